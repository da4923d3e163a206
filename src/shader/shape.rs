//! The memory layout of a shader's value, and writing values into it.

use naga::{Handle, Module, ScalarKind, Type, TypeInner};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Report, Result, suggest};
use crate::scene::{Data, NumberKind};

pub use naga::Scalar;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Shape {
    /// A scalar, a vector (one column) or a matrix.
    Numbers {
        scalar: Scalar,
        rows: u32,
        columns: u32,
        column_stride: u32,
    },
    /// No length: it runs to the end of its buffer.
    Array {
        item: Box<Shape>,
        length: Option<u32>,
        stride: u32,
    },
    Struct(Vec<Member>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Member {
    pub name: String,
    pub offset: u32,
    pub shape: Shape,
}

pub fn numbers_name(kind: ScalarKind, columns: u32, rows: u32) -> String {
    let (scalar, prefix) = match kind {
        ScalarKind::Sint => ("int", "i"),
        ScalarKind::Uint => ("uint", "u"),
        _ => ("float", ""),
    };
    match (columns, rows) {
        (1, 1) => scalar.into(),
        (1, _) => format!("{prefix}vec{rows}"),
        _ => format!("mat{columns}x{rows}"),
    }
}

impl Shape {
    pub fn of(module: &Module, ty: Handle<Type>) -> Self {
        let vector = |scalar, rows| Self::Numbers {
            scalar,
            rows,
            columns: 1,
            column_stride: 0,
        };
        match module.types[ty].inner {
            TypeInner::Scalar(scalar) | TypeInner::Atomic(scalar) => vector(scalar, 1),
            TypeInner::Vector { size, scalar } => vector(scalar, size as u32),
            TypeInner::Matrix {
                columns,
                rows,
                scalar,
            } => {
                let column_stride = (rows as u32).next_power_of_two() * u32::from(scalar.width);
                Self::Numbers {
                    scalar,
                    rows: rows as u32,
                    columns: columns as u32,
                    column_stride,
                }
            }
            TypeInner::Array { base, size, stride } => {
                let length = if let naga::ArraySize::Constant(length) = size {
                    Some(length.get())
                } else {
                    None
                };
                Self::Array {
                    item: Box::new(Self::of(module, base)),
                    length,
                    stride,
                }
            }
            TypeInner::Struct { ref members, .. }
                if module.types[ty].name.as_deref() == Some(super::glsl::WRAPPER)
                    && members.len() == 1 =>
            {
                Self::of(module, members[0].ty)
            }
            TypeInner::Struct { ref members, .. } => {
                let member = |member: &naga::StructMember| Member {
                    name: super::glsl::users_name(member.name.as_deref().unwrap_or("")),
                    offset: member.offset,
                    shape: Self::of(module, member.ty),
                };
                // glslang leaves a comment as the name where it took a sampler out of a struct.
                Self::Struct(
                    members
                        .iter()
                        .map(member)
                        .filter(|member| !member.name.starts_with("/*"))
                        .collect(),
                )
            }
            _ => Self::Struct(Vec::new()),
        }
    }

    /// A scalar, a vector or a matrix of 32-bit numbers.
    pub fn numbers(kind: NumberKind, rows: u32, columns: u32) -> Self {
        let scalar = match kind {
            NumberKind::Float => Scalar::F32,
            NumberKind::Signed => Scalar::I32,
            NumberKind::Unsigned => Scalar::U32,
        };
        let column_stride = if columns > 1 {
            rows.next_power_of_two() * 4
        } else {
            0
        };
        Self::Numbers {
            scalar,
            rows,
            columns,
            column_stride,
        }
    }

    /// An open array of such [`Self::numbers`], as `std430` lays it out.
    pub fn array_of_numbers(kind: NumberKind, rows: u32, columns: u32) -> Self {
        Self::Array {
            item: Box::new(Self::numbers(kind, rows, columns)),
            length: None,
            stride: rows.next_power_of_two() * 4 * columns,
        }
    }

    /// How many numbers fill it. An open array counts as empty.
    pub fn count(&self) -> usize {
        match self {
            Self::Numbers { rows, columns, .. } => (rows * columns) as usize,
            Self::Array { item, length, .. } => item.count() * length.unwrap_or(0) as usize,
            Self::Struct(members) => members.iter().map(|member| member.shape.count()).sum(),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Numbers {
                scalar,
                rows,
                columns,
                ..
            } => numbers_name(scalar.kind, *columns, *rows),
            Self::Array { item, length, .. } => {
                format!(
                    "{}[{}]",
                    item.name(),
                    length.map(|length| length.to_string()).unwrap_or_default()
                )
            }
            Self::Struct(_) => "struct".into(),
        }
    }

    /// Calls `visit` with the offset of each scalar, vector and matrix, in order.
    pub fn each_part(&self, offset: usize, visit: &mut impl FnMut(usize, &Self)) {
        match self {
            Self::Numbers { .. } => visit(offset, self),
            Self::Array {
                item,
                length,
                stride,
            } => {
                (0..length.unwrap_or(0) as usize)
                    .for_each(|index| item.each_part(offset + index * *stride as usize, visit));
            }
            Self::Struct(members) => {
                members.iter().for_each(|member| {
                    member
                        .shape
                        .each_part(offset + member.offset as usize, visit)
                });
            }
        }
    }

    /// Calls `visit` with the offset and type of each number, in order.
    pub fn each_number(&self, offset: usize, visit: &mut impl FnMut(usize, Scalar)) {
        self.each_part(offset, &mut |offset, part| {
            let Self::Numbers {
                scalar,
                rows,
                columns,
                column_stride,
            } = *part
            else {
                return;
            };
            for column in 0..columns {
                for row in 0..rows {
                    visit(
                        offset + (column * column_stride + row * u32::from(scalar.width)) as usize,
                        scalar,
                    );
                }
            }
        });
    }

    /// The array of open length at its end, if there is one: its offset, item and stride.
    pub fn open_array(&self) -> Option<(u32, &Shape, u32)> {
        match self {
            Self::Array {
                item,
                length: None,
                stride,
            } => Some((0, item, *stride)),
            Self::Struct(members) => {
                let last = members.last()?;
                last.shape
                    .open_array()
                    .map(|(offset, item, stride)| (last.offset + offset, item, stride))
            }
            _ => None,
        }
    }

    /// Follows a path such as `[1].La` to a part, and gives its offset.
    pub fn part(&self, path: &str) -> Result<(usize, &Shape)> {
        if path.is_empty() {
            return Ok((0, self));
        }
        let end = path[path.ceil_char_boundary(1)..]
            .find(['.', '['])
            .map_or(path.len(), |at| at + path.ceil_char_boundary(1));
        let (step, rest) = path.split_at(end);
        let index = step
            .strip_prefix('[')
            .and_then(|step| step.strip_suffix(']')?.trim().parse::<u32>().ok());
        let (offset, shape) = match (self, index, step.strip_prefix('.')) {
            (
                Self::Array {
                    item,
                    length,
                    stride,
                },
                Some(index),
                _,
            ) => {
                if let Some(length) = length.filter(|length| index >= *length) {
                    let report = Report::error(format!("has no item {index}"));
                    return Err(
                        report.hint(format!("the array has {length} items, counted from 0"))
                    );
                }
                (index as usize * *stride as usize, &**item)
            }
            (Self::Struct(members), _, Some(name)) => {
                let member = find_member(members, name)?;
                (member.offset as usize, &member.shape)
            }
            _ => {
                return Err(
                    Report::error(format!("is a {}, which has no `{step}`", self.name()))
                        .hint("set it whole"),
                );
            }
        };
        shape
            .part(rest)
            .map(|(inner, shape)| (offset + inner, shape))
    }

    /// Hands each number of `data` to `put`, with its offset. The error reads on from the value's name.
    pub fn write(
        &self,
        offset: usize,
        data: &Data,
        put: &mut impl FnMut(usize, Scalar, f64),
    ) -> Result<()> {
        self.write_part(offset, data, false, put)
    }

    fn write_part(
        &self,
        offset: usize,
        data: &Data,
        is_superset: bool,
        put: &mut impl FnMut(usize, Scalar, f64),
    ) -> Result<()> {
        let mut fill = |shape: &Shape, offset, numbers: &mut dyn Iterator<Item = f64>| {
            shape.each_number(offset, &mut |at, scalar| {
                put(at, scalar, numbers.next().unwrap_or(0.0))
            });
        };
        match (self, data) {
            (_, Data::Superset(inner)) => return self.write_part(offset, inner, true, put),
            (
                Self::Numbers {
                    rows: 2..,
                    columns: 1,
                    ..
                },
                Data::AnyVector(numbers, _),
            ) => {
                fill(self, offset, &mut numbers.iter().copied());
            }
            (
                Self::Numbers {
                    rows,
                    columns: columns @ 2..,
                    ..
                },
                Data::Matrix(matrix),
            ) => {
                let (all, rows) = (matrix.to_cols_array(), *rows as usize);
                let number = |index: usize| f64::from(all[index / rows * 4 + index % rows]);
                fill(self, offset, &mut (0..rows * *columns as usize).map(number));
            }
            (Self::Struct(members), Data::Struct(fields)) => {
                for (name, value) in fields {
                    match find_member(members, name) {
                        Ok(member) => member.shape.write_part(
                            offset + member.offset as usize,
                            value,
                            is_superset,
                            put,
                        )?,
                        Err(_) if is_superset => {}
                        Err(report) => return Err(report),
                    }
                }
            }
            // A block that holds one thing is that thing.
            (Self::Struct(members), _) if members.len() == 1 => {
                return members[0].shape.write_part(
                    offset + members[0].offset as usize,
                    data,
                    is_superset,
                    put,
                );
            }
            (
                Self::Array {
                    item,
                    length,
                    stride,
                },
                Data::List(items),
            ) if item.count() == 1 || !items.iter().all(|i| matches!(i, Data::Number(_))) => {
                let room = length.map_or(usize::MAX, |length| length as usize);
                if items.len() > room && !is_superset {
                    return Err(self.mismatch(&format!("{} items", items.len())));
                }
                for (index, value) in items.iter().take(room).enumerate() {
                    item.write_part(offset + index * *stride as usize, value, is_superset, put)?;
                }
            }
            _ => {
                let numbers = data
                    .numbers()
                    .ok_or_else(|| self.mismatch(&data.describe()))?;
                match self {
                    // As with glUniform, the first items of an array may be set alone.
                    Self::Array {
                        item,
                        length,
                        stride,
                    } if item.count() > 0
                        && numbers.len().is_multiple_of(item.count())
                        && (length.is_none() || numbers.len() <= self.count()) =>
                    {
                        for (index, chunk) in numbers.chunks(item.count()).enumerate() {
                            fill(
                                item,
                                offset + index * *stride as usize,
                                &mut chunk.iter().copied(),
                            );
                        }
                    }
                    _ if numbers.len() == self.count() => {
                        fill(self, offset, &mut numbers.iter().copied())
                    }
                    _ => return Err(self.mismatch(&data.describe())),
                }
            }
        }
        Ok(())
    }

    fn mismatch(&self, found: &str) -> Report {
        Report::error(format!("is a {}, but was given {found}", self.name())).hint(match self {
            Self::Numbers { rows: 1, .. } => {
                "give it one number, or a parameter as \"$name\"".into()
            }
            Self::Numbers {
                columns: 1, rows, ..
            } => format!("give it a list of {rows} numbers"),
            Self::Numbers { .. } => format!("give it {} numbers, column by column", self.count()),
            Self::Array { item, .. } => {
                format!("give it a list of items that fit a {}", item.name())
            }
            Self::Struct(members) => format!(
                "give it a table of {}",
                crate::diagnostic::listed(members.iter().map(|m| &m.name))
            ),
        })
    }
}

fn find_member<'a>(members: &'a [Member], name: &str) -> Result<&'a Member> {
    members
        .iter()
        .find(|member| member.name == name)
        .ok_or_else(|| {
            Report::error(format!("has no member `{name}`"))
                .hint(suggest(name, members.iter().map(|member| &member.name)))
        })
}

/// Stores one number. What would fall outside `bytes` is dropped.
pub fn put_number(bytes: &mut [u8], at: usize, scalar: Scalar, number: f64) {
    let Some(slot) = bytes.get_mut(at..at + usize::from(scalar.width)) else {
        return;
    };
    match (scalar.kind, scalar.width) {
        (ScalarKind::Float, 2) => slot.copy_from_slice(&half::f16::from_f64(number).to_le_bytes()),
        (ScalarKind::Float, 4) => slot.copy_from_slice(&(number as f32).to_le_bytes()),
        (ScalarKind::Float, _) => slot.copy_from_slice(&number.to_le_bytes()),
        (_, width) => slot.copy_from_slice(&(number.round() as i64).to_le_bytes()[..width.into()]),
    }
}
