//! What `on_frame` changes of a scene, for one frame.

use std::collections::HashMap;

use super::camera::MAIN_CAMERA;
use super::values::{FrameValues, Values};
use crate::diagnostic::Result;
use crate::scene::read::{Named, defaults};
use crate::scene::{Camera, DrawSettings, Light, Name, Scene};
use crate::script::{Command, Draws};

/// What `on_frame` changed of one pass.
#[derive(Default)]
pub struct PassEdits {
    pub settings: DrawSettings,
    pub draws: Vec<Draws>,
    pub enabled: Option<bool>,
}

/// The scene with the commands of `on_frame` applied.
pub struct Changes<'a> {
    scene: &'a Scene,
    pub pass_names: Vec<String>,
    /// By the index of the pass.
    pub edits: HashMap<usize, PassEdits>,
    pub cameras: Named<Camera>,
    pub lights: Named<Light>,
}

impl<'a> Changes<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let mut cameras = Named::from([(MAIN_CAMERA.to_owned(), scene.camera.clone())]);
        cameras.extend(scene.cameras.clone());
        let pass_names = (0..scene.passes.len())
            .map(|index| scene.pass_name(index))
            .collect();
        Self {
            scene,
            pass_names,
            edits: HashMap::new(),
            cameras,
            lights: scene.lights.clone(),
        }
    }

    fn index_of(&self, pass: &Name) -> Result<usize> {
        let index = self.pass_names.iter().position(|name| *name == pass.value);
        index.ok_or_else(|| pass.place.unknown("pass", pass, &self.pass_names))
    }

    fn edits_of(&mut self, pass: &Name) -> Result<&mut PassEdits> {
        let index = self.index_of(pass)?;
        Ok(self.edits.entry(index).or_default())
    }

    pub fn apply(&mut self, command: Command, frame: &mut FrameValues) -> Result<()> {
        match command {
            Command::Set {
                pass: Some(pass),
                name,
                value,
            } => self
                .edits_of(&pass)?
                .settings
                .uniforms
                .0
                .push((name, value)),
            Command::Set {
                pass: None,
                name,
                value,
            } => {
                let data = value.evaluate(&Values::of(frame))?.into_owned();
                frame.named.insert(name.value, data);
            }
            Command::Draw { pass, draws } => self.add_draws(&pass, draws)?,
            Command::Enable { pass, enabled } => self.edits_of(&pass)?.enabled = Some(enabled),
            Command::Camera { name, camera } => {
                let name = name.map_or(MAIN_CAMERA.into(), |name| name.value);
                self.cameras
                    .entry(name)
                    .or_insert_with(defaults)
                    .update(*camera);
            }
            Command::Light { name, light } => self
                .lights
                .entry(name.value)
                .or_insert(*light.clone())
                .update(*light),
        }
        Ok(())
    }

    fn add_draws(&mut self, pass: &Name, draws: Draws) -> Result<()> {
        let index = self.index_of(pass)?;
        let list = &mut self.edits.entry(index).or_default().draws;
        if self.scene.passes[index].sort.is_none() {
            list.push(draws);
            return Ok(());
        }
        // Each has to find its own place in the order.
        let mut add_alone = |draw: &crate::scene::Draw| {
            list.push(Draws {
                first: Box::new(draw.clone()),
                numbers: Vec::new(),
            });
            Ok(())
        };
        add_alone(&draws.first)?;
        draws.first.repeat(&draws.numbers, add_alone)
    }
}
