//! One variable of a shader, after one line, as a picture.

use std::sync::Arc;

use wgpu::ColorWrites;

use super::programs::{self, Fragment};
use super::rerun::Rerun;
use super::shadow::{self, Shadow};
use super::subject::{self, Subject};
use crate::diagnostic::{Place, Report, Result};
use crate::picture::{Picture, Sample};
use crate::plan::{Subresource, Work};
use crate::scene::Size;
use crate::shader::probe::Probe;
use crate::shader::{Program, StageKind};

#[derive(Clone, Debug, PartialEq)]
pub struct Watch {
    file: String,
    line: u32,
    name: String,
}

impl std::str::FromStr for Watch {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let (rest, name) = text.rsplit_once(':')?;
            let (file, line) = rest.rsplit_once(':')?;
            let line = line
                .parse()
                .ok()
                .filter(|_| !file.is_empty() && !name.trim().is_empty())?;
            Some(Self {
                file: file.replace('\\', "/"),
                line,
                name: name.trim().into(),
            })
        };
        read().ok_or("expected FILE:LINE:VARIABLE, such as lit.frag:12:n")
    }
}

impl std::fmt::Display for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.name)
    }
}

/// The file's name in diagnostics. Its last parts are enough, or a path that ends in it.
fn full_name(subject: &Subject, file: &str) -> Result<String> {
    let units = subject
        .frame
        .notes
        .iter()
        .flat_map(|note| &note.program.units);
    let names: indexmap::IndexSet<&str> = units
        .flat_map(|unit| unit.sources())
        .map(|source| source.name.as_str())
        .collect();
    let ends_in = |long: &str, short: &str| {
        long.strip_suffix(short)
            .is_some_and(|rest| rest.ends_with(['/', ':']))
    };
    let near = || {
        names
            .iter()
            .find(|name| ends_in(name, file) || ends_in(file, name))
    };
    match names.get(file).or_else(near) {
        Some(name) => Ok((*name).into()),
        None => Err(Place::Nowhere.unknown("shader", file, &names)),
    }
}

/// The program that gives the variable, and how many components that has. None if it lacks the line.
fn watching(
    subject: &Subject,
    program: &Program,
    watch: &Watch,
) -> Result<Option<(Arc<Program>, usize)>> {
    let (library, stages) = (subject.revision.library(), &program.recipe.stages);
    let mut refusal = None;
    // One WGSL file may hold two stages, and only one has the line.
    for (index, stage) in stages.iter().enumerate().rev() {
        let lines = stage.file.unit.lines_of(&watch.file, watch.line);
        if lines.is_empty() {
            continue;
        }
        if stage.kind < StageKind::Fragment && Some(index) != programs::last_geometry_stage(program)
        {
            let report = Report::error(format!(
                "only the last stage before the rasteriser can be watched, not this {} shader",
                stage.kind.name()
            ));
            return Err(report.hint("pass the value on as an output, and watch that"));
        }
        let probe = Probe::Watch {
            lines,
            name: watch.name.clone(),
        };
        let components = match programs::probed_stage(library, stage, probe.clone()) {
            Ok(probed) => probed.legend.watched_components as usize,
            Err(report) => {
                refusal = refusal.or(Some(report));
                continue;
            }
        };
        let fragment = if stage.kind == StageKind::Compute {
            Fragment::Own
        } else {
            Fragment::Any
        };
        let probed = programs::probed(library, program, fragment, |other, stage| {
            match stage.kind {
                _ if other == index => Some(probe.clone()),
                StageKind::Fragment => Some(Probe::Relay),
                _ => None,
            }
        })?;
        return Ok(Some((probed, components)));
    }
    refusal.map_or(Ok(None), Err)
}

