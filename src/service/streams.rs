//! Live pictures for viewers. All who watch the same view share one thread, which renders and
//! encodes each frame once, and only while somebody is ready for another.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::watch;

use super::cache::FrameFile;
use super::controls::Controls;
use super::fault::Outcome;
use super::frames::{Frames, Stamp};
use super::loader::Loader;
use super::publisher::{Publisher, StreamSignal};
use super::query::{FrameQuery, When};
use crate::hash::Digest;
use crate::picture::Encoding;

/// What a viewer asks to see.
#[derive(Clone, Debug)]
pub struct StreamView {
    pub query: FrameQuery,
    pub encoding: Encoding,
    /// A picture that moves may be smaller than asked, to keep it moving.
    pub adapts: bool,
}

pub type StreamFrame = Outcome<(Arc<FrameFile>, Stamp)>;

/// Between one view's thread and its viewers.
struct Channel {
    frames: watch::Sender<Option<StreamFrame>>,
    signal: Arc<StreamSignal>,
}

#[derive(Clone)]
pub struct Streams {
    pub(super) loader: Arc<Loader>,
    pub(super) controls: Arc<Controls>,
    pub(super) frames: Arc<Frames>,
    pub(super) publisher: Arc<Publisher>,
    /// The scale at which a moving picture was last fast enough.
    pub(super) moving_scale: Arc<Mutex<f64>>,
    /// By view.
    channels: Arc<Mutex<HashMap<Digest, Arc<Channel>>>>,
}

impl Streams {
    pub(super) fn new(
        loader: &Arc<Loader>,
        controls: &Arc<Controls>,
        frames: &Arc<Frames>,
        publisher: &Arc<Publisher>,
    ) -> Self {
        Self {
            loader: loader.clone(),
            controls: controls.clone(),
            frames: frames.clone(),
            publisher: publisher.clone(),
            channels: Arc::default(),
            moving_scale: Arc::new(Mutex::new(1.0)),
        }
    }

    pub fn subscribe(&self, view: StreamView) -> Subscription {
        let key = Digest::of(&format!("{view:?}"));
        let mut channels = self.channels.lock();
        let channel = channels.entry(key).or_insert_with(|| {
            let channel = Arc::new(Channel {
                frames: watch::channel(None).0,
                signal: self.publisher.signal_for_stream(),
            });
            let producer = Producer {
                scene: self.clone(),
                channel: channel.clone(),
                view,
                key,
                pace: Pace::default(),
                sent: None,
            };
            crate::process::spawn("stream", move || producer.run());
            channel
        });
        let mut frames = channel.frames.subscribe();
        frames.mark_changed();
        Subscription {
            channel: channel.clone(),
            frames,
        }
    }
}

/// One viewer's end. It holds only the newest frame, so a slow viewer skips the rest.
pub struct Subscription {
    channel: Arc<Channel>,
    frames: watch::Receiver<Option<StreamFrame>>,
}

impl Subscription {
    pub async fn next(&mut self) -> Option<StreamFrame> {
        loop {
            self.channel.signal.raise(|flags| flags.is_wanted = true);
            self.frames.changed().await.ok()?;
            if self.channel.signal.flags.lock().is_closed {
                return None;
            }
            if let Some(frame) = self.frames.borrow_and_update().clone() {
                return Some(frame);
            }
        }
    }
}

/// Chooses how large a moving picture can be.
#[derive(Default)]
struct Pace {
    step: usize,
    /// How long the last frames at this step took.
    recent: Vec<Duration>,
}

impl Pace {
    const SCALES: [f64; 5] = [1.0, 0.75, 0.5, 0.375, 0.25];
    const TOO_SLOW: f64 = 1.0 / 18.0;
    const FAST_ENOUGH: f64 = 1.0 / 25.0;

    fn scale(&self) -> f64 {
        Self::SCALES[self.step]
    }

    /// The fastest of a few frames decides: one that compiles a shader says nothing.
    fn note(&mut self, took: Duration) {
        self.recent.push(took);
        let Some(best) = self
            .recent
            .iter()
            .min()
            .filter(|_| self.recent.len() >= 3)
            .map(Duration::as_secs_f64)
        else {
            return;
        };
        let expected = |step: &usize| best * (Self::SCALES[*step] / self.scale()).powi(2);
        let largest = (0..Self::SCALES.len())
            .find(|step| expected(step) < Self::FAST_ENOUGH)
            .unwrap_or(Self::SCALES.len() - 1);
        *self = Self {
            step: if best > Self::TOO_SLOW {
                largest
            } else {
                largest.min(self.step)
            },
            recent: Vec::new(),
        };
    }
}

