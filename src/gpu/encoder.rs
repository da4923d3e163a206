//! The steps of one plan, as wgpu commands.

use std::sync::Arc;

use wgpu::{CommandEncoder, LoadOp, Operations, StoreOp};

use super::bind_groups::BindGroups;
use super::blit::Blitter;
use super::device::Gpu;
use super::error::GpuResult;
use super::pipelines::{Pipeline, PipelineKind, Pipelines};
use super::pool::{Memory, Pool, PoolKey, Pooled};
use super::reuse::{Schedule, SlotContents};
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
    gpu: &'a Gpu,
    objects: &'a mut GpuObjects,
    label: &'a str,
    plan: &'a Plan,
    schedule: &'a Schedule,
    slots: SlotContents,
    commands: CommandEncoder,
}

fn content(slots: &SlotContents, slot: SlotRef) -> &Arc<Pooled> {
    slots[slot.index]
        .as_ref()
        .expect("the schedule fills a slot before any step uses it")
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
            gpu,
            objects,
            label,
            plan,
            schedule,
            slots,
            commands: gpu.encoder(label),
        }
    }

    /// Runs what has been encoded so far, to its end.
    pub fn flush(&mut self) -> GpuResult<()> {
        let commands = std::mem::replace(&mut self.commands, self.gpu.encoder(self.label));
        self.gpu.wait(self.gpu.queue.submit([commands.finish()]))
    }

    pub fn finish(self) -> (CommandEncoder, SlotContents) {
        (self.commands, self.slots)
    }

    pub fn step(&mut self, index: usize) -> GpuResult<()> {
        let step = &self.plan.steps[index];
        let pipelines = self.objects.pipelines.of_step(self.plan, step)?;
        for write in &step.writes {
            self.slots[write.to.index] = Some(self.memory_for(index, write)?);
        }
        let output = || content(&self.slots, step.writes[0].to);
        match &step.work {
            Work::Render { colors, depth, .. } => {
                self.render(step, colors, depth.as_ref(), &pipelines)?
            }
            Work::Compute {
                program,
                blocks,
                workgroups: [x, y, z],
            } => {
                let GpuObjects {
                    bind_groups,
                    uploads,
                    ..
                } = &mut *self.objects;
                let (group, offsets) = bind_groups.get(
                    &pipelines[0],
                    blocks,
                    &program.bindings,
                    &self.slots,
                    uploads,
                )?;
                let descriptor = wgpu::ComputePassDescriptor {
                    label: Some(&step.pass),
                    ..Default::default()
                };
                let mut pass = self.commands.begin_compute_pass(&descriptor);
                if let PipelineKind::Compute(pipeline) = &pipelines[0].kind {
                    pass.set_pipeline(pipeline);
                }
                pass.set_bind_group(0, &group, &offsets);
                pass.dispatch_workgroups(*x, *y, *z);
            }
            Work::Fill(None) => self.commands.clear_buffer(output().buffer(), 0, None),
            Work::Fill(Some(bytes)) => {
                self.commands.copy_buffer_to_buffer(
                    self.objects.uploads.buffer(*bytes)?,
                    0,
                    output().buffer(),
                    0,
                    None,
                );
            }
            Work::ResolveDepth => self.objects.blitter.copy(
                &mut self.commands,
                content(&self.slots, step.reads[0]),
                output(),
            ),
            Work::Mipmaps => self.make_mipmaps(step.reads[0], step.writes[0].to),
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
        support::check_copy(self.gpu, self.plan, step, write)?;
        let (old, fresh) = (
            content(&self.slots, from),
            self.objects.pool.take(key, &slot.name),
        );
        match &old.memory {
            Memory::Buffer(buffer) => {
                self.commands
                    .copy_buffer_to_buffer(buffer, 0, fresh.buffer(), 0, None)
            }
            Memory::Image(image)
                if self
                    .gpu
                    .can_copy(image.texture.format(), image.texture.sample_count()) =>
            {
                let (from, to) = (&image.texture, &fresh.image().texture);
                self.commands.copy_texture_to_texture(
                    from.as_image_copy(),
                    to.as_image_copy(),
                    from.size(),
                );
            }
            Memory::Image(_) => self.objects.blitter.copy(&mut self.commands, old, &fresh),
        }
        Ok(fresh)
    }

    fn make_mipmaps(&mut self, from: SlotRef, to: SlotRef) {
        let slot = &self.plan.slots[to.index];
        let Some(kind) = slot.kind.image() else {
            return;
        };
        let mut source = content(&self.slots, from).clone();
        for mip_level in 0..kind.levels {
            if mip_level > 0 {
                let kind = ImageKind {
                    size: kind.size.mip(mip_level),
                    levels: 1,
                    ..kind
                };
                let label = format!("{} (level {mip_level})", slot.name);
                let half = self.objects.pool.take(
                    PoolKey::Image {
                        kind,
                        is_storage: false,
                    },
                    &label,
                );
                self.objects
                    .blitter
                    .halve(&mut self.commands, &source, &half);
                source = half;
            }
            let level = wgpu::TexelCopyTextureInfo {
                mip_level,
                ..content(&self.slots, to).image().texture.as_image_copy()
            };
            let texture = &source.image().texture;
            self.commands
                .copy_texture_to_texture(texture.as_image_copy(), level, texture.size());
        }
    }

    /// `pipelines` has one for each run of draws with one setup.
    fn render(
        &mut self,
        step: &Step,
        colors: &[Attachment],
        depth: Option<&Attachment>,
        pipelines: &[Arc<Pipeline>],
    ) -> GpuResult<()> {
        let (plan, slots, schedule) = (self.plan, &self.slots, self.schedule);
        // A GPU clears for nothing, but a CPU driver writes every pixel.
        let paints_all = self.gpu.info.cpu
            && pipelines
                .first()
                .is_some_and(|pipeline| pipeline.program.paints_all);
        let painter = plan.setups_of(step).next().filter(|_| paints_all);
        let mut color_attachments = Vec::with_capacity(colors.len());
        for (index, attachment) in colors.iter().enumerate() {
            let image = content(slots, attachment.slot).image();
            let size = [image.texture.width(), image.texture.height()];
            let clear = attachment
                .clear
                .filter(|_| !painter.is_some_and(|setup| setup.replaces_all(index, size)));
            let resolve = attachment
                .resolve
                .filter(|slot| schedule.is_read[slot.index]);
            color_attachments.push(Some(wgpu::RenderPassColorAttachment {
                view: &image.attached,
                depth_slice: None,
                resolve_target: resolve.map(|slot| &content(slots, slot).image().attached),
                ops: operations(
                    clear.map(wgpu_color),
                    schedule.is_read[attachment.slot.index],
                ),
            }));
        }
        let depth_stencil_attachment = depth.map(|attachment| {
            let (image, is_read) = (
                content(slots, attachment.slot).image(),
                schedule.is_read[attachment.slot.index],
            );
            let has_stencil = image.texture.format().has_stencil_aspect();
            wgpu::RenderPassDepthStencilAttachment {
                view: &image.attached,
                depth_ops: Some(operations(
                    attachment.clear.map(|depth| depth.0[0] as f32),
                    is_read,
                )),
                stencil_ops: has_stencil.then(|| operations(attachment.clear_stencil, is_read)),
            }
        });
        let mut pass = self
            .commands
            .begin_render_pass(&wgpu::RenderPassDescriptor {
                label: Some(&step.pass),
                color_attachments: &color_attachments,
                depth_stencil_attachment,
                ..Default::default()
            });

        let GpuObjects {
            bind_groups,
            uploads,
            ..
        } = &mut *self.objects;
        let mut before: Option<(&DrawSetup, &Arc<Pipeline>)> = None;
        for (run, pipeline) in step
            .draws()
            .chunk_by(|a, b| a.setup == b.setup)
            .zip(pipelines)
        {
            let setup = plan.setup(&run[0]);
            let current = before
                .filter(|(_, other)| Arc::ptr_eq(other, pipeline))
                .map(|(setup, _)| setup);
            if let (None, PipelineKind::Render(pipeline)) = (current, &pipeline.kind) {
                pass.set_pipeline(pipeline);
            }
            set_buffers(&mut pass, setup, current, slots, uploads, self.gpu.is_gl)?;
            set_dynamic_state(&mut pass, setup, current);
            for draw in run {
                let (group, offsets) = bind_groups.get(
                    pipeline,
                    &draw.blocks,
                    &setup.program.bindings,
                    slots,
                    uploads,
                )?;
                pass.set_bind_group(0, &group, &offsets);
                if setup.indices.is_some() {
                    pass.draw_indexed(draw.vertices.clone(), 0, 0..draw.instances);
                } else {
                    pass.draw(draw.vertices.clone(), 0..draw.instances);
                }
            }
            before = Some((setup, pipeline));
        }
        // On GL the last scissor would also cut what is resolved.
        if let Some(resolved) = colors.iter().find_map(|color| color.resolve) {
            let size = content(slots, resolved).image().texture.size();
            pass.set_scissor_rect(0, 0, size.width, size.height);
        }
        Ok(())
    }
}

