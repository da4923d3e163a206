//! The probe that gives one variable, after one line, in the place of a stage's result.

use naga::{
    AddressSpace, BinaryOperator as Op, Block, BuiltIn, Expression, Function, Handle, Scalar, Span,
    Statement, TypeInner,
};

use super::Legend;
use super::body::{self, Body, Global, Hooks};
use super::ports;
use crate::diagnostic::{Report, Result, suggest};
use crate::shader::builder::{Builder, Value};
use crate::shader::glsl::{WRAPPER, users_name};
use crate::shader::ir::{Port, StageIr};
use crate::shader::{StageKind, Unit};

/// The varying by which a fragment stage gets what an earlier stage watches.
const RELAYED: &str = "(watched)";

struct Watcher<'a> {
    lines: &'a [u32],
    name: &'a str,
    value: Port,
    /// 0 until the line is reached, then 1, and 2 once the fragment has been discarded.
    progress: Global,
    /// The inputs that nothing fills, and the members of uniform blocks that something reads.
    idle_inputs: Vec<Global>,
    read_uniforms: Vec<(Global, u32)>,
    /// With no code on the line, the variable is taken before the next statement.
    takes_next: bool,
    /// Of this function: the variables that were last stored to, and the last line so far.
    recent: Vec<Value>,
    last_line: Option<u32>,
    outcome: Option<Result<u32>>,
}

pub fn add(stage: &mut StageIr, lines: &[u32], name: &str) -> Result<Legend> {
    check_is_declared(&stage.unit, lines, name)?;
    let mut has_code = false;
    let mut read_uniforms = Vec::new();
    for (_, function) in stage.module.functions.iter() {
        has_code |= has_code_on(&function.body, stage, lines);
        for (_, expression) in function.expressions.iter() {
            if let Expression::AccessIndex { base, index } = *expression
                && let Expression::GlobalVariable(global) = function.expressions[base]
            {
                read_uniforms.push((global, index));
            }
        }
    }
    let is_filled = |variable| {
        stage
            .inputs
            .iter()
            .any(|port| port.variable == variable && port.is_active)
    };
    let idle_inputs = stage
        .inputs
        .iter()
        .map(|port| port.variable)
        .filter(|variable| !is_filled(*variable))
        .collect();
    let mut watcher = Watcher {
        lines,
        name,
        value: ports::new_port(stage, RELAYED, Scalar::F32, 4),
        progress: body::private(stage, 1),
        idle_inputs,
        read_uniforms,
        takes_next: !has_code,
        recent: Vec::new(),
        last_line: None,
        outcome: None,
    };
    body::instrument(stage, &mut watcher);

    let mut finish = Finish::of(stage, &watcher.value);
    body::wrap_main(stage, |body, call| {
        // An input, a uniform or a global, on the line that declares it.
        if !matches!(watcher.outcome, Some(Ok(_))) && watcher.takes_next {
            watcher.capture(body);
        }
        body.b.run(call);
        finish.write(body, &watcher.value);
    });
    let place = stage
        .unit
        .line(lines.first().map_or(1, |line| *line as usize));
    let watched_components = watcher
        .outcome
        .unwrap_or_else(|| Err(no_variable(name, Vec::new())));
    Ok(Legend {
        watched_components: watched_components.map_err(|report| report.or_at(&place))?,
        ..Legend::default()
    })
}

/// A function's variables all exist from its start, so one that comes later would show as zero.
fn check_is_declared(unit: &Unit, lines: &[u32], name: &str) -> Result<()> {
    let variable = name.split(['.', '[']).next().unwrap_or(name);
    let has_it = |line: &str| {
        line.split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == variable)
    };
    match (unit.text.lines().position(has_it), lines.iter().max()) {
        (Some(index), Some(&last)) if index >= last as usize && !variable.starts_with("gl_") => {
            let report = unit.line(index + 1).error(format!(
                "`{variable}` is declared here, after the line that is watched"
            ));
            Err(report.hint("watch this line or a later one"))
        }
        _ => Ok(()),
    }
}

