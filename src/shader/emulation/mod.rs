//! The stages before the rasteriser as compute shaders, for draws that WebGPU cannot make itself.
//!
//! Each stage becomes a *kernel* that writes a *record* for each vertex, with a *slot* of 16 bytes
//! for each output that is used. The engine joins records into primitives, and a generated vertex
//! stage draws those. `abi` is what the two agree on.

pub mod abi;
mod capture;
mod chain;
mod kernels;
mod raster;
mod records;

use serde::{Deserialize, Serialize};

use super::kinds::{GeometryLayout, Tessellation};
use crate::scene::{Origin, PolygonMode, Primitive};
pub use capture::Capture;
pub(super) use chain::Chain;

/// What an emulated program depends on, other than its stages.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct EmulationOptions {
    /// What the draw makes of its vertices.
    pub primitive: Primitive,
    pub polygon_mode: PolygonMode,
    pub has_wide_lines: bool,
    pub point_origin: Origin,
    /// The outputs that transform feedback takes.
    pub captures: Vec<String>,
}

impl Default for EmulationOptions {
    fn default() -> Self {
        Self {
            primitive: Primitive::Points,
            polygon_mode: PolygonMode::Fill,
            has_wide_lines: false,
            point_origin: Origin::UpperLeft,
            captures: Vec::new(),
        }
    }
}

/// How the generated vertex stage finds its record.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Expansion {
    /// By an index buffer, so that primitives share vertices.
    Shared,
    /// Each primitive has vertices of its own, for what holds for a whole primitive.
    Corners,
    /// Each line, or each edge of a triangle, is a quad.
    Lines,
    /// Each vertex of a primitive is a quad.
    Points,
}

/// What the engine has to know of an emulated program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Emulation {
    /// The slots of the vertex stage's records.
    pub vertex_slots: u32,
    /// Those of a whole patch, if there is a control stage.
    pub control_slots: Option<u32>,
    pub evaluation: Option<(Tessellation, u32)>,
    pub geometry: Option<(GeometryLayout, u32)>,
    /// The last stage chooses a layer or a viewport, or culls.
    pub is_routed: bool,
    /// A probe takes them, so each entry of the list of primitives is followed by its identity.
    pub lists_identities: bool,
    /// What reaches the rasteriser: points, lines or triangles.
    pub primitive: Primitive,
    pub expansion: Expansion,
    /// One for each of [`EmulationOptions::captures`].
    pub captures: Vec<Capture>,
}

impl Emulation {
    pub fn kernel_count(&self) -> usize {
        let optional = [
            self.control_slots.is_some(),
            self.evaluation.is_some(),
            self.geometry.is_some(),
        ];
        1 + optional.into_iter().filter(|is_there| *is_there).count()
    }

    /// Those of the records that are drawn and captured.
    pub fn last_slots(&self) -> u32 {
        let of_geometry = self.geometry.map(|(_, slots)| slots);
        of_geometry
            .or(self.evaluation.map(|(_, slots)| slots))
            .unwrap_or(self.vertex_slots)
    }

    /// How many vertices the adapter draws for each primitive.
    pub fn drawn_corners(&self) -> u32 {
        match (self.expansion, self.primitive) {
            (Expansion::Shared | Expansion::Corners, primitive) => primitive.corners(),
            (_, Primitive::Triangles) => 18,
            _ => 6,
        }
    }

    pub fn topology(&self) -> wgpu::PrimitiveTopology {
        match (self.expansion, self.primitive) {
            (Expansion::Shared | Expansion::Corners, Primitive::Lines) => {
                wgpu::PrimitiveTopology::LineList
            }
            _ => wgpu::PrimitiveTopology::TriangleList,
        }
    }

    /// The most primitives that so many of the draw's can become. Tessellation alone knows its own.
    pub fn most_primitives(&self, primitives: u64) -> Option<u64> {
        let each = self.geometry.map_or(1, |(layout, _)| {
            layout.invocations * layout.output.count(layout.max_vertices)
        });
        self.evaluation
            .is_none()
            .then_some(primitives.saturating_mul(each.into()))
    }

    /// What the kernels write, as far as that is known before they run.
    pub fn known_bytes(&self, vertices: u64, primitives: u64) -> u64 {
        let per_primitive = match (self.control_slots, self.evaluation, self.geometry) {
            (Some(slots), ..) => slots,
            (_, None, Some((layout, slots))) => layout.invocations * layout.max_vertices * slots,
            _ => 0,
        };
        let slots = (vertices * u64::from(self.vertex_slots))
            .saturating_add(primitives.saturating_mul(per_primitive.into()));
        slots.saturating_mul(abi::SLOT_BYTES)
    }
}
