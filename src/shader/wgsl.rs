//! WGSL to a [`StageIr`].

use std::sync::Arc;

use naga::{Binding, Expression, GlobalVariable, Handle, Module, Span, Statement, Type, TypeInner};

use super::builder::Builder;
use super::ir::{Defines, Port, StageIr, number_bindings, validate};
use super::lines::SpanLines;
use super::{StageKind, Unit, prints, wgsl_statements as statements};
use crate::diagnostic::{Report, Result, suggest};

const BUILTINS: &str = "textureSample textureSampleLevel textureLoad textureStore textureDimensions \
    normalize length distance clamp smoothstep fract floor reflect select vec2f vec3f vec4f mat4x4f";

const STAGES: [(&str, StageKind); 3] = [
    ("vertex", StageKind::Vertex),
    ("fragment", StageKind::Fragment),
    ("compute", StageKind::Compute),
];

/// The stages that have an entry point, found without parsing so that a broken file has some too.
pub fn stages(unit: &Unit) -> Vec<StageKind> {
    let has = |word| {
        unit.text
            .split('@')
            .skip(1)
            .any(|rest| rest.trim_start().starts_with(word))
    };
    STAGES
        .iter()
        .filter(|(word, _)| has(*word))
        .map(|(_, stage)| *stage)
        .collect()
}

/// `is_followed` gives each declaration a store of its own. Also gives the lines of its spans.
pub fn parse(
    unit: &Unit,
    is_followed: bool,
) -> Result<(Module, naga::valid::ModuleInfo, SpanLines)> {
    let module =
        naga::front::wgsl::parse_str(&unit.text).map_err(|error| parse_error(unit, &error))?;
    // For OpenGL, naga computes a `let` again in a `continuing` block, from variables that may have
    // changed since.
    let stepped = statements::words_of_steps(&unit.text);
    let plain = statements::with_variables(&unit.text, |name| stepped.contains(&name));
    if is_followed {
        // Not every `let` can be a variable.
        for text in [
            statements::with_variables(&unit.text, |_| true),
            plain.clone(),
        ] {
            let text = statements::with_bodies_in_loops(&text);
            if let Ok(mut module) = naga::front::wgsl::parse_str(&text) {
                statements::unwrap_bodies(&mut module);
                if let Ok((module, info)) = finish(module, unit) {
                    return Ok((module, info, SpanLines::of_text(&text)));
                }
            }
        }
    }
    let changed = (plain != unit.text).then(|| naga::front::wgsl::parse_str(&plain).ok());
    let (module, info) = finish(changed.flatten().unwrap_or(module), unit)?;
    Ok((module, info, SpanLines::of_text(&unit.text)))
}

fn finish(mut module: Module, unit: &Unit) -> Result<(Module, naga::valid::ModuleInfo)> {
    prints::lower(&mut module);
    for (_, variable) in module.global_variables.iter_mut() {
        variable.binding = None;
    }
    number_bindings(&mut module, 0);
    validate(&module, unit).map(|info| (module, info))
}

pub fn compile(
    unit: &Arc<Unit>,
    kind: StageKind,
    entry: Option<&str>,
    defines: &Defines,
    is_followed: bool,
) -> Result<StageIr> {
    if kind.is_emulated() {
        let report = unit
            .start()
            .error(format!("WGSL has no {} shaders", kind.name()));
        return Err(report.hint("write this stage in GLSL"));
    }
    let (module, info, lines) = parse(unit, is_followed)?;
    let word = kind.name();
    let of_kind = || {
        module
            .entry_points
            .iter()
            .filter(|point| point.stage == kind.in_webgpu())
            .map(|point| point.name.as_str())
    };
    let name = match entry {
        None => of_kind().next().ok_or_else(|| {
            let report = unit
                .start()
                .error(format!("the shader has no {word} entry point"));
            report.hint(format!("mark a function with `@{word}`"))
        })?,
        Some(name) => of_kind().find(|entry| *entry == name).ok_or_else(|| {
            Report::error(format!(
                "`{}` has no {word} entry point `{name}`",
                unit.main().name
            ))
            .hint(suggest(name, of_kind()))
        })?,
    };

    let mut constants = naga::back::PipelineConstants::default();
    for (_, constant) in module.overrides.iter() {
        let Some((key, text)) = defines
            .iter()
            .rfind(|(key, _)| Some(key) == constant.name.as_ref())
        else {
            continue;
        };
        let value = text.parse().map_err(|_| {
            unit.first_mention(key)
                .error(format!("`{key}` cannot be `{text}`: it takes a number"))
        })?;
        constants.insert(
            constant.id.map_or_else(|| key.clone(), |id| id.to_string()),
            value,
        );
    }
    let (fixed, _) = naga::back::pipeline_constants::process_overrides(
        &module,
        &info,
        Some((kind.in_webgpu(), name)),
        &constants,
    )
    .map_err(|error| {
        unit.start()
            .error(error.to_string())
            .hint("`defines` gives values to `override` constants")
    })?;
    let mut fixed = fixed.into_owned();
    fixed
        .entry_points
        .retain(|point| point.stage == kind.in_webgpu() && point.name == name);

    let mut stage = StageIr {
        lines,
        ..StageIr::new(fixed, kind, unit)?
    };
    pass_through_variables(&mut stage);
    Ok(stage)
}

