//! Geometry and tessellation shaders, transform feedback, and draws that take values from buffers.
//! What is captured follows from OpenGL's specification; `tests/parity/` has the pictures.

use crate::support::{Project, assert_near};

/// Counts from 1, so that 0 is an item that nothing was captured to.
const NUMBERING: &str = "#version 410\nout int number;\n\
    void main() { number = 1 + gl_VertexID + 10 * gl_InstanceID; }";

/// The first pass draws nothing, and captures `output` to the buffer `kept`, which has these keys.
fn capturing(output: &str, buffer: &str, pass: &str) -> Project {
    let scene = format!(
        "size = [1, 1]\nbuffers.kept = {{ {buffer} }}\n[[passes]]\ntarget = 'none'\nvertex = 'a.vert'\n\
        capture = {{ '{output}' = 'kept' }}\n{pass}\n[[passes]]\nclear = 0\n"
    );
    Project::with(&[("a.toml", &scene), ("a.vert", NUMBERING)])
}

#[track_caller]
fn kept(project: &Project) -> Vec<i32> {
    let values = project.render("a.toml --buffer kept").values;
    values.iter().map(|value| *value as i32).collect()
}

#[test]
fn a_captured_buffer_has_the_type_of_its_output() {
    let shader = "#version 410\nout float part; out ivec2 pair; out uvec3 big; out mat2 turn; out float list[3];\n\
        out Block { vec3 member; } block;\nvoid main() {\nint n = gl_VertexID;\n\
        part = float(n) + 0.5; pair = ivec2(n, -7); big = uvec3(n, 2, 4000000001u); turn = mat2(n, 2, 3, 4);\n\
        list = float[](float(n), 5.0, 6.0); block.member = vec3(n, 8, 9); gl_Position = vec4(n, 2, 0.25, 4);\n}";
    let cases: [(&str, &str, &[f64]); 7] = [
        ("part", "f4", &[1.5]),
        ("pair", "i4", &[1.0, -7.0]),
        ("big", "u4", &[1.0, 2.0, 4_000_000_001.0]),
        ("turn", "f4", &[1.0, 2.0, 3.0, 4.0]),
        ("list", "f4", &[1.0, 5.0, 6.0]),
        ("Block.member", "f4", &[1.0, 8.0, 9.0]),
        ("gl_Position", "f4", &[1.0, 2.0, 0.25, 4.0]),
    ];
    for (output, dtype, second) in cases {
        let project = capturing(
            output,
            "",
            "draws = [{ primitive = 'points', vertices = 2 }]",
        );
        project.write("a.vert", shader);
        let items = project.render("a.toml --buffer kept");
        assert_eq!((items.dtype.as_str(), items.width), (dtype, 2), "{output}");
        assert_eq!(items.at(1, 0), second, "{output}");
    }
}

#[test]
fn strips_are_captured_as_separate_primitives_and_draws_in_their_order() {
    let cases: [(&str, &[i32]); 6] = [
        (
            "{ primitive = 'line_strip', vertices = 4 }",
            &[1, 2, 2, 3, 3, 4],
        ),
        (
            "{ primitive = 'line_loop', vertices = 3 }",
            &[1, 2, 2, 3, 3, 1],
        ),
        (
            "{ primitive = 'triangle_fan', vertices = 4 }",
            &[1, 2, 3, 1, 3, 4],
        ),
        (
            "{ primitive = 'triangle_strip', vertices = 5 }",
            &[1, 2, 3, 3, 2, 4, 3, 4, 5],
        ),
        ("{ vertices = 5 }", &[1, 2, 3]),
        (
            "{ primitive = 'lines', vertices = 2, instances = 2 }, { primitive = 'lines', vertices = 4 }",
            &[1, 2, 11, 12, 1, 2, 3, 4],
        ),
    ];
    for (draws, wanted) in cases {
        let project = capturing("number", "", &format!("draws = [{draws}]"));
        assert_eq!(kept(&project), wanted, "{draws}");
    }
}

/// Makes a strip of as many vertices as the number of its point.
const STRIPS: &str = "#version 410\nlayout(points) in;\nlayout(line_strip, max_vertices = 4) out;\n\
    in int number[];\nout int made;\n\
    void main() { for (int at = 0; at < number[0]; at++) { made = 10 * number[0] + at; EmitVertex(); } }";

