//! The binary, driven as its users drive it. One test program, since each takes long to link.
//!
//! Tests that need more than an adapter are `#[ignore]`d with what they need; `make test` installs
//! that and runs them too.

mod assets;
mod controllers;
mod disk_cache;
mod docs;
mod drafts;
mod draw_many;
mod effects;
mod explain_findings;
mod explain_pixels;
mod export;
mod faults;
mod gallery;
mod geometry;
mod glsl;
mod http;
mod imports;
mod keys;
mod lab;
mod labels;
mod layers;
mod listing;
mod machines;
mod media;
mod models;
mod optimizer;
mod parity;
mod pictures;
mod regression;
mod released;
mod reload;
mod replicas;
mod reuse;
mod saving;
mod scripts;
mod single_pixels;
mod stages;
mod state;
mod storage;
mod support;
mod targets;
mod tolerance;
mod video;
mod window;
#[cfg(target_os = "linux")]
mod workers;
