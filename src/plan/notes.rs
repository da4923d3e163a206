//! What a frame that is to be explained remembers of how each draw came about.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Place;
use crate::shader::Program;

/// One of [`super::PlannedFrame::notes`]. It is no part of a digest.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct NoteRef(pub u32);

impl Hash for NoteRef {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Why a draw is in no step.
#[derive(Clone, Copy, PartialEq)]
pub enum Omission {
    ZeroVertices,
    ZeroInstances,
    EmptyViewport,
    EmptyScissor,
}

#[derive(Clone, Copy, Default)]
pub struct CameraNote {
    pub near: f32,
    pub far: f32,
    /// In degrees; None if it has no perspective.
    pub field_of_view: Option<f32>,
}

/// Of one part of one draw, or of a dispatch.
#[derive(Clone)]
pub struct DrawNote {
    pub pass: String,
    /// That of its pass, as [`super::Step::place`].
    pub pass_place: usize,
    pub place: Place,
    /// Among the draws of its pass: those declared, and then the script's.
    pub number: u32,
    pub part: u32,
    /// None where a shader covers its target, and for a dispatch.
    pub subject: Option<String>,
    pub has_mesh: bool,
    pub program: Arc<Program>,
    /// For each four bytes of its uniforms, whether anything set them.
    pub is_set: Vec<bool>,
    /// It has a transform that reaches no uniform.
    pub ignores_transform: bool,
    /// Where it asks for a depth test that its target has no depth for.
    pub idle_depth_test: Option<Place>,
    /// Its target has colours, and the scene masks all of them.
    pub is_masked: bool,
    /// Its transform, or one of its uniforms, looks as if it were listed row by row.
    pub transposed_matrix: Option<String>,
    pub camera: Option<CameraNote>,
    pub blend_constant: [f64; 4],
    pub omission: Option<Omission>,
}
