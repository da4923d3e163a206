//! One draw or dispatch, with all that it reads.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::slots::SlotRef;
use crate::asset::Image;
use crate::hash::{Blob, Digest};
use crate::scene::Filter;
use crate::shader::Program;

/// Floats that hash and compare by their bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Color(pub [f64; 4]);

impl Hash for Color {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.map(f64::to_bits).hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SamplerState {
    pub filter: Filter,
    pub wrap: [wgpu::AddressMode; 3],
    pub border: Option<wgpu::SamplerBorderColor>,
    pub anisotropy: u16,
    pub compare: Option<wgpu::CompareFunction>,
}

#[derive(Clone, Debug)]
pub enum Binding {
    Slot(SlotRef),
    Image(Arc<Image>),
    Sampler(SamplerState),
}

/// Where a uniform block's bytes are in [`super::Plan::uniforms`].
#[derive(Clone, Copy, Debug)]
pub struct BlockRef {
    pub offset: u32,
    pub digest: Digest,
}

/// A program with all that it reads, in the order of its reflection.
#[derive(Clone)]
pub struct Call {
    pub program: Arc<Program>,
    pub blocks: Vec<BlockRef>,
    pub bindings: Arc<[Binding]>,
}

impl Hash for Call {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.program.digest.hash(state);
        self.blocks.iter().for_each(|block| block.digest.hash(state));
        for binding in self.bindings.iter() {
            match binding {
                Binding::Slot(slot) => slot.hash(state),
                Binding::Image(image) => image.digest.hash(state),
                Binding::Sampler(sampler) => sampler.hash(state),
            }
        }
    }
}

#[derive(Clone, Debug, Hash)]
pub enum VertexSource {
    Blob(Arc<Blob>),
    Slot(SlotRef),
}

/// One attribute, which has a buffer to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexLayout {
    pub format: wgpu::VertexFormat,
    pub offset: u32,
    pub stride: u32,
    pub per_instance: bool,
}

/// All that a pipeline fixes, other than its program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DrawState {
    pub primitive: wgpu::PrimitiveState,
    pub layouts: Vec<VertexLayout>,
    pub colors: Vec<wgpu::ColorTargetState>,
    /// None where it neither tests nor writes depth or stencil.
    pub depth: Option<wgpu::DepthStencilState>,
}

#[derive(Clone, Hash)]
pub struct Draw {
    pub call: Call,
    pub setup: Arc<Setup>,
    /// Of the indices, if there are any.
    pub vertices: std::ops::Range<u32>,
    pub instances: u32,
}

impl Draw {
    /// Whether nothing is left of what a colour attachment of this size held before.
    pub fn overwrites(&self, attachment: usize, [width, height]: [u32; 2]) -> bool {
        let Setup { state, viewport, scissor, .. } = &*self.setup;
        let replaces =
            |color: &wgpu::ColorTargetState| color.blend.is_none() && color.write_mask.is_all();
        self.call.program.paints_all
            && (*viewport, *scissor) == ([0, 0, width as i32, height as i32], [0, 0, width, height])
            && state.depth.is_none()
            && state.primitive.cull_mode.is_none()
            && state.colors.get(attachment).is_some_and(replaces)
    }
}

/// What a draw takes besides its program's values. Draws that share it differ only in uniforms.
#[derive(Hash)]
pub struct Setup {
    pub state: DrawState,
    pub vertex_buffers: Vec<VertexSource>,
    /// For an adapter that takes `flat` values from the first vertex, and for one that takes the last.
    pub indices: Option<[Arc<Blob>; 2]>,
    /// x, y, width and height from the upper left.
    pub viewport: [i32; 4],
    pub scissor: [u32; 4],
    pub stencil_reference: u32,
    pub blend_constant: Color,
}
