//! Writes naga functions by hand.

use naga::{
    AddressSpace, BinaryOperator as Op, Binding, Expression, Function, GlobalVariable, Handle,
    Literal, Module, Scalar, Span, Statement, Type, TypeInner,
};

use super::ir::{Port, StageIr, vector_type};

pub type Value = Handle<Expression>;

/// Builds a function one expression at a time.
pub struct Builder<'a> {
    pub module: &'a mut Module,
    pub function: Function,
}

impl<'a> Builder<'a> {
    pub fn new(module: &'a mut Module) -> Self {
        Self {
            module,
            function: Function::default(),
        }
    }

    pub fn run(&mut self, statement: Statement) {
        self.function.body.push(statement, Span::UNDEFINED);
    }

    pub fn emit(&mut self, expression: Expression) -> Value {
        let needs_statement = !expression.needs_pre_emit();
        let value = self
            .function
            .expressions
            .append(expression, Span::UNDEFINED);
        if needs_statement {
            self.run(Statement::Emit(naga::Range::new_from_bounds(value, value)));
        }
        value
    }

    pub fn variable(
        &mut self,
        name: Option<&str>,
        space: AddressSpace,
        ty: Handle<Type>,
    ) -> Handle<GlobalVariable> {
        let memory_decorations = naga::MemoryDecorations::empty();
        let variable = GlobalVariable {
            name: name.map(Into::into),
            space,
            binding: None,
            ty,
            init: None,
            memory_decorations,
        };
        self.module
            .global_variables
            .append(variable, Span::UNDEFINED)
    }

    fn pointer(&mut self, variable: Handle<GlobalVariable>, path: &[u32]) -> Value {
        let whole = self.emit(Expression::GlobalVariable(variable));
        path.iter().fold(whole, |base, index| {
            self.emit(Expression::AccessIndex {
                base,
                index: *index,
            })
        })
    }

    pub fn load(&mut self, variable: Handle<GlobalVariable>, path: &[u32]) -> Value {
        let pointer = self.pointer(variable, path);
        self.emit(Expression::Load { pointer })
    }

    pub fn store(&mut self, variable: Handle<GlobalVariable>, path: &[u32], value: Value) {
        let pointer = self.pointer(variable, path);
        self.run(Statement::Store { pointer, value });
    }

    pub fn store_converted(&mut self, port: &Port, value: Value) {
        let value = self.emit(Expression::As {
            expr: value,
            target: port.scalar,
        });
        self.store(port.variable, &port.path, value);
    }

    pub fn literal(&mut self, literal: Literal) -> Value {
        self.emit(Expression::Literal(literal))
    }

    pub fn float(&mut self, number: f32) -> Value {
        self.literal(Literal::F32(number))
    }

    pub fn uint(&mut self, number: u32) -> Value {
        self.literal(Literal::U32(number))
    }

    /// With an unsigned constant on the right.
    pub fn by_constant(&mut self, op: Op, left: Value, number: u32) -> Value {
        let right = self.uint(number);
        self.binary(op, left, right)
    }

    pub fn least(&mut self, first: Value, second: Value) -> Value {
        self.emit(Expression::Math {
            fun: naga::MathFunction::Min,
            arg: first,
            arg1: Some(second),
            arg2: None,
            arg3: None,
        })
    }

    pub fn select(&mut self, condition: Value, accept: Value, reject: Value) -> Value {
        self.emit(Expression::Select {
            condition,
            accept,
            reject,
        })
    }

    /// The same bits as a scalar or vector of another type.
    pub fn bitcast(&mut self, expr: Value, scalar: Scalar, components: u32) -> Value {
        let ty = vector_type(self.module, scalar, components);
        self.emit(Expression::Bitcast { expr, ty })
    }

    /// Of one part, that part.
    pub fn compose(&mut self, scalar: Scalar, parts: &[Value]) -> Value {
        let ty = vector_type(self.module, scalar, parts.len() as u32);
        match parts {
            [only] => *only,
            _ => self.emit(Expression::Compose {
                ty,
                components: parts.to_vec(),
            }),
        }
    }

    /// A pointer to an item of a variable that is an array.
    pub fn item(&mut self, array: Handle<GlobalVariable>, index: Value) -> Value {
        let base = self.emit(Expression::GlobalVariable(array));
        self.emit(Expression::Access { base, index })
    }

