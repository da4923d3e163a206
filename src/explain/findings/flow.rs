//! Which steps of one frame anything comes of, and which images nothing has drawn to.

use std::collections::HashSet;

use crate::explain::subject::{self, DrawAt};
use crate::plan::{Binding, PlannedFrame, SlotRef, Step, Work};
use crate::planner::Revision;
use crate::scene::OUTPUT;

pub struct Flow {
    /// By step: the picture, a tested buffer or the next frame depends on it.
    pub is_live: Vec<bool>,
    /// By slot: a live step samples it, or it is one of those results.
    pub is_read: Vec<bool>,
    /// By slot: the same, or a live step draws on from it.
    pub is_used: Vec<bool>,
    /// The last slot of the output's colour, and the step that writes it.
    pub output: Option<usize>,
    pub last_output_step: Option<usize>,
    /// The names of all that is given more than a black clear.
    pub drawn: HashSet<String>,
}

/// The attachment whose earlier content the step's first draw replaces in every pixel.
fn covers(frame: &PlannedFrame, step: &Step, to: SlotRef) -> bool {
    let (Some(rendering), Some(draw)) = (subject::rendering(step), step.draws().first()) else {
        return false;
    };
    let (setup, kind) = (
        frame.plan.setup(draw),
        frame.plan.slots[to.index].kind.image(),
    );
    let index = rendering
        .colors
        .iter()
        .position(|color| color.slot.index == to.index);
    let is_whole = |(index, kind): (usize, crate::plan::ImageKind)| {
        kind.layers == 1 && kind.levels == 1 && setup.replaces_all(index, kind.size.pair())
    };
    frame
        .program(setup.program.id)
        .is_some_and(|program| program.paints_all)
        && index.zip(kind).is_some_and(is_whole)
}

fn gives_content(frame: &PlannedFrame, revision: &Revision, step: &Step, to: SlotRef) -> bool {
    let Some(rendering) = subject::rendering(step) else {
        return matches!(step.work, Work::Compute { .. } | Work::Fill(Some(_)));
    };
    let Some(index) = rendering
        .attachments()
        .position(|attachment| attachment.slot.index == to.index)
    else {
        return rendering
            .attachments()
            .all(|attachment| attachment.resolve.is_none_or(|slot| slot.index != to.index));
    };
    let is_painted =
        |color: &crate::plan::Attachment| color.clear.is_some_and(|clear| clear.0[..3] != [0.0; 3]);
    let writes = |setup: &crate::plan::DrawSetup| match rendering.colors.get(index) {
        Some(_) => !setup.state.colors[index].write_mask.is_empty(),
        None => setup.state.depth.is_some(),
    };
    revision.is_drawn_into(&step.pass)
        || rendering.colors.get(index).is_some_and(is_painted)
        || frame.plan.setups_of(step).any(writes)
}

impl Flow {
    pub fn of(frame: &PlannedFrame, revision: &Revision) -> Self {
        let plan = &frame.plan;
        let last_named = |name: &str| {
            let is_it = |slot: &usize| {
                let own = &plan.slots[*slot].name;
                own == name
                    || own
                        .strip_prefix(name)
                        .is_some_and(|rest| rest.starts_with('.'))
            };
            plan.steps
                .iter()
                .enumerate()
                .rev()
                .find_map(|(index, step)| {
                    Some((index, step.outputs().filter(is_it).collect::<Vec<_>>()))
                        .filter(|(_, slots)| !slots.is_empty())
                })
        };
        let tests = revision.scene.tests.iter();
        let tested = tests
            .flat_map(|test| {
                test.expect
                    .0
                    .iter()
                    .map(|expectation| &expectation.buffer)
                    .chain([&test.buffer])
            })
            .flatten();
        let mut is_read = vec![false; plan.slots.len()];
        let results = tested
            .filter_map(|name| last_named(name))
            .flat_map(|(_, slots)| slots);
        results
            .chain(plan.wanted)
            .chain(plan.kept.iter().copied())
            .for_each(|slot| is_read[slot] = true);

        let is_picture = |slot: &usize| {
            plan.slots[*slot]
                .kind
                .image()
                .is_some_and(|kind| kind.samples == 1 && !kind.format.is_depth())
        };
        let output = last_named(OUTPUT)
            .and_then(|(step, slots)| Some((step, slots.into_iter().find(is_picture)?)));
        output.iter().for_each(|(_, slot)| is_read[*slot] = true);

        let (mut is_used, mut is_live, mut drawn) = (
            is_read.clone(),
            vec![false; plan.steps.len()],
            HashSet::new(),
        );
        for (index, step) in plan.steps.iter().enumerate().rev() {
            let given = step
                .writes
                .iter()
                .filter(|write| gives_content(frame, revision, step, write.to));
            drawn.extend(given.map(|write| plan.slots[write.to.index].name.clone()));
            is_live[index] = step.outputs().any(|slot| is_used[slot]);
            if !is_live[index] {
                continue;
            }
            for slot in &step.reads {
                (is_read[slot.index], is_used[slot.index]) = (true, true);
            }
            let continued = step
                .writes
                .iter()
                .filter(|write| !covers(frame, step, write.to));
            continued
                .filter_map(|write| write.from)
                .for_each(|from| is_used[from.index] = true);
        }
        Self {
            is_live,
            is_read,
            is_used,
            output: output.map(|(_, slot)| slot),
            last_output_step: output.map(|(step, _)| step),
            drawn,
        }
    }