fn parse_error(unit: &Unit, error: &naga::front::wgsl::ParseError) -> Report {
    let span = error.labels().find_map(|(span, _)| span.to_range());
    let report = span
        .clone()
        .map_or_else(|| unit.start(), |span| unit.span(span))
        .error(error.message());
    if let Some(name) = span.and_then(|span| unit.text.get(span)).filter(|_| {
        error.message().contains("no definition in scope")
            || error.message().contains("invalid field accessor")
    }) {
        return unit.with_spelling_hint(report, name, BUILTINS);
    }
    let labels = error
        .labels()
        .map(|(_, label)| label)
        .filter(|label| !label.is_empty() && *label != error.message());
    let notes: Vec<&str> = labels.chain(error.notes()).collect();
    report.hint(if notes.is_empty() {
        "look here and just before".into()
    } else {
        notes.join("; ")
    })
}

/// Wraps the entry function in one that takes its arguments from variables and stores its result.
fn pass_through_variables(stage: &mut StageIr) {
    let module = &mut stage.module;
    let inner = &mut module.functions[stage.main];
    let arguments: Vec<_> = inner
        .arguments
        .iter_mut()
        .map(|a| (a.name.clone(), a.ty, a.binding.take()))
        .collect();
    let result = inner
        .result
        .as_mut()
        .map(|result| (result.ty, result.binding.take()));

    let inputs: Vec<_> = arguments
        .into_iter()
        .map(|(name, ty, binding)| {
            declare(
                module,
                name.unwrap_or_default(),
                ty,
                binding,
                &mut stage.inputs,
            )
        })
        .collect();
    let output = result
        .map(|(ty, binding)| declare(module, "result".into(), ty, binding, &mut stage.outputs));

    let mut builder = Builder::new(module);
    let arguments = inputs
        .into_iter()
        .map(|variable| builder.load(variable, &[]))
        .collect();
    let returned = output.map(|_| {
        builder
            .function
            .expressions
            .append(Expression::CallResult(stage.main), Span::UNDEFINED)
    });
    builder.run(Statement::Call {
        function: stage.main,
        arguments,
        result: returned,
    });
    if let Some((variable, value)) = output.zip(returned) {
        builder.store(variable, &[], value);
    }
    let function = builder.function;
    stage.main = module.functions.append(function, Span::UNDEFINED);
}

/// Adds a variable for an argument or a result, and a port for each of its bindings.
fn declare(
    module: &mut Module,
    name: String,
    ty: Handle<Type>,
    binding: Option<Binding>,
    ports: &mut Vec<Port>,
) -> Handle<GlobalVariable> {
    let variable = Builder::new(module).variable(None, naga::AddressSpace::Private, ty);
    let whole = Port::whole(module, name, variable);
    let bound: Vec<(Port, Option<Binding>)> = match &module.types[ty].inner {
        TypeInner::Struct { members, .. } => {
            let port = |(index, member): (usize, &naga::StructMember)| {
                let name = member.name.clone().unwrap_or_default();
                (
                    Port {
                        name,
                        ..whole.part(index, member.ty)
                    },
                    member.binding.clone(),
                )
            };
            members.iter().enumerate().map(port).collect()
        }
        _ => vec![(whole, binding)],
    };
    for (mut port, binding) in bound {
        match binding {
            Some(Binding::BuiltIn(builtin)) => port.builtin = Some(builtin),
            Some(Binding::Location {
                location,
                interpolation,
                sampling,
                blend_src,
                ..
            }) => {
                port.is_second_source = blend_src == Some(1);
                (port.location, port.interpolation, port.sampling) =
                    (Some(location), interpolation, sampling);
            }
            None => continue,
        }
        port.flatten(module, ports);
    }
    variable
}
