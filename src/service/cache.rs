//! Encoded frames by their ETag, bounded in bytes. Those who ask for one frame at once share the work.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::Outcome;
use crate::hash::Digest;
use crate::picture::Sample;
use crate::scene::Size;

pub struct FrameFile {
    pub bytes: Vec<u8>,
    pub size: Size,
    pub channels: usize,
    pub sample: Sample,
    pub opaque: bool,
}

type Entry = Arc<OnceLock<Outcome<Arc<FrameFile>>>>;

#[derive(Default)]
struct Shelf {
    /// With the turn at which each was last asked for, and the bytes that are counted for it.
    entries: HashMap<Digest, (Entry, u64, u64)>,
    by_turn: BTreeMap<u64, Digest>,
    /// Large files that were asked for once, the latest last. Only that one is kept.
    tried: VecDeque<Digest>,
    turn: u64,
    bytes: u64,
}

impl Shelf {
    /// Most large files are never asked for again, and fresh memory for each would slow every frame.
    fn try_out(&mut self, key: Digest) {
        if let Some(index) = self.tried.iter().position(|own| *own == key) {
            self.tried.remove(index);
            return;
        }
        self.tried.back().copied().into_iter().for_each(|last| self.remove(last));
        self.tried.push_back(key);
        self.tried.drain(..self.tried.len().saturating_sub(4096));
    }

    fn remove(&mut self, key: Digest) {
        if let Some((_, turn, bytes)) = self.entries.remove(&key) {
            self.by_turn.remove(&turn);
            self.bytes -= bytes;
        }
    }
}

#[derive(Default)]
pub struct FrameCache(Mutex<Shelf>);

impl FrameCache {
    /// What an entry costs besides its file.
    const OVERHEAD: u64 = 256;
    const LARGE: usize = 3 << 20;

    pub fn bytes(&self) -> u64 {
        self.0.lock().bytes
    }

    /// The frame, and whether somebody else made it. It stays if `budget` has room for it.
    pub fn get(
        &self,
        key: Digest,
        budget: Option<u64>,
        make: impl FnOnce() -> Outcome<FrameFile>,
    ) -> (Outcome<Arc<FrameFile>>, bool) {
        let entry = {
            let shelf = &mut *self.0.lock();
            shelf.turn += 1;
            if shelf.tried.back() == Some(&key) && shelf.entries.contains_key(&key) {
                shelf.tried.pop_back();
            }
            let (entry, turn, _) = shelf.entries.entry(key).or_default();
            shelf.by_turn.remove(turn);
            *turn = shelf.turn;
            shelf.by_turn.insert(*turn, key);
            entry.clone()
        };
        let mut is_hit = true;
        let outcome = entry.get_or_init(|| {
            is_hit = false;
            make().map(Arc::new)
        });
        if !is_hit {
            let shelf = &mut *self.0.lock();
            match (outcome, budget, shelf.entries.get_mut(&key)) {
                (Ok(file), Some(budget), Some((_, _, counted)))
                    if *counted == 0 && (file.bytes.capacity() as u64) < budget =>
                {
                    *counted = file.bytes.capacity() as u64 + Self::OVERHEAD;
                    shelf.bytes += *counted;
                    if file.bytes.len() > Self::LARGE {
                        shelf.try_out(key);
                    }
                }
                _ => shelf.remove(key),
            }
            while let Some((_, &oldest)) = shelf
                .by_turn
                .first_key_value()
                .filter(|_| budget.is_some_and(|budget| shelf.bytes > budget))
            {
                shelf.remove(oldest);
            }
        }
        (outcome.clone(), is_hit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_file_stays_once_it_is_asked_for_again() {
        let cache = FrameCache::default();
        let is_hit = |name: char| {
            let bytes = vec![0; if name.is_uppercase() { 4 << 20 } else { 4 }];
            let file = FrameFile {
                bytes,
                size: Size::new(1, 1),
                channels: 4,
                sample: Sample::U8,
                opaque: true,
            };
            if cache.get(Digest::of(&name), Some(64 << 20), || Ok(file)).1 { '+' } else { '-' }
        };
        assert_eq!("aAABCDBEaAB".chars().map(is_hit).collect::<String>(), "--+-----+++");
    }
}
