//! The server's render workers: started when needed, replaced when lost, and counted.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::{Mutex, RwLock};

use super::failure::{Failure, Loss};
use super::protocol::Task;
use super::scheduler::{Client, Lane, Scheduler, Tenant, Turn};
use super::state::State;
use super::worker::{Allowance, RenderJob, Rendered, Worker};
use crate::config::Config;
use crate::diagnostic::{Report, Result};
use crate::gpu::{AdapterInfo, AdapterQuery};
use crate::hash::Digest;
use crate::ipc::Death;
use crate::limits;
use crate::metrics::Metrics;
use crate::plan::{Plan, PlannedFrame};

#[derive(Clone, Copy)]
pub enum InjectedFault {
    LostDevice,
    Panic,
}

pub struct WorkerPool {
    scheduler: Scheduler<Worker>,
    /// As it was at the start: another adapter needs a restart.
    query: AdapterQuery,
    config: RwLock<Arc<Config>>,
    /// That of the worker that started last, or why the first could not.
    adapter: Mutex<Option<Result<AdapterInfo>>>,
    /// For each seat that has had a worker: the bytes on its device, or None if it was lost.
    gpu_bytes: Mutex<HashMap<usize, Option<u64>>>,
    metrics: Arc<Metrics>,
    injected_losses: AtomicU64,
}

impl WorkerPool {
    const TIDYING_INTERVAL: Duration = Duration::from_secs(3);
    /// Opening a device is no frame, and may take longer than a strict `render_seconds`.
    const LEAST_TIME_TO_START: Duration = Duration::from_secs(30);
    /// How often work is tried whose workers are killed from outside.
    pub const MOST_KILLS: u32 = 5;

    /// Starts the first worker in the background.
    pub fn new(config: &Arc<Config>, metrics: &Arc<Metrics>) -> Arc<Self> {
        let pool = Arc::new(Self {
            scheduler: Scheduler::new(config.limits.worker_count()),
            query: config.adapter.query(),
            config: RwLock::new(config.clone()),
            adapter: Mutex::default(),
            gpu_bytes: Mutex::default(),
            metrics: metrics.clone(),
            injected_losses: AtomicU64::new(0),
        });
        let weak = Arc::downgrade(&pool);
        crate::process::spawn("workers' keeper", move || keep(&weak));
        pool
    }

    pub fn configure(&self, config: &Arc<Config>) {
        self.scheduler.set_limit(config.limits.worker_count());
        *self.config.write() = config.clone();
    }

    /// Waits until the first worker has opened its adapter.
    pub fn adapter(&self) -> Result<AdapterInfo> {
        if self.adapter.lock().is_none() {
            // How that went is noted as it starts.
            let _ = self.with_worker(Client::SERVER, &State::default(), |_, _, _| Ok(()));
        }
        self.adapter
            .lock()
            .clone()
            .unwrap_or_else(|| Err(Report::error("no render worker has started")))
    }

    /// Builds a frame's pipelines, which finds what the adapter cannot run.
    pub fn prepare(&self, tenant: &Tenant, frame: &PlannedFrame) -> Result<(), Failure> {
        let client = Client {
            tenant: Some(tenant),
            lane: Lane::Loading,
        };
        self.with_worker(client, &State::default(), |worker, allowance, _| {
            worker.prepare(frame, allowance)
        })
    }

