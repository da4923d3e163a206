//! Takes what depends only on uniforms out of loops, and computes it once at the start of the shader.
//!
//! A ray marcher may take the sine of the time at each of a hundred steps, and Mesa's CPU drivers
//! move nothing out of a loop. The driver still does the arithmetic, so the values stay the same.

use std::collections::HashMap;

use indexmap::IndexMap;
use naga::{
    AddressSpace, BinaryOperator, Expression, Function, Handle, Module, Span, Statement, Type,
    proc::TypeResolution,
};

use super::builder::Builder;
use super::interpreter::{Evaluator, Run, Scope, Value};
use super::{calls, walk};

const MOST_STEPS: usize = 1_000_000;

/// An expression of the prologue.
type Term = Handle<Expression>;

#[derive(Default)]
struct Terms {
    /// Has every value that was met and is the same for all invocations.
    prologue: Function,
    /// By the bytes of its expression, so that equal terms are one.
    known: HashMap<Vec<u8>, Term>,
    /// For each term, whether a uniform goes into it. The driver folds the others.
    has_uniform: Vec<bool>,
    /// The costly expressions within loops, with their term if they always had the same.
    repeated: IndexMap<(Handle<Function>, Handle<Expression>), Option<Term>>,
}

/// None if there is nothing to take out.
pub fn hoist_from_loops(original: &Module) -> Option<Module> {
    let mut module = calls::with_own_callees(original)?;
    let terms = Run::of(&module, Terms::default(), MOST_STEPS, Vec::new(), |_| {
        Value::Unknown
    })?
    .evaluator;
    let hoisted: Vec<_> = terms
        .repeated
        .iter()
        .filter_map(|(at, term)| Some((*at, term.filter(|term| terms.has_uniform[term.index()])?)))
        .collect();
    if hoisted.is_empty() {
        return None;
    }

    let types = walk::expression_types(&module, &terms.prologue);
    let old_functions = std::mem::take(&mut module.functions);
    let mut b = Builder {
        module: &mut module,
        function: terms.prologue,
    };
    let mut getters = HashMap::new();
    for (_, term) in &hoisted {
        if getters.contains_key(term) {
            continue;
        }
        let ty = match types.get(term.index())? {
            TypeResolution::Handle(ty) => *ty,
            TypeResolution::Value(inner) => b.module.types.insert(
                Type {
                    name: None,
                    inner: inner.clone(),
                },
                Span::UNDEFINED,
            ),
        };
        let variable = b.variable(None, AddressSpace::Private, ty);
        b.store(variable, &[], *term);
        getters.insert(*term, calls::add_getter(b.module, variable));
    }
    b.run(Statement::Return { value: None });
    let prologue = b.function;
    let prologue = module.functions.append(prologue, Span::UNDEFINED);

    let mut moved = Vec::new();
    for (handle, function) in old_functions.iter() {
        let mut function = function.clone();
        calls::retarget(&mut function, |callee| Some(moved[callee.index()]))?;
        let own = hoisted.iter().filter(|((within, _), _)| *within == handle);
        calls::replace_with_calls(
            &mut function,
            &own.map(|((_, value), term)| (*value, getters[term]))
                .collect(),
        );
        moved.push(module.functions.append(function, Span::UNDEFINED));
    }
    let main = &mut module.entry_points.first_mut()?.function;
    calls::retarget(main, |callee| Some(moved[callee.index()]))?;
    let start = Statement::Call {
        function: prologue,
        arguments: Vec::new(),
        result: None,
    };
    main.body.splice(..0, naga::Block::from_vec(vec![start]));
    Some(module)
}

impl Terms {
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
        term.map_or(Value::Unknown, Value::Term)
    }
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
    let mut has_uniform = false;
    let operands: Vec<&mut Handle<Expression>> = match &mut expression {
        Expression::Literal(_) | Expression::Constant(_) | Expression::ZeroValue(_) => Vec::new(),
        Expression::GlobalVariable(global)
            if run.module.global_variables[*global].space == AddressSpace::Uniform =>
        {
            has_uniform = true;
            Vec::new()
        }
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
    };
    for operand in operands {
        *operand = run.value(scope, *operand).term()?;
        has_uniform |= run.evaluator.has_uniform[operand.index()];
    }
    run.evaluator.term(expression, has_uniform)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many sines of a loop's body stay in it.
    fn sines_left(body: &str) -> usize {
        let source = format!(
            "@group(0) @binding(0) var<uniform> time: f32;
             var<private> phase: f32;
             fn wave(at: f32) -> f32 {{ return sin(at); }}
             fn shade(x: f32) -> f32 {{
                 var sum = 0.0;
                 var late = time * 2.0;
                 phase = time + 1.0;
                 for (var i = 0.0; i < 90.0; i += 1.0) {{ {body} }}
                 return sum;
             }}
             @fragment fn main(@location(0) x: f32) -> @location(0) f32 {{ return shade(x); }}"
        );
        let original = naga::front::wgsl::parse_str(&source).unwrap();
        let module = hoist_from_loops(&original)
            .or_else(|| calls::with_own_callees(&original))
            .unwrap();
        naga::valid::Validator::new(Default::default(), Default::default())
            .validate(&module)
            .unwrap();
        let written = module
            .functions
            .iter()
            .filter(|(_, function)| function.name.is_some());
        let expressions = written.flat_map(|(_, function)| function.expressions.iter());
        expressions
            .filter(|(_, expression)| matches!(expression, Expression::Math { .. }))
            .count()
    }

    #[test]
    fn only_what_no_round_and_no_pixel_changes_is_taken_out() {
        for (body, left) in [
            ("sum += sin(time) * i;", 0),
            ("sum += wave(late) + wave(phase);", 0),
            ("if x > i { let half = late / 2.0; sum += wave(half); }", 0),
            ("sum += wave(time) + wave(x);", 1),
            ("sum += wave(time + i);", 1),
            ("sum += wave(late); late += 1.0;", 1),
            ("if x > 0.5 { phase = time; } sum += wave(phase);", 1),
            (
                "sum += wave(phase); if x > i { continue; } phase = time;",
                1,
            ),
        ] {
            assert_eq!(sines_left(body), left, "{body}");
        }
    }
}
