//! Keeps what a frame rendered, so that the next runs only the steps whose inputs changed.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;

use super::device::Gpu;
use super::pool::{PoolKey, Pooled};
use crate::hash::Digest;
use crate::plan::{Plan, SlotKind, SlotRef};

/// For each slot of a plan, its texture or buffer while it has one.
pub type SlotContents = Vec<Option<Arc<Pooled>>>;

pub fn content(slots: &SlotContents, slot: SlotRef) -> &Pooled {
    slots[slot.index]
        .as_ref()
        .expect("the schedule fills a slot before any step uses it")
}

/// What the last frame with one key left.
#[derive(Default)]
struct LastFrame {
    retained: HashMap<Digest, Arc<Pooled>>,
    /// The digests of all its slots, retained or not.
    seen: HashSet<Digest>,
}

pub struct Reuse {
    pub budget: u64,
    /// Without this, depth is copied by drawing it, which rounds all formats but floats.
    copies_depth: bool,
    /// The most recent last.
    last_frames: IndexMap<Digest, LastFrame>,
}

pub struct Schedule {
    /// The steps to run.
    pub steps: Vec<usize>,
    /// For each slot, the last step that touches it: `usize::MAX` if it outlives them all.
    pub last_use: Vec<usize>,
    /// Some step of the plan reads it, or it is asked for.
    pub is_read: Vec<bool>,
    /// It is to be kept for the next frame.
    pub is_retained: Vec<bool>,
}

impl Reuse {
    const MOST_KEYS: usize = 64;

    pub fn new(gpu: &Gpu) -> Self {
        let copies_depth = gpu.can_copy(wgpu::TextureFormat::Depth24Plus, 1);
        Self {
            budget: 0,
            copies_depth,
            last_frames: IndexMap::new(),
        }
    }

    /// Drawing on from a kept slot takes an exact copy, which not every adapter can make.
    fn can_keep(&self, kind: &SlotKind) -> bool {
        let SlotKind::Image(image) = kind else {
            return true;
        };
        let format = image.format.gpu;
        let is_exact = self.copies_depth
            || !format.has_depth_aspect()
            || format == wgpu::TextureFormat::Depth32Float;
        is_exact && image.samples == 1 && !format.has_stencil_aspect()
    }

    /// Whether the last frame with this key had such a slot, kept or not.
    pub fn has_seen(&self, key: Digest, slot: Digest) -> bool {
        self.last_frames
            .get(&key)
            .is_some_and(|last| last.seen.contains(&slot))
    }

    /// Fills the slots that were kept, and says which steps are still needed.
    pub fn schedule(&mut self, key: Digest, plan: &Plan, contents: &mut SlotContents) -> Schedule {
        let last = self.last_frames.shift_remove(&key).unwrap_or_default();
        for (content, slot) in contents
            .iter_mut()
            .zip(&plan.slots)
            .filter(|(content, _)| content.is_none())
        {
            *content = last
                .retained
                .get(&slot.digest)
                .filter(|kept| kept.key == PoolKey::of(slot))
                .cloned();
        }
        let was_seen = |slot: usize| last.seen.contains(&plan.slots[slot].digest);

        let count = plan.slots.len();
        let mut last_use = vec![0; count];
        let [mut is_needed, mut is_read, mut is_retained] =
            std::array::from_fn(|_| vec![false; count]);
        for &slot in plan.wanted.iter().chain(&plan.kept) {
            (last_use[slot], is_needed[slot], is_read[slot]) = (usize::MAX, true, true);
        }
        let mut room = self.budget;
        let mut retain = |slot: usize| {
            let kind = &plan.slots[slot].kind;
            if !is_retained[slot] && self.can_keep(kind) && kind.bytes() <= room {
                room -= kind.bytes();
                is_retained[slot] = true;
            }
        };
        let mut names = HashSet::new();
        let mut steps = Vec::new();
        for (index, step) in plan.steps.iter().enumerate().rev() {
            // Keeping the last content of each name costs no copy.
            for slot in step.outputs() {
                if is_read[slot]
                    && names.insert((&plan.slots[slot].name, PoolKey::of(&plan.slots[slot])))
                {
                    retain(slot);
                }
            }
            for slot in step.inputs() {
                is_read[slot] = true;
            }
            if !step
                .outputs()
                .any(|slot| is_needed[slot] && contents[slot].is_none())
            {
                continue;
            }
            // An earlier content does, which pays only where a step that changes follows one that does not.
            let has_changed = !step.outputs().any(was_seen);
            for slot in step.inputs() {
                is_needed[slot] = true;
                if has_changed && was_seen(slot) {
                    retain(slot);
                }
            }
            for slot in step.inputs().chain(step.outputs()) {
                last_use[slot] = last_use[slot].max(index);
            }
            steps.push(index);
        }
        steps.reverse();
        Schedule {
            steps,
            last_use,
            is_read,
            is_retained,
        }
    }

    pub fn retain(
        &mut self,
        key: Digest,
        plan: &Plan,
        schedule: &Schedule,
        contents: SlotContents,
    ) {
        let mut frame = LastFrame::default();
        for (index, (slot, content)) in plan.slots.iter().zip(contents).enumerate() {
            frame.seen.insert(slot.digest);
            if let Some(content) = content.filter(|_| schedule.is_retained[index]) {
                frame.retained.insert(slot.digest, content);
            }
        }
        self.last_frames.insert(key, frame);
    }

    pub fn forget(&mut self, key: Digest) {
        self.last_frames.shift_remove(&key);
    }

    pub fn clear(&mut self) {
        self.last_frames.clear();
    }

    /// Drops the oldest frames until the rest fit the budget.
    pub fn trim(&mut self) {
        let (mut bytes, mut fitting) = (0, 0);
        for frame in self.last_frames.values().rev().take(Self::MOST_KEYS) {
            bytes += frame
                .retained
                .values()
                .map(|pooled| pooled.key.bytes())
                .sum::<u64>();
            fitting += usize::from(bytes <= self.budget);
        }
        self.last_frames.drain(..self.last_frames.len() - fitting);
    }
}
