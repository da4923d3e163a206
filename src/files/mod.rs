//! The only door to a scene's files. Every read is recorded, the failed ones too: that record is
//! the snapshot which a revision is built from, and the list of what to watch.

mod overlay;
mod pattern;
mod root;
mod text;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;

use crate::diagnostic::{Place, Report, Result, Source, nearest};
use crate::hash::{Blob, Digest};
pub use overlay::Overlay;
pub use pattern::split_at_number;
use root::ReadError;
pub use root::{BUILTIN, Location, Root, builtin_folder};
pub use text::{as_plain_text, decode, encode_like};
pub use write::{Partial, replace_file, write_atomically};

/// What the file system says of a file without reading it.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    modified: SystemTime,
    length: u64,
    /// Tells a file that was moved into place from the one it replaced.
    identity: u64,
}

impl Stamp {
    /// Coarser than any file system's clock: within it, two saves may share one time.
    const RESOLUTION: Duration = Duration::from_secs(2);

    /// The stamp, if any later change is sure to alter it.
    fn settled(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            metadata.ino() ^ (metadata.ctime() as u64).rotate_left(32)
        };
        #[cfg(not(unix))]
        let identity = 0;
        let modified = metadata.modified().ok()?;
        let recent = modified.elapsed().is_ok_and(|age| age < Self::RESOLUTION);
        (!recent).then_some(Self {
            modified,
            length: metadata.len(),
            identity,
        })
    }
}

struct Record {
    content: Result<Arc<Blob>, ReadError>,
    stamp: Option<Stamp>,
    source: Option<Arc<Source>>,
    /// It was made from another file, and is not on the disk.
    is_provided: bool,
}

impl Record {
    fn read(root: &Root, location: &Location) -> Self {
        let stamp = root
            .on_disk(location)
            .and_then(|path| Stamp::settled(&path));
        let content = root.read(location);
        // With no stamp, the next look reads it again.
        Self {
            stamp: stamp.filter(|_| content.is_ok()),
            content,
            source: None,
            is_provided: false,
        }
    }

    fn is_transient_failure(&self) -> bool {
        self.content.as_ref().is_err_and(|error| error.is_transient)
    }

    fn digest(&self) -> Option<Digest> {
        self.content.as_ref().ok().map(|blob| blob.digest)
    }
}

/// One revision's view of the files: each is read at most once.
pub struct Files {
    root: Root,
    records: Mutex<BTreeMap<Location, Record>>,
}

impl Files {
    pub fn new(root: Root) -> Self {
        Self {
            root,
            records: Mutex::default(),
        }
    }

    pub fn name(&self, location: &Location) -> String {
        self.root.name(location)
    }

    /// The file that `path` names when it is written at `place`.
    pub fn locate(&self, path: &str, place: &Place) -> Location {
        self.root
            .locate(path, place.source().map_or("", |source| &source.name))
    }

    /// The file that can be read there, or whose path differs from that only in case.
    pub fn in_any_case(&self, location: &Location) -> Option<Location> {
        let is_readable = |location: &Location| self.bytes(location).is_ok();
        Some(location.clone())
            .filter(is_readable)
            .or_else(|| self.respelt(location).filter(is_readable))
    }

    /// Each name of the path as its folder spells it.
    fn respelt(&self, location: &Location) -> Option<Location> {
        let name = location.file_name();
        let (mut location, mut siblings) = (location.clone(), self.siblings(location));
        if siblings.is_empty() && !name.is_empty() {
            location = self.respelt(&location.beside("."))?.inside(name);
            siblings = self.siblings(&location);
        }
        let alike = siblings
            .iter()
            .filter(|sibling| sibling.to_lowercase() == name.to_lowercase());
        Some(location.beside(alike.min_by_key(|sibling| *sibling != name)?))
    }

    /// The names in the file's folder, if that may be read.
    pub fn siblings(&self, location: &Location) -> Vec<String> {
        self.root.siblings(location)
    }

