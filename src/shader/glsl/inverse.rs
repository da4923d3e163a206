//! `inverse()` by cofactors, since naga has none for Metal or HLSL.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{GlslStd450Op as Library, Op, Word};

use super::spirv::{Code, id_operand, ids, with_result_of};

pub fn by_cofactors(
    code: &mut Code,
    call: &Instruction,
    out: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let (matrix, matrix_type) = (id_operand(call, 2)?, call.result_type?);
    let &[Operand::IdRef(column_type), Operand::LiteralBit32(size)] =
        &code.global(matrix_type)?.operands[..]
    else {
        return None;
    };
    let float = id_operand(code.global(column_type)?, 0)?;
    let mut numbers = Vec::new();
    for index in 0..size {
        let column = code.extract(out, column_type, matrix, index);
        numbers.push(
            (0..size)
                .map(|row| code.extract(out, float, column, row))
                .collect(),
        );
    }
    let determinant = code.call_library(out, Library::Determinant, float, &[matrix])?;
    let mut columns = Vec::new();
    for column in 0..size as usize {
        let mut parts = Vec::new();
        for row in 0..size as usize {
            // The adjugate is the transpose of the cofactors.
            let mut cofactor = minor(code, &numbers, [row, column], float, out)?;
            if (row + column) % 2 == 1 {
                cofactor = code.compute(out, Op::FNegate, float, ids([cofactor]));
            }
            parts.push(Operand::IdRef(code.compute(
                out,
                Op::FDiv,
                float,
                ids([cofactor, determinant]),
            )));
        }
        columns.push(Operand::IdRef(code.compute(
            out,
            Op::CompositeConstruct,
            column_type,
            parts,
        )));
    }
    Some(with_result_of(call, Op::CompositeConstruct, columns))
}

/// The determinant of what is left without one column and one row.
fn minor(
    code: &mut Code,
    numbers: &[Vec<Word>],
    [column, row]: [usize; 2],
    float: Word,
    out: &mut Vec<Instruction>,
) -> Option<Word> {
    let mut rest = numbers.to_vec();
    rest.remove(column);
    for column in &mut rest {
        column.remove(row);
    }
    if let [only] = &rest[..] {
        return only.first().copied();
    }
    let size = Operand::LiteralBit32(rest.len() as u32);
    let column_type = code.intern(
        Op::TypeVector,
        None,
        vec![Operand::IdRef(float), size.clone()],
    );
    let matrix_type = code.intern(
        Op::TypeMatrix,
        None,
        vec![Operand::IdRef(column_type), size],
    );
    let mut columns = Vec::new();
    for column in rest {
        let parts = column.into_iter().map(Operand::IdRef).collect();
        columns.push(Operand::IdRef(code.compute(
            out,
            Op::CompositeConstruct,
            column_type,
            parts,
        )));
    }
    let matrix = code.compute(out, Op::CompositeConstruct, matrix_type, columns);
    code.call_library(out, Library::Determinant, float, &[matrix])
}
