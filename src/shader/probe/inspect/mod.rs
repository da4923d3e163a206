//! The probe that watches every invocation for faults, and sums up what they gave.

mod checks;
mod report;

use naga::{
    AddressSpace, AtomicFunction, BinaryOperator as Op, Block, BuiltIn, Expression, MathFunction,
    Scalar, Span, Statement, TypeInner,
};
use serde::{Deserialize, Serialize};

use super::abi::inspection::*;
use super::body::{self, Body, Global, Hooks, INFINITY_BITS};
use super::{Legend, Site, SiteKind, ports, positions};
use crate::shader::StageKind;
use crate::shader::builder::Value;
use crate::shader::ir::{Language, Port, StageIr};
use crate::shader::matching::color_outputs;

/// What made a float.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operation {
    Division,
    Function(MathFunction),
    Arithmetic,
    /// From the texture, buffer or uniform of this name.
    Read(String),
    Input(String),
}

impl Operation {
    /// Whether it can make NaN or infinity of moderate numbers.
    fn is_risky(&self) -> bool {
        use MathFunction::*;
        matches!(
            self,
            Self::Division
                | Self::Function(
                    Sqrt | InverseSqrt | Normalize | Pow | Log | Log2 | Asin | Acos | Acosh | Atanh
                )
        )
    }
}

/// Each is a word of every invocation. A site is counted from 1, and 0 is none.
struct State {
    first_nan: Global,
    first_infinity: Global,
    /// The greatest magnitude that was stored or given out.
    leaked: Global,
    /// The first index that was wrong, as a packed fault.
    bad_index: Global,
    /// The last fetch outside its texture, and whether any was inside.
    bad_fetch: Global,
    has_good_fetch: Global,
    /// The gravest doubt about a texture coordinate, as a packed fault.
    doubt: Global,
    has_later_fetch: Global,
    has_written: Global,
    /// Of all loops together, of the longest run of one, and which that was.
    rounds: Global,
    most_rounds: Global,
    longest_loop: Global,
}

struct Inspector<'a> {
    log: Global,
    arguments: Global,
    state: State,
    is_thorough: bool,
    set_lengths: &'a [(String, u32)],
    sites: Vec<Site>,
    outputs: Vec<Port>,
    /// Of a fragment stage: its position and facing, and its first colour if that is of floats.
    fragment: Option<(Port, Port)>,
    color: Option<Port>,
    /// A GLSL fragment stage can end without writing its colours.
    must_write: bool,
    /// The counters of the loops that the walk is in, with their sites.
    loops: Vec<(Global, usize)>,
}

pub fn add(stage: &mut StageIr, is_thorough: bool, set_lengths: &[(String, u32)]) -> Legend {
    let is_fragment = stage.kind == StageKind::Fragment;
    let colors = if is_fragment {
        color_outputs(stage, false).unwrap_or_default()
    } else {
        Vec::new()
    };
    let color = colors
        .iter()
        .find(|(location, port)| *location == 0 && port.scalar == Scalar::F32)
        .map(|(_, port)| (*port).clone());
    let must_write = !colors.is_empty() && stage.language == Language::Glsl;
    let [outputs, inputs]: [Vec<Port>; 2] = [&stage.outputs, &stage.inputs].map(|ports| {
        ports
            .iter()
            .filter(|port| port.is_active && !port.is_arrayed)
            .cloned()
            .collect()
    });
    let mut word = || body::private(stage, 1);
    let state = State {
        first_nan: word(),
        first_infinity: word(),
        leaked: word(),
        bad_index: word(),
        bad_fetch: word(),
        has_good_fetch: word(),
        doubt: word(),
        has_later_fetch: word(),
        has_written: word(),
        rounds: word(),
        most_rounds: word(),
        longest_loop: word(),
    };
    let mut inspector = Inspector {
        log: body::declare_log(stage, true),
        arguments: body::declare_arguments(stage),
        state,
        is_thorough,
        set_lengths,
        sites: Vec::new(),
        outputs,
        fragment: is_fragment.then(|| {
            (
                ports::position_input(stage),
                ports::builtin_input(stage, BuiltIn::FrontFacing),
            )
        }),
        color,
        must_write,
        loops: Vec::new(),
    };
    body::instrument(stage, &mut inspector);
    let emits = stage.kind == StageKind::Geometry;
    body::wrap_main(stage, |body, call| {
        for port in inputs.iter().filter(|port| is_thorough && port.is_own()) {
            let floats = body.port_floats(port);
            inspector.check_floats(body, 0, Operation::Input(port.name.clone()), &floats);
        }
        body.b.run(call);
        if !emits {
            inspector.leak_outputs(body);
        }
        inspector.report(body, false);
    });
    Legend {
        sites: inspector.sites,
        ..Legend::default()
    }
}

