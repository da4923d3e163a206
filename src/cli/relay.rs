//! Keeps several frames of an export in flight: one each is planned, rendered, encoded and written.
//!
//! Threads in a ring take the frames in turn, and hand on the right to plan and the right to render.
//! So both happen in order, as a video or a state needs. A thread that ends also ends the next.

use std::cell::Cell;
use std::sync::mpsc::{channel, sync_channel};

use super::{Done, Failure};
use crate::diagnostic::Report;

/// Each holds one frame at most, and so does the writer.
const THREADS: usize = 3;

/// `render` calls its second argument between planning and rendering, and gives None if that says
/// no. With `plans_ahead`, a frame is planned while the one before is rendered.
pub fn run<Frames: Iterator + Send, Rendered, Encoded: Send>(
    frames: Frames,
    plans_ahead: bool,
    render: impl Fn(Frames::Item, &dyn Fn() -> bool) -> Result<Option<Rendered>, Failure> + Sync,
    encode: impl Fn(Rendered) -> Result<Encoded, Failure> + Sync,
    mut write: impl FnMut(Encoded) -> Done,
) -> Done {
    let (render, encode) = (&render, &encode);
    // The right to plan is the frames that remain.
    let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..THREADS)
        .map(|_| {
            let (planning, rendering) = (channel::<Frames>(), channel::<()>());
            ((planning.0, rendering.0), (planning.1, rendering.1))
        })
        .unzip();
    let _ = senders[0].0.send(frames);
    let _ = senders[0].1.send(());
    senders.rotate_left(1);

    std::thread::scope(|scope| {
        let mut outputs = Vec::new();
        for ((next_plans, next_renders), (may_plan, may_render)) in
            senders.into_iter().zip(receivers)
        {
            let (sender, output) = sync_channel(0);
            outputs.push(output);
            let one_frame = move || -> Option<()> {
                let mut frames = may_plan.recv().ok()?;
                let frame = frames.next()?;
                let rest = Cell::new(Some(frames));
                let let_next_plan = || {
                    if let Some(rest) = rest.take() {
                        let _ = next_plans.send(rest);
                    }
                };
                // A frame is planned again if its worker is lost.
                let has_turn = Cell::new(false);
                let wait_for_turn = || {
                    if plans_ahead {
                        let_next_plan();
                    }
                    has_turn.set(has_turn.get() || may_render.recv().is_ok());
                    has_turn.get()
                };
                let rendered = render(frame, &wait_for_turn).transpose()?;
                if rendered.is_ok() {
                    let_next_plan();
                    let _ = next_renders.send(());
                }
                let encoded = rendered.and_then(encode);
                let goes_on = encoded.is_ok();
                sender.send(encoded).ok().filter(|_| goes_on)
            };
            crate::process::thread("render")
                .spawn_scoped(scope, move || while one_frame().is_some() {})
                .map_err(|error| Report::error(format!("cannot start rendering: {error}")))?;
        }
        outputs
            .iter()
            .cycle()
            .map_while(|output| output.recv().ok())
            .try_for_each(|encoded| write(encoded?))
    })
}

#[cfg(test)]
mod tests {
    use parking_lot::Mutex;

    use super::*;

    /// Whether it went well, and the frames that were rendered and written.
    fn export(count: u32, failing: u32, plans_ahead: bool) -> (bool, Vec<u32>, Vec<u32>) {
        let (rendered, mut written) = (Mutex::new(Vec::new()), Vec::new());
        let done = run(
            0..count,
            plans_ahead,
            |frame, may_render| {
                if !may_render() {
                    return Ok(None);
                }
                if frame == failing {
                    return Err(Report::error("it fails").into());
                }
                rendered.lock().push(frame);
                Ok(Some(frame))
            },
            Ok,
            |frame| {
                written.push(frame);
                Ok(())
            },
        );
        (done.is_ok(), rendered.into_inner(), written)
    }

    #[test]
    fn frames_are_rendered_once_and_written_in_order_up_to_the_first_failure() {
        for plans_ahead in [false, true] {
            for (count, failing) in [(0, 9), (1, 9), (5, 0), (20, 7), (20, 99)] {
                let good: Vec<u32> = (0..count.min(failing)).collect();
                assert_eq!(
                    export(count, failing, plans_ahead),
                    (failing >= count, good.clone(), good)
                );
            }
        }
    }
}
