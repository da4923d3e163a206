//! A draw's vertices before and after its vertex shader.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value as Json};
use utoipa::ToSchema;

use super::programs::{self, Fragment};
use super::rerun::{Arguments, Rerun};
use super::subject::Subject;
use super::{DrawChoice, answer, history};
use crate::diagnostic::Result;
use crate::plan::Asset;
use crate::shader::Program;
use crate::shader::probe::{Field, Probe};

#[derive(Serialize, ToSchema)]
pub struct VertexTable {
    /// The vertices of one instance.
    total: u32,
    instances: u32,
    /// The vertex shader.
    file: String,
    /// One that no index names is left out.
    vertices: Vec<VertexRow>,
}

#[derive(Serialize, ToSchema)]
struct VertexRow {
    index: u32,
    #[schema(value_type = Object)]
    inputs: Map<String, Json>,
    #[schema(value_type = Object)]
    outputs: Map<String, Json>,
}

pub struct VertexRange {
    pub instance: u32,
    pub first: u32,
    pub count: u32,
}

/// Draws the chosen draw again, with a probe in its vertex stage.
pub fn probe_vertex_stage(
    rerun: &mut Rerun,
    choice: &DrawChoice,
    probe: Probe,
    arguments: Arguments,
) -> Result<Arc<Program>> {
    let subject = rerun.subject;
    let first = subject.find_draw(choice)?;
    let program = programs::probed(
        subject.revision.library(),
        &subject.note(first).program,
        Fragment::Empty,
        |index, _| (index == 0).then(|| probe.clone()),
    )?;
    let mut copy = rerun.copy_to_scratch(first.step);
    for at in subject
        .draws_of(first.step)
        .filter(|at| std::ptr::eq(subject.note(*at), subject.note(first)))
    {
        rerun.add_draw(
            &mut copy,
            at,
            &program,
            |_| arguments,
            |setup| history::confine(setup, [0, 0], [1, 1]),
        )?;
    }
    rerun.finish(copy, false);
    Ok(program)
}

/// The vertices of an instance, and the instances.
fn counts(subject: &Subject, choice: &DrawChoice) -> Result<(u32, u32)> {
    let at = subject.find_draw(choice)?;
    let (draw, note) = (subject.draw(at), subject.note(at));
    let (setup, options) = (subject.plan().setup(draw), &note.program.recipe.options);
    if options.points_are_instances {
        let draws = subject
            .draws_of(at.step)
            .filter(|other| std::ptr::eq(subject.note(*other), note));
        return Ok((draw.instances, draws.count() as u32));
    }
    let indices = setup.indices.map(|both| both[0]).or(setup
        .emulated
        .as_ref()
        .and_then(|emulated| emulated.indices));
    let total = match indices.and_then(|id| subject.frame.assets.get(&id)) {
        _ if options.points.is_some() => draw.vertices.end / 6,
        Some(Asset::Buffer { blob, .. } | Asset::Indices(blob)) => {
            let indices = blob
                .bytes
                .as_chunks()
                .0
                .iter()
                .map(|word| u32::from_le_bytes(*word));
            indices
                .filter(|index| *index != u32::MAX)
                .max()
                .map_or(0, |last| last + 1)
        }
        _ => draw.vertices.end,
    };
    Ok((total, draw.instances))
}

pub fn table(subject: &Subject, choice: &DrawChoice, range: &VertexRange) -> Result<VertexTable> {
    let (total, instances) = counts(subject, choice)?;
    let stage = &subject
        .note(subject.find_draw(choice)?)
        .program
        .recipe
        .stages[0];
    let stage = programs::probed_stage(subject.revision.library(), stage, Probe::Vertices)?;
    let (inputs, outputs) = (&stage.legend.vertex_inputs, &stage.legend.vertex_outputs);
    let row_words = 1 + inputs
        .iter()
        .chain(outputs)
        .map(|field| field.layout.words())
        .sum::<usize>();

    let mut rerun = Rerun::new(subject, range.count.max(1) * row_words as u32);
    probe_vertex_stage(
        &mut rerun,
        choice,
        Probe::Vertices,
        [range.instance, range.first, range.count, 0],
    )?;
    let log = rerun.read_log();
    let log = rerun.run()?.words(&log);
    let row = |(index, words): (u32, &[u32])| {
        let mut words = words[1..].iter().copied();
        let mut read = |fields: &[Field]| {
            fields
                .iter()
                .map(|field| {
                    (
                        field.name.clone(),
                        answer::to_json(&field.layout.read(&mut words)),
                    )
                })
                .collect()
        };
        VertexRow {
            index,
            inputs: read(inputs),
            outputs: read(outputs),
        }
    };
    let shaded = (range.first..u32::MAX)
        .zip(log.chunks(row_words))
        .filter(|(_, words)| words[0] != 0);
    Ok(VertexTable {
        total,
        instances,
        file: stage.file.unit.main().name.clone(),
        vertices: shaded.map(row).collect(),
    })
}
