//! Assertions that need no reference.

use crate::picture::Picture;
use crate::scene::Expectation;

pub fn failures(expectation: &Expectation, picture: &Picture) -> Vec<String> {
    let [width, height] = picture.size.pair();
    let [x, y, across, down] = expectation
        .pixel
        .map(|[x, y]| [x, y, 1, 1])
        .or(expectation.region)
        .unwrap_or([0, 0, width, height]);
    let what = if expectation.pixel.is_some() {
        format!("pixel ({x}, {y})")
    } else {
        format!("region [{x}, {y}, {across}, {down}]")
    };
    if across == 0
        || down == 0
        || x.saturating_add(across) > width
        || y.saturating_add(down) > height
    {
        return vec![format!(
            "the {what} is not inside the {} picture",
            picture.size
        )];
    }
    let pixels = || {
        (y..y + down).flat_map(|row| {
            (x..x + across).map(move |column| row as usize * width as usize + column as usize)
        })
    };
    let mean = |channel| {
        pixels()
            .map(|pixel| picture.value(pixel, channel))
            .sum::<f64>()
            / (f64::from(across) * f64::from(down))
    };

    let mut failures = Vec::new();
    for (key, wanted) in [("value", &expectation.value), ("mean", &expectation.mean)] {
        let Some(wanted) = wanted.as_ref().map(|numbers| &numbers.0) else {
            continue;
        };
        let within =
            expectation
                .within
                .unwrap_or(if picture.sample.is_integer() && key == "value" {
                    0.0
                } else {
                    0.005
                });
        let got: Vec<f64> = (0..picture.channels.min(wanted.len())).map(mean).collect();
        if wanted.is_empty()
            || got.len() < wanted.len()
            || !got
                .iter()
                .zip(wanted)
                .all(|(got, wanted)| (got - wanted).abs() <= within)
        {
            let got: Vec<f64> = got
                .iter()
                .map(|number| (number * 1e5).round() / 1e5)
                .collect();
            failures.push(format!(
                "the {key} of the {what} is {got:?}, not {wanted:?} within {within}"
            ));
        }
    }
    if expectation.finite == Some(true) {
        let mut invalid = pixels().filter(|pixel| {
            (0..picture.channels).any(|channel| !picture.value(*pixel, channel).is_finite())
        });
        if let Some(first) = invalid.next() {
            let (column, row) = (first % width as usize, first / width as usize);
            failures.push(format!(
                "{} pixels are NaN or infinite, the first at ({column}, {row})",
                invalid.count() + 1
            ));
        }
    }
    failures
}

pub fn contains([left, top, width, height]: [u32; 4], [x, y]: [u32; 2]) -> bool {
    x.wrapping_sub(left) < width && y.wrapping_sub(top) < height
}

/// Of the pixels that count, the first that is furthest from what is wanted of each channel.
pub fn furthest(
    picture: &Picture,
    counts: impl Fn(u32, u32) -> bool,
    wanted: impl Fn(usize, usize) -> f64,
) -> Option<[u32; 2]> {
    let position = |pixel: usize| {
        [
            pixel as u32 % picture.size.width,
            pixel as u32 / picture.size.width,
        ]
    };
    let channels = if picture.opaque {
        picture.channels.min(3)
    } else {
        picture.channels
    };
    let distance = |pixel: &usize| {
        let of_channel = |channel| (picture.value(*pixel, channel) - wanted(*pixel, channel)).abs();
        (0..channels)
            .map(of_channel)
            .max_by(f64::total_cmp)
            .unwrap_or(0.0)
    };
    let pixels = (0..picture.pixels())
        .rev()
        .filter(|pixel| counts(position(*pixel)[0], position(*pixel)[1]));
    pixels
        .max_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map(position)
}

/// Of an expectation that does not hold.
pub fn worst_pixel(expectation: &Expectation, picture: &Picture) -> Option<[u32; 2]> {
    let mean = |pixel, channel| {
        expectation
            .mean
            .as_ref()
            .and_then(|mean| mean.0.get(channel).copied())
            .unwrap_or_else(|| picture.value(pixel, channel))
    };
    let is_within = |x, y| {
        expectation
            .region
            .is_none_or(|region| contains(region, [x, y]))
    };
    expectation
        .pixel
        .or_else(|| furthest(picture, is_within, mean))
}
