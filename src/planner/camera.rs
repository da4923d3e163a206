//! Cameras and lights at one moment.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::camera::rh::{proj, view};
use glam::{DVec3, Mat3, Mat4, Quat, Vec3, Vec4};

use super::request::Orbit;
use crate::asset::ModelCamera;
use crate::diagnostic::Result;
use crate::scene::read::Named;
use crate::scene::{At, Camera, Data, Expr, Keys, Light, Name, Projection, Scope, Size};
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

    /// They are called `MESH.NAME`, and take the aspect of their target.
    pub fn add_of_mesh(&mut self, mesh: &str, cameras: &[ModelCamera]) {
        for camera in cameras {
            let ModelCamera {
                to_mesh,
                projection,
                extent,
                near,
                far,
                ..
            } = *camera;
            let view = View {
                matrix: to_mesh.inverse(),
                position: to_mesh.w_axis.truncate(),
                near,
                far,
                aspect: None,
                has_own_aspect: false,
                projection,
                extent,
            };
            self.views.push((format!("{mesh}.{}", camera.name), view));
        }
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

/// Where a camera stands and what it looks at.
#[derive(Clone, Copy)]
struct Stance {
    target: Vec3,
    /// From the target to the camera.
    offset: Vec3,
    up: Vec3,
}

impl Stance {
    /// The nearest that a viewer tilts a camera to its `up`, in radians.
    const LEAST_FROM_UP: f32 = 0.01;

    /// As the scene has it, and carried `yaw` degrees further round its target.
    fn of(camera: &Camera, yaw: f32, scope: &impl Scope) -> Result<Self> {
        let fault = |message: &str, hint: &str| Err(camera.place.error(message).hint(hint));
        let target = vector(&camera.target, scope, false)?.unwrap_or(Vec3::ZERO);
        let offset = vector(&camera.position, scope, false)?.unwrap_or(Vec3::Z * 3.0) - target;
        let Some(up) = vector(&camera.up, scope, false)?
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
        let yaw = number(&camera.orbit, scope)?.unwrap_or(0.0) + yaw;
        let offset = Quat::from_axis_angle(up, yaw.to_radians()) * offset;
        Ok(Self { target, offset, up })
    }

    /// Looking straight along `up`, it is the direction that a tilt from the front would give.
    fn picture_up(&self) -> Vec3 {
        if self.offset.normalize().cross(self.up).length() >= 1e-6 {
            self.up
        } else if self.up.z.abs() < 0.9 {
            Vec3::NEG_Z * self.offset.dot(self.up).signum()
        } else {
            Vec3::Y
        }
    }

    /// To the right, upward and backward, as if it looked neither up nor down.
    fn level_axes(&self) -> Mat3 {
        let right = self.picture_up().cross(self.offset.normalize()).normalize();
        Mat3::from_cols(right, self.up, right.cross(self.up))
    }

    /// How far it looks down, in radians.
    fn pitch(&self) -> f32 {
        let backward = self.offset.dot(self.level_axes().z_axis);
        self.offset.dot(self.up).atan2(backward)
    }

    /// Moved about its target by all of `orbit` but the yaw.
    fn tilted_about_target(mut self, orbit: Orbit) -> Self {
        self.offset *= orbit.distance as f32;
        self.up = self.picture_up();
        if orbit.pitch != 0.0 {
            let from_up = self.offset.angle_between(self.up);
            let tilted = (from_up - (orbit.pitch as f32).to_radians())
                .clamp(Self::LEAST_FROM_UP, PI - Self::LEAST_FROM_UP);
            let axis = self.up.cross(self.offset).normalize();
            self.offset = Quat::from_axis_angle(axis, tilted - from_up) * self.offset;
        }
        self
    }

    fn turned_in_place(self, orbit: Orbit) -> Self {
        if orbit.yaw == 0.0 && orbit.pitch == 0.0 {
            return Self {
                up: self.picture_up(),
                ..self
            };
        }
        let backward = heading(self.pitch().into(), orbit).as_vec3();
        let offset = self.level_axes() * backward * self.offset.length();
        Self {
            target: self.target + self.offset - offset,
            offset,
            up: self.up,
        }
    }
}

/// Backward from a camera that looked down by `pitch` radians before it was turned, in its level axes.
fn heading(pitch: f64, orbit: Orbit) -> DVec3 {
    let steepest = f64::from(PI / 2.0 - Stance::LEAST_FROM_UP);
    let down = (pitch + orbit.pitch.to_radians()).clamp(-steepest, steepest);
    let yaw = orbit.yaw.to_radians();
    DVec3::new(yaw.sin() * down.cos(), down.sin(), yaw.cos() * down.cos())
}

/// What it takes to fly a camera.
#[derive(Clone, Copy, Debug)]
pub struct Flight {
    /// In units a second.
    pub speed: f64,
    /// The degrees by which the scene's camera looks down.
    pub pitch: f64,
}

impl Flight {
    const SHIFT_FACTOR: f64 = 3.0;

    /// None for a camera with no `fly`.
    pub fn of(camera: &Camera, scope: &impl Scope) -> Result<Option<Self>> {
        let Some(speed) = camera.fly else {
            return Ok(None);
        };
        let pitch = Stance::of(camera, 0.0, scope)?.pitch();
        Ok(Some(Self {
            speed: speed.0,
            pitch: f64::from(pitch).to_degrees(),
        }))
    }

    /// In units a second, along the axes of [`Orbit::travel`].
    pub fn velocity(self, orbit: Orbit, keys: Keys) -> [f64; 3] {
        let is_down = |name: &str| keys.is_down(name) == Some(true);
        let push = |toward: &str, away: &str| {
            f64::from(i8::from(is_down(toward)) - i8::from(is_down(away)))
        };
        let yaw = orbit.yaw.to_radians();
        let direction = heading(self.pitch.to_radians(), orbit) * push("s", "w")
            + DVec3::new(yaw.cos(), 0.0, -yaw.sin()) * push("d", "a")
            + DVec3::Y * push("e", "q");
        let factor = if is_down("shift") {
            Self::SHIFT_FACTOR
        } else {
            1.0
        };
        (direction * self.speed * factor).to_array()
    }
}

impl View {
    /// In radians, if it has perspective.
    pub fn field_of_view(&self) -> Option<f32> {
        matches!(self.projection, Projection::Perspective).then_some(self.extent)
    }

    fn of(camera: &Camera, orbit: Orbit, scope: &impl Scope) -> Result<Self> {
        let fault = |message: &str, hint: &str| Err(camera.place.error(message).hint(hint));
        let at_rest = Stance::of(camera, 0.0, scope)?;
        let Stance { target, offset, up } = match camera.fly {
            Some(_) => at_rest.turned_in_place(orbit),
            None => Stance::of(camera, orbit.yaw as f32, scope)?.tilted_about_target(orbit),
        };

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
        let mut extent = match projection {
            Projection::Perspective => number(&camera.fov, scope)?.unwrap_or(60.0).to_radians(),
            Projection::Orthographic => {
                number(&camera.height, scope)?.unwrap_or(2.0) * orbit.distance as f32
            }
        };
        let is_perspective = projection == Projection::Perspective;
        if extent <= 0.0
            || (is_perspective && extent >= PI)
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
        if is_perspective && camera.fly.is_some() && orbit.distance != 1.0 {
            // It stays where it stands, and its target looks as large as from that distance.
            extent = 2.0 * ((extent / 2.0).tan() * orbit.distance as f32).atan();
        }
        let mut position = target + offset;
        let mut matrix = view::look_at_mat4(position, target, up);
        if orbit.travel != [0.0; 3] {
            let way = at_rest.level_axes() * DVec3::from(orbit.travel).as_vec3();
            position += way;
            matrix *= Mat4::from_translation(-way);
        }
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
