//! Where in the pipeline a draw was lost that leaves no sample.

use wgpu::{CompareFunction, Face, StencilOperation};

use super::survey::GroupResult;
use super::{faults, flow, sources};
use crate::diagnostic::{Report, Result, listed};
use crate::explain::answer::{self, Outcome};
use crate::explain::history::{self, Spot};
use crate::explain::programs::{self, Fragment};
use crate::explain::rerun::{self, Rerun};
use crate::explain::subject::{self, Subject};
use crate::plan::{DrawSetup, Subresource};
use crate::shader::StageKind;
use crate::shader::probe::Probe;
use crate::shader::probe::abi::{inspection, positions};

/// The words of one group: with nothing in its way, with its culling and scissor, and its vertices.
const FREE: u32 = 0;
const CONFINED: u32 = inspection::WORDS;
const VERTICES: u32 = 2 * inspection::WORDS;
const WORDS: u32 = VERTICES + positions::WORDS;

struct Cause {
    code: &'static str,
    text: String,
    hint: String,
}

fn cause(code: &'static str, text: impl Into<String>, hint: impl Into<String>) -> Cause {
    Cause {
        code,
        text: text.into(),
        hint: hint.into(),
    }
}

fn number(value: f32) -> String {
    let rounded: f32 = format!("{value:.2e}").parse().unwrap_or(value);
    answer::short(&answer::float(rounded))
}

/// Of the walls of a room some always face away, and a geometry shader may leave out whole objects.
fn is_one_of_several(
    subject: &Subject,
    code: &str,
    lost: &GroupResult,
    kept: &[&GroupResult],
) -> bool {
    let setup = |result: &GroupResult| {
        Some(
            subject
                .plan()
                .setup(subject.draw(*result.group.draws.first()?)),
        )
    };
    let shape = |result| {
        setup(result).map(|setup| (&setup.vertex_buffers, setup.state.primitive.cull_mode))
    };
    let ours = lost.group.note();
    let mut alike = kept.iter().filter(|other| {
        other.group.note().pass == ours.pass && other.group.note().program.name == ours.program.name
    });
    match code {
        "all_culled" => alike.any(|other| shape(other) == shape(lost)),
        "no_primitives" => alike.next().is_some(),
        _ => false,
    }
}

pub fn find(subject: &Subject, lost: &[&GroupResult], kept: &[&GroupResult]) -> Result<Report> {
    let only_draws = |result: &&&GroupResult| {
        !result
            .group
            .draws
            .iter()
            .any(|at| flow::stores(&subject.plan().steps[at.step]))
    };
    let lost: Vec<&GroupResult> = lost.iter().filter(only_draws).copied().collect();
    let log = measure(subject, &lost, true).or_else(|_| measure(subject, &lost, false))?;
    let mut report = Report::default();
    for (result, words) in lost.iter().zip(log.chunks(WORDS as usize)) {
        let Some(Cause {
            code,
            text,
            mut hint,
        }) = diagnose(subject, result, words)?
        else {
            continue;
        };
        if is_one_of_several(subject, code, result, kept) {
            continue;
        }
        let unset = sources::unset_uniforms(result.group.note());
        if !unset.is_empty() {
            hint = format!("this draw does not set {}; {hint}", listed(unset));
        }
        let discard = result
            .fragments()
            .find_map(|record| Some((record, record.stage.legend.lints.discard_line?)));
        let place = match discard.filter(|_| code == "all_discarded") {
            Some((record, line)) => faults::place_in(result, record, Some(line)),
            None => result.group.note().place.clone(),
        };
        report.add(
            place
                .warning(format!("{} leaves nothing: {text}", result.group.name()))
                .hint(hint)
                .coded(code),
        );
    }
    Ok(report)
}

