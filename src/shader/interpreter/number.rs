//! Arithmetic on numbers that are linear in the pixel's column and row. Whatever is not linear, or
//! might come out otherwise on the adapter, gives None.

use naga::{BinaryOperator as Op, MathFunction, ScalarKind, UnaryOperator};

/// How far from a whole number still counts as one. Filters weigh texels in steps of 1/256.
const TOLERANCE: f64 = 1.0 / 1024.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    kind: ScalarKind,
    /// At the upper left pixel.
    first: f64,
    /// What it gains with each column, and with each row.
    slopes: [f64; 2],
}

/// The last column and the last row of a target.
pub type Extent = [f64; 2];

/// None for an operator that is no comparison.
pub fn compare(op: Op, left: f64, right: f64) -> Option<bool> {
    Some(match op {
        Op::Equal => left == right,
        Op::NotEqual => left != right,
        Op::Less => left < right,
        Op::LessEqual => left <= right,
        Op::Greater => left > right,
        Op::GreaterEqual => left >= right,
        _ => return None,
    })
}

impl Number {
    pub fn linear(kind: ScalarKind, first: f64, slopes: [f64; 2]) -> Option<Self> {
        let steepest = slopes[0].abs().max(slopes[1].abs());
        let fits = match kind {
            // So far from zero, 32 bits no longer tell the places within a pixel apart.
            _ if steepest > 0.0 => first.abs() / steepest <= 16384.0 && steepest <= 1024.0,
            ScalarKind::Sint => first.abs() <= f64::from(i32::MAX),
            ScalarKind::Uint => (0.0..=f64::from(u32::MAX)).contains(&first),
            _ => (first as f32).is_finite(),
        };
        let is_rounded = kind == ScalarKind::Float && steepest == 0.0;
        let first = if is_rounded {
            f64::from(first as f32)
        } else {
            first
        };
        fits.then_some(Self {
            kind,
            first,
            slopes,
        })
    }

    pub fn constant(kind: ScalarKind, number: f64) -> Option<Self> {
        Self::linear(kind, number, [0.0; 2])
    }

    pub fn as_constant(self) -> Option<f64> {
        (self.slopes == [0.0; 2]).then_some(self.first)
    }

    fn scaled(self, factor: f64) -> Option<Self> {
        Self::linear(
            self.kind,
            self.first * factor,
            self.slopes.map(|slope| slope * factor),
        )
    }

    fn plus(self, other: Self, sign: f64) -> Option<Self> {
        let slopes = [0, 1].map(|axis| self.slopes[axis] + sign * other.slopes[axis]);
        Self::linear(self.kind, self.first + sign * other.first, slopes)
    }

    fn least(self, extent: Extent) -> f64 {
        let fall = |axis: usize| (self.slopes[axis] * extent[axis]).min(0.0);
        self.first + fall(0) + fall(1)
    }

    /// The same as integers, if it is whole at every pixel.
    fn as_whole(self, extent: Extent) -> Option<Self> {
        let error = |number: f64| (number - number.round()).abs();
        let worst = error(self.first)
            + error(self.slopes[0]) * extent[0]
            + error(self.slopes[1]) * extent[1];
        Self::linear(
            ScalarKind::Sint,
            self.first.round(),
            self.slopes.map(f64::round),
        )
        .filter(|_| worst <= TOLERANCE)
    }

    /// The texel at whose centre a texture coordinate always lies, of so many.
    pub fn centered_texel(self, texels: u32, extent: Extent) -> Option<Self> {
        let scaled = self.scaled(texels.into())?;
        Self {
            first: scaled.first - 0.5,
            ..scaled
        }
        .as_whole(extent)
    }

    /// Whether it is the pixel's own column, for axis 0, or its own row.
    pub fn is_own(self, axis: usize) -> bool {
        self.first == 0.0 && self.slopes[axis] == 1.0 && self.slopes[1 - axis] == 0.0
    }

