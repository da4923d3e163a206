//! What is wrong with a draw as it is written: in its keys, its shaders and its uniforms.

use std::collections::HashSet;

use super::flow::Flow;
use super::groups::Group;
use crate::diagnostic::{Place, Report, Result};
use crate::explain::{programs, subject};
use crate::plan::{DrawNote, Omission, PlannedFrame};
use crate::planner::Library;
use crate::shader::probe::{Lints, PortName, Probe, Slip};
use crate::shader::{Shape, Stage, StageKind, Uniform};

pub const NEVER_WRITTEN: &str = "never_written";

pub fn of_group(
    frame: &PlannedFrame,
    library: &Library,
    flow: &Flow,
    group: &Group,
) -> Result<Report> {
    let mut report = Report::default();
    if group.is_builtin_effect() {
        return Ok(report);
    }
    let mut seen = HashSet::new();
    for note in group
        .notes
        .iter()
        .filter(|note| seen.insert(note.program.digest))
    {
        report.add(of_shaders(frame, library, flow, group, note)?);
        report.add(unset_members(note));
    }
    let (name, note) = (group.name(), group.note());
    if group.notes.iter().any(|note| note.ignores_transform) {
        let warning = note.place.warning(format!(
            "{name} has a transform, but its shader takes no model matrix, so it has no effect"
        ));
        let hint = "declare `uniform mat4 MVP;` or `model` in the vertex shader, and multiply the position by that matrix";
        report.add(warning.hint(hint).coded("unused_transform"));
    }
    if let Some(place) = &note.idle_depth_test {
        let warning = place.warning(format!("`depth_test` is set in the pass `{}`, but its target has no depth buffer, so nothing is tested", note.pass));
        report.add(
            warning
                .hint("give the framebuffer `depth = \"depth24\"`")
                .coded("no_depth_buffer"),
        );
    }
    if let Some(omission) = note.omission.filter(|_| group.draws.is_empty()) {
        let (code, cause, hint) = match omission {
            Omission::ZeroVertices => (
                "empty_draw",
                "it has no vertices",
                "check its `vertices`, and that its mesh has some",
            ),
            Omission::ZeroInstances => ("empty_draw", "it has 0 `instances`", "check that count"),
            Omission::EmptyViewport => (
                "empty_draw",
                "its `viewport` has no area",
                "a viewport is x, y, width and height, in fractions of the target",
            ),
            Omission::EmptyScissor => (
                "all_scissored",
                "its `scissor` leaves no pixel of the target",
                "a scissor is x, y, width and height, in fractions of the target",
            ),
        };
        report.add(
            note.place
                .warning(format!("{name} draws nothing: {cause}"))
                .hint(hint)
                .coded(code),
        );
    }
    Ok(report)
}

/// The probe by which the survey runs a stage too, so that it is compiled once.
pub fn inspection(note: &DrawNote, unit: usize, is_thorough: bool) -> Probe {
    let set_length = |uniform: &Uniform| {
        let Shape::Array {
            item,
            length: Some(length),
            stride,
        } = &uniform.shape
        else {
            return None;
        };
        let last = (0..*length)
            .rfind(|index| is_set(note, uniform.offset + (index * stride) as usize, item))?;
        (last + 1 < *length).then(|| (uniform.name.clone(), last + 1))
    };
    let of_stage = own_uniforms(note).filter(|uniform| uniform.unit == unit);
    Probe::Inspect {
        is_thorough,
        set_lengths: of_stage.filter_map(set_length).collect(),
    }
}

fn own_uniforms(note: &DrawNote) -> impl Iterator<Item = &Uniform> {
    let is_own = |uniform: &&Uniform| {
        uniform.is_active
            && uniform.engine_value.is_none()
            && programs::is_users(&note.program.recipe.stages[uniform.unit])
    };
    note.program.reflection.uniforms.iter().filter(is_own)
}

fn is_set(note: &DrawNote, offset: usize, shape: &Shape) -> bool {
    let mut is_set = false;
    shape.each_number(offset, &mut |at, _| {
        is_set |= note.is_set.get(at / 4) == Some(&true)
    });
    is_set
}

/// Those of which this draw sets nothing. Loading warns only of those that no draw sets.
pub fn unset_uniforms(note: &DrawNote) -> Vec<&str> {
    let unset = own_uniforms(note).filter(|uniform| !is_set(note, uniform.offset, &uniform.shape));
    unset.map(|uniform| uniform.name.as_str()).collect()
}

