//! The loaded things that a plan's ids stand for.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use super::draws::AssetId;
use super::steps::Plan;
use crate::asset::Image;
use crate::diagnostic::Place;
use crate::hash::{Blob, Digest};
use crate::shader::Program;

/// Something that an engine is given once, and keeps for all the frames that name it.
#[derive(Clone)]
pub enum Asset {
    Program(Arc<Program>),
    Buffer {
        label: String,
        blob: Arc<Blob>,
        usage: wgpu::BufferUsages,
    },
    /// Those of an emulated draw, which the engine reads itself.
    Indices(Arc<Blob>),
    /// The shader decides whether layers are the faces of a cube, an array or a volume.
    Image {
        label: String,
        image: Arc<Image>,
        dimension: wgpu::TextureViewDimension,
    },
}

impl Asset {
    /// Equal for assets that are the same on a device, whatever they are called.
    pub fn id(&self) -> AssetId {
        AssetId(match self {
            Self::Program(program) => program.digest,
            Self::Buffer { blob, usage, .. } => Digest::of(&(blob.digest, usage)),
            Self::Indices(blob) => blob.digest,
            Self::Image {
                image, dimension, ..
            } => Digest::of(&(image.digest, dimension)),
        })
    }

    /// Lives for as long as some revision has the content.
    pub fn owner(&self) -> Weak<dyn Any + Send + Sync> {
        match self {
            Self::Program(program) => Arc::downgrade(program) as _,
            Self::Buffer { blob, .. } | Self::Indices(blob) => Arc::downgrade(blob) as _,
            Self::Image { image, .. } => Arc::downgrade(image) as _,
        }
    }
}

/// A plan, with what stays behind when it is sent to an engine.
#[derive(Clone, Default)]
pub struct PlannedFrame {
    pub plan: Plan,
    pub assets: HashMap<AssetId, Asset>,
    /// Where the passes were written, by [`super::Step::place`].
    pub places: Vec<Place>,
    /// Only of a frame that is to be explained.
    pub notes: Vec<super::DrawNote>,
}

impl PlannedFrame {
    pub fn program(&self, id: AssetId) -> Option<&Arc<Program>> {
        match self.assets.get(&id)? {
            Asset::Program(program) => Some(program),
            _ => None,
        }
    }

    /// Where to point when the frame as a whole is at fault.
    pub fn place_of_last_step(&self) -> Place {
        self.place_of_step(self.plan.steps.len().saturating_sub(1))
    }

    pub fn place_of_step(&self, step: usize) -> Place {
        let place = self
            .plan
            .steps
            .get(step)
            .and_then(|step| self.places.get(step.place));
        place.cloned().unwrap_or_default()
    }
}