    /// The images and buffers that a step reads, and that have nothing in them.
    pub fn empty_inputs<'a>(&self, frame: &'a PlannedFrame, step: &'a Step) -> Vec<&'a str> {
        let names = step
            .reads
            .iter()
            .filter(|slot| !is_only_measured(frame, step, **slot))
            .map(|slot| frame.plan.slots[slot.index].name.as_str());
        names
            .filter(|name| !name.starts_with('(') && !self.drawn.contains(*name))
            .collect()
    }

    /// Whether a draw does anything but give colours: it stores, captures, or leaves depth or
    /// stencil that something uses.
    pub fn has_side_effects(&self, frame: &PlannedFrame, at: DrawAt) -> bool {
        let step = &frame.plan.steps[at.step];
        let Some(rendering) = subject::rendering(step) else {
            return true;
        };
        let depth_of = |draw| frame.plan.setup(draw).state.depth.as_ref();
        let marks = depth_of(&rendering.draws[at.draw]).is_some_and(|depth| {
            depth.depth_write_enabled == Some(true) || depth.stencil.is_enabled()
        });
        let is_tested = rendering.draws[at.draw + 1..]
            .iter()
            .any(|later| depth_of(later).is_some());
        let is_used = rendering
            .depth
            .as_ref()
            .is_some_and(|depth| self.is_used[depth.slot.index]);
        stores(step) || (marks && (is_tested || is_used))
    }
}

/// Whether a step's shaders ask only for the size or the levels of a texture.
fn is_only_measured(frame: &PlannedFrame, step: &Step, slot: SlotRef) -> bool {
    let is_query = |word: &str| {
        word.starts_with("textureQuery")
            || word.starts_with("textureNum")
            || ["textureSize", "textureDimensions"].contains(&word)
    };
    let mut are_queries = Vec::new();
    for bound in frame.plan.programs_of(step) {
        let Some(program) = frame.program(bound.id) else {
            continue;
        };
        for (resource, binding) in program.reflection.resources.iter().zip(&bound.bindings) {
            if matches!(binding, Binding::Slot(other) if *other == slot)
                && let Some(unit) = program.units.get(resource.unit)
            {
                let pairs = unit.words().zip(unit.words().skip(1));
                let after_declaration = pairs.filter(|(_, word)| *word == resource.name()).skip(1);
                are_queries.extend(after_declaration.map(|(before, _)| is_query(before)));
            }
        }
    }
    !are_queries.is_empty() && !are_queries.contains(&false)
}

/// Whether a step that draws writes anything but its attachments.
pub fn stores(step: &Step) -> bool {
    let attached = |rendering: &crate::plan::Rendering| {
        rendering
            .attachments()
            .map(|attachment| 1 + usize::from(attachment.resolve.is_some()))
            .sum()
    };
    step.writes.len() > subject::rendering(step).map_or(0, attached)
}

/// As `buffer=` takes it.
pub fn shown_name(slot_name: &str) -> &str {
    slot_name.strip_suffix(".color").unwrap_or(slot_name)
}
