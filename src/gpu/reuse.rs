//! Keeps what a frame rendered, so that the next runs only the steps whose inputs changed.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::pool::{Held, Key};
use super::{Gpu, Job};
use crate::hash::Digest;
use crate::plan::SlotKind;

/// What one owner's last frame left.
#[derive(Default)]
struct Leftovers {
    held: HashMap<Digest, Held>,
    /// The digests of all its slots, kept or not.
    seen: HashSet<Digest>,
}

pub struct Reuse {
    pub budget: u64,
    /// Without this, depth is copied by drawing it, which rounds all formats but floats.
    copies_depth: bool,
    /// The most recent last.
    owners: IndexMap<Digest, Leftovers>,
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
    const MOST_OWNERS: usize = 64;

    pub fn new(gpu: &Gpu) -> Self {
        let copies_depth = gpu.can_copy(wgpu::TextureFormat::Depth24Plus, 1);
        Self { budget: 0, copies_depth, owners: IndexMap::new() }
    }

    /// Drawing on from a kept slot takes an exact copy, which not every adapter can make.
    fn can_keep(&self, kind: &SlotKind) -> bool {
        let SlotKind::Image(image) = kind else { return true };
        let format = image.format.gpu;
        let is_exact = self.copies_depth
            || !format.has_depth_aspect()
            || format == wgpu::TextureFormat::Depth32Float;
        is_exact && image.samples == 1 && !format.has_stencil_aspect()
    }

    /// Fills the slots that were kept, and says which steps are still needed.
    pub fn schedule(&mut self, job: &Job, slots: &mut [Option<Held>]) -> Schedule {
        let plan = job.plan;
        let last =
            self.owners.shift_remove(&job.owner).filter(|_| !job.is_timed).unwrap_or_default();
        for (held, slot) in slots.iter_mut().zip(&plan.slots).filter(|(held, _)| held.is_none()) {
            *held = last.held.get(&slot.digest).filter(|kept| kept.key == Key::of(slot)).cloned();
        }

        let mut last_use = vec![0; slots.len()];
        let (mut is_needed, mut is_read) = (vec![false; slots.len()], vec![false; slots.len()]);
        for &slot in plan.wanted.iter().chain(&plan.kept) {
            (last_use[slot], is_needed[slot], is_read[slot]) = (usize::MAX, true, true);
        }
        let mut is_retained = vec![false; slots.len()];
        let mut names = HashSet::new();
        let mut steps = Vec::new();
        let mut room = self.budget;
        let mut retain = |slot: usize| {
            if let Some(left) = room
                .checked_sub(plan.slots[slot].kind.bytes())
                .filter(|_| self.can_keep(&plan.slots[slot].kind) && !is_retained[slot])
            {
                (room, is_retained[slot]) = (left, true);
            }
        };
        for (index, step) in plan.steps.iter().enumerate().rev() {
            let outputs = || step.writes.iter().map(|write| write.to.index);
            // Keeping the last content of each name costs no copy. An earlier one does, which
            // pays only where a step that changes follows one that does not.
            outputs()
                .filter(|slot| {
                    is_read[*slot]
                        && names.insert((&plan.slots[*slot].name, Key::of(&plan.slots[*slot])))
                })
                .for_each(&mut retain);
            step.inputs().for_each(|slot| is_read[slot] = true);
            if !outputs().any(|slot| is_needed[slot] && slots[slot].is_none()) {
                continue;
            }
            let was_seen = |slot: &usize| last.seen.contains(&plan.slots[*slot].digest);
            if !outputs().any(|slot| was_seen(&slot)) {
                step.inputs().filter(was_seen).for_each(&mut retain);
            }
            step.inputs().for_each(|slot| is_needed[slot] = true);
            step.inputs()
                .chain(outputs())
                .for_each(|slot| last_use[slot] = last_use[slot].max(index));
            steps.push(index);
        }
        steps.reverse();
        Schedule { steps, last_use, is_read, is_retained }
    }

    pub fn retain(&mut self, job: &Job, schedule: &Schedule, slots: Vec<Option<Held>>) {
        let digests = || job.plan.slots.iter().map(|slot| slot.digest);
        let kept = digests()
            .zip(slots)
            .zip(&schedule.is_retained)
            .filter(|(_, is_retained)| **is_retained);
        let held = kept.filter_map(|((digest, held), _)| Some((digest, held?))).collect();
        self.owners.insert(job.owner, Leftovers { held, seen: digests().collect() });
    }

    pub fn forget(&mut self, owner: Digest) {
        self.owners.shift_remove(&owner);
    }

    pub fn clear(&mut self) {
        self.owners.clear();
    }

    pub fn trim(&mut self) {
        let mut total = 0;
        let fitting = self.owners.values().rev().take(Self::MOST_OWNERS).take_while(|owner| {
            total += owner.held.values().map(|held| held.key.bytes()).sum::<u64>();
            total <= self.budget
        });
        let dropped = self.owners.len() - fitting.count();
        self.owners.drain(..dropped);
    }
}
