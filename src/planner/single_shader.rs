//! A fragment shader as a whole scene: one pass, with a parameter for each uniform.

use crate::diagnostic::Result;
use crate::files::Files;
use crate::limits::Limits;
use crate::scene::read::defaults;
use crate::scene::{Data, Name, Param, ParamKind, Pass, Scene};
use crate::shader::{Compiler, LinkOptions, ShaderFile, Shape, StageKind, Uniform};

pub fn declare(scene: &mut Scene, files: &Files, path: Name, limits: &Limits) -> Result<()> {
    let file = ShaderFile::read(files, &path, &path.place)?;
    if !file.stages.contains(&StageKind::Fragment) {
        let report = path
            .place
            .error("only a fragment shader can be a scene by itself");
        return Err(
            report.hint("name this one in a pass of a scene; `framewright check` takes it alone")
        );
    }
    let compiler = Compiler::new(limits);
    let stage = compiler.compile(&file, StageKind::Fragment, &Vec::new())?;
    let program = compiler.link(&[stage.into()], &LinkOptions::default())?;
    let is_free = |uniform: &&Uniform| {
        uniform.is_active && uniform.engine_value.is_none() && !uniform.is_generated()
    };
    for uniform in program.reflection.uniforms.iter().filter(is_free) {
        scene
            .params
            .extend(param(uniform).map(|param| (uniform.name.clone(), param)));
    }
    let mut pass: Pass = defaults();
    pass.name = Some(Name::new("main", &path.place));
    pass.place = path.place.clone();
    pass.settings.shader = Some(path);
    scene.passes.push(pass);
    Ok(())
}

fn param(uniform: &Uniform) -> Option<Param> {
    let Shape::Numbers {
        scalar,
        rows,
        columns: 1,
        ..
    } = uniform.shape
    else {
        return None;
    };
    let initial = uniform
        .notes
        .initial
        .clone()
        .unwrap_or_else(|| vec![0.0; rows as usize]);
    // The shortest decimal that is the same float: 0.1, not 0.10000000149.
    let is_float = scalar.kind == naga::ScalarKind::Float;
    let tidy = |number: f64| {
        if is_float {
            (number as f32).to_string().parse().unwrap_or(number)
        } else {
            number
        }
    };
    let initial: Vec<f64> = initial.into_iter().map(tidy).collect();
    let is_color = ["color", "colour", "tint"]
        .iter()
        .any(|word| uniform.name.to_lowercase().contains(word));
    let (kind, default) = match (&initial[..], uniform.notes.choices.first()) {
        (_, Some(first)) => (ParamKind::Choice, Data::Choice(0, first.clone())),
        ([flag], _) if uniform.notes.is_bool => (ParamKind::Bool, Data::Bool(*flag != 0.0)),
        ([number], _) => (
            if is_float {
                ParamKind::Float
            } else {
                ParamKind::Int
            },
            Data::Number(*number),
        ),
        ([r, g, b, rest @ ..], _) if is_color => (
            ParamKind::Color,
            Data::AnyVector([*r, *g, *b, *rest.first().unwrap_or(&1.0)], initial.len()),
        ),
        _ => (ParamKind::Vector, Data::Numbers(initial)),
    };
    Some(Param {
        choices: uniform.notes.choices.clone(),
        ..Param::free(kind, default)
    })
}