fn has_code_on(block: &Block, stage: &StageIr, lines: &[u32]) -> bool {
    block.span_iter().any(|(statement, span)| {
        match &crate::shader::walk::inner_blocks(statement)[..] {
            [] => stage
                .lines
                .line(*span)
                .is_some_and(|line| lines.contains(&line)),
            blocks => blocks.iter().any(|inner| has_code_on(inner, stage, lines)),
        }
    })
}

/// Where the value goes.
enum Finish {
    Color(Port),
    Varying,
    /// The arguments are the invocations along x and along y.
    Log {
        log: Global,
        arguments: Global,
        id: Port,
    },
}

impl Finish {
    fn of(stage: &mut StageIr, value: &Port) -> Self {
        match stage.kind {
            StageKind::Fragment => Self::Color(ports::only_color(stage)),
            StageKind::Compute => Self::Log {
                log: body::declare_log(stage, false),
                arguments: body::declare_arguments(stage),
                id: ports::builtin_input(stage, BuiltIn::GlobalInvocationId),
            },
            _ => {
                stage.outputs.push(value.clone());
                Self::Varying
            }
        }
    }

    fn write(&mut self, body: &mut Body, value: &Port) {
        match self {
            Self::Color(color) => store_bits(&mut body.b, value, color),
            Self::Varying => {}
            Self::Log { log, arguments, id } => {
                let [x, y, z, _] = body.b.components(id, 3);
                let mut index = z;
                for (axis, coordinate) in [(1, y), (0, x)] {
                    let extent = body.b.load(*arguments, &[axis]);
                    let before = body.b.binary(Op::Multiply, index, extent);
                    index = body.b.binary(Op::Add, before, coordinate);
                }
                let (start, (_, words)) = (
                    body.b.by_constant(Op::Multiply, index, 4),
                    body.port_words(value),
                );
                body.put(*log, start, &words);
            }
        }
    }
}

fn store_bits(b: &mut Builder, value: &Port, color: &Port) {
    let floats = b.load(value.variable, &[]);
    let bits = b.bitcast(floats, Scalar::U32, 4);
    b.store(color.variable, &[], bits);
}

pub fn add_relay(stage: &mut StageIr) -> Legend {
    let (value, color) = (
        ports::new_port(stage, RELAYED, Scalar::F32, 4),
        ports::only_color(stage),
    );
    stage.inputs.push(value.clone());
    body::wrap_main(stage, |body, call| {
        body.b.run(call);
        store_bits(&mut body.b, &value, &color);
    });
    Legend::default()
}

fn no_variable(name: &str, known: Vec<String>) -> Report {
    let hint = match known.is_empty() {
        true => "name a variable that the shader uses; a constant cannot be watched".into(),
        false => suggest(name, known),
    };
    Report::error(format!(
        "there is no variable `{name}` to watch on this line"
    ))
    .hint(hint)
}

impl Hooks for Watcher<'_> {
    fn enter(&mut self, _: &mut Body, _: Handle<Function>) {
        self.last_line = None;
        self.recent.clear();
    }

    fn before(&mut self, body: &mut Body, statement: &mut Statement, line: Option<u32>) {
        let holds_others = matches!(
            statement,
            Statement::Block(_) | Statement::Loop { .. } | Statement::If { .. }
        );
        if let Some(line) =
            line.filter(|_| !holds_others || body.unit.language == crate::shader::Language::Wgsl)
        {
            let last = self
                .last_line
                .replace(line)
                .unwrap_or_else(|| body.unit.start_of_function(line).saturating_sub(1));
            let is_passed = self.takes_next
                && self
                    .lines
                    .iter()
                    .any(|wanted| (last + 1..line).contains(wanted));
            if is_passed || (self.lines.contains(&line) && statement.is_terminator()) {
                self.capture(body);
            }
        }
        // A fragment that has a value shows it, even if it is then discarded.
        if matches!(statement, Statement::Kill) {
            let progress = body.b.load(self.progress, &[]);
            let (condition, frozen) = (body.b.by_constant(Op::Equal, progress, 0), body.b.uint(2));
            let reject = body.block(|body| body.b.store(self.progress, &[], frozen));
            let is_pending = Statement::If {
                condition,
                accept: Block::from_vec(vec![Statement::Kill]),
                reject,
            };
            body.b.run(is_pending);
            let result = body.b.function.result.as_ref().map(|result| result.ty);
            *statement = Statement::Return {
                value: result.map(|ty| body.b.emit(Expression::ZeroValue(ty))),
            };
        }
    }

    fn after(
        &mut self,
        body: &mut Body,
        statement: &Statement,
        line: Option<u32>,
        _: &[(Statement, Span)],
    ) {
        let mut line = line;
        if let Statement::Store { pointer, .. } = *statement
            && let Some(target) = body.target(pointer)
        {
            self.recent.push(target.root);
            // A statement of several lines has run after any of them.
            let lines =
                line.map(|last| body.unit.start_of_statement(last, target.first_word())..=last);
            line = lines.and_then(|mut lines| lines.find(|line| self.lines.contains(line)));
        }
        let holds_others = matches!(statement, Statement::Block(_) | Statement::Loop { .. });
        if !holds_others && line.is_some_and(|line| self.lines.contains(&line)) {
            self.capture(body);
        }
    }
}

