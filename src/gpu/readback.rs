//! Getting a slot's values back from the device.

use std::sync::Arc;

use super::pool::{Held, Key};
use super::{Engine, Gpu};
use crate::diagnostic::Result;
use crate::picture::Picture;
use crate::plan::{ImageKind, SlotKind};
use crate::scene::Format;

/// A frame that the device may still be working on.
pub struct Readback {
    gpu: Arc<Gpu>,
    submission: Option<wgpu::SubmissionIndex>,
    staged: Option<(Held, SlotKind)>,
    is_opaque: bool,
}

/// The bytes of a row, and how far apart rows are in a staging buffer.
fn row_bytes(kind: &ImageKind) -> (u32, u32) {
    let row = kind.size.width * kind.format.bytes();
    (row, row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT))
}

impl Engine {
    pub(super) fn submit_with_readback(
        &mut self,
        mut encoder: wgpu::CommandEncoder,
        wanted: Option<(Held, &SlotKind)>,
        is_opaque: bool,
    ) -> Result<Readback> {
        let staged = match wanted {
            None => None,
            Some((held, SlotKind::Buffer(kind))) => {
                let staging = self.pool.take(Key::Staging(kind.bytes));
                encoder.copy_buffer_to_buffer(held.buffer(), 0, staging.buffer(), 0, None);
                Some((staging, SlotKind::Buffer(kind.clone())))
            }
            Some((mut held, &SlotKind::Image(mut kind))) => {
                // Some depth formats have no layout in memory, and GL copies none of them.
                if kind.format.is_depth() {
                    kind.format = Format::of(wgpu::TextureFormat::R32Float);
                    let floats = self.pool.take(Key::Image { kind, is_storage: false });
                    self.blitter.copy(&mut encoder, &held, &floats);
                    held = floats;
                }
                let (texture, stride) = (held.image().0, row_bytes(&kind).1);
                let bytes = u64::from(stride) * u64::from(kind.size.height);
                if bytes > self.gpu.limits.max_buffer_size {
                    return Err(crate::diagnostic::Report::error(format!(
                        "{} is too large for this adapter to read back",
                        kind.size
                    )));
                }
                let staging = self.pool.take(Key::Staging(bytes));
                let layout = wgpu::TexelCopyBufferLayout {
                    offset: 0,
                    bytes_per_row: Some(stride),
                    rows_per_image: None,
                };
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer: staging.buffer(), layout },
                    texture.size(),
                );
                Some((staging, SlotKind::Image(kind)))
            }
        };
        let submission = self.gpu.queue.submit([encoder.finish()]);
        Ok(Readback { gpu: self.gpu.clone(), submission, staged, is_opaque })
    }
}

impl Readback {
    /// Waits for the frame, and gives the slot that was wanted, if one was.
    pub fn wait(self) -> Result<Option<Picture>> {
        let gpu = &self.gpu;
        gpu.checked("this frame", || {
            let Some((staging, kind)) = &self.staged else {
                return gpu.wait(self.submission.clone()).map(|()| None);
            };
            let buffer = staging.buffer();
            buffer.map_async(wgpu::MapMode::Read, .., |_| {});
            gpu.wait(self.submission.clone())?;
            let picture = buffer.get_mapped_range(..).map(|bytes| match kind {
                SlotKind::Buffer(kind) => kind.unpack(&bytes),
                SlotKind::Image(kind) => {
                    let (row, stride) = row_bytes(kind);
                    let rows: Vec<&[u8]> = bytes
                        .chunks(stride as usize)
                        .map(|padded| &padded[..row as usize])
                        .collect();
                    Picture {
                        opaque: self.is_opaque,
                        ..Picture::unpack(kind.size, kind.format, rows.concat())
                    }
                }
            });
            buffer.unmap();
            picture.map(Some).map_err(|_| Gpu::lost())
        })
    }
}
