//! Memory that a parent and one child both map: a file with no name, cut into regions.
//!
//! Regions are used again and again, since the first touch of each page costs more than filling it.
//! The parent owns them all, and lends one to the child by naming its [`Extent`] in a request.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use memmap2::{MmapMut, MmapOptions};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

/// Where a region lies in the file, and how many of its bytes count.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Extent {
    offset: u64,
    length: usize,
}

impl Extent {
    /// Powers of two keep the kinds of region few; pages that are never touched cost nothing.
    /// Windows maps at multiples of 64 KiB.
    fn capacity(self) -> usize {
        self.length.next_power_of_two().max(64 << 10)
    }

    fn map(self, file: &File) -> io::Result<MmapMut> {
        // SAFETY: only this process and its peer have the file, and it never shrinks. The two take
        // turns: the child touches a region only while it answers the request that names it.
        unsafe {
            MmapOptions::new()
                .offset(self.offset)
                .len(self.capacity())
                .map_mut(file)
        }
    }
}

struct Mapping {
    offset: u64,
    memory: MmapMut,
}

impl Mapping {
    fn discard(&mut self) {
        discard(&mut self.memory);
    }
}

/// Gives the pages back to the system. Elsewhere they are a file's, which it can write out.
fn discard(_memory: &mut MmapMut) {
    #[cfg(target_os = "linux")]
    // SAFETY: this zeroes the content, to which nobody refers: `&mut` proves that of this process,
    // and it is not the other's turn.
    let _ = unsafe { _memory.unchecked_advise(memmap2::UncheckedAdvice::Remove) };
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // One region that is still in use would keep the whole file.
        self.discard();
    }
}

/// The regions that are not in use, the latest last, each with when it was if it still has pages.
type FreeList = Mutex<Vec<(Mapping, Option<Instant>)>>;

/// The parent's end.
pub struct SharedMemory {
    file: File,
    path: PathBuf,
    /// Removes the file's name, where it had to have one.
    name: Option<tempfile::TempPath>,
    length: u64,
    free: Arc<FreeList>,
}

impl SharedMemory {
    const IDLE: Duration = Duration::from_secs(5);

    pub fn new() -> io::Result<Self> {
        let (file, path, name) = match anonymous_file() {
            Some((file, path)) => (file, path, None),
            None => {
                let (file, name) =
                    tempfile::NamedTempFile::with_prefix("framewright-")?.into_parts();
                (file, name.to_path_buf(), Some(name))
            }
        };
        Ok(Self {
            file,
            path,
            name,
            length: 0,
            free: Arc::default(),
        })
    }

    /// What the child gives to [`SharedView::open`].
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Once the child has the file open, nothing need be left behind, however the two end.
    pub fn unlink(&mut self) {
        self.name = None;
    }

    /// Its content is whatever it last held.
    pub fn allocate(&mut self, length: usize) -> io::Result<Region> {
        let fresh = Extent {
            offset: self.length,
            length,
        };
        let mut free = self.free.lock();
        let fitting = free
            .iter()
            .rposition(|(mapping, _)| mapping.memory.len() == fresh.capacity());
        let mapping = match fitting {
            Some(index) => free.remove(index).0,
            None => {
                let end = self.length + fresh.capacity() as u64;
                self.file.set_len(end)?;
                self.length = end;
                Mapping {
                    offset: fresh.offset,
                    memory: fresh.map(&self.file)?,
                }
            }
        };
        Ok(Region {
            mapping: Some(mapping),
            length,
            home: Arc::downgrade(&self.free),
        })
    }

    /// Frees the pages of the regions that have lain unused for a while.
    pub fn trim(&self) {
        for (mapping, last_used) in self.free.lock().iter_mut() {
            if last_used
                .take_if(|moment| moment.elapsed() > Self::IDLE)
                .is_some()
            {
                mapping.discard();
            }
        }
    }
}

