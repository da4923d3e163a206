//! What `on_frame` changes of a scene, for one frame.

use std::collections::HashMap;

use super::Revision;
use super::values::{FrameValues, Values};
use crate::diagnostic::Result;
use crate::scene::read::{Named, defaults};
use crate::scene::{Camera, Light, Look, Name};
use crate::script::{Command, Draws};

pub const MAIN_CAMERA: &str = "camera";

/// What `on_frame` changed of one pass.
#[derive(Default)]
pub struct Edits {
    pub look: Look,
    pub draws: Vec<Draws>,
    pub enabled: Option<bool>,
}

/// The scene with the commands of `on_frame` applied.
pub struct Changes {
    pub pass_names: Vec<String>,
    /// Those of the passes that have `sort`.
    sorted: Vec<String>,
    pub edits: HashMap<usize, Edits>,
    pub cameras: Named<Camera>,
    pub lights: Named<Light>,
}

impl Changes {
    pub fn new(revision: &Revision) -> Self {
        let scene = &revision.scene;
        let mut cameras = Named::from([(MAIN_CAMERA.to_owned(), scene.camera.clone())]);
        cameras.extend(scene.cameras.clone());
        let pass_names = (0..scene.passes.len()).map(|index| scene.pass_name(index)).collect();
        let sorted = (0..scene.passes.len()).filter(|index| scene.passes[*index].sort.is_some());
        let sorted = sorted.map(|index| scene.pass_name(index)).collect();
        Self { pass_names, sorted, edits: HashMap::new(), cameras, lights: scene.lights.clone() }
    }

    fn edits(&mut self, pass: &Name) -> Result<&mut Edits> {
        let index = self.pass_names.iter().position(|name| *name == pass.value);
        let index = index.ok_or_else(|| pass.place.unknown("pass", pass, &self.pass_names))?;
        Ok(self.edits.entry(index).or_default())
    }

    pub fn apply(&mut self, command: Command, frame: &mut FrameValues) -> Result<()> {
        match command {
            Command::Set { pass: Some(pass), name, value } => {
                self.edits(&pass)?.look.uniforms.0.push((name, value))
            }
            Command::Set { pass: None, name, value } => {
                let data = value.evaluate(&Values::of(frame))?.into_owned();
                frame.named.insert(name.value, data);
            }
            Command::Draw { pass, mut draws } => {
                let is_sorted = self.sorted.contains(&pass.value);
                let all = &mut self.edits(&pass)?.draws;
                // Each has to find its own place in the order.
                let apart = if is_sorted { std::mem::take(&mut draws.numbers) } else { Vec::new() };
                let at = all.len();
                draws.first.repeat(&apart, |draw| {
                    all.push(Draws { first: Box::new(draw.clone()), numbers: Vec::new() });
                    Ok(())
                })?;
                all.insert(at, draws);
            }
            Command::Enable { pass, enabled } => self.edits(&pass)?.enabled = Some(enabled),
            Command::Camera { name, camera } => {
                let name = name.map_or(MAIN_CAMERA.into(), |name| name.value);
                self.cameras.entry(name).or_insert_with(defaults).update(*camera);
            }
            Command::Light { name, light } => {
                self.lights.entry(name.value).or_insert(*light.clone()).update(*light)
            }
        }
        Ok(())
    }
}
