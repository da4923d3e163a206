//! PNG's row filters. The `png` crate chooses among them in the same way, but keeps them private.

const SUB: u8 = 1;
const UP: u8 = 2;
const AVERAGE: u8 = 3;
const PAETH: u8 = 4;

pub struct RowFilter {
    channels: usize,
    /// Each is a filter's number, and then what it leaves of the row.
    best: Vec<u8>,
    trial: Vec<u8>,
    least_cost: u64,
}

impl RowFilter {
    pub fn new(width: usize, channels: usize) -> Self {
        Self {
            channels,
            best: vec![0; 1 + width * channels],
            trial: vec![0; 1 + width * channels],
            least_cost: 0,
        }
    }

    /// The row as the file holds it. Both rows start with a black pixel that is not the picture's.
    pub fn apply(&mut self, row: &[u8], above: &[u8]) -> &[u8] {
        let average = |left: u8, up: u8, _: u8| (left & up).wrapping_add((left ^ up) >> 1);
        self.least_cost = u64::MAX;
        self.attempt(UP, row, above, |_, up, _| up);
        self.attempt(SUB, row, above, |left, _, _| left);
        self.attempt(AVERAGE, row, above, average);
        self.attempt(PAETH, row, above, paeth);
        &self.best
    }

    fn attempt(
        &mut self,
        number: u8,
        row: &[u8],
        above: &[u8],
        predict: impl Fn(u8, u8, u8) -> u8,
    ) {
        if self.least_cost == 0 {
            return;
        }
        self.trial[0] = number;
        subtract(&mut self.trial[1..], row, above, self.channels, predict);
        let cost = cost(&self.trial[1..]);
        if cost <= self.least_cost {
            self.least_cost = cost;
            std::mem::swap(&mut self.best, &mut self.trial);
        }
    }
}

/// Its loop has no bounds check, so that it is vectorised.
fn subtract(
    errors: &mut [u8],
    row: &[u8],
    above: &[u8],
    channels: usize,
    predict: impl Fn(u8, u8, u8) -> u8,
) {
    let own = row.iter().zip(&row[channels..]);
    let upper = above.iter().zip(&above[channels..]);
    for (error, ((left, value), (corner, up))) in errors.iter_mut().zip(own.zip(upper)) {
        *error = value.wrapping_sub(predict(*left, *up, *corner));
    }
}

/// The sum of the errors' magnitudes, in pieces whose sums fit narrow lanes.
fn cost(errors: &[u8]) -> u64 {
    let sum = |piece: &[u8]| {
        let magnitudes = piece.iter().map(|error| (*error as i8).unsigned_abs());
        u64::from(magnitudes.map(u16::from).sum::<u16>())
    };
    let (pieces, rest) = errors.as_chunks::<256>();
    pieces.iter().map(|piece| sum(&piece[..])).sum::<u64>() + sum(rest)
}

/// The neighbour that is nearest to `left + up - corner`, worked out within 8 bits.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let distance = |a: u8, b: u8| a.max(b).wrapping_sub(a.min(b));
    let (to_left, to_up) = (distance(up, corner), distance(left, corner));
    let to_corner = if (left < corner) == (up < corner) {
        u8::MAX
    } else {
        distance(to_left, to_up)
    };
    let nearer = if to_left <= to_up { left } else { up };
    if to_left.min(to_up) <= to_corner {
        nearer
    } else {
        corner
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_predictor_is_that_of_the_specification() {
        let some = || (0..=255u8).step_by(5).chain([1, 127, 128, 254]);
        for (left, up) in some().flat_map(|left| some().map(move |up| (left, up))) {
            for corner in 0..=255u8 {
                let guess = i32::from(left) + i32::from(up) - i32::from(corner);
                let neighbours = [left, up, corner].into_iter();
                let nearest = neighbours.min_by_key(|value| guess.abs_diff(i32::from(*value)));
                assert_eq!(Some(paeth(left, up, corner)), nearest);
            }
        }
    }
}
