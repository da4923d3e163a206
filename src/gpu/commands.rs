//! The commands of a frame that are not yet submitted, with the scratch buffers that they use.

use std::sync::Arc;

use super::device::Gpu;
use super::error::GpuResult;
use super::pool::{Pool, PoolKey, Pooled};
use super::uploads::words_of;

/// Words on their way back from the device.
pub struct Readout {
    staging: Arc<Pooled>,
    bytes: u64,
}

pub struct Commands<'a> {
    pub gpu: &'a Gpu,
    pub pool: Pool,
    pub encoder: wgpu::CommandEncoder,
    label: &'a str,
    /// An upload takes effect before all commands, so none may be taken again until those have run.
    scratch: Vec<Arc<Pooled>>,
    /// The staging buffers that the commands fill.
    unmapped: Vec<Arc<Pooled>>,
}

impl<'a> Commands<'a> {
    const MOST_SCRATCH_BYTES: u64 = 256 << 20;

    pub fn new(gpu: &'a Gpu, pool: &Pool, label: &'a str) -> Self {
        Self {
            gpu,
            pool: pool.clone(),
            encoder: gpu.encoder(label),
            label,
            scratch: Vec::new(),
            unmapped: Vec::new(),
        }
    }

    /// Runs what has been encoded so far, to its end.
    pub fn flush(&mut self) -> GpuResult<()> {
        let encoder = std::mem::replace(&mut self.encoder, self.gpu.encoder(self.label));
        let submission = self.gpu.queue.submit([encoder.finish()]);
        for staging in self.unmapped.drain(..) {
            staging.buffer().map_async(wgpu::MapMode::Read, .., |_| {});
        }
        // One that is still held may serve later commands, and has to outlast those too.
        self.scratch.retain(|buffer| Arc::strong_count(buffer) > 1);
        self.gpu.wait(submission)
    }

    /// Keeps the scratch memory of many steps from adding up.
    pub fn flush_if_heavy(&mut self) -> GpuResult<()> {
        let bytes: u64 = self.scratch.iter().map(|buffer| buffer.key.bytes()).sum();
        if bytes > Self::MOST_SCRATCH_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Few sizes serve all needs, so that the next frame finds its buffers in the pool.
    fn rounded(&self, bytes: u64) -> u64 {
        let step = (bytes.next_power_of_two() / 8).max(1024);
        bytes
            .max(1)
            .next_multiple_of(step)
            .min(self.gpu.limits.max_storage_buffer_binding_size)
            .max(bytes)
    }

    /// It has at least `bytes`, and holds whatever it last held.
    pub fn scratch(&mut self, label: &str, bytes: u64) -> Arc<Pooled> {
        let buffer = self.pool.take(PoolKey::Scratch(self.rounded(bytes)), label);
        self.scratch.push(buffer.clone());
        buffer
    }

    pub fn upload(&mut self, label: &str, words: &[u32]) -> Arc<Pooled> {
        let bytes: &[u8] = bytemuck::cast_slice(words);
        let buffer = self.scratch(label, bytes.len() as u64);
        self.gpu.queue.write_buffer(buffer.buffer(), 0, bytes);
        buffer
    }

    /// Asks for the first words of a buffer, as the commands so far leave them.
    pub fn read_later(&mut self, buffer: &Pooled, words: u64) -> Readout {
        let bytes = words * 4;
        let label = format!("{} (read-back)", buffer.label);
        let staging = self
            .pool
            .take(PoolKey::Staging(self.rounded(bytes)), &label);
        self.encoder
            .copy_buffer_to_buffer(buffer.buffer(), 0, staging.buffer(), 0, bytes);
        self.unmapped.push(staging.clone());
        Readout { staging, bytes }
    }

    /// One wait serves all that was asked for before it.
    pub fn read(&mut self, Readout { staging, bytes }: Readout) -> GpuResult<Vec<u32>> {
        if self
            .unmapped
            .iter()
            .any(|waiting| Arc::ptr_eq(waiting, &staging))
        {
            self.flush()?;
        }
        super::device::read_mapped(staging.buffer(), |all| words_of(&all[..bytes as usize]))
    }
}
