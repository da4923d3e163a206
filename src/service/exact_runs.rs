//! Frame N of a scene with state, as the result of every frame before it.
//!
//! Requests that differ only in their frame and buffer share a timeline: its checkpoints, and the
//! runs that earlier requests left.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::fault::{Attempt, Fault, Setback};
use super::job::Job;
use super::run::Run;
use crate::hash::Digest;
use crate::limits::{self, exceeded};
use crate::planner::{Request, Revision};
use crate::workers::State;

const CHECKPOINT_SPACING: u64 = 30;
const MOST_CHECKPOINTS: u64 = 64;
const MOST_TIMELINES: usize = 3;
/// Of one timeline. With two, a request far ahead does not take the run of one that steps along.
const MOST_IDLE_RUNS: usize = 2;

#[derive(Default)]
struct Kept {
    /// Earlier frames with the state that they start from, in order.
    checkpoints: Vec<(u64, State)>,
    /// The most recent last.
    idle: Vec<Run>,
    /// The frames that the runs in use are bound for.
    destinations: Vec<u64>,
}

impl Kept {
    fn forget_lost(&mut self) {
        self.checkpoints.retain(|(_, state)| !state.is_lost());
        self.idle.retain(|run| !run.before.is_lost());
    }

    /// The idle run and the checkpoint that are nearest to `frame`, and not beyond it.
    fn nearest(&self, frame: u64) -> (Option<usize>, Option<&(u64, State)>) {
        let usable = self
            .idle
            .iter()
            .enumerate()
            .filter(|(_, run)| run.frame <= frame);
        let run = usable
            .max_by_key(|(_, run)| run.frame)
            .map(|(index, _)| index);
        (run, self.checkpoints.iter().rfind(|(at, _)| *at <= frame))
    }

    /// Whether a run that is in use will end up nearer to `frame` than anything at hand.
    fn is_worth_waiting(&self, frame: u64) -> bool {
        let (run, checkpoint) = self.nearest(frame);
        let at_hand = run
            .map(|index| self.idle[index].frame)
            .max(checkpoint.map(|(at, _)| *at));
        self.destinations
            .iter()
            .any(|bound_for| *bound_for <= frame && Some(*bound_for) > at_hand)
    }

    /// When they fill their room, every second one goes, so they stay evenly spread.
    fn offer_checkpoint(&mut self, run: &Run, budget: u64) {
        let room = budget
            .checked_div(run.before.bytes())
            .unwrap_or(0)
            .min(MOST_CHECKPOINTS);
        let spacing = CHECKPOINT_SPACING
            * run
                .frame
                .div_ceil(CHECKPOINT_SPACING * room.max(1))
                .next_power_of_two();
        let is_furthest = self
            .checkpoints
            .last()
            .is_none_or(|(at, _)| *at < run.frame);
        if room > 0 && is_furthest && run.frame.is_multiple_of(spacing) {
            self.checkpoints
                .retain(|(at, _)| at.is_multiple_of(spacing));
            self.checkpoints.push((run.frame, run.before.clone()));
        }
    }
}

struct Timeline {
    revision: Arc<Revision>,
    /// Of all that its frames depend on.
    key: Digest,
    kept: Mutex<Kept>,
    run_returned: Condvar,
}

#[derive(Default)]
pub struct ExactRuns {
    /// The most recent last.
    timelines: Mutex<Vec<Arc<Timeline>>>,
}

impl ExactRuns {
    /// Calls `work` with a run that is at the request's frame.
    pub fn with_run<T>(
        &self,
        revision: &Arc<Revision>,
        request: &Request,
        job: &Job,
        work: impl FnOnce(&mut Run) -> Attempt<T>,
    ) -> Attempt<T> {
        let timeline = self.timeline(revision, request, job.config.cache.gpu_mib > 0);
        let mut lease = Lease::take(&timeline, request.moment.frame, job)?;
        let done = job
            .timed("replay", || lease.seek(request, job))
            .and_then(|mut run| {
                let done = work(&mut run);
                lease.run = Some(run);
                done
            });
        if matches!(done, Err(Setback::StateLost)) {
            // Its worker may be alive, but held up: nothing that lies there is of use.
            let mut kept = timeline.kept.lock();
            (kept.checkpoints, kept.idle, lease.run) = Default::default();
        }
        done
    }

