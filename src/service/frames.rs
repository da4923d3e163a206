//! From a question about a frame to its picture, its file or its graph.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::cache::FrameFile;
use super::clock::Clock;
use super::renderer::{Failure, Rendered};
use super::runs::Runs;
use super::{Fault, LiveScene, Outcome, Snapshot, Status};
use crate::asset::Image;
use crate::config::Config;
use crate::diagnostic::{Place, Report};
use crate::gpu::{Gpu, State};
use crate::hash::Digest;
use crate::limits::{self, exceeded};
use crate::picture::{Encoding, Picture};
use crate::plan::{Graph, Moment, Orbit, Plan, Pointer, Request, Revision};
use crate::scene::{Overrides, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum When {
    /// By the live clock, with the live view's mouse and camera.
    #[default]
    Live,
    Time(f64),
    Frame(u64),
}

#[derive(Clone, Debug, Default)]
pub struct FrameQuery {
    pub when: When,
    pub size: Option<Size>,
    /// Parameters as they were typed, and as values. Both hold for this frame alone.
    pub set: Vec<(String, String)>,
    pub overrides: Overrides,
    /// Start from the scene's defaults, not from the live values.
    pub from_defaults: bool,
    pub buffer: Option<String>,
    pub after: Option<String>,
    pub pointer: Option<Pointer>,
    pub orbit: Option<Orbit>,
    /// Image files that stand in for the textures of these names.
    pub textures: Vec<(String, Arc<Vec<u8>>)>,
    /// Refuse a stale scene.
    pub needs_fresh: bool,
    pub cancel: Cancel,
}

/// Set when nobody waits for the answer any more.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Which frame an answer is of, and how long each stage took.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub revision: String,
    pub status: Status,
    pub moment: Moment,
    /// Equal for equal pictures from one adapter.
    pub content: Digest,
    pub timings: Vec<(&'static str, Duration)>,
}

#[derive(Clone)]
pub struct Encoded {
    pub etag: Digest,
    /// None if the asker has it already.
    pub file: Option<Arc<FrameFile>>,
    pub is_cached: bool,
}

/// One request at work.
pub struct Worker<'a> {
    scene: &'a LiveScene,
    revision: &'a Arc<Revision>,
    pub config: Arc<Config>,
    started: Instant,
    cancel: &'a Cancel,
    is_timed: Cell<bool>,
    timings: RefCell<Vec<(&'static str, Duration)>>,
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

    fn timed<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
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
                    // Only at its own size is it sure that the scene is at fault, not the request.
                    self.scene.note_fault(
                        self.revision,
                        &report,
                        size.pixels() <= self.revision.scene.size().pixels(),
                    );
                    Fault::Scene(report)
                }
            },
        )
    }
}

/// A frame that is planned, and that is rendered only if somebody needs its pixels.
struct Planned<'a> {
    worker: &'a Worker<'a>,
    plan: Plan,
    size: Size,
    /// The live view of a scene with state has one size; its picture is scaled to others.
    rescale: Option<Size>,
    before: State,
    /// Takes the state that the frame leaves.
    after: Option<&'a mut Option<State>>,
}

impl Planned<'_> {
    fn render(self) -> Outcome<(Picture, Vec<(String, Duration)>)> {
        self.worker.check_time()?;
        let kept = if self.after.is_some() { self.plan.kept } else { Vec::new() };
        let rendered = self.worker.timed("render", || {
            self.worker.render(Plan { kept, ..self.plan }, &self.before, self.size)
        })?;
        self.after.into_iter().for_each(|after| *after = Some(rendered.state.clone()));
        let picture = rendered.picture.ok_or_else(|| Fault::Unavailable(Gpu::lost()))?;
        let picture = match self.rescale.filter(|_| picture.size == self.size) {
            Some(size) => picture.resized(size),
            None => picture,
        };
        Ok((picture, rendered.timings))
    }
}

impl LiveScene {
    pub fn picture(&self, query: &FrameQuery) -> Outcome<(Picture, Stamp)> {
        self.with_plan(query, |planned, _| Ok(planned.render()?.0))
    }

    /// None if the picture's content is `known`.
    pub fn new_picture(
        &self,
        query: &FrameQuery,
        known: Option<Digest>,
    ) -> Outcome<(Option<Picture>, Stamp)> {
        self.with_plan(query, |planned, content| {
            Ok(if known == Some(content) { None } else { Some(planned.render()?.0) })
        })
    }