    /// `is_still_wanted` is asked once a worker is free.
    pub fn render(
        &self,
        tenant: &Tenant,
        lane: Lane,
        job: &RenderJob,
        is_still_wanted: &dyn Fn() -> bool,
    ) -> Result<Rendered, Failure> {
        let most = self.config.read().limits.gpu_mib;
        if job.frame.plan.peak_bytes() > limits::bytes(most) {
            return Err(Failure::Refused(limits::exceeded(
                format!("the frame needs more than {most} MiB of GPU memory"),
                "gpu_mib",
            )));
        }
        let client = Client {
            tenant: Some(tenant),
            lane,
        };
        let attempt = || {
            self.with_worker(client, job.state, |worker, allowance, turn| {
                if !is_still_wanted() {
                    return Err(Failure::Withdrawn);
                }
                let rendered = worker.render(&tenant.name, job, allowance)?;
                if rendered.state.id().is_some() {
                    turn.note_state(&worker.dropped_states, tenant);
                }
                Ok(rendered)
            })
        };
        let rendered = match attempt() {
            Err(Failure::OutOfMemory(_)) => {
                self.order_idle(|| Task::Release);
                attempt()
            }
            other => other,
        }?;
        self.count(&job.frame.plan, &rendered);
        Ok(rendered)
    }

    /// Renders one pixel, and checks it.
    pub fn probe(&self) -> Result<()> {
        let (frame, state) = (
            PlannedFrame {
                plan: Plan::probe(),
                ..Default::default()
            },
            State::default(),
        );
        // Timed, so that it is not reused.
        let job = RenderJob {
            frame: &frame,
            state: &state,
            reuse_key: Digest::default(),
            is_timed: true,
        };
        for _ in 0..Self::MOST_KILLS {
            match self.with_worker(Client::SERVER, &state, |worker, allowance, _| {
                worker.render("(probe)", &job, allowance)
            }) {
                Ok(rendered)
                    if rendered
                        .picture
                        .as_ref()
                        .is_some_and(|picture| picture.bytes[..] == Plan::PROBE_PIXEL) =>
                {
                    self.count(&frame.plan, &rendered);
                    return Ok(());
                }
                Err(Failure::NoAdapter(report)) => return Err(report),
                Err(Failure::WorkerLost(Loss::Process(Death::Killed))) => {}
                _ => break,
            }
        }
        Err(Report::error("the adapter does not render"))
    }

    /// It befalls the idle worker that was used last, else whichever is free first.
    pub fn inject(&self, fault: InjectedFault) {
        let task = match fault {
            InjectedFault::LostDevice => {
                self.injected_losses.fetch_add(1, Ordering::Relaxed);
                Task::LoseDevice
            }
            InjectedFault::Panic => Task::Panic,
        };
        let idle = self.scheduler.idle_turns().next();
        if let Some(turn) =
            idle.or_else(|| self.scheduler.take_turn(Client::SERVER, &State::default()))
        {
            self.order(turn, task);
        }
    }

    /// A window loses its own device with each, as it would when a GPU is reset.
    pub fn injected_losses(&self) -> u64 {
        self.injected_losses.load(Ordering::Relaxed)
    }

    fn count(&self, plan: &Plan, rendered: &Rendered) {
        self.metrics.renders.inc();
        self.metrics
            .steps_run
            .inc_by(rendered.stats.steps_run as u64);
        self.metrics
            .steps_fused
            .inc_by(rendered.stats.steps_fused as u64);
        self.metrics
            .steps_reused
            .inc_by(plan.steps.len().saturating_sub(rendered.stats.steps_run) as u64);
    }

