//! Global constants that glslang cannot work out, as plain variables.

use super::tokens::Tokens;

/// GLSL allows these in a constant expression.
const UNFOLDED: &str = "transpose inverse determinant packHalf2x16 unpackHalf2x16 \
    packUnorm2x16 unpackUnorm2x16 packSnorm2x16 unpackSnorm2x16";

pub fn compute_while_drawing(tokens: &mut Tokens) {
    let mut variables: Vec<String> = Vec::new();
    for declaration in tokens.declarations() {
        let Some(qualifier) = declaration
            .qualifiers
            .clone()
            .find(|at| tokens.get(*at) == "const")
        else {
            continue;
        };
        let is_unknown = |at: usize| {
            let word = tokens.get(at);
            let is_call =
                tokens.get(at + 1) == "(" && UNFOLDED.split_whitespace().any(|name| name == word);
            is_call || (tokens.before(at) != "." && variables.iter().any(|name| name == word))
        };
        if declaration.all.clone().any(is_unknown) {
            variables.extend(
                declaration
                    .declarators
                    .iter()
                    .map(|declarator| tokens.get(declarator.name).into()),
            );
            tokens.set(qualifier, "");
        }
    }
    tokens.reread();
}
