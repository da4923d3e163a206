//! How long a shader becomes when its macros are expanded, worked out without expanding them.

use std::collections::HashMap;
use std::ops::Range;

use super::tokens::Tokens;
use crate::diagnostic::{Report, Result};
use crate::shader::unit::directive;

const MOST_TOKENS: f64 = 4e6;
const DEEPEST: usize = 400;

/// A number of tokens: the first number, plus each further one times the length of that argument.
#[derive(Clone, Default)]
struct Length(Vec<f64>);

impl Length {
    fn fixed(&self) -> f64 {
        self.0.first().copied().unwrap_or(0.0)
    }

    fn join(&mut self, other: &[f64], join: impl Fn(f64, f64) -> f64) {
        self.0.resize(self.0.len().max(other.len()), 0.0);
        self.0
            .iter_mut()
            .zip(other)
            .for_each(|(part, other)| *part = join(*part, *other));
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
    let conditions = text
        .lines()
        .filter_map(|line| directive(line, "if").or(directive(line, "elif")));
    let tokens = Tokens::of(
        &conditions.fold(text.clone(), |all, line| all + "\n" + line),
        0,
    );
    if macros.length(&tokens, 0..tokens.len(), &[], 0).fixed() < MOST_TOKENS {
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
            return Length(vec![MOST_TOKENS]);
        }
        let (mut total, mut at) = (Length(vec![0.0; parameters.len() + 1]), range.start);
        while at < range.end && total.fixed() < MOST_TOKENS {
            let word = tokens.get(at);
            at += 1;
            if let Some(index) = parameters.iter().position(|parameter| *parameter == word) {
                total.0[index + 1] += 1.0;
                continue;
            }
            let expanded = self.of_word(word, depth);
            total.0[0] += expanded.fixed();
            if expanded.0.len() > 1 && tokens.get(at) == "(" {
                for (part, uses) in tokens.arguments(at).into_iter().zip(&expanded.0[1..]) {
                    let argument = self.length(tokens, part, parameters, depth + 1);
                    total.join(&argument.0, |sum, length| sum + uses.max(1.0) * length);
                }
                at = tokens.skip(at);
            }
        }
        total
    }

    fn of_word(&mut self, word: &str, depth: usize) -> Length {
        let mut length = Length(vec![1.0]);
        // Taken out, since a macro is not expanded inside itself.
        let Some(definitions) = self.definitions.remove(word) else {
            return self.lengths.get(word).cloned().unwrap_or(length);
        };
        let of_definition = |text: &str| {
            let call = text.strip_prefix('(').and_then(|rest| rest.split_once(')'));
            let (parameters, body) = call.unwrap_or(("", text));
            let parameters: Vec<&str> = parameters
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .collect();
            let tokens = Tokens::of(body, 0);
            self.length(&tokens, 0..tokens.len(), &parameters, depth + 1)
        };
        definitions
            .into_iter()
            .map(of_definition)
            .for_each(|expanded| length.join(&expanded.0, f64::max));
        self.lengths.insert(word.into(), length.clone());
        length
    }
}