    fn with_worker<T>(
        &self,
        client: Client,
        state: &State,
        work: impl FnOnce(&mut Worker, Allowance, &Turn<Worker>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let most = self.config.read().limits.worker_count() - 1;
        let _share = client
            .tenant
            .and_then(|tenant| Some(tenant.share.as_ref()?.take(most)));
        let mut turn = self
            .scheduler
            .take_turn(client, state)
            .ok_or(Failure::StateLost)?;
        self.settle(&mut turn);
        if state.is_lost() {
            return Err(Failure::StateLost);
        }
        let mut worker = match turn.worker.take() {
            Some(worker) => worker,
            None => self.start(turn.seat).map_err(Failure::NoAdapter)?,
        };
        let done = work(&mut worker, self.allowance(turn.seat), &turn);
        turn.worker = Some(worker);
        self.settle(&mut turn);
        done
    }

    fn order(&self, mut turn: Turn<Worker>, task: Task) {
        let allowance = self.allowance(turn.seat);
        if let Some(worker) = &mut turn.worker {
            worker.order(task, allowance);
        }
        self.settle(&mut turn);
    }

    fn order_idle(&self, task: fn() -> Task) {
        for mut turn in self.scheduler.idle_turns() {
            if turn.is_surplus {
                turn.vacate();
                self.note_gpu_bytes(turn.seat, None);
            } else {
                self.order(turn, task());
            }
        }
    }

    fn start(&self, seat: usize) -> Result<Worker> {
        // With no adapter at the start there will be none later. A driver that is being reset comes back.
        if let Some(Err(report)) = &*self.adapter.lock() {
            return Err(report.clone());
        }
        let mut budget = self.allowance(seat).process;
        budget.time = budget.time.max(Self::LEAST_TIME_TO_START);
        let gives_way = self.config.read().is_for_drafts;
        let mut started = Worker::start(&self.query, budget, gives_way);
        for _ in 0..Self::MOST_KILLS {
            if matches!(
                started,
                Err(Failure::WorkerLost(Loss::Process(
                    Death::Killed | Death::Crashed(_)
                )))
            ) {
                started = Worker::start(&self.query, budget, gives_way);
            }
        }
        let (worker, adapter) = started.map_err(|failure| {
            let report = match failure {
                Failure::WorkerLost(loss) => {
                    Report::error(format!("the adapter cannot be opened: {loss}"))
                }
                Failure::NoAdapter(report) => report,
                _ => Report::error("the adapter cannot be opened"),
            };
            self.adapter.lock().get_or_insert(Err(report.clone()));
            report
        })?;
        if let Some(Ok(before)) = self.adapter.lock().replace(Ok(adapter.clone()))
            && before != adapter
        {
            tracing::warn!("a new worker renders on {adapter}, not on {before}");
        }
        if self.gpu_bytes.lock().contains_key(&seat) {
            self.metrics.worker_restarts.inc();
        }
        self.note_gpu_bytes(seat, Some(0));
        Ok(worker)
    }

    /// Takes note of a worker's memory, or of its end.
    fn settle(&self, turn: &mut Turn<Worker>) {
        let Some(worker) = &mut turn.worker else {
            return;
        };
        let Some(loss) = worker.loss() else {
            return self.note_gpu_bytes(turn.seat, Some(worker.gpu_bytes));
        };
        tracing::warn!("{loss}; a new worker takes its place");
        turn.vacate();
        self.metrics.device_losses.inc();
        self.note_gpu_bytes(turn.seat, None);
    }

    fn note_gpu_bytes(&self, seat: usize, bytes: Option<u64>) {
        let mut by_seat = self.gpu_bytes.lock();
        by_seat.insert(seat, bytes);
        self.metrics
            .workers
            .set(by_seat.values().flatten().count() as i64);
        self.metrics
            .gpu_bytes
            .set(by_seat.values().flatten().sum::<u64>() as i64);
    }

    fn allowance(&self, seat: usize) -> Allowance {
        let config = self.config.read().clone();
        let by_seat = self.gpu_bytes.lock();
        let others = by_seat
            .iter()
            .filter(|(other, _)| **other != seat)
            .filter_map(|(_, bytes)| *bytes);
        let (count, bytes) = (others.clone().count() as u64 + 1, others.sum());
        Allowance {
            process: config.limits.child_budget(),
            gpu_bytes: limits::bytes(config.limits.gpu_mib).saturating_sub(bytes),
            reuse_bytes: limits::bytes(config.cache.gpu_mib) / count,
        }
    }
}

/// Starts the first worker, and then has idle ones free what they no longer need.
fn keep(pool: &Weak<WorkerPool>) {
    if let Some(pool) = pool.upgrade() {
        drop(pool.adapter());
    }
    loop {
        std::thread::sleep(WorkerPool::TIDYING_INTERVAL);
        let Some(pool) = pool.upgrade() else { return };
        pool.order_idle(|| Task::Tidy);
    }
}
