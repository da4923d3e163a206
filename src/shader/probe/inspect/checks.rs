//! The checks that follow each risky operation: of its numbers, its index or its texel.

use super::*;

impl Inspector<'_> {
    pub(super) fn check(&mut self, body: &mut Body, value: Value) {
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

    pub(super) fn check_floats(
        &mut self,
        body: &mut Body,
        line: u32,
        operation: Operation,
        floats: &[Value],
    ) {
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
}