fn measure(subject: &Subject, lost: &[&GroupResult], probes_vertices: bool) -> Result<Vec<u32>> {
    let mut rerun = Rerun::new(subject, lost.len() as u32 * WORDS);
    for (start, result) in (0..).step_by(WORDS as usize).zip(lost) {
        for of_step in result.group.draws.chunk_by(|a, b| a.step == b.step) {
            let step = of_step[0].step;
            let mut copy = rerun.copy_to_scratch(step);
            let size = subject.target_size(step);
            for (&at, offset) in of_step.iter().flat_map(|at| [(at, FREE), (at, CONFINED)]) {
                let original = &subject.note(at).program;
                let last = programs::last_geometry_stage(original)
                    .filter(|_| probes_vertices || original.emulation.is_some());
                let program = programs::probed(
                    subject.revision.library(),
                    original,
                    Fragment::Empty,
                    |unit, stage| match stage.kind {
                        StageKind::Fragment => Some(Probe::Inspect {
                            is_thorough: false,
                            set_lengths: Vec::new(),
                        }),
                        _ => (Some(unit) == last).then_some(Probe::Positions),
                    },
                )?;
                let arguments = |unit| {
                    [
                        start + if Some(unit) == last { VERTICES } else { offset },
                        0,
                        0,
                        0,
                    ]
                };
                rerun.add_draw(&mut copy, at, &program, arguments, |setup| {
                    rerun::untested(setup);
                    if offset == FREE {
                        (setup.state.primitive.cull_mode, setup.scissor) =
                            (None, [0, 0, size[0], size[1]]);
                    }
                })?;
            }
            rerun.finish(copy, false);
        }
    }
    let log = rerun.read_log();
    Ok(rerun.run()?.words(&log))
}

/// None if it is meant to leave nothing.
fn diagnose(subject: &Subject, result: &GroupResult, words: &[u32]) -> Result<Option<Cause>> {
    use inspection::{FACED_BACK, FACED_FRONT, RAN, SURVIVED};
    let first = result.group.draws[0];
    let setup = subject.plan().setup(subject.draw(first));
    let [free, confined] =
        [FREE, CONFINED].map(|offset| words[(offset + inspection::FLAGS) as usize]);
    if free & RAN == 0 {
        return Ok(off_screen(
            subject,
            result,
            setup,
            &words[VERTICES as usize..],
        ));
    }
    let is_culled = match setup.state.primitive.cull_mode {
        Some(Face::Back) => free & FACED_FRONT == 0,
        Some(Face::Front) => free & FACED_BACK == 0,
        None => false,
    };
    Ok(Some(if is_culled {
        let side = if free & FACED_FRONT == 0 {
            "away from the camera"
        } else {
            "the camera"
        };
        let hint = "a front face has its vertices counter-clockwise on screen; turn the mesh round, change `front_face`, or set `cull = \"none\"`";
        cause(
            "all_culled",
            format!("every triangle in view faces {side}, and `cull` removed it"),
            hint,
        )
    } else if confined & RAN == 0 {
        cause(
            "all_scissored",
            "all of it lies outside its `scissor` rectangle",
            "a scissor is x, y, width and height, in fractions of the target",
        )
    } else if result.flags() & (RAN | SURVIVED) == RAN {
        cause(
            "all_discarded",
            "its shader discards every fragment",
            "trace one of its pixels to see why the condition of `discard` holds",
        )
    } else {
        let witness = inspection::unpack_witness(words[(CONFINED + inspection::WITNESS) as usize]);
        return failed_test(subject, result, setup, witness);
    }))
}

