//! Runs plans on a wgpu device. It knows no scene, script or effect.
//!
//! Only a render worker's process calls this. Every wgpu object gets the scene's name for it as its
//! label, for validation messages and graphics debuggers.

mod adapter;
mod bind_groups;
mod blit;
mod commands;
mod copies;
mod device;
mod encoder;
mod engine;
mod environment;
mod error;
mod modules;
mod narrowing;
mod optimizer;
mod own_pipelines;
mod pieces;
mod pipelines;
mod pool;
mod readback;
mod render_pass;
mod reuse;
mod sample_counts;
mod specializer;
mod stages;
mod support;
mod uniform_blocks;
mod uploads;

pub use adapter::{AdapterChoice, AdapterInfo, AdapterQuery, INSTALL_HINT};
pub use device::Gpu;
pub use engine::{Engine, Frame, FrameStats, GpuState};
pub use environment::prepare_environment;
pub use error::GpuError;
pub use uploads::Upload;
