//! A scene as its files were at one moment: read, checked, and ready to plan frames.

use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;

use super::camera::{Flight, MAIN_CAMERA};
use super::changes::Changes;
use super::filters;
use super::frame::{self, LoadedScene};
use super::graph::Graph;
use super::library::{Library, ShaderCache};
use super::request::{Moment, Request};
use super::usage::Usage;
use super::values::{FrameValues, Values};
use crate::asset::Assets;
use crate::diagnostic::{Report, Result};
use crate::ffmpeg::Media;
use crate::files::{BUILTIN, Files, Location};
use crate::hash::Digest;
use crate::import;
use crate::limits::Limits;
use crate::plan::{Carried, PlannedFrame};
use crate::scene::read::{FromNode, defaults};
use crate::scene::{Data, Keys, Name, Node, Param, ParamKind, Scene, Value};
use crate::script::{Declarations, Printer, Script};

/// What loading needs besides the files.
#[derive(Clone)]
pub struct Environment {
    pub limits: Limits,
    pub shaders: Arc<ShaderCache>,
    pub printer: Printer,
    /// The files that were named beside a shader.
    pub inputs: Vec<Location>,
}

pub struct Revision {
    /// The same for equal files.
    pub id: Digest,
    pub scene: Scene,
    pub warnings: Report,
    /// Frame N is the result of all the frames before it.
    pub is_stateful: bool,
    /// Of the scene's own, or of an ISF filter's.
    pub has_persistent: bool,
    /// Of frame 0 at the defaults.
    pub first_graph: Graph,
    library: Library,
    printer: Printer,
    /// See [`LoadedScene::drawn_into`].
    drawn_into: HashSet<String>,
    script: Mutex<Script>,
    flight: OnceLock<Flight>,
}

impl Revision {
    /// Also gives the frames that it was tried with, for an engine to build their pipelines.
    pub fn load(
        files: &Arc<Files>,
        location: &Location,
        environment: &Environment,
    ) -> Result<(Self, Vec<PlannedFrame>)> {
        let Environment {
            limits,
            shaders,
            printer,
            inputs,
        } = environment;
        let (mut scene, mut assets, mut warnings): (Scene, _, _) =
            (defaults(), Assets::default(), Report::default());
        let mut has_key_values = false;
        let start = import::start_of(files, location)?;
        match location.extension().as_str() {
            "toml" => {
                let node = Node::from_toml(&files.text(location)?)?;
                scene = Scene::from_node(&node)?;
                has_key_values = names_a_key(&node);
            }
            "lua" => scene.script.0.push(Name::new(location.file_name(), &start)),
            _ => {
                import::Imported {
                    scene,
                    assets,
                    warnings,
                } = import::open(files, location, inputs, limits)?
            }
        }
        let (script, declarations) =
            Script::start(files, &scene.script.0, limits, printer.clone(), true)?;
        declare_all(&mut scene, &declarations)?;
        if scene.passes.is_empty() {
            return Err(start
                .error("the scene has no passes")
                .hint("add a `[[passes]]` table, or call `scene.pass`"));
        }
        let (library, of_assets) = Library::load(files, &scene, assets, limits, shaders)?;
        warnings.add(of_assets);

        script.set_audible(false);
        let drawn_into = try_script(&script, &scene, &mut warnings)?;
        let mut effects = scene.passes.iter().filter_map(|pass| pass.effect.as_ref());
        let has_persistent = scene.has_persistent()
            || effects.any(|effect| {
                filters::is_file(effect, &script)
                    && library
                        .filter(effect)
                        .is_ok_and(|filter| filter.has_persistent())
            });
        let mut revision = Self {
            id: Digest::default(),
            is_stateful: script.has_steps(),
            has_persistent,
            first_graph: Graph::default(),
            scene,
            warnings,
            library,
            printer: printer.clone(),
            drawn_into,
            script: Mutex::new(script),
            flight: OnceLock::new(),
        };
        let may_read_keys = revision.script.lock().may_read_keys();
        revision.note_keys(has_key_values || may_read_keys);
        let (frames, findings) = revision.try_out().map_err(|report| report.or_at(&start))?;
        revision.warnings.add(findings);
        // An effect may use a filter that keeps state.
        revision.has_persistent |= frames.iter().any(|frame| !frame.plan.kept.is_empty());
        revision.is_stateful |= revision.has_persistent;
        revision.first_graph = revision.graph(&frames[0]);
        revision.script.get_mut().set_audible(true);
        revision.id = files.digest(location);
        Ok((revision, frames))
    }

