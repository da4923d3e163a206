//! Draws that pass every test, and whose colours come to nothing: masked, blended away or black.

use serde_json::Value as Json;
use wgpu::{ColorWrites, TextureFormat};

use super::flow::{self, Flow};
use super::survey::{GroupResult, Record, Survey};
use super::{faults, sources};
use crate::diagnostic::{Place, Report, Result, listed};
use crate::explain::answer::{self, Explanation};
use crate::explain::history::{self, Spot};
use crate::explain::merger::{self, Source};
use crate::explain::subject::{self, Subject};
use crate::explain::{programs, shadow, trace};
use crate::plan::{DrawSetup, Subresource};
use crate::scene::{Format, OUTPUT};
use crate::shader::probe::abi::inspection::*;

/// With `is_explained` there are findings already, from which a black picture would follow.
pub fn find(subject: &Subject, flow: &Flow, survey: &Survey, is_explained: bool) -> Result<Report> {
    let (mut report, mut black) = (Report::default(), Vec::new());
    for result in survey
        .results
        .iter()
        .filter(|result| result.has_samples && !result.group.is_builtin_effect())
    {
        let Some(&first) = result.group.draws.first() else {
            continue;
        };
        let (setup, flags) = (subject.plan().setup(subject.draw(first)), result.flags());
        let Some(target) = setup.state.colors.first() else {
            continue;
        };
        if let Some(masked) = masked(subject, flow, result) {
            report.add(masked);
            continue;
        }
        let gives_floats = !target.write_mask.is_empty()
            && !Format::of(target.format).is_integer()
            && flags & SURVIVED != 0;
        let Some(record) = result.fragments().next().filter(|_| {
            gives_floats
                && result.records.iter().all(|record| {
                    !faults::leaks(record) && (record.fault == 0 || record.flags & HAD_NO_NAN != 0)
                })
        }) else {
            continue;
        };
        let at_output = faults::place_in(result, record, record.stage.legend.lints.result_line);
        report.add(blended_away(result, setup, &at_output));
        report.add(depthless(subject, result, setup));
        if flags & COLOR_MODEST == 0
            && target.blend.is_none()
            && Format::of(target.format).is_normalized()
        {
            let warning = at_output.warning(format!(
                "every fragment of {} has a channel above {GLARING}, which its target clamps to 1",
                result.group.name()
            ));
            report.add(
                warning
                    .hint("colours go from 0 to 1 here, not to 255")
                    .coded("all_clamped"),
            );
        }
        let is_shown =
            subject::framebuffer(subject.plan(), &subject.plan().steps[first.step]) == Some(OUTPUT);
        // A constant black is meant, unless nothing else is to be seen.
        let varies = programs::is_users(&record.stage)
            && !record.stage.legend.lints.read_inputs.is_empty()
            && result.group.note().subject.is_some();
        if flags & COLOR_VISIBLE == 0
            && shadow::is_opaque(setup)
            && (survey.is_black || (is_shown && varies))
        {
            black.push((result, record));
        }
    }
    if !is_explained && report.0.is_empty() {
        // What a later pass makes of a black image is black too.
        for (result, record) in black.into_iter().take(if survey.is_black {
            1
        } else {
            super::MOST_DOUBTS
        }) {
            report.add(all_black(subject, flow, survey, result, record)?);
        }
    }
    Ok(report)
}

fn masked(subject: &Subject, flow: &Flow, result: &GroupResult) -> Option<Report> {
    let does_something = |at: &subject::DrawAt| {
        let colors = &subject.plan().setup(subject.draw(*at)).state.colors;
        let is_last = at.draw + 1 == subject.plan().steps[at.step].draws().len()
            && Some(at.step) == flow.last_output_step;
        // Alpha alone may be for a later draw to blend by.
        let seen = if is_last && subject.plan().is_opaque {
            ColorWrites::COLOR
        } else {
            ColorWrites::ALL
        };
        colors.iter().any(|color| color.write_mask.intersects(seen))
            || flow.has_side_effects(subject.frame, *at)
    };
    if result.group.draws.iter().any(does_something) {
        return None;
    }
    let (note, attachments) = (
        result.group.note(),
        subject
            .plan()
            .setup(subject.draw(result.group.draws[0]))
            .state
            .colors
            .len(),
    );
    let (cause, hint) = match note
        .program
        .outputs
        .iter()
        .map(|(location, _)| *location)
        .min()
    {
        None if !note.is_masked => (
            "it has no fragment shader with a colour output".into(),
            "declare `out vec4 color;`, and assign to it",
        ),
        Some(location) if location as usize >= attachments => (
            format!(
                "its shader writes to location {location}, and the target's colours end at location {}",
                attachments - 1
            ),
            "give the output `layout(location = 0)`",
        ),
        _ => (
            "its `write_mask` masks every colour".to_owned(),
            "leave `write_mask` out, or name the channels to write",
        ),
    };
    Some(
        note.place
            .warning(format!("{} changes no pixel: {cause}", result.group.name()))
            .hint(hint)
            .coded("all_masked"),
    )
}

