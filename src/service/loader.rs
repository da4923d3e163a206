//! A scene's last good revision, and when to read its files again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::backoff::{self, Attempts, Backoff};
use super::context::Context;
use super::events::Event;
use super::fault::{Fault, Outcome};
use super::publisher::Publisher;
use super::status::Status;
use crate::diagnostic::{Diagnostic, Report, Result, contain_panic};
use crate::files::{Change, Files, Location, Root};
use crate::ipc::Death;
use crate::plan::PlannedFrame;
use crate::planner::{Environment, Revision};
use crate::workers::{Failure, Loss, Tenant};

/// A scene as the last reading left it.
#[derive(Clone)]
pub struct Snapshot {
    pub status: Status,
    /// The last good one.
    pub revision: Option<Arc<Revision>>,
    pub diagnostics: Report,
    /// What the last reading read, good or not.
    pub files: Arc<Files>,
    /// Of that revision.
    pub(super) backoff: Arc<Backoff>,
}

impl Snapshot {
    pub fn good(&self) -> Outcome<&Arc<Revision>> {
        self.revision
            .as_ref()
            .ok_or_else(|| Fault::Scene(self.diagnostics.clone()))
    }
}

#[derive(Default)]
struct Latest {
    snapshot: Option<Snapshot>,
    /// When the files were first seen to differ from the snapshot's.
    outdated_since: Option<Instant>,
}

pub struct Loader {
    context: Arc<Context>,
    location: Location,
    publisher: Arc<Publisher>,
    tenant: Arc<Tenant>,
    latest: Mutex<Latest>,
    reloaded: Condvar,
    /// Held while the files are read.
    reading: Mutex<()>,
    is_reload_queued: AtomicBool,
    /// A draft's files.
    draft_root: Mutex<Option<Root>>,
}

impl Loader {
    /// A request that finds the files changed waits this long for them, then takes what there is.
    const PATIENCE: Duration = Duration::from_millis(400);
    /// How long a file may be empty or missing in the middle of a save.
    pub(super) const SAVE_GRACE: Duration = Duration::from_millis(300);

    pub(super) fn new(
        context: &Arc<Context>,
        location: &Location,
        publisher: &Arc<Publisher>,
        tenant: &Arc<Tenant>,
        draft_root: Option<Root>,
    ) -> Self {
        Self {
            context: context.clone(),
            location: location.clone(),
            publisher: publisher.clone(),
            tenant: tenant.clone(),
            latest: Mutex::default(),
            reloaded: Condvar::new(),
            reading: Mutex::new(()),
            is_reload_queued: AtomicBool::new(false),
            draft_root: Mutex::new(draft_root),
        }
    }

    /// Whether it has been read, good or not.
    pub(super) fn is_loaded(&self) -> bool {
        self.latest.lock().snapshot.is_some()
    }

    /// None if it has not been read yet.
    pub fn last_snapshot(&self) -> Option<Snapshot> {
        self.latest.lock().snapshot.clone()
    }

    /// The scene now. It is read on first use, and a save that has just happened is waited for.
    pub fn snapshot(&self) -> Snapshot {
        let Some(known) = self.last_snapshot() else {
            let reading = self.reading.lock();
            return self.last_snapshot().unwrap_or_else(|| self.read(reading));
        };
        if !self.context.is_watching() {
            return known;
        }
        let Some((_, since)) = self.outdated() else {
            return self.last_snapshot().unwrap_or(known);
        };
        self.context.wake_watcher();
        let mut latest = self.latest.lock();
        self.reloaded.wait_while_until(
            &mut latest,
            |now| now.outdated_since == Some(since),
            since + Self::PATIENCE,
        );
        latest.snapshot.clone().unwrap_or(known)
    }

    /// The scene as its files are now, however long they take to read.
    pub fn current(&self) -> Snapshot {
        let reading = self.reading.lock();
        let is_outdated = self.context.is_watching() && self.outdated().is_some();
        self.last_snapshot()
            .filter(|_| !is_outdated)
            .unwrap_or_else(|| self.read(reading))
    }

