//! A scene as its files were at one moment: read, checked, and ready to plan frames.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::Mutex;

use super::library::{Library, ShaderCache};
use super::planner::Planner;
use super::usage::Usage;
use super::{Carried, Graph, Moment, Plan, Request, single_shader};
use crate::diagnostic::{Place, Report, Result};
use crate::files::{Files, Location};
use crate::hash::Digest;
use crate::limits::Limits;
use crate::scene::read::{FromNode, defaults};
use crate::scene::{Data, Name, Node, ParamKind, Scene};
use crate::script::{Command, Printer, Script};

/// What loading needs besides the files.
#[derive(Clone)]
pub struct Environment {
    pub limits: Limits,
    pub shaders: Arc<ShaderCache>,
    pub printer: Printer,
}

pub struct Revision {
    /// The same for equal files.
    pub id: Digest,
    pub scene: Scene,
    pub warnings: Report,
    /// Frame N is the result of all the frames before it.
    pub is_stateful: bool,
    /// Of frame 0 at the defaults.
    pub first_graph: Graph,
    pub(super) library: Library,
    pub(super) environment: Environment,
    /// The passes that `on_frame` draws into. With no draws in some frame they still do not cover.
    pub(super) drawn_into: HashSet<String>,
    script: Mutex<Script>,
}

impl Revision {
    /// Also gives the plans that it was tried with, for an engine to build their pipelines.
    pub fn load(
        files: &Arc<Files>,
        location: &Location,
        environment: &Environment,
    ) -> Result<(Self, Vec<Plan>)> {
        let source = files.text(location)?;
        let start = Place::Line(source.clone(), 1);
        let own_name = Name::new(location.file_name(), &start);
        let mut scene: Scene = defaults();
        match location.extension().as_str() {
            "toml" => scene = Scene::from_node(&Node::from_toml(&source)?)?,
            "lua" => scene.script.0.push(own_name),
            _ => single_shader::declare(&mut scene, files, own_name)?,
        }

        let (mut script, declarations) = Script::start(
            files,
            &scene.script.0,
            &environment.limits,
            environment.printer.clone(),
        )?;
        let mut report = Report::default();
        for own in &declarations.own {
            report.keep(scene.declare(own.kind, own.name.as_ref(), &own.node));
        }
        for builtin in &declarations.builtin {
            // A scene's own material wins over a built-in one, also over those of later releases.
            if !builtin.name.as_ref().is_some_and(|name| scene.materials.contains_key(&name.value))
            {
                report.keep(scene.declare(builtin.kind, builtin.name.as_ref(), &builtin.node));
            }
        }
        report.or_ok(())?;
        scene.finish()?;
        if scene.passes.is_empty() {
            return Err(start
                .error("the scene has no passes")
                .hint("add a `[[passes]]` table, or call `scene.pass`"));
        }
        let (library, mut warnings) =
            Library::load(files, &scene, &environment.limits, &environment.shaders)?;

        script.set_audible(false);
        let request = Request::new(scene.size());
        let commands = try_script(&mut script, &scene, &mut warnings)?;
        let drawn = |command| {
            if let Command::Draw { pass, .. } = command { Some(pass.value) } else { None }
        };
        let mut revision = Self {
            id: Digest::default(),
            is_stateful: script.has_steps() || scene.has_persistent(),
            drawn_into: commands
                .into_iter()
                .filter_map(drawn)
                .chain(script.passes_named_in_draws())
                .collect(),
            first_graph: Graph::default(),
            scene,
            warnings,
            library,
            environment: environment.clone(),
            script: Mutex::new(script),
        };
        let (plans, findings) =
            revision.try_out(&request).map_err(|report| report.or_at(&start))?;
        revision.warnings.add(findings);
        revision.first_graph = revision.graph(&plans[0]);
        revision.script.get_mut().set_audible(true);
        revision.id = files.digest(location);
        Ok((revision, plans))
    }

    /// Plans the first frames, and frame 0 with each switch and choice in each position, so that
    /// faults show now and not when somebody moves a control.
    fn try_out(&self, first: &Request) -> Result<(Vec<Plan>, Report)> {
        let mut usage = Usage::default();
        let mut script = self.script.lock();
        let mut plan = |script: &mut Script, request: &Request| {
            script.rewound(|script| {
                Planner::plan(self, script, request, &Carried::new(), Some(&mut usage))
            })
        };
        let mut plans = vec![plan(&mut script, first)?];
        for (name, param) in &self.scene.params {
            let values: Vec<Data> = match param.kind {
                ParamKind::Bool => vec![Data::Bool(!param.default.is_true())],
                _ => param
                    .choices
                    .iter()
                    .filter(|c| param.default.word() != Some(c))
                    .take(32)
                    .cloned()
                    .map(Data::Word)
                    .collect(),
            };
            for value in values {
                let request =
                    Request { overrides: [(name.clone(), value)].into(), ..first.clone() };
                plans.push(plan(&mut script, &request)?);
            }
        }
        if self.is_stateful {
            let next = Request { moment: Moment::of_frame(1, self.scene.fps()), ..first.clone() };
            let mut script = self.fresh_script()?;
            self.step(&mut script, &next)?;
            plans.push(plan(&mut script, &next)?);
        }
        let findings = usage.findings();
        if findings.has_errors() { Err(findings) } else { Ok((plans, findings)) }
    }

    /// The scripts as they are just after loading, and silent.
    pub fn fresh_script(&self) -> Result<Script> {
        let is_loaded = Arc::new(std::sync::OnceLock::new());
        let (loaded, printer) = (is_loaded.clone(), self.environment.printer.clone());
        let after_loading: Printer =
            Arc::new(move |line| loaded.get().into_iter().for_each(|()| printer(line)));
        let (script, _) = Script::start(
            &self.library.files,
            &self.scene.script.0,
            &self.environment.limits,
            after_loading,
        )?;
        is_loaded.get_or_init(|| ());
        script.set_audible(false);
        Ok(script)
    }

    /// Runs `on_step` for the frame of `request`.
    pub fn step(&self, script: &mut Script, request: &Request) -> Result<()> {
        let params = self.scene.param_values(&request.overrides, request.moment.time);
        script.step(request.moment.frame, 1.0 / self.scene.fps(), &params)
    }

    /// Plans a frame that follows no other. The plan is not culled.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        // A frame on which the script hangs must not hold up the others.
        match self.script.try_lock_for(std::time::Duration::from_millis(500)) {
            Some(mut script) => self.plan_from(&mut script, request, &Carried::new()),
            None => {
                let mut script = self.fresh_script()?;
                // The same trial as at loading leaves its variables the same.
                try_script(&mut script, &self.scene, &mut Report::default())?;
                self.plan_from(&mut script, request, &Carried::new())
            }
        }
    }

    /// Plans a frame from the state of a script and of the persistent resources.
    pub fn plan_from(
        &self,
        script: &mut Script,
        request: &Request,
        carried: &Carried,
    ) -> Result<Plan> {
        script.rewound(|script| Planner::plan(self, script, request, carried, None))
    }
}

/// Checks that `on_frame` keeps no state, and gives all that it asked for meanwhile.
fn try_script(script: &mut Script, scene: &Scene, warnings: &mut Report) -> Result<Vec<Command>> {
    let request = Request::new(scene.size());
    let params = scene.param_values(&request.overrides, 0.0);
    script.check_purity(&request.frame_info(scene, &params), warnings)
}
