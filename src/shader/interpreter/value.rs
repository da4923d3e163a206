//! What can be known of a shader's values for all pixels at once.

use std::rc::Rc;

use naga::{ArraySize, Handle, Module, ScalarKind, Type, TypeInner};

use super::number::Number;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Of any type. Matrices always are.
    Unknown,
    Number(Number),
    /// A vector, an array or a struct.
    Composite(Rc<Vec<Value>>),
    /// To a part of a variable. An index that is not known is None.
    Pointer {
        variable: usize,
        path: Vec<Option<usize>>,
    },
    /// A texture or a sampler, by its binding.
    Resource(u32),
    /// The same for all invocations: an expression that the evaluator keeps.
    Term(Handle<naga::Expression>),
}

impl From<Option<Number>> for Value {
    fn from(number: Option<Number>) -> Self {
        number.map_or(Self::Unknown, Self::Number)
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(parts: I) -> Self {
        Self::Composite(Rc::new(parts.into_iter().collect()))
    }
}

impl Value {
    /// Longer arrays hold tables, not coordinates.
    const MOST_ITEMS: u32 = 256;

    /// A value of a type, from the 32-bit word at each of its offsets.
    pub fn read(
        module: &Module,
        ty: Handle<Type>,
        offset: u32,
        word_at: &impl Fn(u32) -> Option<u32>,
    ) -> Self {
        let scalar_at = |scalar: naga::Scalar, offset| {
            let word =
                word_at(offset).filter(|_| scalar.width == 4 || scalar == naga::Scalar::BOOL)?;
            let number = match scalar.kind {
                ScalarKind::Float => f32::from_bits(word).into(),
                ScalarKind::Sint => word.cast_signed().into(),
                _ => word.into(),
            };
            Number::constant(scalar.kind, number)
        };
        match module.types[ty].inner {
            TypeInner::Scalar(scalar) => scalar_at(scalar, offset).into(),
            TypeInner::Vector { size, scalar } => (0..size as u32)
                .map(|index| Self::from(scalar_at(scalar, offset + 4 * index)))
                .collect(),
            TypeInner::Array {
                base,
                size: ArraySize::Constant(length),
                stride,
            } if length.get() <= Self::MOST_ITEMS => (0..length.get())
                .map(|index| Self::read(module, base, offset + index * stride, word_at))
                .collect(),
            TypeInner::Struct { ref members, .. } => members
                .iter()
                .map(|member| Self::read(module, member.ty, offset + member.offset, word_at))
                .collect(),
            _ => Self::Unknown,
        }
    }

    pub fn zero(module: &Module, ty: Handle<Type>) -> Self {
        Self::read(module, ty, 0, &|_| Some(0))
    }

    pub fn pointer_to(variable: usize) -> Self {
        Self::Pointer {
            variable,
            path: Vec::new(),
        }
    }

    pub fn term(&self) -> Option<Handle<naga::Expression>> {
        match self {
            Self::Term(term) => Some(*term),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// If it is the same at every pixel.
    pub fn constant(&self) -> Option<f64> {
        self.number()?.as_constant()
    }

    pub fn part(&self, index: Option<usize>) -> Self {
        match self {
            Self::Composite(parts) => index
                .and_then(|index| parts.get(index).cloned())
                .unwrap_or(Self::Unknown),
            Self::Pointer { variable, path } => Self::Pointer {
                variable: *variable,
                path: [path.as_slice(), &[index]].concat(),
            },
            _ => Self::Unknown,
        }
    }

    pub fn set_part(&mut self, path: &[Option<usize>], value: Self) {
        match (path, &mut *self) {
            ([], _) => *self = value,
            ([Some(index), rest @ ..], Self::Composite(parts)) if *index < parts.len() => {
                Rc::make_mut(parts)[*index].set_part(rest, value);
            }
            _ => *self = Self::Unknown,
        }
    }

    /// What is known of a value that is one of the two.
    pub fn either(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self == other => self.clone(),
            (Self::Composite(ours), Self::Composite(theirs)) => {
                let pairs = ours.iter().zip(theirs.iter());
                pairs.map(|(ours, theirs)| ours.either(theirs)).collect()
            }
            _ => Self::Unknown,
        }
    }

    /// Applies a function to each component of vectors. A scalar stands for all components.
    pub fn componentwise<const N: usize>(
        operands: [Self; N],
        function: impl Fn([Number; N]) -> Option<Number>,
    ) -> Self {
        let at = |index| {
            let numbers = operands.each_ref().map(|operand| match operand {
                Self::Number(number) => Some(*number),
                other => other.part(Some(index)).number(),
            });
            let known: Vec<Number> = numbers.into_iter().collect::<Option<_>>()?;
            function(known.try_into().ok()?)
        };
        if operands.contains(&Self::Unknown) {
            return Self::Unknown;
        }
        let width = operands.iter().find_map(|operand| match operand {
            Self::Composite(parts) => Some(parts.len()),
            _ => None,
        });
        match width {
            Some(width) => (0..width).map(|index| Self::from(at(index))).collect(),
            None => at(0).into(),
        }
    }
}
