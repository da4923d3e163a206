//! Reads scenes that nobody has asked for, so that their faults show in the terminal.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::live_scene::LiveScene;

/// So many scenes are read ahead.
pub const MOST_SCENES: usize = 64;
/// Up to so many are read without delay, since they hold up no frame for long.
const FEW_SCENES: usize = 8;
/// More wait until no frame has been asked for in this time. Reading them takes a core and a
/// worker, and would slow the first frames of the one that is wanted.
const LULL: Duration = Duration::from_millis(100);
/// A stream may leave no lull.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

pub fn start(scenes: Vec<Arc<LiveScene>>) {
    let started = Instant::now();
    crate::process::spawn("read ahead", move || {
        for scene in scenes.iter().take(MOST_SCENES) {
            while scenes.len() > FEW_SCENES
                && started.elapsed() < LONGEST_WAIT
                && (started.elapsed() < LULL || !scene.context.demand.has_paused_for(LULL))
            {
                std::thread::sleep(LULL / 4);
            }
            scene.loader.snapshot();
        }
    });
}
