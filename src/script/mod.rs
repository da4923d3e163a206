//! The Lua sandbox and its API.

mod annotations;
mod api;
mod convert;
mod draws;
mod effect;
mod errors;
mod frame;
mod patterns;
mod purity;
mod repeats;
mod rewind;
mod sandbox;
mod tables;

use std::sync::Arc;

use mlua::Function;

pub use annotations::annotations;
pub use api::Declaration;
pub use effect::EffectCall;
pub use frame::{Command, Draws, FrameInfo};
pub use sandbox::Printer;

use crate::diagnostic::{Place, Result};
use crate::files::Files;
use crate::limits::Limits;
use crate::scene::read::Named;
use crate::scene::{Data, Name};
use sandbox::Sandbox;

/// Declares the built-in effects and materials.
const PRELUDE: &str = "builtin:scripts/prelude.lua";

/// A function that a script handed over, and where it did.
#[derive(Clone)]
struct Callback {
    function: Function,
    place: Place,
}

/// A scene's scripts, loaded. Two that start from the same files behave the same.
pub struct Script {
    sandbox: Sandbox,
    on_frame: Vec<Callback>,
    on_step: Vec<Callback>,
    effects: Named<effect::Effect>,
    frame_methods: mlua::Table,
    mark: rewind::Mark,
}

/// What scripts declared while they loaded.
pub struct Declarations {
    pub builtin: Vec<Declaration>,
    pub own: Vec<Declaration>,
}

impl Script {
    pub fn start(
        files: &Arc<Files>,
        scripts: &[Name],
        limits: &Limits,
        printer: Printer,
    ) -> Result<(Self, Declarations)> {
        let sandbox = Sandbox::new(files, limits, printer)?;
        let frame_methods = sandbox.run(&Place::Nowhere, |lua| {
            api::install(lua)?;
            frame::methods(lua)
        })?;
        sandbox.run_file(&Name::new(PRELUDE, &Place::Nowhere))?;
        let builtin = api::take_declarations(&sandbox.lua);
        scripts.iter().try_for_each(|script| sandbox.run_file(script))?;
        let api::Loading { declarations: own, on_frame, on_step, effects } =
            api::finish(&sandbox.lua);
        Ok((
            Self { sandbox, on_frame, on_step, effects, frame_methods, mark: rewind::Mark::None },
            Declarations { builtin, own },
        ))
    }

    /// Whether both were loaded from the same text.
    pub fn has_sources_of(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|script| script.sandbox.sources());
        own.iter()
            .map(|own| (&own.name, &own.text))
            .eq(other.iter().map(|other| (&other.name, &other.text)))
    }

    pub fn has_steps(&self) -> bool {
        !self.on_step.is_empty()
    }

    /// Runs `on_step` for the frame `frame`.
    pub fn step(&mut self, frame: u64, delta: f64, params: &Named<Data>) -> Result<()> {
        if self.has_steps() && matches!(self.mark, rewind::Mark::Undo(_)) {
            self.mark = rewind::Mark::None;
        }
        for callback in &self.on_step {
            self.sandbox.run(&callback.place, |lua| {
                // The complement keeps these numbers apart from those of `on_frame`.
                self.sandbox.reseed(!(frame as i64))?;
                callback
                    .function
                    .call::<()>((delta, convert::strict_table(lua, "parameter", params)?))
            })?;
        }
        Ok(())
    }

    /// Whether `print` is heard. Replays and trial runs would repeat what was printed before.
    pub fn set_audible(&self, audible: bool) {
        self.sandbox.set_audible(audible);
    }
}
