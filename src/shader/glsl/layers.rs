//! The layers of array textures, which naga misreads in two ways.

use std::collections::HashMap;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Dim, GlslStd450Op as Library, Op};

use super::spirv::{Code, STORAGE, id_operand, ids, with_result_of};
use super::users_name;
use crate::shader::walk::image_type;

/// OpenGL samples the nearest layer, where naga would cut the fraction off.
pub fn round_layer(
    code: &mut Code,
    sample: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let image = code.global(id_operand(code.type_of(id_operand(sample, 0)?)?, 0)?)?;
    let index = match (image.operands.get(1)?, image.operands.get(3)?) {
        (_, Operand::LiteralBit32(0)) => return None,
        (Operand::Dim(Dim::Dim1D), _) => 1,
        (Operand::Dim(Dim::Dim2D), _) => 2,
        _ => 3,
    };
    let coordinate = id_operand(sample, 1)?;
    let vector = code.type_of(coordinate)?;
    let (vector, float) = (vector.result_id?, id_operand(vector, 0)?);
    let [zero, half] = [0.0f32, 0.5].map(|number| code.constant(float, number.to_bits()));
    let layer = code.extract(out, float, coordinate, index);
    let layer = code.compute(out, Op::FAdd, float, ids([layer, half]));
    let layer = code.call_library(out, Library::FMax, float, &[layer, zero])?;
    let operands = vec![
        Operand::IdRef(layer),
        Operand::IdRef(coordinate),
        Operand::LiteralBit32(index),
    ];
    let mut rounded = sample.clone();
    rounded.operands[1] = Operand::IdRef(code.compute(out, Op::CompositeInsert, vector, operands));
    Some(rounded)
}

/// naga leaves the number of layers out of an array's size. It is asked for as the number of
/// samples, which means nothing for such an image, and [`count_layers`] puts that right.
pub fn layered_size(
    code: &mut Code,
    query: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let image = id_operand(query, 0)?;
    let scalar = id_operand(code.global(query.result_type?)?, 0)?;
    match code.type_of(image)?.operands[..] {
        // A 3D image that is stored to becomes an array.
        [_, _, _, Operand::LiteralBit32(1), ..]
        | [
            _,
            Operand::Dim(Dim::Dim3D),
            _,
            _,
            _,
            Operand::LiteralBit32(STORAGE),
            ..,
        ] => {}
        _ => return None,
    }
    let pair = code.intern(
        Op::TypeVector,
        None,
        vec![Operand::IdRef(scalar), Operand::LiteralBit32(2)],
    );
    let size = code.compute(out, query.class.opcode, pair, query.operands.clone());
    let layers = code.compute(out, Op::ImageQuerySamples, scalar, ids([image]));
    Some(Instruction::new(
        Op::CompositeConstruct,
        query.result_type,
        query.result_id,
        ids([size, layers]),
    ))
}

/// Puts the known counts in place of [`layered_size`]'s questions, which naga cannot ask OpenGL
/// about a storage image.
pub fn state_counts(code: &mut Code, counts: &[(String, u32)]) {
    let mut count_of_image = HashMap::new();
    code.map_instructions(|code, mut instruction, out| {
        let operand = id_operand(&instruction, 0);
        match (instruction.class.opcode, instruction.result_type) {
            (Op::Load, _) => {
                let name = operand
                    .and_then(|variable| code.name(variable))
                    .map(users_name);
                let known = counts
                    .iter()
                    .find(|(image, _)| Some(image) == name.as_ref());
                count_of_image.extend(instruction.result_id.zip(known.map(|(_, count)| *count)));
            }
            (Op::ImageQuerySamples, Some(ty)) => {
                if let Some(count) = operand.and_then(|image| count_of_image.get(&image)) {
                    let count = code.constant(ty, *count);
                    instruction = with_result_of(&instruction, Op::CopyObject, ids([count]));
                }
            }
            _ => {}
        }
        out.push(instruction);
    });
}

pub fn count_layers(module: &mut naga::Module) {
    use naga::{Expression, ImageQuery, TypeInner};
    for (_, function) in module.functions.iter_mut() {
        for handle in function
            .expressions
            .iter()
            .map(|(handle, _)| handle)
            .collect::<Vec<_>>()
        {
            let Expression::ImageQuery {
                image,
                query: ImageQuery::NumSamples,
            } = function.expressions[handle]
            else {
                continue;
            };
            let Some(ty) = image_type(&module.global_variables, function, image) else {
                continue;
            };
            if matches!(
                module.types[ty].inner,
                TypeInner::Image { arrayed: true, .. }
            ) {
                *function.expressions.get_mut(handle) = Expression::ImageQuery {
                    image,
                    query: ImageQuery::NumLayers,
                };
            }
        }
    }
}
