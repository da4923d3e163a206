//! Finds an `on_frame` that tries to keep state. Undoing that would leave its author with a picture
//! that stands still and no word why.

use super::drift::changed_variable;
use super::frame::{Command, FrameCallbacks, FrameInfo};
use super::isolation::Isolation;
use super::sandbox::Sandbox;
use crate::diagnostic::{Place, Report, Result, Severity};

/// Far apart, so that most branches on the time are taken.
const TIMES: [f64; 5] = [0.0, 0.4, 1.7, 7.3, 61.9];

/// Calls `on_frame` again and again, and gives all that it asked for at the times tried.
///
/// Scratch variables and caches are no state: they settle at once, and change no result. Nothing is
/// undone here, so such a cache stays filled.
pub fn run(
    sandbox: &Sandbox,
    callbacks: &FrameCallbacks,
    isolation: &Isolation,
    start: &FrameInfo,
    warnings: &mut Report,
) -> Result<Vec<Command>> {
    let Some(place) = callbacks.first_place() else {
        return Ok(Vec::new());
    };
    let call = |time: f64| {
        callbacks.run_traced(
            sandbox,
            &FrameInfo {
                time,
                frame: (time / start.delta) as u64,
                ..*start
            },
        )
    };
    // The latest snapshot lives on, since its anchors keep the addresses of what is frozen valid.
    let mut _anchors = isolation.take_snapshot(sandbox)?;
    let (mut commands, first) = call(0.0)?;
    let mut seen = vec![(0.0, first)];
    for time in TIMES {
        let (asked, once) = match call(time) {
            Ok(recorded) => recorded,
            // Other frames may still be of use.
            Err(report) => {
                warnings.add(as_warnings(report, time));
                break;
            }
        };
        let before = isolation.take_snapshot(sandbox)?;
        let (_, again) = call(time)?;
        let after = isolation.take_snapshot(sandbox)?;
        let changed = changed_variable(&before, &after);
        _anchors = after;
        if changed.is_some() || again != once {
            return Err(keeps_state(place, changed));
        }
        seen.push((time, once));
        commands.extend(asked);
    }
    for (time, digest) in seen.into_iter().rev() {
        if call(time)?.1 != digest {
            return Err(keeps_state(place, None));
        }
    }
    Ok(commands)
}

fn as_warnings(mut report: Report, time: f64) -> Report {
    for fault in &mut report.0 {
        fault.severity = Severity::Warning;
        fault.message = format!("at {time} s: {}", fault.message);
    }
    report
}

fn keeps_state(place: &Place, variable: Option<String>) -> Report {
    let detail = match variable {
        Some(name) => format!("`{name}` changes with each call"),
        None => "the same time gives different frames".into(),
    };
    place
        .error(format!("on_frame keeps state between calls: {detail}"))
        .hint("frames are rendered in any order: work it out from `frame.time`, or move the change to `scene.on_step`")
}
