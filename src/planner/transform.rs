//! Where a draw places its mesh.

use glam::{Mat4, Quat, Vec3};

use crate::diagnostic::Result;
use crate::scene::{At, Draw, Expr, Scope};

/// Scale, then rotation about x, y and z, then translation, then `transform`.
pub fn model_matrix(draw: &Draw, scope: &impl Scope) -> Result<Mat4> {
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
    let placed = Mat4::from_scale_rotation_translation(scale, rotation, translation);
    match &draw.transform {
        Some(outer) => Ok(Mat4::from_cols_array(&outer.numbers(scope, false)?) * placed),
        None => Ok(placed),
    }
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
    let [x, y, z] = degrees.map(f32::to_radians);
    Ok(Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x))
}
