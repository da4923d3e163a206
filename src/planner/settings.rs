//! The keys that apply to one draw: its own, its material's, its pass's, in that order.

use std::sync::Arc;

use super::library::Library;
use super::pass_run::PassRun;
use crate::asset::Shading;
use crate::diagnostic::Result;
use crate::files::BUILTIN;
use crate::scene::read::Named;
use crate::scene::{Data, DrawSettings, Name, Value};
use crate::shader::{Defines, Language, ShaderFile, StageKind};

/// A draw that sets one of these was written for Blinn-Phong.
const BLINN_PHONG_KEYS: [&str; 6] = ["Ka", "Kd", "Ks", "Ke", "shininess", "diffuse_map"];

const PHYSICAL_SHADER: &str = "builtin:shaders/materials/pbr.wgsl";

/// One for each of [`StageKind::DRAWING`].
pub type ShaderFiles = [Option<Arc<ShaderFile>>; 5];

#[derive(Clone)]
pub struct SettingsStack<'a> {
    materials: &'a Named<DrawSettings>,
    /// The first that has a key wins.
    pub layers: Vec<&'a DrawSettings>,
}

impl<'a> SettingsStack<'a> {
    pub fn of_pass(materials: &'a Named<DrawSettings>, run: &PassRun<'a>) -> Result<Self> {
        let mut stack = Self {
            materials,
            layers: run.script_settings.into_iter().collect(),
        };
        stack.push(&run.pass.settings)?;
        Ok(stack)
    }

    /// These layers with a draw's on top.
    pub fn with_draw(&self, draw: &'a DrawSettings) -> Result<Self> {
        let mut stack = Self {
            materials: self.materials,
            layers: Vec::with_capacity(self.layers.len() + 3),
        };
        stack.push(draw)?;
        stack.layers.extend(&self.layers);
        Ok(stack)
    }

    /// Adds a layer, its material, and that one's material.
    fn push(&mut self, mut layer: &'a DrawSettings) -> Result<()> {
        let materials = self.materials;
        for _ in 0..=materials.len() {
            self.layers.push(layer);
            let as_shader = layer.shader.as_ref().filter(|name| is_material(name));
            let Some(name) = layer.material.as_ref().or(as_shader) else {
                return Ok(());
            };
            let material = materials
                .get(&name.value)
                .or_else(|| materials.get(&name.to_lowercase()));
            layer =
                material.ok_or_else(|| name.place.unknown("material", name, materials.keys()))?;
        }
        let report = layer.place.error("this material is its own `material`");
        Err(report.hint("give it another name than the one that it starts from"))
    }

