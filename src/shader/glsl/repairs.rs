//! SPIR-V that naga refuses or misreads, as other SPIR-V with the same meaning.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{GlslStd450Op as Library, Op};

use super::spirv::{Code, id_operand, ids, with_result_of};
use super::{habits, inverse, layers};

pub fn apply(code: &mut Code) {
    make_constants_finite(code);
    return_at_dead_ends(code);
    code.map_instructions(|code, instruction, out| {
        let repaired = repair(code, &instruction, out);
        out.push(repaired.unwrap_or(instruction));
    });
}

/// What takes an instruction's place, if anything does. What that needs is added to `out`.
fn repair(code: &mut Code, old: &Instruction, out: &mut Vec<Instruction>) -> Option<Instruction> {
    let name = old.class.opname;
    match old.class.opcode {
        // The remainder as C and OpenGL's drivers have it, with no trip through floats.
        Op::SMod => Some(with_result_of(old, Op::SRem, old.operands.clone())),
        // What a function returns that ends without `return`.
        Op::Undef => Some(with_result_of(
            old,
            Op::CopyObject,
            ids([code.zero(old.result_type?)]),
        )),
        // WebGPU cannot negate what has no sign.
        Op::SNegate => {
            let operands = ids([code.zero(old.result_type?), id_operand(old, 0)?]);
            Some(with_result_of(old, Op::ISub, operands))
        }
        Op::BitCount => count_in_own_type(code, old, 0, out),
        Op::OuterProduct => outer_product(code, old, out),
        Op::Select => select_items(code, old, out),
        Op::ExtInst => match library_function(old)? {
            Library::FindILsb | Library::FindUMsb => count_in_own_type(code, old, 2, out),
            Library::Step => habits::step_by_comparing(code, old, out),
            Library::Pow => habits::power_by_multiplying(code, old, out),
            Library::MatrixInverse => inverse::by_cofactors(code, old, out),
            function => scalar_geometry(code, old, function, out),
        },
        Op::ImageQuerySize | Op::ImageQuerySizeLod => layers::layered_size(code, old, out),
        _ if name.starts_with("ImageSample") || name.ends_with("Gather") => {
            layers::round_layer(code, old, out)
        }
        _ => None,
    }
}

fn library_function(call: &Instruction) -> Option<Library> {
    let &Operand::LiteralExtInstInteger(number) = call.operands.get(1)? else {
        return None;
    };
    Library::from_u32(number)
}

/// WebGPU has no infinite constants. The largest float does what `1.0 / 0.0` is written for.
fn make_constants_finite(code: &mut Code) {
    let all = &mut code.module.types_global_values;
    let floats: Vec<_> = all
        .iter()
        .filter(|ty| ty.class.opcode == Op::TypeFloat)
        .map(|ty| ty.result_id)
        .collect();
    for constant in all
        .iter_mut()
        .filter(|constant| floats.contains(&constant.result_type))
    {
        if let [Operand::LiteralBit32(bits)] = &mut constant.operands[..] {
            *bits = f32::from_bits(*bits).clamp(f32::MIN, f32::MAX).to_bits();
        }
    }
}

/// naga wants a `return` even after a loop or a switch that nothing leaves.
fn return_at_dead_ends(code: &mut Code) {
    let mut functions = std::mem::take(&mut code.module.functions);
    for function in &mut functions {
        let result = function
            .def
            .as_ref()
            .and_then(|definition| definition.result_type);
        let result = result.filter(|ty| {
            code.global(*ty)
                .is_some_and(|ty| ty.class.opcode != Op::TypeVoid)
        });
        let ends = function
            .blocks
            .iter_mut()
            .filter_map(|block| block.instructions.last_mut());
        for end in ends.filter(|end| end.class.opcode == Op::Unreachable) {
            if let Some(ty) = result {
                *end = Instruction::new(Op::ReturnValue, None, None, ids([code.zero(ty)]));
            }
        }
    }
    code.module.functions = functions;
}

/// GLSL counts and finds bits in an `int`, and naga in the type of the operand at `index`.
fn count_in_own_type(
    code: &mut Code,
    count: &Instruction,
    index: usize,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let ty = code
        .type_of(id_operand(count, index)?)?
        .result_id
        .filter(|ty| Some(*ty) != count.result_type)?;
    let counted = code.compute(out, count.class.opcode, ty, count.operands.clone());
    Some(with_result_of(count, Op::Bitcast, ids([counted])))
}

