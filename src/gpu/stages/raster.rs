//! Draws the primitives that emulated stages made, each to its layer and its viewport.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::flow::Output;
use super::kernels::Kernels;
use crate::gpu::error::GpuResult;
use crate::gpu::pool::Pooled;
use crate::shader::{Expansion, abi};

/// Primitives that follow each other to one place.
struct Batch {
    layer: u32,
    viewport: [i32; 4],
    group: wgpu::BindGroup,
    /// Of the indices, if there are any.
    vertices: Range<u32>,
}

pub struct RasterDraw {
    batches: Vec<Batch>,
    list: Arc<Pooled>,
    is_indexed: bool,
    /// The pool must not give it away while a group has it.
    _records: Arc<Pooled>,
}

/// Where a primitive goes.
#[derive(Clone, Copy, Default, PartialEq)]
struct Route {
    layer: u32,
    viewport: usize,
}

struct Routed<'a> {
    route: Route,
    records: &'a [u32],
    id: u32,
    /// Its place among all the draw's primitives.
    serial: u32,
}

impl RasterDraw {
    /// None if nothing is left to draw.
    pub fn new(
        output: Output,
        layers: u32,
        is_multisampled: bool,
        kernels: &mut Kernels,
    ) -> GpuResult<Option<Self>> {
        let Output {
            draw, emulation, ..
        } = &output;
        if !draw.rasterises {
            return Ok(None);
        }
        let is_indexed = emulation.expansion == Expansion::Shared;
        let mut words = Vec::with_capacity(output.primitives.words.len());
        let mut runs: Vec<(Route, Range<u32>)> = Vec::new();
        let corners = emulation.drawn_corners();
        let mut add = |Routed {
                           route,
                           records,
                           id,
                           serial,
                       }: Routed| {
            words.extend_from_slice(records);
            if !is_indexed {
                words.extend_from_slice(&[0, 0, id][records.len() - 1..]);
            }
            if let Some(&[instance, primitive]) = output.origins.get(serial as usize) {
                words.extend([instance, primitive, serial, route.layer]);
            }
            match runs.last_mut() {
                Some((last, vertices)) if *last == route => vertices.end += corners,
                last => {
                    let start = last.map_or(0, |(_, vertices)| vertices.end);
                    runs.push((route, start..start + corners));
                }
            }
        };
        match &output.marks {
            Some(marks) => routed(&output, marks, layers).into_iter().for_each(add),
            None => {
                for (serial, (records, id)) in (0..).zip(output.primitives.iter()) {
                    add(Routed {
                        route: Route::default(),
                        records,
                        id,
                        serial,
                    });
                }
            }
        }

        let list = kernels.upload("primitives", &words)?;
        let (mut batches, mut groups) = (Vec::new(), HashMap::new());
        for (route, vertices) in runs {
            let viewport @ [.., width, height] = draw.viewports[route.viewport];
            let group = groups.entry([width, height]).or_insert_with(|| {
                let sizes = [
                    width as f32,
                    height as f32,
                    draw.point_size.0,
                    draw.line_width.0,
                ]
                .map(f32::to_bits);
                let arguments = [&sizes[..], &[is_multisampled.into()]].concat();
                kernels.group(
                    kernels.own.raster_layout(),
                    &arguments,
                    &[Some(&output.records), Some(&list)],
                )
            });
            if width > 0 && height > 0 {
                batches.push(Batch {
                    layer: route.layer,
                    viewport,
                    group: group.clone(),
                    vertices,
                });
            }
        }
        Ok((!batches.is_empty()).then(|| Self {
            batches,
            list,
            is_indexed,
            _records: output.records.clone(),
        }))
    }

    pub fn reaches(&self, layer: u32) -> bool {
        self.batches.iter().any(|batch| batch.layer == layer)
    }

    /// The pass has the draw's pipeline and its group 0.
    pub fn draw(
        &self,
        pass: &mut wgpu::RenderPass,
        layer: u32,
        set_viewport: impl Fn(&mut wgpu::RenderPass, [i32; 4]),
    ) {
        if self.is_indexed {
            pass.set_index_buffer(self.list.buffer().slice(..), wgpu::IndexFormat::Uint32);
        }
        for batch in self.batches.iter().filter(|batch| batch.layer == layer) {
            set_viewport(pass, batch.viewport);
            pass.set_bind_group(abi::GROUP, &batch.group, &[]);
            if self.is_indexed {
                pass.draw_indexed(batch.vertices.clone(), 0, 0..1);
            } else {
                pass.draw(batch.vertices.clone(), 0..1);
            }
        }
    }
}

/// The primitives that are not culled. Those that can meet in a pixel keep their order.
fn routed<'a>(output: &'a Output, marks: &[u32], layers: u32) -> Vec<Routed<'a>> {
    let viewports = &output.draw.viewports;
    let mut all = Vec::new();
    for (serial, (records, id)) in (0..).zip(output.primitives.iter()) {
        let outside_all = records
            .iter()
            .fold((1 << abi::CULL_BITS) - 1, |bits, record| {
                bits & marks[*record as usize]
            });
        let mark = marks[records[records.len() - 1] as usize];
        // As in OpenGL, a target that is not layered takes every layer.
        let layer = if output.draw.is_layered {
            mark >> abi::LAYER_SHIFT & abi::LAYER_MASK
        } else {
            0
        };
        let viewport = (mark >> abi::VIEWPORT_SHIFT & (abi::MOST_VIEWPORTS - 1)) as usize;
        let viewport = if viewport < viewports.len() {
            viewport
        } else {
            0
        };
        if outside_all == 0 && layer < layers {
            all.push(Routed {
                route: Route { layer, viewport },
                records,
                id,
                serial,
            });
        }
    }
    let overlap = |a: &[i32; 4], b: &[i32; 4]| {
        (0..2).all(|axis| a[axis] < b[axis] + b[axis + 2] && b[axis] < a[axis] + a[axis + 2])
    };
    let any_overlap = (0..viewports.len()).any(|index| {
        viewports[..index]
            .iter()
            .any(|other| overlap(other, &viewports[index]))
    });
    all.sort_by_key(|Routed { route, .. }| {
        (route.layer, if any_overlap { 0 } else { route.viewport })
    });
    all
}