    pub fn first<T>(&self, key: impl Fn(&'a DrawSettings) -> Option<T>) -> Option<T> {
        self.layers.iter().find_map(|layer| key(layer))
    }

    fn file(&self, kind: StageKind, library: &Library) -> Result<Option<Arc<ShaderFile>>> {
        for layer in &self.layers {
            let of_stage = match kind {
                StageKind::Vertex => &layer.vertex,
                StageKind::TessControl => &layer.tess_control,
                StageKind::TessEvaluation => &layer.tess_evaluation,
                StageKind::Geometry => &layer.geometry,
                _ => &layer.fragment,
            };
            if let Some(path) = of_stage {
                return library.shader_file(path).map(Some);
            }
            if let Some(path) = layer
                .shader
                .as_ref()
                .filter(|name| !is_material(name) && !kind.is_emulated())
            {
                let file = library.shader_file(path)?;
                let stages = &file.stages;
                if let [only] = stages[..]
                    && (only == StageKind::Compute || only.is_emulated())
                {
                    let report = path
                        .place
                        .error(format!("this is a {} shader", only.name()));
                    return Err(report.hint(format!("name it as `{} = ...`", only.key())));
                }
                // A file with no entry point at all is compiled, to say what is wrong with it.
                if stages.contains(&kind) || (stages.is_empty() && kind == StageKind::Fragment) {
                    return Ok(Some(file));
                }
            }
        }
        Ok(None)
    }

    pub fn files(&self, library: &Library) -> Result<ShaderFiles> {
        let mut files = ShaderFiles::default();
        for (file, kind) in files.iter_mut().zip(StageKind::DRAWING) {
            *file = self.file(kind, library)?;
        }
        if let [None, between @ .., _] = &files
            && between.iter().any(Option::is_some)
        {
            let report = self.layers[0]
                .place
                .error("a geometry or tessellation shader needs a vertex shader");
            return Err(report.hint("add `vertex = \"file.vert\"`"));
        }
        Ok(files)
    }

    /// As [`Self::files`], with the model's built-in material filling in for a missing vertex shader.
    /// It also tells whose state a part takes from its file: see [`super::part_state`].
    pub fn files_for_geometry(
        &mut self,
        shading: Shading,
        params: &Named<Data>,
        library: &Library,
    ) -> Result<(ShaderFiles, Option<Shading>)> {
        let files = self.files(library)?;
        let name = match &files {
            [None, .., Some(fragment)] if fragment.language == Language::Glsl => {
                let message = "a GLSL fragment shader needs a vertex shader to draw geometry";
                return Err(self.layers[0]
                    .place
                    .error(message)
                    .hint("add `vertex = \"file.vert\"`"));
            }
            [Some(_), .., fragment] => {
                let is_physical = fragment
                    .as_ref()
                    .is_some_and(|file| file.unit.main().name == PHYSICAL_SHADER);
                return Ok((files, is_physical.then_some(Shading::Physical)));
            }
            _ if shading == Shading::Text => "text",
            [None, .., None]
                if shading == Shading::Physical && !self.is_for_blinn_phong(params) =>
            {
                "pbr"
            }
            _ => "blinn_phong",
        };
        // A scene's own `blinn_phong` replaces the default; its own `pbr` or `text` does not.
        let displaced = self
            .materials
            .get(&format!("{BUILTIN}{name}"))
            .filter(|_| name != "blinn_phong");
        if let Some(material) = displaced.or(self.materials.get(name)) {
            self.push(material)?;
        }
        let in_use = if name == "pbr" {
            Shading::Physical
        } else {
            Shading::BlinnPhong
        };
        Ok((self.files(library)?, files[4].is_none().then_some(in_use)))
    }

    fn is_for_blinn_phong(&self, params: &Named<Data>) -> bool {
        let is_set = |key: &str, layer: &DrawSettings| {
            layer
                .uniforms
                .get(key)
                .or(layer.defaults.get(key))
                .is_some()
                || layer.inputs.get(key).is_some()
        };
        self.materials
            .contains_key(&format!("{BUILTIN}blinn_phong"))
            || BLINN_PHONG_KEYS.iter().any(|key| {
                params.contains_key(*key) || self.layers.iter().any(|layer| is_set(key, layer))
            })
    }

    pub fn defines(&self) -> Result<Defines> {
        let mut defines = Defines::new();
        for (name, node) in self.layers.iter().flat_map(|layer| &layer.defines.0) {
            let text = match &node.value {
                Value::Bool(flag) => u8::from(*flag).to_string(),
                Value::Integer(whole) => whole.to_string(),
                Value::Float(number) => format!("{number:?}"),
                Value::Text(text) if !text.starts_with('$') => text.clone(),
                _ => {
                    let hint = "a define is fixed when the shader compiles; use a uniform for what changes";
                    return Err(node
                        .expected("a number, `true` or `false`, or text")
                        .hint(hint));
                }
            };
            if defines.iter().all(|(defined, _)| *defined != name.value) {
                defines.push((name.value.clone(), text));
            }
        }
        defines.sort();
        Ok(defines)
    }
}

/// `shader` takes a material's name as well as a file's.
fn is_material(name: &Name) -> bool {
    !name.contains(['.', '/', '\\'])
}
