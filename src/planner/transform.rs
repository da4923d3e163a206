//! Where a draw places its mesh.

use glam::{Mat4, Quat, Vec3};

use crate::diagnostic::Result;
use crate::scene::{At, Draw, Expr, NumberRanges, Scope};

/// Scale, then rotation about x, y and z, then translation, then `outer`.
struct Placing {
    scale: Vec3,
    rotation: Quat,
    translation: Vec3,
    outer: Option<Mat4>,
}

impl Placing {
    fn matrix(&self) -> Mat4 {
        let placed =
            Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation);
        self.outer.map_or(placed, |outer| outer * placed)
    }
}

pub fn model_matrix(draw: &Draw, scope: &impl Scope) -> Result<Mat4> {
    Ok(placing(draw, scope)?.matrix())
}

/// The matrix of each repeat of a draw: see [`Draw::repeat`].
pub fn repeated_matrices(
    draw: &Draw,
    ranges: &NumberRanges,
    repeats: &[f64],
    scope: &impl Scope,
) -> Result<Vec<Mat4>> {
    // This checks the count of each value's numbers, which the repeats share.
    let first = placing(draw, scope)?;
    let vector = |numbers: &[f64], z: f32| match *numbers {
        [all] => Some(Vec3::splat(all as f32)),
        [x, y] => Some(Vec3::new(x as f32, y as f32, z)),
        [x, y, z] => Some(Vec3::new(x as f32, y as f32, z as f32)),
        _ => None,
    };
    let matrix = |numbers: &[f64]| {
        let own = Placing {
            scale: vector(&numbers[ranges.scale.clone()], 1.0).unwrap_or(first.scale),
            rotation: match numbers[ranges.rotate.clone()] {
                [z] => turn([0.0, 0.0, z as f32]),
                [x, y, z] => turn([x as f32, y as f32, z as f32]),
                _ => first.rotation,
            },
            translation: vector(&numbers[ranges.translate.clone()], 0.0)
                .unwrap_or(first.translation),
            outer: numbers[ranges.transform.clone()]
                .first_chunk::<16>()
                .map(|all| Mat4::from_cols_array(&all.map(|number| number as f32)))
                .or(first.outer),
        };
        own.matrix()
    };
    Ok(repeats.chunks(ranges.count).map(matrix).collect())
}

fn placing(draw: &Draw, scope: &impl Scope) -> Result<Placing> {
    let scale = match &draw.scale {
        Some(scale) => three_or_two(scale, 1.0, true, scope)?,
        None => Vec3::ONE,
    };
    let translation = match &draw.translate {
        Some(offset) => three_or_two(offset, 0.0, false, scope)?,
        None => Vec3::ZERO,
    };
    let rotation = match &draw.rotate {
        Some(angles) => rotation(angles, scope)?,
        None => Quat::IDENTITY,
    };
    let outer = match &draw.transform {
        Some(outer) => Some(Mat4::from_cols_array(&outer.numbers(scope, false)?)),
        None => None,
    };
    Ok(Placing {
        scale,
        rotation,
        translation,
        outer,
    })
}

/// Two numbers are x and y of a 2D transform. With `spread`, one number stands for all three.
fn three_or_two(value: &At<Expr>, z: f32, spread: bool, scope: &impl Scope) -> Result<Vec3> {
    value
        .numbers(scope, spread)
        .map(Vec3::from)
        .or_else(|error| match value.numbers(scope, false) {
            Ok([x, y]) => Ok(Vec3::new(x, y, z)),
            Err(_) => Err(error),
        })
}

/// One angle turns about z.
fn rotation(angles: &At<Expr>, scope: &impl Scope) -> Result<Quat> {
    let degrees = angles
        .numbers(scope, false)
        .or_else(|error| match angles.number(scope) {
            Ok(z) => Ok([0.0, 0.0, z]),
            Err(_) => Err(error),
        })?;
    Ok(turn(degrees))
}

fn turn(degrees: [f32; 3]) -> Quat {
    let [x, y, z] = degrees.map(f32::to_radians);
    Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x)
}
