//! A pixel that is asked for by itself is that of the whole frame.

use crate::support::{Project, Server, painting};

const PASSES: &str = "\
    [[passes]]\nname = 'pattern'\ntarget = 'source'\nshader = 'pattern.wgsl'\n\
    [[passes]]\nname = 'mirror'\nshader = 'mirror.wgsl'\n\
    [[passes]]\nname = 'cube'\ndraws = [{ mesh = 'cube', rotate = [20, 30, '$turn'] }]\n\
    [[passes]]\nname = 'patch'\nshader = 'pattern.wgsl'\nblend = 'additive'\n\
    scissor = { pixels = [5, 3, 9, 7] }\n";

/// Each pass changes with `turn`, and `mirror` reads other pixels than its own.
fn project(samples: u32) -> Project {
    let scene = format!(
        "size = [23, 14]\nparams.turn = 0.0\n[framebuffers]\nsource = {{ color = 'rgba16f' }}\n\
         output = {{ color = 'rgba8', depth = 'depth32f', samples = {samples} }}\n{PASSES}"
    );
    let pattern = "vec4f(fract(at.xy * 0.37 + turn * 0.01), fwidth(uv.x * uv.x * uv.y) * 4.0, 1.0)";
    let mirror = "textureLoad(source, vec2i(22, 13) - vec2i(at.xy), 0) * 0.5";
    Project::with(&[
        ("a.toml", &scene),
        (
            "pattern.wgsl",
            &painting("var<uniform> turn: f32;", pattern),
        ),
        (
            "mirror.wgsl",
            &painting("var source: texture_2d<f32>;", mirror),
        ),
    ])
}

fn pixel(server: &Server, query: &str, x: usize, y: usize) -> Vec<f64> {
    let answer = server.get(&format!("a/pixel?{query}&x={x}&y={y}"));
    serde_json::from_value(answer.ok().json()["value"].clone()).unwrap()
}

#[test]
fn each_pixel_of_a_new_frame_equals_that_of_the_whole() {
    for samples in [1, 4] {
        let project = project(samples);
        let server = project.serve();
        let queries = ["time=0&set.turn=10", "time=0&set.turn=55"];
        let wholes = queries.map(|query| server.frame("a", query));
        // The two take turns, so that neither is ever found rendered.
        for (x, y, _) in wholes[0].pixels().step_by(3) {
            for (query, whole) in queries.iter().zip(&wholes) {
                let alone = pixel(&server, query, x, y);
                assert_eq!(alone, whole.at(x, y), "{samples} samples, {x}, {y}");
            }
        }
    }
}

#[test]
fn a_block_of_a_new_frame_equals_that_of_the_whole() {
    let project = project(4);
    let server = project.serve();
    let answer = server.get("a/pixel?time=0&x=3&y=2&span=11").ok().json();
    let block: Vec<Vec<Vec<f64>>> = serde_json::from_value(answer["block"].clone()).unwrap();
    let whole = server.frame("a", "time=0");
    let row = |y| (3..14).map(|x| whole.at(x, y).to_vec()).collect::<Vec<_>>();
    assert_eq!(block, (2..13).map(row).collect::<Vec<_>>());
}

#[test]
fn the_second_pixel_of_a_frame_renders_it_whole_for_all_the_others() {
    let project = project(1);
    let server = project.serve();
    let mut total = 0.0;
    let asked = [(1, 1), (21, 12), (11, 7), (1, 1)].map(|(x, y)| {
        let value = pixel(&server, "time=0", x, y);
        let before = std::mem::replace(&mut total, server.metric("steps_total{result=\"ran\"}"));
        ((x, y, value), total > before)
    });
    let has_run = asked.each_ref().map(|(_, has_run)| *has_run);
    assert_eq!(has_run, [true, true, false, false]);
    let whole = server.frame("a", "time=0");
    for ((x, y, value), _) in asked {
        assert_eq!(value, whole.at(x, y));
    }
}
