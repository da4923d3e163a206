//! A scene while an importer writes it, with the keys that a user would write.

use serde_json::{Value as Json, json};

use super::{Imported, start_of};
use crate::asset::{Assets, LoadedMesh, LoadedTexture, Loader};
use crate::diagnostic::{Place, Result};
use crate::files::{Files, Location};
use crate::limits::Limits;
use crate::scene::read::{FromNode, Named};
use crate::scene::{Node, Param, Scene};

pub struct Draft<'a> {
    pub loader: Loader<'a>,
    /// The file that is opened.
    pub location: &'a Location,
    /// Its start, which the scene's paths are relative to.
    pub place: Place,
    pub keys: Json,
    pub params: Named<Param>,
    pub assets: Assets,
    passes: Vec<Json>,
}

impl<'a> Draft<'a> {
    pub fn new(files: &'a Files, limits: &'a Limits, location: &'a Location) -> Result<Self> {
        Ok(Self {
            loader: Loader::new(files, limits),
            location,
            place: start_of(files, location)?,
            keys: json!({}),
            params: Named::new(),
            assets: Assets::default(),
            passes: Vec::new(),
        })
    }

    pub fn path(&self, file: &Location) -> String {
        file.path_from(self.location)
    }

    /// Makes a file that is a part of the opened one, and gives its path.
    pub fn provide(&self, name: &str, content: impl Into<Vec<u8>>) -> String {
        let location = self.location.inside(name);
        self.loader.files.provide(&location, content.into());
        self.path(&location)
    }

    pub fn warn(&mut self, message: impl Into<String>, hint: impl Into<String>) {
        self.loader
            .warnings
            .add(self.place.warning(message).hint(hint));
    }

    fn read<T: FromNode>(&self, keys: &Json) -> Result<T> {
        T::from_node(&Node::from_json_at(keys, &self.place)?)
    }

    pub fn add_texture(&mut self, name: &str, keys: Json) -> Result<&LoadedTexture> {
        let texture = self
            .loader
            .texture(&self.read(&keys)?, Scene::DEFAULT_FPS)?;
        self.keys["textures"][name] = keys;
        self.assets.textures.insert(name.into(), texture);
        Ok(&self.assets.textures[name])
    }

    pub fn add_mesh(&mut self, name: &str, keys: Json) -> Result<&LoadedMesh> {
        let mesh = self.loader.mesh(&self.read(&keys)?)?;
        self.keys["meshes"][name] = keys;
        self.assets.meshes.insert(name.into(), mesh);
        Ok(&self.assets.meshes[name])
    }

    pub fn add_framebuffer(&mut self, name: &str, keys: Json) {
        self.keys["framebuffers"][name] = keys;
    }

    pub fn has_framebuffer(&self, name: &str) -> bool {
        self.keys["framebuffers"].get(name).is_some()
    }

    /// Keys that are null are left out.
    pub fn add_pass(&mut self, keys: Json) {
        self.passes.push(keys);
    }

    /// Only the framebuffers that a pass reads before they are written keep the frame before, since
    /// a scene with no such state can show any time at once.
    fn keep_what_is_read_early(&mut self) {
        let mut written = Vec::new();
        for pass in &self.passes {
            for input in pass["inputs"]
                .as_object()
                .into_iter()
                .flat_map(|inputs| inputs.values())
            {
                let image = input.get("image").unwrap_or(input).as_str().unwrap_or("");
                let name = image.split('.').next().unwrap_or(image);
                if self.has_framebuffer(name) && !written.contains(&name) {
                    self.keys["framebuffers"][name]["persistent"] = true.into();
                }
            }
            written.extend(
                pass["target"]
                    .get("framebuffer")
                    .unwrap_or(&pass["target"])
                    .as_str(),
            );
        }
    }

    pub fn finish(mut self) -> Result<Imported> {
        self.keep_what_is_read_early();
        self.keys["passes"] = std::mem::take(&mut self.passes).into();
        let mut scene: Scene = self.read(&self.keys)?;
        scene.params = self.params;
        Ok(Imported {
            scene,
            assets: self.assets,
            warnings: self.loader.warnings,
        })
    }
}

/// Any text as a literal for a script.
pub fn lua_string(text: &str) -> String {
    let letter = |byte: u8| {
        if byte.is_ascii_alphanumeric() {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03}")
        }
    };
    format!("'{}'", text.bytes().map(letter).collect::<String>())
}
