//! Content hashes: the identity of files, shaders, passes and frames.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

/// 128 bits of BLAKE3. Equal content gives an equal digest in every process.
#[derive(
    Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug, Default, Serialize, Deserialize,
)]
pub struct Digest(u128);

impl Digest {
    pub fn of<T: Hash + ?Sized>(value: &T) -> Self {
        let mut hasher = Blake3 {
            pending: [0; 1024],
            filled: 0,
            inner: None,
        };
        value.hash(&mut hasher);
        Self(hasher.digest())
    }

    /// The first 16 hex digits, for people to read.
    pub fn short(self) -> String {
        format!("{:016x}", self.0 >> 64)
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

/// Values are hashed field by field, and BLAKE3 is slow to take a few bytes at a time.
struct Blake3 {
    pending: [u8; 1024],
    filled: usize,
    inner: Option<Box<blake3::Hasher>>,
}

impl Blake3 {
    fn digest(&self) -> u128 {
        let pending = &self.pending[..self.filled];
        let hash = self.inner.clone().map_or_else(
            || blake3::hash(pending),
            |mut inner| inner.update(pending).finalize(),
        );
        u128::from_le_bytes(hash.as_bytes().as_chunks().0[0])
    }
}

impl Hasher for Blake3 {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        match self.pending.get_mut(self.filled..self.filled + bytes.len()) {
            Some(room) => {
                room.copy_from_slice(bytes);
                self.filled += bytes.len();
            }
            None => {
                let pending = &self.pending[..std::mem::take(&mut self.filled)];
                self.inner
                    .get_or_insert_default()
                    .update(pending)
                    .update(bytes);
            }
        }
    }

    fn finish(&self) -> u64 {
        self.digest() as u64
    }
}

/// Immutable bytes that are hashed once, however often they are used.
#[derive(Debug)]
pub struct Blob {
    pub bytes: Vec<u8>,
    pub digest: Digest,
}

impl Blob {
    pub fn new(bytes: Vec<u8>) -> std::sync::Arc<Self> {
        let digest = Digest::of(&bytes);
        std::sync::Arc::new(Self { bytes, digest })
    }

    pub fn of<T: bytemuck::Pod>(values: &[T]) -> std::sync::Arc<Self> {
        Self::new(bytemuck::cast_slice(values).to_vec())
    }
}

impl Hash for Blob {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
