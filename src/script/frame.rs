//! The `frame` that `on_frame` receives, and what it asks for.

use std::sync::atomic::Ordering;

use mlua::{Function, Lua, Table, Value};

use super::arrays::{Arrays, USAGE};
use super::convert;
use super::host::caller;
use super::host::host;
use super::keys;
use super::repeats::{Draws, Template};
use super::sandbox::{Callback, Sandbox};
use super::tables::{self, Allowance};
use crate::diagnostic::{Place, Result};
use crate::hash::Digest;
use crate::limits::exceeded;
use crate::scene::read::{FromNode, Named, Pairs};
use crate::scene::{At, Camera, Data, Draw, Expr, Keys, Light, Name, Node, Size};

pub struct FrameInfo<'a> {
    pub time: f64,
    pub frame: u64,
    pub delta: f64,
    pub size: Size,
    /// In pixels from the upper left, then 1 while the button is down.
    pub mouse: [f64; 3],
    pub keys: Keys,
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

#[derive(Default)]
/// What `on_frame` has asked for so far.
struct CommandList {
    /// Of draws and changes.
    count: u32,
    /// That of the last command, if it is a draw that can be repeated.
    template: Option<Template>,
    commands: Vec<Command>,
    /// Of all that was handed over, when somebody wants to compare two frames.
    digest: Option<Digest>,
}

/// The arguments of a method call.
struct MethodCall<'a> {
    lua: &'a Lua,
    place: Place,
    /// The pass, for a method of a pass.
    pass: Option<Name>,
    first: Value,
    second: Value,
}

impl MethodCall<'_> {
    fn name(&self) -> Result<Name> {
        let name = self
            .first
            .as_string()
            .map(|name| Name::new(name.to_string_lossy(), &self.place));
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
        if let Some(mut list) = self.lua.app_data_mut::<CommandList>() {
            list.digest = list.digest.map(|before| {
                let name = self.first.as_string().map(|name| name.to_string_lossy());
                Digest::of(&(
                    before,
                    self.pass.as_ref().map(|pass| &pass.value),
                    name,
                    &node,
                ))
            });
        }
        Ok(node)
    }

    /// Counts draws and changes against the limit.
    fn spend(&self, count: u32) -> Result<()> {
        let mut list = self.lua.app_data_mut::<CommandList>().ok_or_else(|| {
            self.place
                .error("a frame can only be changed inside `on_frame`")
                .hint("keep state in `on_step`, and draw it in `on_frame`")
        })?;
        let most = host(self.lua).limits.draws;
        if count > most - list.count {
            return Err(exceeded(
                format!("the script makes more than {most} draws and changes in a frame"),
                "draws",
            )
            .or_at(&self.place));
        }
        list.count += count;
        Ok(())
    }

    fn push(&self, command: Command) {
        if let Some(mut list) = self.lua.app_data_mut::<CommandList>() {
            list.commands.push(command);
            list.template = None;
        }
    }

    fn record(&self, command: Command) -> Result<()> {
        self.spend(1)?;
        self.push(command);
        Ok(())
    }

    /// `draw_many(draw, count, each)`.
    fn draw_many(&self, each: &Value) -> Result<()> {
        let first: Box<Draw> = Box::new(self.read(&self.first)?);
        let count = self.read::<u32>(&self.second);
        let count = count.map_err(|report| report.hint(USAGE))?;
        self.spend(count)?;
        let arrays = Arrays::read(self.lua, each, count, &self.place)?;
        if let Some(mut list) = self.lua.app_data_mut::<CommandList>() {
            list.digest = list
                .digest
                .map(|before| Digest::of(&(before, arrays.digest())));
        }
        if let Some(draws) = arrays.into_draws(first)? {
            let pass = self.pass();
            self.push(Command::Draw { pass, draws });
        }
        Ok(())
    }

    fn draw(&self) -> Result<()> {
        let node = self.node(&self.first)?;
        let mut first = Box::new(Draw::from_node(&node)?);
        let template = Template::of(&node, &mut first);
        self.record(Command::Draw {
            pass: self.pass(),
            draws: Draws {
                first,
                numbers: Vec::new(),
            },
        })?;
        if let Some(mut list) = self.lua.app_data_mut::<CommandList>() {
            list.template = template;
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
            self.record(Command::Set {
                pass: self.pass.clone(),
                name,
                value,
            })
        })
    }
}

/// The key under which a pass's handle holds its name.
const PASS: &str = "name";

fn call(
    lua: &Lua,
    act: impl FnOnce(&MethodCall) -> Result<()>,
    (this, first, second): (Table, Value, Value),
) -> mlua::Result<Table> {
    let place = caller(lua);
    let pass = this
        .raw_get::<Option<String>>(PASS)?
        .map(|name| Name::new(name, &place));
    act(&MethodCall {
        lua,
        place,
        pass,
        first,
        second,
    })
    .map_err(mlua::Error::external)?;
    Ok(this)
}

fn method(lua: &Lua, act: fn(&MethodCall) -> Result<()>) -> mlua::Result<mlua::Function> {
    lua.create_function(move |lua, arguments| call(lua, act, arguments))
}

/// Adds a draw to the one before, if it repeats that.
fn add_repeat(lua: &Lua, this: &Table, keys: &Value, most: u32) -> Option<()> {
    let name: mlua::LuaString = this.raw_get(PASS).ok()?;
    let CommandList {
        commands,
        count,
        template: Some(template),
        digest: None,
    } = &mut *lua.app_data_mut::<CommandList>()?
    else {
        return None;
    };
    let Command::Draw { pass, draws } = commands.last_mut()? else {
        return None;
    };
    (*count < most && name == pass.value && template.read(lua, keys, &mut draws.numbers))
        .then(|| *count += 1)
}

