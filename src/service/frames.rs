//! From a question about a frame to its picture, its file or its graph.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::backoff;
use super::cache::FrameFile;
use super::context::Context;
use super::controls::Controls;
use super::exact_runs::ExactRuns;
use super::explaining::{Explained, FindingsCache};
use super::fault::{Attempt, Fault, Outcome, Setback};
use super::job::Job;
use super::live_run::{Following, LiveRun};
use super::loader::{Loader, Snapshot};
use super::query::{FrameQuery, When};
use super::run::FinishedFrame;
use super::status::Status;
use crate::diagnostic::{Place, Report};
use crate::explain::{self, DrawChoice, Explanation, Focus, VertexRange, VertexTable};
use crate::hash::Digest;
use crate::limits;
use crate::picture::{Encoding, Picture, nearest_pixel};
use crate::plan::PlannedFrame;
use crate::planner::{Graph, Moment, Request, Revision};
use crate::scene::Size;
use crate::workers::{Lane, State, Tenant};

/// How often one request makes a lost state again, or outlasts the failure of shared work.
const MOST_FRESH_STARTS: u32 = 16;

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
struct PendingFrame<'a> {
    job: &'a Job<'a>,
    revision: &'a Arc<Revision>,
    query: &'a FrameQuery,
    frame: PlannedFrame,
    moment: Moment,
    size: Size,
    /// The live view of a scene with state has one size; its picture is scaled to others.
    rescale: Option<Size>,
    before: State,
    /// Takes the state that the frame leaves, if that is to be kept.
    after: Option<&'a mut Option<(State, FinishedFrame)>>,
}

impl PendingFrame<'_> {
    fn content(&self) -> Outcome<Digest> {
        let adapter = self
            .job
            .context
            .workers
            .adapter()
            .map_err(Fault::Unavailable)?;
        let plan = &self.frame.plan;
        let wanted = plan.wanted.map(|slot| plan.slots[slot].digest);
        // A watched variable may be of any pass.
        let watched = self.query.watch.as_ref().map(|watch| {
            (
                watch.to_string(),
                plan.slots
                    .iter()
                    .map(|slot| slot.digest)
                    .collect::<Vec<_>>(),
            )
        });
        Ok(Digest::of(&(
            env!("CARGO_PKG_VERSION"),
            adapter,
            wanted,
            watched,
            plan.is_opaque,
            self.rescale,
        )))
    }

    fn explained(&self) -> Explained<'_> {
        Explained {
            job: self.job,
            revision: self.revision,
            frame: &self.frame,
            before: &self.before,
            size: self.size,
            part: self.query.part,
        }
    }

    fn render(self) -> Attempt<Picture> {
        let Some(watch) = &self.query.watch else {
            return Ok(self.run(false)?.0);
        };
        Ok(self.rescaled(
            self.explained()
                .with(|subject| explain::watch(subject, watch))?,
        ))
    }

    fn rescaled(&self, picture: Picture) -> Picture {
        match self.rescale {
            Some(size) if picture.size == self.size => picture.resized(size),
            _ => picture,
        }
    }

    /// With its pixel in the frame as that is rendered, if the asker sees it scaled.
    fn unscaled(&self, focus: &Focus) -> Attempt<Focus> {
        let wanted = self
            .frame
            .plan
            .wanted
            .and_then(|slot| self.frame.plan.slots[slot].kind.image());
        let (&Focus::Pixel { at, event }, Some(seen), Some(true)) = (
            focus,
            self.rescale,
            wanted.map(|kind| kind.size == self.size),
        ) else {
            return Ok(focus.clone());
        };
        seen.check_pixel(at)?;
        let at =
            [0, 1].map(|axis| nearest_pixel(at[axis], seen.pair()[axis], self.size.pair()[axis]));
        Ok(Focus::Pixel { at, event })
    }

    /// With `is_timed` every pass that the next frame needs is run too, and timed.
    fn run(mut self, is_timed: bool) -> Attempt<(Picture, Vec<(String, Duration)>)> {
        if self.after.is_none() && !is_timed {
            self.frame.plan.kept.clear();
        }
        let started = Instant::now();
        let rendered = self.job.timed("render", || {
            self.job
                .render(&mut self.frame, &self.before, self.size, is_timed)
        })?;
        let picture = rendered.picture.map(|picture| self.rescaled(picture));
        if let Some(after) = self.after {
            *after = Some((
                rendered.state,
                FinishedFrame {
                    frame: self.frame,
                    size: self.size,
                    took: started.elapsed(),
                },
            ));
        }
        let picture =
            picture.ok_or_else(|| Report::error("internal error: the plan wants no slot"))?;
        Ok((picture, rendered.stats.timings))
    }
}

