//! Keeps frames apart: whatever the callbacks of one change in the script is undone after it.

use mlua::{Function, Table};

use super::sandbox::Sandbox;
use super::snapshot::Snapshot;
use crate::diagnostic::{Place, Result};

pub struct Isolation {
    /// All that the callbacks of a frame can start from.
    roots: Table,
    /// None until a frame needs it, and again once a step has moved the script on.
    snapshot: Option<Snapshot>,
}

impl Isolation {
    pub fn new<'a>(
        sandbox: &Sandbox,
        callbacks: impl Iterator<Item = &'a Function>,
        pass_metatable: &Table,
    ) -> Result<Self> {
        let roots = sandbox.run(&Place::Nowhere, |lua| {
            let roots = lua.create_sequence_from([&lua.globals(), pass_metatable])?;
            roots.raw_push(lua.type_metatable::<mlua::LuaString>())?;
            for callback in callbacks {
                roots.raw_push(callback)?;
            }
            Ok(roots)
        })?;
        Ok(Self {
            roots,
            snapshot: None,
        })
    }

    /// From now until [`Sandbox::thaw`], what the snapshot cannot record cannot be used.
    pub fn take_snapshot(&self, sandbox: &Sandbox) -> Result<Snapshot> {
        let snapshot = sandbox.run_uncounted(|lua| Snapshot::take(lua, &self.roots))?;
        sandbox.freeze(&snapshot.opaque);
        Ok(snapshot)
    }

    pub fn begin_frame(&mut self, sandbox: &Sandbox) -> Result<()> {
        match &self.snapshot {
            Some(snapshot) => sandbox.freeze(&snapshot.opaque),
            None => self.snapshot = Some(self.take_snapshot(sandbox)?),
        }
        Ok(())
    }

    pub fn end_frame(&mut self, sandbox: &Sandbox) -> Result<()> {
        sandbox.thaw();
        let Some(snapshot) = &mut self.snapshot else {
            return Ok(());
        };
        sandbox.run_unlimited(|lua| snapshot.restore(lua))
    }

    pub fn forget_snapshot(&mut self) {
        self.snapshot = None;
    }
}