fn strips(buffer: &str) -> Project {
    let pass = "geometry = 'a.geom'\ndraws = [{ primitive = 'points', vertices = 3 }]";
    let project = capturing("made", buffer, pass);
    project.write("a.geom", STRIPS);
    project
}

#[test]
fn a_buffer_is_as_long_as_a_geometry_shader_can_fill() {
    // Three points may each make three lines. The strip of one vertex makes none.
    let mut wanted = vec![20, 21, 30, 31, 31, 32];
    wanted.resize(3 * 3 * 2, 0);
    assert_eq!(kept(&strips("")), wanted);
}

#[test]
fn a_primitive_that_does_not_fit_is_left_out_whole_with_a_warning() {
    let certain = capturing("number", "length = 8", "draws = [{ vertices = 9 }]");
    certain
        .run("check a.toml")
        .expect(0, "warning")
        .expect(0, "a.toml:");
    assert_eq!(
        certain.serve().frame("a", "buffer=kept").values,
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.0, 0.0]
    );

    let project = strips("length = 5");
    let server = project.serve();
    assert_eq!(
        server.frame("a", "buffer=kept").values,
        [20.0, 21.0, 30.0, 31.0, 0.0]
    );
    server.wait_for_log("captures more than the 5 items");
    assert_eq!(kept(&strips("length = 6")), [20, 21, 30, 31, 31, 32]);
}

#[test]
fn a_pass_reads_what_it_captured_in_the_frame_before() {
    let project = capturing(
        "next",
        "data = [[0, 1], [2, 1]], persistent = true",
        "draws = [{ primitive = 'points', attributes.pair = 'kept' }]",
    );
    project.write(
        "a.vert",
        "#version 330\nin vec2 pair;\nout vec2 next;\nvoid main() { next = vec2(pair.y, pair.x + pair.y); }",
    );
    let server = project.serve();
    // Fibonacci's numbers, and Lucas's.
    for (frame, wanted) in [
        (9, [55.0, 89.0, 123.0, 199.0]),
        (0, [1.0, 1.0, 1.0, 3.0]),
        (10, [89.0, 144.0, 199.0, 322.0]),
        (4, [5.0, 8.0, 11.0, 18.0]),
    ] {
        let query = format!("buffer=kept&frame={frame}");
        assert_eq!(server.frame("a", &query).values, wanted, "{query}");
    }
}

/// Sums at its one pixel: 1 for each point in red, and their `life` in green.
const SUMMING: [(&str, &str); 2] = [
    (
        "sum.vert",
        "#version 330\nin float life;\nout float seen;\nvoid main() { seen = life; gl_Position = vec4(0, 0, 0, 1); }",
    ),
    (
        "sum.frag",
        "#version 330\nin float seen;\nout vec4 sums;\nvoid main() { sums = vec4(1, seen, 0, 0); }",
    ),
];

/// The scene has `tables`, and then a pass that sums the points of `draw`.
fn summing(tables: &str, draw: &str) -> Project {
    let project = Project::with(&SUMMING);
    project.write(
        "a.toml",
        format!(
            "size = [1, 1]\nframebuffers.output.color = 'rgba16f'\n{tables}\n\
            [[passes]]\nvertex = 'sum.vert'\nfragment = 'sum.frag'\nblend = 'additive'\ndraws = [{{ {draw} }}]"
        ),
    );
    project
}

#[test]
fn a_draw_takes_as_many_vertices_or_instances_as_were_captured() {
    let ageing = "buffers.lives = { data = [2, 4, 1, 3], persistent = true }\n\
        [[passes]]\ntarget = 'none'\nvertex = 'sum.vert'\ngeometry = 'age.geom'\ncapture.left = 'lives'\n\
        draws = [{ primitive = 'points', attributes.life = 'lives' }]";
    let survivors = "#version 330\nlayout(points) in;\nlayout(points, max_vertices = 1) out;\n\
        in float seen[];\nout float left;\nvoid main() { left = seen[0] - 1.0; if (left > 0.0) EmitVertex(); }";
    for draw in [
        "primitive = 'points', attributes.life = 'lives'",
        "primitive = 'points', vertices = 1, instance_attributes.life = 'lives'",
    ] {
        let project = summing(ageing, draw);
        project.write("age.geom", survivors);
        let server = project.serve();
        for (frame, sums) in [
            (1, [2.0, 3.0]),
            (5, [0.0, 0.0]),
            (0, [3.0, 6.0]),
            (2, [1.0, 1.0]),
        ] {
            let pixels = server.frame("a", &format!("frame={frame}"));
            assert_near(&pixels.values, &sums, 0.0, (draw, frame));
        }
    }

    let stated = summing(
        ageing,
        "primitive = 'points', vertices = 4, attributes.life = 'lives'",
    );
    stated.write("age.geom", survivors);
    assert_eq!(stated.render("a.toml").values[0], 4.0);
}

