//! A program's shader modules, with the last changes that this adapter needs.

use std::borrow::Cow;

use super::device::Gpu;
use super::error::{GpuResult, root_cause};
use super::uniform_blocks;
use crate::shader::footprint::has_only_counted_loops;
use crate::shader::{Program, hide_uniform_conditions, hoist_from_loops, separate_store_indices};

/// Programs are compiled for everything that some adapter can do, so this one may refuse them.
pub fn create_modules(gpu: &Gpu, program: &Program) -> GpuResult<Vec<wgpu::ShaderModule>> {
    if gpu.is_gl && program.reads_depth_plainly {
        let report = gpu.refusal("reads a `texture_depth_2d` only by comparing");
        return Err(report
            .hint("declare it `texture_2d<f32>`, which works everywhere, and take `.r`")
            .into());
    }
    let mut validator = wgpu_naga_bridge::create_validator(
        gpu.device.features(),
        gpu.downlevel,
        naga::valid::ValidationFlags::all(),
    );
    let in_storage = uniform_blocks::bound_as_storage(gpu, program);
    let mut created = Vec::new();
    for mut module in program.modules.unpack()? {
        // A rewritten module may be refused where the original is not, as for a division by zero
        // that never runs, or a barrier in a branch that no longer looks uniform.
        let mut is_valid = |module: &naga::Module| validator.validate(module).is_ok();
        if gpu.optimizes_for_lavapipe() {
            module = hide_uniform_conditions(&module)
                .filter(&mut is_valid)
                .unwrap_or(module);
        }
        if gpu.optimizes {
            module = hoist_from_loops(&module)
                .filter(&mut is_valid)
                .unwrap_or(module);
        }
        if gpu.is_gl {
            separate_store_indices(&mut module);
        }
        uniform_blocks::move_to_storage(&mut module, &in_storage);
        if let Err(error) = validator.validate(&module) {
            return Err(gpu
                .refusal(&format!(
                    "cannot run {}: {}",
                    program.name,
                    root_cause(error.as_inner())
                ))
                .into());
        }
        // wgpu's counter in each loop slows it, and can keep the driver from unrolling it. But without
        // it, Mesa 22 miscompiles some loops that its invocations leave at different times.
        let force_loop_bounding =
            !(gpu.optimizes_for_lavapipe() && has_only_counted_loops(&module));
        let descriptor = wgpu::ShaderModuleDescriptor {
            label: Some(&program.name),
            source: wgpu::ShaderSource::Naga(Cow::Owned(module)),
        };
        let checks = wgpu::ShaderRuntimeChecks {
            force_loop_bounding,
            ..wgpu::ShaderRuntimeChecks::checked()
        };
        // SAFETY: the only check that is ever left out is that loops end. These were followed to
        // their ends, and this driver ends any loop after 65,535 rounds.
        created.push(unsafe { gpu.device.create_shader_module_trusted(descriptor, checks) });
    }
    Ok(created)
}