impl Hooks for Inspector<'_> {
    fn before(&mut self, body: &mut Body, statement: &mut Statement, line: Option<u32>) {
        match statement {
            Statement::Kill => self.report(body, true),
            Statement::Loop { .. } => {
                let ty = crate::shader::ir::vector_type(body.b.module, Scalar::U32, 1);
                let (counter, zero) = (
                    body.b.variable(None, AddressSpace::Private, ty),
                    body.b.uint(0),
                );
                body.b.store(counter, &[], zero);
                self.sites.push(Site {
                    line: line.unwrap_or(0),
                    kind: SiteKind::Loop,
                });
                self.loops.push((counter, self.sites.len()));
            }
            _ => {
                // A loop from SPIR-V has no line but that of its first statement.
                for (_, site) in &self.loops {
                    let own = &mut self.sites[site - 1].line;
                    *own = if *own == 0 { line.unwrap_or(0) } else { *own };
                }
            }
        }
    }

    fn round(&mut self, body: &mut Body) {
        for counter in self
            .loops
            .last()
            .map(|(counter, _)| *counter)
            .into_iter()
            .chain([self.state.rounds])
        {
            let count = body.b.load(counter, &[]);
            let next = body.b.by_constant(Op::Add, count, 1);
            body.b.store(counter, &[], next);
        }
    }

    fn after(
        &mut self,
        body: &mut Body,
        statement: &Statement,
        line: Option<u32>,
        _: &[(Statement, Span)],
    ) {
        match *statement {
            Statement::Emit(ref values) => values.clone().for_each(|value| self.check(body, value)),
            Statement::Loop { .. } => self.end_loop(body),
            Statement::Store { pointer, value } => match body.global_of(pointer) {
                Some((_, AddressSpace::Storage { .. })) if line.is_some() => {
                    self.leak_value(body, value)
                }
                Some((global, _))
                    if self.must_write
                        && self
                            .outputs
                            .iter()
                            .any(|port| port.is_own() && port.variable == global) =>
                {
                    let yes = body.b.uint(1);
                    body.b.store(self.state.has_written, &[], yes);
                }
                _ => {}
            },
            Statement::ImageStore { value, .. } => self.leak_value(body, value),
            _ if positions::emits_vertex(body, statement) => self.leak_outputs(body),
            _ => {}
        }
    }
}

/// Gives a word of the state its first value that is not 0.
fn set_once(body: &mut Body, word: Global, condition: Value, value: Value) {
    let known = body.b.load(word, &[]);
    let is_unset = body.b.by_constant(Op::Equal, known, 0);
    let is_first = body.b.binary(Op::LogicalAnd, is_unset, condition);
    let chosen = body.b.select(is_first, value, known);
    body.b.store(word, &[], chosen);
}

/// Whether the x of a vector of integers was made of a float just now.
fn is_from_floats(body: &Body, value: Value) -> bool {
    match body.expression(value) {
        Expression::As { expr, .. } => {
            body.type_of(*expr).and_then(TypeInner::scalar_kind) == Some(naga::ScalarKind::Float)
        }
        Expression::Compose { components, .. } => is_from_floats(body, components[0]),
        Expression::AccessIndex { base, .. } => is_from_floats(body, *base),
        _ => false,
    }
}

fn pack(body: &mut Body, fault: Fault, site: Value) -> Value {
    let shifted = body.b.by_constant(Op::ShiftLeft, site, DETAIL_BITS);
    body.b.by_constant(
        Op::InclusiveOr,
        shifted,
        (fault as u32) << (SITE_BITS + DETAIL_BITS),
    )
}

impl Inspector<'_> {
    fn site(&mut self, body: &mut Body, line: u32, kind: SiteKind) -> Value {
        self.sites.push(Site { line, kind });
        body.b.uint(if self.sites.len() < 1 << SITE_BITS {
            self.sites.len() as u32
        } else {
            0
        })
    }

    fn end_loop(&mut self, body: &mut Body) {
        let Some((counter, site)) = self.loops.pop() else {
            return;
        };
        let [count, most, longest] = [counter, self.state.most_rounds, self.state.longest_loop]
            .map(|word| body.b.load(word, &[]));
        let (is_longer, site) = (
            body.b.binary(Op::Greater, count, most),
            body.b.uint(site as u32),
        );
        for (word, new, old) in [
            (self.state.most_rounds, count, most),
            (self.state.longest_loop, site, longest),
        ] {
            let chosen = body.b.select(is_longer, new, old);
            body.b.store(word, &[], chosen);
        }
    }
}