    fn floor(self, extent: Extent) -> Option<Self> {
        let fraction = self.first - self.first.floor();
        let is_clear_of_steps =
            (0.25..=0.75).contains(&fraction) || (fraction == 0.0 && self.as_constant().is_some());
        let whole = Self {
            first: self.first.floor(),
            ..self
        }
        .as_whole(extent)
        .filter(|_| is_clear_of_steps)?;
        Some(Self {
            kind: self.kind,
            ..whole
        })
    }

    pub fn converted(self, kind: ScalarKind, extent: Extent) -> Option<Self> {
        let (is_negative, is_float) = (self.least(extent) < 0.0, self.kind == ScalarKind::Float);
        let number = match kind {
            ScalarKind::Bool => return Self::constant(kind, (self.as_constant()? != 0.0).into()),
            ScalarKind::Float => self,
            ScalarKind::Sint if is_float && is_negative => self
                .scaled(-1.0)
                .filter(|negated| negated.least(extent) >= 0.0)?
                .floor(extent)?
                .scaled(-1.0)?,
            ScalarKind::Uint if is_negative => return None,
            _ if is_float => self.floor(extent)?,
            _ => self,
        };
        Self::linear(kind, number.first, number.slopes)
    }

    /// With the same bits, as far as that keeps its value.
    pub fn reinterpreted(self, kind: ScalarKind, extent: Extent) -> Option<Self> {
        self.converted(kind, extent)
            .filter(|_| ![kind, self.kind].contains(&ScalarKind::Float))
    }

    pub fn unary(self, op: UnaryOperator) -> Option<Self> {
        match op {
            UnaryOperator::Negate => self.scaled(-1.0),
            UnaryOperator::LogicalNot => Self::constant(self.kind, 1.0 - self.as_constant()?),
            UnaryOperator::BitwiseNot => None,
        }
    }

    pub fn binary(self, op: Op, other: Self, extent: Extent) -> Option<Self> {
        let is_float = self.kind == ScalarKind::Float;
        let result = match op {
            Op::Add => self.plus(other, 1.0),
            Op::Subtract => self.plus(other, -1.0),
            Op::Multiply => match other.as_constant() {
                Some(factor) => self.scaled(factor),
                None => other.scaled(self.as_constant()?),
            },
            Op::Divide if is_float => {
                self.scaled(1.0 / other.as_constant().filter(|divisor| *divisor != 0.0)?)
            }
            _ => self.of_constants(op, self.as_constant()?, other.as_constant()?),
        };
        result.filter(|result| result.kind != ScalarKind::Uint || result.least(extent) >= 0.0)
    }

    fn of_constants(self, op: Op, left: f64, right: f64) -> Option<Self> {
        let are_whole = left.fract() == 0.0 && right.fract() == 0.0;
        if !are_whole && (left - right).abs() <= 1e-4 * left.abs() {
            return None;
        }
        let truth = match op {
            Op::LogicalAnd => left != 0.0 && right != 0.0,
            Op::LogicalOr => left != 0.0 || right != 0.0,
            Op::Divide if right != 0.0 => return Self::constant(self.kind, (left / right).trunc()),
            Op::Modulo if self.kind != ScalarKind::Float && left >= 0.0 && right > 0.0 => {
                return Self::constant(self.kind, left % right);
            }
            _ => compare(op, left, right)?,
        };
        Self::constant(ScalarKind::Bool, truth.into())
    }

    /// `other` is the second argument, or this number again.
    pub fn math(self, function: MathFunction, other: Self, extent: Extent) -> Option<Self> {
        let of_constant =
            |function: fn(f64) -> f64| Self::constant(self.kind, function(self.as_constant()?));
        match function {
            MathFunction::Floor => self.floor(extent),
            MathFunction::Ceil => self.scaled(-1.0)?.floor(extent)?.scaled(-1.0),
            MathFunction::Abs => of_constant(f64::abs),
            MathFunction::Min => {
                Self::constant(self.kind, self.as_constant()?.min(other.as_constant()?))
            }
            MathFunction::Max => {
                Self::constant(self.kind, self.as_constant()?.max(other.as_constant()?))
            }
            _ => None,
        }
    }
}
