//! Draws that leave samples, all of which later draws replace.
//!
//! The passes of each framebuffer are drawn again with stamps for colours. A pixel keeps the number
//! of the last opaque run of draws, and beside it that of the last translucent one since.

use std::collections::{BTreeSet, HashMap};

use wgpu::{ColorWrites, CompareFunction};

use super::flow::{self, Flow};
use super::survey::GroupResult;
use crate::diagnostic::{Report, Result};
use crate::explain::programs::{self, Fragment};
use crate::explain::rerun::{ImagePiece, Piece, Readout, Rerun};
use crate::explain::shadow::{self, Shadow};
use crate::explain::subject::{self, DrawAt, Subject};
use crate::plan::{ImageKind, Subresource};
use crate::shader::probe::Probe;
use crate::shader::probe::abi::inspection::ALPHA_BELOW_ONE;

const MOST_SNAPSHOTS: usize = 8;

/// Draws of one group that follow each other, and are all opaque or all not. They count from 1.
struct Run {
    group: Option<usize>,
    is_opaque: bool,
    /// Its draws matter for more than their colours.
    is_excused: bool,
    step: usize,
}

struct Stamped {
    runs: Vec<Run>,
    /// Of each step that was counted: the first of its runs, and how many it has.
    counts: Vec<(Piece, usize, usize)>,
    /// Wherever the framebuffer is read.
    snapshots: Vec<ImagePiece>,
}

pub fn find(subject: &Subject, flow: &Flow, kept: &[&GroupResult]) -> Result<Report> {
    let of_group = kept.iter().enumerate().flat_map(|(index, result)| {
        result
            .group
            .draws
            .iter()
            .map(move |at| ((at.step, at.draw), index))
    });
    let group_of: HashMap<(usize, usize), usize> = of_group.collect();
    let (mut rerun, mut stamped, mut done) = (Rerun::new(subject, 0), Vec::new(), BTreeSet::new());
    for last in (0..subject.plan().steps.len()).rev() {
        if flow.is_live[last]
            && !done.contains(&last)
            && subject::rendering(&subject.plan().steps[last]).is_some()
        {
            let mut steps = shadow::steps_until(subject, last);
            done.extend(steps.iter().copied());
            steps.retain(|step| flow.is_live[*step]);
            if is_in_doubt(subject, flow, &steps, &group_of) {
                stamped.push(stamp(&mut rerun, flow, &steps, &group_of)?);
            }
        }
    }
    let readout = rerun.run()?;

    let mut report = Report::default();
    for stamped in &stamped {
        for (group, cover) in hidden_groups(stamped, &readout) {
            let (group, pass) = (kept[group].group, &subject.plan().steps[cover.step].pass);
            let by = cover.group.map_or(format!("the pass `{pass}`"), |cover| {
                kept[cover].group.name()
            });
            let warning = group.note().place.warning(format!(
                "all that {} leaves is painted over by later draws, such as {by}",
                group.name()
            ));
            let is_translucent = cover
                .group
                .is_some_and(|cover| kept[cover].flags() & ALPHA_BELOW_ONE != 0);
            let hint = match is_translucent {
                true => {
                    "that draw has an alpha below 1, which counts only with `blend = \"alpha\"`"
                }
                false => {
                    "it lies behind or inside them, or they are drawn with no depth test; draw a background first"
                }
            };
            report.add(warning.hint(hint).coded("painted_over"));
        }
    }
    Ok(report)
}

fn is_snapshot(subject: &Subject, flow: &Flow, step: usize) -> bool {
    let colors = subject::rendering(&subject.plan().steps[step])
        .into_iter()
        .flat_map(|rendering| &rendering.colors);
    colors
        .flat_map(|color| color.resolve.into_iter().chain([color.slot]))
        .any(|slot| flow.is_read[slot.index])
}

/// Whether an opaque draw follows one of another group, before anything reads the framebuffer.
fn is_in_doubt(
    subject: &Subject,
    flow: &Flow,
    steps: &[usize],
    group_of: &HashMap<(usize, usize), usize>,
) -> bool {
    let plan = subject.plan();
    let is_plain = |step: &usize| {
        let first = subject::rendering(&plan.steps[*step]).and_then(|rendering| {
            plan.slots[rendering.colors.first()?.slot.index]
                .kind
                .image()
        });
        first.is_some_and(|ImageKind { layers, levels, .. }| layers == 1 && levels == 1)
            && !flow::stores(&plan.steps[*step])
    };
    let draws = steps
        .iter()
        .map(|step| plan.steps[*step].draws().len())
        .sum::<usize>();
    if !steps.iter().all(is_plain)
        || draws > usize::from(u16::MAX)
        || steps
            .iter()
            .filter(|step| is_snapshot(subject, flow, **step))
            .count()
            > MOST_SNAPSHOTS
    {
        return false;
    }
    steps
        .split_inclusive(|step| is_snapshot(subject, flow, *step))
        .any(|unread| {
            let mut draws = unread.iter().flat_map(|step| subject.draws_of(*step));
            let group = |at: DrawAt| group_of.get(&(at.step, at.draw));
            let first = draws.find_map(group);
            first.is_some()
                && draws
                    .any(|at| group(at) != first && shadow::is_opaque(plan.setup(subject.draw(at))))
        })
}

