//! A shader's text with its includes in place, and the way back to the files that it came from.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::includes::Inclusions;
use super::{Language, prints};
use crate::diagnostic::{Place, Report, Result, Source, nearest};
use crate::files::Files;
use crate::hash::Digest;

/// Far above any real shader; bounds includes that multiply.
const LONGEST: usize = 4 << 20;

/// With a number after it, the text of the `#error` that stands for an include that failed.
const FAILED_INCLUDE: &str = "FW_FAILED_INCLUDE_";

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Line {
    /// Where it starts in the unit's text.
    start: usize,
    /// One of the sources.
    source: usize,
    number: u32,
    /// Where it starts in its file.
    start_in_source: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Unit {
    /// Comments are blanked out byte for byte.
    pub text: String,
    /// The main file first.
    sources: Vec<Arc<Source>>,
    pub language: Language,
    pub digest: Digest,
    lines: Vec<Line>,
    /// The errors of includes under a condition, which count only if the preprocessor comes to them.
    failed_includes: Vec<Report>,
}

impl Unit {
    pub fn expand(files: &Files, main: &Arc<Source>, language: Language) -> Result<Self> {
        let mut unit = Self {
            text: String::new(),
            sources: Vec::new(),
            language,
            digest: Digest::default(),
            lines: Vec::new(),
            failed_includes: Vec::new(),
        };
        unit.append(files, main, &mut Inclusions::default())?;
        unit.prepare_prints();
        let origins: Vec<_> = unit
            .lines
            .iter()
            .map(|line| (&unit.sources[line.source].name, line.number))
            .collect();
        unit.digest = Digest::of(&(&unit.text, origins, format!("{:?}", unit.failed_includes)));
        super::bounds::check_text(&unit.text, |at| unit.span(at..at + 1))?;
        Ok(unit)
    }

    fn append(
        &mut self,
        files: &Files,
        source: &Arc<Source>,
        inclusions: &mut Inclusions,
    ) -> Result<()> {
        let known = self
            .sources
            .iter()
            .position(|known| known.name == source.name);
        let index = known.unwrap_or_else(|| {
            self.sources.push(source.clone());
            self.sources.len() - 1
        });
        let text = without_comments(&source.text, self.language);
        let says_once = text
            .lines()
            .any(|line| directive(line, "pragma") == Some("once"));
        inclusions.enter(&source.name, says_once || self.language == Language::Wgsl);
        let mut origin = Line {
            start: 0,
            source: index,
            number: 1,
            start_in_source: 0,
        };
        // Which of several conditional includes comes first is for the preprocessor to find.
        let needs_guard = says_once && self.language == Language::Glsl;
        if needs_guard {
            self.push_line(&format!("#ifndef FW_ONCE_{index}"), origin);
            self.push_line(&format!("#define FW_ONCE_{index}"), origin);
        }
        for line in text.split('\n') {
            let place = Place::Line(source.clone(), origin.number);
            if self.text.len() > LONGEST {
                return Err(place.error("the shader is longer than 4 MiB with its includes"));
            }
            if let Some(argument) = directive(line, "include") {
                match inclusions.find(files, argument, &place, self.language) {
                    Ok(Some(included)) => self.append(files, &included, inclusions)?,
                    Ok(None) => {}
                    Err(report) if inclusions.is_conditional() => {
                        self.push_line(
                            &format!("#error {FAILED_INCLUDE}{}", self.failed_includes.len()),
                            origin,
                        );
                        self.failed_includes.push(report);
                    }
                    Err(report) => return Err(report),
                }
            } else {
                if self.language == Language::Glsl {
                    inclusions.follow(|name| directive(line, name).is_some());
                }
                self.push_line(line, origin);
            }
            origin.number += 1;
            origin.start_in_source += line.len() + 1;
        }
        if needs_guard {
            self.push_line(
                "#endif",
                Line {
                    number: 1,
                    start_in_source: 0,
                    ..origin
                },
            );
        }
        inclusions.leave();
        Ok(())
    }

    /// See [`prints`].
    fn prepare_prints(&mut self) {
        let function = if self.language == Language::Wgsl {
            prints::WGSL_FUNCTION
        } else {
            prints::GLSL_FUNCTION
        };
        let is_own = || {
            self.words()
                .zip(self.words().skip(1))
                .any(|pair| pair == ("fn", function))
        };
        if !self.text.contains(function) || is_own() {
            return;
        }
        let (text, origins) = (
            std::mem::take(&mut self.text),
            std::mem::take(&mut self.lines),
        );
        if self.language == Language::Wgsl {
            self.push_line(
                prints::WGSL_DIRECTIVE,
                Line {
                    start: 0,
                    source: 0,
                    number: 1,
                    start_in_source: 0,
                },
            );
        }
        for (line, origin) in text.split('\n').zip(origins) {
            let line = prints::with_encoded_strings(line);
            let line = if self.language == Language::Wgsl {
                prints::with_nagas_name(&line)
            } else {
                line
            };
            self.push_line(&line, origin);
        }
    }

    fn push_line(&mut self, text: &str, origin: Line) {
        self.lines.push(Line {
            start: self.text.len(),
            ..origin
        });
        self.text.extend([text, "\n"]);
    }

    /// The error of the include at which the preprocessor stopped, if that is what its log says.
    pub fn failed_include(&self, log: &str) -> Option<Report> {
        let (_, rest) = log.split_once(FAILED_INCLUDE)?;
        let index: usize = rest.split_whitespace().next()?.parse().ok()?;
        self.failed_includes.get(index).cloned()
    }

    pub fn main(&self) -> &Arc<Source> {
        &self.sources[0]
    }

    pub fn start(&self) -> Place {
        Place::Line(self.main().clone(), 1)
    }

    /// The place of a line of the text; the first is 1.
    pub fn line(&self, number: usize) -> Place {
        let line = self
            .lines
            .get(number.saturating_sub(1))
            .or(self.lines.last());
        line.map_or_else(
            || self.start(),
            |line| Place::Line(self.sources[line.source].clone(), line.number),
        )
    }

    /// Of a line of the text; the first is 1.
    pub fn line_text(&self, number: u32) -> &str {
        let line = self.lines.get((number as usize).wrapping_sub(1));
        line.and_then(|line| self.text[line.start..].lines().next())
            .unwrap_or("")
    }

    /// The lines of the text that are this line of this file.
    pub fn lines_of(&self, file: &str, number: u32) -> Vec<u32> {
        let is_it = |line: &Line| line.number == number && self.sources[line.source].name == file;
        (1..)
            .zip(&self.lines)
            .filter(|(_, line)| is_it(line))
            .map(|(at, _)| at)
            .collect()
    }

    pub fn sources(&self) -> &[Arc<Source>] {
        &self.sources
    }

    /// Where the assignment to `variable` begins that goes on to this line.
    pub fn start_of_statement(&self, line: u32, variable: &str) -> u32 {
        let ends_statement =
            |line: &u32| self.line_text(*line).trim_end().ends_with([';', '{', '}']);
        let first = (1..line)
            .rev()
            .find(ends_statement)
            .map_or(1, |before| before + 1);
        let assigns = |line: &u32| {
            let before = self
                .line_text(*line)
                .split_once('=')
                .map_or("", |(before, _)| before);
            before
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == variable)
        };
        (first..=line).rev().find(assigns).unwrap_or(line)
    }

    /// The first line after what comes before the function that has this line.
    pub fn start_of_function(&self, line: u32) -> u32 {
        let (mut depth, mut start) = (0, 1);
        for number in 1..line {
            let text = self.line_text(number);
            depth += text.matches('{').count() as i64 - text.matches('}').count() as i64;
            if depth == 0 && text.trim_end().ends_with([';', '}']) {
                start = number + 1;
            }
        }
        start
    }

    /// The place of some bytes of the text.
    pub fn span(&self, bytes: Range<usize>) -> Place {
        let index = self.lines.partition_point(|line| line.start <= bytes.start);
        let Some(line) = self.lines.get(index.saturating_sub(1)) else {
            return self.start();
        };
        let start = line.start_in_source + bytes.start - line.start;
        Place::span(&self.sources[line.source], start..start + bytes.len())
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.text
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty())
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.words().any(|found| found == word)
    }

    /// Where a name first stands, which is where it is declared. Of `a.b`, where `b` does.
    pub fn first_mention(&self, name: &str) -> Place {
        let name = name.rsplit('.').next().unwrap_or(name);
        let name = name.split('[').next().unwrap_or(name);
        let offset = |word: &str| word.as_ptr().addr() - self.text.as_ptr().addr();
        let found = self.words().find(|word| *word == name).map(offset);
        found.map_or_else(|| self.start(), |at| self.span(at..at + name.len()))
    }

    /// Gives an error about an unknown name the nearest other word of the shader as its hint.
    pub fn with_spelling_hint(&self, report: Report, name: &str, builtins: &str) -> Report {
        let others = self
            .words()
            .chain(builtins.split(' '))
            .filter(|word| *word != name);
        match nearest(name, others) {
            Some(other) => report.hint(format!("did you mean `{other}`?")),
            None => report.hint("check its spelling, and that it is declared or included"),
        }
    }
}

