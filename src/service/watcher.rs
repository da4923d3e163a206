//! Notices saves. Events only say that it is time to look; what changed is found by comparing
//! content, so it does not matter how an editor saves, and polling is the same look on a timer.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, EventKind};
use notify::{RecursiveMode, Watcher as _};

use super::events::log_report;
use super::{LiveScene, Service};
use crate::config::{Config, WatchMode};
use crate::diagnostic::{Report, listed};
use crate::files::{Change, Files, Location};
use crate::limits;

/// A burst of saves has ended after this much quiet, or this long after it began.
const QUIET: Duration = Duration::from_millis(8);
const LONGEST_BURST: Duration = Duration::from_millis(150);
/// So many scenes are read ahead, so that their faults show in the terminal unasked.
const READ_AHEAD: usize = 64;

struct Watcher {
    service: Weak<Service>,
    events: Option<notify::RecommendedWatcher>,
    /// With the identity of each, since a folder that is replaced must be watched anew.
    folders: BTreeSet<(PathBuf, Option<std::time::SystemTime>)>,
    started_with: Arc<Config>,
    config_files: Arc<Files>,
    /// Since when a scene or the config has been missing or empty.
    unsettled_since: Option<Instant>,
    last_complaint: Report,
}

impl Service {
    /// Starts reloading on save. `config_files` is what the config was read through.
    pub fn watch(self: &Arc<Self>, config_files: Arc<Files>) {
        let config = self.core.config();
        self.core.serving.get_or_init(|| ());
        let service = self.clone();
        let read_ahead = move || {
            service.scenes().iter().take(READ_AHEAD).for_each(|scene| drop(scene.snapshot()))
        };
        if config.watch.mode != WatchMode::Off {
            let (poke, pokes) = channel();
            self.core.poke.get_or_init(|| poke.clone());
            let handler = move |event: notify::Result<notify::Event>| {
                let is_read = |event: notify::Event| matches!(event.kind, EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write));
                if !event.is_ok_and(is_read) {
                    let _ = poke.send(());
                }
            };
            let events = (config.watch.mode == WatchMode::Events)
                .then(|| notify::recommended_watcher(handler));
            let events = events.and_then(|made| {
                made.inspect_err(|error| tracing::warn!("polling for saves: {error}")).ok()
            });
            let service = Arc::downgrade(self);
            let watcher = Watcher {
                service,
                events,
                folders: BTreeSet::new(),
                started_with: config,
                config_files,
                unsettled_since: None,
                last_complaint: Report::default(),
            };
            crate::spawn("watcher", move || watcher.run(&pokes));
        }
        crate::spawn("read ahead", read_ahead);
    }
}

impl Watcher {
    fn run(mut self, pokes: &Receiver<()>) {
        while let Some(service) = self.service.upgrade() {
            // Watches first: a save between the two is then seen by one or the other.
            self.update_watches(&service);
            let is_unsettled = self.look(&service);
            drop(service);
            let pause = match &self.events {
                _ if is_unsettled => LiveScene::SAVE_GRACE / 6,
                None => limits::duration(self.started_with.watch.poll_seconds),
                Some(_) => Duration::from_secs(3600),
            };
            if pokes.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected) {
                return;
            }
            let began = Instant::now();
            while began.elapsed() < LONGEST_BURST && pokes.recv_timeout(QUIET).is_ok() {}
        }
    }

    /// True if something may be in the middle of being saved.
    fn look(&mut self, service: &Service) -> bool {
        let has_settled =
            self.unsettled_since.is_some_and(|since| since.elapsed() >= LiveScene::SAVE_GRACE);
        let config_change = self.config_files.change();
        let waits_for_config = config_change == Change::Unfinished && !has_settled;
        let config_changed = config_change != Change::None && !waits_for_config;
        if config_changed {
            self.reload_config(service);
        }
        let known = service.scenes();
        let scan = service.rescan(has_settled || config_changed);
        let complaint = scan.clone().err().unwrap_or_default();
        if complaint != self.last_complaint {
            log_report(&complaint, "scenes", self.started_with.log.format);
            self.last_complaint = complaint;
        }
        let waits = waits_for_config || scan == Ok(true);
        self.unsettled_since = waits.then(|| self.unsettled_since.unwrap_or_else(Instant::now));

        let mut is_unsettled = waits;
        for scene in service.scenes() {
            match scene.outdated() {
                Some((Change::Unfinished, since))
                    if since.elapsed() < LiveScene::SAVE_GRACE || waits =>
                {
                    is_unsettled = true
                }
                Some(_) => scene.reload_soon(false),
                None if known.len() < READ_AHEAD
                    && !known.iter().any(|old| Arc::ptr_eq(old, &scene)) =>
                {
                    tracing::info!("{}: added", scene.name);
                    crate::spawn("read ahead", move || drop(scene.snapshot()));
                }
                None => {}
            }
        }
        is_unsettled
    }

    fn reload_config(&mut self, service: &Service) {
        let old = service.core.config();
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
        *service.core.config.write() = new.clone();
        service.core.renderer.configure(&new);
        match new.waiting_for_restart(&self.started_with) {
            keys if keys.is_empty() => tracing::info!("config: reloaded"),
            keys => {
                tracing::warn!("config: reloaded, but a change of {} needs a restart", listed(keys))
            }
        }
        if ["roots", "library", "limits"].iter().any(|key| new.differs(&old, key)) {
            service
                .scenes()
                .iter()
                .filter(|scene| scene.last_snapshot().is_some())
                .for_each(|scene| scene.reload_soon(true));
        }
    }

    /// Folders, not files: a save by rename replaces the file. Of a folder that is not there, the
    /// nearest that is.
    fn update_watches(&mut self, service: &Service) {
        let Some(events) = &mut self.events else { return };
        let mut files = self.config_files.paths();
        files.extend(
            service
                .scenes()
                .iter()
                .filter_map(|scene| scene.last_snapshot())
                .flat_map(|snapshot| snapshot.files.paths()),
        );
        files.extend(
            service.paths().iter().map(|path| Location::disk(&path.join("*")).path().to_owned()),
        );
        files.sort();
        files.dedup();
        let targets: Vec<PathBuf> = files
            .iter()
            .filter(|file| file.is_symlink())
            .filter_map(|link| link.canonicalize().ok())
            .collect();
        let parents: BTreeSet<&Path> =
            files.iter().chain(&targets).filter_map(|file| file.parent()).collect();
        let existing = parents
            .into_iter()
            .filter_map(|parent| parent.ancestors().find(|folder| folder.is_dir()));
        let wanted: BTreeSet<_> = existing
            .map(|folder| (folder.to_owned(), folder.metadata().and_then(|own| own.created()).ok()))
            .collect();
        for (folder, _) in self.folders.difference(&wanted) {
            // It may have gone, and its watch with it.
            let _ = events.unwatch(folder);
        }
        let failure = wanted.difference(&self.folders).find_map(|(folder, _)| {
            events.watch(folder, RecursiveMode::NonRecursive).err().filter(|_| folder.is_dir())
        });
        if let Some(error) = failure {
            tracing::warn!("polling for saves: {error}");
            self.events = None;
        }
        self.folders = wanted;
    }
}
