//! Runs the stages before the rasteriser as compute shaders, for the draws of one step.
//!
//! Each draw goes through the phases of [`flow::Flow`]. Between two of them the engine may have to
//! read something back, so all draws make one phase before any makes the next, and share the wait.

mod capture;
mod flow;
mod kernels;
mod primitives;
mod raster;
mod spacing;
mod tessellator;

use std::collections::HashMap;

use super::bind_groups::BindGroups;
use super::commands::Commands;
use super::error::GpuResult;
use super::pipelines::Pipelines;
use super::reuse::SlotContents;
use super::uploads::Uploads;
use crate::plan::{Plan, Rendering};
use capture::Captures;
use flow::Flow;
use kernels::Kernels;
use raster::RasterDraw;

/// By the index of the draw in its step. One that leaves nothing to draw is left out.
pub type EmulatedDraws = HashMap<usize, RasterDraw>;

pub struct Stages<'s, 'a> {
    pub commands: &'s mut Commands<'a>,
    pub pipelines: &'s mut Pipelines,
    pub bind_groups: &'s mut BindGroups,
    pub uploads: &'s Uploads,
    pub plan: &'s Plan,
    pub slots: &'s SlotContents,
    pub label: &'s str,
}

impl Stages<'_, '_> {
    pub fn run(self, rendering: &Rendering) -> GpuResult<EmulatedDraws> {
        let Self {
            commands,
            pipelines,
            bind_groups,
            uploads,
            plan,
            slots,
            label,
        } = self;
        let mut captures = Captures::new(&rendering.captures, plan, slots);
        let mut flows = Vec::new();
        for (index, draw) in rendering.draws.iter().enumerate() {
            let setup = plan.setup(draw);
            if let Some(emulated) = &setup.emulated {
                let pipeline = pipelines.kernels(plan, &setup.program)?;
                let group = bind_groups.get(
                    &pipeline,
                    &draw.blocks,
                    &setup.program.bindings,
                    slots,
                    uploads,
                )?;
                flows.push((
                    index,
                    Flow::new(draw, setup, emulated, (pipeline, group), slots, commands)?,
                ));
            }
        }

        let mut kernels = Kernels::new(commands, &pipelines.own, label, plan.most_stage_bytes);
        for (_, flow) in &mut flows {
            flow.run_vertex_and_control(&mut kernels, uploads, slots)?;
        }
        for (_, flow) in &mut flows {
            flow.run_evaluation_and_geometry(&mut kernels)?;
        }
        let samples = rendering
            .attachments()
            .find_map(|attachment| plan.slots[attachment.slot.index].kind.image());
        let is_multisampled = samples.is_some_and(|kind| kind.samples > 1);
        let mut draws = EmulatedDraws::new();
        for (index, flow) in flows {
            let Some(output) = flow.finish(kernels.commands)? else {
                continue;
            };
            captures.add(&output, &mut kernels)?;
            let layers = rendering.part.layers.len() as u32;
            if let Some(draw) = RasterDraw::new(output, layers, is_multisampled, &mut kernels)? {
                draws.insert(index, draw);
            }
        }
        captures.finish(&kernels);
        Ok(draws)
    }
}
