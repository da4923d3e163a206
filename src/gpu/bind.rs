//! Bind groups and samplers, kept from frame to frame.

use std::collections::HashMap;
use std::sync::Arc;

use wgpu::{BindingResource, FilterMode, MipmapFilterMode};

use super::Gpu;
use super::pipelines::Pipeline;
use super::pool::{Held, Memory};
use super::uploads::Uploads;
use crate::plan::{Binding, Call, SamplerState};
use crate::shader::ResourceKind;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Bound {
    /// An offset and a length in the frame's uniforms.
    Block(u32, usize),
    View(wgpu::TextureView),
    Buffer(wgpu::Buffer),
    Sampler(wgpu::Sampler),
}

pub struct Groups {
    gpu: Arc<Gpu>,
    uniforms: wgpu::Buffer,
    samplers: HashMap<SamplerState, wgpu::Sampler>,
    groups: HashMap<(wgpu::BindGroupLayout, Vec<Bound>), wgpu::BindGroup>,
}

fn uniform_buffer(gpu: &Gpu, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
    gpu.device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    })
}

impl Groups {
    const MOST: usize = 4096;

    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            uniforms: uniform_buffer(gpu, 1 << 16),
            samplers: HashMap::new(),
            groups: HashMap::new(),
        }
    }

    pub fn clear(&mut self) {
        self.groups.clear();
    }

    /// The queue orders this after the frames that are in flight, so one buffer serves them all.
    pub fn set_uniforms(&mut self, bytes: &[u8]) {
        if bytes.len() as u64 > self.uniforms.size() {
            self.uniforms = uniform_buffer(
                &self.gpu,
                (bytes.len() as u64).next_power_of_two().min(self.gpu.limits.max_buffer_size),
            );
            self.clear();
        }
        if self.groups.len() > Self::MOST {
            self.clear();
        }
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytes);
    }

    /// The group for a call, and its dynamic offsets.
    #[allow(clippy::mutable_key_type, reason = "wgpu's handles hash by identity")]
    pub fn get(
        &mut self,
        call: &Call,
        pipeline: &Pipeline,
        slots: &[Option<Held>],
        uploads: &mut Uploads,
    ) -> (wgpu::BindGroup, Vec<u32>) {
        let reflection = &call.program.reflection;
        let blocks = reflection.blocks.iter().zip(&call.blocks).enumerate();
        let mut bound: Vec<Bound> = blocks
            .map(|(index, (block, at))| {
                Bound::Block(
                    if index < pipeline.dynamic_blocks { 0 } else { at.offset },
                    block.bytes.len(),
                )
            })
            .collect();
        for ((resource, binding), filters) in
            reflection.resources.iter().zip(call.bindings.iter()).zip(&pipeline.filters)
        {
            bound.extend(match (binding, &resource.kind) {
                (Binding::Sampler(state), _) => {
                    Some(Bound::Sampler(self.sampler(*state, *filters)))
                }
                (Binding::Image(image), ResourceKind::Texture { dimension, .. }) => {
                    Some(Bound::View(uploads.image(image, *dimension)))
                }
                (Binding::Image(_), _) => None,
                (Binding::Slot(slot), _) => {
                    slots[slot.index].as_ref().map(|held| match &held.memory {
                        Memory::Image { sampled, .. } => Bound::View(sampled.clone()),
                        Memory::Buffer(buffer) => Bound::Buffer(buffer.clone()),
                    })
                }
            });
        }
        let group = self.groups.entry((pipeline.layout.clone(), bound)).or_insert_with_key(
            |(layout, bound)| {
                let numbers = reflection
                    .blocks
                    .iter()
                    .map(|block| block.binding)
                    .chain(reflection.resources.iter().map(|r| r.binding));
                let entries = numbers.zip(bound).map(|(binding, bound)| wgpu::BindGroupEntry {
                    binding,
                    resource: match bound {
                        Bound::Block(offset, size) => {
                            BindingResource::Buffer(wgpu::BufferBinding {
                                buffer: &self.uniforms,
                                offset: (*offset).into(),
                                size: wgpu::BufferSize::new(*size as u64),
                            })
                        }
                        Bound::View(view) => BindingResource::TextureView(view),
                        Bound::Buffer(buffer) => buffer.as_entire_binding(),
                        Bound::Sampler(sampler) => BindingResource::Sampler(sampler),
                    },
                });
                self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
                    label: None,
                    layout,
                    entries: &entries.collect::<Vec<_>>(),
                })
            },
        );
        (
            group.clone(),
            call.blocks[..pipeline.dynamic_blocks].iter().map(|block| block.offset).collect(),
        )
    }

    fn sampler(&mut self, mut state: SamplerState, can_filter: bool) -> wgpu::Sampler {
        if !can_filter {
            state.filter = crate::scene::Filter {
                linear: false,
                mipmaps: state.filter.mipmaps.map(|_| false),
            };
            state.anisotropy = 1;
        }
        let filter = if state.filter.linear { FilterMode::Linear } else { FilterMode::Nearest };
        let create = || {
            self.gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                address_mode_u: state.wrap[0],
                address_mode_v: state.wrap[1],
                address_mode_w: state.wrap[2],
                mag_filter: filter,
                min_filter: filter,
                mipmap_filter: if state.filter.mipmaps == Some(true) {
                    MipmapFilterMode::Linear
                } else {
                    MipmapFilterMode::Nearest
                },
                lod_max_clamp: if state.filter.mipmaps.is_some() { 32.0 } else { 0.0 },
                compare: state.compare,
                anisotropy_clamp: state.anisotropy,
                border_color: state.border,
                ..Default::default()
            })
        };
        self.samplers.entry(state).or_insert_with(create).clone()
    }
}
