//! One step of a plan, as wgpu commands.

use std::sync::Arc;

use wgpu::{BufferUsages, CommandEncoder, LoadOp, Operations, StoreOp};

use super::Engine;
use super::pipelines::{Kind, Pipeline, image_kind};
use super::pool::{Held, Key, Lease, Memory};
use super::reuse::Schedule;
use crate::diagnostic::Result;
use crate::plan::{Attachment, Color, Draw, ImageKind, Plan, SlotRef, VertexSource, Work};

fn held(slots: &[Option<Held>], slot: SlotRef) -> &Lease {
    slots[slot.index].as_ref().expect("the schedule fills a slot before any step uses it")
}

fn wgpu_color(Color([r, g, b, a]): Color) -> wgpu::Color {
    wgpu::Color { r, g, b, a }
}

impl Engine {
    pub(super) fn encode_step(
        &mut self,
        encoder: &mut CommandEncoder,
        plan: &Plan,
        index: usize,
        schedule: &Schedule,
        slots: &mut [Option<Held>],
    ) -> Result<()> {
        let step = &plan.steps[index];
        let pipelines = self.pipelines.of_step(plan, step)?;
        for write in &step.writes {
            let key = Key::of(&plan.slots[write.to.index]);
            let is_spent = |from: &SlotRef| {
                schedule.last_use[from.index] == index
                    && !schedule.is_retained[from.index]
                    && !step.reads.contains(from)
            };
            let spent = write.from.filter(is_spent).and_then(|from| {
                slots[from.index].take_if(|own| Arc::strong_count(own) == 1 && own.key == key)
            });
            if spent.is_none() {
                super::support::check_copy(&self.gpu, plan, step, write)?;
            }
            slots[write.to.index] = Some(spent.unwrap_or_else(|| {
                let fresh = self.pool.take(key);
                write
                    .from
                    .into_iter()
                    .for_each(|from| self.copy(encoder, held(slots, from), &fresh));
                fresh
            }));
        }
        let slots = &*slots;
        let output = || held(slots, step.writes[0].to);
        match &step.work {
            Work::Render { colors, depth, draws } => {
                // A GPU clears for nothing, but a CPU driver writes every pixel.
                let first = draws.first().filter(|_| self.gpu.info.cpu);
                let mut pass = begin(encoder, colors, depth.as_ref(), first, schedule, slots);
                self.draw_all(&mut pass, draws, &pipelines, slots);
                // On GL the last scissor would also cut what is resolved.
                if let Some(resolved) = colors.iter().find_map(|color| color.resolve) {
                    let size = held(slots, resolved).image().0.size();
                    pass.set_scissor_rect(0, 0, size.width, size.height);
                }
            }
            Work::Compute { call, workgroups: [x, y, z] } => {
                let (group, offsets) =
                    self.groups.get(call, &pipelines[0], slots, &mut self.uploads);
                let mut pass = encoder.begin_compute_pass(&Default::default());
                if let Kind::Compute(pipeline) = &pipelines[0].kind {
                    pass.set_pipeline(pipeline);
                }
                pass.set_bind_group(0, &group, &offsets);
                pass.dispatch_workgroups(*x, *y, *z);
            }
            Work::Fill(None) => encoder.clear_buffer(output().buffer(), 0, None),
            Work::Fill(Some(bytes)) => {
                encoder.copy_buffer_to_buffer(
                    &self.uploads.buffer(bytes, BufferUsages::COPY_SRC),
                    0,
                    output().buffer(),
                    0,
                    None,
                );
            }
            Work::ResolveDepth => self.blitter.copy(encoder, held(slots, step.reads[0]), output()),
            Work::Mipmaps => {
                let Some((kind, mut level_image)) = image_kind(plan, step.writes[0].to.index)
                    .zip(slots[step.reads[0].index].clone())
                else {
                    return Ok(());
                };
                for level in 0..kind.levels {
                    if level > 0 {
                        let half = self.pool.take(Key::Image {
                            kind: ImageKind { size: kind.size.mip(level), levels: 1, ..kind },
                            is_storage: false,
                        });
                        self.blitter.halve(encoder, &level_image, &half);
                        level_image = half;
                    }
                    let (source, to) = (
                        level_image.image().0,
                        wgpu::TexelCopyTextureInfo {
                            mip_level: level,
                            ..output().image().0.as_image_copy()
                        },
                    );
                    encoder.copy_texture_to_texture(source.as_image_copy(), to, source.size());
                }
            }
        }
        Ok(())
    }

    fn copy(&mut self, encoder: &mut CommandEncoder, from: &Lease, to: &Lease) {
        match &from.memory {
            Memory::Buffer(buffer) => {
                encoder.copy_buffer_to_buffer(buffer, 0, to.buffer(), 0, None)
            }
            Memory::Image { texture, .. }
                if self.gpu.can_copy(texture.format(), texture.sample_count()) =>
            {
                encoder.copy_texture_to_texture(
                    texture.as_image_copy(),
                    to.image().0.as_image_copy(),
                    texture.size(),
                );
            }
            Memory::Image { .. } => self.blitter.copy(encoder, from, to),
        }
    }

