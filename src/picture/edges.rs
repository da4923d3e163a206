//! Tells what is new in one of two pictures from what drivers do differently along an edge.
//!
//! An edge that moves by less than a pixel only gives a pixel a value that its neighbours had, or a
//! mixture of theirs. So a pixel is new where, in either picture, it lies well outside the range of
//! the same place and its neighbours in the other. In a busy place some neighbour explains almost
//! any value, so a thin stroke of differing pixels is also new unless one direction explains it.

/// How far the neighbours reach that can explain a pixel.
const NEAR: usize = 1;
/// A new pixel that nothing within this reach explains is stray.
const FAR: usize = 3;
/// The share of their own range by which a pixel may pass its neighbours. A line that is thinner
/// than a pixel never shows its full colour, so one more sample of it overshoots them all.
const OVERSHOOT: f64 = 0.5;
/// Beside an edge a driver can turn a pixel or two into anything, so there one weighs little.
const HEAVIEST_NEAR_EDGE: f64 = 3.0;
const HEAVIEST: f64 = 10.0;
const SHORTEST_STROKE: usize = 16;
/// In pixels for each pixel of its length. An edge that bends back on itself has more.
const THICKEST_STROKE: f64 = 1.5;
/// The share of a stroke's pixels that must be left unexplained for it to be new.
const UNEXPLAINED_IN_STROKE: f64 = 1.0 / 3.0;
const DIRECTIONS: [[isize; 2]; 8] = [
    [-1, -1],
    [0, -1],
    [1, -1],
    [-1, 0],
    [1, 0],
    [-1, 1],
    [0, 1],
    [1, 1],
];

/// New pixels that touch each other.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail {
    pub weight: f64,
    /// Its first pixel in reading order.
    pub x: usize,
    pub y: usize,
}

pub struct Findings {
    pub is_new: Vec<bool>,
    pub strays: u64,
    /// Its weight is 0 if no pixel is new.
    pub heaviest: Detail,
}

/// What the channels so far say of one pixel.
#[derive(Clone, Copy, Default)]
struct Mark {
    differs: bool,
    is_stray: bool,
    /// How many times its allowance it is off; 0 if it is not new.
    weight: f32,
    /// For each picture, a bit for each direction whose neighbour does not explain it.
    unexplained: [u8; 2],
}

/// Looks for the pixels of two pictures that no edge explains.
pub struct Search {
    width: usize,
    height: usize,
    threshold: f64,
    marks: Vec<Mark>,
}

impl Search {
    pub fn new(width: usize, height: usize, threshold: f64) -> Self {
        Self {
            width,
            height,
            threshold,
            marks: vec![Mark::default(); width * height],
        }
    }

    /// Looks at one channel of both pictures. NaN stands for a value that is left out.
    pub fn add_channel(&mut self, reference: &[f64], result: &[f64]) {
        for (pixel, (&wanted, &got)) in reference.iter().zip(result).enumerate() {
            // A float's precision is relative.
            let scale = wanted.abs().max(1.0);
            let gap = (wanted - got).abs() / scale;
            if gap.is_nan() || gap <= self.threshold {
                continue;
            }
            let slack = self.threshold * scale;
            let mut mark = Mark {
                differs: true,
                ..self.marks[pixel]
            };
            let neighbours = self.neighbours(pixel);
            // First what has appeared, then what has vanished.
            for (side, value, other) in [(0, got, reference), (1, wanted, result)] {
                for (bit, neighbour) in neighbours.into_iter().enumerate() {
                    let (here, beside) = (other[pixel], other[neighbour]);
                    if excess(value, (here.min(beside), here.max(beside)), slack) > 0.0 {
                        mark.unexplained[side] |= 1 << bit;
                    }
                }
                let near = excess(value, self.range(other, pixel, NEAR), slack);
                if near > 0.0 {
                    let far = excess(value, self.range(other, pixel, FAR), slack);
                    let weight = near.min(HEAVIEST_NEAR_EDGE).max(far.min(HEAVIEST));
                    mark.weight = mark.weight.max(weight as f32);
                    mark.is_stray |= far > 0.0;
                }
            }
            self.marks[pixel] = mark;
        }
    }

