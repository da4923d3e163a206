//! One draw or dispatch, with all that it reads.
//!
//! References hash as the content that they name, so a step's digest does not depend on where in
//! its plan anything stands.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::slots::SlotRef;
use crate::hash::Digest;
use crate::scene::{Filter, Format, Primitive, Size};

/// Names a program, a buffer's content or an image. See [`super::Asset`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AssetId(pub Digest);

/// Floats that hash by their bits.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Color(pub [f64; 4]);

impl Hash for Color {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.map(f64::to_bits).hash(state);
    }
}

/// A float that hashes by its bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Float(pub f32);

impl Hash for Float {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SamplerState {
    pub filter: Filter,
    /// In place of the filter's `linear`, where the texture is minified.
    pub shrinks_linearly: bool,
    pub wrap: [wgpu::AddressMode; 3],
    pub border: Option<wgpu::SamplerBorderColor>,
    pub anisotropy: u16,
    pub compare: Option<wgpu::CompareFunction>,
}

/// What a texture, storage image, storage buffer or sampler of a shader is given.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub enum Binding {
    Slot(SlotRef),
    Image {
        id: AssetId,
        size: Size,
        format: Format,
    },
    Sampler(SamplerState),
}

/// A program with its bindings, in the order of its reflection.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct BoundProgram {
    pub id: AssetId,
    pub bindings: Vec<Binding>,
    pub feeds: Vec<Feed>,
}

impl BoundProgram {
    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut SlotRef> {
        let bound = self
            .bindings
            .iter_mut()
            .filter_map(|binding| match binding {
                Binding::Slot(slot) => Some(slot),
                _ => None,
            });
        bound.chain(self.feeds.iter_mut().map(|feed| &mut feed.buffer))
    }
}

/// Bytes that an earlier step computed, which are copied into a uniform block.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub struct Feed {
    pub buffer: SlotRef,
    pub from: u32,
    /// Which of the program's blocks, and where in it.
    pub block: usize,
    pub to: u32,
    pub bytes: u32,
}

/// Where a uniform block's bytes are in [`super::Plan::uniforms`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct BlockRef {
    pub offset: u32,
    pub digest: Digest,
}

impl Hash for BlockRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub enum VertexSource {
    Asset(AssetId),
    Slot(SlotRef),
}

/// One attribute, which has a buffer to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct VertexLayout {
    pub format: wgpu::VertexFormat,
    pub offset: u32,
    pub stride: u32,
    pub per_instance: bool,
}

/// All that a pipeline fixes, other than its program.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PipelineState {
    pub primitive: wgpu::PrimitiveState,
    pub layouts: Vec<VertexLayout>,
    pub colors: Vec<wgpu::ColorTargetState>,
    /// None where it neither tests nor writes depth or stencil.
    pub depth: Option<wgpu::DepthStencilState>,
}

/// What a draw takes besides its uniforms and its counts. Many draws may share one.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct DrawSetup {
    pub program: BoundProgram,
    pub state: PipelineState,
    pub vertex_buffers: Vec<VertexSource>,
    /// For an adapter that takes `flat` values from the first vertex, and for one that takes the last.
    pub indices: Option<[AssetId; 2]>,
    /// x, y, width and height from the upper left.
    pub viewport: [i32; 4],
    pub scissor: [u32; 4],
    pub stencil_reference: u32,
    pub blend_constant: Color,
    /// The lesser end first.
    pub depth_range: [Float; 2],
    /// For a program with kernels. Those read `vertex_buffers`, and the pipeline has none.
    pub emulated: Option<Box<EmulatedDraw>>,
}

/// What the engine needs to run the stages before the rasteriser by itself.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct EmulatedDraw {
    pub primitive: Primitive,
    /// An [`super::Asset::Indices`].
    pub indices: Option<AssetId>,
    /// One for each of [`DrawSetup::vertex_buffers`].
    pub layouts: Vec<VertexLayout>,
    /// A buffer that begins with the counts.
    pub indirect: Option<SlotRef>,
    /// How many vertices and instances the attributes have items for.
    pub available: [u32; 2],
    /// The buffers whose captured items limit the vertices, and the instances.
    pub counted: [Vec<SlotRef>; 2],
    /// Four outer and two inner ones, for a program with no control stage.
    pub tess_levels: [Float; 6],
    pub point_size: Float,
    pub line_width: Float,
    /// Never empty. An index beyond them chooses the first.
    pub viewports: Vec<[i32; 4]>,
    /// Its target is a whole cube or array.
    pub is_layered: bool,
    /// False if it only captures or stores.
    pub rasterises: bool,
}

impl DrawSetup {
    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut SlotRef> {
        let of_vertices = self
            .vertex_buffers
            .iter_mut()
            .filter_map(|source| match source {
                VertexSource::Slot(slot) => Some(slot),
                VertexSource::Asset(_) => None,
            });
        let of_counts = self.emulated.iter_mut().flat_map(|emulated| {
            emulated
                .indirect
                .iter_mut()
                .chain(emulated.counted.iter_mut().flatten())
        });
        self.program.slots_mut().chain(of_vertices).chain(of_counts)
    }

    /// Whether a program that paints its whole viewport leaves nothing of a colour attachment.
    pub fn replaces_all(&self, attachment: usize, [width, height]: [u32; 2]) -> bool {
        let replaces =
            |color: &wgpu::ColorTargetState| color.blend.is_none() && color.write_mask.is_all();
        self.viewport == [0, 0, width as i32, height as i32]
            && self.scissor == [0, 0, width, height]
            && self.state.depth.is_none()
            && self.state.primitive.cull_mode.is_none()
            && self.state.colors.get(attachment).is_some_and(replaces)
    }
}

/// One of [`super::Plan::setups`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetupRef {
    pub index: usize,
    pub digest: Digest,
}

impl Hash for SetupRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Draw {
    pub setup: SetupRef,
    /// In the order of the program's reflection.
    pub blocks: Vec<BlockRef>,
    /// Of the indices, if there are any.
    pub vertices: std::ops::Range<u32>,
    pub instances: u32,
    pub note: super::NoteRef,
}
