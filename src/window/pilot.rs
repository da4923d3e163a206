//! Holds the window's keys down in the scene that it shows, and flies that scene's camera by them.

use std::time::{Duration, Instant};

use winit::keyboard::KeyCode;

use crate::planner::Orbit;
use crate::scene::Keys;
use crate::service::LiveScene;

#[derive(Default)]
pub struct Pilot {
    down: Vec<KeyCode>,
    /// Recent presses. They count as down even after their release, so that a frame sees a tap.
    presses: Vec<(KeyCode, Instant)>,
    /// What the scene has been told.
    told: Keys,
    flown_until: Option<Instant>,
}

impl Pilot {
    const SHORTEST_TAP: Duration = Duration::from_millis(35);
    /// A frame that stalls must not throw the camera far.
    const LONGEST_STEP: Duration = Duration::from_millis(500);

    pub fn is_busy(&self) -> bool {
        self.told != Keys::default()
    }

    pub fn change_key(&mut self, scene: &LiveScene, code: KeyCode, is_down: bool, at: Instant) {
        self.fly(scene, at);
        self.down.retain(|other| *other != code);
        if is_down {
            self.down.push(code);
            self.presses.push((code, at));
        }
    }

    pub fn release_all(&mut self, scene: &LiveScene) {
        self.down.clear();
        self.presses.clear();
        self.tell(scene, Keys::default());
    }

    /// Brings the scene up to date for the frame that is painted next.
    pub fn steer(&mut self, scene: &LiveScene) {
        let now = Instant::now();
        self.fly(scene, now);
        let pressed = self.presses.iter().map(|(code, _)| code);
        let keys = keys_of(self.down.iter().chain(pressed));
        self.tell(scene, keys);
        self.presses
            .retain(|(_, at)| now < *at + Self::SHORTEST_TAP);
    }

    fn tell(&mut self, scene: &LiveScene, keys: Keys) {
        if std::mem::replace(&mut self.told, keys) != keys {
            scene.controls.hold_keys(keys);
        }
    }

    fn fly(&mut self, scene: &LiveScene, until: Instant) {
        let since = self.flown_until.unwrap_or(until);
        self.flown_until = Some(since.max(until));
        let snapshot = scene.loader.last_snapshot();
        let Some(flight) = snapshot.and_then(|snapshot| snapshot.revision?.flight()) else {
            return;
        };
        let keys = keys_of(self.down.iter());
        if flight.velocity(Orbit::default(), keys) == [0.0; 3] {
            return;
        }
        let step = until.saturating_duration_since(since);
        let seconds = step.min(Self::LONGEST_STEP).as_secs_f64();
        scene.controls.change_view(|_, orbit| {
            let velocity = flight.velocity(*orbit, keys);
            for (way, rate) in orbit.travel.iter_mut().zip(velocity) {
                *way += rate * seconds;
            }
        });
    }
}

fn keys_of<'a>(codes: impl Iterator<Item = &'a KeyCode>) -> Keys {
    let names = codes.filter_map(|code| name_of(*code));
    names.fold(Keys::default(), |keys, name| keys.with(name, true))
}

/// The codes are named as in a browser: `KeyW`, `Digit1`, `ArrowUp`, `BracketLeft`.
fn name_of(code: KeyCode) -> Option<&'static str> {
    match code {
        KeyCode::ShiftLeft | KeyCode::ShiftRight => Some("shift"),
        KeyCode::ControlLeft | KeyCode::ControlRight => Some("control"),
        KeyCode::AltLeft | KeyCode::AltRight => Some("alt"),
        _ => {
            let text = format!("{code:?}");
            let stem = ["Key", "Digit", "Arrow"]
                .into_iter()
                .find_map(|prefix| text.strip_prefix(prefix))
                .unwrap_or(&text);
            Keys::all_names().find(|name| name.replace('_', "").eq_ignore_ascii_case(stem))
        }
    }
}