    pub fn finish(mut self) -> Findings {
        let mut differing: Vec<bool> = self.marks.iter().map(|mark| mark.differs).collect();
        for start in 0..differing.len() {
            let group = self.take_group(&mut differing, start);
            if self.is_new_stroke(&group) {
                for pixel in group {
                    self.marks[pixel].weight = self.marks[pixel].weight.max(1.0);
                }
            }
        }

        let is_new: Vec<bool> = self.marks.iter().map(|mark| mark.weight > 0.0).collect();
        let (mut unweighed, mut heaviest) = (is_new.clone(), Detail::default());
        for start in 0..unweighed.len() {
            let group = self.take_group(&mut unweighed, start);
            let weight: f64 = group
                .iter()
                .map(|pixel| f64::from(self.marks[*pixel].weight))
                .sum();
            if weight > heaviest.weight {
                heaviest = Detail {
                    weight,
                    x: start % self.width,
                    y: start / self.width,
                };
            }
        }
        let strays = self.marks.iter().filter(|mark| mark.is_stray).count() as u64;
        Findings {
            is_new,
            strays,
            heaviest,
        }
    }

    /// Whether these differing pixels are long and thin, and not an edge that has moved one way.
    fn is_new_stroke(&self, group: &[usize]) -> bool {
        if group.len() < SHORTEST_STROKE {
            return false;
        }
        let (mut left, mut right, mut top, mut bottom) = (usize::MAX, 0, usize::MAX, 0);
        for pixel in group {
            let (x, y) = (pixel % self.width, pixel / self.width);
            (left, right) = (left.min(x), right.max(x));
            (top, bottom) = (top.min(y), bottom.max(y));
        }
        let (length, pixels) = ((right - left).max(bottom - top) + 1, group.len() as f64);
        if length < SHORTEST_STROKE || pixels > THICKEST_STROKE * length as f64 {
            return false;
        }
        for side in 0..2 {
            let mut fewest = group.len();
            for bit in 0..DIRECTIONS.len() {
                let is_unexplained =
                    |pixel: &&usize| self.marks[**pixel].unexplained[side] & (1 << bit) != 0;
                fewest = fewest.min(group.iter().filter(is_unexplained).count());
            }
            if fewest as f64 >= UNEXPLAINED_IN_STROKE * pixels {
                return true;
            }
        }
        false
    }

    /// The members that are joined to `start`, which it takes out; none if `start` is no member.
    fn take_group(&self, members: &mut [bool], start: usize) -> Vec<usize> {
        let mut group = Vec::new();
        if std::mem::take(&mut members[start]) {
            group.push(start);
        }
        let mut visited = 0;
        while let Some(&pixel) = group.get(visited) {
            for neighbour in self.neighbours(pixel) {
                if std::mem::take(&mut members[neighbour]) {
                    group.push(neighbour);
                }
            }
            visited += 1;
        }
        group
    }

    /// One in each direction. A step stops at the border.
    fn neighbours(&self, pixel: usize) -> [usize; 8] {
        let (x, y) = (pixel % self.width, pixel / self.width);
        DIRECTIONS.map(|[across, down]| {
            let column = x.saturating_add_signed(across).min(self.width - 1);
            let row = y.saturating_add_signed(down).min(self.height - 1);
            row * self.width + column
        })
    }

    /// The least and the greatest value within `reach` of a pixel.
    fn range(&self, values: &[f64], pixel: usize, reach: usize) -> (f64, f64) {
        // One row is a storage buffer or a table, whose items do not explain each other.
        let reach = if self.height == 1 { 0 } else { reach };
        let around =
            |at: usize, length: usize| at.saturating_sub(reach)..(at + reach + 1).min(length);
        let (x, y) = (pixel % self.width, pixel / self.width);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for row in around(y, self.height) {
            for &value in &values[row * self.width..][around(x, self.width)] {
                // These two pass over NaN.
                low = low.min(value);
                high = high.max(value);
            }
        }
        (low, high)
    }
}

/// How many times its allowance a value lies outside a range; 0 if it is within the allowance.
fn excess(value: f64, (low, high): (f64, f64), slack: f64) -> f64 {
    let outside = (low - value).max(value - high);
    let allowance = slack + OVERSHOOT * (high - low);
    if outside > allowance {
        outside / allowance
    } else {
        0.0
    }
}
