//! The live picture as video. All who watch one view share a thread and an encoder.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use parking_lot::Mutex;
use tokio::sync::watch;

use super::context::Context;
use super::fault::{Fault, Outcome};
use super::publisher::StreamSignal;
use super::query::{FrameQuery, When};
use super::streams::{StreamView, Streams};
use crate::diagnostic::Report;
use crate::hash::Digest;
use crate::limits::exceeded;
use crate::picture::Picture;
use crate::scene::Size;
pub use crate::video::has_encoder;
use crate::video::{Encoder, FRAMES_PER_SECOND, Muxer, Packet, Packets, Track};

/// What a viewer needs in order to begin: the pictures since the last key frame.
#[derive(Default)]
struct Recent {
    track: Option<Track>,
    /// The number of the first, and each with when it was made.
    first: u64,
    pictures: Vec<(Bytes, Instant)>,
    /// Why the stream has ended.
    end: Option<Fault>,
}

type Channels = Arc<Mutex<HashMap<Digest, watch::Sender<Recent>>>>;

pub struct Videos {
    context: Arc<Context>,
    scene: Streams,
    channels: Channels,
}

fn unavailable(message: impl Into<String>) -> Fault {
    Fault::Unavailable(
        Report::error(message).hint("install ffmpeg with libx264, or use `stream.mjpg`"),
    )
}

impl Videos {
    pub(super) fn new(context: &Arc<Context>, scene: &Streams) -> Self {
        Self {
            context: context.clone(),
            scene: scene.clone(),
            channels: Arc::default(),
        }
    }

    pub fn subscribe(&self, view: StreamView) -> Outcome<VideoViewer> {
        let (key, mut channels) = (Digest::of(&format!("{view:?}")), self.channels.lock());
        let viewer = |recent| VideoViewer {
            recent,
            muxer: Muxer::default(),
            next: None,
        };
        if let Some(channel) = channels.get(&key) {
            return Ok(viewer(channel.subscribe()));
        }
        let slot = self.context.encoders.clone();
        if Arc::strong_count(&slot) - 1 > self.context.config().limits.encoders as usize {
            return Err(Fault::Unavailable(exceeded(
                "too many views are being encoded as video",
                "encoders",
            )));
        }
        let (channel, recent) = watch::channel(Recent::default());
        channels.insert(key, channel.clone());
        let signal = self.scene.publisher.signal_for_stream();
        let producer = Producer {
            scene: self.scene.clone(),
            view,
            channel,
            channels: self.channels.clone(),
            key,
            signal,
            _slot: slot,
        };
        crate::process::spawn("video", move || producer.run());
        Ok(viewer(recent))
    }
}

pub struct VideoViewer {
    recent: watch::Receiver<Recent>,
    muxer: Muxer,
    /// The number of the picture that follows those which it has had.
    next: Option<u64>,
}

impl VideoViewer {
    /// A viewer who is further behind than this waits for the next key frame.
    const LONGEST_LAG: Duration = Duration::from_millis(400);

    /// The media type, and the header.
    pub async fn start(&mut self) -> Outcome<(String, Bytes)> {
        let recent = self
            .recent
            .wait_for(|recent| recent.track.is_some() || recent.end.is_some())
            .await;
        let recent = recent.map_err(|_| unavailable("the stream has ended"))?;
        match (&recent.track, &recent.end) {
            (Some(track), _) => Ok((track.media_type(), track.header())),
            (_, end) => Err(end
                .clone()
                .unwrap_or_else(|| unavailable("the stream has ended"))),
        }
    }

    /// The fragments of all the pictures that are due. None once the stream has ended.
    pub async fn next(&mut self) -> Option<Bytes> {
        loop {
            let mut fragments = Vec::new();
            {
                let recent = self.recent.borrow_and_update();
                let had = self.next.unwrap_or(0).saturating_sub(recent.first) as usize;
                let due = recent.pictures.get(had..).unwrap_or_default();
                let is_late = self.next.is_some()
                    && due
                        .first()
                        .is_some_and(|(_, made)| made.elapsed() > Self::LONGEST_LAG);
                for (index, (picture, _)) in due.iter().enumerate().filter(|_| !is_late) {
                    self.muxer.write(picture, had + index == 0, &mut fragments);
                    self.next = Some(recent.first + (had + index + 1) as u64);
                }
                if recent.end.is_some() {
                    return None;
                }
            }
            if !fragments.is_empty() {
                return Some(fragments.into());
            }
            self.recent.changed().await.ok()?;
        }
    }
}

