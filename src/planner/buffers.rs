//! Storage buffers, which take their layout from the first shader that uses them.

use super::framebuffers::Framebuffers;
use crate::diagnostic::{Report, Result};
use crate::limits::{self, Limits};
use crate::plan::{BufferKind, Filled};
use crate::scene::{Buffer, Expr, Length, Node};
use crate::shader::{Shape, put_number};

/// What the first to use a buffer makes of it.
#[derive(Clone, Copy)]
pub struct WantedLayout<'a> {
    pub shape: &'a Shape,
    pub least_size: u32,
    /// For a buffer with no `length` and no `data`.
    pub default_length: u32,
}

impl<'a> WantedLayout<'a> {
    pub fn of(shape: &'a Shape) -> Self {
        Self {
            shape,
            least_size: 0,
            default_length: 0,
        }
    }
}

/// How many numbers each item of `data` has, if it is a list of lists.
pub fn numbers_per_item(declared: &Buffer) -> Option<u32> {
    Some(declared.data.as_ref()?.items()?.first()?.items()?.len() as u32)
}

pub fn layout(
    name: &str,
    declared: &Buffer,
    WantedLayout {
        shape,
        least_size,
        default_length,
    }: WantedLayout,
    framebuffers: &Framebuffers,
    limits: &Limits,
) -> Result<BufferKind> {
    let mut kind = BufferKind {
        bytes: least_size.into(),
        shape: shape.clone(),
        length: 0,
        filled: Filled::Whole,
    };
    if let Some((offset, item, stride)) = shape.open_array() {
        let is_stated = declared.length.is_some() || declared.data.is_some();
        kind.length = if is_stated {
            length(declared, item, framebuffers)?
        } else {
            default_length
        };
        if kind.length == 0 {
            let report = Report::error(format!("the buffer `{name}` needs a `length`"));
            return Err(report.hint("it is an array of open length; say how many items it has"));
        }
        kind.bytes = kind
            .bytes
            .max(u64::from(offset) + u64::from(stride) * u64::from(kind.length));
    }
    kind.bytes = kind.bytes.next_multiple_of(4);
    if kind.bytes > limits::bytes(limits.scene_gpu_mib) {
        let message = format!("the buffer `{name}` needs {} MiB", kind.bytes >> 20);
        return Err(limits::exceeded(message, "scene_gpu_mib"));
    }
    Ok(kind)
}

/// As it is stated, else as many items as `data` has.
fn length(declared: &Buffer, item: &Shape, framebuffers: &Framebuffers) -> Result<u32> {
    match &declared.length {
        Some(Length::Items(count)) => Ok(*count),
        Some(Length::PixelsOf(name)) => match framebuffers.find(name) {
            Some(target) => Ok(target.kind.size.pixels() as u32),
            None => Err(name
                .place
                .unknown("framebuffer", name, framebuffers.names())),
        },
        None => {
            let data = declared
                .data
                .as_ref()
                .and_then(Node::items)
                .unwrap_or_default();
            let is_flat = data.first().is_some_and(|first| first.number().is_some());
            let per_item = if is_flat { item.count().max(1) } else { 1 };
            Ok((data.len() / per_item) as u32)
        }
    }
}

pub fn initial_bytes(name: &str, data: &Node, kind: &BufferKind) -> Result<Vec<u8>> {
    let mut bytes = vec![0; kind.bytes as usize];
    let mut overflows = false;
    let written = kind
        .shape
        .write(0, &Expr::constant(data)?, &mut |at, scalar, number| {
            overflows |= at >= bytes.len();
            put_number(&mut bytes, at, scalar, number);
        });
    written.map_err(|report| report.about(name).or_at(&data.place))?;
    if overflows {
        let message = format!("`data` has more than the {} items of `length`", kind.length);
        return Err(data.place.error(message).hint("leave `length` out"));
    }
    Ok(bytes)
}
