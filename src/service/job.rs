//! One request at work: its time limit, its timings, and its frames on their way to a worker.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::context::Context;
use super::fault::{Attempt, Fault, Setback};
use super::query::Cancel;
use crate::config::Config;

use crate::hash::Digest;
use crate::limits::{self, exceeded};
use crate::plan::PlannedFrame;
use crate::scene::Size;
use crate::workers::{Failure, Lane, RenderJob, Rendered, State, Tenant};

pub struct Job<'a> {
    pub context: &'a Context,
    pub config: Arc<Config>,
    pub lane: Lane,
    tenant: &'a Tenant,
    cancel: &'a Cancel,
    started: Instant,
    timings: RefCell<Vec<(&'static str, Duration)>>,
    /// Asked before each frame, since the scene may have been blamed while this request waited.
    admit: &'a dyn Fn() -> Result<(), Fault>,
}

impl<'a> Job<'a> {
    pub fn new(
        context: &'a Context,
        tenant: &'a Tenant,
        lane: Lane,
        cancel: &'a Cancel,
        started: Instant,
        admit: &'a dyn Fn() -> Result<(), Fault>,
    ) -> Self {
        Self {
            context,
            config: context.config(),
            lane,
            tenant,
            cancel,
            started,
            timings: RefCell::default(),
            admit,
        }
    }

    pub fn check_time(&self) -> Result<(), Fault> {
        let limit = self.config.limits.request_seconds;
        if self.cancel.is_set() || self.started.elapsed() > limits::duration(limit) {
            return Err(Fault::Unavailable(exceeded(
                format!("the request was not done in {} s", limit.0),
                "request_seconds",
            )));
        }
        Ok(())
    }

    pub fn timed<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.context.metrics.time(stage, started.elapsed());
        self.timings.borrow_mut().push((stage, started.elapsed()));
        result
    }

    pub fn take_timings(&self) -> Vec<(&'static str, Duration)> {
        self.timings.take()
    }

    /// Culls the frame, and renders it. `size` is that of the request.
    pub fn render(
        &self,
        frame: &mut PlannedFrame,
        state: &State,
        size: Size,
        is_timed: bool,
    ) -> Attempt<Rendered> {
        let plan = &mut frame.plan;
        plan.cull();
        let reuse_key = Digest::of(&(
            self.tenant.id,
            size,
            plan.wanted.map(|slot| &plan.slots[slot].name),
        ));
        let refusal = RefCell::new(None);
        let is_still_wanted = || {
            *refusal.borrow_mut() = self.check_time().and_then(|()| (self.admit)()).err();
            refusal.borrow().is_none()
        };
        let job = RenderJob {
            frame,
            state,
            reuse_key,
            is_timed,
        };
        self.context
            .workers
            .render(self.tenant, self.lane, &job, &is_still_wanted)
            .map_err(|failure| match failure {
                Failure::Refused(report) => report.into(),
                Failure::OutOfMemory(report) | Failure::NoAdapter(report) => {
                    Fault::Unavailable(report).into()
                }
                Failure::StateLost => Setback::StateLost,
                Failure::Withdrawn => refusal.take().map_or(Setback::StateLost, Setback::Fault),
                Failure::WorkerLost(loss) => Setback::WorkerLost(loss, frame.place_of_last_step()),
            })
    }
}
