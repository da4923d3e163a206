//! Where files may come from: folders on disk, and the library built into the binary.

use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, include_dir};

use super::Overlay;
use crate::hash::Blob;

/// Begins the name of a file that comes with Framewright.
pub const BUILTIN: &str = "builtin:";

static EMBEDDED: [(&str, Dir); 3] = [
    ("scenes", include_dir!("$CARGO_MANIFEST_DIR/scenes")),
    ("scripts", include_dir!("$CARGO_MANIFEST_DIR/scripts")),
    ("shaders", include_dir!("$CARGO_MANIFEST_DIR/shaders")),
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Location {
    /// An absolute path with no `..` in it.
    Disk(PathBuf),
    /// A path such as `shaders/color.wgsl` in the library.
    Builtin(PathBuf),
}

impl Location {
    pub fn disk(path: &Path) -> Self {
        Self::Disk(absolute(path))
    }

    pub fn path(&self) -> &Path {
        let (Self::Disk(path) | Self::Builtin(path)) = self;
        path
    }

    pub fn file_name(&self) -> &str {
        self.path()
            .file_name()
            .and_then(|name| name.to_str())
            .unwrap_or("")
    }

    pub fn stem(&self) -> &str {
        self.path()
            .file_stem()
            .and_then(|name| name.to_str())
            .unwrap_or("")
    }

    /// In lower case.
    pub fn extension(&self) -> String {
        self.path()
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    }

    /// Whether it is one of the built-in scripts and shaders, which the gallery is not.
    pub fn is_of_library(&self) -> bool {
        matches!(self, Self::Builtin(path) if !path.starts_with("scenes"))
    }

    /// A part of this file, which [`super::Files::provide`] makes.
    pub fn inside(&self, name: &str) -> Self {
        self.beside(&format!("{}/{name}", self.file_name()))
    }

    /// The path that names this file inside `other`.
    pub fn path_from(&self, other: &Self) -> String {
        Root::new(other.path().parent().unwrap_or(Path::new(""))).name(self)
    }

    /// The file that `relative` names from this one's folder.
    pub fn beside(&self, relative: &str) -> Self {
        let folder = self.path().parent().unwrap_or(Path::new(""));
        let path = normalize(&folder.join(relative.replace('\\', "/")));
        match self {
            Self::Disk(_) => Self::Disk(path),
            Self::Builtin(_) => Self::Builtin(path),
        }
    }
}

/// Why a file gives no bytes.
#[derive(Clone, Debug)]
pub struct ReadError {
    pub reason: String,
    /// It says nothing of the file, as when descriptors or memory are short, and may pass by itself.
    pub is_transient: bool,
}

impl From<&str> for ReadError {
    fn from(reason: &str) -> Self {
        Self {
            reason: reason.into(),
            is_transient: false,
        }
    }
}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{
            InvalidFilename, InvalidInput, IsADirectory, NotADirectory, NotFound, PermissionDenied,
        };
        match error.kind() {
            NotFound => "no such file".into(),
            kind @ (InvalidFilename | InvalidInput | IsADirectory | NotADirectory
            | PermissionDenied) => kind.to_string().as_str().into(),
            _ => Self {
                reason: error.to_string(),
                is_transient: true,
            },
        }
    }
}

/// The folders that a scene may read below.
#[derive(Clone)]
pub struct Root {
    /// File names are shown relative to this one.
    main: PathBuf,
    extra: Vec<PathBuf>,
    /// Stands in for the embedded library, so that its files reload too.
    library: Option<PathBuf>,
    largest_file: u64,
    /// Where `#include` looks after the including file's own folder.
    include_folders: Vec<PathBuf>,
    /// A draft's files, which stand in for all of the disk.
    overlay: Option<Arc<Overlay>>,
}

impl Root {
    pub fn new(main: &Path) -> Self {
        Self {
            main: absolute(main),
            extra: Vec::new(),
            library: None,
            largest_file: u64::MAX,
            include_folders: Vec::new(),
            overlay: None,
        }
    }

