//! The lines that nearly all of a large OBJ file consists of, read in one look at each byte.
//!
//! Each function takes the text after a keyword, and gives the text after the line. It gives None
//! for anything unusual, which is then read as a statement.

/// An index that a corner does not state.
pub const ABSENT: u32 = u32::MAX;

/// Exactly `N` numbers.
pub fn numbers<const N: usize>(mut text: &str) -> Option<([f32; N], &str)> {
    let mut numbers = [0.0_f32; N];
    for number in &mut numbers {
        text = after_spaces(text);
        let length = text.bytes().position(|byte| byte <= b' ')?;
        let (word, rest) = text.split_at(length);
        *number = word.parse().ok()?;
        text = rest;
    }
    Some((numbers, after_line_end(after_spaces(text))?))
}

/// Fills `corners` with the indices, from 0, in each `position/uv/normal`.
pub fn face<'t>(text: &'t str, corners: &mut Vec<[u32; 3]>) -> Option<&'t str> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    corners.clear();
    loop {
        while bytes.get(at) == Some(&b' ') {
            at += 1;
        }
        if !bytes.get(at)?.is_ascii_digit() {
            return after_line_end(&text[at..]).filter(|_| corners.len() >= 3);
        }
        let mut corner = [index(bytes, &mut at)?, ABSENT, ABSENT];
        for detail in &mut corner[1..] {
            if bytes.get(at) == Some(&b'/') {
                at += 1;
                *detail = index(bytes, &mut at)?;
            }
        }
        corners.push(corner);
    }
}

/// Moves `at` past the digits there, of which there may be none.
fn index(bytes: &[u8], at: &mut usize) -> Option<u32> {
    let (start, mut written) = (*at, 0_u32);
    while let Some(digit) = bytes.get(*at).filter(|byte| byte.is_ascii_digit()) {
        written = written
            .wrapping_mul(10)
            .wrapping_add(u32::from(digit - b'0'));
        *at += 1;
    }
    match *at - start {
        0 => Some(ABSENT),
        1..=9 => written.checked_sub(1),
        _ => None,
    }
}

fn after_spaces(text: &str) -> &str {
    &text[text.bytes().take_while(|byte| *byte == b' ').count()..]
}

fn after_line_end(text: &str) -> Option<&str> {
    text.strip_prefix('\n')
        .or_else(|| text.strip_prefix("\r\n"))
}
