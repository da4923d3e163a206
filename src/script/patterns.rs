//! A rehearsal of Lua's pattern matching that can be stopped.
//!
//! Lua's own matcher runs with the timer off, and a pattern that backtracks can take years. So a
//! match that might be slow is first walked here, by the same rules, with an eye on the clock.

/// It was stopped.
pub struct TooSlow;

/// Lua refuses patterns that nest deeper.
const DEEPEST: usize = 200;

struct Walk<'a, F> {
    text: &'a [u8],
    pattern: &'a [u8],
    /// Where each capture starts, and ends if it has.
    captures: Vec<(usize, Option<usize>)>,
    steps: u64,
    is_out_of_time: F,
}

/// Walks the matches that Lua would find from the byte `start` on: the first, or all.
pub fn rehearse(
    text: &[u8],
    pattern: &[u8],
    start: usize,
    finds_all: bool,
    is_out_of_time: impl Fn() -> bool,
) -> Result<Vec<(usize, usize)>, TooSlow> {
    let is_anchored = pattern.first() == Some(&b'^');
    let mut walk = Walk {
        text,
        pattern,
        captures: Vec::new(),
        steps: 0,
        is_out_of_time,
    };
    let (mut at, mut found) = (start, Vec::new());
    while at <= text.len() {
        walk.captures.clear();
        let end = walk.matches(at, is_anchored.into(), 0)?;
        // Only the first few are of use to anybody.
        found.extend(end.filter(|_| found.len() < 16).map(|end| (at, end)));
        if is_anchored || (end.is_some() && !finds_all) {
            break;
        }
        at = end.unwrap_or(at).max(at + 1);
    }
    Ok(found)
}

fn is_in_class(byte: u8, class: u8) -> bool {
    let is_in = match class.to_ascii_lowercase() {
        b'a' => byte.is_ascii_alphabetic(),
        b'c' => byte.is_ascii_control(),
        b'd' => byte.is_ascii_digit(),
        b'g' => byte.is_ascii_graphic(),
        b'l' => byte.is_ascii_lowercase(),
        b'p' => byte.is_ascii_punctuation(),
        b's' => byte.is_ascii_whitespace() || byte == 11,
        b'u' => byte.is_ascii_uppercase(),
        b'w' => byte.is_ascii_alphanumeric(),
        b'x' => byte.is_ascii_hexdigit(),
        b'z' => byte == 0,
        _ => return byte == class,
    };
    is_in != class.is_ascii_uppercase()
}

/// `item` is one character, `.`, `%x` or a whole `[set]`.
fn accepts(item: &[u8], byte: u8) -> bool {
    match item {
        [b'.'] => true,
        [b'%', class] => is_in_class(byte, *class),
        [b'[', inside @ .., b']'] => {
            let (mut rest, mut is_in) = (inside.strip_prefix(b"^").unwrap_or(inside), false);
            let is_negated = rest.len() < inside.len();
            loop {
                let (is_this, after) = match rest {
                    [b'%', class, after @ ..] => (is_in_class(byte, *class), after),
                    [low, b'-', high, after @ ..] => ((*low..=*high).contains(&byte), after),
                    [one, after @ ..] => (*one == byte, after),
                    [] => return is_in != is_negated,
                };
                (is_in, rest) = (is_in || is_this, after);
            }
        }
        _ => item == [byte],
    }
}

