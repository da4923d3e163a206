//! A pass with an `effect`, as the passes that the effect's Lua builds.

use std::sync::Arc;

use super::planner::{PassRun, Planner};
use super::values::Values;
use crate::diagnostic::Result;
use crate::scene::read::Named;
use crate::scene::{At, Data, Expr, Format, Name, Scope, Size};
use crate::script::EffectCall;

const DEEPEST: usize = 8;

/// Whether an option follows a parameter, keyframes or the script.
fn varies(run: &PassRun, (name, value): &(Name, At<Expr>)) -> bool {
    !matches!(value.value, Expr::Constant(_))
        || run.set.is_some_and(|set| set.uniforms.get(name).is_some())
}

impl Planner<'_> {
    pub fn effect(&mut self, run: &PassRun, effect: &Name) -> Result<()> {
        if std::iter::successors(run.outer, |outer| outer.outer).count() >= DEEPEST {
            return Err(effect
                .place
                .error(format!("the effect `{}` uses itself", effect.value))
                .hint("effects nest at most 8 deep"));
        }
        let values = Values { iteration: run.iteration, ..Values::of(self.frame) };
        let options = self.options(run, effect, &values)?;
        let input = run.pass.input.as_ref().ok_or_else(|| {
            effect
                .place
                .error(format!("the effect `{}` needs an `input`", effect.value))
                .hint("name the image that it reads, as in `input = \"hdr\"`")
        })?;
        let input = self.readable(input, &values)?;
        let others = run
            .pass
            .look
            .inputs
            .0
            .iter()
            .map(|(key, other)| Ok((key, self.readable(&other.source, &values)?)));
        let others: Vec<(&Name, Name)> = others.collect::<Result<_>>()?;
        let (size, format) = self.image(&input)?;
        if format.is_integer() && self.script.is_builtin_effect(effect) {
            let report = input.place.error(format!(
                "`{}` is {}, an integer format, which cannot be filtered",
                input.value,
                format.name()
            ));
            return Err(report.hint("convert it to floats in a pass of your own first"));
        }

        let inputs = others.iter().map(|(key, source)| (key.as_str(), source.as_str())).collect();
        let given = run.options().map(|(name, _)| name.as_str()).collect();
        // What an outer effect works out from an option that varies looks constant here.
        let mut outers = std::iter::successors(run.outer, |outer| outer.outer);
        let follows_outer = outers.any(|outer| outer.options().any(|option| varies(outer, option)));
        let varying = run.options().filter(|option| follows_outer || varies(run, option));
        let target =
            self.stores.framebuffers.get(&run.target().value).map(|targets| targets[0].kind);
        let resamples = target.map(|kind| kind.size) != Some(size)
            || run.lineage().any(|run| run.pass.look.viewport.is_some());
        let expansion = self.script.expand(
            effect,
            &EffectCall {
                scope: run.name,
                options,
                given,
                varies: varying.map(|(name, _)| name.as_str()).collect(),
                target_format: target.map(|kind| kind.format),
                resamples,
                input: &input,
                size,
                format,
                inputs,
            },
        )?;
        for (name, framebuffer) in expansion.framebuffers {
            self.stores.declare(&name, framebuffer, size)?;
        }
        for (name, buffer) in expansion.buffers {
            self.stores.contents.remove(&name);
            self.stores.buffers.insert(name, Arc::new(buffer));
        }
        let last = expansion
            .passes
            .iter()
            .rposition(|pass| pass.target.is_none() && pass.compute.is_none());
        let first = expansion
            .passes
            .iter()
            .position(|pass| pass.target.is_none() && pass.compute.is_none());
        for (index, mut pass) in expansion.passes.into_iter().enumerate() {
            if Some(index) == first && pass.clear.is_none() {
                pass.clear.clone_from(&run.pass.clear);
            }
            // The pass that finishes the effect goes by the effect's own name.
            let part = pass
                .name
                .as_ref()
                .map_or_else(|| (index + 1).to_string(), |name| name.value.clone());
            let name = if Some(index) == last && pass.effect.is_none() {
                run.name.into()
            } else {
                format!("{}/{part}", run.name)
            };
            self.run(
                PassRun {
                    name: &name,
                    pass: &pass,
                    set: None,
                    script_draws: &[],
                    outer: Some(run),
                    iteration: run.iteration,
                },
                None,
            )?;
        }
        Ok(())
    }

    /// Every option's value: as the script set it, else as the pass has it, else its default.
    fn options(&self, run: &PassRun, effect: &Name, values: &Values) -> Result<Named<Data>> {
        let declared = self.script.effect_options(effect)?;
        let mut options: Named<Data> =
            declared.iter().map(|(name, option)| (name.clone(), option.default.clone())).collect();
        for (name, value) in run.options() {
            let what = format!("option of `{}`", effect.value);
            let option = declared
                .get(&name.value)
                .ok_or_else(|| name.place.unknown(&what, name, declared.keys()))?;
            let mut data = value.evaluate(values)?.into_owned();
            // A slider or a keyframe may pass between whole numbers, and beyond the option's range.
            if !matches!(value.value, Expr::Constant(_)) || run.pass.options.get(name).is_none() {
                data = option.nearest(&data).unwrap_or(data);
            }
            options.insert(
                name.value.clone(),
                option.check(name, &data).map_err(|report| report.or_at(&value.place))?,
            );
        }
        Ok(options)
    }

    /// The image that a name or a "$choice" leads to, if it has been written.
    fn readable(&self, source: &Name, values: &Values) -> Result<Name> {
        let chosen = source
            .strip_prefix('$')
            .map(|choice| values.lookup(&Name::new(choice, &source.place)))
            .transpose()?;
        let source = chosen
            .and_then(|data| Some(Name::new(data.word()?, &source.place)))
            .unwrap_or(source.clone());
        match self.stores.target(&source) {
            Some(target) if !self.stores.contents.contains_key(&target.name) => {
                Err(self.unwritten(&source))
            }
            None if !self.stores.buffers.contains_key(&source.value) => {
                self.image(&source).map(|_| source)
            }
            _ => Ok(source),
        }
    }

    /// The size and format of a texture or attachment.
    pub fn image(&self, name: &Name) -> Result<(Size, Format)> {
        match self.file_image(name) {
            Some(image) => Ok((image.size, image.format)),
            None => self.image_target(name).map(|target| (target.kind.size, target.kind.format)),
        }
    }
}