/// The metatable of what `frame:pass` gives.
fn pass_metatable(lua: &Lua) -> mlua::Result<Table> {
    let most = host(lua).limits.draws;
    let draw =
        move |lua: &Lua, (this, keys): (Table, Value)| match add_repeat(lua, &this, &keys, most) {
            Some(()) => Ok(this),
            None => call(lua, |call| call.draw(), (this, keys, Value::Nil)),
        };
    let draw_many = |lua: &Lua, (this, keys, count, each): (Table, Value, Value, Value)| {
        call(lua, |call| call.draw_many(&each), (this, keys, count))
    };
    let of_pass = lua.create_table_from([
        ("set", method(lua, |call| call.set())?),
        ("draw", lua.create_function(draw)?),
        ("draw_many", lua.create_function(draw_many)?),
        (
            "enable",
            method(lua, |call| {
                call.record(Command::Enable {
                    pass: call.pass(),
                    enabled: call.read(&call.first)?,
                })
            })?,
        ),
    ])?;
    convert::make_strict(lua, &of_pass, "method of a pass")?;
    lua.create_table_from([("__index", of_pass)])
}

fn frame_methods(lua: &Lua, pass_metatable: &Table) -> mlua::Result<Table> {
    lua.set_named_registry_value(PASS, pass_metatable)?;
    let pass = |lua: &Lua, (_, name): (Table, mlua::LuaString)| {
        let handle = lua.create_table_from([(PASS, name)])?;
        handle.set_metatable(Some(lua.named_registry_value(PASS)?))?;
        Ok(handle)
    };
    let camera = |call: &MethodCall| {
        let (name, keys) = if call.second.is_nil() {
            (None, &call.first)
        } else {
            (Some(call.name()?), &call.second)
        };
        let camera: Box<Camera> = Box::new(call.read(keys)?);
        let is_main = name.as_ref().is_none_or(|name| name.as_str() == "camera");
        if is_main && camera.fly.is_some() {
            host(call.lua).has_set_fly.store(true, Ordering::Relaxed);
        }
        call.record(Command::Camera { name, camera })
    };
    let light = |call: &MethodCall| {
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

/// The functions that were given to `scene.on_frame`.
pub struct FrameCallbacks {
    callbacks: Vec<Callback>,
    methods: Table,
    pub pass_metatable: Table,
}

impl FrameCallbacks {
    pub fn new(sandbox: &Sandbox, callbacks: Vec<Callback>) -> Result<Self> {
        sandbox.run(&Place::Nowhere, |lua| {
            let pass_metatable = pass_metatable(lua)?;
            Ok(Self {
                callbacks,
                methods: frame_methods(lua, &pass_metatable)?,
                pass_metatable,
            })
        })
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.callbacks.iter().map(|callback| &callback.function)
    }

    pub fn first_place(&self) -> Option<&Place> {
        self.callbacks.first().map(|callback| &callback.place)
    }

    pub fn run(&self, sandbox: &Sandbox, info: &FrameInfo) -> Result<Vec<Command>> {
        Ok(self.record(sandbox, info, None)?.commands)
    }

    /// Also gives a digest of all that was handed over, to compare two frames by.
    pub fn run_traced(
        &self,
        sandbox: &Sandbox,
        info: &FrameInfo,
    ) -> Result<(Vec<Command>, Digest)> {
        let list = self.record(sandbox, info, Some(Digest::default()))?;
        Ok((list.commands, list.digest.unwrap_or_default()))
    }

    fn record(
        &self,
        sandbox: &Sandbox,
        info: &FrameInfo,
        digest: Option<Digest>,
    ) -> Result<CommandList> {
        let lua = &sandbox.lua;
        lua.set_app_data(CommandList {
            digest,
            ..CommandList::default()
        });
        Allowance::renew(lua);
        let done = self.callbacks.iter().try_for_each(|callback| {
            sandbox.run(&callback.place, |lua| {
                let frame = self.frame_table(lua, info)?;
                sandbox.reseed(info.time.to_bits() as i64)?;
                callback.function.call(frame)
            })
        });
        let list = lua.remove_app_data().unwrap_or_default();
        done.map(|()| list)
    }

    fn frame_table(&self, lua: &Lua, info: &FrameInfo) -> mlua::Result<Table> {
        let vector = |numbers: &[f64]| convert::to_lua(lua, &Data::Numbers(numbers.to_vec()));
        let frame = lua.create_table()?;
        self.methods
            .for_each(|name: Value, method: Value| frame.raw_set(name, method))?;
        frame.set("time", info.time)?;
        frame.set("frame", info.frame)?;
        frame.set("delta", info.delta)?;
        frame.set("width", info.size.width)?;
        frame.set("height", info.size.height)?;
        frame.set("resolution", vector(&info.size.pair().map(f64::from))?)?;
        frame.set("mouse", vector(&info.mouse)?)?;
        frame.set("keys", keys::table(lua, info.keys)?)?;
        frame.set(
            "params",
            convert::strict_table(lua, "parameter", info.params)?,
        )?;
        convert::make_strict(lua, &frame, "field of `frame`")?;
        Ok(frame)
    }
}
