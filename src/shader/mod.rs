//! From shader source to checked modules and their reflection.
//!
//! Each language compiles to a [`Stage`]: an ordinary function whose inputs and outputs are
//! variables. [`Program::link`] then matches the stages and writes their entry points.

mod batch;
mod bounds;
mod builder;
mod entry;
mod glsl;
mod layout;
mod link;
pub mod names;
mod reflect;
mod shape;
mod stage;
mod tables;
mod unit;
mod walk;
mod wgsl;

use std::sync::Arc;

pub use glsl::helper as glsl_helper;
pub use link::{Options, Program, VertexInput};
pub use naga::ShaderStage as StageKind;
pub use reflect::{Block, Resource, ResourceKind, TextureKind, Uniform, VIEW_UNIFORM, number_kind};
pub use shape::{Scalar, Shape, put_number};
pub use stage::{Language, Stage};
pub use unit::Unit;

use crate::diagnostic::{Place, Result, Source, contain_panic};
use crate::files::Files;

/// Macros for GLSL, `override` values for WGSL.
pub type Defines = Vec<(String, String)>;

/// A shader file with its includes, and the entry point asked for after a `#`.
pub struct ShaderFile {
    pub unit: Arc<Unit>,
    pub language: Language,
    /// Those that it holds: by its entry points, else its extension, else its text.
    pub stages: Result<Vec<StageKind>>,
    entry: Option<String>,
}

impl ShaderFile {
    pub fn read(files: &Files, path: &str, place: &Place) -> Result<Self> {
        let (path, entry) = match path.rsplit_once('#') {
            Some((path, entry)) if !entry.contains(['.', '/']) => (path, Some(entry.to_owned())),
            _ => (path, None),
        };
        Ok(Self { entry, ..Self::of(files, &files.text_at(path, place)?)? })
    }

    pub fn of(files: &Files, source: &Arc<Source>) -> Result<Self> {
        let is_wgsl = source.name.to_lowercase().ends_with(".wgsl");
        let language = if is_wgsl { Language::Wgsl } else { Language::Glsl };
        let unit = Arc::new(Unit::expand(files, source, language)?);
        let stages = if is_wgsl {
            Ok(wgsl::stages(&unit))
        } else {
            glsl::stage_of(&unit).map(|stage| vec![stage])
        };
        Ok(Self { unit, language, stages, entry: None })
    }

    /// Equal for files that compile to the same thing, and whose errors have the same places.
    pub fn key(&self, kind: StageKind, defines: &Defines) -> crate::hash::Digest {
        crate::hash::Digest::of(&(self.unit.digest, &self.entry, kind, defines))
    }

    /// Checks a WGSL file that has no entry point, as one that is only included has not.
    pub fn check_library(&self) -> Result<()> {
        on_deep_stack("compiling a shader", || wgsl::parse(&self.unit).map(drop))
    }

    pub fn compile(&self, kind: StageKind, defines: &Defines) -> Result<Stage> {
        let compile = || {
            let mut stage = match self.language {
                Language::Wgsl => wgsl::compile(&self.unit, kind, self.entry.as_deref(), defines)?,
                Language::Glsl => glsl::compile(&self.unit, kind, defines)?,
            };
            bounds::check_module(&stage.module)?;
            tables::move_to_uniforms(&mut stage);
            Ok(stage)
        };
        let mut stage = on_deep_stack("compiling a shader", compile)
            .map_err(|e| e.or_at(&self.unit.start()))?;
        stage.digest = self.key(kind, defines);
        Ok(stage)
    }
}

/// Whether a file's extension is one of those that shaders have.
pub fn is_shader_extension(extension: &str) -> bool {
    ["wgsl", "glsl"].contains(&extension) || glsl::stage_by_word(extension).is_some()
}

/// The compilers recurse on nested expressions, and may panic on what they do not expect.
fn on_deep_stack<T: Send>(doing: &str, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    const STACK: usize = 256 << 20;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, || contain_panic(doing, work));
        let thread = thread
            .map_err(|error| Place::Nowhere.error(format!("cannot start {doing}: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
