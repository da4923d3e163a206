//! Findings: what is wrong with a frame as a whole.
//!
//! `outline`, `flow` and `sources` only read plans and shaders, so `check` has their findings too.
//! `survey` renders the frame once with probes. The rest look into what that leaves in doubt.

mod colors;
mod faults;
mod flow;
mod groups;
mod lost;
mod numbers;
mod outline;
mod overpainted;
mod sources;
mod survey;

pub use outline::Outline;

use super::answer::Finding;
use super::subject::Subject;
use crate::diagnostic::Result;
use flow::Flow;
use groups::Group;
use survey::Survey;

/// Each takes further frames to look into.
const MOST_DOUBTS: usize = 16;

pub fn of_frame(subject: &Subject, outline: &Outline) -> Result<Vec<Finding>> {
    let mut report = subject.revision.warnings.clone();
    let flow = Flow::of(subject.frame, subject.revision);
    report.add(outline.of_flow(subject.frame, &flow));

    let mut groups = Vec::new();
    for group in Group::all_of(subject.frame) {
        let found = sources::of_group(subject.frame, subject.revision.library(), &flow, &group)?;
        // Whatever else is wrong with it follows from a value that was never written.
        let is_explained = found
            .0
            .iter()
            .any(|finding| finding.code == Some(sources::NEVER_WRITTEN));
        report.add(found);
        if !is_explained && group.steps.iter().any(|step| flow.is_live[*step]) {
            groups.push(group);
        }
    }
    let survey = Survey::of(subject, &flow, &groups)?;
    let (kept, lost): (Vec<_>, Vec<_>) =
        survey.results.iter().partition(|result| result.has_samples);
    report.add(faults::find(subject, &survey)?);
    report.add(lost::find(
        subject,
        &lost[..lost.len().min(MOST_DOUBTS)],
        &kept,
    )?);
    report.add(overpainted::find(subject, &flow, &kept)?);
    let is_explained = !report.0.is_empty();
    report.add(colors::find(subject, &flow, &survey, is_explained)?);

    if survey.is_black && report.0.is_empty() {
        let place = subject
            .frame
            .place_of_step(flow.last_output_step.unwrap_or(0));
        let (cause, hint) = match groups.is_empty() {
            true => (
                "no pass draws anything in this frame",
                "check each `when`, and that the script's `scene.on_frame` runs and draws",
            ),
            false => (
                "nothing with a colour reaches `output`",
                "look at the history of a pixel where you expect something",
            ),
        };
        report = place
            .warning(format!("the picture is black: {cause}"))
            .hint(hint)
            .coded("black_picture");
    }
    Ok(Finding::all_of(report))
}
