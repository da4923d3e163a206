//! A record of every table and every function's variables that a script can reach, at any size.
//!
//! It is the one means by which frames are kept apart. Restoring it undoes what a frame changed, and
//! comparing two finds an `on_frame` that keeps state. Coroutines and the iterators of `gmatch` hold
//! state that cannot be read, so a frame may not use one that is in the snapshot.

use std::collections::HashSet;
use std::ffi::{CStr, c_int, c_void};
use std::ops::Range;

use mlua::ffi::{self, lua_State};
use mlua::{Lua, Table};

/// Where the table of anchors is on the stack while a snapshot is taken or restored.
const ANCHORS: c_int = 1;

/// A Lua value. The address of an object stands for it for as long as it is anchored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Nil,
    Boolean(bool),
    Integer(i64),
    /// By its bits, so that NaN equals itself.
    Float(u64),
    String(usize),
    Object(usize),
}

/// A table, or a function written in Lua.
pub struct Object {
    pub address: usize,
    pub is_table: bool,
    /// Of a table: its metatable, then each key and its value. Of a function: its upvalues.
    pub cells: Range<usize>,
    /// The first cell that was found to hold it, unless it is a root.
    pub holder: Option<usize>,
}

pub struct Snapshot {
    /// Holds every string and object by its address, so that none is freed and its address reused.
    pub anchors: Table,
    /// The nearest to the roots first.
    pub objects: Vec<Object>,
    pub cells: Vec<Cell>,
    /// By cell, in order.
    pub upvalue_names: Vec<(usize, String)>,
    /// The addresses of the coroutines and the functions that are not written in Lua.
    pub opaque: HashSet<usize>,
}

impl Snapshot {
    /// `roots` is a list of where to start.
    pub fn take(lua: &Lua, roots: &Table) -> mlua::Result<Self> {
        let anchors = lua.create_table()?;
        let mut snapshot = Self {
            anchors: anchors.clone(),
            objects: Vec::new(),
            cells: Vec::new(),
            upvalue_names: Vec::new(),
            opaque: HashSet::new(),
        };
        // SAFETY: the stack has the two tables, and Lua leaves room for twenty values, of which fewer
        // than ten are used. Only raw accesses are made, so no Lua code runs. The one possible error
        // is a lack of memory, and the frames that it would leave own nothing.
        unsafe {
            lua.exec_raw::<()>((anchors, roots), |state| {
                snapshot.walk(state);
                ffi::lua_settop(state, 0);
            })?;
        }
        Ok(snapshot)
    }

    /// Puts back every table and variable that differs from the record.
    pub fn restore(&mut self, lua: &Lua) -> mlua::Result<()> {
        // SAFETY: as in `take`. Every recorded object is in the anchors, with its recorded kind.
        unsafe {
            lua.exec_raw::<()>(&self.anchors, |state| {
                for object in &self.objects {
                    push(state, Cell::Object(object.address));
                    let cells = &mut self.cells[object.cells.clone()];
                    if object.is_table {
                        restore_table(state, cells)
                    } else {
                        restore_upvalues(state, cells)
                    }
                    ffi::lua_settop(state, ANCHORS);
                }
                ffi::lua_settop(state, 0);
            })
        }
    }

    /// # Safety
    /// The stack has the anchors and then the roots.
    unsafe fn walk(&mut self, state: *mut lua_State) {
        // SAFETY: each object is pushed from the anchors, and read as the kind that it was found to be.
        unsafe {
            for index in 1..=ffi::lua_rawlen(state, 2) {
                ffi::lua_rawgeti(state, 2, index as i64);
                self.anchor(state, -1, None);
                ffi::lua_pop(state, 1);
            }
            let mut next = 0;
            while let Some(&Object {
                address, is_table, ..
            }) = self.objects.get(next)
            {
                ffi::lua_settop(state, ANCHORS);
                push(state, Cell::Object(address));
                let start = self.cells.len();
                if is_table {
                    self.record_table(state)
                } else {
                    self.record_upvalues(state)
                }
                self.objects[next].cells = start..self.cells.len();
                next += 1;
            }
        }
    }

