//! Subroutine uniforms, as an integer uniform and a function that branches on it.

use std::collections::HashMap;
use std::ops::Range;

use super::tokens::{Tokens, is_identifier};
use super::{RENAMED, Rewrite};
use crate::diagnostic::Result;

#[derive(Default)]
struct Kind {
    returns: String,
    /// Each with its qualifiers and type, and the name `pN`.
    parameters: Vec<String>,
    functions: Vec<String>,
}

pub fn rewrite(rewrite: &mut Rewrite) -> Result<()> {
    let Rewrite {
        tokens,
        footer,
        notes,
        unit,
        ..
    } = rewrite;
    let mut kinds: HashMap<String, Kind> = HashMap::new();
    let mut uniforms = Vec::new();
    for item in tokens.items() {
        let keyword = tokens.skip_qualifiers(item.start);
        if tokens.get(keyword) != "subroutine" {
            continue;
        }
        if tokens.get(keyword + 1) == "(" {
            let end = tokens.skip(keyword + 1);
            let name = tokens.get(tokens.skip_dimensions(end + 1)).to_owned();
            for kind in tokens.arguments(keyword + 1) {
                let functions = &mut kinds.entry(tokens.join(kind)).or_default().functions;
                functions.extend((!functions.contains(&name)).then(|| name.clone()));
            }
            tokens.replace(item.start..end, "");
        } else if tokens.holds(item.clone(), "uniform") {
            uniforms.push((tokens.skip_qualifiers(keyword + 1), item));
        } else {
            let name = tokens.skip_dimensions(keyword + 2);
            let kind = kinds.entry(tokens.get(name).to_owned()).or_default();
            kind.returns = tokens.join(keyword + 1..name);
            let parameters = tokens
                .arguments(name + 1)
                .into_iter()
                .filter(|part| tokens.get(part.start) != "void");
            kind.parameters = parameters
                .enumerate()
                .map(|(index, part)| parameter(tokens, part, index))
                .collect();
            tokens.replace(item, "");
        }
    }

    for (ty, item) in uniforms {
        let name = tokens.get(ty + 1).to_owned();
        let kind = kinds
            .get(tokens.get(ty))
            .filter(|kind| !kind.returns.is_empty() && !kind.functions.is_empty())
            .ok_or_else(|| {
                let report = unit
                    .line(tokens.line(ty))
                    .error(format!("`{name}` has no function to choose"));
                report.hint(format!(
                    "declare the type with `subroutine`, and mark functions with `subroutine({})`",
                    tokens.get(ty)
                ))
            })?;
        let dimensions = tokens.join(ty + 2..item.end - 1);
        let is_array = !dimensions.is_empty();
        let parameters: Vec<&str> = is_array
            .then_some("int item")
            .into_iter()
            .chain(kind.parameters.iter().map(String::as_str))
            .collect();
        let signature = format!("{} {name}({})", kind.returns, parameters.join(", "));
        tokens.replace(
            item,
            format!("uniform int {RENAMED}{name} {dimensions}; {signature};"),
        );

        let arguments: Vec<String> = (0..kind.parameters.len())
            .map(|index| format!("p{index}"))
            .collect();
        let chosen = format!("{RENAMED}{name}{}", if is_array { "[item]" } else { "" });
        *footer += &format!("{signature} {{");
        for (index, function) in kind.functions.iter().enumerate().rev() {
            let call = format!("{function}({})", arguments.join(", "));
            let body = if kind.returns == "void" {
                format!("{{ {call}; return; }}")
            } else {
                format!("return {call};")
            };
            *footer += &if index == 0 {
                format!("{body} }}")
            } else {
                format!("if ({chosen} == {index}) {body} ")
            };
        }
        // `name[i](a)` becomes `name(int(i), a)`.
        for at in tokens.find_all(&name).into_iter().filter(|_| is_array) {
            let open = tokens.skip(at + 1);
            if tokens.get(at + 1) == "[" && tokens.get(open) == "(" {
                tokens.set(at + 1, "(int(");
                tokens.set(open - 1, ")");
                tokens.set(open, if kind.parameters.is_empty() { "" } else { "," });
            }
        }
        notes.entry(super::users_name(&name)).or_default().choices = kind
            .functions
            .iter()
            .map(|f| super::users_name(f))
            .collect();
    }
    tokens.reread();
    Ok(())
}

/// A parameter under the name `pN`; it may have had none.
fn parameter(tokens: &Tokens, part: Range<usize>, index: usize) -> String {
    let name = tokens
        .skip_dimensions(tokens.skip_qualifiers(part.start) + 1)
        .min(part.end);
    let after = if name < part.end && is_identifier(tokens.get(name)) {
        name + 1
    } else {
        name
    };
    format!(
        "{} p{index} {}",
        tokens.join(part.start..name),
        tokens.join(after..part.end)
    )
}
