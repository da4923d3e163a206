//! Plans one frame: runs the script, then walks the scene's passes in order.

use std::collections::HashSet;

use super::binder::Binder;
use super::camera::{Cameras, MAIN_CAMERA, PassCamera};
use super::changes::Changes;
use super::draw_list::DrawBudget;
use super::library::Library;
use super::pass_run::{PassRun, check_keys};
use super::render_pass::RenderPass;
use super::request::Request;
use super::resources::Resources;
use super::usage::Usage;
use super::values::{FrameValues, Values};
use super::{compute_pass, effects, filters};
use crate::diagnostic::{Place, Report, Result};
use crate::limits::{self, exceeded};
use crate::plan::{Carried, PlannedFrame, SlotRef};
use crate::scene::{Name, OUTPUT, Scene, Size};
use crate::script::Script;

/// What all the frames of one revision are planned from.
#[derive(Clone, Copy)]
pub struct LoadedScene<'a> {
    pub scene: &'a Scene,
    pub library: &'a Library,
    /// The passes that `on_frame` draws into. With no draws in some frame they still do not cover.
    pub drawn_into: &'a HashSet<String>,
}

/// The plan is not culled. `usage` collects what the scene's trial wants to know.
pub fn plan(
    loaded: LoadedScene,
    script: &Script,
    request: &Request,
    carried: &Carried,
    usage: Option<&mut Usage>,
) -> Result<PlannedFrame> {
    let LoadedScene {
        scene,
        library,
        drawn_into,
    } = loaded;
    let limits = &library.limits;
    limits.check_size(request.size)?;
    let mut frame = FrameValues::new(scene, request);
    let mut changes = Changes::new(scene);
    for command in script.frame(&frame.for_script())? {
        changes.apply(command, &mut frame)?;
    }

    let mut planner = Planner {
        frame: &frame,
        script,
        drawn_into,
        cameras: Cameras::new(
            &changes.cameras,
            &changes.lights,
            request.orbit,
            &Values::of(&frame),
        )?,
        resources: Resources::new(scene, library, request, carried)?,
        usage,
        passes: 0,
        draw_budget: DrawBudget::new(limits.draws),
        wanted: None,
    };
    for (name, mesh) in library
        .meshes
        .iter()
        .filter(|(_, mesh)| !mesh.first.cameras.is_empty())
    {
        planner
            .cameras
            .add_of_mesh(name, &mesh.at(request.moment.time)?.cameras);
    }
    planner.run_all(&changes)?;
    let wanted = planner.wanted_slot(&changes.pass_names)?;
    let mut planned = planner.resources.finish(wanted);

    let plan = &mut planned.plan;
    let shows_output = plan.slots[wanted.index]
        .name
        .split_once('.')
        .is_some_and(|(framebuffer, _)| framebuffer == OUTPUT);
    plan.is_opaque = shows_output && !scene.is_transparent();
    plan.most_stage_bytes = limits::bytes(limits.stage_mib);
    let bytes = plan.peak_bytes();
    if bytes > limits::bytes(limits.scene_gpu_mib) {
        let message = format!(
            "a frame of {} needs {} MiB of GPU memory",
            request.size,
            bytes >> 20
        );
        return Err(exceeded(message, "scene_gpu_mib"));
    }
    Ok(planned)
}

struct Planner<'a, 'u> {
    frame: &'a FrameValues<'a>,
    script: &'a Script,
    drawn_into: &'a HashSet<String>,
    cameras: Cameras<'a>,
    resources: Resources<'a>,
    usage: Option<&'u mut Usage>,
    /// How many have run, each iteration counted.
    passes: u32,
    draw_budget: DrawBudget,
    /// What the request asks for, once the pass of its `after` has run.
    wanted: Option<SlotRef>,
}

impl Planner<'_, '_> {
    fn run_all(&mut self, changes: &Changes) -> Result<()> {
        let scene = self.resources.scene;
        let mut report = Report::default();
        for (index, (pass, name)) in scene.passes.iter().zip(&changes.pass_names).enumerate() {
            let edits = changes.edits.get(&index);
            let run = PassRun {
                name,
                pass,
                script_settings: edits.map(|edits| &edits.settings),
                script_draws: edits.map_or(&[], |edits| &edits.draws),
                outer: None,
                iteration: 0,
            };
            if report
                .keep(self.run(run, edits.and_then(|edits| edits.enabled)))
                .is_none()
            {
                // Later passes are still checked, without the errors that would follow from this one.
                self.skip(&run);
            }
        }
        report.or_ok(())?;

        let output = self
            .resources
            .framebuffers
            .attachments(OUTPUT)
            .unwrap_or_default();
        if let (Some(usage), Some(last)) = (&mut self.usage, scene.passes.last())
            && output
                .iter()
                .all(|target| self.resources.content(target).is_none())
        {
            let warning = last
                .place
                .warning("no pass draws to `output`, so the picture is black")
                .coded("no_output_pass");
            usage.warn(warning.hint("leave `target` out of the last pass"));
        }
        Ok(())
    }

