//! Atomic counters, as storage buffers, and atomics on images, which naga does not read.

use naga::{AtomicFunction, Expression, ImageClass, Statement, StorageAccess, TypeInner};

use super::tokens::Tokens;
use super::{RENAMED, Rewrite};

const IMAGE_ATOMICS: [(&str, AtomicFunction); 6] = [
    ("imageAtomicAdd", AtomicFunction::Add),
    ("imageAtomicMin", AtomicFunction::Min),
    ("imageAtomicMax", AtomicFunction::Max),
    ("imageAtomicAnd", AtomicFunction::And),
    ("imageAtomicOr", AtomicFunction::InclusiveOr),
    ("imageAtomicXor", AtomicFunction::ExclusiveOr),
];

/// Whether WebGPU has the call of an image atomic at `at`: one that gives no result.
pub fn is_native_image_atomic(tokens: &Tokens, at: usize) -> bool {
    let follows_label = tokens.before(at) == ":"
        && (tokens.before(at - 1) == "default" || tokens.before(at.wrapping_sub(2)) == "case");
    let is_statement = (follows_label || [";", "{", "}", ")", "else"].contains(&tokens.before(at)))
        && tokens.get(tokens.skip(at + 1)) == ";";
    is_statement && IMAGE_ATOMICS.iter().any(|known| known.0 == tokens.get(at))
}

pub fn rewrite(rewrite: &mut Rewrite) {
    let Rewrite { tokens, header, .. } = rewrite;
    let mut signed_images = Vec::new();
    for declaration in tokens.declarations() {
        let names = || {
            declaration
                .declarators
                .iter()
                .map(|d| (tokens.get(d.name), tokens.join(d.dimensions.clone())))
        };
        if tokens.get(declaration.ty).starts_with("iimage") {
            signed_images.extend(names().map(|(name, _)| name.to_owned()));
        } else if tokens.get(declaration.ty) == "atomic_uint" {
            let blocks: String = names()
                .map(|(name, dimensions)| {
                    format!("buffer {RENAMED}{name} {{ uint {name} {dimensions}; }};")
                })
                .collect();
            tokens.replace(declaration.all, blocks);
        }
    }
    // From the last to the first, so that a call inside another's arguments is rewritten before it.
    for at in (0..tokens.len()).rev() {
        if tokens.get(at + 1) != "(" || !tokens.get(at).contains("tomic") {
            continue;
        }
        let (word, end) = (tokens.get(at).to_owned(), tokens.skip(at + 1));
        let inner = tokens.join(at + 2..end - 1);
        let text = match word.strip_prefix("atomicCounter") {
            Some("") => format!("atomicAdd({inner}, 0u)"),
            Some("Increment") => format!("atomicAdd({inner}, 1u)"),
            Some("Decrement") => format!("(atomicAdd({inner}, 0xFFFFFFFFu) - 1u)"),
            Some("Subtract") => format!("atomicAdd({})", inner.replacen(',', ", 0u - (", 1) + ")"),
            Some(
                operation
                @ ("Add" | "Min" | "Max" | "And" | "Or" | "Xor" | "Exchange" | "CompSwap"),
            ) => format!("atomic{operation}({inner})"),
            None if word.starts_with("imageAtomic") => {
                let arguments: Vec<String> = tokens
                    .arguments(at + 1)
                    .into_iter()
                    .map(|part| tokens.join(part))
                    .collect();
                let [image, position, value] = &arguments[..] else {
                    continue;
                };
                let (scalar, vector) = if signed_images.contains(image) {
                    ("int", "ivec4")
                } else {
                    ("uint", "uvec4")
                };
                let marker = format!(
                    "{vector} {RENAMED}{word}({scalar} value) {{ return {vector}(value); }}"
                );
                if !header.contains(&marker) {
                    *header += &marker;
                }
                format!("imageStore({image}, {position}, {RENAMED}{word}({scalar}({value})))")
            }
            _ => continue,
        };
        tokens.replace(at..end, text);
    }
    tokens.reread();
}

/// Turns each store of a marker function's result back into the atomic that it stands for.
pub fn restore_image_atomics(module: &mut naga::Module) {
    let operation = |function: &naga::Function| {
        let name = function
            .name
            .as_deref()?
            .strip_prefix(RENAMED)?
            .split('(')
            .next()?;
        IMAGE_ATOMICS
            .iter()
            .find(|known| known.0 == name)
            .map(|known| known.1)
    };
    let markers: Vec<_> = module
        .functions
        .iter()
        .filter_map(|(handle, f)| Some((handle, operation(f)?)))
        .collect();
    let mut images = Vec::new();
    for (_, function) in module.functions.iter_mut().filter(|_| !markers.is_empty()) {
        let expressions = &mut function.expressions;
        crate::shader::walk::change_statements(&mut function.body, &mut |statement, _| {
            let Statement::ImageStore {
                image,
                coordinate,
                array_index,
                value,
            } = *statement
            else {
                return;
            };
            let Some(&(_, fun)) = markers
                .iter()
                .find(|marker| expressions[value] == Expression::CallResult(marker.0))
            else {
                return;
            };
            if let Expression::GlobalVariable(variable) = expressions[image] {
                images.push(variable);
            }
            let value = expressions.append(
                Expression::AccessIndex {
                    base: value,
                    index: 0,
                },
                naga::Span::UNDEFINED,
            );
            *statement = Statement::Block(naga::Block::from_vec(vec![
                Statement::Emit(naga::Range::new_from_bounds(value, value)),
                Statement::ImageAtomic {
                    image,
                    coordinate,
                    array_index,
                    fun,
                    value,
                },
            ]));
        });
    }
    for image in images {
        let mut ty = module.types[module.global_variables[image].ty].clone();
        if let TypeInner::Image {
            class: ImageClass::Storage { access, .. },
            ..
        } = &mut ty.inner
        {
            *access = StorageAccess::all();
        }
        module.global_variables[image].ty = module.types.insert(ty, naga::Span::UNDEFINED);
    }
}
