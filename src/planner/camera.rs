//! Cameras and lights at one moment.

use std::sync::Arc;

use glam::camera::rh::{proj, view};
use glam::{Mat4, Quat, Vec3, Vec4};

use super::request::Orbit;
use crate::diagnostic::Result;
use crate::scene::read::Named;
use crate::scene::{At, Camera, Data, Expr, Light, Name, Projection, Scope, Size};
use crate::shader::Language;

/// The name of the scene's `[camera]`, which viewers can turn.
pub const MAIN_CAMERA: &str = "camera";

/// A camera as one pass sees through it.
pub struct PassCamera {
    pub view: View,
    /// Every light, with its position in this view too.
    pub lights: Arc<Data>,
}

/// All the cameras of one frame.
pub struct Cameras<'a> {
    views: Vec<(String, View)>,
    lights: &'a Named<Light>,
}

impl<'a> Cameras<'a> {
    pub fn new(
        cameras: &Named<Camera>,
        lights: &'a Named<Light>,
        orbit: Orbit,
        scope: &impl Scope,
    ) -> Result<Self> {
        let mut views = Vec::with_capacity(cameras.len());
        for (name, camera) in cameras {
            let orbit = if name == MAIN_CAMERA {
                orbit
            } else {
                Orbit::default()
            };
            views.push((name.clone(), View::of(camera, orbit, scope)?));
        }
        Ok(Self { views, lights })
    }

    pub fn views(&self) -> &[(String, View)] {
        &self.views
    }

    /// A camera with no `aspect` of its own takes that of `target`, also for the passes that follow.
    pub fn for_pass(
        &mut self,
        name: &Name,
        target: Size,
        scope: &impl Scope,
    ) -> Result<PassCamera> {
        let Some((_, view)) = self
            .views
            .iter_mut()
            .find(|(known, _)| *known == name.value)
        else {
            return Err(name.place.unknown(
                "camera",
                name,
                self.views.iter().map(|(known, _)| known),
            ));
        };
        if !view.has_own_aspect {
            view.aspect = Some(target.width as f32 / target.height as f32);
        }
        let mut lights = Vec::new();
        for light in self.lights.values() {
            lights.push(light_data(light, view, scope)?);
        }
        if lights.is_empty() {
            lights.push(default_light(view));
        }
        Ok(PassCamera {
            view: *view,
            lights: Data::List(lights).into(),
        })
    }
}

fn vector(value: &Option<At<Expr>>, scope: &impl Scope, spread: bool) -> Result<Option<Vec3>> {
    value
        .as_ref()
        .map(|value| value.numbers(scope, spread).map(Vec3::from))
        .transpose()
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
    fn of(camera: &Camera, orbit: Orbit, scope: &impl Scope) -> Result<Self> {
        let fault = |message: &str, hint: &str| Err(camera.place.error(message).hint(hint));
        let target = vector(&camera.target, scope, false)?.unwrap_or(Vec3::ZERO);
        let mut offset = vector(&camera.position, scope, false)?.unwrap_or(Vec3::Z * 3.0) - target;
        let Some(mut up) = vector(&camera.up, scope, false)?
            .unwrap_or(Vec3::Y)
            .try_normalize()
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
            up = if up.z.abs() < 0.9 {
                Vec3::NEG_Z * offset.dot(up).signum()
            } else {
                Vec3::Y
            };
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
fn light_data(light: &Light, view: &View, scope: &impl Scope) -> Result<Data> {
    let position = match (
        vector(&light.position, scope, false)?,
        vector(&light.direction, scope, false)?,
    ) {
        (Some(position), None) => position.extend(1.0),
        (None, Some(direction)) => (-direction.normalize_or(Vec3::NEG_Y)).extend(0.0),
        _ => {
            let report = light
                .place
                .error("a light has either `position` or `direction`");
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
fn default_light(view: &View) -> Data {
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
            .map(|(name, value)| {
                (
                    name.into(),
                    Data::AnyVector(value.to_array().map(f64::from), 4),
                )
            })
            .into(),
    )
}
