//! The steps of a plan, and what can be told from their order: what is needed, and for how long.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::draws::*;
use super::slots::*;
use crate::hash::Digest;
use crate::scene::{Format, Size};

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Attachment {
    pub slot: SlotRef,
    /// None keeps what is there. Of a depth attachment, the first number.
    pub clear: Option<Color>,
    pub clear_stencil: Option<u32>,
    /// Takes the mean of its samples.
    pub resolve: Option<SlotRef>,
}

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Rendering {
    pub colors: Vec<Attachment>,
    pub depth: Option<Attachment>,
    /// What is cleared. Draws go to its first level, and to its first layer unless they choose.
    pub part: ImagePart,
    pub draws: Vec<Draw>,
    /// The buffers of transform feedback, in the order of each program's captures.
    pub captures: Vec<SlotRef>,
    pub sample_counts: Option<SampleCounts>,
}

/// Counts the samples that each run of draws leaves. An adapter may count any number as 1.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct SampleCounts {
    /// Takes 64 bits for each run, layer after layer.
    pub buffer: SlotRef,
    /// The first draw of each run, from 0 on.
    pub starts: Vec<usize>,
}

impl SampleCounts {
    pub const MOST_RUNS: usize = wgpu::QUERY_SET_MAX_QUERIES as usize;

    pub fn layer_bytes(runs: usize) -> u64 {
        (runs as u64 * 8).next_multiple_of(wgpu::QUERY_RESOLVE_BUFFER_ALIGNMENT)
    }
}

impl Rendering {
    /// It clears all of one image.
    pub fn clearing(slot: SlotRef, kind: ImageKind, color: Color, stencil: u32) -> Self {
        let attachment = Attachment {
            slot,
            clear: Some(color),
            clear_stencil: Some(stencil),
            resolve: None,
        };
        let (colors, depth) = if kind.format.is_depth() {
            (Vec::new(), Some(attachment))
        } else {
            (vec![attachment], None)
        };
        Self {
            colors,
            depth,
            part: kind.whole(),
            draws: Vec::new(),
            captures: Vec::new(),
            sample_counts: None,
        }
    }

    pub fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.colors.iter().chain(&self.depth)
    }
}

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub enum Work {
    Render(Rendering),
    Compute {
        program: BoundProgram,
        blocks: Vec<BlockRef>,
        workgroups: [u32; 3],
    },
    /// Fills the buffer that it writes with these bytes, or with zeros.
    Fill(Option<AssetId>),

    /// Writes the image that it reads, with all its mipmaps.
    Mipmaps,
    /// Writes the upper left of one part of the image that it reads, in the format of what it writes.
    /// Of several samples it takes the first.
    Extract(Subresource),
    /// Writes the same layers as an image of another dimension.
    Relayout,
    /// The same, with each layer upside down.
    Flip,
    /// Copies the texels of an image to a buffer, or those of a buffer to an image.
    Texels(TexelLayout),
    /// Copies one texel of an image to a buffer.
    Texel([u32; 2]),
    /// Writes the buffers that it reads one after the other.
    Concatenate,
}

#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub struct Write {
    /// What the slot starts from, unless it is cleared or written whole.
    pub from: Option<SlotRef>,
    pub to: SlotRef,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    /// The pass that it belongs to. An effect's passes are `pass/part`.
    pub pass: String,
    /// One of [`super::PlannedFrame::places`].
    pub place: usize,
    /// It only prepares something that the pass reads.
    pub is_implied: bool,
    /// How many draws it had before like ones were joined.
    pub draw_count: usize,
    pub work: Work,
    pub reads: Vec<SlotRef>,
    pub writes: Vec<Write>,
}