pub struct Frames {
    context: Arc<Context>,
    loader: Arc<Loader>,
    controls: Arc<Controls>,
    tenant: Arc<Tenant>,
    exact: ExactRuns,
    live: Mutex<Option<LiveRun>>,
    findings: FindingsCache,
}

impl Frames {
    pub(super) fn new(
        context: &Arc<Context>,
        loader: &Arc<Loader>,
        controls: &Arc<Controls>,
        tenant: &Arc<Tenant>,
    ) -> Self {
        Self {
            context: context.clone(),
            loader: loader.clone(),
            controls: controls.clone(),
            tenant: tenant.clone(),
            exact: ExactRuns::default(),
            live: Mutex::default(),
            findings: FindingsCache::default(),
        }
    }

    pub fn picture(&self, query: &FrameQuery) -> Outcome<(Picture, Stamp)> {
        self.answer(query, |pending, _| pending.render())
    }

    /// A picture that is right only in `area`: see [`crate::plan::Plan::wanted_area`].
    pub fn picture_in(&self, query: &FrameQuery, area: [u32; 4]) -> Outcome<(Picture, Stamp)> {
        self.answer(query, |mut pending, _| {
            if pending.rescale.is_none() && query.watch.is_none() {
                pending.frame.plan.wanted_area = Some(area);
            }
            pending.render()
        })
    }

    /// Asks `may_render` once the frame is planned. None if that says no.
    pub fn picture_if(
        &self,
        query: &FrameQuery,
        may_render: impl Fn() -> bool,
    ) -> Outcome<Option<Picture>> {
        let (picture, _) = self.answer(query, |pending, _| {
            may_render().then(|| pending.render()).transpose()
        })?;
        Ok(picture)
    }

    /// None if the picture's content is `known`.
    pub fn new_picture(
        &self,
        query: &FrameQuery,
        known: Option<Digest>,
    ) -> Outcome<(Option<Picture>, Stamp)> {
        self.answer(query, |pending, content| {
            (known != Some(content))
                .then(|| pending.render())
                .transpose()
        })
    }

    /// `is_known` tells whether the asker has the file with this ETag.
    pub fn encoded(
        &self,
        query: &FrameQuery,
        encoding: &Encoding,
        is_known: impl Fn(Digest) -> bool,
    ) -> Outcome<(Encoded, Stamp)> {
        let Context {
            frames: cache,
            metrics,
            ..
        } = &*self.context;
        // A frame of a running clock is never asked for again.
        let is_passing = query.when == When::Live && self.controls.values().clock.playing;
        self.answer(query, |pending, content| {
            let etag = Digest::of(&(content, format!("{encoding:?}")));
            if is_known(etag) {
                return Ok(Encoded {
                    etag,
                    file: None,
                    is_cached: true,
                });
            }
            let job = pending.job;
            let budget = (!is_passing).then(|| limits::bytes(job.config.cache.frames_mib));
            let (file, is_cached) = cache.get(etag, budget, || {
                let picture = pending.render()?;
                let Picture {
                    size,
                    channels,
                    sample,
                    opaque,
                    ..
                } = picture;
                let bytes = job.timed("encode", || encoding.encode_owned(picture))?;
                Ok(FrameFile {
                    bytes,
                    size,
                    channels,
                    sample,
                    opaque,
                })
            });
            let counter = if is_cached {
                &metrics.frame_cache_hits
            } else {
                &metrics.frame_cache_misses
            };
            counter.inc();
            metrics.frame_cache_bytes.set(cache.bytes() as i64);
            match file {
                Ok(file) => Ok(Encoded {
                    etag,
                    file: Some(file),
                    is_cached,
                }),
                Err(setback @ Setback::Fault(Fault::Scene(_) | Fault::Invalid(_))) => Err(setback),
                Err(_) if is_cached => Err(Setback::SharedWorkFailed),
                Err(setback) => Err(setback),
            }
        })
    }

