//! The kinds of stage, and what a geometry or tessellation shader declares of its primitives.

use serde::{Deserialize, Serialize};

use crate::scene::Primitive;

/// In the order of the pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum StageKind {
    Vertex,
    TessControl,
    TessEvaluation,
    Geometry,
    Fragment,
    Compute,
}

impl StageKind {
    pub const DRAWING: [Self; 5] = [
        Self::Vertex,
        Self::TessControl,
        Self::TessEvaluation,
        Self::Geometry,
        Self::Fragment,
    ];

    /// What it runs as: WebGPU has nothing between the vertex and the fragment stage.
    pub(super) fn in_webgpu(self) -> naga::ShaderStage {
        match self {
            Self::Vertex => naga::ShaderStage::Vertex,
            Self::Fragment => naga::ShaderStage::Fragment,
            _ => naga::ShaderStage::Compute,
        }
    }

    pub fn is_emulated(self) -> bool {
        Self::Vertex < self && self < Self::Fragment
    }

    /// As in "a ... shader".
    pub fn name(self) -> &'static str {
        match self {
            Self::Vertex => "vertex",
            Self::TessControl => "tessellation control",
            Self::TessEvaluation => "tessellation evaluation",
            Self::Geometry => "geometry",
            Self::Fragment => "fragment",
            Self::Compute => "compute",
        }
    }

    /// The key of a scene that names such a shader.
    pub fn key(self) -> &'static str {
        match self {
            Self::TessControl => "tess_control",
            Self::TessEvaluation => "tess_evaluation",
            other => other.name(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Domain {
    Triangles,
    Quads,
    Isolines,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Spacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Tessellation {
    pub domain: Domain,
    pub spacing: Spacing,
    pub is_clockwise: bool,
    pub makes_points: bool,
}

impl Tessellation {
    pub fn primitive(self) -> Primitive {
        match self.domain {
            _ if self.makes_points => Primitive::Points,
            Domain::Isolines => Primitive::Lines,
            _ => Primitive::Triangles,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GeometryLayout {
    pub input: Primitive,
    /// Points, or a strip.
    pub output: Primitive,
    pub max_vertices: u32,
    pub invocations: u32,
}

/// What the `layout` of a stage's `in` and `out` says.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub enum StageLayout {
    #[default]
    None,
    /// The vertices of each patch that it gives.
    Control(u32),
    Evaluation(Tessellation),
    Geometry(GeometryLayout),
}