    /// Frame 0 at the defaults, and then with each switch and choice in each position.
    pub fn trial_requests(&self) -> Vec<Request> {
        let first = Request::new(self.scene.size());
        let mut requests = vec![first.clone()];
        for (name, param) in &self.scene.params {
            for value in other_positions(param) {
                requests.push(Request {
                    overrides: [(name.clone(), value)].into(),
                    ..first.clone()
                });
            }
        }
        requests
    }

    pub fn library(&self) -> &Library {
        &self.library
    }

    /// Whether the script draws into the pass in some frame.
    pub fn is_drawn_into(&self, pass: &str) -> bool {
        self.drawn_into.contains(pass)
    }

    /// Plans the first frames, and frame 0 with each switch and choice in each position, so that
    /// faults show now and not when somebody moves a control.
    fn try_out(&self) -> Result<(Vec<PlannedFrame>, Report)> {
        let requests = self.trial_requests();
        let first = requests[0].clone();
        let (mut usage, mut frames) = (Usage::default(), Vec::new());
        let mut script = self.script.lock();
        for request in &requests {
            frames.push(self.plan_noting(
                &mut script,
                request,
                &Carried::new(),
                Some(&mut usage),
            )?);
        }
        if self.is_stateful {
            let second = Request {
                moment: Moment::of_frame(1, self.scene.fps()),
                ..first
            };
            let mut script = self.fresh_script()?;
            self.step(&mut script, &second)?;
            frames.push(self.plan_noting(
                &mut script,
                &second,
                &Carried::new(),
                Some(&mut usage),
            )?);
        }
        let findings = usage.findings();
        if findings.has_errors() {
            Err(findings)
        } else {
            Ok((frames, findings))
        }
    }

    /// The scripts as they are just after loading, and silent.
    pub fn fresh_script(&self) -> Result<Script> {
        let Library { files, limits, .. } = &self.library;
        let (script, _) = Script::start(
            files,
            &self.scene.script.0,
            limits,
            self.printer.clone(),
            false,
        )?;
        Ok(script)
    }

    /// Runs `on_step` for the frame of `request`.
    pub fn step(&self, script: &mut Script, request: &Request) -> Result<()> {
        let values = FrameValues::new(&self.scene, request);
        let stepped = script.step(&values.for_script());
        self.note_keys(script.has_read_keys());
        stepped
    }

    /// The first of its textures that is a sound.
    pub fn sound(&self) -> Option<Arc<Media>> {
        self.library
            .textures
            .values()
            .find_map(|texture| texture.clip.as_ref()?.sound().cloned())
    }

    /// Whether fronts give it the keyboard. A frame can change this, though only to true.
    pub fn takes_keys(&self) -> bool {
        self.library.takes_keys.load(Ordering::Relaxed) || self.flight().is_some()
    }

    /// That of the main camera, in the first frame in which it flew.
    pub fn flight(&self) -> Option<Flight> {
        self.flight.get().copied()
    }

    fn note_keys(&self, are_read: bool) {
        self.library
            .takes_keys
            .fetch_or(are_read, Ordering::Relaxed);
    }

    fn flight_at(&self, script: &Script, request: &Request) -> Result<Option<Flight>> {
        let mut frame = FrameValues::new(&self.scene, request);
        let mut changes = Changes::new(&self.scene);
        for command in script.frame(&frame.for_script())? {
            changes.apply(command, &mut frame)?;
        }
        Flight::of(&changes.cameras[MAIN_CAMERA], &Values::of(&frame))
    }

