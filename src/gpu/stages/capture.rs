//! Transform feedback: the draws of a step add their primitives to its buffers, in order.

use super::flow::Output;
use super::kernels::{Kernels, Launch};
use crate::gpu::error::GpuResult;
use crate::gpu::pool::Pooled;
use crate::gpu::reuse::{SlotContents, content};
use crate::plan::{Plan, SlotKind, SlotRef};
use crate::shader::abi;

pub struct Captures<'a> {
    buffers: Vec<&'a Pooled>,
    /// The items of the shortest.
    room: u32,
    captured: u32,
    has_overflowed: bool,
}

impl<'a> Captures<'a> {
    pub fn new(buffers: &[SlotRef], plan: &Plan, slots: &'a SlotContents) -> Self {
        let lengths = buffers
            .iter()
            .filter_map(|slot| match &plan.slots[slot.index].kind {
                SlotKind::Buffer(kind) => Some(kind.length),
                SlotKind::Image(_) => None,
            });
        Self {
            buffers: buffers.iter().map(|slot| content(slots, *slot)).collect(),
            room: lengths.min().unwrap_or(0),
            captured: 0,
            has_overflowed: false,
        }
    }

    pub fn add(&mut self, output: &Output, kernels: &mut Kernels) -> GpuResult<()> {
        if self.buffers.is_empty() {
            return Ok(());
        }
        let fitting = (self.room - self.captured) / output.primitives.kind.corners();
        self.has_overflowed |= output.primitives.len() > fitting;
        let records: Vec<u32> = output
            .primitives
            .iter()
            .take(fitting as usize)
            .flat_map(|(records, _)| records)
            .copied()
            .collect();
        let (count, list) = (
            records.len() as u32,
            kernels.upload("captured vertices", &records)?,
        );
        let (record_slots, per_row) = (
            output.emulation.last_slots(),
            abi::WORKGROUPS_PER_ROW * abi::WORKGROUP_SIZE,
        );
        for (capture, buffer) in output
            .emulation
            .captures
            .iter()
            .zip(&self.buffers)
            .filter(|_| count > 0)
        {
            let stride = capture.stride / 4;
            for &[slot, components, offset] in &capture.parts {
                kernels.launch(Launch {
                    pipeline: kernels.own.capture(),
                    user: None,
                    workgroups: count.div_ceil(abi::WORKGROUP_SIZE),
                    arguments: &[
                        count,
                        record_slots,
                        slot,
                        components,
                        self.captured * stride + offset / 4,
                        stride,
                        per_row,
                    ],
                    input: Some(&output.records),
                    list: &list,
                    output: None,
                    marks: Some(buffer),
                });
            }
        }
        self.captured += count;
        Ok(())
    }

    pub fn finish(self, kernels: &Kernels) {
        for buffer in self.buffers {
            buffer.set_captured(self.captured);
        }
        if self.has_overflowed {
            let (pass, room) = (kernels.label, self.room);
            kernels.commands.gpu.warn(format!("the pass `{pass}` captures more than the {room} items of its buffers; the rest is left out"));
        }
    }
}