/// One patch, whose `gl_TessCoord` is captured with a fourth number of 1.
fn patch(layout: &str, keys: &str) -> Project {
    let pass = format!(
        "tess_evaluation = 'a.tese'\n{keys}\ndraws = [{{ primitive = 'patches', vertices = 3 }}]"
    );
    let project = capturing("at", "length = 30000", &pass);
    project.write(
        "a.tese",
        format!("#version 410\nlayout({layout}) in;\nout vec4 at;\nvoid main() {{ at = vec4(gl_TessCoord, 1); }}"),
    );
    project
}

#[track_caller]
fn coordinates(project: &Project) -> Vec<[f64; 3]> {
    let items = project.render("a.toml --buffer kept");
    let filled = items.values.chunks(4).filter(|item| item[3] == 1.0);
    filled.map(|item| [item[0], item[1], item[2]]).collect()
}

fn levels(outer: &str, inner: &str) -> String {
    format!("tess_outer = {outer}\ntess_inner = {inner}")
}

#[test]
fn triangles_tile_their_patch_in_the_number_that_its_levels_give() {
    // By Euler's formula: one for each vertex on the border and two for each within, less two.
    let count = |border: usize, within: usize| border + 2 * within - 2;
    let cases = [
        ("triangles", "1", "1", count(3, 0), 0.5),
        ("triangles", "[2, 3, 4, 0]", "4", count(9, 6 + 1), 0.5),
        ("triangles, cw", "4.1", "5", count(15, 9 + 3), -0.5),
        (
            "triangles, fractional_even_spacing",
            "0.5",
            "1",
            count(6, 1),
            0.5,
        ),
        ("quads", "[1, 2, 3, 4]", "[5, 3]", count(10, 4 * 2), 1.0),
        ("quads, cw", "[1, 1, 1, 2]", "1", count(5, 1), -1.0),
        (
            "quads, fractional_even_spacing",
            "2.5",
            "4.5",
            count(16, 5 * 5),
            1.0,
        ),
        (
            "quads, fractional_odd_spacing",
            "3.5",
            "2",
            count(20, 2 * 2),
            1.0,
        ),
        ("quads", "100", "100", count(4 * 64, 63 * 63), 1.0),
        ("quads", "[4, 4, 0, 4]", "4", 0, 0.0),
    ];
    for (layout, outer, inner, triangles, area) in cases {
        let case = (layout, outer, inner);
        let corners = coordinates(&patch(layout, &levels(outer, inner)));
        assert_eq!(corners.len(), 3 * triangles, "{case:?}");
        let areas: Vec<f64> = corners
            .chunks(3)
            .map(|own| {
                let [a, b, c] = [own[0], own[1], own[2]];
                ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0
            })
            .collect();
        assert!(areas.iter().all(|own| own * area > 0.0), "{case:?}");
        assert_near(&[areas.iter().sum::<f64>()], &[area], 1e-6, case);
    }
}

#[test]
fn isolines_and_points_come_in_the_number_that_the_levels_give() {
    for (layout, outer, vertices) in [
        ("isolines", "[3, 5, 0, 0]", 3 * 5 * 2),
        (
            "isolines, fractional_odd_spacing",
            "[2, 2, 0, 0]",
            2 * 3 * 2,
        ),
        ("isolines, point_mode", "[3, 5, 0, 0]", 3 * 6),
        ("quads, point_mode", "4", 5 * 5),
        ("triangles, point_mode", "4", 12 + 6 + 1),
    ] {
        let made = coordinates(&patch(layout, &levels(outer, "4")));
        assert_eq!(made.len(), vertices, "{layout}");
    }
}

