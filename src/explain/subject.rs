//! The frame that is explained, and finding one's way in it.

use std::sync::Arc;

use super::DrawChoice;
use crate::diagnostic::{Place, Report, Result};
use crate::picture::Picture;
use crate::plan::{Draw, DrawNote, Plan, PlannedFrame, Rendering, Step, Subresource, Work};
use crate::planner::Revision;
use crate::shader::Program;

pub struct Subject<'a> {
    pub revision: &'a Revision,
    /// Planned with notes, and not culled.
    pub frame: &'a PlannedFrame,
    /// The layer and level of the buffer that was asked for.
    pub part: Subresource,
    /// Renders a frame from the same state as this one, and keeps nothing of it.
    pub render: &'a dyn Fn(PlannedFrame) -> Result<Picture>,
}

/// A step, and one of its draws.
#[derive(Clone, Copy, PartialEq)]
pub struct DrawAt {
    pub step: usize,
    pub draw: usize,
}

pub fn rendering(step: &Step) -> Option<&Rendering> {
    match &step.work {
        Work::Render(rendering) => Some(rendering),
        _ => None,
    }
}

/// The name of the framebuffer that a step draws to.
pub fn framebuffer<'a>(plan: &'a Plan, step: &Step) -> Option<&'a str> {
    let name = &plan.slots[rendering(step)?.attachments().next()?.slot.index].name;
    Some(
        name.rsplit_once('.')
            .map_or(name, |(framebuffer, _)| framebuffer),
    )
}

/// The file and line of a place.
pub fn located(place: &Place) -> (Option<String>, Option<usize>) {
    let diagnostic = place.warning("").0.remove(0);
    (diagnostic.file, diagnostic.line)
}

impl<'a> Subject<'a> {
    pub fn plan(&self) -> &'a Plan {
        &self.frame.plan
    }

    pub fn draw(&self, at: DrawAt) -> &'a Draw {
        &self.plan().steps[at.step].draws()[at.draw]
    }

    pub fn note(&self, at: DrawAt) -> &'a DrawNote {
        &self.frame.notes[self.draw(at).note.0 as usize]
    }

    pub fn draws_of(&self, step: usize) -> impl DoubleEndedIterator<Item = DrawAt> + use<> {
        (0..self.plan().steps[step].draws().len()).map(move |draw| DrawAt { step, draw })
    }

    pub fn target_size(&self, step: usize) -> [u32; 2] {
        let size = rendering(&self.plan().steps[step]).and_then(|rendering| {
            let kind = self.plan().slots[rendering.attachments().next()?.slot.index]
                .kind
                .image()?;
            Some(kind.size.mip(rendering.part.levels.start).pair())
        });
        size.unwrap_or([1, 1])
    }

    /// The note of a compute step.
    pub fn dispatch(&self, step: usize) -> Option<&'a DrawNote> {
        let step = &self.plan().steps[step];
        let is_compute = matches!(step.work, Work::Compute { .. });
        self.frame
            .notes
            .iter()
            .find(|note| is_compute && note.pass_place == step.place)
    }

    pub fn programs_of(&self, step: usize) -> impl Iterator<Item = &'a Arc<Program>> {
        let notes = self
            .draws_of(step)
            .map(|at| self.note(at))
            .chain(self.dispatch(step));
        notes.map(|note| &note.program)
    }

    /// The last step that writes the slot that was asked for.
    pub fn last_step(&self) -> Option<usize> {
        let plan = self.plan();
        plan.steps
            .iter()
            .rposition(|step| step.outputs().any(|slot| Some(slot) == plan.wanted))
    }

    /// The steps of a pass, or of all, from the last on.
    pub fn steps_of(&self, pass: Option<&str>) -> Result<Vec<usize>> {
        let steps = self
            .plan()
            .steps
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, step)| !step.is_implied);
        let found: Vec<usize> = steps
            .clone()
            .filter(|(_, step)| pass.is_none_or(|pass| step.pass == pass))
            .map(|(index, _)| index)
            .collect();
        match pass {
            Some(pass) if found.is_empty() => {
                Err(Place::Nowhere.unknown("pass", pass, steps.rev().map(|(_, step)| &step.pass)))
            }
            _ => Ok(found),
        }
    }

    /// One that has a vertex shader.
    pub fn find_draw(&self, choice: &DrawChoice) -> Result<DrawAt> {
        let is_chosen = |at: &DrawAt| {
            let note = self.note(*at);
            (note.number, note.part) == (choice.draw, choice.part)
                && super::programs::has_vertex_stage(&note.program)
        };
        let steps = self.steps_of(choice.pass.as_deref())?;
        steps.into_iter().flat_map(|step| self.draws_of(step)).find(is_chosen).ok_or_else(|| {
            Report::error(format!("there is no `draw` {} with a vertex shader there", choice.draw))
                .hint("name its `pass`; draws count from 0, and a shader that covers its target has no vertices")
        })
    }
}
