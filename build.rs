//! Bundles the studio's editor, and makes a change to any embedded file trigger a rebuild.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const EDITOR_SOURCES: [&str; 3] = ["package.json", "package-lock.json", "codemirror.js"];

fn main() -> io::Result<()> {
    // The library is embedded folder by folder, so a file added to one counts too.
    for folder in ["scenes", "scripts", "shaders", "src/http/studio"] {
        println!("cargo::rerun-if-changed={folder}");
    }
    for name in EDITOR_SOURCES {
        println!("cargo::rerun-if-changed=editor/{name}");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let bundle = bundle_editor(&out.join("editor")).unwrap_or_else(|error| {
        println!("cargo::warning=the studio gets a plain text area, since its editor needs Node and npm: {error}");
        // Whoever has installed Node since sets this, as the Makefile does.
        println!("cargo::rerun-if-env-changed=FRAMEWRIGHT_NODE");
        Vec::new()
    });
    fs::write(out.join("codemirror.js"), bundle)
}

/// Works in a copy, since a build may not write to its sources.
fn bundle_editor(copy: &Path) -> io::Result<Vec<u8>> {
    let (sources, bundle) = (Path::new("editor"), copy.join("dist/codemirror.js"));
    let is_same = |name: &&str| fs::read(sources.join(name)).ok() == fs::read(copy.join(name)).ok();
    if !(bundle.is_file() && EDITOR_SOURCES.iter().all(is_same)) {
        // There is none before the first build.
        let _ = fs::remove_dir_all(copy);
        fs::create_dir_all(copy)?;
        for name in EDITOR_SOURCES {
            fs::copy(sources.join(name), copy.join(name))?;
        }
        npm(copy, &["ci", "--ignore-scripts", "--no-audit", "--no-fund"])?;
        npm(copy, &["run", "build"])?;
    }
    fs::read(bundle)
}

fn npm(folder: &Path, arguments: &[&str]) -> io::Result<()> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let output = Command::new(program)
        .args(arguments)
        .current_dir(folder)
        .output()?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&output.stderr);
    Err(io::Error::other(format!(
        "`npm {}` failed: {}",
        arguments[0],
        log.lines().next().unwrap_or("")
    )))
}
