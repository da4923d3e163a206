//! A pass whose `effect` is an ISF file, as that file's passes.

use super::effects::{self, name_parts};
use super::pass_run::PassRun;
use super::resources::Resources;
use super::values::Values;
use crate::diagnostic::Result;
use crate::import::isf::Instance;
use crate::scene::{Name, Pass};
use crate::script::Script;

pub fn is_file(effect: &Name, script: &Script) -> bool {
    effect.contains(['.', '/']) && !script.effects.has(effect)
}

/// Declares the filter's framebuffers and pictures, and gives its passes with their names.
pub fn expand(
    run: &PassRun,
    file: &Name,
    values: &Values,
    resources: &mut Resources,
) -> Result<Vec<(String, Pass)>> {
    let filter = resources.library.filter(file)?;
    let names = || filter.images.iter().map(|(name, _)| name);
    let mut sources = Vec::new();
    if let Some(input) = &run.pass.input {
        let pictures = filter
            .images
            .iter()
            .filter(|(_, rows)| rows.is_none())
            .map(|(name, _)| name);
        let Some(first) = pictures.min_by_key(|name| *name != "inputImage") else {
            return Err(input
                .place
                .error(format!("`{}` takes no image", file.value))
                .hint("leave `input` out"));
        };
        sources.push((
            first.as_str(),
            effects::readable(input, values, resources)?.value,
        ));
    }
    for (name, input) in &run.pass.settings.inputs.0 {
        if !names().any(|known| *known == name.value) {
            return Err(name
                .place
                .unknown(&format!("image of `{}`", file.value), name, names()));
        }
        sources.push((
            name.as_str(),
            effects::readable(&input.source, values, resources)?.value,
        ));
    }
    let request = values.frame.request;
    let instance = Instance {
        scope: run.name,
        options: &effects::options(run, file, &filter.options, values)?,
        sources: &sources,
        size: effects::target_kind(run, values, resources)?.map_or(request.size, |kind| kind.size),
        time: request.moment.time,
        delta: values.frame.delta,
        frame: request.moment.frame,
    };
    for (name, framebuffer) in filter.framebuffers(&instance)? {
        resources.declare_framebuffer(&name, framebuffer, instance.size)?;
        // Every pass is given every target, also those that are not drawn yet.
        if let Some(target) = resources.framebuffers.find(&name).cloned() {
            resources.clear_if_unwritten(&target);
        }
    }
    for (name, image) in &filter.imported {
        resources.declare_texture(format!("{}/{name}", run.name), image.clone());
    }
    Ok(name_parts(run, filter.passes(&instance)?))
}
