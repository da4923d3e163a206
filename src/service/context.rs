//! What all the scenes of one service share.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;

use super::cache::FrameCache;
use super::demand::Demand;
use super::events::Events;
use super::fault::Setback;
use crate::config::Config;
use crate::metrics::Metrics;
use crate::planner::ShaderCache;
use crate::workers::WorkerPool;

pub struct Context {
    config: RwLock<Arc<Config>>,
    pub workers: Arc<WorkerPool>,
    pub events: Events,
    pub metrics: Arc<Metrics>,
    pub(super) frames: FrameCache<Setback>,
    pub(super) demand: Demand,
    pub(super) shaders: Arc<ShaderCache>,
    /// Each running video encoder holds a clone.
    pub(super) encoders: Arc<()>,
    /// Set once it serves: what asks the watcher to look at the files now, if anything watches.
    watcher: OnceLock<Option<Sender<()>>>,
}

impl Context {
    pub(super) fn new(config: Config) -> Self {
        let (config, metrics) = (Arc::new(config), Arc::default());
        Self {
            workers: WorkerPool::new(&config, &metrics),
            config: RwLock::new(config),
            events: Events::default(),
            metrics,
            frames: FrameCache::default(),
            demand: Demand::default(),
            shaders: Arc::default(),
            encoders: Arc::default(),
            watcher: OnceLock::new(),
        }
    }

    /// Drafts have workers, caches, events and limits of their own, and share only compiled shaders.
    pub(super) fn for_drafts(&self, events: Events) -> Self {
        Self {
            events,
            shaders: self.shaders.clone(),
            ..Self::new(self.config().for_drafts())
        }
    }

    pub fn config(&self) -> Arc<Config> {
        self.config.read().clone()
    }

    pub(super) fn set_config(&self, config: &Arc<Config>) {
        *self.config.write() = config.clone();
        self.workers.configure(config);
    }

    pub(super) fn begin_serving(&self, watcher: Option<Sender<()>>) {
        self.watcher.get_or_init(|| watcher);
    }

    /// It runs until it is stopped, so faults go to the log as they are found.
    pub(super) fn is_serving(&self) -> bool {
        self.watcher.get().is_some()
    }

    pub(super) fn is_watching(&self) -> bool {
        matches!(self.watcher.get(), Some(Some(_)))
    }

    pub(super) fn wake_watcher(&self) {
        if let Some(Some(watcher)) = self.watcher.get() {
            // It ends only with the service.
            let _ = watcher.send(());
        }
    }
}
