//! A GLSL shader's `in` and `out` variables, as private variables and ports.
//!
//! WebGPU passes only scalars and vectors, by location. With the variables private, blocks, arrays
//! and matrices stay whole for the shader, and the generated entry point takes them apart.

use naga::{BuiltIn, Interpolation, Sampling, TypeInner};
use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{self, Decoration, Op, StorageClass, Word};

use super::spirv::{Code, id_operand};
use super::users_name;
use crate::diagnostic::{Report, Result};
use crate::shader::StageKind;
use crate::shader::ir::{Emulated, Port, StageIr};

/// What is said of a variable, or of one member of a block.
#[derive(Clone, Default)]
struct Qualifiers {
    builtin: Option<BuiltIn>,
    emulated: Option<Emulated>,
    is_patch: bool,
    is_second_source: bool,
    location: Option<u32>,
    interpolation: Option<Interpolation>,
    sampling: Option<Sampling>,
    is_active: bool,
}

pub struct Variable {
    name: String,
    /// Its name in the module, which no other has.
    tag: String,
    /// What the shader calls it, which for a block is not its name.
    instance: String,
    is_input: bool,
    /// It has an item for each vertex, and all that follows is of one item.
    is_arrayed: bool,
    whole: Qualifiers,
    /// Of a block; empty for anything else.
    members: Vec<Qualifiers>,
}

pub fn make_private(code: &mut Code, kind: StageKind) -> Result<Vec<Variable>> {
    let mut variables = Vec::new();
    let mut stripped = Vec::new();
    for declaration in &code.module.types_global_values {
        let (Op::Variable, Some(id)) = (declaration.class.opcode, declaration.result_id) else {
            continue;
        };
        let is_input = match declaration.operands.first() {
            Some(Operand::StorageClass(StorageClass::Input)) => true,
            Some(Operand::StorageClass(StorageClass::Output)) => false,
            _ => continue,
        };
        let ty = code
            .type_of(id)
            .and_then(|pointer| id_operand(pointer, 1))
            .unwrap_or(0);
        let whole = qualifiers(code, id, None, is_used(code, id, None))?;
        let item = code
            .global(ty)
            .filter(|ty| ty.class.opcode == Op::TypeArray)
            .and_then(|array| id_operand(array, 0));
        let is_patch = |ty| {
            decorations(code, ty, Some(0))
                .any(|operands| operands[0] == Operand::Decoration(Decoration::Patch))
        };
        let has_vertices = kind == StageKind::TessControl || (is_input && kind.is_emulated());
        let item = item.filter(|item| has_vertices && !whole.is_patch && !is_patch(*item));
        let (ty, member_operand) = item.map_or((ty, 1), |item| (item, 2));
        let is_block = decorations(code, ty, None)
            .any(|operands| operands[0] == Operand::Decoration(Decoration::Block));
        let member_count = code
            .global(ty)
            .filter(|_| is_block)
            .map_or(0, |block| block.operands.len() as u32);
        let members = (0..member_count).map(|member| {
            qualifiers(
                code,
                ty,
                Some(member),
                is_used(code, id, Some((member_operand, member))),
            )
        });
        let variable = Variable {
            // Blocks are matched by the name of the block, not of the instance.
            name: users_name(code.name(if is_block { ty } else { id }).unwrap_or("")),
            tag: format!("port{id}"),
            instance: code.name(id).unwrap_or("").into(),
            is_input,
            is_arrayed: item.is_some(),
            whole,
            members: members.collect::<Result<_>>()?,
        };
        stripped.extend([Some(id), is_block.then_some(ty)]);
        variables.push((id, variable));
    }
    code.module
        .annotations
        .retain(|note| !stripped.contains(&id_operand(note, 0)));
    for operand in code
        .module
        .types_global_values
        .iter_mut()
        .flat_map(|declaration| &mut declaration.operands)
    {
        if let Operand::StorageClass(class @ (StorageClass::Input | StorageClass::Output)) = operand
        {
            *class = StorageClass::Private;
        }
    }
    code.module
        .entry_points
        .iter_mut()
        .for_each(|entry| entry.operands.truncate(3));
    variables
        .iter()
        .for_each(|(id, variable)| code.set_name(*id, variable.tag.clone()));
    Ok(variables
        .into_iter()
        .map(|(_, variable)| variable)
        .collect())
}

