//! One draw of a scene, as the draws of a plan.

use std::sync::Arc;

use wgpu::{ColorWrites, CompareFunction, PrimitiveTopology as Topology};

use super::bindings::{Access, Use};
use super::layers::Layers;
use super::planner::Planner;
use super::steps::*;
use super::stores::Target;
use super::values::Values;
use crate::asset::{Model, Part};
use crate::diagnostic::{Place, Result};
use crate::limits::exceeded;
use crate::scene::{self, Origin, PerAttachment, Primitive, Size};
use crate::shader::{Language, Options, Program, ShaderFile, Stage, StageKind};

/// What a pass draws to.
pub struct Surface<'a> {
    pub colors: &'a [Target],
    pub depth: Option<&'a Target>,
    pub size: Size,
    /// The looks of the passes whose effect this is a part of; they give blending and rectangles.
    pub outer: Vec<&'a scene::Look>,
}

/// What to draw, with no matter yet of how.
pub struct Geometry<'a> {
    /// None for the triangle or quad that covers a target.
    pub draw: Option<&'a scene::Draw>,
    pub layers: Layers<'a>,
    pub values: Values<'a>,
}

impl Planner<'_> {
    pub fn draw(
        &mut self,
        geometry: Geometry,
        surface: &Surface,
        access: &mut Access,
        draws: &mut Vec<Draw>,
    ) -> Result<()> {
        let Geometry { draw, mut layers, values } = geometry;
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

        for part in &model.parts {
            let is_points = part.topology == Topology::PointList
                || draw.is_some_and(|draw| draw.primitive == Some(Primitive::Points));
            let origin = layers.first(|look| look.point_origin).unwrap_or(Origin::UpperLeft);
            let depth = depth_state(
                &layers,
                surface,
                draw.is_some(),
                is_points || part.topology.is_triangles(),
            )?;
            let drops_depth = depth.is_none() && stages[1].is_some_and(Stage::writes_depth);
            let program = self.program(
                stages,
                Options { points: is_points.then_some(origin), drops_depth, ..Options::default() },
                &layers,
                &values,
            )?;
            let used = Use { layers: &layers, values: &values, finish: &part.finish, view };
            let feeds = self.feeds(&program, part, &used, access)?;
            let call = self.call(program.clone(), &used, access)?;

            let is_glsl = program.language == Language::Glsl;
            // WGSL that makes its own vertices can give each the value that it needs.
            let rotates =
                program.has_flat && !is_points && (is_glsl || !part.attributes.is_empty());
            let (topology, indices) = match rotates.then(|| part.for_flat_values(is_glsl)) {
                _ if is_points => (Topology::TriangleStrip, None),
                Some(rotated) => (rotated.topology, Some(rotated.indices.clone())),
                None => (part.topology, part.indices.clone().map(|blob| [blob.clone(), blob])),
            };
            let available = |per_instance| {
                feeds
                    .iter()
                    .filter(|feed| feed.layout.per_instance == per_instance)
                    .filter_map(|feed| feed.length)
                    .min()
            };
            let all = indices.as_ref().map_or(
                available(false).filter(|_| part.vertices == 0).unwrap_or(part.vertices),
                |[blob, _]| blob.bytes.len() as u32 / 4,
            );
            let count = vertices
                .map_or(all, |asked| if part.attributes.is_empty() { all } else { asked.min(all) });
            let place = draw.map_or(&self.stores.pass.1, |draw| &draw.place);
            let needed = if indices.is_some() { part.vertices } else { count };
            if available(true).is_some_and(|own| own < instances)
                || available(false).is_some_and(|own| own < needed)
            {
                return Err(place.error("the draw has more `vertices` or `instances` than its attributes have items").hint("leave the count out to draw them all"));
            }
            if is_points && available(true).is_some() {
                return Err(place.error("points cannot have `instance_attributes`").hint("give the values to each point, or read them from a buffer by the instance's index"));
            }

            let (colors, blend_constant) = color_states(&layers, surface, &program, &values)?;
            let stencil = layers.first(|look| look.stencil.as_ref());
            let primitive = wgpu::PrimitiveState {
                topology,
                strip_index_format: (topology.is_strip() && indices.is_some())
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
            // The points are the instances of one quad.
            let layouts = feeds
                .iter()
                .map(|feed| VertexLayout {
                    per_instance: is_points || feed.layout.per_instance,
                    ..feed.layout
                })
                .collect();
            let planned = Draw {
                call,
                state: DrawState { primitive, layouts, colors, depth },
                vertex_buffers: feeds.into_iter().map(|feed| feed.source).collect(),
                indices,
                vertices: 0..count,
                instances,
                viewport,
                scissor,
                stencil_reference: stencil.map_or(0, |stencil| stencil.reference),
                blend_constant,
            };
            let most = self.revision.environment.limits.draws;
            self.draws = self.draws.saturating_add(if is_points { instances } else { 1 });
            if self.draws > most {
                return Err(
                    exceeded(format!("a frame has more than {most} draws"), "draws").or_at(place)
                );
            }
            if [count, instances, viewport[2] as u32, viewport[3] as u32, scissor[2], scissor[3]]
                .contains(&0)
            {
                continue;
            }
            if is_points {
                draws.extend((0..instances).map(|instance| Draw {
                    vertices: instance * 4..instance * 4 + 4,
                    instances: count,
                    ..planned.clone()
                }));
            } else {
                draws.push(planned);
            }
        }
        Ok(())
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
            return match vertex.is_some_and(Stage::has_attributes) {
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

fn color_states(
    layers: &Layers,
    surface: &Surface,
    program: &Program,
    values: &Values,
) -> Result<(Vec<wgpu::ColorTargetState>, Color)> {
    let looks = || layers.looks.iter().chain(&surface.outer);
    let (blend, mask) = (
        looks().find_map(|look| look.blend.as_ref()),
        looks().find_map(|look| look.write_mask.as_ref()),
    );
    if let Some((place, PerAttachment::Each(list))) =
        blend.map(|blend| (&blend.place, &blend.value))
        && list.len() != surface.colors.len()
    {
        let report = place.error(format!(
            "`blend` has {} entries, but the target has {} colour attachments",
            list.len(),
            surface.colors.len()
        ));
        return Err(report
            .hint("give one for each; factors go in a table, `{ src = \"one\", dst = \"one\" }`"));
    }
    let mut constant = Color::default();
    let mut states = Vec::with_capacity(surface.colors.len());
    for (index, target) in surface.colors.iter().enumerate() {
        let format = target.kind.format;
        let blending = blend.and_then(|blend| blend.get(index));
        if let Some(blend) =
            blend.filter(|_| format.is_integer() && blending.is_some_and(|own| own.state.is_some()))
        {
            let report = blend.place.error(format!(
                "`blend` cannot be used on `{}`: {} is an integer format",
                target.name,
                format.name()
            ));
            return Err(report.hint("remove `blend`, or use a float format; a list such as `[\"alpha\", false]` blends some attachments only"));
        }
        if let Some((blending, color)) =
            blending.and_then(|own| Some((own, own.constant.as_ref()?)))
        {
            let [r, g, b, a] = super::render::color(color, values)?.0;
            constant = Color(if blending.spread_alpha { [a; 4] } else { [r, g, b, a] });
        }
        let output = program.outputs.iter().find(|(location, _)| *location as usize == index);
        let mut write_mask =
            mask.and_then(|mask| mask.get(index)).copied().unwrap_or(ColorWrites::ALL);
        match output {
            _ if target.is_stand_in() => write_mask = ColorWrites::empty(),
            Some((_, kind)) if *kind != format.kind() && !write_mask.is_empty() => {
                let message = format!(
                    "{} writes {} to `{}`, which is {} and holds {}",
                    program.name(),
                    kind.plural(),
                    target.name,
                    format.name(),
                    format.kind().plural()
                );
                return Err(Place::Nowhere.error(message).hint("an integer format takes `vec4u` or `vec4i`, in GLSL `uvec4` or `ivec4`; all others take floats"));
            }
            Some(_) => write_mask
                .set(ColorWrites::ALPHA, write_mask.contains(ColorWrites::ALPHA) && !format.opaque),
            None => write_mask = ColorWrites::empty(),
        }
        states.push(wgpu::ColorTargetState {
            format: format.gpu,
            blend: blending.and_then(|own| own.state).filter(|_| !write_mask.is_empty()),
            write_mask,
        });
    }
    Ok((states, constant))
}

fn depth_state(
    layers: &Layers,
    surface: &Surface,
    is_geometry: bool,
    is_triangles: bool,
) -> Result<Option<wgpu::DepthStencilState>> {
    let stencil = layers.first(|look| look.stencil.as_ref());
    if let Some(stencil) = stencil
        .filter(|_| !surface.depth.is_some_and(|depth| depth.kind.format.gpu.has_stencil_aspect()))
    {
        return Err(stencil
            .place
            .error("`stencil` needs a target with a stencil buffer")
            .hint("give the framebuffer `depth = \"depth24_stencil8\"`"));
    }
    let writes = layers.first(|look| look.depth_write);
    let implied = if is_geometry {
        Some(CompareFunction::Less)
    } else {
        (writes == Some(true)).then_some(CompareFunction::Always)
    };
    let test = layers.first(|look| look.depth_test).map_or(implied, |test| test.0);
    let Some(target) = surface.depth.filter(|_| test.is_some() || stencil.is_some()) else {
        return Ok(None);
    };
    let [factor, units] =
        layers.first(|look| look.depth_bias).filter(|_| is_triangles).unwrap_or_default();
    Ok(Some(wgpu::DepthStencilState {
        format: target.kind.format.gpu,
        depth_write_enabled: Some(test.is_some() && writes != Some(false)),
        depth_compare: Some(test.unwrap_or(CompareFunction::Always)),
        stencil: stencil.map(|stencil| stencil.state()).unwrap_or_default(),
        bias: wgpu::DepthBiasState {
            constant: units as i32,
            slope_scale: factor as f32,
            clamp: 0.0,
        },
    }))
}
