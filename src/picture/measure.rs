//! Numbers about a picture: single values, and statistics.

use serde::Serialize;
use serde_json::{Value as Json, json};
use utoipa::ToSchema;

use super::{Picture, Sample};
use crate::diagnostic::Result;

#[derive(Serialize, ToSchema)]
pub struct PixelValue {
    x: u32,
    y: u32,
    dtype: &'static str,
    /// Each channel as it is stored. What JSON has no number for is "NaN", "Infinity" or "-Infinity".
    value: Vec<Json>,
    /// Each channel as a shader reads it: 0 to 1 in the 8-bit and 10-bit colour formats.
    normalized: Vec<Json>,
    /// With `span`: rows of pixels of stored values, cut off at the picture's edge.
    #[serde(skip_serializing_if = "Option::is_none")]
    block: Option<Vec<Vec<Vec<Json>>>>,
}

fn number(value: f64, is_whole: bool) -> Json {
    match value {
        _ if is_whole => json!(value as i64),
        _ if value.is_nan() => json!("NaN"),
        f64::INFINITY => json!("Infinity"),
        f64::NEG_INFINITY => json!("-Infinity"),
        _ => json!(value),
    }
}

impl PixelValue {
    pub fn of(picture: &Picture, x: u32, y: u32, span: Option<u32>) -> Result<Self> {
        let size = picture.size;
        size.check_pixel([x, y])?;
        let index = |x: u32, y: u32| y as usize * size.width as usize + x as usize;
        let stored = |x, y| {
            (0..picture.channels)
                .map(|c| {
                    number(
                        picture.stored(index(x, y), c),
                        picture.sample != Sample::F32,
                    )
                })
                .collect()
        };
        let block = |span: u32| {
            (y..size.height.min(y + span))
                .map(|y| {
                    (x..size.width.min(x + span))
                        .map(|x| stored(x, y))
                        .collect()
                })
                .collect()
        };
        Ok(Self {
            x,
            y,
            dtype: picture.sample.dtype().0,
            value: stored(x, y),
            normalized: (0..picture.channels)
                .map(|c| number(picture.value(index(x, y), c), picture.sample.is_integer()))
                .collect(),
            block: span.map(block),
        })
    }
}

#[derive(Serialize, ToSchema)]
pub struct Statistics {
    width: u32,
    height: u32,
    dtype: &'static str,
    channels: Vec<ChannelStatistics>,
}

/// Of the finite values, as a shader reads them. Null where there are none.
#[derive(Serialize, ToSchema)]
struct ChannelStatistics {
    min: Option<f64>,
    max: Option<f64>,
    mean: Option<f64>,
    /// The standard deviation.
    deviation: Option<f64>,
    nan: usize,
    infinite: usize,
    /// Counts in bins of equal width from `min` to `max`.
    histogram: Vec<u64>,
}

impl Statistics {
    pub fn of(picture: &Picture, bins: usize) -> Self {
        let channel = |channel| {
            let values = || (0..picture.pixels()).map(move |pixel| picture.value(pixel, channel));
            let (mut count, mut nan, mut sum, mut min, mut max) = (0, 0, 0.0, f64::MAX, f64::MIN);
            for value in values() {
                nan += usize::from(value.is_nan());
                if value.is_finite() {
                    (count, sum, min, max) =
                        (count + 1, sum + value, min.min(value), max.max(value));
                }
            }
            let (mean, mut squares, mut histogram) = (sum / count as f64, 0.0, vec![0; bins]);
            for value in values().filter(|value| value.is_finite()) {
                squares += (value - mean) * (value - mean);
                histogram[(((value - min) / (max - min) * bins as f64) as usize).min(bins - 1)] +=
                    1;
            }
            let [min, max, mean, deviation] = [min, max, mean, (squares / count as f64).sqrt()]
                .map(|number| (count > 0).then_some(number));
            ChannelStatistics {
                min,
                max,
                mean,
                deviation,
                nan,
                infinite: picture.pixels() - count - nan,
                histogram,
            }
        };
        let [width, height] = picture.size.pair();
        Self {
            width,
            height,
            dtype: picture.sample.dtype().0,
            channels: (0..picture.channels).map(channel).collect(),
        }
    }
}
