//! Slots: what an attachment or buffer holds between two writes.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::hash::Digest;
use crate::picture::{Picture, Sample};
use crate::scene::{Format, Size};
use crate::shader::{Scalar, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageKind {
    pub size: Size,
    pub format: Format,
    pub samples: u32,
    pub levels: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BufferKind {
    pub bytes: u64,
    pub shape: Arc<Shape>,
    /// Of its array of open length.
    pub length: u32,
}

impl BufferKind {
    /// If it is nothing but an array: its length, the offset of its first item, the item and the stride.
    pub fn items(&self) -> Option<(u32, u32, &Shape, u32)> {
        let (offset, only) = match &*self.shape {
            Shape::Struct(members) if members.len() == 1 => (members[0].offset, &members[0].shape),
            other => (0, other),
        };
        let Shape::Array { item, length, stride } = only else { return None };
        Some((length.unwrap_or(self.length), offset, item, *stride))
    }

    /// One row, with a pixel for each item and a channel for each of its numbers. Anything but an
    /// array has a pixel for each number. Numbers of mixed types come as their bits.
    pub fn unpack(&self, bytes: &[u8]) -> Picture {
        let (mut numbers, mut types) = (Vec::new(), Vec::<Scalar>::new());
        let mut take = |at: usize, scalar: Scalar| {
            numbers.extend_from_slice(bytes.get(at..at + 4).unwrap_or(&[0; 4]));
            types.extend((!types.contains(&scalar)).then_some(scalar));
        };
        self.shape.each_number(0, &mut take);
        if let Some((offset, item, stride)) = self.shape.open_array() {
            (0..self.length as usize).for_each(|index| {
                item.each_number(offset as usize + index * stride as usize, &mut take)
            });
        }
        let channels = self.items().map_or(1, |(_, _, item, _)| item.count().max(1));
        let sample = match types[..] {
            [Scalar::F32] => Sample::F32,
            [Scalar::I32] => Sample::I32,
            _ => Sample::U32,
        };
        Picture {
            size: Size::new((numbers.len() / 4 / channels) as u32, 1),
            channels,
            sample,
            bytes: numbers,
            opaque: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SlotKind {
    Image(ImageKind),
    Buffer(BufferKind),
}

impl SlotKind {
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Image(image) => {
                let level = |level| {
                    image.size.mip(level).pixels() * u64::from(image.format.bytes() * image.samples)
                };
                (0..image.levels).map(level).sum()
            }
            Self::Buffer(buffer) => buffer.bytes,
        }
    }
}

/// One attachment or buffer, as it is between two writes.
#[derive(Clone, Debug)]
pub struct Slot {
    pub name: String,
    pub kind: SlotKind,
    /// Equal digests mean equal content.
    pub digest: Digest,
    /// No step writes it: the frame before left it.
    pub is_carried: bool,
    /// A shader stores to it, or to another slot of its name.
    pub is_storage: bool,
}

/// Hashes as the content that it names, so that a step's digest covers all that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotRef {
    pub index: usize,
    pub digest: Digest,
}

impl Hash for SlotRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
