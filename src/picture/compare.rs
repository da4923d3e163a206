//! How far two pictures are apart, and whether that is too far.

use flip_rs::RgbImage;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::edges::Search;
use super::verdict::failures;
use super::{Picture, Sample};
use crate::diagnostic::{Report, Result};
use crate::scene::{Format, Tolerance};

/// Differences are of the values that a shader reads, alpha among them.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Difference {
    /// Those that were compared.
    pub pixels: u64,
    pub differing_pixels: u64,
    /// Pixels that are NaN or infinite in one picture and not in the other. They always fail.
    pub invalid_pixels: u64,
    /// Differing pixels that no edge within three pixels explains. For integers, all that differ.
    #[serde(default)]
    pub stray_pixels: u64,
    /// The weight of the heaviest group of touching pixels that are new or missing; null for integers.
    #[serde(default)]
    pub detail: Option<f64>,
    /// The side of the largest square in which every pixel differs.
    pub patch: u32,
    pub max_difference: f64,
    pub rmse: f64,
    /// In dB; null for equal pictures.
    pub psnr: Option<f64>,
    /// The mean of NVIDIA's FLIP; null for integers and storage buffers.
    pub flip: Option<f64>,
}

pub struct Comparison {
    pub difference: Difference,
    /// Each limit that was passed.
    pub failures: Vec<String>,
    pub heat_map: Picture,
}

/// A picture as red, green, blue and alpha, or as all its channels if it has more.
fn channel(picture: &Picture, pixel: usize, index: usize) -> f64 {
    match picture.channels {
        _ if index == 3 && (picture.opaque || picture.channels < 4) => 1.0,
        1 => picture.value(pixel, 0),
        count if index < count => picture.value(pixel, index),
        _ => 0.0,
    }
}

/// One channel of every pixel, with NaN for what is ignored or not finite.
fn plane(picture: &Picture, index: usize, counts: &[bool]) -> Vec<f64> {
    let mut values = Vec::with_capacity(counts.len());
    for (pixel, counts) in counts.iter().enumerate() {
        let value = channel(picture, pixel, index);
        values.push(if *counts && value.is_finite() {
            value
        } else {
            f64::NAN
        });
    }
    values
}

/// How much of 0 to 1 a float buffer uses. Linear light can be very dark, and in perspective all
/// depths are within a few hundredths of 1.
fn span(reference: &Picture) -> f64 {
    if reference.sample != Sample::F32 {
        return 1.0;
    }
    let values = || {
        (0..reference.pixels())
            .flat_map(|pixel| {
                (0..reference.channels.min(3)).map(move |index| reference.value(pixel, index))
            })
            .filter(|value| value.is_finite())
    };
    let (low, high) = values().fold((f64::MAX, f64::MIN), |(low, high), v| {
        (low.min(v), high.max(v))
    });
    // The threshold must stay above the rounding of the values themselves.
    let is_half = values().all(|value| half::f16::from_f64(value).to_f64() == value);
    let share = if reference.channels > 1 {
        1.0
    } else if is_half {
        0.1
    } else {
        0.01
    };
    let least = high.abs().max(low.abs()) * share;
    (high - low).max(least).clamp(1e-4, 1.0)
}