/// What follows `#name` on a line.
pub fn directive<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let rest = line
        .trim_start()
        .strip_prefix('#')?
        .trim_start()
        .strip_prefix(name)?;
    (!rest.starts_with(|c: char| c.is_alphanumeric() || c == '_')).then_some(rest.trim())
}

/// Comments and no-break spaces, which come with code copied from slides, become spaces.
fn without_comments(text: &str, language: Language) -> String {
    let mut bytes = text.replace('\u{a0}', "  ").into_bytes();
    let (mut at, mut depth, mut in_line_comment) = (0, 0, false);
    while at < bytes.len() {
        let mut blank = usize::from(depth > 0 || in_line_comment);
        match (bytes[at], bytes.get(at + 1)) {
            (b'\n', _) => (blank, in_line_comment) = (0, false),
            _ if in_line_comment => {}
            (b'"', _) if depth == 0 => {
                at += prints::literal_length(&bytes[at..]).map_or(0, |length| length - 1)
            }
            (b'/', Some(b'/')) if depth == 0 => (blank, in_line_comment) = (2, true),
            (b'/', Some(b'*')) if depth == 0 || language == Language::Wgsl => {
                (blank, depth) = (2, depth + 1)
            }
            (b'*', Some(b'/')) if depth > 0 => (blank, depth) = (2, depth - 1),
            _ => {}
        }
        bytes[at..at + blank].fill(b' ');
        at += blank.max(1);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