/// Each decoration of an id or of one of its members, with its arguments.
fn decorations(code: &Code, id: Word, member: Option<u32>) -> impl Iterator<Item = &[Operand]> {
    code.module
        .annotations
        .iter()
        .filter_map(move |note| match (&note.operands[..], member) {
            ([Operand::IdRef(target), rest @ ..], None)
                if *target == id && note.class.opcode == Op::Decorate =>
            {
                Some(rest)
            }
            (
                [
                    Operand::IdRef(target),
                    Operand::LiteralBit32(index),
                    rest @ ..,
                ],
                Some(member),
            ) if (*target, *index) == (id, member) => Some(rest),
            _ => None,
        })
}

/// `member` is the operand of an access that chooses among the members of a block, and its value.
fn is_used(code: &Code, variable: Word, member: Option<(usize, u32)>) -> bool {
    let reaches_member = |instruction: &Instruction| {
        let Some((operand, member)) =
            member.filter(|_| instruction.class.opcode == Op::AccessChain)
        else {
            return true;
        };
        id_operand(instruction, operand)
            .is_none_or(|index| code.constant_numbers(index) == Some(vec![member.into()]))
    };
    let mut instructions = code
        .module
        .functions
        .iter()
        .flat_map(|f| &f.blocks)
        .flat_map(|block| &block.instructions);
    instructions.any(|instruction| {
        instruction.operands.contains(&Operand::IdRef(variable)) && reaches_member(instruction)
    })
}

fn qualifiers(code: &Code, id: Word, member: Option<u32>, is_active: bool) -> Result<Qualifiers> {
    let mut found = Qualifiers {
        is_active,
        ..Default::default()
    };
    for decoration in decorations(code, id, member) {
        match decoration {
            [
                Operand::Decoration(Decoration::Location),
                Operand::LiteralBit32(location),
            ] => found.location = Some(*location),
            [Operand::Decoration(Decoration::Flat)] => {
                found.interpolation = Some(Interpolation::Flat)
            }
            [Operand::Decoration(Decoration::NoPerspective)] => {
                found.interpolation = Some(Interpolation::Linear)
            }
            [Operand::Decoration(Decoration::Centroid)] => {
                found.sampling = Some(Sampling::Centroid)
            }
            [Operand::Decoration(Decoration::Sample)] => found.sampling = Some(Sampling::Sample),
            [Operand::Decoration(Decoration::Patch)] => found.is_patch = true,
            [
                Operand::Decoration(Decoration::Index),
                Operand::LiteralBit32(1),
            ] => found.is_second_source = true,
            [_, Operand::BuiltIn(original)] if emulated(*original).is_some() => {
                found.emulated = emulated(*original)
            }
            [_, Operand::BuiltIn(original)] => {
                found.builtin = match builtin(*original) {
                    None if is_active => {
                        let report = Report::error(format!(
                            "`gl_{original:?}` cannot run, because WebGPU lacks it"
                        ));
                        return Err(report.hint("see the limits in docs/glsl.md"));
                    }
                    known => known.or(Some(BuiltIn::CullDistance)),
                };
            }
            _ => {}
        }
    }
    Ok(found)
}

