//! `debugPrintfEXT` and `debug_print`. A call becomes stores to variables that nothing reads: a
//! driver drops those, and a trace finds them by name.

use naga::{Block, Expression, Function, LocalVariable, Module, Span, Statement, Type, TypeInner};

use super::walk::{change_statements, each_statement, expression_types};

pub const GLSL_FUNCTION: &str = "debugPrintfEXT";
pub const WGSL_FUNCTION: &str = "debug_print";
/// What naga needs before it reads [`with_nagas_name`].
pub const WGSL_DIRECTIVE: &str = "enable wgpu_debug_printf;";
/// The variable that takes one argument.
pub const ARGUMENT: &str = "(printed)";
/// Before the format, in the name of the variable that is stored to last.
const CALL: &str = "(print) ";

/// The length of the string literal that `text` begins with, if it ends on its line.
pub fn literal_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\n' => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// With each string as one word, which no preprocessor or rewrite takes apart.
pub fn with_encoded_strings(line: &str) -> String {
    let (mut encoded, mut rest) = (String::new(), line);
    while let Some(start) = rest.find('"')
        && let Some(length) = literal_length(&rest.as_bytes()[start..])
    {
        encoded += &rest[..=start];
        encoded.push('x');
        let inner = &rest.as_bytes()[start + 1..start + length - 1];
        encoded.extend(inner.iter().map(|byte| format!("{byte:02x}")));
        encoded.push('"');
        rest = &rest[start + length..];
    }
    encoded + rest
}

/// A call with no format gets an empty one.
pub fn with_nagas_name(line: &str) -> String {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let (mut changed, mut rest) = (String::new(), line);
    while let Some((before, after)) = rest.split_once(WGSL_FUNCTION) {
        changed += before;
        rest = after;
        match after
            .trim_start()
            .strip_prefix('(')
            .filter(|_| !before.ends_with(is_word))
        {
            Some(arguments) => {
                let first = arguments.trim_start();
                let has_format = first.is_empty() || first.starts_with('"');
                changed += if has_format {
                    "debugPrintf("
                } else {
                    "debugPrintf(\"x\","
                };
                rest = arguments;
            }
            None => changed += WGSL_FUNCTION,
        }
    }
    changed + rest
}

/// The format of the call that ends with a store to the variable of this name.
pub fn format_of(variable: &str) -> Option<String> {
    let digits = variable.strip_prefix(CALL)?.trim().strip_prefix('x')?;
    let byte = |at: usize| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..digits.len()).step_by(2).filter_map(byte).collect();
    let escapes = [("\\n", "\n"), ("\\t", "\t"), ("\\\"", "\"")];
    let unescape = |part: &str| {
        escapes
            .iter()
            .fold(part.to_owned(), |part, (from, to)| part.replace(from, to))
    };
    let parts: Vec<String> = String::from_utf8_lossy(&bytes)
        .split("\\\\")
        .map(unescape)
        .collect();
    Some(parts.join("\\"))
}

pub fn lower(module: &mut Module) {
    let handles: Vec<_> = module.functions.iter().map(|(handle, _)| handle).collect();
    for handle in handles {
        let types = argument_types(module, &module.functions[handle]);
        let mut function = std::mem::take(module.functions.get_mut(handle));
        lower_in(&mut function, &types, module);
        *module.functions.get_mut(handle) = function;
    }
    for index in 0..module.entry_points.len() {
        let types = argument_types(module, &module.entry_points[index].function);
        let mut function = std::mem::take(&mut module.entry_points[index].function);
        lower_in(&mut function, &types, module);
        module.entry_points[index].function = function;
    }
}

/// Those of all expressions, if the function prints.
fn argument_types(module: &Module, function: &Function) -> Vec<naga::proc::TypeResolution> {
    let mut prints = false;
    each_statement(&function.body, &mut |statement| {
        prints |= matches!(statement, Statement::DebugPrintf { .. })
    });
    if prints {
        expression_types(module, function)
    } else {
        Vec::new()
    }
}

fn lower_in(function: &mut Function, types: &[naga::proc::TypeResolution], module: &mut Module) {
    if types.is_empty() {
        return;
    }
    let Function {
        body,
        expressions,
        local_variables,
        ..
    } = function;
    change_statements(body, &mut |statement, span| {
        let Statement::DebugPrintf { format, arguments } = statement else {
            return;
        };
        let done = expressions.append(Expression::Literal(naga::Literal::Bool(true)), span);
        let mut declare = |inner| {
            module
                .types
                .insert(Type { name: None, inner }, Span::UNDEFINED)
        };
        let mut stores = Vec::new();
        for &value in arguments.iter() {
            let ty = match &types[value.index()] {
                naga::proc::TypeResolution::Handle(ty) => *ty,
                naga::proc::TypeResolution::Value(inner) => declare(inner.clone()),
            };
            stores.push((ARGUMENT.to_owned(), ty, value));
        }
        stores.push((
            format!("{CALL}{format}"),
            declare(TypeInner::Scalar(naga::Scalar::BOOL)),
            done,
        ));

        let mut block = Block::new();
        for (name, ty, value) in stores {
            let variable = local_variables.append(
                LocalVariable {
                    name: Some(name),
                    ty,
                    init: None,
                },
                span,
            );
            let pointer = expressions.append(Expression::LocalVariable(variable), span);
            block.push(Statement::Store { pointer, value }, span);
        }
        *statement = Statement::Block(block);
    });
}
