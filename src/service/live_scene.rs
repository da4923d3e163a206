//! One scene over time: its last good revision, and when to read its files again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use serde::Serialize;

use super::controls::Controls;
use super::events::log_report;
use super::runs::Runs;
use super::streams::Streams;
use super::{Core, Event, Fault, Outcome};
use crate::config::Config;
use crate::diagnostic::{Report, Result, contain_panic};
use crate::files::{Change, Files, Location};
use crate::plan::{Environment, Revision};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    /// The files are broken, and the last good revision is served.
    Stale,
    /// No revision was ever good.
    Error,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Stale => "stale",
            Self::Error => "error",
        }
    }
}

/// A scene as the last reading left it.
#[derive(Clone)]
pub struct Snapshot {
    pub status: Status,
    /// The last good one.
    pub revision: Option<Arc<Revision>>,
    pub diagnostics: Report,
    /// What the last reading read, good or not.
    pub files: Arc<Files>,
    /// The revision's frames take the adapter too long, so no more are tried.
    pub(super) is_quarantined: bool,
    /// How many requests with values of their own took the adapter too long.
    pub(super) overruns: u32,
}

impl Snapshot {
    pub fn good(&self) -> Outcome<&Arc<Revision>> {
        self.revision.as_ref().ok_or_else(|| Fault::Scene(self.diagnostics.clone()))
    }
}

#[derive(Default)]
struct Reading {
    snapshot: Option<Snapshot>,
    /// When the files were first seen to differ from the snapshot's.
    outdated_since: Option<Instant>,
}

pub struct LiveScene {
    pub name: String,
    pub location: Location,
    pub(super) core: Arc<Core>,
    pub(super) controls: Mutex<Controls>,
    pub(super) runs: Runs,
    pub(super) streams: Streams,
    reading: Mutex<Reading>,
    reloaded: Condvar,
    /// Held while the files are read.
    loader: Mutex<()>,
    is_reload_queued: AtomicBool,
}

impl LiveScene {
    /// A request that finds the files changed waits this long for them, then takes what there is.
    const PATIENCE: Duration = Duration::from_millis(400);
    /// How long a file may be empty or missing in the middle of a save.
    pub(super) const SAVE_GRACE: Duration = Duration::from_millis(300);

    pub(super) fn new(core: &Arc<Core>, location: Location) -> Arc<Self> {
        Arc::new(Self {
            name: location.stem().into(),
            location,
            core: core.clone(),
            controls: Mutex::default(),
            runs: Runs::default(),
            streams: Streams::default(),
            reading: Mutex::default(),
            reloaded: Condvar::new(),
            loader: Mutex::new(()),
            is_reload_queued: AtomicBool::new(false),
        })
    }

    /// None if it has not been read yet.
    pub fn last_snapshot(&self) -> Option<Snapshot> {
        self.reading.lock().snapshot.clone()
    }

    /// The scene now. It is read on first use, and a save that has just happened is waited for.
    pub fn snapshot(&self) -> Snapshot {
        let Some(known) = self.last_snapshot() else {
            let loader = self.loader.lock();
            return self.last_snapshot().unwrap_or_else(|| self.read(loader));
        };
        if self.core.poke.get().is_none() {
            return known;
        }
        let Some((_, since)) = self.outdated() else {
            return self.last_snapshot().unwrap_or(known);
        };
        self.core.poke_watcher();
        let mut reading = self.reading.lock();
        self.reloaded.wait_while_until(
            &mut reading,
            |now| now.outdated_since == Some(since),
            since + Self::PATIENCE,
        );
        reading.snapshot.clone().unwrap_or(known)
    }

    /// The scene as its files are now, however long they take to read.
    pub fn current(&self) -> Snapshot {
        let loader = self.loader.lock();
        let is_outdated = self.core.poke.get().is_some() && self.outdated().is_some();
        self.last_snapshot().filter(|_| !is_outdated).unwrap_or_else(|| self.read(loader))
    }

    /// How the files have changed, and since when that is known.
    pub(super) fn outdated(&self) -> Option<(Change, Instant)> {
        let files = self.reading.lock().snapshot.as_ref()?.files.clone();
        let change = files.change();
        let mut reading = self.reading.lock();
        if change == Change::None || !Arc::ptr_eq(&reading.snapshot.as_ref()?.files, &files) {
            reading.outdated_since = None;
            return None;
        }
        Some((change, *reading.outdated_since.get_or_insert_with(Instant::now)))
    }

    /// Reads the files now.
    pub fn reload(&self) -> Snapshot {
        self.read(self.loader.lock())
    }

    /// Reads the files on another thread, if they have changed or with `always`.
    pub(super) fn reload_soon(self: &Arc<Self>, always: bool) {
        if self.is_reload_queued.swap(true, Ordering::SeqCst) && !always {
            return;
        }
        let scene = self.clone();
        let work = move || {
            let loader = scene.loader.lock();
            scene.is_reload_queued.store(false, Ordering::SeqCst);
            let is_due = |(change, since): (Change, Instant)| {
                change == Change::Saved || since.elapsed() >= Self::SAVE_GRACE
            };
            if always || scene.outdated().is_some_and(is_due) {
                scene.read(loader);
            }
        };
        if std::thread::Builder::new().stack_size(crate::STACK_BYTES).spawn(work).is_err() {
            self.is_reload_queued.store(false, Ordering::SeqCst);
        }
    }

