//! Fuzzes the readers and rewriters of the files that users bring, guided by coverage. `fuzz/run`
//! builds and runs it.
//!
//! An input is a line that names a kind of file, and then that file. It is loaded as part of a scene.

#![no_main]
#![allow(
    dead_code,
    unused_imports,
    reason = "only loading is used of these modules"
)]

#[path = "../src/asset/mod.rs"]
mod asset;
#[path = "../src/diagnostic/mod.rs"]
mod diagnostic;
#[path = "../src/disk_cache.rs"]
mod disk_cache;
#[path = "../src/ffmpeg.rs"]
mod ffmpeg;
#[path = "../src/files/mod.rs"]
mod files;
#[path = "../src/hash.rs"]
mod hash;
#[path = "../src/import/mod.rs"]
mod import;
#[path = "../src/ipc/mod.rs"]
mod ipc;
#[path = "../src/limits.rs"]
mod limits;
#[path = "../src/picture/mod.rs"]
mod picture;
#[path = "../src/plan/mod.rs"]
mod plan;
#[path = "../src/planner/mod.rs"]
mod planner;
#[path = "../src/process.rs"]
mod process;
#[path = "../src/scene/mod.rs"]
mod scene;
#[path = "../src/script/mod.rs"]
mod script;
#[path = "../src/shader/mod.rs"]
mod shader;

use std::path::Path;
use std::sync::Arc;

use libfuzzer_sys::Corpus;

use files::{Files, Location, Root};
use limits::Limits;
use planner::{Environment, Revision};
use scene::read::Positive;

/// Each extension, with the scene that uses such a file. With none, the file is the scene.
const KINDS: [(&str, &str); 14] = [
    ("toml", ""),
    ("lua", ""),
    ("frag", ""),
    ("wgsl", ""),
    ("fs", ""),
    ("json", ""),
    (
        "vert",
        "[[passes]]\nvertex = 'input.vert'\ndraws = [{ mesh = 'quad' }]",
    ),
    (
        "comp",
        "[[passes]]\ncompute = 'input.comp'\nworkgroups = [1]",
    ),
    (
        "geom",
        "[[passes]]\nvertex = 'builtin:shaders/viewer/sandbox.vert'\ngeometry = 'input.geom'\ndraws = [{ mesh = 'quad' }]",
    ),
    ("obj", ""),
    ("gltf", ""),
    ("ply", ""),
    ("stl", ""),
    ("ktx", ""),
];

libfuzzer_sys::fuzz_target!(init: abort_on_own_panics(), |input: &[u8]| -> Corpus { fuzz(input) });

/// A library's panic becomes a diagnostic, and is not ours to mend.
fn abort_on_own_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let is_ours = panic
            .location()
            .is_some_and(|place| Path::new(place.file()).is_relative());
        if is_ours || !diagnostic::is_containing_panics() {
            eprintln!("{panic}");
            std::process::abort();
        }
    }));
}

fn fuzz(input: &[u8]) -> Corpus {
    let content = |kind: &str| input.strip_prefix(kind.as_bytes())?.strip_prefix(b"\n");
    if let Some(bytes) = content("npy") {
        let _ = (
            picture::npy::read(bytes, picture::Sample::F32),
            picture::Origin::of_file(bytes),
        );
        return Corpus::Keep;
    }
    for (extension, scene) in KINDS {
        if let Some(bytes) = content(extension) {
            load(&format!("input.{extension}"), bytes, scene).expect("a folder to write to");
            return Corpus::Keep;
        }
    }
    Corpus::Reject
}

fn load(name: &str, content: &[u8], scene: &str) -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join(name), content)?;
    std::fs::write(folder.path().join("scene.toml"), scene)?;
    let location =
        Location::disk(
            &folder
                .path()
                .join(if scene.is_empty() { name } else { "scene.toml" }),
        );
    let limits = Limits {
        script_seconds: Positive(0.1),
        script_mib: 32,
        draws: 2000,
        passes: 64,
        image_side: 2048,
        file_mib: 8,
        ..Limits::default()
    };
    let environment = Environment {
        inputs: Vec::new(),
        limits,
        shaders: Arc::default(),
        printer: Arc::new(|_| {}),
    };
    let files = Arc::new(Files::new(Root::new(folder.path())));
    let _ = diagnostic::contain_panic("loading", || {
        Revision::load(&files, &location, &environment)
    });
    Ok(())
}
