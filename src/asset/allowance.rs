//! Bounds the meshes and pictures that a draft makes in the server, where a few words of its
//! text can stand for gigabytes.

use std::any::Any;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::{Image, Model};
use crate::diagnostic::Result;
use crate::files::Files;
use crate::limits::{self, Limits};

pub struct Allowance {
    /// None for a scene.
    most_mib: Option<u32>,
    held: Mutex<Vec<(Weak<dyn Any + Send + Sync>, usize)>>,
}

impl Allowance {
    pub fn new(files: &Files, limits: &Limits) -> Self {
        Self {
            most_mib: files.root().is_of_draft().then_some(limits.draft_asset_mib),
            held: Mutex::default(),
        }
    }

    pub fn count_image(&self, image: &Arc<Image>) -> Result<()> {
        self.count(
            image.clone(),
            image.levels.iter().map(|level| level.len()).sum(),
        )
    }

    pub fn count_model(&self, model: &Arc<Model>) -> Result<()> {
        let mut bytes = 0;
        for part in &model.parts {
            for map in &part.material.maps {
                self.count_image(&map.image)?;
            }
            let blobs = part
                .attributes
                .iter()
                .map(|attribute| &attribute.floats)
                .chain(&part.indices);
            bytes += blobs.map(|blob| blob.bytes.len()).sum::<usize>();
        }
        self.count(model.clone(), bytes)
    }

    /// It counts for as long as anything holds it.
    fn count(&self, asset: Arc<dyn Any + Send + Sync>, bytes: usize) -> Result<()> {
        let Some(most_mib) = self.most_mib else {
            return Ok(());
        };
        let mut held = self.held.lock();
        let asset = Arc::downgrade(&asset);
        held.retain(|(other, _)| other.strong_count() > 0 && !other.ptr_eq(&asset));
        held.push((asset, bytes));
        if held.iter().map(|(_, bytes)| *bytes as u64).sum::<u64>() > limits::bytes(most_mib) {
            let message = format!(
                "the meshes, textures and texts of this draft take more than {most_mib} MiB"
            );
            return Err(limits::exceeded(message, "draft_asset_mib"));
        }
        Ok(())
    }
}