    /// # Safety
    /// A table is on top of the stack.
    unsafe fn record_table(&mut self, state: *mut lua_State) {
        // SAFETY: `lua_next` gets back each key as it gave it, and the table does not change.
        unsafe {
            push_metatable(state);
            self.record(state, -1);
            ffi::lua_pop(state, 1);
            ffi::lua_pushnil(state);
            while ffi::lua_next(state, -2) != 0 {
                self.record(state, -2);
                self.record(state, -1);
                ffi::lua_pop(state, 1);
            }
        }
    }

    /// # Safety
    /// A function is on top of the stack.
    unsafe fn record_upvalues(&mut self, state: *mut lua_State) {
        // SAFETY: Lua pushes the value if, and only if, it gives a name, which ends in NUL.
        unsafe {
            for index in 1.. {
                let name = ffi::lua_getupvalue(state, -1, index);
                if name.is_null() {
                    return;
                }
                self.upvalue_names.push((
                    self.cells.len(),
                    CStr::from_ptr(name).to_string_lossy().into(),
                ));
                self.record(state, -1);
                ffi::lua_pop(state, 1);
            }
        }
    }

    /// # Safety
    /// There is a value at `index`, which counts from the top.
    unsafe fn record(&mut self, state: *mut lua_State, index: c_int) {
        // SAFETY: by the caller's promise.
        let cell = unsafe { self.anchor(state, index, Some(self.cells.len())) };
        self.cells.push(cell);
    }

    /// Anchors a value that is new, and queues it if it has content.
    ///
    /// # Safety
    /// There is a value at `index`, which counts from the top.
    unsafe fn anchor(
        &mut self,
        state: *mut lua_State,
        index: c_int,
        holder: Option<usize>,
    ) -> Cell {
        // SAFETY: what is pushed here is popped again.
        unsafe {
            let cell = read(state, index);
            let (Cell::String(address) | Cell::Object(address)) = cell else {
                return cell;
            };
            let is_new =
                ffi::lua_rawgetp(state, ANCHORS, address as *const c_void) == ffi::LUA_TNIL;
            ffi::lua_pop(state, 1);
            if is_new {
                ffi::lua_pushvalue(state, index);
                ffi::lua_rawsetp(state, ANCHORS, address as *const c_void);
                let kind = ffi::lua_type(state, index);
                let is_table = kind == ffi::LUA_TTABLE;
                if is_table
                    || (kind == ffi::LUA_TFUNCTION && ffi::lua_iscfunction(state, index) == 0)
                {
                    self.objects.push(Object {
                        address,
                        is_table,
                        cells: 0..0,
                        holder,
                    });
                } else if kind != ffi::LUA_TSTRING {
                    self.opaque.insert(address);
                }
            }
            cell
        }
    }
}

/// # Safety
/// There is a value at `index`.
unsafe fn read(state: *mut lua_State, index: c_int) -> Cell {
    // SAFETY: the value is read as the type that Lua says it has.
    unsafe {
        match ffi::lua_type(state, index) {
            ffi::LUA_TNIL => Cell::Nil,
            ffi::LUA_TBOOLEAN => Cell::Boolean(ffi::lua_toboolean(state, index) != 0),
            ffi::LUA_TNUMBER if ffi::lua_isinteger(state, index) != 0 => {
                Cell::Integer(ffi::lua_tointeger(state, index))
            }
            ffi::LUA_TNUMBER => Cell::Float(ffi::lua_tonumber(state, index).to_bits()),
            ffi::LUA_TSTRING => Cell::String(ffi::lua_topointer(state, index) as usize),
            _ => Cell::Object(ffi::lua_topointer(state, index) as usize),
        }
    }
}

