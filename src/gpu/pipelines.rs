//! Pipelines, kept for as long as some revision has their program.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use wgpu::{BindingType, SamplerBindingType, TextureSampleType};

use super::Gpu;
use crate::diagnostic::{Report, Result};
use crate::hash::Digest;
use crate::plan::{Binding, Call, Draw, DrawState, ImageKind, Plan, SlotKind, Step, Work};
use crate::scene::NumberKind;
use crate::shader::{Program, ResourceKind, TextureKind};

pub enum Kind {
    Render(wgpu::RenderPipeline),
    Compute(wgpu::ComputePipeline),
}

pub struct Pipeline {
    pub kind: Kind,
    pub layout: wgpu::BindGroupLayout,
    /// For each resource: whether this texture, or all the textures of this sampler, can be filtered.
    pub filters: Vec<bool>,
    /// So many of the uniform blocks take their offsets when they are bound.
    pub dynamic_blocks: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    filters: Vec<bool>,
    /// With the pass's depth format and number of samples.
    drawing: Option<(DrawState, Option<wgpu::TextureFormat>, u32)>,
}

struct Compiled {
    program: Weak<Program>,
    modules: Vec<wgpu::ShaderModule>,
    variants: HashMap<Variant, Arc<Pipeline>>,
}

pub struct Pipelines {
    gpu: Arc<Gpu>,
    programs: HashMap<Digest, Compiled>,
    filterable: HashMap<wgpu::TextureFormat, bool>,
}

pub fn image_kind(plan: &Plan, slot: usize) -> Option<ImageKind> {
    if let SlotKind::Image(kind) = plan.slots[slot].kind { Some(kind) } else { None }
}

impl Pipelines {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), programs: HashMap::new(), filterable: HashMap::new() }
    }

    pub fn trim(&mut self) {
        self.programs.retain(|_, compiled| compiled.program.strong_count() > 0);
    }

    /// One for each of the step's calls.
    pub fn of_step(&mut self, plan: &Plan, step: &Step) -> Result<Vec<Arc<Pipeline>>> {
        let at_step = |report: Report| report.or_at(&step.place);
        match &step.work {
            Work::Compute { call, .. } => Ok(vec![self.get(plan, call, None).map_err(at_step)?]),
            Work::Render { colors, depth, draws } => {
                let kind =
                    |attachment: &crate::plan::Attachment| image_kind(plan, attachment.slot.index);
                let samples =
                    colors.iter().chain(depth).find_map(kind).map_or(1, |kind| kind.samples);
                let depth = depth.as_ref().and_then(kind).map(|kind| kind.format.gpu);
                let mut all = Vec::with_capacity(draws.len());
                let is_alike = |a: &Draw, b: &Draw| {
                    Arc::ptr_eq(&a.setup, &b.setup)
                        && a.call.program.digest == b.call.program.digest
                };
                for run in draws.chunk_by(is_alike) {
                    let drawing = Some((run[0].setup.state.clone(), depth, samples));
                    let pipeline = self.get(plan, &run[0].call, drawing).map_err(at_step)?;
                    all.extend(std::iter::repeat_n(pipeline, run.len()));
                }
                Ok(all)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn get(
        &mut self,
        plan: &Plan,
        call: &Call,
        drawing: Option<(DrawState, Option<wgpu::TextureFormat>, u32)>,
    ) -> Result<Arc<Pipeline>> {
        let (program, variant) =
            (&call.program, Variant { filters: self.filters(plan, call), drawing });
        if let Some(compiled) = self.programs.get_mut(&program.digest) {
            compiled.program = Arc::downgrade(program);
            if let Some(known) = compiled.variants.get(&variant) {
                return Ok(known.clone());
            }
        }
        let gpu = &self.gpu;
        let known = self.programs.get(&program.digest).map(|compiled| compiled.modules.clone());
        let (modules, pipeline) = gpu.checked(&program.name(), || {
            if known.is_none() {
                super::support::check_program(gpu, program)?;
            }
            let create = |(_, module): &(_, naga::Module)| {
                let source = wgpu::ShaderSource::Naga(Cow::Owned(module.clone()));
                gpu.device
                    .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
            };
            let modules = known.unwrap_or_else(|| program.modules.iter().map(create).collect());
            let pipeline = Arc::new(build(gpu, program, &modules, &variant));
            Ok((modules, pipeline))
        })?;
        let fresh =
            || Compiled { program: Arc::downgrade(program), modules, variants: HashMap::new() };
        self.programs
            .entry(program.digest)
            .or_insert_with(fresh)
            .variants
            .insert(variant, pipeline.clone());
        Ok(pipeline)
    }

    fn filters(&mut self, plan: &Plan, call: &Call) -> Vec<bool> {
        let resources = &call.program.reflection.resources;
        let mut can_filter = |binding: &Binding| {
            let format = match binding {
                Binding::Image(image) => image.format,
                Binding::Slot(slot) => {
                    image_kind(plan, slot.index).filter(|kind| kind.samples == 1)?.format
                }
                Binding::Sampler(_) => return None,
            };
            Some(*self.filterable.entry(format.gpu).or_insert_with(|| {
                let can = self.gpu.format_features(format.gpu).flags.contains(wgpu::TextureFormatFeatureFlags::FILTERABLE);
                if !can && !format.is_depth() && !format.is_integer() {
                    tracing::warn!("this adapter cannot filter {} (FLOAT32_FILTERABLE): it is sampled as `nearest`", format.name());
                }
                can && !format.is_depth()
            }))
        };
        let mut filters: Vec<bool> =
            call.bindings.iter().map(|binding| can_filter(binding) == Some(true)).collect();
        for (index, resource) in resources.iter().enumerate() {
            if let ResourceKind::Sampler { comparison, textures } = &resource.kind {
                let mut sampled = resources
                    .iter()
                    .zip(&filters)
                    .filter(|(texture, _)| textures.contains(&texture.binding));
                filters[index] = *comparison || sampled.all(|(_, can)| *can);
            }
        }
        filters
    }
}

fn binding_type(kind: &ResourceKind, filterable: bool) -> BindingType {
    match *kind {
        ResourceKind::Texture { dimension, kind, multisampled } => {
            let sample_type = match kind {
                TextureKind::Depth => TextureSampleType::Depth,
                TextureKind::Numbers(NumberKind::Float) => TextureSampleType::Float { filterable },
                TextureKind::Numbers(NumberKind::Signed) => TextureSampleType::Sint,
                TextureKind::Numbers(NumberKind::Unsigned) => TextureSampleType::Uint,
            };
            BindingType::Texture { sample_type, view_dimension: dimension, multisampled }
        }
        ResourceKind::Sampler { comparison: true, .. } => {
            BindingType::Sampler(SamplerBindingType::Comparison)
        }
        ResourceKind::Sampler { .. } if filterable => {
            BindingType::Sampler(SamplerBindingType::Filtering)
        }
        ResourceKind::Sampler { .. } => BindingType::Sampler(SamplerBindingType::NonFiltering),
        ResourceKind::Image { dimension, format, access } => BindingType::StorageTexture {
            access,
            format: format.unwrap_or(wgpu::TextureFormat::Rgba32Float),
            view_dimension: dimension,
        },
        ResourceKind::Buffer { writes, .. } => BindingType::Buffer {
            ty: wgpu::BufferBindingType::Storage { read_only: !writes },
            has_dynamic_offset: false,
            min_binding_size: None,
        },
    }
}

fn build(
    gpu: &Gpu,
    program: &Program,
    modules: &[wgpu::ShaderModule],
    variant: &Variant,
) -> Pipeline {
    let (device, reflection) = (&gpu.device, &program.reflection);
    let dynamic_blocks = reflection
        .blocks
        .len()
        .min(gpu.limits.max_dynamic_uniform_buffers_per_pipeline_layout as usize);
    let blocks = reflection.blocks.iter().enumerate().map(|(index, block)| {
        let ty = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: index < dynamic_blocks,
            min_binding_size: None,
        };
        (block.binding, block.visibility, ty)
    });
    let resources = reflection
        .resources
        .iter()
        .zip(&variant.filters)
        .map(|(r, filters)| (r.binding, r.visibility, binding_type(&r.kind, *filters)));
    let entries: Vec<_> = blocks
        .chain(resources)
        .map(|(binding, visibility, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility,
            ty,
            count: None,
        })
        .collect();
    let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&group)],
        ..Default::default()
    });

    let kind = match &variant.drawing {
        None => Kind::Compute(device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&layout),
            module: &modules[0],
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })),
        Some((state, depth, samples)) => {
            Kind::Render(build_render(gpu, &layout, modules, state, *depth, *samples))
        }
    };
    Pipeline { kind, layout: group, filters: variant.filters.clone(), dynamic_blocks }
}