    /// The nearest folder upward with a `config.toml`, else the current folder if it holds the
    /// scene, else the scene's own.
    pub fn of_scene(scene: &Location) -> Self {
        let current = absolute(Path::new("."));
        let Location::Disk(path) = scene else {
            return Self::new(&current);
        };
        let folder = path.parent().unwrap_or(path);
        let configured = folder
            .ancestors()
            .find(|above| above.join("config.toml").is_file());
        Self::new(configured.unwrap_or(if path.starts_with(&current) {
            &current
        } else {
            folder
        }))
    }

    pub fn with(mut self, extra: &[PathBuf], library: Option<&Path>, largest_file: u64) -> Self {
        self.extra = extra.iter().map(|path| absolute(path)).collect();
        self.library = library.map(absolute);
        self.largest_file = largest_file;
        self
    }

    /// They may be read too.
    pub fn including(mut self, folders: &[PathBuf]) -> Self {
        self.include_folders = folders.iter().map(|path| absolute(path)).collect();
        self.extra.extend(self.include_folders.iter().cloned());
        self
    }

    pub fn overlaid(self, overlay: Overlay) -> Self {
        Self {
            overlay: Some(Arc::new(overlay)),
            ..self
        }
    }

    pub fn overlay(&self) -> Option<&Overlay> {
        self.overlay.as_deref()
    }

    pub fn is_of_draft(&self) -> bool {
        self.overlay.is_some()
    }

    pub fn include_folders(&self) -> &[PathBuf] {
        &self.include_folders
    }

    pub fn in_include_folders(&self, path: &str) -> impl Iterator<Item = Location> {
        self.include_folders
            .iter()
            .map(move |folder| Location::disk(&folder.join(path)))
    }

    /// Never an absolute path: names reach remote viewers.
    pub fn name(&self, location: &Location) -> String {
        let slashed = |path: &Path| {
            let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
            parts.join("/")
        };
        match location {
            Location::Builtin(path) => format!("{BUILTIN}{}", slashed(path)),
            Location::Disk(path) => {
                let shared = self.main.ancestors().enumerate().find_map(|(up, above)| {
                    Some("../".repeat(up) + &slashed(path.strip_prefix(above).ok()?))
                });
                shared.unwrap_or_else(|| path.to_string_lossy().into_owned())
            }
        }
    }

    /// The file that [`Self::name`] calls so.
    pub fn named(&self, name: &str) -> Location {
        match name.strip_prefix(BUILTIN) {
            Some(rest) => Location::Builtin(normalize(Path::new(rest))),
            None => Location::Disk(normalize(&self.main.join(name))),
        }
    }

    /// The file that `path` names inside the file called `from`.
    pub fn locate(&self, path: &str, from: &str) -> Location {
        if path.starts_with(BUILTIN) {
            self.named(path)
        } else {
            // In quotes, the `\n` of `shaders\new.wgsl` has become a line end.
            let escapes = [
                ('\n', "/n"),
                ('\t', "/t"),
                ('\r', "/r"),
                ('\x07', "/a"),
                ('\x08', "/b"),
                ('\x0b', "/v"),
                ('\x0c', "/f"),
                ('\x1b', "/e"),
            ];
            let path = escapes.iter().fold(path.to_owned(), |path, (made, meant)| {
                path.replace(*made, meant)
            });
            self.named(if from.is_empty() { "-" } else { from })
                .beside(&path)
        }
    }

    /// None for a file that cannot change.
    pub fn on_disk(&self, location: &Location) -> Option<PathBuf> {
        self.path_of(location).filter(|_| self.overlay.is_none())
    }

    fn path_of(&self, location: &Location) -> Option<PathBuf> {
        match location {
            Location::Disk(path) => Some(path.clone()),
            Location::Builtin(path) => {
                embedded_folder(path)?;
                Some(self.library.as_ref()?.join(path))
            }
        }
    }

