//! Live scenes: finding, watching and reloading them, their clocks and controls, and their frames.
//!
//! Everything here blocks. The fronts call it from threads of their own.

mod cache;
mod catalog;
mod clock;
mod controls;
mod events;
mod fault;
mod frames;
mod live_scene;
mod metrics;
mod query;
mod renderer;
mod runs;
mod streams;
mod watcher;
mod worker;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::RwLock;

pub use cache::FrameFile;
pub use catalog::{gallery, scenes_in};
pub use clock::{ClockChange, ClockState};
pub use controls::{ViewChange, ViewState};
pub use events::Event;
pub use fault::{Fault, Outcome};
pub use frames::Stamp;
pub use live_scene::{LiveScene, Snapshot, Status};
pub use metrics::Metrics;
pub use query::{Cancel, FrameQuery, When};
pub use streams::StreamView;

use crate::config::Config;
use crate::diagnostic::{Place, Report, Result};
use crate::files::Location;
use crate::gpu::AdapterInfo;
use crate::plan::{Plan, ShaderCache};

/// What all scenes share.
pub struct Core {
    config: RwLock<Arc<Config>>,
    renderer: renderer::Renderer,
    frames: cache::FrameCache,
    shaders: Arc<ShaderCache>,
    pub events: events::Events,
    pub metrics: Arc<Metrics>,
    /// Asks the watcher to look at the files now. Empty while nothing watches.
    poke: std::sync::OnceLock<std::sync::mpsc::Sender<()>>,
    serving: std::sync::OnceLock<()>,
}

impl Core {
    pub fn config(&self) -> Arc<Config> {
        self.config.read().clone()
    }

    /// It runs until it is stopped, so faults go to the log as they are found.
    fn is_serving(&self) -> bool {
        self.serving.get().is_some()
    }

    /// False if nothing watches.
    fn poke_watcher(&self) -> bool {
        self.poke.get().is_some_and(|watcher| watcher.send(()).is_ok())
    }
}

pub struct Service {
    pub core: Arc<Core>,
    /// From the command line. With none, the config names the scenes.
    paths: Vec<PathBuf>,
    scenes: RwLock<BTreeMap<String, Arc<LiveScene>>>,
    /// The last few whose files went. If those come back, so do their streams, clocks and values.
    removed: parking_lot::Mutex<Vec<Arc<LiveScene>>>,
    /// The scene that viewers follow.
    presented: RwLock<Option<String>>,
}

impl Service {
    /// Opens the adapter in the background. No scene is read until it is asked for.
    pub fn new(config: Config, paths: Vec<PathBuf>) -> Arc<Self> {
        let metrics = Arc::new(Metrics::default());
        let core = Core {
            renderer: renderer::Renderer::new(&config, &metrics),
            config: RwLock::new(Arc::new(config)),
            frames: cache::FrameCache::default(),
            shaders: Arc::default(),
            events: events::Events::default(),
            metrics,
            poke: Default::default(),
            serving: Default::default(),
        };
        Arc::new(Self {
            core: Arc::new(core),
            paths,
            scenes: RwLock::default(),
            removed: Default::default(),
            presented: RwLock::default(),
        })
    }

    /// Waits until the adapter is open.
    pub fn adapter(&self) -> Result<AdapterInfo> {
        self.core.renderer.adapter()
    }

    /// Renders a tiny frame and checks its pixel.
    pub fn prove_ready(&self) -> Result<AdapterInfo> {
        let rendered =
            self.core.renderer.render(Plan::probe(), Default::default(), Default::default(), true);
        match rendered.ok().and_then(|rendered| rendered.picture) {
            Some(picture) if picture.bytes == Plan::PROBE_PIXEL => self.adapter(),
            _ => Err(self
                .adapter()
                .err()
                .unwrap_or_else(|| Report::error("the adapter does not render"))),
        }
    }

    /// With those that were added a moment ago, whether or not the watcher has heard.
    pub fn scenes_now(&self) -> Vec<Arc<LiveScene>> {
        // The watcher reports what is wrong with the paths.
        let _ = self.rescan(self.core.poke.get().is_none());
        self.scenes()
    }

    pub fn scenes(&self) -> Vec<Arc<LiveScene>> {
        self.scenes.read().values().cloned().collect()
    }

    pub fn scene(&self, name: &str) -> Outcome<Arc<LiveScene>> {
        let find = || self.scenes.read().get(name).cloned();
        let found =
            find().or_else(|| self.scenes_now().into_iter().find(|scene| scene.name == name));
        found.ok_or_else(|| {
            Fault::NotFound(Place::Nowhere.unknown(
                "scene",
                name,
                self.scenes.read().keys().take(40),
            ))
        })
    }

    pub fn presented(&self) -> Option<String> {
        self.presented.read().clone()
    }

    pub fn present(&self, scene: Option<String>) -> Outcome<()> {
        scene.as_deref().map(|name| self.scene(name)).transpose()?;
        let mut presented = self.presented.write();
        presented.clone_from(&scene);
        self.core.events.send(Event::Presentation { scene });
        Ok(())
    }

    /// A scene that is not among those served.
    pub fn open(&self, location: Location) -> Arc<LiveScene> {
        LiveScene::new(&self.core, location)
    }

    /// Lets the device finish and close, unless it is stuck.
    pub fn shut_down(&self) {
        self.core.renderer.shut_down();
    }

    /// Panics on the render thread, or else loses the device as a driver's reset would.
    pub fn inject_fault(&self, panics: bool) {
        self.core.renderer.inject_fault(panics);
    }
}
