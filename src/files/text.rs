//! Text as editors save it.

use std::collections::{HashMap, VecDeque};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file and ends its lines with `\n`.
///
/// What is neither marked, UTF-16 nor UTF-8 is in a legacy code page: see [`legacy_encoding`].
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = encoding_of(bytes);
    tidy(
        &encoding.decode_without_bom_handling(&bytes[mark..]).0,
        encoding,
    )
}

/// The text with no copy made, if decoding it would leave its lines as they are.
pub fn as_plain_text(bytes: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(bytes).ok()?;
    let is_plain = !bytes.iter().take(4).any(|byte| *byte == 0)
        && !text.starts_with('\u{feff}')
        && !text.ends_with(['\0', '\x1a'])
        && !is_binary(text)
        && text.split('\r').skip(1).all(|rest| rest.starts_with('\n'));
    is_plain.then_some(text)
}

/// With the length of its mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, _, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (legacy_encoding(bytes), 0),
    })
}

/// A new text for a file, in the encoding and with the line ends of its old bytes. A line that has
/// not changed stays as it was. The error is a character that the encoding lacks, and its name.
pub fn encode_like(old: &[u8], text: &str) -> Result<Vec<u8>, (char, &'static str)> {
    let (encoding, mark) = encoding_of(old);
    let old_text = encoding.decode_without_bom_handling(&old[mark..]).0;
    let pairs = old_text.matches("\r\n").count();
    let ends = [
        ("\r", old_text.matches('\r').count() - pairs),
        ("\r\n", pairs),
        ("\n", old_text.matches('\n').count() - pairs),
    ];
    let usual_end = ends
        .into_iter()
        .max_by_key(|(_, count)| *count)
        .map_or("\n", |(end, _)| end);
    let mut old_lines: HashMap<String, VecDeque<&str>> = HashMap::new();
    for line in old_text.split_inclusive(if usual_end == "\r" { '\r' } else { '\n' }) {
        old_lines
            .entry(tidy(line, encoding))
            .or_default()
            .push_back(line);
    }
    let mut new_text = String::new();
    for line in tidy(text, UTF_8).split_inclusive('\n') {
        match old_lines.get_mut(line).and_then(VecDeque::pop_front) {
            Some(unchanged) => new_text += unchanged,
            None => new_text += &line.replace('\n', usual_end),
        }
    }
    let mut bytes = old[..mark].to_vec();
    if encoding == UTF_16LE || encoding == UTF_16BE {
        bytes.extend(new_text.encode_utf16().flat_map(if encoding == UTF_16LE {
            u16::to_le_bytes
        } else {
            u16::to_be_bytes
        }));
        return Ok(bytes);
    }
    if let Some(lacking) = new_text
        .chars()
        .find(|letter| !letter.is_ascii() && encoding.encode(&letter.to_string()).2)
    {
        return Err((lacking, encoding.name()));
    }
    bytes.extend_from_slice(&encoding.encode(&new_text).0);
    Ok(bytes)
}

fn tidy(text: &str, encoding: &'static Encoding) -> String {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a']);
    let mut text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    if encoding == WINDOWS_1252 {
        text = without_false_continuations(&text);
    }
    text
}

/// Whether what was decoded is no text at all. A few stray control characters do not make it so.
pub fn is_binary(text: &str) -> bool {
    let start = || text.chars().take(4096);
    let controls = start()
        .filter(|letter| letter.is_ascii_control() && !letter.is_ascii_whitespace())
        .count();
    controls > 3 && controls * 25 > start().count()
}

/// In Big5, GBK and Shift-JIS the second byte of a character can be a bracket or a backslash, which
/// would end a comment or a string, so these must be recognised. For all others Windows-1252 will do:
/// it keeps every ASCII byte.
fn legacy_encoding(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let fits = |encoding: &&'static Encoding| {
        encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .is_some()
    };
    if !guess.is_single_byte() && fits(&guess) {
        return guess;
    }
    // A few characters are too few to guess from, but three brackets after one betray it.
    let has_spare_bracket = bytes
        .windows(4)
        .any(|run| matches!(run, [0x81..=0xfe, b']', b']', b']']));
    let fitting = [BIG5, GBK, SHIFT_JIS].into_iter().find(fits);
    fitting
        .filter(|_| has_spare_bracket)
        .unwrap_or(WINDOWS_1252)
}

/// Where such a text was not recognised, a backslash at the end of a comment would swallow the next
/// line of a shader.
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
        assert!(!decode(b"// \xa5\\\nfloat x;").contains('\\'));
    }

    #[test]
    fn a_bracket_inside_a_character_ends_no_comment() {
        use encoding_rs::{BIG5, GBK, SHIFT_JIS, WINDOWS_1252};
        for (encoding, text) in [
            (BIG5, "--[[ 這個場景包]]\nx = 1"),
            (BIG5, "--[[ 包]]\nx = 1"),
            (BIG5, "--[[ 請參考 [書包] 的設定與功能 ]]\nx = '成功'"),
            (SHIFT_JIS, "--[[ これは画面のゾ]]\nx = '表'"),
            (GBK, "--[[ 这是一个场景的说明乚]]\nx = 1"),
            (WINDOWS_1252, "--[[ café]]\nx = t[été]"),
            (WINDOWS_1252, "--[[ groß]]\nx = 1"),
        ] {
            // So short a text may be taken for another code page of the same build.
            let ascii = |text: &str| text.chars().filter(char::is_ascii).collect::<String>();
            assert_eq!(ascii(&decode(&encoding.encode(text).0)), ascii(text));
        }
    }
}
