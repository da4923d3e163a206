//! What can be known of a scene without rendering it.
//!
//! A pass that nothing needs now may be needed once a switch is moved, so this looks at frame 0 with
//! each switch and choice in each position.

use std::collections::HashSet;

use super::flow::{Flow, shown_name};
use super::groups::Group;
use super::sources;
use crate::diagnostic::{Report, Result};
use crate::explain::subject;
use crate::plan::{PlannedFrame, Step, Work};
use crate::planner::{Request, Revision};

pub struct Outline {
    /// The places of the passes that are needed in some position, and all that is drawn to in some.
    needed: HashSet<(usize, u32)>,
    drawn: HashSet<String>,
    /// Of frame 0 at the defaults.
    first: PlannedFrame,
}

impl Outline {
    pub fn of(revision: &Revision) -> Result<Self> {
        let (mut needed, mut drawn, mut first) = (HashSet::new(), HashSet::new(), None);
        for request in revision.trial_requests() {
            let frame = revision.plan(&Request {
                takes_notes: first.is_none(),
                ..request
            })?;
            let flow = Flow::of(&frame, revision);
            let live = (0..frame.plan.steps.len()).filter(|step| flow.is_live[*step]);
            needed.extend(live.map(|step| frame.place_of_step(step).key()));
            drawn.extend(flow.drawn);
            first.get_or_insert(frame);
        }
        Ok(Self {
            needed,
            drawn,
            first: first.unwrap_or_default(),
        })
    }

    /// The warnings of `check`, beyond those of loading.
    pub fn warnings(&self, revision: &Revision) -> Result<Report> {
        let flow = Flow::of(&self.first, revision);
        let mut report = self.of_flow(&self.first, &flow);
        for group in Group::all_of(&self.first) {
            report.add(sources::of_group(
                &self.first,
                revision.library(),
                &flow,
                &group,
            )?);
        }
        Ok(report)
    }

    pub(super) fn of_flow(&self, frame: &PlannedFrame, flow: &Flow) -> Report {
        let mut report = Report::default();
        let steps = || {
            frame
                .plan
                .steps
                .iter()
                .enumerate()
                .filter(|(_, step)| !step.is_implied)
        };
        let live: HashSet<_> = steps()
            .filter(|(index, _)| flow.is_live[*index])
            .map(|(index, _)| frame.place_of_step(index).key())
            .collect();
        for (index, step) in steps() {
            let place = frame.place_of_step(index);
            let does_work = !step.draws().is_empty() || matches!(step.work, Work::Compute { .. });
            if does_work && !live.contains(&place.key()) && !self.needed.contains(&place.key()) {
                report.add(wasted(frame, flow, index));
            }
            for name in flow
                .empty_inputs(frame, step)
                .into_iter()
                .filter(|name| flow.is_live[index] && !self.drawn.contains(*name))
            {
                let warning = place.warning(format!(
                    "the pass `{}` reads `{}`, which is empty because nothing draws to it",
                    step.pass,
                    shown_name(name)
                ));
                report.add(warning.hint("give a pass that draws this `target`, and check its `when` and the outputs of its shader").coded("empty_texture"));
            }
        }
        report
    }
}

/// Of several passes that feed each other for nothing, only the last is named.
fn wasted(frame: &PlannedFrame, flow: &Flow, index: usize) -> Report {
    let (plan, place) = (&frame.plan, frame.place_of_step(index));
    let step = &plan.steps[index];
    let mut written: Vec<usize> = step.outputs().collect();
    let Some(name) = written.first().map(|slot| &plan.slots[*slot].name) else {
        return Report::default();
    };
    for (later_index, later) in plan
        .steps
        .iter()
        .enumerate()
        .skip(index + 1)
        .filter(|(later, _)| !flow.is_live[*later])
    {
        if later.inputs().any(|slot| written.contains(&slot)) {
            if !later.is_implied && !later.draws().is_empty()
                || matches!(later.work, Work::Compute { .. })
            {
                return Report::default();
            }
            written.extend(plan.steps[later_index].outputs());
        }
    }
    let overwrites = |later: &&Step| {
        later
            .outputs()
            .any(|slot| plan.slots[slot].name == *name && !written.contains(&slot))
    };
    let Some(later) = plan.steps[index + 1..].iter().find(overwrites) else {
        let warning = place.warning(format!(
            "nothing reads `{}`, so what the pass `{}` makes is never seen",
            shown_name(name),
            step.pass
        ));
        let warning = warning.hint("name it in the `inputs` of a later pass, or leave `target` out to draw to the picture").coded("never_read");
        // With no pass that draws the picture, loading has said so.
        return if flow
            .last_output_step
            .is_some_and(|last| !plan.steps[last].is_implied)
        {
            warning
        } else {
            Report::default()
        };
    };
    let clears = subject::rendering(later).is_some_and(|rendering| {
        rendering
            .attachments()
            .any(|attachment| attachment.clear.is_some())
    });
    let (how, hint) = match clears {
        true => (
            "clears it",
            "leave `clear` out of the later pass, or put that pass first",
        ),
        false => (
            "covers every pixel of it",
            "put a background first; let a pass that filters read its target; or give it a `blend`",
        ),
    };
    let message = format!(
        "all that the pass `{}` draws to `{}` is painted over: the later pass `{}` {how}",
        step.pass,
        shown_name(name),
        later.pass
    );
    place.warning(message).hint(hint).coded("painted_over")
}
