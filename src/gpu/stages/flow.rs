//! One emulated draw on its way from attributes to the primitives that are rasterised.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::kernels::{Kernels, Launch, UserGroup};
use super::primitives::Primitives;
use super::tessellator::{self, Levels, Pattern};
use crate::diagnostic::Report;
use crate::gpu::commands::{Commands, Readout};
use crate::gpu::error::{GpuError, GpuResult};
use crate::gpu::pipelines::{Pipeline, PipelineKind};
use crate::gpu::pool::Pooled;
use crate::gpu::reuse::{SlotContents, content};
use crate::gpu::uploads::Uploads;
use crate::plan::{Draw, DrawSetup, EmulatedDraw, VertexSource};
use crate::shader::{Emulation, GeometryLayout, Tessellation, abi};

/// What the last stage left.
pub struct Output<'p> {
    pub draw: &'p EmulatedDraw,
    pub emulation: Emulation,
    pub records: Arc<Pooled>,
    pub primitives: Primitives,
    /// One for each record, if the stage chooses layers or viewports, or culls.
    pub marks: Option<Vec<u32>>,
    /// For a probe: the instance and the primitive of the draw that each primitive came from.
    pub origins: Vec<[u32; 2]>,
}

/// The arguments of an OpenGL draw call.
struct Counts {
    /// Of the indices, if there are any.
    vertices: Range<u32>,
    base_vertex: i32,
    instances: u32,
    first_instance: u32,
}

/// One run of a kernel.
struct Run<'a> {
    /// The name of what it writes.
    what: &'a str,
    invocations: u64,
    per_workgroup: u32,
    /// Of each invocation.
    slots: u32,
    marks: u32,
    /// All but the number of invocations.
    arguments: &'a [u32],
    list: &'a Pooled,
}

pub struct Flow<'p> {
    draw: &'p Draw,
    setup: &'p DrawSetup,
    emulated: &'p EmulatedDraw,
    emulation: Emulation,
    /// The kernels that are still to run.
    pipelines: std::vec::IntoIter<wgpu::ComputePipeline>,
    group: UserGroup,
    /// None until a kernel has run, and once nothing is left to draw.
    records: Option<Arc<Pooled>>,
    primitives: Primitives,
    /// See [`Output::origins`].
    origins: Vec<[u32; 2]>,
    /// The counts of an indirect draw, then the levels of its patches, then the marks of its records.
    awaited: Option<Readout>,
}

impl<'p> Flow<'p> {
    pub fn new(
        draw: &'p Draw,
        setup: &'p DrawSetup,
        emulated: &'p EmulatedDraw,
        (pipeline, group): (Arc<Pipeline>, UserGroup),
        slots: &SlotContents,
        commands: &mut Commands,
    ) -> GpuResult<Self> {
        let (PipelineKind::Compute(pipelines), Some(emulation)) =
            (&pipeline.kind, &pipeline.program.emulation)
        else {
            return Err(GpuError::missing("the kernels of a draw"));
        };
        let count_words = if emulated.indices.is_some() { 5 } else { 4 };
        Ok(Self {
            draw,
            setup,
            emulated,
            emulation: emulation.clone(),
            pipelines: pipelines.clone().into_iter(),
            group,
            records: None,
            primitives: Primitives::new(emulated.primitive),
            origins: Vec::new(),
            awaited: emulated
                .indirect
                .map(|slot| commands.read_later(content(slots, slot), count_words)),
        })
    }

    fn take_awaited(&mut self, commands: &mut Commands) -> GpuResult<Option<Vec<u32>>> {
        self.awaited
            .take()
            .map(|readout| commands.read(readout))
            .transpose()
    }

    fn counts(&mut self, commands: &mut Commands, slots: &SlotContents) -> GpuResult<Counts> {
        let (count, instances, first, base_vertex, first_instance) =
            match self.take_awaited(commands)?.as_deref() {
                Some(&[count, instances, first, first_instance]) => {
                    (count, instances, first, 0, first_instance)
                }
                Some(&[count, instances, first, base_vertex, first_instance]) => {
                    (count, instances, first, base_vertex as i32, first_instance)
                }
                _ => {
                    let [vertices, instances] = self.emulated.counted.each_ref().map(|buffers| {
                        buffers
                            .iter()
                            .map(|slot| content(slots, *slot).captured())
                            .min()
                            .unwrap_or(u32::MAX)
                    });
                    (
                        vertices.min(self.draw.vertices.end),
                        instances.min(self.draw.instances),
                        0,
                        0,
                        0,
                    )
                }
            };
        Ok(Counts {
            vertices: first..first.saturating_add(count),
            base_vertex,
            instances,
            first_instance,
        })
    }

