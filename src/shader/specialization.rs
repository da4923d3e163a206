//! Compiles in the whole numbers and switches that steer a shader, such as a count of lights, and
//! the textures that have only one colour.
//!
//! Mesa's CPU driver runs both sides of every branch, and reads `lights[i]` lane by lane. With the
//! number known, it drops the side that is not taken, and unrolls the loop.

use std::collections::{BTreeSet, HashMap, HashSet};

use naga::{
    AddressSpace, Arena, Expression, Handle, Literal, Module, Scalar, ScalarKind, Span, TypeInner,
};

use super::calls;
use super::ir::vector_type;
use super::names::EngineValue;
use super::program::{Packed, Program};
use super::terms::{Terms, operands};
use super::walk::functions_mut;
use crate::hash::Digest;

/// A whole number in a uniform block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub binding: u32,
    pub offset: u32,
}

#[derive(Default, Hash, PartialEq)]
pub struct Constants {
    /// Each with its bits.
    pub uniforms: Vec<(Address, u32)>,
    /// By binding, with whether each channel is 1 or else 0.
    pub textures: Vec<(u32, [bool; 4])>,
}

/// Those on which some condition depends that nothing but uniforms decides.
pub fn steering_uniforms(program: &Program) -> Vec<Address> {
    let modules = program.modules.unpack().unwrap_or_default();
    let all: BTreeSet<Address> = modules.iter().flat_map(steering).collect();
    all.into_iter()
        .filter(|address| !is_counter(program, *address))
        .collect()
}

fn steering(module: &Module) -> Vec<Address> {
    let Some(terms) = Terms::of(module) else {
        return Vec::new();
    };
    let expressions = &terms.prologue.expressions;
    let mut open: Vec<_> = terms.conditions.into_values().flatten().collect();
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(term) = open.pop() {
        if seen.insert(term) {
            found.extend(loaded(module, expressions, term).map(|(address, _)| address));
            let mut expression = expressions[term].clone();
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

/// The whole number that an expression loads from a fixed place in a uniform block, if it does.
fn loaded(
    module: &Module,
    expressions: &Arena<Expression>,
    value: Handle<Expression>,
) -> Option<(Address, ScalarKind)> {
    let Expression::Load { pointer } = expressions[value] else {
        return None;
    };
    match target(module, expressions, pointer)? {
        (address, TypeInner::Scalar(scalar @ (Scalar::I32 | Scalar::U32))) => {
            Some((address, scalar.kind))
        }
        _ => None,
    }
}

fn target(
    module: &Module,
    expressions: &Arena<Expression>,
    pointer: Handle<Expression>,
) -> Option<(Address, TypeInner)> {
    let inner = |ty| module.types[ty].inner.clone();
    match expressions[pointer] {
        Expression::GlobalVariable(global) => {
            let variable = &module.global_variables[global];
            let at = variable.binding.filter(|at| at.group == 0)?;
            let address = Address {
                binding: at.binding,
                offset: 0,
            };
            (variable.space == AddressSpace::Uniform).then(|| (address, inner(variable.ty)))
        }
        Expression::AccessIndex { base, index } => {
            let (mut address, whole) = target(module, expressions, base)?;
            let (offset, part) = match whole {
                TypeInner::Struct { members, .. } => {
                    let member = members.get(index as usize)?;
                    (member.offset, inner(member.ty))
                }
                TypeInner::Array { base, stride, .. } => (index * stride, inner(base)),
                TypeInner::Vector { scalar, .. } => {
                    (index * u32::from(scalar.width), TypeInner::Scalar(scalar))
                }
                _ => return None,
            };
            address.offset += offset;
            Some((address, part))
        }
        _ => None,
    }
}

pub fn digest(program: &Program, constants: &Constants) -> Digest {
    Digest::of(&(program.digest, constants))
}

/// It takes the same blocks and resources.
pub fn specialize(program: &Program, constants: &Constants) -> Option<Program> {
    let mut modules = program.modules.unpack().ok()?;
    for module in &mut modules {
        *module = with_constants(module, constants);
    }
    Some(Program {
        digest: digest(program, constants),
        modules: Packed::of(&modules).ok()?,
        ..program.clone()
    })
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
            let (address, kind) = loaded(original, expressions, value)?;
            let (_, bits) = constants.uniforms.iter().find(|(at, _)| *at == address)?;
            Some(Expression::Literal(match kind {
                ScalarKind::Sint => Literal::I32(bits.cast_signed()),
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
        steering(module).iter().map(|at| at.offset).collect()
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
