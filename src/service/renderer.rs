//! The thread that owns the engine, and its replacement when the device is lost or stuck.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::Metrics;
use crate::config::Config;
use crate::diagnostic::{Report, Result, contain_panic};
use crate::gpu::{AdapterChoice, AdapterInfo, Engine, Gpu, Job, State};
use crate::hash::Digest;
use crate::limits;
use crate::picture::Picture;
use crate::plan::Plan;

/// Work for the engine. It may leave a second half, which waits its turn again: so the next frame
/// is submitted before this one is waited for.
struct Task(Box<Work>);
type Work = dyn FnOnce(&mut Engine) -> Option<Task> + Send;

pub enum Failure {
    Refused(Report),
    /// Through no fault of this work.
    DeviceLost,
    /// This work ran past its limit, and its device was given up.
    TooSlow(Report),
    NoAdapter(Report),
}

pub struct Rendered {
    pub picture: Option<Picture>,
    pub state: State,
    pub timings: Vec<(String, Duration)>,
}

struct Queue {
    tasks: VecDeque<(u64, Task)>,
    next_ticket: u64,
    /// The ticket of the task that runs, and since when.
    running: Option<(u64, Instant)>,
    /// The one thread that may take tasks.
    generation: u64,
    adapter: Option<Result<AdapterInfo>>,
    is_closing: bool,
    has_closed: bool,
    reuse_budget: u64,
    memory_budget: u64,
    patience: Duration,
}

struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
    choice: AdapterChoice,
    metrics: Arc<Metrics>,
}

pub struct Renderer(Arc<Shared>);

impl Renderer {
    pub fn new(config: &Config, metrics: &Arc<Metrics>) -> Self {
        let queue = Queue {
            tasks: VecDeque::new(),
            next_ticket: 0,
            running: None,
            generation: 0,
            adapter: None,
            is_closing: false,
            has_closed: false,
            reuse_budget: 0,
            memory_budget: 0,
            patience: Duration::ZERO,
        };
        let renderer = Self(Arc::new(Shared {
            queue: Mutex::new(queue),
            changed: Condvar::new(),
            choice: config.adapter.clone(),
            metrics: metrics.clone(),
        }));
        renderer.configure(config);
        start_thread(&renderer.0, &mut renderer.0.queue.lock());
        renderer
    }

    pub fn configure(&self, config: &Config) {
        let mut queue = self.0.queue.lock();
        queue.reuse_budget = limits::bytes(config.cache.gpu_mib);
        queue.memory_budget = limits::bytes(config.limits.gpu_mib);
        queue.patience = limits::duration(config.limits.render_seconds);
    }

    pub fn adapter(&self) -> Result<AdapterInfo> {
        let mut queue = self.0.queue.lock();
        self.0.changed.wait_while(&mut queue, |queue| queue.adapter.is_none());
        queue.adapter.clone().unwrap_or_else(|| Err(Gpu::lost()))
    }

    /// Builds the plans' pipelines. With no adapter there is nothing to find.
    pub fn prepare(&self, plans: Vec<Plan>) -> Result<()> {
        let done = self.run(move |engine, reply| {
            let _ = reply.send(plans.iter().try_for_each(|plan| engine.prepare(plan)));
            None
        });
        match done {
            Err(Failure::Refused(report) | Failure::TooSlow(report)) => Err(report),
            _ => Ok(()),
        }
    }

    /// `plan` is culled.
    pub fn render(
        &self,
        plan: Plan,
        state: State,
        owner: Digest,
        is_timed: bool,
    ) -> Result<Rendered, Failure> {
        let (metrics, budget) = (self.0.metrics.clone(), self.0.queue.lock().memory_budget);
        self.run(move |engine, reply| {
            let needed = plan.peak_bytes();
            if engine.bytes() + needed > budget {
                engine.release();
            }
            let submitted = match engine.bytes() + needed > budget + state.bytes() {
                true => Err(limits::exceeded(
                    format!(
                        "the scenes together need more than {} MiB of GPU memory",
                        budget >> 20
                    ),
                    "gpu_mib",
                )),
                false => engine.submit(&Job { plan: &plan, state: &state, owner, is_timed }),
            };
            let submitted = submitted.map_err(|report| reply.send(Err(report))).ok()?;
            metrics.add("renders_total", "", 1.0);
            metrics.add("steps_total", "{result=\"ran\"}", submitted.steps as f64);
            metrics.add(
                "steps_total",
                "{result=\"reused\"}",
                (plan.steps.len() - submitted.steps) as f64,
            );
            Some(Task(Box::new(move |_| {
                let (state, timings) = (submitted.state, submitted.timings);
                let _ = reply.send(submitted.readback.wait().map(|picture| Rendered {
                    picture,
                    state,
                    timings,
                }));
                None
            })))
        })
    }

    fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Engine, Sender<Result<T>>) -> Option<Task> + Send + 'static,
    ) -> Result<T, Failure> {
        let shared = &self.0;
        self.adapter().map_err(Failure::NoAdapter)?;
        let (reply, answer) = channel();
        let mut queue = shared.queue.lock();
        let ticket = queue.next_ticket;
        queue.next_ticket += 1;
        queue.tasks.push_back((ticket, Task(Box::new(move |engine| work(engine, reply)))));
        shared.changed.notify_all();
        drop(queue);
        loop {
            match answer.recv_timeout(Duration::from_millis(50)) {
                Ok(Err(report)) if report.0[0].message == Gpu::lost().0[0].message => {
                    return Err(Failure::DeviceLost);
                }
                Ok(result) => return result.map_err(Failure::Refused),
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::DeviceLost),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let mut queue = shared.queue.lock();
            if queue.running.is_some_and(|(running, since)| {
                running == ticket && since.elapsed() > queue.patience
            }) {
                // A device cannot be interrupted. It is left to finish alone, and a new one opened.
                let message = format!(
                    "the adapter did not finish a frame in {} s",
                    queue.patience.as_secs_f64()
                );
                start_thread(shared, &mut queue);
                let hint = "look for a shader with long loops, or use a smaller size; `limits.render_seconds` sets the limit";
                return Err(Failure::TooSlow(Report::error(message).hint(hint)));
            }
        }
    }

    pub fn inject_fault(&self, panics: bool) {
        let _ = self.run(move |engine, reply| {
            assert!(!panics, "an injected fault");
            engine.gpu.destroy();
            let _ = reply.send(Ok(()));
            None
        });
    }

    pub fn shut_down(&self) {
        let mut queue = self.0.queue.lock();
        queue.is_closing = true;
        self.0.changed.notify_all();
        self.0.changed.wait_while_for(
            &mut queue,
            |queue| !queue.has_closed,
            Duration::from_secs(2),
        );
    }
}

fn start_thread(shared: &Arc<Shared>, queue: &mut Queue) {
    if queue.generation > 0 {
        tracing::warn!("opening a new graphics device");
        shared.metrics.add("device_losses_total", "", 1.0);
    }
    queue.generation += 1;
    queue.running = None;
    let (shared, generation) = (shared.clone(), queue.generation);
    crate::spawn("renderer", move || {
        serve(&shared, generation);
        let mut queue = shared.queue.lock();
        queue.has_closed = queue.generation == generation;
        shared.changed.notify_all();
    });
}

fn serve(shared: &Arc<Shared>, generation: u64) {
    const IDLE: Duration = Duration::from_secs(6);
    let mut engine = loop {
        let opened =
            contain_panic("opening the adapter", || Gpu::open(&shared.choice).map(Engine::new));
        let mut queue = shared.queue.lock();
        queue.adapter =
            Some(opened.as_ref().map(|engine| engine.gpu.info.clone()).map_err(Clone::clone));
        shared.changed.notify_all();
        match opened {
            Ok(engine) => break engine,
            Err(_) if generation == 1 || queue.is_closing => return,
            // A driver that is being reset comes back.
            Err(_) => queue.tasks.clear(),
        }
        drop(queue);
        std::thread::sleep(Duration::from_secs(1));
    };
    loop {
        let mut queue = shared.queue.lock();
        let is_idle = shared
            .changed
            .wait_while_for(&mut queue, |queue| queue.tasks.is_empty() && !queue.is_closing, IDLE)
            .timed_out();
        let next = queue.tasks.pop_front();
        if next.is_none() && !is_idle {
            return;
        }
        queue.running = next.as_ref().map(|(ticket, _)| (*ticket, Instant::now()));
        engine.set_reuse_budget(queue.reuse_budget);
        drop(queue);

        let rest = contain_panic("rendering", || {
            let Some((ticket, Task(work))) = next else {
                engine.tidy();
                return Ok(None);
            };
            Ok(work(&mut engine).map(|rest| (ticket, rest)))
        });
        shared.metrics.set("gpu_bytes", engine.bytes() as f64);
        let mut queue = shared.queue.lock();
        if queue.generation != generation {
            return;
        }
        queue.running = None;
        if rest.as_ref().inspect_err(|panic| tracing::error!("{panic}")).is_err()
            || engine.gpu.is_lost()
        {
            return start_thread(shared, &mut queue);
        }
        queue.tasks.extend(rest.ok().flatten());
    }
}
