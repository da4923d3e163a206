//! One draw of a scene, as the draws of a plan.

use std::sync::Arc;

use wgpu::PrimitiveTopology as Topology;

use super::assembly::Assembly;
use super::bindings::{Access, Use};
use super::layers::Layers;
use super::pattern::Pattern;
use super::planner::Planner;
use super::state::{color_states, depth_state};
use super::steps::*;
use super::stores::Target;
use super::values::Values;
use crate::asset::{Model, Part};
use crate::diagnostic::Result;
use crate::limits::exceeded;
use crate::scene::{self, Origin, Primitive, Size};
use crate::shader::{Options, ShaderFile, Stage, StageKind};

/// What a pass draws to.
pub struct Surface<'a> {
    pub colors: &'a [Target],
    pub depth: Option<&'a Target>,
    pub size: Size,
    /// The looks of the passes whose effect this is a part of; they give blending and rectangles.
    pub outer: Vec<&'a scene::Look>,
}

/// What to draw, with no matter yet of how.
#[derive(Clone, Copy)]
pub struct Geometry<'a> {
    /// None for the triangle or quad that covers a target.
    pub draw: Option<&'a scene::Draw>,
    /// See [`scene::Draw::repeat`].
    pub repeats: &'a [f64],
    /// Those of the pass.
    pub layers: &'a Layers<'a>,
    pub values: Values<'a>,
}

