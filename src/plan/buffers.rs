//! Storage buffers, which take their layout from the first shader that uses them.

use std::sync::Arc;

use super::steps::*;
use super::stores::{Content, Stores};
use crate::diagnostic::{Report, Result};
use crate::limits;
use crate::scene::{Buffer, Data, Expr, Length};
use crate::shader::{Shape, put_number};

impl Stores<'_> {
    /// What a buffer holds now, if a shader has given it a layout.
    pub fn buffer(&self, name: &str) -> Option<(SlotRef, &BufferKind)> {
        let Content::Written { drawn, .. } = *self.contents.get(name)? else { return None };
        let SlotKind::Buffer(kind) = &self.plan.slots[drawn.index].kind else { return None };
        Some((drawn, kind))
    }

    /// What a buffer holds now. If this is its first use, it takes `shape` and is filled.
    pub fn buffer_as(&mut self, name: &str, shape: &Shape, least_size: u32) -> Result<SlotRef> {
        let is_first_use = self.unconfirmed.remove(name) || self.buffer(name).is_none();
        if is_first_use {
            let declared = self.buffers[name].clone();
            let kind = self
                .layout(name, &declared, shape, least_size)
                .map_err(|report| report.or_at(&declared.place))?;
            if self.buffer(name).is_none_or(|(_, carried)| carried.bytes != kind.bytes) {
                let pack = |data| {
                    self.library.blob(&(name, &kind, name.contains('/').then_some(data)), || {
                        initial_bytes(name, data, &kind)
                    })
                };
                let bytes = declared.data.as_ref().map(pack).transpose()?;
                let slot =
                    self.derive(name, SlotKind::Buffer(kind), |_| Work::Fill(bytes), Vec::new());
                self.contents
                    .insert(name.into(), Content::Written { drawn: slot, readable: Some(slot) });
            }
        }
        let (slot, kind) = self.buffer(name).expect("it has content now");
        if kind.bytes < u64::from(least_size) {
            let report = Report::error(format!(
                "the buffer `{name}` has {} bytes, but this shader needs {least_size}",
                kind.bytes
            ));
            return Err(report.hint(
                "it has the layout of the first shader that uses it; declare it alike in all",
            ));
        }
        Ok(slot)
    }

    fn layout(
        &self,
        name: &str,
        declared: &Buffer,
        shape: &Shape,
        least_size: u32,
    ) -> Result<BufferKind> {
        let mut kind =
            BufferKind { bytes: least_size.into(), shape: Arc::new(shape.clone()), length: 0 };
        if let Some((offset, item, stride)) = shape.open_array() {
            let counted = declared.data.as_ref().and_then(|data| data.items()).map(|items| {
                match items.first() {
                    Some(first) if first.number().is_some() => {
                        (items.len() / item.count().max(1)) as u32
                    }
                    _ => items.len() as u32,
                }
            });
            let stated = declared.length.as_ref().map(|length| match length {
                Length::Items(count) => Ok(*count),
                Length::PixelsOf(name) => {
                    let target = self.target(name).ok_or_else(|| {
                        name.place.unknown("framebuffer", name, self.framebuffers.keys())
                    })?;
                    Ok(target.kind.size.pixels() as u32)
                }
            });
            kind.length =
                stated.transpose()?.or(counted).filter(|length| *length > 0).ok_or_else(|| {
                    Report::error(format!("the buffer `{name}` needs a `length`")).hint(
                        "the shader declares an array of open length; say how many items it has",
                    )
                })?;
            kind.bytes =
                kind.bytes.max(u64::from(offset) + u64::from(stride) * u64::from(kind.length));
        }
        kind.bytes = kind.bytes.next_multiple_of(4);
        if kind.bytes > limits::bytes(self.limits.scene_gpu_mib) {
            return Err(limits::exceeded(
                format!("the buffer `{name}` needs {} MiB", kind.bytes >> 20),
                "scene_gpu_mib",
            ));
        }
        Ok(kind)
    }
}

fn initial_bytes(name: &str, data: &crate::scene::Node, kind: &BufferKind) -> Result<Vec<u8>> {
    let mut bytes = vec![0; kind.bytes as usize];
    let mut overflows = false;
    let value: Data = Expr::constant(data)?;
    let written = kind.shape.write(0, &value, &mut |at, scalar, number| {
        overflows |= at >= bytes.len();
        put_number(&mut bytes, at, scalar, number);
    });
    written.map_err(|report| super::uniforms::about(report, name, &data.place))?;
    if overflows {
        return Err(data
            .place
            .error(format!("`data` has more than the {} items of `length`", kind.length))
            .hint("leave `length` out"));
    }
    Ok(bytes)
}