/// It needs no folder to write to, and is not bound by the size of `/dev/shm`.
#[cfg(target_os = "linux")]
fn anonymous_file() -> Option<(File, PathBuf)> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{MemfdFlags, SealFlags};
    use rustix::process::DumpableBehavior;

    // A program with capabilities of its own has a `/proc` entry that not even its child may read.
    if rustix::process::dumpable_behavior().ok()? != DumpableBehavior::Dumpable {
        return None;
    }
    let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
    let file = File::from(rustix::fs::memfd_create("framewright", flags).ok()?);
    rustix::fs::fcntl_add_seals(&file, SealFlags::SHRINK).ok()?;
    let path = std::fs::canonicalize("/proc/self")
        .ok()?
        .join(format!("fd/{}", file.as_raw_fd()));
    Some((file, path))
}

#[cfg(not(target_os = "linux"))]
fn anonymous_file() -> Option<(File, PathBuf)> {
    None
}

/// Bytes of a [`SharedMemory`], which go back to it when this is dropped. It may outlive the child.
pub struct Region {
    /// None only while it is dropped.
    mapping: Option<Mapping>,
    length: usize,
    home: Weak<FreeList>,
}

impl Region {
    /// A larger one held an asset or a poster, and is unlikely to be needed again soon.
    const LARGEST_KEPT: usize = 256 << 20;

    pub fn extent(&self) -> Extent {
        Extent {
            offset: self.mapping.as_ref().map_or(0, |mapping| mapping.offset),
            length: self.length,
        }
    }
}

impl AsRef<[u8]> for Region {
    fn as_ref(&self) -> &[u8] {
        self.mapping
            .as_ref()
            .map_or(&[], |mapping| &mapping.memory[..self.length])
    }
}

impl AsMut<[u8]> for Region {
    fn as_mut(&mut self) -> &mut [u8] {
        self.mapping
            .as_mut()
            .map_or(&mut [], |mapping| &mut mapping.memory[..self.length])
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        if let Some((mut mapping, free)) = self.mapping.take().zip(self.home.upgrade()) {
            if self.length > Self::LARGEST_KEPT {
                mapping.discard();
            }
            free.lock().push((mapping, Some(Instant::now())));
        }
    }
}

/// The child's end.
pub struct SharedView {
    file: File,
    /// By offset.
    regions: HashMap<u64, MmapMut>,
}

impl SharedView {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        Ok(Self {
            file,
            regions: HashMap::new(),
        })
    }

    /// Frees the pages of an input that has been read for the last time.
    pub fn discard(&mut self, input: Extent) {
        if let Some(memory) = self.regions.get_mut(&input.offset) {
            discard(memory);
        }
    }

    /// Two different regions: one to read, and one to write, which is empty if there is none.
    pub fn input_and_output(
        &mut self,
        input: Extent,
        output: Option<Extent>,
    ) -> io::Result<(&[u8], &mut [u8])> {
        for extent in output.into_iter().chain([input]) {
            if let Entry::Vacant(entry) = self.regions.entry(extent.offset) {
                entry.insert(extent.map(&self.file)?);
            }
        }
        let Some(output) = output else {
            return Ok((&self.regions[&input.offset][..input.length], &mut []));
        };
        match self
            .regions
            .get_disjoint_mut([&input.offset, &output.offset])
        {
            [Some(read), Some(written)] => {
                Ok((&read[..input.length], &mut written[..output.length]))
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ends_see_one_region_and_a_free_one_is_used_again() {
        let mut memory = SharedMemory::new().unwrap();
        let mut view = SharedView::open(memory.path()).unwrap();
        memory.unlink();
        let [mut first, second] = [100_000, 70_000].map(|length| memory.allocate(length).unwrap());
        first.as_mut().fill(1);
        let (input, output) = view
            .input_and_output(first.extent(), Some(second.extent()))
            .unwrap();
        output.fill(2);
        assert_eq!([input, second.as_ref()], [&[1; 100_000][..], &[2; 70_000]]);

        let offset = first.extent().offset;
        drop(first);
        assert_eq!(memory.allocate(80_000).unwrap().extent().offset, offset);
        drop((memory, view));
        assert_eq!(second.as_ref(), [2; 70_000]);
    }
}