#[test]
fn each_invocation_of_a_control_shader_may_set_a_level_from_anothers_output() {
    let project = patch("quads, point_mode", "tess_control = 'a.tesc'");
    project.write(
        "a.tesc",
        "#version 410\nlayout(vertices = 4) out;\nin int number[];\nout int level[];\nvoid main() {\n\
        level[gl_InvocationID] = number[1] + gl_InvocationID;\nbarrier();\n\
        gl_TessLevelOuter[gl_InvocationID] = float(level[3 - gl_InvocationID]);\n\
        if (gl_InvocationID < 2) gl_TessLevelInner[gl_InvocationID] = 2.0;\n}",
    );
    let points = coordinates(&project);
    let segments = [(0, 0.0), (1, 0.0), (0, 1.0), (1, 1.0)]
        .map(|(axis, side)| points.iter().filter(|at| at[axis] == side).count() - 1);
    assert_eq!(segments, [5, 4, 3, 2]);
}

#[test]
fn edges_of_one_level_have_the_same_bits_from_either_end() {
    // The coordinate that is fixed on an edge, its value, and the one that runs.
    let of_quad = [(0, 0.0, 1), (1, 0.0, 0), (0, 1.0, 1), (1, 1.0, 0)];
    let of_triangle = [(0, 0.0, 1), (1, 0.0, 2), (2, 0.0, 0)];
    for (spacing, level, segments) in [
        ("equal_spacing", "7", 7),
        ("fractional_even_spacing", "8.3", 10),
        ("fractional_odd_spacing", "11.7", 13),
    ] {
        let mut edges: Vec<Vec<f64>> = Vec::new();
        for (domain, inner, sides) in [
            ("quads", "[3, 9.5]", &of_quad[..]),
            ("triangles", "5.2", &of_triangle[..]),
        ] {
            let points = coordinates(&patch(
                &format!("{domain}, {spacing}"),
                &levels(level, inner),
            ));
            for &(fixed, side, running) in sides {
                let on_edge = points.iter().filter(|at| at[fixed] == side);
                let mut edge: Vec<f64> = on_edge.map(|at| at[running]).collect();
                edge.sort_by(f64::total_cmp);
                edge.dedup();
                edges.push(edge);
            }
        }
        let backward: Vec<f64> = edges[0].iter().rev().map(|along| 1.0 - along).collect();
        assert_eq!(backward.len(), segments + 1, "{spacing}");
        assert_eq!(edges, vec![backward; 7], "{spacing}");
    }
}

/// All five stages. They cover the one pixel with the red 1 + 2 + 4 + 8, of 255.
const CHAIN: [(&str, &str); 6] = [
    (
        "a.toml",
        "size = [1, 1]\n[[passes]]\nvertex = 'a.vert'\ntess_control = 'a.tesc'\ntess_evaluation = 'a.tese'\n\
        geometry = 'a.geom'\nfragment = 'a.frag'\ndraws = [{ primitive = 'patches', vertices = 3 }]\n",
    ),
    (
        "a.vert",
        "#version 410\nout float first;\nvoid main() { first = 1.0; }",
    ),
    (
        "a.tesc",
        "#version 410\nlayout(vertices = 1) out;\nin float first[];\npatch out float second;\nvoid main() {\n\
        second = first[0] + 2.0;\n\
        gl_TessLevelOuter = float[](1.0, 1.0, 1.0, 1.0);\ngl_TessLevelInner = float[](1.0, 1.0);\n}",
    ),
    (
        "a.tese",
        "#version 410\nlayout(triangles) in;\npatch in float second;\nout float third;\nvoid main() {\n\
        third = second + 4.0;\n\
        gl_Position = vec4(gl_TessCoord.xy * 4.0 - 1.0, 0, 1);\n}",
    ),
    (
        "a.geom",
        "#version 410\nlayout(triangles) in;\nlayout(triangle_strip, max_vertices = 3) out;\n\
        in float third[];\nout float fourth;\nvoid main() {\nfor (int at = 0; at < 3; at++) {\n\
        fourth = third[at] + 8.0;\n\
        gl_Position = gl_in[at].gl_Position;\nEmitVertex();\n}\n}",
    ),
    (
        "a.frag",
        "#version 410\nin float fourth;\nout vec4 color;\nvoid main() { color = vec4(fourth / 255.0); }",
    ),
];

