//! Errors and warnings with a place and a hint, the same in the terminal and the API.

mod terminal;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use terminal::is_colored;

pub type Result<T, E = Report> = std::result::Result<T, E>;

/// A text file as it was read.
#[derive(Debug, Serialize, Deserialize)]
pub struct Source {
    /// The name that users see: relative to the root, or `builtin:...`.
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            text: text.into(),
        })
    }

    /// The bytes of a line (the first is 1), without its indentation and line break.
    fn line_span(&self, line: usize) -> Range<usize> {
        let before = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        let text = self.text[start..].lines().next().unwrap_or("");
        let indent = text.len() - text.trim_start().len();
        start + indent..start + text.trim_end().len().max(indent)
    }

    /// Where `word` stands in the statement that begins on `line`.
    fn find_in_statement(&self, line: usize, word: &str) -> Option<Range<usize>> {
        let start = self.line_span(line).start;
        let rest = &self.text[start..];
        let mut depth = 0;
        let end = rest.find(|c| {
            depth += i32::from(c == '(' || c == '{') - i32::from(c == ')' || c == '}');
            c == '\n' && depth <= 0
        });
        let statement = &rest[..end.unwrap_or(rest.len())];
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let (at, _) = statement.match_indices(word).find(|(at, _)| {
            !statement[..*at].ends_with(is_word)
                && !statement[at + word.len()..].starts_with(is_word)
        })?;
        Some(start + at..start + at + word.len())
    }
}

/// Where something was written.
#[derive(Clone, Debug, Default)]
pub enum Place {
    #[default]
    Nowhere,
    Span(Arc<Source>, Range<u32>),
    /// Lua and GLSL tell only the line; the column is found from the word that a message quotes.
    Line(Arc<Source>, u32),
}

impl Place {
    pub fn span(source: &Arc<Source>, bytes: Range<usize>) -> Self {
        Self::Span(source.clone(), bytes.start as u32..bytes.end as u32)
    }

    pub fn source(&self) -> Option<&Arc<Source>> {
        match self {
            Self::Nowhere => None,
            Self::Span(source, _) | Self::Line(source, _) => Some(source),
        }
    }

