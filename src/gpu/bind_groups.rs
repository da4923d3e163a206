//! Bind groups, samplers and the buffer of uniforms, kept from frame to frame.

use std::collections::HashMap;
use std::sync::Arc;

use wgpu::{BindingResource, BufferUsages, FilterMode, MipmapFilterMode};

use super::device::Gpu;
use super::error::{GpuError, GpuResult};
use super::pipelines::Pipeline;
use super::pool::Memory;
use super::reuse::{SlotContents, content};
use super::uploads::Uploads;
use crate::plan::{Binding, BlockRef, SamplerState};
use crate::scene::Filter;
use crate::shader::ResourceKind;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Entry {
    /// In the frame's uniforms.
    Block {
        offset: u32,
        size: usize,
    },
    View(wgpu::TextureView),
    Buffer(wgpu::Buffer),
    Sampler(wgpu::Sampler),
}

pub struct BindGroups {
    gpu: Arc<Gpu>,
    uniforms: Option<wgpu::Buffer>,
    samplers: HashMap<SamplerState, wgpu::Sampler>,
    groups: HashMap<(wgpu::BindGroupLayout, Vec<(u32, Entry)>), wgpu::BindGroup>,
}

impl BindGroups {
    const MOST: usize = 4096;

    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            uniforms: None,
            samplers: HashMap::new(),
            groups: HashMap::new(),
        }
    }

    pub fn clear(&mut self) {
        self.groups.clear();
    }

    pub fn set_uniforms(&mut self, bytes: &[u8]) {
        let outgrown = self
            .uniforms
            .take_if(|buffer| buffer.size() < bytes.len() as u64);
        if outgrown.is_some() || self.groups.len() > Self::MOST {
            self.clear();
        }
        let buffer = self.uniforms.get_or_insert_with(|| {
            let size = (bytes.len() as u64)
                .next_power_of_two()
                .clamp(1 << 16, self.gpu.limits.max_buffer_size);
            let mut usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
            usage.set(BufferUsages::STORAGE, self.gpu.is_lavapipe);
            self.gpu.buffer("(uniforms)", size, usage)
        });
        self.gpu.queue.write_buffer(buffer, 0, bytes);
    }

    pub fn uniforms(&self) -> GpuResult<&wgpu::Buffer> {
        self.uniforms
            .as_ref()
            .ok_or_else(|| GpuError::missing("the uniforms"))
    }

    /// The group for a draw or dispatch, and its dynamic offsets.
    #[allow(clippy::mutable_key_type, reason = "wgpu's handles hash by identity")]
    pub fn get(
        &mut self,
        pipeline: &Pipeline,
        blocks: &[BlockRef],
        bindings: &[Binding],
        slots: &SlotContents,
        uploads: &Uploads,
    ) -> GpuResult<(wgpu::BindGroup, Vec<u32>)> {
        let reflection = &pipeline.program.reflection;
        let mut entries = Vec::with_capacity(blocks.len() + bindings.len());
        let mut offsets = Vec::with_capacity(pipeline.dynamic_blocks);
        for (block, at) in reflection.blocks.iter().zip(blocks) {
            if pipeline.stages.contains(block.visibility) {
                let is_dynamic = offsets.len() < pipeline.dynamic_blocks;
                offsets.extend(is_dynamic.then_some(at.offset));
                let (offset, size) = (if is_dynamic { 0 } else { at.offset }, block.bytes.len());
                entries.push((block.binding, Entry::Block { offset, size }));
            }
        }
        for (resource, (binding, can_filter)) in reflection
            .resources
            .iter()
            .zip(bindings.iter().zip(&pipeline.filters))
        {
            if !pipeline.stages.contains(resource.visibility) {
                continue;
            }
            let entry = match binding {
                Binding::Sampler(state) => Entry::Sampler(self.sampler(*state, *can_filter)),
                Binding::Image { id, .. } => Entry::View(uploads.image(*id)?.clone()),
                Binding::Slot(slot) => match (&content(slots, *slot).memory, &resource.kind) {
                    (Memory::Image(image), ResourceKind::Image { .. }) => {
                        Entry::View(image.stored.clone())
                    }
                    (Memory::Image(image), _) => Entry::View(image.sampled.clone()),
                    (Memory::Buffer(buffer), _) => Entry::Buffer(buffer.clone()),
                },
            };
            entries.push((resource.binding, entry));
        }
        let uniforms = self
            .uniforms
            .as_ref()
            .ok_or_else(|| GpuError::missing("the uniforms"))?;
        let group = self.groups.entry((pipeline.layout.clone(), entries));
        let group = group.or_insert_with_key(|(_, entries)| {
            create_group(&self.gpu, pipeline, entries, uniforms)
        });
        Ok((group.clone(), offsets))
    }

    fn sampler(&mut self, mut state: SamplerState, can_filter: bool) -> wgpu::Sampler {
        if !can_filter {
            state.filter = Filter {
                linear: false,
                mipmaps: state.filter.mipmaps.map(|_| false),
            };
            (state.shrinks_linearly, state.anisotropy) = (false, 1);
        }
        self.samplers
            .entry(state)
            .or_insert_with(|| create_sampler(&self.gpu, state))
            .clone()
    }
}

fn create_group(
    gpu: &Gpu,
    pipeline: &Pipeline,
    entries: &[(u32, Entry)],
    uniforms: &wgpu::Buffer,
) -> wgpu::BindGroup {
    let mut described = Vec::with_capacity(entries.len());
    for &(binding, ref entry) in entries {
        let resource = match entry {
            Entry::Block { offset, size } => BindingResource::Buffer(wgpu::BufferBinding {
                buffer: uniforms,
                offset: (*offset).into(),
                size: wgpu::BufferSize::new(*size as u64),
            }),
            Entry::View(view) => BindingResource::TextureView(view),
            Entry::Buffer(buffer) => buffer.as_entire_binding(),
            Entry::Sampler(sampler) => BindingResource::Sampler(sampler),
        };
        described.push(wgpu::BindGroupEntry { binding, resource });
    }
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: Some(&pipeline.program.name),
        layout: &pipeline.layout,
        entries: &described,
    })
}

fn create_sampler(gpu: &Gpu, state: SamplerState) -> wgpu::Sampler {
    let SamplerState {
        filter: Filter { linear, mipmaps },
        shrinks_linearly,
        wrap,
        border,
        anisotropy,
        compare,
    } = state;
    let [filter, min_filter] = [linear, shrinks_linearly].map(|is_linear| {
        if is_linear {
            FilterMode::Linear
        } else {
            FilterMode::Nearest
        }
    });
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        // Scenes have no names for samplers, and many textures share one.
        label: Some(&format!("({filter:?}, {:?})", wrap[0])),
        address_mode_u: wrap[0],
        address_mode_v: wrap[1],
        address_mode_w: wrap[2],
        mag_filter: filter,
        min_filter,
        mipmap_filter: if mipmaps == Some(true) {
            MipmapFilterMode::Linear
        } else {
            MipmapFilterMode::Nearest
        },
        lod_max_clamp: if mipmaps.is_some() { 32.0 } else { 0.0 },
        compare,
        anisotropy_clamp: anisotropy,
        border_color: border,
        ..Default::default()
    })
}