fn outer_product(
    code: &mut Code,
    product: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (column, row) = (id_operand(product, 0)?, id_operand(product, 1)?);
    let column_type = code.type_of(column)?.result_id?;
    let &[Operand::IdRef(scalar), Operand::LiteralBit32(count)] = &code.type_of(row)?.operands[..]
    else {
        return None;
    };
    let mut columns = Vec::new();
    for index in 0..count {
        let factor = code.extract(out, scalar, row, index);
        let scaled = code.compute(
            out,
            Op::VectorTimesScalar,
            column_type,
            ids([column, factor]),
        );
        columns.push(Operand::IdRef(scaled));
    }
    Some(with_result_of(product, Op::CompositeConstruct, columns))
}

/// glslang takes an array of vectors for a vector, and selects it whole.
fn select_items(
    code: &mut Code,
    select: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let array = code
        .global(select.result_type?)
        .filter(|ty| ty.class.opcode == Op::TypeArray)?;
    let (item_type, length) = (id_operand(array, 0)?, id_operand(array, 1)?);
    let [condition, first, second] = [0, 1, 2].map(|index| id_operand(select, index));
    let mut items = Vec::new();
    for index in 0..*code.constant_numbers(length)?.first()? as u32 {
        let [first, second] =
            [first?, second?].map(|side| code.extract(out, item_type, side, index));
        let operands = ids([condition?, first, second]);
        let (item, whole) = code.instruction(Op::Select, Some(item_type), operands);
        let repaired = select_items(code, &whole, out);
        out.push(repaired.unwrap_or(whole));
        items.push(Operand::IdRef(item));
    }
    Some(with_result_of(select, Op::CompositeConstruct, items))
}

/// WebGPU has the geometric functions for vectors alone, so a scalar gets a second component of 0.
fn scalar_geometry(
    code: &mut Code,
    call: &Instruction,
    function: Library,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let float = call.result_type.filter(|ty| {
        code.global(*ty)
            .is_some_and(|ty| ty.class.opcode == Op::TypeFloat)
    })?;
    let mut operands = call.operands.clone();
    let vectors = match function {
        Library::Normalize => {
            operands[1] = Operand::LiteralExtInstInteger(Library::FSign as u32);
            return Some(with_result_of(call, Op::ExtInst, operands));
        }
        Library::Reflect | Library::Refract => 2,
        Library::FaceForward => 3,
        _ => return None,
    };
    let pair = code.intern(
        Op::TypeVector,
        None,
        vec![Operand::IdRef(float), Operand::LiteralBit32(2)],
    );
    let zero = code.zero(float);
    for operand in operands.iter_mut().skip(2).take(vectors) {
        let scalar = operand.id_ref_any()?;
        *operand =
            Operand::IdRef(code.compute(out, Op::CompositeConstruct, pair, ids([scalar, zero])));
    }
    let result = code.compute(out, Op::ExtInst, pair, operands);
    Some(with_result_of(
        call,
        Op::CompositeExtract,
        vec![Operand::IdRef(result), Operand::LiteralBit32(0)],
    ))
}

/// naga would write `v.y` as `v[1u]`, for which Mesa's OpenGL forgets a swizzle that `v` came from.
pub fn name_components(module: &mut naga::Module) {
    use naga::{Expression, Literal};
    for (_, function) in module.functions.iter_mut() {
        let handles: Vec<_> = function
            .expressions
            .iter()
            .map(|(handle, _)| handle)
            .collect();
        for handle in handles {
            let Expression::Access { base, index } = function.expressions[handle] else {
                continue;
            };
            let constant = match &function.expressions[index] {
                Expression::Constant(constant) => {
                    &module.global_expressions[module.constants[*constant].init]
                }
                other => other,
            };
            // glslang gives the index of a component as unsigned.
            if let Expression::Literal(Literal::U32(index @ 0..4)) = *constant {
                *function.expressions.get_mut(handle) = Expression::AccessIndex { base, index };
            }
        }
    }
}
