//! Gives each store to an item of a variable an index of its own.
//!
//! Mesa's OpenGL on the processor writes `list[j] = list[j - 1]; j--;` to the wrong item, as if
//! `j` had been lowered already. An index that is computed for the store alone is safe from that.

use naga::{
    AddressSpace, Arena, Block, Expression, GlobalVariable, Handle, Literal, MathFunction, Module,
    Scalar, Span, Statement,
};

use super::walk::change_statements;

pub fn separate_store_indices(module: &mut Module) {
    let entries = module.entry_points.iter_mut();
    let functions = module.functions.iter_mut().map(|(_, function)| function);
    for function in functions.chain(entries.map(|entry| &mut entry.function)) {
        let expressions = &mut function.expressions;
        change_statements(&mut function.body, &mut |statement, _| {
            let Statement::Store { pointer, value } = *statement else {
                return;
            };
            if !is_indexed_variable(expressions, &module.global_variables, pointer) {
                return;
            }
            // No array is this long, so the bound changes no index that is valid.
            let bound = Expression::Literal(Literal::U32(u32::MAX >> 1));
            let bound = expressions.append(bound, Span::UNDEFINED);
            let first = expressions.len();
            let pointer = with_own_indices(expressions, pointer, bound);
            *statement = Statement::Block(Block::from_vec(vec![
                Statement::Emit(expressions.range_from(first)),
                Statement::Store { pointer, value },
            ]));
        });
    }
}

/// Whether it leads into the shader's own memory, by an index that is no constant.
fn is_indexed_variable(
    expressions: &Arena<Expression>,
    globals: &Arena<GlobalVariable>,
    mut pointer: Handle<Expression>,
) -> bool {
    let mut is_indexed = false;
    loop {
        match expressions[pointer] {
            Expression::Access { base, .. } => (pointer, is_indexed) = (base, true),
            Expression::AccessIndex { base, .. } => pointer = base,
            Expression::GlobalVariable(global) => {
                return is_indexed && globals[global].space == AddressSpace::Private;
            }
            _ => return is_indexed,
        }
    }
}

fn with_own_indices(
    expressions: &mut Arena<Expression>,
    pointer: Handle<Expression>,
    bound: Handle<Expression>,
) -> Handle<Expression> {
    let step = match expressions[pointer] {
        Expression::Access { base, index } => {
            let base = with_own_indices(expressions, base, bound);
            let unsigned = Expression::As {
                expr: index,
                target: Scalar::U32,
            };
            let bounded = Expression::Math {
                fun: MathFunction::Min,
                arg: expressions.append(unsigned, Span::UNDEFINED),
                arg1: Some(bound),
                arg2: None,
                arg3: None,
            };
            let index = expressions.append(bounded, Span::UNDEFINED);
            Expression::Access { base, index }
        }
        Expression::AccessIndex { base, index } => Expression::AccessIndex {
            base: with_own_indices(expressions, base, bound),
            index,
        },
        _ => return pointer,
    };
    expressions.append(step, Span::UNDEFINED)
}