    /// Plans a pass as often as it runs. `enabled` overrules its `when`.
    fn run(&mut self, run: PassRun, enabled: Option<bool>) -> Result<()> {
        let (pass, values) = (run.pass, Values::of(self.frame));
        check_keys(pass)?;
        let is_on = match (enabled, &pass.when) {
            (Some(enabled), _) => enabled,
            (None, Some(when)) => when.holds(&values)?,
            (None, None) => true,
        };
        let iterations = pass
            .iterations
            .as_ref()
            .map_or(Ok(1), |count| count.count(&values, u32::MAX))?;
        if !is_on || iterations == 0 {
            self.skip(&run);
        } else {
            for iteration in 0..iterations {
                // The parts of an effect count with their pass, unless they have rounds of their own.
                let iteration = if pass.iterations.is_some() {
                    iteration
                } else {
                    run.iteration
                };
                self.run_once(&PassRun { iteration, ..run })
                    .map_err(|report| report.or_at(run.place()))?;
            }
        }
        if self.frame.request.after.as_deref() == Some(run.name) {
            self.wanted = Some(self.read_wanted()?);
        }
        Ok(())
    }

    fn run_once(&mut self, run: &PassRun) -> Result<()> {
        let most = self.resources.library.limits.passes;
        self.passes += 1;
        if self.passes > most {
            return Err(exceeded(
                format!("a frame has more than {most} passes"),
                "passes",
            ));
        }
        self.resources.builder.begin_pass(run.name, run.place());
        let values = Values {
            iteration: run.iteration,
            ..Values::of(self.frame)
        };
        let frame_size = self.frame.request.size;

        if let Some(effect) = &run.pass.effect {
            let parts = if filters::is_file(effect, self.script) {
                filters::expand(run, effect, &values, &mut self.resources)?
            } else {
                effects::expand(run, effect, &values, self.script, &mut self.resources)?
            };
            for (name, pass) in &parts {
                let part = PassRun {
                    name,
                    pass,
                    script_settings: None,
                    script_draws: &[],
                    outer: Some(run),
                    iteration: run.iteration,
                };
                self.run(part, None)?;
            }
            Ok(())
        } else if let Some(shader) = &run.pass.compute {
            let camera = self.camera_of(run, frame_size)?;
            let values = Values {
                cameras: self.cameras.views(),
                camera: Some(&camera),
                ..values
            };
            compute_pass::plan(
                run,
                shader,
                values,
                Binder::new(&mut self.resources, self.usage.as_deref_mut()),
            )
        } else {
            let pass = RenderPass::new(
                run,
                self.drawn_into.contains(run.name),
                frame_size,
                &self.resources,
                &values,
            )?;
            let camera = self.camera_of(run, pass.size())?;
            let values = Values {
                cameras: self.cameras.views(),
                camera: Some(&camera),
                ..values
            };
            pass.plan(
                values,
                &mut self.resources,
                self.usage.as_deref_mut(),
                &mut self.draw_budget,
            )
        }
    }

    /// What a pass that does not run would have been the first to write is cleared.
    fn skip(&mut self, run: &PassRun) {
        let framebuffers = &self.resources.framebuffers;
        let targets: Vec<_> = if run.pass.compute.is_some() {
            let inputs = run.pass.settings.inputs.0.iter();
            inputs
                .filter_map(|(_, input)| framebuffers.find(&input.source))
                .cloned()
                .collect()
        } else {
            framebuffers
                .attachments(&run.target())
                .unwrap_or_default()
                .to_vec()
        };
        for target in &targets {
            self.resources.clear_if_unwritten(target);
        }
    }

    fn camera_of(&mut self, run: &PassRun, target: Size) -> Result<PassCamera> {
        let main = Name::new(MAIN_CAMERA, run.place());
        let name = run
            .lineage()
            .find_map(|run| run.pass.camera.as_ref())
            .unwrap_or(&main);
        self.cameras.for_pass(name, target, &Values::of(self.frame))
    }

    fn wanted_slot(&mut self, pass_names: &[String]) -> Result<SlotRef> {
        match (&self.frame.request.after, self.wanted) {
            (None, _) => self.read_wanted(),
            (Some(_), Some(slot)) => Ok(slot),
            (Some(after), None) => Err(Place::Nowhere.unknown("pass", after, pass_names)),
        }
    }

    fn read_wanted(&mut self) -> Result<SlotRef> {
        self.resources
            .builder
            .begin_pass("(clear)", &Place::Nowhere);
        self.resources
            .read_named(&self.frame.request.buffer, self.frame.request.part)
    }
}
