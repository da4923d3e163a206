//! Slots: what an attachment or buffer holds between two writes.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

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
}

impl ImageKind {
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

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BufferKind {
    pub bytes: u64,
    pub shape: Shape,
    /// Of its array of open length.
    pub length: u32,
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
                pixels * u64::from(image.format.bytes() * image.samples)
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
