//! Compiles in what steers a shader, such as a count of lights or a switch, and the textures that have
//! only one colour.
//!
//! Mesa's CPU driver runs both sides of every branch, and reads `lights[i]` lane by lane. With the
//! number known, it drops the side that is not taken, and unrolls the loop.

use std::collections::{BTreeSet, HashMap};

use naga::{Arena, Expression, Handle, Literal, Module, Scalar, Span};

pub use super::addresses::Address;
use super::addresses::loaded;
use super::calls;
use super::footprint::cost_for_any_uniforms;
use super::ir::vector_type;
use super::names::EngineValue;
use super::program::{Packed, Program};
use super::terms::{Site, Terms};
use super::thresholds::Threshold;
use super::walk::functions_mut;
use crate::hash::Digest;

/// What of a program's uniforms decides conditions for all its invocations alike.
#[derive(Default)]
pub struct Steering {
    pub whole_numbers: Vec<Address>,
    /// Of its last module.
    pub thresholds: Vec<Threshold>,
}

#[derive(Clone, Default, Hash, PartialEq)]
pub struct Constants {
    /// Each with its bits.
    pub uniforms: Vec<(Address, u32)>,
    /// Of [`Steering::thresholds`].
    pub outcomes: Vec<(Site, bool)>,
    /// By binding, with whether each channel is 1 or else 0.
    pub textures: Vec<(u32, [bool; 4])>,
}

impl Steering {
    pub fn of(program: &Program) -> Self {
        let modules = program.modules.unpack().unwrap_or_default();
        let (mut numbers, mut thresholds) = (BTreeSet::new(), Vec::new());
        for module in &modules {
            let terms = Terms::of(module).unwrap_or_default();
            numbers.extend(whole_numbers(module, &terms));
            thresholds = Threshold::all_in(module, &terms);
        }
        numbers.retain(|address| !is_counter(program, *address));
        Self {
            whole_numbers: numbers.into_iter().collect(),
            thresholds,
        }
    }
}

fn whole_numbers(module: &Module, terms: &Terms) -> BTreeSet<Address> {
    let used = terms.in_conditions().into_iter();
    used.filter_map(|term| loaded(module, &terms.prologue.expressions, term))
        .filter(|(_, scalar)| [Scalar::I32, Scalar::U32].contains(scalar))
        .map(|(address, _)| address)
        .collect()
}

/// Whether it has another value in each frame or round.
fn is_counter(program: &Program, address: Address) -> bool {
    let reflection = &program.reflection;
    let mut blocks = reflection.blocks.iter();
    let Some(block) = blocks.find(|block| block.binding == address.binding) else {
        return true;
    };
    reflection.uniforms.iter().any(|uniform| {
        uniform.offset == block.bytes.start + address.offset as usize
            && matches!(
                uniform.engine_value,
                Some(EngineValue::Frame | EngineValue::Iteration)
            )
    })
}

pub fn digest(program: &Program, constants: &Constants) -> Digest {
    Digest::of(&(program.digest, constants))
}

/// It takes the same blocks and resources. None also if its outcomes do not save a third of the
/// work: a float may pass many thresholds, and the driver compiles for each.
pub fn specialize(program: &Program, constants: &Constants) -> Option<Program> {
    let mut modules = program.modules.unpack().ok()?;
    for module in &mut modules {
        *module = with_constants(module, constants);
    }
    if !constants.outcomes.is_empty() {
        let last = modules.last_mut()?;
        let cost_before = cost_for_any_uniforms(last)?;
        decide(last, &constants.outcomes);
        if cost_for_any_uniforms(last)? > cost_before / 3 * 2 {
            return None;
        }
    }
    Some(Program {
        digest: digest(program, constants),
        modules: Packed::of(&modules).ok()?,
        ..program.clone()
    })
}

fn decide(module: &mut Module, outcomes: &[(Site, bool)]) {
    for (owner, function) in functions_mut(module) {
        let own = outcomes.iter().filter(|((within, _), _)| *within == owner);
        let known =
            own.map(|((_, value), truth)| (*value, Expression::Literal(Literal::Bool(*truth))));
        calls::replace_expressions(function, &known.collect());
    }
}