    /// The same for the same place in the same revision.
    pub fn key(&self) -> (usize, u32) {
        match self {
            Self::Nowhere => (0, 0),
            Self::Span(source, Range { start: at, .. }) | Self::Line(source, at) => {
                (Arc::as_ptr(source).addr(), *at)
            }
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Report {
        Report(vec![Diagnostic::new(Severity::Error, self, message.into())])
    }

    pub fn warning(&self, message: impl Into<String>) -> Report {
        Report(vec![Diagnostic::new(
            Severity::Warning,
            self,
            message.into(),
        )])
    }

    /// The error for a name that is not among `known`, with the nearest of them as its hint.
    pub fn unknown<S: AsRef<str>>(
        &self,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Report {
        self.error(format!("unknown {what} `{name}`"))
            .hint(suggest(name, known))
    }

    fn bytes(&self, message: &str) -> Option<(&Source, Range<usize>)> {
        match self {
            Self::Nowhere => None,
            Self::Span(source, span) => {
                let clamp = |at: u32| source.text.floor_char_boundary(at as usize);
                Some((source, clamp(span.start)..clamp(span.end)))
            }
            Self::Line(source, line) => {
                let line = *line as usize;
                let quoted = message.split(['`', '\'']).skip(1).step_by(2);
                let found = quoted
                    .filter(|word| !word.trim().is_empty())
                    .find_map(|word| source.find_in_statement(line, word));
                Some((source, found.unwrap_or_else(|| source.line_span(line))))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// One thing that is wrong. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    /// How many characters from `column` on are at fault.
    pub length: Option<usize>,
    /// The text of the line.
    pub source: Option<String>,
    pub hint: Option<String>,
    /// What it is called as a finding of `explain`.
    #[serde(skip)]
    pub code: Option<&'static str>,
}

impl Diagnostic {
    fn new(severity: Severity, place: &Place, message: String) -> Self {
        let located = place.bytes(&message);
        let mut diagnostic = Self {
            severity,
            message,
            file: None,
            line: None,
            column: None,
            length: None,
            source: None,
            hint: None,
            code: None,
        };
        if let Some((source, span)) = located {
            let before = &source.text[..span.start];
            let line_start = before.rfind('\n').map_or(0, |at| at + 1);
            let first_line = |text: &str| text.lines().next().unwrap_or("").to_owned();
            diagnostic.file = Some(source.name.clone());
            diagnostic.line = Some(before.matches('\n').count() + 1);
            diagnostic.column = Some(before[line_start..].chars().count() + 1);
            diagnostic.length = Some(first_line(&source.text[span]).chars().count());
            // A generated file can be one line of megabytes.
            diagnostic.source = Some(
                first_line(&source.text[line_start..])
                    .chars()
                    .take(2000)
                    .collect(),
            );
        }
        diagnostic
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Some(file), Some(line), Some(column)) = (&self.file, self.line, self.column) {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

/// A list of diagnostics, and the error type of everything that reads users' input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report(pub Vec<Diagnostic>);

impl Report {
    /// More than this many at once help nobody.
    pub const LONGEST: usize = 50;

    /// An error that belongs to no line of any file.
    pub fn error(message: impl Into<String>) -> Self {
        Place::Nowhere.error(message)
    }

    /// Gives the newest diagnostic a hint.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        if let Some(last) = self.0.last_mut() {
            last.hint = Some(hint.into());
        }
        self
    }

    /// Gives the newest diagnostic a code.
    pub fn coded(mut self, code: &'static str) -> Self {
        if let Some(last) = self.0.last_mut() {
            last.code = Some(code);
        }
        self
    }

    /// Begins each message with the name that it is about.
    pub fn about(mut self, name: &str) -> Self {
        for diagnostic in &mut self.0 {
            diagnostic.message = format!("`{name}` {}", diagnostic.message);
        }
        self
    }

    /// Names the file in each message that does not tell it yet.
    pub fn in_file(mut self, name: &str) -> Self {
        for diagnostic in self
            .0
            .iter_mut()
            .filter(|d| d.line.is_none() && !d.message.contains(name))
        {
            diagnostic.message = format!("`{name}`: {}", diagnostic.message);
        }
        self
    }

    /// The first message.
    pub fn reason(&self) -> &str {
        self.0.first().map_or("", |first| &first.message)
    }

    /// Puts the diagnostics that have no line yet at `place`.
    pub fn or_at(mut self, place: &Place) -> Self {
        for diagnostic in self.0.iter_mut().filter(|d| d.line.is_none()) {
            let moved = Diagnostic::new(diagnostic.severity, place, diagnostic.message.clone());
            *diagnostic = Diagnostic {
                hint: diagnostic.hint.take(),
                code: diagnostic.code,
                ..moved
            };
        }
        self
    }

    /// Adds the diagnostics that are not here yet.
    pub fn add(&mut self, other: Report) {
        for diagnostic in other.0 {
            if self.0.len() < Self::LONGEST && !self.0.contains(&diagnostic) {
                self.0.push(diagnostic);
            }
        }
    }

    /// Keeps an error for later, so that one reading finds as many as it can.
    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|report| self.add(report)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.0.iter().any(|d| d.severity == Severity::Error)
    }

    /// `value`, unless something was kept.
    pub fn or_ok<T>(self, value: T) -> Result<T> {
        if self.0.is_empty() {
            Ok(value)
        } else {
            Err(self)
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Report {}

/// The name in `known` that `name` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name = name.to_lowercase();
    let distance = |other: &S| strsim::osa_distance(&name, &other.as_ref().to_lowercase());
    let best = known.into_iter().min_by_key(distance)?;
    (distance(&best) <= (name.chars().count() + 1) / 3).then_some(best)
}

/// "did you mean ...?" if a name is near, else the names that exist.
pub fn suggest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    match nearest(name, &known) {
        Some(best) => format!("did you mean `{}`?", best.as_ref()),
        None if known.is_empty() => "none is declared".into(),
        None => format!("expected one of {}", listed(&known)),
    }
}

/// Names in backticks, with commas between.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let names: Vec<String> = names
        .into_iter()
        .map(|n| format!("`{}`", n.as_ref()))
        .collect();
    names.join(", ")
}

thread_local! {
    static CONTAINMENTS: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
}

/// Whether a panic on this thread would become an error, and so need not be printed.
pub fn is_containing_panics() -> bool {
    CONTAINMENTS.get() > 0
}

/// Runs library code that may panic on odd input, and makes the panic an error.
pub fn contain_panic<T>(doing: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    CONTAINMENTS.set(CONTAINMENTS.get() + 1);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    CONTAINMENTS.set(CONTAINMENTS.get() - 1);
    outcome.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or("no reason given");
        let reason = text.lines().next().unwrap_or(text);
        Err(
            Report::error(format!("internal error while {doing}: {reason}"))
                .hint("this is a fault in Framewright or one of its libraries; please report it"),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_not_bytes() {
        let source = Source::new("a.toml", "x = 1\né = wrong\n");
        let found = &Place::span(&source, 11..16).error("bad").0[0];
        assert_eq!(
            (found.line, found.column, found.length),
            (Some(2), Some(5), Some(5))
        );
        assert_eq!(found.source.as_deref(), Some("é = wrong"));
        let shown = found.render(false);
        assert!(
            shown.contains("a.toml:2:5") && shown.contains("2 │ é = wrong"),
            "{shown}"
        );
    }

    #[test]
    fn a_line_is_narrowed_to_the_quoted_word_within_its_statement() {
        let source = Source::new("a.lua", "f({\n  shaders = 1,\n  shade = 2 })\nlater = 3\n");
        let at = |message: &str| {
            let found = &Place::Line(source.clone(), 1).error(message).0[0];
            (found.line.unwrap(), found.column.unwrap())
        };
        assert_eq!(at("unknown key `shade`"), (3, 3));
        assert_eq!(at("unknown key `later`"), (1, 1));
    }

    #[test]
    fn suggestions_are_near_or_a_list() {
        assert_eq!(
            suggest("traget", ["name", "target"]),
            "did you mean `target`?"
        );
        assert_eq!(suggest("zzz", ["a", "b"]), "expected one of `a`, `b`");
    }
}
