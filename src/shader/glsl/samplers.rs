//! OpenGL's combined samplers, as the separate texture and sampler that WebGPU has.

use std::collections::HashMap;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Op, StorageClass, Word};

use super::spirv::{Code, id_operand, ids};
use super::uniforms::ITEM;

/// The names of the samplers that are added; one that compares has to be told apart later.
const PLAIN: &str = "fws_sampler";
const SHADOW: &str = "fws_shadow";

pub fn split(code: &mut Code) {
    let class = Operand::StorageClass(StorageClass::UniformConstant);
    // For each type of pointer to a combined sampler, the type of its image.
    let image_behind = |pointer: &Instruction| {
        let combined = code
            .global(id_operand(pointer, 1).filter(|_| pointer.class.opcode == Op::TypePointer)?)?;
        pointer
            .result_id
            .zip(id_operand(combined, 0).filter(|_| combined.class.opcode == Op::TypeSampledImage))
    };
    let images: HashMap<Word, Word> = code
        .module
        .types_global_values
        .iter()
        .filter_map(image_behind)
        .collect();
    if images.is_empty() {
        return;
    }
    let sampler = code.declare(Op::TypeSampler, None, Vec::new(), Some(0));
    let pointer = code.declare(
        Op::TypePointer,
        None,
        vec![class.clone(), Operand::IdRef(sampler)],
        Some(1),
    );

    let mut variables = Vec::new();
    for declaration in &mut code.module.types_global_values {
        let image_of = |id: Option<Word>| images.get(&id?).copied();
        match declaration.class.opcode {
            Op::TypePointer => {
                declaration.operands[1] = image_of(declaration.result_id)
                    .map_or(declaration.operands[1].clone(), Operand::IdRef);
            }
            Op::TypeFunction => add_after(&mut declaration.operands, |id| {
                images.contains_key(&id).then_some(pointer)
            }),
            Op::Variable => {
                variables.extend(declaration.result_id.zip(image_of(declaration.result_type)))
            }
            _ => {}
        }
    }

    // For each variable or parameter: the sampler that goes with it, and the type of its image.
    let mut twins: HashMap<Word, (Word, Word)> = HashMap::new();
    let mut pair = |code: &mut Code, original: Word, twin: Word, image: Word| {
        let is_shadow = code
            .global(image)
            .is_some_and(|image| image.operands.get(2) == Some(&Operand::LiteralBit32(1)));
        code.set_name(twin, if is_shadow { SHADOW } else { PLAIN }.into());
        twins.insert(original, (twin, image));
    };
    for (variable, image) in variables {
        let twin = code.declare(Op::Variable, Some(pointer), vec![class.clone()], None);
        pair(code, variable, twin, image);
        if let Some((index, name)) = code
            .name(variable)
            .and_then(|name| name.strip_prefix(ITEM)?.split_once('_'))
        {
            code.set_name(variable, format!("{name}[{index}]"));
        }
    }
    let mut functions = std::mem::take(&mut code.module.functions);
    for function in &mut functions {
        for parameter in std::mem::take(&mut function.parameters) {
            let combined = parameter
                .result_id
                .zip(parameter.result_type.and_then(|ty| images.get(&ty)));
            function.parameters.push(parameter);
            if let Some((original, image)) = combined {
                let twin = code.compute(
                    &mut function.parameters,
                    Op::FunctionParameter,
                    pointer,
                    Vec::new(),
                );
                pair(code, original, twin, *image);
            }
        }
    }
    code.module.functions = functions;

    code.map_instructions(|code, mut instruction, out| {
        let loaded = id_operand(&instruction, 0).and_then(|from| Some((from, *twins.get(&from)?)));
        match (instruction.class.opcode, loaded) {
            (Op::FunctionCall, _) => add_after(&mut instruction.operands, |id| {
                twins.get(&id).map(|twin| twin.0)
            }),
            (Op::Load, Some((from, (twin, image)))) => {
                let image = code.compute(out, Op::Load, image, ids([from]));
                let sampler = code.compute(out, Op::Load, sampler, ids([twin]));
                instruction = Instruction::new(
                    Op::SampledImage,
                    instruction.result_type,
                    instruction.result_id,
                    ids([image, sampler]),
                );
            }
            _ => {}
        }
        out.push(instruction);
    });
}

/// Puts the id that `twin` gives after each operand that has one.
fn add_after(operands: &mut Vec<Operand>, twin: impl Fn(Word) -> Option<Word>) {
    let with_twin = |operand: Operand| {
        let twin = operand.id_ref_any().and_then(&twin).map(Operand::IdRef);
        std::iter::once(operand).chain(twin)
    };
    *operands = std::mem::take(operands)
        .into_iter()
        .flat_map(with_twin)
        .collect();
}

/// SPIR-V has one type of sampler; naga has two, and finds the right one for variables alone.
pub fn mark_shadow_samplers(module: &mut naga::Module) {
    let inner = naga::TypeInner::Sampler { comparison: true };
    let comparing = module
        .types
        .insert(naga::Type { name: None, inner }, naga::Span::UNDEFINED);
    let variables = module
        .global_variables
        .iter_mut()
        .map(|(_, variable)| (&variable.name, &mut variable.ty));
    let arguments = module
        .functions
        .iter_mut()
        .flat_map(|(_, function)| &mut function.arguments);
    for (name, ty) in variables.chain(arguments.map(|argument| (&argument.name, &mut argument.ty)))
    {
        if name.as_deref() == Some(SHADOW) {
            *ty = comparing;
        }
    }
}
