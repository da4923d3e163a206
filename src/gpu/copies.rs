//! Copies between images and buffers, by a command where the adapter has one and else by a draw.

use super::blit::{Blitter, Located};
use super::commands::Commands;
use super::pool::{Memory, PoolKey, Pooled};
use crate::plan::{ImageKind, Subresource, TexelLayout};
use crate::scene::Size;

pub struct Copier<'c, 'a> {
    pub commands: &'c mut Commands<'a>,
    pub blitter: &'c mut Blitter,
}

fn extent(Size { width, height }: Size) -> wgpu::Extent3d {
    wgpu::Extent3d {
        width,
        height,
        depth_or_array_layers: 1,
    }
}

impl Copier<'_, '_> {
    /// Of an image, every level that the two have.
    pub fn all(&mut self, from: &Pooled, to: &Pooled) {
        let Memory::Image(source) = &from.memory else {
            to.set_captured(from.captured());
            return self.commands.encoder.copy_buffer_to_buffer(
                from.buffer(),
                0,
                to.buffer(),
                0,
                None,
            );
        };
        for level in 0..source.kind.levels.min(to.image().kind.levels) {
            for layer in 0..source.kind.layers {
                let at = Subresource { layer, level };
                self.part((from, at), (to, at));
            }
        }
    }

    pub fn flipped(&mut self, from: &Pooled, to: &Pooled) {
        let ImageKind { levels, layers, .. } = to.image().kind;
        for level in 0..levels {
            for layer in 0..layers {
                let at = Subresource { layer, level };
                self.blitter
                    .flip(&mut self.commands.encoder, (from, at), (to, at));
            }
        }
    }

    /// As much of the upper left of `from` as fills `to`.
    pub fn part(&mut self, from: Located, to: Located) {
        let (source, target) = (from.0.image(), to.0.image());
        let ImageKind {
            format, samples, ..
        } = source.kind;
        let is_alike = format.gpu == target.kind.format.gpu && samples == target.kind.samples;
        let encoder = &mut self.commands.encoder;
        if is_alike && self.commands.gpu.can_copy(format.gpu, samples) {
            let size = extent(target.kind.size.mip(to.1.level));
            encoder.copy_texture_to_texture(source.for_copy(from.1), target.for_copy(to.1), size);
        } else {
            self.blitter.copy(encoder, from, to);
        }
    }

    pub fn with_mipmaps(&mut self, from: &Pooled, to: &Pooled) {
        self.all(from, to);
        let ImageKind {
            size,
            format,
            levels,
            layers,
            ..
        } = to.image().kind;
        for layer in 0..layers {
            let mut above = None;
            for level in 1..levels {
                let key = PoolKey::Image {
                    kind: ImageKind::flat(size.mip(level), format),
                    is_storage: false,
                };
                let half = self
                    .commands
                    .pool
                    .take(key, &format!("{} (level {level})", to.label));
                let (source, source_layer) =
                    above.as_deref().map_or((from, layer), |above| (above, 0));
                self.blitter
                    .halve(&mut self.commands.encoder, source, source_layer, &half);
                self.part(
                    (&half, Subresource::default()),
                    (to, Subresource { layer, level }),
                );
                above = Some(half);
            }
        }
    }

    pub fn texel(&mut self, from: &Pooled, [x, y]: [u32; 2], to: &Pooled) {
        let in_image = wgpu::TexelCopyTextureInfo {
            origin: wgpu::Origin3d { x, y, z: 0 },
            ..from.image().for_copy(Subresource::default())
        };
        let in_buffer = wgpu::TexelCopyBufferInfo {
            buffer: to.buffer(),
            layout: Default::default(),
        };
        self.commands
            .encoder
            .copy_texture_to_buffer(in_image, in_buffer, extent(Size::new(1, 1)));
    }

    pub fn concatenated<'p>(&mut self, parts: impl Iterator<Item = &'p Pooled>, to: &Pooled) {
        let mut offset = 0;
        for part in parts.map(Pooled::buffer) {
            self.commands
                .encoder
                .copy_buffer_to_buffer(part, 0, to.buffer(), offset, part.size());
            offset += part.size();
        }
    }

    /// One of the two is an image, and the other a buffer.
    pub fn texels(&mut self, from: &Pooled, to: &Pooled, layout: TexelLayout) {
        let is_packing = matches!(from.memory, Memory::Image(_));
        let (image, buffer) = if is_packing {
            (from.image(), to.buffer())
        } else {
            (to.image(), from.buffer())
        };
        let ImageKind { size, layers, .. } = image.kind;
        let row_bytes = layout.row_bytes(image.kind);
        if is_packing && matches!(layout, TexelLayout::Described) {
            let header = self.commands.upload(
                "(image size)",
                &[size.width, size.height, layers, row_bytes / 4],
            );
            self.commands
                .encoder
                .copy_buffer_to_buffer(header.buffer(), 0, buffer, 0, 16);
        }

        // Rows that are not padded can only be copied one by one.
        let is_padded = row_bytes.is_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let height = if is_padded { size.height } else { 1 };
        for row in (0..size.height * layers).step_by(height as usize) {
            let mut in_image = image.for_copy(Subresource {
                layer: row / size.height,
                level: 0,
            });
            in_image.origin.y = row % size.height;
            let layout = wgpu::TexelCopyBufferLayout {
                offset: layout.first_byte() + u64::from(row) * u64::from(row_bytes),
                bytes_per_row: is_padded.then_some(row_bytes),
                rows_per_image: None,
            };
            let in_buffer = wgpu::TexelCopyBufferInfo { buffer, layout };
            let size = extent(Size { height, ..size });
            if is_packing {
                self.commands
                    .encoder
                    .copy_texture_to_buffer(in_image, in_buffer, size);
            } else {
                self.commands
                    .encoder
                    .copy_buffer_to_texture(in_buffer, in_image, size);
            }
        }
    }
}
