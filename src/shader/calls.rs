//! Changes the calls of naga functions.

use std::collections::HashMap;

use naga::{
    Arena, Block, Expression, Function, FunctionResult, GlobalVariable, Handle, Module, Span,
    Statement,
};

use super::builder::{Builder, Value};
use super::walk::{change_statements, inner_blocks_mut};

/// Gives each call the function that `callee` makes of its present one. None if that does.
pub fn retarget(
    function: &mut Function,
    mut callee: impl FnMut(Handle<Function>) -> Option<Handle<Function>>,
) -> Option<()> {
    let mut is_whole = true;
    change_statements(&mut function.body, &mut |statement, _| {
        let Statement::Call {
            function: target,
            result,
            ..
        } = statement
        else {
            return;
        };
        match callee(*target) {
            Some(other) => *target = other,
            None => is_whole = false,
        }
        if let Some(result) = result {
            function.expressions[*result] = Expression::CallResult(*target);
        }
    });
    is_whole.then_some(())
}

/// The module with a copy of a function for each call of it. None if that would be huge.
pub fn with_own_callees(original: &Module) -> Option<Module> {
    const MOST_EXPRESSIONS: usize = 100_000;
    fn copy(
        handle: Handle<Function>,
        from: &Arena<Function>,
        to: &mut Arena<Function>,
        room: &mut usize,
    ) -> Option<Handle<Function>> {
        *room = room.checked_sub(from[handle].expressions.len() + 1)?;
        let mut function = from[handle].clone();
        retarget(&mut function, |callee| copy(callee, from, to, room))?;
        Some(to.append(function, Span::UNDEFINED))
    }
    let (mut module, mut room) = (
        Module {
            functions: Arena::new(),
            ..original.clone()
        },
        MOST_EXPRESSIONS,
    );
    let main = &mut module.entry_points.first_mut()?.function;
    retarget(main, |callee| {
        copy(
            callee,
            &original.functions,
            &mut module.functions,
            &mut room,
        )
    })?;
    Some(module)
}

/// A function that gives a variable's value. An expression can become a call of it where it could
/// not become a load, whose pointer would have to come before it.
pub fn add_getter(module: &mut Module, variable: Handle<GlobalVariable>) -> Handle<Function> {
    let ty = module.global_variables[variable].ty;
    let mut b = Builder::new(module);
    let value = Some(b.load(variable, &[]));
    b.run(Statement::Return { value });
    let function = Function {
        result: Some(FunctionResult { ty, binding: None }),
        ..b.function
    };
    module.functions.append(function, Span::UNDEFINED)
}

/// Makes each of some expressions the result of a function that takes no arguments.
pub fn replace_with_calls(function: &mut Function, getters: &HashMap<Value, Handle<Function>>) {
    let results = getters
        .iter()
        .map(|(value, getter)| (*value, Expression::CallResult(*getter)));
    replace_expressions(function, &results.collect());
}

/// Each new expression is a constant, or the result of a call with no arguments.
pub fn replace_expressions(function: &mut Function, new: &HashMap<Value, Expression>) {
    for (value, expression) in new {
        function.expressions[*value] = expression.clone();
    }
    split_emits(&mut function.body, new);
}

fn split_emits(block: &mut Block, new: &HashMap<Value, Expression>) {
    for (mut statement, span) in std::mem::take(block).span_into_iter() {
        match &mut statement {
            Statement::Emit(range) if range.clone().any(|value| new.contains_key(&value)) => {
                for value in range.clone() {
                    let one = match new.get(&value) {
                        Some(&Expression::CallResult(function)) => Statement::Call {
                            function,
                            arguments: Vec::new(),
                            result: Some(value),
                        },
                        Some(_) => continue,
                        None => Statement::Emit(naga::Range::new_from_bounds(value, value)),
                    };
                    block.push(one, span);
                }
                continue;
            }
            other => inner_blocks_mut(other)
                .into_iter()
                .for_each(|inner| split_emits(inner, new)),
        }
        block.push(statement, span);
    }
}
