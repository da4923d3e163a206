//! The small files in `tests/files/`. Most have a scene that draws them into four pixels, whose
//! centres lie at x = -1.5, -0.5, 0.5 and 1.5.

use super::{Array, Project, assert_near};

pub type Color = [u8; 3];

pub const R: Color = [255, 0, 0];
pub const G: Color = [0, 255, 0];
pub const B: Color = [0, 0, 255];
pub const Y: Color = [255, 255, 0];
pub const W: Color = [255; 3];
pub const K: Color = [0; 3];

pub fn sample(folder: &str) -> Project {
    let project = Project::with(&[]);
    project.copy(&format!("tests/files/{folder}"), ".");
    project
}

/// Each channel may be off by one.
#[track_caller]
pub fn assert_colors(frame: &Array, wanted: &[Color], what: &str) {
    assert_eq!(frame.width * frame.height, wanted.len(), "{what}");
    for ((x, y, pixel), wanted) in frame.pixels().zip(wanted) {
        assert_near(pixel, &wanted.map(f64::from), 1.0, (what, x, y));
    }
}

#[track_caller]
pub fn assert_strips(samples: &[(&str, [Color; 4])]) {
    for (folder, wanted) in samples {
        assert_colors(&sample(folder).render("scene.toml"), wanted, folder);
    }
}
