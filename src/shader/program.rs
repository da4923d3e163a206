//! What a compiler gives back: stages and programs, with all that the planner needs to know of them.

use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::emulation::Emulation;
use super::file::ShaderFile;
use super::ir::{Adaptation, Defines, Language, LinkOptions, StageIr};
use super::kinds::StageKind;
use super::probe::Legend;
use super::reflect::Reflection;
use super::unit::Unit;
use crate::diagnostic::{Place, Report, Result};
use crate::hash::Digest;
use crate::scene::NumberKind;

/// Code that the server only passes on. It is as deeply nested as its shader, so it is unpacked
/// only in a process that may crash.
#[derive(Serialize, Deserialize)]
pub struct Packed<T>(serde_bytes::ByteBuf, PhantomData<T>);

impl<T: Serialize + DeserializeOwned> Packed<T> {
    pub(super) fn of(value: &T) -> Result<Self> {
        Ok(Self(
            postcard::to_stdvec(value).map_err(unpackable)?.into(),
            PhantomData,
        ))
    }

    pub fn unpack(&self) -> Result<T> {
        postcard::from_bytes(&self.0).map_err(unpackable)
    }
}

impl<T> Clone for Packed<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

fn unpackable(error: postcard::Error) -> Report {
    Report::error(format!(
        "internal error: a shader cannot be passed between processes: {error}"
    ))
}

/// One compiled shader.
pub struct Stage {
    pub digest: Digest,
    pub file: ShaderFile,
    pub kind: StageKind,
    pub(super) defines: Defines,
    pub adaptation: Adaptation,
    /// Empty unless it has a probe.
    pub legend: Legend,
    /// The names of a vertex stage's attributes.
    pub attributes: Vec<String>,
    pub writes_depth: bool,
    /// WebGPU lacks the stage, or something that it writes.
    pub needs_emulation: bool,
    /// It came from the cache folder, and no compiler ran.
    pub was_kept: bool,
    pub(super) ir: Packed<StageIr>,
}

impl Stage {
    pub fn adapted_key(&self, adaptation: &Adaptation) -> Digest {
        Digest::of(&(self.digest, adaptation))
    }
}

/// A vertex attribute, or one column of one that is a matrix. Its location is its index.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VertexInput {
    pub name: String,
    pub column: u32,
    pub columns: u32,
    pub components: u32,
    pub kind: NumberKind,
}

/// A draw of one triangle over its viewport, by the way that its texture coordinate's `v` grows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Cover {
    Downward,
    Upward,
}

/// What a program was linked from.
#[derive(Clone, Default)]
pub struct Recipe {
    pub stages: Vec<Arc<Stage>>,
    pub options: LinkOptions,
}

/// The stages of a draw, or a compute stage, ready for a pipeline.
#[derive(Clone, Serialize, Deserialize)]
pub struct Program {
    pub digest: Digest,
    /// Its files, for messages and labels.
    pub name: String,
    /// Each has one entry point, and bindings in group 0 that no other has.
    pub modules: Packed<Vec<naga::Module>>,
    /// That of its vertex stage, which decides what a mesh looks like to it.
    pub language: Language,
    pub attributes: Vec<VertexInput>,
    /// The colour outputs, by location.
    pub outputs: Vec<(u32, NumberKind)>,
    pub reflection: Reflection,
    /// Its first modules are then kernels, and a vertex stage that draws their results follows them.
    pub emulation: Option<Emulation>,
    pub workgroup_size: [u32; 3],
    /// Some value is not interpolated, so it matters which vertex it comes from.
    pub has_flat: bool,
    /// None also if it is mirrored, or its depth reversed.
    pub cover: Option<Cover>,
    /// It gives every pixel of its viewport a colour.
    pub paints_all: bool,
    /// It reads a depth texture without comparing.
    pub reads_depth_plainly: bool,
    /// Its fragment stage takes the adapter's count of a draw's primitives.
    pub reads_primitive_index: bool,
    /// How many of its draws one batch joins, if it can be batched.
    pub batch_capacity: Option<u32>,
    pub warnings: Report,
    /// The sources of its stages; the last names the program in errors. They stay in the server.
    #[serde(skip)]
    pub units: Vec<Arc<Unit>>,
    #[serde(skip)]
    pub recipe: Recipe,
}

impl Program {
    pub fn key(stages: &[Arc<Stage>], options: &LinkOptions) -> Digest {
        let digests: Vec<Digest> = stages.iter().map(|stage| stage.digest).collect();
        Digest::of(&(digests, options))
    }

    pub fn batched_key(&self) -> Digest {
        Digest::of(&(self.digest, "batched"))
    }

    pub fn place(&self) -> Place {
        self.units
            .last()
            .map_or(Place::Nowhere, |unit| unit.start())
    }

    /// Where one of [`Self::units`] declares a name.
    pub fn place_of(&self, unit: usize, name: &str) -> Place {
        self.units
            .get(unit)
            .map_or(Place::Nowhere, |unit| unit.first_mention(name))
    }

    /// Whether the user's source has the name that `key` begins with, though it may go unused.
    pub fn mentions(&self, key: &str) -> bool {
        let word = key.split(['.', '[']).next().unwrap_or(key);
        let mut of_user = self
            .units
            .iter()
            .filter(|unit| !unit.main().name.starts_with("builtin:shaders/materials/"));
        of_user.any(|unit| unit.mentions(word))
    }
}