    /// Reads the files now.
    pub fn reload(&self) -> Snapshot {
        self.read(self.reading.lock())
    }

    /// Gives a draft other files, and reads them.
    pub(super) fn reload_from(&self, root: Root) -> Snapshot {
        *self.draft_root.lock() = Some(root);
        self.reload()
    }

    /// How the files have changed, and since when that is known.
    pub(super) fn outdated(&self) -> Option<(Change, Instant)> {
        let files = self.latest.lock().snapshot.as_ref()?.files.clone();
        let change = files.change();
        let mut latest = self.latest.lock();
        if change == Change::None || !Arc::ptr_eq(&latest.snapshot.as_ref()?.files, &files) {
            latest.outdated_since = None;
            return None;
        }
        Some((
            change,
            *latest.outdated_since.get_or_insert_with(Instant::now),
        ))
    }

    /// Reads the files on another thread, if they have changed or with `always`.
    pub(super) fn reload_soon(self: &Arc<Self>, always: bool) {
        if self.is_reload_queued.swap(true, Ordering::SeqCst) && !always {
            return;
        }
        let loader = self.clone();
        let work = move || {
            let reading = loader.reading.lock();
            loader.is_reload_queued.store(false, Ordering::SeqCst);
            let is_due = |(change, since): (Change, Instant)| {
                change == Change::Saved || since.elapsed() >= Self::SAVE_GRACE
            };
            if always || loader.outdated().is_some_and(is_due) {
                loader.read(reading);
            }
        };
        if crate::process::thread("loader").spawn(work).is_err() {
            self.is_reload_queued.store(false, Ordering::SeqCst);
        }
    }

    /// Adds something that showed only in a frame of `revision`. What comes again is told once.
    pub(super) fn note(&self, revision: &Arc<Revision>, found: &Report) {
        let mut latest = self.latest.lock();
        let Some(snapshot) = &mut latest.snapshot else {
            return;
        };
        if !snapshot
            .revision
            .as_ref()
            .is_some_and(|current| Arc::ptr_eq(current, revision))
        {
            return;
        }
        let is_told = |new: &Diagnostic| {
            let mut told = snapshot.diagnostics.0.iter();
            told.any(|old| {
                (&old.file, old.line, old.severity) == (&new.file, new.line, new.severity)
            })
        };
        let new = Report(
            found
                .0
                .iter()
                .filter(|new| !is_told(new))
                .cloned()
                .collect(),
        );
        if !new.0.is_empty() {
            snapshot.diagnostics.add(new.clone());
            let all = snapshot.diagnostics.clone();
            drop(latest);
            self.publisher.publish_diagnostics(&new, &all);
        }
    }

    /// Has clients fetch the scene's description anew, as a frame has shown more of it.
    pub(super) fn announce_again(&self) {
        if let Some(snapshot) = self.last_snapshot() {
            self.publish_reload(&snapshot);
        }
    }

    fn publish_reload(&self, now: &Snapshot) {
        self.publisher.publish(Event::Reload {
            scene: self.publisher.scene.clone(),
            revision: now.revision.as_ref().map(|revision| revision.id.short()),
            status: now.status,
        });
    }

    fn read(&self, _reading: MutexGuard<()>) -> Snapshot {
        let started = Instant::now();
        let (mut files, mut loaded) = self.load();
        // Files that were saved while they were read may never have stood together so.
        for _ in 0..4 {
            if files.change() == Change::Saved {
                (files, loaded) = self.load();
            }
        }
        let before = self.last_snapshot();
        let snapshot = match (loaded, before.clone()) {
            (Ok(revision), _) => Snapshot {
                status: Status::Ok,
                diagnostics: revision.warnings.clone(),
                revision: Some(Arc::new(revision)),
                files,
                backoff: Arc::default(),
            },
            (
                Err(diagnostics),
                Some(
                    last @ Snapshot {
                        revision: Some(_), ..
                    },
                ),
            ) => Snapshot {
                status: Status::Stale,
                diagnostics,
                files,
                ..last
            },
            (Err(diagnostics), _) => Snapshot {
                status: Status::Error,
                revision: None,
                diagnostics,
                files,
                backoff: Arc::default(),
            },
        };
        *self.latest.lock() = Latest {
            snapshot: Some(snapshot.clone()),
            outdated_since: None,
        };
        self.reloaded.notify_all();
        self.announce(before.as_ref(), &snapshot, started.elapsed());
        snapshot
    }

