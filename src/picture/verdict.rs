//! Whether a measured difference is within a test's tolerance, and in words why not.

use super::Difference;
use super::edges::Detail;
use crate::scene::Tolerance;

const DEFAULT_STRAY_FRACTION: f64 = 0.0005;
/// Two new pixels that are not stray never weigh more.
const DEFAULT_DETAIL: f64 = 6.0;
const DEFAULT_PATCH: u32 = 3;
const DEFAULT_FLIP: f64 = 0.05;

fn names_a_limit(tolerance: &Tolerance) -> bool {
    let Tolerance {
        max_difference,
        pixels,
        fraction,
        detail,
        patch,
        rmse,
        psnr,
        flip,
        ..
    } = *tolerance;
    [max_difference, fraction, detail, rmse, psnr, flip]
        .iter()
        .any(Option::is_some)
        || pixels.or(patch).is_some()
}

/// Each limit that is exceeded. `heaviest` is None for integers, which have no edges.
pub fn failures(
    difference: &Difference,
    heaviest: Option<Detail>,
    tolerance: &Tolerance,
) -> Vec<String> {
    let Tolerance {
        max_difference,
        pixels,
        mut fraction,
        mut detail,
        mut patch,
        rmse,
        psnr,
        mut flip,
        ..
    } = *tolerance;
    let mut stray_fraction = None;
    if !names_a_limit(tolerance) {
        if heaviest.is_some() {
            stray_fraction = Some(DEFAULT_STRAY_FRACTION);
            detail = Some(DEFAULT_DETAIL);
        } else {
            fraction = Some(0.0);
        }
        patch = Some(DEFAULT_PATCH);
        flip = difference.flip.and(Some(DEFAULT_FLIP));
    }

    let mut failures = Vec::new();
    let mut check = |value: f64, what: &str, limit: Option<f64>| {
        if let Some(limit) = limit.filter(|limit| value > *limit) {
            let rounded = (value * 1e5).round() / 1e5;
            failures.push(format!("{rounded} {what} (limit {limit})"));
        }
    };
    let in_pixels = |fraction: f64| (fraction * difference.pixels as f64).floor();
    let invalid = difference.invalid_pixels as f64;
    let differing = difference.differing_pixels as f64;
    let stray = difference.stray_pixels as f64;
    check(
        invalid,
        "pixels are NaN or infinite on one side only",
        Some(0.0),
    );
    check(differing, "pixels differ", pixels.map(f64::from));
    check(differing, "pixels differ", fraction.map(in_pixels));
    check(
        stray,
        "pixels differ where no edge explains it",
        stray_fraction.map(in_pixels),
    );
    if let Some(Detail { weight, x, y }) = heaviest {
        check(
            weight,
            &format!("is the weight of a new or missing detail at ({x}, {y})"),
            detail,
        );
    }
    check(
        difference.patch.into(),
        "is the side of a patch that differs",
        patch.map(f64::from),
    );
    check(
        difference.max_difference,
        "is the largest difference",
        max_difference,
    );
    check(difference.rmse, "is the RMSE", rmse);
    if let Some(mean) = difference.flip {
        check(mean, "is the mean FLIP", flip);
    }

    if flip.is_some() && difference.flip.is_none() {
        failures.push("FLIP cannot be measured on this buffer".into());
    }
    if detail.is_some() && heaviest.is_none() {
        failures.push("`detail` cannot be measured on integers".into());
    }
    if let Some((value, least)) = difference
        .psnr
        .zip(psnr)
        .filter(|(value, least)| value < least)
    {
        failures.push(format!("{value:.2} dB is the PSNR (least {least})"));
    }
    failures
}
