//! Locals with no initialiser, and `out` parameters, start at zero, as they do in WebGL.
//!
//! naga zeroes a variable once for each call of its function. That is too seldom for one that is
//! declared in a loop, and for the argument that a loop passes as `out`. These get the value of a
//! twin of the same type, which nothing ever writes.

use std::ops::Range;

use super::ZERO_TWIN;
use super::tokens::{Tokens, is_identifier};

/// Words that a name may follow with no declaration in sight.
const NO_TYPES: [&str; 5] = ["return", "else", "case", "do", "struct"];

pub fn zero(tokens: &mut Tokens) {
    for item in tokens.items() {
        let is_body = |at: &usize| tokens.get(*at) == "{" && tokens.before(*at) == ")";
        let Some(body) = item.clone().find(is_body) else {
            continue;
        };
        let has_loop = |at: &usize| ["for", "while", "do"].contains(&tokens.get(*at));
        let mut edits = Vec::new();
        // What follows a function's first loop is in a loop, or loses nothing by a twin.
        if let Some(first_loop) = (body..item.end).find(has_loop) {
            edits = zero_declarations(tokens, first_loop..item.end);
        }
        edits.push((body, format!("{{ {}", zero_out_parameters(tokens, body))));
        for (at, text) in edits {
            tokens.set(at, text);
        }
    }
    tokens.reread();
}

/// The new text of some tokens.
fn zero_declarations(tokens: &Tokens, statements: Range<usize>) -> Vec<(usize, String)> {
    let mut edits = Vec::new();
    let mut at = statements.start;
    while at < statements.end {
        let follows_a_statement = ["{", "}", ";", ":"].contains(&tokens.before(at))
            || (tokens.before(at) == "(" && tokens.before(at - 1) == "for");
        let Some(first_name) = first_declarator(tokens, at).filter(|_| follows_a_statement) else {
            at += 1;
            continue;
        };
        at = first_name;
        while at < statements.end && ![";", ")", "}"].contains(&tokens.get(at)) {
            at = tokens.skip(at);
        }
        for declarator in tokens.split(first_name..at) {
            let dimensions = tokens.join(declarator.start + 1..declarator.end);
            let is_bare = tokens.skip_dimensions(declarator.start + 1) == declarator.end;
            if is_bare && is_identifier(tokens.get(declarator.start)) && !dimensions.contains("[ ]")
            {
                let twin = format!("{ZERO_TWIN}{}", declarator.start);
                let name = tokens.get(declarator.start);
                edits.extend(declarator.clone().map(|at| (at, String::new())));
                edits.push((
                    declarator.start,
                    format!("{twin} {dimensions}, {name} {dimensions} = {twin}"),
                ));
            }
        }
    }
    edits
}

/// Where the names begin, if a declaration of variables begins at `start`. Nowhere else in GLSL does
/// one name follow another.
fn first_declarator(tokens: &Tokens, start: usize) -> Option<usize> {
    let mut ty = start;
    while ["const", "precise"].contains(&tokens.get(ty)) {
        ty += 1;
    }
    if tokens.get(ty) == "struct" {
        let members = (ty..ty + 3).find(|at| tokens.get(*at) == "{")?;
        return Some(tokens.skip_dimensions(tokens.skip(members)));
    }
    let name = tokens.skip_dimensions(ty + 1);
    let is_type = is_identifier(tokens.get(ty)) && !NO_TYPES.contains(&tokens.get(ty));
    let has_size = !tokens.join(ty..name).contains("[ ]");
    (is_type && has_size && is_identifier(tokens.get(name))).then_some(name)
}

/// Statements for the start of the function whose body opens at `body`.
fn zero_out_parameters(tokens: &Tokens, body: usize) -> String {
    let mut statements = String::new();
    let parameters = tokens
        .enclosing_call(body - 1)
        .map(|open| tokens.arguments(open));
    for parameter in parameters.unwrap_or_default() {
        let ty = tokens.skip_qualifiers(parameter.start);
        let qualifiers = parameter.start..ty;
        let name = tokens.skip_dimensions(ty + 1);
        let is_only_out =
            tokens.holds(qualifiers.clone(), "out") && !tokens.holds(qualifiers, "in");
        // A parameter may have the name of a type, which then hides that type.
        let is_hidden = tokens.get(name) == tokens.get(ty);
        if is_only_out && name < parameter.end && !is_hidden {
            let (ty, dimensions) = (tokens.join(ty..name), tokens.join(name + 1..parameter.end));
            let name = tokens.get(name);
            statements += &format!("{{ {ty} {ZERO_TWIN} {dimensions}; {name} = {ZERO_TWIN}; }} ");
        }
    }
    statements
}
