//! From a scene and a request to a plan. It needs no device.
//!
//! A [`Revision`] is a scene as it was loaded. For each frame, `frame` walks its passes and hands
//! each to `render_pass`, `compute_pass` or `effects`. Those look names up in `resources`, give
//! programs their values through `binder`, and write steps to `builder`.

mod arena;
mod assembly;
mod batches;
mod binder;
mod blending;
mod buffers;
mod builder;
mod camera;
mod captures;
mod changes;
mod clears;
mod compute_pass;
mod conversions;
mod draw_list;
mod effects;
mod emulated;
mod feeds;
mod filters;
mod frame;
mod framebuffers;
mod graph;
mod inputs;
mod keyboard;
mod library;
mod notes;
mod part_state;
mod pass_run;
mod render_pass;
mod repacker;
mod repeats;
mod request;
mod resolved_draw;
mod resources;
mod revision;
mod samplers;
mod settings;
mod state;
mod storage;
mod template;
#[cfg(test)]
mod tests;
mod texture_facts;
mod textures;
mod transform;
mod uniforms;
mod usage;
mod values;
mod vertices;

pub use builder::{PassAccess, PlanBuilder};
pub use graph::{BufferInfo, Graph, PassInfo};
pub use library::{Library, ShaderCache};
pub use request::{Moment, Orbit, Pointer, Request};
pub use revision::{Environment, Revision};
