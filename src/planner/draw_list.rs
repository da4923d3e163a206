//! The draws of one pass: from each draw of the scene to the draws of a plan.

use std::sync::Arc;

use wgpu::{BufferUsages, PrimitiveTopology as Topology};

use super::assembly::Assembly;
use super::binder::Binder;
use super::blending::Blends;
use super::framebuffers::RenderTarget;
use super::inputs::{EntryUniforms, ShaderInputs};
use super::library::Library;
use super::settings::{SettingsStack, ShaderFiles};
use super::state::{self, Rectangles};
use super::template::{self, DrawTemplate};
use super::transform::model_matrix;
use super::values::Values;
use super::vertices::{self, VertexData};
use crate::asset::{Model, Part};
use crate::diagnostic::Result;
use crate::limits::exceeded;
use crate::plan::{Draw, DrawSetup, PipelineState, VertexSource};
use crate::scene::{self, At, Expr, Origin, Primitive};
use crate::shader::{LinkOptions, Program, Stage, StageKind};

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

/// One draw of the scene, with all that holds for every part of its model.
struct Resolved<'a> {
    /// None for the triangle or quad that covers a target.
    draw: Option<&'a scene::Draw>,
    settings: SettingsStack<'a>,
    values: Values<'a>,
    stages: [Option<Arc<Stage>>; 2],
    rectangles: Rectangles,
    blends: Blends,
    entry_uniforms: EntryUniforms,
    model: Arc<Model>,
    vertices: Option<u32>,
    instances: u32,
}

pub struct DrawList<'p, 'a> {
    pub binder: Binder<'p, 'a>,
    pub budget: &'p mut DrawBudget,
    pub draws: Vec<Draw>,
    target: &'p RenderTarget<'p>,
    pass_settings: &'p SettingsStack<'p>,
    /// The draw before, if others can follow it.
    template: Option<DrawTemplate<'p>>,
}

