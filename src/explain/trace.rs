//! Each assignment and print of one run of a shader: for a fragment, a vertex or an invocation.

use serde_json::Value as Json;

use std::ops::Range;

use super::answer::{self, Assignment, Explanation, Input, Print};
use super::history::{self, FragmentId};
use super::programs::{self, Fragment};
use super::rerun::Rerun;
use super::subject::{self, Subject};
use super::{DrawChoice, printf, vertices};
use crate::diagnostic::{Report, Result};
use crate::plan::Work;
use crate::shader::Stage;
use crate::shader::probe::MOST_NUMBERS;
use crate::shader::probe::abi::trace::{ASSIGNMENTS, LONGEST_ENTRY, PRINTS};
use crate::shader::probe::{Coverage, Probe, SiteKind, abi};

pub const MOST_ASSIGNMENTS: usize = 10_000;
pub const MOST_PRINTS: usize = 1_000;

pub fn of_fragment(subject: &Subject, id: &FragmentId) -> Result<Explanation> {
    let original = &subject.note(id.at).program;
    let program = programs::with_fragment_probe(
        subject.revision.library(),
        original,
        Fragment::Any,
        &Probe::Trace(id.coverage),
    )?;
    let mut rerun = Rerun::new(subject, PRINTS.end);
    let mut copy = rerun.copy_to_scratch(id.at.step);
    let arguments = [
        id.instance,
        id.primitive,
        id.serial,
        id.sample_mask | abi::pixel_bits(id.pixel),
    ];
    rerun.add_draw(
        &mut copy,
        id.at,
        &program,
        |_| arguments,
        |setup| history::confine(setup, id.pixel, subject.target_size(id.at.step)),
    )?;
    rerun.finish(copy, false);
    read(
        rerun,
        &program.recipe.stages[program.recipe.stages.len() - 1],
    )
}

pub fn of_vertex(
    subject: &Subject,
    draw: &DrawChoice,
    instance: u32,
    vertex: u32,
) -> Result<Explanation> {
    let mut rerun = Rerun::new(subject, PRINTS.end);
    let program = vertices::probe_vertex_stage(
        &mut rerun,
        draw,
        Probe::Trace(Coverage::default()),
        [instance, vertex, 0, 0],
    )?;
    let explanation = read(rerun, &program.recipe.stages[0])?;
    if explanation.trace.is_empty() && explanation.inputs.is_empty() {
        let report = Report::error(format!(
            "the draw does not shade a `vertex` {vertex} of `instance` {instance}"
        ));
        return Err(report.hint("both count from 0"));
    }
    Ok(explanation)
}

pub fn of_invocation(subject: &Subject, pass: Option<&str>, id: [u32; 3]) -> Result<Explanation> {
    let mut steps = subject.steps_of(pass)?.into_iter();
    let Some((step, note)) = steps.find_map(|step| Some((step, subject.dispatch(step)?))) else {
        return Err(Report::error("`invocation` needs a compute pass").hint("name one as `pass`"));
    };
    if let Work::Compute { workgroups, .. } = subject.plan().steps[step].work {
        let counts = [0, 1, 2]
            .map(|axis| workgroups[axis].saturating_mul(note.program.workgroup_size[axis]));
        if (0..3).any(|axis| id[axis] >= counts[axis]) {
            let report = Report::error(format!(
                "the pass `{}` has no `invocation` {id:?}",
                note.pass
            ));
            return Err(report.hint(format!("it runs {counts:?}, each counted from 0")));
        }
    }
    let program = programs::probed(
        subject.revision.library(),
        &note.program,
        Fragment::Own,
        |_, _| Some(Probe::Trace(Coverage::default())),
    )?;
    let mut rerun = Rerun::new(subject, PRINTS.end);
    let mut copy = rerun.copy(step, true);
    rerun.set_program(&mut copy, &program, [id[0], id[1], id[2], 0])?;
    rerun.finish(copy, false);
    read(rerun, &program.recipe.stages[0])
}

fn read(mut rerun: Rerun, stage: &Stage) -> Result<Explanation> {
    let log = rerun.read_log();
    let log = rerun.run()?.words(&log);
    let mut explanation = Explanation::default();
    let [lost_assignments, lost_prints] =
        [ASSIGNMENTS, PRINTS].map(|region| read_region(&log, region, stage, &mut explanation));
    let Explanation {
        trace,
        prints,
        notes,
        ..
    } = &mut explanation;
    if lost_assignments || trace.len() > MOST_ASSIGNMENTS {
        trace.truncate(MOST_ASSIGNMENTS);
        notes.push(format!(
            "the trace is cut after {} assignments",
            trace.len()
        ));
    }
    if lost_prints || prints.len() > MOST_PRINTS {
        prints.truncate(MOST_PRINTS);
        notes.push(format!("the prints are cut after {}", prints.len()));
    }
    explanation.trace_cut = !notes.is_empty();
    if explanation
        .trace
        .iter()
        .any(|step| numbers_in(&step.value) >= MOST_NUMBERS)
    {
        explanation.notes.push(format!(
            "a value shows no more than its first {MOST_NUMBERS} numbers"
        ));
    }
    Ok(explanation)
}

fn numbers_in(value: &Json) -> usize {
    match value {
        Json::Array(items) => items.iter().map(numbers_in).sum(),
        Json::Object(members) => members.values().map(numbers_in).sum(),
        _ => 1,
    }
}

/// True if the region was full.
fn read_region(
    log: &[u32],
    region: Range<u32>,
    stage: &Stage,
    explanation: &mut Explanation,
) -> bool {
    let mut words = log[region.start as usize..region.end as usize]
        .iter()
        .copied();
    let places: Vec<_> = stage
        .legend
        .sites
        .iter()
        .map(|_| std::cell::OnceCell::new())
        .collect();
    while let Some(index) = words.next().and_then(|word| (word as usize).checked_sub(1))
        && let Some(site) = stage.legend.sites.get(index)
    {
        let (file, line) = places[index]
            .get_or_init(|| subject::located(&stage.file.unit.line(site.line as usize)))
            .clone();
        let (file, line) = (file.unwrap_or_default(), line.unwrap_or(0));
        match &site.kind {
            SiteKind::Input(field) => explanation.inputs.push(Input {
                name: field.name.clone(),
                value: answer::to_json(&field.layout.read(&mut words)),
            }),
            SiteKind::Assignment(field) => {
                let mut name = field.name.clone();
                while name.contains("[]") {
                    name =
                        name.replacen("[]", &format!("[{}]", words.next().unwrap_or(0) as i32), 1);
                }
                explanation.trace.push(Assignment {
                    file,
                    line,
                    name,
                    value: answer::to_json(&field.layout.read(&mut words)),
                });
            }
            SiteKind::Print { format, arguments } => {
                let values: Vec<_> = arguments
                    .iter()
                    .map(|layout| layout.read(&mut words))
                    .collect();
                explanation.prints.push(Print {
                    file,
                    line,
                    text: printf::format(format, &values),
                });
            }
            _ => break,
        }
    }
    words.len() < LONGEST_ENTRY as usize - 1
}
