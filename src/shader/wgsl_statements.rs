//! WGSL rewritten so that naga gives each declaration a store of its own, for a probe to follow.
//! Every line stays where it is.

use naga::{Module, Statement};

fn is_gap(letter: char) -> bool {
    !letter.is_alphanumeric() && letter != '_'
}

/// Where a keyword stands by itself.
fn keyword_positions<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = usize> + 'a {
    let stands_alone = move |at: &usize| {
        (*at == 0 || text[..*at].ends_with(is_gap))
            && text[at + keyword.len()..].starts_with(char::is_whitespace)
    };
    text.match_indices(keyword)
        .map(|(at, _)| at)
        .filter(stands_alone)
}

/// With `var` for each `let` whose name `is_chosen`, and that is no pointer.
pub fn with_variables(text: &str, is_chosen: impl Fn(&str) -> bool) -> String {
    let mut changed = text.to_owned();
    for at in keyword_positions(text, "let") {
        let rest = &text[at + "let".len()..];
        let is_pointer = rest
            .split_once('=')
            .is_some_and(|(_, value)| value.trim_start().starts_with('&'));
        if !is_pointer
            && rest
                .trim_start()
                .split(is_gap)
                .next()
                .is_some_and(&is_chosen)
        {
            changed.replace_range(at..at + "let".len(), "var");
        }
    }
    changed
}

/// The length of `text` up to the brace that closes its first.
fn to_closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0;
    text.find(|letter| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == '}' && depth <= 0
    })
}

/// The words of all `continuing` blocks.
pub fn words_of_steps(text: &str) -> Vec<&str> {
    let blocks = text
        .split("continuing")
        .skip(1)
        .map(|rest| &rest[..to_closing_brace(rest).unwrap_or(rest.len())]);
    blocks
        .flat_map(|block| block.split(is_gap))
        .filter(|word| !word.is_empty())
        .collect()
}

/// With the body of each function in a loop. Outside one, naga makes a constant initialiser a part
/// of its variable, which has no place among the statements. [`unwrap_bodies`] undoes it.
pub fn with_bodies_in_loops(text: &str) -> String {
    let (mut changed, mut done) = (String::new(), 0);
    for at in keyword_positions(text, "fn") {
        if let (Some(open), Some(close)) = (text[at..].find('{'), to_closing_brace(&text[at..]))
            && at >= done
            && open < close
        {
            changed.extend([
                &text[done..at + open],
                "{loop",
                &text[at + open..=at + close],
                "}",
            ]);
            done = at + close + 1;
        }
    }
    changed + &text[done..]
}

pub fn unwrap_bodies(module: &mut Module) {
    for (_, function) in super::walk::functions_mut(module) {
        let inner = function
            .body
            .iter_mut()
            .find_map(|statement| match statement {
                Statement::Loop { body, .. } => Some(std::mem::take(body)),
                _ => None,
            });
        if let Some(inner) = inner {
            function.body = inner;
            naga::proc::ensure_block_returns(&mut function.body);
        }
    }
}
