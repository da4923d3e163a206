//! Joins stages into a program.

use std::sync::{Arc, LazyLock};

use naga::BuiltIn;

use super::entry::{self, Varying, VaryingSource};
use super::reflect::{Reflection, narrow_access, number_kind};
use super::stage::{Port, number_bindings, validate};
use super::{Language, ShaderFile, Stage, StageKind, Unit, on_deep_stack};
use crate::diagnostic::{Place, Report, Result, Source, suggest};
use crate::files::{Files, Root};
use crate::hash::Digest;
use crate::scene::{NumberKind, Origin};

/// What a program depends on, other than its stages.
#[derive(Clone, Debug, Default, Hash)]
pub struct Options {
    /// It draws points, whose inner coordinate starts at this corner.
    pub points: Option<Origin>,
    /// Each point is an instance of one quad, where otherwise it has four vertices of its own.
    pub points_are_instances: bool,
    /// Nothing tests or writes depth, so the depth that the shader gives is dropped.
    pub drops_depth: bool,
    /// For the images that declare none.
    pub image_formats: Vec<(String, wgpu::TextureFormat)>,
}

/// A vertex attribute, or one column of one that is a matrix. Its location is its index.
#[derive(Clone, Debug)]
pub struct VertexInput {
    pub name: String,
    pub column: u32,
    pub columns: u32,
    pub kind: NumberKind,
    pub place: Place,
}

#[derive(Clone)]
pub struct Program {
    pub digest: Digest,
    /// Each has one entry point, and bindings in group 0 that no other has.
    pub modules: Vec<(StageKind, naga::Module)>,
    /// That of its vertex stage, which decides what a mesh looks like to it.
    pub language: Language,
    pub attributes: Vec<VertexInput>,
    /// The colour outputs, by location.
    pub outputs: Vec<(u32, NumberKind)>,
    pub reflection: Reflection,
    pub workgroup_size: [u32; 3],
    /// Some value is not interpolated, so it matters which vertex it comes from.
    pub has_flat: bool,
    /// It gives every pixel of its viewport a colour.
    pub paints_all: bool,
    /// How many of its draws [`Self::batched`] joins, if it can.
    pub batch_capacity: Option<u32>,
    pub warnings: Report,
    /// The sources of its stages; the last names the program in errors.
    pub units: Vec<Arc<Unit>>,
}

/// One triangle over the whole target, with the texture coordinates of both languages.
static COVER: LazyLock<Result<Stage>> = LazyLock::new(|| {
    let source =
        Source::new("builtin:shaders/cover.wgsl", include_str!("../../shaders/cover.wgsl"));
    let files = Files::new(Root::new(std::path::Path::new(".")));
    ShaderFile::of(&files, &source)?.compile(StageKind::Vertex, &Vec::new())
});

impl Program {
    pub fn key(stages: [Option<&Stage>; 2], options: &Options) -> Digest {
        Digest::of(&(stages.map(|stage| stage.map(|stage| stage.digest)), options))
    }

    /// Takes a vertex and a fragment stage, or a compute stage in first place. With no first stage
    /// the program covers its target, in three vertices.
    pub fn link(stages: [Option<&Stage>; 2], options: &Options) -> Result<Self> {
        let [first, fragment] = stages;
        let covers = first.is_none();
        let first = first.map_or_else(|| COVER.as_ref().map_err(Clone::clone), Ok)?;
        let mut program = Self {
            digest: Self::key(stages, options),
            modules: Vec::new(),
            language: first.language,
            attributes: Vec::new(),
            outputs: Vec::new(),
            reflection: Reflection::default(),
            workgroup_size: first.workgroup_size,
            has_flat: false,
            paints_all: covers && fragment.is_some_and(|stage| !stage.may_discard()),
            batch_capacity: None,
            warnings: Report::default(),
            units: stages.iter().flatten().map(|stage| stage.unit.clone()).collect(),
        };
        let place = program.place();
        on_deep_stack("linking shaders", || match first.kind {
            StageKind::Compute => program.add(first, entry::compute(first), options),
            _ => program.add_drawing(first, fragment, covers, options),
        })
        .map_err(|report| report.or_at(&place))?;
        stages.iter().flatten().for_each(|stage| program.reflection.share_initialisers(stage));
        program.reflection.settle_normal_matrix();
        let counts_instances = first
            .inputs
            .iter()
            .any(|port| port.is_active && port.builtin == Some(BuiltIn::InstanceIndex));
        if first.kind == StageKind::Vertex && !counts_instances && options.points.is_none() {
            program.batch_capacity =
                super::batch::capacity(&program.modules[0].1, &program.reflection.blocks);
        }
        Ok(program)
    }

    pub fn batched_key(&self) -> Digest {
        Digest::of(&(self.digest, "batched"))
    }

    /// The program whose vertex stage has an array in the place of each uniform block.
    pub fn batched(&self) -> Self {
        let mut program = Self { digest: self.batched_key(), batch_capacity: None, ..self.clone() };
        let (module, blocks) = (&mut program.modules[0].1, &mut program.reflection.blocks);
        super::batch::index_by_instance(module, blocks, self.batch_capacity.unwrap_or(1));
        program
    }

    pub fn place(&self) -> Place {
        self.units.last().map_or(Place::Nowhere, |unit| unit.start())
    }

    /// Whether the user's source has the name that `key` begins with, though it may go unused.
    pub fn mentions(&self, key: &str) -> bool {
        let word = key.split(['.', '[']).next().unwrap_or(key);
        self.units.iter().any(|unit| {
            !unit.main.name.starts_with("builtin:shaders/materials/") && unit.mentions(word)
        })
    }

