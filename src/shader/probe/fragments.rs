//! Probes of whole fragments: their list for a pixel's history, and stamps.

use naga::{
    AtomicFunction, BinaryOperator as Op, BuiltIn, DerivativeAxis, Expression, Scalar, Span,
    Statement,
};

use super::abi::fragments::{MOST, WORDS};
use super::body::{self, Body, Global, Hooks};
use super::ports::{self, Identity};
use super::{Coverage, Layout, Legend, OutputRole};
use crate::shader::ir::{Port, StageIr, vector_type};
use crate::shader::matching::color_outputs;

struct FragmentLog {
    log: Global,
    arguments: Global,
    identity: Identity,
    facing: Port,
    /// Of the depth. They are taken first, while all of a quad still runs.
    slopes: Global,
    outputs: Vec<(OutputRole, Port)>,
}

fn outputs_by_role(stage: &StageIr) -> Vec<(OutputRole, Port)> {
    let colors = color_outputs(stage, false)
        .unwrap_or_default()
        .into_iter()
        .take(8);
    let mut outputs: Vec<_> = colors
        .map(|(location, port)| (OutputRole::Color(location), port.clone()))
        .collect();
    for port in stage.outputs.iter().filter(|port| port.is_active) {
        let role = match port.builtin {
            Some(BuiltIn::FragDepth) => OutputRole::Depth,
            Some(BuiltIn::SampleMask) => OutputRole::SampleMask,
            _ if port.is_second_source => OutputRole::SecondSource,
            _ => continue,
        };
        outputs.push((role, port.clone()));
    }
    outputs
}

pub fn add_log(stage: &mut StageIr, coverage: Coverage) -> Legend {
    let mut probe = FragmentLog {
        outputs: outputs_by_role(stage),
        log: body::declare_log(stage, true),
        arguments: body::declare_arguments(stage),
        identity: Identity::declare(stage, coverage),
        facing: ports::builtin_input(stage, BuiltIn::FrontFacing),
        slopes: body::private(stage, 2),
    };
    body::instrument(stage, &mut probe);
    let mut legend = Legend::default();
    body::wrap_main(stage, |body, call| {
        let expr = body.b.load(probe.identity.position.variable, &[2]);
        for (index, axis) in (0..).zip([DerivativeAxis::X, DerivativeAxis::Y]) {
            let slope = body.b.emit(Expression::Derivative {
                axis,
                ctrl: naga::DerivativeControl::None,
                expr,
            });
            let bits = body.b.bitcast(slope, Scalar::U32, 1);
            body.b.store(probe.slopes, &[index], bits);
        }
        body.b.run(call);
        legend.fragment_outputs = probe.write(body, false);
    });
    legend
}

impl FragmentLog {
    fn write(&self, body: &mut Body, is_discarded: bool) -> Vec<(OutputRole, Layout)> {
        let mut words = vec![body.b.load(self.arguments, &[0])];
        words.extend(self.identity.words(body));
        words.extend(body.port_words(&self.facing).1);
        words.push(body.b.uint(is_discarded.into()));
        words.push(body.port_words(&self.identity.position).1[2]);
        words.extend([0, 1].map(|axis| body.b.load(self.slopes, &[axis])));
        let mut layouts = Vec::new();
        for (role, port) in self.outputs.iter().filter(|_| !is_discarded) {
            let (layout, of_port) = body.port_words(port);
            layouts.push((*role, layout));
            words.extend(of_port);
        }
        words.truncate(WORDS as usize);

        let (first, value) = (body.b.uint(0), body.b.uint(1));
        let pointer = body.b.item(self.log, first);
        let ty = vector_type(body.b.module, Scalar::U32, 1);
        let index = body.b.function.expressions.append(
            Expression::AtomicResult {
                ty,
                comparison: false,
            },
            Span::UNDEFINED,
        );
        body.b.run(Statement::Atomic {
            pointer,
            fun: AtomicFunction::Add,
            value,
            result: Some(index),
        });
        let has_room = body.b.by_constant(Op::Less, index, MOST);
        body.when(has_room, |body| {
            let offset = body.b.by_constant(Op::Multiply, index, WORDS);
            let start = body.b.by_constant(Op::Add, offset, 1);
            body.put(self.log, start, &words);
        });
        layouts
    }
}

impl Hooks for FragmentLog {
    fn before(&mut self, body: &mut Body, statement: &mut Statement, _: Option<u32>) {
        if matches!(statement, Statement::Kill) {
            self.write(body, true);
        }
    }
}

pub fn add_stamp(stage: &mut StageIr) -> Legend {
    let (arguments, color) = (body::declare_arguments(stage), ports::only_color(stage));
    body::wrap_main(stage, |body, call| {
        body.b.run(call);
        let stamp = body.b.load(arguments, &[]);
        body.b.store(color.variable, &[], stamp);
    });
    Legend::default()
}
