//! Encoded frames by their ETag, bounded in bytes. Those who ask for one frame at once share the work.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::hash::Digest;
use crate::picture::Sample;
use crate::scene::Size;

pub struct FrameFile {
    pub bytes: bytes::Bytes,
    pub size: Size,
    pub channels: usize,
    pub sample: Sample,
    pub opaque: bool,
}

struct Entry<E> {
    made: Arc<OnceLock<Result<Arc<FrameFile>, E>>>,
    /// When it was last asked for.
    turn: u64,
    /// What is counted for it: nothing until it is made.
    bytes: u64,
}

struct Entries<E> {
    by_key: HashMap<Digest, Entry<E>>,
    by_turn: BTreeMap<u64, Digest>,
    /// Large files that were asked for once, the latest last. Only that one is kept.
    asked_once: VecDeque<Digest>,
    turn: u64,
    bytes: u64,
}

impl<E> Entries<E> {
    /// What an entry costs besides its file.
    const OVERHEAD: u64 = 256;
    const LARGE: u64 = 3 << 20;
    const MOST_REMEMBERED: usize = 4096;

    fn touch(&mut self, key: Digest) -> &Entry<E> {
        self.turn += 1;
        if self.asked_once.back() == Some(&key) && self.by_key.contains_key(&key) {
            self.asked_once.pop_back();
        }
        let entry = self.by_key.entry(key).or_insert_with(|| Entry {
            made: Arc::default(),
            turn: 0,
            bytes: 0,
        });
        self.by_turn.remove(&entry.turn);
        entry.turn = self.turn;
        self.by_turn.insert(entry.turn, key);
        entry
    }

    /// Counts a file that has just been made, and drops the oldest until all fit.
    fn keep(&mut self, key: Digest, file_bytes: u64, budget: u64) {
        match self.by_key.get_mut(&key) {
            Some(entry) if entry.bytes == 0 && file_bytes < budget => {
                entry.bytes = file_bytes + Self::OVERHEAD;
                self.bytes += entry.bytes;
                if file_bytes > Self::LARGE {
                    self.note_large(key);
                }
            }
            _ => self.remove(key),
        }
        while self.bytes > budget
            && let Some((_, &oldest)) = self.by_turn.first_key_value()
        {
            self.remove(oldest);
        }
    }

    /// Most large files are never asked for again, and fresh memory for each would slow every frame.
    fn note_large(&mut self, key: Digest) {
        if let Some(index) = self.asked_once.iter().position(|known| *known == key) {
            self.asked_once.remove(index);
            return;
        }
        if let Some(&last) = self.asked_once.back() {
            self.remove(last);
        }
        self.asked_once.push_back(key);
        if self.asked_once.len() > Self::MOST_REMEMBERED {
            self.asked_once.pop_front();
        }
    }

    fn remove(&mut self, key: Digest) {
        if let Some(entry) = self.by_key.remove(&key) {
            self.by_turn.remove(&entry.turn);
            self.bytes -= entry.bytes;
        }
    }
}

/// `E` is why a frame could not be made. Those who wait for it get that too, but it is not kept.
pub struct FrameCache<E>(Mutex<Entries<E>>);

impl<E> Default for FrameCache<E> {
    fn default() -> Self {
        Self(Mutex::new(Entries {
            by_key: HashMap::new(),
            by_turn: BTreeMap::new(),
            asked_once: VecDeque::new(),
            turn: 0,
            bytes: 0,
        }))
    }
}

impl<E: Clone> FrameCache<E> {
    pub fn bytes(&self) -> u64 {
        self.0.lock().bytes
    }

    /// The frame, and whether somebody else made it. It stays if `budget` has room for it.
    pub fn get(
        &self,
        key: Digest,
        budget: Option<u64>,
        make: impl FnOnce() -> Result<FrameFile, E>,
    ) -> (Result<Arc<FrameFile>, E>, bool) {
        let made = self.0.lock().touch(key).made.clone();
        let mut is_hit = true;
        let outcome = made.get_or_init(|| {
            is_hit = false;
            let outcome = make().map(Arc::new);
            // Before those who wait are woken, so that after a failure they find no entry.
            match (&outcome, budget) {
                (Ok(file), Some(budget)) => {
                    self.0.lock().keep(key, file.bytes.len() as u64, budget)
                }
                _ => self.0.lock().remove(key),
            }
            outcome
        });
        (outcome.clone(), is_hit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_file_stays_once_it_is_asked_for_again() {
        let cache = FrameCache::<()>::default();
        let is_hit = |name: char| {
            let bytes = vec![0; if name.is_uppercase() { 4 << 20 } else { 4 }].into();
            let file = FrameFile {
                bytes,
                size: Size::new(1, 1),
                channels: 4,
                sample: Sample::U8,
                opaque: true,
            };
            if cache.get(Digest::of(&name), Some(64 << 20), || Ok(file)).1 {
                '+'
            } else {
                '-'
            }
        };
        assert_eq!(
            "aAABCDBEaAB".chars().map(is_hit).collect::<String>(),
            "--+-----+++"
        );
    }
}
