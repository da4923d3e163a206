//! Finds an `on_frame` that keeps state, which would make a frame depend on those before it.

use std::collections::{BTreeMap, HashSet};

use mlua::{Function, Lua, Value};

use super::frame::{Command, FrameInfo};
use super::{Script, errors};
use crate::diagnostic::{Place, Report, Result, Severity};
use crate::hash::Digest;

/// Far apart, so that most branches on the time are taken.
const PROBE_TIMES: [f64; 4] = [0.4, 1.7, 7.3, 61.9];
/// Bounds the search through a script's data.
const MOST_VALUES: usize = 200_000;

impl Script {
    /// Calls `on_frame` again and again, and gives all that it asked for at the times tried.
    ///
    /// Scratch variables and caches are no state: they settle at once, and change no result.
    pub fn check_purity(
        &mut self,
        start: &FrameInfo,
        warnings: &mut Report,
    ) -> Result<Vec<Command>> {
        let Some(place) = self.on_frame.first().map(|callback| callback.place.clone()) else {
            return Ok(Vec::new());
        };
        let traced = Some(Digest::default());
        let first = self.record(start, traced)?;
        let mut commands = first.commands;
        let mut seen = vec![(0.0, first.digest)];
        let at = |time: f64| FrameInfo { time, frame: (time / start.delta) as u64, ..*start };
        for time in [0.0].into_iter().chain(PROBE_TIMES) {
            let once = match self.record(&at(time), traced) {
                Ok(once) => once,
                // Other frames may still be of use.
                Err(mut report) => {
                    for fault in &mut report.0 {
                        (fault.severity, fault.message) =
                            (Severity::Warning, format!("at {time} s: {}", fault.message));
                    }
                    warnings.add(report);
                    break;
                }
            };
            let before = self.state();
            let again = self.record(&at(time), traced)?;
            let changed =
                self.state().into_iter().find(|(name, digest)| before.get(name) != Some(digest));
            if changed.is_some() || again.digest != once.digest {
                return Err(keeps_state(&place, changed.map(|(name, _)| name)));
            }
            seen.push((time, once.digest));
            commands.extend(once.commands);
        }
        for (time, digest) in seen.into_iter().rev() {
            if self.record(&at(time), traced)?.digest != digest {
                return Err(keeps_state(&place, None));
            }
        }
        Ok(commands)
    }

    /// A digest of each variable that `on_frame` can reach.
    fn state(&self) -> BTreeMap<String, Digest> {
        let lua = &self.sandbox.lua;
        let mut walk = Walk { lua, seen: HashSet::new(), functions: Vec::new(), left: MOST_VALUES };
        walk.seen.insert(lua.globals().to_pointer());
        walk.functions.extend(self.on_frame.iter().map(|callback| callback.function.clone()));
        let mut state = BTreeMap::new();
        for (name, value) in sorted_entries(&lua.globals()) {
            state.insert(name, walk.digest(&value, 0));
        }
        while let Some(function) = walk.functions.pop() {
            for (name, value) in upvalues(&self.sandbox.get_upvalue, &function) {
                let digest = walk.digest(&value, 0);
                state
                    .entry(name)
                    .and_modify(|other| *other = Digest::of(&(*other, digest)))
                    .or_insert(digest);
            }
        }
        state
    }
}

fn keeps_state(place: &Place, variable: Option<String>) -> Report {
    let detail = variable.map_or("the same time gives different frames".into(), |name| {
        format!("`{name}` changes with each call")
    });
    place.error(format!("on_frame keeps state between calls: {detail}"))
        .hint("frames are rendered in any order: work it out from `frame.time`, or move the change to `scene.on_step`")
}

struct Walk<'a> {
    lua: &'a Lua,
    seen: HashSet<*const std::ffi::c_void>,
    /// Those whose upvalues are still to be looked at.
    functions: Vec<Function>,
    left: usize,
}

impl Walk<'_> {
    fn digest(&mut self, value: &Value, depth: usize) -> Digest {
        self.left = self.left.saturating_sub(1);
        match value {
            Value::Table(table)
                if self.left > 0 && depth < 64 && self.seen.insert(table.to_pointer()) =>
            {
                let entries = sorted_entries(table).into_iter();
                Digest::of(
                    &entries
                        .map(|(key, item)| (key, self.digest(&item, depth + 1)))
                        .collect::<Vec<_>>(),
                )
            }
            Value::Function(function) => {
                let is_runtime =
                    function.info().source.is_some_and(|source| source.ends_with(errors::RUNTIME));
                if !is_runtime && self.seen.insert(function.to_pointer()) {
                    self.functions.push(function.clone());
                }
                Digest::default()
            }
            other => Digest::of(&text(self.lua, other)),
        }
    }
}

/// A plain value in full; of anything else, its type.
fn text(lua: &Lua, value: &Value) -> String {
    match value {
        Value::Boolean(flag) => flag.to_string(),
        Value::Number(number) => number.to_string(),
        _ => lua
            .coerce_string(value.clone())
            .ok()
            .flatten()
            .map_or(value.type_name().into(), |text| text.to_string_lossy()),
    }
}

fn sorted_entries(table: &mlua::Table) -> Vec<(String, Value)> {
    let lua = table.weak_lua().upgrade();
    let pairs = table.pairs::<Value, Value>().flatten().take(MOST_VALUES);
    let mut entries: Vec<_> = pairs.map(|(key, value)| (text(&lua, &key), value)).collect();
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    entries
}

fn upvalues(get: &Function, function: &Function) -> Vec<(String, Value)> {
    (1..).map_while(|index: i32| get.call((function, index)).ok()).collect()
}
