//! Says what an adapter lacks for a plan, by name, before wgpu is asked.

use wgpu::{
    DownlevelFlags, Features, StorageTextureAccess, TextureFormatFeatureFlags as Flags,
    TextureUsages, TextureViewDimension as Dimension,
};

use super::device::Gpu;
use super::error::{GpuError, GpuResult};
use super::pipelines::Pipelines;
use crate::plan::{Binding, Plan, Rendering, Slot, SlotKind, Step, Work, Write};
use crate::scene::{Format, Size};
use crate::shader::{Program, ResourceKind};

/// The error reads on from "this adapter".
type Check = Result<(), String>;

pub fn check(gpu: &Gpu, plan: &Plan, pipelines: &Pipelines) -> GpuResult<()> {
    for (index, step) in plan.steps.iter().enumerate() {
        let refuse = |lack: String| GpuError::from(gpu.refusal(&lack)).in_step(index);
        check_step(gpu, plan, step).map_err(refuse)?;
        for bound in plan.programs_of(step) {
            check_program(gpu, pipelines.program(bound.id)?, &bound.bindings).map_err(refuse)?;
        }
    }
    Ok(())
}

fn check_step(gpu: &Gpu, plan: &Plan, step: &Step) -> Check {
    for slot in step.outputs() {
        check_written(gpu, &plan.slots[slot])?;
    }
    for slot in step.reads.iter().map(|slot| &plan.slots[slot.index]) {
        if slot
            .kind
            .image()
            .is_some_and(|image| !gpu.can_sample(image.samples))
        {
            return Err(format!(
                "cannot read the depth or the single samples of the multisampled `{}`",
                slot.name
            ));
        }
    }
    if let Work::Compute { workgroups, .. } = &step.work {
        let most = gpu.limits.max_compute_workgroups_per_dimension;
        if !gpu.downlevel.contains(DownlevelFlags::COMPUTE_SHADERS) {
            return Err("has no compute shaders".into());
        }
        if workgroups.iter().any(|count| *count > most) {
            return Err(format!(
                "runs up to {most} workgroups an axis, not {workgroups:?}"
            ));
        }
    }
    let colors = plan.setups_of(step).flat_map(|setup| &setup.state.colors);
    let blended: std::collections::HashSet<_> = colors
        .filter(|color| color.blend.is_some())
        .map(|color| color.format)
        .collect();
    for format in blended {
        if !gpu.format_features(format).flags.contains(Flags::BLENDABLE) {
            return Err(format!(
                "cannot blend in {} (FLOAT32_BLENDABLE); rgba16f can",
                Format::of(format).name()
            ));
        }
    }
    Ok(())
}

fn check_written(gpu: &Gpu, slot: &Slot) -> Check {
    let image = match &slot.kind {
        SlotKind::Image(image) => image,
        SlotKind::Buffer(buffer) => {
            let most = gpu.limits.max_storage_buffer_binding_size;
            if buffer.bytes > most {
                return Err(format!(
                    "takes buffers of up to {} MiB; `{}` is larger",
                    most >> 20,
                    slot.name
                ));
            }
            return Ok(());
        }
    };
    let (name, features) = (image.format.name(), gpu.format_features(image.format.gpu));
    check_size(gpu, image.size)?;
    let most_layers = match image.dimension {
        Dimension::D3 => gpu.limits.max_texture_dimension_3d,
        _ => gpu.limits.max_texture_array_layers,
    };
    if image.layers > most_layers {
        return Err(format!(
            "takes up to {most_layers} layers, not the {} of `{}`",
            image.layers, slot.name
        ));
    }
    if image.dimension == Dimension::CubeArray
        && !gpu.downlevel.contains(DownlevelFlags::CUBE_ARRAY_TEXTURES)
    {
        return Err("has no arrays of cubes (CUBE_ARRAY_TEXTURES)".into());
    }
    if !features
        .allowed_usages
        .contains(TextureUsages::RENDER_ATTACHMENT)
    {
        return Err(format!("cannot draw to {name}"));
    }
    if !features.flags.sample_count_supported(image.samples) {
        return Err(format!(
            "has {:?} samples for {name}, not {}",
            features.flags.supported_sample_counts(),
            image.samples
        ));
    }
    if slot.is_storage
        && !features
            .allowed_usages
            .contains(TextureUsages::STORAGE_BINDING)
    {
        return Err(format!("cannot use {name} as a storage image"));
    }
    Ok(())
}

