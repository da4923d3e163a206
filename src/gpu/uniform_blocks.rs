//! Which of a program's uniform blocks are bound as storage buffers.
//!
//! Mesa 22's Vulkan driver for CPUs writes past an array of its own, and then crashes, when a shader
//! branches on a value of its fourth uniform buffer or a later one.

use naga::{AddressSpace, Module, StorageAccess};
use wgpu::ShaderStages;

use super::device::Gpu;
use crate::shader::Program;

const SAFE_IN_A_STAGE: usize = 3;

/// Their bindings, in group 0.
pub fn bound_as_storage(gpu: &Gpu, program: &Program) -> Vec<u32> {
    if !gpu.is_lavapipe {
        return Vec::new();
    }
    // Emulated stages have a block of their own in group 1.
    let most = SAFE_IN_A_STAGE - usize::from(program.emulation.is_some());
    let mut bindings = Vec::new();
    for stage in [
        ShaderStages::VERTEX,
        ShaderStages::FRAGMENT,
        ShaderStages::COMPUTE,
    ] {
        let seen = program
            .reflection
            .blocks
            .iter()
            .filter(|block| block.visibility.contains(stage));
        bindings.extend(seen.skip(most).map(|block| block.binding));
    }
    bindings
}

pub fn move_to_storage(module: &mut Module, bindings: &[u32]) {
    for (_, variable) in module.global_variables.iter_mut() {
        let is_listed = variable
            .binding
            .is_some_and(|at| at.group == 0 && bindings.contains(&at.binding));
        if is_listed && variable.space == AddressSpace::Uniform {
            variable.space = AddressSpace::Storage {
                access: StorageAccess::LOAD,
            };
        }
    }
}
