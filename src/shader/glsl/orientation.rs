//! OpenGL's "up". Every image is stored top row first, whichever language wrote it, so passes mix
//! freely and nothing is ever copied to turn it over. A GLSL shader has its y mirrored wherever it
//! meets an image: here for textures and derivatives, and in its entry point for `gl_FragCoord`.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Dim, ImageOperands, Op, Word};

use super::spirv::{Code, id_operand, ids};

/// Mirroring about a hair less than 1 keeps a coordinate that lies exactly between two texels,
/// such as v = 0, on the side where OpenGL has it.
const TOP: f32 = 1.0 - f32::EPSILON;

/// `draws_mirrored` says that the target is stored bottom row first, as a cube face is.
pub fn turn_upright(code: &mut Code, draws_mirrored: bool) {
    code.map_instructions(|code, mut instruction, out| {
        let op = instruction.class.opcode;
        let is_mirrored = mirror_access(code, &mut instruction, out).is_some();
        let (after, more) = match op {
            Op::DPdy | Op::DPdyFine | Op::DPdyCoarse if !draws_mirrored => {
                (Op::FNegate, Vec::new())
            }
            // The four texels come row by row, and the rows have changed places.
            Op::ImageGather | Op::ImageDrefGather if is_mirrored => (
                Op::VectorShuffle,
                [3, 2, 1, 0].map(Operand::LiteralBit32).to_vec(),
            ),
            _ => return out.push(instruction),
        };
        let Instruction {
            result_type,
            result_id,
            operands,
            ..
        } = instruction;
        let raw = code.compute(out, op, result_type.unwrap_or(0), operands);
        let sources = if more.is_empty() {
            ids([raw])
        } else {
            ids([raw, raw])
        };
        out.push(Instruction::new(
            after,
            result_type,
            result_id,
            [sources, more].concat(),
        ));
    });
}

/// Mirrors the coordinate and offset of an instruction, if it reads or writes an image with rows.
fn mirror_access(
    code: &mut Code,
    access: &mut Instruction,
    out: &mut Vec<Instruction>,
) -> Option<()> {
    let name = access.class.opname;
    let by_texel = matches!(
        access.class.opcode,
        Op::ImageFetch | Op::ImageRead | Op::ImageWrite
    );
    if !by_texel && !name.starts_with("ImageSample") && !name.ends_with("Gather") {
        return None;
    }
    let (image, coordinate) = (id_operand(access, 0)?, id_operand(access, 1)?);
    let mut image_type = code.type_of(image)?;
    if image_type.class.opcode == Op::TypeSampledImage {
        image_type = code.global(id_operand(image_type, 0)?)?;
    }
    // A cube map is addressed by direction, and the same in both.
    let axes = match (image_type.operands.get(1)?, image_type.operands.get(3)?) {
        (Operand::Dim(Dim::Dim2D), Operand::LiteralBit32(layered)) => 2 + layered,
        (Operand::Dim(Dim::Dim3D), _) => 3,
        _ => return None,
    };
    let vector = code.type_of(coordinate)?;
    let (vector, scalar) = (vector.result_id?, id_operand(vector, 0)?);
    let y = code.extract(out, scalar, coordinate, 1);
    let mirrored = if by_texel {
        let size_type = code.intern(
            Op::TypeVector,
            None,
            vec![Operand::IdRef(scalar), Operand::LiteralBit32(axes)],
        );
        let size = match image_operand(access, ImageOperands::LOD)
            .and_then(|at| id_operand(access, at))
        {
            Some(level) => code.compute(out, Op::ImageQuerySizeLod, size_type, ids([image, level])),
            None => code.compute(out, Op::ImageQuerySize, size_type, ids([image])),
        };
        let height = code.extract(out, scalar, size, 1);
        let one = code.constant(scalar, 1);
        let last = code.compute(out, Op::ISub, scalar, ids([height, one]));
        code.compute(out, Op::ISub, scalar, ids([last, y]))
    } else if name.contains("Proj") {
        let divisor = code.extract(out, scalar, coordinate, axes);
        code.compute(out, Op::FSub, scalar, ids([divisor, y]))
    } else {
        let top = code.constant(scalar, TOP.to_bits());
        code.compute(out, Op::FSub, scalar, ids([top, y]))
    };
    let operands = vec![
        Operand::IdRef(mirrored),
        Operand::IdRef(coordinate),
        Operand::LiteralBit32(1),
    ];
    let coordinate = code.compute(out, Op::CompositeInsert, vector, operands);
    access.operands[1] = Operand::IdRef(coordinate);

    if let Some(at) = image_operand(access, ImageOperands::CONST_OFFSET) {
        let offset = mirrored_offset(code, id_operand(access, at)?)?;
        access.operands[at] = Operand::IdRef(offset);
        if by_texel {
            add_offset_to_coordinate(code, access, at, out)?;
        }
    }
    Some(())
}

fn mirrored_offset(code: &mut Code, offset: Word) -> Option<Word> {
    let Instruction {
        result_type,
        mut operands,
        ..
    } = code.global(offset)?.clone();
    let y = operands.get(1)?.id_ref_any()?;
    let negated = (-code.constant_numbers(y)?.first()?) as i32;
    let scalar = code.type_of(y)?.result_id;
    operands[1] = Operand::IdRef(code.intern(
        Op::Constant,
        scalar,
        vec![Operand::LiteralBit32(negated as u32)],
    ));
    Some(code.intern(Op::ConstantComposite, result_type, operands))
}

/// WebGPU's texel loads take no offset.
fn add_offset_to_coordinate(
    code: &mut Code,
    access: &mut Instruction,
    at: usize,
    out: &mut Vec<Instruction>,
) -> Option<()> {
    let (coordinate, offset) = (
        id_operand(access, 1)?,
        access.operands.remove(at).id_ref_any()?,
    );
    let vector = code.type_of(coordinate)?.clone();
    let mut parts = code.global(offset)?.operands.clone();
    let zero = code.intern(
        Op::Constant,
        id_operand(&vector, 0),
        vec![Operand::LiteralBit32(0)],
    );
    parts.resize(
        vector.operands.get(1)?.unwrap_literal_bit32() as usize,
        Operand::IdRef(zero),
    );
    let offset = code.intern(Op::ConstantComposite, vector.result_id, parts);
    access.operands[1] =
        Operand::IdRef(code.compute(out, Op::IAdd, vector.result_id?, ids([coordinate, offset])));
    for operand in &mut access.operands {
        if let Operand::ImageOperands(mask) = operand {
            mask.remove(ImageOperands::CONST_OFFSET);
        }
    }
    Some(())
}

/// The index of one of the optional operands, which follow their mask in the order of its bits.
pub fn image_operand(access: &Instruction, wanted: ImageOperands) -> Option<usize> {
    let (at, mask) =
        access
            .operands
            .iter()
            .enumerate()
            .find_map(|(at, operand)| match operand {
                Operand::ImageOperands(mask) if mask.contains(wanted) => Some((at, *mask)),
                _ => None,
            })?;
    let earlier = mask & ImageOperands::from_bits_truncate(wanted.bits() - 1);
    Some(
        at + 1
            + earlier.bits().count_ones() as usize
            + usize::from(earlier.contains(ImageOperands::GRAD)),
    )
}
