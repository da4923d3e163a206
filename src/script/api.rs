//! The `scene` table: what a script declares while it loads.

use mlua::{Lua, Value};

use super::convert;
use super::effect::{Effect, Effects};
use super::host::caller;
use super::sandbox::Callback;
use super::tables::{Allowance, Declaration};
use crate::diagnostic::{Place, Result};

const KINDS: [&str; 11] = [
    "settings",
    "param",
    "texture",
    "mesh",
    "framebuffer",
    "buffer",
    "camera",
    "light",
    "material",
    "pass",
    "test",
];

#[derive(Default)]
pub struct Loading {
    pub declarations: Vec<Declaration>,
    pub on_frame: Vec<Callback>,
    pub on_step: Vec<Callback>,
    pub effects: Effects,
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.set_app_data(Loading::default());
    Allowance::renew(lua);
    let scene = lua.create_table()?;
    let define =
        |name: &'static str, act: fn(&Lua, &'static str, &Place, Value, Value) -> Result<()>| {
            let function = move |lua: &Lua, (first, second)| {
                let place = caller(lua);
                if lua.app_data_ref::<Loading>().is_none() {
                    let report = place.error(format!(
                        "`scene.{name}` can only be called while the script loads"
                    ));
                    return Err(mlua::Error::external(
                        report.hint("in `on_frame`, change things through `frame`"),
                    ));
                }
                if lua.globals().raw_get::<Value>("scene")? == first {
                    let report = place.error(format!("`scene:{name}` has a colon"));
                    return Err(mlua::Error::external(
                        report.hint(format!("write `scene.{name}(...)`")),
                    ));
                }
                act(lua, name, &place, first, second).map_err(mlua::Error::external)
            };
            scene.set(name, lua.create_function(function)?)
        };
    for kind in KINDS {
        define(kind, |lua, kind, place, first, second| {
            let declaration = Declaration::read(lua, kind, place, &first, &second)?;
            loading(lua, |loading| loading.declarations.push(declaration));
            Ok(())
        })?;
    }
    for event in ["on_frame", "on_step"] {
        define(event, |lua, event, place, function, _| {
            let function = function.as_function().cloned().ok_or_else(|| {
                place
                    .error(format!("`scene.{event}` takes a function"))
                    .hint(format!("write `scene.{event}(function(...) ... end)`"))
            })?;
            let callback = Callback {
                function,
                place: place.clone(),
            };
            loading(lua, |all| {
                if event == "on_frame" {
                    &mut all.on_frame
                } else {
                    &mut all.on_step
                }
                .push(callback)
            });
            Ok(())
        })?;
    }
    define("effect", |lua, _, place, name, definition| {
        let (name, effect) = Effect::read(lua, place, &name, &definition)?;
        loading(lua, |loading| loading.effects.add(name, effect));
        Ok(())
    })?;
    convert::make_strict(lua, &scene, "function of `scene`")?;
    lua.globals().set("scene", scene)
}

fn loading(lua: &Lua, change: impl FnOnce(&mut Loading)) {
    if let Some(mut loading) = lua.app_data_mut::<Loading>() {
        change(&mut loading);
    }
}

pub fn take_declarations(lua: &Lua) -> Vec<Declaration> {
    lua.app_data_mut::<Loading>()
        .map(|mut loading| std::mem::take(&mut loading.declarations))
        .unwrap_or_default()
}

/// Ends the loading: from now on `scene` refuses calls.
pub fn finish(lua: &Lua) -> Loading {
    lua.remove_app_data().unwrap_or_default()
}