    /// With `is_timed`, every pass is run by itself and timed.
    pub fn graph(&self, query: &FrameQuery, is_timed: bool) -> Outcome<(Graph, Stamp)> {
        self.answer(query, |pending, _| {
            let mut graph = pending.revision.graph(&pending.frame);
            if is_timed {
                let (_, timings) = PendingFrame {
                    after: None,
                    ..pending
                }
                .run(true)?;
                for pass in graph.passes.iter_mut().filter(|pass| !pass.culled) {
                    let of_pass = timings.iter().filter(|(name, _)| *name == pass.name);
                    pass.milliseconds =
                        Some(of_pass.map(|(_, time)| time.as_secs_f64() * 1000.0).sum());
                }
            }
            Ok(graph)
        })
    }

    pub fn explain(
        &self,
        query: &FrameQuery,
        focus: &Focus,
        has_findings: bool,
    ) -> Outcome<(Explanation, Stamp)> {
        self.answer(
            &FrameQuery {
                is_explained: true,
                ..query.clone()
            },
            |pending, _| {
                let (explained, focus) = (pending.explained(), pending.unscaled(focus)?);
                let followed = explained.with(|subject| explain::follow(subject, &focus))?;
                let findings = if has_findings {
                    self.findings.findings(&explained)?
                } else {
                    Vec::new()
                };
                Ok(Explanation {
                    findings,
                    ..followed
                })
            },
        )
    }

    pub fn vertices(
        &self,
        query: &FrameQuery,
        draw: &DrawChoice,
        range: &VertexRange,
    ) -> Outcome<(VertexTable, Stamp)> {
        self.answer(
            &FrameQuery {
                is_explained: true,
                ..query.clone()
            },
            |pending, _| {
                pending
                    .explained()
                    .with(|subject| explain::vertex_table(subject, draw, range))
            },
        )
    }

    /// Plans the frame and hands it to `finish`, again if that fails through no fault of its own.
    fn answer<T>(
        &self,
        query: &FrameQuery,
        finish: impl Fn(PendingFrame, Digest) -> Attempt<T>,
    ) -> Outcome<(T, Stamp)> {
        let started = Instant::now();
        let _open = self.context.demand.begin();
        let snapshot = if query.needs_fresh {
            self.loader.current()
        } else {
            self.loader.snapshot()
        };
        let revision = snapshot.good()?;
        let lane = if query.is_private(revision.scene.size()) {
            Lane::Private
        } else {
            Lane::Shared
        };
        let admit = || {
            snapshot
                .backoff
                .admit(lane, || query.key(), &snapshot.diagnostics)
        };
        admit()?;
        if query.needs_fresh && snapshot.status != Status::Ok {
            let mut report = Report::error("the scene is stale: its files are broken");
            report.add(snapshot.diagnostics.clone());
            return Err(Fault::Scene(report));
        }

        let job = Job::new(
            &self.context,
            &self.tenant,
            lane,
            &query.cancel,
            started,
            &admit,
        );
        let (mut attempts, mut fresh_starts) = (snapshot.backoff.attempts(lane), 0);
        let (fault, is_scenes_own) = loop {
            let steering = || (revision.takes_keys(), revision.flight().is_some());
            let before = steering();
            let attempted = self.attempt(&job, &snapshot, query, &finish);
            if steering() != before {
                self.loader.announce_again();
            }
            match attempted {
                Ok(answer) => return Ok(answer),
                Err(Setback::Fault(fault)) => {
                    break (fault, query.size.is_none() && admit().is_ok());
                }
                Err(Setback::WorkerLost(loss, _)) if attempts.may_follow(&loss) => {}
                Err(Setback::WorkerLost(loss, place)) => {
                    let report =
                        backoff::explain(&loss, "a frame", &job.config.limits).or_at(&place);
                    break (
                        snapshot.backoff.blame(lane, query.key(), &loss, report),
                        true,
                    );
                }
                Err(_) if fresh_starts < MOST_FRESH_STARTS => fresh_starts += 1,
                Err(_) => {
                    return Err(Fault::Unavailable(Report::error(
                        "the workers that had this frame were lost again and again",
                    )));
                }
            }
        };
        if let Fault::Scene(report) = &fault
            && is_scenes_own
            && lane == Lane::Shared
        {
            self.loader.note(revision, report);
        }
        Err(fault)
    }

