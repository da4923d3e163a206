//! Abstract interpretation: runs a shader once for all its invocations, to learn what holds for all.
//!
//! Statements and variables are followed here. An [`Evaluator`] says what an expression is worth.

mod flow;
mod number;
mod value;

use naga::{AddressSpace, Arena, Expression, Function, Handle, Module};

pub use number::{Extent, Number, compare};
pub use value::Value;

pub trait Evaluator: Sized {
    /// Of any expression but an argument, or a variable that the shader can write.
    fn evaluate(run: &mut Run<Self>, scope: &Scope, handle: Handle<Expression>) -> Value;

    /// A branch or a loop is about to decide by it.
    fn note_condition(&mut self, _scope: &Scope, _handle: Handle<Expression>, _value: &Value) {}
}

pub struct Run<'a, E> {
    pub module: &'a Module,
    pub evaluator: E,
    /// The globals, and then the locals of each running function. None where no invocation gets to.
    pub variables: Option<Vec<Value>>,
    /// How many loops are running.
    pub loop_depth: usize,
    /// Some invocations may have left a loop while others went on.
    pub has_open_loop: bool,
    steps_left: usize,
}

/// One call of a function.
pub struct Scope<'a> {
    /// None for the entry point, and for constants.
    pub function: Option<Handle<Function>>,
    pub expressions: &'a Arena<Expression>,
    arguments: Vec<Value>,
    first_local: usize,
    /// Of the expressions that were emitted.
    values: Vec<Option<Value>>,
}

impl<'a, E: Evaluator> Run<'a, E> {
    /// Runs the entry point. None if that takes more steps, or has a statement that is not followed.
    pub fn of(
        module: &'a Module,
        evaluator: E,
        most_steps: usize,
        arguments: Vec<Value>,
        uniform: impl Fn(&naga::GlobalVariable) -> Value,
    ) -> Option<Self> {
        let mut run = Self {
            module,
            evaluator,
            variables: None,
            loop_depth: 0,
            has_open_loop: false,
            steps_left: most_steps,
        };
        let globals =
            module
                .global_variables
                .iter()
                .map(|(_, global)| match (global.space, global.init) {
                    (AddressSpace::Uniform, _) => uniform(global),
                    (AddressSpace::Private, Some(init)) => run.global_value(init),
                    (AddressSpace::Private, None) => Value::zero(module, global.ty),
                    _ => Value::Unknown,
                });
        run.variables = Some(globals.collect());
        run.call(None, arguments)?;
        Some(run)
    }

    pub fn value(&mut self, scope: &Scope, handle: Handle<Expression>) -> Value {
        let emitted = scope.values.get(handle.index()).cloned().flatten();
        emitted.unwrap_or_else(|| self.evaluate(scope, handle))
    }

    pub fn global_value(&mut self, handle: Handle<Expression>) -> Value {
        let scope = Scope {
            function: None,
            expressions: &self.module.global_expressions,
            arguments: Vec::new(),
            first_local: 0,
            values: Vec::new(),
        };
        self.evaluate(&scope, handle)
    }

    /// The whole of the variable that a pointer leads into.
    pub fn variable(&self, index: usize) -> Value {
        self.variables
            .as_ref()
            .map_or(Value::Unknown, |variables| variables[index].clone())
    }

    fn evaluate(&mut self, scope: &Scope, handle: Handle<Expression>) -> Value {
        match scope.expressions[handle] {
            Expression::FunctionArgument(index) => scope
                .arguments
                .get(index as usize)
                .cloned()
                .unwrap_or(Value::Unknown),
            Expression::LocalVariable(local) => {
                Value::pointer_to(scope.first_local + local.index())
            }
            Expression::GlobalVariable(global)
                if self.module.global_variables[global].space == AddressSpace::Private =>
            {
                Value::pointer_to(global.index())
            }
            _ => E::evaluate(self, scope, handle),
        }
    }
}
