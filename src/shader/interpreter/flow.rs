//! Runs a shader's statements once for all pixels. Where a condition is not known it takes both
//! ways, and keeps what they agree on.

use naga::{Block, Expression, Function, Handle, Statement, SwitchCase, SwitchValue};

use super::{Evaluator, Run, Scope, Value};

/// The value of each variable. None where no pixel gets to.
type Variables = Option<Vec<Value>>;

fn either(first: Variables, second: Variables) -> Variables {
    match (first, second) {
        (Some(first), Some(second)) => Some(
            first
                .iter()
                .zip(&second)
                .map(|(first, second)| first.either(second))
                .collect(),
        ),
        (first, second) => first.or(second),
    }
}

/// The ways by which pixels have left the statements that are running.
#[derive(Default)]
struct Exits {
    broken: Variables,
    continued: Variables,
    returned: Variables,
    result: Option<Value>,
}

impl<E: Evaluator> Run<'_, E> {
    /// None if the run is given up.
    pub(super) fn call(
        &mut self,
        handle: Option<Handle<Function>>,
        arguments: Vec<Value>,
    ) -> Option<Value> {
        let function = match handle {
            Some(handle) => &self.module.functions[handle],
            None => &self.module.entry_points.first()?.function,
        };
        let first_local = self.variables.as_ref()?.len();
        let mut scope = Scope {
            function: handle,
            expressions: &function.expressions,
            arguments,
            first_local,
            values: vec![None; function.expressions.len()],
        };
        self.spend(function.expressions.len() / 8)?;
        for (_, local) in function.local_variables.iter() {
            let value = match local.init {
                Some(init) => self.value(&scope, init),
                None => Value::zero(self.module, local.ty),
            };
            self.variables.as_mut()?.push(value);
        }
        let mut exits = Exits::default();
        self.block(&function.body, &mut scope, &mut exits)?;
        self.variables = either(self.variables.take(), exits.returned);
        if let Some(variables) = &mut self.variables {
            variables.truncate(first_local);
        }
        Some(exits.result.unwrap_or(Value::Unknown))
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps)?;
        Some(())
    }

    fn block(&mut self, block: &Block, scope: &mut Scope, exits: &mut Exits) -> Option<()> {
        for statement in block {
            if self.variables.is_none() {
                break;
            }
            self.spend(1)?;
            self.statement(statement, scope, exits)?;
        }
        Some(())
    }

    fn statement(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
        exits: &mut Exits,
    ) -> Option<()> {
        match statement {
            Statement::Emit(range) => {
                for handle in range.clone() {
                    self.spend(1)?;
                    scope.values[handle.index()] = Some(self.evaluate(scope, handle));
                }
            }
            Statement::Block(inner) => self.block(inner, scope, exits)?,
            Statement::If {
                condition,
                accept,
                reject,
            } => {
                let rejected = self.split_off(scope, *condition, false)?;
                self.block(accept, scope, exits)?;
                let accepted = std::mem::replace(&mut self.variables, rejected);
                self.block(reject, scope, exits)?;
                self.variables = either(accepted, self.variables.take());
            }
            Statement::Switch { selector, cases } => {
                let selector = self.condition(scope, *selector);
                self.switch(selector, cases, scope, exits)?;
            }
            Statement::Loop {
                body,
                continuing,
                break_if,
            } => self.repeat([body, continuing], *break_if, scope, exits)?,
            Statement::Break => exits.broken = either(exits.broken.take(), self.variables.take()),
            Statement::Continue => {
                exits.continued = either(exits.continued.take(), self.variables.take())
            }
            Statement::Return { value } => {
                let value = value.map_or(Value::Unknown, |value| self.value(scope, value));
                exits.result = Some(exits.result.as_ref().unwrap_or(&value).either(&value));
                exits.returned = either(exits.returned.take(), self.variables.take());
            }
            // A discarded fragment may run on for its neighbours' derivatives.
            Statement::Kill => {}
            Statement::Store { pointer, value } => {
                let (pointer, value) = (self.value(scope, *pointer), self.value(scope, *value));
                if let Value::Pointer { variable, path } = pointer {
                    self.variables
                        .as_mut()?
                        .get_mut(variable)?
                        .set_part(&path, value);
                }
            }
            Statement::Call {
                function,
                arguments,
                result,
            } => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.value(scope, *argument))
                    .collect();
                let value = self.call(Some(*function), arguments)?;
                if let Some(result) = result {
                    scope.values[result.index()] = Some(value);
                }
            }
            // These change only memory of which nothing is known.
            Statement::ImageStore { .. }
            | Statement::ImageAtomic { .. }
            | Statement::Atomic { .. }
            | Statement::MemoryBarrier(_) => {}
            _ => return None,
        }
        Some(())
    }

    /// Its value, if that is known.
    fn condition(&mut self, scope: &Scope, handle: Handle<Expression>) -> Option<f64> {
        let value = self.value(scope, handle);
        self.evaluator.note_condition(scope, handle, &value);
        value.constant()
    }

    /// Takes away the pixels for which a condition has the given value.
    fn split_off(
        &mut self,
        scope: &Scope,
        condition: Handle<Expression>,
        value: bool,
    ) -> Option<Variables> {
        Some(match self.condition(scope, condition) {
            Some(known) if (known != 0.0) == value => self.variables.take(),
            Some(_) => None,
            None => {
                self.spend(self.variables.as_ref().map_or(0, Vec::len) / 4)?;
                self.variables.clone()
            }
        })
    }

    fn switch(
        &mut self,
        selector: Option<f64>,
        cases: &[SwitchCase],
        scope: &mut Scope,
        exits: &mut Exits,
    ) -> Option<()> {
        let label = |case: &SwitchCase| match case.value {
            SwitchValue::I32(label) => Some(f64::from(label)),
            SwitchValue::U32(label) => Some(f64::from(label)),
            SwitchValue::Default => None,
        };
        let chosen = selector.filter(|_| cases.iter().any(|case| label(case) == selector));
        let (entering, outer) = (self.variables.take(), exits.broken.take());
        for case in cases {
            if selector.is_none() || label(case) == chosen {
                self.variables = either(self.variables.take(), entering.clone());
            }
            self.block(&case.body, scope, exits)?;
            if !case.fall_through {
                exits.broken = either(exits.broken.take(), self.variables.take());
            }
        }
        self.variables = either(
            self.variables.take(),
            std::mem::replace(&mut exits.broken, outer),
        );
        Some(())
    }

    fn repeat(
        &mut self,
        [body, continuing]: [&Block; 2],
        break_if: Option<Handle<Expression>>,
        scope: &mut Scope,
        exits: &mut Exits,
    ) -> Option<()> {
        let (outer, returned) = (
            (exits.broken.take(), exits.continued.take()),
            exits.returned.take(),
        );
        self.loop_depth += 1;
        while self.variables.is_some() {
            let before = self.variables.clone();
            self.block(body, scope, exits)?;
            self.variables = either(self.variables.take(), exits.continued.take());
            self.block(continuing, scope, exits)?;
            if let Some(condition) = break_if {
                exits.broken = either(exits.broken.take(), self.split_off(scope, condition, true)?);
            }
            self.has_open_loop |= self.variables.is_some() && exits.returned.is_some();
            // Some pixels have left and some have not: go on with what all rounds agree on.
            if self.variables.is_some() && exits.broken.is_some() {
                self.has_open_loop = true;
                self.variables = either(self.variables.take(), before.clone())
                    .filter(|all| Some(all) != before.as_ref());
            }
            self.spend(1)?;
        }
        self.loop_depth -= 1;
        self.variables = exits.broken.take();
        (exits.broken, exits.continued) = outer;
        exits.returned = either(returned, exits.returned.take());
        Some(())
    }
}
