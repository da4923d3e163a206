//! A mesh as it is drawn at one moment, and what makes it move.

use std::sync::Arc;

use glam::{Mat4, Vec3};
use parking_lot::Mutex;

use super::geometry::{Bounds, Column, Part, Surface};
use super::gltf::Rig;
use crate::diagnostic::Result;
use crate::scene::{Primitive, Projection};

/// The built-in material that draws a model where a draw names none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Shading {
    #[default]
    BlinnPhong,
    Physical,
    Text,
}

/// A camera of a model file, in the mesh's space.
#[derive(Clone, Debug)]
pub struct ModelCamera {
    pub name: String,
    /// It looks along its negative z axis.
    pub to_mesh: Mat4,
    pub projection: Projection,
    /// The field of view in radians, or the height that is seen.
    pub extent: f32,
    pub near: f32,
    pub far: f32,
}

#[derive(Debug, Default)]
pub struct Model {
    pub parts: Vec<Arc<Part>>,
    /// How many instances its per-instance attributes describe.
    pub instances: Option<u32>,
    pub shading: Shading,
    pub cameras: Vec<ModelCamera>,
}

impl Model {
    pub fn of_part(part: Part) -> Self {
        Self {
            parts: vec![Arc::new(part)],
            ..Self::default()
        }
    }
}

/// Moves a model, and then scales it.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub middle: Vec3,
    pub scale: f32,
}

impl Fit {
    pub const NONE: Self = Self {
        middle: Vec3::ZERO,
        scale: 1.0,
    };

    /// Brings the middle of the box to the origin, and its longest side to `length`.
    pub fn centring(bounds: Bounds, length: Option<f32>) -> Self {
        let longest = bounds.sides().max_element();
        Self {
            middle: bounds.middle(),
            scale: length
                .filter(|_| longest > 0.0)
                .map_or(1.0, |length| length / longest),
        }
    }

    pub fn point(self, point: Vec3) -> Vec3 {
        (point - self.middle) * self.scale
    }
}

/// What the keys of a mesh make of each surface.
pub struct Finish {
    pub fit: Option<Fit>,
    pub primitive: Option<Primitive>,
    pub per_instance: Vec<Column>,
}

impl Finish {
    fn part(&self, mut surface: Surface) -> Result<Arc<Part>> {
        if let Some(fit) = self.fit {
            surface.move_points(|point| fit.point(point));
        }
        if let Some(primitive) = self.primitive {
            surface.join_as(primitive)?;
        }
        Ok(Arc::new(Part::new(surface, &self.per_instance)))
    }

    fn instances(&self) -> Option<u32> {
        self.per_instance
            .first()
            .map(|column| (column.values.len() / column.components) as u32)
    }
}

/// What a file or a declaration holds.
pub enum Geometry {
    Surfaces(Vec<Surface>),
    Rig(Box<Rig>),
}

impl Geometry {
    /// Of one that moves, it holds all its poses, as far as a few of them tell.
    pub fn bounds(&self) -> Bounds {
        const POSES: u8 = 8;
        match self {
            Self::Surfaces(surfaces) => surfaces.iter().map(Surface::bounds).sum(),
            Self::Rig(rig) => {
                let poses = if rig.moves() { POSES } else { 1 };
                let times =
                    (0..poses).map(|step| rig.duration() * f64::from(step) / f64::from(poses));
                times.map(|time| rig.bounds(&rig.pose(time))).sum()
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Surfaces(surfaces) => surfaces.is_empty(),
            Self::Rig(rig) => rig.surface_count() == 0,
        }
    }
}

struct Motion {
    rig: Box<Rig>,
    finish: Finish,
    /// The passes of a frame all ask for the same time.
    latest: Mutex<(f64, Arc<Model>)>,
}

pub struct LoadedMesh {
    /// Of one that moves, the pose at time 0.
    pub first: Arc<Model>,
    pub bounds: Bounds,
    /// See [`Rig::illuminance`].
    pub illuminance: f32,
    motion: Option<Motion>,
}

impl LoadedMesh {
    pub(super) fn new(geometry: Geometry, bounds: Bounds, finish: Finish) -> Result<Self> {
        let unfitted = bounds;
        let bounds = finish.fit.map_or(bounds, |fit| {
            Bounds::of([bounds.low, bounds.high].map(|corner| fit.point(corner)))
        });
        match geometry {
            Geometry::Surfaces(surfaces) => {
                let parts = surfaces
                    .into_iter()
                    .map(|surface| finish.part(surface))
                    .collect::<Result<_>>()?;
                let first = Arc::new(Model {
                    parts,
                    instances: finish.instances(),
                    ..Model::default()
                });
                Ok(Self {
                    first,
                    bounds,
                    illuminance: 0.0,
                    motion: None,
                })
            }
            Geometry::Rig(rig) => {
                let (first, illuminance) =
                    (posed(&rig, &finish, 0.0, None)?, rig.illuminance(unfitted));
                let motion = rig.moves().then(|| Motion {
                    rig,
                    finish,
                    latest: Mutex::new((0.0, first.clone())),
                });
                Ok(Self {
                    first,
                    bounds,
                    illuminance,
                    motion,
                })
            }
        }
    }

    pub fn at(&self, time: f64) -> Result<Arc<Model>> {
        let Some(Motion {
            rig,
            finish,
            latest,
        }) = &self.motion
        else {
            return Ok(self.first.clone());
        };
        let (known_time, known) = latest.lock().clone();
        if known_time == time {
            return Ok(known);
        }
        let model = posed(rig, finish, time, Some(&self.first))?;
        *latest.lock() = (time, model.clone());
        Ok(model)
    }
}

/// The parts that never move are taken from `first`.
fn posed(rig: &Rig, finish: &Finish, time: f64, first: Option<&Model>) -> Result<Arc<Model>> {
    let (pose, fit) = (rig.pose(time), finish.fit.unwrap_or(Fit::NONE));
    let lights = rig.lights(&pose, fit);
    let mut parts = Vec::with_capacity(rig.surface_count());
    for index in 0..rig.surface_count() {
        parts.push(match first.filter(|_| !rig.changes(index)) {
            Some(first) => first.parts[index].clone(),
            None => {
                let mut surface = rig.surface(index, &pose);
                surface.material.values.extend(lights.iter().cloned());
                finish.part(surface)?
            }
        });
    }
    Ok(Arc::new(Model {
        parts,
        instances: finish.instances(),
        shading: Shading::Physical,
        cameras: rig.cameras(&pose, fit),
    }))
}
