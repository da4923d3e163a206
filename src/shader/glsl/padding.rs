//! Arrays whose items lie further apart than their size, as std140 has them.
//!
//! naga writes Metal and HLSL with no regard for an array's stride, but it does pad structs. So
//! each such item becomes a struct that is as large as the stride.

use std::collections::HashMap;

use naga::{Module, TypeInner};
use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Decoration, Op, Word};

use super::RENAMED;
use super::spirv::{Code, id_operand, ids};

/// The name of a struct that only holds one item.
pub const WRAPPER: &str = "fwr_Padded";

/// For each array type that changed, the struct around its items.
type Wrappers = HashMap<Word, Word>;

pub fn wrap_items(code: &mut Code) {
    let mut wrappers = Wrappers::new();
    for (array, stride) in strides(code) {
        wrappers.extend(wrap(code, array, stride).map(|wrapper| (array, wrapper)));
    }
    if wrappers.is_empty() {
        return;
    }
    code.map_instructions(|code, mut instruction, out| {
        match instruction.class.opcode {
            Op::AccessChain | Op::CompositeExtract => {
                enter_wrappers(code, &wrappers, &mut instruction, 0)
            }
            Op::CompositeInsert => enter_wrappers(code, &wrappers, &mut instruction, 1),
            Op::CompositeConstruct => wrap_parts(code, &wrappers, &mut instruction, out),
            _ => None,
        };
        out.push(instruction);
    });
}

/// The arrays that have a stride as std140 would give it.
fn strides(code: &Code) -> Vec<(Word, u32)> {
    let stride = |note: &Instruction| match note.operands[..] {
        [
            Operand::IdRef(array),
            Operand::Decoration(Decoration::ArrayStride),
            Operand::LiteralBit32(stride),
        ] => Some((array, stride)),
        _ => None,
    };
    code.module
        .annotations
        .iter()
        .filter_map(stride)
        .filter(|(_, stride)| stride % 16 == 0)
        .collect()
}

/// Gives the new type of the array's items, if they need one.
fn wrap(code: &mut Code, array: Word, stride: u32) -> Option<Word> {
    let item = id_operand(code.global(array)?, 0)?;
    if code.global(item)?.class.opcode == Op::TypeStruct {
        // It can grow by itself, once it is told apart from its namesakes in other layouts.
        let name = format!("{RENAMED}{}", code.name(item)?.trim_start_matches(RENAMED));
        code.set_name(item, name);
        return None;
    }
    if natural_size(code, item)? >= stride {
        return None;
    }
    let position = |code: &Code| {
        code.module
            .types_global_values
            .iter()
            .position(|ty| ty.result_id == Some(array))
    };
    let wrapper = code.declare(Op::TypeStruct, None, ids([item]), position(code));
    let position = position(code)?;
    code.module.types_global_values[position].operands[0] = Operand::IdRef(wrapper);
    code.set_name(wrapper, WRAPPER.into());
    let offset = vec![
        Operand::IdRef(wrapper),
        Operand::LiteralBit32(0),
        Operand::Decoration(Decoration::Offset),
        Operand::LiteralBit32(0),
    ];
    code.module
        .annotations
        .push(Instruction::new(Op::MemberDecorate, None, None, offset));
    Some(wrapper)
}

/// Of a scalar, vector or matrix.
fn natural_size(code: &Code, ty: Word) -> Option<u32> {
    let ty = code.global(ty)?;
    match (ty.class.opcode, &ty.operands[..]) {
        (Op::TypeInt | Op::TypeFloat, [Operand::LiteralBit32(bits), ..]) => Some(bits / 8),
        (Op::TypeVector, [Operand::IdRef(scalar), Operand::LiteralBit32(count)]) => {
            Some(natural_size(code, *scalar)? * count.next_power_of_two())
        }
        (Op::TypeMatrix, [Operand::IdRef(column), Operand::LiteralBit32(count)]) => {
            Some(natural_size(code, *column)? * count)
        }
        _ => None,
    }
}

/// Adds an index wherever the path of `access` goes through a changed array. The path follows the
/// operand at `base`.
fn enter_wrappers(
    code: &mut Code,
    wrappers: &Wrappers,
    access: &mut Instruction,
    base: usize,
) -> Option<()> {
    let mut ty = code.type_of(id_operand(access, base)?)?.clone();
    let mut first_member = Operand::LiteralBit32(0);
    if access.class.opcode == Op::AccessChain {
        ty = code.global(id_operand(&ty, 1)?)?.clone();
        let int = code.intern(
            Op::TypeInt,
            None,
            [32, 1].map(Operand::LiteralBit32).to_vec(),
        );
        first_member = Operand::IdRef(code.constant(int, 0));
    }
    let mut at = base + 1;
    while let Some(index) = access.operands.get(at) {
        let part = match (ty.class.opcode, index) {
            (Op::TypeStruct, Operand::LiteralBit32(member)) => *member as usize,
            (Op::TypeStruct, member) => {
                *code.constant_numbers(member.id_ref_any()?)?.first()? as usize
            }
            _ => 0,
        };
        at += 1;
        if wrappers.contains_key(&ty.result_id?) {
            access.operands.insert(at, first_member.clone());
        }
        ty = code.global(id_operand(&ty, part)?)?.clone();
    }
    Some(())
}

fn wrap_parts(
    code: &mut Code,
    wrappers: &Wrappers,
    array: &mut Instruction,
    out: &mut Vec<Instruction>,
) -> Option<()> {
    let wrapper = *wrappers.get(&array.result_type?)?;
    for part in &mut array.operands {
        *part =
            Operand::IdRef(code.compute(out, Op::CompositeConstruct, wrapper, vec![part.clone()]));
    }
    Some(())
}

/// SPIR-V cannot state the size of a struct, so it is set once naga has read the module.
pub fn grow_items(module: &mut Module) {
    let mut strides = HashMap::new();
    for (_, ty) in module.types.iter() {
        if let TypeInner::Array { base, stride, .. } = ty.inner
            && module.types[base]
                .name
                .as_ref()
                .is_some_and(|name| name.starts_with(RENAMED))
        {
            strides
                .entry(base)
                .and_modify(|most: &mut u32| *most = stride.max(*most))
                .or_insert(stride);
        }
    }
    // A type comes after its parts, so each struct grows after what it holds.
    for handle in module
        .types
        .iter()
        .map(|(handle, _)| handle)
        .collect::<Vec<_>>()
    {
        let mut ty = module.types[handle].clone();
        let TypeInner::Struct { members, span } = &mut ty.inner else {
            continue;
        };
        let end = members.last().map_or(0, |last| {
            last.offset + module.types[last.ty].inner.size(module.to_ctx())
        });
        *span = end
            .max(*span)
            .max(strides.get(&handle).copied().unwrap_or(0));
        if module.types.get(&ty).is_none() {
            module.types.replace(handle, ty);
        }
    }
}
