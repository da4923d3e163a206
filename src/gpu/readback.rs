//! Ends a frame: submits it, makes sure that it ran, and gets a slot's values back.

use std::sync::Arc;

use wgpu::{BufferUsages, CommandEncoder};

use super::device::{Gpu, read_mapped};
use super::encoder::GpuObjects;
use super::error::{GpuError, GpuResult};
use super::pool::{PoolKey, Pooled};
use crate::diagnostic::Report;
use crate::plan::ImageKind;

/// A copy of a slot that the processor can read.
struct Staged {
    buffer: Arc<Pooled>,
    row_bytes: usize,
    /// How far apart the rows are.
    stride: usize,
}

/// A driver may drop a frame and still report it done, which would leave an older frame in a staging
/// buffer. So the last command of each frame copies its serial number, and that is read back too.
struct Receipt {
    sent: wgpu::Buffer,
    returned: wgpu::Buffer,
}

pub struct Readback {
    gpu: Arc<Gpu>,
    receipt: Option<Receipt>,
    serial: u64,
}

impl Readback {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            receipt: None,
            serial: 0,
        }
    }

    /// `pixels` gets the rows of `wanted`, with no padding.
    pub fn submit_and_read(
        &mut self,
        mut commands: CommandEncoder,
        wanted: Option<Arc<Pooled>>,
        objects: &mut GpuObjects,
        pixels: &mut [u8],
    ) -> GpuResult<()> {
        let gpu = &self.gpu;
        let staged = wanted
            .map(|slot| stage(gpu, &mut commands, slot, objects))
            .transpose()?;
        self.serial += 1;
        let serial = self.serial.to_le_bytes();
        let receipt = self.receipt.get_or_insert_with(|| {
            let buffer = |usage| {
                gpu.buffer(
                    "(receipt)",
                    serial.len() as u64,
                    BufferUsages::COPY_DST | usage,
                )
            };
            Receipt {
                sent: buffer(BufferUsages::COPY_SRC),
                returned: buffer(BufferUsages::MAP_READ),
            }
        });
        gpu.queue.write_buffer(&receipt.sent, 0, &serial);
        commands.copy_buffer_to_buffer(&receipt.sent, 0, &receipt.returned, 0, None);

        let submission = gpu.queue.submit([commands.finish()]);
        for buffer in staged
            .iter()
            .map(|staged| staged.buffer.buffer())
            .chain([&receipt.returned])
        {
            buffer.map_async(wgpu::MapMode::Read, .., |_| {});
        }
        gpu.wait(submission)?;
        if !read_mapped(&receipt.returned, |returned| returned == serial)? {
            return Err(GpuError::DeviceLost);
        }
        let Some(Staged {
            buffer,
            row_bytes,
            stride,
        }) = staged
        else {
            return Ok(());
        };
        read_mapped(buffer.buffer(), |padded| {
            if row_bytes == stride {
                return pixels.copy_from_slice(padded);
            }
            for (row, padded_row) in pixels.chunks_mut(row_bytes).zip(padded.chunks(stride)) {
                row.copy_from_slice(&padded_row[..row_bytes]);
            }
        })
    }
}

fn stage(
    gpu: &Gpu,
    commands: &mut CommandEncoder,
    mut slot: Arc<Pooled>,
    objects: &mut GpuObjects,
) -> GpuResult<Staged> {
    let label = format!("{} (read-back)", slot.label);
    let PoolKey::Image { kind: stored, .. } = slot.key else {
        let bytes = slot.key.bytes();
        let buffer = objects.pool.take(PoolKey::Staging(bytes), &label);
        commands.copy_buffer_to_buffer(slot.buffer(), 0, buffer.buffer(), 0, None);
        return Ok(Staged {
            buffer,
            row_bytes: bytes as usize,
            stride: bytes as usize,
        });
    };
    let kind @ ImageKind { size, format, .. } = stored.as_read_back();
    if format != stored.format {
        let converted = objects.pool.take(
            PoolKey::Image {
                kind,
                is_storage: false,
            },
            &label,
        );
        objects.blitter.copy(
            commands,
            (&slot, Default::default()),
            (&converted, Default::default()),
        );
        slot = converted;
    }
    let row_bytes = size.width * format.bytes();
    let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let bytes = u64::from(stride) * u64::from(size.height);
    if bytes > gpu.limits.max_buffer_size {
        return Err(
            Report::error(format!("{size} is too large for this adapter to read back")).into(),
        );
    }
    let buffer = objects.pool.take(PoolKey::Staging(bytes), &label);
    let layout = wgpu::TexelCopyBufferLayout {
        offset: 0,
        bytes_per_row: Some(stride),
        rows_per_image: None,
    };
    let texture = &slot.image().texture;
    commands.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo {
            buffer: buffer.buffer(),
            layout,
        },
        texture.size(),
    );
    Ok(Staged {
        buffer,
        row_bytes: row_bytes as usize,
        stride: stride as usize,
    })
}
