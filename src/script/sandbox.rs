//! A Lua state with no access to the system, and limits on time and memory.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use mlua::state::GcMode;
use mlua::{Function, Lua, LuaOptions, LuaString, StdLib, Table, Value};

use super::host::{Host, RUNTIME, VECTOR, caller, host};
use super::{errors, patterns};
use crate::diagnostic::{Place, Report, Result, Source};
use crate::files::Files;
use crate::limits::{self, Limits};
use crate::scene::Name;

/// Receives each line that a script prints.
pub type Printer = Arc<dyn Fn(&str) + Send + Sync>;

/// A function that a script handed over, and where it did.
pub struct Callback {
    pub function: Function,
    pub place: Place,
}

pub struct Sandbox {
    pub lua: Lua,
    host: Arc<Host>,
    reseed: Function,
    start_timer: Function,
}

impl Sandbox {
    pub fn new(files: &Arc<Files>, limits: &Limits, printer: Printer) -> Result<Self> {
        Self::open(Arc::new(Host::new(files, limits)), printer)
            .map_err(|error| Report::error(format!("Lua cannot start: {error}")))
    }

    fn open(host: Arc<Host>, printer: Printer) -> mlua::Result<Self> {
        let libraries =
            StdLib::MATH | StdLib::STRING | StdLib::TABLE | StdLib::UTF8 | StdLib::COROUTINE;
        // SAFETY: `timer.lua` takes the debug library away before any script runs, and only sets
        // hooks with it. No bytecode is ever loaded.
        let lua = unsafe { Lua::unsafe_new_with(libraries | StdLib::DEBUG, LuaOptions::default()) };
        // Nearly all that a frame makes is gone by its end.
        lua.gc_set_mode(GcMode::Generational(Default::default()));
        lua.set_app_data(host.clone());
        let services = services(&lua, printer)?;

        let runtime = |text| lua.load(text).set_name(format!("={RUNTIME}"));
        // Vectors first, while `setmetatable` is still the fast one.
        let vector: Table = runtime(include_str!("../../scripts/runtime/vector.lua")).call(())?;
        lua.set_named_registry_value(VECTOR, vector)?;
        // Before the timer, which wraps the same functions and builds `coroutine.wrap` on them.
        runtime(include_str!("../../scripts/runtime/frozen.lua")).call::<()>(&services)?;
        let start_timer =
            runtime(include_str!("../../scripts/runtime/timer.lua")).call(&services)?;
        let reseed = runtime(include_str!("../../scripts/runtime/sandbox.lua")).call(&services)?;
        lua.set_memory_limit(memory_limit(&host.limits))?;
        Ok(Self {
            lua,
            host,
            reseed,
            start_timer,
        })
    }

    pub fn sources(&self) -> Vec<Arc<Source>> {
        self.host.sources.lock().clone()
    }

    /// Does something in Lua, with the clock started. An error with no place of its own gets `place`.
    pub fn run<T>(&self, place: &Place, work: impl FnOnce(&Lua) -> mlua::Result<T>) -> Result<T> {
        *self.host.deadline.lock() =
            Instant::now() + limits::duration(self.host.limits.script_seconds);
        *self.host.last_seen.lock() = Place::Nowhere;
        let done = self.start_timer.call(()).and_then(|()| work(&self.lua));
        done.map_err(|error| errors::report(&self.lua, &error).or_at(place))
    }

    /// For work of the engine's own, which must not fail because a script is near its memory limit.
    pub fn run_unlimited<T>(&self, work: impl FnOnce(&Lua) -> mlua::Result<T>) -> Result<T> {
        self.run(&Place::Nowhere, |lua| {
            let limit = lua.set_memory_limit(0)?;
            let done = work(lua);
            lua.set_memory_limit(limit)?;
            done
        })
    }

