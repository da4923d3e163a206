//! Scenes with state: running their frames in turn, for requests and for the live view.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::clock::Clock;
use super::worker::Worker;
use super::{Fault, Outcome};
use crate::gpu::State;
use crate::hash::Digest;
use crate::limits::{self, exceeded};
use crate::plan::{Moment, Plan, Request, Revision};
use crate::scene::{Overrides, Size};
use crate::script::Script;

/// A scene's state at the start of one frame.
pub struct Run {
    revision: Arc<Revision>,
    /// It has made its step for `frame`.
    script: Script,
    frame: u64,
    /// As the frame before left it. It stays, so `frame` can be rendered any number of times.
    pub before: State,
    /// As `frame` leaves it, if that is known yet.
    pub after: Option<State>,
    /// Earlier frames with their `before`.
    checkpoints: Vec<(u64, State)>,
}

impl Run {
    const CHECKPOINT_SPACING: u64 = 30;

    fn new(revision: &Arc<Revision>) -> Outcome<Self> {
        Ok(Self {
            revision: revision.clone(),
            script: revision.fresh_script()?,
            frame: 0,
            before: State::default(),
            after: None,
            checkpoints: Vec::new(),
        })
    }

    fn at(&self, request: &Request, frame: u64) -> Request {
        Request { moment: Moment::of_frame(frame, self.revision.scene.fps()), ..request.clone() }
    }

    pub fn plan(&mut self, request: &Request) -> Outcome<Plan> {
        let request = self.at(request, self.frame);
        self.script.set_audible(true);
        let plan = self.revision.plan_from(&mut self.script, &request, &self.before.carried());
        self.script.set_audible(false);
        Ok(plan?)
    }

    /// Finishes this frame and starts the frame `next`. With no `worker`, only the script moves.
    fn advance(&mut self, request: &Request, next: u64, worker: Option<&Worker>) -> Outcome<()> {
        if let Some(worker) = worker.filter(|_| self.revision.scene.has_persistent()) {
            self.before = match self.after.take() {
                Some(after) => after,
                None => {
                    let request = Request {
                        after: None,
                        buffer: crate::scene::OUTPUT.into(),
                        ..self.at(request, self.frame)
                    };
                    let plan = self.revision.plan_from(
                        &mut self.script,
                        &request,
                        &self.before.carried(),
                    )?;
                    worker.render(Plan { wanted: None, ..plan }, &self.before, request.size)?.state
                }
            };
        }
        self.frame = next;
        let request = self.at(request, next);
        Ok(self.revision.step(&mut self.script, &request)?)
    }

    /// A run at `frame`, from this one's last checkpoint that is not beyond it. A script cannot be
    /// copied, so its steps alone are made again.
    fn restored(&self, request: &Request, frame: u64, worker: &Worker) -> Outcome<Self> {
        let mut run = Self::new(&self.revision)?;
        run.checkpoints.clone_from(&self.checkpoints);
        let here = (self.frame, self.before.clone());
        if let Some((start, state)) = self
            .checkpoints
            .iter()
            .chain([&here])
            .filter(|(at, _)| *at <= frame)
            .max_by_key(|(at, _)| *at)
        {
            while run.frame < *start {
                worker.check_time()?;
                run.advance(request, run.frame + 1, None)?;
            }
            run.before = state.clone();
        }
        Ok(run)
    }

    /// Runs every frame before `frame`, exactly.
    pub fn seek(&mut self, request: &Request, frame: u64, worker: &Worker) -> Outcome<()> {
        let skips_ahead =
            self.checkpoints.iter().any(|(at, _)| (self.frame + 2..=frame).contains(at));
        if frame < self.frame || skips_ahead {
            *self = self.restored(request, frame, worker)?;
        }
        let most = worker.config.limits.steps;
        if frame - self.frame > most.into() {
            let message = format!(
                "frame {frame} of a scene with state takes {} steps to reach, and a request may take {most}",
                frame - self.frame
            );
            return Err(Fault::Invalid(exceeded(message, "steps")));
        }
        while self.frame < frame {
            worker.check_time()?;
            self.script.set_audible(self.frame + 1 == frame);
            self.advance(request, self.frame + 1, Some(worker))?;
            self.keep_checkpoint(limits::bytes(worker.config.cache.gpu_mib) / 4);
        }
        Ok(())
    }

    /// When they fill their room, every second one goes, so they stay evenly spread.
    fn keep_checkpoint(&mut self, budget: u64) {
        let room = budget.checked_div(self.before.bytes()).unwrap_or(0).min(64);
        let spacing = Self::CHECKPOINT_SPACING
            * self.frame.div_ceil(Self::CHECKPOINT_SPACING * room.max(1)).next_power_of_two();
        if room > 0
            && self.frame.is_multiple_of(spacing)
            && self.checkpoints.iter().all(|(at, _)| *at < self.frame)
        {
            self.checkpoints.retain(|(at, _)| at.is_multiple_of(spacing));
            self.checkpoints.push((self.frame, self.before.clone()));
        }
    }

    pub fn moment(&self) -> Moment {
        Moment::of_frame(self.frame, self.revision.scene.fps())
    }
}

/// The live view's own run. It follows the clock as well as it can, and outlives reloads.
pub struct LiveRun {
    pub run: Run,
    epoch: u64,
    /// How many steps its script has made, which is fewer than its frames if it fell behind.
    steps: u64,
    last_seen: Option<Instant>,
    /// The fault that stopped it half way through a frame, and the values that it had then.
    broken: Option<(Fault, Overrides)>,
}

