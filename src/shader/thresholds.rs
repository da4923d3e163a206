//! Finds where a shader branches on whether a float uniform has passed a constant, as in
//! `if (time < 10.0)`. Nothing is rounded in that, so it can be decided before the shader runs.

use naga::{BinaryOperator as Op, Expression, Handle, Literal, Module, Scalar};

use super::addresses::{Address, loaded};
use super::interpreter::compare;
use super::terms::{Site, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub struct Threshold {
    /// The comparison.
    pub site: Site,
    pub uniform: Address,
    op: Op,
    /// The constant's bits.
    bound: u32,
    is_uniform_first: bool,
}

impl Threshold {
    pub fn all_in(module: &Module, terms: &Terms) -> Vec<Self> {
        let (expressions, steering) = (&terms.prologue.expressions, terms.in_conditions());
        let constant = |term: Handle<Expression>| {
            let written = match expressions[term] {
                Expression::Constant(at) => &module.global_expressions[module.constants[at].init],
                ref other => other,
            };
            match written {
                Expression::Literal(Literal::F32(number)) => Some(number.to_bits()),
                _ => None,
            }
        };
        let found = terms.comparisons.iter().filter_map(|(site, term)| {
            let term = term.filter(|term| steering.contains(term))?;
            let Expression::Binary { op, left, right } = expressions[term] else {
                return None;
            };
            let is_uniform_first = constant(left).is_none();
            let (read, bound) = if is_uniform_first {
                (left, right)
            } else {
                (right, left)
            };
            let (uniform, scalar) = loaded(module, expressions, read)?;
            let bound = constant(bound).filter(|_| scalar == Scalar::F32)?;
            Some(Self {
                site: *site,
                uniform,
                op,
                bound,
                is_uniform_first,
            })
        });
        found.collect()
    }

    /// None for numbers on which drivers differ.
    pub fn outcome(&self, uniform_bits: u32) -> Option<bool> {
        let mut pair = [uniform_bits, self.bound].map(f32::from_bits);
        if !pair
            .iter()
            .all(|number| number.is_normal() || *number == 0.0)
        {
            return None;
        }
        if !self.is_uniform_first {
            pair.reverse();
        }
        compare(self.op, pair[0].into(), pair[1].into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_comparison_that_is_always_the_same_is_decided() {
        for (body, at_two) in [
            ("if time < 3 { sum = 0; }", &[true][..]),
            ("var late = time; if 3 < late { sum = 0; }", &[false]),
            ("sum = f32(time < 3);", &[]),
            ("if time * 0.1 < 3 { sum = 0; }", &[]),
            ("sum = pick(time) + pick(x);", &[]),
            ("for (var i = 0.0; i < time; i += 1) { sum += x; }", &[]),
            (
                "var t = time; if x > 0 { t = x; } if t < 3 { sum = 0; }",
                &[],
            ),
        ] {
            let source = format!(
                "@group(0) @binding(0) var<uniform> time: f32;
                 fn pick(x: f32) -> f32 {{ if x > 1 {{ return 1; }} return 0; }}
                 @fragment fn main(@location(0) x: f32) -> @location(0) f32 {{
                     var sum = x;
                     {body}
                     return sum;
                 }}"
            );
            let module = naga::front::wgsl::parse_str(&source).unwrap();
            let all = Threshold::all_in(&module, &Terms::of(&module).unwrap());
            let outcomes = all.iter().map(|one| one.outcome(2_f32.to_bits()).unwrap());
            assert_eq!(Vec::from_iter(outcomes), at_two, "{body}");
        }
    }
}
