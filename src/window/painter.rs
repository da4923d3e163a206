//! The thread that fetches and shows frames, so that a slow one never holds up the window's events.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use winit::event_loop::EventLoopProxy;
use winit::keyboard::KeyCode;

use super::Notice;
use super::pilot::Pilot;
use super::screen::Screen;
use crate::diagnostic::{Report, Result, Severity};
use crate::hash::Digest;
use crate::picture::{Encoding, FileFormat, Picture};
use crate::scene::{Format, Size};
use crate::service::{ClockChange, FrameQuery, LiveScene, Status};

#[derive(Clone)]
pub enum Order {
    /// Something may have changed.
    Refresh,
    /// Whether other windows hide all of it.
    Occlude(bool),
    /// The window lost what it showed.
    Expose,
    Resize(Option<Size>),
    Show(Arc<LiveScene>),
    TogglePause,
    Clock(ClockChange),
    Screenshot,
    /// For the scene.
    Key {
        code: KeyCode,
        is_down: bool,
        at: Instant,
    },
    ReleaseKeys,
}

pub struct Painter {
    screen: Screen,
    scene: Arc<LiveScene>,
    pilot: Pilot,
    size: Option<Size>,
    proxy: EventLoopProxy<Notice>,
    /// With its content and its frame.
    shown: Option<(Picture, Digest, u64)>,
    title: String,
    is_occluded: bool,
    /// The surface no longer has the picture.
    is_exposed: bool,
    /// How many losses of a device have been injected, as far as it has noticed.
    injected_losses: u64,
}

impl Painter {
    /// How often a picture that rests is checked for changes from elsewhere.
    const REST: Duration = Duration::from_millis(50);

    pub fn new(
        screen: Screen,
        scene: Arc<LiveScene>,
        size: Option<Size>,
        proxy: EventLoopProxy<Notice>,
    ) -> Self {
        Self {
            screen,
            scene,
            pilot: Pilot::default(),
            size,
            proxy,
            shown: None,
            title: String::new(),
            is_occluded: false,
            is_exposed: false,
            injected_losses: 0,
        }
    }

    pub fn run(mut self, orders: &Receiver<Order>) {
        loop {
            let started = Instant::now();
            self.pilot.steer(&self.scene);
            let (pause, fault) = match self.paint() {
                Ok(pause) => (pause, None),
                Err(report) => (Self::REST * 4, Some(report)),
            };
            self.retitle(fault);
            match orders.recv_timeout(pause.saturating_sub(started.elapsed())) {
                Ok(order) => std::iter::once(order)
                    .chain(orders.try_iter())
                    .for_each(|order| self.obey(order)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return self.scene.controls.set_live_size(None);
                }
            }
        }
    }

    /// Gives the time until the next frame is due.
    fn paint(&mut self) -> Result<Duration> {
        let Some(size) = self.size.filter(|_| !self.is_occluded) else {
            return Ok(Self::REST * 4);
        };
        let injected = self.scene.context.workers.injected_losses();
        if std::mem::replace(&mut self.injected_losses, injected) != injected {
            self.screen.lose_device();
        }
        if std::mem::take(&mut self.is_exposed) || self.screen.has_lost_its_device() {
            let blank = Picture::unpack(Size::new(1, 1), Format::RGBA8, vec![0; 4].into());
            self.screen
                .show(self.shown.as_ref().map_or(&blank, |shown| &shown.0), size)?;
        }
        self.scene.controls.set_live_size(Some(size));
        let query = FrameQuery {
            size: Some(size),
            ..FrameQuery::default()
        };
        let known = self.shown.as_ref().map(|shown| shown.1);
        let (picture, stamp) = self
            .scene
            .frames
            .new_picture(&query, known)
            .map_err(|fault| fault.report().clone())?;
        if let Some(picture) = picture {
            self.screen.show(&picture, size)?;
            self.shown = Some((picture, stamp.content, stamp.moment.frame));
        }
        let clock = self.scene.controls.clock();
        Ok(if clock.playing || self.pilot.is_busy() {
            Duration::from_secs_f64(1.0 / clock.fps.clamp(20.0, 240.0))
        } else {
            Self::REST
        })
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Refresh => {}
            Order::Occlude(is_occluded) => self.is_occluded = is_occluded,
            Order::Expose => self.is_exposed = true,
            Order::Resize(size) => self.size = size,
            Order::Key { code, is_down, at } => {
                self.pilot.change_key(&self.scene, code, is_down, at)
            }
            Order::ReleaseKeys => self.pilot.release_all(&self.scene),
            Order::Show(scene) => {
                self.pilot.release_all(&self.scene);
                std::mem::replace(&mut self.scene, scene)
                    .controls
                    .set_live_size(None);
                self.shown = None;
                if self.scene.loader.snapshot().revision.is_none() {
                    self.obey(Order::Expose);
                }
            }
            Order::TogglePause => self.obey(Order::Clock(ClockChange {
                playing: Some(!self.scene.controls.clock().playing),
                ..Default::default()
            })),
            Order::Clock(change) => drop(self.scene.controls.change_clock(change)),
            Order::Screenshot => match self.screenshot() {
                Ok(name) => tracing::info!("saved {name}"),
                Err(report) => tracing::error!("{report}"),
            },
        }
    }

    /// Into the current folder, under a name that is not taken.
    fn screenshot(&self) -> Result<String> {
        let (picture, _, frame) = self
            .shown
            .as_ref()
            .ok_or_else(|| Report::error("there is no picture to save"))?;
        let names = (1..).map(|copy| {
            format!(
                "{}-{frame:05}{}.png",
                self.scene.name,
                if copy == 1 {
                    String::new()
                } else {
                    format!("-{copy}")
                }
            )
        });
        let name = names
            .into_iter()
            .find(|name| !std::path::Path::new(name).exists())
            .unwrap_or_default();
        crate::files::write_atomically(
            name.as_ref(),
            &Encoding::of(FileFormat::Png).encode(picture)?,
        )?;
        Ok(name)
    }

    fn retitle(&mut self, fault: Option<Report>) {
        let Some(snapshot) = self.scene.loader.last_snapshot() else {
            return;
        };
        let errors = snapshot
            .diagnostics
            .0
            .iter()
            .filter(|_| snapshot.status != Status::Ok)
            .chain(fault.iter().flat_map(|report| &report.0));
        let state = match errors
            .into_iter()
            .find(|found| found.severity == Severity::Error)
        {
            Some(first) => format!(
                " [{}: {first}]",
                if snapshot.status == Status::Stale {
                    "stale"
                } else {
                    "error"
                }
            ),
            None => String::new(),
        };
        let paused = if self.scene.controls.clock().playing {
            ""
        } else {
            " [paused]"
        };
        let title = format!("{}{paused}{state} - Framewright", self.scene.name);
        if title != self.title {
            // The window may be closing.
            let _ = self
                .proxy
                .send_event(Notice::Title(title.replace('\0', "")));
            self.title = title;
        }
    }
}
