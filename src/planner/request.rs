//! What one frame is a function of, other than the files.

use std::sync::Arc;

use crate::asset::Image;

use crate::plan::Subresource;
use crate::scene::{Keys, OUTPUT, Overrides, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    pub time: f64,
    pub frame: u64,
}

impl Moment {
    pub fn of_frame(frame: u64, fps: f64) -> Self {
        Self {
            time: frame as f64 / fps,
            frame,
        }
    }

    pub fn of_time(time: f64, fps: f64) -> Self {
        // Without the nudge, 4.1 s at 30 frames a second would be frame 122.
        Self {
            time,
            frame: (time * fps + 1e-6) as u64,
        }
    }
}

/// The mouse, in fractions of the picture from its upper left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pointer {
    pub position: Option<[f64; 2]>,
    pub is_down: bool,
    /// Where the button last went down, and the last position while it was.
    pub drag: Option<[[f64; 2]; 2]>,
}

impl Pointer {
    pub fn moved(self, position: [f64; 2], is_down: bool) -> Self {
        let start = self
            .drag
            .filter(|_| self.is_down)
            .map_or(position, |[start, _]| start);
        Self {
            position: Some(position),
            is_down,
            drag: if is_down {
                Some([start, position])
            } else {
                self.drag
            },
        }
    }
}

/// A viewer's turn of the main camera, and the way that they have flown it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orbit {
    /// In degrees.
    pub yaw: f64,
    pub pitch: f64,
    /// Multiplies the distance; a camera that flies zooms instead.
    pub distance: f64,
    /// To the right, upward and backward, in the level frame of the scene's camera.
    pub travel: [f64; 3],
}

impl Orbit {
    pub fn bounded(self) -> Self {
        Self {
            yaw: self.yaw % 360.0,
            pitch: self.pitch.clamp(-180.0, 180.0),
            distance: self.distance.clamp(0.01, 100.0),
            travel: self.travel.map(|way| way.clamp(-1e6, 1e6)),
        }
    }
}

impl Default for Orbit {
    fn default() -> Self {
        Self {
            yaw: 0.0,
            pitch: 0.0,
            distance: 1.0,
            travel: [0.0; 3],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub moment: Moment,
    pub size: Size,
    pub overrides: Overrides,
    pub pointer: Pointer,
    pub orbit: Orbit,
    pub keys: Keys,
    /// Images that stand in for the textures of these names.
    pub textures: Vec<(String, Arc<Image>)>,
    /// What to read back.
    pub buffer: String,
    /// Which layer and level of it.
    pub part: Subresource,
    /// Read it as it is after this pass, not at the end.
    pub after: Option<String>,
    /// The frame is to be explained: it keeps notes, and its draws are not joined.
    pub takes_notes: bool,
}

impl Request {
    pub fn new(size: Size) -> Self {
        Self {
            moment: Moment::default(),
            size,
            overrides: Overrides::new(),
            pointer: Pointer::default(),
            orbit: Orbit::default(),
            textures: Vec::new(),
            keys: Keys::default(),
            buffer: OUTPUT.into(),
            part: Subresource::default(),
            after: None,
            takes_notes: false,
        }
    }

    /// What people steer of a frame.
    pub fn controls(&self) -> (&Overrides, Pointer, Orbit, Keys) {
        (&self.overrides, self.pointer, self.orbit, self.keys)
    }
}
