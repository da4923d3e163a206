//! The files of one draft, and which paths may be sent for it.

use std::collections::BTreeMap;
use std::path::Path;

use super::DraftError;
use crate::config::Config;
use crate::diagnostic::{Place, Report, Result};
use crate::files::{BUILTIN, Location, Overlay, Root};
use crate::hash::Blob;
use crate::limits::{Limits, exceeded};
use crate::service::LiveScene;

const MOST_FILES: usize = 256;
const LONGEST_PATH: usize = 255;

#[derive(Clone)]
pub struct SentFiles {
    /// The scene's file.
    pub main: Location,
    /// It names files as the scene's own does. Nothing is read through it but the library.
    base_root: Root,
    pub overlay: Overlay,
}

impl SentFiles {
    pub fn over(scene: &LiveScene) -> Self {
        let snapshot = scene.loader.snapshot();
        let base_root = snapshot.files.root().clone();
        let overlay = base_root.overlay().cloned().unwrap_or_else(|| {
            let of_revision = snapshot
                .revision
                .iter()
                .map(|revision| revision.library().files.clone());
            Overlay {
                sent: BTreeMap::new(),
                base: [snapshot.files.clone()]
                    .into_iter()
                    .chain(of_revision)
                    .collect(),
            }
        });
        Self {
            main: scene.location.clone(),
            base_root,
            overlay,
        }
    }

    pub fn alone(
        main: Option<&str>,
        files: &BTreeMap<String, String>,
        config: &Config,
    ) -> Result<Self> {
        let main = main.ok_or_else(|| {
            Report::error("a draft needs `from` or `main`")
                .hint("name a scene as `from`, or one of `files` as `main`")
        })?;
        if !files.contains_key(main) {
            return Err(Place::Nowhere.unknown("`main` file", main, files.keys()));
        }
        let base_root = config.root_without_files(Path::new("/draft"));
        Ok(Self {
            main: base_root.locate(main, ""),
            base_root,
            overlay: Overlay::default(),
        })
    }

    pub fn root(&self) -> Root {
        self.base_root.clone().overlaid(self.overlay.clone())
    }

    fn locate(&self, path: &str) -> Result<Location> {
        let is_of_gallery = matches!(self.main, Location::Builtin(_));
        let location = if is_of_gallery && !path.starts_with(BUILTIN) {
            self.main.beside(path)
        } else {
            self.base_root.locate(path, "")
        };
        let is_plain = |part: &str| {
            !["", ".", ".."].contains(&part)
                && !part.contains(|letter: char| letter.is_control() || letter == ':')
        };
        let own_path = path
            .strip_prefix(BUILTIN)
            .filter(|_| is_of_gallery)
            .unwrap_or(path);
        let is_new = path.len() <= LONGEST_PATH
            && own_path
                .trim_start_matches("./")
                .split(['/', '\\'])
                .all(is_plain);
        // A scene may have files above its root.
        let is_known =
            self.overlay.get(&location).is_some() && self.base_root.name(&location) == path;
        if location.is_of_library() || !(is_new || is_known) {
            let report = Report::error(format!(
                "a draft cannot have a file `{}`",
                path.chars().take(LONGEST_PATH).collect::<String>()
            ));
            return Err(
                report.hint("use a name that `/sources` gives, or a relative path with no `..`")
            );
        }
        Ok(location)
    }

    pub fn with(
        mut self,
        files: BTreeMap<String, String>,
        limits: &Limits,
    ) -> Result<Self, DraftError> {
        for (path, text) in files {
            self.overlay
                .sent
                .insert(self.locate(&path)?, Blob::new(text.into_bytes()));
        }
        if self.overlay.sent.len() > MOST_FILES {
            return Err(DraftError::TooLarge(Report::error(format!(
                "a draft has at most {MOST_FILES} files of its own"
            ))));
        }
        if self
            .overlay
            .sent
            .values()
            .map(|file| file.bytes.len())
            .sum::<usize>()
            > limits.draft_kib as usize * 1024
        {
            return Err(DraftError::TooLarge(exceeded(
                format!(
                    "the files of a draft take more than {} KiB",
                    limits.draft_kib
                ),
                "draft_kib",
            )));
        }
        Ok(self)
    }
}
