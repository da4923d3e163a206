//! Copies that take a draw: to another format, of multisampled depth, and to a mipmap.

use std::collections::HashMap;
use std::sync::Arc;

use wgpu::TextureViewDimension as Dimension;

use super::device::Gpu;
use super::pipelines::untested_depth;
use super::pool::Pooled;
use crate::plan::Subresource;

pub type Located<'a> = (&'a Pooled, Subresource);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    entry: &'static str,
    target: wgpu::TextureFormat,
    dimension: Dimension,
    multisampled: bool,
}

pub struct Blitter {
    gpu: Arc<Gpu>,
    pipelines: HashMap<Variant, wgpu::RenderPipeline>,
    nearest: Option<wgpu::Sampler>,
}

impl Blitter {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            pipelines: HashMap::new(),
            nearest: None,
        }
    }

    /// Pixel for pixel; of a multisampled source, the first sample.
    pub fn copy(&mut self, encoder: &mut wgpu::CommandEncoder, from: Located, to: Located) {
        let entry = if to.0.image().kind.format.is_depth() {
            "to_depth"
        } else {
            "to_color"
        };
        self.draw(encoder, entry, from, to);
    }

    /// The same, upside down.
    pub fn flip(&mut self, encoder: &mut wgpu::CommandEncoder, from: Located, to: Located) {
        let entry = if to.0.image().kind.format.is_depth() {
            "flip_depth"
        } else {
            "flip_color"
        };
        self.draw(encoder, entry, from, to);
    }

    /// `to` has the size of the next mipmap of `from`.
    pub fn halve(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        from: &Pooled,
        layer: u32,
        to: &Pooled,
    ) {
        self.draw(
            encoder,
            "halve",
            (from, Subresource { layer, level: 0 }),
            (to, Subresource::default()),
        );
    }

    fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        entry: &'static str,
        (from, read): Located,
        (to, written): Located,
    ) {
        let (source, target, view) = (
            from.image(),
            &to.image().texture,
            &to.image().attached(written),
        );
        let label = format!("{} (from {})", to.label, from.label);
        let device = &self.gpu.device;
        let variant = Variant {
            entry,
            target: target.format(),
            dimension: source.kind.dimension,
            multisampled: source.kind.samples > 1,
        };
        let pipeline = self
            .pipelines
            .entry(variant)
            .or_insert_with(|| build(device, variant));
        let nearest = self.nearest.get_or_insert_with(|| {
            device.create_sampler(&wgpu::SamplerDescriptor {
                label: Some("(nearest)"),
                ..Default::default()
            })
        });
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(&label),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[
                wgpu::BindGroupEntry {
                    binding: 0,
                    resource: wgpu::BindingResource::TextureView(&source.sampled),
                },
                wgpu::BindGroupEntry {
                    binding: 1,
                    resource: wgpu::BindingResource::Sampler(nearest),
                },
            ],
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
        let first = 3 * (16 * read.layer + read.level);
        pass.draw(first..first + 3, 0..1);
    }
}

fn build(device: &wgpu::Device, variant: Variant) -> wgpu::RenderPipeline {
    let Variant {
        entry,
        target: format,
        dimension,
        multisampled,
    } = variant;
    let label = Some("builtin:shaders/blit.wgsl");
    let (ty, fetch) = match dimension {
        Dimension::D2Array => ("2d_array", "textureLoad(source, at, layer, level)"),
        Dimension::Cube => (
            "cube",
            "textureSampleLevel(source, nearest, toward(at, layer, level), f32(level))",
        ),
        Dimension::CubeArray => (
            "cube_array",
            "textureSampleLevel(source, nearest, toward(at, layer, level), layer / 6, f32(level))",
        ),
        _ if multisampled => ("multisampled_2d", "textureLoad(source, at, 0)"),
        _ => ("2d", "textureLoad(source, at, level)"),
    };
    let text = format!(
        "alias Source = texture_{ty}<f32>;\n\
         fn fetch(at: vec2i, layer: i32, level: i32) -> vec4f {{ return {fetch}; }}\n{}",
        include_str!("../../shaders/blit.wgsl")
    );
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label,
        source: wgpu::ShaderSource::Wgsl(text.into()),
    });
    let sample_type = wgpu::TextureSampleType::Float { filterable: false };
    let ty = wgpu::BindingType::Texture {
        sample_type,
        view_dimension: dimension,
        multisampled,
    };
    let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::NonFiltering);
    let entries = &[(0, ty), (1, sampler)].map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty,
        count: None,
    });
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
