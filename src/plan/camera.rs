//! Cameras, lights and transforms at one moment.

use glam::camera::rh::{proj, view};
use glam::{Mat4, Quat, Vec3, Vec4};

use super::Orbit;
use crate::diagnostic::Result;
use crate::scene::{At, Camera, Data, Draw, Expr, Light, Projection, Scope};
use crate::shader::Language;

fn vector(value: &Option<At<Expr>>, scope: &impl Scope, spread: bool) -> Result<Option<Vec3>> {
    value.as_ref().map(|value| value.numbers(scope, spread).map(Vec3::from)).transpose()
}

fn number(value: &Option<At<Expr>>, scope: &impl Scope) -> Result<Option<f32>> {
    value.as_ref().map(|value| value.number(scope)).transpose()
}

#[derive(Clone, Copy, Debug)]
pub struct View {
    pub matrix: Mat4,
    pub position: Vec3,
    pub near: f32,
    pub far: f32,
    /// Its own, or that of the pass that last used it.
    pub aspect: Option<f32>,
    pub has_own_aspect: bool,
    projection: Projection,
    /// The field of view in radians, or the height that is seen.
    extent: f32,
}

impl View {
    pub fn of(camera: &Camera, orbit: Orbit, scope: &impl Scope) -> Result<Self> {
        let fault = |message: &str, hint: &str| Err(camera.place.error(message).hint(hint));
        let target = vector(&camera.target, scope, false)?.unwrap_or(Vec3::ZERO);
        let mut offset = vector(&camera.position, scope, false)?.unwrap_or(Vec3::Z * 3.0) - target;
        let Some(mut up) = vector(&camera.up, scope, false)?.unwrap_or(Vec3::Y).try_normalize()
        else {
            return fault("the camera's `up` is zero", "the default is `[0, 1, 0]`");
        };
        if offset.try_normalize().is_none() {
            return fault(
                "the camera's `position` is its `target`",
                "move one of them; the default target is the origin",
            );
        }
        let yaw = number(&camera.orbit, scope)?.unwrap_or(0.0) + orbit.yaw as f32;
        offset = Quat::from_axis_angle(up, yaw.to_radians()) * offset * orbit.distance as f32;
        if offset.normalize().cross(up).length() < 1e-6 {
            // Looking straight along `up`: take the direction that a tilt from the front would give.
            up = if up.z.abs() < 0.9 { Vec3::NEG_Z * offset.dot(up).signum() } else { Vec3::Y };
        }
        if orbit.pitch != 0.0 {
            let from_up = offset.angle_between(up);
            let tilted = (from_up - (orbit.pitch as f32).to_radians())
                .clamp(0.01, std::f32::consts::PI - 0.01);
            offset = Quat::from_axis_angle(up.cross(offset).normalize(), tilted - from_up) * offset;
        }

        let implied = if camera.height.is_some() && camera.fov.is_none() {
            Projection::Orthographic
        } else {
            Projection::Perspective
        };
        let projection = camera.projection.unwrap_or(implied);
        let (near, far) = (
            number(&camera.near, scope)?.unwrap_or(0.1),
            number(&camera.far, scope)?.unwrap_or(100.0),
        );
        let aspect = number(&camera.aspect, scope)?;
        let extent = match projection {
            Projection::Perspective => number(&camera.fov, scope)?.unwrap_or(60.0).to_radians(),
            Projection::Orthographic => {
                number(&camera.height, scope)?.unwrap_or(2.0) * orbit.distance as f32
            }
        };
        let is_perspective = projection == Projection::Perspective;
        if extent <= 0.0
            || (is_perspective && extent >= std::f32::consts::PI)
            || aspect.is_some_and(|aspect| aspect <= 0.0)
        {
            return fault(
                "the camera's `fov`, `height` or `aspect` is out of range",
                "all are above 0, and `fov` is below 180 degrees",
            );
        }
        if far <= near || (is_perspective && near <= 0.0) {
            return fault(
                "the camera's `near` and `far` do not enclose anything",
                "`far` is beyond `near`, and in perspective `near` is above 0",
            );
        }
        let position = target + offset;
        let matrix = view::look_at_mat4(position, target, up);
        Ok(Self {
            matrix,
            position,
            near,
            far,
            aspect,
            has_own_aspect: aspect.is_some(),
            projection,
            extent,
        })
    }

