//! Joins stages into a program: matches their ports, writes their entry points, and reflects them.

use std::sync::{Arc, LazyLock};

use naga::{BuiltIn, Expression, ImageClass, TypeInner};

use super::emulation::{Chain, Emulation, EmulationOptions};
use super::entry;
use super::ir::{Language, LinkOptions, Port, StageIr, number_bindings, validate};
use super::matching::{self, Varying, VaryingSource};
use super::program::{Cover, Packed, Program, VertexInput};
use super::reflect::{Reflection, narrow_access, number_kind};
use super::{StageKind, Unit, batch, names, walk, wgsl};
use crate::diagnostic::{Report, Result, Source};
use crate::files::{Files, Root};
use crate::hash::Digest;

/// One triangle over the whole target, with the texture coordinates of both languages.
static COVER: LazyLock<Result<StageIr>> = LazyLock::new(|| {
    let source = Source::new(
        "builtin:shaders/cover.wgsl",
        include_str!("../../shaders/cover.wgsl"),
    );
    let files = Files::new(Root::new(std::path::Path::new(".")));
    wgsl::compile(
        &Arc::new(Unit::expand(&files, &source, Language::Wgsl)?),
        StageKind::Vertex,
        None,
        &Vec::new(),
        false,
    )
});

/// `given` are in the order of the pipeline. A fragment stage alone covers its target.
pub fn link(digest: Digest, given: &[StageIr], options: &LinkOptions) -> Result<Program> {
    let fragment = given
        .last()
        .filter(|stage| stage.kind == StageKind::Fragment);
    let earlier = &given[..given.len() - usize::from(fragment.is_some())];
    let covers = earlier.is_empty();
    let first = earlier
        .first()
        .map_or_else(|| COVER.as_ref().map_err(Clone::clone), Ok)?;
    let mut linker = Linker {
        options,
        covers,
        modules: Vec::new(),
        reflection: Reflection::default(),
        warnings: Report::default(),
    };

    let ports: Vec<&Port> = first
        .attributes()
        .filter(|_| first.kind == StageKind::Vertex)
        .collect();
    let colors = fragment.map_or(Ok(Vec::new()), |stage| {
        matching::color_outputs(stage, options.has_second_source)
    })?;
    let (mut has_flat, mut emulation) = (false, None);
    if first.kind == StageKind::Compute {
        linker.add(first, 0, entry::compute(first))?;
    } else if let Some(asked) = &options.emulation {
        emulation = Some(linker.add_emulated(earlier, fragment, &colors, asked)?);
    } else {
        let varyings =
            fragment.map_or(Ok(Vec::new()), |fragment| linker.varyings(first, fragment))?;
        has_flat = varyings.iter().any(Varying::is_flat);
        linker.add(first, 0, entry::vertex(first, &ports, &varyings, options))?;
        if let Some(fragment) = fragment {
            linker.add(
                fragment,
                earlier.len(),
                entry::fragment(fragment, &varyings, &colors, options),
            )?;
        }
    }

    let Linker {
        modules,
        mut reflection,
        warnings,
        ..
    } = linker;
    for stage in given {
        reflection.share_initialisers(stage);
    }
    reflection.settle_normal_matrix();

    let counts_instances = first
        .inputs
        .iter()
        .any(|port| port.is_active && port.builtin == Some(BuiltIn::InstanceIndex));
    let can_batch = first.kind == StageKind::Vertex
        && !counts_instances
        && options.points.is_none()
        && emulation.is_none();
    let is_plain_cover = covers
        && !options.is_mirrored
        && !options.reverses_depth
        && options.points.is_none()
        && emulation.is_none();
    let mut file_names: Vec<&str> = given
        .iter()
        .map(|stage| stage.unit.main().name.as_str())
        .collect();
    file_names.dedup();
    Ok(Program {
        digest,
        name: file_names.join(" + "),
        language: first.language,
        attributes: ports
            .iter()
            .map(|port| vertex_input(port, &ports))
            .collect(),
        outputs: colors
            .iter()
            .map(|(location, port)| (*location, number_kind(port.scalar.kind)))
            .collect(),
        emulation,
        workgroup_size: first.workgroup_size,
        has_flat,
        cover: fragment
            .filter(|_| is_plain_cover)
            .map(|stage| match stage.language {
                Language::Glsl => Cover::Upward,
                Language::Wgsl => Cover::Downward,
            }),
        paints_all: covers && fragment.is_some_and(|stage| !stage.may_discard()),
        reads_depth_plainly: modules.iter().any(reads_depth_plainly),
        reads_primitive_index: modules.iter().any(reads_primitive_index),
        batch_capacity: can_batch
            .then(|| batch::capacity(&modules[0], &reflection.blocks))
            .flatten(),
        modules: Packed::of(&modules)?,
        reflection,
        warnings,
        units: Vec::new(),
        recipe: Default::default(),
    })
}

