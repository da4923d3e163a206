//! What every command that renders begins with: settings, the log and the service.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::Failure;
use crate::config::{Config, LogFormat, Origin};
use crate::diagnostic::{Report, is_colored};
use crate::files::{Files, Location};
use crate::import::FileKind;
use crate::service::{LiveScene, Service};

#[derive(clap::Args)]
pub struct Common {
    /// The settings; by default the nearest config.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A further folder that scenes may read below
    #[arg(long, value_name = "DIR")]
    root: Vec<PathBuf>,
    /// A folder in which `#include` looks too
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include_folders: Vec<PathBuf>,

    /// The graphics API to render through
    #[arg(long, value_parser = ["auto", "vulkan", "metal", "dx12", "gl"])]
    backend: Option<String>,
    /// Any setting of config.toml, such as limits.draws=500000
    #[arg(long, value_name = "KEY=VALUE", value_parser = name_and_value)]
    option: Vec<(String, String)>,
}

pub fn name_and_value(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("expected NAME=VALUE".into())
}

/// A service, with what its config was read through.
pub struct Session {
    pub service: Arc<Service>,
    pub config_files: Arc<Files>,
}

impl Common {
    /// The config is the one nearest to `near`. `flags` are settings from the command's own flags.
    pub fn start(
        &self,
        near: Option<&Path>,
        paths: Vec<PathBuf>,
        flags: &[(&str, Option<String>)],
    ) -> Result<Session, Failure> {
        if let Some(missing) = paths.iter().find(|path| !path.exists()) {
            return Err(no_such_path(missing));
        }
        let (mut config, config_files) = self.read_config(near, flags)?;
        config.origin.roots.extend(
            paths
                .iter()
                .map(PathBuf::as_path)
                .chain(near)
                .flat_map(linked_roots),
        );
        let (paths, inputs) = split_inputs(paths);
        config.origin.inputs = inputs;
        start_log(&config);
        crate::disk_cache::set_limit(crate::limits::bytes(config.cache.disk_mib));
        Ok(Session {
            service: Service::new(config, paths),
            config_files,
        })
    }

    /// Also gives what the config was read through.
    pub fn read_config(
        &self,
        near: Option<&Path>,
        flags: &[(&str, Option<String>)],
    ) -> Result<(Config, Arc<Files>), Failure> {
        if let Some(missing) = self
            .config
            .iter()
            .chain(&self.root)
            .chain(&self.include_folders)
            .find(|path| !path.exists())
        {
            return Err(no_such_path(missing));
        }
        let backend = ("adapter.backend", self.backend.clone());
        let given = flags
            .iter()
            .chain([&backend])
            .filter_map(|(key, value)| Some(((*key).into(), value.clone()?)));
        let origin = Origin {
            file: self
                .config
                .clone()
                .or_else(|| Origin::find_file(near.unwrap_or(Path::new(".")))),
            flags: given.chain(self.option.iter().cloned()).collect(),
            roots: self.root.clone(),
            include_folders: self.include_folders.clone(),
            inputs: Vec::new(),
        };
        let config_files = origin.files();
        let config = Config::read(&origin, &config_files).map_err(Failure::Usage)?;
        Ok((config, config_files))
    }
}

/// The scenes among the named files, and the files that are inputs of a shader among them.
pub fn split_inputs(paths: Vec<PathBuf>) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let kind = |path: &PathBuf| path.is_file().then(|| FileKind::of(&Location::disk(path)));
    let has_shader = paths
        .iter()
        .any(|path| kind(path) == Some(FileKind::Shader));
    paths
        .into_iter()
        .partition(|path| !(has_shader && kind(path).is_some_and(FileKind::is_input)))
}

/// What the user names may be read, and what is beside it, also where a link leads there.
fn linked_roots(named: &Path) -> Vec<PathBuf> {
    let path = Location::disk(named).path().to_owned();
    let folder = path.parent().filter(|_| path.is_file()).map(Path::to_owned);
    let is_linked = |path: &PathBuf| path.ancestors().any(Path::is_symlink);
    folder.into_iter().chain([path]).filter(is_linked).collect()
}

pub fn no_such_path(path: &Path) -> Failure {
    let report = Report::error(format!(
        "cannot read `{}`: no such file or folder",
        path.display()
    ));
    Failure::Usage(report.hint("name a scene file, or a folder of them"))
}

impl Session {
    /// A file, else a scene that the config or the gallery has under that name.
    pub fn find(&self, scene: &Path) -> Result<Arc<LiveScene>, Failure> {
        let location = Location::disk(scene);
        match scene.to_str().filter(|name| !name.contains(['/', '\\'])) {
            _ if scene.is_file() => {
                let served = self
                    .service
                    .catalog
                    .scenes()
                    .into_iter()
                    .find(|served| served.location == location);
                Ok(served.unwrap_or_else(|| self.service.catalog.open(location)))
            }
            Some(name) if scene.extension().is_none() => Ok(self.service.catalog.scene(name)?),
            _ if scene.is_dir() => Err(Failure::Usage(
                Report::error(format!("`{}` is a folder", scene.display()))
                    .hint("name one scene in it"),
            )),
            _ => Err(no_such_path(scene)),
        }
    }
}

fn start_log(config: &Config) {
    let only_ours = tracing_subscriber::filter::Targets::new()
        .with_target(env!("CARGO_CRATE_NAME"), config.log.level);
    let log = tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_max_level(config.log.level)
        .with_target(false)
        .log_internal_errors(false);
    // It fails only if there is a log already.
    let _ = match config.log.format {
        LogFormat::Plain => log
            .without_time()
            .with_ansi(is_colored())
            .finish()
            .with(only_ours)
            .try_init(),
        LogFormat::Json => log
            .json()
            .flatten_event(true)
            .finish()
            .with(only_ours)
            .try_init(),
    };
}
