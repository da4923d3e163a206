//! Keeps frames apart: what the callbacks of one changed in the script is undone after it.

use mlua::Function;

use super::Script;
use crate::diagnostic::{Place, Result};

pub enum Mark {
    None,
    /// Returns the script to where it was marked.
    Undo(Function),
    /// The script has no callbacks of its own.
    Never,
}

impl Script {
    /// Runs `work`, and leaves the script's variables as they were before.
    pub fn rewound<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if matches!(self.mark, Mark::None) {
            let own = self.effects.iter().filter(|(name, _)| !self.is_builtin_effect(name));
            let callbacks = self.on_frame.iter().chain(own.map(|(_, effect)| &effect.build));
            let callbacks: Vec<_> = callbacks.map(|callback| &callback.function).collect();
            self.mark = match callbacks.is_empty() {
                true => Mark::Never,
                false => Mark::Undo(
                    self.sandbox.run(&Place::Nowhere, |_| self.sandbox.mark.call(callbacks))?,
                ),
            };
        }
        let result = work(self);
        let undone = match &self.mark {
            Mark::Undo(undo) => self.sandbox.run(&Place::Nowhere, |_| undo.call(())),
            _ => Ok(()),
        };
        result.and_then(|value| undone.map(|()| value))
    }
}
