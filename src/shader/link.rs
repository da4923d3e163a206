//! Joins stages into a program: matches their ports, writes their entry points, and reflects them.

use std::sync::{Arc, LazyLock};

use naga::{BuiltIn, Expression, ImageClass, TypeInner};

use super::entry::{self, Varying, VaryingSource};
use super::ir::{Language, LinkOptions, Port, StageIr, number_bindings, validate};
use super::program::{Packed, Program, VertexInput};
use super::reflect::{Reflection, narrow_access, number_kind};
use super::{StageKind, Unit, batch, names, walk, wgsl};
use crate::diagnostic::{Report, Result, Source, suggest};
use crate::files::{Files, Root};
use crate::hash::Digest;
use crate::scene::NumberKind;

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
    )
});

/// `first` is a vertex or a compute stage. With none, the program covers its target.
pub fn link(
    digest: Digest,
    first: Option<&StageIr>,
    fragment: Option<&StageIr>,
    options: &LinkOptions,
) -> Result<Program> {
    let given: Vec<&StageIr> = first.into_iter().chain(fragment).collect();
    let covers = first.is_none();
    let first = first.map_or_else(|| COVER.as_ref().map_err(Clone::clone), Ok)?;
    let mut linker = Linker {
        options,
        covers,
        modules: Vec::new(),
        reflection: Reflection::default(),
        warnings: Report::default(),
    };

    let (mut attributes, mut outputs, mut has_flat) = (Vec::new(), Vec::new(), false);
    if first.kind == StageKind::Compute {
        linker.add(first, 0, entry::compute(first))?;
    } else {
        let varyings =
            fragment.map_or(Ok(Vec::new()), |fragment| linker.varyings(first, fragment))?;
        has_flat = varyings.iter().any(Varying::is_flat);
        let ports: Vec<&Port> = first.attributes().collect();
        attributes = ports
            .iter()
            .map(|port| vertex_input(port, &ports))
            .collect();
        linker.add(first, 0, entry::vertex(first, &ports, &varyings, options))?;
        if let Some(fragment) = fragment {
            let colors = color_outputs(fragment);
            outputs = colors
                .iter()
                .map(|(location, port)| (*location, number_kind(port.scalar.kind)))
                .collect::<Vec<(u32, NumberKind)>>();
            linker.add(
                fragment,
                given.len() - 1,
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
    for stage in &given {
        reflection.share_initialisers(stage);
    }
    reflection.settle_normal_matrix();

    let counts_instances = first
        .inputs
        .iter()
        .any(|port| port.is_active && port.builtin == Some(BuiltIn::InstanceIndex));
    let can_batch =
        first.kind == StageKind::Vertex && !counts_instances && options.points.is_none();
    let mut file_names: Vec<&str> = given
        .iter()
        .map(|stage| stage.unit.main().name.as_str())
        .collect();
    file_names.dedup();
    Ok(Program {
        digest,
        name: file_names.join(" + "),
        language: first.language,
        attributes,
        outputs,
        workgroup_size: first.workgroup_size,
        has_flat,
        paints_all: covers && fragment.is_some_and(|stage| !stage.may_discard()),
        reads_depth_plainly: modules.iter().any(reads_depth_plainly),
        batch_capacity: can_batch
            .then(|| batch::capacity(&modules[0], &reflection.blocks))
            .flatten(),
        modules: Packed::of(&modules)?,
        reflection,
        warnings,
        units: Vec::new(),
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
    fn varyings<'s>(
        &mut self,
        vertex: &'s StageIr,
        fragment: &'s StageIr,
    ) -> Result<Vec<Varying<'s>>> {
        let mut varyings = Vec::new();
        let mut report = Report::default();
        for input in fragment.inputs.iter().filter(|input| input.is_active) {
            let is_named_point_coord = fragment.language == Language::Wgsl
                && input.name == "point_coord"
                && input.components == 2;
            let source = match input.builtin {
                builtin if is_named_point_coord || builtin == Some(BuiltIn::PointCoord) => {
                    self.options.points.map(|_| VaryingSource::PointCoord)
                }
                Some(_) => None,
                None if self.covers => self
                    .covering_source(vertex, fragment, input)
                    .map(VaryingSource::Output),
                None => report
                    .keep(matching_output(vertex, fragment, input))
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
        columns: all.iter().filter(|other| other.name == port.name).count() as u32,
        kind: number_kind(port.scalar.kind),
    }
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

/// By location where both sides give one, else by name, as OpenGL does.
fn matching_output<'a>(vertex: &'a StageIr, fragment: &StageIr, input: &Port) -> Result<&'a Port> {
    let outputs = || {
        vertex
            .outputs
            .iter()
            .filter(|output| output.builtin.is_none())
    };
    let by_location =
        outputs().find(|output| output.location.is_some() && output.location == input.location);
    let by_name =
        || outputs().find(|output| output.name == input.name && output.index == input.index);
    let place = fragment.unit.first_mention(&input.name);
    let output = by_location.or_else(by_name).ok_or_else(|| {
        let report = place.error(format!(
            "the vertex shader `{}` has no output `{}`",
            vertex.unit.main().name,
            input.name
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
            output.name,
            vertex.unit.main().name
        )));
    }
    Ok(output)
}

/// Outputs with no location take the lowest free ones, in the order declared.
fn color_outputs(fragment: &StageIr) -> Vec<(u32, &Port)> {
    let ports = || {
        fragment
            .outputs
            .iter()
            .filter(|port| port.builtin.is_none())
    };
    let mut free = (0..).filter(|location| ports().all(|port| port.location != Some(*location)));
    let located = ports().filter_map(|port| Some((port.location.or_else(|| free.next())?, port)));
    located.filter(|(_, port)| port.is_active).collect()
}
