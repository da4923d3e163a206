//! The layouts that emulated stages share, and the kernel of transform feedback. Each is made on
//! first use.

use std::cell::OnceCell;
use std::sync::Arc;

use wgpu::{BindGroupLayout, BufferBindingType, ShaderStages};

use super::device::Gpu;
use crate::shader::abi;

pub struct OwnPipelines {
    gpu: Arc<Gpu>,
    kernel_layout: OnceCell<BindGroupLayout>,
    raster_layout: OnceCell<BindGroupLayout>,
    capture: OnceCell<wgpu::ComputePipeline>,
}

impl OwnPipelines {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            kernel_layout: OnceCell::new(),
            raster_layout: OnceCell::new(),
            capture: OnceCell::new(),
        }
    }

    /// The bindings of [`abi`], up to `last`.
    fn layout(&self, visibility: ShaderStages, last: u32) -> BindGroupLayout {
        let entry = |binding| {
            let ty = match binding {
                abi::ARGUMENTS => BufferBindingType::Uniform,
                _ => BufferBindingType::Storage {
                    read_only: binding < abi::OUTPUT,
                },
            };
            let ty = wgpu::BindingType::Buffer {
                ty,
                has_dynamic_offset: false,
                min_binding_size: None,
            };
            wgpu::BindGroupLayoutEntry {
                binding,
                visibility,
                ty,
                count: None,
            }
        };
        let entries: Vec<_> = (0..=last).map(entry).collect();
        self.gpu
            .device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some("(stages)"),
                entries: &entries,
            })
    }

    pub fn kernel_layout(&self) -> &BindGroupLayout {
        self.kernel_layout
            .get_or_init(|| self.layout(ShaderStages::COMPUTE, abi::MARKS))
    }

    pub fn raster_layout(&self) -> &BindGroupLayout {
        self.raster_layout
            .get_or_init(|| self.layout(ShaderStages::VERTEX, abi::LIST))
    }

    pub fn capture(&self) -> &wgpu::ComputePipeline {
        self.capture.get_or_init(|| {
            let (device, label) = (
                &self.gpu.device,
                Some("builtin:shaders/emulation/capture.wgsl"),
            );
            let source = wgpu::ShaderSource::Wgsl(
                include_str!("../../shaders/emulation/capture.wgsl").into(),
            );
            let module =
                device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
            let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(self.kernel_layout())],
                ..Default::default()
            });
            build_compute(device, label, &layout, &module)
        })
    }
}

pub fn build_compute(
    device: &wgpu::Device,
    label: wgpu::Label,
    layout: &wgpu::PipelineLayout,
    module: &wgpu::ShaderModule,
) -> wgpu::ComputePipeline {
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(layout),
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}
