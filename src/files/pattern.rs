//! File names with a place for a number.

/// The text before a `%04d` or `%d`, its width, and the text after.
pub fn split_at_number(pattern: &str) -> Option<(&str, usize, &str)> {
    pattern.match_indices('%').find_map(|(at, _)| {
        let (digits, after) = pattern[at + 1..].split_once('d')?;
        let width = if digits.is_empty() {
            0
        } else {
            digits.parse::<u8>().ok()?.into()
        };
        Some((&pattern[..at], width, after))
    })
}
