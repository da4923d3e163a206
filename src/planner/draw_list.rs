//! The draws of one pass: from each draw of the scene to the draws of a plan.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::assembly::Assembly;
use super::binder::Binder;
use super::camera::PassCamera;
use super::framebuffers::RenderTarget;
use super::inputs::ShaderInputs;
use super::resolved_draw::ResolvedDraw;
use super::settings::SettingsStack;
use super::template::{self, DrawTemplate};
use super::transform::model_matrix;
use super::values::Values;
use super::vertices::{self, VertexData};
use super::{emulated, notes, part_state, state};
use crate::asset::Part;
use crate::diagnostic::{Report, Result};
use crate::limits::exceeded;
use crate::plan::{Draw, DrawSetup, EmulatedDraw, Float, Omission, PipelineState, VertexSource};
use crate::scene::{self, Name, Primitive};
use crate::shader::{Capture, Emulation, Expansion, LinkOptions, Program, StageKind};

/// Counts the draws of a whole frame against `limits.draws`.
pub struct DrawBudget {
    used: u32,
    most: u32,
}

impl DrawBudget {
    pub fn new(most: u32) -> Self {
        Self { used: 0, most }
    }

    pub fn is_exceeded(&self) -> bool {
        self.used > self.most
    }

    fn spend(&mut self, draws: u32) -> Result<()> {
        self.used = self.used.saturating_add(draws);
        if self.is_exceeded() {
            return Err(exceeded(
                format!("a frame has more than {} draws", self.most),
                "draws",
            ));
        }
        Ok(())
    }
}

pub struct DrawList<'p, 'a> {
    pub binder: Binder<'p, 'a>,
    pub budget: &'p mut DrawBudget,
    pub draws: Vec<Draw>,
    /// That of the next draw, for its note.
    pub number: u32,
    /// What the outputs of `captures` are, once a draw has been planned.
    pub captured: Option<Vec<Capture>>,
    /// The pass's outputs, each with its buffer.
    captures: &'p [(Name, Name)],
    target: &'p RenderTarget<'p>,
    pass_settings: &'p SettingsStack<'p>,
    /// The draw before, if others can follow it.
    template: Option<DrawTemplate<'p>>,
    /// Translucent parts that wait for what is opaque, each with its depth in the view.
    waiting: Vec<(f32, Draw)>,
    layer: f64,
}

impl<'p, 'a> DrawList<'p, 'a> {
    pub fn new(
        binder: Binder<'p, 'a>,
        budget: &'p mut DrawBudget,
        target: &'p RenderTarget<'p>,
        pass_settings: &'p SettingsStack<'p>,
        captures: &'p [(Name, Name)],
    ) -> Self {
        Self {
            binder,
            budget,
            captured: None,
            captures,
            draws: Vec::new(),
            number: 0,
            target,
            pass_settings,
            template: None,
            waiting: Vec::new(),
            layer: 0.0,
        }
    }

    /// Draws the pass's shader over its whole target.
    pub fn cover(&mut self, values: Values<'p>) -> Result<()> {
        self.plan(
            None,
            Values {
                is_covering: true,
                ..values
            },
        )
        .map(drop)
    }

    /// Adds a draw, and again with each further set of its numbers: see [`scene::Draw::repeat`].
    pub fn add(
        &mut self,
        draw: &'p scene::Draw,
        repeats: &[f64],
        values: Values<'p>,
    ) -> Result<()> {
        if std::mem::replace(&mut self.layer, draw.layer) != draw.layer {
            self.add_waiting();
        }
        if !(self
            .template
            .as_ref()
            .is_some_and(|template| template.fits(draw))
            && self.follow(draw, values)?)
        {
            self.template = self.plan(Some(draw), values)?;
        }
        if repeats.is_empty() || self.follow_all(draw, repeats, values)? {
            return Ok(());
        }
        draw.repeat(repeats, |draw| {
            self.number += 1;
            let values = Values {
                model: model_matrix(draw, &values)?,
                ..values
            };
            if !self.follow(draw, values)? {
                self.plan(Some(draw), values)?;
            }
            Ok(())
        })
    }

