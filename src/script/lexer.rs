//! Lua source as tokens, without its comments. The source has been compiled, so it is well formed.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// A name, a keyword or a number.
    Word(&'a str),
    /// What stands between a string's quotes or brackets.
    Text(&'a str),
    Symbol(&'a str),
}

pub fn tokens(source: &str) -> Vec<Token<'_>> {
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let mut tokens = Vec::new();
    let mut rest = source.trim_start();
    while let Some(first) = rest.chars().next() {
        if let Some(comment) = rest.strip_prefix("--") {
            let (_, after) = long_bracket(comment)
                .or_else(|| comment.split_once('\n'))
                .unwrap_or_default();
            rest = after.trim_start();
            continue;
        }
        let (token, after) = if let Some((text, after)) =
            long_bracket(rest).or_else(|| quoted(rest))
        {
            (Token::Text(text), after)
        } else if is_in_word(first) {
            let (word, after) = rest.split_at(
                rest.find(|letter| !is_in_word(letter))
                    .unwrap_or(rest.len()),
            );
            (Token::Word(word), after)
        } else {
            let is_comparison = ["==", "~=", "<=", ">="]
                .iter()
                .any(|symbol| rest.starts_with(symbol));
            let (symbol, after) = rest.split_at(if is_comparison { 2 } else { first.len_utf8() });
            (Token::Symbol(symbol), after)
        };
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

/// What stands in a `[==[ ]==]` at the start of `text`, and what follows it.
fn long_bracket(text: &str) -> Option<(&str, &str)> {
    let opened = text.strip_prefix('[')?;
    let level = opened.len() - opened.trim_start_matches('=').len();
    let inside = opened[level..].strip_prefix('[')?;
    Some(
        inside
            .split_once(&format!("]{}]", "=".repeat(level)))
            .unwrap_or((inside, "")),
    )
}

/// What stands in quotes at the start of `text`, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let mut letters = text.char_indices();
    let (_, quote) = letters
        .next()
        .filter(|(_, letter)| ['"', '\''].contains(letter))?;
    while let Some((at, letter)) = letters.next() {
        if letter == quote {
            return Some((&text[1..at], &text[at + 1..]));
        } else if letter == '\\' {
            letters.next();
        }
    }
    Some((&text[1..], ""))
}
