//! `framewright new`, and `framewright schema`, whose files it writes for editors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Done, Failure, say};
use crate::config::Settings;
use crate::diagnostic::{Place, Report, Result};
use crate::files::{Files, Location, Root, builtin_folder, write_atomically};
use crate::planner::{Environment, Revision};
use crate::scene::Scene;
use crate::scene::read::FromNode;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to make; it may exist, and nothing in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Start from a copy of a gallery scene
    #[arg(long, value_name = "GALLERY_SCENE")]
    from: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Schema {
    /// JSON Schema of a scene
    Scene,
    /// JSON Schema of config.toml
    Config,
    /// LuaLS annotations of the Lua API
    Lua,
}

impl Schema {
    pub fn text(self) -> String {
        let (title, mut schema) = match self {
            Self::Scene => ("Framewright scene", Scene::schema()),
            Self::Config => ("Framewright config", Settings::schema()),
            Self::Lua => return crate::script::annotations(),
        };
        schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
        schema["title"] = title.into();
        format!("{schema:#}")
    }
}

const STARTER: &str = "scenes/starter/hello.toml";
const CONFIG: &str = "#:schema .framewright/config.schema.json\n\nscenes = [\"scenes\"]\n";
const LUARC: &str = r#"{ "runtime.version": "Lua 5.4", "workspace.library": [".framewright"] }"#;

/// A built-in scene, and all that it reads beside and below itself, by their paths from its folder.
fn scene_files(location: &Location) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let files = Arc::new(Files::new(Root::new(Path::new("."))));
    Revision::load(
        &files,
        location,
        &Environment {
            inputs: Vec::new(),
            limits: Default::default(),
            shaders: Arc::default(),
            printer: Arc::new(|_| {}),
        },
    )?;
    let folder = location.path().parent().unwrap_or(Path::new(""));
    let references = builtin_folder(&folder.join("references").join(location.stem()));
    let copy = |source: Location| {
        let (path, bytes) = (
            source.path().strip_prefix(folder).ok()?.to_owned(),
            files.bytes(&source).ok()?.bytes.clone(),
        );
        let header: &[u8] = if source == *location {
            b"#:schema ../.framewright/scene.schema.json\n\n"
        } else {
            b""
        };
        Some((Path::new("scenes").join(path), [header, &bytes].concat()))
    };
    Ok(files
        .locations()
        .into_iter()
        .chain(references)
        .filter_map(copy)
        .collect())
}

pub fn run(arguments: &Arguments) -> Done {
    let gallery = crate::service::gallery();
    let location = match &arguments.from {
        None => Location::Builtin(STARTER.into()),
        Some(name) => {
            let unknown = || {
                Failure::Usage(Place::Nowhere.unknown(
                    "gallery scene",
                    name,
                    gallery.iter().map(Location::stem),
                ))
            };
            gallery
                .iter()
                .find(|scene| scene.stem() == name)
                .ok_or_else(unknown)?
                .clone()
        }
    };
    let mut files = scene_files(&location)?;
    let differs = |(path, bytes): &&(PathBuf, Vec<u8>)| {
        std::fs::read(arguments.folder.join(path)).is_ok_and(|existing| existing != *bytes)
    };
    if let Some((path, _)) = files.iter().find(differs) {
        let report = Report::error(format!(
            "`{}` exists already",
            arguments.folder.join(path).display()
        ));
        return Err(Failure::Usage(
            report.hint("nothing was written; name another folder"),
        ));
    }
    let settings = [("config.toml", CONFIG), (".luarc.json", LUARC)]
        .into_iter()
        .filter(|(name, _)| !arguments.folder.join(name).exists());
    files.extend(settings.map(|(name, text)| (name.into(), text.into())));
    for (name, schema) in [
        ("scene.schema.json", Schema::Scene),
        ("config.schema.json", Schema::Config),
        ("framewright.lua", Schema::Lua),
    ] {
        files.push((Path::new(".framewright").join(name), schema.text().into()));
    }
    files
        .iter()
        .try_for_each(|(path, bytes)| write_atomically(&arguments.folder.join(path), bytes))?;
    say(format!(
        "Made {0} with the scene `{1}`. To watch it:\n\n    cd {0}\n    framewright",
        arguments.folder.display(),
        location.stem()
    ));
    Ok(())
}
