//! The probe that logs each assignment and print of one invocation.

use std::collections::HashSet;
use std::ops::Range;

use naga::{
    BinaryOperator as Op, BuiltIn, Expression, Function, Handle, Scalar, Span, Statement, TypeInner,
};

use super::abi::trace::{ASSIGNMENTS, LONGEST_ENTRY, PRINTS};
use super::body::{self, Body, Global, Hooks};
use super::ports::{self, Identity};
use super::targets::Target;
use super::{Coverage, Field, Layout, Legend, Site, SiteKind};
use crate::shader::builder::Value;
use crate::shader::glsl::ZERO_TWIN;
use crate::shader::ir::{Language, StageIr};
use crate::shader::{StageKind, prints};

/// glslang's names for variables of its own, which a user may have too.
const TEMPORARIES: [&str; 4] = ["param", "indexable", "arg", "tempArg"];

struct Region {
    words: Range<u32>,
    /// Where its next entry goes. For an invocation that is not traced, that is its end.
    cursor: Global,
}

struct Tracer {
    log: Global,
    assignments: Region,
    prints: Region,
    sites: Vec<Site>,
    source_words: HashSet<String>,
    /// The entry point as it was written in WGSL, whose `return` gives the outputs.
    entry: Option<Handle<Function>>,
    is_in_entry: bool,
    /// The arguments of the print so far.
    printed: Vec<(Layout, Vec<Value>)>,
}

pub fn add(stage: &mut StageIr, coverage: Coverage) -> Legend {
    let mut calls = stage.module.functions[stage.main].body.iter();
    let entry = calls.find_map(|statement| match statement {
        Statement::Call { function, .. } if stage.language == Language::Wgsl => Some(*function),
        _ => None,
    });
    let mut tracer = Tracer {
        log: body::declare_log(stage, false),
        assignments: Region {
            words: ASSIGNMENTS,
            cursor: body::private(stage, 1),
        },
        prints: Region {
            words: PRINTS,
            cursor: body::private(stage, 1),
        },
        sites: Vec::new(),
        source_words: stage.unit.words().map(Into::into).collect(),
        entry,
        is_in_entry: false,
        printed: Vec::new(),
    };
    body::instrument(stage, &mut tracer);

    let arguments = body::declare_arguments(stage);
    let identity = (stage.kind == StageKind::Fragment).then(|| Identity::declare(stage, coverage));
    let builtins: &[BuiltIn] = match stage.kind {
        StageKind::Fragment => &[],
        StageKind::Compute => &[BuiltIn::GlobalInvocationId],
        _ => &[BuiltIn::InstanceIndex, BuiltIn::VertexIndex],
    };
    let ids: Vec<_> = builtins
        .iter()
        .map(|builtin| ports::builtin_input(stage, *builtin))
        .collect();
    let inputs = stage.inputs.clone();
    body::wrap_main(stage, |body, call| {
        let mut own: Vec<Value> = ids
            .iter()
            .flat_map(|port| body.port_words(port).1)
            .collect();
        if let Some([instance, primitive, serial, _, mask]) =
            identity.map(|identity| identity.words(body))
        {
            own = vec![instance, primitive, serial, mask];
        }
        let mut is_traced = body.b.literal(naga::Literal::Bool(true));
        for (index, word) in (0..).zip(own) {
            let wanted = body.b.load(arguments, &[index]);
            let is_equal = body.b.binary(Op::Equal, word, wanted);
            is_traced = body.b.binary(Op::LogicalAnd, is_traced, is_equal);
        }
        for Region { words, cursor } in [&tracer.assignments, &tracer.prints] {
            let [start, end] = [words.start, words.end].map(|word| body.b.uint(word));
            let first = body.b.select(is_traced, start, end);
            body.b.store(*cursor, &[], first);
        }
        for (field, words) in body.fields(&inputs) {
            tracer.write(body, 0, SiteKind::Input(field), &words);
        }
        body.b.run(call);
    });
    Legend {
        sites: tracer.sites,
        ..Legend::default()
    }
}

impl Hooks for Tracer {
    fn enter(&mut self, _: &mut Body, function: Handle<Function>) {
        self.is_in_entry = self.entry == Some(function);
    }

    fn before(&mut self, body: &mut Body, statement: &mut Statement, line: Option<u32>) {
        let (&mut Statement::Return { value: Some(value) }, Some(line), true) =
            (statement, line, self.is_in_entry)
        else {
            return;
        };
        match body.type_of(value).cloned() {
            // Its members have been logged as they were assigned.
            Some(TypeInner::Struct { .. })
                if matches!(body.expression(value), Expression::Load { .. }) => {}
            Some(TypeInner::Struct { members, .. }) => {
                for (index, member) in (0..).zip(members) {
                    let (part, ty) = (
                        body.part(value, index),
                        body.b.module.types[member.ty].inner.clone(),
                    );
                    self.assign(
                        body,
                        line,
                        member.name.unwrap_or_default(),
                        &[],
                        (part, &ty),
                    );
                }
            }
            Some(ty) => self.assign(body, line, "return".into(), &[], (value, &ty)),
            None => {}
        }
    }

