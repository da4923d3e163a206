//! All that a draft may read: the files that were sent, over those that its scene has read.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Files, Location};
use crate::hash::Blob;

#[derive(Clone, Default)]
pub struct Overlay {
    pub sent: BTreeMap<Location, Arc<Blob>>,
    /// Readings of the scene that it came from, the newest first. Nothing more is read through them.
    pub base: Vec<Arc<Files>>,
}

impl Overlay {
    pub fn get(&self, location: &Location) -> Option<Arc<Blob>> {
        self.sent.get(location).cloned().or_else(|| {
            self.base
                .iter()
                .find_map(|files| files.already_read(location))
        })
    }

    pub fn locations(&self) -> Vec<Location> {
        let of_base = self.base.iter().flat_map(|files| files.locations());
        let mut all: Vec<Location> = of_base
            .filter(|location| self.get(location).is_some())
            .chain(self.sent.keys().cloned())
            .collect();
        all.sort();
        all.dedup();
        all
    }
}
