//! The steps of one plan, as wgpu commands.

use std::sync::Arc;

use super::bind_groups::BindGroups;
use super::blit::Blitter;
use super::commands::Commands;
use super::copies::Copier;
use super::device::Gpu;
use super::error::GpuResult;
use super::pieces;
use super::pipelines::{Pipeline, PipelineKind, Pipelines};
use super::pool::{Pool, PoolKey, Pooled};
use super::render_pass::RenderPasses;
use super::reuse::{Schedule, SlotContents, content};
use super::stages::Stages;
use super::support;
use super::uploads::Uploads;
use crate::plan::*;

/// What an engine keeps on its device from frame to frame.
pub struct GpuObjects {
    pub pool: Pool,
    pub uploads: Uploads,
    pub pipelines: Pipelines,
    pub bind_groups: BindGroups,
    pub blitter: Blitter,
}

pub struct FrameEncoder<'a> {
    objects: &'a mut GpuObjects,
    plan: &'a Plan,
    schedule: &'a Schedule,
    slots: SlotContents,
    pub commands: Commands<'a>,
}

impl<'a> FrameEncoder<'a> {
    /// `slots` has those that are carried or reused.
    pub fn new(
        gpu: &'a Gpu,
        objects: &'a mut GpuObjects,
        label: &'a str,
        plan: &'a Plan,
        schedule: &'a Schedule,
        slots: SlotContents,
    ) -> Self {
        Self {
            commands: Commands::new(gpu, &objects.pool, label),
            objects,
            plan,
            schedule,
            slots,
        }
    }

    pub fn finish(self) -> (wgpu::CommandEncoder, SlotContents) {
        (self.commands.encoder, self.slots)
    }

    pub fn step(&mut self, index: usize) -> GpuResult<()> {
        let step = &self.plan.steps[index];
        let pipelines = self.objects.pipelines.of_step(self.plan, step)?;
        for write in &step.writes {
            self.slots[write.to.index] = Some(self.memory_for(index, write)?);
        }

        let input = || content(&self.slots, step.reads[0]);
        let output = || content(&self.slots, step.writes[0].to);
        let mut copier = Copier {
            commands: &mut self.commands,
            blitter: &mut self.objects.blitter,
        };
        let first = Subresource::default();
        match &step.work {
            Work::Render(rendering) => self.render(step, rendering, &pipelines)?,
            Work::Compute {
                program,
                blocks,
                workgroups,
            } => self.dispatch(step, program, blocks, *workgroups, &pipelines[0])?,
            Work::Fill(None) => self
                .commands
                .encoder
                .clear_buffer(output().buffer(), 0, None),
            Work::Fill(Some(bytes)) => {
                let bytes = self.objects.uploads.buffer(*bytes)?;
                self.commands
                    .encoder
                    .copy_buffer_to_buffer(bytes, 0, output().buffer(), 0, None);
            }
            Work::Extract(part) => copier.part((input(), *part), (output(), first)),
            Work::Mipmaps => copier.with_mipmaps(input(), output()),
            Work::Relayout => copier.all(input(), output()),
            Work::Flip => copier.flipped(input(), output()),
            Work::Texels(layout) => copier.texels(input(), output(), *layout),
            Work::Texel(at) => copier.texel(input(), *at, output()),
            Work::Concatenate => copier.concatenated(
                step.reads.iter().map(|slot| content(&self.slots, *slot)),
                output(),
            ),
        }

        for slot in step.inputs().chain(step.outputs()) {
            if self.schedule.last_use[slot] <= index && !self.schedule.is_retained[slot] {
                self.slots[slot] = None;
            }
        }
        Ok(())
    }