    /// Makes a file that this revision alone can read.
    pub fn provide(&self, location: &Location, content: Vec<u8>) {
        let record = Record {
            content: Ok(Blob::new(content)),
            stamp: None,
            source: None,
            is_provided: true,
        };
        self.records.lock().insert(location.clone(), record);
    }

    pub fn root(&self) -> &Root {
        &self.root
    }

    /// None unless this reading has read the file, and it was not made from another.
    pub fn already_read(&self, location: &Location) -> Option<Arc<Blob>> {
        self.records
            .lock()
            .get(location)
            .filter(|record| !record.is_provided)?
            .content
            .clone()
            .ok()
    }

    /// The file as it is now, whatever this reading found.
    pub fn read_again(&self, location: &Location) -> Result<Arc<Blob>> {
        Self::new(self.root.clone()).bytes(location)
    }

    pub fn bytes(&self, location: &Location) -> Result<Arc<Blob>> {
        let mut records = self.records.lock();
        let record = records
            .entry(location.clone())
            .or_insert_with(|| Record::read(&self.root, location));
        record.content.clone().map_err(|ReadError { reason, .. }| {
            let report = Report::error(format!("cannot read `{}`: {reason}", self.name(location)));
            report.hint(
                match nearest(location.file_name(), self.root.siblings(location)) {
                    Some(other) if other != location.file_name() => {
                        format!("did you mean `{other}`?")
                    }
                    _ if self.root.is_of_draft() => "send the file with the draft".into(),
                    _ => {
                        "a path is relative to the file that it is written in, and stays below the \
                      root; `--root DIR` adds a folder"
                            .into()
                    }
                },
            )
        })
    }

    pub fn text(&self, location: &Location) -> Result<Arc<Source>> {
        if let Some(source) = self
            .records
            .lock()
            .get(location)
            .and_then(|r| r.source.clone())
        {
            return Ok(source);
        }
        let source = Source::new(self.name(location), decode(&self.bytes(location)?.bytes));
        if text::is_binary(&source.text) {
            let report = Report::error(format!("`{}` is not a text file", source.name));
            return Err(
                report.hint("is it what its name says? docs/files.md lists what can be opened")
            );
        }
        if let Some(record) = self.records.lock().get_mut(location) {
            record.source = Some(source.clone());
        }
        Ok(source)
    }

    /// The text of the file that `path` names at `place`, where an error is reported too.
    pub fn text_at(&self, path: &str, place: &Place) -> Result<Arc<Source>> {
        self.text(&self.locate(path, place))
            .map_err(|report| report.or_at(place))
    }

    /// As [`Self::text_at`], for a file that may also be in an include folder.
    pub fn included_text(&self, path: &str, place: &Place) -> Result<Arc<Source>> {
        let elsewhere = || {
            self.root
                .in_include_folders(path)
                .find_map(|location| self.text(&location).ok())
        };
        self.text_at(path, place)
            .or_else(|report| elsewhere().ok_or(report))
    }

    /// The text files read so far.
    pub fn sources(&self) -> Vec<Arc<Source>> {
        self.records
            .lock()
            .values()
            .filter_map(|record| record.source.clone())
            .collect()
    }

    /// The same for equal files, wherever their root is.
    pub fn digest(&self, scene: &Location) -> Digest {
        let from_scene = |at: &Location| {
            let (from, to) = (scene.path().components(), at.path().components());
            let shared = from
                .clone()
                .zip(to.clone())
                .take_while(|(a, b)| a == b)
                .count();
            let is_beside = std::mem::discriminant(at) == std::mem::discriminant(scene);
            let rest = to
                .skip(if is_beside { shared } else { 0 })
                .map(|part| part.as_os_str().to_owned());
            (
                is_beside.then(|| from.count() - shared),
                rest.collect::<Vec<_>>(),
            )
        };
        let records = self.records.lock();
        let read = records.iter().filter(|(_, record)| record.content.is_ok());
        let mut all: Vec<_> = read
            .map(|(at, record)| (from_scene(at), record.digest()))
            .collect();
        all.sort();
        Digest::of(&all)
    }