    fn load(&self) -> (Arc<Files>, Result<Revision>) {
        let config = self.context.config();
        let draft_root = self.draft_root.lock().clone();
        let is_on_disk = draft_root.is_none();
        let files = Arc::new(Files::new(
            draft_root.unwrap_or_else(|| config.root_of(&self.location)),
        ));
        let (context, scene) = (Arc::downgrade(&self.context), self.publisher.scene.clone());
        let printer = Arc::new(move |text: &str| {
            if is_on_disk {
                tracing::info!("{scene}: {text}");
            }
            if let Some(context) = context.upgrade() {
                context.events.send(Event::Print {
                    scene: scene.clone(),
                    text: text.into(),
                });
            }
        });
        let environment = Environment {
            inputs: config
                .origin
                .inputs
                .iter()
                .map(|path| Location::disk(path))
                .filter(|input| is_on_disk || files.root().read(input).is_ok())
                .collect(),
            limits: config.limits.clone(),
            shaders: self.context.shaders.clone(),
            printer,
        };
        let loaded = contain_panic("loading the scene", || {
            let (revision, frames) = Revision::load(&files, &self.location, &environment)?;
            for frame in &frames {
                self.build_pipelines(frame)?;
            }
            Ok(revision)
        });
        // Some files may be missing with only a warning.
        let loaded =
            loaded.and_then(|revision| files.transient_failure().map_or(Ok(revision), Err));
        (files, loaded)
    }

    /// Only what is the scene's fault is an error. All else shows when a frame is asked for.
    fn build_pipelines(&self, frame: &PlannedFrame) -> Result<()> {
        let mut attempts = Attempts::default();
        loop {
            let loss = match self.context.workers.prepare(&self.tenant, frame) {
                Err(Failure::Refused(report)) => return Err(report),
                Err(Failure::WorkerLost(loss)) => loss,
                _ => return Ok(()),
            };
            if attempts.may_follow(&loss) {
                continue;
            }
            if loss == Loss::Process(Death::Killed) {
                return Ok(());
            }
            let report = backoff::explain(
                &loss,
                "building the pipelines",
                &self.context.config().limits,
            );
            return Err(report.or_at(&frame.place_of_last_step()));
        }
    }

    fn announce(&self, before: Option<&Snapshot>, now: &Snapshot, took: Duration) {
        let (metrics, name) = (&self.context.metrics, &self.publisher.scene);
        metrics.time("load", took);
        let reloads = if now.status == Status::Ok {
            &metrics.good_reloads
        } else {
            &metrics.failed_reloads
        };
        reloads.inc();
        metrics
            .shaders_compiled
            .inc_by(self.context.shaders.take_compiled_count());

        self.publish_reload(now);
        let told = before
            .map(|before| before.diagnostics.clone())
            .unwrap_or_default();
        if told != now.diagnostics {
            self.publisher
                .publish_diagnostics(&now.diagnostics, &now.diagnostics);
        }
        self.context.wake_watcher();
        if self.context.is_serving() {
            match now.status {
                Status::Ok if before.is_some() => {
                    tracing::info!("{name}: reloaded in {} ms", took.as_millis())
                }
                Status::Ok => {}
                Status::Stale => {
                    tracing::warn!("{name}: the files are broken; serving the last good revision")
                }
                Status::Error => {
                    tracing::warn!("{name}: the files are broken; nothing to serve yet")
                }
            }
        }
    }
}
