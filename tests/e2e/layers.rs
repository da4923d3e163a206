//! Cubes, arrays and mip levels as targets, and reading each part of them back.

use crate::support::{Array, Project, assert_near};

/// Each pixel is 1 more than the iteration, the width of its target, and its own place.
const MARK: &str = "#version 330\nuniform float iteration;\nuniform vec2 resolution;\nout vec4 color;\n\
    void main() { color = vec4(iteration + 1.0, resolution.x, gl_FragCoord.xy); }";

/// The framebuffer `stack` is 8x8 with two levels, and `layers` of each are marked before `rest`.
fn marked(shape: &str, layers: usize, rest: &str) -> Project {
    let pass = |level: usize| {
        format!(
            "[[passes]]\ntarget = {{ framebuffer = 'stack', layer = '$iteration', level = {level} }}\n\
            iterations = {layers}\nfragment = 'mark.frag'\n"
        )
    };
    let scene = format!(
        "size = [1, 1]\nframebuffers.output.color = 'rgba32f'\n\
        framebuffers.stack = {{ color = 'rgba16f', size = [8, 8], levels = 2, {shape} }}\n\
        {}{}[[passes]]\nclear = 0\n{rest}",
        pass(0),
        pass(1)
    );
    Project::with(&[("a.toml", &scene), ("mark.frag", MARK)])
}

#[track_caller]
fn assert_marked(pixels: &Array, layer: usize, level: usize) {
    let side = 8 >> level;
    assert_eq!([pixels.width, pixels.height], [side; 2]);
    for (.., pixel) in pixels.pixels() {
        assert_near(
            pixel,
            &[layer as f64 + 1.0, side as f64],
            0.0,
            (layer, level),
        );
    }
}

#[test]
fn a_query_reads_back_each_layer_and_level() {
    for (shape, layers) in [
        ("layers = 3", 3),
        ("cube = true", 6),
        ("cube = true, layers = 2", 12),
    ] {
        let project = marked(shape, layers, "");
        let server = project.serve();
        assert_marked(&server.frame("a", "buffer=stack"), 0, 0);
        for layer in 0..layers {
            for level in 0..2 {
                let query = format!("buffer=stack&layer={layer}&level={level}");
                assert_marked(&server.frame("a", &query), layer, level);
            }
        }
    }
}

#[test]
fn a_layer_reads_back_upright_and_a_face_as_it_would_be_in_a_file() {
    // OpenGL's first row is the bottom of a picture, and the top of a face.
    for (shape, y) in [("layers = 6", 3.5), ("cube = true", 0.5)] {
        let pixels = marked(shape, 6, "").render("a.toml --buffer stack --layer 4 --level 1");
        assert_marked(&pixels, 4, 1);
        assert_eq!(pixels.at(3, 0)[2..], [3.5, y], "{shape}");
    }
}

#[test]
fn a_test_checks_the_layer_and_level_that_it_names() {
    let test = "[[tests]]\nname = 'face'\nbuffer = 'stack'\nlayer = 5\nlevel = 1\nreference = true\nexpect = { mean = [6, 4] }";
    let project = marked("cube = true", 6, test);
    project.run("test a.toml --update").expect(0, "1 passed");
    assert_marked(
        &Array::from_npy(&project.read("references/a/face.npy")),
        5,
        1,
    );
    let server = project.serve();
    project
        .run(&format!("test a.toml --server {}", server.address))
        .expect(0, "1 passed");
    project.edit("a.toml", "layer = 5", "layer = 4");
    project.run("test a.toml").expect(1, "1 failed");
}

#[test]
fn a_layer_or_level_that_is_not_there_is_refused() {
    let project = marked("cube = true", 6, "");
    let server = project.serve();
    for (key, number, words) in [("layer", 6, "layer 6"), ("level", 2, "level 2")] {
        server
            .get(&format!("a/frame.npy?buffer=stack&{key}={number}"))
            .refused(400, words);
        project
            .run(&format!(
                "render a.toml -o a.npy --buffer stack --{key} {number}"
            ))
            .expect(2, words);
    }
    server.get("a/frame.npy?layer=1").refused(400, "layer 1");

    for (from, to, place, words) in [
        ("iterations = 6", "iterations = 7", "a.toml:5:", "layer 6"),
        ("level = 1", "level = 2", "a.toml:9:", "level 2"),
        ("[8, 8]", "[8, 4]", "a.toml:3:", "square"),
        ("levels = 2", "levels = 5", "a.toml:3:", "levels"),
        ("levels = 2", "samples = 4", "a.toml:3:", "multisampled"),
    ] {
        let project = marked("cube = true", 6, "");
        project.edit("a.toml", from, to);
        project
            .run("check a.toml")
            .expect(1, place)
            .expect(1, words);
    }
}

