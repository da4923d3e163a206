//! Programs, and the pipelines that are built from them for each state and target.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;
use wgpu::{BindingType, SamplerBindingType, ShaderStages, TextureSampleType};

use super::device::Gpu;
use super::error::{GpuError, GpuResult};
use super::modules::create_modules;
use super::own_pipelines::{OwnPipelines, build_compute};
use super::uniform_blocks;
use crate::plan::{AssetId, Binding, BoundProgram, PipelineState, Plan, Rendering, Step, Work};
use crate::scene::{Format, NumberKind};
use crate::shader::fusion::{self, Link};
use crate::shader::specialization::{self, Constants};
use crate::shader::{Program, ResourceKind, Steering, TextureKind};

pub enum PipelineKind {
    Render(wgpu::RenderPipeline),
    /// That of a compute shader, or one for each kernel of an emulated program.
    Compute(Vec<wgpu::ComputePipeline>),
}

pub struct Pipeline {
    pub kind: PipelineKind,
    pub program: Arc<Program>,
    pub layout: wgpu::BindGroupLayout,
    /// Its layout has the bindings of these stages alone.
    pub stages: ShaderStages,
    /// For each resource: whether this texture, or all the textures of this sampler, can be filtered.
    pub filters: Vec<bool>,
    /// So many of the uniform blocks take their offsets when they are bound.
    pub dynamic_blocks: usize,
}

/// All that tells the pipelines of one program apart.
#[derive(PartialEq, Eq, Hash)]
struct Variant {
    filters: Vec<bool>,
    /// None for a compute program, and for the kernels of an emulated one.
    drawing: Option<Drawing>,
}

#[derive(PartialEq, Eq, Hash)]
struct Drawing {
    state: PipelineState,
    depth_format: Option<wgpu::TextureFormat>,
    samples: u32,
}

struct Compiled {
    program: Arc<Program>,
    /// Empty until its first pipeline is built.
    modules: Vec<wgpu::ShaderModule>,
    /// Unpacked when it is first asked for.
    fragment: Option<naga::Module>,
    /// Found when it is first asked for.
    steering: Option<Steering>,
    variants: HashMap<Variant, Arc<Pipeline>>,
}

pub struct Pipelines {
    gpu: Arc<Gpu>,
    programs: HashMap<AssetId, Compiled>,
    /// For each program that the optimiser has tried to make, those that it is made of. The latest
    /// to be used is last.
    derived: IndexMap<AssetId, Vec<AssetId>>,
    /// How often one was asked for since the last trim.
    derived_uses: usize,
    filterable: HashMap<wgpu::TextureFormat, bool>,
    pub own: OwnPipelines,
}