/// Sets only what differs from `current`, the setup of the draw before with the same pipeline.
fn set_buffers(
    pass: &mut wgpu::RenderPass,
    setup: &DrawSetup,
    current: Option<&DrawSetup>,
    slots: &SlotContents,
    uploads: &Uploads,
    last_vertex_provokes: bool,
) -> GpuResult<()> {
    for (index, (source, layout)) in setup
        .vertex_buffers
        .iter()
        .zip(&setup.state.layouts)
        .enumerate()
    {
        if current.is_none_or(|current| current.vertex_buffers[index] != *source) {
            let buffer = match *source {
                VertexSource::Asset(id) => uploads.buffer(id)?,
                VertexSource::Slot(slot) => content(slots, slot).buffer(),
            };
            pass.set_vertex_buffer(index as u32, buffer.slice(u64::from(layout.offset)..));
        }
    }
    if let Some(both) = setup.indices
        && current.is_none_or(|current| current.indices != setup.indices)
    {
        let indices = uploads.buffer(both[usize::from(last_vertex_provokes)])?;
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
    }
    Ok(())
}

fn set_dynamic_state(pass: &mut wgpu::RenderPass, setup: &DrawSetup, current: Option<&DrawSetup>) {
    let dynamic = |setup: &DrawSetup| {
        (
            setup.viewport,
            setup.scissor,
            setup.stencil_reference,
            setup.blend_constant.0,
        )
    };
    if current.map(dynamic) != Some(dynamic(setup)) {
        let [x, y, width, height] = setup.viewport.map(|number| number as f32);
        pass.set_viewport(x, y, width, height, 0.0, 1.0);
        let [x, y, width, height] = setup.scissor;
        pass.set_scissor_rect(x, y, width, height);
        pass.set_stencil_reference(setup.stencil_reference);
        pass.set_blend_constant(wgpu_color(setup.blend_constant));
    }
}

fn operations<T>(clear: Option<T>, is_read: bool) -> Operations<T> {
    Operations {
        load: clear.map_or(LoadOp::Load, LoadOp::Clear),
        store: if is_read {
            StoreOp::Store
        } else {
            StoreOp::Discard
        },
    }
}

fn wgpu_color(Color([r, g, b, a]): Color) -> wgpu::Color {
    wgpu::Color { r, g, b, a }
}
