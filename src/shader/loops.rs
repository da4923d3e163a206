//! Moves the step of a loop to the head of its body, behind a flag, if the loop has a `continue` or
//! steps more than scalars.
//!
//! Mesa's Vulkan driver for CPUs otherwise steps a vector once more for an invocation that has left
//! the loop, if its neighbours go on. A ray marcher meets this. naga writes its GLSL in this form too.

use naga::{
    Block, Expression, Function, Handle, Literal, LocalVariable, Module, Span, Statement, Type,
    TypeInner,
};

use super::walk::each_statement;

pub fn move_steps_to_heads(module: &mut Module) {
    let boolean = Type {
        name: None,
        inner: TypeInner::Scalar(naga::Scalar::BOOL),
    };
    let boolean = module.types.insert(boolean, Span::UNDEFINED);
    let is_scalar = |ty| matches!(module.types[ty].inner, TypeInner::Scalar(_));
    let is_scalar_variable = |function: &Function, pointer| match function.expressions[pointer] {
        Expression::LocalVariable(local) => is_scalar(function.local_variables[local].ty),
        Expression::GlobalVariable(global) => is_scalar(module.global_variables[global].ty),
        _ => false,
    };
    let steps_scalars = |step: &Block, function: &Function| {
        let mut only_scalars = true;
        each_statement(step, &mut |statement| match *statement {
            Statement::Store { pointer, .. } => {
                only_scalars &= is_scalar_variable(function, pointer)
            }
            Statement::Call { .. } => only_scalars = false,
            _ => {}
        });
        only_scalars
    };
    let entries = module
        .entry_points
        .iter_mut()
        .map(|entry| &mut entry.function);
    for function in module
        .functions
        .iter_mut()
        .map(|(_, function)| function)
        .chain(entries)
    {
        let mut body = std::mem::take(&mut function.body);
        rewrite(&mut body, function, boolean, &steps_scalars);
        function.body = body;
    }
}

fn rewrite(
    block: &mut Block,
    function: &mut Function,
    boolean: Handle<Type>,
    steps_scalars: &impl Fn(&Block, &Function) -> bool,
) {
    for statement in block.iter_mut() {
        match statement {
            Statement::Block(inner) => rewrite(inner, function, boolean, steps_scalars),
            Statement::If { accept, reject, .. } => {
                rewrite(accept, function, boolean, steps_scalars);
                rewrite(reject, function, boolean, steps_scalars);
            }
            Statement::Switch { cases, .. } => {
                for case in cases {
                    rewrite(&mut case.body, function, boolean, steps_scalars);
                }
            }
            Statement::Loop {
                body,
                continuing,
                break_if,
            } => {
                rewrite(body, function, boolean, steps_scalars);
                if !continuing.is_empty()
                    && (continues_early(body, true) || !steps_scalars(continuing, function))
                    && !names_a_value(body, function)
                {
                    let (body, step) = (std::mem::take(body), std::mem::take(continuing));
                    *statement = with_step_first(body, step, *break_if, function, boolean);
                }
            }
            _ => {}
        }
    }
}

/// Whether a `continue` skips something. One that ends the round anyway does not, and every loop
/// that comes from SPIR-V has that. Those of inner loops do not count.
fn continues_early(block: &Block, ends_the_round: bool) -> bool {
    block.iter().enumerate().any(|(index, statement)| {
        let is_last = ends_the_round && index + 1 == block.len();
        match statement {
            Statement::Continue => !is_last,
            Statement::Block(inner) => continues_early(inner, is_last),
            Statement::If { accept, reject, .. } => {
                continues_early(accept, is_last) || continues_early(reject, is_last)
            }
            Statement::Switch { cases, .. } => {
                cases.iter().any(|case| continues_early(&case.body, false))
            }
            _ => false,
        }
    })
}

/// The `continuing` of a WGSL `loop` may use a `let` of the body, and must then stay behind it.
fn names_a_value(body: &Block, function: &Function) -> bool {
    let is_named = |value: Handle<Expression>| function.named_expressions.contains_key(&value);
    body.iter().any(|statement| match statement {
        Statement::Emit(values) => values.clone().any(is_named),
        Statement::Call { result, .. } | Statement::Atomic { result, .. } => {
            result.is_some_and(is_named)
        }
        Statement::WorkGroupUniformLoad { result, .. } => is_named(*result),
        _ => false,
    })
}

/// `has_run = false; loop { if has_run { step; if done { break } } has_run = true; body }`
fn with_step_first(
    body: Block,
    mut step: Block,
    done: Option<Handle<Expression>>,
    function: &mut Function,
    boolean: Handle<Type>,
) -> Statement {
    let flag = LocalVariable {
        name: Some("has_run".into()),
        ty: boolean,
        init: None,
    };
    let flag = function.local_variables.append(flag, Span::UNDEFINED);
    let mut add = |expression| function.expressions.append(expression, Span::UNDEFINED);
    let pointer = add(Expression::LocalVariable(flag));
    let [no, yes] = [false, true].map(|value| add(Expression::Literal(Literal::Bool(value))));
    let has_run = add(Expression::Load { pointer });
    let only_if = |condition, accept| Statement::If {
        condition,
        accept,
        reject: Block::new(),
    };

    if let Some(done) = done {
        step.push(
            only_if(done, Block::from_vec(vec![Statement::Break])),
            Span::UNDEFINED,
        );
    }
    let mut round = Block::from_vec(vec![
        Statement::Emit(naga::Range::new_from_bounds(has_run, has_run)),
        only_if(has_run, step),
        Statement::Store {
            pointer,
            value: yes,
        },
    ]);
    round.extend_block(body);
    Statement::Block(Block::from_vec(vec![
        Statement::Store { pointer, value: no },
        Statement::Loop {
            body: round,
            continuing: Block::new(),
            break_if: None,
        },
    ]))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::diagnostic::Source;
    use crate::files::{Files, Root};
    use crate::shader::{Language, StageKind, Unit, glsl};

    /// A driver unrolls the plain form best.
    #[test]
    fn a_loop_that_steps_scalars_is_changed_only_for_a_continue() {
        for (body, is_changed) in [
            ("if (x > 1.0) break; x += 1.0;", false),
            ("if (x > 1.0) continue; x += 1.0;", true),
        ] {
            let text = format!(
                "void main() {{ float x = gl_FragCoord.x; for (int i = 0; i < 4; i++) {{ {body} }} gl_FragColor = vec4(x); }}"
            );
            let files = Files::new(Root::new(".".as_ref()));
            let unit = Unit::expand(&files, &Source::new("a.frag", text), Language::Glsl).unwrap();
            let mut module = glsl::compile(
                &Arc::new(unit),
                StageKind::Fragment,
                &Vec::new(),
                &Default::default(),
            )
            .unwrap()
            .module;
            super::move_steps_to_heads(&mut module);
            assert_eq!(
                format!("{module:?}").contains("has_run"),
                is_changed,
                "{body}"
            );
        }
    }
}
