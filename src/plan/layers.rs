//! The keys that apply to one draw: its own, its material's, its pass's, in that order.

use std::sync::Arc;

use super::Revision;
use super::planner::PassRun;
use crate::diagnostic::Result;
use crate::scene::{Look, Name, Value};
use crate::shader::{Defines, Language, ShaderFile, StageKind};

/// Draws whatever names no shader of its own.
const DEFAULT_MATERIAL: &str = "blinn_phong";

/// The first wins.
#[derive(Clone)]
pub struct Layers<'a> {
    revision: &'a Revision,
    pub looks: Vec<&'a Look>,
}

impl<'a> Layers<'a> {
    pub fn of_pass(revision: &'a Revision, run: &'a PassRun<'a>) -> Result<Self> {
        let mut layers = Self { revision, looks: run.set.into_iter().collect() };
        layers.push(&run.pass.look)?;
        Ok(layers)
    }

    /// These layers with a draw's on top.
    pub fn below(&self, draw: &'a Look) -> Result<Self> {
        let mut layers =
            Self { revision: self.revision, looks: Vec::with_capacity(self.looks.len() + 3) };
        layers.push(draw)?;
        layers.looks.extend(&self.looks);
        Ok(layers)
    }

    /// Adds a look, its material, and that one's material.
    fn push(&mut self, look: &'a Look) -> Result<()> {
        let materials = &self.revision.scene.materials;
        let mut look = look;
        for _ in 0..=materials.len() {
            self.looks.push(look);
            let Some(name) =
                look.material.as_ref().or(look.shader.as_ref().filter(|name| is_material(name)))
            else {
                return Ok(());
            };
            look = materials
                .get(&name.value)
                .or_else(|| materials.get(&name.to_lowercase()))
                .ok_or_else(|| name.place.unknown("material", name, materials.keys()))?;
        }
        Err(look
            .place
            .error("this material is its own `material`")
            .hint("give it another name than the one that it starts from"))
    }

    pub fn first<T>(&self, key: impl Fn(&'a Look) -> Option<T>) -> Option<T> {
        self.looks.iter().find_map(|look| key(look))
    }

    fn file(&self, kind: StageKind) -> Result<Option<Arc<ShaderFile>>> {
        for look in &self.looks {
            if let Some(path) =
                if kind == StageKind::Vertex { &look.vertex } else { &look.fragment }
            {
                return self.revision.library.shader_file(path).map(Some);
            }
            if let Some(path) = look.shader.as_ref().filter(|name| !is_material(name)) {
                let file = self.revision.library.shader_file(path)?;
                let stages = file.stages.clone()?;
                if stages == [StageKind::Compute] {
                    return Err(path
                        .place
                        .error("this is a compute shader")
                        .hint("name it as `compute = ...`"));
                }
                // A file with no entry point at all is compiled, to say what is wrong with it.
                if stages.contains(&kind) || (stages.is_empty() && kind == StageKind::Fragment) {
                    return Ok(Some(file));
                }
            }
        }
        Ok(None)
    }

    /// The vertex and the fragment shader.
    pub fn files(&self) -> Result<[Option<Arc<ShaderFile>>; 2]> {
        Ok([self.file(StageKind::Vertex)?, self.file(StageKind::Fragment)?])
    }

    /// As [`Self::files`], with the default material filling in for a missing vertex shader.
    pub fn files_for_geometry(&mut self) -> Result<[Option<Arc<ShaderFile>>; 2]> {
        match self.files()? {
            [None, Some(fragment)] if fragment.language == Language::Glsl => {
                let report = self.looks[0]
                    .place
                    .error("a GLSL fragment shader needs a vertex shader to draw geometry");
                Err(report.hint("add `vertex = \"file.vert\"`"))
            }
            [None, _] => {
                self.revision
                    .scene
                    .materials
                    .get(DEFAULT_MATERIAL)
                    .into_iter()
                    .try_for_each(|material| self.push(material))?;
                self.files()
            }
            both => Ok(both),
        }
    }

    pub fn defines(&self) -> Result<Defines> {
        let mut defines = Defines::new();
        for (name, node) in self.looks.iter().flat_map(|look| &look.defines.0) {
            let text = match &node.value {
                Value::Bool(flag) => u8::from(*flag).to_string(),
                Value::Integer(whole) => whole.to_string(),
                Value::Float(number) => format!("{number:?}"),
                Value::Text(text) if !text.starts_with('$') => text.clone(),
                _ => return Err(node.expected("a number, `true` or `false`, or text").hint(
                    "a define is fixed when the shader compiles; use a uniform for what changes",
                )),
            };
            if defines.iter().all(|(own, _)| *own != name.value) {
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
