//! Which scenes there are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Event, LiveScene, Service};
use crate::config;
use crate::diagnostic::{Report, Result};
use crate::files::{Location, builtin_folder};

const REMEMBERED: usize = 32;

/// The scenes that a file or a folder stands for.
pub fn scenes_in(path: &Path) -> Result<Vec<Location>> {
    if path.is_file() {
        return Ok(vec![Location::disk(path)]);
    }
    let entries = std::fs::read_dir(path).map_err(|error| {
        let reason =
            if path.exists() { error.kind().to_string() } else { "no such file or folder".into() };
        Report::error(format!("cannot read `{}`: {reason}", path.display()))
    })?;
    let mut found: Vec<Location> =
        entries.flatten().map(|entry| Location::disk(&entry.path())).filter(is_scene).collect();
    found.sort();
    Ok(found)
}

/// The scenes that are built into the binary.
pub fn gallery() -> Vec<Location> {
    builtin_folder(Path::new("scenes")).into_iter().filter(is_scene).collect()
}

/// Editors leave hidden files about, and other tools have TOML files of their own.
fn is_scene(location: &Location) -> bool {
    let name = location.file_name();
    let is_other =
        [config::FILE_NAME, "Cargo.toml", "pyproject.toml", "rustfmt.toml", "taplo.toml"]
            .contains(&name);
    location.extension() == "toml"
        && !name.starts_with('.')
        && !is_other
        && !location.path().is_dir()
}

impl Service {
    /// The files and folders that are served. With none, the built-in gallery is.
    pub fn paths(&self) -> Vec<PathBuf> {
        if self.paths.is_empty() { self.core.config().scene_paths() } else { self.paths.clone() }
    }

    /// Every scene of the paths, even those that share a name.
    pub fn locations(&self) -> Result<Vec<Location>> {
        match self.paths().as_slice() {
            [] => Ok(gallery()),
            paths => {
                Ok(paths.iter().map(|path| scenes_in(path)).collect::<Result<Vec<_>>>()?.concat())
            }
        }
    }

    /// Finds new scenes, and with `removes` drops those that are gone. True if some are gone.
    ///
    /// The scenes of a path that cannot be read stay, so that they go on being served, stale.
    pub fn rescan(&self, removes: bool) -> Result<bool> {
        let paths = self.paths();
        let mut report = Report::default();
        let mut found: BTreeMap<String, Location> = BTreeMap::new();
        let mut add = |location: Location, report: &mut Report| {
            let first = found.entry(location.stem().into()).or_insert(location.clone());
            if *first != location {
                let [first, second] = [&*first, &location].map(|at| at.path().display());
                report.add(
                    Report::error(format!(
                        "two scenes are called `{}`: {first} and {second}",
                        location.stem()
                    ))
                    .hint("rename one"),
                );
            }
        };
        if paths.is_empty() {
            gallery().into_iter().for_each(|scene| add(scene, &mut report));
        }
        for path in &paths {
            let below = |scene: &std::sync::Arc<LiveScene>| {
                scene.location.path().starts_with(Location::disk(path).path())
            };
            let known = || {
                self.scenes()
                    .into_iter()
                    .filter(below)
                    .map(|scene| scene.location.clone())
                    .collect()
            };
            report
                .keep(scenes_in(path))
                .unwrap_or_else(known)
                .into_iter()
                .for_each(|scene| add(scene, &mut report));
        }

        let mut scenes = self.scenes.write();
        let is_gone = |name: &String, scene: &LiveScene| found.get(name) != Some(&scene.location);
        let some_are_gone = scenes.iter().any(|(name, scene)| is_gone(name, scene));
        let mut changed = false;
        let mut removed = self.removed.lock();

        for (name, scene) in scenes.extract_if(.., |name, scene| removes && is_gone(name, scene)) {
            tracing::info!("{name}: removed");
            if removed.len() == REMEMBERED {
                removed.remove(0);
            }
            removed.push(scene);
            changed = true;
        }
        for (name, location) in found {
            scenes.entry(name).or_insert_with(|| {
                changed = true;
                let revived = removed.extract_if(.., |old| old.location == location).next();
                revived.unwrap_or_else(|| LiveScene::new(&self.core, location))
            });
        }
        if changed {
            self.core.events.send(Event::Scenes);
        }
        report.or_ok(some_are_gone && !removes)
    }
}
