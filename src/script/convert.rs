//! Between Lua's values and the scene's.

use mlua::{IntoLua, Lua, Table};

use super::errors::caller;
use super::sandbox::{VECTOR, shared};
use crate::diagnostic::{Place, Result};
use crate::limits;
use crate::scene::read::Named;
use crate::scene::{Data, Name, Node, Value};

const DEEPEST: usize = 16;

/// The bytes of a script's tables that Rust may still copy. Lua's own limit does not count them,
/// and one table that is used many times is copied each time.
pub struct Allowance(u64);

impl Allowance {
    pub fn renew(lua: &Lua) {
        lua.set_app_data(Self(limits::bytes(shared(lua).limits.script_mib)));
    }
}

pub fn node(lua: &Lua, value: &mlua::Value, place: &Place) -> Result<Node> {
    let mut allowance = lua.app_data_ref::<Allowance>().map_or(0, |allowance| allowance.0);
    let node = convert(value, place, 0, &mut allowance);
    lua.set_app_data(Allowance(allowance));
    node
}

fn convert(value: &mlua::Value, place: &Place, depth: usize, allowance: &mut u64) -> Result<Node> {
    let text_bytes = value.as_string().map_or(0, |text| text.as_bytes().len());
    *allowance =
        allowance.checked_sub((size_of::<Node>() + text_bytes) as u64).ok_or_else(|| {
            limits::exceeded("the script hands over more data than its memory limit", "script_mib")
                .or_at(place)
        })?;
    let value = match value {
        mlua::Value::Boolean(flag) => Value::Bool(*flag),
        mlua::Value::Integer(whole) => Value::Integer(*whole),
        mlua::Value::Number(number) => Value::Float(*number),
        mlua::Value::String(text) => Value::Text(text.to_string_lossy()),
        mlua::Value::Table(_) if depth == DEEPEST => {
            return Err(place
                .error("this table holds itself, or is nested too deep")
                .hint("hand over plain data"));
        }
        mlua::Value::Table(table) => convert_table(table, place, depth, allowance)?,
        other => {
            let report = place.error(format!("expected a value, found {}", other.type_name()));
            return Err(report.hint(
                "use a number, text, `true` or `false`, or a table of them; is a name misspelt?",
            ));
        }
    };
    Ok(Node::new(value, place))
}

fn convert_table(table: &Table, place: &Place, depth: usize, allowance: &mut u64) -> Result<Value> {
    let (mut items, mut entries) = (Vec::with_capacity(table.raw_len().min(1 << 16)), Vec::new());
    let mixed = || {
        place
            .error("this table is neither a list nor a table of names")
            .hint("a list runs from 1 with no `nil` in it")
    };
    for pair in table.pairs::<mlua::Value, mlua::Value>() {
        let (key, value) = pair.map_err(|_| mixed())?;
        let node = convert(&value, place, depth + 1, allowance)?;
        match key {
            mlua::Value::Integer(index) => items.push((index, node)),
            mlua::Value::String(name) => {
                entries.push((Name::new(name.to_string_lossy(), place), node))
            }
            _ => return Err(mixed()),
        }
    }
    if items.is_empty() {
        entries.sort_by(|a, b| a.0.value.cmp(&b.0.value));
        return Ok(Value::Table(entries));
    }
    items.sort_by_key(|item| item.0);
    if !entries.is_empty() || items.iter().zip(1..).any(|(item, index)| item.0 != index) {
        return Err(mixed());
    }
    Ok(Value::List(items.into_iter().map(|item| item.1).collect()))
}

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
        let mut known: Vec<String> =
            table.pairs::<String, mlua::Value>().flatten().map(|(key, _)| key).collect();
        known.sort();
        Err(mlua::Error::external(caller(lua).unknown(what, &name, known)))
    };
    table.set_metatable(Some(lua.create_table_from([("__index", lua.create_function(refuse)?)])?))
}