fn build_render(
    gpu: &Gpu,
    layout: &wgpu::PipelineLayout,
    modules: &[wgpu::ShaderModule],
    state: &DrawState,
    depth: Option<wgpu::TextureFormat>,
    samples: u32,
) -> wgpu::RenderPipeline {
    let attribute = |(shader_location, own): (u32, &crate::plan::VertexLayout)| {
        [wgpu::VertexAttribute { format: own.format, offset: 0, shader_location }]
    };
    let attributes: Vec<_> = (0..).zip(&state.layouts).map(attribute).collect();
    let buffers: Vec<_> = (state.layouts.iter().zip(&attributes))
        .map(|(own, attributes)| {
            let step_mode = if own.per_instance {
                wgpu::VertexStepMode::Instance
            } else {
                wgpu::VertexStepMode::Vertex
            };
            Some(wgpu::VertexBufferLayout {
                array_stride: own.stride.into(),
                step_mode,
                attributes,
            })
        })
        .collect();
    let targets: Vec<_> = state.colors.iter().cloned().map(Some).collect();
    // With colour attachments there has to be a fragment stage, if only one that does nothing.
    let idle = (modules.len() == 1 && !targets.is_empty()).then(|| {
        let source = wgpu::ShaderSource::Wgsl("@fragment fn main() {}".into());
        gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    });
    let fragment = |module| wgpu::FragmentState {
        module,
        entry_point: None,
        compilation_options: Default::default(),
        targets: &targets,
    };
    gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(layout),
        vertex: wgpu::VertexState {
            module: &modules[0],
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &buffers,
        },
        primitive: state.primitive,
        depth_stencil: state.depth.clone().or(depth.map(|format| untested_depth(format, false))),
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        fragment: modules.get(1).or(idle.as_ref()).map(fragment),
        multiview_mask: None,
        cache: None,
    })
}

pub fn untested_depth(format: wgpu::TextureFormat, writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format,
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::Always),
        stencil: Default::default(),
        bias: Default::default(),
    }
}