impl Watcher<'_> {
    fn capture(&mut self, body: &mut Body) {
        let captured = self.components(body).map(|mut components| {
            let count = components.len() as u32;
            components.resize(4, body.b.float(0.0));
            let (value, progress) = (
                body.b.compose(Scalar::F32, &components),
                body.b.load(self.progress, &[]),
            );
            let (is_running, reached) = (body.b.by_constant(Op::Less, progress, 2), body.b.uint(1));
            body.when(is_running, |body| {
                body.b.store(self.value.variable, &[], value);
                body.b.store(self.progress, &[], reached);
            });
            count
        });
        if captured.is_ok() || self.outcome.is_none() {
            self.outcome = Some(captured);
        }
    }

    /// The variables in reach, the likeliest first: each with its name, and a member if it is one.
    fn variables(&self, body: &Body) -> Vec<(String, Expression, Option<u32>)> {
        let (function, module) = (&body.b.function, &*body.b.module);
        let name = |name: &Option<String>| users_name(name.as_deref().unwrap_or(""));
        let recent = self
            .recent
            .iter()
            .rev()
            .filter(|root| !matches!(body.expression(**root), Expression::GlobalVariable(_)));
        let mut all: Vec<_> = recent
            .map(|root| {
                (
                    users_name(body.variable_name(*root).unwrap_or("")),
                    body.expression(*root).clone(),
                    None,
                )
            })
            .collect();
        let arguments = (0..).zip(&function.arguments);
        all.extend(arguments.map(|(index, argument)| {
            (
                name(&argument.name),
                Expression::FunctionArgument(index),
                None,
            )
        }));
        let locals = function.local_variables.iter();
        all.extend(
            locals.map(|(handle, local)| {
                (name(&local.name), Expression::LocalVariable(handle), None)
            }),
        );
        for (handle, global) in module
            .global_variables
            .iter()
            .filter(|(handle, _)| !self.idle_inputs.contains(handle))
        {
            match (name(&global.name), &module.types[global.ty].inner) {
                (own, TypeInner::Struct { members, .. }) if own.is_empty() => {
                    let is_there = |index: u32| {
                        global.space != AddressSpace::Uniform
                            || self.read_uniforms.contains(&(handle, index))
                    };
                    let members = (0..).zip(members).filter(|(index, _)| is_there(*index));
                    all.extend(members.map(|(index, member)| {
                        (
                            name(&member.name),
                            Expression::GlobalVariable(handle),
                            Some(index),
                        )
                    }));
                }
                (own, _) if global.space != AddressSpace::Handle => {
                    all.push((own, Expression::GlobalVariable(handle), None))
                }
                _ => {}
            }
        }
        all.retain(|(name, ..)| body.unit.mentions(name));
        all
    }

    fn components(&self, body: &mut Body) -> Result<Vec<Value>> {
        let mut words = self
            .name
            .split(['.', '[', ']'])
            .filter(|word| !word.is_empty());
        let (root, variables) = (words.next().unwrap_or(""), self.variables(body));
        let Some((_, variable, member)) = variables.iter().find(|(name, ..)| name == root).cloned()
        else {
            return Err(no_variable(
                root,
                variables.into_iter().map(|(name, ..)| name).collect(),
            ));
        };
        let mut part = Part::of(body, variable);
        if let Some(index) = member {
            part = part
                .item(body, index)
                .ok_or_else(|| no_variable(root, Vec::new()))?;
        }
        let no_part = |word| {
            Report::error(format!("`{root}` has no part `{word}`"))
                .hint("watch a member, an item or components")
        };
        let mut swizzle = None;
        for word in words {
            let index = match &part.ty {
                TypeInner::Struct { members, .. } => members
                    .iter()
                    .position(|member| users_name(member.name.as_deref().unwrap_or("")) == word)
                    .map(|at| at as u32),
                TypeInner::Vector { .. }
                    if word.parse::<u32>().is_err() && swizzle.replace(word).is_none() =>
                {
                    continue;
                }
                _ => word.parse().ok(),
            };
            part = index
                .and_then(|index| part.item(body, index))
                .ok_or_else(|| no_part(word))?;
        }
        let too_large = || {
            Report::error(format!(
                "`{}` has more than the four numbers that a picture can show",
                self.name
            ))
            .hint("watch a part of it, such as `m[0]` or `light.color`")
        };
        if !matches!(
            part.ty,
            TypeInner::Scalar(_) | TypeInner::Vector { .. } | TypeInner::Matrix { .. }
        ) {
            return Err(too_large());
        }
        let value = if part.is_pointer {
            body.b.emit(Expression::Load {
                pointer: part.value,
            })
        } else {
            part.value
        };
        let (_, scalars) = body.scalars(value, &part.ty);
        let mut components: Vec<Value> = scalars
            .into_iter()
            .map(|(number, _)| body.convert(number, Scalar::F32))
            .collect();
        if let Some(letters) = swizzle {
            let component = |letter| components.get("xyzwrgbastpq".find(letter)? % 4).copied();
            components = letters
                .chars()
                .map(component)
                .collect::<Option<_>>()
                .ok_or_else(|| no_part(letters))?;
        }
        if components.len() > 4 {
            Err(too_large())
        } else {
            Ok(components)
        }
    }
}