/// The last thing that viewers got.
struct Sent {
    /// Of the full-size frame, or of the fault.
    digest: Digest,
    is_sharp: bool,
    at: Instant,
}

struct Producer {
    scene: Streams,
    channel: Arc<Channel>,
    view: StreamView,
    key: Digest,
    pace: Pace,
    sent: Option<Sent>,
}

impl Producer {
    /// A picture that has not changed for this long is at rest.
    const REST: Duration = Duration::from_millis(200);

    fn run(mut self) {
        let mut due = Some(Instant::now());
        while self.wait(due) {
            let started = Instant::now();
            let produced = self.produce();
            let is_fine = produced.is_ok();
            if let Err(fault) = produced {
                self.send(Digest::of(&fault.report().to_string()), true, Err(fault));
            }
            let clock = self.scene.controls.clock();
            due = match &self.sent {
                _ if !is_fine => Some(started + Duration::from_secs(1)),
                _ if clock.playing && self.view.query.when == When::Live => {
                    Some(started + Duration::from_secs_f64(1.0 / clock.fps.clamp(1.0, 60.0)))
                }
                Some(sent) if !sent.is_sharp => Some(sent.at + Self::REST),
                _ => None,
            };
        }
    }

    /// Until a viewer is ready and a frame may have changed. False once all have left.
    fn wait(&self, due: Option<Instant>) -> bool {
        loop {
            {
                let mut all = self.scene.channels.lock();
                if self.channel.frames.receiver_count() == 0 {
                    all.remove(&self.key);
                    return false;
                }
            }
            let (mut flags, now) = (self.channel.signal.flags.lock(), Instant::now());
            if flags.is_closed {
                self.channel.frames.send_replace(None);
                return false;
            }
            if flags.is_wanted && (flags.has_changed || due.is_some_and(|due| due <= now)) {
                flags.has_changed = false;
                return true;
            }
            let until = due
                .filter(|_| flags.is_wanted)
                .unwrap_or(now + Duration::from_secs(2));
            self.channel.signal.raised.wait_until(&mut flags, until);
        }
    }

    fn send(&mut self, digest: Digest, is_sharp: bool, frame: StreamFrame) {
        if frame.is_ok() || self.sent.as_ref().is_none_or(|sent| sent.digest != digest) {
            self.sent = Some(Sent {
                digest,
                is_sharp,
                at: Instant::now(),
            });
            self.channel.signal.flags.lock().is_wanted = false;
            self.channel.frames.send_replace(Some(frame));
        }
    }

    fn produce(&mut self) -> Outcome<()> {
        let (
            StreamView {
                query,
                encoding,
                adapts,
            },
            started,
        ) = (self.view.clone(), Instant::now());
        let revision = self.scene.loader.snapshot().good()?.clone();
        // The live view of a scene with state has one size, whatever is asked.
        let scale = if adapts && !revision.is_stateful {
            self.pace.scale()
        } else {
            1.0
        };
        let is_same = |etag| self.sent.as_ref().is_some_and(|sent| sent.digest == etag);
        let has_rested = self
            .sent
            .as_ref()
            .is_some_and(|sent| !sent.is_sharp && sent.at.elapsed() >= Self::REST);
        let skips = |etag| {
            if is_same(etag) {
                !has_rested
            } else {
                scale < 1.0
            }
        };
        let (full, stamp) = self.scene.frames.encoded(&query, &encoding, skips)?;
        let has_moved = !is_same(full.etag);
        let (frame, stamp) = match full.file {
            None if has_moved => {
                let size = query.size.unwrap_or(revision.scene.size()).scaled(scale);
                self.scene.frames.encoded(
                    &FrameQuery {
                        size: Some(size),
                        ..query
                    },
                    &encoding,
                    |_| false,
                )?
            }
            _ => (full.clone(), stamp),
        };
        if has_moved && !frame.is_cached {
            self.pace.note(started.elapsed());
            if adapts {
                *self.scene.moving_scale.lock() = self.pace.scale();
            }
        }
        if let Some(file) = frame.file {
            self.send(full.etag, full.file.is_some(), Ok((file, stamp)));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_settles_where_frames_are_fast_enough_and_recovers() {
        let mut pace = Pace::default();
        let mut settle = |full_size_seconds: f64| {
            for _ in 0..12 {
                pace.note(Duration::from_secs_f64(
                    full_size_seconds * pace.scale().powi(2),
                ));
            }
            pace.scale()
        };
        assert_eq!(
            [settle(0.05), settle(0.12), settle(5.0), settle(0.01)],
            [1.0, 0.5, 0.25, 1.0]
        );
    }
}
