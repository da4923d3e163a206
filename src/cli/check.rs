//! `framewright check`.

use std::path::PathBuf;

use serde_json::json;

use super::setup::{Common, Session};
use super::{Done, Failure, say};
use crate::diagnostic::{Report, Result, Severity};
use crate::explain::Outline;
use crate::files::{Files, Location};
use crate::service::scenes_in;
use crate::shader::{Compiler, LinkOptions, ShaderFile, is_shader_extension};

#[derive(clap::Args)]
pub struct Arguments {
    /// Scenes, folders of scenes, or shaders of any stage
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(arguments: &Arguments) -> Done {
    let session =
        arguments
            .common
            .start(Some(&arguments.paths[0]), arguments.paths.clone(), &[])?;
    let mut results: Vec<(String, Report)> = Vec::new();
    for path in &arguments.paths {
        let locations = scenes_in(path).map_err(Failure::Usage)?;
        if locations.is_empty() {
            let report = Report::error(format!("there is no scene in `{}`", path.display()));
            results.push((
                path.display().to_string(),
                report.hint("each NAME.toml in a folder is a scene; name other files directly"),
            ));
        }
        for location in locations {
            let shown = if path.is_dir() {
                path.join(location.file_name())
            } else {
                path.clone()
            };
            let found = match is_shader_extension(&location.extension()) {
                true => check_shader(&session, &location).err().unwrap_or_default(),
                false => check_scene(&session, location),
            };
            results.push((shown.display().to_string(), found));
        }
    }

    let all: Vec<_> = results.iter().flat_map(|(_, report)| &report.0).collect();
    let errors = all
        .iter()
        .filter(|found| found.severity == Severity::Error)
        .count();
    if arguments.json {
        let files: Vec<_> = results.iter().map(|(path, report)| json!({"path": path, "ok": !report.has_errors(), "diagnostics": report})).collect();
        say(format!(
            "{:#}",
            json!({"ok": errors == 0, "diagnostics": all, "files": files})
        ));
    } else {
        results.iter().for_each(|(_, report)| report.print());
        let count = |number: usize, what: &str| {
            format!("{number} {what}{}", if number == 1 { "" } else { "s" })
        };
        say(format!(
            "{} checked: {}, {}",
            count(results.len(), "file"),
            count(errors, "error"),
            count(all.len() - errors, "warning")
        ));
    }
    if let Err(report) = session.service.context.workers.adapter() {
        tracing::warn!("pipelines were not built: {report}");
    }
    if errors == 0 {
        Ok(())
    } else {
        Err(Report::default().into())
    }
}

fn check_scene(session: &Session, location: Location) -> Report {
    let snapshot = session.service.catalog.open(location).loader.snapshot();
    let mut report = snapshot.diagnostics;
    if let Some(revision) = snapshot.revision {
        match Outline::of(&revision).and_then(|outline| outline.warnings(&revision)) {
            Ok(warnings) => report.add(warnings),
            Err(error) => tracing::warn!("the scene's draws were not looked into: {error}"),
        }
    }
    report
}

/// Compiles each of a file's stages, and makes it into all that a pipeline needs of it.
fn check_shader(session: &Session, location: &Location) -> Result<()> {
    let config = session.service.context.config();
    let (files, compiler) = (
        Files::new(config.root_of(location)),
        Compiler::new(&config.limits),
    );
    let file = ShaderFile::of(&files, &files.text(location)?)?;
    if file.stages.is_empty() {
        return compiler.check_library(&file);
    }
    for &kind in &file.stages {
        let stage = compiler.compile(&file, kind, &Vec::new())?;
        let options = LinkOptions {
            emulation: stage.needs_emulation.then(Default::default),
            ..LinkOptions::default()
        };
        compiler.link(&[stage.into()], &options)?;
    }
    Ok(())
}
