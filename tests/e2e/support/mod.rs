mod array;
mod project;
mod server;
pub mod strips;

use std::time::{Duration, Instant};

pub use array::{Array, assert_near};
pub use project::{BINARY, NO_DISK_CACHE, Project, checkout};
pub use server::{Answer, Child, Server};

/// Waits for something that is bound to happen. The limit only ends a test that has failed.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(
            started.elapsed() < Duration::from_secs(60),
            "gave up waiting for {what}"
        );
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A WGSL shader that covers its target. `color` may use `uv` and `at`, the pixel's position.
pub fn painting(declarations: &str, color: &str) -> String {
    format!(
        "{declarations}\n@fragment fn main(@builtin(position) at: vec4f, @location(0) uv: vec2f) \
         -> @location(0) vec4f {{\n    return {color};\n}}\n"
    )
}

/// A scene `flat` of 8x8 pixels in one grey, its parameter `level`.
pub fn flat_project() -> Project {
    let scene = "size = [8, 8]\n[params.level]\ndefault = 0.2\nmin = 0\nmax = 1\n[[passes]]\nname = 'paint'\nshader = 'flat.wgsl'\n";
    Project::with(&[
        ("flat.toml", scene),
        (
            "flat.wgsl",
            &painting("var<uniform> level: f32;", "vec4f(vec3f(level), 1.0)"),
        ),
    ])
}

/// Numbers that are the same on every run.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % bound
    }
}
