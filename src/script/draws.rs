//! Finds the passes that a script draws into by reading it, for the draws that no trial reaches.

use super::Script;
use crate::files::BUILTIN;

impl Script {
    pub fn passes_named_in_draws(&self) -> Vec<String> {
        let sources = self.sandbox.sources();
        let own = sources.iter().filter(|source| !source.name.starts_with(BUILTIN));
        own.flat_map(|source| named_in(&source.text)).collect()
    }
}

/// Knows `frame:pass("name"):draw`, and `x = frame:pass("name")` with an `x:draw` after it.
fn named_in(text: &str) -> Vec<String> {
    let code = text.lines().map(|line| line.split("--").next().unwrap_or(line));
    let code = code.collect::<Vec<_>>().join("\n").replace('\'', "\"");
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let drawn = |(at, call): (usize, &str)| {
        let (name, rest) = code[at + call.len()..].split_once("\")")?;
        if rest.trim_start().starts_with(":draw") {
            return Some(name.to_owned());
        }
        let assigned = code[..at].trim_end_matches(is_word).trim_end().strip_suffix('=')?;
        let variable = assigned.trim_end().rsplit(|letter| !is_word(letter)).next()?;
        let uses = rest.match_indices(variable).filter(|(at, _)| !rest[..*at].ends_with(is_word));
        let mut uses = uses
            .map(|(at, _)| rest[at + variable.len()..].trim_start())
            .take_while(|after| !after.starts_with('='));
        (!variable.is_empty() && uses.any(|after| after.starts_with(":draw"))).then(|| name.into())
    };
    code.match_indices(":pass(\"").filter_map(drawn).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn draws_count_and_settings_and_comments_do_not() {
        let text = "f:pass('a'):draw{}\nf:pass(\"b\"):set('x', 1)\n-- f:pass('c'):draw{}\n\
            local p = f:pass('d') p:set('x', 1)\np = f:pass('e')\nif x then p:draw{} end\n\
            local q = f:pass('f') qq:draw{}";
        assert_eq!(super::named_in(text), ["a", "e"]);
    }
}
