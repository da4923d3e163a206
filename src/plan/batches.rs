//! Joins runs of like draws into instanced ones. Instances are drawn in order, so the picture stays.

use std::sync::Arc;

use wgpu::ShaderStages;

use super::planner::Planner;
use super::steps::{Call, Draw};
use crate::diagnostic::Result;

/// A batch takes a pipeline of its own, which is not worth building for a few draws.
const LEAST_RUN: usize = 32;

/// Whether `next` differs only in the uniforms of its vertex stage.
fn goes_with(draw: &Draw, next: &Draw) -> bool {
    let (own, other) = (&draw.call, &next.call);
    let mut blocks = own.program.reflection.blocks.iter().zip(own.blocks.iter().zip(&other.blocks));
    Arc::ptr_eq(&draw.setup, &next.setup)
        && blocks
            .all(|(block, (a, b))| block.visibility == ShaderStages::VERTEX || a.digest == b.digest)
}

impl Planner<'_> {
    pub fn batch(&mut self, draws: Vec<Draw>) -> Result<Vec<Draw>> {
        let mut batched = Vec::new();
        for run in draws.chunk_by(goes_with) {
            let first = &run[0];
            let is_plain = first.instances == 1
                && first.setup.state.layouts.iter().all(|own| !own.per_instance);
            let Some(capacity) =
                first.call.program.batch_capacity.filter(|_| is_plain && run.len() >= LEAST_RUN)
            else {
                batched.extend_from_slice(run);
                continue;
            };
            let program = self.revision.library.batched(&first.call.program)?;
            for batch in run.chunks(capacity as usize) {
                let mut blocks = first.call.blocks.clone();
                for (index, block) in first.call.program.reflection.blocks.iter().enumerate() {
                    if block.visibility == ShaderStages::VERTEX {
                        let items = batch.iter().map(|draw| draw.call.blocks[index]);
                        blocks[index] =
                            self.arena.add_array(items, block.bytes.len(), capacity as usize);
                    }
                }
                let call = Call { program: program.clone(), blocks, ..first.call.clone() };
                batched.push(Draw { call, instances: batch.len() as u32, ..first.clone() });
            }
        }
        Ok(batched)
    }
}
