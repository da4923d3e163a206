//! Evaluates a shader's expressions for all pixels, and notes the reads of textures among them.

use naga::{
    AddressSpace, Expression, Handle, ImageQuery, Literal, MathFunction, ScalarKind, TypeInner,
};

use super::{Footprint, Inputs};
use crate::shader::interpreter::{Evaluator, Extent, Number, Run, Scope, Value};

pub struct Reads<'a> {
    pub inputs: &'a Inputs<'a>,
    pub footprint: Footprint,
}

impl Evaluator for Reads<'_> {
    fn evaluate(run: &mut Run<Self>, scope: &Scope, handle: Handle<Expression>) -> Value {
        let (module, extent, expression) = (
            run.module,
            run.evaluator.extent(),
            &scope.expressions[handle],
        );
        run.evaluator.footprint.cost = run
            .evaluator
            .footprint
            .cost
            .saturating_add(cost(expression));

        let mut value = |handle| run.value(scope, handle);
        match *expression {
            Expression::Literal(literal) => of_literal(literal).into(),
            Expression::Constant(constant) => run.global_value(module.constants[constant].init),
            Expression::ZeroValue(ty) => Value::zero(module, ty),

            Expression::GlobalVariable(global) => match (
                module.global_variables[global].space,
                module.global_variables[global].binding,
            ) {
                (AddressSpace::Handle, Some(at)) => Value::Resource(at.binding),
                (AddressSpace::Uniform, _) => Value::pointer_to(global.index()),
                _ => Value::Unknown,
            },
            Expression::Load { pointer } => match value(pointer) {
                Value::Pointer { variable, path } => path
                    .iter()
                    .fold(run.variable(variable), |whole, index| whole.part(*index)),
                _ => Value::Unknown,
            },
            Expression::Compose { ty, ref components } => composed(
                &module.types[ty].inner,
                components.iter().map(|part| value(*part)).collect(),
            ),
            Expression::Access { base, index } => {
                let index = value(index).constant().filter(|index| *index >= 0.0);
                value(base).part(index.map(|index| index as usize))
            }
            Expression::AccessIndex { base, index } => value(base).part(Some(index as usize)),
            Expression::Splat {
                size,
                value: scalar,
            } => std::iter::repeat_n(value(scalar), size as usize).collect(),
            Expression::Swizzle {
                size,
                vector,
                pattern,
            } => {
                let vector = value(vector);
                pattern[..size as usize]
                    .iter()
                    .map(|index| vector.part(Some(*index as usize)))
                    .collect()
            }
            Expression::Unary { op, expr } => {
                Value::componentwise([value(expr)], |[number]| number.unary(op))
            }
            Expression::Binary { op, left, right } => {
                Value::componentwise([value(left), value(right)], |[left, right]| {
                    left.binary(op, right, extent)
                })
            }
            Expression::Select {
                condition,
                accept,
                reject,
            } => match value(condition) {
                Value::Number(known) if known.as_constant().is_some() => {
                    value(if known.as_constant() == Some(0.0) {
                        reject
                    } else {
                        accept
                    })
                }
                _ => value(accept).either(&value(reject)),
            },
            Expression::Math {
                fun: MathFunction::Clamp,
                arg,
                arg1: Some(low),
                arg2: Some(high),
                ..
            } => Value::componentwise([arg, low, high].map(value), |[number, low, high]| {
                number
                    .math(MathFunction::Max, low, extent)?
                    .math(MathFunction::Min, high, extent)
            }),
            Expression::Math {
                fun:
                    fun @ (MathFunction::Floor
                    | MathFunction::Ceil
                    | MathFunction::Abs
                    | MathFunction::Min
                    | MathFunction::Max),
                arg,
                arg1,
                ..
            } => Value::componentwise([arg, arg1.unwrap_or(arg)].map(value), |[number, other]| {
                number.math(fun, other, extent)
            }),
            Expression::As { expr, target }
                if target.width == 4 || target == naga::Scalar::BOOL =>
            {
                Value::componentwise([value(expr)], |[number]| {
                    number.converted(target.kind, extent)
                })
            }
            Expression::Bitcast { expr, ty } => {
                let scalar = module.types[ty]
                    .inner
                    .scalar()
                    .filter(|scalar| scalar.width == 4);
                Value::componentwise([value(expr)], |[number]| {
                    number.reinterpreted(scalar?.kind, extent)
                })
            }
            Expression::ImageQuery {
                image,
                query: ImageQuery::Size { level },
            } => {
                let (image, is_first_level) = (
                    value(image),
                    level.is_none_or(|level| value(level).constant() == Some(0.0)),
                );
                match run.evaluator.size_of(&image).filter(|_| is_first_level) {
                    Some(size) => size
                        .into_iter()
                        .map(|texels| {
                            Value::from(Number::constant(ScalarKind::Uint, texels.into()))
                        })
                        .collect(),
                    None => Value::Unknown,
                }
            }
            Expression::ImageLoad {
                image,
                coordinate,
                level,
                ..
            } => {
                let (image, at, is_first_level) = (
                    value(image),
                    value(coordinate),
                    level.is_none_or(|level| value(level).constant() == Some(0.0)),
                );
                run.evaluator.note_read(
                    &image,
                    [0, 1].map(|axis| at.part(Some(axis)).number().filter(|_| is_first_level)),
                );
                Value::Unknown
            }
            Expression::ImageSample {
                image,
                sampler,
                coordinate,
                gather,
                offset,
                ..
            } => {
                let [image, sampler, at] = [image, sampler, coordinate].map(value);
                let size = run.evaluator.size_of(&image);
                let texel = [0, 1].map(|axis| {
                    at.part(Some(axis))
                        .number()?
                        .centered_texel(size?[axis], extent)
                });
                if let (Value::Resource(binding), true) = (sampler, texel.contains(&None)) {
                    run.evaluator.footprint.filtering_samplers.insert(binding);
                }
                run.evaluator.note_read(
                    &image,
                    texel.map(|texel| texel.filter(|_| gather.is_none() && offset.is_none())),
                );
                Value::Unknown
            }
            _ => Value::Unknown,
        }
    }
}

