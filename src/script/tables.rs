//! A Lua value as a [`Node`]. It works on Lua's stack, since mlua's handles cost ten times as much
//! and a script may hand over thousands of tables in every frame.

use std::ffi::{CStr, c_int};

use mlua::{Lua, ffi};

use super::host::host;
use super::stack::string_at;
use crate::diagnostic::{Place, Report, Result};
use crate::limits;
use crate::scene::{Name, Node, Value};

const DEEPEST: usize = 16;

/// The bytes of a script's tables that Rust may still copy. Lua's own limit does not count them,
/// and one table that is used many times is copied each time.
pub struct Allowance(u64);

impl Allowance {
    pub fn renew(lua: &Lua) {
        lua.set_app_data(Self(limits::bytes(host(lua).limits.script_mib)));
    }

    pub fn spend(lua: &Lua, bytes: usize, place: &Place) -> Result<()> {
        match lua.app_data_mut::<Self>() {
            Some(mut left) => take(&mut left.0, bytes, place),
            None => take(&mut 0, bytes, place),
        }
    }
}

fn take(allowance: &mut u64, bytes: usize, place: &Place) -> Result<()> {
    *allowance = allowance.checked_sub(bytes as u64).ok_or_else(|| {
        limits::exceeded(
            "the script hands over more data than its memory limit",
            "script_mib",
        )
        .or_at(place)
    })?;
    Ok(())
}

/// `scene.KIND(name, table)` or `scene.KIND(table)`.
pub struct Declaration {
    pub kind: &'static str,
    pub name: Option<Name>,
    pub node: Node,
}

impl Declaration {
    pub fn read(
        lua: &Lua,
        kind: &'static str,
        place: &Place,
        first: &mlua::Value,
        second: &mlua::Value,
    ) -> Result<Self> {
        Ok(match first {
            mlua::Value::String(name) if !second.is_nil() => Self {
                kind,
                name: Some(Name::new(name.to_string_lossy(), place)),
                node: node(lua, second, place)?,
            },
            _ => Self {
                kind,
                name: None,
                node: node(lua, first, place)?,
            },
        })
    }
}

pub fn node(lua: &Lua, value: &mlua::Value, place: &Place) -> Result<Node> {
    let mut allowance = lua
        .app_data_ref::<Allowance>()
        .map_or(0, |allowance| allowance.0);
    let mut node = None;
    // SAFETY: the value is the only one on the stack, and each level of tables adds two, for which
    // there is room. No Lua code runs meanwhile and nothing is allocated in Lua, so no call of the
    // reader raises an error.
    let ran = unsafe {
        lua.exec_raw::<()>(value, |state| {
            if ffi::lua_checkstack(state, 2 * DEEPEST as c_int + 4) != 0 {
                node = Some(
                    Reader {
                        state,
                        place,
                        allowance: &mut allowance,
                    }
                    .top(0),
                );
            }
            ffi::lua_settop(state, 0);
        })
    };
    lua.app_data_mut::<Allowance>()
        .into_iter()
        .for_each(|mut left| left.0 = allowance);
    node.filter(|_| ran.is_ok())
        .unwrap_or_else(|| Err(place.error("the script's stack is full")))
}

struct Reader<'a> {
    state: *mut ffi::lua_State,
    place: &'a Place,
    allowance: &'a mut u64,
}

impl Reader<'_> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        take(self.allowance, bytes, self.place)
    }

    /// # Safety
    /// There is a string at `index`.
    unsafe fn text(&mut self, index: c_int) -> Result<String> {
        // SAFETY: the string stays on the stack while it is copied.
        let bytes = unsafe { string_at(self.state, index) }.unwrap_or_default();
        self.spend(bytes.len())
            .map(|()| String::from_utf8_lossy(bytes).into_owned())
    }

    /// # Safety
    /// The stack has a value, and room for two more for each level that is left.
    unsafe fn top(&mut self, depth: usize) -> Result<Node> {
        self.spend(size_of::<Node>())?;
        let state = self.state;
        // SAFETY: each value is read as the type that Lua says it has. Names of types are static.
        let value = unsafe {
            match ffi::lua_type(state, -1) {
                ffi::LUA_TBOOLEAN => Value::Bool(ffi::lua_toboolean(state, -1) != 0),
                ffi::LUA_TNUMBER if ffi::lua_isinteger(state, -1) != 0 => {
                    Value::Integer(ffi::lua_tointeger(state, -1))
                }
                ffi::LUA_TNUMBER => Value::Float(ffi::lua_tonumber(state, -1)),
                ffi::LUA_TSTRING => Value::Text(self.text(-1)?),
                ffi::LUA_TTABLE if depth < DEEPEST => self.table(depth)?,
                ffi::LUA_TTABLE => {
                    let report = self
                        .place
                        .error("this table holds itself, or is nested too deep");
                    return Err(report.hint("hand over plain data"));
                }
                other => {
                    let found = CStr::from_ptr(ffi::lua_typename(state, other)).to_string_lossy();
                    let report = self.place.error(format!("expected a value, found {found}"));
                    return Err(report.hint("use a number, text, `true` or `false`, or a table of them; is a name misspelt?"));
                }
            }
        };
        Ok(Node {
            value,
            place: self.place.clone(),
        })
    }

    /// # Safety
    /// As for [`Self::top`], and the value is a table. After an error the stack holds leftovers.
    unsafe fn table(&mut self, depth: usize) -> Result<Value> {
        let (state, mut items, mut entries) = (self.state, Vec::new(), Vec::new());
        // SAFETY: `lua_next` gets back each key as it gave it, and the table does not change.
        unsafe {
            ffi::lua_pushnil(state);
            while ffi::lua_next(state, -2) != 0 {
                let node = self.top(depth + 1)?;
                ffi::lua_pop(state, 1);
                match ffi::lua_type(state, -1) {
                    ffi::LUA_TSTRING => entries.push((Name::new(self.text(-1)?, self.place), node)),
                    _ if ffi::lua_isinteger(state, -1) != 0 => {
                        items.push((ffi::lua_tointeger(state, -1), node))
                    }
                    _ => return Err(self.mixed()),
                }
            }
        }
        if items.is_empty() {
            entries.sort_unstable_by(|a, b| a.0.value.cmp(&b.0.value));
            return Ok(Value::Table(entries));
        }
        items.sort_unstable_by_key(|item| item.0);
        if !entries.is_empty() || items.iter().zip(1..).any(|(item, index)| item.0 != index) {
            return Err(self.mixed());
        }
        Ok(Value::List(items.into_iter().map(|item| item.1).collect()))
    }

    fn mixed(&self) -> Report {
        let report = self
            .place
            .error("this table is neither a list nor a table of names");
        report.hint("a list runs from 1 with no `nil` in it")
    }
}
