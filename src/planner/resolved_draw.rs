//! One draw of the scene, with all its keys worked out, and how its stages are to be linked.

use std::sync::Arc;

use super::blending::Blends;
use super::framebuffers::RenderTarget;
use super::inputs::{EntryUniforms, Source, source_named};
use super::library::Library;
use super::resources::Resources;
use super::settings::{SettingsStack, ShaderFiles};
use super::state::{self, Rectangles};
use super::values::Values;
use super::vertices::stated_source;
use crate::asset::{Model, Part, Shading};
use crate::diagnostic::{Report, Result};
use crate::plan::Filled;
use crate::scene::{self, At, Expr, Name, Origin, PolygonMode, Primitive};
use crate::shader::{
    CHANNELS, EmulationOptions, Language, LinkOptions, Stage, StageKind, channel_define,
};

/// All of it holds for every part of the model.
#[derive(Clone)]
pub struct ResolvedDraw<'a> {
    /// None for the triangle or quad that covers a target.
    pub draw: Option<&'a scene::Draw>,
    pub settings: SettingsStack<'a>,
    pub values: Values<'a>,
    /// In the order of the pipeline.
    pub stages: Vec<Arc<Stage>>,
    pub rectangles: Rectangles,
    pub blends: Blends,
    pub entry_uniforms: EntryUniforms,
    pub model: Arc<Model>,
    /// The built-in material that takes its state from the model's file, if one draws it.
    pub shading: Option<Shading>,
    /// The draw's own, which wins over the model's.
    primitive: Option<Primitive>,
    pub vertices: Option<u32>,
    pub instances: Option<u32>,
    pub point_size: f32,
    pub line_width: f32,
    pub depth_range: [f64; 2],
    /// See [`LinkOptions::is_mirrored`].
    pub is_mirrored: bool,
}

impl<'a> ResolvedDraw<'a> {
    /// `settings` are those of the pass.
    pub fn new(
        draw: Option<&'a scene::Draw>,
        mut settings: SettingsStack<'a>,
        values: Values<'a>,
        target: &RenderTarget,
        resources: &Resources,
    ) -> Result<Self> {
        let library = resources.library;
        let count =
            |key: Option<&At<Expr>>| key.map(|count| count.count(&values, 1 << 26)).transpose();
        let vertices = count(draw.and_then(|draw| draw.vertices.as_ref()))?;
        let instances = count(draw.and_then(|draw| draw.instances.as_ref()))?;
        let primitive = draw.map_or(Ok(None), |draw| {
            Primitive::stated(draw.primitive, draw.patch_vertices.as_ref())
        })?;
        let drawn = draw
            .map(|draw| model(draw, primitive, vertices, &values, library))
            .transpose()?;
        let (files, shading) = match draw.zip(drawn.as_ref()) {
            Some((draw, model)) => {
                settings = settings.with_draw(&draw.settings)?;
                settings.files_for_geometry(model.shading, &values.frame.named, library)?
            }
            None => (settings.files(library)?, None),
        };
        let stages = compile(&files, &settings, &values, resources)?;
        let is_glsl = stages
            .last()
            .is_some_and(|stage| stage.file.language == Language::Glsl);
        let is_mirrored = is_glsl
            && target
                .attachments()
                .any(|attachment| attachment.kind.is_cube());
        let mut rectangles = state::rectangles(&settings, target, &values)?;
        if is_mirrored {
            rectangles.mirror(target.size);
        }

        let values = Values {
            viewport: rectangles.viewport_size(),
            ..values
        };
        let pixels = |key: Option<&At<Expr>>| key.map_or(Ok(1.0), |size| size.number(&values));
        let point_size = pixels(settings.first(|layer| layer.point_size.as_ref()))?;
        let line_width = pixels(settings.first(|layer| layer.line_width.as_ref()))?;
        let depth_range = settings
            .first(|layer| layer.depth_range)
            .unwrap_or([0.0, 1.0])
            .map(|end| end.clamp(0.0, 1.0));
        let [.., width, height] = rectangles.viewport;
        let blends = state::blends(&settings, target, &values)?;
        let entry_uniforms = EntryUniforms {
            view: [
                width.into(),
                height.into(),
                target.size.height.into(),
                point_size.into(),
            ],
            blend_constant: blends.stated_constant,
            depth_range: [depth_range[0], depth_range[1], 0.0, 0.0],
        };

        let model = match drawn {
            Some(model) => model,
            None if stages[0].kind == StageKind::Vertex && !stages[0].attributes.is_empty() => {
                library.covering_quad()?
            }
            None => bare(Primitive::Triangles, 3),
        };
        let instances = instances.or(model.instances);
        Ok(Self {
            draw,
            settings,
            values,
            stages,
            rectangles,
            blends,
            entry_uniforms,
            model,
            shading,
            primitive,
            vertices,
            instances,
            point_size,
            line_width,
            depth_range,
            is_mirrored,
        })
    }

