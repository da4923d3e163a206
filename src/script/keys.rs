//! The keys as a script reads them, and whether it may do so.

use std::sync::atomic::Ordering;

use mlua::{Function, Lua, MultiValue, Table};

use super::host::{caller, host};
use super::lexer::Token::{Symbol, Text, Word};
use super::lexer::tokens;
use crate::scene::Keys;

/// It holds nothing itself, so that each reading is noticed.
pub fn table(lua: &Lua, keys: Keys) -> mlua::Result<Table> {
    let is_down = move |lua: &Lua, (_, name): (Table, String)| -> mlua::Result<bool> {
        host(lua).has_read_keys.store(true, Ordering::Relaxed);
        keys.is_down(&name).ok_or_else(|| {
            mlua::Error::external(caller(lua).unknown("key", &name, Keys::all_names()))
        })
    };
    let those_down = move |lua: &Lua, _: Table| -> mlua::Result<MultiValue> {
        host(lua).has_read_keys.store(true, Ordering::Relaxed);
        let down = lua.create_table_from(keys.names().map(|name| (name, true)))?;
        lua.globals().get::<Function>("pairs")?.call(down)
    };
    let table = lua.create_table()?;
    table.set_metatable(Some(lua.create_table_from([
        ("__index", lua.create_function(is_down)?),
        ("__pairs", lua.create_function(those_down)?),
    ])?))?;
    Ok(table)
}

/// Finds the readings that no trial reaches: `"$keys.w"`, and `frame.keys`, also by another name
/// that `on_frame` gives its frame.
pub fn are_named_in(source: &str) -> bool {
    let tokens = tokens(source);
    let mut frames = vec!["frame"];
    for run in tokens.windows(5) {
        if let [Word("on_frame"), _, Word("function"), _, Word(name)] = *run {
            frames.push(name);
        }
    }
    (0..tokens.len()).any(|at| match tokens[at..] {
        [Word(name), Symbol("."), Word("keys"), ..] => frames.contains(&name),
        [Text("$keys."), ..] => true,
        [Text(text), ..] => text
            .trim_start_matches('$')
            .strip_prefix("keys.")
            .is_some_and(|name| Keys::default().is_down(name).is_some()),
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::are_named_in;

    #[test]
    fn the_keys_of_a_frame_count_and_other_keys_do_not() {
        for source in [
            "x = frame.keys.w",
            "scene.on_frame(function(f) x = f.keys end)",
            "x = '$keys.space'",
            "x = '$keys.' .. name",
            "when = { ['keys.w'] = true }",
        ] {
            assert!(are_named_in(source), "{source}");
        }
        for source in [
            "-- frame.keys.w",
            "scene.on_frame(function(f) x = track.keys end)",
            "x = { keys = {} }",
            "x = '$keys.view'",
            "x = 'keys.png'",
        ] {
            assert!(!are_named_in(source), "{source}");
        }
    }
}
