//! Finds the values of a shader that are the same for all its invocations, whatever its uniforms are.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use naga::{AddressSpace, BinaryOperator, Expression, Function, Handle, Module, Span, Statement};

use super::interpreter::{Evaluator, Run, Scope, Value};

const MOST_STEPS: usize = 1_000_000;

/// An expression of a function, or of the entry point.
pub type Site = (Option<Handle<Function>>, Handle<Expression>);

/// An expression of the prologue.
pub type Term = Handle<Expression>;

#[derive(Default)]
pub struct Terms {
    /// Has every value that was met and is the same for all invocations.
    pub prologue: Function,
    /// By the bytes of its expression, so that equal terms are one.
    known: HashMap<Vec<u8>, Term>,
    /// For each term, whether a uniform goes into it. The driver folds the others.
    pub has_uniform: Vec<bool>,
    /// The costly expressions within loops, with their term if they always had the same.
    pub repeated: IndexMap<(Handle<Function>, Handle<Expression>), Option<Term>>,
    /// The conditions that uniforms alone decided at some time, as that of a loop's first round.
    pub conditions: IndexMap<Site, Vec<Term>>,
    /// Each comparison, with its term if it always had the same.
    pub comparisons: IndexMap<Site, Option<Term>>,
}

impl Terms {
    /// None if the shader cannot be followed.
    pub fn of(module: &Module) -> Option<Self> {
        let run = Run::of(module, Self::default(), MOST_STEPS, Vec::new(), |_| {
            Value::Unknown
        })?;
        Some(run.evaluator)
    }

    /// All that goes into [`Self::conditions`].
    pub fn in_conditions(&self) -> HashSet<Term> {
        let mut open: Vec<Term> = self.conditions.values().flatten().copied().collect();
        let mut found = HashSet::new();
        while let Some(term) = open.pop() {
            if found.insert(term) {
                let mut expression = self.prologue.expressions[term].clone();
                open.extend(
                    operands(&mut expression)
                        .into_iter()
                        .flatten()
                        .map(|part| *part),
                );
            }
        }
        found
    }

    fn term(&mut self, expression: Expression, has_uniform: bool) -> Option<Term> {
        let Self {
            prologue, known, ..
        } = self;
        let term = *known
            .entry(postcard::to_stdvec(&expression).ok()?)
            .or_insert_with(|| {
                let needs_statement = !expression.needs_pre_emit();
                let term = prologue.expressions.append(expression, Span::UNDEFINED);
                if needs_statement {
                    prologue.body.push(
                        Statement::Emit(naga::Range::new_from_bounds(term, term)),
                        Span::UNDEFINED,
                    );
                }
                self.has_uniform.push(has_uniform);
                term
            });
        Some(term)
    }
}

impl Evaluator for Terms {
    fn evaluate(run: &mut Run<Self>, scope: &Scope, handle: Handle<Expression>) -> Value {
        let expression = &scope.expressions[handle];
        let through = match *expression {
            Expression::Load { pointer: base }
            | Expression::Access { base, .. }
            | Expression::AccessIndex { base, .. } => run.value(scope, base),
            _ => Value::Unknown,
        };
        let term = match (expression, &through) {
            (Expression::Access { .. }, Value::Pointer { .. }) => return through.part(None),
            (Expression::AccessIndex { index, .. }, Value::Pointer { .. }) => {
                return through.part(Some(*index as usize));
            }
            (_, Value::Pointer { variable, path }) => loaded(run, *variable, path),
            _ => of_operands(run, scope, expression.clone()),
        };
        let is_costly = matches!(
            expression,
            Expression::Math { .. }
                | Expression::Binary {
                    op: BinaryOperator::Divide | BinaryOperator::Modulo,
                    ..
                }
        );
        if let Some(function) = scope.function.filter(|_| is_costly && run.loop_depth > 0) {
            let always = run
                .evaluator
                .repeated
                .entry((function, handle))
                .or_insert(term);
            always.take_if(|always| Some(*always) != term);
        }
        if is_comparison(expression) {
            let site = (scope.function, handle);
            let always = run.evaluator.comparisons.entry(site).or_insert(term);
            always.take_if(|always| Some(*always) != term);
        }
        term.map_or(Value::Unknown, Value::Term)
    }

    fn note_condition(&mut self, scope: &Scope, handle: Handle<Expression>, value: &Value) {
        if let Some(term) = value.term().filter(|term| self.has_uniform[term.index()]) {
            let site = (scope.function, handle);
            self.conditions.entry(site).or_default().push(term);
        }
    }
}

fn is_comparison(expression: &Expression) -> bool {
    use BinaryOperator::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    matches!(
        expression,
        Expression::Binary {
            op: Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual,
            ..
        }
    )
}

fn loaded(run: &mut Run<Terms>, variable: usize, path: &[Option<usize>]) -> Option<Term> {
    let whole = run.variable(variable).term()?;
    let has_uniform = run.evaluator.has_uniform[whole.index()];
    path.iter().try_fold(whole, |base, index| {
        run.evaluator.term(
            Expression::AccessIndex {
                base,
                index: (*index)? as u32,
            },
            has_uniform,
        )
    })
}

/// The term of an expression that has no effect, if all its operands are terms.
fn of_operands(run: &mut Run<Terms>, scope: &Scope, mut expression: Expression) -> Option<Term> {
    if let Expression::GlobalVariable(global) = expression {
        let is_uniform = run.module.global_variables[global].space == AddressSpace::Uniform;
        return is_uniform.then(|| run.evaluator.term(expression, true))?;
    }
    let mut has_uniform = false;
    for operand in operands(&mut expression)? {
        *operand = run.value(scope, *operand).term()?;
        has_uniform |= run.evaluator.has_uniform[operand.index()];
    }
    run.evaluator.term(expression, has_uniform)
}

/// None for an expression that its operands alone do not decide.
fn operands(expression: &mut Expression) -> Option<Vec<&mut Handle<Expression>>> {
    Some(match expression {
        Expression::Literal(_) | Expression::Constant(_) | Expression::ZeroValue(_) => Vec::new(),
        Expression::Load { pointer: only }
        | Expression::AccessIndex { base: only, .. }
        | Expression::Splat { value: only, .. }
        | Expression::Swizzle { vector: only, .. }
        | Expression::Unary { expr: only, .. }
        | Expression::Relational { argument: only, .. }
        | Expression::As { expr: only, .. }
        | Expression::Bitcast { expr: only, .. } => vec![only],
        Expression::Access {
            base: left,
            index: right,
        }
        | Expression::Binary { left, right, .. } => vec![left, right],
        Expression::Select {
            condition,
            accept,
            reject,
        } => vec![condition, accept, reject],
        Expression::Compose { components, .. } => components.iter_mut().collect(),
        Expression::Math {
            arg,
            arg1,
            arg2,
            arg3,
            ..
        } => [arg1, arg2, arg3]
            .into_iter()
            .flatten()
            .chain([arg])
            .collect(),
        _ => return None,
    })
}
