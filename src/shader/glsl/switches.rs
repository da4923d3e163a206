//! `switch` as a chain of `if`. naga reorders and misreads cases that fall through or share their
//! statements, and HLSL has no falling through at all.
//!
//! The case at which to enter is worked out first. Each case then runs if it is that one or a later
//! one. The chain stands in a switch with only a `default`, so that `break` still leaves it.

use std::collections::HashMap;

use rspirv::dr::{Block, Instruction, Operand};
use rspirv::spirv::{Op, SelectionControl, Word};

use super::spirv::{Code, id_operand, ids};

pub fn lower(code: &mut Code) {
    let mut functions = std::mem::take(&mut code.module.functions);
    for function in &mut functions {
        // For the first block of each case, the test that now stands before it.
        let mut tests = HashMap::new();
        for mut block in std::mem::take(&mut function.blocks) {
            let chain = lower_one(code, &mut block, &mut tests).unwrap_or_default();
            function.blocks.push(block);
            function.blocks.extend(chain);
        }
        let ends = function
            .blocks
            .iter_mut()
            .filter_map(|block| block.instructions.last_mut());
        for branch in ends.filter(|end| end.class.opcode == Op::Branch) {
            // A branch to the start of a case is the case before it falling through.
            if let Some(test) = id_operand(branch, 0).and_then(|target| tests.get(&target)) {
                branch.operands = ids([*test]);
            }
        }
    }
    code.module.functions = functions;
}

struct Switch {
    selector: Word,
    /// The block after it.
    end: Word,
    default: Word,
    /// Each value with its block.
    labels: Vec<(u32, Word)>,
}

impl Switch {
    fn ending(block: &Block) -> Option<Self> {
        let [.., merge, switch] = &block.instructions[..] else {
            return None;
        };
        if switch.class.opcode != Op::Switch {
            return None;
        }
        let label = |pair: &[Operand]| match *pair {
            [Operand::LiteralBit32(value), Operand::IdRef(target)] => Some((value, target)),
            _ => None,
        };
        Some(Self {
            selector: id_operand(switch, 0)?,
            end: id_operand(merge, 0)?,
            default: id_operand(switch, 1)?,
            labels: switch.operands[2..]
                .chunks(2)
                .map(label)
                .collect::<Option<_>>()?,
        })
    }

    /// The first block of each case, as they are written: glslang numbers them in that order.
    fn cases(&self) -> Vec<Word> {
        let mut cases: Vec<Word> = self.labels.iter().map(|(_, target)| *target).collect();
        cases.push(self.default);
        cases.retain(|case| *case != self.end);
        cases.sort_unstable();
        cases.dedup();
        cases
    }
}

/// If `header` ends in a switch, rewrites that and gives the blocks of the tests.
fn lower_one(
    code: &mut Code,
    header: &mut Block,
    tests: &mut HashMap<Word, Word>,
) -> Option<Vec<Block>> {
    let switch = Switch::ending(header)?;
    let ty = code.type_of(switch.selector)?.result_id?;
    let boolean = code.intern(Op::TypeBool, None, Vec::new());
    let cases = switch.cases();
    let position = |target: Word| cases.iter().take_while(|case| **case != target).count() as u32;

    let out = &mut header.instructions;
    out.truncate(out.len() - 2);
    let mut entry = code.constant(ty, position(switch.default));
    for (value, target) in &switch.labels {
        let [value, position] = [*value, position(*target)].map(|bits| code.constant(ty, bits));
        let is_match = code.compute(out, Op::IEqual, boolean, ids([switch.selector, value]));
        entry = code.compute(out, Op::Select, ty, ids([is_match, position, entry]));
    }

    let mut chain = Vec::new();
    let (mut test, mut label) = code.instruction(Op::Label, None, Vec::new());
    out.push(merge_at(switch.end));
    out.push(Instruction::new(
        Op::Switch,
        None,
        None,
        ids([code.constant(ty, 0), test]),
    ));
    for case in &cases {
        let (next_test, next_label) = code.instruction(Op::Label, None, Vec::new());
        let mut instructions = Vec::new();
        let here = code.constant(ty, position(*case));
        let runs = code.compute(
            &mut instructions,
            Op::ULessThanEqual,
            boolean,
            ids([entry, here]),
        );
        instructions.push(merge_at(next_test));
        let targets = ids([runs, *case, next_test]);
        instructions.push(Instruction::new(Op::BranchConditional, None, None, targets));
        chain.push(Block {
            label: Some(label),
            instructions,
        });
        tests.insert(*case, test);
        (test, label) = (next_test, next_label);
    }
    // The last case leaves by a branch to the end, as a `break` does.
    let leave = Instruction::new(Op::Branch, None, None, ids([switch.end]));
    chain.push(Block {
        label: Some(label),
        instructions: vec![leave],
    });
    Some(chain)
}

fn merge_at(block: Word) -> Instruction {
    let operands = vec![
        Operand::IdRef(block),
        Operand::SelectionControl(SelectionControl::NONE),
    ];
    Instruction::new(Op::SelectionMerge, None, None, operands)
}
