//! One content in several forms: with mipmaps, as an image of another dimension, or as a buffer.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};

use super::builder::PlanBuilder;
use crate::plan::{SlotKind, SlotRef, Work, Write};

#[derive(Default)]
pub struct Conversions {
    /// By the index of the slot that they are made from.
    made: HashMap<(usize, SlotKind, Discriminant<Work>), SlotRef>,
    /// For each that was made: what from, and the work, which also leads back.
    origins: HashMap<usize, (SlotRef, Work)>,
}

impl Conversions {
    pub fn convert(
        &mut self,
        builder: &mut PlanBuilder,
        slot: SlotRef,
        kind: SlotKind,
        work: Work,
    ) -> SlotRef {
        let source = builder.slot(slot);
        if source.kind == kind {
            return slot;
        }
        if let Some(known) = self
            .made
            .get(&(slot.index, kind.clone(), discriminant(&work)))
        {
            return *known;
        }
        let converted = builder.derive(&source.name.clone(), kind.clone(), Some(slot), |_| {
            work.clone()
        });
        self.note(slot, converted, kind, work);
        converted
    }

    fn note(&mut self, origin: SlotRef, converted: SlotRef, kind: SlotKind, work: Work) {
        self.made
            .insert((origin.index, kind, discriminant(&work)), converted);
        self.origins.insert(converted.index, (origin, work));
    }

    /// What a pass stored, in the form that its name has. A later pass that wants the same form
    /// again takes it as it was stored, and the steps that lead back are culled.
    pub fn restore(&mut self, builder: &mut PlanBuilder, store: &Write) -> SlotRef {
        let (mut before, mut stored) = (store.from, builder.written(store.to));
        while let Some((origin, work)) = before
            .and_then(|slot| self.origins.get(&slot.index))
            .cloned()
        {
            let (name, kind) = (
                builder.slot(origin).name.clone(),
                builder.slot(origin).kind.clone(),
            );
            let restored = builder.derive(&name, kind, Some(stored), |_| work.clone());
            self.note(restored, stored, builder.slot(stored).kind.clone(), work);
            (before, stored) = (Some(origin), restored);
        }
        stored
    }
}
