//! One request's dealings with the clock and the renderer.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::renderer::{Failure, Rendered};
use super::{Cancel, Fault, LiveScene, Outcome};
use crate::config::Config;
use crate::diagnostic::Place;
use crate::gpu::{Gpu, State};
use crate::hash::Digest;
use crate::limits::{self, exceeded};
use crate::plan::{Plan, Revision};
use crate::scene::Size;

/// One request at work.
pub struct Worker<'a> {
    pub scene: &'a LiveScene,
    pub revision: &'a Arc<Revision>,
    pub config: Arc<Config>,
    /// If its frame is too slow, that says nothing of the scene.
    pub is_private: bool,
    pub started: Instant,
    pub cancel: &'a Cancel,
    pub is_timed: Cell<bool>,
    pub timings: RefCell<Vec<(&'static str, Duration)>>,
}

impl Worker<'_> {
    pub fn check_time(&self) -> Outcome<()> {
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
        self.scene.core.metrics.time(stage, started.elapsed());
        self.timings.borrow_mut().push((stage, started.elapsed()));
        result
    }

    pub fn render(&self, mut plan: Plan, state: &State, size: Size) -> Outcome<Rendered> {
        plan.cull();
        let place = plan.steps.last().map_or(Place::Nowhere, |step| step.place.clone());
        let owner = Digest::of(&(
            &self.scene.location,
            size,
            plan.wanted.map(|slot| &plan.slots[slot].name),
        ));
        self.scene.core.renderer.render(plan, state.clone(), owner, self.is_timed.get()).map_err(
            |failure| match failure {
                Failure::Refused(report) => report.into(),
                Failure::DeviceLost => Fault::Unavailable(Gpu::lost()),
                Failure::NoAdapter(report) => Fault::Unavailable(report),
                Failure::TooSlow(report) => {
                    let report = report.or_at(&place);
                    if self.is_private {
                        self.scene.note_overrun();
                    } else {
                        self.scene.note_fault(self.revision, &report, true);
                    }
                    Fault::Scene(report)
                }
            },
        )
    }
}
