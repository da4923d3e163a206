//! What can be told of one stage by reading it.

use naga::{
    AddressSpace, BinaryOperator as Op, Expression, Function, Handle, Span, Statement, TypeInner,
};
use serde::{Deserialize, Serialize};

use super::body::{self, Body, Global, Hooks};
use crate::shader::builder::Value;
use crate::shader::ir::{Language, Port, StageIr};
use crate::shader::matching::color_outputs;
use crate::shader::names::{self, EngineValue};
use crate::shader::{Shape, StageKind};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PortName {
    pub name: String,
    /// That of a colour is its attachment.
    pub location: Option<u32>,
    pub is_position: bool,
}

impl PortName {
    pub fn feeds(&self, input: &Self) -> bool {
        match (self.location, input.location) {
            (Some(own), Some(other)) => own == other,
            _ => self.name == input.name,
        }
    }
}

/// Lines are those of the unit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lints {
    pub read_inputs: Vec<PortName>,
    pub unwritten_outputs: Vec<PortName>,
    /// Where the position, or a fragment's colour, is last written.
    pub result_line: Option<u32>,
    pub discard_line: Option<u32>,
    pub reads_instance: bool,
    pub slips: Vec<(u32, Slip)>,
}

/// Code that is valid, and hardly what was meant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Slip {
    /// Of the camera's matrices.
    ReversedProduct(String),
    /// Such as `1 / 9`.
    WholeDivision(String),
    UnreadShadow(String),
}

#[derive(Default)]
struct Reader {
    /// Each store to a global, with the constant indices that lead into it, and its line.
    stores: Vec<(Global, Vec<u32>, Option<u32>)>,
    /// Of the function that is read: the same for its locals.
    local_stores: Vec<(Value, Vec<u32>)>,
    /// Of the last function that returns something: the members that it never gives a value.
    unassigned_members: Vec<u32>,
    return_line: Option<u32>,
    last_line: Option<u32>,
    lints: Lints,
}

pub fn find(stage: &mut StageIr) -> Lints {
    let mut reader = Reader::default();
    body::instrument(stage, &mut reader);
    let colors = if stage.kind == StageKind::Fragment {
        color_outputs(stage, false).unwrap_or_default()
    } else {
        Vec::new()
    };
    let is_glsl = stage.language == Language::Glsl;
    reader
        .lints
        .slips
        .extend(whole_divisions(&stage.unit.text).filter(|_| is_glsl));
    reader.lints.reads_instance = stage
        .inputs
        .iter()
        .any(|port| port.is_active && port.builtin == Some(naga::BuiltIn::InstanceIndex));
    let name = |port: &Port| {
        let attachment = colors
            .iter()
            .find(|(_, color)| std::ptr::eq(*color, port))
            .map(|(location, _)| *location);
        PortName {
            name: port.shown_name().into(),
            location: attachment.or(port.location),
            is_position: port.is_position(),
        }
    };
    let stores_to = |port: &Port| -> Vec<Option<u32>> {
        let overlaps =
            |path: &[u32]| port.is_arrayed || path.iter().zip(&port.path).all(|(a, b)| a == b);
        let stores = reader
            .stores
            .iter()
            .filter(|(global, path, _)| *global == port.variable && overlaps(path));
        stores.map(|(.., line)| *line).collect()
    };
    let is_written = |port: &Port| match stage.language {
        Language::Wgsl => port
            .path
            .first()
            .is_none_or(|member| !reader.unassigned_members.contains(member)),
        // An array counts as written if any item is.
        Language::Glsl => stage
            .outputs
            .iter()
            .any(|other| other.name == port.name && !stores_to(other).is_empty()),
    };
    let is_passed = |port: &&Port| port.index == 0 && (port.is_own() || port.is_position());
    let result = stage
        .outputs
        .iter()
        .find(|port| port.is_position())
        .or(colors.first().map(|(_, port)| *port));
    Lints {
        read_inputs: stage
            .inputs
            .iter()
            .filter(|port| port.is_active)
            .filter(is_passed)
            .map(name)
            .collect(),
        unwritten_outputs: stage
            .outputs
            .iter()
            .filter(is_passed)
            .filter(|port| !is_written(port))
            .map(name)
            .collect(),
        result_line: match stage.language {
            Language::Wgsl => reader.return_line,
            Language::Glsl => result.and_then(|port| stores_to(port).into_iter().flatten().last()),
        },
        ..reader.lints
    }
}