fn check_size(gpu: &Gpu, size: Size) -> Check {
    let most = gpu.limits.max_texture_dimension_2d;
    if size.width.max(size.height) > most {
        return Err(format!(
            "takes images of up to {most} pixels a side, not {size}"
        ));
    }
    Ok(())
}

fn check_program(gpu: &Gpu, program: &Program, bindings: &[Binding]) -> Check {
    if gpu.is_gl && program.reflection.is_misread_by_gl {
        return Err(format!(
            "misreads a block of {}: it cannot have padding of its own, be a `std140` buffer of small items, \
             or hold a uniform matrix with two rows",
            program.name
        ));
    }
    let for_stages = DownlevelFlags::COMPUTE_SHADERS | DownlevelFlags::VERTEX_STORAGE;
    if program.emulation.is_some() && !gpu.downlevel.contains(for_stages) {
        return Err(format!(
            "cannot run the stages of {} (COMPUTE_SHADERS, VERTEX_STORAGE)",
            program.name
        ));
    }
    let require = |feature, lack: &str| {
        if gpu.device.features().contains(feature) {
            Ok(())
        } else {
            Err(lack.to_owned())
        }
    };
    for (resource, binding) in program.reflection.resources.iter().zip(bindings) {
        match (&resource.kind, binding) {
            (_, Binding::Image { size, .. }) => check_size(gpu, *size)?,
            (_, Binding::Sampler(sampler)) if sampler.border.is_some() => {
                require(
                    Features::ADDRESS_MODE_CLAMP_TO_BORDER,
                    "has no `wrap = \"border\"` (ADDRESS_MODE_CLAMP_TO_BORDER)",
                )?;
            }
            (
                ResourceKind::Image {
                    access: StorageTextureAccess::Atomic,
                    ..
                },
                _,
            ) => {
                require(
                    Features::TEXTURE_ATOMIC,
                    "has no atomics on images (TEXTURE_ATOMIC)",
                )?;
            }
            // wgpu would bind only its first slice.
            (
                ResourceKind::Image {
                    dimension: Dimension::D3,
                    ..
                },
                _,
            ) if gpu.is_gl => {
                return Err("has no `texture_storage_3d`; `texture_storage_2d_array` takes the same framebuffer".into());
            }
            (ResourceKind::Buffer { writes: true, .. }, _)
                if resource.visibility == wgpu::ShaderStages::VERTEX =>
            {
                require(
                    Features::VERTEX_WRITABLE_STORAGE,
                    "cannot store from a vertex shader (VERTEX_WRITABLE_STORAGE)",
                )?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// For a write that has to start from a copy.
pub fn check_copy(gpu: &Gpu, plan: &Plan, step: &Step, write: &Write) -> GpuResult<()> {
    let Work::Render(Rendering {
        depth: Some(depth), ..
    }) = &step.work
    else {
        return Ok(());
    };
    let loses_stencil = write.to == depth.slot
        && depth.clear_stencil.is_none()
        && !gpu.can_copy(wgpu::TextureFormat::Depth24PlusStencil8, 1);
    let mut depth_states = plan
        .setups_of(step)
        .filter_map(|setup| setup.state.depth.as_ref());
    if loses_stencil && depth_states.any(|state| state.stencil.is_enabled()) {
        let name = &plan.slots[write.to.index].name;
        return Err(gpu
            .refusal(&format!(
                "cannot copy the stencil of `{name}`, which is persistent or read by its own pass"
            ))
            .into());
    }
    Ok(())
}