fn stamp(
    rerun: &mut Rerun,
    flow: &Flow,
    steps: &[usize],
    group_of: &HashMap<(usize, usize), usize>,
) -> Result<Stamped> {
    let (subject, mut shadow) = (rerun.subject, Shadow::new(wgpu::TextureFormat::Rg16Uint));
    let plan = subject.plan();
    let mut setups = steps
        .iter()
        .flat_map(|step| plan.setups_of(&plan.steps[*step]));
    let has_depth_pass = setups.any(|setup| {
        setup
            .state
            .depth
            .as_ref()
            .is_some_and(|depth| depth.depth_compare == Some(CompareFunction::Equal))
    });
    let mut stamped = Stamped {
        runs: Vec::new(),
        counts: Vec::new(),
        snapshots: Vec::new(),
    };
    for &step in steps {
        let (mut copy, mut starts, first_run) =
            (shadow.copy(rerun, step), Vec::new(), stamped.runs.len());
        for at in subject.draws_of(step) {
            let (setup, group) = (
                plan.setup(subject.draw(at)),
                group_of.get(&(step, at.draw)).copied(),
            );
            let (is_opaque, has_color) = (
                shadow::is_opaque(setup),
                setup
                    .state
                    .colors
                    .iter()
                    .any(|color| !color.write_mask.is_empty()),
            );
            if stamped.runs[first_run..]
                .last()
                .is_none_or(|run| (run.group, run.is_opaque) != (group, is_opaque))
            {
                starts.push(at.draw);
                stamped.runs.push(Run {
                    group,
                    is_opaque,
                    is_excused: false,
                    step,
                });
            }
            let marks = setup
                .state
                .depth
                .as_ref()
                .is_some_and(|depth| depth.stencil.is_enabled() || has_depth_pass);
            let number = stamped.runs.len() as u32;
            stamped.runs[number as usize - 1].is_excused |= marks || !has_color;

            let (stamp, mask) = match (is_opaque, has_color) {
                (true, _) => ([number, 0, 0, 0], ColorWrites::ALL),
                (_, true) => ([0, number, 0, 0], ColorWrites::GREEN),
                _ => ([0; 4], ColorWrites::empty()),
            };
            let program = programs::with_fragment_probe(
                subject.revision.library(),
                &subject.note(at).program,
                Fragment::Any,
                &Probe::Stamp,
            )?;
            rerun.add_draw(
                &mut copy,
                at,
                &program,
                |_| stamp,
                |setup| shadow.redirect(setup, mask),
            )?;
        }
        let counts = rerun.count_samples(&mut copy, starts);
        rerun.finish(copy, false);
        stamped.counts.extend(counts.map(|counts| {
            (
                rerun.read(counts),
                first_run,
                stamped.runs.len() - first_run,
            )
        }));
        if let Some(image) = shadow.color.filter(|_| is_snapshot(subject, flow, step)) {
            stamped
                .snapshots
                .push(rerun.read_image(image, Subresource::default())?);
        }
    }
    Ok(stamped)
}

/// Each with a later run that can be seen.
fn hidden_groups<'a>(
    Stamped {
        runs,
        counts,
        snapshots,
    }: &'a Stamped,
    readout: &Readout,
) -> Vec<(usize, &'a Run)> {
    let mut pairs = BTreeSet::new();
    for snapshot in snapshots {
        let picture = readout.picture(snapshot);
        let alike = picture.bytes.as_chunks::<4>().0.chunk_by(|a, b| a == b);
        pairs.extend(alike.map(|texels| u32::from_le_bytes(texels[0])));
    }
    let mut is_seen = vec![false; runs.len() + 1];
    for pair in pairs {
        let (opaque, translucent) = ((pair & 0xFFFF) as usize, (pair >> 16) as usize);
        is_seen[opaque] = true;
        // Any translucent run between the two may be there as well.
        (opaque + 1..=translucent)
            .filter(|number| !runs[number - 1].is_opaque)
            .for_each(|number| is_seen[number] = true);
    }
    let mut has_samples = vec![false; runs.len()];
    for (piece, first, count) in counts {
        has_samples[*first..][..*count].copy_from_slice(&readout.runs_with_samples(piece, *count));
    }
    let groups: BTreeSet<usize> = runs.iter().filter_map(|run| run.group).collect();
    let cover_of = |group: usize| {
        let own: Vec<usize> = (0..runs.len())
            .filter(|run| runs[*run].group == Some(group))
            .collect();
        let is_hidden = own.iter().any(|run| has_samples[*run])
            && own
                .iter()
                .all(|run| !is_seen[run + 1] && !runs[*run].is_excused);
        let cover = (own[0]..runs.len()).find(|later| is_seen[later + 1] && runs[*later].is_opaque);
        Some((group, &runs[cover.filter(|_| is_hidden)?]))
    };
    groups.into_iter().filter_map(cover_of).collect()
}