/// The constant indices that a pointer begins with.
fn path(body: &Body, pointer: Value) -> (Vec<u32>, bool) {
    match *body.expression(pointer) {
        Expression::AccessIndex { base, index } => {
            let (mut path, is_whole) = path(body, base);
            path.extend(is_whole.then_some(index));
            (path, is_whole)
        }
        Expression::Access { base, .. } => (path(body, base).0, false),
        _ => (Vec::new(), true),
    }
}

impl Reader {
    fn note_store(&mut self, body: &Body, pointer: Value, line: Option<u32>) {
        let (path, _) = path(body, pointer);
        match (body.global_of(pointer), body.target(pointer)) {
            (Some((global, _)), _) => self.stores.push((global, path, line)),
            (None, Some(target)) => self.local_stores.push((target.root, path)),
            _ => {}
        }
    }

    fn note_return(&mut self, body: &Body, value: Value) {
        self.unassigned_members.clear();
        if let Expression::Load { pointer } = *body.expression(value)
            && let Expression::LocalVariable(local) = *body.expression(pointer)
            && let Some(TypeInner::Struct { members, .. }) = body.type_of(value)
            && body.b.function.local_variables[local].init.is_none()
        {
            let is_assigned = |member: &u32| {
                self.local_stores.iter().any(|(root, path)| {
                    *root == pointer && path.first().is_none_or(|first| first == member)
                })
            };
            self.unassigned_members = (0..members.len() as u32)
                .filter(|member| !is_assigned(member))
                .collect();
        }
    }
}

impl Hooks for Reader {
    fn enter(&mut self, _: &mut Body, _: Handle<Function>) {
        self.local_stores.clear();
    }

    fn before(&mut self, body: &mut Body, statement: &mut Statement, line: Option<u32>) {
        self.last_line = line.or(self.last_line);
        match *statement {
            // SPIR-V gives it no line, but its condition has one.
            Statement::Kill => {
                self.lints.discard_line = self.lints.discard_line.or(line).or(self.last_line)
            }
            Statement::Return { value: Some(value) } => {
                self.return_line = line;
                self.note_return(body, value);
            }
            _ => {}
        }
    }

    fn after(
        &mut self,
        body: &mut Body,
        statement: &Statement,
        line: Option<u32>,
        _: &[(Statement, Span)],
    ) {
        match statement {
            Statement::Store { pointer, .. } => {
                self.lints
                    .slips
                    .extend(line.zip(unread_shadow(body, *pointer, line)));
                self.note_store(body, *pointer, line)
            }
            Statement::Call { arguments, .. } => {
                let pointers = arguments.iter().filter(|argument| {
                    matches!(body.type_of(**argument), Some(TypeInner::Pointer { .. }))
                });
                pointers.for_each(|pointer| self.note_store(body, *pointer, line));
            }
            Statement::Emit(values) => {
                let reversed = values.clone().filter_map(|value| {
                    body.line_of(value)
                        .zip(reversed_product(body, value).map(Slip::ReversedProduct))
                });
                self.lints.slips.extend(reversed);
            }
            _ => {}
        }
    }
}