impl Reads<'_> {
    fn extent(&self) -> Extent {
        self.inputs.size.map(|pixels| f64::from(pixels) - 1.0)
    }

    fn size_of(&self, image: &Value) -> Option<[u32; 2]> {
        match image {
            Value::Resource(binding) => self.inputs.texture_sizes.get(binding).copied(),
            _ => None,
        }
    }

    fn note_read(&mut self, image: &Value, texel: [Option<Number>; 2]) {
        let is_own = |axis: usize| texel[axis].is_some_and(|texel| texel.is_own(axis));
        if let (Value::Resource(binding), false) = (image, is_own(0) && is_own(1)) {
            self.footprint.read_elsewhere.insert(*binding);
        }
    }
}

fn cost(expression: &Expression) -> u32 {
    match expression {
        Expression::Binary { .. } | Expression::Select { .. } => 1,
        Expression::Math { .. } => 3,
        Expression::ImageLoad { .. } | Expression::ImageSample { .. } => 16,
        _ => 0,
    }
}

fn of_literal(literal: Literal) -> Option<Number> {
    match literal {
        Literal::F32(number) => Number::constant(ScalarKind::Float, number.into()),
        Literal::I32(number) => Number::constant(ScalarKind::Sint, number.into()),
        Literal::U32(number) => Number::constant(ScalarKind::Uint, number.into()),
        Literal::Bool(truth) => Number::constant(ScalarKind::Bool, truth.into()),
        _ => None,
    }
}

fn composed(ty: &TypeInner, parts: Vec<Value>) -> Value {
    match *ty {
        TypeInner::Vector { size, .. } => {
            let flat: Vec<Value> = parts
                .into_iter()
                .flat_map(|part| match part {
                    Value::Composite(components) => components.to_vec(),
                    scalar => vec![scalar],
                })
                .collect();
            // An unknown part may be several components wide.
            if flat.len() == size as usize {
                flat.into_iter().collect()
            } else {
                Value::Unknown
            }
        }
        TypeInner::Array { .. } | TypeInner::Struct { .. } => parts.into_iter().collect(),
        _ => Value::Unknown,
    }
}
