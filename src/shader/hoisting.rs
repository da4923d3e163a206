//! Takes what depends only on uniforms out of loops, and computes it once at the start of the shader.
//!
//! A ray marcher may take the sine of the time at each of a hundred steps, and Mesa's CPU drivers
//! move nothing out of a loop. The driver still does the arithmetic, so the values stay the same.

use std::collections::HashMap;

use naga::{AddressSpace, Module, Span, Statement, Type, proc::TypeResolution};

use super::builder::Builder;
use super::terms::Terms;
use super::{calls, walk};

/// None if there is nothing to take out.
pub fn hoist_from_loops(original: &Module) -> Option<Module> {
    let mut module = calls::with_own_callees(original)?;
    let terms = Terms::of(&module)?;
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

#[cfg(test)]
mod tests {
    use naga::Expression;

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
