//! What is done when a worker ends in the middle of a frame: how often the frame is tried again,
//! who is blamed, and for how long the like is then refused.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::fault::{Fault, Outcome};
use crate::diagnostic::Report;
use crate::hash::Digest;
use crate::ipc::Death;
use crate::limits::{Limits, exceeded};
use crate::workers::{Lane, Loss, WorkerPool};

/// So many requests of one lane may each cost a worker before the whole lane is refused.
const MOST_STRIKES: u32 = 3;
const FIRST_REST: Duration = Duration::from_secs(10);
const LONGEST_REST: Duration = Duration::from_secs(600);

/// The workers that one piece of work has lost.
#[derive(Default)]
pub struct Attempts {
    kills: u32,
    crashes: u32,
}

impl Attempts {
    /// For work whose like has just been blamed.
    pub fn with_no_second_chance() -> Self {
        Self {
            kills: 0,
            crashes: 1,
        }
    }

    /// Whether to try again after this loss. One crash proves nothing: a GPU's reset hits everybody,
    /// and memory may have been filled by others. A kill from outside proves even less.
    pub fn may_follow(&mut self, loss: &Loss) -> bool {
        match loss {
            Loss::Process(Death::TimedOut) => false,
            Loss::Process(Death::Killed) => {
                self.kills += 1;
                self.kills < WorkerPool::MOST_KILLS
            }
            _ => {
                self.crashes += 1;
                self.crashes < 2
            }
        }
    }
}

/// `work` is what the worker was doing, such as "a frame".
pub fn explain(loss: &Loss, work: &str, limits: &Limits) -> Report {
    match loss {
        Loss::Process(Death::TimedOut) => {
            Report::error(format!("the adapter did not finish {work} in {} s", limits.render_seconds.0))
                .hint("look for a shader with long loops, or use a smaller size; `limits.render_seconds` sets the limit")
        }
        Loss::Process(Death::OutOfMemory) => {
            exceeded(format!("a render worker needs more than {} MiB of memory for {work}", limits.worker_mib), "worker_mib")
        }
        Loss::Process(Death::Killed) => Report::error(format!("{loss} each time that it was given {work}"))
            .hint("the system may be out of memory; try again later, or ask for a smaller size"),
        _ => Report::error(format!("{loss} while it was busy with {work}"))
            .hint("look for a shader with long loops or large arrays, or try another `--backend`"),
    }
}

/// A time in which some requests are refused. Each is twice as long as the one before.
struct Rest {
    until: Instant,
    length: Duration,
    cause: Fault,
}

impl Rest {
    fn after(before: Option<&Self>, cause: &Fault) -> Self {
        let length = before.map_or(FIRST_REST, |before| (before.length * 2).min(LONGEST_REST));
        Self {
            until: Instant::now() + length,
            length,
            cause: cause.clone(),
        }
    }

    fn check(&self) -> Outcome<()> {
        let Some(left) = self.until.checked_duration_since(Instant::now()) else {
            return Ok(());
        };
        let mut refusal = self.cause.clone();
        let seconds = left.as_secs_f64().ceil();
        refusal.report_mut().add(Report::error(format!(
            "it is not tried again for {seconds} s, or until the scene is reloaded"
        )));
        Err(refusal)
    }

    /// Long after its end, it says nothing of the next failure.
    fn is_forgotten(&self) -> bool {
        self.until.elapsed() > LONGEST_REST
    }
}

#[derive(Default)]
struct LaneRecord {
    /// Frames that ran past `render_seconds`.
    overruns: u32,
    /// By request.
    requests: HashMap<Digest, Rest>,
    whole: Option<Rest>,
}

/// What one revision has done to workers. A reload starts with a clean record.
#[derive(Default)]
pub struct Backoff(Mutex<[LaneRecord; 2]>);

impl Backoff {
    /// Refuses a request that is resting. `diagnostics` are the scene's.
    pub fn admit(
        &self,
        lane: Lane,
        request: impl FnOnce() -> Digest,
        diagnostics: &Report,
    ) -> Outcome<()> {
        let records = self.0.lock();
        let [shared, private] = &*records;
        if shared.overruns > 0 {
            let mut report = Report::error("the scene is too slow, and rests until it is reloaded");
            report.add(diagnostics.clone());
            return Err(Fault::Scene(report));
        }
        if lane == Lane::Private && private.overruns >= MOST_STRIKES {
            let report =
                Report::error(format!("{MOST_STRIKES} requests took the adapter too long"));
            let hint = "until the scene is reloaded, it takes no values or larger sizes of a request's own";
            return Err(Fault::Scene(report.hint(hint)));
        }
        let record = &records[usize::from(lane == Lane::Private)];
        if record.requests.is_empty() {
            return Ok(());
        }
        record
            .requests
            .get(&request())
            .into_iter()
            .chain(&record.whole)
            .try_for_each(Rest::check)
    }

    pub fn attempts(&self, lane: Lane) -> Attempts {
        let records = self.0.lock();
        let is_suspect = records[usize::from(lane == Lane::Private)]
            .requests
            .values()
            .any(|rest| !rest.is_forgotten());
        if is_suspect {
            Attempts::with_no_second_chance()
        } else {
            Attempts::default()
        }
    }

    /// Notes that a request is to blame, and gives its answer.
    pub fn blame(&self, lane: Lane, request: Digest, loss: &Loss, report: Report) -> Fault {
        let record = &mut self.0.lock()[usize::from(lane == Lane::Private)];
        let fault = match loss {
            Loss::Process(Death::TimedOut) => {
                record.overruns += 1;
                return Fault::Scene(report);
            }
            Loss::Process(Death::OutOfMemory | Death::Killed) => Fault::Unavailable(report),
            _ => Fault::Scene(report),
        };
        record.requests.retain(|_, rest| !rest.is_forgotten());
        record
            .requests
            .insert(request, Rest::after(record.requests.get(&request), &fault));
        if record.requests.len() >= MOST_STRIKES as usize {
            record.whole = Some(Rest::after(
                record.whole.as_ref().filter(|rest| !rest.is_forgotten()),
                &fault,
            ));
        }
        fault
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_rests_alone_until_three_of_its_lane_have_cost_a_worker() {
        let backoff = Backoff::default();
        let is_admitted = |lane, request: u32| {
            backoff
                .admit(lane, || Digest::of(&request), &Report::default())
                .is_ok()
        };
        let blame = |request: u32| {
            backoff.blame(
                Lane::Private,
                Digest::of(&request),
                &Loss::Device,
                Report::error("lost"),
            )
        };
        blame(1);
        blame(2);
        assert_eq!(
            [1, 2, 3].map(|request| is_admitted(Lane::Private, request)),
            [false, false, true]
        );
        assert!(!backoff.attempts(Lane::Private).may_follow(&Loss::Device));
        blame(3);
        assert!(!is_admitted(Lane::Private, 4));
        assert!(
            is_admitted(Lane::Shared, 1)
                && backoff.attempts(Lane::Shared).may_follow(&Loss::Device)
        );
    }

    #[test]
    fn each_rest_is_twice_as_long_up_to_ten_minutes() {
        let cause = Fault::Scene(Report::default());
        let rests = std::iter::successors(Some(Rest::after(None, &cause)), |rest| {
            Some(Rest::after(Some(rest), &cause))
        });
        let seconds: Vec<u64> = rests.take(8).map(|rest| rest.length.as_secs()).collect();
        assert_eq!(seconds, [10, 20, 40, 80, 160, 320, 600, 600]);
    }
}
