//! A loop in a script mostly makes one draw again with other numbers. Only those are read.

use mlua::{Lua, ffi};

use super::stack::string_at;
use crate::scene::{Draw, Node, Value};

const MOST_NUMBERS: usize = 64;

/// A draw, and those after it that differ only in their numbers. See [`Draw::repeat`].
pub struct Draws {
    pub first: Box<Draw>,
    pub numbers: Vec<f64>,
}

/// The tables of one draw, with the index of each number among all of them.
enum Form {
    Text(String),
    Number(usize),
    List(std::ops::Range<usize>),
    Table(Vec<(String, Form)>),
}

pub struct Template {
    form: Form,
    count: usize,
}

impl Template {
    /// None unless all its numbers are those of [`Draw::numbers_mut`].
    pub fn of(node: &Node, draw: &mut Draw) -> Option<Self> {
        let is_plain =
            |key: &str| ["mesh", "material"].contains(&key) || Draw::NUMBER_KEYS.contains(&key);
        let mut count = 0;
        node.entries()?
            .iter()
            .all(|(key, _)| is_plain(key))
            .then_some(())?;
        let form = form(node, 0, &mut count)?;
        ((1..=MOST_NUMBERS).contains(&count) && draw.numbers_mut().count() == count)
            .then_some(Self { form, count })
    }

    /// If `value` differs only in its numbers, and those are finite, adds them to `numbers`.
    pub fn read(&self, lua: &Lua, value: &mlua::Value, numbers: &mut Vec<f64>) -> bool {
        let (mut found, mut fits) = ([0.0; MOST_NUMBERS], false);
        // SAFETY: the value is the only one on the stack. Lua leaves room for twenty, and a form has
        // three levels of two. Nothing here runs Lua code or allocates, so nothing raises an error.
        let ran = unsafe {
            lua.exec_raw::<()>(value, |state| {
                fits = read(state, &self.form, &mut found);
                ffi::lua_settop(state, 0);
            })
        };
        let found = &found[..self.count];
        fits &= ran.is_ok() && found.iter().all(|number| (*number as f32).is_finite());
        numbers.extend_from_slice(if fits { found } else { &[] });
        fits
    }
}

fn form(node: &Node, depth: usize, count: &mut usize) -> Option<Form> {
    let mut take = |numbers| std::mem::replace(count, *count + numbers)..*count;
    Some(match &node.value {
        Value::Text(text) if depth == 1 => Form::Text(text.clone()),
        Value::Integer(_) | Value::Float(_) => Form::Number(take(1).start),
        Value::List(items) if items.iter().all(|item| item.number().is_some()) => {
            Form::List(take(items.len()))
        }
        Value::Table(entries) if depth < 2 => {
            let entries = entries
                .iter()
                .map(|(key, item)| Some((key.value.clone(), form(item, depth + 1, count)?)));
            Form::Table(entries.collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

/// Whether the top of the stack has this form. If not, the stack may hold leftovers.
///
/// # Safety
/// The stack has a value, and room for two more for each level of the form.
unsafe fn read(state: *mut ffi::lua_State, form: &Form, numbers: &mut [f64]) -> bool {
    // SAFETY: each value is read as the type that Lua says it has, a string while it is on the stack,
    // and `lua_next` gets back each key as it gave it.
    unsafe {
        let mut left = match (form, ffi::lua_type(state, -1)) {
            (Form::Text(expected), _) => return string_at(state, -1) == Some(expected.as_bytes()),
            (Form::Number(at), ffi::LUA_TNUMBER) => {
                numbers[*at] = ffi::lua_tonumber(state, -1);
                return true;
            }
            (Form::List(all), ffi::LUA_TTABLE) => all.len(),
            (Form::Table(all), ffi::LUA_TTABLE) => all.len(),
            _ => return false,
        };
        ffi::lua_pushnil(state);
        while ffi::lua_next(state, -2) != 0 {
            let fits = match form {
                Form::List(all) if ffi::lua_isinteger(state, -2) != 0 => {
                    let index = (ffi::lua_tointeger(state, -2) as usize).wrapping_sub(1);
                    all.clone()
                        .nth(index)
                        .is_some_and(|at| read(state, &Form::Number(at), numbers))
                }
                Form::Table(all) => {
                    let key = string_at(state, -2);
                    let entry = all
                        .iter()
                        .find(|(expected, _)| Some(expected.as_bytes()) == key);
                    entry.is_some_and(|(_, form)| read(state, form, numbers))
                }
                _ => false,
            };
            if !fits {
                return false;
            }
            ffi::lua_pop(state, 1);
            left -= 1;
        }
        left == 0
    }
}