    /// As [`Self::run_unlimited`]; and what the work keeps does not count as the script's memory.
    pub fn run_uncounted<T>(&self, work: impl FnOnce(&Lua) -> mlua::Result<T>) -> Result<T> {
        let before = self.lua.used_memory();
        let value = self.run_unlimited(work)?;
        let kept = self.lua.used_memory().saturating_sub(before);
        self.run(&Place::Nowhere, |lua| {
            lua.set_memory_limit(memory_limit(&self.host.limits) + kept)
        })?;
        Ok(value)
    }

    pub fn run_file(&self, path: &Name) -> Result<()> {
        let source = self.host.files.text_at(path, &path.place)?;
        self.run(&Place::Line(source.clone(), 1), |lua| {
            self.host.load(lua, &source)?.call(())
        })
    }

    pub fn reseed(&self, moment: i64) -> mlua::Result<()> {
        self.reseed.call(moment)
    }

    pub fn set_audible(&self, audible: bool) {
        self.host.is_audible.store(audible, Ordering::Relaxed);
    }

    /// Refuses the use of the coroutines and iterators at these addresses.
    pub fn freeze(&self, addresses: &HashSet<usize>) {
        self.host.frozen.lock().clone_from(addresses);
    }

    pub fn thaw(&self) {
        self.host.frozen.lock().clear();
    }
}

fn memory_limit(limits: &Limits) -> usize {
    limits::bytes(limits.script_mib.max(1)) as usize
}

/// The `Host` of the runtime's scripts.
fn services(lua: &Lua, printer: Printer) -> mlua::Result<Table> {
    let tick = |lua: &Lua, ()| {
        let host = host(lua);
        *host.last_seen.lock() = caller(lua);
        Ok(host.is_out_of_time())
    };
    let print = move |lua: &Lua, text: LuaString| {
        const LONGEST: usize = 4096;
        if host(lua).is_audible.load(Ordering::Relaxed) {
            let text = text.to_string_lossy();
            printer(&text[..text.floor_char_boundary(LONGEST)]);
        }
        Ok(())
    };
    let load_module = |lua: &Lua, name: String| {
        let host = host(lua);
        let source = host
            .find_module(&name, &caller(lua))
            .map_err(mlua::Error::external)?;
        Ok((source.name.clone(), host.load(lua, &source)?))
    };
    let rehearse =
        |lua: &Lua, (text, pattern, start, finds_all): (LuaString, LuaString, usize, bool)| {
            let host = host(lua);
            let walked = patterns::rehearse(
                &text.as_bytes(),
                &pattern.as_bytes(),
                start,
                finds_all,
                || host.is_out_of_time(),
            );
            walked.map(drop).map_err(|_| host.time_is_up(lua))
        };
    let refuse_if_frozen = |lua: &Lua, (object, what): (Value, LuaString)| {
        if !host(lua)
            .frozen
            .lock()
            .contains(&(object.to_pointer() as usize))
        {
            return Ok(());
        }
        let message = format!(
            "on_frame keeps state between calls: this {} is from before the frame",
            what.to_string_lossy()
        );
        let hint = "frames are rendered in any order: make a new one in each frame, or move this to `scene.on_step`";
        Err(mlua::Error::external(caller(lua).error(message).hint(hint)))
    };
    lua.create_table_from([
        (
            "out_of_time",
            lua.create_function(|lua, ()| Ok(host(lua).is_out_of_time()))?,
        ),
        (
            "has_been_late",
            lua.create_function(|lua, ()| Ok(host(lua).has_been_late.load(Ordering::Relaxed)))?,
        ),
        ("tick", lua.create_function(tick)?),
        (
            "stop",
            lua.create_function(|lua, ()| Err::<(), _>(host(lua).time_is_up(lua)))?,
        ),
        ("print", lua.create_function(print)?),
        ("load_module", lua.create_function(load_module)?),
        ("rehearse", lua.create_function(rehearse)?),
        ("refuse_if_frozen", lua.create_function(refuse_if_frozen)?),
    ])
}
