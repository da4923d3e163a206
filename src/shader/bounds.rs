//! Refuses shaders on which a compiler or a driver would run out of stack, memory or time.
//! Their processes would be ended in any case, but only at a limit, and with no line to point to.

use naga::{AddressSpace, Module, Statement};

use super::walk::each_statement;
use crate::diagnostic::{Place, Report, Result};

const DEEPEST: usize = 200;
const LONGEST_CHAIN: usize = 10_000;
/// Drivers copy each function into every call of it.
const MOST_INLINED: u64 = 2_000_000;
const LARGEST_VARIABLE: u32 = 1 << 20;

/// `text` has no comments. `place` gives the place of one of its bytes.
pub fn check_text(text: &str, place: impl Fn(usize) -> Place) -> Result<()> {
    // The operators of the expression so far, and of each that it stands in.
    let (mut chain, mut outer) = (0, Vec::new());
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => outer.push(std::mem::take(&mut chain) + 1),
            b'}' if !text[at + 1..].trim_start().starts_with("else") => {
                outer.pop();
                chain = 0;
            }
            b')' | b']' | b'}' => chain = outer.pop().unwrap_or(0),
            b',' | b';' | b'#' => chain = 0,
            _ => chain += usize::from(b"+-*/%&|^<>=?!~.".contains(&byte)),
        }
        let message = match (outer.len() > DEEPEST, chain > LONGEST_CHAIN) {
            (true, _) => format!("brackets are nested more than {DEEPEST} deep"),
            (_, true) => format!("one statement has more than {LONGEST_CHAIN} operators"),
            _ => continue,
        };
        let hint = "name some of the parts, or move them into functions";
        return Err(place(at).error(message).hint(hint));
    }
    Ok(())
}

pub fn check_module(module: &Module) -> Result<()> {
    let private = module.global_variables.iter().map(|(_, variable)| variable);
    let mut types: Vec<_> = private
        .filter(|global| global.space == AddressSpace::Private)
        .map(|global| global.ty)
        .collect();
    // A function comes after all that it calls.
    let mut sizes: Vec<u64> = Vec::new();
    for (_, function) in module.functions.iter() {
        types.extend(
            function
                .local_variables
                .iter()
                .map(|(_, variable)| variable.ty),
        );
        let mut size = function.expressions.len() as u64;
        each_statement(&function.body, &mut |statement| {
            if let Statement::Call { function, .. } = statement {
                size = size.saturating_add(sizes.get(function.index()).copied().unwrap_or(0));
            }
        });
        sizes.push(size);
    }
    if sizes.last().is_some_and(|main| *main > MOST_INLINED) {
        let message = format!(
            "with its calls written out, the shader has more than {MOST_INLINED} operations"
        );
        return Err(
            Report::error(message).hint("call large functions from a loop, not many times over")
        );
    }
    let bytes = |ty: naga::Handle<naga::Type>| module.types[ty].inner.try_size(module.to_ctx());
    if types
        .into_iter()
        .any(|ty| bytes(ty).is_none_or(|bytes| bytes > LARGEST_VARIABLE))
    {
        let report = Report::error("a variable of the shader is larger than 1 MiB");
        return Err(report.hint("every pixel has its own; keep large data in a buffer or texture"));
    }
    Ok(())
}
