//! The probe that watches every invocation for faults, and sums up what they gave.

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

    fn check(&mut self, body: &mut Body, value: Value) {
        let Some(line) = body.line_of(value) else {
            return;
        };
        let name_of = |body: &Body, pointer| {
            body.target(pointer)
                .map_or(String::new(), |target| target.name)
        };
        let operation = match *body.expression(value) {
            Expression::Access { base, index } => return self.check_index(body, line, base, index),
            Expression::Binary {
                op: Op::Divide | Op::Modulo,
                ..
            } => Operation::Division,
            Expression::Binary {
                op: Op::Add | Op::Subtract | Op::Multiply,
                ..
            } => Operation::Arithmetic,
            Expression::Math { fun, .. } => Operation::Function(fun),
            Expression::ImageSample {
                image,
                coordinate,
                depth_ref,
                ..
            } => {
                if depth_ref.is_none() {
                    self.check_sample(body, line, image, coordinate);
                }
                Operation::Read(name_of(body, image))
            }
            Expression::ImageLoad {
                image,
                coordinate,
                level,
                ..
            } => {
                self.check_fetch(body, line, (image, coordinate, level));
                Operation::Read(name_of(body, image))
            }
            Expression::Load { pointer } => match body.global_of(pointer) {
                Some((_, AddressSpace::Storage { .. } | AddressSpace::Uniform)) => {
                    Operation::Read(name_of(body, pointer))
                }
                _ => return,
            },
            Expression::AccessIndex { base, index }
                if self
                    .set_length(body, base)
                    .is_some_and(|length| index >= length) =>
            {
                let index = body.b.uint(index);
                return self.check_index(body, line, base, index);
            }
            _ => return,
        };
        if let Some(ty) = body
            .type_of(value)
            .filter(|_| self.is_thorough || operation.is_risky())
            .cloned()
        {
            let floats = body.floats(value, &ty);
            self.check_floats(body, line, operation, &floats);
        }
    }

    fn check_floats(&mut self, body: &mut Body, line: u32, operation: Operation, floats: &[Value]) {
        if floats.is_empty() {
            return;
        }
        let is_source =
            operation.is_risky() || matches!(operation, Operation::Read(_) | Operation::Input(_));
        let (site, magnitude) = (
            self.site(body, line, SiteKind::Operation(operation)),
            body.magnitude(floats),
        );
        let is_infinite = body.b.by_constant(Op::Equal, magnitude, INFINITY_BITS);
        set_once(body, self.state.first_infinity, is_infinite, site);
        let mut cause = site;
        // Any other operation makes NaN only of an infinity, which is then the cause.
        if !is_source {
            let infinity = body.b.load(self.state.first_infinity, &[]);
            let is_known = body.b.by_constant(Op::NotEqual, infinity, 0);
            cause = body.b.select(is_known, infinity, site);
        }
        let is_nan = body.b.by_constant(Op::Greater, magnitude, INFINITY_BITS);
        set_once(body, self.state.first_nan, is_nan, cause);
    }

    fn set_length(&self, body: &Body, array: Value) -> Option<u32> {
        let (TypeInner::Array { .. }, _) = body.pointee(array)? else {
            return None;
        };
        let name = body
            .target(array)
            .filter(|_| matches!(body.global_of(array), Some((_, AddressSpace::Uniform))))?
            .name;
        let is_named = |known: &str| {
            name == known
                || name
                    .split_once('.')
                    .is_some_and(|(_, member)| member == known)
        };
        self.set_lengths
            .iter()
            .find(|(known, _)| is_named(known))
            .map(|(_, length)| *length)
    }

    fn check_index(&mut self, body: &mut Body, line: u32, base: Value, index: Value) {
        let length = match body.pointee(base).map(|(ty, _)| ty) {
            Some(TypeInner::Array {
                size: naga::ArraySize::Constant(length),
                ..
            }) => Some(length.get()),
            Some(TypeInner::Array { .. }) => None,
            Some(TypeInner::Vector { size, .. } | TypeInner::Matrix { columns: size, .. }) => {
                Some(size as u32)
            }
            _ => return,
        };
        let (name, set_length) = (
            body.target(base)
                .map_or(String::new(), |target| target.name),
            self.set_length(body, base),
        );
        if set_length.is_none()
            && length.is_some()
            && matches!(
                body.expression(index),
                Expression::Constant(_) | Expression::Literal(_)
            )
        {
            return;
        }
        let bound = match length {
            Some(length) => body.b.uint(length),
            None => body.b.emit(Expression::ArrayLength(base)),
        };
        let mut checks = vec![(
            Fault::Index,
            SiteKind::Index {
                name: name.clone(),
                length,
            },
            bound,
        )];
        checks.extend(set_length.map(|length| {
            (
                Fault::UnsetItem,
                SiteKind::UnsetItem { name },
                body.b.uint(length),
            )
        }));

        let (unsigned, signed) = (
            body.convert(index, Scalar::U32),
            body.convert(index, Scalar::I32),
        );
        let [low, high] = [-DETAIL_BIAS, (1 << DETAIL_BITS) - 1 - DETAIL_BIAS]
            .map(|end| body.b.literal(naga::Literal::I32(end)));
        let above_low = body.math(MathFunction::Max, signed, low);
        let clamped = body.math(MathFunction::Min, above_low, high);
        let biased = body.b.binary(Op::Subtract, clamped, low);
        let detail = body.convert(biased, Scalar::U32);
        for (fault, kind, bound) in checks {
            let site = self.site(body, line, kind);
            let packed = pack(body, fault, site);
            let packed = body.b.binary(Op::InclusiveOr, packed, detail);
            let is_beyond = body.b.binary(Op::GreaterEqual, unsigned, bound);
            set_once(body, self.state.bad_index, is_beyond, packed);
        }
    }

    fn check_fetch(
        &mut self,
        body: &mut Body,
        line: u32,
        (image, coordinate, level): (Value, Value, Option<Value>),
    ) {
        let Some(TypeInner::Vector {
            size: naga::VectorSize::Bi,
            ..
        }) = body.type_of(coordinate)
        else {
            return;
        };
        let size = body.b.emit(Expression::ImageQuery {
            image,
            query: naga::ImageQuery::Size { level },
        });
        let unsigned = body.convert(coordinate, Scalar::U32);
        let argument = body.b.binary(Op::GreaterEqual, unsigned, size);
        let is_outside = body.b.emit(Expression::Relational {
            fun: naga::RelationalFunction::Any,
            argument,
        });
        let name = body
            .target(image)
            .map_or(String::new(), |target| target.name);

        let site = self.site(body, line, SiteKind::TexelFetch { name });
        if is_from_floats(body, coordinate) {
            let (column, packed) = (body.part(unsigned, 0), pack(body, Fault::FirstTexel, site));
            let is_later = body.b.by_constant(Op::Greater, column, 0);
            set_once(body, self.state.has_later_fetch, is_later, site);
            self.doubt(body, packed);
        }
        set_once(body, self.state.bad_fetch, is_outside, site);
        let is_inside = body.b.emit(Expression::Unary {
            op: naga::UnaryOperator::LogicalNot,
            expr: is_outside,
        });
        set_once(body, self.state.has_good_fetch, is_inside, site);
    }

    fn doubt(&self, body: &mut Body, packed: Value) {
        let known = body.b.load(self.state.doubt, &[]);
        let graver = body.math(MathFunction::Max, known, packed);
        body.b.store(self.state.doubt, &[], graver);
    }

    fn check_sample(&mut self, body: &mut Body, line: u32, image: Value, coordinate: Value) {
        let (
            Some(TypeInner::Vector {
                size: naga::VectorSize::Bi,
                ..
            }),
            Some(target),
        ) = (body.type_of(coordinate), body.target(image))
        else {
            return;
        };
        // GLSL's y has been mirrored, so only x tells how far the user's coordinate goes.
        let (x, most) = (
            body.part(coordinate, 0),
            body.b.float(((1 << DETAIL_BITS) - 1 - DETAIL_BIAS) as f32),
        );
        let (is_far, bounded) = (
            body.against_float(Op::Greater, x, 2.5),
            body.math(MathFunction::Min, x, most),
        );
        let (reach, site) = (
            body.convert(bounded, Scalar::U32),
            self.site(body, line, SiteKind::Sample { name: target.name }),
        );
        let (detail, packed, none) = (
            body.b.by_constant(Op::Add, reach, DETAIL_BIAS as u32),
            pack(body, Fault::SampleFar, site),
            body.b.uint(0),
        );
        let packed = body.b.binary(Op::InclusiveOr, packed, detail);
        let packed = body.b.select(is_far, packed, none);
        self.doubt(body, packed);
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

    fn leak(&self, body: &mut Body, floats: &[Value]) {
        let (magnitude, known) = (body.magnitude(floats), body.b.load(self.state.leaked, &[]));
        let greater = body.math(MathFunction::Max, magnitude, known);
        body.b.store(self.state.leaked, &[], greater);
    }

    fn leak_value(&self, body: &mut Body, value: Value) {
        if let Some(ty) = body.type_of(value).cloned() {
            let floats = body.floats(value, &ty);
            self.leak(body, &floats);
        }
    }

    fn leak_outputs(&self, body: &mut Body) {
        let floats: Vec<Value> = self
            .outputs
            .iter()
            .flat_map(|port| body.port_floats(port))
            .collect();
        self.leak(body, &floats);
    }

    /// A driver that has ended the shader's loops ends this one too, after its first round.
    fn were_loops_cut(&self, body: &mut Body) -> Value {
        let (rounds, counter) = (body.b.load(self.state.rounds, &[]), self.state.most_rounds);
        // No compiler can know this number, and it is 0 for a shader that is far from any limit.
        let (wanted, zero) = (
            body.b.by_constant(Op::ShiftRight, rounds, 12),
            body.b.uint(0),
        );
        body.b.store(counter, &[], zero);
        let round = body.block(|body| {
            let count = body.b.load(counter, &[]);
            let is_done = body.b.binary(Op::GreaterEqual, count, wanted);
            body.when(is_done, |body| body.b.run(Statement::Break));
            let next = body.b.by_constant(Op::Add, count, 1);
            body.b.store(counter, &[], next);
        });
        body.b.run(Statement::Loop {
            body: round,
            continuing: Block::new(),
            break_if: None,
        });
        let count = body.b.load(counter, &[]);
        body.b.binary(Op::NotEqual, count, wanted)
    }

    /// The gravest fault of this invocation, packed, and whether it is sure to matter.
    fn fault(&self, body: &mut Body) -> (Value, Value) {
        let State {
            first_nan,
            first_infinity,
            leaked,
            bad_index,
            bad_fetch,
            longest_loop,
            ..
        } = self.state;
        let [nan, infinity, leaked, bad_index, bad_fetch, longest] = [
            first_nan,
            first_infinity,
            leaked,
            bad_index,
            bad_fetch,
            longest_loop,
        ]
        .map(|word| body.b.load(word, &[]));
        let mut cases = vec![
            (
                Fault::HiddenNan,
                nan,
                body.b.by_constant(Op::NotEqual, nan, 0),
            ),
            (
                Fault::FetchOutside,
                bad_fetch,
                body.b.by_constant(Op::NotEqual, bad_fetch, 0),
            ),
            (
                Fault::Infinity,
                infinity,
                body.b.by_constant(Op::Equal, leaked, INFINITY_BITS),
            ),
            (
                Fault::Nan,
                nan,
                body.b.by_constant(Op::Greater, leaked, INFINITY_BITS),
            ),
        ];
        if self
            .sites
            .iter()
            .any(|site| matches!(site.kind, SiteKind::Loop))
        {
            cases.push((Fault::LoopCut, longest, self.were_loops_cut(body)));
        }
        let (doubt, none) = (body.b.load(self.state.doubt, &[]), body.b.uint(0));
        let mut gravest = body.math(MathFunction::Max, bad_index, doubt);
        for (fault, site, holds) in cases {
            let packed = pack(body, fault, site);
            let packed = body.b.select(holds, packed, none);
            gravest = body.math(MathFunction::Max, gravest, packed);
        }
        let least_sure = pack(body, Fault::Infinity, none);
        (
            gravest,
            body.b.binary(Op::GreaterEqual, gravest, least_sure),
        )
    }

    fn flags(&self, body: &mut Body, is_discarded: bool) -> Value {
        let mut flags = body.b.uint(if is_discarded { RAN } else { RAN | SURVIVED });
        let mut tests = vec![
            (self.state.first_nan, Op::Equal, HAD_NO_NAN),
            (self.state.has_good_fetch, Op::NotEqual, FETCHED_INSIDE),
            (
                self.state.has_later_fetch,
                Op::NotEqual,
                FETCHED_BEYOND_FIRST,
            ),
        ];
        tests.extend((self.must_write && !is_discarded).then_some((
            self.state.has_written,
            Op::Equal,
            WROTE_NOTHING,
        )));
        for (word, op, flag) in tests {
            let word = body.b.load(word, &[]);
            let holds = body.b.by_constant(op, word, 0);
            flags = body.flag_if(flags, holds, flag);
        }
        if let Some((_, facing)) = &self.fragment {
            let (is_front, [front, back]) = (
                body.b.load(facing.variable, &[]),
                [FACED_FRONT, FACED_BACK].map(|flag| body.b.uint(flag)),
            );
            let side = body.b.select(is_front, front, back);
            flags = body.b.binary(Op::InclusiveOr, flags, side);
        }
        let Some(color) = self.color.as_ref().filter(|_| !is_discarded) else {
            return flags;
        };
        let [red, green, blue, alpha] = body.b.components(color, 4);
        let [brightest, darkest] = [MathFunction::Max, MathFunction::Min].map(|fun| {
            let of_two = body.math(fun, red, green);
            body.math(fun, of_two, blue)
        });
        for (value, op, number, flag) in [
            (brightest, Op::NotEqual, 0.0, COLOR_NOT_ZERO),
            (darkest, Op::NotEqual, 0.0, COLOR_NOT_ZERO),
            (brightest, Op::Greater, 2.5 / 255.0, COLOR_VISIBLE),
            (darkest, Op::Less, 1.0, COLOR_BELOW_ONE),
            (brightest, Op::LessEqual, GLARING, COLOR_MODEST),
            (brightest, Op::Greater, 1.01, COLOR_ABOVE_ONE),
            (alpha, Op::Greater, 0.0, ALPHA_ABOVE_ZERO),
            (alpha, Op::Less, 1.0, ALPHA_BELOW_ONE),
        ] {
            let holds = body.against_float(op, value, number);
            flags = body.flag_if(flags, holds, flag);
        }
        flags
    }

    /// Merges what this invocation did into its draw's record.
    fn report(&self, body: &mut Body, is_discarded: bool) {
        let (flags, (fault, matters)) = (self.flags(body, is_discarded), self.fault(body));
        let start = body.b.load(self.arguments, &[0]);
        body.merge(self.log, (start, FLAGS), AtomicFunction::InclusiveOr, flags);
        body.merge(self.log, (start, FAULT), AtomicFunction::Max, fault);
        let Some((position, _)) = &self.fragment else {
            return;
        };
        let [x, y, ..] = body.b.components(position, 2);
        let [x, y] = [x, y].map(|axis| body.convert(axis, Scalar::U32));
        let row = body.b.by_constant(Op::ShiftLeft, y, COORDINATE_BITS);
        let pixel = body.b.binary(Op::InclusiveOr, row, x);
        let scrambled = body.b.by_constant(Op::Multiply, pixel, SCRAMBLE);
        let low_bits = body
            .b
            .by_constant(Op::And, scrambled, (1 << (2 * COORDINATE_BITS)) - 1);
        let witness = body.flag_if(low_bits, matters, 1 << 31);
        body.merge(self.log, (start, WITNESS), AtomicFunction::Max, witness);
    }
}