impl Step {
    /// The slots that must be filled before it runs.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        let continued = self.writes.iter().filter_map(|write| write.from);
        self.reads
            .iter()
            .copied()
            .chain(continued)
            .map(|slot| slot.index)
    }

    pub fn outputs(&self) -> impl Iterator<Item = usize> {
        self.writes.iter().map(|write| write.to.index)
    }

    pub fn draws(&self) -> &[Draw] {
        match &self.work {
            Work::Render(rendering) => &rendering.draws,
            _ => &[],
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    pub slots: Vec<Slot>,
    pub steps: Vec<Step>,
    pub setups: Vec<DrawSetup>,
    /// Every uniform block, each at a multiple of [`Self::BLOCK_ALIGNMENT`].
    #[serde(with = "serde_bytes")]
    pub uniforms: Vec<u8>,
    /// The slot that was asked for.
    pub wanted: Option<usize>,
    /// x, y, width and height of all that will be read of it. The rest may hold anything.
    pub wanted_area: Option<[u32; 4]>,
    /// A picture of it leaves alpha out.
    pub is_opaque: bool,
    /// The slots that the next frame starts from.
    pub kept: Vec<usize>,
    /// What the emulated stages of one step may write.
    pub most_stage_bytes: u64,
}

impl Plan {
    /// The largest that any adapter asks for.
    pub const BLOCK_ALIGNMENT: usize = 256;

    pub const PROBE_PIXEL: [u8; 4] = [255, 0, 51, 255];

    /// The least work that proves a device: it clears one pixel to [`Self::PROBE_PIXEL`].
    pub fn probe() -> Self {
        let image = ImageKind::flat(Size::new(1, 1), Format::RGBA8);
        let slot = SlotRef {
            index: 0,
            digest: Digest::default(),
        };
        let color = Color(Self::PROBE_PIXEL.map(|byte| f64::from(byte) / 255.0));
        let step = Step {
            pass: "probe".into(),
            place: 0,
            is_implied: true,
            draw_count: 0,
            work: Work::Render(Rendering::clearing(slot, image, color, 0)),
            reads: Vec::new(),
            writes: vec![Write {
                from: None,
                to: slot,
            }],
        };
        Self {
            slots: vec![Slot::new("probe", SlotKind::Image(image), slot.digest)],
            steps: vec![step],
            wanted: Some(0),
            ..Self::default()
        }
    }

    pub fn setup(&self, draw: &Draw) -> &DrawSetup {
        &self.setups[draw.setup.index]
    }

    /// Gives a step's draws changed copies of their setups, which other steps may share.
    pub fn change_setups(&mut self, step: usize, mut change: impl FnMut(&mut DrawSetup)) {
        let Work::Render(rendering) = &mut self.steps[step].work else {
            return;
        };
        let mut copies = HashMap::new();
        for draw in &mut rendering.draws {
            let old = draw.setup.index;
            draw.setup.index = *copies.entry(old).or_insert_with(|| {
                let mut setup = self.setups[old].clone();
                change(&mut setup);
                self.setups.push(setup);
                self.setups.len() - 1
            });
        }
    }

    /// The setups of a step's draws, once for each run of draws that share one.
    pub fn setups_of<'a>(&'a self, step: &'a Step) -> impl Iterator<Item = &'a DrawSetup> {
        step.draws()
            .chunk_by(|a, b| a.setup == b.setup)
            .map(|run| self.setup(&run[0]))
    }

    pub fn programs_of<'a>(&'a self, step: &'a Step) -> impl Iterator<Item = &'a BoundProgram> {
        let dispatched = match &step.work {
            Work::Compute { program, .. } => Some(program),
            _ => None,
        };
        self.setups_of(step)
            .map(|setup| &setup.program)
            .chain(dispatched)
    }

    /// Every asset that a step names.
    pub fn asset_ids(&self) -> HashSet<AssetId> {
        let mut ids = HashSet::new();
        for step in &self.steps {
            if let Work::Fill(bytes) = step.work {
                ids.extend(bytes);
            }
            for program in self.programs_of(step) {
                ids.insert(program.id);
                for binding in &program.bindings {
                    if let Binding::Image { id, .. } = binding {
                        ids.insert(*id);
                    }
                }
            }
            for setup in self.setups_of(step) {
                ids.extend(setup.indices.into_iter().flatten());
                ids.extend(
                    setup
                        .emulated
                        .as_ref()
                        .and_then(|emulated| emulated.indices),
                );
                for source in &setup.vertex_buffers {
                    if let VertexSource::Asset(id) = source {
                        ids.insert(*id);
                    }
                }
            }
        }
        ids
    }

    /// For each step, whether the wanted slot or a kept one depends on it.
    pub fn needed_steps(&self) -> Vec<bool> {
        let mut is_slot_needed = vec![false; self.slots.len()];
        for &slot in self.wanted.iter().chain(&self.kept) {
            is_slot_needed[slot] = true;
        }
        let mut is_step_needed = vec![false; self.steps.len()];
        for (index, step) in self.steps.iter().enumerate().rev() {
            if step.outputs().any(|slot| is_slot_needed[slot]) {
                is_step_needed[index] = true;
                for slot in step.inputs() {
                    is_slot_needed[slot] = true;
                }
            }
        }
        is_step_needed
    }

    /// Drops the steps that are not needed.
    pub fn cull(&mut self) {
        let mut is_needed = self.needed_steps().into_iter();
        self.steps.retain(|_| is_needed.next() == Some(true));
    }

    /// The most memory that its slots take at one time.
    pub fn peak_bytes(&self) -> u64 {
        // For each slot, the last step that needs it: `usize::MAX` if it outlives them all.
        let mut last_use = vec![0; self.slots.len()];
        for (index, step) in self.steps.iter().enumerate() {
            for slot in step.inputs().chain(step.outputs()) {
                last_use[slot] = index;
            }
        }
        for &slot in self.wanted.iter().chain(&self.kept) {
            last_use[slot] = usize::MAX;
        }

        let carried = self.slots.iter().filter(|slot| slot.is_carried);
        let mut held: u64 = carried.map(|slot| slot.kind.bytes()).sum();
        let mut peak = held;
        let mut freed_after = vec![0; self.steps.len()];
        for (index, step) in self.steps.iter().enumerate() {
            for slot in step.outputs() {
                let bytes = self.slots[slot].kind.bytes();
                held += bytes;
                if let Some(freed) = freed_after.get_mut(last_use[slot]) {
                    *freed += bytes;
                }
            }
            peak = peak.max(held);
            held -= freed_after[index];
        }
        peak
    }

    /// What keeping the plan itself costs.
    pub fn approximate_bytes(&self) -> usize {
        const PER_PART: usize = 512;
        let draws: usize = self.steps.iter().map(|step| step.draws().len()).sum();
        self.uniforms.len()
            + draws * size_of::<Draw>()
            + (self.steps.len() + self.setups.len()) * PER_PART
    }

    /// What the next frame is planned from.
    pub fn carried(&self) -> Carried {
        let kept = self.kept.iter().map(|slot| &self.slots[*slot]);
        kept.map(|slot| (slot.name.clone(), (slot.kind.clone(), slot.digest)))
            .collect()
    }
}