/// Of the last pass that has the line, and rather of one that draws to the buffer that was asked for.
pub fn picture(subject: &Subject, watch: &Watch) -> Result<Picture> {
    let plan = subject.plan();
    let watch = &Watch {
        file: full_name(subject, &watch.file)?,
        ..watch.clone()
    };
    let has_line = |step: &usize| {
        let mut units = subject
            .programs_of(*step)
            .flat_map(|program| &program.units);
        units.any(|unit| !unit.lines_of(&watch.file, watch.line).is_empty())
    };
    let wanted = plan.wanted.map(|slot| &plan.slots[slot].name);
    let leads_to_wanted = |step: &usize| {
        Some(*step) <= subject.last_step()
            && plan.steps[*step]
                .outputs()
                .any(|slot| Some(&plan.slots[slot].name) == wanted)
    };
    let steps: Vec<usize> = (0..plan.steps.len()).rev().filter(has_line).collect();
    let Some(last) = steps
        .iter()
        .copied()
        .find(leads_to_wanted)
        .or(steps.first().copied())
    else {
        let report = Report::error(format!(
            "no shader of this frame has line {} of `{}`",
            watch.line, watch.file
        ));
        return Err(report.hint("lines count from 1"));
    };
    let (bits, components) = match plan.steps[last].work {
        Work::Compute { workgroups, .. } => of_dispatch(subject, watch, last, workgroups)?,
        _ => of_draws(subject, watch, last)?,
    };
    let texels = bits.bytes.chunks(16).map(|texel| &texel[..components * 4]);
    let bytes = texels.collect::<Vec<_>>().concat().into();
    Ok(Picture {
        size: bits.size,
        channels: components,
        sample: Sample::F32,
        bytes,
        opaque: false,
    })
}

/// Opaque draws without the line hide what lies behind them, and give 0.
fn of_draws(subject: &Subject, watch: &Watch, last: usize) -> Result<(Picture, usize)> {
    let (mut rerun, mut shadow) = (
        Rerun::new(subject, 0),
        Shadow::new(wgpu::TextureFormat::Rgba32Uint),
    );
    let mut components = 1;
    for step in shadow::steps_until(subject, last) {
        let mut copy = shadow.copy(&mut rerun, step);
        for at in subject.draws_of(step) {
            let original = &subject.note(at).program;
            let (program, is_shown) = match watching(subject, original, watch)? {
                Some((program, count)) => {
                    components = components.max(count);
                    (program, true)
                }
                None => (
                    programs::with_fragment_probe(
                        subject.revision.library(),
                        original,
                        Fragment::Any,
                        &Probe::Stamp,
                    )?,
                    shadow::is_opaque(subject.plan().setup(subject.draw(at))),
                ),
            };
            let mask = if is_shown {
                ColorWrites::ALL
            } else {
                ColorWrites::empty()
            };
            rerun.add_draw(
                &mut copy,
                at,
                &program,
                |_| [0; 4],
                |setup| {
                    shadow.redirect(setup, mask);
                    setup
                        .emulated
                        .iter_mut()
                        .for_each(|emulated| emulated.rasterises = true);
                },
            )?;
        }
        rerun.finish(copy, false);
    }
    let drawn = subject::rendering(&subject.plan().steps[last]).map(|rendering| &rendering.part);
    let (Some(image), Some(drawn)) = (shadow.color, drawn) else {
        return Err(Report::error("internal error: nothing is watched"));
    };
    let layer = if drawn.layers.contains(&subject.part.layer) {
        subject.part.layer
    } else {
        drawn.layers.start
    };
    let piece = rerun.read_image(
        image,
        Subresource {
            layer,
            level: drawn.levels.start,
        },
    )?;
    Ok((rerun.run()?.picture(&piece), components))
}

/// A pixel for each invocation: x across, then y and z downward.
fn of_dispatch(
    subject: &Subject,
    watch: &Watch,
    step: usize,
    workgroups: [u32; 3],
) -> Result<(Picture, usize)> {
    let original = subject.programs_of(step).next();
    let watched = original
        .map(|original| watching(subject, original, watch))
        .transpose()?
        .flatten();
    let (program, components) =
        watched.ok_or_else(|| Report::error("internal error: nothing is watched"))?;
    let [across, down, deep] = [0, 1, 2].map(|axis| {
        workgroups[axis]
            .saturating_mul(program.workgroup_size[axis])
            .max(1)
    });
    let size = Size::new(across, down.saturating_mul(deep));
    const MOST: u64 = 1 << 23;
    if size.pixels() > MOST {
        return Err(Report::error(format!(
            "the pass has more than {MOST} invocations to watch"
        ))
        .hint("ask for a smaller `size`"));
    }
    let mut rerun = Rerun::new(subject, size.pixels() as u32 * 4);
    let mut copy = rerun.copy(step, true);
    rerun.set_program(&mut copy, &program, [across, down, 0, 0])?;
    rerun.finish(copy, false);
    let log = rerun.read_log();
    let bytes = bytemuck::cast_slice(&rerun.run()?.words(&log))
        .to_vec()
        .into();
    Ok((
        Picture {
            size,
            channels: 4,
            sample: Sample::U32,
            bytes,
            opaque: false,
        },
        components,
    ))
}
