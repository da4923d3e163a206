//! Where the points of a tessellated edge lie, by the rules of section 11.7 of the Direct3D 11
//! specification. OpenGL fixes how many there are, and leaves their places to the driver.

use crate::shader::Spacing;

/// Coordinates are multiples of this, so that one minus any of them is exact.
const GRAIN: f64 = 1.0 / (1 << 24) as f64;

/// The unit interval, cut into segments that mirror each other about its middle.
pub struct Division {
    /// From 0 to 1.
    pub points: Vec<f32>,
}

/// The level as it takes effect.
pub fn clamped(level: f32, spacing: Spacing) -> f32 {
    let level = if level.is_nan() { 0.0 } else { level };
    match spacing {
        Spacing::Equal => level.clamp(1.0, 64.0).ceil(),
        Spacing::FractionalEven => level.clamp(2.0, 64.0),
        Spacing::FractionalOdd => level.clamp(1.0, 63.0),
    }
}

impl Division {
    /// `level` is [`clamped`]. Between two whole levels, a new segment grows in each half.
    pub fn new(level: f32, spacing: Spacing) -> Self {
        let is_odd = match spacing {
            Spacing::Equal => level % 2.0 == 1.0,
            _ => spacing == Spacing::FractionalOdd,
        };
        let middle = u32::from(is_odd);
        // Of the segments in one half, without any in the middle.
        let half = (f64::from(level) - f64::from(middle)) / 2.0;
        let (fewer, more) = (half.floor() as u32, half.ceil() as u32);
        // The segments split one by one, from the ends inward, until all have doubled.
        let newest = fewer
            .checked_ilog2()
            .map_or(0, |bits| 2 * (fewer - (1 << bits)) + 1);

        let mut points = Vec::new();
        for index in 0..=more {
            let index_before = index - u32::from(more > fewer && index > newest);
            let before = f64::from(index_before) / f64::from(2 * fewer + middle);
            let after = f64::from(index) / f64::from(2 * more + middle);
            let place = before + (after - before) * half.fract();
            points.push(((place / GRAIN).round() * GRAIN) as f32);
        }
        for index in (0..more + middle).rev() {
            points.push(1.0 - points[index as usize]);
        }
        Self { points }
    }

    pub fn segments(&self) -> usize {
        self.points.len() - 1
    }
}
