//! Adds statements to the functions of a stage.

use naga::proc::TypeResolution;
use naga::{
    AddressSpace, BinaryOperator as Op, Block, Expression, Function, GlobalVariable, Handle,
    MathFunction, Scalar, Span, Statement, Type, TypeInner,
};

use super::abi;
use crate::shader::Unit;
use crate::shader::builder::{Builder, Value};
use crate::shader::ir::{StageIr, vector_type};
use crate::shader::lines::SpanLines;
use crate::shader::walk::expression_types;

pub type Global = Handle<GlobalVariable>;

/// One function while statements are added to it.
pub struct Body<'a> {
    pub b: Builder<'a>,
    /// Of the expressions that it had before.
    types: Vec<TypeResolution>,
    pub unit: &'a Unit,
    pub lines: &'a SpanLines,
}

/// Where a probe adds its code. `line` is None in code that the user did not write.
pub trait Hooks {
    fn enter(&mut self, _: &mut Body, _function: Handle<Function>) {}
    fn before(&mut self, _: &mut Body, _: &mut Statement, _line: Option<u32>) {}
    /// A statement that holds others comes emptied. `rest` follows it in its block.
    fn after(
        &mut self,
        _: &mut Body,
        _: &Statement,
        _line: Option<u32>,
        _rest: &[(Statement, Span)],
    ) {
    }
    /// At the start of each round of the loop of the last `before` that has had no `after`.
    fn round(&mut self, _: &mut Body) {}
}

pub fn instrument(stage: &mut StageIr, hooks: &mut impl Hooks) {
    let handles: Vec<_> = stage
        .module
        .functions
        .iter()
        .map(|(handle, _)| handle)
        .collect();
    for handle in handles {
        let types = expression_types(&stage.module, &stage.module.functions[handle]);
        let mut function = std::mem::take(stage.module.functions.get_mut(handle));
        let statements = std::mem::take(&mut function.body);
        let b = Builder {
            module: &mut stage.module,
            function,
        };
        let mut body = Body {
            b,
            types,
            unit: &stage.unit,
            lines: &stage.lines,
        };
        hooks.enter(&mut body, handle);
        body.walk(statements, hooks);
        let function = body.b.function;
        *stage.module.functions.get_mut(handle) = function;
    }
}

/// Gives the stage a new main function, which `write` makes. It is given the call of the old one.
pub fn wrap_main(stage: &mut StageIr, write: impl FnOnce(&mut Body, Statement)) {
    let call = Statement::Call {
        function: stage.main,
        arguments: Vec::new(),
        result: None,
    };
    let b = Builder::new(&mut stage.module);
    let mut body = Body {
        b,
        types: Vec::new(),
        unit: &stage.unit,
        lines: &stage.lines,
    };
    write(&mut body, call);
    body.b.run(Statement::Return { value: None });
    let function = body.b.function;
    stage.main = stage.module.functions.append(function, Span::UNDEFINED);
}

/// A variable of each invocation, with so many words.
pub fn private(stage: &mut StageIr, words: u32) -> Global {
    let ty = vector_type(&mut stage.module, Scalar::U32, words);
    Builder::new(&mut stage.module).variable(None, AddressSpace::Private, ty)
}

pub fn declare_arguments(stage: &mut StageIr) -> Global {
    let ty = vector_type(&mut stage.module, Scalar::U32, abi::ARGUMENT_WORDS as u32);
    Builder::new(&mut stage.module).variable(Some(abi::ARGUMENTS), AddressSpace::Uniform, ty)
}

pub fn declare_log(stage: &mut StageIr, is_atomic: bool) -> Global {
    let mut declare = |inner| {
        stage
            .module
            .types
            .insert(Type { name: None, inner }, Span::UNDEFINED)
    };
    let base = declare(if is_atomic {
        TypeInner::Atomic(Scalar::U32)
    } else {
        TypeInner::Scalar(Scalar::U32)
    });
    let ty = declare(TypeInner::Array {
        base,
        size: naga::ArraySize::Dynamic,
        stride: 4,
    });
    let access = naga::StorageAccess::LOAD | naga::StorageAccess::STORE;
    Builder::new(&mut stage.module).variable(Some(abi::LOG), AddressSpace::Storage { access }, ty)
}