    /// Its transform mirrors, which reverses the winding of its triangles.
    pub fn is_turned_inside_out(&self) -> bool {
        self.values.model.determinant() < 0.0
    }

    pub fn primitive_of(&self, part: &Part) -> Primitive {
        self.primitive.unwrap_or(part.primitive)
    }

    pub fn indirect(&self) -> Option<&'a Name> {
        self.draw.and_then(|draw| draw.indirect.as_ref())
    }

    pub fn stage(&self, kind: StageKind) -> Option<&Stage> {
        self.stages
            .iter()
            .map(Arc::as_ref)
            .find(|stage| stage.kind == kind)
    }

    /// Whether the vertices, and the instances, are as many as the buffers have.
    pub fn takes_counts_from_buffers(&self, part: &Part) -> [bool; 2] {
        [
            self.vertices.is_none() && part.attributes.is_empty(),
            self.instances.is_none(),
        ]
    }

    /// Those that feed attributes, each with whether it does so by instance.
    fn buffers<'s>(
        &'s self,
        part: &'s Part,
        resources: &'s Resources,
    ) -> impl Iterator<Item = (&'s str, bool)> {
        let attributes = self
            .stage(StageKind::Vertex)
            .into_iter()
            .flat_map(|stage| &stage.attributes);
        attributes.filter_map(|input| {
            let (name, per_instance) = stated_source(input, &self.settings)
                .map_or((input, false), |(name, rate)| (&name.value, rate));
            let is_of_mesh = || {
                !per_instance
                    && part
                        .attributes
                        .iter()
                        .any(|attribute| attribute.name == *name)
            };
            (resources.is_buffer(name) && !is_of_mesh()).then_some((name.as_str(), per_instance))
        })
    }

    /// `captures` pair outputs with buffers.
    pub fn link_options(
        &self,
        part: &Part,
        target: &RenderTarget,
        captures: &[(Name, Name)],
        resources: &Resources,
    ) -> Result<LinkOptions> {
        let (settings, primitive) = (&self.settings, self.primitive_of(part));
        let point_origin = settings
            .first(|layer| layer.point_origin)
            .unwrap_or(Origin::UpperLeft);
        let polygon_mode = settings
            .first(|layer| layer.polygon_mode)
            .unwrap_or(PolygonMode::Fill);
        let has_wide_lines = self.line_width != 1.0;
        // Four vertices for each point draw faster than instances of one quad, but take a copy of
        // the attributes: not possible from a storage buffer, and too large for a great cloud.
        let points_are_instances = primitive == Primitive::Points
            && (part.vertices > 1 << 21
                || self
                    .buffers(part, resources)
                    .any(|(_, per_instance)| !per_instance));

        let adapter_lacks_primitive = match primitive.separate() {
            Primitive::Triangles if polygon_mode != PolygonMode::Fill => true,
            Primitive::Lines if has_wide_lines => true,
            // A fan or a loop takes indices, which need its length.
            Primitive::Triangles | Primitive::Lines => {
                primitive.topology().is_none() && self.vertices.is_none()
            }
            Primitive::Points => {
                let has_instance_data = || {
                    part.attributes
                        .iter()
                        .any(|attribute| attribute.per_instance)
                        || self
                            .buffers(part, resources)
                            .any(|(_, per_instance)| per_instance)
                };
                points_are_instances && has_instance_data()
            }
            _ => true,
        };
        let is_counted_on_device = self.buffers(part, resources).any(|(name, per_instance)| {
            self.takes_counts_from_buffers(part)[usize::from(per_instance)]
                && resources
                    .buffer(name)
                    .is_some_and(|(_, kind)| kind.filled == Filled::Counted)
        });
        let is_emulated = self.stage(StageKind::Vertex).is_some()
            && (adapter_lacks_primitive
                || is_counted_on_device
                || self.indirect().is_some()
                || !captures.is_empty()
                || self.stages.iter().any(|stage| stage.needs_emulation));
        if let (false, Some((output, _))) = (is_emulated, captures.first()) {
            return Err(output
                .place
                .error("`capture` needs a vertex shader")
                .hint("add `vertex = \"file.vert\"`, and `draws`"));
        }

        let has_depth = state::depth_state(settings, target, self.draw.is_some(), false)?.is_some();
        Ok(LinkOptions {
            points: (primitive == Primitive::Points && !is_emulated).then_some(point_origin),
            points_are_instances: points_are_instances && !is_emulated,
            drops_depth: !has_depth && self.stages.iter().any(|stage| stage.writes_depth),
            image_formats: Vec::new(),
            source_scales: self.blends.scales.clone(),
            has_second_source: self.blends.has_second_source,
            is_mirrored: self.is_mirrored,
            reverses_depth: self.depth_range[0] > self.depth_range[1],
            emulation: is_emulated.then(|| EmulationOptions {
                primitive,
                polygon_mode,
                has_wide_lines,
                point_origin,
                captures: captures
                    .iter()
                    .map(|(output, _)| output.value.clone())
                    .collect(),
            }),
        })
    }
}