    pub fn projection(&self, aspect: f32, language: Language) -> Mat4 {
        let (near, far, top) = (self.near, self.far, self.extent / 2.0);
        let right = top * aspect;
        match (self.projection, language) {
            (Projection::Perspective, Language::Glsl) => {
                proj::opengl::perspective(self.extent, aspect, near, far)
            }
            (Projection::Perspective, Language::Wgsl) => {
                proj::directx::perspective(self.extent, aspect, near, far)
            }
            (Projection::Orthographic, Language::Glsl) => {
                proj::opengl::orthographic(-right, right, -top, top, near, far)
            }
            (Projection::Orthographic, Language::Wgsl) => {
                proj::directx::orthographic(-right, right, -top, top, near, far)
            }
        }
    }
}

/// A light as the struct that shaders take members from.
pub fn light_data(light: &Light, view: &View, scope: &impl Scope) -> Result<Data> {
    let position =
        match (vector(&light.position, scope, false)?, vector(&light.direction, scope, false)?) {
            (Some(position), None) => position.extend(1.0),
            (None, Some(direction)) => (-direction.normalize_or(Vec3::NEG_Y)).extend(0.0),
            _ => {
                let report = light.place.error("a light has either `position` or `direction`");
                return Err(
                    report.hint("a point light has a position, a directional light a direction")
                );
            }
        };
    let color = vector(&light.color, scope, true)?.unwrap_or(Vec3::ONE)
        * vector(&light.intensity, scope, true)?.unwrap_or(Vec3::ONE);
    let ambient = vector(&light.ambient, scope, true)?.unwrap_or(Vec3::ZERO);
    Ok(light_struct(
        view,
        position,
        color,
        ambient,
        vector(&light.attenuation, scope, false)?.unwrap_or(Vec3::X),
    ))
}

/// For a scene that has no lights: one from over the camera's left shoulder.
pub fn default_light(view: &View) -> Data {
    let toward = view.matrix.inverse() * Vec3::new(-1.0, 2.0, 2.0).normalize().extend(0.0);
    light_struct(view, toward, Vec3::splat(0.9), Vec3::splat(0.2), Vec3::X)
}

fn light_struct(
    view: &View,
    position: Vec4,
    color: Vec3,
    ambient: Vec3,
    attenuation: Vec3,
) -> Data {
    let members = [
        ("position", position),
        ("view_position", view.matrix * position),
        ("color", color.extend(1.0)),
        ("ambient", ambient.extend(1.0)),
        ("attenuation", attenuation.extend(0.0)),
    ];
    Data::Struct(
        members
            .map(|(name, value)| (name.into(), Data::Elastic(value.to_array().map(f64::from), 4)))
            .into(),
    )
}

/// Scale, then rotation about x, y and z, then translation, then `transform`.
pub fn model_matrix(draw: &Draw, scope: &impl Scope) -> Result<Mat4> {
    // Two numbers are x and y of a 2D transform.
    let planar = |value: &At<Expr>, z: f32, spread: bool| {
        let flat =
            |error| value.numbers(scope, false).map(|[x, y]| Vec3::new(x, y, z)).or(Err(error));
        value.numbers(scope, spread).map(Vec3::from).or_else(flat)
    };
    let scale = draw.scale.as_ref().map_or(Ok(Vec3::ONE), |scale| planar(scale, 1.0, true))?;
    let translation =
        draw.translate.as_ref().map_or(Ok(Vec3::ZERO), |by| planar(by, 0.0, false))?;
    let degrees = draw.rotate.as_ref().map_or(Ok([0.0; 3]), |angles| {
        angles
            .numbers(scope, false)
            .or_else(|error| angles.number(scope).map(|z| [0.0, 0.0, z]).or(Err(error)))
    })?;
    let [x, y, z] = degrees.map(f32::to_radians);
    let rotation = Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x);
    let placed = Mat4::from_scale_rotation_translation(scale, rotation, translation);
    draw.transform.as_ref().map_or(Ok(placed), |outer| {
        Ok(Mat4::from_cols_array(&outer.numbers(scope, false)?) * placed)
    })
}
