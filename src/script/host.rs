//! What the Rust functions that Lua calls know of their sandbox: its files, limits and clock.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mlua::chunk::ChunkMode;
use mlua::{Function, Lua};
use parking_lot::Mutex;

use crate::diagnostic::{Place, Result, Source};
use crate::files::{BUILTIN, Files, Location};
use crate::limits::Limits;

/// Begins the name of a script's chunk; its index among the sources follows.
pub const CHUNK: &str = "script#";
/// The name of the chunks that set up the sandbox. No error points into them.
pub const RUNTIME: &str = "runtime";
/// The name of the metatable of vectors in Lua's registry.
pub const VECTOR: &str = "vector";

pub struct Host {
    pub files: Arc<Files>,
    /// The scripts loaded so far. A chunk is named by its index here, which no path can confuse.
    pub sources: Mutex<Vec<Arc<Source>>>,
    pub limits: Limits,
    pub deadline: Mutex<Instant>,
    pub has_been_late: AtomicBool,
    /// Where the timer last found the script. Running out of memory leaves no other trace.
    pub last_seen: Mutex<Place>,
    pub is_audible: AtomicBool,
    pub has_read_keys: AtomicBool,
    /// `on_frame` has given the main camera `fly`.
    pub has_set_fly: AtomicBool,
    /// During a frame, the addresses of the coroutines and iterators from before it.
    pub frozen: Mutex<HashSet<usize>>,
}

pub fn host(lua: &Lua) -> Arc<Host> {
    lua.app_data_ref::<Arc<Host>>()
        .expect("set when the sandbox is made")
        .clone()
}

/// The line of a script that is running now.
pub fn caller(lua: &Lua) -> Place {
    let host = host(lua);
    let at_level = |level| {
        lua.inspect_stack(level, |frame| {
            let name = frame.source().source?;
            host.place(
                name.strip_prefix('=')?.strip_prefix(CHUNK)?,
                frame.current_line()?,
            )
        })
    };
    (0..32)
        .map_while(at_level)
        .flatten()
        .next()
        .unwrap_or_default()
}

impl Host {
    pub fn new(files: &Arc<Files>, limits: &Limits) -> Self {
        Self {
            files: files.clone(),
            sources: Mutex::default(),
            limits: limits.clone(),
            deadline: Mutex::new(Instant::now() + Duration::from_secs(60)),
            has_been_late: AtomicBool::new(false),
            last_seen: Mutex::default(),
            is_audible: AtomicBool::new(true),
            has_read_keys: AtomicBool::new(false),
            has_set_fly: AtomicBool::new(false),
            frozen: Mutex::default(),
        }
    }

    /// `chunk` is what follows [`CHUNK`] in a chunk's name.
    pub fn place(&self, chunk: &str, line: usize) -> Option<Place> {
        let source = self
            .sources
            .lock()
            .get(chunk.parse::<usize>().ok()?)?
            .clone();
        Some(Place::Line(source, line as u32))
    }

    pub fn is_out_of_time(&self) -> bool {
        Instant::now() > *self.deadline.lock()
    }

    pub fn time_is_up(&self, lua: &Lua) -> mlua::Error {
        self.has_been_late.store(true, Ordering::Relaxed);
        let message = format!(
            "the script ran for more than {} s, its time limit",
            self.limits.script_seconds.0
        );
        let hint = "look for a loop that never ends; `limits.script_seconds` sets the limit";
        mlua::Error::external(caller(lua).error(message).hint(hint))
    }

    pub fn load(&self, lua: &Lua, source: &Arc<Source>) -> mlua::Result<Function> {
        let mut sources = self.sources.lock();
        let index = sources
            .iter()
            .position(|known| Arc::ptr_eq(known, source))
            .unwrap_or_else(|| {
                sources.push(source.clone());
                sources.len() - 1
            });
        drop(sources);
        let text = source
            .text
            .strip_prefix("#!")
            .map_or(source.text.clone(), |rest| format!("--{rest}"));
        lua.load(text)
            .set_name(format!("={CHUNK}{index}"))
            .set_mode(ChunkMode::Text)
            .into_function()
    }

    /// `lib.noise` is `lib/noise.lua` beside the script that asks, else beside the scene's first
    /// script, else below the root.
    pub fn find_module(&self, name: &str, place: &Place) -> Result<Arc<Source>> {
        let is_path =
            name.ends_with(".lua") || name.contains(['/', '\\']) || name.starts_with(BUILTIN);
        let stem = if is_path {
            name.trim_end_matches(".lua").to_owned()
        } else {
            name.replace('.', "/")
        };
        let main = self
            .sources
            .lock()
            .iter()
            .find(|source| !source.name.starts_with(BUILTIN))
            .cloned();
        let starts = [
            Some(place.clone()),
            main.map(|main| Place::Line(main, 1)),
            Some(Place::Nowhere),
        ];
        let mut candidates: Vec<Location> = Vec::new();
        for start in starts.iter().flatten() {
            candidates.extend(
                [".lua", "/init.lua"].map(|end| self.files.locate(&format!("{stem}{end}"), start)),
            );
        }
        match candidates
            .iter()
            .find_map(|location| self.files.text(location).ok())
        {
            Some(found) => Ok(found),
            None => self
                .files
                .text(&candidates[0])
                .map_err(|report| report.or_at(place)),
        }
    }
}
