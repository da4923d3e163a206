//! A shader's value as words of the log, and back.

use naga::{Scalar, ScalarKind, TypeInner};
use serde::{Deserialize, Serialize};

use super::body::Body;
use crate::shader::builder;
use crate::shader::glsl::{WRAPPER, users_name};

/// Of a larger value, only the first numbers are logged.
pub const MOST_NUMBERS: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Layout {
    Number(ScalarKind),
    /// A vector, the columns of a matrix, or an array.
    List(Vec<Layout>),
    Record(Vec<(String, Layout)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Float(f32),
    Whole(i64),
    Bool(bool),
    List(Vec<Value>),
    Record(Vec<(String, Value)>),
}

impl Layout {
    pub fn words(&self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::List(items) => items.iter().map(Self::words).sum(),
            Self::Record(members) => members.iter().map(|(_, member)| member.words()).sum(),
        }
    }

    pub fn read(&self, words: &mut impl Iterator<Item = u32>) -> Value {
        match self {
            Self::Number(kind) => {
                let word = words.next().unwrap_or(0);
                match kind {
                    ScalarKind::Sint => Value::Whole((word as i32).into()),
                    ScalarKind::Uint => Value::Whole(word.into()),
                    ScalarKind::Bool => Value::Bool(word != 0),
                    _ => Value::Float(f32::from_bits(word)),
                }
            }
            Self::List(items) => Value::List(items.iter().map(|item| item.read(words)).collect()),
            Self::Record(members) => Value::Record(
                members
                    .iter()
                    .map(|(name, member)| (name.clone(), member.read(words)))
                    .collect(),
            ),
        }
    }
}

impl Value {
    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Float(number) => vec![(*number).into()],
            Self::Whole(number) => vec![*number as f64],
            Self::Bool(flag) => vec![u8::from(*flag).into()],
            Self::List(items) => items.iter().flat_map(Self::numbers).collect(),
            Self::Record(members) => members
                .iter()
                .flat_map(|(_, member)| member.numbers())
                .collect(),
        }
    }
}

/// The scalars of a value, each with its type.
pub type Scalars = Vec<(builder::Value, Scalar)>;

impl Body<'_> {
    pub fn scalars(&mut self, value: builder::Value, ty: &TypeInner) -> (Layout, Scalars) {
        let mut scalars = Vec::new();
        (self.take_apart(value, ty, &mut scalars), scalars)
    }

    fn take_apart(
        &mut self,
        value: builder::Value,
        ty: &TypeInner,
        scalars: &mut Scalars,
    ) -> Layout {
        let types = &self.b.module.types;
        let (count, item) = match *ty {
            TypeInner::Scalar(scalar) => {
                scalars.push((value, scalar));
                return Layout::Number(scalar.kind);
            }
            TypeInner::Vector { size, scalar } => (size as u32, TypeInner::Scalar(scalar)),
            TypeInner::Matrix {
                columns,
                rows,
                scalar,
            } => (columns as u32, TypeInner::Vector { size: rows, scalar }),
            TypeInner::Array {
                base,
                size: naga::ArraySize::Constant(count),
                ..
            } => {
                if types[base].name.as_deref() == Some(WRAPPER) {
                    return self.unwrap_items(
                        value,
                        count.get(),
                        types[base].inner.clone(),
                        scalars,
                    );
                }
                (count.get(), types[base].inner.clone())
            }
            TypeInner::Struct { ref members, .. } => {
                let mut record = Vec::new();
                for (index, member) in (0..).zip(members) {
                    if scalars.len() < MOST_NUMBERS {
                        let (part, ty) = (
                            self.part(value, index),
                            self.b.module.types[member.ty].inner.clone(),
                        );
                        let name = users_name(member.name.as_deref().unwrap_or(""));
                        record.push((name, self.take_apart(part, &ty, scalars)));
                    }
                }
                return Layout::Record(record);
            }
            _ => return Layout::List(Vec::new()),
        };
        Layout::List(self.items(value, count, &item, scalars))
    }

    fn items(
        &mut self,
        value: builder::Value,
        count: u32,
        item: &TypeInner,
        scalars: &mut Scalars,
    ) -> Vec<Layout> {
        let mut items = Vec::new();
        for index in 0..count {
            if scalars.len() >= MOST_NUMBERS {
                break;
            }
            let part = self.part(value, index);
            items.push(self.take_apart(part, item, scalars));
        }
        items
    }

    /// The items of an array that have been put in structs for their padding.
    fn unwrap_items(
        &mut self,
        value: builder::Value,
        count: u32,
        wrapper: TypeInner,
        scalars: &mut Scalars,
    ) -> Layout {
        let items = self.items(value, count, &wrapper, scalars).into_iter();
        let inner = items.filter_map(|item| match item {
            Layout::Record(mut members) => Some(members.pop()?.1),
            other => Some(other),
        });
        Layout::List(inner.collect())
    }

    /// Floats and integers of every width become those of 32 bits.
    pub fn words(
        &mut self,
        value: builder::Value,
        ty: &TypeInner,
    ) -> (Layout, Vec<builder::Value>) {
        let (layout, scalars) = self.scalars(value, ty);
        let word = |(number, scalar): (builder::Value, Scalar)| match scalar.kind {
            ScalarKind::Float => {
                let single = self.convert(number, Scalar::F32);
                self.b.bitcast(single, Scalar::U32, 1)
            }
            _ => self.convert(number, Scalar::U32),
        };
        (layout, scalars.into_iter().map(word).collect())
    }

    /// Only the floats of a value, in 32 bits.
    pub fn floats(&mut self, value: builder::Value, ty: &TypeInner) -> Vec<builder::Value> {
        let (_, mut scalars) = self.scalars(value, ty);
        scalars.retain(|(_, scalar)| scalar.kind == ScalarKind::Float);
        scalars
            .into_iter()
            .map(|(number, _)| self.convert(number, Scalar::F32))
            .collect()
    }
}
