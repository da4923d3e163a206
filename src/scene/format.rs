//! Pixel formats, under Framewright's names and OpenGL's.

use serde::{Deserialize, Serialize};
use wgpu::TextureFormat as Gpu;

use super::node::Node;
use super::read::{FromNode, plain_word, word_schema};
use crate::diagnostic::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Format {
    pub gpu: Gpu,
    /// Declared with three channels, stored with four: alpha stays 1.
    pub opaque: bool,
}

/// What a shader reads from and writes to a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum NumberKind {
    Float,
    Signed,
    Unsigned,
}

impl NumberKind {
    pub fn plural(self) -> &'static str {
        match self {
            Self::Float => "floats",
            Self::Signed => "signed integers",
            Self::Unsigned => "unsigned integers",
        }
    }
}

#[rustfmt::skip]
const FORMATS: [(&str, Gpu); 34] = [
    ("r8", Gpu::R8Unorm), ("rg8", Gpu::Rg8Unorm), ("rgba8", Gpu::Rgba8Unorm),
    ("srgba8", Gpu::Rgba8UnormSrgb), ("rgb10a2", Gpu::Rgb10a2Unorm), ("rg11b10f", Gpu::Rg11b10Ufloat),
    ("r16f", Gpu::R16Float), ("rg16f", Gpu::Rg16Float), ("rgba16f", Gpu::Rgba16Float),
    ("r32f", Gpu::R32Float), ("rg32f", Gpu::Rg32Float), ("rgba32f", Gpu::Rgba32Float),
    ("r8ui", Gpu::R8Uint), ("rg8ui", Gpu::Rg8Uint), ("rgba8ui", Gpu::Rgba8Uint),
    ("r16ui", Gpu::R16Uint), ("rg16ui", Gpu::Rg16Uint), ("rgba16ui", Gpu::Rgba16Uint),
    ("r32ui", Gpu::R32Uint), ("rg32ui", Gpu::Rg32Uint), ("rgba32ui", Gpu::Rgba32Uint),
    ("r8i", Gpu::R8Sint), ("rg8i", Gpu::Rg8Sint), ("rgba8i", Gpu::Rgba8Sint),
    ("r16i", Gpu::R16Sint), ("rg16i", Gpu::Rg16Sint), ("rgba16i", Gpu::Rgba16Sint),
    ("r32i", Gpu::R32Sint), ("rg32i", Gpu::Rg32Sint), ("rgba32i", Gpu::Rgba32Sint),
    ("depth16", Gpu::Depth16Unorm), ("depth24", Gpu::Depth24Plus),
    ("depth32f", Gpu::Depth32Float), ("depth24_stencil8", Gpu::Depth24PlusStencil8),
];

impl Format {
    pub const RGBA8: Self = Self::of(Gpu::Rgba8Unorm);
    pub const DEPTH: Self = Self::of(Gpu::Depth32Float);

    pub const fn of(gpu: Gpu) -> Self {
        Self { gpu, opaque: false }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|entry| Self::of(entry.1))
    }

    pub fn parse(text: &str) -> Option<Self> {
        let word = plain_word(text);
        let word = match word.as_str() {
            "red" => "r8",
            "rg" => "rg8",
            "rgb" => "rgb8",
            "rgba" => "rgba8",
            "srgb" => "srgb8",
            "srgb_alpha" | "srgb8_alpha8" => "srgba8",
            "rgb10_a2" => "rgb10a2",
            "r11f_g11f_b10f" => "rg11b10f",
            "depth_component16" => "depth16",
            "depth_component" | "depth_component24" => "depth24",
            "depth_component32" | "depth_component32f" => "depth32f",
            "depth_stencil" => "depth24_stencil8",
            other => other,
        };
        let find = |name: &str| {
            FORMATS
                .iter()
                .find(|entry| entry.0 == name)
                .map(|entry| entry.1)
        };
        let widened = || {
            Some(Self {
                gpu: find(&word.replacen("rgb", "rgba", 1))?,
                opaque: true,
            })
        };
        find(word).map(Self::of).or_else(widened)
    }

    pub fn name(self) -> &'static str {
        FORMATS
            .iter()
            .find(|entry| entry.1 == self.gpu)
            .map_or("other", |entry| entry.0)
    }

    pub fn is_depth(self) -> bool {
        self.gpu.has_depth_aspect()
    }

    pub fn kind(self) -> NumberKind {
        match self.gpu.sample_type(None, None) {
            Some(wgpu::TextureSampleType::Uint) => NumberKind::Unsigned,
            Some(wgpu::TextureSampleType::Sint) => NumberKind::Signed,
            _ => NumberKind::Float,
        }
    }

    pub fn is_integer(self) -> bool {
        self.kind() != NumberKind::Float
    }

    /// It holds numbers from 0 to 1, to which what is written is clamped.
    pub fn is_normalized(self) -> bool {
        matches!(
            self.gpu,
            Gpu::R8Unorm
                | Gpu::Rg8Unorm
                | Gpu::Rgba8Unorm
                | Gpu::Rgba8UnormSrgb
                | Gpu::Rgb10a2Unorm
        )
    }

    pub fn channels(self) -> usize {
        if self.is_depth() {
            1
        } else {
            self.gpu.components().into()
        }
    }

    /// Of one pixel. The 24-bit depth formats have no defined size; they take four everywhere.
    pub fn bytes(self) -> u32 {
        self.gpu.block_copy_size(None).unwrap_or(4)
    }
}

impl FromNode for Format {
    fn from_node(node: &Node) -> Result<Self> {
        let text = String::from_node(node)?;
        Self::parse(&text).ok_or_else(|| node.place.unknown("format", &text, FORMATS.map(|f| f.0)))
    }

    fn schema() -> serde_json::Value {
        let narrow = FORMATS
            .iter()
            .filter(|f| f.0.contains("rgba"))
            .map(|f| f.0.replace("rgba", "rgb"));
        let names: Vec<String> = FORMATS
            .iter()
            .map(|f| f.0.to_owned())
            .chain(narrow)
            .collect();
        word_schema(&names.iter().map(String::as_str).collect::<Vec<_>>())
    }
}