/// `ignored` are rectangles: x, y, width and height.
pub fn compare(
    reference: &Picture,
    result: &Picture,
    tolerance: &Tolerance,
    ignored: &[[u32; 4]],
) -> Result<Comparison> {
    if reference.size != result.size {
        return Err(Report::error(format!(
            "the reference is {}, but the frame is {}",
            reference.size, result.size
        )));
    }
    let width = result.size.width as usize;
    let is_ignored = |pixel: usize| {
        let inside = |at: usize, start: u32, length: u32| {
            (start as usize..start as usize + length as usize).contains(&at)
        };
        ignored.iter().any(|[x, y, across, down]| {
            inside(pixel % width, *x, *across) && inside(pixel / width, *y, *down)
        })
    };
    let counts: Vec<bool> = (0..result.pixels())
        .map(|pixel| !is_ignored(pixel))
        .collect();
    let is_integer = result.sample.is_integer();
    let threshold = tolerance.threshold.unwrap_or_else(|| {
        if is_integer {
            0.0
        } else {
            0.0125 * span(reference)
        }
    });
    let channels = reference.channels.max(result.channels).max(4);
    // A channel that both only make up would dilute the mean.
    let real_channels = [reference, result]
        .map(|picture| picture.channels - usize::from(picture.opaque))
        .into_iter()
        .max()
        .unwrap_or(1);
    let measured = if real_channels < 3 {
        real_channels
    } else {
        channels
    };

    let mut difference = Difference::default();
    let (mut squares, mut peak) = (0.0, 1.0f64);
    let mut heat = vec![0.0; result.pixels()];
    // For each pixel, the side of the largest differing square that ends at it.
    let mut sides = vec![0u32; result.pixels()];
    for pixel in (0..result.pixels()).filter(|pixel| counts[*pixel]) {
        let (mut worst, mut is_invalid) = (0.0f64, false);
        for index in 0..measured {
            let (wanted, got) = (
                channel(reference, pixel, index),
                channel(result, pixel, index),
            );
            if wanted.is_finite() && got.is_finite() {
                let gap = (wanted - got).abs();
                (squares, peak, difference.max_difference) = (
                    squares + gap * gap,
                    peak.max(wanted.abs()),
                    difference.max_difference.max(gap),
                );
                // A float's precision is relative.
                worst = worst.max(if is_integer {
                    gap
                } else {
                    gap / wanted.abs().max(1.0)
                });
            } else {
                is_invalid |= wanted != got && !(wanted.is_nan() && got.is_nan());
            }
        }
        difference.pixels += 1;
        difference.invalid_pixels += u64::from(is_invalid);
        if worst > threshold || is_invalid {
            let (x, y) = (pixel % width, pixel / width);
            sides[pixel] = 1 + if x > 0 && y > 0 {
                sides[pixel - 1]
                    .min(sides[pixel - width])
                    .min(sides[pixel - width - 1])
            } else {
                0
            };
            difference.differing_pixels += 1;
            heat[pixel] = if is_invalid {
                1.0
            } else {
                0.35 + worst.min(1.0) as f32 * 0.65
            };
        }
    }
    if difference.pixels == 0 {
        return Err(Report::error("every pixel is ignored"));
    }
    difference.patch = sides.into_iter().max().unwrap_or(0);
    difference.rmse = (squares / (difference.pixels * real_channels as u64) as f64).sqrt();
    difference.psnr = (difference.rmse > 0.0).then(|| 20.0 * (peak / difference.rmse).log10());
    if !is_integer && channels == 4 {
        let errors = if difference.max_difference == 0.0 {
            Some(vec![0.0; heat.len()])
        } else {
            flip(reference, result, &counts, peak > 1.0)
        };
        let counted = |errors: &Vec<f32>| {
            errors
                .iter()
                .zip(&counts)
                .filter(|(_, counts)| **counts)
                .map(|(error, _)| f64::from(*error))
                .sum::<f64>()
        };
        difference.flip = errors
            .as_ref()
            .map(|errors| counted(errors) / difference.pixels as f64);
        heat.iter_mut()
            .zip(errors.into_iter().flatten())
            .for_each(|(heat, error)| *heat = heat.max(error));
    }
    // Between two integers, such as the numbers of two objects, lies no mixture of them.
    let mut heaviest = None;
    if is_integer {
        difference.stray_pixels = difference.differing_pixels;
    } else {
        let mut search = Search::new(width, result.size.height as usize, threshold);
        if difference.differing_pixels > 0 {
            for index in 0..measured {
                search.add_channel(
                    &plane(reference, index, &counts),
                    &plane(result, index, &counts),
                );
            }
        }
        let findings = search.finish();
        for (heat, is_new) in heat.iter_mut().zip(findings.is_new) {
            if is_new {
                *heat = 1.0;
            }
        }
        difference.stray_pixels = findings.strays;
        heaviest = Some(findings.heaviest);
    }
    difference.detail = heaviest.map(|detail| detail.weight);
    let color = |(heat, counts): (f32, &bool)| {
        let [r, g, b] = if *counts {
            flip_rs::MAGMA[(heat.clamp(0.0, 1.0) * 255.0) as usize]
        } else {
            [0.25; 3]
        };
        [r, g, b, 1.0].map(|level| (level * 255.0).round() as u8)
    };
    let heat_map = Picture {
        opaque: true,
        ..Picture::unpack(
            result.size,
            Format::RGBA8,
            heat.into_iter().zip(&counts).flat_map(color).collect(),
        )
    };
    Ok(Comparison {
        failures: failures(&difference, heaviest, tolerance),
        difference,
        heat_map,
    })
}

/// The error at each pixel. Where one is ignored, the result takes the reference's colour.
fn flip(reference: &Picture, result: &Picture, counts: &[bool], is_hdr: bool) -> Option<Vec<f32>> {
    let image = |picture: &Picture| {
        let value = |at: usize| {
            let value = channel(
                if counts[at / 3] { picture } else { reference },
                at / 3,
                at % 3,
            );
            if value.is_nan() {
                0.0
            } else {
                value.clamp(0.0, if is_hdr { 65504.0 } else { 1.0 }) as f32
            }
        };
        RgbImage::new(
            picture.size.width as usize,
            picture.size.height as usize,
            (0..picture.pixels() * 3).map(value).collect(),
        )
        .ok()
    };
    let (wanted, got) = (image(reference)?, image(result)?);
    let map = if is_hdr && result.sample == Sample::F32 {
        flip_rs::hdr_flip(&wanted, &got, Default::default())
            .ok()?
            .error_map
    } else {
        flip_rs::ldr_flip(&wanted, &got, flip_rs::DEFAULT_PPD).ok()?
    };
    // FLIP knows nothing of alpha.
    let alpha = |pixel| {
        (channel(reference, pixel, 3) - channel(result, pixel, 3))
            .abs()
            .min(1.0) as f32
    };
    Some(
        map.into_pixels()
            .into_iter()
            .enumerate()
            .map(|(pixel, error)| error.max(alpha(pixel)))
            .collect(),
    )
}
