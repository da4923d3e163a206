//! Content hashes: the identity of files, shaders, passes and frames.

use std::fmt;
use std::hash::{Hash, Hasher};

/// 128 bits of BLAKE3. Equal content gives an equal digest in every process.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug, Default)]
pub struct Digest(u128);

impl Digest {
    pub fn of<T: Hash + ?Sized>(value: &T) -> Self {
        let mut hasher = Blake3(blake3::Hasher::new());
        value.hash(&mut hasher);
        let mut bytes = [0; 16];
        hasher.0.finalize_xof().fill(&mut bytes);
        Self(u128::from_le_bytes(bytes))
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

struct Blake3(blake3::Hasher);

impl Hasher for Blake3 {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        let mut bytes = [0; 8];
        self.0.finalize_xof().fill(&mut bytes);
        u64::from_le_bytes(bytes)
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