    fn timeline(
        &self,
        revision: &Arc<Revision>,
        request: &Request,
        is_kept: bool,
    ) -> Arc<Timeline> {
        let textures: Vec<_> = request
            .textures
            .iter()
            .map(|(name, image)| (name, image.digest))
            .collect();
        let controls = format!("{:?}", request.controls());
        let key = Digest::of(&(request.size, controls, textures));
        let mut timelines = self.timelines.lock();
        timelines.retain(|timeline| is_kept && Arc::ptr_eq(&timeline.revision, revision));
        let timeline = match timelines.iter().position(|timeline| timeline.key == key) {
            Some(index) => timelines.remove(index),
            None => Arc::new(Timeline {
                revision: revision.clone(),
                key,
                kept: Mutex::default(),
                run_returned: Condvar::new(),
            }),
        };
        if timelines.len() == MOST_TIMELINES {
            timelines.remove(0);
        }
        timelines.push(timeline.clone());
        timeline
    }
}

/// One request's use of a timeline. The run that it holds at its end is left for the next.
struct Lease<'a> {
    timeline: &'a Timeline,
    destination: u64,
    run: Option<Run>,
    checkpoint: Option<(u64, State)>,
}

impl<'a> Lease<'a> {
    fn take(timeline: &'a Timeline, destination: u64, job: &Job) -> Attempt<Self> {
        let mut kept = timeline.kept.lock();
        kept.forget_lost();
        while kept.is_worth_waiting(destination) {
            job.check_time()?;
            timeline
                .run_returned
                .wait_for(&mut kept, Duration::from_millis(50));
            kept.forget_lost();
        }
        let (run, checkpoint) = kept.nearest(destination);
        let checkpoint = checkpoint.cloned();
        let run = run.map(|index| kept.idle.remove(index));
        kept.destinations.push(destination);
        Ok(Self {
            timeline,
            destination,
            run,
            checkpoint,
        })
    }

    /// A run that is out of time or steps is whole, and stays for the next request to go on from.
    /// One that has failed half way through a frame is of no further use.
    fn seek(&mut self, request: &Request, job: &Job) -> Attempt<Run> {
        let mut run = self
            .run
            .take()
            .map_or_else(|| Run::new(&self.timeline.revision), Ok)?;
        if let Some((frame, state)) = self
            .checkpoint
            .take()
            .filter(|(frame, _)| *frame > run.frame + 1)
        {
            run.jump_to(frame, &state, request, job)?;
        }
        match self.replay(&mut run, request, job) {
            Ok(()) => Ok(run),
            Err(setback) => {
                if matches!(
                    setback,
                    Setback::Fault(Fault::Invalid(_) | Fault::Unavailable(_))
                ) {
                    self.run = Some(run);
                }
                Err(setback)
            }
        }
    }

    fn replay(&self, run: &mut Run, request: &Request, job: &Job) -> Attempt<()> {
        let (frame, most) = (self.destination, job.config.limits.steps);
        if frame - run.frame > most.into() {
            let steps = frame - run.frame;
            let message = format!(
                "frame {frame} of a scene with state takes {steps} steps to reach, and a request may take {most}"
            );
            return Err(Fault::Invalid(exceeded(message, "steps")).into());
        }
        while run.frame < frame {
            job.check_time()?;
            run.script.set_audible(run.frame + 1 == frame);
            run.advance(request, run.frame + 1, job)?;
            self.timeline
                .kept
                .lock()
                .offer_checkpoint(run, limits::bytes(job.config.cache.gpu_mib) / 4);
        }
        Ok(())
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut kept = self.timeline.kept.lock();
        if let Some(index) = kept
            .destinations
            .iter()
            .position(|frame| *frame == self.destination)
        {
            kept.destinations.remove(index);
        }
        kept.idle.extend(self.run.take());
        if kept.idle.len() > MOST_IDLE_RUNS {
            kept.idle.remove(0);
        }
        self.timeline.run_returned.notify_all();
    }
}