fn with_constants(original: &Module, constants: &Constants) -> Module {
    let mut module = original.clone();
    let textures = constants.textures.iter();
    let colors: HashMap<u32, Expression> = textures
        .map(|(binding, channels)| (*binding, add_color(&mut module, *channels)))
        .collect();
    for (_, function) in functions_mut(&mut module) {
        let expressions = &function.expressions;
        let literal = |value| {
            let (address, scalar) = loaded(original, expressions, value)?;
            let (_, bits) = constants.uniforms.iter().find(|(at, _)| *at == address)?;
            Some(Expression::Literal(match scalar {
                Scalar::I32 => Literal::I32(bits.cast_signed()),
                _ => Literal::U32(*bits),
            }))
        };
        let color = |value| colors.get(&sampled(original, expressions, value)?).cloned();
        let known = expressions
            .iter()
            .filter_map(|(value, _)| Some((value, literal(value).or_else(|| color(value))?)))
            .collect();
        calls::replace_expressions(function, &known);
    }
    module
}

/// The binding of the texture of which an expression samples a colour, if it does.
fn sampled(
    module: &Module,
    expressions: &Arena<Expression>,
    value: Handle<Expression>,
) -> Option<u32> {
    let Expression::ImageSample {
        image,
        gather: None,
        depth_ref: None,
        ..
    } = expressions[value]
    else {
        return None;
    };
    let Expression::GlobalVariable(global) = expressions[image] else {
        return None;
    };
    let at = module.global_variables[global].binding?;
    (at.group == 0).then_some(at.binding)
}

fn add_color(module: &mut Module, channels: [bool; 4]) -> Expression {
    let ty = vector_type(module, Scalar::F32, 4);
    let mut add = |expression| {
        module
            .global_expressions
            .append(expression, Span::UNDEFINED)
    };
    let components = channels
        .map(|channel| add(Expression::Literal(Literal::F32(channel.into()))))
        .to_vec();
    let init = add(Expression::Compose { ty, components });
    let color = naga::Constant {
        name: None,
        ty,
        init,
    };
    Expression::Constant(module.constants.append(color, Span::UNDEFINED))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn module(body: &str) -> Module {
        let source = format!(
            "struct Block {{ time: f32, count: i32, flags: vec2u }}
             @group(0) @binding(3) var<uniform> block: Block;
             fn pick(mode: u32, x: f32) -> f32 {{ if mode == 1 {{ return sin(x); }} return x; }}
             @fragment fn main(@location(0) x: f32) -> @location(0) f32 {{
                 var sum = x;
                 {body}
                 return sum;
             }}"
        );
        naga::front::wgsl::parse_str(&source).unwrap()
    }

    fn offsets(module: &Module) -> BTreeSet<u32> {
        let all = whole_numbers(module, &Terms::of(module).unwrap());
        all.iter().map(|at| at.offset).collect()
    }

    #[test]
    fn only_whole_numbers_that_decide_for_all_pixels_steer() {
        for (body, expected) in [
            (
                "for (var i = 0; i < block.count; i++) { sum += x; }",
                &[4][..],
            ),
            ("sum = pick(block.flags.y, x);", &[12]),
            (
                "switch block.flags.x + 1 { case 2: { sum = 0; } default: {} }",
                &[8],
            ),
            ("if block.time > 1 { sum = f32(block.count); }", &[]),
            ("if i32(x) < block.count { sum = 0; }", &[]),
        ] {
            assert_eq!(Vec::from_iter(offsets(&module(body))), expected, "{body}");
        }
    }

    #[test]
    fn a_number_that_is_compiled_in_is_no_longer_read() {
        let original =
            module("for (var i = 0; i < block.count; i++) { sum += pick(block.flags.y, x); }");
        let count = Address {
            binding: 3,
            offset: 4,
        };
        let constants = Constants {
            uniforms: vec![(count, 2)],
            ..Default::default()
        };
        let special = with_constants(&original, &constants);
        naga::valid::Validator::new(Default::default(), Default::default())
            .validate(&special)
            .unwrap();
        assert_eq!(offsets(&special), BTreeSet::from([12]));
    }
}
