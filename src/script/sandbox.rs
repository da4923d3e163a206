//! A Lua state with no access to the system, and limits on time and memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mlua::chunk::ChunkMode;
use mlua::state::GcMode;
use mlua::{Function, Lua, LuaOptions, StdLib};
use parking_lot::Mutex;

use super::{errors, patterns};
use crate::diagnostic::{Place, Report, Result, Source};
use crate::files::{BUILTIN, Files, Location};
use crate::limits::{self, Limits};
use crate::scene::Name;

/// Receives each line that a script prints.
pub type Printer = Arc<dyn Fn(&str) + Send + Sync>;

/// The name of the metatable of vectors in Lua's registry.
pub const VECTOR: &str = "vector";

/// What the functions that Lua calls share with their sandbox.
pub struct Shared {
    pub files: Arc<Files>,
    /// The scripts loaded so far. A chunk is named by its index here, which no path can confuse.
    pub sources: Mutex<Vec<Arc<Source>>>,
    pub limits: Limits,
    deadline: Mutex<Instant>,
    has_been_late: AtomicBool,
    /// Where the timer last found the script. Running out of memory leaves no other trace.
    pub last_seen: Mutex<Place>,
    audible: AtomicBool,
}

impl Shared {
    fn is_out_of_time(&self) -> bool {
        Instant::now() > *self.deadline.lock()
    }

    fn time_is_up(&self, lua: &Lua) -> mlua::Error {
        self.has_been_late.store(true, Ordering::Relaxed);
        let message = format!(
            "the script ran for more than {} s, its time limit",
            self.limits.script_seconds.0
        );
        let hint = "look for a loop that never ends; `limits.script_seconds` sets the limit";
        mlua::Error::external(errors::caller(lua).error(message).hint(hint))
    }

    fn load(&self, lua: &Lua, source: &Arc<Source>) -> mlua::Result<Function> {
        let mut sources = self.sources.lock();
        let index =
            sources.iter().position(|known| Arc::ptr_eq(known, source)).unwrap_or_else(|| {
                sources.push(source.clone());
                sources.len() - 1
            });
        drop(sources);
        let text =
            source.text.strip_prefix("#!").map_or(source.text.clone(), |rest| format!("--{rest}"));
        lua.load(text)
            .set_name(format!("={}{index}", errors::CHUNK))
            .set_mode(ChunkMode::Text)
            .into_function()
    }

    /// `lib.noise` is `lib/noise.lua` beside the script that asks, else beside the scene's first
    /// script, else below the root.
    fn find_module(&self, name: &str, place: &Place) -> Result<Arc<Source>> {
        let is_path =
            name.ends_with(".lua") || name.contains(['/', '\\']) || name.starts_with(BUILTIN);
        let stem =
            if is_path { name.trim_end_matches(".lua").to_owned() } else { name.replace('.', "/") };
        let main =
            self.sources.lock().iter().find(|source| !source.name.starts_with(BUILTIN)).cloned();
        let starts =
            [Some(place.clone()), main.map(|main| Place::Line(main, 1)), Some(Place::Nowhere)];
        let candidates: Vec<Location> = (starts.iter().flatten())
            .flat_map(|start| {
                [".lua", "/init.lua"].map(|end| self.files.locate(&format!("{stem}{end}"), start))
            })
            .collect();
        let found = candidates.iter().find_map(|location| self.files.text(location).ok());
        found.map_or_else(
            || self.files.text(&candidates[0]).map_err(|report| report.or_at(place)),
            Ok,
        )
    }
}

pub fn shared(lua: &Lua) -> Arc<Shared> {
    lua.app_data_ref::<Arc<Shared>>().expect("set when the sandbox is made").clone()
}

pub struct Sandbox {
    pub lua: Lua,
    shared: Arc<Shared>,
    reseed: Function,
    start_timer: Function,
    /// See `rewind.lua`.
    pub mark: Function,
    pub get_upvalue: Function,
}

impl Sandbox {
    pub fn new(files: &Arc<Files>, limits: &Limits, printer: Printer) -> Result<Self> {
        let shared = Arc::new(Shared {
            files: files.clone(),
            sources: Mutex::default(),
            limits: limits.clone(),
            deadline: Mutex::new(Instant::now() + Duration::from_secs(60)),
            has_been_late: AtomicBool::new(false),
            last_seen: Mutex::default(),
            audible: AtomicBool::new(true),
        });
        Self::open(shared, printer)
            .map_err(|error| Report::error(format!("Lua cannot start: {error}")))
    }

