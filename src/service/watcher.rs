//! Notices saves. Events only say that it is time to look; what changed is found by comparing
//! content, so it does not matter how an editor saves, and polling is the same look on a timer.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, EventKind};
use notify::{RecursiveMode, Watcher as _};

use super::catalog::Catalog;
use super::context::Context;
use super::events::log_report;
use super::loader::Loader;
use super::read_ahead;
use crate::config::{Config, WatchMode};
use crate::diagnostic::{Report, listed};
use crate::files::{Change, Files, Location};
use crate::limits;

/// A burst of saves has ended after this much quiet, or this long after it began.
const QUIET: Duration = Duration::from_millis(8);
const LONGEST_BURST: Duration = Duration::from_millis(150);

struct Watcher {
    context: Arc<Context>,
    catalog: Arc<Catalog>,
    events: Option<notify::RecommendedWatcher>,
    /// With the identity of each, since a folder that is replaced must be watched anew.
    folders: BTreeSet<(PathBuf, Option<std::time::SystemTime>)>,
    started_with: Arc<Config>,
    config_files: Arc<Files>,
    /// Since when a scene or the config has been missing or empty.
    unsettled_since: Option<Instant>,
    last_complaint: Report,
}

/// `config_files` is what the config was read through.
pub fn start(context: &Arc<Context>, catalog: &Arc<Catalog>, config_files: Arc<Files>) {
    let config = context.config();
    let (wake, wakes) = channel();
    let mode = config.watch.mode;
    context.begin_serving((mode != WatchMode::Off).then(|| wake.clone()));
    if mode != WatchMode::Off {
        let watcher = Watcher {
            context: context.clone(),
            catalog: catalog.clone(),
            events: (mode == WatchMode::Events).then(|| listen(wake)).flatten(),
            folders: BTreeSet::new(),
            started_with: config,
            config_files,
            unsettled_since: None,
            last_complaint: Report::default(),
        };
        crate::process::spawn("watcher", move || watcher.run(&wakes));
    }
    read_ahead::start(catalog.scenes());
}

/// None if the system gives no events.
fn listen(wake: Sender<()>) -> Option<notify::RecommendedWatcher> {
    let handler = move |event: notify::Result<notify::Event>| {
        let is_only_a_read = |event: notify::Event| matches!(event.kind, EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write));
        if !event.is_ok_and(is_only_a_read) {
            let _ = wake.send(());
        }
    };
    notify::recommended_watcher(handler)
        .inspect_err(|error| tracing::warn!("polling for saves: {error}"))
        .ok()
}

