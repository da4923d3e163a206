//! Renders the frame once with every shader inspected, and counts what each draw leaves.

use std::collections::HashMap;
use std::sync::Arc;

use super::flow::Flow;
use super::groups::Group;
use super::sources;
use crate::diagnostic::Result;
use crate::explain::programs::{self, Fragment};
use crate::explain::rerun::Rerun;
use crate::explain::subject::{DrawAt, Subject};
use crate::hash::Digest;
use crate::picture::Picture;
use crate::plan::{DrawNote, Subresource};
use crate::shader::probe::abi::inspection::{FAULT, FLAGS, WITNESS, WORDS, unpack_witness};
use crate::shader::{Program, Stage, StageKind};

/// What all the invocations of one stage of one group did.
pub struct Record {
    /// With its probe.
    pub stage: Arc<Stage>,
    pub flags: u32,
    pub fault: u32,
    pub witness: [u32; 2],
}

pub struct GroupResult<'a> {
    pub group: &'a Group<'a>,
    /// Some sample passed every test, or it is no draw, or it was not counted.
    pub has_samples: bool,
    pub records: Vec<Record>,
}

impl GroupResult<'_> {
    pub fn fragments(&self) -> impl Iterator<Item = &Record> {
        self.records
            .iter()
            .filter(|record| record.stage.kind == StageKind::Fragment)
    }

    /// Those of all its fragments together.
    pub fn flags(&self) -> u32 {
        self.fragments()
            .fold(0, |flags, record| flags | record.flags)
    }
}

pub struct Survey<'a> {
    pub results: Vec<GroupResult<'a>>,
    /// No pixel of the output can be told from black.
    pub is_black: bool,
}

#[derive(Clone, Copy)]
struct Means {
    is_thorough: bool,
    /// Not every adapter lets a vertex shader store.
    probes_vertices: bool,
}

/// One program of one group, with the first word of its records.
struct Inspected {
    group: usize,
    program: Arc<Program>,
    start: u32,
}

