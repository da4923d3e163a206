//! Makes vertices of corners: those with the same index and the same detail share one.

use std::collections::HashMap;
use std::hash::Hash;

/// Most indices come with a single detail, so only the further ones are hashed.
#[derive(Default)]
pub struct Numbering<T> {
    /// By index, its first vertex. An entry counts only if that vertex has the index.
    first: Vec<u32>,
    further: HashMap<(u32, T), u32>,
    indices: Vec<u32>,
    details: Vec<T>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    /// Makes room for so many vertices.
    pub fn reserve(&mut self, vertices: usize) {
        self.indices.reserve(vertices);
        self.details.reserve(vertices);
    }

    /// Vertices are numbered as they first appear. This takes memory in proportion to `index`.
    pub fn vertex(&mut self, index: u32, detail: T) -> u32 {
        let (slot, next) = (index as usize, self.indices.len() as u32);
        if slot >= self.first.len() {
            self.first.resize(slot + 1, u32::MAX);
        }
        let first = self.first[slot];
        if self.indices.get(first as usize) != Some(&index) {
            self.first[slot] = next;
        } else if self.details[first as usize] == detail {
            return first;
        } else {
            let vertex = *self.further.entry((index, detail)).or_insert(next);
            if vertex != next {
                return vertex;
            }
        }
        self.indices.push(index);
        self.details.push(detail);
        next
    }

    /// The index and the detail of each vertex. Numbering then starts again.
    pub fn take(&mut self) -> (Vec<u32>, Vec<T>) {
        self.further = HashMap::new();
        (
            std::mem::take(&mut self.indices),
            std::mem::take(&mut self.details),
        )
    }
}