/// Of two literals, the first of which is the smaller. The compiler has folded them away.
fn whole_divisions(text: &str) -> impl Iterator<Item = (u32, Slip)> {
    let is_gap = |letter: char| !letter.is_alphanumeric() && !"._".contains(letter);
    let division = move |line: &str, at: usize| {
        let (before, after) = (line[..at].trim_end(), line[at + 1..].trim_start());
        let (left, right) = (before.rsplit(is_gap).next()?, after.split(is_gap).next()?);
        // In `x * 1 / 9` the product is divided, and in `1e-3 / 9` a float.
        let is_first = before[..before.len() - left.len()]
            .trim_end()
            .ends_with(['(', '=', ',', '+']);
        let is_zero = (1..right.parse::<u32>().ok()?).contains(&left.parse().ok()?);
        (is_first && is_zero).then(|| Slip::WholeDivision(format!("{left} / {right}")))
    };
    (1..).zip(text.lines()).filter_map(move |(number, line)| {
        Some((
            number,
            line.match_indices('/')
                .find_map(|(at, _)| division(line, at))?,
        ))
    })
}

/// A local that is stored to and never read, while an earlier one of its name is in use.
fn unread_shadow(body: &Body, pointer: Value, line: Option<u32>) -> Option<Slip> {
    let (&Expression::LocalVariable(local), function) =
        (body.expression(pointer), &body.b.function)
    else {
        return None;
    };
    let name = function.local_variables[local]
        .name
        .as_deref()
        .filter(|name| body.unit.line_text(line.unwrap_or(0)).contains(name))?;
    let is_read = |local| {
        let is_it =
            |value: &Value| function.expressions[*value] == Expression::LocalVariable(local);
        function
            .expressions
            .iter()
            .any(|(_, expression)| match expression {
                Expression::Load { pointer: base }
                | Expression::Access { base, .. }
                | Expression::AccessIndex { base, .. } => is_it(base),
                _ => false,
            })
    };
    let mut earlier = function
        .local_variables
        .iter()
        .filter(|(other, variable)| *other < local && variable.name.as_deref() == Some(name));
    (earlier.any(|(other, _)| is_read(other)) && !is_read(local))
        .then(|| Slip::UnreadShadow(name.into()))
}

/// A matrix that takes points from one space to a later one: model 0, world 1, view 2, clip 3.
struct Transform {
    name: String,
    from: u8,
    to: u8,
}

fn transform(body: &Body, value: Value) -> Option<Transform> {
    match *body.expression(value) {
        Expression::Load { pointer }
            if matches!(body.global_of(pointer), Some((_, AddressSpace::Uniform))) =>
        {
            let (name, (_, ty)) = (body.target(pointer)?.name, body.pointee(pointer)?);
            let (from, to) = match names::engine_value(
                name.rsplit('.').next()?,
                &Shape::of(body.b.module, ty?),
            )? {
                EngineValue::Model => (0, 1),
                EngineValue::View => (1, 2),
                EngineValue::Projection => (2, 3),
                EngineValue::ModelView => (0, 2),
                EngineValue::ViewProjection => (1, 3),
                EngineValue::Mvp => (0, 3),
                _ => return None,
            };
            Some(Transform { name, from, to })
        }
        Expression::Binary {
            op: Op::Multiply,
            left,
            right,
        } => {
            let (left, right) = (transform(body, left)?, transform(body, right)?);
            (left.from >= right.to).then(|| Transform {
                name: format!("{} * {}", left.name, right.name),
                from: right.from,
                to: left.to,
            })
        }
        _ => None,
    }
}

fn reversed_product(body: &Body, value: Value) -> Option<String> {
    let Expression::Binary {
        op: Op::Multiply,
        left,
        right,
    } = *body.expression(value)
    else {
        return None;
    };
    let right = transform(body, right)?;
    match transform(body, left) {
        Some(left) => (left.to <= right.from)
            .then(|| format!("`{}` stands to the left of `{}`", left.name, right.name)),
        // A vector times a rotation is the inverse rotation, which may be meant. No projection is.
        None => (right.to == 3 && matches!(body.type_of(left)?, TypeInner::Vector { .. }))
            .then(|| format!("a vector stands to the left of `{}`", right.name)),
    }
}