/// # Safety
/// The anchors are on the stack, and there is room for one more value.
unsafe fn push(state: *mut lua_State, cell: Cell) {
    // SAFETY: an address is only used as a key, never followed.
    unsafe {
        match cell {
            Cell::Nil => ffi::lua_pushnil(state),
            Cell::Boolean(flag) => ffi::lua_pushboolean(state, flag.into()),
            Cell::Integer(number) => ffi::lua_pushinteger(state, number),
            Cell::Float(bits) => ffi::lua_pushnumber(state, f64::from_bits(bits)),
            Cell::String(address) | Cell::Object(address) => {
                ffi::lua_rawgetp(state, ANCHORS, address as *const c_void);
            }
        }
    }
}

/// Pushes nil if there is none.
///
/// # Safety
/// A table is on top of the stack.
unsafe fn push_metatable(state: *mut lua_State) {
    // SAFETY: by the caller's promise.
    unsafe {
        if ffi::lua_getmetatable(state, -1) == 0 {
            ffi::lua_pushnil(state);
        }
    }
}

/// # Safety
/// The stack has the anchors and then a function, whose upvalues `cells` are.
unsafe fn restore_upvalues(state: *mut lua_State, cells: &[Cell]) {
    for (index, cell) in (1..).zip(cells) {
        // SAFETY: a function keeps its number of upvalues, so each is there to get and to set.
        unsafe {
            ffi::lua_getupvalue(state, 2, index);
            if read(state, -1) != *cell {
                push(state, *cell);
                ffi::lua_setupvalue(state, 2, index);
            }
            ffi::lua_pop(state, 1);
        }
    }
}

/// # Safety
/// The stack has the anchors and then a table, whose record `cells` is.
unsafe fn restore_table(state: *mut lua_State, cells: &mut [Cell]) {
    const TABLE: c_int = 2;
    let Some((metatable, entries)) = cells.split_first_mut() else {
        return;
    };
    let (entries, _) = entries.as_chunks_mut::<2>();
    // SAFETY: `lua_next` gets back each key as it gave it, and meanwhile fields are only cleared,
    // which Lua allows. A recorded metatable is a table or nil, and no recorded key is nil or NaN.
    unsafe {
        push_metatable(state);
        if read(state, -1) != *metatable {
            push(state, *metatable);
            ffi::lua_setmetatable(state, TABLE);
        }
        if has_entries(state, TABLE, entries) {
            return;
        }
        ffi::lua_pushnil(state);
        while ffi::lua_next(state, TABLE) != 0 {
            ffi::lua_pop(state, 1);
            ffi::lua_pushvalue(state, -1);
            ffi::lua_pushnil(state);
            ffi::lua_rawset(state, TABLE);
        }
        for [key, value] in entries.iter() {
            push(state, *key);
            push(state, *value);
            ffi::lua_rawset(state, TABLE);
        }
        // The entries may come in another order now, and the next comparison relies on it.
        ffi::lua_pushnil(state);
        for entry in entries {
            if ffi::lua_next(state, TABLE) == 0 {
                return;
            }
            *entry = [read(state, -2), read(state, -1)];
            ffi::lua_pop(state, 1);
        }
    }
}

/// Whether a table has just these entries, in this order. It may leave two values on the stack.
///
/// # Safety
/// There is a table at `table`, which counts from the bottom.
unsafe fn has_entries(state: *mut lua_State, table: c_int, entries: &[[Cell; 2]]) -> bool {
    // SAFETY: `lua_next` gets back each key as it gave it.
    unsafe {
        ffi::lua_pushnil(state);
        for [key, value] in entries {
            if ffi::lua_next(state, table) == 0
                || read(state, -1) != *value
                || read(state, -2) != *key
            {
                return false;
            }
            ffi::lua_pop(state, 1);
        }
        ffi::lua_next(state, table) == 0
    }
}
