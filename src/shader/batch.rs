//! Lets one instanced draw stand for many that differ only in their vertex stage's uniforms.

use std::num::NonZeroU32;

use naga::{AddressSpace, ArraySize, Expression, Module, Span, Statement, Type, TypeInner};

use super::builder::Builder;
use super::reflect::Block;

/// The largest uniform block that every adapter binds.
const BLOCK_BYTES: usize = 16 << 10;

/// How many draws one batch holds, or None if that is too few to pay.
pub fn capacity(module: &Module, blocks: &[Block]) -> Option<u32> {
    let mut layouter = naga::proc::Layouter::default();
    layouter.update(module.to_ctx()).ok()?;
    let mut most = 128;
    for (_, variable) in module.global_variables.iter() {
        let is_its = |block: &&Block| {
            variable
                .binding
                .is_some_and(|at| at.binding == block.binding)
        };
        if let Some(block) = blocks.iter().find(is_its) {
            // Only then do all back ends agree on how far apart the items of an array are.
            let stride = layouter[variable.ty].to_stride() as usize;
            most = most.min(if stride == block.bytes.len() {
                BLOCK_BYTES / stride
            } else {
                0
            });
        }
    }
    (most >= 16).then_some(most as u32)
}

/// Makes each uniform block of a linked vertex stage an array, from which each instance takes its
/// own before anything else runs.
pub fn index_by_instance(module: &mut Module, blocks: &mut [Block], capacity: u32) {
    let (Some(mut entry), Some(count)) = (module.entry_points.pop(), NonZeroU32::new(capacity))
    else {
        return;
    };
    let rest = std::mem::take(&mut entry.function.body);
    let mut b = Builder {
        module,
        function: entry.function,
    };
    let instance = b.emit(Expression::FunctionArgument(
        super::entry::INSTANCE_ARGUMENT,
    ));
    for block in blocks {
        let variables = &mut b.module.global_variables;
        let Some(handle) = variables
            .fetch_if(|global| global.binding.is_some_and(|at| at.binding == block.binding))
        else {
            continue;
        };
        let variable = variables.get_mut(handle);
        variable.space = AddressSpace::Private;
        let (base, binding, stride) = (variable.ty, variable.binding.take(), block.bytes.len());
        let inner = TypeInner::Array {
            base,
            size: ArraySize::Constant(count),
            stride: stride as u32,
        };
        let ty = b
            .module
            .types
            .insert(Type { name: None, inner }, Span::UNDEFINED);
        let all = b.variable(None, AddressSpace::Uniform, ty);
        b.module.global_variables.get_mut(all).binding = binding;
        let base = b.emit(Expression::GlobalVariable(all));
        let pointer = b.emit(Expression::Access {
            base,
            index: instance,
        });
        let value = b.emit(Expression::Load { pointer });
        b.store(handle, &[], value);
        block.bytes = 0..stride * capacity as usize;
    }
    b.run(Statement::Block(rest));
    entry.function = b.function;
    module.entry_points.push(entry);
}
