//! Text. The measures are those in the font's own tables, in 2,048ths of its size.

use crate::support::{Project, assert_near};

fn labelled(keys: &str) -> Project {
    let scene = format!(
        "size = [400, 300]\n[[passes]]\nclear = 0\ndraws = [{{ font_size = 128, {keys} }}]"
    );
    Project::with(&[("a.toml", &scene)])
}

/// Of what is red at all.
fn sides(project: &Project) -> [f64; 2] {
    let [.., width, height] = project.render("a.toml").bounds();
    [width, height].map(|side| side as f64)
}

#[test]
fn letters_have_the_fonts_measures() {
    // An I of DejaVu Sans is 202 by 1,493. The next stands 604 further on, or 2,384 lower.
    for (text, wanted) in [
        ("I", [202, 1493]),
        ("II", [806, 1493]),
        ("I\\nI", [202, 3877]),
    ] {
        let project = labelled(&format!("text = \"{text}\""));
        assert_near(
            &sides(&project),
            &wanted.map(|units| f64::from(units) / 16.0),
            2.0,
            text,
        );
    }
}

#[test]
fn a_label_takes_the_users_font() {
    let project = labelled("text = 'I', font = 'bold.ttf'");
    project.write("bold.ttf", dejavu::sans::bold());
    assert_near(
        &sides(&project),
        &[385.0 / 16.0, 1493.0 / 16.0],
        2.0,
        "bold",
    );
    project.write("bold.ttf", "no font");
    project
        .run("render a.toml -o a.png")
        .expect(1, "the font cannot be read");
}

#[test]
fn a_label_stands_upright_at_its_anchor_in_its_tint() {
    let project =
        labelled("text = 'L', uniforms = { at = [0.5, 0.5], align = [0, 0], tint = '#ff8000' }");
    let frame = project.render("a.toml");
    // The foot of the L runs from 201 to 1,130, on a baseline that lies 1,901 below the top.
    assert_eq!(
        frame.at(200 + 1000 / 16, 150 + 1820 / 16)[..3],
        [255.0, 128.0, 0.0]
    );
    assert_eq!(frame.at(200 + 1000 / 16, 150 + 500 / 16)[..3], [0.0; 3]);
}