#[test]
fn each_stage_reloads_on_save_and_a_broken_one_leaves_the_last_good_frame() {
    let project = Project::with(&CHAIN);
    let server = project.serve();
    server.wait_for_red("a", 15);
    for (file, from, to, red) in [
        ("a.geom", "+ 8.0", "+ 18.0", 25),
        ("a.tese", "+ 4.0", "+ 14.0", 35),
        ("a.tesc", "+ 2.0", "+ 12.0", 45),
    ] {
        project.edit(file, from, to);
        server.wait_for_red("a", red);
    }
    project.edit("a.geom", "+ 18.0", "+ typo");
    assert_eq!(server.reload("a")["status"], "stale");
    assert_eq!(server.get("a/frame.raw?time=0").ok().body[0], 45);
    project.edit("a.geom", "+ typo", "+ 28.0");
    server.wait_for_red("a", 55);
}

/// `check` must refuse [`CHAIN`] after this edit, at `place` and with these words.
#[track_caller]
fn assert_refused([file, from, to]: [&str; 3], place: &str, words: &str) {
    let project = Project::with(&CHAIN);
    project.edit(file, from, to);
    project
        .run("check a.toml")
        .expect(1, place)
        .expect(1, words);
}

#[test]
fn a_mistake_in_any_stage_is_reported_at_its_own_line() {
    assert_refused(["a.tesc", "+ 2.0", "+ typo"], "a.tesc:6:", "typo");
    assert_refused(["a.tese", "+ 4.0", "+ typo"], "a.tese:6:", "typo");
    assert_refused(["a.geom", "+ 8.0", "+ typo"], "a.geom:8:", "typo");
}

#[test]
fn stages_that_do_not_fit_together_are_refused_where_they_differ() {
    assert_refused(
        ["a.vert", "first", "frist"],
        "a.tesc:3:",
        "the vertex shader `a.vert` has no output `first`",
    );
    assert_refused(
        ["a.geom", "fourth", "forth"],
        "a.frag:2:",
        "the geometry shader `a.geom` has no output `fourth`",
    );
    assert_refused(
        ["a.geom", "in float", "in int"],
        "a.geom:4:",
        "shader writes a float",
    );
    assert_refused(
        ["a.tese", "triangles", "isolines"],
        "a.geom:2:",
        "takes triangles, but tessellation makes lines",
    );
    assert_refused(
        ["a.toml", "'patches'", "'triangles'"],
        "a.toml:",
        "takes patches, but the draw has triangles",
    );
    assert_refused(
        ["a.toml", "tess_evaluation = 'a.tese'", ""],
        "a.toml:",
        "needs a `tess_evaluation` shader",
    );
    assert_refused(
        ["a.toml", "geometry = 'a.geom'", "geometry = 'a.tese'"],
        "a.tese:",
        "used as a geometry shader",
    );
}

#[test]
fn vertex_streams_are_refused_by_name_with_the_way_round() {
    let edit = ["a.geom", "EmitVertex()", "EmitStreamVertex(0)"];
    assert_refused(edit, "a.geom:10:", "`EmitStreamVertex`");
    assert_refused(edit, "a.geom:10:", "one pass for each stream");
}

#[test]
fn a_capture_needs_an_output_and_after_tessellation_a_length() {
    capturing("nubmer", "", "draws = [{ vertices = 3 }]")
        .run("check a.toml")
        .expect(1, "a.toml:6:")
        .expect(1, "has no output `nubmer`")
        .expect(1, "`number`");
    let project = patch("quads", "");
    project.edit("a.toml", "length = 30000", "");
    project
        .run("check a.toml")
        .expect(1, "a.toml:")
        .expect(1, "`length`");
}

#[test]
fn stages_that_would_write_more_than_the_limit_are_refused() {
    let limited = "render a.toml -o a.png --option limits.stage_mib=1";
    // The geometry shader has room for 3 vertices of 32 bytes for each triangle.
    for edit in [
        ["a.toml", "vertices = 3", "vertices = 60000"],
        ["a.tesc", "1.0", "64.0"],
    ] {
        let project = Project::with(&CHAIN);
        project.edit("a.toml", "vertices = 3", "instances = 2, vertices = 3");
        project.run(limited).expect(0, "");
        project.edit(edit[0], edit[1], edit[2]);
        project.run(limited).expect(1, "limits.stage_mib");
        assert_eq!(project.render("a.toml").values[0], 15.0);
    }
}

