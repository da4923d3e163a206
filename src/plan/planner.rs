//! Walks a scene's passes for one frame.

use std::collections::HashMap;

use super::camera::{View, default_light, light_data};
use super::changes::{Changes, Edits, MAIN_CAMERA};
use super::stores::Stores;
use super::uniforms::Arena;
use super::usage::Usage;
use super::values::{FrameValues, Lens, Values};
use super::{Carried, Orbit, Plan, Request, Revision};
use crate::diagnostic::{Place, Report, Result};
use crate::limits::{self, exceeded};
use crate::scene::read::Named;
use crate::scene::{At, Camera, Data, Expr, Light, Look, Name, OUTPUT, Pass, Size};
use crate::script::{Draws, Script};

/// One run of one pass.
#[derive(Clone, Copy)]
pub struct PassRun<'a> {
    pub name: &'a str,
    pub pass: &'a Pass,
    /// What the script set, which wins over the pass's own keys.
    pub set: Option<&'a Look>,
    pub script_draws: &'a [Draws],
    /// The pass whose effect this one is a part of.
    pub outer: Option<&'a PassRun<'a>>,
    pub iteration: u32,
}

impl<'a> PassRun<'a> {
    /// This pass, then each that it draws in the place of: a part with no target has its effect's.
    pub fn lineage(&'a self) -> impl Iterator<Item = &'a PassRun<'a>> {
        std::iter::successors(Some(self), |run| {
            run.outer.filter(|_| run.pass.target.is_none() && run.pass.compute.is_none())
        })
    }

    pub fn target(&'a self) -> Name {
        self.lineage()
            .find_map(|run| run.pass.target.clone())
            .unwrap_or_else(|| Name::new(OUTPUT, &self.pass.place))
    }

    /// The options that the pass gives its effect, then those that the script set.
    pub fn options(&self) -> impl Iterator<Item = &'a (Name, At<Expr>)> {
        self.pass.options.0.iter().chain(self.set.into_iter().flat_map(|look| &look.uniforms.0))
    }

    /// Where to point in the user's own file.
    pub fn place(&self) -> &'a Place {
        self.outer.map_or(&self.pass.place, |outer| outer.place())
    }
}

pub struct Planner<'a> {
    pub revision: &'a Revision,
    pub frame: &'a FrameValues<'a>,
    pub script: &'a mut Script,
    pub stores: Stores<'a>,
    pub arena: Arena,
    pub usage: Option<&'a mut Usage>,
    /// The main camera is `camera`.
    pub cameras: Vec<(String, View)>,
    lights: Named<Light>,
    passes: u32,
    pub draws: u32,
}

impl<'a> Planner<'a> {
    pub fn plan(
        revision: &Revision,
        script: &mut Script,
        request: &Request,
        carried: &Carried,
        usage: Option<&mut Usage>,
    ) -> Result<Plan> {
        let (scene, limits) = (&revision.scene, &revision.environment.limits);
        limits.check_size(request.size)?;
        let named = scene.param_values(&request.overrides, request.moment.time);
        let commands = script.frame(&request.frame_info(scene, &named))?;
        let mut frame = FrameValues { request, delta: 1.0 / scene.fps(), named };
        let mut changes = Changes::new(revision);
        commands.into_iter().try_for_each(|command| changes.apply(command, &mut frame))?;

        let view = |(name, camera): (String, Camera)| {
            let orbit = if name == MAIN_CAMERA { request.orbit } else { Orbit::default() };
            Ok((name, View::of(&camera, orbit, &Values::of(&frame))?))
        };
        let mut planner = Planner {
            revision,
            frame: &frame,
            script,
            stores: Stores::new(scene, request.size, carried, &revision.library, limits)?,
            arena: Arena::default(),
            usage,
            cameras: changes.cameras.into_iter().map(view).collect::<Result<_>>()?,
            lights: changes.lights,
            passes: 0,
            draws: 0,
        };
        planner.run_all(&changes.pass_names, &changes.edits)?;

        let mut plan = Plan { uniforms: planner.arena.bytes, ..planner.stores.finish() };
        let shown = plan.wanted.map(|slot| plan.slots[slot].name.as_str());
        plan.is_opaque = !scene.is_transparent()
            && shown.and_then(|name| name.split_once('.')).is_some_and(|name| name.0 == OUTPUT);
        if plan.peak_bytes() > limits::bytes(limits.scene_gpu_mib) {
            return Err(exceeded(
                format!(
                    "a frame of {} needs {} MiB of GPU memory",
                    request.size,
                    plan.peak_bytes() >> 20
                ),
                "scene_gpu_mib",
            ));
        }
        Ok(plan)
    }

