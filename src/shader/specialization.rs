//! Compiles in what steers a shader, such as a count of lights or a switch, and the textures that have
//! only one colour.
//!
//! Mesa's CPU driver runs both sides of every branch, and reads `lights[i]` lane by lane. With the
//! number known, it drops the side that is not taken, and unrolls the loop.

use std::collections::HashMap;

use naga::{
    Arena, Binding, BuiltIn, Expression, Handle, Literal, Module, Scalar, ShaderStage, Span,
    TypeInner,
};

use super::addresses::{Address, loaded};
use super::calls;
use super::ir::vector_type;
use super::program::{Packed, Program};
use super::terms::Site;
use super::walk::functions_mut;
use crate::hash::Digest;

#[derive(Clone, Default, Hash, PartialEq)]
pub struct Constants {
    /// Whole numbers, each with its bits.
    pub uniforms: Vec<(Address, u32)>,
    /// Of comparisons.
    pub outcomes: Vec<(Site, bool)>,
    /// By binding, with whether each channel is 1 or else 0.
    pub textures: Vec<(u32, [bool; 4])>,
}

pub fn digest(program: &Program, constants: &Constants) -> Digest {
    Digest::of(&(program.digest, constants))
}

/// The program with constants in it, if it may have any. Its blocks and resources stay the same.
pub fn specialize(program: &Program, constants: &Constants) -> Option<Program> {
    let mut modules = program.modules.unpack().ok()?;
    let last = modules.last_mut().filter(|last| may_change(last))?;
    *last = with_constants(last, constants);
    Some(Program {
        digest: digest(program, constants),
        modules: Packed::of(&modules).ok()?,
        ..program.clone()
    })
}

/// Constants round differently, and passes rely on each other's positions and depths to the last bit.
pub(super) fn may_change(last: &Module) -> bool {
    let depth = Some(Binding::BuiltIn(BuiltIn::FragDepth));
    last.entry_points.iter().all(|entry| {
        let mut results = entry.function.result.iter();
        let writes_depth = results.any(|result| match &last.types[result.ty].inner {
            TypeInner::Struct { members, .. } => {
                members.iter().any(|member| member.binding == depth)
            }
            _ => result.binding == depth,
        });
        entry.stage != ShaderStage::Vertex && !writes_depth
    })
}

pub(super) fn with_constants(original: &Module, constants: &Constants) -> Module {
    let mut module = original.clone();
    let textures = constants.textures.iter();
    let colors: HashMap<u32, Expression> = textures
        .map(|(binding, channels)| (*binding, add_color(&mut module, *channels)))
        .collect();
    for (owner, function) in functions_mut(&mut module) {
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
        let outcome = |value| {
            let (_, truth) = constants
                .outcomes
                .iter()
                .find(|(site, _)| *site == (owner, value))?;
            Some(Expression::Literal(Literal::Bool(*truth)))
        };
        let constant = |value| {
            literal(value)
                .or_else(|| outcome(value))
                .or_else(|| color(value))
        };
        let known = expressions
            .iter()
            .filter_map(|(value, _)| Some((value, constant(value)?)))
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