fn blended_away(result: &GroupResult, setup: &DrawSetup, place: &Place) -> Report {
    let ([target], flags, note) = (&setup.state.colors[..], result.flags(), result.group.note())
    else {
        return Report::default();
    };
    let options = &note.program.recipe.options;
    if target.blend.is_none() || options.has_second_source || !options.source_scales.is_empty() {
        return Report::default();
    }
    // What all fragments have in common, with any other number for what varies.
    let color = if flags & COLOR_NOT_ZERO == 0 {
        0.0
    } else if flags & COLOR_BELOW_ONE == 0 {
        1.0
    } else {
        0.37
    };
    let alpha = if flags & ALPHA_ABOVE_ZERO == 0 {
        0.0
    } else if flags & ALPHA_BELOW_ONE == 0 {
        1.0
    } else {
        0.61
    };
    let source = Source {
        color: [color, color, color, alpha],
        second: [0.0; 4],
        constant: setup.blend_constant.0,
    };
    let exact = wgpu::ColorTargetState {
        format: TextureFormat::Rgba32Float,
        write_mask: ColorWrites::ALL,
        ..target.clone()
    };
    let changes = |below: f64| {
        let after = merger::blend(&exact, source, [below; 4]);
        (0..3).any(|channel| (after[channel] - below).abs() > 1e-9)
    };
    if !target.write_mask.intersects(ColorWrites::COLOR) || [0.2, 0.83].into_iter().any(changes) {
        return Report::default();
    }
    let (cause, hint) = match (alpha, color) {
        (0.0, _) => (
            "every fragment blends with an alpha of 0",
            "give the output an alpha above 0, as in `vec4(color, 1.0)`",
        ),
        (_, 0.0) => (
            "every fragment is black, and adds nothing",
            "trace one of its pixels to see why",
        ),
        _ => (
            "its `blend` keeps what is there, and takes nothing of the fragments",
            "check the factors of `blend`",
        ),
    };
    place
        .warning(format!(
            "{} is blended to nothing: {cause}",
            result.group.name()
        ))
        .hint(hint)
        .coded("blended_away")
}

/// A solid whose far side can paint over its near side.
fn depthless(subject: &Subject, result: &GroupResult, setup: &DrawSetup) -> Report {
    let (note, step) = (
        result.group.note(),
        &subject.plan().steps[result.group.draws[0].step],
    );
    let shows_both_sides = result
        .fragments()
        .any(|record| record.flags & (FACED_FRONT | FACED_BACK) == FACED_FRONT | FACED_BACK);
    let framebuffer = subject::framebuffer(subject.plan(), step)
        .and_then(|name| subject.revision.scene.framebuffers.get(name));
    let lacks_depth = framebuffer.is_some_and(|framebuffer| {
        framebuffer
            .attachments
            .iter()
            .all(|(_, format)| !format.is_depth())
    });
    let takes_camera = super::numbers::takes_projection(note);
    if !(note.has_mesh
        && shows_both_sides
        && lacks_depth
        && takes_camera
        && shadow::is_opaque(setup))
        || note.idle_depth_test.is_some()
    {
        return Report::default();
    }
    let warning = note.place.warning(format!(
        "the target of {} has no depth buffer, so its far faces can paint over its near ones",
        result.group.name()
    ));
    warning
        .hint("give the framebuffer `depth = \"depth24\"`")
        .coded("no_depth_buffer")
}

