//! Occlusion queries: how many samples each run of draws leaves.

use std::collections::HashMap;

use super::device::Gpu;
use crate::plan::SampleCounts;

/// Those of one render pass.
pub struct Queries {
    pub set: wgpu::QuerySet,
    /// By the first draw of each run.
    starts: HashMap<usize, u32>,
}

impl Queries {
    pub fn new(gpu: &Gpu, counts: &SampleCounts) -> Self {
        let count = counts.starts.len() as u32;
        let descriptor = wgpu::QuerySetDescriptor {
            label: Some("(samples)"),
            ty: wgpu::QueryType::Occlusion,
            count,
        };
        Self {
            set: gpu.device.create_query_set(&descriptor),
            starts: counts.starts.iter().copied().zip(0..).collect(),
        }
    }

    pub fn before_draw(&self, pass: &mut wgpu::RenderPass, draw: usize) {
        if let Some(&query) = self.starts.get(&draw) {
            if query > 0 {
                pass.end_occlusion_query();
            }
            pass.begin_occlusion_query(query);
        }
    }

    pub fn resolve(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, layer: u32) {
        let (count, offset) = (
            self.starts.len(),
            SampleCounts::layer_bytes(self.starts.len()) * u64::from(layer),
        );
        encoder.resolve_query_set(&self.set, 0..count as u32, buffer, offset);
    }
}
