//! A SPIR-V module, with the few look-ups and edits that the rewriting needs.

use std::collections::HashMap;

use rspirv::binary::Assemble;
use rspirv::dr::{Instruction, Module, Operand};
use rspirv::spirv::{Decoration, GlslStd450Op, Op, Word};

use crate::diagnostic::{Report, Result};
use crate::shader::lines::SpanLines;

/// The operand of an image type that says that it is not sampled.
pub const STORAGE: u32 = 2;

pub struct Code {
    pub module: Module,
    /// The type of every value.
    types: HashMap<Word, Word>,
    /// Where each type, constant and global variable is in the module's list of them.
    globals: HashMap<Word, usize>,
    next_id: Word,
}

pub fn id_operand(instruction: &Instruction, index: usize) -> Option<Word> {
    instruction.operands.get(index)?.id_ref_any()
}

pub fn ids<const N: usize>(ids: [Word; N]) -> Vec<Operand> {
    ids.map(Operand::IdRef).to_vec()
}

/// An instruction that takes the place of `old`.
pub fn with_result_of(old: &Instruction, op: Op, operands: Vec<Operand>) -> Instruction {
    Instruction::new(op, old.result_type, old.result_id, operands)
}

fn untranslatable(reason: impl std::fmt::Display) -> Report {
    Report::error(format!(
        "the shader uses something that WebGPU lacks: {reason}"
    ))
    .hint("see the limits in docs/glsl.md")
}

impl Code {
    pub fn read(words: &[u32]) -> Result<Self> {
        let mut module = rspirv::dr::load_words(words).map_err(untranslatable)?;
        // naga takes lines only within functions.
        module
            .types_global_values
            .retain(|i| i.class.opcode != Op::Line);
        let types = module
            .all_inst_iter()
            .filter_map(|i| i.result_id.zip(i.result_type))
            .collect();
        let globals = module
            .types_global_values
            .iter()
            .enumerate()
            .filter_map(|(at, i)| Some((i.result_id?, at)))
            .collect();
        let next_id = module.header.as_ref().map_or(1, |header| header.bound);
        Ok(Self {
            module,
            types,
            globals,
            next_id,
        })
    }

    pub fn into_naga(mut self) -> Result<(naga::Module, SpanLines)> {
        if let Some(header) = &mut self.module.header {
            header.bound = self.next_id;
        }
        // naga has one layout for each matrix, and values are written wherever it says.
        self.module.annotations.retain(|note| {
            !note
                .operands
                .contains(&Operand::Decoration(Decoration::MatrixStride))
        });
        let options = naga::front::spv::Options {
            adjust_coordinate_space: false,
            strict_capabilities: false,
            block_ctx_dump_prefix: None,
        };
        let words = self.module.assemble();
        let lines = SpanLines::of_spirv(&words);
        let module = naga::front::spv::Frontend::new(words.into_iter(), &options).parse();
        Ok((module.map_err(untranslatable)?, lines))
    }

    pub fn global(&self, id: Word) -> Option<&Instruction> {
        self.module.types_global_values.get(*self.globals.get(&id)?)
    }

    /// The declaration of a value's type.
    pub fn type_of(&self, value: Word) -> Option<&Instruction> {
        self.global(*self.types.get(&value)?)
    }

    pub fn name(&self, id: Word) -> Option<&str> {
        let names = |i: &&Instruction| i.class.opcode == Op::Name && id_operand(i, 0) == Some(id);
        match self
            .module
            .debug_names
            .iter()
            .find(names)?
            .operands
            .get(1)?
        {
            Operand::LiteralString(name) => Some(name),
            _ => None,
        }
    }

    pub fn set_name(&mut self, id: Word, name: String) {
        self.module
            .debug_names
            .retain(|i| i.class.opcode != Op::Name || id_operand(i, 0) != Some(id));
        let operands = vec![Operand::IdRef(id), Operand::LiteralString(name)];
        self.module
            .debug_names
            .push(Instruction::new(Op::Name, None, None, operands));
    }

    /// An instruction with a new result id.
    pub fn instruction(
        &mut self,
        op: Op,
        ty: Option<Word>,
        operands: Vec<Operand>,
    ) -> (Word, Instruction) {
        let id = self.next_id;
        self.next_id += 1;
        self.types.extend(ty.map(|ty| (id, ty)));
        (id, Instruction::new(op, ty, Some(id), operands))
    }

