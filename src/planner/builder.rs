//! Writes a plan step by step, and gives each slot the digest of all that went into it.

use std::collections::HashSet;
use std::sync::Arc;

use super::arena::UniformArena;
use crate::asset::Image;
use crate::diagnostic::Place;
use crate::hash::{Blob, Digest};
use crate::plan::*;

/// What the draws or the dispatch of one pass read and store to.
#[derive(Default)]
pub struct PassAccess {
    pub reads: Vec<SlotRef>,
    pub writes: Vec<Write>,
}

impl PassAccess {
    pub fn read(&mut self, slot: SlotRef) -> SlotRef {
        if !self.reads.contains(&slot) {
            self.reads.push(slot);
        }
        slot
    }
}

#[derive(Default)]
pub struct PlanBuilder {
    frame: PlannedFrame,
    pub uniforms: UniformArena,
    /// The indices of the setups whose instances each stand for a draw.
    pub batched_setups: HashSet<usize>,
    /// The pass that steps are added for. Its place is the last of the frame's.
    pass: String,
}

impl PlanBuilder {
    /// Goes on from a finished frame, whose slots the new steps may read.
    pub fn resume(mut frame: PlannedFrame) -> Self {
        let uniforms = UniformArena::of(std::mem::take(&mut frame.plan.uniforms));
        Self {
            frame,
            uniforms,
            batched_setups: HashSet::new(),
            pass: String::new(),
        }
    }

    pub fn add_note(&mut self, note: DrawNote) -> NoteRef {
        self.frame.notes.push(note);
        NoteRef(self.frame.notes.len() as u32 - 1)
    }

    pub fn note_mut(&mut self, note: NoteRef) -> Option<&mut DrawNote> {
        self.frame.notes.get_mut(note.0 as usize)
    }

    pub fn begin_pass(&mut self, name: &str, place: &Place) {
        self.pass = name.into();
        self.frame.places.push(place.clone());
    }

    pub fn pass_name(&self) -> &str {
        &self.pass
    }

    pub fn pass_place(&self) -> Place {
        self.frame.places.last().cloned().unwrap_or_default()
    }

    pub fn frame(&self) -> &PlannedFrame {
        &self.frame
    }

    pub fn slot(&self, slot: SlotRef) -> &Slot {
        &self.frame.plan.slots[slot.index]
    }

    pub fn slot_mut(&mut self, slot: SlotRef) -> &mut Slot {
        &mut self.frame.plan.slots[slot.index]
    }

    pub fn add_slot(&mut self, name: &str, kind: SlotKind, digest: Digest) -> SlotRef {
        let slots = &mut self.frame.plan.slots;
        slots.push(Slot::new(name, kind, digest));
        SlotRef {
            index: slots.len() - 1,
            digest,
        }
    }

    /// A slot for a step to write. Its digest is known once the step is: see [`Self::written`].
    pub fn unwritten_slot(&mut self, name: &str, kind: SlotKind) -> SlotRef {
        let digest = Digest::of(&kind);
        self.add_slot(name, kind, digest)
    }

    /// The slot as later steps name it.
    pub fn written(&self, slot: SlotRef) -> SlotRef {
        SlotRef {
            digest: self.slot(slot).digest,
            ..slot
        }
    }

    pub fn add_asset(&mut self, asset: Asset) -> AssetId {
        let id = asset.id();
        self.frame.assets.entry(id).or_insert(asset);
        id
    }

    pub fn add_buffer(
        &mut self,
        label: String,
        blob: &Arc<Blob>,
        usage: wgpu::BufferUsages,
    ) -> AssetId {
        self.add_asset(Asset::Buffer {
            label,
            blob: blob.clone(),
            usage,
        })
    }

    pub fn add_image(
        &mut self,
        label: &str,
        image: Arc<Image>,
        dimension: wgpu::TextureViewDimension,
    ) -> Binding {
        let (size, format) = (image.size, image.format);
        let id = self.add_asset(Asset::Image {
            label: label.into(),
            image,
            dimension,
        });
        Binding::Image { id, size, format }
    }

    pub fn add_setup(&mut self, setup: DrawSetup) -> SetupRef {
        let setups = &mut self.frame.plan.setups;
        let added = SetupRef {
            index: setups.len(),
            digest: Digest::of(&setup),
        };
        setups.push(setup);
        added
    }

    pub fn add_step(&mut self, work: Work, access: PassAccess) -> &mut Step {
        let PassAccess { reads, writes } = access;
        let digest = Digest::of(&(&work, &reads, &writes));
        for (index, write) in writes.iter().enumerate() {
            self.slot_mut(write.to).digest = Digest::of(&(digest, index));
        }
        let (pass, place) = (self.pass.clone(), self.frame.places.len().saturating_sub(1));
        let steps = &mut self.frame.plan.steps;
        let index = steps.len();
        steps.push(Step {
            pass,
            place,
            is_implied: false,
            draw_count: 0,
            work,
            reads,
            writes,
        });
        &mut steps[index]
    }

    /// Adds a step that prepares one new slot for the pass to read.
    pub fn derive(
        &mut self,
        name: &str,
        kind: SlotKind,
        from: Option<SlotRef>,
        work: impl FnOnce(SlotRef) -> Work,
    ) -> SlotRef {
        let to = self.unwritten_slot(name, kind);
        let access = PassAccess {
            reads: from.into_iter().collect(),
            writes: vec![Write { from: None, to }],
        };
        self.add_step(work(to), access).is_implied = true;
        self.written(to)
    }

    pub fn cleared(&mut self, name: &str, kind: ImageKind, color: Color, stencil: u32) -> SlotRef {
        self.derive(name, SlotKind::Image(kind), None, |slot| {
            Work::Render(Rendering::clearing(slot, kind, color, stencil))
        })
    }

    pub fn finish(self, wanted: SlotRef, kept: Vec<usize>) -> PlannedFrame {
        let mut frame = self.frame;
        let plan = &mut frame.plan;
        // A slot is written in place where it can be, so all of one name need the same usage.
        let stored_to = plan.slots.iter().filter(|slot| slot.is_storage);
        let storage_names: HashSet<String> = stored_to.map(|slot| slot.name.clone()).collect();
        for slot in &mut plan.slots {
            slot.is_storage = storage_names.contains(&slot.name);
        }
        plan.uniforms = self.uniforms.into_bytes();
        plan.wanted = Some(wanted.index);
        plan.kept = kept;
        frame
    }
}
