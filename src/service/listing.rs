//! What a list tells of each scene. One of a large folder does not wait for them to load.

use std::path::Path;
use std::sync::Arc;

use super::catalog::Catalog;
use super::live_scene::LiveScene;
use super::loader::Snapshot;
use crate::diagnostic::{Result, contain_panic};
use crate::files::{Files, Location, Root};
use crate::scene::read::FromNode;
use crate::scene::{Node, Scene};

/// A list of up to so many scenes waits until all are loaded.
const MOST_AWAITED: usize = 64;

pub enum Listed {
    Loaded(Snapshot),
    /// What the scene's TOML says by itself. Its scripts may add to that, and any file that it
    /// names may be broken.
    Outlined(Outline),
    /// It is not loaded, and its TOML is broken.
    Broken,
    /// It is not loaded, and has no TOML.
    Unread,
}

pub struct Outline {
    pub title: Option<String>,
    pub description: Option<String>,
    pub size: [u32; 2],
    pub fps: f64,
    pub has_persistent: bool,
}

impl Catalog {
    /// Scenes that are not loaded yet are loaded afterwards, and then there is a `scenes` event.
    pub fn list(self: &Arc<Self>) -> Vec<(Arc<LiveScene>, Listed)> {
        let scenes = self.scenes_now();
        let is_small = scenes.len() <= MOST_AWAITED;
        let mut listed = Vec::with_capacity(scenes.len());
        // Finding a root takes longer than reading a scene, and a folder's scenes share theirs.
        let mut last_root: Option<(Option<&Path>, Root)> = None;
        for scene in &scenes {
            let entry = if is_small || scene.loader.is_loaded() {
                Listed::Loaded(scene.loader.snapshot())
            } else if scene.location.extension() == "toml" {
                let folder = scene.location.path().parent();
                last_root.take_if(|(of, _)| *of != folder);
                let (_, root) = last_root.get_or_insert_with(|| {
                    (folder, scene.context.config().root_of(&scene.location))
                });
                outline(root, &scene.location).map_or(Listed::Broken, Listed::Outlined)
            } else {
                Listed::Unread
            };
            listed.push((scene.clone(), entry));
        }
        if listed
            .iter()
            .any(|(_, entry)| !matches!(entry, Listed::Loaded(_)))
        {
            self.load_rest();
        }
        listed
    }
}

fn outline(root: &Root, location: &Location) -> Result<Outline> {
    contain_panic("reading the scene", || {
        let source = Files::new(root.clone()).text(location)?;
        let scene = Scene::from_node(&Node::from_toml(&source)?)?;
        Ok(Outline {
            title: scene.settings.title.clone(),
            description: scene.settings.description.clone(),
            size: scene.size().pair(),
            fps: scene.fps(),
            has_persistent: scene.has_persistent(),
        })
    })
}
