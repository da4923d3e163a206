//! From a scene and a request to a plan: plain data that says all that one frame takes.
//!
//! Every write makes a new [`Slot`], with a digest of all that went into it. That one idea gives
//! culling, a pass that reads its own target, state that is carried between frames, and ETags.

mod assembly;
mod batches;
mod bindings;
mod buffers;
mod camera;
mod changes;
mod compute;
mod draw;
mod effect;
mod graph;
mod layers;
mod library;
mod pattern;
mod planner;
mod render;
mod request;
mod revision;
mod single_shader;
mod state;
mod steps;
mod stores;
#[cfg(test)]
mod tests;
mod textures;
mod uniforms;
mod usage;
mod values;
mod vertices;

pub use graph::{BufferInfo, Graph, PassInfo};
pub use library::ShaderCache;
pub use request::{Carried, Moment, Orbit, Pointer, Request};
pub use revision::{Environment, Revision};
pub use steps::*;