    /// `is_known` tells whether the asker has the file with this ETag.
    pub fn encoded(
        &self,
        query: &FrameQuery,
        encoding: &Encoding,
        is_known: impl Fn(Digest) -> bool,
    ) -> Outcome<(Encoded, Stamp)> {
        let core = &self.core;
        // A frame of a running clock is never asked for again.
        let is_passing = query.when == When::Live && self.controls.lock().clock.state(1.0).playing;
        self.with_plan(query, |planned, content| {
            let etag = Digest::of(&(content, format!("{encoding:?}")));
            if is_known(etag) {
                return Ok(Encoded { etag, file: None, is_cached: true });
            }
            let worker = planned.worker;
            let budget = (!is_passing).then(|| limits::bytes(worker.config.cache.frames_mib));
            let (file, is_cached) = core.frames.get(etag, budget, || {
                let (picture, _) = planned.render()?;
                let Picture { size, channels, sample, opaque, .. } = picture;
                Ok(FrameFile {
                    bytes: worker.timed("encode", || encoding.encode_owned(picture))?,
                    size,
                    channels,
                    sample,
                    opaque,
                })
            });
            core.metrics.add(
                "frame_cache_total",
                if is_cached { "{result=\"hit\"}" } else { "{result=\"miss\"}" },
                1.0,
            );
            core.metrics.set("frame_cache_bytes", core.frames.bytes() as f64);
            Ok(Encoded { etag, file: Some(file?), is_cached })
        })
    }

    /// With `is_timed`, every pass is run by itself and timed.
    pub fn graph(&self, query: &FrameQuery, is_timed: bool) -> Outcome<(Graph, Stamp)> {
        self.with_plan(query, |planned, _| {
            let mut graph = planned.worker.revision.graph(&planned.plan);
            if is_timed {
                planned.worker.is_timed.set(true);
                let mut state = None;
                let (_, timings) = Planned { after: Some(&mut state), ..planned }.render()?;
                for pass in graph.passes.iter_mut().filter(|pass| !pass.culled) {
                    let own = timings.iter().filter(|(name, _)| *name == pass.name);
                    pass.milliseconds =
                        Some(own.map(|(_, time)| time.as_secs_f64() * 1000.0).sum());
                }
            }
            Ok(graph)
        })
    }

    /// Gives the live view a window's size, or back the scene's own.
    pub fn set_live_size(&self, size: Option<Size>) {
        *self.runs.live_size.lock() = size;
    }

    /// Work that failed through no fault of its own is tried once more: its device was lost, or it
    /// shared the work of somebody who left.
    fn with_plan<T>(
        &self,
        query: &FrameQuery,
        finish: impl Fn(Planned, Digest) -> Outcome<T>,
    ) -> Outcome<(T, Stamp)> {
        let (started, snapshot) = (Instant::now(), self.snapshot());
        let revision = snapshot.good()?;
        if snapshot.is_quarantined || (query.needs_fresh && snapshot.status != Status::Ok) {
            let mut report = Report::error(if snapshot.is_quarantined {
                "the scene is too slow, and rests until it is reloaded"
            } else {
                "the scene is stale: its files are broken"
            });
            report.add(snapshot.diagnostics.clone());
            return Err(Fault::Scene(report));
        }
        let worker = Worker {
            scene: self,
            revision,
            config: self.core.config(),
            started,
            cancel: &query.cancel,
            is_timed: Cell::new(false),
            timings: RefCell::default(),
        };
        let mut outcome = self.attempt(&worker, &snapshot, query, &finish);
        if let (Err(Fault::Unavailable(report)), Ok(())) = (&outcome, worker.check_time()) {
            if *report == Gpu::lost() {
                self.runs.forget();
            }
            outcome = self.attempt(&worker, &snapshot, query, &finish);
        }
        if let Err(Fault::Scene(report)) = &outcome
            && query.size.is_none()
            && query.textures.is_empty()
        {
            self.note_fault(revision, report, false);
        }
        outcome
    }

