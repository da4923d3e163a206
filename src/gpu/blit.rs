//! Copies that take a draw: depth to colour, multisampled depth, and mipmaps.

use std::collections::HashMap;
use std::sync::Arc;

use super::device::Gpu;
use super::pipelines::untested_depth;
use super::pool::{GpuImage, Pooled};

pub struct Blitter {
    gpu: Arc<Gpu>,
    /// By entry point, target format, and whether the source is multisampled.
    pipelines: HashMap<(&'static str, wgpu::TextureFormat, bool), wgpu::RenderPipeline>,
}

impl Blitter {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            pipelines: HashMap::new(),
        }
    }

    /// Pixel for pixel; of a multisampled source, the first sample.
    pub fn copy(&mut self, encoder: &mut wgpu::CommandEncoder, from: &Pooled, to: &Pooled) {
        let entry = if to.image().texture.format().has_depth_aspect() {
            "to_depth"
        } else {
            "to_color"
        };
        self.draw(encoder, entry, from, to);
    }

    /// `to` has the size of the next mipmap of `from`.
    pub fn halve(&mut self, encoder: &mut wgpu::CommandEncoder, from: &Pooled, to: &Pooled) {
        self.draw(encoder, "halve", from, to);
    }

    fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        entry: &'static str,
        from: &Pooled,
        to: &Pooled,
    ) {
        let (
            GpuImage {
                texture: source,
                sampled,
                ..
            },
            GpuImage {
                texture: target,
                attached: view,
                ..
            },
        ) = (from.image(), to.image());
        let label = format!("{} (from {})", to.label, from.label);
        let key = (entry, target.format(), source.sample_count() > 1);
        let pipeline = self
            .pipelines
            .entry(key)
            .or_insert_with(|| build(&self.gpu.device, key));
        let group = self
            .gpu
            .device
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(&label),
                layout: &pipeline.get_bind_group_layout(0),
                entries: &[wgpu::BindGroupEntry {
                    binding: 0,
                    resource: wgpu::BindingResource::TextureView(sampled),
                }],
            });
        let is_depth = target.format().has_depth_aspect();
        let color = [Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })];
        let stencil_ops = target.format().has_stencil_aspect().then(Default::default);
        let depth = wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(Default::default()),
            stencil_ops,
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(&label),
            color_attachments: if is_depth { &[] } else { &color },
            depth_stencil_attachment: is_depth.then_some(depth),
            ..Default::default()
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
    }
}

fn build(
    device: &wgpu::Device,
    (entry, format, multisampled): (&str, wgpu::TextureFormat, bool),
) -> wgpu::RenderPipeline {
    let label = Some("builtin:shaders/blit.wgsl");
    let ty = if multisampled {
        "texture_multisampled_2d"
    } else {
        "texture_2d"
    };
    let text = format!(
        "alias Source = {ty}<f32>;\n{}",
        include_str!("../../shaders/blit.wgsl")
    );
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label,
        source: wgpu::ShaderSource::Wgsl(text.into()),
    });
    let sample_type = wgpu::TextureSampleType::Float { filterable: false };
    let ty = wgpu::BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled,
    };
    let entries = &[wgpu::BindGroupLayoutEntry {
        binding: 0,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty,
        count: None,
    }];
    let group =
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries });
    let (is_depth, color) = (format.has_depth_aspect(), [Some(format.into())]);
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label,
        layout: Some(
            &device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&group)],
                ..Default::default()
            }),
        ),
        vertex: wgpu::VertexState {
            module,
            entry_point: Some("cover"),
            compilation_options: Default::default(),
            buffers: &[],
        },
        primitive: Default::default(),
        depth_stencil: is_depth.then(|| untested_depth(format, true)),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            targets: if is_depth { &[] } else { &color },
        }),
        multiview_mask: None,
        cache: None,
    })
}
