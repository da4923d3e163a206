//! One run of one pass, with what the script changed of it and the effect that it is a part of.

use crate::diagnostic::{Place, Result};
use crate::scene::{At, DrawSettings, Expr, NO_TARGET, Name, OUTPUT, Pass, PassTarget};
use crate::script::Draws;

#[derive(Clone, Copy)]
pub struct PassRun<'a> {
    pub name: &'a str,
    pub pass: &'a Pass,
    /// What the script set, which wins over the pass's own keys.
    pub script_settings: Option<&'a DrawSettings>,
    pub script_draws: &'a [Draws],
    /// The pass whose effect this one is a part of.
    pub outer: Option<&'a PassRun<'a>>,
    pub iteration: u32,
}

impl<'a> PassRun<'a> {
    /// This pass, then each that it draws in the place of: a part with no target has its effect's.
    pub fn lineage(&'a self) -> impl Iterator<Item = &'a PassRun<'a>> {
        std::iter::successors(Some(self), |run| {
            run.outer.filter(|_| run.pass.draws_to_default_target())
        })
    }

    /// The effects that it is a part of, the innermost first.
    pub fn outers(&self) -> impl Iterator<Item = &'a PassRun<'a>> {
        std::iter::successors(self.outer, |outer| outer.outer)
    }

    pub fn stated_target(&'a self) -> Option<&'a PassTarget> {
        self.lineage().find_map(|run| run.pass.target.as_ref())
    }

    pub fn target(&'a self) -> Name {
        let stated = self
            .stated_target()
            .map(|target| target.framebuffer.clone());
        stated.unwrap_or_else(|| Name::new(OUTPUT, &self.pass.place))
    }

    /// The options that the pass gives its effect, then those that the script set.
    pub fn options(&self) -> impl Iterator<Item = &'a (Name, At<Expr>)> {
        let from_script = self
            .script_settings
            .into_iter()
            .flat_map(|settings| &settings.uniforms.0);
        self.pass.options.0.iter().chain(from_script)
    }

    /// Where to point in the user's own file.
    pub fn place(&self) -> &'a Place {
        self.outer.map_or(&self.pass.place, |outer| outer.place())
    }
}

/// Refuses keys that belong to another kind of pass, which would otherwise do nothing.
pub fn check_keys(pass: &Pass) -> Result<()> {
    let refuse = |message: &str, hint: &str| Err(pass.place.error(message).hint(hint));
    let settings = &pass.settings;
    let shaders = [
        &settings.shader,
        &settings.vertex,
        &settings.tess_control,
        &settings.tess_evaluation,
        &settings.geometry,
        &settings.fragment,
        &settings.material,
    ];
    let is_drawing = pass.draws.is_some() || shaders.iter().any(|key| key.is_some());
    let (is_effect, is_compute) = (pass.effect.is_some(), pass.compute.is_some());
    let has_no_target = pass
        .framebuffer()
        .is_some_and(|target| target.value == NO_TARGET);

    if is_effect && !settings.uniforms.0.is_empty() {
        return refuse("an effect has no `uniforms`", "its values go in `options`");
    }
    if u8::from(is_drawing) + u8::from(is_effect) + u8::from(is_compute) > 1 {
        return refuse(
            "a pass has an `effect`, or a `compute` shader, or shaders and `draws`",
            "split it into two passes",
        );
    }
    if !is_effect && pass.input.is_some() {
        return refuse(
            "`input` goes with `effect`",
            "a shader's images go in `inputs = { name = \"image\" }`",
        );
    }
    if !is_effect && !pass.options.0.is_empty() {
        return refuse(
            "`options` goes with `effect`",
            "a shader's values go in `uniforms`",
        );
    }
    if !is_compute && (pass.threads.is_some() || pass.workgroups.is_some()) {
        return refuse(
            "`threads` and `workgroups` go with `compute`",
            "name the shader as `compute = \"file\"`",
        );
    }
    if is_compute && (pass.clear.is_some() || (pass.target.is_some() && !has_no_target)) {
        return refuse(
            "a compute pass has no `target` or `clear`",
            "bind what it stores to in `inputs`",
        );
    }
    if (is_effect || is_compute) && !pass.capture.0.is_empty() {
        return refuse(
            "`capture` goes with `draws`",
            "it takes outputs of the last stage before the rasteriser",
        );
    }
    if pass.size.is_some() && !has_no_target {
        return refuse(
            "`size` goes with `target = \"none\"`",
            "a pass has the size of its target; give the framebuffer a `size`",
        );
    }
    Ok(())
}
