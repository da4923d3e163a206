//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file and ends its lines with `\n`.
///
/// What is neither marked, UTF-16 nor UTF-8 is read as Windows-1252. That keeps every ASCII byte,
/// so comments in any legacy code page do no harm.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, _, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
    if encoding == WINDOWS_1252 {
        text = without_false_continuations(&text);
    }
    text
}

/// In Big5 and Shift-JIS the second byte of a character can be a backslash. At the end of a
/// comment it would swallow the next line of a shader.
fn without_false_continuations(text: &str) -> String {
    let lines = text.split('\n').map(|line| match line.strip_suffix('\\') {
        Some(rest) if rest.ends_with(|c: char| !c.is_ascii()) => rest,
        _ => line,
    });
    lines.collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marks_code_pages_and_line_ends_give_the_same_text() {
        let utf16 = |to: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(to).collect()
        };
        for bytes in [
            b"\xef\xbb\xbfa = \xc3\xa9\n".to_vec(),
            b"a = \xe9\r\n".to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}a = é\r\n"),
            utf16(u16::to_be_bytes, "a = é\r"),
        ] {
            assert_eq!(decode(&bytes), "a = é\n");
        }
    }

    #[test]
    fn a_big5_comment_does_not_continue_its_line() {
        assert_eq!(decode(b"// \xa5\\\nfloat x;"), "// ¥\nfloat x;");
    }
}
