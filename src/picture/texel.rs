//! Between the GPU's layout of a format and plain numbers.

use bytes::Bytes;
use half::f16;
use wgpu::TextureFormat as Gpu;

use super::{Picture, Sample};
use crate::scene::{Format, NumberKind, Size};

pub fn linear_from_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

pub fn srgb_from_linear(linear: f64) -> f64 {
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    }
}

fn sample_of(format: Format) -> Sample {
    match (
        format.gpu,
        format.kind(),
        format.bytes() as usize / format.channels(),
    ) {
        (Gpu::Rgba8UnormSrgb, ..) => Sample::Srgb8,
        (Gpu::Rgb10a2Unorm, ..) => Sample::Unorm10,
        (Gpu::R8Unorm | Gpu::Rg8Unorm | Gpu::Rgba8Unorm, ..) => Sample::Unorm8,
        (_, NumberKind::Float, _) => Sample::F32,
        (_, NumberKind::Unsigned, 1) => Sample::U8,
        (_, NumberKind::Unsigned, 2) => Sample::U16,
        (_, NumberKind::Unsigned, _) => Sample::U32,
        (_, NumberKind::Signed, 1) => Sample::I8,
        (_, NumberKind::Signed, 2) => Sample::I16,
        (_, NumberKind::Signed, _) => Sample::I32,
    }
}

fn is_half(format: Format) -> bool {
    matches!(
        format.gpu,
        Gpu::R16Float | Gpu::Rg16Float | Gpu::Rgba16Float
    )
}

impl Picture {
    /// Takes tightly packed texels of a colour format. Every value widens exactly.
    pub fn unpack(size: Size, format: Format, texels: Bytes) -> Self {
        let words = || {
            texels
                .as_chunks()
                .0
                .iter()
                .map(|word| u32::from_le_bytes(*word))
        };
        let widen = |bits: u16| f16::from_bits(bits).to_f32().to_le_bytes();
        let bytes = match format.gpu {
            Gpu::Rgb10a2Unorm => words()
                .flat_map(|word| [0, 10, 20, 30].map(|shift| (word >> shift) as u16 & 0x3ff))
                .flat_map(u16::to_le_bytes)
                .collect(),
            // These small floats are halves with no sign and fewer fraction bits.
            Gpu::Rg11b10Ufloat => words()
                .flat_map(|word| {
                    [
                        (word & 0x7ff) << 4,
                        (word >> 11 & 0x7ff) << 4,
                        word >> 22 << 5,
                    ]
                })
                .flat_map(|bits| widen(bits as u16))
                .collect(),
            _ if is_half(format) => texels
                .as_chunks()
                .0
                .iter()
                .flat_map(|pair| widen(u16::from_le_bytes(*pair)))
                .collect(),
            _ => texels,
        };
        Self {
            size,
            channels: format.channels(),
            sample: sample_of(format),
            bytes,
            opaque: false,
        }
    }
}

/// Texels of `format` from the numbers that they stand for. None for depth and bit-packed formats.
pub fn pack(format: Format, values: impl Iterator<Item = f64>) -> Option<Vec<u8>> {
    if format.is_depth() || matches!(format.gpu, Gpu::Rgb10a2Unorm | Gpu::Rg11b10Ufloat) {
        return None;
    }
    Some(match sample_of(format) {
        Sample::F32 if is_half(format) => values
            .flat_map(|v| f16::from_f64(v).to_le_bytes())
            .collect(),
        Sample::F32 => values.flat_map(|v| (v as f32).to_le_bytes()).collect(),
        Sample::Unorm8 | Sample::Srgb8 => values.map(|v| (v * 255.0).round() as u8).collect(),
        integer => values
            .flat_map(|v| (v as i64).to_le_bytes().into_iter().take(integer.bytes()))
            .collect(),
    })
}
