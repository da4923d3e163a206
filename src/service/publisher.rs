//! Tells of one scene's changes: to those who listen for events, to its streams, and to the log.

use std::sync::{Arc, Weak};

use parking_lot::{Condvar, Mutex};

use super::context::Context;
use super::events::{Event, log_report};
use crate::diagnostic::Report;

#[derive(Default)]
pub struct StreamFlags {
    /// A viewer waits for a frame.
    pub is_wanted: bool,
    /// The scene or its controls changed.
    pub has_changed: bool,
    /// The draft has ended, and its streams with it.
    pub is_closed: bool,
}

/// What a stream's thread waits on.
#[derive(Default)]
pub struct StreamSignal {
    pub flags: Mutex<StreamFlags>,
    pub raised: Condvar,
}

impl StreamSignal {
    pub fn raise(&self, change: impl FnOnce(&mut StreamFlags)) {
        change(&mut self.flags.lock());
        self.raised.notify_all();
    }
}

pub struct Publisher {
    pub scene: String,
    context: Arc<Context>,
    streams: Mutex<Vec<Weak<StreamSignal>>>,
}

impl Publisher {
    pub fn new(scene: &str, context: &Arc<Context>) -> Self {
        Self {
            scene: scene.into(),
            context: context.clone(),
            streams: Mutex::default(),
        }
    }

    /// It is raised with every change, for as long as somebody holds it.
    pub fn signal_for_stream(&self) -> Arc<StreamSignal> {
        let signal = Arc::default();
        let mut streams = self.streams.lock();
        streams.retain(|other| other.strong_count() > 0);
        streams.push(Arc::downgrade(&signal));
        signal
    }

    /// For a change that may alter the picture.
    pub fn publish(&self, event: Event) {
        self.context.events.send(event);
        for signal in self.streams.lock().iter().filter_map(Weak::upgrade) {
            signal.raise(|flags| flags.has_changed = true);
        }
    }

    pub fn close_streams(&self) {
        for signal in self.streams.lock().iter().filter_map(Weak::upgrade) {
            signal.raise(|flags| flags.is_closed = true);
        }
    }

    pub fn has_streams(&self) -> bool {
        self.streams
            .lock()
            .iter()
            .any(|signal| signal.strong_count() > 0)
    }

    /// `new` is the part of `all` that has not been told yet.
    pub fn publish_diagnostics(&self, new: &Report, all: &Report) {
        self.context.events.send(Event::Diagnostics {
            scene: self.scene.clone(),
            diagnostics: all.clone(),
        });
        // A command that ends prints what concerns it by itself.
        if self.context.is_serving() {
            log_report(new, &self.scene, self.context.config().log.format);
        }
    }
}