/// See [`super::Compiler::batched`].
pub fn batched(mut program: Program) -> Result<Program> {
    let mut modules = program.modules.unpack()?;
    let capacity = program.batch_capacity.take().unwrap_or(1);
    batch::index_by_instance(&mut modules[0], &mut program.reflection.blocks, capacity);
    Ok(Program {
        digest: program.batched_key(),
        modules: Packed::of(&modules)?,
        ..program
    })
}

struct Linker<'a> {
    options: &'a LinkOptions,
    /// The vertex stage is [`COVER`].
    covers: bool,
    modules: Vec<naga::Module>,
    reflection: Reflection,
    warnings: Report,
}

impl Linker<'_> {
    fn add_emulated(
        &mut self,
        earlier: &[StageIr],
        fragment: Option<&StageIr>,
        colors: &[(u32, &Port)],
        asked: &EmulationOptions,
    ) -> Result<Emulation> {
        let chain = Chain::new(earlier, fragment, asked)?;
        let linked = chain.link(self.options)?;
        for (unit, (stage, kernel)) in earlier.iter().zip(linked.kernels).enumerate() {
            self.add(stage, unit, kernel)?;
        }
        self.modules.push(linked.raster);
        if let Some(fragment) = fragment {
            let module = entry::fragment(fragment, &linked.varyings, colors, self.options);
            self.add(fragment, earlier.len(), module)?;
        }
        Ok(linked.emulation)
    }

    fn varyings<'s>(
        &mut self,
        vertex: &'s StageIr,
        fragment: &'s StageIr,
    ) -> Result<Vec<Varying<'s>>> {
        let mut varyings = Vec::new();
        let mut report = Report::default();
        for input in fragment.inputs.iter().filter(|input| input.is_active) {
            let source = match input {
                _ if input.name == super::probe::abi::IDENTITY => Some(VaryingSource::Identity),
                _ if matching::is_point_coord(fragment, input) => {
                    self.options.points.map(|_| VaryingSource::PointCoord)
                }
                _ if !input.is_own() => None,
                _ if self.covers => self
                    .covering_source(vertex, fragment, input)
                    .map(VaryingSource::Output),
                _ => report
                    .keep(matching::own_output(
                        vertex,
                        &vertex.outputs,
                        fragment,
                        input,
                    ))
                    .map(VaryingSource::Output),
            };
            varyings.extend(source.map(|source| Varying { source, input }));
        }
        report.or_ok(varyings)
    }

    fn covering_source<'s>(
        &mut self,
        cover: &'s StageIr,
        fragment: &StageIr,
        input: &Port,
    ) -> Option<&'s Port> {
        let is_uv = input.components == 2
            || (input.components > 2 && names::attribute(&input.name) == Some("uv"));
        if is_uv && input.scalar == naga::Scalar::F32 {
            let name = if fragment.language == Language::Glsl {
                "upward"
            } else {
                "downward"
            };
            return cover.outputs.iter().find(|output| output.name == name);
        }
        let place = fragment.unit.first_mention(&input.name);
        let warning = place.warning(format!("nothing gives the input `{}` a value", input.name));
        self.warnings.add(
            warning.hint(
                "with no vertex shader, only a `vec2` input gets one: the texture coordinate",
            ),
        );
        None
    }

    /// `module` is the stage with its entry point, and `unit` its index among the program's sources.
    fn add(&mut self, stage: &StageIr, unit: usize, mut module: naga::Module) -> Result<()> {
        number_bindings(&mut module, 0);
        let info = validate(&module, &stage.unit)?;
        narrow_access(
            &mut module,
            info.get_entry_point(0),
            &self.options.image_formats,
        );
        naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
        let bound = self.reflection.blocks.len() + self.reflection.resources.len();
        number_bindings(&mut module, bound as u32);
        let info = validate(&module, &stage.unit)?;
        self.reflection
            .add(stage, unit, &module, info.get_entry_point(0))?;
        self.modules.push(module);
        Ok(())
    }
}

fn vertex_input(port: &Port, all: &[&Port]) -> VertexInput {
    VertexInput {
        name: port.name.clone(),
        column: port.index,
        components: port.components,
        columns: all.iter().filter(|other| other.name == port.name).count() as u32,
        kind: number_kind(port.scalar.kind),
    }
}

fn reads_primitive_index(module: &naga::Module) -> bool {
    let index = Some(naga::Binding::BuiltIn(naga::BuiltIn::PrimitiveIndex));
    let entries = module.entry_points.iter();
    let mut arguments = entries.flat_map(|entry| &entry.function.arguments);
    arguments.any(|argument| argument.binding == index)
}

fn reads_depth_plainly(module: &naga::Module) -> bool {
    for (_, function) in module.functions.iter() {
        for (_, expression) in function.expressions.iter() {
            if let Expression::ImageLoad { image, .. }
            | Expression::ImageSample {
                image,
                depth_ref: None,
                ..
            } = *expression
                && let Some(ty) = walk::image_type(&module.global_variables, function, image)
                && matches!(
                    module.types[ty].inner,
                    TypeInner::Image {
                        class: ImageClass::Depth { .. },
                        ..
                    }
                )
            {
                return true;
            }
        }
    }
    false
}
