//! Finds the passes that a script draws into by reading it, for the draws that no trial reaches.

use super::lexer::Token::{self, Symbol, Text, Word};
use super::lexer::tokens;

/// Knows `frame:pass("name"):draw`, and `x = frame:pass("name")` with an `x:draw` after it.
pub fn passes_drawn_into(source: &str) -> Vec<String> {
    let tokens = tokens(source);
    let mut names = Vec::new();
    for at in 0..tokens.len() {
        let ([
            Symbol(":"),
            Word("pass"),
            Symbol("("),
            Text(name),
            Symbol(")"),
            after @ ..,
        ]
        | [Symbol(":"), Word("pass"), Text(name), after @ ..]) = &tokens[at..]
        else {
            continue;
        };
        let is_drawn_through = |variable| {
            let uses = (0..after.len())
                .filter(|at| after[*at] == Word(variable))
                .map(|at| &after[at + 1..]);
            uses.take_while(|rest| rest.first() != Some(&Symbol("=")))
                .any(goes_on_to_draw)
        };
        if goes_on_to_draw(after)
            || matches!(tokens[..at], [.., Word(variable), Symbol("="), Word(_)] if is_drawn_through(variable))
        {
            names.push((*name).to_owned());
        }
    }
    names
}

/// Whether a chain of method calls has a `draw` or a `draw_many` in it.
fn goes_on_to_draw(mut chain: &[Token]) -> bool {
    while let [Symbol(":"), Word(method), arguments @ ..] = chain {
        if ["draw", "draw_many"].contains(method) {
            return true;
        }
        let mut depth = 0;
        let last = arguments.iter().position(|token| {
            depth += i32::from(matches!(token, Symbol("(" | "{")))
                - i32::from(matches!(token, Symbol(")" | "}")));
            depth == 0
        });
        chain = last.map_or(&[], |last| &arguments[last + 1..]);
    }
    false
}

#[cfg(test)]
mod tests {
    use super::passes_drawn_into;

    #[test]
    fn draws_count_and_settings_do_not() {
        let source = "f:pass('a'):draw{}\nf:pass(\"b\"):set('x', 1)\nlocal p = f:pass('d') p:set('x', 1)\n\
            p = f:pass('e')\nif p == x then p:draw{} end\nlocal q = f:pass('f') qq:draw{}\n\
            f:pass 'g' :set('x', { (1) })\n:draw{}";
        assert_eq!(passes_drawn_into(source), ["a", "e", "g"]);
        assert_eq!(passes_drawn_into("f:pass('a'):draw_many(d, n, e)"), ["a"]);
    }

    #[test]
    fn comments_and_strings_neither_add_a_draw_nor_hide_one() {
        let draw = "f:pass('a'):draw{}";
        for (before, after) in [
            ("-- ", ""),
            ("--[[\n", "]]"),
            ("--[=[ ]]\n", "]=]"),
            ("s = \"\\\"", "\""),
            ("s = [[\n", "]]"),
        ] {
            assert_eq!(
                passes_drawn_into(&format!("{before}{draw}{after}")),
                [""; 0],
                "{before}"
            );
        }
        for before in [
            "print('--') ",
            "--[[ note ]] ",
            "s = '--[[' ",
            "s = [[it's]] ",
            "s = '\\\\' ",
            "--[\n",
        ] {
            assert_eq!(
                passes_drawn_into(&format!("{before}{draw}")),
                ["a"],
                "{before}"
            );
        }
        assert_eq!(passes_drawn_into("f:pass('a') --[[ x ]] :draw{}"), ["a"]);
    }
}
