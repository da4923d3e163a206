//! The statements of an OBJ or MTL file.

use std::borrow::Cow;

/// Each with the number of its first line. Comments are left out, and continued lines are joined.
pub fn statements(text: &str) -> Statements<'_> {
    Statements {
        rest: text,
        line: 1,
    }
}

pub struct Statements<'a> {
    /// What has not been read.
    pub rest: &'a str,
    /// The number of its first line.
    pub line: u32,
}

impl<'a> Statements<'a> {
    /// `rest` is what follows the next line.
    pub fn pass_line(&mut self, rest: &'a str) {
        self.rest = rest;
        self.line = self.line.saturating_add(1);
    }

    fn next_line(&mut self) -> Option<&'a str> {
        let text = Some(self.rest).filter(|text| !text.is_empty())?;
        let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
        self.pass_line(rest);
        Some(without_comment(line))
    }
}

impl<'a> Iterator for Statements<'a> {
    type Item = (u32, Cow<'a, str>);

    fn next(&mut self) -> Option<Self::Item> {
        let number = self.line;
        let line = self.next_line()?;
        if !line.ends_with('\\') {
            return Some((number, Cow::Borrowed(line)));
        }
        let (mut joined, mut last) = (String::new(), line);
        while let Some(start) = last.strip_suffix('\\') {
            joined.extend([start, " "]);
            last = self.next_line().unwrap_or("");
        }
        Some((number, Cow::Owned(joined + last)))
    }
}

fn without_comment(line: &str) -> &str {
    let line = if line.as_bytes().contains(&b'#') {
        let parts = line.split_once(" #").or(line.split_once("\t#"));
        parts.map_or(line, |(data, _)| data).trim()
    } else {
        line.trim()
    };
    if line.starts_with('#') { "" } else { line }
}

/// A statement's keyword, and the rest of it.
pub fn split_keyword(statement: &str) -> (&str, &str) {
    let (keyword, rest) = statement.split_once([' ', '\t']).unwrap_or((statement, ""));
    (keyword, rest.trim_start())
}
