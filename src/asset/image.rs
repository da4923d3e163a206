//! A texture's texels, and its mipmaps.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use wgpu::TextureFormat as Gpu;

use super::mipmap::{self, taps};
use crate::hash::Digest;
use crate::picture::{Picture, Sample, linear_from_srgb, pack, srgb_from_linear};
use crate::scene::{Format, Size};

/// Texels, top row first, layer after layer.
#[derive(Clone, Debug)]
pub struct Image {
    pub size: Size,
    pub layers: u32,
    pub format: Format,
    /// The full size first, then any mipmaps.
    pub levels: Vec<Bytes>,
    pub digest: Digest,
    mipmapped: OnceLock<Arc<Image>>,
}

impl Image {
    pub fn new(size: Size, layers: u32, format: Format, levels: Vec<Vec<u8>>) -> Self {
        let digest = Digest::of(&(size, layers, format, &levels));
        let levels = levels.into_iter().map(Bytes::from).collect();
        Self {
            size,
            layers,
            format,
            levels,
            digest,
            mipmapped: OnceLock::new(),
        }
    }

    /// One pixel in each layer, with every channel at `value`.
    pub fn solid(format: Format, layers: u32, color: [f64; 4]) -> Arc<Self> {
        let values = (0..layers).flat_map(|_| color.into_iter().take(format.channels()));
        let blank = || vec![0; (format.bytes() * layers) as usize];
        Arc::new(Self::new(
            Size::new(1, 1),
            layers,
            format,
            vec![pack(format, values).unwrap_or_else(blank)],
        ))
    }

    /// One layer with no mipmaps.
    pub fn flat(size: Size, format: Gpu, texels: Vec<u8>) -> Self {
        Self::new(size, 1, Format::of(format), vec![texels])
    }

    /// What it is to a shader that takes it as it comes.
    pub fn dimension(&self) -> wgpu::TextureViewDimension {
        match self.layers {
            1 => wgpu::TextureViewDimension::D2,
            6 if self.size.width == self.size.height => wgpu::TextureViewDimension::Cube,
            _ => wgpu::TextureViewDimension::D3,
        }
    }

    /// The same bytes, decoded when sampled or not. Floats have no such choice.
    pub fn with_srgb(self, srgb: Option<bool>) -> Self {
        let format = match (self.format.gpu, srgb) {
            (Gpu::Rgba8Unorm, Some(true)) => Gpu::Rgba8UnormSrgb,
            (Gpu::Rgba8UnormSrgb, Some(false)) => Gpu::Rgba8Unorm,
            _ => return self,
        };
        Self {
            format: Format::of(format),
            digest: Digest::of(&(self.digest, format)),
            mipmapped: OnceLock::new(),
            ..self
        }
    }

    /// In linear light, whichever format holds its sRGB values.
    pub fn decoded_from_srgb(&self) -> Self {
        if self.format.gpu == Gpu::Rgba32Float {
            self.linearised()
        } else {
            self.clone().with_srgb(Some(true))
        }
    }

    /// For sRGB values that are held as floats, which no sampler decodes.
    pub fn linearised(&self) -> Self {
        let picture = self.level(0);
        let values = (0..picture.pixels() * 4).map(|at| match picture.value(at / 4, at % 4) {
            alpha if at % 4 == 3 => alpha,
            color => linear_from_srgb(color),
        });
        Self::new(
            self.size,
            self.layers,
            self.format,
            pack(self.format, values).into_iter().collect(),
        )
    }

    pub fn flipped(self) -> Self {
        let mut levels = Vec::new();
        for (level, texels) in (0..).zip(&self.levels) {
            let size = self.size.mip(level);
            let row = (size.width * self.format.bytes()) as usize;
            let layers = texels.chunks(row * size.height as usize);
            levels.push(
                layers
                    .flat_map(|layer| layer.rchunks(row))
                    .collect::<Vec<_>>()
                    .concat(),
            );
        }
        Self::new(self.size, self.layers, self.format, levels)
    }

    /// A level as one picture, with its layers one below the other.
    fn level(&self, level: usize) -> Picture {
        let size = self.size.mip(level as u32);
        Picture::unpack(
            Size::new(size.width, size.height * self.layers),
            self.format,
            self.levels[level].clone(),
        )
    }

