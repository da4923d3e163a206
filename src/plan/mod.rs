//! A plan: all that one frame takes, as plain data that can be sent to another process.
//!
//! Every write makes a new [`Slot`], with a digest of all that went into it. That one idea gives
//! culling, a pass that reads its own target, state that is carried between frames, and ETags.
//!
//! A plan names programs, meshes and images by [`AssetId`]. A [`PlannedFrame`] keeps the things
//! themselves beside it.

mod assets;
mod draws;
mod notes;
mod slots;
mod steps;

pub use assets::{Asset, PlannedFrame};
pub use draws::*;
pub use notes::{CameraNote, DrawNote, NoteRef, Omission};
pub use slots::*;
pub use steps::*;
