//! Meshes and images on the device. Each stays until the server says that no revision has it.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;
use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, TextureViewDimension};

use super::device::Gpu;
use super::error::{GpuError, GpuResult};
use crate::plan::{Asset, AssetId};
use crate::scene::{Format, Size};
use crate::shader::Program;

/// An asset on its way to an engine. Its bytes are borrowed at both ends, so it is copied only
/// into the memory that the two share.
#[derive(Serialize, Deserialize)]
pub enum Upload<'a> {
    Program(Box<Cow<'a, Program>>),
    Buffer {
        label: &'a str,
        bytes: &'a Bytes,
        usage: BufferUsages,
    },
    Indices(&'a Bytes),
    Image(ImageUpload<'a>),
}

#[derive(Serialize, Deserialize)]
pub struct ImageUpload<'a> {
    label: &'a str,
    size: Size,
    layers: u32,
    format: Format,
    dimension: TextureViewDimension,
    levels: Vec<&'a Bytes>,
}

impl ImageUpload<'_> {
    fn pure_color(&self) -> Option<[bool; 4]> {
        let texel: [u8; 4] = self.levels.first()?[..].try_into().ok()?;
        let is_pure = self.format.gpu.remove_srgb_suffix() == wgpu::TextureFormat::Rgba8Unorm
            && texel.iter().all(|byte| [0, u8::MAX].contains(byte));
        is_pure.then(|| texel.map(|byte| byte > 0))
    }
}

impl<'a> Upload<'a> {
    pub fn of(asset: &'a Asset) -> Self {
        match asset {
            Asset::Program(program) => Self::Program(Box::new(Cow::Borrowed(program))),
            Asset::Buffer { label, blob, usage } => Self::Buffer {
                label,
                bytes: Bytes::new(&blob.bytes),
                usage: *usage,
            },
            Asset::Indices(blob) => Self::Indices(Bytes::new(&blob.bytes)),
            Asset::Image {
                label,
                image,
                dimension,
            } => {
                let has_mipmaps = !matches!(
                    dimension,
                    TextureViewDimension::D1 | TextureViewDimension::D3
                );
                let levels = image
                    .levels
                    .iter()
                    .take(if has_mipmaps { usize::MAX } else { 1 });
                Self::Image(ImageUpload {
                    label,
                    size: image.size,
                    layers: image.layers,
                    format: image.format,
                    dimension: *dimension,
                    levels: levels.map(|level| Bytes::new(level)).collect(),
                })
            }
        }
    }
}

#[derive(Default)]
pub struct Uploads {
    buffers: HashMap<AssetId, wgpu::Buffer>,
    indices: HashMap<AssetId, Vec<u32>>,
    /// With their bytes.
    images: HashMap<AssetId, (wgpu::TextureView, u64)>,
    /// See [`Self::pure_color`].
    pure_colors: HashMap<AssetId, [bool; 4]>,
}

impl Uploads {
    /// A larger buffer is sent in chunks, so that wgpu never stages a second copy of all of it.
    const LARGEST_WHOLE: usize = 16 << 20;
    const CHUNK: usize = 2 << 20;

    pub fn bytes(&self) -> u64 {
        let of_images: u64 = self.images.values().map(|(_, bytes)| bytes).sum();
        of_images + self.buffers.values().map(wgpu::Buffer::size).sum::<u64>()
    }

    pub fn add_buffer(
        &mut self,
        gpu: &Gpu,
        id: AssetId,
        label: &str,
        contents: &[u8],
        usage: BufferUsages,
    ) -> GpuResult<()> {
        let size = contents.len() as u64;
        let is_aligned = size.is_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT);
        let buffer = if contents.len() > Self::LARGEST_WHOLE && is_aligned {
            let buffer = gpu.buffer(label, size, usage | BufferUsages::COPY_DST);
            for (index, chunk) in contents.chunks(Self::CHUNK).enumerate() {
                gpu.queue
                    .write_buffer(&buffer, (index * Self::CHUNK) as u64, chunk);
                gpu.wait(gpu.queue.submit([]))?;
            }
            buffer
        } else {
            gpu.device
                .create_buffer_init(&wgpu::util::BufferInitDescriptor {
                    label: Some(label),
                    contents,
                    usage,
                })
        };
        self.buffers.insert(id, buffer);
        Ok(())
    }

    pub fn add_indices(&mut self, id: AssetId, bytes: &[u8]) {
        self.indices.insert(id, words_of(bytes));
    }

    pub fn add_image(&mut self, gpu: &Gpu, id: AssetId, image: &ImageUpload) {
        self.pure_colors
            .extend(image.pure_color().map(|color| (id, color)));
        let extent = |size: Size| wgpu::Extent3d {
            width: size.width,
            height: size.height,
            depth_or_array_layers: image.layers,
        };
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(image.label),
            size: extent(image.size),
            mip_level_count: image.levels.len() as u32,
            sample_count: 1,
            dimension: image.dimension.compatible_texture_dimension(),
            format: image.format.gpu,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: Some(image.dimension),
        });
        // Depth cannot be uploaded; such an image only stands in for one that is missing.
        for (mip_level, texels) in (0..)
            .zip(&image.levels)
            .filter(|_| !image.format.is_depth())
        {
            let size = image.size.mip(mip_level);
            let layout = wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(size.width * image.format.bytes()),
                rows_per_image: Some(size.height),
            };
            let level = wgpu::TexelCopyTextureInfo {
                mip_level,
                ..texture.as_image_copy()
            };
            gpu.queue.write_texture(level, texels, layout, extent(size));
        }
        let view = texture.create_view(&wgpu::TextureViewDescriptor {
            label: Some(image.label),
            dimension: Some(image.dimension),
            ..Default::default()
        });
        self.images.insert(
            id,
            (
                view,
                image.levels.iter().map(|level| level.len() as u64).sum(),
            ),
        );
    }

    pub fn buffer(&self, id: AssetId) -> GpuResult<&wgpu::Buffer> {
        self.buffers
            .get(&id)
            .ok_or_else(|| GpuError::missing("a buffer"))
    }

    pub fn indices(&self, id: AssetId) -> GpuResult<&[u32]> {
        self.indices
            .get(&id)
            .map(Vec::as_slice)
            .ok_or_else(|| GpuError::missing("a list of indices"))
    }

    pub fn image(&self, id: AssetId) -> GpuResult<&wgpu::TextureView> {
        self.images
            .get(&id)
            .map(|(view, _)| view)
            .ok_or_else(|| GpuError::missing("an image"))
    }

    /// Of an image of one texel whose channels are each 1 or 0, such as `white`: which are 1.
    pub fn pure_color(&self, id: AssetId) -> Option<[bool; 4]> {
        self.pure_colors.get(&id).copied()
    }

    pub fn remove(&mut self, id: AssetId) {
        self.pure_colors.remove(&id);
        self.buffers.remove(&id);
        self.indices.remove(&id);
        self.images.remove(&id);
    }
}

pub fn words_of(bytes: &[u8]) -> Vec<u32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|word| u32::from_ne_bytes(*word))
        .collect()
}
