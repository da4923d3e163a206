//! The scene's values as Lua's.

use mlua::{IntoLua, Lua, Table};

use super::host::VECTOR;
use super::host::caller;
use crate::scene::Data;
use crate::scene::read::Named;

pub fn to_lua(lua: &Lua, data: &Data) -> mlua::Result<mlua::Value> {
    match data {
        Data::Bool(flag) => flag.into_lua(lua),
        // A whole number prints and counts as one.
        Data::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            (*number as i64).into_lua(lua)
        }
        Data::Number(number) => number.into_lua(lua),
        Data::Word(word) | Data::Choice(_, word) => word.as_str().into_lua(lua),
        other => {
            let list =
                lua.create_sequence_from(other.numbers().unwrap_or_default().iter().copied())?;
            if (2..=4).contains(&list.raw_len()) {
                list.set_metatable(Some(lua.named_registry_value(VECTOR)?))?;
            }
            list.into_lua(lua)
        }
    }
}

/// A table of values in which reading any other name is an error.
pub fn strict_table(lua: &Lua, what: &'static str, values: &Named<Data>) -> mlua::Result<Table> {
    let table = lua.create_table_with_capacity(0, values.len())?;
    for (name, value) in values {
        table.raw_set(name.as_str(), to_lua(lua, value)?)?;
    }
    make_strict(lua, &table, what)?;
    Ok(table)
}

pub fn make_strict(lua: &Lua, table: &Table, what: &'static str) -> mlua::Result<()> {
    let refuse = move |lua: &Lua, (table, name): (Table, String)| -> mlua::Result<()> {
        let mut known: Vec<String> = table
            .pairs::<String, mlua::Value>()
            .flatten()
            .map(|(key, _)| key)
            .collect();
        known.sort();
        Err(mlua::Error::external(
            caller(lua).unknown(what, &name, known),
        ))
    };
    table.set_metatable(Some(
        lua.create_table_from([("__index", lua.create_function(refuse)?)])?,
    ))
}
