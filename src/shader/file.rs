//! A shader file as a scene names it, before it is compiled.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ir::{Defines, Language};
use super::{StageKind, Unit, glsl, wgsl};
use crate::diagnostic::{Place, Result, Source};
use crate::files::Files;
use crate::hash::Digest;

/// A shader file with its includes.
#[derive(Clone, Serialize, Deserialize)]
pub struct ShaderFile {
    pub unit: Arc<Unit>,
    pub language: Language,
    /// Those that it holds: by its entry points, else its extension, else its text.
    pub stages: Vec<StageKind>,
    /// It has `mainImage`, so its channels take the types of their inputs.
    pub is_shadertoy: bool,
    /// The entry point that is asked for after a `#`.
    pub(super) entry: Option<String>,
}

impl ShaderFile {
    pub fn read(files: &Files, path: &str, place: &Place) -> Result<Self> {
        let (path, entry) = match path.rsplit_once('#') {
            Some((path, entry)) if !entry.contains(['.', '/']) => (path, Some(entry.to_owned())),
            _ => (path, None),
        };
        Ok(Self {
            entry,
            ..Self::of(files, &files.text_at(path, place)?)?
        })
    }

    pub fn of(files: &Files, source: &Arc<Source>) -> Result<Self> {
        let is_wgsl = source.name.to_lowercase().ends_with(".wgsl");
        let language = if is_wgsl {
            Language::Wgsl
        } else {
            Language::Glsl
        };
        let unit = Arc::new(Unit::expand(files, source, language)?);
        let stages = match language {
            Language::Wgsl => wgsl::stages(&unit),
            Language::Glsl => vec![glsl::stage_of(&unit)],
        };
        Ok(Self {
            is_shadertoy: language == Language::Glsl && unit.mentions("mainImage"),
            unit,
            language,
            stages,
            entry: None,
        })
    }

    /// Equal for files that compile to the same thing, and whose errors have the same places.
    pub fn key(&self, kind: StageKind, defines: &Defines) -> Digest {
        Digest::of(&(self.unit.digest, &self.entry, kind, defines))
    }
}

/// Whether a file's extension is one of those that shaders have.
pub fn is_shader_extension(extension: &str) -> bool {
    ["wgsl", "glsl"].contains(&extension) || glsl::stage_by_word(extension).is_some()
}