#[test]
fn a_pass_clears_one_layer_of_one_level_or_all_its_layers() {
    for (target, cleared) in [("layer = 1, level = 1", 1..2), ("level = 1", 0..6)] {
        let pass =
            format!("[[passes]]\ntarget = {{ framebuffer = 'stack', {target} }}\nclear = 0.5");
        let project = marked("cube = true", 6, &pass);
        let server = project.serve();
        for layer in 0..6 {
            let [large, small] = [0, 1].map(|level| {
                server.frame("a", &format!("buffer=stack&layer={layer}&level={level}"))
            });
            assert_marked(&large, layer, 0);
            if cleared.contains(&layer) {
                assert_eq!(small.values, [0.5, 0.5, 0.5, 1.0].repeat(16), "{target}");
            } else {
                assert_marked(&small, layer, 1);
            }
        }
    }
}

#[test]
fn a_layer_that_no_pass_draws_to_reads_as_cleared() {
    let project = marked("layers = 3", 2, "");
    let pixels = project.render("a.toml --buffer stack --layer 2");
    assert_eq!(pixels.values, [0.0; 8 * 8 * 4]);
}

#[test]
fn gl_layer_fills_a_depth_cube_that_reads_back_and_is_sampled() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [6, 1]\nframebuffers.output.color = 'r32f'\nframebuffers.shadow = { depth = 'depth32f', size = [4, 4], cube = true }\n\
            [[passes]]\ntarget = 'shadow'\nvertex = 'a.vert'\ngeometry = 'a.geom'\ndraws = [{ vertices = 3 }]\n\
            [[passes]]\nfragment = 'look.frag'",
        ),
        (
            "a.vert",
            "#version 410\nvoid main() { gl_Position = vec4(ivec2(gl_VertexID & 1, gl_VertexID >> 1) * 4 - 1, 0, 1); }",
        ),
        // Face 2 is left out, and the nearest triangle is for a layer that the cube lacks.
        (
            "a.geom",
            "#version 410\nlayout(triangles, invocations = 7) in;\nlayout(triangle_strip, max_vertices = 3) out;\n\
            void main() { for (int at = 0; at < 3 && gl_InvocationID != 2; at++) {\n\
            gl_Layer = gl_InvocationID;\ngl_Position = vec4(gl_in[at].gl_Position.xy, 0.75 - float(gl_InvocationID) / 4.0, 1);\n\
            EmitVertex();\n} }",
        ),
        (
            "look.frag",
            "#version 410\nuniform samplerCube shadow;\nout float depth;\nvoid main() {\n\
            int face = int(gl_FragCoord.x);\nvec3 toward = vec3(0);\ntoward[face / 2] = face % 2 == 0 ? 1.0 : -1.0;\n\
            depth = textureLod(shadow, toward, 0.0).r;\n}",
        ),
    ]);
    let depths = [0.875, 0.75, 1.0, 0.5, 0.375, 0.25];
    let server = project.serve();
    for (layer, depth) in depths.into_iter().enumerate() {
        let face = server.frame("a", &format!("buffer=shadow&layer={layer}"));
        assert_near(&face.values, &[depth; 16], 1e-6, layer);
    }
    assert_near(&server.frame("a", "").values, &depths, 1e-6, "sampled");
}

#[test]
fn passes_that_fill_a_cube_from_constants_run_once() {
    let project = marked("cube = true", 6, "");
    project.edit("a.toml", "clear = 0", "fragment = 'look.frag'");
    project.write(
        "look.frag",
        "#version 330\nuniform samplerCube stack;\nuniform float time;\nout vec4 color;\n\
        void main() { color = time * textureLod(stack, vec3(0, -1, 0), 1.0); }",
    );
    let server = project.serve();
    let steps = |time: f64| {
        let before = server.metric("steps_total{result=\"ran\"}");
        let pixels = server.frame("a", &format!("time={time}"));
        // Face 3 has the mark 4, and its second level is 4 wide.
        assert_near(&pixels.values, &[4.0 * time; 2], 1e-3, time);
        server.metric("steps_total{result=\"ran\"}") - before
    };
    steps(1.0);
    assert_eq!([steps(2.0), steps(3.0)], [1.0, 1.0]);
}