    fn attempt<T>(
        &self,
        worker: &Worker,
        snapshot: &Snapshot,
        query: &FrameQuery,
        finish: impl Fn(Planned, Digest) -> Outcome<T>,
    ) -> Outcome<(T, Stamp)> {
        let revision = worker.revision;
        let (request, shared, epoch) = self.requests(revision, query, &worker.config)?;
        let adapter = self.core.renderer.adapter().map_err(Fault::Unavailable)?;
        let conclude = |planned: Planned, moment| {
            let wanted = planned.plan.wanted.map(|slot| planned.plan.slots[slot].digest);
            let content = Digest::of(&(
                env!("CARGO_PKG_VERSION"),
                &adapter,
                wanted,
                planned.plan.is_opaque,
                planned.rescale,
            ));
            let value = finish(planned, content)?;
            Ok((
                value,
                Stamp {
                    revision: revision.id.short(),
                    status: snapshot.status,
                    moment,
                    content,
                    timings: worker.timings.take(),
                },
            ))
        };
        if !revision.is_stateful {
            let plan = worker.timed("plan", || revision.plan(&request))?;
            return conclude(
                Planned {
                    worker,
                    plan,
                    size: request.size,
                    rescale: None,
                    before: State::default(),
                    after: None,
                },
                request.moment,
            );
        }

        let (exact, mut exact_guard, mut live_guard);
        let (run, size, is_own) = if query.when == When::Live {
            live_guard = self.runs.live.lock();
            let is_own = (&request.overrides, request.pointer, request.orbit)
                == (&shared.overrides, shared.pointer, shared.orbit)
                && request.textures.is_empty();
            (
                worker.timed("replay", || {
                    self.runs.follow(&mut live_guard, revision, &shared, epoch, worker)
                })?,
                shared.size,
                is_own,
            )
        } else {
            exact = self.runs.exact(revision, &request, worker.config.cache.gpu_mib > 0);
            exact_guard = exact.lock();
            (
                worker
                    .timed("replay", || Runs::seek(&mut exact_guard, revision, &request, worker))?,
                request.size,
                true,
            )
        };
        let rescale = (size != request.size).then_some(request.size);
        let (plan, moment) =
            (worker.timed("plan", || run.plan(&Request { size, ..request }))?, run.moment());
        if is_own && query.when == When::Live {
            // It may be from before a parameter changed.
            run.after = None;
        }
        conclude(
            Planned {
                worker,
                plan,
                size,
                rescale,
                before: run.before.clone(),
                after: is_own.then_some(&mut run.after),
            },
            moment,
        )
    }

    /// The request of a query, that of the live view, and the clock's epoch.
    fn requests(
        &self,
        revision: &Revision,
        query: &FrameQuery,
        config: &Config,
    ) -> Outcome<(Request, Request, u64)> {
        let (scene, controls) = (&revision.scene, self.controls.lock().clone());
        let live = Request {
            moment: Moment::of_time(controls.clock.state(scene.fps()).time, scene.fps()),
            overrides: controls.overrides,
            pointer: controls.pointer,
            orbit: controls.orbit,
            ..Request::new(self.runs.live_size.lock().unwrap_or(scene.size()))
        };
        let mut request =
            if query.when == When::Live { live.clone() } else { Request::new(scene.size()) };
        request.moment = match query.when {
            When::Live => live.moment,
            When::Frame(frame) => Moment::of_frame(frame, scene.fps()),
            When::Time(time)
                if time.abs() <= Clock::LATEST && (time >= 0.0 || !revision.is_stateful) =>
            {
                Moment::of_time(time, scene.fps())
            }
            When::Time(time) => {
                let hint =
                    "it takes up to 1000000000 seconds, and in a scene with state none below 0";
                return Err(Fault::Invalid(
                    Report::error(format!("`time` cannot be {time}")).hint(hint),
                ));
            }
        };
        request.size = query.size.unwrap_or(scene.size());
        config.limits.check_size(request.size)?;
        request.overrides =
            if query.from_defaults { Overrides::new() } else { live.overrides.clone() };
        request.overrides.extend(query.overrides.clone());
        request.overrides.extend(scene.parse_overrides(&query.set)?);
        request.pointer = query.pointer.unwrap_or(request.pointer);
        request.orbit = query.orbit.unwrap_or(request.orbit);
        request.buffer = query.buffer.clone().unwrap_or(request.buffer);
        request.after.clone_from(&query.after);
        for (name, file) in &query.textures {
            let declared = scene
                .textures
                .get(name)
                .ok_or_else(|| Place::Nowhere.unknown("texture", name, scene.textures.keys()))?;
            let image = Image::decode(file, "tga", declared.srgb, &config.limits)?;
            request.textures.push((
                name.clone(),
                Arc::new(if declared.flip { image.flipped() } else { image }),
            ));
        }
        Ok((request, live, controls.clock.epoch))
    }
}
