//! Probes of vertices: where they lie against the view, and a table of them.

use naga::{AtomicFunction, BinaryOperator as Op, BuiltIn, Expression, Scalar, Span, Statement};

use super::Legend;
use super::abi::positions::*;
use super::body::{self, Body, Global, Hooks, INFINITY_BITS};
use super::ports;
use crate::shader::StageKind;
use crate::shader::builder::Value;
use crate::shader::glsl::EMIT_VERTEX;
use crate::shader::ir::{Language, Port, StageIr};

struct Bounds {
    log: Global,
    arguments: Global,
    position: Option<Port>,
    language: Language,
}

pub fn add_bounds(stage: &mut StageIr) -> Legend {
    let mut probe = Bounds {
        log: body::declare_log(stage, true),
        arguments: body::declare_arguments(stage),
        position: stage
            .outputs
            .iter()
            .find(|port| port.is_position())
            .cloned(),
        language: stage.language,
    };
    if stage.kind == StageKind::Geometry {
        body::instrument(stage, &mut probe);
    } else {
        body::wrap_main(stage, |body, call| {
            body.b.run(call);
            probe.write(body);
        });
    }
    Legend::default()
}

pub fn emits_vertex(body: &Body, statement: &Statement) -> bool {
    let Statement::Call { function, .. } = statement else {
        return false;
    };
    let name = body.b.module.functions[*function].name.as_deref();
    name.is_some_and(|name| name.split('(').next() == Some(EMIT_VERTEX))
}

impl Hooks for Bounds {
    fn after(
        &mut self,
        body: &mut Body,
        statement: &Statement,
        _: Option<u32>,
        _: &[(Statement, Span)],
    ) {
        if emits_vertex(body, statement) {
            self.write(body);
        }
    }
}

fn negated(body: &mut Body, expr: Value) -> Value {
    body.b.emit(Expression::Unary {
        op: naga::UnaryOperator::Negate,
        expr,
    })
}

impl Bounds {
    fn write(&self, body: &mut Body) {
        let [x, y, z, w] = match &self.position {
            Some(port) => body.b.components(port, 4),
            None => [body.b.float(0.0); 4],
        };
        let minus_w = negated(body, w);
        let nearest = if self.language == Language::Glsl {
            minus_w
        } else {
            body.b.float(0.0)
        };
        let mut flags = body.b.uint(RAN);
        for (plane, (low, high)) in [
            (minus_w, x),
            (x, w),
            (minus_w, y),
            (y, w),
            (nearest, z),
            (z, w),
        ]
        .into_iter()
        .enumerate()
        {
            let (inside, outside) = (
                body.b.binary(Op::LessEqual, low, high),
                body.b.binary(Op::Greater, low, high),
            );
            flags = body.flag_if(flags, inside, 1 << plane);
            flags = body.flag_if(flags, outside, OUTSIDE_SOME_PLANE);
        }
        let magnitude = body.magnitude(&[x, y, z, w]);
        let is_finite = body.b.by_constant(Op::Less, magnitude, INFINITY_BITS);
        flags = body.flag_if(flags, is_finite, FINITE);
        let start = body.b.load(self.arguments, &[0]);
        body.merge(self.log, (start, FLAGS), AtomicFunction::InclusiveOr, flags);

        body.when(is_finite, |body| {
            let [x, y] = [x, y].map(|axis| body.b.binary(Op::Divide, axis, w));
            let bounds = [x, negated(body, x), y, negated(body, y), w, minus_w];
            for (offset, bound) in (BOUNDS..).zip(bounds) {
                let bits = body.b.bitcast(bound, Scalar::U32, 1);
                let is_negative = body.b.by_constant(Op::Greater, bits, u32::MAX >> 1);
                let [all, sign] = [u32::MAX, 1 << 31].map(|mask| body.b.uint(mask));
                let mask = body.b.select(is_negative, all, sign);
                let ordered = body.b.binary(Op::ExclusiveOr, bits, mask);
                body.merge(self.log, (start, offset), AtomicFunction::Max, ordered);
            }
        });
    }
}

/// The arguments are the instance, the first vertex and their number. A row begins with 1.
pub fn add_table(stage: &mut StageIr) -> Legend {
    let (log, arguments) = (
        body::declare_log(stage, false),
        body::declare_arguments(stage),
    );
    let [instance, vertex] = [BuiltIn::InstanceIndex, BuiltIn::VertexIndex]
        .map(|builtin| ports::builtin_input(stage, builtin));
    let (inputs, outputs) = (stage.inputs.clone(), stage.outputs.clone());
    let mut legend = Legend::default();
    body::wrap_main(stage, |body, call| {
        let mut words = vec![body.b.uint(1)];
        let mut take = |body: &mut Body, ports: &[Port]| {
            let (fields, of_fields): (Vec<_>, Vec<_>) = body.fields(ports).into_iter().unzip();
            words.extend(of_fields.concat());
            fields
        };
        legend.vertex_inputs = take(body, &inputs);
        body.b.run(call);
        legend.vertex_outputs = take(body, &outputs);

        let [wanted_instance, first, count] =
            [0, 1, 2].map(|index| body.b.load(arguments, &[index]));
        let [instance, vertex] = [&instance, &vertex].map(|port| body.b.load(port.variable, &[]));
        let row = body.b.binary(Op::Subtract, vertex, first);
        let (is_instance, is_in_range) = (
            body.b.binary(Op::Equal, instance, wanted_instance),
            body.b.binary(Op::Less, row, count),
        );
        let is_wanted = body.b.binary(Op::LogicalAnd, is_instance, is_in_range);
        body.when(is_wanted, |body| {
            let start = body.b.by_constant(Op::Multiply, row, words.len() as u32);
            body.put(log, start, &words);
        });
    });
    legend
}
