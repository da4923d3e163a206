//! Says what an adapter lacks for a plan, by name, before wgpu is asked.

use wgpu::{
    DownlevelFlags, Features, StorageTextureAccess, TextureFormatFeatureFlags as Flags,
    TextureUsages,
};

use super::Gpu;
use super::adapter::root_cause;
use crate::diagnostic::{Report, Result};
use crate::plan::{Binding, Call, Draw, Plan, SlotKind, Step, Work, Write};
use crate::scene::{Format, Size};
use crate::shader::{Program, ResourceKind};

pub fn check(gpu: &Gpu, plan: &Plan) -> Result<()> {
    plan.steps.iter().try_for_each(|step| {
        lack(gpu, plan, step).map_err(|lack| refusal(gpu, &lack).or_at(&step.place))
    })
}

pub fn refusal(gpu: &Gpu, lack: &str) -> Report {
    let hint = format!(
        "the adapter is {}; `--backend` or `[adapter]` in config.toml chooses another",
        gpu.info
    );
    Report::error(format!("this adapter {lack}")).hint(hint)
}

fn require(has: bool, lack: impl FnOnce() -> String) -> Result<(), String> {
    if has { Ok(()) } else { Err(lack()) }
}

fn check_size(gpu: &Gpu, size: Size) -> Result<(), String> {
    let most = gpu.limits.max_texture_dimension_2d;
    require(size.width.max(size.height) <= most, || {
        format!("takes images of up to {most} pixels a side, not {size}")
    })
}

fn lack(gpu: &Gpu, plan: &Plan, step: &Step) -> Result<(), String> {
    for slot in step.writes.iter().map(|write| &plan.slots[write.to.index]) {
        match &slot.kind {
            SlotKind::Image(image) => {
                let (name, features) = (image.format.name(), gpu.format_features(image.format.gpu));
                check_size(gpu, image.size)?;
                require(
                    features.allowed_usages.contains(TextureUsages::RENDER_ATTACHMENT),
                    || format!("cannot draw to {name}"),
                )?;
                require(features.flags.sample_count_supported(image.samples), || {
                    format!(
                        "has {:?} samples for {name}, not {}",
                        features.flags.supported_sample_counts(),
                        image.samples
                    )
                })?;
                require(
                    !slot.is_storage
                        || features.allowed_usages.contains(TextureUsages::STORAGE_BINDING),
                    || format!("cannot use {name} as a storage image"),
                )?;
            }
            SlotKind::Buffer(buffer) => {
                let most = gpu.limits.max_storage_buffer_binding_size;
                require(buffer.bytes <= most, || {
                    format!("takes buffers of up to {} MiB; `{}` is larger", most >> 20, slot.name)
                })?;
            }
        }
    }
    for slot in step.reads.iter().map(|slot| &plan.slots[slot.index]) {
        let samples = if let SlotKind::Image(image) = slot.kind { image.samples } else { 1 };
        require(gpu.can_sample(samples), || {
            format!(
                "cannot read the depth or the single samples of the multisampled `{}`",
                slot.name
            )
        })?;
    }
    match &step.work {
        Work::Compute { workgroups, .. } => {
            let most = gpu.limits.max_compute_workgroups_per_dimension;
            require(gpu.downlevel.contains(DownlevelFlags::COMPUTE_SHADERS), || {
                "has no compute shaders".into()
            })?;
            require(workgroups.iter().all(|count| *count <= most), || {
                format!("runs up to {most} workgroups an axis, not {workgroups:?}")
            })?;
        }
        Work::Render { draws, .. } => {
            let blended = draws
                .iter()
                .flat_map(|draw| &draw.setup.state.colors)
                .filter(|color| color.blend.is_some());
            let formats: std::collections::HashSet<_> = blended.map(|color| color.format).collect();
            for format in formats {
                let can_blend = gpu.format_features(format).flags.contains(Flags::BLENDABLE);
                require(can_blend, || {
                    format!(
                        "cannot blend in {} (FLOAT32_BLENDABLE); rgba16f can",
                        Format::of(format).name()
                    )
                })?;
            }
        }
        _ => {}
    }
    step.calls().try_for_each(|call| check_call(gpu, call))
}