    fn read(&self, _loader: parking_lot::MutexGuard<()>) -> Snapshot {
        let started = Instant::now();
        let (mut files, mut loaded) = self.load();
        // Files that were saved while they were read may never have stood together so.
        for _ in 0..4 {
            if files.change() == Change::Saved {
                (files, loaded) = self.load();
            }
        }
        let before = self.last_snapshot();
        let last_good = before.as_ref().and_then(|before| before.revision.clone());
        let is_quarantined =
            before.as_ref().is_some_and(|before| before.is_quarantined) && loaded.is_err();
        let (status, diagnostics, revision) = match loaded {
            Ok(revision) => (Status::Ok, revision.warnings.clone(), Some(Arc::new(revision))),
            Err(report) => {
                (if last_good.is_some() { Status::Stale } else { Status::Error }, report, last_good)
            }
        };
        let snapshot =
            Snapshot { status, revision, diagnostics, files, is_quarantined, overruns: 0 };
        *self.reading.lock() = Reading { snapshot: Some(snapshot.clone()), outdated_since: None };
        self.reloaded.notify_all();
        self.announce(before.as_ref(), &snapshot, started.elapsed());
        snapshot
    }

    fn load(&self) -> (Arc<Files>, Result<Revision>) {
        let config = self.core.config();
        let files = Arc::new(Files::new(config.root_of(&self.location)));
        let (core, scene) = (Arc::downgrade(&self.core), self.name.clone());
        let printer = Arc::new(move |text: &str| {
            tracing::info!("{scene}: {text}");
            core.upgrade().into_iter().for_each(|core| {
                core.events.send(Event::Print { scene: scene.clone(), text: text.into() })
            });
        });
        let environment = Environment {
            limits: config.limits.clone(),
            shaders: self.core.shaders.clone(),
            printer,
        };
        let loaded = contain_panic("loading the scene", || {
            let (revision, plans) = Revision::load(&files, &self.location, &environment)?;
            self.core.renderer.prepare(plans)?;
            Ok(revision)
        });
        (files, loaded)
    }

    fn announce(&self, before: Option<&Snapshot>, now: &Snapshot, took: Duration) {
        let metrics = &self.core.metrics;
        metrics.time("load", took);
        metrics.add(
            "reloads_total",
            if now.status == Status::Ok { "{result=\"ok\"}" } else { "{result=\"failed\"}" },
            1.0,
        );
        metrics.set("shaders_compiled_total", self.core.shaders.compiled() as f64);
        let revision = now.revision.as_ref().map(|revision| revision.id.short());
        self.publish(Event::Reload { scene: self.name.clone(), revision, status: now.status });
        if before
            .map_or(!now.diagnostics.0.is_empty(), |before| before.diagnostics != now.diagnostics)
        {
            self.tell(&now.diagnostics, &now.diagnostics);
        }
        self.core.poke_watcher();
        if self.core.is_serving() {
            match now.status {
                Status::Ok if before.is_some() => {
                    tracing::info!("{}: reloaded in {} ms", self.name, took.as_millis())
                }
                Status::Ok => {}
                Status::Stale => tracing::warn!(
                    "{}: the files are broken; serving the last good revision",
                    self.name
                ),
                Status::Error => {
                    tracing::warn!("{}: the files are broken; nothing to serve yet", self.name)
                }
            }
        }
    }

    fn tell(&self, new: &Report, all: &Report) {
        self.core
            .events
            .send(Event::Diagnostics { scene: self.name.clone(), diagnostics: all.clone() });
        // A command that ends prints what concerns it by itself.
        if self.core.is_serving() {
            log_report(new, &self.name, self.core.config().log.format);
        }
    }

    /// Adds a fault that showed only in some frame. One that comes again is told once.
    pub(super) fn note_fault(&self, revision: &Arc<Revision>, fault: &Report, quarantines: bool) {
        let mut reading = self.reading.lock();
        let Some(snapshot) = reading
            .snapshot
            .as_mut()
            .filter(|now| now.revision.as_ref().is_some_and(|own| Arc::ptr_eq(own, revision)))
        else {
            return;
        };
        snapshot.is_quarantined |= quarantines;
        let is_new = |new: &&crate::diagnostic::Diagnostic| {
            snapshot.diagnostics.0.iter().all(|old| {
                (&old.file, old.line, old.severity) != (&new.file, new.line, new.severity)
            })
        };
        let new = Report(fault.0.iter().filter(is_new).cloned().collect());
        if !new.0.is_empty() {
            snapshot.diagnostics.add(new.clone());
            let all = snapshot.diagnostics.clone();
            drop(reading);
            self.tell(&new, &all);
        }
    }

    pub(super) fn note_overrun(&self) {
        self.reading.lock().snapshot.iter_mut().for_each(|snapshot| snapshot.overruns += 1);
    }

    pub fn config(&self) -> Arc<Config> {
        self.core.config()
    }

    /// Tells listeners, and wakes the streams.
    pub(super) fn publish(&self, event: Event) {
        self.core.events.send(event);
        self.streams.stir();
    }
}
