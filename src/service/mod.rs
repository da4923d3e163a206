//! Live scenes: finding, watching and reloading them, their clocks and controls, and their frames.
//!
//! Everything here blocks. The fronts call it from threads of their own.

mod backoff;
mod cache;
mod catalog;
mod clock;
mod context;
mod controls;
mod demand;
mod drafts;
mod events;
mod exact_runs;
mod explaining;
mod fault;
mod frames;
mod job;
mod listing;
mod live_run;
mod live_scene;
mod loader;
mod publisher;
mod query;
mod read_ahead;
mod run;
mod sources;
mod status;
mod streams;
mod video;
mod watcher;

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::RwLock;

pub use cache::FrameFile;
pub use catalog::{gallery, scenes_in};
pub use clock::{ClockChange, ClockState};
pub use controls::ViewChange;
pub use drafts::{Draft, DraftChange, DraftError, Drafts, Maker, NewDraft};
pub use events::Event;
pub use fault::{Fault, Outcome};
pub use frames::Stamp;
pub use listing::Listed;
pub use live_scene::LiveScene;
pub use loader::Snapshot;
pub use query::{Cancel, FrameQuery, When};
pub use sources::{SaveError, SourceFile};
pub use status::{Status, ViewState};
pub use streams::{StreamView, Subscription};
pub use video::{VideoViewer, has_encoder};

use crate::config::Config;
use crate::files::Files;
use catalog::Catalog;
use context::Context;

pub struct Service {
    pub context: Arc<Context>,
    pub catalog: Arc<Catalog>,
    pub drafts: Arc<Drafts>,
    /// The scene that viewers follow; of a draft, its alias.
    presented: Arc<RwLock<Option<String>>>,
}

impl Service {
    /// Opens the adapter in the background. No scene is read until it is asked for.
    pub fn new(config: Config, paths: Vec<PathBuf>) -> Arc<Self> {
        let context = Arc::new(Context::new(config));
        let catalog = Arc::new(Catalog::new(&context, paths));
        let presented = Arc::default();
        let drafts = Drafts::new(&context, &presented);
        Arc::new(Self {
            context,
            catalog,
            drafts,
            presented,
        })
    }

    /// Starts reloading on save. `config_files` is what the config was read through.
    pub fn watch(&self, config_files: Arc<Files>) {
        watcher::start(&self.context, &self.catalog, config_files);
    }

    /// A scene, a draft, or the draft that is shown.
    pub fn scene(&self, name: &str) -> Outcome<Arc<LiveScene>> {
        match self.drafts.find(name) {
            Some(draft) => Ok(draft.scene.clone()),
            None => self
                .catalog
                .scene(name)
                .map_err(|fault| Drafts::explain_absence(name).unwrap_or(fault)),
        }
    }

    pub fn presented(&self) -> Option<String> {
        self.presented.read().clone()
    }

    pub fn present(&self, scene: Option<String>) -> Outcome<()> {
        let public_name = |name: String| Ok::<_, Fault>(self.scene(&name)?.name.clone());
        let scene = scene.map(public_name).transpose()?;
        let mut presented = self.presented.write();
        presented.clone_from(&scene);
        self.context.events.send(Event::Presentation { scene });
        drop(presented);
        self.drafts.announce();
        Ok(())
    }
}
