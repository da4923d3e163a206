//! Joins runs of like draws into instanced ones. Instances are drawn in order, so the picture stays.

use wgpu::ShaderStages;

use super::builder::PlanBuilder;
use super::library::Library;
use crate::diagnostic::Result;
use crate::plan::{Asset, Draw};
use crate::shader::Program;

/// A batch takes a pipeline of its own, which is not worth building for a few draws.
const LEAST_RUN: usize = 32;

pub fn join(draws: Vec<Draw>, builder: &mut PlanBuilder, library: &Library) -> Result<Vec<Draw>> {
    if draws.len() < LEAST_RUN {
        return Ok(draws);
    }
    let mut joined = Vec::new();
    for same_setup in draws.chunk_by(|a, b| a.setup == b.setup) {
        let setup = builder.frame().plan.setup(&same_setup[0]);
        let is_plain = same_setup[0].instances == 1
            && setup.program.feeds.is_empty()
            && setup
                .state
                .layouts
                .iter()
                .all(|layout| !layout.per_instance);
        let program = builder
            .frame()
            .program(setup.program.id)
            .filter(|_| is_plain)
            .cloned();
        let Some((capacity, program)) =
            program.and_then(|program| Some((program.batch_capacity?, program)))
        else {
            joined.extend_from_slice(same_setup);
            continue;
        };
        for run in same_setup.chunk_by(|a, b| differ_in_vertex_stage_alone(&program, a, b)) {
            if run.len() < LEAST_RUN {
                joined.extend_from_slice(run);
                continue;
            }
            let mut setup = builder.frame().plan.setup(&run[0]).clone();
            setup.program.id = builder.add_asset(Asset::Program(library.batched(&program)?));
            let setup = builder.add_setup(setup);
            for batch in run.chunks(capacity as usize) {
                let mut draw = Draw {
                    setup,
                    instances: batch.len() as u32,
                    ..batch[0].clone()
                };
                for (index, block) in program.reflection.blocks.iter().enumerate() {
                    if block.visibility == ShaderStages::VERTEX {
                        let items = batch.iter().map(|draw| draw.blocks[index]);
                        draw.blocks[index] =
                            builder
                                .uniforms
                                .add_array(items, block.bytes.len(), capacity as usize);
                    }
                }
                joined.push(draw);
            }
        }
    }
    Ok(joined)
}

fn differ_in_vertex_stage_alone(program: &Program, first: &Draw, second: &Draw) -> bool {
    let mut blocks = program
        .reflection
        .blocks
        .iter()
        .zip(first.blocks.iter().zip(&second.blocks));
    blocks.all(|(block, (a, b))| block.visibility == ShaderStages::VERTEX || a.digest == b.digest)
}
