//! The live view of a scene with state. It follows the clock as well as it can, and outlives reloads.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::exact_runs::ExactRuns;
use super::fault::{Attempt, Fault, Setback};
use super::job::Job;
use super::run::{FinishedFrame, Run};
use crate::planner::{Request, Revision};
use crate::scene::Overrides;
use crate::workers::State;

/// How the live state came about, so that it can be made again if its worker is lost. It depends on
/// every move of a slider, so only the frames themselves will do.
#[derive(Default)]
struct History {
    /// The frame that was sought, if it did not begin at frame 0.
    start: Option<(Arc<Revision>, Request)>,
    frames: Vec<FinishedFrame>,
    took: Duration,
    bytes: usize,
}

impl History {
    const MOST_FRAMES: usize = 1200;
    const LONGEST: Duration = Duration::from_secs(10);
    const MOST_BYTES: usize = 16 << 20;

    /// None once it would cost too much to keep or to render again.
    fn with(mut self, finished: FinishedFrame) -> Option<Self> {
        self.took += finished.took;
        self.bytes += finished.frame.plan.approximate_bytes();
        self.frames.push(finished);
        let fits = self.frames.len() <= Self::MOST_FRAMES
            && self.took <= Self::LONGEST
            && self.bytes <= Self::MOST_BYTES;
        fits.then_some(self)
    }

    fn replay(&mut self, exact: &ExactRuns, job: &Job) -> Attempt<State> {
        let mut state = match &self.start {
            Some((revision, request)) => {
                exact.with_run(revision, request, job, |run| Ok(run.before.clone()))?
            }
            None => State::default(),
        };
        for FinishedFrame { frame, size, .. } in &mut self.frames {
            frame.plan.wanted = None;
            state = job.render(frame, &state, *size, false)?.state;
        }
        Ok(state)
    }
}

pub struct LiveRun {
    pub run: Run,
    /// That of the clock. After a seek it starts afresh.
    epoch: u64,
    /// How many steps its script has made, which is fewer than its frames if it fell behind.
    steps: u64,
    last_seen: Option<Instant>,
    /// The fault that stopped it half way through a frame, and the values that it had then.
    broken: Option<(Fault, Overrides)>,
    history: Option<History>,
    /// Its worker is alive, but held up by another scene.
    is_displaced: bool,
    /// No parameter was ever set while it ran.
    has_only_defaults: bool,
}

/// What the live view is to follow.
pub struct Following<'a> {
    pub revision: &'a Arc<Revision>,
    /// With the live values, at the clock's frame.
    pub request: &'a Request,
    pub clock: &'a Clock,
    pub exact: &'a ExactRuns,
    /// Called if the state is lost and cannot be made again.
    pub report_restart: &'a dyn Fn(),
}

