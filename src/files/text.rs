//! Text as editors save it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file and ends its lines with `\n`.
///
/// What is neither marked, UTF-16 nor UTF-8 is in a legacy code page: see [`legacy_encoding`].
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, _, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (legacy_encoding(bytes), 0),
    });
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a']);
    let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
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