fn off_screen(
    subject: &Subject,
    result: &GroupResult,
    setup: &DrawSetup,
    words: &[u32],
) -> Option<Cause> {
    use positions::{BOUNDS, FINITE, OUTSIDE_SOME_PLANE, RAN};
    let (flags, note) = (words[positions::FLAGS as usize], result.group.note());
    let [right, left, top, bottom, farthest, nearest] = [0, 1, 2, 3, 4, 5].map(|index| {
        let bound = positions::ordered(words[BOUNDS as usize + index]);
        if index % 2 == 0 { bound } else { 0.0 - bound }
    });
    let ([x, y, width, height], [across, down]) = (
        setup.viewport,
        subject.target_size(result.group.draws[0].step),
    );
    let is_beyond = |plane: u32| flags & 1 << plane == 0;
    let camera = note.camera.unwrap_or_default();
    let [near, far] = [camera.near, camera.far].map(number);
    let has_perspective = nearest != 1.0 || farthest != 1.0;
    let count = subject.draw(result.group.draws[0]).vertices.len();
    let corners = if setup.state.primitive.topology.is_triangles() {
        3
    } else {
        2
    };
    Some(
        if x >= across as i32 || y >= down as i32 || x + width <= 0 || y + height <= 0 {
            cause(
                "outside_view",
                "its `viewport` lies outside the target",
                "a viewport is x, y, width and height, in fractions of the target",
            )
        } else if setup.emulated.is_none() && count < corners {
            cause(
                "empty_draw",
                format!("{count} vertices make no whole primitive"),
                "a triangle takes three and a line two; `vertices` counts vertices, not triangles",
            )
        } else if flags & RAN == 0 {
            let hint = "a geometry shader has to call `EmitVertex`, and a tessellation level of 0 drops its patch";
            cause("no_primitives", "no primitive reaches the rasteriser", hint)
        } else if flags & FINITE == 0 {
            let cause = cause(
                "nan",
                "the position of every vertex is NaN or infinite",
                "look for a camera whose `position` equals its `target`, or that looks along its `up`",
            );
            return result
                .records
                .iter()
                .all(|record| record.fault == 0)
                .then_some(cause);
        } else if nearest == 0.0 && farthest == 0.0 {
            cause(
                "zero_w",
                "`w` is 0 at every vertex, so no triangle has a place or an area",
                "a point has a fourth component of 1, as in `vec4(position, 1.0)`; a matrix that is zero does this too",
            )
        } else if farthest < 0.0 {
            let text = format!(
                "it lies behind the camera, by {} units or more",
                number(-farthest)
            );
            cause(
                "outside_view",
                text,
                "a camera looks along its negative z axis; move the object or the camera",
            )
        } else if is_beyond(5) {
            let text = match has_perspective {
                true => format!(
                    "it lies beyond the far plane: {} units from the camera, whose `far` is {far}",
                    number(nearest)
                ),
                false => "it lies beyond the far plane: z is above 1 at every vertex".into(),
            };
            cause(
                "outside_view",
                text,
                "move it closer, or raise the camera's `far`",
            )
        } else if is_beyond(4) {
            let text = match has_perspective {
                true => format!(
                    "it lies before the near plane: at most {} units from the camera, whose `near` is {near}",
                    number(farthest)
                ),
                false => "it lies before the near plane: z is too low at every vertex".into(),
            };
            cause(
                "outside_view",
                text,
                "move it away, or lower the camera's `near`; check that the position goes through the view and the projection matrix",
            )
        } else if nearest < 0.0 {
            let hint = "check the camera's position and target, and the order of the arguments of `look_at`";
            cause(
                "outside_view",
                "the camera is within or right beside it, and no part of it is in view",
                hint,
            )
        } else if let Some(plane) = (0..4).find(|plane| is_beyond(*plane)) {
            let (side, axis, low, high) = [
                ("to the left of", 'x', left, right),
                ("to the right of", 'x', left, right),
                ("below", 'y', bottom, top),
                ("above", 'y', bottom, top),
            ][plane as usize];
            let text = format!(
                "it lies outside the view, {side} it: {axis} goes from {} to {}, where the picture has -1 to 1",
                number(low),
                number(high)
            );
            cause(
                "outside_view",
                text,
                "move it or the camera; a position in pixels or in world units needs a matrix",
            )
        } else if flags & OUTSIDE_SOME_PLANE != 0 && (right - left) * (top - bottom) != 0.0 {
            cause(
                "outside_view",
                "each of its primitives lies outside the view, or has no area within it",
                "look at the table of its vertices, after the vertex shader",
            )
        } else {
            let [wide, high] = [
                (right - left) * width as f32 / 2.0,
                (top - bottom) * height as f32 / 2.0,
            ];
            let text = match (wide, high) {
            (0.0, 0.0) => "every triangle has no area: all its vertices are at one point".into(),
            _ if wide < 2.0 && high < 2.0 => format!("it is too small to cover a pixel's centre: {} by {} pixels", number(wide), number(high)),
            _ => "every triangle has no area on screen, or is clipped: it is seen edge-on, or its vertices lie in a line".to_owned(),
        };
            cause(
                "no_area",
                text,
                "check its `scale`, its distance, its indices, and that the shader uses each vertex's position",
            )
        },
    )
}

