//! Chooses what of a program's uniforms is worth compiling in. Each combination of their values has
//! to be compiled, so they are few, and each saves much by itself.

use std::collections::BTreeSet;

use naga::{Module, Scalar};

use super::addresses::{Address, loaded};
use super::footprint::cost_for_any_uniforms;
use super::names::EngineValue;
use super::program::Program;
use super::specialization::{Constants, may_change, with_constants};
use super::terms::Terms;
use super::thresholds::Threshold;

const MOST_NUMBERS: usize = 2;
const MOST_THRESHOLDS: usize = 6;
/// Of each kind. Trying one takes two runs of the interpreter.
const MOST_TRIED: usize = 16;
/// The share of a shader's work that one of its values must save.
const LEAST_SAVING: f32 = 0.2;
/// A greater number is more likely to keep changing.
const GREATEST_NUMBER: u32 = 8;

#[derive(Default)]
pub struct Steering {
    whole_numbers: Vec<Address>,
    thresholds: Vec<Threshold>,
}

impl Steering {
    pub fn of(program: &Program) -> Self {
        let last = program.modules.unpack().ok().and_then(|mut all| all.pop());
        last.filter(may_change)
            .and_then(|module| Self::of_module(&module, |address| is_counter(program, address)))
            .unwrap_or_default()
    }

    fn of_module(module: &Module, is_counter: impl Fn(Address) -> bool) -> Option<Self> {
        let terms = Terms::of(module).filter(|terms| !terms.conditions.is_empty())?;
        let used = terms.in_conditions().into_iter();
        let numbers: BTreeSet<Address> = used
            .filter_map(|term| loaded(module, &terms.prologue.expressions, term))
            .filter(|(address, scalar)| {
                [Scalar::I32, Scalar::U32].contains(scalar) && !is_counter(*address)
            })
            .map(|(address, _)| address)
            .collect();
        let thresholds = Threshold::all_in(module, &terms);
        Some(Self {
            whole_numbers: best(module, numbers, MOST_NUMBERS, |address, is_one| Constants {
                uniforms: vec![(*address, is_one.into())],
                ..Default::default()
            })?,
            thresholds: best(module, thresholds, MOST_THRESHOLDS, |threshold, truth| {
                Constants {
                    outcomes: vec![(threshold.site, truth)],
                    ..Default::default()
                }
            })?,
        })
    }

    /// For a draw with these uniforms.
    pub fn constants(&self, bits_at: impl Fn(Address) -> Option<u32>) -> Constants {
        let (numbers, thresholds) = (self.whole_numbers.iter(), self.thresholds.iter());
        Constants {
            uniforms: numbers
                .filter_map(|address| Some((*address, bits_at(*address)?)))
                .filter(|(_, number)| *number <= GREATEST_NUMBER)
                .collect(),
            outcomes: thresholds
                .filter_map(|one| Some((one.site, one.outcome(bits_at(one.uniform)?)?)))
                .collect(),
            textures: Vec::new(),
        }
    }
}

/// The candidates that save most. `fixed` gives each of a candidate's two trial values.
fn best<T>(
    module: &Module,
    candidates: impl IntoIterator<Item = T>,
    most: usize,
    fixed: impl Fn(&T, bool) -> Constants,
) -> Option<Vec<T>> {
    let greatest_cost = cost_for_any_uniforms(module)? as f32 * (1.0 - LEAST_SAVING);
    let cost_with = |constants| cost_for_any_uniforms(&with_constants(module, &constants));
    let mut saving: Vec<(u32, T)> = Vec::new();
    for candidate in candidates.into_iter().take(MOST_TRIED) {
        let costs = [false, true].map(|value| cost_with(fixed(&candidate, value)));
        let least = costs.into_iter().flatten().min();
        saving.extend(
            least
                .filter(|cost| *cost as f32 <= greatest_cost)
                .map(|cost| (cost, candidate)),
        );
    }
    saving.sort_by_key(|(cost, _)| *cost);
    Some(
        saving
            .into_iter()
            .take(most)
            .map(|(_, candidate)| candidate)
            .collect(),
    )
}

/// Whether it has another value in each frame or round.
fn is_counter(program: &Program, address: Address) -> bool {
    let reflection = &program.reflection;
    let mut blocks = reflection.blocks.iter();
    let Some(block) = blocks.find(|block| block.binding == address.binding) else {
        return true;
    };
    reflection.uniforms.iter().any(|uniform| {
        uniform.offset == block.bytes.start + address.offset as usize
            && matches!(
                uniform.engine_value,
                Some(EngineValue::Frame | EngineValue::Iteration)
            )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The offsets of the numbers that are chosen, and how many thresholds.
    fn chosen(body: &str) -> (Vec<u32>, usize) {
        let source = format!(
            "struct Block {{ time: f32, count: i32, flags: vec2u }}
             @group(0) @binding(3) var<uniform> block: Block;
             fn much(x: f32) -> f32 {{ return sin(cos(sin(cos(sin(cos(sin(x))))))); }}
             fn pick(mode: u32, x: f32) -> f32 {{ if mode == 1 {{ return much(x); }} return x; }}
             @fragment fn main(@location(0) x: f32) -> @location(0) f32 {{
                 var sum = much(x);
                 {body}
                 return sum;
             }}"
        );
        let module = naga::front::wgsl::parse_str(&source).unwrap();
        let steering = Steering::of_module(&module, |_| false).unwrap_or_default();
        let offsets = steering.whole_numbers.iter().map(|at| at.offset);
        (offsets.collect(), steering.thresholds.len())
    }

    #[test]
    fn only_what_decides_for_all_pixels_and_saves_much_is_chosen() {
        for (body, offsets, thresholds) in [
            (
                "for (var i = 0; i < block.count; i++) { sum += much(x); }",
                &[4][..],
                0,
            ),
            ("sum = pick(block.flags.y, x);", &[12], 0),
            (
                "switch block.flags.x + 1 { case 2: { sum = much(sum); } default: {} }",
                &[8],
                0,
            ),
            (
                "if block.time > 1 { sum = much(f32(block.count)); }",
                &[],
                1,
            ),
            ("if i32(x) < block.count { sum = much(sum); }", &[], 0),
            (
                "if block.count == 1 { sum += 1; } if block.time > 1 { sum += 1; }",
                &[],
                0,
            ),
            (
                "if block.count == 1 { sum = much(sum); }
                 if block.flags.x == 1 { sum = much(sin(sum)); }
                 if block.flags.y == 1 { sum = much(sin(sin(sum))); }",
                &[12, 8],
                0,
            ),
        ] {
            assert_eq!(chosen(body), (offsets.to_vec(), thresholds), "{body}");
        }
    }
}
