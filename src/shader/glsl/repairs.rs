//! SPIR-V that naga refuses or misreads, as other SPIR-V with the same meaning.

use std::collections::HashMap;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{GlslStd450Op as Library, Op, Word};

use super::spirv::{Code, id_operand, ids};
use crate::shader::walk::image_type;

pub fn apply(code: &mut Code) {
    make_constants_finite(code);
    let blocks = code.module.functions.iter().flat_map(|function| &function.blocks);
    let block_order: HashMap<Word, usize> =
        blocks.filter_map(|block| block.label_id()).zip(0..).collect();
    code.map_instructions(|code, mut instruction, out| {
        match instruction.class.opcode {
            // The remainder as C and OpenGL's drivers have it, with no trip through floats.
            Op::SMod => {
                instruction = Instruction::new(
                    Op::SRem,
                    instruction.result_type,
                    instruction.result_id,
                    instruction.operands,
                )
            }
            // What a function returns that ends without `return`.
            Op::Undef => {
                let zero = code.intern(Op::ConstantNull, instruction.result_type, Vec::new());
                instruction = Instruction::new(
                    Op::CopyObject,
                    instruction.result_type,
                    instruction.result_id,
                    ids([zero]),
                );
            }
            Op::OuterProduct => {
                instruction = outer_product(code, &instruction, out).unwrap_or(instruction)
            }
            Op::ExtInst => {
                instruction = scalar_geometry(code, &instruction, out).unwrap_or(instruction)
            }
            Op::ImageQuerySize | Op::ImageQuerySizeLod => {
                instruction = layered_size(code, &instruction, out).unwrap_or(instruction)
            }
            Op::Switch => {
                instruction =
                    explicit_default(code, &instruction, &block_order, out).unwrap_or(instruction)
            }
            _ => {}
        }
        out.push(instruction);
    });
}

/// WebGPU has no infinite constants. The largest float does what `1.0 / 0.0` is written for.
fn make_constants_finite(code: &mut Code) {
    let all = &mut code.module.types_global_values;
    let floats: Vec<_> =
        all.iter().filter(|ty| ty.class.opcode == Op::TypeFloat).map(|ty| ty.result_id).collect();
    for constant in all.iter_mut().filter(|constant| floats.contains(&constant.result_type)) {
        if let [Operand::LiteralBit32(bits)] = &mut constant.operands[..] {
            *bits = f32::from_bits(*bits).clamp(f32::MIN, f32::MAX).to_bits();
        }
    }
}

fn outer_product(
    code: &mut Code,
    product: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (column, row) = (id_operand(product, 0)?, id_operand(product, 1)?);
    let (column_type, row_type) = (code.type_of(column)?.result_id?, code.type_of(row)?.clone());
    let (scalar, &Operand::LiteralBit32(count)) =
        (id_operand(&row_type, 0)?, row_type.operands.get(1)?)
    else {
        return None;
    };
    let scaled = |index| {
        let factor = code.compute(
            out,
            Op::CompositeExtract,
            scalar,
            vec![Operand::IdRef(row), Operand::LiteralBit32(index)],
        );
        Operand::IdRef(code.compute(out, Op::VectorTimesScalar, column_type, ids([column, factor])))
    };
    Some(Instruction::new(
        Op::CompositeConstruct,
        product.result_type,
        product.result_id,
        (0..count).map(scaled).collect(),
    ))
}

/// WebGPU has `normalize` and `reflect` for vectors alone.
fn scalar_geometry(
    code: &mut Code,
    call: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let ty = call
        .result_type
        .filter(|ty| code.global(*ty).is_some_and(|ty| ty.class.opcode == Op::TypeFloat))?;
    let &Operand::LiteralExtInstInteger(function) = call.operands.get(1)? else { return None };
    if function == Library::Normalize as u32 {
        let mut sign = call.clone();
        sign.operands[1] = Operand::LiteralExtInstInteger(Library::FSign as u32);
        return Some(sign);
    }
    let (incident, normal) = (
        id_operand(call, 2).filter(|_| function == Library::Reflect as u32)?,
        id_operand(call, 3)?,
    );
    let along = code.compute(out, Op::FMul, ty, ids([incident, normal]));
    let part = code.compute(out, Op::FMul, ty, ids([along, normal]));
    let twice = code.compute(out, Op::FAdd, ty, ids([part, part]));
    Some(Instruction::new(Op::FSub, Some(ty), call.result_id, ids([incident, twice])))
}