impl Watcher {
    fn run(mut self, wakes: &Receiver<()>) {
        loop {
            // Watches first: a save between the two is then seen by one or the other.
            self.update_watches();
            let is_unsettled = self.look();

            let pause = match &self.events {
                _ if is_unsettled => Loader::SAVE_GRACE / 6,
                None => limits::duration(self.started_with.watch.poll_seconds),
                Some(_) if self.has_failed_reads() => Duration::from_secs(1),
                Some(_) => Duration::from_secs(3600),
            };
            if wakes.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected) {
                return;
            }
            let began = Instant::now();
            while began.elapsed() < LONGEST_BURST && wakes.recv_timeout(QUIET).is_ok() {}
        }
    }

    /// Whether a file or folder could not be read, for a reason that may pass with no event.
    fn has_failed_reads(&self) -> bool {
        let snapshots = self
            .catalog
            .scenes()
            .into_iter()
            .filter_map(|scene| scene.loader.last_snapshot());
        let mut all = snapshots
            .map(|snapshot| snapshot.files)
            .chain([self.config_files.clone()]);
        !self.last_complaint.0.is_empty() || all.any(|files| files.transient_failure().is_some())
    }

    /// True if something may be in the middle of being saved.
    fn look(&mut self) -> bool {
        let has_settled = self
            .unsettled_since
            .is_some_and(|since| since.elapsed() >= Loader::SAVE_GRACE);
        let config_change = self.config_files.change();
        let waits_for_config = config_change == Change::Unfinished && !has_settled;
        let config_changed = config_change != Change::None && !waits_for_config;
        if config_changed {
            self.reload_config();
        }
        let known = self.catalog.scenes();
        let scan = self.catalog.rescan(has_settled || config_changed);
        let complaint = scan.clone().err().unwrap_or_default();
        if complaint != self.last_complaint {
            log_report(&complaint, "scenes", self.started_with.log.format);
            self.last_complaint = complaint;
        }
        let waits = waits_for_config || scan == Ok(true);
        self.unsettled_since = waits.then(|| self.unsettled_since.unwrap_or_else(Instant::now));

        let mut is_unsettled = waits;
        for scene in self.catalog.scenes() {
            match scene.loader.outdated() {
                Some((Change::Unfinished, since))
                    if since.elapsed() < Loader::SAVE_GRACE || waits =>
                {
                    is_unsettled = true
                }
                Some(_) => scene.loader.reload_soon(false),
                None if known.len() < read_ahead::MOST_SCENES
                    && !known.iter().any(|old| Arc::ptr_eq(old, &scene)) =>
                {
                    tracing::info!("{}: added", scene.name);
                    crate::process::spawn("read ahead", move || drop(scene.loader.snapshot()));
                }
                None => {}
            }
        }
        is_unsettled
    }

    fn reload_config(&mut self) {
        let old = self.context.config();
        self.config_files = old.origin.files();
        let new = match Config::read(&old.origin, &self.config_files) {
            Ok(new) => Arc::new(new),
            Err(report) => {
                log_report(&report, "config", self.started_with.log.format);
                return tracing::warn!(
                    "config: the file is broken; keeping the settings from before"
                );
            }
        };
        self.context.set_config(&new);
        crate::disk_cache::set_limit(limits::bytes(new.cache.disk_mib));
        match new.waiting_for_restart(&self.started_with) {
            keys if keys.is_empty() => tracing::info!("config: reloaded"),
            keys => {
                tracing::warn!(
                    "config: reloaded, but a change of {} needs a restart",
                    listed(keys)
                )
            }
        }
        if ["roots", "library", "limits"]
            .iter()
            .any(|key| new.differs(&old, key))
        {
            for scene in self.catalog.scenes() {
                if scene.loader.last_snapshot().is_some() {
                    scene.loader.reload_soon(true);
                }
            }
        }
    }

    /// Folders, not files: a save by rename replaces the file. Of a folder that is not there, the
    /// nearest that is.
    fn update_watches(&mut self) {
        let Some(events) = &mut self.events else {
            return;
        };
        let mut files = self.config_files.paths();
        files.extend(
            self.catalog
                .scenes()
                .iter()
                .filter_map(|scene| scene.loader.last_snapshot())
                .flat_map(|snapshot| snapshot.files.paths()),
        );
        files.extend(
            self.catalog
                .paths()
                .iter()
                .map(|path| Location::disk(&path.join("*")).path().to_owned()),
        );
        files.sort();
        files.dedup();
        let targets: Vec<PathBuf> = files
            .iter()
            .filter(|file| file.is_symlink())
            .filter_map(|link| link.canonicalize().ok())
            .collect();
        let parents: BTreeSet<&Path> = files
            .iter()
            .chain(&targets)
            .filter_map(|file| file.parent())
            .collect();
        let existing = parents
            .into_iter()
            .filter_map(|parent| parent.ancestors().find(|folder| folder.is_dir()));
        let wanted: BTreeSet<_> = existing
            .map(|folder| {
                (
                    folder.to_owned(),
                    folder
                        .metadata()
                        .and_then(|metadata| metadata.created())
                        .ok(),
                )
            })
            .collect();
        for (folder, _) in self.folders.difference(&wanted) {
            // It may have gone, and its watch with it.
            let _ = events.unwatch(folder);
        }
        let failure = wanted.difference(&self.folders).find_map(|(folder, _)| {
            events
                .watch(folder, RecursiveMode::NonRecursive)
                .err()
                .filter(|_| folder.is_dir())
        });
        if let Some(error) = failure {
            tracing::warn!("polling for saves: {error}");
            self.events = None;
        }
        self.folders = wanted;
    }
}