struct Producer {
    scene: Streams,
    view: StreamView,
    channel: watch::Sender<Recent>,
    channels: Channels,
    key: Digest,
    signal: Arc<StreamSignal>,
    _slot: Arc<()>,
}

impl Producer {
    const INTERVAL: Duration = Duration::from_micros(1_000_000 / FRAMES_PER_SECOND as u64);
    /// A picture at rest is repeated for this long, which sharpens it and empties players' buffers.
    const SETTLING: Duration = Duration::from_secs(1);
    /// After that it is repeated seldom: players give up on a silent stream.
    const SILENCE: Duration = Duration::from_millis(250);

    fn run(self) {
        let end = self
            .encode()
            .err()
            .unwrap_or_else(|| unavailable("the stream has ended"));
        let mut channels = self.channels.lock();
        if channels
            .get(&self.key)
            .is_some_and(|channel| channel.same_channel(&self.channel))
        {
            channels.remove(&self.key);
        }
        self.channel.send_modify(|recent| recent.end = Some(end));
    }

    fn query(&self) -> Outcome<FrameQuery> {
        let (query, snapshot) = (self.view.query.clone(), self.scene.loader.snapshot());
        let (revision, scale) = (snapshot.good()?, *self.scene.moving_scale.lock());
        if !self.view.adapts || revision.is_stateful || scale == 1.0 {
            return Ok(query);
        }
        Ok(FrameQuery {
            size: Some(query.size.unwrap_or(revision.scene.size()).scaled(scale)),
            ..query
        })
    }

    fn encode(&self) -> Outcome<()> {
        if !has_encoder() {
            return Err(unavailable("this server has no H.264 encoder"));
        }
        let (query, mut started) = (self.query()?, Instant::now());
        let (mut picture, stamp): (Picture, _) = self.scene.frames.picture(&query)?;
        let (mut content, mut changed, size) = (stamp.content, started, picture.size);
        let failed = |error| unavailable(format!("the video encoder failed: {error}"));
        let (mut encoder, packets) =
            Encoder::start(size, self.view.encoding.quality).map_err(failed)?;
        let channel = self.channel.clone();
        crate::process::spawn("video packets", move || collect(packets, size, &channel));
        loop {
            encoder
                .send(&self.view.encoding.view.rgba8(&picture))
                .map_err(failed)?;
            let is_moving = (query.when == When::Live && self.scene.controls.clock().playing)
                || changed.elapsed() < Self::SETTLING;
            if !self.wait(
                started + Self::INTERVAL,
                started
                    + if is_moving {
                        Self::INTERVAL
                    } else {
                        Self::SILENCE
                    },
            ) {
                return Ok(());
            }
            started = (started + Self::INTERVAL).max(Instant::now() - Self::INTERVAL / 4);
            // While the scene gives no frame, the last one stays.
            if let Ok((Some(new), stamp)) = self.scene.frames.new_picture(&query, Some(content)) {
                if new.size != size {
                    return Ok(());
                }
                (picture, content, changed) = (new, stamp.content, started);
            }
        }
    }

    /// Until `latest`, or from `earliest` on until something changes. False once nobody watches.
    fn wait(&self, earliest: Instant, latest: Instant) -> bool {
        std::thread::sleep(earliest.saturating_duration_since(Instant::now()));
        let mut flags = self.signal.flags.lock();
        self.signal.raised.wait_while_until(
            &mut flags,
            |flags| !flags.has_changed && !flags.is_closed,
            latest,
        );
        flags.has_changed = false;
        let is_closed = flags.is_closed;
        drop(flags);
        let mut channels = self.channels.lock();
        if self.channel.receiver_count() == 0 {
            channels.remove(&self.key);
            return false;
        }
        !is_closed
    }
}

fn collect(packets: Packets, size: Size, channel: &watch::Sender<Recent>) {
    // It ends with an error when the encoder ends, which the producer tells of.
    let _ = packets.read_all(|packet| {
        channel.send_modify(|recent| match packet {
            Packet::Configuration(configuration) => {
                recent.track = Some(Track {
                    size,
                    configuration,
                })
            }
            Packet::Picture { bytes, is_key } => {
                if is_key {
                    recent.first += recent.pictures.drain(..).count() as u64;
                }
                recent.pictures.push((bytes, Instant::now()));
            }
        });
    });
}