/// Within the items of arrays, and within members, of which something else is set.
fn unset_members(note: &DrawNote) -> Report {
    let mut report = Report::default();
    for uniform in own_uniforms(note) {
        let unit = &note.program.units[uniform.unit];
        let mut parts = vec![(uniform.name.clone(), uniform.offset, &uniform.shape)];
        let mut told = HashSet::new();
        while let Some((name, offset, shape)) = parts.pop() {
            match shape {
                Shape::Array {
                    item,
                    length: Some(length),
                    stride,
                } if !matches!(**item, Shape::Numbers { .. }) => {
                    parts.extend((0..*length).rev().map(|index| {
                        (
                            format!("{name}[{index}]"),
                            offset + (index * stride) as usize,
                            &**item,
                        )
                    }));
                }
                Shape::Struct(members) if is_set(note, offset, shape) => {
                    for member in members {
                        let (path, offset) = (
                            format!("{name}.{}", member.name),
                            offset + member.offset as usize,
                        );
                        let is_read =
                            || unit.words().filter(|word| *word == member.name).count() > 1;
                        if is_set(note, offset, &member.shape) {
                            parts.push((path, offset, &member.shape));
                        } else if name != uniform.name && is_read() && told.insert(&member.name) {
                            let warning = unit.first_mention(&uniform.name).warning(format!(
                                "nothing sets the uniform `{path}`, so it is zero"
                            ));
                            report.add(
                                warning
                                    .hint(format!(
                                        "give it a value in `uniforms`, as the rest of `{name}` has"
                                    ))
                                    .coded("unset_uniform"),
                            );
                        }
                    }
                }
                _ => {}
            }
        }
    }
    report
}

fn of_shaders(
    frame: &PlannedFrame,
    library: &Library,
    flow: &Flow,
    group: &Group,
    note: &DrawNote,
) -> Result<Report> {
    let probe =
        |(unit, stage)| programs::probed_stage(library, stage, inspection(note, unit, false));
    let stages: Vec<_> = note
        .program
        .recipe
        .stages
        .iter()
        .enumerate()
        .map(probe)
        .collect::<Result<_>>()?;
    let first_draw = group
        .draws
        .first()
        .map(|at| (*at, &frame.plan.steps[at.step]));
    let setup = first_draw.map(|(at, step)| frame.plan.setup(&step.draws()[at.draw]));
    let rasterises = setup.is_some_and(|setup| {
        setup
            .emulated
            .as_ref()
            .is_none_or(|emulated| emulated.rasterises)
    }) && (programs::fragment_stage(&note.program).is_some()
        || first_draw.is_some_and(|(_, step)| !super::flow::stores(step)));
    let wanted_colors = match first_draw {
        Some((at, step)) if !note.is_masked && !flow.has_side_effects(frame, at) => {
            subject::rendering(step).map_or(0, |rendering| rendering.colors.len())
        }
        _ => 0,
    };

    let mut report = Report::default();
    if let Some((at, step)) = first_draw {
        report.add(super::numbers::of_draw(
            frame,
            group,
            &step.draws()[at.draw],
            &stages[0].legend.lints,
        ));
    }
    for (index, stage) in stages
        .iter()
        .enumerate()
        .filter(|(_, stage)| programs::is_users(stage))
    {
        let (
            unit,
            Lints {
                unwritten_outputs,
                slips,
                result_line,
                ..
            },
        ) = (&stage.file.unit, &stage.legend.lints);
        if Some(index) == programs::last_geometry_stage(&note.program)
            && rasterises
            && result_line.is_none()
        {
            report.add(never_written(
                stage,
                "gl_Position",
                "so no vertex has a place, and nothing is drawn",
            ));
        }
        for output in unwritten_outputs {
            let reader = stages.get(index + 1).filter(|next| {
                next.legend
                    .lints
                    .read_inputs
                    .iter()
                    .any(|input| output.feeds(input))
            });
            let consequence = match (reader, output) {
                (
                    _,
                    PortName {
                        is_position: true, ..
                    },
                ) if unit.language == crate::shader::Language::Wgsl => "so nothing is drawn".into(),
                (Some(reader), _) => format!(
                    "so it is zero where the {} shader reads it",
                    reader.kind.name()
                ),
                (_, PortName { location, .. })
                    if stage.kind == StageKind::Fragment
                        && (location.unwrap_or(0) as usize) < wanted_colors =>
                {
                    "so the draw gives its target no colour".into()
                }
                _ => continue,
            };
            report.add(never_written(stage, &output.name, &consequence));
        }
        for (line, slip) in slips {
            report.add(of_slip(&unit.line(*line as usize), slip));
        }
    }
    Ok(report)
}

fn of_slip(place: &Place, slip: &Slip) -> Report {
    let (code, message, hint) = match slip {
        Slip::ReversedProduct(fault) => (
            "matrix_order",
            format!("this product is the wrong way round: {fault}"),
            "a vector goes through matrices from right to left: `projection * view * model * position`",
        ),
        Slip::WholeDivision(division) => (
            "integer_division",
            format!("`{division}` divides integers, and so is 0"),
            "write a decimal point in one of the numbers",
        ),
        Slip::UnreadShadow(name) => (
            "shadowed_variable",
            format!(
                "this declares a second `{name}`, which nothing reads; the outer one keeps its value"
            ),
            "leave the type out, to assign to the outer one",
        ),
    };
    place.warning(message).hint(hint).coded(code)
}

fn never_written(stage: &Stage, name: &str, consequence: &str) -> Report {
    let unit = &stage.file.unit;
    let is_declared = unit.mentions(name.rsplit('.').next().unwrap_or(name));
    let warning = unit.first_mention(if is_declared { name } else { "main" });
    let warning = warning.warning(format!(
        "`{name}` is never written by the {} shader, {consequence}",
        stage.kind.name()
    ));
    warning
        .hint(format!(
            "assign to `{name}`, and check that no local variable has the same name"
        ))
        .coded(NEVER_WRITTEN)
}