    pub fn locations(&self) -> Vec<Location> {
        let records = self.records.lock();
        records
            .iter()
            .filter(|(_, record)| !record.is_provided)
            .map(|(location, _)| location.clone())
            .collect()
    }

    /// The paths that were read, or that could not be.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.locations()
            .iter()
            .filter_map(|location| self.root.on_disk(location))
            .collect()
    }

    /// A read that failed through no fault of its file. No event will tell when it can succeed, and
    /// what was made without the file is not what the user wrote.
    pub fn transient_failure(&self) -> Option<Report> {
        let records = self.records.lock();
        let (location, record) = records
            .iter()
            .find(|(_, record)| record.is_transient_failure())?;
        let reason = &record.content.as_ref().err()?.reason;
        let report = Report::error(format!("cannot read `{}`: {reason}", self.name(location)));
        Some(report.hint("a server tries again every second"))
    }

    /// Whether reading the same files now would give something else.
    pub fn change(&self) -> Change {
        let mut change = Change::None;
        for (location, record) in self.records.lock().iter_mut() {
            let Some(path) = self.root.on_disk(location).filter(|_| !record.is_provided) else {
                continue;
            };
            if record.stamp.is_some() && record.stamp == Stamp::settled(&path) {
                continue;
            }
            let now = Record::read(&self.root, location);
            if now.digest() == record.digest()
                && now.is_transient_failure() == record.is_transient_failure()
            {
                record.stamp = now.stamp;
            } else if now.content.is_ok_and(|blob| !blob.bytes.is_empty()) {
                change = change.max(Change::Saved);
            } else {
                return Change::Unfinished;
            }
        }
        change
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    None,
    Saved,
    /// A file is now empty or missing, which is also how it looks in the middle of a save.
    Unfinished,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project() -> (tempfile::TempDir, Files) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("inside")).unwrap();
        std::fs::write(folder.path().join("secret.txt"), "secret").unwrap();
        std::fs::write(folder.path().join("inside/a.txt"), "one").unwrap();
        let files = Files::new(Root::new(&folder.path().join("inside")));
        (folder, files)
    }

    #[test]
    fn nothing_outside_the_root_is_read() {
        let (folder, files) = project();
        let secret = folder.path().join("secret.txt");
        let mut paths = vec!["../secret.txt", "..\\secret.txt", secret.to_str().unwrap()];
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(&secret, folder.path().join("inside/link.txt")).unwrap();
            paths.push("link.txt");
        }
        for path in paths {
            let refusal = files
                .text_at(path, &Place::Nowhere)
                .unwrap_err()
                .to_string();
            assert!(refusal.contains("outside the root"), "{path}: {refusal}");
        }
        assert!(
            files
                .text_at("builtin:../Cargo.toml", &Place::Nowhere)
                .is_err()
        );
    }

    #[test]
    fn a_revision_keeps_what_it_read_and_notices_changes() {
        let (folder, files) = project();
        let read = || {
            files
                .text_at("a.txt", &Place::Nowhere)
                .unwrap()
                .text
                .clone()
        };
        assert_eq!((read(), files.change()), ("one".into(), Change::None));
        std::fs::write(folder.path().join("inside/a.txt"), "two").unwrap();
        assert_eq!((read(), files.change()), ("one".into(), Change::Saved));
        std::fs::write(folder.path().join("inside/a.txt"), "").unwrap();
        assert_eq!(files.change(), Change::Unfinished);
    }

    #[test]
    fn a_failed_read_is_watched() {
        let (folder, files) = project();
        let missing = files.text_at("b.txt", &Place::Nowhere).unwrap_err();
        assert_eq!(missing.0[0].hint.as_deref(), Some("did you mean `a.txt`?"));
        assert_eq!(files.change(), Change::None);
        std::fs::write(folder.path().join("inside/b.txt"), "here").unwrap();
        assert_eq!(files.change(), Change::Saved);
    }
}
