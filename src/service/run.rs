//! A scene with state at the start of one frame, and moving it on to the next.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fault::Attempt;
use super::job::Job;
use crate::diagnostic::Result;
use crate::plan::{PlannedFrame, Subresource};
use crate::planner::{Moment, Request, Revision};
use crate::scene::{OUTPUT, Size};
use crate::script::Script;
use crate::workers::State;

/// A frame that has been rendered. Rendering it again from the same state leaves the same.
pub struct FinishedFrame {
    pub frame: PlannedFrame,
    pub size: Size,
    pub took: Duration,
}

pub struct Run {
    pub revision: Arc<Revision>,
    /// It has made its step for `frame`.
    pub script: Script,
    pub frame: u64,
    /// As the frame before left it. It stays, so `frame` can be rendered any number of times.
    pub before: State,
    /// As `frame` leaves it, if that is known yet.
    pub after: Option<(State, FinishedFrame)>,
}

impl Run {
    pub fn new(revision: &Arc<Revision>) -> Result<Self> {
        Ok(Self {
            revision: revision.clone(),
            script: revision.fresh_script()?,
            frame: 0,
            before: State::default(),
            after: None,
        })
    }

    pub fn moment(&self) -> Moment {
        Moment::of_frame(self.frame, self.revision.scene.fps())
    }

    fn now(&self, request: &Request) -> Request {
        Request {
            moment: self.moment(),
            ..request.clone()
        }
    }

    pub fn plan(&mut self, request: &Request) -> Result<PlannedFrame> {
        let request = self.now(request);
        self.script.set_audible(true);
        let planned = self
            .revision
            .plan_from(&mut self.script, &request, self.before.carried());
        self.script.set_audible(false);
        planned
    }

    /// Finishes this frame and starts the frame `next`. Gives what it took to finish, if anything.
    pub fn advance(
        &mut self,
        request: &Request,
        next: u64,
        job: &Job,
    ) -> Attempt<Option<FinishedFrame>> {
        let mut finished = None;
        if self.revision.has_persistent {
            let (state, frame) = match self.after.take().filter(|(state, _)| !state.is_lost()) {
                Some(known) => known,
                None => self.render_state(request, job)?,
            };
            (self.before, finished) = (state, Some(frame));
        }
        self.step_script(request, next)?;
        Ok(finished)
    }

    fn render_state(&mut self, request: &Request, job: &Job) -> Attempt<(State, FinishedFrame)> {
        let request = Request {
            after: None,
            buffer: OUTPUT.into(),
            part: Subresource::default(),
            takes_notes: false,
            ..self.now(request)
        };
        let mut frame =
            self.revision
                .plan_from(&mut self.script, &request, self.before.carried())?;
        frame.plan.wanted = None;
        let started = Instant::now();
        let state = job
            .render(&mut frame, &self.before, request.size, false)?
            .state;
        Ok((
            state,
            FinishedFrame {
                frame,
                size: request.size,
                took: started.elapsed(),
            },
        ))
    }

    /// Starts the frame `next` for the script alone.
    pub fn step_script(&mut self, request: &Request, next: u64) -> Result<()> {
        self.frame = next;
        let request = self.now(request);
        self.revision.step(&mut self.script, &request)
    }

    /// Goes on from a state that was kept. A script cannot be copied, so its steps are made again.
    pub fn jump_to(
        &mut self,
        frame: u64,
        state: &State,
        request: &Request,
        job: &Job,
    ) -> Attempt<()> {
        while self.frame < frame {
            job.check_time()?;
            self.step_script(request, self.frame + 1)?;
        }
        (self.before, self.after) = (state.clone(), None);
        Ok(())
    }
}