    /// Plans a frame that follows no other. The plan is not culled.
    pub fn plan(&self, request: &Request) -> Result<PlannedFrame> {
        // A frame on which the script hangs must not hold up the others.
        if let Some(mut script) = self.script.try_lock_for(Duration::from_millis(500)) {
            return self.plan_from(&mut script, request, &Carried::new());
        }
        let mut script = self.fresh_script()?;
        // The same trial as at loading leaves its variables the same.
        try_script(&script, &self.scene, &mut Report::default())?;
        self.plan_from(&mut script, request, &Carried::new())
    }

    /// Plans a frame from the state of a script and of the persistent resources.
    pub fn plan_from(
        &self,
        script: &mut Script,
        request: &Request,
        carried: &Carried,
    ) -> Result<PlannedFrame> {
        self.plan_noting(script, request, carried, None)
    }

    fn plan_noting(
        &self,
        script: &mut Script,
        request: &Request,
        carried: &Carried,
        usage: Option<&mut Usage>,
    ) -> Result<PlannedFrame> {
        let loaded = LoadedScene {
            scene: &self.scene,
            library: &self.library,
            drawn_into: &self.drawn_into,
        };
        let planned =
            script.then_undo(|script| frame::plan(loaded, script, request, carried, usage));
        self.note_keys(script.has_read_keys());
        let planned = planned?;
        let has_set_fly = script.take_has_set_fly();
        if self.flight().is_none()
            && (has_set_fly || self.scene.camera.fly.is_some())
            && let Some(flight) = script.then_undo(|script| self.flight_at(script, request))?
        {
            self.flight.get_or_init(|| flight);
        }
        Ok(planned)
    }

    /// `frame` is not culled.
    pub fn graph(&self, frame: &PlannedFrame) -> Graph {
        Graph::of(frame, &self.scene, &self.library)
    }
}

fn declare_all(scene: &mut Scene, declarations: &Declarations) -> Result<()> {
    let mut report = Report::default();
    for declared in &declarations.of_scene {
        report.keep(scene.declare(declared.kind, declared.name.as_ref(), &declared.node));
    }
    for builtin in &declarations.builtin {
        // A scene's own material wins over a built-in one, also over those of later releases.
        let mut name = builtin.name.clone();
        if let Some(name) = name
            .as_mut()
            .filter(|name| scene.materials.contains_key(&name.value))
        {
            name.value.insert_str(0, BUILTIN);
        }
        report.keep(scene.declare(builtin.kind, name.as_ref(), &builtin.node));
    }
    report.or_ok(())?;
    scene.finish()
}

/// Also where no trial reaches, as in a pass that is switched on later.
fn names_a_key(node: &Node) -> bool {
    let is_key = |text: &str, prefix: &str| {
        text.strip_prefix(prefix)
            .is_some_and(|name| Keys::default().is_down(name).is_some())
    };
    match &node.value {
        Value::Text(text) => is_key(text, "$keys."),
        Value::List(items) => items.iter().any(names_a_key),
        Value::Table(pairs) => pairs
            .iter()
            .any(|(name, value)| is_key(&name.value, "keys.") || names_a_key(value)),
        _ => false,
    }
}

/// Those of a switch or a choice, other than its default.
fn other_positions(param: &Param) -> Vec<Data> {
    const MOST: usize = 32;
    if matches!(param.kind, ParamKind::Bool) {
        return vec![Data::Bool(!param.default.is_true())];
    }
    let others = param
        .choices
        .iter()
        .filter(|choice| param.default.word() != Some(choice));
    others.take(MOST).cloned().map(Data::Word).collect()
}

/// Checks that `on_frame` keeps no state, and gives the passes that it draws into.
fn try_script(script: &Script, scene: &Scene, warnings: &mut Report) -> Result<HashSet<String>> {
    let request = Request::new(scene.size());
    script.try_out(&FrameValues::new(scene, &request).for_script(), warnings)
}
