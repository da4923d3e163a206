//! The Lua sandbox and its API.

mod annotations;
mod api;
mod arrays;
mod convert;
mod draws;
mod drift;
mod effect;
mod errors;
mod frame;
mod host;
mod isolation;
mod keys;
mod lexer;
mod patterns;
mod repeats;
mod sandbox;
mod snapshot;
mod stack;
mod tables;
mod trial;

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub use annotations::annotations;
pub use effect::EffectInstance;
pub use frame::{Command, FrameInfo};
pub use repeats::Draws;
pub use sandbox::Printer;

use crate::diagnostic::{Place, Report, Result};
use crate::files::{BUILTIN, Files};
use crate::limits::Limits;
use crate::scene::Name;
use effect::{Effects, Expansion};
use frame::FrameCallbacks;
use isolation::Isolation;
use sandbox::{Callback, Sandbox};
use tables::Declaration;

/// Declares the built-in effects and materials.
const PRELUDE: &str = "builtin:scripts/prelude.lua";

/// A scene's scripts, loaded. Two that start from the same files behave the same.
pub struct Script {
    sandbox: Sandbox,
    on_frame: FrameCallbacks,
    on_step: Vec<Callback>,
    pub effects: Effects,
    /// None for a scene with no script of its own: the built-in effects keep nothing.
    isolation: Option<Isolation>,
}

/// What scripts declared while they loaded.
pub struct Declarations {
    pub builtin: Vec<Declaration>,
    pub of_scene: Vec<Declaration>,
}

impl Script {
    pub fn start(
        files: &Arc<Files>,
        scripts: &[Name],
        limits: &Limits,
        printer: Printer,
        is_audible: bool,
    ) -> Result<(Self, Declarations)> {
        let sandbox = Sandbox::new(files, limits, printer)?;
        sandbox.set_audible(is_audible);
        sandbox.run(&Place::Nowhere, api::install)?;
        sandbox.run_file(&Name::new(PRELUDE, &Place::Nowhere))?;
        let builtin = api::take_declarations(&sandbox.lua);
        for script in scripts {
            sandbox.run_file(script)?;
        }
        let api::Loading {
            declarations: of_scene,
            on_frame,
            on_step,
            effects,
        } = api::finish(&sandbox.lua);
        let on_frame = FrameCallbacks::new(&sandbox, on_frame)?;
        let mut isolation = None;
        if !scripts.is_empty() {
            let callbacks = on_frame.functions().chain(effects.functions());
            isolation = Some(Isolation::new(
                &sandbox,
                callbacks,
                &on_frame.pass_metatable,
            )?);
        }
        Ok((
            Self {
                sandbox,
                on_frame,
                on_step,
                effects,
                isolation,
            },
            Declarations { builtin, of_scene },
        ))
    }

    /// Checks that `on_frame` keeps no state, and gives the passes that it draws into.
    pub fn try_out(&self, start: &FrameInfo, warnings: &mut Report) -> Result<HashSet<String>> {
        let mut drawn_into = HashSet::new();
        let Some(isolation) = &self.isolation else {
            return Ok(drawn_into);
        };
        let commands = trial::run(&self.sandbox, &self.on_frame, isolation, start, warnings);
        self.sandbox.thaw();
        for command in commands? {
            if let Command::Draw { pass, .. } = command {
                drawn_into.insert(pass.value);
            }
        }
        for source in self
            .sandbox
            .sources()
            .iter()
            .filter(|source| !source.name.starts_with(BUILTIN))
        {
            drawn_into.extend(draws::passes_drawn_into(&source.text));
        }
        Ok(drawn_into)
    }

    /// Runs the work of one frame, and leaves the script as it was before.
    pub fn then_undo<T>(&mut self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        if let Some(isolation) = &mut self.isolation {
            isolation.begin_frame(&self.sandbox)?;
        }
        let result = work(self);
        if let Some(isolation) = &mut self.isolation {
            isolation.end_frame(&self.sandbox)?;
        }
        result
    }

    /// Runs `on_frame`.
    pub fn frame(&self, info: &FrameInfo) -> Result<Vec<Command>> {
        self.on_frame.run(&self.sandbox, info)
    }

    pub fn expand_effect(&self, name: &Name, instance: &EffectInstance) -> Result<Expansion> {
        self.effects.expand(&self.sandbox, name, instance)
    }

    pub fn has_steps(&self) -> bool {
        !self.on_step.is_empty()
    }

    /// Judged by its text, before any frame has read a key.
    pub fn may_read_keys(&self) -> bool {
        let takes_keys = |step: &Callback| step.function.info().num_params >= 3;
        self.on_step.iter().any(takes_keys)
            || self
                .sandbox
                .sources()
                .iter()
                .any(|source| !source.name.starts_with(BUILTIN) && keys::are_named_in(&source.text))
    }

    pub fn has_read_keys(&self) -> bool {
        let host = host::host(&self.sandbox.lua);
        host.has_read_keys.load(Ordering::Relaxed)
    }

    /// Whether `on_frame` has given the main camera `fly` since this was last asked.
    pub fn take_has_set_fly(&self) -> bool {
        let host = host::host(&self.sandbox.lua);
        host.has_set_fly.swap(false, Ordering::Relaxed)
    }

    /// Runs `on_step` for the frame of `info`.
    pub fn step(&mut self, info: &FrameInfo) -> Result<()> {
        for callback in &self.on_step {
            if let Some(isolation) = &mut self.isolation {
                isolation.forget_snapshot();
            }
            self.sandbox.run(&callback.place, |lua| {
                // The complement keeps these numbers apart from those of `on_frame`.
                self.sandbox.reseed(!(info.frame as i64))?;
                let params = convert::strict_table(lua, "parameter", info.params)?;
                let keys = keys::table(lua, info.keys)?;
                callback.function.call::<()>((info.delta, params, keys))
            })?;
        }
        Ok(())
    }

    /// Whether both were loaded from the same text.
    pub fn has_sources_of(&self, other: &Self) -> bool {
        let [these, those] = [self, other].map(|script| script.sandbox.sources());
        these.len() == those.len()
            && these
                .iter()
                .zip(&those)
                .all(|(a, b)| (&a.name, &a.text) == (&b.name, &b.text))
    }

    /// Whether `print` is heard. Replays and trial runs would repeat what was printed before.
    pub fn set_audible(&self, audible: bool) {
        self.sandbox.set_audible(audible);
    }
}