/// A variable, or something within one.
struct Part {
    value: Value,
    is_pointer: bool,
    ty: TypeInner,
}

impl Part {
    fn of(body: &mut Body, variable: Expression) -> Self {
        let (function, module) = (&body.b.function, &*body.b.module);
        let (ty, is_pointer) = match variable {
            Expression::GlobalVariable(global) => (module.global_variables[global].ty, true),
            Expression::LocalVariable(local) => (function.local_variables[local].ty, true),
            Expression::FunctionArgument(index) => {
                let ty = function.arguments[index as usize].ty;
                match module.types[ty].inner {
                    TypeInner::Pointer { base, .. } => (base, true),
                    _ => (ty, false),
                }
            }
            _ => unreachable!("only variables and arguments are listed"),
        };
        let ty = module.types[ty].inner.clone();
        Self {
            value: body.b.emit(variable),
            is_pointer,
            ty,
        }
    }

    fn item(&self, body: &mut Body, index: u32) -> Option<Self> {
        let types = &body.b.module.types;
        let (ty, is_wrapped) = match self.ty {
            TypeInner::Vector { size, scalar } if index < size as u32 => {
                (TypeInner::Scalar(scalar), false)
            }
            TypeInner::Matrix {
                columns,
                rows,
                scalar,
            } if index < columns as u32 => (TypeInner::Vector { size: rows, scalar }, false),
            TypeInner::Array {
                size: naga::ArraySize::Constant(count),
                ..
            } if index >= count.get() => return None,
            TypeInner::Array { base, .. } => (
                types[base].inner.clone(),
                types[base].name.as_deref() == Some(WRAPPER),
            ),
            TypeInner::Struct { ref members, .. } => {
                (types[members.get(index as usize)?.ty].inner.clone(), false)
            }
            _ => return None,
        };
        let item = Self {
            value: body.part(self.value, index),
            is_pointer: self.is_pointer,
            ty,
        };
        if is_wrapped {
            item.item(body, 0)
        } else {
            Some(item)
        }
    }
}
