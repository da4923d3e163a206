//! The stages of one emulated draw: whether they fit together, and what each passes to the next.

use naga::{BuiltIn, Module};

use super::capture::Capture;
use super::kernels::{Inputs, Kernel};
use super::raster::{Raster, RasterSlots};
use super::records::{Record, with_single_distances};
use super::{Emulation, EmulationOptions, Expansion, abi};
use crate::diagnostic::{Report, Result};
use crate::scene::{PolygonMode, Primitive};
use crate::shader::ir::{Language, LinkOptions, Port, StageIr};
use crate::shader::kinds::{StageKind, StageLayout};
use crate::shader::matching::{self, Varying, VaryingSource};
use crate::shader::probe::abi::IDENTITY;

/// A stage with its ports as records hold them.
struct Link<'a> {
    stage: &'a StageIr,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

impl<'a> Link<'a> {
    fn of(stage: &'a StageIr) -> Self {
        let [inputs, outputs] = [&stage.inputs, &stage.outputs]
            .map(|ports| with_single_distances(&stage.module, ports));
        Self {
            stage,
            inputs,
            outputs,
        }
    }
}

pub struct Chain<'a> {
    /// Never empty. It begins with a later stage than the vertex stage only where that is checked alone.
    links: Vec<Link<'a>>,
    fragment: Option<Link<'a>>,
    asked: &'a EmulationOptions,
    /// What reaches the rasteriser.
    primitive: Primitive,
}

pub struct Linked<'a> {
    pub kernels: Vec<Module>,
    /// The vertex stage that draws the last kernel's records.
    pub raster: Module,
    pub varyings: Vec<Varying<'a>>,
    pub emulation: Emulation,
}

impl<'a> Chain<'a> {
    pub fn new(
        stages: &'a [StageIr],
        fragment: Option<&'a StageIr>,
        asked: &'a EmulationOptions,
    ) -> Result<Self> {
        let primitive = match stages[0].kind {
            StageKind::Vertex => follow_primitives(stages, asked.primitive)?,
            _ => Primitive::Points,
        };
        for stage in stages {
            check_ports(stage)?;
        }
        Ok(Self {
            links: stages.iter().map(Link::of).collect(),
            fragment: fragment.map(Link::of),
            asked,
            primitive,
        })
    }

    fn last(&self) -> &Link<'a> {
        &self.links[self.links.len() - 1]
    }

    pub fn link(&self, options: &LinkOptions) -> Result<Linked<'_>> {
        let (mut records, mut inputs) = (Vec::new(), vec![Inputs::default()]);
        let mut report = Report::default();
        for pair in self.links.windows(2) {
            let (record, of_next) = self.connect(&pair[0], &pair[1], &mut report);
            records.push(record);
            inputs.push(of_next);
        }
        let varyings = self.varyings(&mut report);
        report.or_ok(())?;

        let (last, mut record) = (self.last(), Record::default());
        let slots = RasterSlots::of(last.stage.language, &last.outputs, &varyings, &mut record);
        let mut captures = Vec::new();
        for name in &self.asked.captures {
            captures.push(Capture::of(name, last.stage, &last.outputs, &mut record)?);
        }
        let mut emulation = Emulation {
            vertex_slots: 0,
            control_slots: None,
            evaluation: None,
            geometry: None,
            is_routed: last.outputs.iter().any(Port::is_routing),
            lists_identities: varyings
                .iter()
                .any(|varying| matches!(varying.source, VaryingSource::Identity)),
            primitive: self.primitive,
            expansion: self.expansion(varyings.iter().any(Varying::is_flat)),
            captures,
        };
        let raster = Raster {
            emulation: &emulation,
            record_slots: record.slots(),
            slots: &slots,
            varyings: &varyings,
            language: last.stage.language,
            point_origin: self.asked.point_origin,
            options,
        }
        .module()?;
        records.push(record);

        let mut kernels = Vec::new();
        for ((link, inputs), record) in self.links.iter().zip(&inputs).zip(&records) {
            let is_routed = emulation.is_routed && std::ptr::eq(link, last);
            let kernel = Kernel {
                stage: link.stage,
                inputs,
                record,
                is_routed,
            };
            kernels.push(match link.stage.layout {
                StageLayout::None => {
                    emulation.vertex_slots = record.slots();
                    kernel.vertex()
                }
                StageLayout::Control(vertices) => {
                    emulation.control_slots = Some(record.slots_of_patch(vertices));
                    kernel.control(vertices)
                }
                StageLayout::Evaluation(tessellation) => {
                    emulation.evaluation = Some((tessellation, record.slots()));
                    kernel.evaluation(tessellation, self.asked.primitive.corners())
                }
                StageLayout::Geometry(layout) => {
                    emulation.geometry = Some((layout, record.slots()));
                    kernel.geometry(layout)
                }
            });
        }
        Ok(Linked {
            kernels,
            raster,
            varyings,
            emulation,
        })
    }

    /// Gives a slot to each output of `writer` that `reader` takes.
    fn connect<'s>(
        &self,
        writer: &'s Link,
        reader: &'s Link,
        report: &mut Report,
    ) -> (Record<'s>, Inputs<'s>) {
        let (mut record, mut inputs) = (Record::default(), Inputs::default());
        for input in reader
            .inputs
            .iter()
            .filter(|port| port.is_active && (port.is_arrayed || port.is_patch))
        {
            let output = if input.is_own() {
                report.keep(matching::own_output(
                    writer.stage,
                    &writer.outputs,
                    reader.stage,
                    input,
                ))
            } else {
                matching::builtin_output(&writer.outputs, input)
            };
            let list = if input.is_patch {
                &mut inputs.of_patch
            } else {
                &mut inputs.of_vertex
            };
            list.extend(output.map(|output| (input, record.slot_for(output))));
        }
        inputs.slots = record.slots();
        inputs.vertices = match (writer.stage.layout, reader.stage.layout) {
            (StageLayout::Control(vertices), _) => {
                inputs.patch_slots = Some(record.slots_of_patch(vertices));
                vertices
            }
            (_, StageLayout::Geometry(layout)) => layout.input.corners(),
            _ => self.asked.primitive.corners(),
        };
        (record, inputs)
    }

    fn varyings(&self, report: &mut Report) -> Vec<Varying<'_>> {
        let (Some(fragment), last) = (&self.fragment, self.last()) else {
            return Vec::new();
        };
        let mut varyings = Vec::new();
        for input in fragment.inputs.iter().filter(|port| port.is_active) {
            let source = match input.builtin {
                _ if input.name == IDENTITY => Some(VaryingSource::Identity),
                _ if matching::is_point_coord(fragment.stage, input) => {
                    Some(VaryingSource::PointCoord)
                }
                Some(BuiltIn::PrimitiveIndex) if last.stage.kind != StageKind::Geometry => {
                    Some(VaryingSource::PrimitiveId)
                }
                _ if input.is_own() => {
                    let output =
                        matching::own_output(last.stage, &last.outputs, fragment.stage, input);
                    report.keep(output).map(VaryingSource::Output)
                }
                None | Some(BuiltIn::PrimitiveIndex) => {
                    matching::builtin_output(&last.outputs, input).map(VaryingSource::Output)
                }
                Some(_) => None,
            };
            varyings.extend(source.map(|source| Varying { source, input }));
        }
        varyings
    }

    fn expansion(&self, has_flat: bool) -> Expansion {
        match (self.primitive, self.asked.polygon_mode) {
            (Primitive::Points, _) | (Primitive::Triangles, PolygonMode::Point) => {
                Expansion::Points
            }
            (Primitive::Triangles, PolygonMode::Line) => Expansion::Lines,
            (Primitive::Lines, _) if self.asked.has_wide_lines => Expansion::Lines,
            _ if has_flat => Expansion::Corners,
            _ => Expansion::Shared,
        }
    }
}

