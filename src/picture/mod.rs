//! Pixels in memory: their exact values, pictures made from them, and files.

mod compare;
mod edges;
mod encode;
mod jpeg;
mod measure;
pub mod npy;
mod origin;
mod png_filter;
mod png_strips;
mod strips;
mod texel;
mod verdict;
mod view;

pub use compare::{Comparison, Difference, compare};
pub use encode::{Encoding, FileFormat};
pub use measure::{PixelValue, Statistics};
pub use origin::Origin;
pub use texel::{linear_from_srgb, pack, srgb_from_linear};
pub use view::{Channels, Range, View};

use crate::scene::Size;

/// How one channel of one pixel is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sample {
    /// 0 to 255 stands for 0 to 1.
    Unorm8,
    /// As `Unorm8`, encoded as sRGB.
    Srgb8,
    /// In 16 bits: 0 to 1023, and 0 to 3 in alpha, stands for 0 to 1.
    Unorm10,
    Unorm16,
    U8,
    U16,
    U32,
    I8,
    I16,
    I32,
    F32,
}

impl Sample {
    /// Of those with one NumPy type, the most usual first.
    pub const ALL: [Self; 11] = [
        Self::Unorm8,
        Self::Srgb8,
        Self::U8,
        Self::Unorm16,
        Self::Unorm10,
        Self::U16,
        Self::U32,
        Self::I8,
        Self::I16,
        Self::I32,
        Self::F32,
    ];

    /// Such as `unorm8` or `f32`.
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Unorm8 | Self::Srgb8 | Self::U8 | Self::I8 => 1,
            Self::Unorm10 | Self::Unorm16 | Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
        }
    }

    /// NumPy's name and code for it.
    pub fn dtype(self) -> (&'static str, &'static str) {
        match self {
            Self::Unorm8 | Self::Srgb8 | Self::U8 => ("uint8", "|u1"),
            Self::Unorm10 | Self::Unorm16 | Self::U16 => ("uint16", "<u2"),
            Self::U32 => ("uint32", "<u4"),
            Self::I8 => ("int8", "|i1"),
            Self::I16 => ("int16", "<i2"),
            Self::I32 => ("int32", "<i4"),
            Self::F32 => ("float32", "<f4"),
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(
            self,
            Self::U8 | Self::U16 | Self::U32 | Self::I8 | Self::I16 | Self::I32
        )
    }

    /// The stored number that stands for 1.
    fn one(self, channel: usize) -> f64 {
        match self {
            Self::Unorm8 | Self::Srgb8 => 255.0,
            Self::Unorm10 if channel == 3 => 3.0,
            Self::Unorm10 => 1023.0,
            Self::Unorm16 => 65535.0,
            _ => 1.0,
        }
    }
}

/// The stored values of an image or buffer, top row first.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub size: Size,
    pub channels: usize,
    pub sample: Sample,
    /// Little-endian.
    pub bytes: bytes::Bytes,
    /// Pictures made from it leave alpha out.
    pub opaque: bool,
}

impl Picture {
    pub fn pixels(&self) -> usize {
        self.size.pixels() as usize
    }

    /// The number that is stored.
    pub fn stored(&self, pixel: usize, channel: usize) -> f64 {
        let at = (pixel * self.channels + channel) * self.sample.bytes();
        let bytes = &self.bytes[at..at + self.sample.bytes()];
        match self.sample {
            Sample::Unorm8 | Sample::Srgb8 | Sample::U8 => bytes[0].into(),
            Sample::I8 => (bytes[0] as i8).into(),
            Sample::Unorm10 | Sample::Unorm16 | Sample::U16 => {
                bytemuck::pod_read_unaligned::<u16>(bytes).into()
            }
            Sample::I16 => bytemuck::pod_read_unaligned::<i16>(bytes).into(),
            Sample::U32 => bytemuck::pod_read_unaligned::<u32>(bytes).into(),
            Sample::I32 => bytemuck::pod_read_unaligned::<i32>(bytes).into(),
            Sample::F32 => bytemuck::pod_read_unaligned::<f32>(bytes).into(),
        }
    }

    /// The number that it stands for: 0 to 1 in the 8-bit and 10-bit colour formats.
    pub fn value(&self, pixel: usize, channel: usize) -> f64 {
        self.stored(pixel, channel) / self.sample.one(channel)
    }

    /// The same picture at another size, each pixel taken from the nearest.
    pub fn resized(self, size: Size) -> Self {
        if size == self.size {
            return self;
        }
        let step = self.channels * self.sample.bytes();
        let nearest = |at, new, old| nearest_pixel(at, new, old) as usize;
        let mut bytes = Vec::with_capacity(size.pixels() as usize * step);
        for y in 0..size.height {
            let row = nearest(y, size.height, self.size.height) * self.size.width as usize;
            for x in 0..size.width {
                let at = (row + nearest(x, size.width, self.size.width)) * step;
                bytes.extend_from_slice(&self.bytes[at..at + step]);
            }
        }
        Self {
            size,
            bytes: bytes.into(),
            ..self
        }
    }
}

/// The pixel of a side of `old` pixels that lies under pixel `at` of one of `new`.
pub fn nearest_pixel(at: u32, new: u32, old: u32) -> u32 {
    ((2 * u64::from(at) + 1) * u64::from(old) / (2 * u64::from(new))) as u32
}