    /// The same image with every mipmap, made on first use.
    pub fn with_mipmaps(self: &Arc<Self>) -> Arc<Self> {
        if self.levels.len() > 1 || self.size.mip_levels() == 1 {
            return self.clone();
        }
        let make = || {
            let mut image = Self {
                levels: self.levels.clone(),
                mipmapped: OnceLock::new(),
                ..**self
            };
            for level in 1..self.size.mip_levels() {
                image.levels.push(image.halved(level).into());
            }
            image.digest = Digest::of(&(self.digest, "mipmaps"));
            Arc::new(image)
        };
        self.mipmapped.get_or_init(make).clone()
    }

    /// Whether `other` is this image, with or without mipmaps.
    pub fn is_source_of(&self, other: &Self) -> bool {
        self.digest == other.digest
            || self
                .mipmapped
                .get()
                .is_some_and(|mipmapped| mipmapped.digest == other.digest)
    }

    /// Samples the level above with a linear filter, in linear light, as `glGenerateMipmap` does.
    fn halved(&self, level: u32) -> Vec<u8> {
        let above = &self.levels[level as usize - 1];
        mipmap::halved(self.format.gpu, self.size.mip(level - 1), above)
            .unwrap_or_else(|| self.halved_in_any_format(level))
    }

    fn halved_in_any_format(&self, level: u32) -> Vec<u8> {
        let (from, to) = (self.size.mip(level - 1), self.size.mip(level));
        let above = &self.level(level as usize - 1);
        let decoded: &Vec<f64> = &(0..=255)
            .map(|byte| linear_from_srgb(f64::from(byte) / 255.0))
            .collect();
        let texel = move |layer: u32, x: u32, y: u32, channel: usize| {
            let is_encoded = above.sample == Sample::Srgb8 && channel < 3;
            let mut sum = 0.0;
            for (row, down) in taps(y, to.height, from.height) {
                for (column, across) in taps(x, to.width, from.width) {
                    let pixel = (layer * from.height + row) as usize * from.width as usize
                        + column as usize;
                    let value = if is_encoded {
                        decoded[above.stored(pixel, channel) as usize]
                    } else {
                        above.value(pixel, channel)
                    };
                    sum += value * down * across;
                }
            }
            if is_encoded {
                srgb_from_linear(sum)
            } else {
                sum
            }
        };
        let rows = (0..self.layers).flat_map(|layer| (0..to.height).map(move |y| (layer, y)));
        let values = rows.flat_map(|(layer, y)| {
            (0..to.width).flat_map(move |x| (0..above.channels).map(move |c| texel(layer, x, y, c)))
        });
        pack(self.format, values).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(gpu: Gpu, size: Size, layers: u32, brightest: f64) -> Image {
        let (format, mut state) = (Format::of(gpu), 1_u32);
        let count = (size.width * size.height * layers) as usize * format.channels();
        let values = (0..count).map(|_| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            f64::from(state) / f64::from(u32::MAX) * brightest
        });
        Image::new(size, layers, format, vec![pack(format, values).unwrap()])
    }

    #[test]
    fn the_usual_formats_are_halved_as_any_other() {
        for gpu in [
            Gpu::R8Unorm,
            Gpu::Rg8Unorm,
            Gpu::Rgba8Unorm,
            Gpu::Rgba8UnormSrgb,
            Gpu::Rgba16Float,
            Gpu::Rgba32Float,
        ] {
            for (width, height, layers) in [(64, 32, 1), (37, 22, 3), (8, 8, 6), (1, 9, 2)] {
                // Dark values lie in the linear foot of sRGB, where means fall between two bytes.
                for brightest in [0.05, 1.0] {
                    let size = Size::new(width, height);
                    let image = Arc::new(noise(gpu, size, layers, brightest)).with_mipmaps();
                    for level in 1..size.mip_levels() {
                        assert_eq!(
                            image.levels[level as usize],
                            image.halved_in_any_format(level),
                            "{gpu:?}, {width}x{height}, level {level}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn threads_share_rows_across_layers() {
        let image = noise(Gpu::Rgba32Float, Size::new(256, 202), 3, 1.0);
        assert_eq!(image.halved(1), image.halved_in_any_format(1));
    }
}