/// An image that the step reads, and to which a draw gave more than it can hold.
fn clamped_input<'a>(
    subject: &Subject<'a>,
    survey: &Survey,
    step: &crate::plan::Step,
) -> Option<&'a str> {
    let plan = subject.plan();
    let bright = survey
        .results
        .iter()
        .filter(|result| result.flags() & COLOR_ABOVE_ONE != 0)
        .flat_map(|result| &result.group.steps);
    let mut written = bright.filter_map(|step| {
        Some(
            &plan.slots[subject::rendering(&plan.steps[*step])?
                .colors
                .first()?
                .slot
                .index],
        )
    });
    let is_read = |name: &str| {
        step.reads
            .iter()
            .any(|slot| plan.slots[slot.index].name == name)
    };
    let slot = written.find(|slot| {
        slot.kind
            .image()
            .is_some_and(|kind| kind.format.is_normalized())
            && is_read(&slot.name)
    })?;
    Some(flow::shown_name(&slot.name))
}

fn is_dark(value: &Json) -> bool {
    match value {
        Json::Array(items) => items.iter().take(3).all(is_dark),
        other => other.is_f64() && other.as_f64().is_some_and(|number| number <= 2.5 / 255.0),
    }
}

/// Names the first variables that stay at zero, in one of its fragments.
fn all_black(
    subject: &Subject,
    flow: &Flow,
    survey: &Survey,
    result: &GroupResult,
    record: &Record,
) -> Result<Report> {
    let last = result.group.draws[result.group.draws.len() - 1];
    let step = &subject.plan().steps[last.step];
    let mut traced = Explanation::default();
    if let Some(rendering) = subject::rendering(step).filter(|_| programs::is_users(&record.stage))
    {
        let part = Subresource {
            layer: rendering.part.layers.start,
            level: rendering.part.levels.start,
        };
        let spot = Spot {
            name: &subject.plan().slots[rendering.colors[0].slot.index].name,
            part,
            pixel: record.witness,
            last_step: last.step,
        };
        let mut fragments = history::of(subject, &spot)?
            .events
            .into_iter()
            .filter_map(|(_, id)| id);
        if let Some(id) = fragments.rfind(|id| result.group.draws.contains(&id.at)) {
            traced = trace::of_fragment(subject, &id)?;
        }
    }
    let is_final = |index: usize| {
        traced.trace[index + 1..]
            .iter()
            .all(|later| later.name != traced.trace[index].name)
    };
    let dark: Vec<_> = (0..traced.trace.len())
        .filter(|index| is_dark(&traced.trace[*index].value) && is_final(*index))
        .take(3)
        .map(|index| &traced.trace[index])
        .collect();
    let zero_inputs = traced.inputs.iter().filter(|input| {
        input
            .value
            .as_array()
            .is_some_and(|items| items.iter().take(3).all(|item| item == 0.0))
    });
    let values: Vec<String> = zero_inputs
        .map(|input| (&input.name, &input.value))
        .chain(dark.iter().map(|step| (&step.name, &step.value)))
        .map(|(name, value)| format!("`{name}` is {}", answer::short(value)))
        .collect();
    let [x, y] = record.witness;
    let example = if values.is_empty() {
        String::new()
    } else {
        format!(": at pixel ({x}, {y}), {}", values.join(", "))
    };

    let (empty, unset) = (
        flow.empty_inputs(subject.frame, step),
        sources::unset_uniforms(subject.note(last)),
    );
    let clamped = clamped_input(subject, survey, step);
    let hint = match clamped {
        Some(name) => format!(
            "it reads `{name}`, whose format has clamped colours above 1; give that `color = \"rgba16f\"`"
        ),
        _ if !empty.is_empty() => format!(
            "it reads {}, to which nothing draws in this frame",
            listed(empty.into_iter().map(flow::shown_name))
        ),
        _ if !unset.is_empty() => format!(
            "this draw does not set {}; a uniform does not keep its value from another draw",
            listed(unset)
        ),
        _ => format!(
            "trace pixel ({x}, {y}); look for a light behind the surface, a division of integers, or a black texture"
        ),
    };
    let source = |step: &&answer::Assignment| {
        let source = record
            .stage
            .file
            .unit
            .sources()
            .iter()
            .find(|source| source.name == step.file)?;
        Some(Place::Line(source.clone(), step.line as u32))
    };
    let place = dark
        .first()
        .and_then(source)
        .unwrap_or_else(|| faults::place_in(result, record, record.stage.legend.lints.result_line));
    Ok(place
        .warning(format!(
            "every fragment of {} is black{example}",
            result.group.name()
        ))
        .hint(hint)
        .coded("all_black"))
}