    /// Its files, for messages.
    pub fn name(&self) -> String {
        let mut names: Vec<&str> = self.units.iter().map(|unit| unit.main.name.as_str()).collect();
        names.dedup();
        names.join(" + ")
    }

    fn add_drawing(
        &mut self,
        vertex: &Stage,
        fragment: Option<&Stage>,
        covers: bool,
        options: &Options,
    ) -> Result<()> {
        let mut varyings = Vec::new();
        let mut report = Report::default();
        for (stage, input) in
            fragment.iter().flat_map(|stage| stage.inputs.iter().map(move |input| (*stage, input)))
        {
            let is_point_coord = input.builtin == Some(BuiltIn::PointCoord)
                || (stage.language == Language::Wgsl
                    && input.name == "point_coord"
                    && input.components == 2);
            let source = match input.builtin {
                _ if !input.is_active => None,
                _ if is_point_coord => options.points.map(|_| VaryingSource::PointCoord),
                Some(_) => None,
                None if covers => {
                    self.covering_source(vertex, stage, input).map(VaryingSource::Output)
                }
                None => {
                    report.keep(matching_output(vertex, stage, input)).map(VaryingSource::Output)
                }
            };
            varyings.extend(source.map(|source| Varying { source, input }));
        }
        report.or_ok(())?;
        self.has_flat = varyings.iter().any(Varying::is_flat);

        let attributes: Vec<&Port> =
            vertex.inputs.iter().filter(|port| port.is_active && port.builtin.is_none()).collect();
        let describe = |port: &&Port| VertexInput {
            name: port.name.clone(),
            column: port.index,
            columns: attributes.iter().filter(|other| other.name == port.name).count() as u32,
            kind: number_kind(port.scalar.kind),
            place: vertex.unit.first_mention(&port.name),
        };
        self.attributes = attributes.iter().map(describe).collect();
        self.add(vertex, entry::vertex(vertex, &attributes, &varyings, options), options)?;

        let Some(fragment) = fragment else { return Ok(()) };
        let colors = color_outputs(fragment);
        self.outputs = colors
            .iter()
            .map(|(location, port)| (*location, number_kind(port.scalar.kind)))
            .collect();
        self.add(
            fragment,
            entry::fragment(fragment, &varyings, &colors, options.drops_depth),
            options,
        )
    }

    fn covering_source<'a>(
        &mut self,
        cover: &'a Stage,
        fragment: &Stage,
        input: &Port,
    ) -> Option<&'a Port> {
        let is_uv = input.components == 2
            || (input.components > 2 && super::names::attribute(&input.name) == Some("uv"));
        if is_uv && input.scalar == naga::Scalar::F32 {
            let name = if fragment.language == Language::Glsl { "upward" } else { "downward" };
            return cover.outputs.iter().find(|output| output.name == name);
        }
        let warning = fragment
            .unit
            .first_mention(&input.name)
            .warning(format!("nothing gives the input `{}` a value", input.name));
        self.warnings.add(
            warning.hint(
                "with no vertex shader, only a `vec2` input gets one: the texture coordinate",
            ),
        );
        None
    }

    fn add(&mut self, stage: &Stage, mut module: naga::Module, options: &Options) -> Result<()> {
        number_bindings(&mut module, 0);
        let info = validate(&module, &stage.unit, stage.language)?;
        narrow_access(&mut module, info.get_entry_point(0), &options.image_formats);
        naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
        number_bindings(
            &mut module,
            (self.reflection.blocks.len() + self.reflection.resources.len()) as u32,
        );
        let info = validate(&module, &stage.unit, stage.language)?;
        self.reflection.add(stage, &module, info.get_entry_point(0))?;
        self.modules.push((stage.kind, module));
        Ok(())
    }
}

/// By location where both sides give one, else by name, as OpenGL does.
fn matching_output<'a>(vertex: &'a Stage, fragment: &Stage, input: &Port) -> Result<&'a Port> {
    let outputs = || vertex.outputs.iter().filter(|output| output.builtin.is_none());
    let by_location =
        outputs().find(|output| output.location.is_some() && output.location == input.location);
    let by_name =
        || outputs().find(|output| output.name == input.name && output.index == input.index);
    let place = fragment.unit.first_mention(&input.name);
    let output = by_location.or_else(by_name).ok_or_else(|| {
        let report = place.error(format!(
            "the vertex shader `{}` has no output `{}`",
            vertex.unit.main.name, input.name
        ));
        report.hint(suggest(&input.name, outputs().map(|output| &output.name)))
    })?;
    if (output.scalar, output.components) != (input.scalar, input.components) {
        let message = format!(
            "`{}` is a {} here, but the vertex shader writes a {}",
            input.name,
            input.type_name(),
            output.type_name()
        );
        return Err(place.error(message).hint(format!(
            "give it the type of `{}` in `{}`",
            output.name, vertex.unit.main.name
        )));
    }
    Ok(output)
}

/// Outputs with no location take the lowest free ones, in the order declared.
fn color_outputs(fragment: &Stage) -> Vec<(u32, &Port)> {
    let ports = || fragment.outputs.iter().filter(|port| port.builtin.is_none());
    let mut free = (0..).filter(|location| ports().all(|port| port.location != Some(*location)));
    let located = ports().filter_map(|port| Some((port.location.or_else(|| free.next())?, port)));
    located.filter(|(_, port)| port.is_active).collect()
}