/// naga moves `default` to the end, which changes what falls through to what. So it becomes a case
/// in its own place, with a value that stands for all that no other case has.
fn explicit_default(
    code: &mut Code,
    switch: &Instruction,
    block_order: &HashMap<Word, usize>,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (selector, default) = (id_operand(switch, 0)?, id_operand(switch, 1)?);
    let end = id_operand(out.last()?, 0).filter(|end| *end != default)?;
    let ty = code.type_of(selector)?.result_id?;
    let case = |pair: &[Operand]| {
        if let [Operand::LiteralBit32(value), Operand::IdRef(label)] = *pair {
            Some((value, label))
        } else {
            None
        }
    };
    let mut cases: Vec<(u32, Word)> =
        switch.operands[2..].chunks(2).map(case).collect::<Option<_>>()?;
    let spare = (0..).find(|spare| cases.iter().all(|(value, _)| value != spare))?;

    // The instruction that names the end must stay just before the switch.
    let merge = out.pop()?;
    let boolean = code.intern(Op::TypeBool, None, Vec::new());
    let mut chosen = code.intern(Op::Constant, Some(ty), vec![Operand::LiteralBit32(spare)]);
    for (value, _) in &cases {
        let value = code.intern(Op::Constant, Some(ty), vec![Operand::LiteralBit32(*value)]);
        let is_it = code.compute(out, Op::IEqual, boolean, ids([selector, value]));
        chosen = code.compute(out, Op::Select, ty, ids([is_it, value, chosen]));
    }
    out.push(merge);
    cases.push((spare, default));
    cases.sort_by_key(|(_, label)| block_order.get(label));
    let cases = cases
        .into_iter()
        .flat_map(|(value, label)| [Operand::LiteralBit32(value), Operand::IdRef(label)]);
    Some(Instruction::new(
        Op::Switch,
        None,
        None,
        ids([chosen, end]).into_iter().chain(cases).collect(),
    ))
}

/// naga leaves the number of layers out of an array's size. It is asked for as the number of
/// samples, which means nothing for such an image, and [`count_layers`] puts that right.
fn layered_size(
    code: &mut Code,
    query: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let image = id_operand(query, 0)?;
    let scalar = id_operand(code.global(query.result_type?)?, 0)?;
    code.type_of(image)?.operands.get(3).filter(|layered| **layered == Operand::LiteralBit32(1))?;
    let pair =
        code.intern(Op::TypeVector, None, vec![Operand::IdRef(scalar), Operand::LiteralBit32(2)]);
    let size = code.compute(out, query.class.opcode, pair, query.operands.clone());
    let layers = code.compute(out, Op::ImageQuerySamples, scalar, ids([image]));
    Some(Instruction::new(
        Op::CompositeConstruct,
        query.result_type,
        query.result_id,
        ids([size, layers]),
    ))
}

pub fn count_layers(module: &mut naga::Module) {
    use naga::{Expression, ImageQuery, TypeInner};
    for (_, function) in module.functions.iter_mut() {
        for handle in function.expressions.iter().map(|(handle, _)| handle).collect::<Vec<_>>() {
            let Expression::ImageQuery { image, query: ImageQuery::NumSamples } =
                function.expressions[handle]
            else {
                continue;
            };
            let Some(ty) = image_type(&module.global_variables, function, image) else { continue };
            if matches!(module.types[ty].inner, TypeInner::Image { arrayed: true, .. }) {
                *function.expressions.get_mut(handle) =
                    Expression::ImageQuery { image, query: ImageQuery::NumLayers };
            }
        }
    }
}
