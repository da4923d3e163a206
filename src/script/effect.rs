//! Effects: Lua functions that turn one pass into framebuffers and passes.

use mlua::{Lua, Table, Value};

use super::api::Declaration;
use super::convert;
use super::errors::caller;
use super::sandbox::shared;
use super::tables::{self, Allowance};
use super::{Callback, Script};
use crate::diagnostic::{Place, Result};
use crate::scene::read::{FromNode, Named};
use crate::scene::{Buffer, Data, Format, Framebuffer, Name, Param, Pass, Size};

pub struct Effect {
    options: Named<Param>,
    pub(super) build: Callback,
}

impl Effect {
    pub(super) fn read(
        lua: &Lua,
        place: &Place,
        name: &Value,
        definition: &Value,
    ) -> Result<(String, Self)> {
        let usage = || {
            let report =
                place.error("`scene.effect` takes a name, and a table with a `build` function");
            report.hint("write `scene.effect(\"name\", { options = { ... }, build = function(fx) ... end })`")
        };
        let (name, definition) = name.as_string().zip(definition.as_table()).ok_or_else(usage)?;
        const KEYS: [&str; 2] = ["options", "build"];
        if let Some((key, _)) = definition
            .pairs::<String, Value>()
            .flatten()
            .find(|(key, _)| !KEYS.contains(&key.as_str()))
        {
            return Err(place.unknown("key", &key, KEYS));
        }
        let function = definition.get("build").map_err(|_| usage())?;
        let options = match definition.get("options").map_err(|_| usage())? {
            Value::Nil => Named::new(),
            options => Named::from_node(&tables::node(lua, &options, place)?)?,
        };
        Ok((
            name.to_string_lossy(),
            Self { options, build: Callback { function, place: place.clone() } },
        ))
    }
}

/// One use of an effect.
pub struct EffectCall<'a> {
    /// Begins the names of all that it declares.
    pub scope: &'a str,
    pub options: Named<Data>,
    /// The options that the pass sets.
    pub given: Vec<&'a str>,
    /// The options that may be others in the next frame.
    pub varies: Vec<&'a str>,
    pub target_format: Option<Format>,
    /// The picture goes to a target or viewport of another size than the input's.
    pub resamples: bool,
    pub input: &'a str,
    pub size: Size,
    pub format: Format,
    /// The images of the pass's `inputs`.
    pub inputs: Vec<(&'a str, &'a str)>,
}

#[derive(Default)]
pub struct Expansion {
    pub framebuffers: Vec<(String, Framebuffer)>,
    pub buffers: Vec<(String, Buffer)>,
    pub passes: Vec<Pass>,
}

struct Building {
    scope: String,
    expansion: Expansion,
}

/// Handles `fx:KIND(...)`, and gives the name that the new thing goes by.
fn declare(lua: &Lua, kind: &'static str, first: &Value, second: &Value) -> Result<Option<String>> {
    let place = caller(lua);
    let Declaration { name, node, .. } = Declaration::read(lua, kind, &place, first, second)?;
    let mut building = lua
        .app_data_mut::<Building>()
        .ok_or_else(|| place.error("`fx` can only be used inside its `build`"))?;
    let name = name.map(|name| format!("{}/{}", building.scope, name.value));
    let expansion = &mut building.expansion;
    if node.get("persistent").is_some() {
        return Err(place
            .error("what an effect declares cannot be `persistent`")
            .hint("declare it in the scene, and pass it in `inputs`"));
    }
    match (kind, name.clone()) {
        ("framebuffer", Some(name)) => {
            expansion.framebuffers.push((name, Framebuffer::from_node(&node)?))
        }
        ("buffer", Some(name)) => expansion.buffers.push((name, Buffer::from_node(&node)?)),
        ("pass", None) if expansion.passes.len() >= shared(lua).limits.passes as usize => {
            return Err(
                crate::limits::exceeded("the effect has too many passes", "passes").or_at(&place)
            );
        }
        ("pass", None) => expansion.passes.push(Pass::from_node(&node)?),
        _ => {
            return Err(place
                .error(format!("wrong arguments for `fx:{kind}`"))
                .hint("write `fx:framebuffer(name, table)` or `fx:pass(table)`"));
        }
    }
    Ok(name)
}

impl Script {
    fn effect(&self, name: &Name) -> Result<&Effect> {
        self.effects
            .get(&name.value)
            .or_else(|| self.effects.get(&name.to_lowercase()))
            .ok_or_else(|| name.place.unknown("effect", name, self.effects.keys()))
    }

    pub fn is_builtin_effect(&self, name: &str) -> bool {
        let source = self.effects.get(name).and_then(|effect| effect.build.place.source());
        source.is_some_and(|source| source.name.starts_with(crate::files::BUILTIN))
    }

    pub fn effect_options(&self, name: &Name) -> Result<&Named<Param>> {
        Ok(&self.effect(name)?.options)
    }

    pub fn expand(&mut self, name: &Name, call: &EffectCall) -> Result<Expansion> {
        let (build, lua) = (&self.effect(name)?.build, &self.sandbox.lua);
        lua.set_app_data(Building { scope: call.scope.into(), expansion: Expansion::default() });
        Allowance::renew(lua);
        let done = self.sandbox.run(&build.place, |lua| {
            let fx = lua.create_table()?;
            for kind in ["framebuffer", "buffer", "pass"] {
                let method = move |lua: &Lua, (_, first, second): (Table, Value, Value)| {
                    declare(lua, kind, &first, &second).map_err(mlua::Error::external)
                };
                fx.set(kind, lua.create_function(method)?)?;
            }
            fx.set("options", convert::strict_table(lua, "option", &call.options)?)?;
            fx.set("given", lua.create_table_from(call.given.iter().map(|name| (*name, true)))?)?;
            fx.set("varies", lua.create_table_from(call.varies.iter().map(|name| (*name, true)))?)?;
            fx.set("target_format", call.target_format.map_or("none", |format| format.name()))?;
            fx.set("resamples", call.resamples)?;
            fx.set("input", call.input)?;
            fx.set("inputs", lua.create_table_from(call.inputs.iter().copied())?)?;
            fx.set("width", call.size.width)?;
            fx.set("height", call.size.height)?;
            fx.set("format", call.format.name())?;
            convert::make_strict(lua, &fx, "field of `fx`")?;
            self.sandbox.reseed(0)?;
            build.function.call(fx)
        });
        let building = lua.remove_app_data::<Building>();
        done.map(|()| building.map(|building| building.expansion).unwrap_or_default())
    }
}