impl Pipelines {
    const MOST_DERIVED: usize = 256;

    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            programs: HashMap::new(),
            derived: IndexMap::new(),
            derived_uses: 0,
            filterable: HashMap::new(),
            own: OwnPipelines::new(gpu),
        }
    }

    pub fn add_program(&mut self, id: AssetId, program: &Program) {
        self.programs.insert(
            id,
            Compiled {
                program: Arc::new(program.clone()),
                modules: Vec::new(),
                fragment: None,
                steering: None,
                variants: HashMap::new(),
            },
        );
    }

    /// For when making one of them may have failed.
    pub fn forget_own(&mut self) {
        self.own = OwnPipelines::new(&self.gpu);
    }

    pub fn remove_program(&mut self, id: AssetId) {
        self.programs.remove(&id);
        self.derived.shift_remove(&id);
        let made_of_it = self
            .derived
            .extract_if(.., |_, sources| sources.contains(&id));
        for (derived, _) in made_of_it.collect::<Vec<_>>() {
            self.remove_program(derived);
        }
    }

    /// Drops the derived programs that have been unused for longest, if there are many.
    pub fn trim(&mut self) {
        // What the last frame used stays, however much it is.
        let most = Self::MOST_DERIVED.max(std::mem::take(&mut self.derived_uses));
        while self.derived.len() > most
            && let Some((&oldest, _)) = self.derived.first()
        {
            self.remove_program(oldest);
        }
    }

    pub fn fragment_module(&mut self, id: AssetId) -> Option<&naga::Module> {
        let compiled = self.programs.get_mut(&id)?;
        if compiled.fragment.is_none() {
            compiled.fragment = compiled.program.modules.unpack().ok()?.pop();
        }
        compiled.fragment.as_ref()
    }

    /// The program that does the work of a chain, if there can be one.
    pub fn fused(&mut self, chain: &[Link]) -> Option<AssetId> {
        let id = AssetId(fusion::digest(chain));
        let links = chain
            .iter()
            .map(|link| AssetId(link.program.digest))
            .collect();
        self.derive(id, links, || fusion::fuse(chain))
    }

    pub fn steering(&mut self, id: AssetId) -> Option<(&Program, &Steering)> {
        let Compiled {
            program, steering, ..
        } = self.programs.get_mut(&id)?;
        let steering = steering.get_or_insert_with(|| Steering::of(program));
        Some((program, steering))
    }

    /// A program with some of its uniforms compiled in, if there can be one.
    pub fn specialized(&mut self, general: AssetId, constants: &Constants) -> Option<AssetId> {
        let program = self.program(general).ok()?.clone();
        let id = AssetId(specialization::digest(&program, constants));
        self.derive(id, vec![general], || {
            specialization::specialize(&program, constants)
        })
    }

    fn derive(
        &mut self,
        id: AssetId,
        sources: Vec<AssetId>,
        make: impl FnOnce() -> Option<Program>,
    ) -> Option<AssetId> {
        let is_new = self.derived.shift_remove(&id).is_none();
        self.derived.insert(id, sources);
        self.derived_uses += 1;
        if is_new {
            let program = make()?;
            let modules = self
                .gpu
                .checked(&program.name, || create_modules(&self.gpu, &program))
                .ok()?;
            self.add_program(id, &program);
            self.programs.get_mut(&id)?.modules = modules;
        }
        self.programs.contains_key(&id).then_some(id)
    }

    pub fn program(&self, id: AssetId) -> GpuResult<&Arc<Program>> {
        self.programs
            .get(&id)
            .map(|compiled| &compiled.program)
            .ok_or_else(|| GpuError::missing("a program"))
    }

    /// One for each of [`Plan::programs_of`].
    pub fn of_step(&mut self, plan: &Plan, step: &Step) -> GpuResult<Vec<Arc<Pipeline>>> {
        let mut pipelines = Vec::new();
        match &step.work {
            Work::Compute { program, .. } => pipelines.push(self.get(plan, program, None)?),
            Work::Render(Rendering { colors, depth, .. }) => {
                let kind_of = |attachment: &crate::plan::Attachment| {
                    plan.slots[attachment.slot.index].kind.image()
                };
                let samples = colors
                    .iter()
                    .chain(depth)
                    .find_map(kind_of)
                    .map_or(1, |kind| kind.samples);
                let depth_format = depth.as_ref().and_then(kind_of).map(|kind| kind.format.gpu);
                for setup in plan.setups_of(step) {
                    let drawing = Drawing {
                        state: setup.state.clone(),
                        depth_format,
                        samples,
                    };
                    if setup.emulated.is_some() {
                        self.kernels(plan, &setup.program)?;
                    }
                    pipelines.push(self.get(plan, &setup.program, Some(drawing))?);
                }
            }
            _ => {}
        }
        Ok(pipelines)
    }

    pub fn kernels(&mut self, plan: &Plan, bound: &BoundProgram) -> GpuResult<Arc<Pipeline>> {
        self.get(plan, bound, None)
    }

    fn get(
        &mut self,
        plan: &Plan,
        bound: &BoundProgram,
        drawing: Option<Drawing>,
    ) -> GpuResult<Arc<Pipeline>> {
        let program = self.program(bound.id)?.clone();
        let variant = Variant {
            filters: self.filters(plan, &program, &bound.bindings),
            drawing,
        };
        let compiled = self
            .programs
            .get_mut(&bound.id)
            .ok_or_else(|| GpuError::missing("a program"))?;
        if let Some(known) = compiled.variants.get(&variant) {
            return Ok(known.clone());
        }
        let gpu = &self.gpu;
        if compiled.modules.is_empty() {
            compiled.modules = gpu.checked(&program.name, || {
                create_modules(gpu, &program).map_err(|error| error.in_program(bound.id))
            })?;
        }
        let pipeline = gpu.checked(&program.name, || {
            Ok(Arc::new(build(
                gpu,
                &self.own,
                &program,
                &compiled.modules,
                &variant,
            )))
        })?;
        compiled.variants.insert(variant, pipeline.clone());
        Ok(pipeline)
    }

    /// See [`Pipeline::filters`].
    fn filters(&mut self, plan: &Plan, program: &Program, bindings: &[Binding]) -> Vec<bool> {
        let mut filters = Vec::with_capacity(bindings.len());
        for binding in bindings {
            let format = match binding {
                Binding::Image { format, .. } => Some(*format),
                Binding::Slot(slot) => plan.slots[slot.index]
                    .kind
                    .image()
                    .filter(|kind| kind.samples == 1)
                    .map(|kind| kind.format),
                Binding::Sampler(_) => None,
            };
            filters.push(format.is_some_and(|format| self.can_filter(format)));
        }
        let resources = &program.reflection.resources;
        for (index, resource) in resources.iter().enumerate() {
            if let ResourceKind::Sampler {
                comparison,
                textures,
            } = &resource.kind
            {
                let mut sampled = resources
                    .iter()
                    .zip(&filters)
                    .filter(|(texture, _)| textures.contains(&texture.binding));
                filters[index] = *comparison || sampled.all(|(_, can_filter)| *can_filter);
            }
        }
        filters
    }

    fn can_filter(&mut self, format: Format) -> bool {
        *self.filterable.entry(format.gpu).or_insert_with(|| {
            if format.is_depth() || format.is_integer() {
                return false;
            }
            let can = self.gpu.format_features(format.gpu).flags.contains(wgpu::TextureFormatFeatureFlags::FILTERABLE);
            if !can {
                self.gpu.warn(format!("this adapter cannot filter {} (FLOAT32_FILTERABLE): it is sampled as `nearest`", format.name()));
            }
            can
        })
    }
}