fn failed_test(
    subject: &Subject,
    result: &GroupResult,
    setup: &DrawSetup,
    pixel: [u32; 2],
) -> Result<Option<Cause>> {
    let first = result.group.draws[0];
    let (Some(state), Some(rendering)) = (
        &setup.state.depth,
        subject::rendering(&subject.plan().steps[first.step]),
    ) else {
        return Ok(None);
    };
    // A shadow volume counts the fragments that fail.
    let counts_failures = |face: wgpu::StencilFaceState| {
        face.fail_op != StencilOperation::Keep || face.depth_fail_op != StencilOperation::Keep
    };
    let Some(attachment) = rendering.attachments().next().filter(|_| {
        ![state.stencil.front, state.stencil.back]
            .into_iter()
            .any(counts_failures)
    }) else {
        return Ok(None);
    };
    let part = Subresource {
        layer: rendering.part.layers.start,
        level: rendering.part.levels.start,
    };
    let spot = Spot {
        name: &subject.plan().slots[attachment.slot.index].name,
        part,
        pixel,
        last_step: first.step,
    };
    let events = history::of(subject, &spot)?.events;
    let is_failure = |(event, id): &(answer::Event, Option<history::FragmentId>)| {
        matches!(event.outcome, Outcome::DepthFailed | Outcome::StencilFailed)
            && id
                .as_ref()
                .is_some_and(|id| result.group.draws.contains(&id.at))
    };
    let index = events.iter().position(is_failure);
    let event = index.map(|index| &events[index].0);
    if event.map_or(state.stencil.is_enabled(), |event| {
        event.outcome == Outcome::StencilFailed
    }) {
        let hint = "check `test`, `reference` and the masks of `stencil`, and that an earlier draw writes the stencil buffer";
        return Ok(Some(cause(
            "stencil_failed",
            "every fragment fails the stencil test",
            hint,
        )));
    }
    let depths = event.and_then(|event| event.depth.zip(event.depth_before));
    let example = depths.map_or(String::new(), |(depth, before)| {
        format!(
            "; at pixel ({}, {}) it has {depth}, against {before}",
            pixel[0], pixel[1]
        )
    });
    let occluder = events[..index.unwrap_or(0)]
        .iter()
        .rfind(|(event, _)| event.outcome == Outcome::Written && event.depth.is_some());
    let hint = match (state.depth_compare, occluder, depths) {
        (Some(CompareFunction::Never), ..) => "`depth_test = \"never\"` lets nothing pass".into(),
        (_, _, Some((depth, before))) if depth == before => "the two depths are equal: use `depth_test = \"less_equal\"`, or a `depth_bias`".into(),
        (Some(CompareFunction::Less | CompareFunction::LessEqual), Some((other, Some(id))), _) => {
let blends = subject.plan().setup(subject.draw(id.at)).state.colors.iter().any(|color| color.blend.is_some());
let advice = if blends { ", which blends but writes depth: draw that last, or give it `depth_write = false`" } else { "" };
format!("it is hidden behind draw {} of the pass `{}`{advice}", other.draw.unwrap_or(0), other.pass) }
_ => "check `depth_test`, and what depth is cleared to: 0 is near, 1 is far, and the usual test is \"less\"".to_owned(),
    };
    Ok(Some(cause(
        "depth_failed",
        format!("every fragment fails the depth test{example}"),
        hint,
    )))
}