impl Body<'_> {
    fn walk(&mut self, block: Block, hooks: &mut impl Hooks) {
        let mut statements: Vec<(Statement, Span)> = block.span_into_iter().collect();
        for index in 0..statements.len() {
            let (mut statement, span) =
                std::mem::replace(&mut statements[index], (Statement::Break, Span::UNDEFINED));
            let line = self.lines.line(span);
            hooks.before(self, &mut statement, line);
            let inner_blocks: Vec<(&mut Block, bool)> = match &mut statement {
                Statement::Block(inner) => vec![(inner, false)],
                Statement::If { accept, reject, .. } => vec![(accept, false), (reject, false)],
                Statement::Switch { cases, .. } => cases
                    .iter_mut()
                    .map(|case| (&mut case.body, false))
                    .collect(),
                Statement::Loop {
                    body, continuing, ..
                } => vec![(body, true), (continuing, false)],
                _ => Vec::new(),
            };
            let is_leaf = inner_blocks.is_empty();
            for (inner, is_round) in inner_blocks {
                let old = std::mem::take(inner);
                *inner = self.block(|body| {
                    if is_round {
                        hooks.round(body);
                    }
                    body.walk(old, hooks);
                });
            }
            let emptied = match &statement {
                Statement::Loop { .. } => Statement::Loop {
                    body: Block::new(),
                    continuing: Block::new(),
                    break_if: None,
                },
                leaf if is_leaf => leaf.clone(),
                _ => Statement::Block(Block::new()),
            };
            let ends_block = statement.is_terminator();
            self.b.function.body.push(statement, span);
            if !ends_block {
                hooks.after(self, &emptied, line, &statements[index + 1..]);
            }
        }
    }

    /// The statements that `write` adds, as a block of their own.
    pub fn block(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.b.function.body);
        write(self);
        std::mem::replace(&mut self.b.function.body, outer)
    }

    pub fn when(&mut self, condition: Value, write: impl FnOnce(&mut Self)) {
        let accept = self.block(write);
        self.b.run(Statement::If {
            condition,
            accept,
            reject: Block::new(),
        });
    }

    pub fn expression(&self, value: Value) -> &Expression {
        &self.b.function.expressions[value]
    }

    pub fn line_of(&self, value: Value) -> Option<u32> {
        self.lines.line(self.b.function.expressions.get_span(value))
    }

    /// Of an expression of the shader's own.
    pub fn type_of(&self, value: Value) -> Option<&TypeInner> {
        Some(
            self.types
                .get(value.index())?
                .inner_with(&self.b.module.types),
        )
    }

    /// The same, or what it points to; with the handle of that type if it has one.
    pub fn pointee(&self, value: Value) -> Option<(TypeInner, Option<Handle<Type>>)> {
        Some(match *self.type_of(value)? {
            TypeInner::Pointer { base, .. } => {
                (self.b.module.types[base].inner.clone(), Some(base))
            }
            TypeInner::ValuePointer {
                size: Some(size),
                scalar,
                ..
            } => (TypeInner::Vector { size, scalar }, None),
            TypeInner::ValuePointer { scalar, .. } => (TypeInner::Scalar(scalar), None),
            ref other => (other.clone(), self.types[value.index()].handle()),
        })
    }

    pub fn part(&mut self, base: Value, index: u32) -> Value {
        self.b.emit(Expression::AccessIndex { base, index })
    }

    pub fn convert(&mut self, expr: Value, target: Scalar) -> Value {
        self.b.emit(Expression::As { expr, target })
    }

    pub fn math(&mut self, fun: MathFunction, arg: Value, arg1: Value) -> Value {
        self.b.emit(Expression::Math {
            fun,
            arg,
            arg1: Some(arg1),
            arg2: None,
            arg3: None,
        })
    }

    pub fn against_float(&mut self, op: Op, left: Value, number: f32) -> Value {
        let right = self.b.float(number);
        self.b.binary(op, left, right)
    }

    /// `flags`, with `flag` too if the condition holds.
    pub fn flag_if(&mut self, flags: Value, condition: Value, flag: u32) -> Value {
        let with_flag = self.b.by_constant(Op::InclusiveOr, flags, flag);
        self.b.select(condition, with_flag, flags)
    }

    /// Stores words to the log, from the index `start` on.
    pub fn put(&mut self, log: Global, start: Value, words: &[Value]) {
        for (offset, &value) in (0..).zip(words) {
            let index = self.b.by_constant(Op::Add, start, offset);
            let pointer = self.b.item(log, index);
            self.b.run(Statement::Store { pointer, value });
        }
    }

    /// Merges a word into an atomic log, by `Max` or `InclusiveOr`. It reads first, since many
    /// threads that write one word wait for each other.
    pub fn merge(
        &mut self,
        log: Global,
        (start, offset): (Value, u32),
        fun: naga::AtomicFunction,
        value: Value,
    ) {
        let index = self.b.by_constant(Op::Add, start, offset);
        let pointer = self.b.item(log, index);
        let known = self.b.emit(Expression::Load { pointer });
        let merged = match fun {
            naga::AtomicFunction::Max => self.math(MathFunction::Max, known, value),
            _ => self.b.binary(Op::InclusiveOr, known, value),
        };
        let is_news = self.b.binary(Op::NotEqual, merged, known);
        self.when(is_news, |body| {
            body.b.run(Statement::Atomic {
                pointer,
                fun,
                value,
                result: None,
            })
        });
    }

    /// The greatest of the bits of some floats without their signs: see [`INFINITY_BITS`].
    pub fn magnitude(&mut self, floats: &[Value]) -> Value {
        let mut greatest = self.b.uint(0);
        for &float in floats {
            let bits = self.b.bitcast(float, Scalar::U32, 1);
            let unsigned = self.b.by_constant(Op::And, bits, u32::MAX >> 1);
            greatest = self.math(MathFunction::Max, greatest, unsigned);
        }
        greatest
    }
}

/// Anything greater is NaN. Bits are compared since a driver may take `x != x` to be false.
pub const INFINITY_BITS: u32 = f32::INFINITY.to_bits();