    /// Adds the translucent parts so far, from far to near.
    pub fn add_waiting(&mut self) {
        self.waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.draws
            .extend(self.waiting.drain(..).map(|(_, draw)| draw));
    }

    /// False if there is no template to follow.
    fn follow(&mut self, draw: &scene::Draw, values: Values) -> Result<bool> {
        let culls_alike = |template: &&DrawTemplate| template.culls_alike(&values.model);
        let Some(template) = self.template.as_ref().filter(culls_alike) else {
            return Ok(false);
        };
        let planned = template.follow(draw, values, &mut self.binder.resources.builder.uniforms)?;
        self.push(planned, false, None)?;
        Ok(true)
    }

    /// False if the repeats cannot be planned all at once.
    fn follow_all(&mut self, draw: &scene::Draw, numbers: &[f64], values: Values) -> Result<bool> {
        let Some(template) = &self.template else {
            return Ok(false);
        };
        let resources = &mut *self.binder.resources;
        let Some(planned) = super::repeats::plan(template, (draw, numbers), values, resources)?
        else {
            return Ok(false);
        };
        // A batch costs as much as the draws in it, and `push` spends only one for it.
        let count = super::batches::count(&planned, &resources.builder);
        self.budget.spend((count - planned.len()) as u32)?;
        for draw in planned {
            self.push(draw, false, None)?;
        }
        Ok(true)
    }

