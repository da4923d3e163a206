//! GLSL scenes against what real OpenGL draws. `tests/parity/make_references.py` makes the references.

use crate::support::{Array, Project, checkout};

#[test]
fn glsl_scenes_agree_with_opengl() {
    let project = Project::with(&[]);
    let server = project.serve_with("{checkout}/tests/parity");
    let scenes = server.get("/v1/scenes").json()["scenes"]
        .as_array()
        .unwrap()
        .clone();
    assert!(scenes.len() >= 15);
    let mut failures = Vec::new();
    for name in scenes.iter().map(|scene| scene["name"].as_str().unwrap()) {
        let reference = Array::from_image(
            &std::fs::read(checkout().join(format!("tests/parity/references/{name}.png"))).unwrap(),
        );
        let frame = Array::from_image(&server.get(&format!("{name}/frame.png?time=0")).ok().body);
        assert_eq!(
            (frame.width, frame.height),
            (reference.width, reference.height),
            "{name}"
        );
        // Alpha is 0 at the edges of triangles, where rasterisers may differ.
        let counted: Vec<_> = reference
            .pixels()
            .filter(|(.., wanted)| wanted[3] == 255.0)
            .collect();
        assert!(
            counted.len() * 10 >= frame.width * frame.height * 6,
            "{name} compares too few pixels"
        );
        assert!(
            counted.iter().any(|pixel| pixel.2 != counted[0].2),
            "{name} has a blank reference"
        );
        let is_off = |(x, y, wanted): &&(usize, usize, &[f64])| {
            (0..3).any(|c| (frame.at(*x, *y)[c] - wanted[c]).abs() > 2.0)
        };
        failures.extend(counted.iter().find(is_off).map(|(x, y, wanted)| {
            format!(
                "{name} at ({x}, {y}): {:?}, not {wanted:?}",
                frame.at(*x, *y)
            )
        }));
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
