//! The `frame` that `on_frame` receives, and what it asks for.

use mlua::{Lua, Table, Value};

use super::Script;
use super::convert;
use super::errors::caller;
use super::repeats::Template;
use super::sandbox::shared;
use super::tables::{self, Allowance};
use crate::diagnostic::{Place, Result};
use crate::hash::Digest;
use crate::limits::exceeded;
use crate::scene::read::{FromNode, Named, Pairs};
use crate::scene::{At, Camera, Data, Draw, Expr, Light, Name, Node, Size};

pub struct FrameInfo<'a> {
    pub time: f64,
    pub frame: u64,
    pub delta: f64,
    pub size: Size,
    /// In pixels from the upper left, then 1 while the button is down.
    pub mouse: [f64; 3],
    pub params: &'a Named<Data>,
}

/// One change to the scene, for one frame.
pub enum Command {
    /// A uniform, input or option of a pass; with no pass, a value for all that have its name.
    Set {
        pass: Option<Name>,
        name: Name,
        value: At<Expr>,
    },
    Draw {
        pass: Name,
        draws: Draws,
    },
    Enable {
        pass: Name,
        enabled: bool,
    },
    Camera {
        name: Option<Name>,
        camera: Box<Camera>,
    },
    Light {
        name: Name,
        light: Box<Light>,
    },
}

/// A draw, and those after it that differ only in their numbers. See [`Draw::repeat`].
pub struct Draws {
    pub first: Box<Draw>,
    pub numbers: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Recording {
    /// Of draws and changes.
    count: u32,
    /// That of the last command, if it is a draw that can be repeated.
    template: Option<Template>,
    pub commands: Vec<Command>,
    /// Of all that was handed over, when somebody wants to compare two frames.
    pub digest: Option<Digest>,
}

/// The arguments of a method call.
struct Call<'a> {
    lua: &'a Lua,
    place: Place,
    /// The pass, for a method of a pass.
    pass: Option<Name>,
    first: Value,
    second: Value,
}

impl Call<'_> {
    fn name(&self) -> Result<Name> {
        let name =
            self.first.as_string().map(|name| Name::new(name.to_string_lossy(), &self.place));
        name.ok_or_else(|| {
            self.place
                .error("expected a name in quotes")
                .hint("as in `frame:pass(\"paint\"):set(\"level\", 1)`")
        })
    }

    fn read<T: FromNode>(&self, value: &Value) -> Result<T> {
        T::from_node(&self.node(value)?)
    }

    fn node(&self, value: &Value) -> Result<Node> {
        let node: Node = tables::node(self.lua, value, &self.place)?;
        if let Some(mut recording) = self.lua.app_data_mut::<Recording>() {
            recording.digest = recording.digest.map(|before| {
                let name = self.first.as_string().map(|name| name.to_string_lossy());
                Digest::of(&(before, self.pass.as_ref().map(|pass| &pass.value), name, &node))
            });
        }
        Ok(node)
    }

    fn record(&self, command: Command) -> Result<()> {
        let mut recording = self.lua.app_data_mut::<Recording>().ok_or_else(|| {
            self.place
                .error("a frame can only be changed inside `on_frame`")
                .hint("keep state in `on_step`, and draw it in `on_frame`")
        })?;
        let most = shared(self.lua).limits.draws;
        if recording.count >= most {
            return Err(exceeded(
                format!("the script makes more than {most} draws and changes in a frame"),
                "draws",
            )
            .or_at(&self.place));
        }
        recording.commands.push(command);
        (recording.count, recording.template) = (recording.count + 1, None);
        Ok(())
    }

    fn draw(&self) -> Result<()> {
        let node = self.node(&self.first)?;
        let mut first = Box::new(Draw::from_node(&node)?);
        let template = Template::of(&node, &mut first);
        self.record(Command::Draw {
            pass: self.pass(),
            draws: Draws { first, numbers: Vec::new() },
        })?;
        if let Some(mut recording) = self.lua.app_data_mut::<Recording>() {
            recording.template = template;
        }
        Ok(())
    }

    fn pass(&self) -> Name {
        self.pass.clone().unwrap_or_default()
    }

    /// `set(name, value)` or `set({ name = value })`.
    fn set(&self) -> Result<()> {
        let pairs = match self.first {
            Value::Table(_) => self.read::<Pairs<At<Expr>>>(&self.first)?.0,
            _ => vec![(self.name()?, self.read(&self.second)?)],
        };
        pairs.into_iter().try_for_each(|(name, value)| {
            self.record(Command::Set { pass: self.pass.clone(), name, value })
        })
    }
}

/// The key under which a pass's handle holds its name.
const PASS: &str = "name";