    /// Also gives the template for draws like it, if it can be one.
    fn plan<'d>(
        &mut self,
        draw: Option<&'d scene::Draw>,
        values: Values<'d>,
    ) -> Result<Option<DrawTemplate<'d>>>
    where
        'p: 'd,
    {
        let resolved = ResolvedDraw::new(
            draw,
            self.pass_settings.clone(),
            values,
            self.target,
            self.binder.resources,
        )?;
        let mut template = None;
        let can_be_linear = self.captures.is_empty() && self.target.is_one_flat_image();
        for (index, part) in (0..).zip(&resolved.model.parts) {
            let own = part_state::for_part(&resolved, part, self.target, can_be_linear)?;
            let (is_sorted, is_linear) = own
                .as_ref()
                .map_or((false, false), |own| (own.is_sorted, own.is_linear));
            let resolved = own.as_ref().map_or(&resolved, |own| &own.resolved);
            let options =
                resolved.link_options(part, self.target, self.captures, self.binder.resources)?;
            let (mut planned, program) = self.plan_part(resolved, part, &options, is_linear)?;
            if self.binder.resources.takes_notes() {
                let of_pass = crate::plan::DrawNote {
                    number: self.number,
                    part: index,
                    ..notes::of_pass(&program, &mut self.binder)
                };
                let note = notes::of_draw(of_pass, (resolved, part), values.model, self.target);
                planned.note = self.binder.resources.builder.add_note(note);
            } else if let Some(source) = draw
                && resolved.model.parts.len() == 1
                && !is_sorted
                && !options.points_are_instances
                && self
                    .binder
                    .resources
                    .builder
                    .frame()
                    .plan
                    .setup(&planned)
                    .program
                    .feeds
                    .is_empty()
                && template::can_be_followed(source, &program)
            {
                template = Some(DrawTemplate {
                    source,
                    planned: planned.clone(),
                    program,
                    settings: resolved.settings.clone(),
                    model: resolved.model.clone(),
                    entry_uniforms: resolved.entry_uniforms,
                    viewport: resolved.values.viewport,
                    is_turned_inside_out: part
                        .material
                        .culls_back_faces
                        .then(|| resolved.is_turned_inside_out()),
                });
            }
            let depth = |camera: &PassCamera| {
                (camera.view.matrix * values.model)
                    .transform_point3(part.middle)
                    .z
            };
            self.push(
                planned,
                options.points_are_instances,
                values.camera.filter(|_| is_sorted).map(depth),
            )?;
        }
        Ok(template)
    }

    fn plan_part(
        &mut self,
        resolved: &ResolvedDraw,
        part: &Part,
        options: &LinkOptions,
        is_linear: bool,
    ) -> Result<(Draw, Arc<Program>)> {
        let ResolvedDraw {
            draw,
            settings,
            values,
            rectangles,
            ..
        } = resolved;
        let inputs = ShaderInputs {
            settings,
            values,
            mesh_material: &part.material,
            entry_uniforms: resolved.entry_uniforms,
        };
        let linked = self.binder.link(&resolved.stages, options.clone(), &inputs);
        let program = linked.map_err(|report| match self.captures.first() {
            Some((output, _)) => report.or_at(&output.place),
            None => report,
        })?;
        let part = part
            .indexed_points
            .as_deref()
            .filter(|_| program.emulation.is_some())
            .unwrap_or(part);
        let streams = vertices::bind(&program, part, &inputs, &mut self.binder)?;
        let (bound, blocks) = self.binder.bind(&program, &inputs)?;

        let is_points = resolved.primitive_of(part) == Primitive::Points;
        let mut assembly = Assembly::new(
            part,
            &program,
            streams,
            resolved.vertices,
            resolved.instances,
            is_points,
        )?;
        let mut emulated = None;
        if let Some(emulation) = &program.emulation {
            emulated = Some(Box::new(self.emulate(
                resolved,
                part,
                emulation,
                &mut assembly,
            )?));
        } else if options.points_are_instances {
            assembly.points_to_instances();
        } else if is_points {
            assembly.points_to_quads(self.binder.resources.library)?;
        }
        let mut state = self.pipeline_state(resolved, &program, &assembly, is_points)?;
        if is_linear {
            state.colors[0].format = state.colors[0].format.add_srgb_suffix();
        }

        let builder = &mut self.binder.resources.builder;
        let mesh = draw
            .and_then(|draw| draw.mesh.as_ref())
            .map_or("(no mesh)", |mesh| mesh);
        let usage = if emulated.is_some() {
            BufferUsages::COPY_SRC
        } else {
            BufferUsages::VERTEX
        };
        let mut vertex_buffers = Vec::with_capacity(assembly.streams.len());
        for (stream, input) in assembly.streams.iter().zip(&program.attributes) {
            vertex_buffers.push(match &stream.data {
                VertexData::Slot(slot) => VertexSource::Slot(*slot),
                VertexData::Blob(blob) => VertexSource::Asset(builder.add_buffer(
                    format!("{mesh}.{}", input.name),
                    blob,
                    usage,
                )),
            });
        }
        let mut add_indices =
            |blob| builder.add_buffer(format!("{mesh} (indices)"), &blob, BufferUsages::INDEX);
        let indices = assembly.indices.map(|both| both.map(&mut add_indices));
        let [near, far] = resolved.depth_range;
        let setup = builder.add_setup(DrawSetup {
            program: bound,
            state,
            vertex_buffers,
            indices,
            viewport: rectangles.viewport,
            scissor: rectangles.scissor,
            stencil_reference: settings
                .first(|layer| layer.stencil.as_ref())
                .map_or(0, |stencil| stencil.reference),
            blend_constant: resolved.blends.constant,
            depth_range: [near.min(far), near.max(far)].map(|end| Float(end as f32)),
            emulated,
        });
        Ok((
            Draw {
                setup,
                blocks,
                vertices: 0..assembly.count,
                instances: assembly.instances,
                note: Default::default(),
            },
            program,
        ))
    }

    fn emulate(
        &mut self,
        resolved: &ResolvedDraw,
        part: &Part,
        emulation: &Emulation,
        assembly: &mut Assembly,
    ) -> Result<EmulatedDraw> {
        let known = self
            .captured
            .get_or_insert_with(|| emulation.captures.clone());
        if known
            .iter()
            .zip(&emulation.captures)
            .any(|(first, this)| first.item != this.item)
        {
            let report = Report::error("the draws of a pass capture outputs of different types");
            return Err(report.hint("declare each output alike in all their shaders"));
        }
        let rectangles = &resolved.rectangles;
        let has_no_target = self
            .target
            .colors
            .first()
            .is_some_and(|target| target.is_stand_in());
        let stated = emulated::Stated {
            primitive: resolved.primitive_of(part),
            settings: &resolved.settings,
            values: &resolved.values,
            indirect: resolved.indirect(),
            follows_captures: resolved.takes_counts_from_buffers(part),
            point_size: resolved.point_size,
            line_width: resolved.line_width,
            viewports: if rectangles.viewports.is_empty() {
                vec![rectangles.viewport]
            } else {
                rectangles.viewports.clone()
            },
            is_layered: self.target.is_layered,
            rasterises: !has_no_target || resolved.stage(StageKind::Fragment).is_some(),
        };
        emulated::plan(stated, assembly, &mut self.binder)
    }

    fn pipeline_state(
        &self,
        resolved: &ResolvedDraw,
        program: &Program,
        assembly: &Assembly,
        is_points: bool,
    ) -> Result<PipelineState> {
        let settings = &resolved.settings;
        let (topology, has_faces, is_filled) = match &program.emulation {
            Some(emulation) => {
                let has_faces = emulation.primitive == Primitive::Triangles;
                (
                    emulation.topology(),
                    has_faces,
                    has_faces
                        && matches!(emulation.expansion, Expansion::Shared | Expansion::Corners),
                )
            }
            None => (
                assembly.topology,
                !is_points,
                assembly.topology.is_triangles(),
            ),
        };
        let streams = assembly
            .streams
            .iter()
            .filter(|_| program.emulation.is_none());
        Ok(PipelineState {
            primitive: state::primitive_state(
                settings,
                topology,
                assembly.indices.is_some(),
                has_faces,
                resolved.is_mirrored,
            ),
            layouts: streams.map(|stream| stream.layout).collect(),
            colors: state::color_states(settings, self.target, program, &resolved.blends)?,
            depth: state::depth_state(settings, self.target, resolved.draw.is_some(), is_filled)?,
        })
    }

    /// A draw with a `depth` waits for what is opaque.
    fn push(&mut self, draw: Draw, points_are_instances: bool, depth: Option<f32>) -> Result<()> {
        self.budget.spend(if points_are_instances {
            draw.instances
        } else {
            1
        })?;
        let setup = self.binder.resources.builder.frame().plan.setup(&draw);
        let omission = match &setup.emulated {
            Some(emulated) if emulated.indirect.is_some() => None,
            _ if draw.vertices.is_empty() => Some(Omission::ZeroVertices),
            _ if draw.instances == 0 => Some(Omission::ZeroInstances),
            None if setup.viewport[2..].contains(&0) => Some(Omission::EmptyViewport),
            None if setup.scissor[2..].contains(&0) => Some(Omission::EmptyScissor),
            _ => None,
        };
        if omission.is_some() {
            if let Some(note) = self.binder.resources.builder.note_mut(draw.note) {
                note.omission = omission;
            }
            return Ok(());
        }
        if let Some(depth) = depth.filter(|_| !points_are_instances) {
            self.waiting.push((depth, draw));
            return Ok(());
        }
        // What blends or ignores depth is meant to lie over all that came before it.
        if !self.waiting.is_empty()
            && (setup.state.depth.is_none()
                || setup.state.colors.iter().any(|color| color.blend.is_some()))
        {
            self.add_waiting();
        }
        if points_are_instances {
            // The points take the place of the instances, so each of those needs a draw of its own.
            for instance in 0..draw.instances {
                let corners = instance * 4..instance * 4 + 4;
                self.draws.push(Draw {
                    vertices: corners,
                    instances: draw.vertices.end,
                    ..draw.clone()
                });
            }
        } else {
            self.draws.push(draw);
        }
        Ok(())
    }
}
