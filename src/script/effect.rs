//! Effects: Lua functions that turn one pass into framebuffers and passes.

use mlua::{Function, Lua, Table, Value};

use super::convert;
use super::host::caller;
use super::host::host;
use super::sandbox::{Callback, Sandbox};
use super::tables::{self, Allowance, Declaration};
use crate::diagnostic::{Place, Result};
use crate::scene::read::{FromNode, Named};
use crate::scene::{Buffer, Data, Format, Framebuffer, Name, Param, Pass, Size};

pub struct Effect {
    options: Named<Param>,
    build: Callback,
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
        let (name, definition) = name
            .as_string()
            .zip(definition.as_table())
            .ok_or_else(usage)?;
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
            Self {
                options,
                build: Callback {
                    function,
                    place: place.clone(),
                },
            },
        ))
    }
}

/// One use of an effect.
pub struct EffectInstance<'a> {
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
    pub inputs: Vec<(&'a str, String)>,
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
        ("framebuffer", Some(name)) => expansion
            .framebuffers
            .push((name, Framebuffer::from_node(&node)?)),
        ("buffer", Some(name)) => expansion.buffers.push((name, Buffer::from_node(&node)?)),
        ("pass", None) if expansion.passes.len() >= host(lua).limits.passes as usize => {
            return Err(
                crate::limits::exceeded("the effect has too many passes", "passes").or_at(&place),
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

/// By name. A scene's own replace the built-in ones.
#[derive(Default)]
pub struct Effects(Named<Effect>);

impl Effects {
    pub(super) fn add(&mut self, name: String, effect: Effect) {
        self.0.insert(name, effect);
    }

    pub(super) fn functions(&self) -> impl Iterator<Item = &Function> {
        self.0.values().map(|effect| &effect.build.function)
    }

    fn find(&self, name: &Name) -> Result<&Effect> {
        let found = self
            .0
            .get(&name.value)
            .or_else(|| self.0.get(&name.to_lowercase()));
        found.ok_or_else(|| name.place.unknown("effect", name, self.0.keys()))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn is_builtin(&self, name: &str) -> bool {
        let source = self
            .0
            .get(name)
            .and_then(|effect| effect.build.place.source());
        source.is_some_and(|source| source.name.starts_with(crate::files::BUILTIN))
    }

    pub fn options(&self, name: &Name) -> Result<&Named<Param>> {
        Ok(&self.find(name)?.options)
    }

    pub(super) fn expand(
        &self,
        sandbox: &Sandbox,
        name: &Name,
        instance: &EffectInstance,
    ) -> Result<Expansion> {
        let (build, lua) = (&self.find(name)?.build, &sandbox.lua);
        lua.set_app_data(Building {
            scope: instance.scope.into(),
            expansion: Expansion::default(),
        });
        Allowance::renew(lua);
        let done = sandbox.run(&build.place, |lua| {
            let fx = lua.create_table()?;
            for kind in ["framebuffer", "buffer", "pass"] {
                let method = move |lua: &Lua, (_, first, second): (Table, Value, Value)| {
                    declare(lua, kind, &first, &second).map_err(mlua::Error::external)
                };
                fx.set(kind, lua.create_function(method)?)?;
            }
            fx.set(
                "options",
                convert::strict_table(lua, "option", &instance.options)?,
            )?;
            fx.set(
                "given",
                lua.create_table_from(instance.given.iter().map(|name| (*name, true)))?,
            )?;
            fx.set(
                "varies",
                lua.create_table_from(instance.varies.iter().map(|name| (*name, true)))?,
            )?;
            fx.set(
                "target_format",
                instance
                    .target_format
                    .map_or("none", |format| format.name()),
            )?;
            fx.set("resamples", instance.resamples)?;
            fx.set("input", instance.input)?;
            fx.set(
                "inputs",
                lua.create_table_from(instance.inputs.iter().cloned())?,
            )?;
            fx.set("width", instance.size.width)?;
            fx.set("height", instance.size.height)?;
            fx.set("format", instance.format.name())?;
            convert::make_strict(lua, &fx, "field of `fx`")?;
            sandbox.reseed(0)?;
            build.function.call(fx)
        });
        let building = lua.remove_app_data::<Building>();
        done.map(|()| {
            building
                .map(|building| building.expansion)
                .unwrap_or_default()
        })
    }
}