fn check_call(gpu: &Gpu, call: &Call) -> Result<(), String> {
    require(!(gpu.is_gl && call.program.reflection.is_misread_by_gl), || {
        format!(
            "misreads a block of {}: it cannot have padding of its own, be a `std140` buffer of small items, or hold a uniform matrix with two rows",
            call.program.name()
        )
    })?;
    let has = |feature| gpu.device.features().contains(feature);
    for (resource, binding) in call.program.reflection.resources.iter().zip(call.bindings.iter()) {
        match (&resource.kind, binding) {
            (_, Binding::Image(image)) => check_size(gpu, image.size)?,
            (_, Binding::Sampler(sampler)) if sampler.border.is_some() => {
                require(has(Features::ADDRESS_MODE_CLAMP_TO_BORDER), || {
                    "has no `wrap = \"border\"` (ADDRESS_MODE_CLAMP_TO_BORDER)".into()
                })?;
            }
            (ResourceKind::Image { access: StorageTextureAccess::Atomic, .. }, _) => {
                require(has(Features::TEXTURE_ATOMIC), || {
                    "has no atomics on images (TEXTURE_ATOMIC)".into()
                })?;
            }
            (ResourceKind::Buffer { writes: true, .. }, _)
                if resource.visibility == wgpu::ShaderStages::VERTEX =>
            {
                require(has(Features::VERTEX_WRITABLE_STORAGE), || {
                    "cannot store from a vertex shader (VERTEX_WRITABLE_STORAGE)".into()
                })?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// For a write that has to start from a copy.
pub fn check_copy(gpu: &Gpu, plan: &Plan, step: &Step, write: &Write) -> Result<()> {
    let Work::Render { depth: Some(depth), draws, .. } = &step.work else { return Ok(()) };
    let uses_stencil =
        |draw: &Draw| draw.setup.state.depth.as_ref().is_some_and(|own| own.stencil.is_enabled());
    let loses_it = write.from.is_some()
        && write.to == depth.slot
        && depth.clear_stencil.is_none()
        && !gpu.can_copy(wgpu::TextureFormat::Depth24PlusStencil8, 1);
    require(!(loses_it && draws.iter().any(uses_stencil)), || {
        format!(
            "cannot copy the stencil of `{}`, which is persistent or read by its own pass",
            plan.slots[write.to.index].name
        )
    })
    .map_err(|lack| refusal(gpu, &lack))
}

/// Programs are compiled for everything that some adapter can do.
pub fn check_program(gpu: &Gpu, program: &Program) -> Result<()> {
    if gpu.is_gl && program.modules.iter().any(|(_, module)| reads_depth_plainly(module)) {
        let report = refusal(gpu, "reads a `texture_depth_2d` only by comparing");
        return Err(report
            .hint("declare it `texture_2d<f32>`, which works everywhere, and take `.r`")
            .or_at(&program.place()));
    }
    let mut validator = wgpu_naga_bridge::create_validator(
        gpu.device.features(),
        gpu.downlevel,
        naga::valid::ValidationFlags::all(),
    );
    let Some(error) =
        program.modules.iter().find_map(|(_, module)| validator.validate(module).err())
    else {
        return Ok(());
    };
    Err(refusal(gpu, &format!("cannot run {}: {}", program.name(), root_cause(error.as_inner())))
        .or_at(&program.place()))
}

fn reads_depth_plainly(module: &naga::Module) -> bool {
    use naga::{Expression, ImageClass, TypeInner};
    module.functions.iter().any(|(_, function)| {
        function.expressions.iter().any(|(_, expression)| {
            let (Expression::ImageLoad { image, .. }
            | Expression::ImageSample { image, depth_ref: None, .. }) = *expression
            else {
                return false;
            };
            let ty = match function.expressions[image] {
                Expression::GlobalVariable(variable) => module.global_variables[variable].ty,
                Expression::FunctionArgument(index) => function.arguments[index as usize].ty,
                _ => return false,
            };
            matches!(
                module.types[ty].inner,
                TypeInner::Image { class: ImageClass::Depth { .. }, .. }
            )
        })
    })
}
