//! The statements of an OBJ or MTL file.

use std::borrow::Cow;

/// Each with the number of its first line. Comments are left out, and continued lines are joined.
pub fn statements(text: &str) -> impl Iterator<Item = (u32, Cow<'_, str>)> {
    let mut lines = text.lines().map(without_comment).zip(1_u32..);
    std::iter::from_fn(move || {
        let (line, number) = lines.next()?;
        if !line.ends_with('\\') {
            return Some((number, Cow::Borrowed(line)));
        }
        let (mut joined, mut last) = (String::new(), line);
        while let Some(start) = last.strip_suffix('\\') {
            joined.extend([start, " "]);
            last = lines.next().map_or("", |(line, _)| line);
        }
        Some((number, Cow::Owned(joined + last)))
    })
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