fn emulated(builtin: spirv::BuiltIn) -> Option<Emulated> {
    use spirv::BuiltIn as Spirv;
    Some(match builtin {
        Spirv::Layer => Emulated::Layer,
        Spirv::ViewportIndex => Emulated::ViewportIndex,
        Spirv::CullDistance => Emulated::CullDistance,
        Spirv::InvocationId => Emulated::InvocationId,
        Spirv::PatchVertices => Emulated::PatchVertices,
        Spirv::TessCoord => Emulated::TessCoord,
        Spirv::TessLevelOuter => Emulated::TessLevelOuter,
        Spirv::TessLevelInner => Emulated::TessLevelInner,
        _ => return None,
    })
}

fn builtin(builtin: spirv::BuiltIn) -> Option<BuiltIn> {
    use spirv::BuiltIn as Spirv;
    Some(match builtin {
        Spirv::Position | Spirv::FragCoord => BuiltIn::Position { invariant: false },
        Spirv::PointSize => BuiltIn::PointSize,
        Spirv::ClipDistance => BuiltIn::ClipDistances,
        Spirv::VertexIndex => BuiltIn::VertexIndex,
        Spirv::InstanceIndex => BuiltIn::InstanceIndex,
        Spirv::FrontFacing => BuiltIn::FrontFacing,
        Spirv::PointCoord => BuiltIn::PointCoord,
        Spirv::FragDepth => BuiltIn::FragDepth,
        Spirv::PrimitiveId => BuiltIn::PrimitiveIndex,
        Spirv::SampleId => BuiltIn::SampleIndex,
        Spirv::SampleMask => BuiltIn::SampleMask,
        Spirv::GlobalInvocationId => BuiltIn::GlobalInvocationId,
        Spirv::LocalInvocationId => BuiltIn::LocalInvocationId,
        Spirv::LocalInvocationIndex => BuiltIn::LocalInvocationIndex,
        Spirv::WorkgroupId => BuiltIn::WorkGroupId,
        Spirv::NumWorkgroups => BuiltIn::NumWorkGroups,
        _ => return None,
    })
}

pub fn add_ports(stage: &mut StageIr, mut variables: Vec<Variable>) {
    // SPIR-V lists variables by first use; outputs with no location are numbered as declared.
    variables
        .sort_by_cached_key(|variable| stage.unit.words().position(|word| word == variable.name));
    for variable in variables {
        let module = &mut stage.module;
        let Some(handle) = module
            .global_variables
            .fetch_if(|global| global.name.as_ref() == Some(&variable.tag))
        else {
            continue;
        };
        module.global_variables.get_mut(handle).name = Some(variable.instance.clone());
        let ports = if variable.is_input {
            &mut stage.inputs
        } else {
            &mut stage.outputs
        };
        let qualified = |port: Port, stated: &Qualifiers| Port {
            builtin: stated.builtin,
            emulated: stated.emulated,
            is_patch: stated.is_patch || port.is_patch,
            is_second_source: stated.is_second_source,
            location: stated.location.or(port.location),
            interpolation: stated.interpolation.or(port.interpolation),
            sampling: stated.sampling.or(port.sampling),
            is_active: stated.is_active,
            ..port
        };
        let mut whole = qualified(
            Port::whole(module, variable.name.clone(), handle),
            &variable.whole,
        );
        if let (true, TypeInner::Array { base, .. }) =
            (variable.is_arrayed, &module.types[whole.ty].inner)
        {
            (whole.ty, whole.is_arrayed) = (*base, true);
        }
        let TypeInner::Struct { members, .. } = module.types[whole.ty].inner.clone() else {
            whole.flatten(module, ports);
            continue;
        };
        if variable.members.is_empty() {
            whole.flatten(module, ports);
            continue;
        }
        for (index, (member, stated)) in members.iter().zip(&variable.members).enumerate() {
            let name = format!(
                "{}.{}",
                variable.name,
                users_name(member.name.as_deref().unwrap_or(""))
            );
            qualified(
                Port {
                    name,
                    ..whole.part(index, member.ty)
                },
                stated,
            )
            .flatten(module, ports);
            whole.location = ports.last().and_then(|last| Some(last.location? + 1));
        }
    }
}
