//! A plan: slots that hold pixels or bytes, and the steps that fill them.

mod calls;
mod slots;

use std::sync::Arc;

pub use calls::*;
pub use slots::*;

use crate::diagnostic::Place;
use crate::hash::{Blob, Digest};
use crate::scene::{Format, Size};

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