#[test]
fn a_draw_with_none_of_these_stages_is_one_step_and_takes_none_of_their_memory() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [1, 1]\n[[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\ndraws = [{ vertices = 300000 }]",
        ),
        (
            "a.vert",
            "#version 330\nvoid main() { gl_Position = vec4(gl_VertexID, 2, 0, 1); }",
        ),
        ("a.frag", "void main() { gl_FragColor = vec4(1); }"),
    ]);
    let server = project.serve_with(". --option limits.stage_mib=1");
    let before = server.metric("steps_total{result=\"ran\"}");
    server.get("a/frame.png?size=2x2").ok();
    assert_eq!(server.metric("steps_total{result=\"ran\"}") - before, 1.0);

    project.edit("a.toml", "draws", "polygon_mode = 'line'\ndraws");
    project
        .run("render a.toml -o a.png --option limits.stage_mib=1")
        .expect(1, "limits.stage_mib");
}

#[test]
fn a_uniform_takes_what_an_earlier_pass_of_the_frame_computed() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [1, 1]\nparams.count = 1\nbuffers.Sums = {}\nframebuffers.output.color = 'rgba32f'\n\
            framebuffers.places = { color = 'rgba32f', size = [2, 3] }\n\
            [[passes]]\ncompute = 'sum.comp'\nworkgroups = 1\n[[passes]]\ntarget = 'places'\nfragment = 'place.frag'\n\
            [[passes]]\nfragment = 'a.frag'\ninputs = { sums = 'Sums', corner = 'places' }",
        ),
        (
            "sum.comp",
            "#version 430\nlayout(local_size_x = 1) in;\nuniform int count;\nlayout(std430) buffer Sums { ivec2 sums; };\n\
            void main() { for (int n = 1; n <= count; n++) sums += ivec2(n, n * n); }",
        ),
        (
            "place.frag",
            "#version 330\nuniform int count;\nout vec4 color;\nvoid main() { color = gl_FragCoord * float(count); }",
        ),
        (
            "a.frag",
            "#version 330\nuniform ivec2 sums;\nuniform vec2 corner;\nout vec4 color;\nvoid main() { color = vec4(sums, corner); }",
        ),
    ]);
    let server = project.serve();
    for n in [4.0, 10.0, 1.0] {
        let sum = n * (n + 1.0) / 2.0;
        assert_eq!(
            server.frame("a", &format!("set.count={n}")).values,
            [sum, sum * (2.0 * n + 1.0) / 3.0, 0.5 * n, 2.5 * n]
        );
    }
}

/// Draws points whose `life` is 1, 2, 4 and 8, by counts that a compute pass writes.
fn indirect(indices: &str, counts: &str) -> Project {
    let tables = format!(
        "buffers.Counts = {{}}\n[meshes.dots]\nprimitive = 'points'\nattributes.life = [1, 2, 4, 8]\n{indices}\n\
        [[passes]]\ncompute = 'a.comp'\nworkgroups = 1"
    );
    let project = summing(&tables, "mesh = 'dots', indirect = 'Counts'");
    project.write(
        "a.comp",
        format!(
            "#version 430\nlayout(local_size_x = 1) in;\nlayout(std430) buffer Counts {{ int counts[5]; }};\n\
            void main() {{ counts = int[]({counts}); }}"
        ),
    );
    project
}

#[test]
fn an_indirect_draw_takes_its_counts_from_a_buffer() {
    for (indices, counts, sums) in [
        ("", "3, 1, 1, 0, 0", [3.0, 14.0]),
        ("", "2, 3, 0, 0, 0", [6.0, 9.0]),
        ("", "0, 1, 0, 0, 0", [0.0, 0.0]),
        ("indices = [3, 0, 2]", "2, 1, 1, 1, 0", [2.0, 10.0]),
    ] {
        let pixels = indirect(indices, counts).render("a.toml");
        assert_near(&pixels.values, &sums, 0.0, counts);
    }
}

#[test]
fn indirect_counts_beyond_the_mesh_are_an_error() {
    for (indices, counts, what) in [
        ("", "5, 1, 0, 0, 0", "vertices"),
        ("", "2, 1, 3, 0, 0", "vertices"),
        ("indices = [3, 0, 2]", "3, 1, 1, 0, 0", "indices"),
        ("indices = [3, 0, 2]", "3, 1, 0, 1, 0", "vertices"),
        ("indices = [3, 0, 2]", "3, 1, 0, -1, 0", "vertices"),
    ] {
        indirect(indices, counts)
            .run("render a.toml -o a.png")
            .expect(1, &format!("reach beyond the draw's {what}"));
    }
}