    /// Sets only what differs from the draw before.
    fn draw_all(
        &mut self,
        pass: &mut wgpu::RenderPass,
        draws: &[Draw],
        pipelines: &[Arc<Pipeline>],
        slots: &[Option<Held>],
    ) {
        let mut before: Option<(&Draw, &Arc<Pipeline>)> = None;
        for (draw, pipeline) in draws.iter().zip(pipelines) {
            let same =
                before.filter(|(_, other)| Arc::ptr_eq(other, pipeline)).map(|(other, _)| other);
            if let (None, Kind::Render(pipeline)) = (same, &pipeline.kind) {
                pass.set_pipeline(pipeline);
            }
            let (group, offsets) = self.groups.get(&draw.call, pipeline, slots, &mut self.uploads);
            pass.set_bind_group(0, &group, &offsets);
            for (index, (source, layout)) in
                draw.setup.vertex_buffers.iter().zip(&draw.setup.state.layouts).enumerate()
            {
                let buffer = match (source, same.map(|other| &other.setup.vertex_buffers[index])) {
                    (VertexSource::Blob(blob), Some(VertexSource::Blob(bound)))
                        if blob.digest == bound.digest =>
                    {
                        continue;
                    }
                    (VertexSource::Blob(blob), _) => {
                        self.uploads.buffer(blob, BufferUsages::VERTEX)
                    }
                    (VertexSource::Slot(slot), _) => held(slots, *slot).buffer().clone(),
                };
                pass.set_vertex_buffer(index as u32, buffer.slice(u64::from(layout.offset)..));
            }
            let fixed = |draw: &Draw| {
                (
                    draw.setup.viewport,
                    draw.setup.scissor,
                    draw.setup.stencil_reference,
                    draw.setup.blend_constant.0,
                )
            };
            if same.map(fixed) != Some(fixed(draw)) {
                let ([x, y, width, height], [left, top, across, down]) =
                    (draw.setup.viewport.map(|number| number as f32), draw.setup.scissor);
                pass.set_viewport(x, y, width, height, 0.0, 1.0);
                pass.set_scissor_rect(left, top, across, down);
                pass.set_stencil_reference(draw.setup.stencil_reference);
                pass.set_blend_constant(wgpu_color(draw.setup.blend_constant));
            }
            match &draw.setup.indices {
                Some(both) => {
                    let indices = &both[usize::from(self.gpu.is_gl)];
                    if same
                        .and_then(|other| other.setup.indices.as_ref())
                        .is_none_or(|bound| bound[0].digest != both[0].digest)
                    {
                        pass.set_index_buffer(
                            self.uploads.buffer(indices, BufferUsages::INDEX).slice(..),
                            wgpu::IndexFormat::Uint32,
                        );
                    }
                    pass.draw_indexed(draw.vertices.clone(), 0, 0..draw.instances);
                }
                None => pass.draw(draw.vertices.clone(), 0..draw.instances),
            }
            before = Some((draw, pipeline));
        }
    }
}

/// What `first` overwrites is not cleared.
fn begin<'a>(
    encoder: &'a mut CommandEncoder,
    colors: &[Attachment],
    depth: Option<&Attachment>,
    first: Option<&Draw>,
    schedule: &Schedule,
    slots: &[Option<Held>],
) -> wgpu::RenderPass<'a> {
    fn ops<T>(clear: Option<T>, is_read: bool) -> Operations<T> {
        Operations {
            load: clear.map_or(LoadOp::Load, LoadOp::Clear),
            store: if is_read { StoreOp::Store } else { StoreOp::Discard },
        }
    }
    let color = |(index, attachment): (usize, &Attachment)| {
        let (texture, view, _) = held(slots, attachment.slot).image();
        let is_overwritten =
            first.is_some_and(|draw| draw.overwrites(index, [texture.width(), texture.height()]));
        let clear = attachment.clear.filter(|_| !is_overwritten);
        Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: attachment
                .resolve
                .filter(|slot| schedule.is_read[slot.index])
                .map(|slot| held(slots, slot).image().1),
            ops: ops(clear.map(wgpu_color), schedule.is_read[attachment.slot.index]),
        })
    };
    let depth = depth.map(|attachment| {
        let ((texture, view, _), is_read) =
            (held(slots, attachment.slot).image(), schedule.is_read[attachment.slot.index]);
        wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(ops(attachment.clear.map(|depth| depth.0[0] as f32), is_read)),
            stencil_ops: texture
                .format()
                .has_stencil_aspect()
                .then(|| ops(attachment.clear_stencil, is_read)),
        }
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &colors.iter().enumerate().map(color).collect::<Vec<_>>(),
        depth_stencil_attachment: depth,
        ..Default::default()
    })
}
