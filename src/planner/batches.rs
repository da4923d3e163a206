//! Joins runs of like draws into instanced ones. Instances are drawn in order, so the picture stays.

use wgpu::ShaderStages;

use super::builder::PlanBuilder;
use super::library::Library;
use crate::diagnostic::Result;
use crate::plan::{Asset, Draw, SetupRef};
use crate::shader::Program;

/// A batch takes a pipeline of its own, which is not worth building for a few draws.
pub const LEAST_RUN: usize = 32;

pub fn join(draws: Vec<Draw>, builder: &mut PlanBuilder, library: &Library) -> Result<Vec<Draw>> {
    if draws.len() < LEAST_RUN {
        return Ok(draws);
    }
    let mut joined = Vec::new();
    for same_setup in draws.chunk_by(|a, b| a.setup == b.setup) {
        let id = builder.frame().plan.setup(&same_setup[0]).program.id;
        let program = builder.frame().program(id).cloned();
        let Some((capacity, program)) = capacity(&same_setup[0], builder).zip(program) else {
            joined.extend_from_slice(same_setup);
            continue;
        };
        for run in same_setup.chunk_by(|a, b| differ_in_vertex_stage_alone(&program, a, b)) {
            if run.len() < LEAST_RUN {
                joined.extend_from_slice(run);
                continue;
            }
            let setup = add_setup(&run[0], &program, builder, library)?;
            for batch in run.chunks(capacity) {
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
                                .add_array(items, block.bytes.len(), capacity);
                    }
                }
                joined.push(draw);
            }
        }
    }
    Ok(joined)
}

/// How many draws like this one fit in a batch, if they can be joined.
pub fn capacity(draw: &Draw, builder: &PlanBuilder) -> Option<usize> {
    let setup = builder.frame().plan.setup(draw);
    let mut layouts = setup.state.layouts.iter();
    let is_plain = draw.instances == 1
        && setup.program.feeds.is_empty()
        && layouts.all(|layout| !layout.per_instance);
    let capacity = builder.frame().program(setup.program.id)?.batch_capacity?;
    is_plain.then_some(capacity as usize)
}

/// The setup for batches of draws like this one.
pub fn add_setup(
    draw: &Draw,
    program: &Program,
    builder: &mut PlanBuilder,
    library: &Library,
) -> Result<SetupRef> {
    let mut setup = builder.frame().plan.setup(draw).clone();
    setup.program.id = builder.add_asset(Asset::Program(library.batched(program)?));
    let setup = builder.add_setup(setup);
    builder.batched_setups.insert(setup.index);
    Ok(setup)
}

/// How many draws these stand for.
pub fn count(draws: &[Draw], builder: &PlanBuilder) -> usize {
    let of_run = |run: &[Draw]| -> usize {
        if builder.batched_setups.contains(&run[0].setup.index) {
            run.iter().map(|draw| draw.instances as usize).sum()
        } else {
            run.len()
        }
    };
    draws.chunk_by(|a, b| a.setup == b.setup).map(of_run).sum()
}

fn differ_in_vertex_stage_alone(program: &Program, first: &Draw, second: &Draw) -> bool {
    let mut blocks = program
        .reflection
        .blocks
        .iter()
        .zip(first.blocks.iter().zip(&second.blocks));
    blocks.all(|(block, (a, b))| block.visibility == ShaderStages::VERTEX || a.digest == b.digest)
}
