//! Any border colour, from the two that WebGPU has.
//!
//! The texture is bound twice, with a transparent and with a white border. The two samples differ by
//! the share of the border in them, and that much of the colour is added.

use std::collections::HashSet;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Op, StorageClass, Word};

use super::spirv::{Code, id_operand, ids, with_result_of};
use super::uniforms::ITEM;
use super::users_name;
use crate::diagnostic::Result;
use crate::shader::Unit;

/// Begins the name of a texture's twin.
pub const WHITE_BORDER: &str = "fwb_";

pub fn apply(code: &mut Code, borders: &[(String, [u32; 4])], unit: &Unit) -> Result<()> {
    for (name, color) in borders {
        let Some((variable, pointer)) = find_texture(code, name) else {
            continue;
        };
        let twin = code.declare(
            Op::Variable,
            Some(pointer),
            vec![Operand::StorageClass(StorageClass::UniformConstant)],
            None,
        );
        code.set_name(twin, format!("{WHITE_BORDER}{name}"));

        let (mut loaded, mut is_refused) = (HashSet::new(), false);
        code.map_instructions(|code, instruction, out| {
            let (op, opname) = (instruction.class.opcode, instruction.class.opname);
            let is_named = instruction.operands.contains(&Operand::IdRef(variable));
            let is_sampled =
                id_operand(&instruction, 0).is_some_and(|image| loaded.contains(&image));
            if op == Op::Load && is_named {
                loaded.extend(instruction.result_id);
            }
            is_refused |=
                (op == Op::FunctionCall && is_named) || (is_sampled && opname.contains("Dref"));
            let is_sample =
                is_sampled && (opname.starts_with("ImageSample") || op == Op::ImageGather);
            let bordered = (is_sample && !is_refused)
                .then(|| with_border(code, &instruction, twin, *color, out));
            out.push(bordered.flatten().unwrap_or(instruction));
        });
        if is_refused {
            let message = format!(
                "`{name}` cannot have this `border`, as a shadow sampler or as the argument of a function"
            );
            let hint =
                "use `transparent`, `black` or `white`, or sample it where it has its own name";
            return Err(unit.first_mention(name).error(message).hint(hint));
        }
    }
    Ok(())
}

/// The variable, and its type.
fn find_texture(code: &Code, name: &str) -> Option<(Word, Word)> {
    let own = match name
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['))
    {
        Some((array, index)) => format!("{ITEM}{index}_{array}"),
        None => name.to_owned(),
    };
    let variables = code
        .module
        .types_global_values
        .iter()
        .filter(|global| global.class.opcode == Op::Variable);
    let mut typed = variables.filter_map(|variable| variable.result_id.zip(variable.result_type));
    typed.find(|(id, _)| code.name(*id).is_some_and(|found| users_name(found) == own))
}

fn with_border(
    code: &mut Code,
    sample: &Instruction,
    twin: Word,
    mut color: [u32; 4],
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (op, vector) = (sample.class.opcode, sample.result_type?);
    let float = id_operand(code.global(vector)?, 0)?;
    if op == Op::ImageGather {
        let channel = *code.constant_numbers(id_operand(sample, 2)?)?.first()?;
        color = [*color.get(channel as usize)?; 4];
    }
    let channels = color.map(|bits| code.constant(float, bits));
    let color = code.intern(Op::ConstantComposite, Some(vector), ids(channels));

    let sampler = code.type_of(id_operand(sample, 0)?)?.result_id?;
    let mut operands = sample.operands.clone();
    let transparent = code.compute(out, op, vector, operands.clone());
    operands[0] = Operand::IdRef(code.compute(out, Op::Load, sampler, ids([twin])));
    let white = code.compute(out, op, vector, operands);
    let share = code.compute(out, Op::FSub, vector, ids([white, transparent]));
    let added = code.compute(out, Op::FMul, vector, ids([share, color]));
    Some(with_result_of(sample, Op::FAdd, ids([transparent, added])))
}
