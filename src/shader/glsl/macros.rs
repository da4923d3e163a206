//! How long a shader becomes when its macros are expanded, worked out without expanding them.

use std::collections::HashMap;
use std::ops::Range;

use super::tokens::Tokens;
use crate::diagnostic::{Report, Result};
use crate::shader::unit::directive;

const MOST_TOKENS: f64 = 4e6;
const DEEPEST: usize = 400;

/// A number of tokens: so many, plus so many for each in a macro's longest argument.
#[derive(Clone, Copy, Default)]
struct Length {
    fixed: f64,
    per_argument: f64,
}

impl Length {
    fn max(self, other: Self) -> Self {
        Self {
            fixed: self.fixed.max(other.fixed),
            per_argument: self.per_argument.max(other.per_argument),
        }
    }
}

#[derive(Default)]
struct Macros<'a> {
    /// What follows the name, in each definition. Any of them may be the one in force.
    definitions: HashMap<&'a str, Vec<&'a str>>,
    lengths: HashMap<String, Length>,
}

pub fn check_expansion(text: &str) -> Result<()> {
    let text = text.replace("\\\n", " ");
    let mut macros = Macros::default();
    for line in text.lines().filter_map(|line| directive(line, "define")) {
        let end = line.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let (name, rest) = line.split_at(end.unwrap_or(line.len()));
        macros.definitions.entry(name).or_default().push(rest);
    }
    let conditions =
        text.lines().filter_map(|line| directive(line, "if").or(directive(line, "elif")));
    let tokens = Tokens::of(&conditions.fold(text.clone(), |all, line| all + "\n" + line), 0);
    if macros.length(&tokens, 0..tokens.len(), &[], 0).fixed < MOST_TOKENS {
        return Ok(());
    }
    let report =
        Report::error("the shader's macros are nested too deep, or expand to millions of words");
    Err(report.hint("use functions in the place of macros that use each other many times"))
}

impl Macros<'_> {
    fn length(
        &mut self,
        tokens: &Tokens,
        range: Range<usize>,
        parameters: &[&str],
        depth: usize,
    ) -> Length {
        if depth > DEEPEST {
            return Length { fixed: MOST_TOKENS, per_argument: 0.0 };
        }
        let (mut total, mut at) = (Length::default(), range.start);
        while at < range.end && total.fixed < MOST_TOKENS {
            let word = tokens.get(at);
            at += 1;
            if parameters.contains(&word) {
                total.per_argument += 1.0;
                continue;
            }
            let own = self.of_word(word, depth);
            total.fixed += own.fixed;
            if own.per_argument > 0.0 && tokens.get(at) == "(" {
                let arguments = tokens.arguments(at).into_iter();
                let lengths =
                    arguments.map(|part| self.length(tokens, part, parameters, depth + 1));
                let longest = lengths.fold(Length::default(), Length::max);
                total.fixed += own.per_argument * longest.fixed;
                total.per_argument += own.per_argument * longest.per_argument;
                at = tokens.skip(at);
            }
        }
        total
    }

    fn of_word(&mut self, word: &str, depth: usize) -> Length {
        let plain = Length { fixed: 1.0, per_argument: 0.0 };
        // Taken out, since a macro is not expanded inside itself.
        let Some(definitions) = self.definitions.remove(word) else {
            return self.lengths.get(word).copied().unwrap_or(plain);
        };
        let of_definition = |text: &str| {
            let call = text.strip_prefix('(').and_then(|rest| rest.split_once(')'));
            let (parameters, body) = call.unwrap_or(("", text));
            let parameters: Vec<&str> = parameters.split(',').map(str::trim).collect();
            let tokens = Tokens::of(body, 0);
            self.length(&tokens, 0..tokens.len(), &parameters, depth + 1)
        };
        let length = definitions.into_iter().map(of_definition).fold(plain, Length::max);
        self.lengths.insert(word.into(), length);
        length
    }
}
