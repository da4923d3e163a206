//! A pass with an `effect`, as the passes that the effect's Lua builds.

use super::pass_run::PassRun;
use super::resources::Resources;
use super::values::Values;
use crate::diagnostic::Result;
use crate::plan::ImageKind;
use crate::scene::read::Named;
use crate::scene::{At, Data, Expr, Name, Param, Pass, Scope};
use crate::script::{EffectInstance, Script};

const DEEPEST: usize = 8;

/// Declares the effect's framebuffers and buffers, and gives its passes with their names.
pub fn expand(
    run: &PassRun,
    effect: &Name,
    values: &Values,
    script: &Script,
    resources: &mut Resources,
) -> Result<Vec<(String, Pass)>> {
    if run.outers().count() >= DEEPEST {
        let report = effect
            .place
            .error(format!("the effect `{}` uses itself", effect.value));
        return Err(report.hint(format!("effects nest at most {DEEPEST} deep")));
    }
    let options = options(run, effect, script.effects.options(effect)?, values)?;
    let Some(input) = &run.pass.input else {
        let report = effect
            .place
            .error(format!("the effect `{}` needs an `input`", effect.value));
        return Err(report.hint("name the image that it reads, as in `input = \"hdr\"`"));
    };
    let input = readable(input, values, resources)?;
    let mut other_inputs = Vec::new();
    for (key, other) in &run.pass.settings.inputs.0 {
        other_inputs.push((
            key.as_str(),
            readable(&other.source, values, resources)?.value,
        ));
    }
    let (size, format) = resources.image(&input)?;
    if format.is_integer() && script.effects.is_builtin(effect) {
        let message = format!(
            "`{}` is {}, an integer format, which cannot be filtered",
            input.value,
            format.name()
        );
        return Err(input
            .place
            .error(message)
            .hint("convert it to floats in a pass of your own first"));
    }

    // What an outer effect works out from an option that varies looks constant here.
    let follows_outer = run
        .outers()
        .any(|outer| outer.options().any(|option| varies(outer, option)));
    let varying = run
        .options()
        .filter(|option| follows_outer || varies(run, option));
    let target = target_kind(run, values, resources)?;
    let has_viewport = run
        .lineage()
        .any(|run| run.pass.settings.viewport.is_some());
    let instance = EffectInstance {
        scope: run.name,
        options,
        given: run.options().map(|(name, _)| name.as_str()).collect(),
        varies: varying.map(|(name, _)| name.as_str()).collect(),
        target_format: target.map(|kind| kind.format),
        resamples: target.map(|kind| kind.size) != Some(size) || has_viewport,
        input: &input,
        size,
        format,
        inputs: other_inputs,
    };
    let expansion = script.expand_effect(effect, &instance)?;
    for (name, framebuffer) in expansion.framebuffers {
        resources.declare_framebuffer(&name, framebuffer, size)?;
    }
    for (name, buffer) in expansion.buffers {
        resources.declare_buffer(&name, buffer);
    }
    Ok(name_parts(run, expansion.passes))
}

/// Of the level that the pass draws to.
pub fn target_kind(
    run: &PassRun,
    values: &Values,
    resources: &Resources,
) -> Result<Option<ImageKind>> {
    let Some([first, ..]) = resources.framebuffers.attachments(&run.target()) else {
        return Ok(None);
    };
    let level = first.part(run.stated_target(), values)?.levels.start;
    Ok(Some(ImageKind {
        size: first.kind.size.mip(level),
        ..first.kind
    }))
}

/// The first part that draws to the pass's target takes over its `clear`, and the last its name.
pub fn name_parts(run: &PassRun, mut parts: Vec<Pass>) -> Vec<(String, Pass)> {
    if let Some(first) = parts.iter_mut().find(|part| part.draws_to_default_target())
        && first.clear.is_none()
    {
        first.clear.clone_from(&run.pass.clear);
    }
    let last = parts.iter().rposition(Pass::draws_to_default_target);
    let mut named = Vec::with_capacity(parts.len());
    for (index, part) in parts.into_iter().enumerate() {
        let name = match &part.name {
            _ if Some(index) == last && part.effect.is_none() => run.name.to_owned(),
            Some(name) => format!("{}/{}", run.name, name.value),
            None => format!("{}/{}", run.name, index + 1),
        };
        named.push((name, part));
    }
    named
}

/// Whether an option follows a parameter, keyframes or the script.
fn varies(run: &PassRun, (name, value): &(Name, At<Expr>)) -> bool {
    let is_scripted = run
        .script_settings
        .is_some_and(|settings| settings.uniforms.get(name).is_some());
    is_scripted || !matches!(value.value, Expr::Constant(_))
}

/// Every option's value: as the script set it, else as the pass has it, else its default.
pub fn options(
    run: &PassRun,
    effect: &Name,
    declared: &Named<Param>,
    values: &Values,
) -> Result<Named<Data>> {
    let mut options: Named<Data> = declared
        .iter()
        .map(|(name, option)| (name.clone(), option.default.clone()))
        .collect();
    for (name, value) in run.options() {
        let Some(option) = declared.get(&name.value) else {
            return Err(name.place.unknown(
                &format!("option of `{}`", effect.value),
                name,
                declared.keys(),
            ));
        };
        let mut data = value.evaluate(values)?.into_owned();
        // A slider or a keyframe may pass between whole numbers, and beyond the option's range.
        if !matches!(value.value, Expr::Constant(_)) || run.pass.options.get(name).is_none() {
            data = option.nearest(&data).unwrap_or(data);
        }
        let checked = option
            .check(name, &data)
            .map_err(|report| report.or_at(&value.place))?;
        options.insert(name.value.clone(), checked);
    }
    Ok(options)
}

/// The image or buffer that a name or a "$choice" leads to, if it has been written.
pub fn readable(stated: &Name, values: &Values, resources: &Resources) -> Result<Name> {
    let mut source = stated.clone();
    if let Some(choice) = stated.strip_prefix('$')
        && let Some(word) = values.lookup(&Name::new(choice, &stated.place))?.word()
    {
        source.value = word.into();
    }
    match resources.framebuffers.find(&source) {
        Some(target) if resources.content(target).is_none() => Err(resources.unwritten(&source)),
        None if !resources.is_buffer(&source) => resources.image(&source).map(|_| source),
        _ => Ok(source),
    }
}