impl<'p, 'a> DrawList<'p, 'a> {
    pub fn new(
        binder: Binder<'p, 'a>,
        budget: &'p mut DrawBudget,
        target: &'p RenderTarget<'p>,
        pass_settings: &'p SettingsStack<'p>,
    ) -> Self {
        Self {
            binder,
            budget,
            draws: Vec::new(),
            target,
            pass_settings,
            template: None,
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
        if !(self
            .template
            .as_ref()
            .is_some_and(|template| template.fits(draw))
            && self.follow(draw, values)?)
        {
            self.template = self.plan(Some(draw), values)?;
        }
        draw.repeat(repeats, |draw| {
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

    /// False if there is no template to follow.
    fn follow(&mut self, draw: &scene::Draw, values: Values) -> Result<bool> {
        let Some(template) = &self.template else {
            return Ok(false);
        };
        let planned = template.follow(draw, values, &mut self.binder.resources.builder.uniforms)?;
        self.push(planned, false)?;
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
        let resolved = self.resolve(draw, values)?;
        let mut template = None;
        for part in &resolved.model.parts {
            let options = self.link_options(&resolved, part)?;
            let (planned, program) = self.plan_part(&resolved, part, &options)?;
            if let Some(source) = draw
                && resolved.model.parts.len() == 1
                && !options.points_are_instances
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
                });
            }
            self.push(planned, options.points_are_instances)?;
        }
        Ok(template)
    }

    fn resolve<'d>(&self, draw: Option<&'d scene::Draw>, values: Values<'d>) -> Result<Resolved<'d>>
    where
        'p: 'd,
    {
        let library = self.binder.resources.library;
        let mut settings: SettingsStack<'d> = self.pass_settings.clone();
        let files = match draw {
            Some(draw) => {
                settings = settings.with_draw(&draw.settings)?;
                settings.files_for_geometry(library)?
            }
            None => settings.files(library)?,
        };
        let stages = compile(&files, &settings, library)?;

        let rectangles = state::rectangles(&settings, self.target, &values)?;
        let values = Values {
            viewport: rectangles.viewport_size(),
            ..values
        };
        let point_size = match settings.first(|layer| layer.point_size.as_ref()) {
            Some(size) => size.number(&values)?,
            None => 1.0,
        };
        let [.., width, height] = rectangles.viewport;
        let blends = state::blends(&settings, self.target, &values)?;
        let entry_uniforms = EntryUniforms {
            view: [
                width.into(),
                height.into(),
                self.target.size.height.into(),
                point_size.into(),
            ],
            blend_constant: blends.stated_constant,
        };

        let count =
            |key: Option<&At<Expr>>| key.map(|count| count.count(&values, 1 << 26)).transpose();
        let vertices = count(draw.and_then(|draw| draw.vertices.as_ref()))?;
        let instances = count(draw.and_then(|draw| draw.instances.as_ref()))?;
        let model = model(draw, stages[0].as_deref(), vertices, library)?;
        let instances = instances.or(model.instances).unwrap_or(1);
        Ok(Resolved {
            draw,
            settings,
            values,
            stages,
            rectangles,
            blends,
            entry_uniforms,
            model,
            vertices,
            instances,
        })
    }

    fn link_options(&self, resolved: &Resolved, part: &Part) -> Result<LinkOptions> {
        let Resolved {
            draw,
            settings,
            stages,
            ..
        } = resolved;
        let is_points = part.topology == Topology::PointList
            || draw.is_some_and(|draw| draw.primitive == Some(Primitive::Points));
        let origin = settings
            .first(|layer| layer.point_origin)
            .unwrap_or(Origin::UpperLeft);
        let has_depth = state::depth_state(settings, self.target, draw.is_some(), false)?.is_some();
        Ok(LinkOptions {
            points: is_points.then_some(origin),
            points_are_instances: is_points && self.needs_point_instances(resolved, part),
            drops_depth: !has_depth && stages[1].as_ref().is_some_and(|stage| stage.writes_depth),
            image_formats: Vec::new(),
            source_scales: resolved.blends.scales.clone(),
        })
    }

    /// Four vertices for each point draw faster than instances of one quad, but take a copy of the
    /// attributes: not possible from a storage buffer, and too large for a great cloud.
    fn needs_point_instances(&self, resolved: &Resolved, part: &Part) -> bool {
        let is_buffer = |input: &String| {
            let stated = resolved.settings.first(|layer| layer.attributes.get(input));
            let name = stated.map_or(input, |name| &name.value);
            self.binder.resources.is_buffer(name)
                && part
                    .attributes
                    .iter()
                    .all(|attribute| attribute.name != *name)
        };
        let vertex = resolved.stages[0].as_ref();
        part.vertices > 1 << 21
            || vertex.is_some_and(|stage| stage.attributes.iter().any(is_buffer))
    }

    fn plan_part(
        &mut self,
        resolved: &Resolved,
        part: &Part,
        options: &LinkOptions,
    ) -> Result<(Draw, Arc<Program>)> {
        let Resolved {
            draw,
            settings,
            values,
            stages,
            rectangles,
            ..
        } = resolved;
        let inputs = ShaderInputs {
            settings,
            values,
            mesh_material: &part.material,
            entry_uniforms: resolved.entry_uniforms,
        };
        let program = self.binder.link(
            [stages[0].as_deref(), stages[1].as_deref()],
            options.clone(),
            &inputs,
        )?;
        let streams = vertices::bind(&program, part, &inputs, &mut self.binder)?;
        let (bound, blocks) = self.binder.bind(&program, &inputs)?;

        let is_points = options.points.is_some();
        let mut assembly = Assembly::new(
            part,
            &program,
            streams,
            resolved.vertices,
            resolved.instances,
            is_points,
        )?;
        if options.points_are_instances {
            assembly.points_to_instances()?;
        } else if is_points {
            assembly.points_to_quads(self.binder.resources.library)?;
        }
        let colors = state::color_states(settings, self.target, &program, &resolved.blends)?;
        let pipeline = PipelineState {
            primitive: state::primitive_state(
                settings,
                assembly.topology,
                assembly.indices.is_some(),
                is_points,
            ),
            layouts: assembly
                .streams
                .iter()
                .map(|stream| stream.layout)
                .collect(),
            colors,
            depth: state::depth_state(
                settings,
                self.target,
                draw.is_some(),
                assembly.topology.is_triangles(),
            )?,
        };

        let builder = &mut self.binder.resources.builder;
        let mesh = draw
            .and_then(|draw| draw.mesh.as_ref())
            .map_or("(no mesh)", |mesh| mesh);
        let mut vertex_buffers = Vec::with_capacity(assembly.streams.len());
        for (stream, input) in assembly.streams.iter().zip(&program.attributes) {
            vertex_buffers.push(match &stream.data {
                VertexData::Slot(slot) => VertexSource::Slot(*slot),
                VertexData::Blob(blob) => VertexSource::Asset(builder.add_buffer(
                    format!("{mesh}.{}", input.name),
                    blob,
                    BufferUsages::VERTEX,
                )),
            });
        }
        let mut add_indices =
            |blob| builder.add_buffer(format!("{mesh} (indices)"), &blob, BufferUsages::INDEX);
        let indices = assembly.indices.map(|both| both.map(&mut add_indices));
        let setup = builder.add_setup(DrawSetup {
            program: bound,
            state: pipeline,
            vertex_buffers,
            indices,
            viewport: rectangles.viewport,
            scissor: rectangles.scissor,
            stencil_reference: settings
                .first(|layer| layer.stencil.as_ref())
                .map_or(0, |stencil| stencil.reference),
            blend_constant: resolved.blends.constant,
        });
        Ok((
            Draw {
                setup,
                blocks,
                vertices: 0..assembly.count,
                instances: resolved.instances,
            },
            program,
        ))
    }

    fn push(&mut self, draw: Draw, points_are_instances: bool) -> Result<()> {
        self.budget.spend(if points_are_instances {
            draw.instances
        } else {
            1
        })?;
        let setup = self.binder.resources.builder.frame().plan.setup(&draw);
        let has_no_area = setup.viewport[2..].contains(&0) || setup.scissor[2..].contains(&0);
        if has_no_area || draw.vertices.is_empty() || draw.instances == 0 {
            return Ok(());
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

/// The faults of both stages are reported at once.
fn compile(
    files: &ShaderFiles,
    settings: &SettingsStack,
    library: &Library,
) -> Result<[Option<Arc<Stage>>; 2]> {
    let defines = settings.defines()?;
    let stage = |index: usize, kind| {
        files[index]
            .as_ref()
            .map(|file| library.stage(file, kind, &defines))
            .transpose()
    };
    match (stage(0, StageKind::Vertex), stage(1, StageKind::Fragment)) {
        (Err(mut first), Err(second)) => {
            first.add(second);
            Err(first)
        }
        (vertex, fragment) => Ok([vertex?, fragment?]),
    }
}

fn model(
    draw: Option<&scene::Draw>,
    vertex: Option<&Stage>,
    vertices: Option<u32>,
    library: &Library,
) -> Result<Arc<Model>> {
    let bare = |primitive, vertices| {
        Ok(Arc::new(Model {
            parts: vec![Part::bare(primitive, vertices)],
            instances: None,
        }))
    };
    let Some(draw) = draw else {
        let takes_attributes = vertex.is_some_and(|stage| !stage.attributes.is_empty());
        return if takes_attributes {
            library.covering_quad()
        } else {
            bare(Primitive::Triangles, 3)
        };
    };
    match (&draw.mesh, draw.primitive) {
        (Some(mesh), None | Some(Primitive::Points)) => library.mesh(mesh),
        (Some(_), Some(_)) => {
            let report = draw
                .place
                .error("a draw with a mesh can only change its `primitive` to \"points\"");
            Err(report.hint("set `primitive` where the mesh is declared"))
        }
        (None, _) if vertices.is_none() && draw.settings.attributes.0.is_empty() => {
            let report = draw
                .place
                .error("a draw needs a `mesh`, or a number of `vertices`");
            Err(report.hint("for example `mesh = \"cube\"`"))
        }
        (None, primitive) => bare(
            primitive.unwrap_or(Primitive::Triangles),
            vertices.unwrap_or(0),
        ),
    }
}