impl Planner<'_> {
    /// Also gives the pattern for draws like it, if it can be one.
    pub fn draw<'g>(
        &mut self,
        geometry: Geometry<'g>,
        surface: &Surface,
        access: &mut Access,
        draws: &mut Vec<Draw>,
    ) -> Result<Option<Pattern<'g>>> {
        let Geometry { draw, layers, values, .. } = geometry;
        let mut layers =
            draw.map_or_else(|| Ok(layers.clone()), |draw| layers.below(&draw.look))?;
        let files = if draw.is_some() { layers.files_for_geometry()? } else { layers.files()? };
        let stages = self.stages(&files, &layers)?;
        let stages = [stages[0].as_deref(), stages[1].as_deref()];

        let outer = |key: fn(&scene::Look) -> &Option<scene::Rect>| {
            layers.looks.iter().chain(&surface.outer).find_map(|look| key(look).as_ref())
        };
        let whole = [0, 0, surface.size.width as i32, surface.size.height as i32];
        let viewport = outer(|look| &look.viewport)
            .map_or(Ok(whole), |rect| rect.resolve(&values, surface.size.pair()))?;
        let scissor = clip(
            outer(|look| &look.scissor)
                .map_or(Ok(whole), |rect| rect.resolve(&values, surface.size.pair()))?,
            whole,
        );
        let values = Values {
            viewport: Size::new(viewport[2].max(1) as u32, viewport[3].max(1) as u32),
            ..values
        };
        let point_size = layers
            .first(|look| look.point_size.as_ref())
            .map_or(Ok(1.0), |size| size.number(&values))?;
        let view =
            [viewport[2].into(), viewport[3].into(), surface.size.height.into(), point_size.into()];

        let count = |key: fn(&scene::Draw) -> &Option<scene::At<scene::Expr>>| {
            draw.and_then(|draw| key(draw).as_ref())
                .map(|count| count.count(&values, 1 << 26))
                .transpose()
        };
        let (vertices, instances) = (count(|draw| &draw.vertices)?, count(|draw| &draw.instances)?);
        let model = self.model(draw, stages[0], vertices)?;
        let instances = instances.or(model.instances).unwrap_or(1);

        let mut pattern = None;
        for part in &model.parts {
            let is_points = part.topology == Topology::PointList
                || draw.is_some_and(|draw| draw.primitive == Some(Primitive::Points));
            let depth = depth_state(
                &layers,
                surface,
                draw.is_some(),
                is_points || part.topology.is_triangles(),
            )?;
            let options = Options {
                points: is_points
                    .then(|| layers.first(|look| look.point_origin).unwrap_or(Origin::UpperLeft)),
                points_are_instances: is_points
                    && self.needs_point_instances(part, stages[0], &layers),
                drops_depth: depth.is_none() && stages[1].is_some_and(Stage::writes_depth),
                image_formats: Vec::new(),
            };
            let program = self.program(stages, options.clone(), &layers, &values)?;
            let used = Use { layers: &layers, values: &values, finish: &part.finish, view };
            let feeds = self.feeds(&program, part, &used, access)?;
            let call = self.call(program.clone(), &used, access)?;
            let assembly = Assembly::new(part, &program, feeds, vertices, instances, is_points)?;
            let assembly = if is_points {
                assembly.into_quads(options.points_are_instances, &self.revision.library)?
            } else {
                assembly
            };

            let (colors, blend_constant) = color_states(&layers, surface, &program, &values)?;
            let primitive = wgpu::PrimitiveState {
                topology: assembly.topology,
                strip_index_format: (assembly.topology.is_strip() && assembly.indices.is_some())
                    .then_some(wgpu::IndexFormat::Uint32),
                front_face: layers
                    .first(|look| look.front_face)
                    .filter(|_| !is_points)
                    .unwrap_or_default(),
                cull_mode: layers
                    .first(|look| look.cull)
                    .filter(|_| !is_points)
                    .and_then(|cull| cull.0),
                ..Default::default()
            };
            let (layouts, vertex_buffers) =
                assembly.feeds.into_iter().map(|feed| (feed.layout, feed.source)).unzip();
            let planned = Draw {
                call,
                vertices: 0..assembly.count,
                instances,
                setup: Arc::new(Setup {
                    state: DrawState { primitive, layouts, colors, depth },
                    vertex_buffers,
                    indices: assembly.indices,
                    viewport,
                    scissor,
                    stencil_reference: layers
                        .first(|look| look.stencil.as_ref())
                        .map_or(0, |stencil| stencil.reference),
                    blend_constant,
                }),
            };
            if model.parts.len() == 1 && !options.points_are_instances {
                let (base, model) = (layers.clone(), model.clone());
                pattern = draw.and_then(|draw| {
                    Pattern::of(draw, &planned, base, model, view, values.viewport)
                });
            }
            self.add_draw(planned, options.points_are_instances, draws)?;
        }
        Ok(pattern)
    }

    pub fn add_draw(
        &mut self,
        draw: Draw,
        points_are_instances: bool,
        draws: &mut Vec<Draw>,
    ) -> Result<()> {
        let most = self.revision.environment.limits.draws;
        self.draws =
            self.draws.saturating_add(if points_are_instances { draw.instances } else { 1 });
        if self.draws > most {
            return Err(exceeded(format!("a frame has more than {most} draws"), "draws"));
        }
        let Setup { viewport: [.., width, height], scissor: [.., across, down], .. } = *draw.setup;
        let instances = draw.instances;
        match draw.vertices.end {
            count if [count, instances, width as u32, height as u32, across, down].contains(&0) => {
            }
            // The points take the place of the instances, so each of those needs a draw of its own.
            points if points_are_instances => {
                draws.extend((0..instances).map(|instance| Draw {
                    vertices: instance * 4..instance * 4 + 4,
                    instances: points,
                    ..draw.clone()
                }));
            }
            _ => draws.push(draw),
        }
        Ok(())
    }

    /// Four vertices for each point draw faster than instances of one quad, but take a copy of the
    /// attributes: not possible from a storage buffer, and too large for a great cloud.
    fn needs_point_instances(&self, part: &Part, vertex: Option<&Stage>, layers: &Layers) -> bool {
        let is_buffer = |input: &str| {
            let name = layers.first(|look| look.attributes.get(input)).map_or(input, |name| name);
            self.stores.buffers.contains_key(name)
                && part.attributes.iter().all(|own| own.name != name)
        };
        part.vertices > 1 << 21 || vertex.is_some_and(|vertex| vertex.attributes().any(is_buffer))
    }

    fn stages(
        &self,
        files: &[Option<Arc<ShaderFile>>; 2],
        layers: &Layers,
    ) -> Result<[Option<Arc<Stage>>; 2]> {
        let defines = layers.defines()?;
        let stage = |index: usize, kind| {
            files[index]
                .as_ref()
                .map(|file| self.revision.library.stage(file, kind, &defines))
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
        &self,
        draw: Option<&scene::Draw>,
        vertex: Option<&Stage>,
        vertices: Option<u32>,
    ) -> Result<Arc<Model>> {
        let bare = |primitive, vertices| {
            Ok(Arc::new(Model { parts: vec![Part::bare(primitive, vertices)], instances: None }))
        };
        let Some(draw) = draw else {
            return match vertex.is_some_and(|vertex| vertex.attributes().next().is_some()) {
                true => self.revision.library.covering_quad(),
                false => bare(Primitive::Triangles, 3),
            };
        };
        match (&draw.mesh, draw.primitive) {
            (Some(mesh), None | Some(Primitive::Points)) => self.revision.library.mesh(mesh),
            (Some(_), Some(_)) => Err(draw
                .place
                .error("a draw with a mesh can only change its `primitive` to \"points\"")
                .hint("set `primitive` where the mesh is declared")),
            (None, _) if vertices.is_none() && draw.look.attributes.0.is_empty() => Err(draw
                .place
                .error("a draw needs a `mesh`, or a number of `vertices`")
                .hint("for example `mesh = \"cube\"`")),
            (None, primitive) => {
                bare(primitive.unwrap_or(Primitive::Triangles), vertices.unwrap_or(0))
            }
        }
    }
}

/// The part of a rectangle that is inside `bounds`, which starts at the origin.
fn clip([x, y, width, height]: [i32; 4], bounds: [i32; 4]) -> [u32; 4] {
    let [left, right] = [x, x + width].map(|edge| edge.clamp(0, bounds[2]) as u32);
    let [top, bottom] = [y, y + height].map(|edge| edge.clamp(0, bounds[3]) as u32);
    [left, top, right - left, bottom - top]
}
