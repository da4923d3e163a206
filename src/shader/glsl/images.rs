//! Buffer textures, rectangle textures and cube images, as the 2D images that WebGPU has.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Dim, ImageOperands, Op, Word};

use super::orientation::image_operand;
use super::spirv::{Code, STORAGE, id_operand, ids, with_result_of};
use super::{Rewrite, users_name};
use crate::shader::ResourceRole;

pub fn note_texel_buffers(rewrite: &mut Rewrite) {
    let Rewrite { tokens, notes, .. } = rewrite;
    for declaration in tokens.declarations() {
        let ty = tokens.get(declaration.ty);
        if ty.ends_with("samplerBuffer") || ty.ends_with("imageBuffer") {
            for declarator in &declaration.declarators {
                notes
                    .entry(users_name(tokens.get(declarator.name)))
                    .or_default()
                    .role = ResourceRole::TexelBuffer;
            }
        }
    }
}

pub fn make_2d(code: &mut Code) {
    code.map_instructions(|code, mut instruction, out| {
        let image =
            id_operand(&instruction, 0).filter(|_| instruction.class.opname.starts_with("Image"));
        if let Some(image) = image.and_then(|image| Image::of(code, image)) {
            match image.dimension {
                Dim::DimBuffer => by_rows(code, &image, &mut instruction, out),
                Dim::DimRect => by_fractions(code, &image, &mut instruction, out),
                _ => None,
            };
        }
        out.push(instruction);
    });
    for ty in code
        .module
        .types_global_values
        .iter_mut()
        .filter(|ty| ty.class.opcode == Op::TypeImage)
    {
        if matches!(ty.operands[1], Operand::Dim(Dim::DimBuffer | Dim::DimRect)) {
            ty.operands[1] = Operand::Dim(Dim::Dim2D);
        }
    }
}

/// Cube and 3D images that are stored to become arrays. This comes after the mirroring of rows,
/// which a cube's faces do not get.
pub fn make_arrays(code: &mut Code) {
    for ty in code
        .module
        .types_global_values
        .iter_mut()
        .filter(|ty| ty.class.opcode == Op::TypeImage)
    {
        if let [
            _,
            dimension @ Operand::Dim(Dim::DimCube | Dim::Dim3D),
            _,
            arrayed @ Operand::LiteralBit32(0),
            _,
            Operand::LiteralBit32(STORAGE),
            ..,
        ] = &mut ty.operands[..]
        {
            (*dimension, *arrayed) = (Operand::Dim(Dim::Dim2D), Operand::LiteralBit32(1));
        }
    }
}

/// The first operand of an instruction that takes an image, with or without its sampler.
struct Image {
    value: Word,
    ty: Word,
    has_sampler: bool,
    is_storage: bool,
    dimension: Dim,
}

impl Image {
    fn of(code: &Code, value: Word) -> Option<Self> {
        let mut ty = code.type_of(value)?;
        let has_sampler = ty.class.opcode == Op::TypeSampledImage;
        if has_sampler {
            ty = code.global(id_operand(ty, 0)?)?;
        }
        let &Operand::Dim(dimension) = ty.operands.get(1)? else {
            return None;
        };
        let is_storage = ty.operands.get(5) == Some(&Operand::LiteralBit32(STORAGE));
        Some(Self {
            value,
            ty: ty.result_id?,
            has_sampler,
            is_storage,
            dimension,
        })
    }

    /// Its width and height, as signed integers.
    fn size(&self, code: &mut Code, out: &mut Vec<Instruction>) -> Word {
        let (int, pair) = integer_types(code);
        let mut image = self.value;
        if self.has_sampler {
            image = code.compute(out, Op::Image, self.ty, ids([image]));
        }
        if self.is_storage {
            return code.compute(out, Op::ImageQuerySize, pair, ids([image]));
        }
        let level = code.constant(int, 0);
        code.compute(out, Op::ImageQuerySizeLod, pair, ids([image, level]))
    }
}

/// `int` and `ivec2`.
fn integer_types(code: &mut Code) -> (Word, Word) {
    let int = code.intern(
        Op::TypeInt,
        None,
        vec![Operand::LiteralBit32(32), Operand::LiteralBit32(1)],
    );
    (
        int,
        code.intern(
            Op::TypeVector,
            None,
            vec![Operand::IdRef(int), Operand::LiteralBit32(2)],
        ),
    )
}

/// An image with mipmaps has to be told the level of a fetch.
fn add_level(code: &mut Code, fetch: &mut Instruction) {
    if fetch.class.opcode != Op::ImageFetch || image_operand(fetch, ImageOperands::LOD).is_some() {
        return;
    }
    match fetch.operands.get_mut(2) {
        Some(Operand::ImageOperands(mask)) => mask.insert(ImageOperands::LOD),
        _ => fetch
            .operands
            .push(Operand::ImageOperands(ImageOperands::LOD)),
    }
    let (int, _) = integer_types(code);
    fetch
        .operands
        .insert(3, Operand::IdRef(code.constant(int, 0)));
}

/// The texels of a buffer count row by row from the top.
fn by_rows(
    code: &mut Code,
    image: &Image,
    access: &mut Instruction,
    out: &mut Vec<Instruction>,
) -> Option<()> {
    if access.class.opcode == Op::Image {
        return None;
    }
    let (int, pair) = integer_types(code);
    let size = image.size(code, out);
    let [width, height] = [0, 1].map(|axis| code.extract(out, int, size, axis));
    if access.class.opcode == Op::ImageQuerySize {
        *access = with_result_of(access, Op::IMul, ids([width, height]));
        return Some(());
    }
    let (index, one) = (id_operand(access, 1)?, code.constant(int, 1));
    let x = code.compute(out, Op::SRem, int, ids([index, width]));
    let row = code.compute(out, Op::SDiv, int, ids([index, width]));
    let top = code.compute(out, Op::ISub, int, ids([height, one]));
    let y = code.compute(out, Op::ISub, int, ids([top, row]));
    access.operands[1] =
        Operand::IdRef(code.compute(out, Op::CompositeConstruct, pair, ids([x, y])));
    add_level(code, access);
    Some(())
}

/// A rectangle is sampled by texels, and any other texture by fractions of its size.
fn by_fractions(
    code: &mut Code,
    image: &Image,
    access: &mut Instruction,
    out: &mut Vec<Instruction>,
) -> Option<()> {
    if access.class.opcode == Op::ImageQuerySize {
        *access = with_result_of(access, Op::CopyObject, ids([image.size(code, out)]));
        return Some(());
    }
    add_level(code, access);
    if !image.has_sampler || access.class.opcode == Op::Image {
        return Some(());
    }
    let (int, _) = integer_types(code);
    let size = image.size(code, out);
    let gradients = image_operand(access, ImageOperands::GRAD).map(|at| [at, at + 1]);
    for at in gradients.into_iter().flatten().chain([1]) {
        let mut vector = id_operand(access, at)?;
        let ty = code.type_of(vector)?;
        let (ty, float) = (ty.result_id?, id_operand(ty, 0)?);
        for axis in 0..2 {
            let side = code.extract(out, int, size, axis);
            let side = code.compute(out, Op::ConvertSToF, float, ids([side]));
            let texels = code.extract(out, float, vector, axis);
            let fraction = code.compute(out, Op::FDiv, float, ids([texels, side]));
            let operands = vec![
                Operand::IdRef(fraction),
                Operand::IdRef(vector),
                Operand::LiteralBit32(axis),
            ];
            vector = code.compute(out, Op::CompositeInsert, ty, operands);
        }
        access.operands[at] = Operand::IdRef(vector);
    }
    Some(())
}
