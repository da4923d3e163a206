//! From a question about a frame to its picture, its file or its graph.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cache::FrameFile;
use super::runs::Runs;
use super::worker::Worker;
use super::{Fault, FrameQuery, LiveScene, Outcome, Snapshot, Status, When};
use crate::diagnostic::Report;
use crate::gpu::{Gpu, State};
use crate::hash::Digest;
use crate::limits;
use crate::picture::{Encoding, Picture};
use crate::plan::{Graph, Moment, Plan, Request};
use crate::scene::Size;

/// Each leaves a device behind that goes on working, so only a few are risked for one revision.
const MOST_OVERRUNS: u32 = 3;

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
        let started = Instant::now();
        let snapshot = if query.needs_fresh { self.current() } else { self.snapshot() };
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
        let is_private = query.is_private(revision.scene.size());
        if is_private && snapshot.overruns >= MOST_OVERRUNS {
            let report =
                Report::error(format!("{MOST_OVERRUNS} requests took the adapter too long"));
            return Err(Fault::Scene(report.hint("until the scene is reloaded, it takes no values or larger sizes of a request's own")));
        }
        let worker = Worker {
            scene: self,
            is_private,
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
            && !is_private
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
        let (request, shared, clock) = self.requests(revision, query, &worker.config)?;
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
                    self.runs.follow(&mut live_guard, revision, &shared, &clock, worker)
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
}