fn binding_type(kind: &ResourceKind, filterable: bool) -> BindingType {
    match *kind {
        ResourceKind::Texture {
            dimension,
            kind,
            multisampled,
        } => {
            let sample_type = match kind {
                TextureKind::Depth => TextureSampleType::Depth,
                TextureKind::Numbers(NumberKind::Float) => TextureSampleType::Float { filterable },
                TextureKind::Numbers(NumberKind::Signed) => TextureSampleType::Sint,
                TextureKind::Numbers(NumberKind::Unsigned) => TextureSampleType::Uint,
            };
            BindingType::Texture {
                sample_type,
                view_dimension: dimension,
                multisampled,
            }
        }
        ResourceKind::Sampler {
            comparison: true, ..
        } => BindingType::Sampler(SamplerBindingType::Comparison),
        ResourceKind::Sampler { .. } if filterable => {
            BindingType::Sampler(SamplerBindingType::Filtering)
        }
        ResourceKind::Sampler { .. } => BindingType::Sampler(SamplerBindingType::NonFiltering),
        ResourceKind::Image {
            dimension,
            format,
            access,
        } => BindingType::StorageTexture {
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
    own: &OwnPipelines,
    program: &Arc<Program>,
    modules: &[wgpu::ShaderModule],
    variant: &Variant,
) -> Pipeline {
    let (device, reflection, label) = (
        &gpu.device,
        &program.reflection,
        Some(program.name.as_str()),
    );
    let stages = if variant.drawing.is_some() {
        ShaderStages::VERTEX_FRAGMENT
    } else {
        ShaderStages::COMPUTE
    };
    let blocks = reflection
        .blocks
        .iter()
        .filter(|block| stages.contains(block.visibility));
    let dynamic_blocks = blocks
        .clone()
        .count()
        .min(gpu.limits.max_dynamic_uniform_buffers_per_pipeline_layout as usize);
    let mut entries = Vec::new();
    let mut add = |binding, visibility, ty| {
        entries.push(wgpu::BindGroupLayoutEntry {
            binding,
            visibility,
            ty,
            count: None,
        })
    };
    let in_storage = uniform_blocks::bound_as_storage(gpu, program);
    for (index, block) in blocks.enumerate() {
        let ty = BindingType::Buffer {
            ty: if in_storage.contains(&block.binding) {
                wgpu::BufferBindingType::Storage { read_only: true }
            } else {
                wgpu::BufferBindingType::Uniform
            },
            has_dynamic_offset: index < dynamic_blocks,
            min_binding_size: None,
        };
        add(block.binding, block.visibility, ty);
    }
    for (resource, can_filter) in reflection.resources.iter().zip(&variant.filters) {
        if stages.contains(resource.visibility) {
            add(
                resource.binding,
                resource.visibility,
                binding_type(&resource.kind, *can_filter),
            );
        }
    }
    let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label,
        entries: &entries,
    });
    let mut groups = vec![Some(&group)];
    if program.emulation.is_some() {
        groups.push(Some(if variant.drawing.is_some() {
            own.raster_layout()
        } else {
            own.kernel_layout()
        }));
    }
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label,
        bind_group_layouts: &groups,
        ..Default::default()
    });
    let kernels = program
        .emulation
        .as_ref()
        .map_or(0, |emulation| emulation.kernel_count());
    let kind = match &variant.drawing {
        Some(drawing) => PipelineKind::Render(build_render(
            device,
            label,
            &layout,
            &modules[kernels..],
            drawing,
        )),
        None => {
            let built = modules[..kernels.max(1)]
                .iter()
                .map(|module| build_compute(device, label, &layout, module));
            PipelineKind::Compute(built.collect())
        }
    };
    Pipeline {
        kind,
        program: program.clone(),
        layout: group,
        stages,
        filters: variant.filters.clone(),
        dynamic_blocks,
    }
}