/// The faults of all stages are reported at once.
fn compile(
    files: &ShaderFiles,
    settings: &SettingsStack,
    values: &Values,
    resources: &Resources,
) -> Result<Vec<Arc<Stage>>> {
    let (library, mut defines) = (resources.library, settings.defines()?);
    for name in CHANNELS
        .iter()
        .filter(|_| files.iter().flatten().any(|file| file.is_shadertoy))
    {
        if let Some(Source { name: image, .. }) =
            source_named(&[name], settings, values, resources)?
        {
            let of_texture = resources
                .texture(&image, Language::Glsl)
                .map(|texture| texture.dimension());
            let dimension =
                of_texture.or_else(|| Some(resources.framebuffers.find(&image)?.kind.dimension));
            defines.extend(dimension.and_then(|dimension| channel_define(name, dimension)));
        }
    }
    let present = files.iter().zip(StageKind::DRAWING);
    library.compile_together(
        present.filter_map(|(file, kind)| Some((file.as_deref()?, kind))),
        &defines,
    );
    let (mut stages, mut report) = (Vec::new(), Report::default());
    for (file, kind) in files.iter().zip(StageKind::DRAWING) {
        if let Some(file) = file {
            stages.extend(report.keep(library.stage(file, kind, &defines)));
        }
    }
    report.or_ok(stages)
}

fn bare(primitive: Primitive, vertices: u32) -> Arc<Model> {
    Arc::new(Model::of_part(Part::bare(primitive, vertices)))
}

fn model(
    draw: &scene::Draw,
    primitive: Option<Primitive>,
    vertices: Option<u32>,
    values: &Values,
    library: &Library,
) -> Result<Arc<Model>> {
    if draw.text.is_some() || draw.font.is_some() || draw.font_size.is_some() {
        return label(draw, values, library);
    }
    if draw.indirect.is_some() && (draw.vertices.is_some() || draw.instances.is_some()) {
        let report = draw
            .place
            .error("a draw with `indirect` has no `vertices` or `instances`");
        return Err(report.hint("its counts are in the buffer"));
    }
    let Some(mesh) = &draw.mesh else {
        if vertices.is_none() && draw.indirect.is_none() && draw.settings.attributes.0.is_empty() {
            let report = draw
                .place
                .error("a draw needs a `mesh`, or a number of `vertices`");
            return Err(report.hint("for example `mesh = \"cube\"`"));
        }
        return Ok(bare(
            primitive.unwrap_or(Primitive::Triangles),
            vertices.unwrap_or(0),
        ));
    };
    let model = library.mesh(mesh, values.frame.request.moment.time)?;
    let is_list = || {
        model
            .parts
            .iter()
            .all(|part| part.primitive == part.primitive.separate())
    };
    match primitive {
        None | Some(Primitive::Points) => Ok(model),
        Some(Primitive::Patches(_)) if is_list() => Ok(model),
        Some(_) => {
            let report = draw.place.error("a draw with a mesh can only change its `primitive` to \"points\", or a list to \"patches\"");
            Err(report.hint("set `primitive` where the mesh is declared"))
        }
    }
}

fn label(draw: &scene::Draw, values: &Values, library: &Library) -> Result<Arc<Model>> {
    let Some(text) = draw
        .text
        .as_ref()
        .filter(|_| draw.mesh.is_none() && draw.vertices.is_none())
    else {
        let report = draw
            .place
            .error("a label has `text`, and no `mesh` or `vertices`");
        return Err(report.hint("`font` and `font_size` go with `text`"));
    };
    let pixels = draw
        .font_size
        .as_ref()
        .map_or(Ok(16.0), |size| size.number(values))?;
    if !(1.0..=2048.0).contains(&pixels) {
        return Err(draw
            .place
            .error(format!("`font_size` cannot be {pixels}"))
            .hint("it takes 1 to 2048 pixels"));
    }
    library.label(text, draw.font.as_ref(), pixels)
}