    fn open(state: Arc<Shared>, printer: Printer) -> mlua::Result<Self> {
        let libraries =
            StdLib::MATH | StdLib::STRING | StdLib::TABLE | StdLib::UTF8 | StdLib::COROUTINE;
        // SAFETY: `rewind.lua` takes the debug library away before any script runs, and the runtime
        // only sets hooks with it, and puts back values where it read them. No bytecode is ever loaded.
        let lua = unsafe { Lua::unsafe_new_with(libraries | StdLib::DEBUG, LuaOptions::default()) };
        // Nearly all that a frame makes is gone by its end.
        lua.gc_set_mode(GcMode::Generational(Default::default()));
        lua.set_app_data(state.clone());

        let host = lua.create_table()?;
        host.set("out_of_time", lua.create_function(|lua, ()| Ok(shared(lua).is_out_of_time()))?)?;
        let has_been_late = |lua: &Lua, ()| Ok(shared(lua).has_been_late.load(Ordering::Relaxed));
        host.set("has_been_late", lua.create_function(has_been_late)?)?;
        let tick = |lua: &Lua, ()| {
            let shared = shared(lua);
            *shared.last_seen.lock() = errors::caller(lua);
            Ok(shared.is_out_of_time())
        };
        host.set("tick", lua.create_function(tick)?)?;
        host.set(
            "stop",
            lua.create_function(|lua, ()| Err::<(), _>(shared(lua).time_is_up(lua)))?,
        )?;
        let print = move |lua: &Lua, text: mlua::LuaString| {
            const LONGEST: usize = 4096;
            if shared(lua).audible.load(Ordering::Relaxed) {
                let text = text.to_string_lossy();
                printer(&text[..text.floor_char_boundary(LONGEST)]);
            }
            Ok(())
        };
        host.set("print", lua.create_function(print)?)?;
        let load_module = |lua: &Lua, name: String| {
            let shared = shared(lua);
            let source =
                shared.find_module(&name, &errors::caller(lua)).map_err(mlua::Error::external)?;
            Ok((source.name.clone(), shared.load(lua, &source)?))
        };
        host.set("load_module", lua.create_function(load_module)?)?;

        let rehearse = |lua: &Lua,
                        (text, pattern, start, finds_all): (
            mlua::LuaString,
            mlua::LuaString,
            usize,
            bool,
        )| {
            let shared = shared(lua);
            let walked =
                patterns::rehearse(&text.as_bytes(), &pattern.as_bytes(), start, finds_all, || {
                    shared.is_out_of_time()
                });
            walked.map(drop).map_err(|_| shared.time_is_up(lua))
        };
        host.set("rehearse", lua.create_function(rehearse)?)?;

        let runtime = |text| lua.load(text).set_name(format!("={}", errors::RUNTIME));
        // Vectors first, while `setmetatable` is still the fast one.
        let vector: mlua::Table =
            runtime(include_str!("../../scripts/runtime/vector.lua")).call(())?;
        lua.set_named_registry_value(VECTOR, vector)?;
        let start_timer = runtime(include_str!("../../scripts/runtime/timer.lua")).call(&host)?;
        let raw_next: Function = lua.globals().get("next")?;
        let (reseed, modules): (_, mlua::Table) =
            runtime(include_str!("../../scripts/runtime/sandbox.lua")).call(host)?;

        let (mark, get_upvalue) =
            runtime(include_str!("../../scripts/runtime/rewind.lua")).call((raw_next, modules))?;
        lua.set_memory_limit(limits::bytes(state.limits.script_mib.max(1)) as usize)?;

        Ok(Self { lua, shared: state, reseed, start_timer, mark, get_upvalue })
    }

    pub fn sources(&self) -> Vec<Arc<Source>> {
        self.shared.sources.lock().clone()
    }

    /// Does something in Lua, with the clock started. An error with no place of its own gets `place`.
    pub fn run<T>(&self, place: &Place, work: impl FnOnce(&Lua) -> mlua::Result<T>) -> Result<T> {
        *self.shared.deadline.lock() =
            Instant::now() + limits::duration(self.shared.limits.script_seconds);
        *self.shared.last_seen.lock() = Place::Nowhere;
        self.start_timer
            .call(())
            .and_then(|()| work(&self.lua))
            .map_err(|error| errors::report(&self.lua, &error).or_at(place))
    }

    pub fn run_file(&self, path: &Name) -> Result<()> {
        let source = self.shared.files.text_at(path, &path.place)?;
        self.run(&Place::Line(source.clone(), 1), |lua| self.shared.load(lua, &source)?.call(()))
    }

    pub fn reseed(&self, moment: i64) -> mlua::Result<()> {
        self.reseed.call(moment)
    }

    pub fn set_audible(&self, audible: bool) {
        self.shared.audible.store(audible, Ordering::Relaxed);
    }
}
