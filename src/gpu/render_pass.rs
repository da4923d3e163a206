//! The render passes of one step: one for each layer and level that it clears or draws to.

use std::sync::Arc;

use wgpu::{LoadOp, Operations, StoreOp};

use super::bind_groups::BindGroups;
use super::device::Gpu;
use super::error::GpuResult;
use super::pipelines::{Pipeline, PipelineKind};
use super::reuse::{SlotContents, content};
use super::sample_counts::Queries;
use super::stages::EmulatedDraws;
use super::uploads::Uploads;
use crate::plan::*;

pub struct RenderPasses<'a> {
    pub gpu: &'a Gpu,
    pub bind_groups: &'a mut BindGroups,
    pub uploads: &'a Uploads,
    pub plan: &'a Plan,
    pub slots: &'a SlotContents,
    /// By slot.
    pub is_read: &'a [bool],
    pub label: &'a str,
    pub rendering: &'a Rendering,
    /// One for each run of draws with one setup.
    pub pipelines: &'a [Arc<Pipeline>],
    pub emulated: &'a EmulatedDraws,
}

impl RenderPasses<'_> {
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder) -> GpuResult<()> {
        let ImagePart { layers, levels } = &self.rendering.part;
        let clears = self
            .rendering
            .attachments()
            .any(|attachment| attachment.clear.is_some() || attachment.clear_stencil.is_some());
        for level in levels.clone() {
            for (offset, layer) in (0..).zip(layers.clone()) {
                let has_draws = level == levels.start
                    && (offset == 0 || self.emulated.values().any(|draw| draw.reaches(offset)));
                if !clears && !has_draws {
                    continue;
                }
                let counts = self.rendering.sample_counts.as_ref().filter(|_| has_draws);
                let queries = counts.map(|counts| Queries::new(self.gpu, counts));
                let mut pass = self.begin(
                    encoder,
                    Subresource { layer, level },
                    has_draws && offset == 0,
                    queries.as_ref(),
                );
                if has_draws {
                    self.draw(&mut pass, offset, queries.as_ref())?;
                }
                if let Some((counts, queries)) = counts.zip(queries) {
                    pass.end_occlusion_query();
                    drop(pass);
                    queries.resolve(encoder, content(self.slots, counts.buffer).buffer(), offset);
                }
            }
        }
        Ok(())
    }

    fn begin<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        at: Subresource,
        has_first_draw: bool,
        queries: Option<&Queries>,
    ) -> wgpu::RenderPass<'e> {
        let Rendering {
            colors,
            depth,
            draws,
            ..
        } = self.rendering;
        let image = |slot| content(self.slots, slot).image();
        let is_read = |slot: SlotRef| self.is_read[slot.index];

        // A GPU clears for nothing, but a CPU driver writes every pixel.
        let paints_all = has_first_draw
            && self.gpu.info.cpu
            && self
                .pipelines
                .first()
                .is_some_and(|pipeline| pipeline.program.paints_all);
        let painter = draws
            .first()
            .filter(|_| paints_all)
            .map(|draw| self.plan.setup(draw));

        let mut views = Vec::with_capacity(colors.len());
        for attachment in colors {
            let resolve = attachment.resolve.filter(|slot| is_read(*slot));
            views.push((
                image(attachment.slot).attached(at),
                resolve.map(|slot| image(slot).attached(at)),
            ));
        }
        let mut color_attachments = Vec::with_capacity(colors.len());
        for (index, (attachment, (view, resolve))) in colors.iter().zip(&views).enumerate() {
            let size = image(attachment.slot).kind.size.mip(at.level).pair();
            let clear = attachment
                .clear
                .filter(|_| !painter.is_some_and(|setup| setup.replaces_all(index, size)));
            color_attachments.push(Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: resolve.as_ref(),
                ops: operations(clear.map(wgpu_color), is_read(attachment.slot)),
            }));
        }

        let depth_view = depth
            .as_ref()
            .map(|attachment| image(attachment.slot).attached(at));
        let depth_stencil_attachment =
            depth
                .as_ref()
                .zip(depth_view.as_ref())
                .map(|(attachment, view)| {
                    let has_stencil = image(attachment.slot).kind.format.gpu.has_stencil_aspect();
                    let is_read = is_read(attachment.slot);
                    wgpu::RenderPassDepthStencilAttachment {
                        view,
                        depth_ops: Some(operations(
                            attachment.clear.map(|depth| depth.0[0] as f32),
                            is_read,
                        )),
                        stencil_ops: has_stencil
                            .then(|| operations(attachment.clear_stencil, is_read)),
                    }
                });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(self.label),
            color_attachments: &color_attachments,
            depth_stencil_attachment,
            occlusion_query_set: queries.map(|queries| &queries.set),
            ..Default::default()
        })
    }

    /// `layer` counts from the first of the step's.
    fn draw(
        &mut self,
        pass: &mut wgpu::RenderPass,
        layer: u32,
        queries: Option<&Queries>,
    ) -> GpuResult<()> {
        let Rendering { colors, draws, .. } = self.rendering;
        let mut before: Option<(&DrawSetup, &Arc<Pipeline>)> = None;
        let mut indices = 0..;
        for (run, pipeline) in draws
            .chunk_by(|a, b| a.setup == b.setup)
            .zip(self.pipelines)
        {
            let setup = self.plan.setup(&run[0]);
            let current = before
                .filter(|(_, other)| Arc::ptr_eq(other, pipeline))
                .map(|(setup, _)| setup);
            if let (None, PipelineKind::Render(pipeline)) = (current, &pipeline.kind) {
                pass.set_pipeline(pipeline);
            }
            self.set_buffers(pass, setup, current)?;
            set_dynamic_state(pass, setup, current);
            for (draw, index) in run.iter().zip(&mut indices) {
                if let Some(queries) = queries {
                    queries.before_draw(pass, index);
                }
                let (group, offsets) = self.bind_groups.get(
                    pipeline,
                    &draw.blocks,
                    &setup.program.bindings,
                    self.slots,
                    self.uploads,
                )?;
                pass.set_bind_group(0, &group, &offsets);
                match (&setup.emulated, setup.indices) {
                    (Some(_), _) => {
                        if let Some(emulated) = self.emulated.get(&index) {
                            emulated.draw(pass, layer, |pass, viewport| {
                                set_viewport(pass, viewport, setup)
                            });
                        }
                    }
                    _ if layer > 0 => {}
                    (None, Some(_)) => {
                        pass.draw_indexed(draw.vertices.clone(), 0, 0..draw.instances)
                    }
                    (None, None) => pass.draw(draw.vertices.clone(), 0..draw.instances),
                }
            }
            before = Some((setup, pipeline));
        }

        // On GL the last scissor would also cut what is resolved.
        if let Some(resolved) = colors.iter().find_map(|color| color.resolve) {
            let size = content(self.slots, resolved).image().kind.size;
            pass.set_scissor_rect(0, 0, size.width, size.height);
        }
        Ok(())
    }

    /// Sets only what differs from `current`, the setup of the draw before with the same pipeline.
    fn set_buffers(
        &self,
        pass: &mut wgpu::RenderPass,
        setup: &DrawSetup,
        current: Option<&DrawSetup>,
    ) -> GpuResult<()> {
        for (index, (source, layout)) in setup
            .vertex_buffers
            .iter()
            .zip(&setup.state.layouts)
            .enumerate()
        {
            if current.is_none_or(|current| current.vertex_buffers[index] != *source) {
                let buffer = match *source {
                    VertexSource::Asset(id) => self.uploads.buffer(id)?,
                    VertexSource::Slot(slot) => content(self.slots, slot).buffer(),
                };
                pass.set_vertex_buffer(index as u32, buffer.slice(u64::from(layout.offset)..));
            }
        }
        if let Some(both) = setup.indices
            && current.is_none_or(|current| current.indices != setup.indices)
        {
            let last_vertex_provokes = self.gpu.is_gl;
            let indices = self
                .uploads
                .buffer(both[usize::from(last_vertex_provokes)])?;
            pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        }
        Ok(())
    }
}

fn set_dynamic_state(pass: &mut wgpu::RenderPass, setup: &DrawSetup, current: Option<&DrawSetup>) {
    let dynamic = |setup: &DrawSetup| {
        (
            setup.viewport,
            setup.depth_range,
            setup.scissor,
            setup.stencil_reference,
            setup.blend_constant.0,
        )
    };
    if current.map(dynamic) != Some(dynamic(setup)) {
        set_viewport(pass, setup.viewport, setup);
        let [x, y, width, height] = setup.scissor;
        pass.set_scissor_rect(x, y, width, height);
        pass.set_stencil_reference(setup.stencil_reference);
        pass.set_blend_constant(wgpu_color(setup.blend_constant));
    }
}

fn set_viewport(pass: &mut wgpu::RenderPass, viewport: [i32; 4], setup: &DrawSetup) {
    let [x, y, width, height] = viewport.map(|number| number as f32);
    let [Float(near), Float(far)] = setup.depth_range;
    pass.set_viewport(x, y, width, height, near, far);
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
