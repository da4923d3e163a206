//! Where in its uniform blocks a shader reads a number.

use naga::{AddressSpace, Arena, Expression, Handle, Module, Scalar, TypeInner};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub binding: u32,
    pub offset: u32,
}

/// The number that an expression loads from a fixed place in a uniform block, if it does.
pub fn loaded(
    module: &Module,
    expressions: &Arena<Expression>,
    value: Handle<Expression>,
) -> Option<(Address, Scalar)> {
    let Expression::Load { pointer } = expressions[value] else {
        return None;
    };
    match target(module, expressions, pointer)? {
        (address, TypeInner::Scalar(scalar)) => Some((address, scalar)),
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
