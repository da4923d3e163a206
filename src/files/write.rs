//! Files that appear whole or not at all.

use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Report, Result};

/// A hidden file beside its destination. It is removed unless it is finished.
pub struct Partial {
    hidden: Option<PathBuf>,
    destination: PathBuf,
}

impl Partial {
    /// Makes the folder if need be.
    pub fn new(destination: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(destination.parent().unwrap_or(Path::new("")))?;
        // A device or a pipe cannot be replaced by renaming.
        if destination.metadata().is_ok_and(|found| !found.is_file()) {
            return Ok(Self {
                hidden: None,
                destination: destination.into(),
            });
        }
        let name = destination
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        Ok(Self {
            hidden: Some(
                destination.with_file_name(format!(".{name}.{}.partial", std::process::id())),
            ),
            destination: destination.into(),
        })
    }

    pub fn path(&self) -> &Path {
        self.hidden.as_ref().unwrap_or(&self.destination)
    }

    pub fn finish(self) -> io::Result<()> {
        self.hidden
            .iter()
            .try_for_each(|hidden| std::fs::rename(hidden, &self.destination))
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        // After `finish` there is nothing to remove.
        let _ = self.hidden.as_ref().map(std::fs::remove_file);
    }
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let partial = Partial::new(path)?;
        std::fs::write(partial.path(), bytes)?;
        partial.finish()
    };
    write().map_err(|error| Report::error(format!("cannot write `{}`: {error}", path.display())))
}

/// For a user's own file: a link stays a link, the permissions stay, and the bytes reach the disk
/// before the old ones go.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let real = path.canonicalize()?;
    let permissions = real.metadata()?.permissions();
    if permissions.readonly() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let partial = Partial::new(&real)?;
    let mut file = std::fs::File::create(partial.path())?;
    file.set_permissions(permissions)?;
    io::Write::write_all(&mut file, bytes)?;
    file.sync_all()?;
    drop(file);
    partial.finish()
}
