//! Settings: from `config.toml`, then the environment, then flags.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Place, Result, Source};
use crate::files::{Files, Location, Root};
use crate::gpu::AdapterChoice;
use crate::hash::Digest;
use crate::limits::{self, Limits};
use crate::scene::read::{FromNode, OneOrMore, Positive, defaults, table, words};
use crate::scene::{Name, Node, Value};

pub const FILE_NAME: &str = "config.toml";

/// A change to one of these takes effect at the next start.
const NEED_RESTART: [&str; 7] = [
    "listen",
    "osc",
    "token",
    "viewer_token",
    "adapter",
    "watch",
    "log",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WatchMode {
    Events,
    Poll,
    Off,
}

words!(WatchMode, "way to watch" {
    "events" | "auto" => WatchMode::Events,
    "poll" => WatchMode::Poll,
    "off" => WatchMode::Off,
});

table! {
    pub struct Watch {
        /// "poll" suits network and container mounts that send no events.
        mode: WatchMode = WatchMode::Events,
        poll_seconds: Positive = Positive(0.5),
    }
}

table! {
    pub struct Cache {
        /// Encoded frames, for requests that come again. 0 keeps none.
        frames_mib: u32 = 256,
        /// Finished passes and checkpoints on the GPU, for frames that share them. 0 keeps none.
        gpu_mib: u32 = 512,
        /// Compiled shaders in the user's cache folder, for the next start. 0 keeps none.
        disk_mib: u32 = 128,
    }
}

words!(tracing::Level, "log level" {
    "error" => tracing::Level::ERROR,
    "warn" | "warning" => tracing::Level::WARN,
    "info" => tracing::Level::INFO,
    "debug" => tracing::Level::DEBUG,
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LogFormat {
    Plain,
    Json,
}

words!(LogFormat, "log format" {
    "plain" => LogFormat::Plain,
    "json" => LogFormat::Json,
});

table! {
    pub struct Log {
        level: tracing::Level = tracing::Level::INFO,
        format: LogFormat = LogFormat::Plain,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DraftMakers {
    Nobody,
    Presenter,
    Viewers,
}

words!(DraftMakers, "choice" {
    "off" => DraftMakers::Nobody,
    "presenter" => DraftMakers::Presenter,
    "viewers" => DraftMakers::Viewers,
});

table! {
    pub struct Settings {
        /// Scene files and folders to serve when the command names none.
        scenes: OneOrMore<String>,
        /// Further folders that scenes may read below.
        roots: OneOrMore<String>,
        /// Folders in which `#include` looks after the including file's own.
        include_folders: OneOrMore<String>,
        /// A folder whose `scripts` and `shaders` stand in for the built-in ones.
        library: Option<String>,
        /// The address and port to listen on.
        listen: String = "127.0.0.1:7420".to_owned(),
        /// Lets its holder do everything. Beyond loopback one is made if none is set.
        token: Option<String>,
        /// Lets its holder look, and change nothing that is shared.
        viewer_token: Option<String>,
        /// Further names that a server with no token answers to.
        hosts: OneOrMore<String>,
        /// Origins of web pages that may call the API, or "*".
        cors: OneOrMore<String>,
        /// Who may make drafts.
        drafts: DraftMakers = DraftMakers::Presenter,
        /// Lets the presenter save a scene's sources to the disk.
        edit: bool = false,
        /// The UDP port, or address and port, on which OSC messages set parameters and clocks.
        osc: Option<String>,

/// Allows `POST /v1/faults`, for drills and tests.
        fault_injection: bool = false,
        adapter: AdapterChoice = defaults(),
        watch: Watch = defaults(),
        cache: Cache = defaults(),
        log: Log = defaults(),
        limits: Limits = defaults(),
    }
}

/// Where the settings come from.
#[derive(Clone, Default)]
pub struct Origin {
    pub file: Option<PathBuf>,
    /// Keys such as `adapter.backend`, with their values as typed.
    pub flags: Vec<(String, String)>,
    pub roots: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    /// The files that were named beside a shader.
    pub inputs: Vec<PathBuf>,
}

impl Origin {
    /// The nearest `config.toml` in or above `path`.
    pub fn find_file(path: &Path) -> Option<PathBuf> {
        let start = Location::disk(path);
        start
            .path()
            .ancestors()
            .map(|folder| folder.join(FILE_NAME))
            .find(|file| file.is_file())
    }

    /// A reader for the file, which records what it read.
    pub fn files(&self) -> Arc<Files> {
        // The file was named by the user, or found by its name: it may be a link to anywhere.
        let real = self
            .file
            .iter()
            .filter_map(|file| Some(file.canonicalize().ok()?.parent()?.to_owned()))
            .collect::<Vec<_>>();
        Arc::new(Files::new(Root::new(&self.folder()).with(
            &real,
            None,
            1 << 20,
        )))
    }

    fn folder(&self) -> PathBuf {
        let file = self.file.as_deref().map(Location::disk);
        file.and_then(|file| Some(file.path().parent()?.to_owned()))
            .unwrap_or_else(|| ".".into())
    }
}

pub struct Config {
    pub origin: Origin,
    /// Its processes give way to those of the scenes.
    pub is_for_drafts: bool,
    settings: Settings,
    node: Node,
}

impl std::ops::Deref for Config {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

impl Config {
    pub fn read(origin: &Origin, files: &Files) -> Result<Self> {
        let mut node = match &origin.file {
            Some(file) => Node::from_toml(&files.text(&Location::disk(file))?)?,
            None => Node::new(Value::Table(Vec::new()), &Place::Nowhere),
        };
        let keys = keys(&Settings::schema());
        if let Some((unknown, _)) = origin
            .flags
            .iter()
            .find(|(flag, _)| keys.iter().all(|(key, _)| key != flag))
        {
            return Err(Place::Nowhere.unknown(
                "setting",
                unknown,
                keys.iter().map(|(key, _)| key),
            ));
        }
        for (key, schema) in keys {
            let variable = format!("FRAMEWRIGHT_{}", key.replace('.', "_").to_uppercase());
            let flag = origin
                .flags
                .iter()
                .rfind(|flag| flag.0 == key)
                .map(|flag| ("the command line".to_owned(), flag.1.clone()));
            if let Some((from, text)) =
                flag.or_else(|| std::env::var(&variable).ok().map(|text| (variable, text)))
            {
                put(&mut node, &key, typed(&from, &text, &schema));
            }
        }
        Ok(Self {
            origin: origin.clone(),
            is_for_drafts: false,
            settings: Settings::from_node(&node)?,
            node,
        })
    }

    pub fn for_drafts(&self) -> Self {
        let cache = Cache {
            frames_mib: self.cache.frames_mib / 16,
            gpu_mib: self.cache.gpu_mib / 8,
            ..self.cache.clone()
        };
        let settings = Settings {
            limits: self.limits.for_drafts(),
            cache,
            ..self.settings.clone()
        };
        Self {
            origin: self.origin.clone(),
            is_for_drafts: true,
            settings,
            node: self.node.clone(),
        }
    }

    /// A path of the settings, which is relative to the file.
    fn path(&self, path: &str) -> PathBuf {
        Location::disk(&self.origin.folder().join(path.replace('\\', "/")))
            .path()
            .to_owned()
    }

    pub fn scene_paths(&self) -> Vec<PathBuf> {
        self.scenes.0.iter().map(|path| self.path(path)).collect()
    }

    /// For a draft that comes from no scene: it has the library, and none of the folders.
    pub fn root_without_files(&self, main: &Path) -> Root {
        let library = self.library.as_deref().map(|path| self.path(path));
        Root::new(main).with(&[], library.as_deref(), limits::bytes(self.limits.file_mib))
    }

    pub fn root_of(&self, scene: &Location) -> Root {
        let extra: Vec<PathBuf> = self
            .origin
            .roots
            .iter()
            .chain(&self.origin.inputs)
            .cloned()
            .chain(self.roots.0.iter().map(|path| self.path(path)))
            .collect();
        let library = self.library.as_deref().map(|path| self.path(path));
        let of_settings = self.include_folders.0.iter().map(|path| self.path(path));
        let include_folders: Vec<PathBuf> = self
            .origin
            .include_folders
            .iter()
            .cloned()
            .chain(of_settings)
            .collect();
        Root::of_scene(scene)
            .with(
                &extra,
                library.as_deref(),
                limits::bytes(self.limits.file_mib),
            )
            .including(&include_folders)
    }

    pub fn differs(&self, other: &Self, key: &str) -> bool {
        Digest::of(&self.node.get(key)) != Digest::of(&other.node.get(key))
    }

    /// The settings that differ from those that the server started with, and need a restart.
    pub fn waiting_for_restart(&self, started: &Self) -> Vec<&'static str> {
        NEED_RESTART
            .into_iter()
            .filter(|key| self.differs(started, key))
            .collect()
    }
}

/// Every key, such as `limits.draws`, with its schema.
fn keys(schema: &serde_json::Value) -> Vec<(String, serde_json::Value)> {
    let properties = schema["properties"].as_object().into_iter().flatten();
    let below = |(name, property): (&String, &serde_json::Value)| match keys(property) {
        inner if inner.is_empty() => vec![(name.clone(), property.clone())],
        inner => inner
            .into_iter()
            .map(|(key, schema)| (format!("{name}.{key}"), schema))
            .collect(),
    };
    properties.flat_map(below).collect()
}

/// Text as the kind of value that its key takes. A list has commas between its items.
fn typed(from: &str, text: &str, schema: &serde_json::Value) -> Node {
    let place = Place::Line(Source::new(from, text), 1);
    let value = match (schema["type"].as_str(), text.trim().parse::<f64>()) {
        (Some("integer" | "number"), Ok(number)) => Value::Float(number),
        (Some("boolean"), _) if ["true", "false"].contains(&text) => Value::Bool(text == "true"),
        _ if schema["anyOf"][1]["type"] == "array" => Value::List(
            text.split(',')
                .filter(|item| !item.is_empty())
                .map(|item| Node::new(Value::Text(item.trim().into()), &place))
                .collect(),
        ),
        _ => Value::Text(text.into()),
    };
    Node::new(value, &place)
}

fn put(table: &mut Node, key: &str, value: Node) {
    let Value::Table(entries) = &mut table.value else {
        return;
    };
    let (first, rest) = key
        .split_once('.')
        .map_or((key, None), |(first, rest)| (first, Some(rest)));
    let index = entries
        .iter()
        .position(|(name, _)| name.value == first)
        .unwrap_or_else(|| {
            entries.push((
                Name::new(first, &value.place),
                Node::new(Value::Table(Vec::new()), &value.place),
            ));
            entries.len() - 1
        });
    match rest {
        Some(rest) => put(&mut entries[index].1, rest, value),
        None => entries[index].1 = value,
    }
}

/// Takes `host:port`, `:port` or `port`.
pub fn with_loopback(address: &str) -> String {
    match address.trim_start_matches(':').parse::<u16>() {
        Ok(port) if !address.starts_with("::") => format!("127.0.0.1:{port}"),
        _ => address.to_owned(),
    }
}
