//! Results that are slow to make, kept in the user's cache folder between runs. Whatever goes wrong
//! with the folder or an entry is a miss.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::hash::Digest;

/// A file takes whole blocks of the disk.
const BLOCK_BYTES: u64 = 4096;

static CACHE: Mutex<Option<Arc<Cache>>> = Mutex::new(None);

/// Nothing is kept or looked up before this is called, nor with 0.
pub fn set_limit(bytes: u64) {
    let mut cache = CACHE.lock();
    if cache.as_ref().is_none_or(|cache| cache.limit != bytes) {
        *cache = Cache::of_user(bytes).map(Arc::new);
    }
}

/// The place of one result, whether or not it is there.
pub struct Entry {
    cache: Arc<Cache>,
    key: Digest,
}

impl Entry {
    /// `input` is all that the result depends on. None if there is no cache.
    pub fn of(input: &impl Serialize) -> Option<Self> {
        let cache = CACHE.lock().clone()?;
        let key = Digest::of(&(cache.build, postcard::to_stdvec(input).ok()?));
        Some(Self { cache, key })
    }

    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        let path = self.path();
        let found = path.metadata().ok()?;
        if !found.is_file() || found.len() > self.cache.limit {
            return None;
        }
        let bytes = fs::read(&path).ok()?;
        let (checksum, content) = postcard::take_from_bytes::<Digest>(&bytes).ok()?;
        if checksum != self.checksum(content) {
            return None;
        }
        // What is in use stays young. A folder that is only readable still serves.
        let opened = File::options().write(true).open(&path);
        let _ = opened.and_then(|file| file.set_modified(SystemTime::now()));
        postcard::from_bytes(content).ok()
    }

    pub fn write(&self, result: &impl Serialize) {
        if let Err(error) = self.try_write(result) {
            tracing::debug!("not kept in the cache folder: {error}");
        }
    }

    fn try_write(&self, result: &impl Serialize) -> io::Result<()> {
        let content = postcard::to_stdvec(result).map_err(io::Error::other)?;
        let mut bytes = postcard::to_stdvec(&self.checksum(&content)).map_err(io::Error::other)?;
        bytes.extend(content);
        fs::create_dir_all(&self.cache.folder)?;
        self.cache.make_room(on_disk(bytes.len() as u64))?;
        // It is not synced: the checksum finds what a power cut leaves.
        let mut file = tempfile::NamedTempFile::new_in(&self.cache.folder)?;
        file.write_all(&bytes)?;
        file.persist(self.path())?;
        Ok(())
    }

    fn path(&self) -> PathBuf {
        self.cache.folder.join(self.key.to_string())
    }

    /// With the key, so that a good entry under another's name is a miss too.
    fn checksum(&self, content: &[u8]) -> Digest {
        Digest::of(&(self.key, content))
    }
}

struct Cache {
    folder: PathBuf,
    /// Another build may make another result of the same input.
    build: Digest,
    limit: u64,
    /// What may still be written before the folder is measured again.
    room: Mutex<u64>,
}

impl Cache {
    fn of_user(limit: u64) -> Option<Self> {
        if limit == 0 {
            return None;
        }
        let program = std::env::current_exe().ok()?;
        let found = program.metadata().ok()?;
        let stamp = (found.len(), found.modified().ok()?);
        Some(Self {
            folder: user_folder()?.join("framewright").join("shaders"),
            build: Digest::of(&(env!("CARGO_PKG_VERSION"), program, stamp)),
            limit,
            room: Mutex::new(0),
        })
    }

    /// Room is taken an eighth of the limit at a time. So the folder is seldom measured, and each
    /// further process that writes to it can pass the limit by no more than that.
    fn make_room(&self, bytes: u64) -> io::Result<()> {
        if bytes > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut room = self.room.lock();
        if *room < bytes {
            let wanted = bytes.max(self.limit / 8);
            remove_oldest(&self.folder, self.limit - wanted)?;
            *room = wanted;
        }
        *room -= bytes;
        Ok(())
    }
}

fn on_disk(length: u64) -> u64 {
    length.max(1).next_multiple_of(BLOCK_BYTES)
}

/// Leaves at most `most` bytes. What a killed process left half written goes in its turn.
fn remove_oldest(folder: &Path, most: u64) -> io::Result<()> {
    let describe = |entry: fs::DirEntry| {
        let found = entry.metadata().ok().filter(fs::Metadata::is_file)?;
        Some((found.modified().ok()?, on_disk(found.len()), entry.path()))
    };
    let mut files: Vec<_> = fs::read_dir(folder)?
        .flatten()
        .filter_map(describe)
        .collect();
    files.sort();
    let mut total: u64 = files.iter().map(|(_, bytes, _)| bytes).sum();
    for (_, bytes, path) in files {
        if total <= most {
            break;
        }
        // Another process may have been first.
        if fs::remove_file(&path).is_ok() || !path.exists() {
            total -= bytes;
        }
    }
    if total > most {
        return Err(io::ErrorKind::StorageFull.into());
    }
    Ok(())
}

fn user_folder() -> Option<PathBuf> {
    let named = |variable: &str| {
        std::env::var_os(variable)
            .map(PathBuf::from)
            .filter(|path| path.is_absolute())
    };
    named("XDG_CACHE_HOME").or_else(|| {
        if cfg!(windows) {
            named("LOCALAPPDATA")
        } else if cfg!(target_os = "macos") {
            named("HOME").map(|home| home.join("Library/Caches"))
        } else {
            named("HOME").map(|home| home.join(".cache"))
        }
    })
}
