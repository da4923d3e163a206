//! Which scenes there are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};

use super::context::Context;
use super::events::Event;
use super::fault::{Fault, Outcome};
use super::live_scene::LiveScene;
use crate::config;
use crate::diagnostic::{Place, Report, Result};
use crate::files::{Location, builtin_folder};

/// The scenes that a file or a folder stands for.
pub fn scenes_in(path: &Path) -> Result<Vec<Location>> {
    if path.is_file() {
        return Ok(vec![Location::disk(path)]);
    }
    let entries = std::fs::read_dir(path).map_err(|error| {
        let reason = if path.exists() {
            error.kind().to_string()
        } else {
            "no such file or folder".into()
        };
        Report::error(format!("cannot read `{}`: {reason}", path.display()))
    })?;
    let mut found: Vec<Location> = entries
        .flatten()
        .map(|entry| Location::disk(&entry.path()))
        .filter(is_scene)
        .collect();
    found.sort();
    Ok(found)
}

/// The scenes that are built into the binary.
pub fn gallery() -> Vec<Location> {
    builtin_folder(Path::new("scenes"))
        .into_iter()
        .filter(is_scene)
        .collect()
}

/// Editors leave hidden files about, and other tools have TOML files of their own.
fn is_scene(location: &Location) -> bool {
    let name = location.file_name();
    let is_other = [
        config::FILE_NAME,
        "Cargo.toml",
        "pyproject.toml",
        "rustfmt.toml",
        "taplo.toml",
    ]
    .contains(&name);
    location.extension() == "toml"
        && !name.starts_with('.')
        && !is_other
        && !location.path().is_dir()
}

pub struct Catalog {
    context: Arc<Context>,
    /// From the command line. With none, the config names the scenes.
    paths: Vec<PathBuf>,
    scenes: RwLock<BTreeMap<String, Arc<LiveScene>>>,
    /// The last few whose files went. If those come back, so do their streams, clocks and values.
    removed: Mutex<Vec<Arc<LiveScene>>>,
    is_loading_rest: AtomicBool,
}

impl Catalog {
    const MOST_REMOVED: usize = 32;

    pub(super) fn new(context: &Arc<Context>, paths: Vec<PathBuf>) -> Self {
        Self {
            context: context.clone(),
            paths,
            scenes: RwLock::default(),
            removed: Mutex::default(),
            is_loading_rest: AtomicBool::new(false),
        }
    }

    /// The files and folders that are served. With none, the built-in gallery is.
    pub fn paths(&self) -> Vec<PathBuf> {
        if self.paths.is_empty() {
            self.context.config().scene_paths()
        } else {
            self.paths.clone()
        }
    }

    /// Every scene of the paths, even those that share a name.
    pub fn locations(&self) -> Result<Vec<Location>> {
        let paths = self.paths();
        let mut locations = if paths.is_empty() {
            gallery()
        } else {
            Vec::new()
        };
        for path in &paths {
            locations.extend(scenes_in(path)?);
        }
        Ok(locations)
    }

    pub fn scenes(&self) -> Vec<Arc<LiveScene>> {
        self.scenes.read().values().cloned().collect()
    }

    /// With those that were added a moment ago, whether or not the watcher has heard.
    pub fn scenes_now(&self) -> Vec<Arc<LiveScene>> {
        // The watcher reports what is wrong with the paths.
        let _ = self.rescan(!self.context.is_watching());
        self.scenes()
    }

    /// Loads, one at a time on another thread, those that nobody has asked for yet.
    pub(super) fn load_rest(self: &Arc<Self>) {
        if self.is_loading_rest.swap(true, Ordering::SeqCst) {
            return;
        }
        let catalog = self.clone();
        let work = move || {
            while let Some(scene) = catalog.first_unloaded() {
                scene.loader.snapshot();
            }
            catalog.is_loading_rest.store(false, Ordering::SeqCst);
            catalog.context.events.send(Event::Scenes);
        };
        if crate::process::thread("loader").spawn(work).is_err() {
            self.is_loading_rest.store(false, Ordering::SeqCst);
        }
    }

    fn first_unloaded(&self) -> Option<Arc<LiveScene>> {
        let scenes = self.scenes.read();
        scenes
            .values()
            .find(|scene| !scene.loader.is_loaded())
            .cloned()
    }

    pub fn scene(&self, name: &str) -> Outcome<Arc<LiveScene>> {
        let known = self.scenes.read().get(name).cloned();
        let found = known.or_else(|| {
            self.scenes_now()
                .into_iter()
                .find(|scene| scene.name == name)
        });
        found.ok_or_else(|| {
            Fault::NotFound(Place::Nowhere.unknown(
                "scene",
                name,
                self.scenes.read().keys().take(40),
            ))
        })
    }

    /// A scene that is not among those served.
    pub fn open(&self, location: Location) -> Arc<LiveScene> {
        LiveScene::new(&self.context, location)
    }

    /// Finds new scenes, and with `removes` drops those that are gone. True if some are gone and stay.
    pub fn rescan(&self, removes: bool) -> Result<bool> {
        let mut report = Report::default();
        let found = self.find_by_name(&mut report);
        let (mut scenes, mut removed) = (self.scenes.write(), self.removed.lock());
        let is_gone = |name: &String, scene: &LiveScene| found.get(name) != Some(&scene.location);
        let some_are_gone = scenes.iter().any(|(name, scene)| is_gone(name, scene));
        let mut has_changed = false;
        for (name, scene) in scenes.extract_if(.., |name, scene| removes && is_gone(name, scene)) {
            tracing::info!("{name}: removed");
            if removed.len() == Self::MOST_REMOVED {
                removed.remove(0);
            }
            removed.push(scene);
            has_changed = true;
        }
        for (name, location) in found {
            scenes.entry(name).or_insert_with(|| {
                has_changed = true;
                let revived = removed
                    .extract_if(.., |old| old.location == location)
                    .next();
                revived.unwrap_or_else(|| self.open(location))
            });
        }
        if has_changed {
            self.context.events.send(Event::Scenes);
        }
        report.or_ok(some_are_gone && !removes)
    }

    /// The scenes of a path that cannot be read stay, so that they go on being served, stale.
    fn find_by_name(&self, report: &mut Report) -> BTreeMap<String, Location> {
        let paths = self.paths();
        let mut locations = if paths.is_empty() {
            gallery()
        } else {
            Vec::new()
        };
        for path in &paths {
            locations.extend(report.keep(scenes_in(path)).unwrap_or_else(|| {
                let known = self
                    .scenes()
                    .into_iter()
                    .map(|scene| scene.location.clone());
                known
                    .filter(|location| location.path().starts_with(Location::disk(path).path()))
                    .collect()
            }));
        }
        let mut found = BTreeMap::new();
        for location in locations {
            let first = found
                .entry(location.stem().to_owned())
                .or_insert(location.clone());
            if *first != location {
                let [first, second] = [&*first, &location].map(|at| at.path().display());
                let message = format!(
                    "two scenes are called `{}`: {first} and {second}",
                    location.stem()
                );
                report.add(Report::error(message).hint("rename one"));
            }
        }
        found
    }
}