    /// The file's bytes, or why there are none.
    pub fn read(&self, location: &Location) -> Result<Arc<Blob>, ReadError> {
        match (
            self.overlay.as_ref().map(|overlay| overlay.get(location)),
            location,
        ) {
            (Some(Some(content)), _) => Ok(content),
            (Some(None), Location::Disk(_)) => {
                Err("a draft reads only its own files and those of its scene".into())
            }
            _ => self.read_stored(location).map(Blob::new),
        }
    }

    fn read_stored(&self, location: &Location) -> Result<Vec<u8>, ReadError> {
        let Some(path) = self.path_of(location) else {
            let (folder, rest) = embedded_folder(location.path()).ok_or("no such built-in file")?;
            return Ok(folder
                .get_file(rest)
                .ok_or("no such built-in file")?
                .contents()
                .to_vec());
        };
        let allowed: Vec<&PathBuf> = match location {
            Location::Disk(_) => std::iter::once(&self.main).chain(&self.extra).collect(),
            Location::Builtin(_) => self.library.iter().collect(),
        };

        // Checked before and after links are followed, so that nothing is learnt of what is outside.
        let outside = "it is outside the root";
        allowed
            .iter()
            .find(|root| path.starts_with(root))
            .ok_or(outside)?;
        let real = path.canonicalize()?;
        let holds = |root: &&&PathBuf| root.canonicalize().is_ok_and(|root| real.starts_with(root));
        if allowed.iter().find(holds).is_none() {
            let link = path
                .ancestors()
                .find(|part| part.is_symlink())
                .and_then(Path::file_name)
                .unwrap_or_default();
            return Err(format!(
                "`{}` is a link that leads outside the root",
                link.to_string_lossy()
            )
            .as_str()
            .into());
        }

        let metadata = real.metadata()?;
        if !metadata.is_file() {
            return Err("it is not a file".into());
        }
        if metadata.len() > self.largest_file {
            let limit = self.largest_file >> 20;
            return Err(format!("it is larger than {limit} MiB (`limits.file_mib`)")
                .as_str()
                .into());
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        let file = std::fs::File::open(real)?;
        file.take(self.largest_file).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The names in the file's folder, if that may be read.
    pub fn siblings(&self, location: &Location) -> Vec<String> {
        let folder = location.path().parent().unwrap_or(Path::new(""));
        if let (Some(overlay), Location::Disk(_)) = (&self.overlay, location) {
            let beside = overlay
                .locations()
                .into_iter()
                .filter(|other| other.path().parent() == Some(folder));
            return beside.map(|other| other.file_name().to_owned()).collect();
        }
        let readable = |root: &PathBuf| matches!((folder.canonicalize(), root.canonicalize()), (Ok(a), Ok(b)) if a.starts_with(&b));
        match location {
            Location::Builtin(_) => builtin_folder(folder)
                .iter()
                .map(|file| file.file_name().to_owned())
                .collect(),
            Location::Disk(_) if readable(&self.main) || self.extra.iter().any(readable) => {
                let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
                let mut names: Vec<_> = entries
                    .filter_map(|entry| entry.file_name().into_string().ok())
                    .collect();
                names.sort();
                names
            }
            Location::Disk(_) => Vec::new(),
        }
    }
}

/// The files directly in a folder of the embedded library.
pub fn builtin_folder(path: &Path) -> Vec<Location> {
    let folder = embedded_folder(path).and_then(|(top, rest)| {
        if rest.as_os_str().is_empty() {
            Some(top)
        } else {
            top.get_dir(rest)
        }
    });
    let names = folder
        .into_iter()
        .flat_map(Dir::files)
        .filter_map(|file| file.path().file_name());
    names
        .map(|name| Location::Builtin(path.join(name)))
        .collect()
}

fn embedded_folder(path: &Path) -> Option<(&'static Dir<'static>, &Path)> {
    EMBEDDED
        .iter()
        .find_map(|(name, folder)| Some((folder, path.strip_prefix(name).ok()?)))
}

fn absolute(path: &Path) -> PathBuf {
    normalize(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// Removes `.` and `..` without asking the file system: the file may not exist yet.
fn normalize(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(clean.pop()),
            other => clean.push(other),
        }
    }
    clean
}
