//! Diagnostics as a terminal shows them, with the source line underlined.

use std::io::{IsTerminal, Write};

use miette::{
    GraphicalReportHandler, GraphicalTheme, MietteError, MietteSpanContents, SourceSpan,
    SpanContents,
};

use super::{Diagnostic, Report, Severity};

/// The one line that a diagnostic carries, under its own number.
struct Excerpt {
    file: String,
    text: String,
    line: usize,
    column: usize,
}

impl miette::SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (bytes, whole) = (self.text.as_bytes(), (0..self.text.len()).into());
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            bytes,
            whole,
            self.line,
            self.column,
            1,
        )))
    }
}

impl Diagnostic {
    pub fn render(&self, is_colored: bool) -> String {
        let is_warning = self.severity == Severity::Warning;
        let mut shown = miette::MietteDiagnostic::new(format!(
            "{}: {}",
            if is_warning { "warning" } else { "error" },
            self.message
        ));
        shown.help.clone_from(&self.hint);
        shown.severity = is_warning.then_some(miette::Severity::Warning);
        let report = match (&self.file, self.line, &self.source) {
            (Some(file), Some(line), Some(text)) => {
                let byte = |chars| text.char_indices().nth(chars).map_or(text.len(), |c| c.0);
                let column = self.column.unwrap_or(1).saturating_sub(1);
                let label = miette::LabeledSpan::underline(
                    byte(column)..byte(column + self.length.unwrap_or(0)),
                );
                let excerpt = Excerpt {
                    file: file.clone(),
                    text: format!("{text}\n"),
                    line: line.saturating_sub(1),
                    column,
                };
                miette::Report::new(shown.with_label(label)).with_source_code(excerpt)
            }
            _ => miette::Report::new(shown),
        };
        let theme = if is_colored {
            GraphicalTheme::unicode()
        } else {
            GraphicalTheme::unicode_nocolor()
        };
        let mut out = String::new();
        match GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .render_report(&mut out, report.as_ref())
        {
            Ok(()) => out,
            Err(_) => format!("{self}\n"),
        }
    }
}

pub fn is_colored() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()
}

impl Report {
    /// Writes every diagnostic to standard error.
    pub fn print(&self) {
        let text: String = self
            .0
            .iter()
            .map(|found| found.render(is_colored()))
            .collect();
        // With standard error gone there is nowhere left to complain.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
}