impl<'a> Survey<'a> {
    pub fn of(subject: &Subject, flow: &Flow, groups: &'a [Group<'a>]) -> Result<Self> {
        Self::with(subject, flow, groups.iter().collect(), false)
    }

    pub fn with(
        subject: &Subject,
        flow: &Flow,
        groups: Vec<&'a Group<'a>>,
        is_thorough: bool,
    ) -> Result<Self> {
        let attempt = |probes_vertices| {
            Self::attempt(
                subject,
                flow,
                &groups,
                Means {
                    is_thorough,
                    probes_vertices,
                },
            )
        };
        attempt(true).or_else(|_| attempt(false))
    }

    fn attempt(
        subject: &Subject,
        flow: &Flow,
        groups: &[&'a Group<'a>],
        means: Means,
    ) -> Result<Self> {
        let (programs, log_words) = inspected_programs(subject, groups, means)?;
        let mut group_of: HashMap<(usize, Option<usize>), usize> = HashMap::new();
        for (index, group) in groups.iter().enumerate() {
            group_of.extend(
                group
                    .draws
                    .iter()
                    .map(|at| ((at.step, Some(at.draw)), index)),
            );
            group_of.extend(
                group
                    .steps
                    .iter()
                    .filter(|_| group.draws.is_empty())
                    .map(|step| ((*step, None), index)),
            );
        }
        let inspected =
            |group: Option<&usize>, note: &DrawNote| programs.get(&(*group?, note.program.digest));

        let (mut rerun, mut counted) = (Rerun::new(subject, log_words), Vec::new());
        for step in (0..subject.plan().steps.len()).filter(|step| flow.is_live[*step]) {
            let mut copy = rerun.copy(step, true);
            if let Some(found) = subject
                .dispatch(step)
                .and_then(|note| inspected(group_of.get(&(step, None)), note))
            {
                rerun.set_program(&mut copy, &found.program, [found.start, 0, 0, 0])?;
            }
            let mut runs: Vec<(usize, Option<usize>)> = Vec::new();
            for at @ DrawAt { draw, .. } in subject.draws_of(step) {
                let (group, note) = (group_of.get(&(step, Some(draw))), subject.note(at));
                let (program, start) = inspected(group, note)
                    .map_or((&note.program, 0), |found| (&found.program, found.start));
                rerun.add_draw(
                    &mut copy,
                    at,
                    program,
                    |unit| [start + unit as u32 * WORDS, 0, 0, 0],
                    |_| {},
                )?;
                if runs.last().is_none_or(|(_, last)| last.as_ref() != group) {
                    runs.push((draw, group.copied()));
                }
            }
            let is_counted = runs
                .iter()
                .any(|(_, group)| group.is_some_and(|group| !groups[group].is_builtin_effect()));
            let counts = is_counted
                .then(|| {
                    rerun.count_samples(&mut copy, runs.iter().map(|(start, _)| *start).collect())
                })
                .flatten();
            rerun.finish(copy, true);
            counted.push((counts.map(|counts| rerun.read(counts)), runs));
        }
        let output = flow
            .output
            .filter(|_| !means.is_thorough)
            .map(|index| crate::plan::SlotRef {
                index,
                digest: Digest::default(),
            });
        let picture = output
            .map(|slot| rerun.read_image(rerun.current(slot), Subresource::default()))
            .transpose()?;
        let log = rerun.read_log();
        let readout = rerun.run()?;

        let mut results: Vec<_> = groups
            .iter()
            .map(|group| GroupResult {
                group,
                has_samples: group.draws.is_empty(),
                records: Vec::new(),
            })
            .collect();
        for (piece, runs) in counted {
            let has_samples = piece.map_or(vec![true; runs.len()], |piece| {
                readout.runs_with_samples(&piece, runs.len())
            });
            for (group, has_samples) in runs
                .into_iter()
                .zip(has_samples)
                .filter_map(|((_, group), has)| Some((group?, has)))
            {
                results[group].has_samples |= has_samples;
            }
        }
        let log = readout.words(&log);
        for Inspected {
            group,
            program,
            start,
        } in programs.values()
        {
            let records = program
                .recipe
                .stages
                .iter()
                .zip(log[*start as usize..].chunks(WORDS as usize));
            results[*group].records.extend(
                records
                    .filter(|(stage, _)| stage.adaptation.probe.is_some())
                    .map(|(stage, words)| Record {
                        stage: stage.clone(),
                        flags: words[FLAGS as usize],
                        fault: words[FAULT as usize],
                        witness: unpack_witness(words[WITNESS as usize]),
                    }),
            );
        }
        Ok(Self {
            results,
            is_black: picture.is_some_and(|piece| is_black(&readout.picture(&piece))),
        })
    }
}

type InspectedPrograms = indexmap::IndexMap<(usize, Digest), Inspected>;

/// By group and original program. Also gives the words of all their records.
fn inspected_programs(
    subject: &Subject,
    groups: &[&Group],
    means: Means,
) -> Result<(InspectedPrograms, u32)> {
    let (mut all, mut words) = (InspectedPrograms::new(), 0);
    for (index, group) in groups
        .iter()
        .enumerate()
        .filter(|(_, group)| !group.is_builtin_effect())
    {
        for note in &group.notes {
            let indexmap::map::Entry::Vacant(entry) = all.entry((index, note.program.digest))
            else {
                continue;
            };
            let program = programs::probed(
                subject.revision.library(),
                &note.program,
                Fragment::Own,
                |unit, stage| {
                    let is_plain_vertex =
                        stage.kind == StageKind::Vertex && note.program.emulation.is_none();
                    let is_inspected = if is_plain_vertex {
                        means.probes_vertices && (means.is_thorough || programs::is_users(stage))
                    } else {
                        true
                    };
                    is_inspected.then(|| sources::inspection(note, unit, means.is_thorough))
                },
            )?;
            let start = words;
            words += program.recipe.stages.len() as u32 * WORDS;
            entry.insert(Inspected {
                group: index,
                program,
                start,
            });
        }
    }
    Ok((all, words))
}

fn is_black(picture: &Picture) -> bool {
    let is_dark = |pixel| {
        (0..picture.channels.min(3))
            .all(|channel| picture.value(pixel, channel).max(0.0) <= 2.5 / 255.0)
    };
    // The middle is likeliest to end the search.
    let middle = picture.pixels() / 2;
    !picture.sample.is_integer() && (middle..picture.pixels()).chain(0..middle).all(is_dark)
}
