//! The draws that one place of the scene makes. A finding is about all of them together: that some
//! of a loop's thousand trees are out of view is no fault.

use indexmap::IndexMap;

use crate::explain::subject::DrawAt;
use crate::plan::{DrawNote, PlannedFrame, Work};

pub struct Group<'a> {
    /// Never empty. Those of draws that were left out are among them.
    pub notes: Vec<&'a DrawNote>,
    /// None for a compute pass.
    pub draws: Vec<DrawAt>,
    pub steps: Vec<usize>,
}

impl<'a> Group<'a> {
    pub fn all_of(frame: &'a PlannedFrame) -> Vec<Self> {
        let key = |note: &'a DrawNote| (note.pass.as_str(), note.place.key());
        let mut groups = IndexMap::new();
        for note in &frame.notes {
            groups
                .entry(key(note))
                .or_insert(Self {
                    notes: Vec::new(),
                    draws: Vec::new(),
                    steps: Vec::new(),
                })
                .notes
                .push(note);
        }
        for (index, step) in frame.plan.steps.iter().enumerate() {
            for (draw, planned) in step.draws().iter().enumerate() {
                let group = &mut groups[&key(&frame.notes[planned.note.0 as usize])];
                group.draws.push(DrawAt { step: index, draw });
                group
                    .steps
                    .extend((group.steps.last() != Some(&index)).then_some(index));
            }
            if matches!(step.work, Work::Compute { .. })
                && let Some(note) = frame
                    .notes
                    .iter()
                    .find(|note| note.pass_place == step.place)
            {
                groups[&key(note)].steps.push(index);
            }
        }
        groups.into_values().collect()
    }

    pub fn note(&self) -> &'a DrawNote {
        self.notes[0]
    }

    /// As the subject of a sentence.
    pub fn name(&self) -> String {
        let DrawNote { subject, pass, .. } = self.note();
        subject
            .as_ref()
            .map_or(format!("the pass `{pass}`"), |subject| {
                format!("{subject} in the pass `{pass}`")
            })
    }

    /// A built-in effect does what it is told, whatever it is given.
    pub fn is_builtin_effect(&self) -> bool {
        let note = self.note();
        note.subject.is_none()
            && !note
                .program
                .recipe
                .stages
                .iter()
                .any(|stage| crate::explain::programs::is_users(stage))
    }
}