impl LiveRun {
    /// Brings the live run to the clock, and starts one if need be.
    pub fn follow<'a>(
        slot: &'a mut Option<Self>,
        target: &Following,
        job: &Job,
    ) -> Attempt<&'a mut Self> {
        slot.take_if(|live| live.epoch != target.clock.epoch);
        if let Some(live) = slot
            && (live.is_displaced || live.run.before.is_lost())
        {
            if let Some(history) = &mut live.history {
                (live.run.before, live.run.after) = (history.replay(target.exact, job)?, None);
                live.is_displaced = false;
            } else {
                (target.report_restart)();
                *slot = Some(Self::at(Run::new(target.revision)?, target, None));
            }
        }
        let live = match slot {
            Some(live) => live,
            None => slot.insert(Self::start(target, job)?),
        };
        if !Arc::ptr_eq(&live.run.revision, target.revision) {
            live.adopt(target.revision, target.request)?;
        }
        // A change of `fps` can put the clock's frame behind the run's.
        live.run.frame = live.run.frame.min(target.request.moment.frame);
        match live.catch_up(target, job) {
            Ok(()) => Ok(live),
            Err(setback) => {
                if let Setback::Fault(fault @ Fault::Scene(_)) = &setback {
                    live.broken = Some((fault.clone(), target.request.overrides.clone()));
                }
                live.note(&setback);
                Err(setback)
            }
        }
    }

    /// For a frame of this run that could not be rendered.
    pub fn note(&mut self, setback: &Setback) {
        self.is_displaced |= matches!(setback, Setback::StateLost);
    }

    /// Whether it shows what the scene's defaults give, as of the clock's last seek.
    pub fn has_only_defaults(&self, clock: &Clock) -> bool {
        self.has_only_defaults || self.epoch != clock.epoch
    }

    /// After a seek it is the frame that a request would get, if that can be reached.
    fn start(target: &Following, job: &Job) -> Attempt<Self> {
        let Following {
            revision,
            request,
            clock,
            exact,
            ..
        } = *target;
        let mut run = Run::new(revision)?;
        if clock.epoch == 0 || request.moment.frame > job.config.limits.steps.into() {
            return Ok(Self::at(run, target, None));
        }
        let state = exact.with_run(revision, request, job, |run| Ok(run.before.clone()))?;
        run.jump_to(request.moment.frame, &state, request, job)?;
        Ok(Self::at(
            run,
            target,
            Some((revision.clone(), request.clone())),
        ))
    }

    fn at(run: Run, target: &Following, start: Option<(Arc<Revision>, Request)>) -> Self {
        Self {
            steps: run.frame,
            run,
            epoch: target.clock.epoch,
            last_seen: None,
            broken: None,
            history: Some(History {
                start,
                ..History::default()
            }),
            is_displaced: false,
            has_only_defaults: target.request.overrides.is_empty(),
        }
    }

    /// A new revision takes over the persistent resources, and the script if that has not changed.
    /// A changed one makes the old one's steps again, for as long as that takes no noticeable time.
    fn adopt(&mut self, revision: &Arc<Revision>, request: &Request) -> Attempt<()> {
        let (mut fresh, started) = (Run::new(revision)?, Instant::now());
        if self.broken.take().is_none() && fresh.script.has_sources_of(&self.run.script) {
            (self.run.revision, self.run.after) = (fresh.revision, None);
            return Ok(());
        }
        while fresh.frame < self.steps
            && fresh.script.has_steps()
            && started.elapsed() < Duration::from_millis(500)
        {
            fresh.step_script(request, fresh.frame + 1)?;
        }
        self.steps = fresh.frame;
        self.run = Run {
            frame: self.run.frame,
            before: self.run.before.clone(),
            ..fresh
        };
        Ok(())
    }

    /// Where the adapter cannot keep up, or nobody was watching, frames are left out.
    fn catch_up(&mut self, target: &Following, job: &Job) -> Attempt<()> {
        let request = target.request;
        self.broken
            .take_if(|(_, values)| *values != request.overrides);
        if let Some((fault, _)) = &self.broken {
            return Err(fault.clone().into());
        }
        self.has_only_defaults &= request.overrides.is_empty();
        let (last, started) = (request.moment.frame, Instant::now());
        let is_stepped = !target.clock.playing && last <= self.run.frame + Clock::LONGEST_STEP;
        let unwatched = self.last_seen.map_or(Duration::MAX, |seen| seen.elapsed());
        let budget = unwatched.clamp(Duration::from_millis(25), Duration::from_millis(500));
        while self.run.frame < last {
            let next = if is_stepped || started.elapsed() < budget {
                self.run.frame + 1
            } else {
                last
            };
            self.run.script.set_audible(next == last);
            if let Some(finished) = self.run.advance(request, next, job)? {
                self.history = self
                    .history
                    .take()
                    .and_then(|history| history.with(finished));
            }
            self.steps += 1;
        }
        self.last_seen = Some(Instant::now());
        Ok(())
    }
}