    fn run_all(&mut self, names: &[String], edits: &HashMap<usize, Edits>) -> Result<()> {
        let (scene, request) = (&self.revision.scene, self.frame.request);
        let mut report = Report::default();
        for (index, (pass, name)) in scene.passes.iter().zip(names).enumerate() {
            let edits = edits.get(&index);
            let script_draws = edits.map_or(&[][..], |edits| &edits.draws);
            let run = PassRun {
                name,
                pass,
                set: edits.map(|edits| &edits.look),
                script_draws,
                outer: None,
                iteration: 0,
            };
            if report.keep(self.run(run, edits.and_then(|edits| edits.enabled))).is_none() {
                // Later passes are still checked, without the errors that would follow from this one.
                self.skip(&run);
            }
        }
        report.or_ok(())?;

        if !self.stores.framebuffers[OUTPUT]
            .iter()
            .any(|target| self.stores.contents.contains_key(&target.name))
        {
            let warning = scene.passes[scene.passes.len() - 1]
                .place
                .warning("no pass draws to `output`, so the picture is black");
            self.warn(warning.hint("leave `target` out of the last pass"));
        }
        match (&request.after, self.stores.plan.wanted) {
            (None, _) => self.take_wanted(),
            (Some(after), None) => Err(Place::Nowhere.unknown("pass", after, names)),
            (Some(_), Some(_)) => Ok(()),
        }
    }

    fn take_wanted(&mut self) -> Result<()> {
        self.stores.pass = ("(clear)".into(), Place::Nowhere);
        self.stores.plan.wanted = Some(self.stores.read_named(&self.frame.request.buffer)?.index);
        Ok(())
    }

    /// Plans a pass as often as it runs. `enabled` overrules its `when`.
    pub fn run(&mut self, run: PassRun, enabled: Option<bool>) -> Result<()> {
        let (pass, values, most) =
            (run.pass, Values::of(self.frame), self.revision.environment.limits.passes);
        check_keys(pass)?;
        let is_on = enabled
            .map_or_else(|| pass.when.as_ref().map_or(Ok(true), |when| when.holds(&values)), Ok)?;
        let iterations =
            pass.iterations.as_ref().map_or(Ok(1), |count| count.count(&values, u32::MAX))?;
        if !is_on || iterations == 0 {
            self.skip(&run);
        }
        for iteration in (0..iterations).take_while(|_| is_on) {
            self.passes += 1;
            if self.passes > most {
                return Err(exceeded(format!("a frame has more than {most} passes"), "passes")
                    .or_at(run.place()));
            }
            self.stores.pass = (run.name.into(), run.place().clone());
            let run = PassRun {
                iteration: if pass.iterations.is_some() { iteration } else { run.iteration },
                ..run
            };
            match (&pass.effect, &pass.compute) {
                (Some(effect), _) => self.effect(&run, effect),
                (_, Some(shader)) => self.compute(&run, shader),
                _ => self.render(&run),
            }
            .map_err(|report| report.or_at(run.place()))?;
        }
        if self.frame.request.after.as_deref() == Some(run.name) {
            self.take_wanted()
        } else {
            Ok(())
        }
    }

