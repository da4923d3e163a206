//! What `"$name"` means: parameters, and the values that the engine offers.

use std::borrow::Cow;

use glam::{Mat3, Mat4};

use super::camera::{PassCamera, View};
use super::request::Request;
use crate::diagnostic::Result;
use crate::scene::read::Named;
use crate::scene::{Data, Keys, Name, Scene, Scope, Size};
use crate::script::FrameInfo;
use crate::shader::Language;
use crate::shader::names::EngineValue;

fn in_pixels([x, y]: [f64; 2], size: Size, language: Language) -> [f64; 2] {
    [
        x * f64::from(size.width),
        if language == Language::Glsl {
            1.0 - y
        } else {
            y
        } * f64::from(size.height),
    ]
}

/// What holds for a whole frame.
pub struct FrameValues<'a> {
    pub request: &'a Request,
    pub delta: f64,
    /// The parameters, and what `frame:set` gave.
    pub named: Named<Data>,
}

impl<'a> FrameValues<'a> {
    pub fn new(scene: &Scene, request: &'a Request) -> Self {
        Self {
            request,
            delta: 1.0 / scene.fps(),
            named: scene.param_values(&request.overrides, request.moment.time),
        }
    }

    pub fn for_script(&self) -> FrameInfo<'_> {
        let Request {
            moment,
            size,
            pointer,
            keys,
            ..
        } = *self.request;
        let [x, y] = pointer
            .position
            .map_or([0.0; 2], |at| in_pixels(at, size, Language::Wgsl));
        let mouse = [x, y, u8::from(pointer.is_down).into()];
        FrameInfo {
            time: moment.time,
            frame: moment.frame,
            delta: self.delta,
            size,
            mouse,
            keys,
            params: &self.named,
        }
    }
}

/// All that a value may depend on, for one draw.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub frame: &'a FrameValues<'a>,
    pub cameras: &'a [(String, View)],
    /// None while the cameras themselves are worked out.
    pub camera: Option<&'a PassCamera>,
    pub target: Size,
    pub viewport: Size,
    pub iteration: u32,
    pub model: Mat4,
    /// The pass covers its target with a quad, which no camera may move.
    pub is_covering: bool,
    pub language: Language,
}

impl<'a> Values<'a> {
    pub fn of(frame: &'a FrameValues<'a>) -> Self {
        let size = frame.request.size;
        Self {
            frame,
            cameras: &[],
            camera: None,
            target: size,
            viewport: size,
            iteration: 0,
            model: Mat4::IDENTITY,
            is_covering: false,
            language: Language::Wgsl,
        }
    }

    pub fn aspect(&self) -> f32 {
        self.viewport.width as f32 / self.viewport.height as f32
    }

    /// None if it takes a camera and there is none yet.
    pub fn engine(&self, value: EngineValue) -> Option<Data> {
        let Request {
            moment, pointer, ..
        } = self.frame.request;
        let size =
            |size: Size| Data::AnyVector([size.width.into(), size.height.into(), 1.0, 1.0], 2);
        let pixels = |at| in_pixels(at, self.target, self.language);
        Some(match value {
            EngineValue::Time => Data::Number(moment.time),
            EngineValue::Delta => Data::Number(self.frame.delta),
            EngineValue::Frame => Data::Number(moment.frame as f64),
            EngineValue::Iteration => Data::Number(self.iteration.into()),
            EngineValue::Resolution => size(self.target),
            EngineValue::Viewport => size(self.viewport),
            EngineValue::SurfaceSize => Data::AnyVector([self.aspect().into(), 1.0, 0.0, 0.0], 2),
            EngineValue::Mouse => {
                let [x, y] = pointer.position.map_or([0.0; 2], pixels);
                Data::AnyVector([x, y, u8::from(pointer.is_down).into(), 0.0], 2)
            }
            EngineValue::Drag => {
                let [[start_x, start_y], [x, y]] =
                    pointer.drag.map_or([[0.0; 2]; 2], |ends| ends.map(pixels));
                Data::AnyVector(
                    [
                        x,
                        y,
                        if pointer.is_down { start_x } else { -start_x },
                        -start_y,
                    ],
                    4,
                )
            }
            EngineValue::Lights => Data::Superset(self.camera?.lights.clone()),
            EngineValue::LightCount => {
                Data::Number(if let Data::List(all) = &*self.camera?.lights {
                    all.len() as f64
                } else {
                    0.0
                })
            }
            _ => {
                let view = &self.camera?.view;
                self.through(view, view.aspect.filter(|_| view.has_own_aspect), value)?
            }
        })
    }

    fn through(&self, view: &View, aspect: Option<f32>, value: EngineValue) -> Option<Data> {
        let projection = || view.projection(aspect.unwrap_or(self.aspect()), self.language);
        let for_normals =
            |matrix: Mat4| Mat4::from_mat3(Mat3::from_mat4(matrix).inverse().transpose());
        Some(Data::Matrix(match value {
            EngineValue::Model => self.model,
            EngineValue::View => view.matrix,
            EngineValue::Projection => projection(),
            EngineValue::ModelView => view.matrix * self.model,
            EngineValue::ViewProjection => projection() * view.matrix,
            EngineValue::Mvp => projection() * view.matrix * self.model,
            EngineValue::NormalMatrix => for_normals(view.matrix * self.model),
            EngineValue::WorldNormalMatrix => for_normals(self.model),
            EngineValue::InverseView => view.matrix.inverse(),
            EngineValue::InverseProjection => projection().inverse(),
            EngineValue::InverseViewProjection => (projection() * view.matrix).inverse(),
            EngineValue::CameraPosition => {
                return Some(Data::AnyVector(
                    view.position.extend(1.0).to_array().map(f64::from),
                    3,
                ));
            }
            EngineValue::CameraNear => return Some(Data::Number(view.near.into())),
            EngineValue::CameraFar => return Some(Data::Number(view.far.into())),
            _ => return None,
        }))
    }
}

impl Scope for Values<'_> {
    fn time(&self) -> f64 {
        self.frame.request.moment.time
    }

    fn lookup(&self, name: &Name) -> Result<Cow<'_, Data>> {
        if let Some(value) = self.frame.named.get(&name.value) {
            return Ok(Cow::Borrowed(value));
        }
        let (camera, value_name) = match name.rsplit_once('.') {
            Some((camera, value_name)) => (Some(camera), value_name),
            None => (None, name.as_str()),
        };
        if camera == Some("keys") {
            if let Some(is_down) = self.frame.request.keys.is_down(value_name) {
                return Ok(Cow::Owned(Data::Number(u8::from(is_down).into())));
            }
            // A camera may have this name too.
            if !self.cameras.iter().any(|(known, _)| known == "keys") {
                return Err(name.place.unknown("key", value_name, Keys::all_names()));
            }
        }
        let known = self
            .frame
            .named
            .keys()
            .map(String::as_str)
            .chain(EngineValue::names().map(|name| -> &str { name }));
        let value = EngineValue::named(value_name).ok_or_else(|| {
            name.place
                .unknown("parameter or engine value", value_name, known)
        })?;
        let data = match camera {
            None => self.engine(value),
            Some(camera) => {
                let found = self.cameras.iter().find(|(known, _)| known == camera);
                let (_, view) = found.ok_or_else(|| {
                    name.place
                        .unknown("camera", camera, self.cameras.iter().map(|c| &c.0))
                })?;
                self.through(view, view.aspect, value)
            }
        };
        data.map(Cow::Owned).ok_or_else(|| {
            name.place
                .error(format!("`${}` has no value here", name.value))
                .hint("a camera's values are for uniforms and draws")
        })
    }
}