    pub fn run_vertex_and_control(
        &mut self,
        kernels: &mut Kernels,
        uploads: &Uploads,
        slots: &SlotContents,
    ) -> GpuResult<()> {
        let counts = self.counts(kernels.commands, slots)?;
        let primitive = self.emulated.primitive;
        let per_instance = primitive.count(counts.vertices.len() as u32);
        if per_instance == 0 || counts.instances == 0 {
            return Ok(());
        }
        let primitives = u64::from(per_instance) * u64::from(counts.instances);
        kernels.check_room(
            "primitives",
            primitives.saturating_mul(4 * u64::from(primitive.corners() + 1)),
        )?;

        let (shaded, order) = self.vertex_order(&counts, uploads)?;
        let vertices = shaded.len() as u32;
        let mut arguments = vec![vertices, shaded.start, counts.first_instance];
        let list = self.gather_attributes(kernels, uploads, slots, &mut arguments)?;
        let invocations = u64::from(vertices) * u64::from(counts.instances);
        let (slots, marks) = (self.emulation.vertex_slots, self.marks_if_last());
        self.run(
            kernels,
            Run {
                what: "vertices",
                invocations,
                per_workgroup: abi::WORKGROUP_SIZE,
                slots,
                marks,
                arguments: &arguments,
                list: &list,
            },
        )?;

        let mut corners = Vec::new();
        primitive.assemble(&order, &mut corners);
        for instance in 0..counts.instances {
            self.primitives.extend(&corners, instance * vertices, 0..);
            if self.emulation.lists_identities {
                self.origins
                    .extend((0..per_instance).map(|primitive| [instance, primitive]));
            }
        }
        if let Some(slots) = self.emulation.control_slots {
            let list = kernels.upload("primitives", &self.primitives.words)?;
            self.run(
                kernels,
                Run {
                    what: "patches",
                    invocations: primitives,
                    per_workgroup: 1,
                    slots,
                    marks: 6,
                    arguments: &[],
                    list: &list,
                },
            )?;
        }
        Ok(())
    }

    /// The vertices that are shaded, and the order in which they are joined, counted from the first.
    fn vertex_order(
        &self,
        counts: &Counts,
        uploads: &Uploads,
    ) -> GpuResult<(Range<u32>, Vec<u32>)> {
        let beyond = |what: &str| {
            let report = Report::error(format!(
                "the counts in the `indirect` buffer reach beyond the draw's {what}"
            ));
            GpuError::from(report.hint("they are the count, the instances, the first vertex or index, with indices a base vertex, and the first instance"))
        };
        let Range { start, end } = counts.vertices;
        let (shaded, order) = match self.emulated.indices {
            None => (i64::from(start)..i64::from(end), (0..end - start).collect()),
            Some(id) => {
                let used = uploads
                    .indices(id)?
                    .get(start as usize..end as usize)
                    .ok_or_else(|| beyond("indices"))?;
                let (low, high) = used.iter().fold((u32::MAX, 0), |(low, high), index| {
                    (low.min(*index), high.max(*index))
                });
                let base = i64::from(counts.base_vertex);
                (
                    base + i64::from(low)..base + i64::from(high) + 1,
                    used.iter().map(|index| index - low).collect(),
                )
            }
        };
        let [vertices, instances] = self.emulated.available;
        if shaded.start < 0 || shaded.end > vertices.into() {
            return Err(beyond("vertices"));
        }
        if counts.first_instance.saturating_add(counts.instances) > instances {
            return Err(beyond("instances"));
        }
        Ok((shaded.start as u32..shaded.end as u32, order))
    }

    /// Copies all attributes into one buffer, since a kernel can bind few, and describes each.
    fn gather_attributes(
        &self,
        kernels: &mut Kernels,
        uploads: &Uploads,
        slots: &SlotContents,
        arguments: &mut Vec<u32>,
    ) -> GpuResult<Arc<Pooled>> {
        let (mut copies, mut end) = (Vec::<(&wgpu::Buffer, u64)>::new(), 0);
        for (source, layout) in self.setup.vertex_buffers.iter().zip(&self.emulated.layouts) {
            let buffer = match *source {
                VertexSource::Asset(id) => uploads.buffer(id)?,
                VertexSource::Slot(slot) => content(slots, slot).buffer(),
            };
            let known = copies
                .iter()
                .find(|(other, _)| *other == buffer)
                .map(|(_, start)| *start);
            let start = known.unwrap_or(end);
            if known.is_none() {
                copies.push((buffer, start));
                end += buffer.size();
            }
            let first_word = (start + u64::from(layout.offset)) / 4;
            arguments.extend([
                first_word as u32,
                layout.stride / 4,
                layout.format.size() as u32 / 4,
                layout.per_instance.into(),
            ]);
        }
        let list = kernels.buffer("attributes", end)?;
        for (buffer, start) in copies {
            kernels.commands.encoder.copy_buffer_to_buffer(
                buffer,
                0,
                list.buffer(),
                start,
                buffer.size(),
            );
        }
        Ok(list)
    }

    /// How many marks each record of the next kernel has.
    fn marks_if_last(&self) -> u32 {
        (self.emulation.is_routed && self.pipelines.len() == 1).into()
    }

