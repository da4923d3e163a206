//! Whether frames are being asked for, so that work which can wait gives way to them.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

#[derive(Default)]
pub struct Demand(Mutex<Requests>);

#[derive(Default)]
struct Requests {
    open: usize,
    last_ended: Option<Instant>,
}

/// Counts until it is dropped.
pub struct OpenRequest<'a>(&'a Mutex<Requests>);

impl Demand {
    pub fn begin(&self) -> OpenRequest<'_> {
        self.0.lock().open += 1;
        OpenRequest(&self.0)
    }

    pub fn has_paused_for(&self, time: Duration) -> bool {
        let requests = self.0.lock();
        requests.open == 0 && requests.last_ended.is_none_or(|at| at.elapsed() >= time)
    }
}

impl Drop for OpenRequest<'_> {
    fn drop(&mut self) {
        let mut requests = self.0.lock();
        requests.open -= 1;
        requests.last_ended = Some(Instant::now());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_begins_when_the_last_request_ends() {
        let demand = Demand::default();
        assert!(demand.has_paused_for(Duration::MAX));
        let (first, second) = (demand.begin(), demand.begin());
        drop(first);
        assert!(!demand.has_paused_for(Duration::ZERO));
        drop(second);
        assert!(demand.has_paused_for(Duration::ZERO));
        assert!(!demand.has_paused_for(Duration::MAX));
    }
}
