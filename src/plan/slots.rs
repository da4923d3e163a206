//! Slots: what an attachment or buffer holds between two writes.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use wgpu::TextureViewDimension;

use crate::hash::Digest;
use crate::picture::{Picture, Sample};
use crate::scene::{Format, Size};
use crate::shader::{Scalar, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ImageKind {
    pub size: Size,
    pub format: Format,
    pub samples: u32,
    pub levels: u32,
    /// Six for each cube; of a 3D image, its slices.
    pub layers: u32,
    /// How shaders see it. On GL that is fixed when a texture is made.
    pub dimension: TextureViewDimension,
}

impl ImageKind {
    /// 2D, with one sample and one level.
    pub fn flat(size: Size, format: Format) -> Self {
        Self {
            size,
            format,
            samples: 1,
            levels: 1,
            layers: 1,
            dimension: TextureViewDimension::D2,
        }
    }

    pub fn is_cube(self) -> bool {
        matches!(
            self.dimension,
            TextureViewDimension::Cube | TextureViewDimension::CubeArray
        )
    }

    pub fn whole(self) -> ImagePart {
        ImagePart {
            layers: 0..self.layers,
            levels: 0..self.levels,
        }
    }

    /// Depth is read as floats: some of its formats have no layout in memory, and GL copies none.
    pub fn as_read_back(self) -> Self {
        let floats = Format::of(wgpu::TextureFormat::R32Float);
        Self {
            format: if self.format.is_depth() {
                floats
            } else {
                self.format
            },
            levels: 1,
            ..self
        }
    }
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct ImagePart {
    pub layers: Range<u32>,
    pub levels: Range<u32>,
}

/// One level of one layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Subresource {
    pub layer: u32,
    pub level: u32,
}

/// How a buffer holds the texels of an image: top row first, layer after layer.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub enum TexelLayout {
    Tight,
    /// Rows are padded as copies need. The buffer begins with the width, the height, the layers and
    /// the words of a row, and the texels follow at [`Self::HEADER_BYTES`].
    Described,
}

impl TexelLayout {
    pub const HEADER_BYTES: u64 = 256;

    pub fn first_byte(self) -> u64 {
        match self {
            Self::Tight => 0,
            Self::Described => Self::HEADER_BYTES,
        }
    }

    pub fn row_bytes(self, image: ImageKind) -> u32 {
        let tight = image.size.width * image.format.bytes();
        match self {
            Self::Tight => tight,
            Self::Described => tight.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT),
        }
    }

    pub fn bytes(self, image: ImageKind) -> u64 {
        let rows = u64::from(image.size.height) * u64::from(image.layers);
        self.first_byte() + rows * u64::from(self.row_bytes(image))
    }
}

/// How many items of a buffer a draw takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Filled {
    Whole,
    /// So many were captured.
    Items(u32),
    /// Only the engine knows how many were captured.
    Counted,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BufferKind {
    pub bytes: u64,
    pub shape: Shape,
    /// Of its array of open length.
    pub length: u32,
    pub filled: Filled,
}

/// A buffer that is nothing but one array.
pub struct BufferArray<'a> {
    pub length: u32,
    /// Of its first item.
    pub offset: u32,
    pub item: &'a Shape,
    pub stride: u32,
}

impl BufferKind {
    /// For a buffer that no scene names.
    pub fn of_bytes(bytes: u64) -> Self {
        Self {
            bytes,
            shape: Shape::Struct(Vec::new()),
            length: 0,
            filled: Filled::Whole,
        }
    }

    pub fn as_array(&self) -> Option<BufferArray<'_>> {
        let (offset, only) = match &self.shape {
            Shape::Struct(members) if members.len() == 1 => (members[0].offset, &members[0].shape),
            other => (0, other),
        };
        let Shape::Array {
            item,
            length,
            stride,
        } = only
        else {
            return None;
        };
        Some(BufferArray {
            length: length.unwrap_or(self.length),
            offset,
            item,
            stride: *stride,
        })
    }

    /// One row, with a pixel for each item and a channel for each of its numbers. Anything but an
    /// array has a pixel for each number. Numbers of mixed types come as their bits.
    fn unpack(&self, bytes: &[u8]) -> Picture {
        let (mut numbers, mut types) = (Vec::new(), Vec::<Scalar>::new());
        let mut take = |at: usize, scalar: Scalar| {
            numbers.extend_from_slice(bytes.get(at..at + 4).unwrap_or(&[0; 4]));
            if !types.contains(&scalar) {
                types.push(scalar);
            }
        };
        self.shape.each_number(0, &mut take);
        if let Some((offset, item, stride)) = self.shape.open_array() {
            for index in 0..self.length as usize {
                item.each_number(offset as usize + index * stride as usize, &mut take);
            }
        }
        let channels = self.as_array().map_or(1, |array| array.item.count().max(1));
        let sample = match types[..] {
            [Scalar::F32] => Sample::F32,
            [Scalar::I32] => Sample::I32,
            _ => Sample::U32,
        };
        let size = Size::new((numbers.len() / 4 / channels) as u32, 1);
        Picture {
            size,
            channels,
            sample,
            bytes: numbers.into(),
            opaque: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SlotKind {
    Image(ImageKind),
    Buffer(BufferKind),
}

impl SlotKind {
    pub fn image(&self) -> Option<ImageKind> {
        match self {
            Self::Image(image) => Some(*image),
            Self::Buffer(_) => None,
        }
    }

    /// On the device.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Image(image) => {
                let pixels: u64 = (0..image.levels)
                    .map(|level| image.size.mip(level).pixels())
                    .sum();
                pixels * u64::from(image.format.bytes() * image.samples * image.layers)
            }
            Self::Buffer(buffer) => buffer.bytes,
        }
    }

    /// As it is read back, with no padding between rows.
    pub fn read_back_bytes(&self) -> u64 {
        match self {
            Self::Image(image) => Self::Image(image.as_read_back()).bytes(),
            Self::Buffer(buffer) => buffer.bytes,
        }
    }

    /// The values of what was read back.
    pub fn unpack(&self, bytes: Bytes, is_opaque: bool) -> Picture {
        match self {
            Self::Image(image) => Picture {
                opaque: is_opaque,
                ..Picture::unpack(image.size, image.as_read_back().format, bytes)
            },
            Self::Buffer(buffer) if *buffer == BufferKind::of_bytes(buffer.bytes) => Picture {
                size: Size::new(bytes.len() as u32, 1),
                channels: 1,
                sample: Sample::U8,
                bytes,
                opaque: false,
            },
            Self::Buffer(buffer) => buffer.unpack(&bytes),
        }
    }
}

/// One attachment or buffer, as it is between two writes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    /// The scene's name for it, such as `hdr.color`.
    pub name: String,
    pub kind: SlotKind,
    /// Equal digests mean equal content.
    pub digest: Digest,
    /// No step writes it: the frame before left it.
    pub is_carried: bool,
    /// A shader stores to it, or to another slot of its name.
    pub is_storage: bool,
}

impl Slot {
    pub fn new(name: &str, kind: SlotKind, digest: Digest) -> Self {
        Self {
            name: name.into(),
            kind,
            digest,
            is_carried: false,
            is_storage: false,
        }
    }
}

/// Hashes as the content that it names, so that a step's digest covers all that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SlotRef {
    pub index: usize,
    pub digest: Digest,
}

impl Hash for SlotRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

/// The persistent attachments and buffers that the frame before left, by name.
pub type Carried = BTreeMap<String, (SlotKind, Digest)>;
