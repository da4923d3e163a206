//! A scene's live clock.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostic::{Report, Result};
use crate::planner::Moment;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct ClockState {
    pub playing: bool,
    pub speed: f64,
    pub time: f64,
    pub frame: u64,
    pub fps: f64,
}

/// What is left out stays as it is. At most one of `time`, `frame` and `step` is given.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ClockChange {
    pub playing: Option<bool>,
    /// Seconds of the scene for each real second.
    #[schema(minimum = 0, maximum = 100)]
    pub speed: Option<f64>,
    /// Seeks to this second.
    #[schema(minimum = 0, maximum = 1e9)]
    pub time: Option<f64>,
    /// Seeks to this frame.
    pub frame: Option<u32>,
    /// Pauses, and moves by this many frames.
    pub step: Option<i32>,
}

#[derive(Clone, Copy)]
pub struct Clock {
    /// It showed `time` at `since`.
    time: f64,
    since: Instant,
    speed: f64,
    pub playing: bool,
    /// Counts the seeks, after each of which a running state starts afresh.
    pub epoch: u64,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            time: 0.0,
            since: Instant::now(),
            speed: 1.0,
            playing: true,
            epoch: 0,
        }
    }
}

impl Clock {
    pub const LATEST: f64 = 1e9;
    /// A step of more frames is a seek.
    pub const LONGEST_STEP: u64 = 60;

    fn now(&self) -> f64 {
        self.time
            + if self.playing {
                self.since.elapsed().as_secs_f64() * self.speed
            } else {
                0.0
            }
    }

    pub fn state(&self, fps: f64) -> ClockState {
        let Moment { time, frame } = Moment::of_time(self.now(), fps);
        ClockState {
            playing: self.playing,
            speed: self.speed,
            time,
            frame,
            fps,
        }
    }

    pub fn change(&mut self, change: ClockChange, fps: f64) -> Result<()> {
        if change
            .speed
            .is_some_and(|speed| !(0.0..=100.0).contains(&speed))
        {
            return Err(
                Report::error("`speed` is out of range").hint("it takes a number from 0 to 100")
            );
        }
        if change
            .time
            .is_some_and(|time| !(0.0..=Self::LATEST).contains(&time))
        {
            return Err(Report::error("`time` is out of range")
                .hint("it takes seconds from 0 to 1000000000"));
        }
        let now = self.state(fps);
        self.time = match (change.time, change.frame, change.step) {
            (None, None, None) => now.time,
            (Some(time), None, None) => time,
            (None, Some(frame), None) => f64::from(frame) / fps,
            (None, None, Some(step)) => now.frame.saturating_add_signed(step.into()) as f64 / fps,
            _ => {
                return Err(
                    Report::error("`time`, `frame` and `step` exclude each other")
                        .hint("give one of them"),
                );
            }
        };
        self.since = Instant::now();
        self.epoch += u64::from(
            change.time.is_some()
                || change.frame.is_some()
                || change
                    .step
                    .is_some_and(|step| !(0..=Self::LONGEST_STEP as i32).contains(&step)),
        );
        self.speed = change.speed.unwrap_or(self.speed);
        self.playing = change
            .playing
            .unwrap_or(self.playing && change.step.is_none());
        Ok(())
    }
}