fn build_render(
    device: &wgpu::Device,
    label: wgpu::Label,
    layout: &wgpu::PipelineLayout,
    modules: &[wgpu::ShaderModule],
    drawing: &Drawing,
) -> wgpu::RenderPipeline {
    let Drawing {
        state,
        depth_format,
        samples,
    } = drawing;
    let mut attributes = Vec::new();
    for (shader_location, layout) in (0..).zip(&state.layouts) {
        attributes.push([wgpu::VertexAttribute {
            format: layout.format,
            offset: 0,
            shader_location,
        }]);
    }
    let mut buffers = Vec::new();
    for (layout, attributes) in state.layouts.iter().zip(&attributes) {
        let step_mode = if layout.per_instance {
            wgpu::VertexStepMode::Instance
        } else {
            wgpu::VertexStepMode::Vertex
        };
        buffers.push(Some(wgpu::VertexBufferLayout {
            array_stride: layout.stride.into(),
            step_mode,
            attributes,
        }));
    }
    let targets: Vec<_> = state.colors.iter().cloned().map(Some).collect();
    // With colour attachments there has to be a fragment stage, if only one that does nothing.
    let idle = (modules.len() == 1 && !targets.is_empty()).then(|| {
        let source = wgpu::ShaderSource::Wgsl("@fragment fn main() {}".into());
        device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source })
    });
    let fragment = modules
        .get(1)
        .or(idle.as_ref())
        .map(|module| wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &targets,
        });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label,
        layout: Some(layout),
        vertex: wgpu::VertexState {
            module: &modules[0],
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &buffers,
        },
        primitive: state.primitive,
        depth_stencil: state
            .depth
            .clone()
            .or(depth_format.map(|format| untested_depth(format, false))),
        multisample: wgpu::MultisampleState {
            count: *samples,
            ..Default::default()
        },
        fragment,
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