impl<F: Fn() -> bool> Walk<'_, F> {
    fn spend(&mut self, steps: usize) -> Result<(), TooSlow> {
        let before = self.steps >> 16;
        self.steps += steps as u64 + 1;
        if self.steps >> 16 != before && (self.is_out_of_time)() {
            Err(TooSlow)
        } else {
            Ok(())
        }
    }

    /// The end of the item that begins at `at`. None if the pattern is malformed, which Lua reports.
    fn item_end(&self, at: usize) -> Option<usize> {
        let step = |at: usize| {
            Some(at + 1 + usize::from(*self.pattern.get(at)? == b'%'))
                .filter(|end| *end <= self.pattern.len())
        };
        if *self.pattern.get(at)? != b'[' {
            return step(at);
        }
        let mut end = step(at + 1 + usize::from(self.pattern.get(at + 1) == Some(&b'^')))?;
        while *self.pattern.get(end)? != b']' {
            end = step(end)?;
        }
        Some(end + 1)
    }

    /// The end of a match of the pattern from `p` on, with the text from `s` on.
    fn matches(
        &mut self,
        mut s: usize,
        mut p: usize,
        depth: usize,
    ) -> Result<Option<usize>, TooSlow> {
        let (text, pattern) = (self.text, self.pattern);
        if depth >= DEEPEST {
            return Ok(None);
        }
        loop {
            self.spend(0)?;
            let next = match pattern[p..] {
                [] => return Ok(Some(s)),
                [b'$'] => return Ok((s == text.len()).then_some(s)),
                // A position is no text, so nothing matches a reference to it.
                [b'(', b')', ..] => {
                    self.captures.push((1, Some(0)));
                    let end = self.matches(s, p + 2, depth + 1)?;
                    self.captures.pop();
                    return Ok(end);
                }
                [bracket @ (b'(' | b')'), ..] => {
                    let before = self.captures.clone();
                    match self
                        .captures
                        .iter_mut()
                        .rfind(|capture| capture.1.is_none())
                        .filter(|_| bracket == b')')
                    {
                        Some(open) => open.1 = Some(s),
                        None => self.captures.push((s, None)),
                    }
                    let end = self.matches(s, p + 1, depth + 1)?;
                    self.captures = before;
                    return Ok(end);
                }
                [b'%', b'b', open, close, ..] => {
                    let mut level = 1;
                    let closes = |byte: &u8| {
                        level += if *byte == close {
                            -1
                        } else {
                            i64::from(*byte == open)
                        };
                        level == 0
                    };
                    let rest = text[s..].strip_prefix(&[open]);
                    let length = rest.and_then(|rest| rest.iter().position(closes));
                    self.spend(length.unwrap_or(rest.map_or(0, <[u8]>::len)))?;
                    length.map(|length| (s + length + 2, p + 4))
                }
                [b'%', b'f', ..] => self.item_end(p + 2).map(|end| (s, end)).filter(|(_, end)| {
                    let is_in = |at: usize| {
                        accepts(&pattern[p + 2..*end], text.get(at).copied().unwrap_or(0))
                    };
                    !is_in(s.wrapping_sub(1)) && is_in(s)
                }),
                [b'%', digit @ b'1'..=b'9', ..] => {
                    let captured = self
                        .captures
                        .get(usize::from(digit - b'1'))
                        .and_then(|(start, end)| text.get(*start..(*end)?));
                    self.spend(captured.map_or(0, <[u8]>::len))?;
                    captured
                        .filter(|captured| text[s..].starts_with(captured))
                        .map(|captured| (s + captured.len(), p + 2))
                }
                _ => {
                    let Some(end) = self.item_end(p) else { break };
                    match pattern.get(end) {
                        Some(&quantifier @ (b'*' | b'+' | b'-' | b'?')) => {
                            return self.repeated(s, p..end, quantifier, depth);
                        }
                        _ => text
                            .get(s)
                            .filter(|byte| accepts(&pattern[p..end], **byte))
                            .map(|_| (s + 1, end)),
                    }
                }
            };
            let Some(next) = next else { break };
            (s, p) = next;
        }
        Ok(None)
    }

    fn repeated(
        &mut self,
        s: usize,
        item: std::ops::Range<usize>,
        quantifier: u8,
        depth: usize,
    ) -> Result<Option<usize>, TooSlow> {
        let (text, class, rest) = (self.text, &self.pattern[item.clone()], item.end + 1);
        let mut run = text[s..]
            .iter()
            .take(if quantifier == b'?' { 1 } else { usize::MAX })
            .take_while(|byte| accepts(class, **byte));
        let mut count = if quantifier == b'-' {
            0
        } else {
            run.by_ref().count()
        };
        self.spend(count * class.len())?;
        while quantifier != b'+' || count > 0 {
            // An item that takes nothing does not nest in Lua either.
            let is_skipped = count == 0 && !text.get(s).is_some_and(|byte| accepts(class, *byte));
            if let Some(end) = self.matches(s + count, rest, depth + usize::from(!is_skipped))? {
                return Ok(Some(end));
            }
            count = match quantifier {
                b'-' if run.next().is_some() => count + 1,
                b'*' | b'+' | b'?' if count > 0 => count - 1,
                _ => break,
            };
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::property::config(2000))]

        #[test]
        fn it_finds_what_lua_finds(
            text in "[ab1 ()]{0,12}",
            pattern in r"\^?((a|b|\.|%a|%D|%s|\[\^a\]|\[%da-b\]|%\()[*+?-]?|\(a?b*\)(%1)?|%b\(\)|%f\[%w\]){0,5}\$?",
        ) {
            let lua = mlua::Lua::new();
            let (first, last): (Option<usize>, Option<usize>) = lua.load("return string.find(...)").call((text.as_str(), pattern.as_str())).unwrap();
            let found = super::rehearse(text.as_bytes(), pattern.as_bytes(), 0, false, || false).ok().unwrap();
            prop_assert_eq!(found.first().copied(), first.map(|first| first - 1).zip(last));
        }
    }
}