impl LiveRun {
    /// A new revision takes over the persistent resources, and the script if that has not changed.
    /// A changed one makes the old one's steps again, for as long as that takes no noticeable time.
    fn adopt(&mut self, revision: &Arc<Revision>, request: &Request) -> Outcome<()> {
        let (mut run, started) = (Run::new(revision)?, Instant::now());
        if self.broken.take().is_none() && run.script.has_sources_of(&self.run.script) {
            (self.run.revision, self.run.after) = (run.revision, None);
            return Ok(());
        }
        while run.frame < self.steps
            && run.script.has_steps()
            && started.elapsed() < Duration::from_millis(500)
        {
            run.advance(request, run.frame + 1, None)?;
        }
        self.steps = run.frame;
        self.run = Run { frame: self.run.frame, before: self.run.before.clone(), ..run };
        Ok(())
    }

    /// Where the adapter cannot keep up, or nobody was watching, frames are left out.
    fn catch_up(&mut self, request: &Request, clock: &Clock, worker: &Worker) -> Outcome<()> {
        self.broken.take_if(|(_, values)| *values != request.overrides);
        if let Some((fault, _)) = &self.broken {
            return Err(fault.clone());
        }
        let is_stepped =
            !clock.playing && request.moment.frame <= self.run.frame + Clock::LONGEST_STEP;
        let (target, started) = (request.moment.frame, Instant::now());
        let budget = self
            .last_seen
            .map_or(Duration::MAX, |seen| seen.elapsed())
            .clamp(Duration::from_millis(25), Duration::from_millis(500));
        while self.run.frame < target {
            let next =
                if is_stepped || started.elapsed() < budget { self.run.frame + 1 } else { target };
            self.run.script.set_audible(next == target);
            self.run.advance(request, next, Some(worker))?;
            self.steps += 1;
        }
        self.last_seen = Some(Instant::now());
        Ok(())
    }
}

pub type SharedRun = Arc<Mutex<Option<Run>>>;

#[derive(Default)]
pub struct Runs {
    /// By all that a run depends on. The most recent last.
    exact: Mutex<Vec<(Digest, SharedRun)>>,
    pub live: Mutex<Option<LiveRun>>,
    /// The size that a window has given the live view.
    pub live_size: Mutex<Option<Size>>,
}

impl Runs {
    const MOST: usize = 3;

    /// The run for requests that differ from this one only in their frame and buffer.
    pub fn exact(&self, revision: &Arc<Revision>, request: &Request, is_kept: bool) -> SharedRun {
        let textures: Vec<_> =
            request.textures.iter().map(|(name, image)| (name, image.digest)).collect();
        let inputs = format!("{:?}", (&request.overrides, request.pointer, request.orbit));
        let key = Digest::of(&(Arc::as_ptr(revision).addr(), request.size, inputs, textures));
        let mut all = self.exact.lock();
        let is_current = |run: &SharedRun| {
            run.try_lock().is_none_or(|run| {
                run.as_ref().is_none_or(|run| Arc::ptr_eq(&run.revision, revision))
            })
        };
        all.retain(|(_, run)| is_kept && is_current(run));
        let run = all
            .iter()
            .position(|(own, _)| *own == key)
            .map(|index| all.remove(index).1)
            .unwrap_or_default();
        if all.len() == Self::MOST {
            all.remove(0);
        }
        all.push((key, run.clone()));
        run
    }

    /// Brings a run to the request's frame. One that fails half way is of no further use.
    pub fn seek<'a>(
        run: &'a mut Option<Run>,
        revision: &Arc<Revision>,
        request: &Request,
        worker: &Worker,
    ) -> Outcome<&'a mut Run> {
        let mut own = run.take().map_or_else(|| Run::new(revision), Ok)?;
        let sought = own.seek(request, request.moment.frame, worker);
        // Running out of time or steps leaves it whole, and the next request goes on from there.
        match sought {
            Err(fault @ Fault::Scene(_)) => Err(fault),
            sought => {
                let own = run.insert(own);
                sought.map(|()| own)
            }
        }
    }

    /// Brings the live run to the clock.
    pub fn follow<'a>(
        &self,
        live: &'a mut Option<LiveRun>,
        revision: &Arc<Revision>,
        request: &Request,
        clock: &Clock,
        worker: &Worker,
    ) -> Outcome<&'a mut Run> {
        let epoch = clock.epoch;
        let start =
            |run: Run| LiveRun { steps: run.frame, run, epoch, last_seen: None, broken: None };
        let mut own = match live.take() {
            Some(own) if own.epoch == epoch => own,
            // After a seek it is the frame that a request would get, if that can be reached.
            _ if epoch > 0 && request.moment.frame <= worker.config.limits.steps.into() => {
                let shared = self.exact(revision, request, true);
                let mut exact = shared.lock();
                let run = Self::seek(&mut exact, revision, request, worker)?.restored(
                    request,
                    request.moment.frame,
                    worker,
                )?;
                start(Run { checkpoints: Vec::new(), ..run })
            }
            _ => start(Run::new(revision)?),
        };
        if !Arc::ptr_eq(&own.run.revision, revision) {
            own.adopt(revision, request)?;
        }
        // A change of `fps` can put the clock's frame behind the run's.
        own.run.frame = own.run.frame.min(request.moment.frame);
        let caught_up = own.catch_up(request, clock, worker);
        if let Err(fault @ Fault::Scene(_)) = &caught_up {
            own.broken = Some((fault.clone(), request.overrides.clone()));
        }
        let own = live.insert(own);
        caught_up.map(|()| &mut own.run)
    }

    /// Their resources went with the device.
    pub fn forget(&self) {
        self.exact.lock().clear();
        *self.live.lock() = None;
    }
}
