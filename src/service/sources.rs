//! A scene's own text files, as an editor reads and saves them.

use parking_lot::Mutex;
use serde::Serialize;
use utoipa::ToSchema;

use super::fault::{Fault, Outcome};
use super::live_scene::LiveScene;
use crate::diagnostic::{Place, Report};
use crate::files::{self, Files, Location};
use crate::hash::Blob;

#[derive(Serialize, ToSchema)]
pub struct SourceFile {
    pub name: String,
    /// With `\n` for line ends.
    pub text: String,
    /// Of its bytes, with the quotes.
    pub etag: String,
    /// The caller can save it.
    pub writable: bool,
}

pub enum SaveError {
    Changed,
    Forbidden(Report),
    Fault(Fault),
}

impl From<Fault> for SaveError {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Two scenes may share a file, and nothing may come between comparing and writing it.
static SAVING: Mutex<()> = Mutex::new(());

fn source_file(files: &Files, location: &Location, content: &Blob) -> SourceFile {
    SourceFile {
        name: files.name(location),
        text: files::decode(&content.bytes),
        etag: format!("\"{}\"", content.digest),
        writable: matches!(location, Location::Disk(_))
            && !files.root().is_of_draft()
            && files.already_read(location).is_some(),
    }
}

impl LiveScene {
    /// Scene files, scripts and shaders, the scene's own first: no models, and nothing built in. While
    /// the files are broken, those of the last good revision count too.
    fn source_locations(&self) -> (std::sync::Arc<Files>, Vec<Location>) {
        let snapshot = self.loader.snapshot();
        let (files, root) = (&snapshot.files, snapshot.files.root());
        let of_revision = snapshot
            .revision
            .iter()
            .map(|revision| &revision.library().files);
        let readings = of_revision
            .chain([files])
            .chain(root.overlay().into_iter().flat_map(|overlay| &overlay.base));
        let sources = readings
            .flat_map(|files| files.sources())
            .map(|source| root.named(&source.name));
        let is_own = |location: &Location| match location {
            Location::Builtin(_) => {
                matches!(self.location, Location::Builtin(_)) && !location.is_of_library()
            }
            Location::Disk(_) => true,
        };
        let mut locations: Vec<Location> = sources
            .filter(|location| is_own(location) && location.extension() != "obj")
            .collect();
        locations.extend(
            root.overlay()
                .into_iter()
                .flat_map(|overlay| overlay.sent.keys().cloned()),
        );
        locations.sort_by_key(|location| (*location != self.location, location.clone()));
        locations.dedup();
        (snapshot.files.clone(), locations)
    }

    pub fn sources(&self) -> Vec<SourceFile> {
        let (files, locations) = self.source_locations();
        let read = |location: &Location| {
            Some(source_file(&files, location, &*files.bytes(location).ok()?))
        };
        locations.iter().filter_map(read).collect()
    }

    fn locate_source(&self, name: &str) -> Outcome<(std::sync::Arc<Files>, Location)> {
        let (files, locations) = self.source_locations();
        match locations
            .iter()
            .find(|location| files.name(location) == name)
        {
            Some(location) => Ok((files, location.clone())),
            None => Err(Fault::NotFound(Place::Nowhere.unknown(
                "source",
                name,
                locations.iter().map(|location| files.name(location)),
            ))),
        }
    }

    /// As it is on the disk now.
    pub fn source(&self, name: &str) -> Outcome<SourceFile> {
        let (files, location) = self.locate_source(name)?;
        let known = files.bytes(&location);
        let content = if files.already_read(&location).is_some() {
            files.read_again(&location)
        } else {
            known
        };
        Ok(source_file(
            &files,
            &location,
            &*content.map_err(Fault::NotFound)?,
        ))
    }

    /// `is_known` tells whether the text was written from the file with this ETag.
    pub fn save(
        &self,
        name: &str,
        is_known: impl Fn(&str) -> bool,
        text: &str,
    ) -> Result<SourceFile, SaveError> {
        let (files, location) = self.locate_source(name)?;
        let saving = SAVING.lock();
        if !self.source(name)?.writable {
            let report = Report::error(format!(
                "`{name}` is no file on the disk, so it cannot be saved"
            ));
            return Err(SaveError::Forbidden(
                report.hint("download the draft as a folder"),
            ));
        }
        let old = files
            .read_again(&location)
            .map_err(|_| SaveError::Changed)?;
        if !is_known(&source_file(&files, &location, &old).etag) {
            return Err(SaveError::Changed);
        }
        let bytes = files::encode_like(&old.bytes, text).map_err(|(letter, encoding)| {
            let report = Report::error(format!(
                "`{name}` is in {encoding}, which has no `{letter}`"
            ));
            Fault::Scene(report.hint("leave that character out, or convert the file to UTF-8"))
        })?;
        files::replace_file(location.path(), &bytes).map_err(|error| {
            SaveError::Forbidden(Report::error(format!("cannot write `{name}`: {error}")))
        })?;
        drop(saving);
        self.loader.reload();
        Ok(source_file(&files, &location, &Blob::new(bytes)))
    }
}
