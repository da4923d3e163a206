//! Meshes and images on the device. Each stays for as long as some revision has its content.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, TextureViewDimension};

use super::Gpu;
use crate::asset::Image;
use crate::hash::{Blob, Digest};

struct Upload<Source, Made> {
    source: Weak<Source>,
    made: Made,
    bytes: u64,
    /// Frames since its source went. Some are made anew for each frame, with the same content.
    orphaned: u32,
}

pub struct Uploads {
    gpu: Arc<Gpu>,
    buffers: HashMap<(Digest, BufferUsages), Upload<Blob, wgpu::Buffer>>,
    images: HashMap<(Digest, TextureViewDimension), Upload<Image, wgpu::TextureView>>,
}

fn fetch<K: Eq + std::hash::Hash, S, M: Clone>(
    all: &mut HashMap<K, Upload<S, M>>,
    key: K,
    source: &Arc<S>,
    bytes: usize,
    make: impl FnOnce() -> M,
) -> M {
    let upload = all.entry(key).or_insert_with(|| Upload {
        source: Weak::new(),
        made: make(),
        bytes: bytes as u64,
        orphaned: 0,
    });
    if upload.source.strong_count() == 0 {
        (upload.source, upload.orphaned) = (Arc::downgrade(source), 0);
    }
    upload.made.clone()
}

fn trim<K, S, M>(all: &mut HashMap<K, Upload<S, M>>) -> bool {
    let before = all.len();
    all.retain(|_, upload| {
        upload.orphaned += u32::from(upload.source.strong_count() == 0);
        upload.orphaned < 8
    });
    all.len() < before
}

impl Uploads {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), buffers: HashMap::new(), images: HashMap::new() }
    }

    pub fn bytes(&self) -> u64 {
        self.buffers
            .values()
            .map(|upload| upload.bytes)
            .chain(self.images.values().map(|upload| upload.bytes))
            .sum()
    }

    pub fn buffer(&mut self, blob: &Arc<Blob>, usage: BufferUsages) -> wgpu::Buffer {
        fetch(&mut self.buffers, (blob.digest, usage), blob, blob.bytes.len(), || {
            self.gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents: &blob.bytes,
                usage,
            })
        })
    }

    /// The shader decides whether layers are the faces of a cube, an array or a volume.
    pub fn image(
        &mut self,
        image: &Arc<Image>,
        dimension: TextureViewDimension,
    ) -> wgpu::TextureView {
        fetch(
            &mut self.images,
            (image.digest, dimension),
            image,
            image.levels.iter().map(Vec::len).sum(),
            || {
                let has_mipmaps =
                    !matches!(dimension, TextureViewDimension::D1 | TextureViewDimension::D3);
                let levels = &image.levels[..if has_mipmaps { image.levels.len() } else { 1 }];
                let descriptor = wgpu::TextureDescriptor {
                    label: None,
                    size: wgpu::Extent3d {
                        width: image.size.width,
                        height: image.size.height,
                        depth_or_array_layers: image.layers,
                    },
                    mip_level_count: levels.len() as u32,
                    sample_count: 1,
                    dimension: dimension.compatible_texture_dimension(),
                    format: image.format.gpu,
                    usage: wgpu::TextureUsages::TEXTURE_BINDING,
                    view_formats: &[],
                    texture_binding_view_dimension: Some(dimension),
                };
                let Gpu { device, queue, .. } = &*self.gpu;
                // Depth cannot be uploaded; such an image only stands in for one that is missing.
                let texture = match image.format.is_depth() {
                    true => device.create_texture(&descriptor),
                    false => device.create_texture_with_data(
                        queue,
                        &descriptor,
                        wgpu::util::TextureDataOrder::MipMajor,
                        &levels.concat(),
                    ),
                };
                texture.create_view(&wgpu::TextureViewDescriptor {
                    dimension: Some(dimension),
                    ..Default::default()
                })
            },
        )
    }

    /// True if an image was freed.
    pub fn trim(&mut self) -> bool {
        trim(&mut self.buffers);
        trim(&mut self.images)
    }
}
