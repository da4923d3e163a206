//! Finding one's way in a naga function.

use naga::proc::{ResolveContext, TypeResolution};
use naga::{
    Arena, Block, Expression, Function, GlobalVariable, Handle, Module, Span, Statement, Type,
};

/// Each with its handle, and then those of the entry points, which have none.
pub fn functions_mut(
    module: &mut Module,
) -> impl Iterator<Item = (Option<Handle<Function>>, &mut Function)> {
    let plain = module.functions.iter_mut();
    let entries = module.entry_points.iter_mut();
    plain
        .map(|(handle, function)| (Some(handle), function))
        .chain(entries.map(|entry| (None, &mut entry.function)))
}

/// The type of an expression that is an image.
pub fn image_type(
    globals: &Arena<GlobalVariable>,
    function: &Function,
    image: Handle<Expression>,
) -> Option<Handle<Type>> {
    match function.expressions[image] {
        Expression::GlobalVariable(variable) => Some(globals[variable].ty),
        Expression::FunctionArgument(index) => Some(function.arguments[index as usize].ty),
        _ => None,
    }
}

/// At any depth. Those that only hold others are not visited.
pub fn each_statement<'a>(block: &'a Block, visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        let inner = inner_blocks(statement);
        if inner.is_empty() {
            visit(statement);
        }
        inner
            .into_iter()
            .for_each(|inner| each_statement(inner, visit));
    }
}

/// The blocks that a statement holds.
pub fn inner_blocks(statement: &Statement) -> Vec<&Block> {
    match statement {
        Statement::Block(inner) => vec![inner],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Loop {
            body, continuing, ..
        } => vec![body, continuing],
        Statement::Switch { cases, .. } => cases.iter().map(|case| &case.body).collect(),
        _ => Vec::new(),
    }
}

/// See [`inner_blocks`].
pub fn inner_blocks_mut(statement: &mut Statement) -> Vec<&mut Block> {
    match statement {
        Statement::Block(inner) => vec![inner],
        Statement::If {
            accept: first,
            reject: second,
            ..
        }
        | Statement::Loop {
            body: first,
            continuing: second,
            ..
        } => vec![first, second],
        Statement::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
        _ => Vec::new(),
    }
}

pub fn change_statements(block: &mut Block, visit: &mut impl FnMut(&mut Statement, Span)) {
    for (statement, span) in block.span_iter_mut() {
        let inner = inner_blocks_mut(statement);
        if inner.is_empty() {
            visit(statement, span.map_or(Span::UNDEFINED, |span| *span));
        } else {
            inner
                .into_iter()
                .for_each(|inner| change_statements(inner, visit));
        }
    }
}

/// The type of each expression. Empty for a function that is not valid.
pub fn expression_types(module: &Module, function: &Function) -> Vec<TypeResolution> {
    let context =
        ResolveContext::with_locals(module, &function.local_variables, &function.arguments);
    let mut typifier = naga::front::Typifier::new();
    let mut resolve = |handle| {
        typifier
            .grow(handle, &function.expressions, &context)
            .ok()?;
        Some(typifier[handle].clone())
    };
    let all: Option<_> = function
        .expressions
        .iter()
        .map(|(handle, _)| resolve(handle))
        .collect();
    all.unwrap_or_default()
}
