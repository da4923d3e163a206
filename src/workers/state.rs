//! The server's handle on persistent resources that live on a worker's device.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::protocol::StateId;
use crate::plan::Carried;

/// The states of one worker that have been dropped since it was last told. Only the worker owns
/// this list, so it also tells whether the worker is alive.
pub type DroppedStates = Mutex<Vec<StateId>>;

/// The persistent resources as one frame left them. Nothing ever changes them, so a clone is a
/// checkpoint. The default is the empty state that comes before frame 0.
#[derive(Clone, Default)]
pub struct State(Option<Arc<Resident>>);

struct Resident {
    id: StateId,
    carried: Carried,
    worker: Weak<DroppedStates>,
}

impl Drop for Resident {
    fn drop(&mut self) {
        if let Some(dropped) = self.worker.upgrade() {
            dropped.lock().push(self.id);
        }
    }
}

impl State {
    pub(super) fn new(id: StateId, carried: Carried, worker: &Arc<DroppedStates>) -> Self {
        Self(Some(Arc::new(Resident {
            id,
            carried,
            worker: Arc::downgrade(worker),
        })))
    }

    pub(super) fn id(&self) -> Option<StateId> {
        self.0.as_ref().map(|resident| resident.id)
    }

    pub(super) fn is_on(&self, worker: &Arc<DroppedStates>) -> bool {
        self.0
            .as_ref()
            .is_some_and(|resident| resident.worker.as_ptr() == Arc::as_ptr(worker))
    }

    /// Its worker has ended.
    pub fn is_lost(&self) -> bool {
        self.0
            .as_ref()
            .is_some_and(|resident| resident.worker.strong_count() == 0)
    }

    pub fn carried(&self) -> &Carried {
        static NOTHING: Carried = Carried::new();
        self.0
            .as_ref()
            .map_or(&NOTHING, |resident| &resident.carried)
    }

    pub fn bytes(&self) -> u64 {
        self.carried().values().map(|(kind, _)| kind.bytes()).sum()
    }
}
