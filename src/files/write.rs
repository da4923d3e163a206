//! Files that appear whole or not at all.

use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Report, Result};

/// A hidden file beside its destination. It is removed unless it is finished.
pub struct Partial {
    hidden: PathBuf,
    destination: PathBuf,
}

impl Partial {
    /// Makes the folder if need be.
    pub fn new(destination: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(destination.parent().unwrap_or(Path::new("")))?;
        let name = destination
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        Ok(Self {
            hidden: destination.with_file_name(format!(".{name}.{}.partial", std::process::id())),
            destination: destination.into(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.hidden
    }

    pub fn finish(self) -> io::Result<()> {
        std::fs::rename(&self.hidden, &self.destination)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        // After `finish` there is nothing to remove.
        let _ = std::fs::remove_file(&self.hidden);
    }
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        // A device or a pipe cannot be replaced by renaming.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, bytes);
        }
        let partial = Partial::new(path)?;
        std::fs::write(partial.path(), bytes)?;
        partial.finish()
    };
    write().map_err(|error| Report::error(format!("cannot write `{}`: {error}", path.display())))
}