fn call(
    lua: &Lua,
    act: fn(&Call) -> Result<()>,
    (this, first, second): (Table, Value, Value),
) -> mlua::Result<Table> {
    let place = caller(lua);
    let pass = this.raw_get::<Option<String>>(PASS)?.map(|name| Name::new(name, &place));
    act(&Call { lua, place, pass, first, second }).map_err(mlua::Error::external)?;
    Ok(this)
}

fn method(lua: &Lua, act: fn(&Call) -> Result<()>) -> mlua::Result<mlua::Function> {
    lua.create_function(move |lua, arguments| call(lua, act, arguments))
}

/// Adds a draw to the one before, if it repeats that.
fn add_repeat(lua: &Lua, this: &Table, keys: &Value, most: u32) -> Option<()> {
    let name: mlua::LuaString = this.raw_get(PASS).ok()?;
    let Recording { commands, count, template: Some(template), digest: None } =
        &mut *lua.app_data_mut::<Recording>()?
    else {
        return None;
    };
    let Command::Draw { pass, draws } = commands.last_mut()? else { return None };
    (*count < most && name == pass.value && template.read(lua, keys, &mut draws.numbers))
        .then(|| *count += 1)
}

/// The methods of a frame.
pub(super) fn methods(lua: &Lua) -> mlua::Result<Table> {
    let most = shared(lua).limits.draws;
    let draw =
        move |lua: &Lua, (this, keys): (Table, Value)| match add_repeat(lua, &this, &keys, most) {
            Some(()) => Ok(this),
            None => call(lua, |call| call.draw(), (this, keys, Value::Nil)),
        };
    let of_pass = lua.create_table_from([
        ("set", method(lua, |call| call.set())?),
        ("draw", lua.create_function(draw)?),
        (
            "enable",
            method(lua, |call| {
                call.record(Command::Enable { pass: call.pass(), enabled: call.read(&call.first)? })
            })?,
        ),
    ])?;
    convert::make_strict(lua, &of_pass, "method of a pass")?;
    lua.set_named_registry_value(PASS, lua.create_table_from([("__index", of_pass)])?)?;
    let pass = |lua: &Lua, (_, name): (Table, mlua::LuaString)| {
        let handle = lua.create_table_from([(PASS, name)])?;
        handle.set_metatable(Some(lua.named_registry_value(PASS)?))?;
        Ok(handle)
    };
    let camera = |call: &Call| {
        let (name, keys) = if call.second.is_nil() {
            (None, &call.first)
        } else {
            (Some(call.name()?), &call.second)
        };
        call.record(Command::Camera { name, camera: Box::new(call.read(keys)?) })
    };
    let light = |call: &Call| {
        call.record(Command::Light {
            name: call.name()?,
            light: Box::new(call.read(&call.second)?),
        })
    };
    lua.create_table_from([
        ("pass", lua.create_function(pass)?),
        ("set", method(lua, |call| call.set())?),
        ("camera", method(lua, camera)?),
        ("light", method(lua, light)?),
    ])
}

impl Script {
    /// Runs `on_frame`.
    pub fn frame(&mut self, info: &FrameInfo) -> Result<Vec<Command>> {
        Ok(self.record(info, None)?.commands)
    }

    pub(super) fn record(&mut self, info: &FrameInfo, digest: Option<Digest>) -> Result<Recording> {
        let lua = &self.sandbox.lua;
        lua.set_app_data(Recording { digest, ..Recording::default() });
        Allowance::renew(lua);
        let done = self.on_frame.iter().try_for_each(|callback| {
            self.sandbox.run(&callback.place, |lua| {
                let frame = lua.create_table()?;
                self.frame_methods
                    .for_each(|name: Value, method: Value| frame.raw_set(name, method))?;
                frame.set("time", info.time)?;
                frame.set("frame", info.frame)?;
                frame.set("delta", info.delta)?;
                frame.set("width", info.size.width)?;
                frame.set("height", info.size.height)?;
                frame.set(
                    "resolution",
                    convert::to_lua(lua, &Data::Numbers(info.size.pair().map(f64::from).to_vec()))?,
                )?;
                frame.set("mouse", convert::to_lua(lua, &Data::Numbers(info.mouse.to_vec()))?)?;
                frame.set("params", convert::strict_table(lua, "parameter", info.params)?)?;
                convert::make_strict(lua, &frame, "field of `frame`")?;
                self.sandbox.reseed(info.time.to_bits() as i64)?;
                callback.function.call(frame)
            })
        });
        let recording = lua.remove_app_data().unwrap_or_default();
        done.map(|()| recording)
    }
}
