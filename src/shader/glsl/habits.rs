//! What GLSL leaves undefined, and shaders count on because OpenGL's drivers do it.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Op, Word};

use super::spirv::{Code, id_operand, ids, with_result_of};

/// `step(0.0, sqrt(x))` is 0 for a negative x. Vulkan's own `step` makes it 1.
pub fn step_by_comparing(
    code: &mut Code,
    call: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (edge, x, ty) = (
        id_operand(call, 2)?,
        id_operand(call, 3)?,
        call.result_type?,
    );
    let (scalar, count) = single_floats(code, ty)?;
    let mut flags = code.intern(Op::TypeBool, None, Vec::new());
    let mut levels = [0f32, 1.0].map(|level| code.constant(scalar, level.to_bits()));
    if count > 1 {
        flags = code.intern(
            Op::TypeVector,
            None,
            vec![Operand::IdRef(flags), Operand::LiteralBit32(count)],
        );
        levels = levels.map(|level| {
            code.intern(
                Op::ConstantComposite,
                Some(ty),
                vec![Operand::IdRef(level); count as usize],
            )
        });
    }
    let is_past = code.compute(out, Op::FOrdGreaterThanEqual, flags, ids([x, edge]));
    Some(with_result_of(
        call,
        Op::Select,
        ids([is_past, levels[1], levels[0]]),
    ))
}

/// `pow(x, 3.0)` is `x * x * x`, for a negative x too.
pub fn power_by_multiplying(
    code: &mut Code,
    call: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (base, exponents) = (
        id_operand(call, 2)?,
        code.constant_numbers(id_operand(call, 3)?)?,
    );
    let factors = (2..=8).find(|whole| {
        exponents
            .iter()
            .all(|exponent| *exponent == f64::from(*whole))
    })?;
    let mut product = base;
    for _ in 2..factors {
        product = code.compute(out, Op::FMul, call.result_type?, ids([product, base]));
    }
    Some(with_result_of(call, Op::FMul, ids([product, base])))
}

/// The type of the components and their number. None for doubles.
fn single_floats(code: &Code, ty: Word) -> Option<(Word, u32)> {
    match code.global(ty)?.operands[..] {
        [Operand::LiteralBit32(32), ..] => Some((ty, 1)),
        [Operand::IdRef(scalar), Operand::LiteralBit32(count)] => {
            Some((single_floats(code, scalar)?.0, count))
        }
        _ => None,
    }
}
