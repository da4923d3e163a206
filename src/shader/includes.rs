//! Which `#include` brings which file. Includes are put in place before the preprocessor runs, so
//! this knows the `#if` that each stands under, but not whether it holds.

use std::sync::Arc;

use super::Language;
use crate::diagnostic::{Place, Result, Source};
use crate::files::Files;

#[derive(Default)]
pub struct Inclusions {
    /// The files that are being read, the main one first.
    open: Vec<String>,
    /// The branches of `#if` that the current line is in, the outermost first.
    branches: Vec<u32>,
    branches_seen: u32,
    /// The files that count only once, with the branches that each was included in.
    once: Vec<(String, Vec<u32>)>,
}

impl Inclusions {
    pub fn enter(&mut self, file: &str, counts_once: bool) {
        self.open.push(file.into());
        if counts_once {
            self.once.push((file.into(), self.branches.clone()));
        }
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Takes note of a line. `is_directive` tells whether it has the directive of a name.
    pub fn follow(&mut self, is_directive: impl Fn(&str) -> bool) {
        let is_any = |names: &[&str]| names.iter().any(|name| is_directive(name));
        if is_any(&["elif", "else", "endif"]) {
            self.branches.pop();
        }
        if is_any(&["if", "ifdef", "ifndef", "elif", "else"]) {
            self.branches_seen += 1;
            self.branches.push(self.branches_seen);
        }
    }

    pub fn is_conditional(&self) -> bool {
        !self.branches.is_empty()
    }

    /// The file that `argument` names, or None if it would add nothing here.
    pub fn find(
        &self,
        files: &Files,
        argument: &str,
        place: &Place,
        language: Language,
    ) -> Result<Option<Arc<Source>>> {
        let path = argument.trim_end_matches(';').trim_matches(['"', '<', '>']);
        let included = files.included_text(path, place)?;
        if self.open.contains(&included.name) {
            let guards = ["#ifndef", "#pragma once"];
            if language == Language::Glsl
                && guards.iter().any(|guard| included.text.contains(guard))
            {
                return Ok(None);
            }
            let circle = format!("{} -> {}", self.open.join(" -> "), included.name);
            let report = place.error(format!("`{path}` includes itself: {circle}"));
            return Err(report.hint("move what both files need into a third"));
        }
        let is_in_place = self
            .once
            .iter()
            .any(|(file, branches)| *file == included.name && self.branches.starts_with(branches));
        Ok((!is_in_place).then_some(included))
    }
}