    /// Adds a computation to `out`, and gives its result.
    pub fn compute(
        &mut self,
        out: &mut Vec<Instruction>,
        op: Op,
        ty: Word,
        operands: Vec<Operand>,
    ) -> Word {
        let (id, instruction) = self.instruction(op, Some(ty), operands);
        out.push(instruction);
        id
    }

    /// Adds to `out` the taking of one item, of type `ty`, from a vector, matrix or array.
    pub fn extract(
        &mut self,
        out: &mut Vec<Instruction>,
        ty: Word,
        from: Word,
        index: u32,
    ) -> Word {
        self.compute(
            out,
            Op::CompositeExtract,
            ty,
            vec![Operand::IdRef(from), Operand::LiteralBit32(index)],
        )
    }

    /// Adds to `out` a call of a function of GLSL's library, which glslang always imports.
    pub fn call_library(
        &mut self,
        out: &mut Vec<Instruction>,
        function: GlslStd450Op,
        ty: Word,
        arguments: &[Word],
    ) -> Option<Word> {
        let library = self.module.ext_inst_imports.first()?.result_id?;
        let mut operands = vec![
            Operand::IdRef(library),
            Operand::LiteralExtInstInteger(function as u32),
        ];
        operands.extend(arguments.iter().copied().map(Operand::IdRef));
        Some(self.compute(out, Op::ExtInst, ty, operands))
    }

    /// A scalar of 32 bits.
    pub fn constant(&mut self, ty: Word, bits: u32) -> Word {
        self.intern(Op::Constant, Some(ty), vec![Operand::LiteralBit32(bits)])
    }

    pub fn zero(&mut self, ty: Word) -> Word {
        self.intern(Op::ConstantNull, Some(ty), Vec::new())
    }

    /// Adds a type, constant or variable: at a position among them, or after all others.
    pub fn declare(
        &mut self,
        op: Op,
        ty: Option<Word>,
        operands: Vec<Operand>,
        at: Option<usize>,
    ) -> Word {
        let (id, instruction) = self.instruction(op, ty, operands);
        let all = &mut self.module.types_global_values;
        let at = at.unwrap_or(all.len());
        self.globals
            .values_mut()
            .filter(|other| **other >= at)
            .for_each(|other| *other += 1);
        all.insert(at, instruction);
        self.globals.insert(id, at);
        id
    }

    /// A type or constant, declared only if there is none like it.
    pub fn intern(&mut self, op: Op, ty: Option<Word>, operands: Vec<Operand>) -> Word {
        let same = |i: &&Instruction| {
            i.class.opcode == op && i.result_type == ty && i.operands == operands
        };
        match self
            .module
            .types_global_values
            .iter()
            .find(same)
            .and_then(|i| i.result_id)
        {
            Some(id) => id,
            None => self.declare(op, ty, operands, None),
        }
    }

    /// The numbers of a constant, in order.
    pub fn constant_numbers(&self, id: Word) -> Option<Vec<f64>> {
        let (constant, ty) = (self.global(id)?, self.type_of(id)?);
        Some(match (constant.class.opcode, constant.operands.first()) {
            (Op::ConstantTrue, _) => vec![1.0],
            (Op::ConstantFalse, _) => vec![0.0],
            (Op::Constant, Some(Operand::LiteralBit64(bits))) => vec![f64::from_bits(*bits)],
            (Op::Constant, Some(Operand::LiteralBit32(bits))) => {
                vec![match (ty.class.opcode, ty.operands.get(1)) {
                    (Op::TypeFloat, _) => f32::from_bits(*bits).into(),
                    (_, Some(Operand::LiteralBit32(1))) => (*bits as i32).into(),
                    _ => (*bits).into(),
                }]
            }
            (Op::ConstantComposite, _) => {
                let parts = constant
                    .operands
                    .iter()
                    .map(|part| self.constant_numbers(part.id_ref_any()?));
                parts.collect::<Option<Vec<_>>>()?.concat()
            }
            _ => return None,
        })
    }

    /// Replaces each instruction of each function by those that `rewrite` adds to its last argument.
    pub fn map_instructions(
        &mut self,
        mut rewrite: impl FnMut(&mut Self, Instruction, &mut Vec<Instruction>),
    ) {
        let mut functions = std::mem::take(&mut self.module.functions);
        for block in functions
            .iter_mut()
            .flat_map(|function| &mut function.blocks)
        {
            for instruction in std::mem::take(&mut block.instructions) {
                rewrite(self, instruction, &mut block.instructions);
            }
        }
        self.module.functions = functions;
    }
}
