//! A plan: slots that hold pixels or bytes, and the steps that fill them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::asset::Image;
use crate::diagnostic::Place;
use crate::hash::{Blob, Digest};
use crate::picture::{Picture, Sample};
use crate::scene::{Filter, Format, Size};
use crate::shader::{Program, Scalar, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageKind {
    pub size: Size,
    pub format: Format,
    pub samples: u32,
    pub levels: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BufferKind {
    pub bytes: u64,
    pub shape: Arc<Shape>,
    /// Of its array of open length.
    pub length: u32,
}

impl BufferKind {
    /// If it is nothing but an array: its length, the offset of its first item, the item and the stride.
    pub fn items(&self) -> Option<(u32, u32, &Shape, u32)> {
        let (offset, only) = match &*self.shape {
            Shape::Struct(members) if members.len() == 1 => (members[0].offset, &members[0].shape),
            other => (0, other),
        };
        let Shape::Array { item, length, stride } = only else { return None };
        Some((length.unwrap_or(self.length), offset, item, *stride))
    }

    /// One row, with a pixel for each item and a channel for each of its numbers. Anything but an
    /// array has a pixel for each number. Numbers of mixed types come as their bits.
    pub fn unpack(&self, bytes: &[u8]) -> Picture {
        let (mut numbers, mut types) = (Vec::new(), Vec::<Scalar>::new());
        let mut take = |at: usize, scalar: Scalar| {
            numbers.extend_from_slice(bytes.get(at..at + 4).unwrap_or(&[0; 4]));
            types.extend((!types.contains(&scalar)).then_some(scalar));
        };
        self.shape.each_number(0, &mut take);
        if let Some((offset, item, stride)) = self.shape.open_array() {
            (0..self.length as usize).for_each(|index| {
                item.each_number(offset as usize + index * stride as usize, &mut take)
            });
        }
        let channels = self.items().map_or(1, |(_, _, item, _)| item.count().max(1));
        let sample = match types[..] {
            [Scalar::F32] => Sample::F32,
            [Scalar::I32] => Sample::I32,
            _ => Sample::U32,
        };
        Picture {
            size: Size::new((numbers.len() / 4 / channels) as u32, 1),
            channels,
            sample,
            bytes: numbers,
            opaque: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SlotKind {
    Image(ImageKind),
    Buffer(BufferKind),
}

impl SlotKind {
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Image(image) => {
                let level = |level| {
                    image.size.mip(level).pixels() * u64::from(image.format.bytes() * image.samples)
                };
                (0..image.levels).map(level).sum()
            }
            Self::Buffer(buffer) => buffer.bytes,
        }
    }
}

/// One attachment or buffer, as it is between two writes.
#[derive(Clone, Debug)]
pub struct Slot {
    pub name: String,
    pub kind: SlotKind,
    /// Equal digests mean equal content.
    pub digest: Digest,
    /// No step writes it: the frame before left it.
    pub is_carried: bool,
    /// A shader stores to it, or to another slot of its name.
    pub is_storage: bool,
}

/// Hashes as the content that it names, so that a step's digest covers all that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotRef {
    pub index: usize,
    pub digest: Digest,
}

impl Hash for SlotRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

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

/// Where a uniform block's bytes are in [`Plan::uniforms`].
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

#[derive(Clone, Debug, Hash)]
pub struct Attachment {
    pub slot: SlotRef,
    /// None keeps what is there. Of a depth attachment, the first number.
    pub clear: Option<Color>,
    pub clear_stencil: Option<u32>,
    /// Takes the mean of its samples.
    pub resolve: Option<SlotRef>,
}

#[derive(Clone, Hash)]
pub enum Work {
    Render {
        colors: Vec<Attachment>,
        depth: Option<Attachment>,
        draws: Vec<Draw>,
    },
    Compute {
        call: Call,
        workgroups: [u32; 3],
    },
    /// Fills the buffer that it writes with these bytes, or with zeros.
    Fill(Option<Arc<Blob>>),
    /// Writes the first sample of each pixel of the depth that it reads.
    ResolveDepth,
    /// Writes the image that it reads, with all its mipmaps.
    Mipmaps,
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct Write {
    /// What the slot starts from, unless it is cleared or written whole.
    pub from: Option<SlotRef>,
    pub to: SlotRef,
}

#[derive(Clone)]
pub struct Step {
    /// The pass that it belongs to. An effect's passes are `pass/part`.
    pub name: String,
    pub place: Place,
    /// It only prepares something that the pass reads.
    pub is_implied: bool,
    /// How many it has, before like ones are joined.
    pub draws: usize,
    pub work: Work,
    pub reads: Vec<SlotRef>,
    pub writes: Vec<Write>,
}

impl Step {
    /// The slots that must be filled before it runs.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.reads
            .iter()
            .copied()
            .chain(self.writes.iter().filter_map(|write| write.from))
            .map(|slot| slot.index)
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        let (draws, dispatch) = match &self.work {
            Work::Render { draws, .. } => (&draws[..], None),
            Work::Compute { call, .. } => (&[][..], Some(call)),
            _ => (&[][..], None),
        };
        draws.iter().map(|draw| &draw.call).chain(dispatch)
    }
}

#[derive(Clone, Default)]
pub struct Plan {
    pub slots: Vec<Slot>,
    pub steps: Vec<Step>,
    /// Every uniform block, each at a multiple of [`Self::BLOCK_ALIGNMENT`].
    pub uniforms: Vec<u8>,
    /// The slot that was asked for.
    pub wanted: Option<usize>,
    /// A picture of it leaves alpha out.
    pub is_opaque: bool,
    /// The slots that the next frame starts from.
    pub kept: Vec<usize>,
}

impl Plan {
    /// The largest that any adapter asks for.
    pub const BLOCK_ALIGNMENT: usize = 256;

    pub const PROBE_PIXEL: [u8; 4] = [255, 0, 51, 255];

    /// The least work that proves a device: it clears one pixel to [`Self::PROBE_PIXEL`].
    pub fn probe() -> Self {
        let kind = SlotKind::Image(ImageKind {
            size: Size::new(1, 1),
            format: Format::RGBA8,
            samples: 1,
            levels: 1,
        });
        let slot = SlotRef { index: 0, digest: Digest::default() };
        let clear = Some(Color(Self::PROBE_PIXEL.map(|byte| f64::from(byte) / 255.0)));
        let work = Work::Render {
            colors: vec![Attachment { slot, clear, clear_stencil: None, resolve: None }],
            depth: None,
            draws: Vec::new(),
        };
        let writes = vec![Write { from: None, to: slot }];
        Self {
            slots: vec![Slot {
                name: "probe".into(),
                kind,
                digest: slot.digest,
                is_carried: false,
                is_storage: false,
            }],
            steps: vec![Step {
                name: "probe".into(),
                place: Place::Nowhere,
                is_implied: true,
                draws: 0,
                work,
                reads: Vec::new(),
                writes,
            }],
            wanted: Some(0),
            ..Self::default()
        }
    }

    /// Drops the steps that neither the wanted slot nor the kept ones depend on.
    pub fn cull(&mut self) {
        let mut needed = vec![false; self.slots.len()];
        self.wanted.iter().chain(&self.kept).for_each(|slot| needed[*slot] = true);
        self.steps.reverse();
        self.steps.retain(|step| {
            let is_needed = step.writes.iter().any(|write| needed[write.to.index]);
            step.inputs().filter(|_| is_needed).for_each(|slot| needed[slot] = true);
            is_needed
        });
        self.steps.reverse();
    }

    /// For each slot, the last step that needs it: `usize::MAX` if it outlives them all.
    pub fn last_uses(&self) -> Vec<usize> {
        let mut last = vec![0; self.slots.len()];
        for (index, step) in self.steps.iter().enumerate() {
            step.inputs()
                .chain(step.writes.iter().map(|write| write.to.index))
                .for_each(|slot| last[slot] = index);
        }
        self.wanted.iter().chain(&self.kept).for_each(|slot| last[*slot] = usize::MAX);
        last
    }

    /// The most memory that its slots take at one time.
    pub fn peak_bytes(&self) -> u64 {
        let last = self.last_uses();
        let mut freed = vec![0; self.steps.len()];
        let mut now: u64 =
            self.slots.iter().filter(|slot| slot.is_carried).map(|slot| slot.kind.bytes()).sum();
        let mut peak = now;
        for (index, step) in self.steps.iter().enumerate() {
            for slot in step.writes.iter().map(|write| write.to.index) {
                now += self.slots[slot].kind.bytes();
                if let Some(later) = freed.get_mut(last[slot]) {
                    *later += self.slots[slot].kind.bytes();
                }
            }
            peak = peak.max(now);
            now -= freed[index];
        }
        peak
    }
}
