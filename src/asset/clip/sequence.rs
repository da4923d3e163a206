//! Numbered pictures, named as `frames/%04d.png` or `frames/*.png`.

use std::sync::Arc;

use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::files::{Files, Location, split_at_number};
use crate::hash::Blob;
use crate::limits::{self, Limits, exceeded};

pub struct Sequence {
    /// Each with its name. They are decoded when they are shown.
    files: Vec<(String, Arc<Blob>)>,
    extension: String,
    limits: Box<Limits>,
}

impl Sequence {
    /// None if the name is no pattern, or is that of a file.
    pub fn find(files: &Files, pattern: &Location, limits: &Limits) -> Result<Option<Self>> {
        let name = pattern.file_name();
        let numbered = split_at_number(name);
        let Some((before, after)) = numbered
            .map(|(before, _, after)| (before, after))
            .or(name.split_once('*'))
        else {
            return Ok(None);
        };
        let siblings = files.siblings(pattern);
        if siblings.iter().any(|sibling| sibling == name) {
            return Ok(None);
        }
        let middles = siblings
            .iter()
            .filter_map(|sibling| sibling.strip_prefix(before)?.strip_suffix(after));
        let mut middles: Vec<&str> = middles
            .filter(|middle| {
                !middle.starts_with('.') && (numbered.is_none() || middle.parse::<u64>().is_ok())
            })
            .collect();
        middles.sort_by_key(|middle| {
            middle
                .chars()
                .filter(char::is_ascii_digit)
                .collect::<String>()
                .parse::<u64>()
                .ok()
        });

        let (mut all, mut bytes) = (Vec::new(), 0);
        let locate = |middle: &str| pattern.beside(&format!("{before}{middle}{after}"));
        for location in middles.iter().map(|middle| locate(middle)) {
            let file = files.bytes(&location)?;
            bytes += file.bytes.len() as u64;
            if bytes > limits::bytes(limits.file_mib) {
                return Err(exceeded(
                    format!(
                        "the files of `{}` take more than {} MiB",
                        files.name(pattern),
                        limits.file_mib
                    ),
                    "file_mib",
                ));
            }
            all.push((files.name(&location), file));
        }
        // A failed read is watched, so the next picture reloads the scene when it is written.
        let last = middles
            .last()
            .and_then(|middle| Some((middle.parse::<u64>().ok()?.saturating_add(1), middle.len())));
        let (next, width) = last.unwrap_or((1, numbered.map_or(0, |(_, width, _)| width)));
        let _ = files.bytes(&locate(&format!("{next:0width$}")));
        if all.is_empty() {
            return Err(
                Report::error(format!("no file fits `{}`", files.name(pattern)))
                    .hint("`%04d` stands for a number, and `*` for any text"),
            );
        }
        Ok(Some(Self {
            files: all,
            extension: pattern.extension(),
            limits: Box::new(limits.clone()),
        }))
    }

    pub fn len(&self) -> usize {
        self.files.len()
    }

    pub fn picture(&self, index: usize, srgb: Option<bool>) -> Result<Image> {
        let (name, file) = &self.files[index];
        Image::decode(&file.bytes, &self.extension, srgb, &self.limits)
            .map_err(|report| report.in_file(name))
    }
}
