//! Finding one's way in a naga function.

use naga::{Arena, Block, Expression, Function, GlobalVariable, Handle, Statement, Type};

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
        match statement {
            Statement::Block(inner) => each_statement(inner, visit),
            Statement::If {
                accept: first,
                reject: second,
                ..
            }
            | Statement::Loop {
                body: first,
                continuing: second,
                ..
            } => {
                each_statement(first, visit);
                each_statement(second, visit);
            }
            Statement::Switch { cases, .. } => cases
                .iter()
                .for_each(|case| each_statement(&case.body, visit)),
            other => visit(other),
        }
    }
}

pub fn change_statements(block: &mut Block, visit: &mut impl FnMut(&mut Statement)) {
    for statement in block.iter_mut() {
        match statement {
            Statement::Block(inner) => change_statements(inner, visit),
            Statement::If {
                accept: first,
                reject: second,
                ..
            }
            | Statement::Loop {
                body: first,
                continuing: second,
                ..
            } => {
                change_statements(first, visit);
                change_statements(second, visit);
            }
            Statement::Switch { cases, .. } => cases
                .iter_mut()
                .for_each(|case| change_statements(&mut case.body, visit)),
            other => visit(other),
        }
    }
}