    fn after(
        &mut self,
        body: &mut Body,
        statement: &Statement,
        line: Option<u32>,
        rest: &[(Statement, Span)],
    ) {
        let Some(line) = line else { return };
        match *statement {
            Statement::Store { pointer, value } => self.store(body, line, (pointer, value), rest),
            Statement::ImageStore { image, value, .. } => {
                if let Some((target, ty)) = body.target(image).zip(body.type_of(value).cloned()) {
                    self.assign(body, line, target.name, &[], (value, &ty));
                }
            }
            _ => {}
        }
    }
}

impl Tracer {
    fn store(
        &mut self,
        body: &mut Body,
        line: u32,
        (pointer, value): (Value, Value),
        rest: &[(Statement, Span)],
    ) {
        let (Some(target), Some(ty)) = (body.target(pointer), body.type_of(value).cloned()) else {
            return;
        };
        if target.name == prints::ARGUMENT {
            return self.printed.push(body.words(value, &ty));
        }
        if let Some(format) = prints::format_of(&target.name) {
            let (arguments, words): (Vec<_>, Vec<_>) = self.printed.drain(..).unzip();
            return self.write(
                body,
                line,
                SiteKind::Print { format, arguments },
                &words.concat(),
            );
        }
        let line = body.unit.start_of_statement(line, target.first_word());
        if !self.is_users(body, &target, line, value) || goes_on(body, &target, pointer, rest) {
            return;
        }
        let (value, ty) = match target
            .whole
            .and_then(|whole| Some((whole, body.pointee(whole)?.0)))
        {
            Some((pointer, ty)) => (body.b.emit(Expression::Load { pointer }), ty),
            None => (value, ty),
        };
        self.assign(body, line, target.name, &target.indices, (value, &ty));
    }

    /// Compilers add variables, and stores that only make a variable zero.
    fn is_users(&self, body: &Body, target: &Target, line: u32, value: Value) -> bool {
        let (word, text) = (target.first_word(), body.unit.line_text(line));
        let is_zeroed = match *body.expression(value) {
            Expression::Load { pointer } => body
                .variable_name(pointer)
                .is_some_and(|name| name.starts_with(ZERO_TWIN)),
            Expression::ZeroValue(_) => text.trim_end().ends_with(';') && !text.contains('='),
            _ => false,
        };
        self.source_words.contains(word)
            && !is_zeroed
            && (!TEMPORARIES.contains(&word) || text.contains(word))
    }

    fn assign(
        &mut self,
        body: &mut Body,
        line: u32,
        name: String,
        indices: &[Value],
        (value, ty): (Value, &TypeInner),
    ) {
        let mut words: Vec<Value> = indices
            .iter()
            .map(|index| body.convert(*index, Scalar::U32))
            .collect();
        let (layout, of_value) = body.words(value, ty);
        words.extend(of_value);
        self.write(
            body,
            line,
            SiteKind::Assignment(Field { name, layout }),
            &words,
        );
    }

    fn write(&mut self, body: &mut Body, line: u32, kind: SiteKind, words: &[Value]) {
        let region = if matches!(kind, SiteKind::Print { .. }) {
            &self.prints
        } else {
            &self.assignments
        };
        if words.len() as u32 >= LONGEST_ENTRY {
            return;
        }
        self.sites.push(Site { line, kind });
        let entry = [&[body.b.uint(self.sites.len() as u32)], words].concat();
        let start = body.b.load(region.cursor, &[]);
        let has_room = body
            .b
            .by_constant(Op::LessEqual, start, region.words.end - LONGEST_ENTRY);
        body.when(has_room, |body| {
            body.put(self.log, start, &entry);
            let next = body.b.by_constant(Op::Add, start, entry.len() as u32);
            body.b.store(region.cursor, &[], next);
        });
    }
}

/// Whether the next store is of the same assignment: `v.xy = ...` stores each component by itself.
fn goes_on(body: &Body, target: &Target, pointer: Value, rest: &[(Statement, Span)]) -> bool {
    let next = rest
        .iter()
        .find(|(statement, _)| !matches!(statement, Statement::Emit(_)));
    let (
        Some(_),
        Some((
            Statement::Store {
                pointer: other,
                value,
            },
            _,
        )),
    ) = (target.whole, next)
    else {
        return false;
    };
    let is_same_vector = body
        .target(*other)
        .is_some_and(|next| next.whole.is_some() && next.name == target.name);
    // The components come from one vector, which was computed before the first was stored.
    let is_from_earlier = matches!(
        *body.expression(*value),
        Expression::Access { base, .. } | Expression::AccessIndex { base, .. } if base < pointer
    );
    is_same_vector && is_from_earlier
}