    pub fn return_if(&mut self, condition: Value) {
        let accept = naga::Block::from_vec(vec![Statement::Return { value: None }]);
        self.run(Statement::If {
            condition,
            accept,
            reject: naga::Block::new(),
        });
    }

    pub fn binary(&mut self, op: Op, left: Value, right: Value) -> Value {
        self.emit(Expression::Binary { op, left, right })
    }

    /// One bit of an unsigned number, as 0.0 or 1.0.
    pub fn bit(&mut self, number: Value, bit: u32) -> Value {
        let (shift, one) = (
            self.literal(Literal::U32(bit)),
            self.literal(Literal::U32(1)),
        );
        let shifted = self.binary(Op::ShiftRight, number, shift);
        let masked = self.binary(Op::And, shifted, one);
        self.emit(Expression::As {
            expr: masked,
            target: Scalar::F32,
        })
    }

    pub fn split(&mut self, base: Value) -> [Value; 4] {
        [0, 1, 2, 3].map(|index| self.emit(Expression::AccessIndex { base, index }))
    }

    /// The first `wanted` components of a port, filled up with 0, 0, 0, 1.
    pub fn components(&mut self, port: &Port, wanted: u32) -> [Value; 4] {
        let base = self.load(port.variable, &port.path);
        [0, 1, 2, 3].map(|index| match index {
            _ if index >= wanted => base,
            0 if port.components == 1 => base,
            _ if index < port.components => self.emit(Expression::AccessIndex { base, index }),
            _ => self.literal(
                Literal::new((index == 3).into(), port.scalar).unwrap_or(Literal::F32(0.0)),
            ),
        })
    }

    pub fn vector(
        &mut self,
        scalar: Scalar,
        parts: &[Value],
        binding: Binding,
    ) -> (Value, Handle<Type>, Binding) {
        let ty = vector_type(self.module, scalar, parts.len() as u32);
        (self.compose(scalar, parts), ty, binding)
    }

    pub fn argument(&mut self, scalar: Scalar, components: u32, binding: Binding) -> Value {
        let ty = vector_type(self.module, scalar, components);
        self.function.arguments.push(naga::FunctionArgument {
            name: None,
            ty,
            binding: Some(binding),
        });
        self.emit(Expression::FunctionArgument(
            self.function.arguments.len() as u32 - 1,
        ))
    }

    pub fn call(&mut self, stage: &StageIr) {
        self.run(Statement::Call {
            function: stage.main,
            arguments: Vec::new(),
            result: None,
        });
    }

    pub fn finish_as_compute(mut self, workgroup_size: [u32; 3]) {
        self.run(Statement::Return { value: None });
        self.add_entry_point(naga::ShaderStage::Compute, workgroup_size, None);
    }

    pub fn finish(mut self, stage: &StageIr, results: Vec<(Value, Handle<Type>, Binding)>) {
        let mut value = None;
        if !results.is_empty() {
            // Room for the largest result, eight clip distances. The layout is never used.
            const SLOT: u32 = 32;
            let member =
                |(index, (_, ty, binding)): (u32, &(Value, _, Binding))| naga::StructMember {
                    name: None,
                    ty: *ty,
                    binding: Some(binding.clone()),
                    offset: index * SLOT,
                };
            let inner = TypeInner::Struct {
                members: (0..).zip(&results).map(member).collect(),
                span: results.len() as u32 * SLOT,
            };
            let ty = self.module.types.insert(
                Type {
                    name: Some("StageOutput".into()),
                    inner,
                },
                Span::UNDEFINED,
            );
            self.function.result = Some(naga::FunctionResult { ty, binding: None });
            value = Some(self.emit(Expression::Compose {
                ty,
                components: results.iter().map(|result| result.0).collect(),
            }));
        }
        self.run(Statement::Return { value });
        self.add_entry_point(
            stage.kind.in_webgpu(),
            stage.workgroup_size,
            stage.early_depth_test,
        );
    }

    fn add_entry_point(
        self,
        stage: naga::ShaderStage,
        workgroup_size: [u32; 3],
        early_depth_test: Option<naga::EarlyDepthTest>,
    ) {
        self.module.entry_points.push(naga::EntryPoint {
            name: "main".into(),
            stage,
            early_depth_test,
            workgroup_size,
            workgroup_size_overrides: None,
            function: self.function,
            mesh_info: None,
            task_payload: None,
            incoming_ray_payload: None,
        });
    }
}