    /// Runs the next kernel on the records of the one before.
    fn run(&mut self, kernels: &mut Kernels, run: Run) -> GpuResult<()> {
        let Run {
            what,
            invocations,
            per_workgroup,
            slots,
            marks,
            arguments,
            list,
        } = run;
        let output = kernels.buffer(
            what,
            invocations.saturating_mul(u64::from(slots) * abi::SLOT_BYTES),
        )?;
        let mark_count = invocations * u64::from(marks);
        let marks = (marks > 0)
            .then(|| kernels.buffer("marks", mark_count * 4))
            .transpose()?;
        if let Some(marks) = &marks {
            kernels
                .commands
                .encoder
                .clear_buffer(marks.buffer(), 0, Some(mark_count * 4));
        }
        kernels.launch(Launch {
            pipeline: &self
                .pipelines
                .next()
                .ok_or_else(|| GpuError::missing("a kernel"))?,
            user: Some(&self.group),
            workgroups: (invocations as u32).div_ceil(per_workgroup),
            arguments: &[&[invocations as u32], arguments].concat(),
            input: self.records.as_deref(),
            list,
            output: Some(&output),
            marks: marks.as_deref(),
        });
        self.records = Some(output);
        self.awaited = marks.map(|marks| kernels.commands.read_later(&marks, mark_count));
        Ok(())
    }

    pub fn run_evaluation_and_geometry(&mut self, kernels: &mut Kernels) -> GpuResult<()> {
        if let (Some((tessellation, slots)), Some(_)) = (self.emulation.evaluation, &self.records) {
            self.run_evaluation(kernels, tessellation, slots)?;
        }
        if let (Some((layout, slots)), Some(_)) = (self.emulation.geometry, &self.records) {
            self.run_geometry(kernels, layout, slots)?;
        }
        Ok(())
    }

    fn run_evaluation(
        &mut self,
        kernels: &mut Kernels,
        tessellation: Tessellation,
        slots: u32,
    ) -> GpuResult<()> {
        let stated = self.emulated.tess_levels.map(|level| level.0.to_bits());
        let controlled = self.take_awaited(kernels.commands)?;
        let mut made = Primitives::new(tessellation.primitive());
        let mut list = self.primitives.words.clone();
        let first_coordinate = list.len() as u32;
        let mut patterns: HashMap<Levels, Pattern> = HashMap::new();
        let mut vertices = 0;
        let of_patches = std::mem::take(&mut self.origins);
        for (patch, (_, id)) in self.primitives.iter().enumerate() {
            let bits = controlled
                .as_ref()
                .map_or(stated, |all| all.as_chunks().0[patch]);
            let Some(levels) = Levels::of(bits.map(f32::from_bits), tessellation) else {
                continue;
            };
            let pattern = patterns
                .entry(levels)
                .or_insert_with(|| tessellator::pattern(levels, tessellation));
            made.extend(&pattern.corners, vertices, std::iter::repeat(id));
            if let Some(origin) = of_patches.get(patch) {
                self.origins.resize(made.len() as usize, *origin);
            }
            for [u, v] in &pattern.points {
                list.extend([u.to_bits(), v.to_bits(), patch as u32]);
            }
            vertices += pattern.points.len() as u32;
            kernels.check_room(
                "tessellated vertices",
                u64::from(vertices) * u64::from(slots) * abi::SLOT_BYTES,
            )?;
        }
        self.primitives = made;
        if vertices == 0 {
            self.records = None;
            return Ok(());
        }
        let list = kernels.upload("tessellation coordinates", &list)?;
        let arguments = [&[first_coordinate, 0, 0][..], &stated].concat();
        self.run(
            kernels,
            Run {
                what: "tessellated vertices",
                invocations: vertices.into(),
                per_workgroup: abi::WORKGROUP_SIZE,
                slots,
                marks: self.marks_if_last(),
                arguments: &arguments,
                list: &list,
            },
        )
    }

    fn run_geometry(
        &mut self,
        kernels: &mut Kernels,
        layout: GeometryLayout,
        slots: u32,
    ) -> GpuResult<()> {
        let list = kernels.upload("primitives", &self.primitives.words)?;
        let room = layout.max_vertices.max(1);
        self.run(
            kernels,
            Run {
                what: "emitted vertices",
                invocations: u64::from(self.primitives.len()) * u64::from(layout.invocations),
                per_workgroup: abi::WORKGROUP_SIZE,
                slots: slots * room,
                marks: room,
                arguments: &[],
                list: &list,
            },
        )
    }

    pub fn finish(mut self, commands: &mut Commands) -> GpuResult<Option<Output<'p>>> {
        let marks = self.take_awaited(commands)?;
        let Some(records) = self.records else {
            return Ok(None);
        };
        let primitives = match (self.emulation.geometry, &marks) {
            (Some((layout, _)), Some(marks)) => {
                let emitted = Primitives::of_strips(layout.output, marks);
                let records_each = layout.max_vertices.max(1) * layout.invocations;
                let origin = |(records, _): (&[u32], u32)| {
                    self.origins
                        .get((records[0] / records_each) as usize)
                        .copied()
                };
                self.origins = emitted.iter().map_while(origin).collect();
                emitted
            }
            _ => self.primitives.without_adjacency(),
        };
        let marks = marks.filter(|_| self.emulation.is_routed);
        Ok(Some(Output {
            draw: self.emulated,
            emulation: self.emulation,
            records,
            primitives,
            marks,
            origins: self.origins,
        }))
    }
}
