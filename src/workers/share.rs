//! How many workers one client's drafts may have at a time, so that others always find one.

use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

#[derive(Default)]
pub struct Share {
    in_use: Mutex<usize>,
    freed: Condvar,
}

pub struct Taken(Arc<Share>);

impl Share {
    /// Waits until fewer than `most` are in use.
    pub(super) fn take(self: &Arc<Self>, most: usize) -> Taken {
        let mut in_use = self.in_use.lock();
        self.freed
            .wait_while(&mut in_use, |in_use| *in_use >= most.max(1));
        *in_use += 1;
        Taken(self.clone())
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        let mut in_use = self.0.in_use.lock();
        *in_use -= 1;
        self.0.freed.notify_one();
        // Whoever has waited longest is next, not this thread again.
        parking_lot::MutexGuard::unlock_fair(in_use);
    }
}