    /// What a pass that does not run would have been the first to write is cleared.
    fn skip(&mut self, run: &PassRun) {
        let stores = &mut self.stores;
        let own = stores
            .framebuffers
            .get(&run.target().value)
            .filter(|_| run.pass.compute.is_none())
            .into_iter()
            .flatten();
        let stored = run
            .pass
            .look
            .inputs
            .0
            .iter()
            .filter(|_| run.pass.compute.is_some())
            .filter_map(|(_, input)| stores.target(&input.source));
        let blanks: Vec<_> =
            own.chain(stored).map(|target| (target.name.clone(), target.blank())).collect();
        for (name, blank) in blanks {
            stores.contents.entry(name).or_insert(blank);
        }
    }

    /// The camera of a pass whose target has the size `size`.
    pub fn lens(&mut self, run: &PassRun, size: Size) -> Result<Lens> {
        let main = Name::new(MAIN_CAMERA, run.place());
        let name = run.lineage().find_map(|run| run.pass.camera.as_ref()).unwrap_or(&main);
        let index = self.cameras.iter().position(|(own, _)| *own == name.value);
        let index = index.ok_or_else(|| {
            name.place.unknown("camera", name, self.cameras.iter().map(|(own, _)| own))
        })?;
        let view = &mut self.cameras[index].1;
        if !view.has_own_aspect {
            view.aspect = Some(size.width as f32 / size.height as f32);
        }
        let (view, values) = (*view, Values::of(self.frame));
        let mut lights: Vec<Data> = self
            .lights
            .values()
            .map(|light| light_data(light, &view, &values))
            .collect::<Result<_>>()?;
        lights.extend(lights.is_empty().then(|| default_light(&view)));
        Ok(Lens { view, lights: Data::List(lights).into() })
    }

    pub fn warn(&mut self, warnings: Report) {
        if let Some(usage) = &mut self.usage {
            usage.warn(warnings);
        }
    }
}

/// Refuses keys that belong to another kind of pass, which would otherwise do nothing.
fn check_keys(pass: &Pass) -> Result<()> {
    let look = &pass.look;
    let draws = pass.draws.is_some()
        || [&look.shader, &look.vertex, &look.fragment, &look.material]
            .iter()
            .any(|key| key.is_some());
    let (is_effect, is_compute) = (pass.effect.is_some(), pass.compute.is_some());
    let has_no_target = pass.target.as_ref().is_some_and(|target| target.value == "none");
    let faults = [
        (
            is_effect && !look.uniforms.0.is_empty(),
            "an effect has no `uniforms`",
            "its values go in `options`",
        ),
        (
            u8::from(draws) + u8::from(is_effect) + u8::from(is_compute) > 1,
            "a pass has an `effect`, or a `compute` shader, or shaders and `draws`",
            "split it into two passes",
        ),
        (
            !is_effect && pass.input.is_some(),
            "`input` goes with `effect`",
            "a shader's images go in `inputs = { name = \"image\" }`",
        ),
        (
            !is_effect && !pass.options.0.is_empty(),
            "`options` goes with `effect`",
            "a shader's values go in `uniforms`",
        ),
        (
            !is_compute && (pass.threads.is_some() || pass.workgroups.is_some()),
            "`threads` and `workgroups` go with `compute`",
            "name the shader as `compute = \"file\"`",
        ),
        (
            is_compute && (pass.clear.is_some() || (pass.target.is_some() && !has_no_target)),
            "a compute pass has no `target` or `clear`",
            "bind what it stores to in `inputs`",
        ),
        (
            pass.size.is_some() && !has_no_target,
            "`size` goes with `target = \"none\"`",
            "a pass has the size of its target; give the framebuffer a `size`",
        ),
    ];
    faults
        .iter()
        .find(|fault| fault.0)
        .map_or(Ok(()), |(_, message, hint)| Err(pass.place.error(*message).hint(*hint)))
}