/// What the stages make of the draw's primitives.
fn follow_primitives(stages: &[StageIr], drawn: Primitive) -> Result<Primitive> {
    let has = |kind| stages.iter().any(|stage| stage.kind == kind);
    if stages.len() > 1 && stages[0].language != Language::Glsl {
        let report = stages[0].unit.start().error(format!(
            "a {} shader cannot follow a vertex shader in WGSL",
            stages[1].kind.name()
        ));
        return Err(report.hint(
            "give the draw a GLSL `vertex` shader; the two languages have different clip depths",
        ));
    }
    if has(StageKind::TessControl) && !has(StageKind::TessEvaluation) {
        let report = Report::error("a `tess_control` shader needs a `tess_evaluation` shader");
        return Err(report.hint("name one beside it"));
    }
    match (
        matches!(drawn, Primitive::Patches(_)),
        has(StageKind::TessEvaluation),
    ) {
        (true, false) => {
            let report =
                Report::error("`patches` cannot be drawn without a `tess_evaluation` shader");
            return Err(report.hint("name one, or draw another `primitive`"));
        }
        (false, true) => {
            let report = Report::error(format!(
                "a tessellation shader takes patches, but the draw has {}",
                drawn.name()
            ));
            return Err(report.hint("give the mesh or the draw `primitive = \"patches\"`, and `patch_vertices` if that is not 3"));
        }
        _ => {}
    }

    let (mut primitive, mut maker) = (drawn.separate(), "the draw has");
    for stage in stages {
        match stage.layout {
            StageLayout::Evaluation(tessellation) => {
                (primitive, maker) = (tessellation.primitive(), "tessellation makes")
            }
            StageLayout::Geometry(layout) if layout.input != primitive => {
                let (taken, given) = (layout.input.name(), primitive.name());
                let report = stage.unit.first_mention(taken).error(format!(
                    "the geometry shader takes {taken}, but {maker} {given}"
                ));
                return Err(report.hint(format!(
                    "write `layout({given}) in;`, or give the mesh `primitive = \"{taken}\"`"
                )));
            }
            StageLayout::Geometry(layout) => primitive = layout.output.separate(),
            _ => {}
        }
    }
    Ok(primitive.without_adjacency())
}

fn check_ports(stage: &StageIr) -> Result<()> {
    let is_vertex = stage.kind == StageKind::Vertex;
    let mut passed = stage
        .outputs
        .iter()
        .chain(stage.inputs.iter().filter(|_| !is_vertex));
    if let Some(port) = passed.find(|port| port.is_active && port.scalar.width != 4) {
        let report = stage
            .unit
            .first_mention(&port.name)
            .error(format!("`{}` cannot be passed between stages", port.name));
        return Err(report.hint("give it numbers of 32 bits"));
    }
    if is_vertex && stage.attributes().count() > abi::MOST_ATTRIBUTES as usize {
        let report = stage.unit.start().error(format!(
            "the shader has more than {} attributes",
            abi::MOST_ATTRIBUTES
        ));
        return Err(report.hint("each column of a matrix counts as one"));
    }
    Ok(())
}