    fn attempt<T>(
        &self,
        job: &Job,
        snapshot: &Snapshot,
        query: &FrameQuery,
        finish: impl Fn(PendingFrame, Digest) -> Attempt<T>,
    ) -> Attempt<(T, Stamp)> {
        let revision = snapshot.good()?;
        let values = self.controls.values();
        let live = values.request(revision);
        let request = query.request(revision, &live, &job.config.limits)?;
        let conclude = |pending: PendingFrame| {
            let (moment, content) = (pending.moment, pending.content()?);
            let value = finish(pending, content)?;
            Ok((
                value,
                Stamp {
                    revision: revision.id.short(),
                    status: snapshot.status,
                    moment,
                    content,
                    timings: job.take_timings(),
                },
            ))
        };
        let pending = |frame, moment, before| PendingFrame {
            job,
            revision,
            query,
            frame,
            moment,
            size: request.size,
            rescale: None,
            before,
            after: None,
        };

        if !revision.is_stateful {
            let frame = job.timed("plan", || revision.plan(&request))?;
            return conclude(pending(frame, request.moment, State::default()));
        }
        let mut slot = (query.when == When::Live).then(|| self.live.lock());
        // State that live values went into cannot stand for the defaults.
        slot.take_if(|slot| {
            let has_only_defaults = live.overrides.is_empty()
                && slot
                    .as_ref()
                    .is_none_or(|run| run.has_only_defaults(&values.clock));
            query.from_defaults && !has_only_defaults
        });
        let Some(slot) = &mut slot else {
            return self.exact.with_run(revision, &request, job, |run| {
                let frame = job.timed("plan", || run.plan(&request))?;
                let pending = pending(frame, run.moment(), run.before.clone());
                conclude(PendingFrame {
                    after: Some(&mut run.after),
                    ..pending
                })
            });
        };

        let report_restart = || self.loader.note(revision, &restart_warning());
        let target = Following {
            revision,
            request: &live,
            clock: &values.clock,
            exact: &self.exact,
            report_restart: &report_restart,
        };
        let followed = job.timed("replay", || LiveRun::follow(slot, &target, job))?;
        let run = &mut followed.run;
        let frame = job.timed("plan", || {
            run.plan(&Request {
                size: live.size,
                ..request.clone()
            })
        })?;
        let is_the_live_frame = request.controls() == live.controls()
            && request.textures.is_empty()
            && !request.takes_notes;
        if is_the_live_frame {
            // It may be from before a parameter changed.
            run.after = None;
        }
        let pending = pending(frame, run.moment(), run.before.clone());
        let rescale = (live.size != request.size).then_some(request.size);
        let done = conclude(PendingFrame {
            size: live.size,
            rescale,
            after: is_the_live_frame.then_some(&mut run.after),
            ..pending
        });
        done.inspect_err(|setback| followed.note(setback))
    }
}

fn restart_warning() -> Report {
    Place::Nowhere
        .warning("the live state was lost with its render worker, and has started afresh")
        .hint("frames that are asked for by `time` or `frame` are exact; so is the live view after a seek")
}