    /// A step writes in place when nobody else needs what it starts from, and else to a copy.
    fn memory_for(&mut self, index: usize, write: &Write) -> GpuResult<Arc<Pooled>> {
        let (step, slot) = (&self.plan.steps[index], &self.plan.slots[write.to.index]);
        let key = PoolKey::of(slot);
        let Some(from) = write.from else {
            return Ok(self.objects.pool.take(key, &slot.name));
        };
        let is_spent = self.schedule.last_use[from.index] == index
            && !self.schedule.is_retained[from.index]
            && !step.reads.contains(&from);
        if let Some(spent) = self.slots[from.index]
            .take_if(|old| is_spent && Arc::strong_count(old) == 1 && old.key == key)
        {
            return Ok(spent);
        }

        support::check_copy(self.commands.gpu, self.plan, step, write)?;
        let fresh = self.objects.pool.take(key, &slot.name);
        Copier {
            commands: &mut self.commands,
            blitter: &mut self.objects.blitter,
        }
        .all(content(&self.slots, from), &fresh);
        Ok(fresh)
    }

    fn feed_uniforms(&mut self, program: &BoundProgram, blocks: &[BlockRef]) -> GpuResult<()> {
        for feed in &program.feeds {
            self.commands.encoder.copy_buffer_to_buffer(
                content(&self.slots, feed.buffer).buffer(),
                feed.from.into(),
                self.objects.bind_groups.uniforms()?,
                (blocks[feed.block].offset + feed.to).into(),
                u64::from(feed.bytes),
            );
        }
        Ok(())
    }

    fn dispatch(
        &mut self,
        step: &Step,
        program: &BoundProgram,
        blocks: &[BlockRef],
        [x, y, z]: [u32; 3],
        pipeline: &Pipeline,
    ) -> GpuResult<()> {
        self.feed_uniforms(program, blocks)?;
        let GpuObjects {
            bind_groups,
            uploads,
            ..
        } = &mut *self.objects;
        let (group, offsets) =
            bind_groups.get(pipeline, blocks, &program.bindings, &self.slots, uploads)?;
        let descriptor = wgpu::ComputePassDescriptor {
            label: Some(&step.pass),
            ..Default::default()
        };
        let mut pass = self.commands.encoder.begin_compute_pass(&descriptor);
        if let PipelineKind::Compute(pipelines) = &pipeline.kind {
            pass.set_pipeline(&pipelines[0]);
        }
        pass.set_bind_group(0, &group, &offsets);
        pass.dispatch_workgroups(x, y, z);
        Ok(())
    }

    fn render(
        &mut self,
        step: &Step,
        rendering: &Rendering,
        pipelines: &[Arc<Pipeline>],
    ) -> GpuResult<()> {
        let plan = self.plan;
        for draw in &rendering.draws {
            self.feed_uniforms(&plan.setup(draw).program, &draw.blocks)?;
        }
        let GpuObjects {
            bind_groups,
            uploads,
            pipelines: known,
            ..
        } = &mut *self.objects;
        let (slots, label) = (&self.slots, &step.pass);
        let stages = Stages {
            commands: &mut self.commands,
            pipelines: known,
            bind_groups,
            uploads,
            plan,
            slots,
            label,
        };
        let emulated = stages.run(rendering)?;
        let (gpu, is_read) = (self.commands.gpu, &self.schedule.is_read);
        let encoder = &mut self.commands.encoder;
        let mut encode = |rendering: &Rendering, pipelines: &[Arc<Pipeline>], is_read: &[bool]| {
            let mut passes = RenderPasses {
                gpu,
                bind_groups: &mut *bind_groups,
                uploads: &*uploads,
                plan,
                slots,
                is_read,
                label,
                rendering,
                pipelines,
                emulated: &emulated,
            };
            passes.encode(encoder)
        };
        let pieces = if gpu.optimizes_for_lavapipe() && emulated.is_empty() {
            pieces::cut(plan, rendering, pipelines)
        } else {
            Vec::new()
        };
        if let Some((last, earlier)) = pieces.split_last() {
            let all_read = vec![true; is_read.len()];
            for piece in earlier {
                encode(&piece.rendering, &piece.pipelines, &all_read)?;
            }
            encode(&last.rendering, &last.pipelines, is_read)?;
        } else {
            encode(rendering, pipelines, is_read)?;
        }
        drop(emulated);
        self.commands.flush_if_heavy()
    }
}
