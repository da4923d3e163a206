//! What leaves an invocation, and what it logs as it ends.

use super::*;

impl Inspector<'_> {
    fn leak(&self, body: &mut Body, floats: &[Value]) {
        let (magnitude, known) = (body.magnitude(floats), body.b.load(self.state.leaked, &[]));
        let greater = body.math(MathFunction::Max, magnitude, known);
        body.b.store(self.state.leaked, &[], greater);
    }

    pub(super) fn leak_value(&self, body: &mut Body, value: Value) {
        if let Some(ty) = body.type_of(value).cloned() {
            let floats = body.floats(value, &ty);
            self.leak(body, &floats);
        }
    }

    pub(super) fn leak_outputs(&self, body: &mut Body) {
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
    pub(super) fn report(&self, body: &mut Body, is_discarded: bool) {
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
