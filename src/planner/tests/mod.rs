//! Loading and planning, with no device.

mod draw_many;
mod errors;
mod graph;
mod other_systems;
mod properties;

use std::sync::Arc;

use super::{Environment, Revision};
use crate::diagnostic::Result;
use crate::files::{Files, Location, Root};
use crate::limits::Limits;
use crate::scene::read::Positive;

const PAINT: &str = "@fragment fn main() -> @location(0) vec4f { return vec4f(1.0); }";
const READ: &str = "var tex: texture_2d<f32>;\n@fragment fn main() -> @location(0) vec4f { return textureLoad(tex, vec2i(0), 0); }";
const TINT: &str = "var<uniform> tint: vec3f;\n@fragment fn main() -> @location(0) vec4f { return vec4f(tint, 1.0); }";

/// Loads the first of the files, beside `paint.wgsl`, `read.wgsl` and `tint.wgsl`.
fn load(files: &[(&str, impl AsRef<[u8]>)]) -> Result<Revision> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("paint.wgsl", PAINT),
        ("read.wgsl", READ),
        ("tint.wgsl", TINT),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let limits = Limits {
        script_seconds: Positive(1.0),
        script_mib: 32,
        draws: 2000,
        passes: 64,
        ..Limits::default()
    };
    let environment = Environment {
        inputs: Vec::new(),
        limits,
        shaders: Arc::default(),
        printer: Arc::new(|_| {}),
    };
    let location = Location::disk(&folder.path().join(files[0].0));
    Revision::load(
        &Arc::new(Files::new(Root::new(folder.path()))),
        &location,
        &environment,
    )
    .map(|(revision, _)| revision)
}
