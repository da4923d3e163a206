//! Histories, traces, prints and watched variables, against values worked out by hand.

use serde_json::{Value as Json, json};

use crate::support::{Project, assert_near};

fn explain(project: &Project, arguments: &str) -> Json {
    let ran = project
        .run(&format!("explain a.toml --json {arguments}"))
        .expect(0, "");
    serde_json::from_slice(&ran.stdout).unwrap()
}

/// Some keys of each entry of a list.
fn columns(list: &Json, keys: &[&str]) -> Json {
    list.as_array()
        .unwrap()
        .iter()
        .map(|entry| keys.iter().map(|key| entry[key].clone()).collect::<Json>())
        .collect()
}

/// Each instance is a quad over the whole target, at `depth`, plus `step` for each one before it.
const SHEET: &str = "#version 330\nin vec3 aPos;\nuniform float depth = 0.0, step = 0.0, side = 1.0;\nflat out int instance;\nvoid main() {\n\
    instance = gl_InstanceID;\n    gl_Position = vec4(sign(aPos.xy) * vec2(side, 1), depth + step * float(gl_InstanceID), 1);\n}\n";
const TINT: &str = "#version 330\nuniform vec4 tint;\nflat in int instance;\nlayout(location = 0) out vec4 color;\nlayout(location = 1) out ivec4 id;\n\
    void main() {\n    if (tint.a < 0.0) discard;\n    id = ivec4(instance - 5);\n    color = tint;\n}\n";

fn sheets(framebuffer: &str, draws: &[&str]) -> Project {
    let draws: String = draws
        .iter()
        .map(|keys| format!("{{ mesh = 'quad', {keys} }},\n"))
        .collect();
    let scene = format!(
        "size = [8, 8]\nframebuffers.output = {{ {framebuffer} }}\n[[passes]]\nname = 'sheets'\nvertex = 'a.vert'\nfragment = 'a.frag'\n\
         clear = [0, 0, 1, 1]\nuniforms.tint = [1, 0, 0, 0.5]\ndraws = [\n{draws}]"
    );
    Project::with(&[("a.toml", &scene), ("a.vert", SHEET), ("a.frag", TINT)])
}

#[test]
fn a_history_has_every_fate_in_order() {
    let project = sheets(
        "color = 'rgba16f', depth = 'depth24_stencil8'",
        &[
            "blend = 'alpha'",
            "uniforms.depth = 0.5",
            "uniforms.side = -1.0, cull = 'back'",
            "uniforms.depth = -0.5, scissor = [0.5, 0, 0.5, 1]",
            "uniforms.tint = [0, 0, 0, -1]",
            "uniforms.depth = -0.5, stencil = { test = 'equal', reference = 1 }",
            "instances = 3, uniforms = { depth = -0.25, step = 0.25, tint = [0, 0.25, 0, 0] }, blend = { src = 'one', dst = 'one' }, depth_test = 'less_equal', depth_write = false",
        ],
    );
    let answer = explain(&project, "--pixel 1,2");
    let history = &answer["history"];
    let wanted = json!([
        [null, null, "cleared"],
        [0, 0, "written"],
        [1, 0, "depth_failed"],
        [2, 0, "culled"],
        [3, 0, "scissored"],
        [4, 0, "discarded"],
        [5, 0, "stencil_failed"],
        [6, 0, "written"],
        [6, 1, "written"],
        [6, 2, "depth_failed"]
    ]);
    assert_eq!(columns(history, &["draw", "instance", "outcome"]), wanted);
    assert_eq!(
        columns(&json!([history[1]]), &["output", "before", "after"]),
        json!([[
            [1.0, 0.0, 0.0, 0.5],
            [0.0, 0.0, 1.0, 1.0],
            [0.5, 0.0, 0.5, 1.0]
        ]])
    );
    assert_eq!(
        [
            &history[7]["after"][1],
            &history[8]["before"][1],
            &history[8]["after"][1]
        ],
        [0.25, 0.25, 0.5]
    );
    assert_eq!(
        [&history[2]["depth"], &history[2]["depth_before"]]
            .map(|depth| (depth.as_f64().unwrap() * 1e4).round()),
        [7500.0, 5000.0]
    );
    assert_eq!(
        (&answer["event"], &answer["notes"]),
        (&json!(8), &json!([]))
    );
    assert_eq!(
        columns(&answer["trace"], &["line", "name", "value"]),
        json!([
            [8, "id", [-4, -4, -4, -4]],
            [9, "color", [0.0, 0.25, 0.0, 0.0]]
        ])
    );
    assert_eq!(
        explain(&project, "--pixel 1,2 --event 2")["trace"][1]["value"],
        json!([1.0, 0.0, 0.0, 0.5])
    );
    project
        .run("explain a.toml --pixel 1,2")
        .expect(0, "draw 1, instance 0, primitive")
        .expect(0, "depth failed; 0.75 against 0.5");
    project
        .run("explain a.toml --pixel 1,2 --event 10")
        .expect(2, "it has 10 entries");
    project
        .run("explain a.toml --pixel 8,0")
        .expect(2, "outside the 8x8 picture");
}

#[test]
fn a_history_is_of_the_attachment_that_is_asked_for() {
    let project = sheets(
        "color = ['rgba8', { name = 'id', format = 'r32i' }], depth = 'depth32f'",
        &["instances = 2, uniforms.step = -0.5"],
    );
    let of = |buffer| {
        columns(
            &explain(&project, &format!("--pixel 1,2 --buffer {buffer}"))["history"],
            &["after"],
        )
    };
    assert_eq!(of("output.id"), json!([[[0]], [[-5]], [[-4]]]));
    assert_eq!(of("output.depth"), json!([[[1.0]], [[0.5]], [[0.25]]]));
}

#[test]
fn a_history_counts_samples() {
    // The sheet's edge runs down the middle of column 5, and covers two of its four samples.
    let project = sheets(
        "color = 'rgba16f', samples = 4",
        &["uniforms = { side = 0.375, tint = [1, 0, 0, 1] }"],
    );
    let answer = explain(&project, "--pixel 5,6");
    assert_eq!(
        columns(&answer["history"], &["samples", "after"]),
        json!([[null, [0.0, 0.0, 1.0, 1.0]], [2, [0.5, 0.0, 0.5, 1.0]]])
    );
    assert_eq!(
        (&answer["notes"], &answer["trace"][1]["value"]),
        (&json!([]), &json!([1.0, 0.0, 0.0, 1.0]))
    );
}

#[test]
fn primitives_are_counted_through_points_and_further_stages() {
    let scene = |mesh: &str, keys: &str| {
        format!(
            "size = [8, 8]\nmeshes.m = {{ {mesh} }}\n[[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\ndepth_test = 'always'\n{keys}\ndraws = [{{ mesh = 'm', instances = 2 }}]"
        )
    };
    let project = Project::with(&[
        (
            "a.vert",
            "#version 400\nin vec2 position;\nvoid main() { gl_Position = vec4(position, 0, 1); gl_PointSize = 4.0; }",
        ),
        (
            "a.frag",
            "#version 400\nout vec4 color;\nvoid main() { color = vec4(1); }",
        ),
        (
            "a.geom",
            "#version 400\nlayout(triangles) in;\nlayout(triangle_strip, max_vertices = 6) out;\nvoid main() { for (int i = 0; i < 6; i++) {\n\
            gl_Position = gl_in[i % 3].gl_Position; EmitVertex(); if (i == 2) EndPrimitive(); } }",
        ),
        (
            "a.tese",
            "#version 400\nlayout(triangles) in;\nvoid main() { gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord; }",
        ),
    ]);
    // Only the second primitive lies over the pixel.
    let triangles =
        "attributes.position = [[-1, -1], [-0.9, -1], [-1, -0.9], [-3, -1], [3, -1], [0, 3]]";
    let (once, twice) = (
        json!([[0, 1], [1, 1]]),
        json!([[0, 1], [0, 1], [1, 1], [1, 1]]),
    );
    for (mesh, keys, wanted) in [
        (triangles.to_owned(), "", &once),
        (
            "primitive = 'points', attributes.position = [[-1, -1], [0, 0]]".into(),
            "",
            &once,
        ),
        (triangles.into(), "geometry = 'a.geom'", &twice),
        (
            format!("primitive = 'patches', {triangles}"),
            "tess_evaluation = 'a.tese'\ntess_outer = [3, 3, 3, 3]\ntess_inner = [3, 3]",
            &once,
        ),
    ] {
        project.write("a.toml", scene(&mesh, keys));
        let answer = explain(&project, "--pixel 4,3");
        assert_eq!(
            &columns(
                &json!(answer["history"].as_array().unwrap()[1..]),
                &["instance", "primitive"]
            ),
            wanted,
            "{mesh} {keys}"
        );
        assert_eq!(answer["trace"][0]["value"], json!([1.0, 1.0, 1.0, 1.0]));
    }
}

const GLSL: &str = "#version 330
#include \"half.glsl\"
out vec4 color;
void main() {
    vec2 p = gl_FragCoord.xy;
    float sum = 0.0;
    for (int i = 1; i < 3; i++)
        sum += halved(p.x * float(i));
    float slope =
        dFdx(p.x * p.x);
    debugPrintfEXT(\"sum = %f // %d\", sum, 7);
    color.rg = vec2(sum, slope);
    color.ba = vec2(p.y, 1.0);
}
";

const WGSL: &str = "// The same, in the other language.
#include \"half.wgsl\"

@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let p = vec2f(at.x, 8.0 - at.y);
    var sum = 0.0;
    for (var i = 1; i < 3; i++) {
        sum += halved(p.x * f32(i)); }
    let slope =
        dpdx(p.x * p.x);
    debug_print(\"sum = %f // %d\", sum, 7);
    return vec4f(sum, slope, p.y, 1.0);
}
";

fn traced(shader: &str) -> Project {
    Project::with(&[
        (
            "a.toml",
            &format!(
                "size = [8, 8]\nframebuffers.output.color = 'rgba32f'\n[[passes]]\nshader = '{shader}'"
            ),
        ),
        ("a.frag", GLSL),
        ("a.wgsl", WGSL),
        (
            "half.glsl",
            "float halved(float x) {\n    float h = x / 2.0;\n    return h;\n}",
        ),
        (
            "half.wgsl",
            "fn halved(x: f32) -> f32 {\n    let h = x / 2.0;\n    return h;\n}",
        ),
    ])
}

#[test]
fn a_trace_has_each_assignment_by_its_name_and_line() {
    for (shader, include, last) in [
        (
            "a.frag",
            "half.glsl",
            json!([
                ["a.frag", 12, "color", [3.75, 6.0, 0.0, 0.0]],
                ["a.frag", 13, "color", [3.75, 6.0, 6.5, 1.0]]
            ]),
        ),
        (
            "a.wgsl",
            "half.wgsl",
            json!([["a.wgsl", 12, "return", [3.75, 6.0, 6.5, 1.0]]]),
        ),
    ] {
        let project = traced(shader);
        let answer = explain(&project, "--pixel 2,1");
        // The slope is that between the columns of the pixel's quad: 3.5² - 2.5².
        let mut wanted = json!([
            [shader, 5, "p", [2.5, 6.5]],
            [shader, 6, "sum", 0.0],
            [shader, 7, "i", 1],
            [include, 2, "h", 1.25],
            [shader, 8, "sum", 1.25],
            [shader, 7, "i", 2],
            [include, 2, "h", 2.5],
            [shader, 8, "sum", 3.75],
            [shader, 7, "i", 3],
            [shader, 9, "slope", 6.0]
        ]);
        wanted
            .as_array_mut()
            .unwrap()
            .extend(last.as_array().unwrap().clone());
        assert_eq!(
            columns(&answer["trace"], &["file", "line", "name", "value"]),
            wanted
        );
        assert_eq!(
            answer["prints"],
            json!([{"file": shader, "line": 11, "text": "sum = 3.75 // 7"}])
        );
        assert_eq!(project.render("a.toml").at(2, 1), [3.75, 6.0, 6.5, 1.0]);
    }
}

#[test]
fn a_trace_names_parts_and_says_when_it_is_cut() {
    let project = traced("a.frag");
    let shader = "struct Ray { vec2 at; bool hit; };\nvoid mainImage(out vec4 color, vec2 p) {\n    Ray rays[2];\n    int k = int(p.x);\n\
        rays[k].at = p;\n    rays[0] = Ray(p / iTime, true);\n    color = vec4(1);\n    for (int i = 0; i < 6000 * k; i++) color.r += 1.0;\n}";
    project.write("a.frag", shader);
    let answer = explain(&project, "--pixel 1,7");
    let first = json!(answer["trace"].as_array().unwrap()[1..3]);
    assert_eq!(
        columns(&first, &["name", "value"]),
        json!([["rays[1].at", [1.5, 0.5]], ["rays[0]", {"at": ["inf", "inf"], "hit": true}]])
    );
    assert_eq!(
        (
            answer["trace"].as_array().unwrap().len(),
            &answer["trace_cut"]
        ),
        (10_000, &json!(true))
    );
    assert_eq!(
        answer["notes"],
        json!(["the trace is cut after 10000 assignments"])
    );
}

#[test]
fn a_variable_is_watched_in_every_pixel() {
    for (shader, include) in [("a.frag", "half.glsl"), ("a.wgsl", "half.wgsl")] {
        let project = traced(shader);
        type AtPixel = fn(f64, f64) -> Vec<f64>;
        let cases: [(String, AtPixel); 6] = [
            (format!("{shader}:5:p"), |x, y| vec![x, 8.0 - y]),
            (format!("{shader}:6:sum"), |_, _| vec![0.0]),
            (format!("{shader}:8:sum"), |x, _| vec![1.5 * x]),
            (format!("{shader}:11:p.yxx"), |x, y| vec![8.0 - y, x, x]),
            (format!("{include}:2:h"), |x, _| vec![x]),
            (format!("{include}:1:x"), |x, _| vec![2.0 * x]),
        ];
        for (watch, wanted) in cases {
            let picture = project.render(&format!("a.toml --watch {watch}"));
            assert_eq!(picture.dtype, "f4");
            picture.pixels().for_each(|(x, y, pixel)| {
                assert_eq!(pixel, wanted(x as f64 + 0.5, y as f64 + 0.5), "{watch}")
            });
        }
        project
            .run(&format!("render a.toml -o a.npy --watch {shader}:8:summ"))
            .expect(1, "did you mean `sum`?");
        project
            .run(&format!("render a.toml -o a.npy --watch {shader}:5:sum"))
            .expect(1, "after the line that is watched");
        project
            .run("render a.toml -o a.npy --watch other.frag:8:sum")
            .expect(2, "unknown shader");
        let test = format!(
            "\n[[tests]]\nname = 'sum'\nwatch = '{shader}:8:sum'\nexpect = {{ pixel = [2, 1], value = [3.75] }}"
        );
        project.write("a.toml", [project.read("a.toml"), test.into()].concat());
        project.run("test a.toml").expect(0, "1 passed");
    }
}

#[test]
fn vertices_are_traced_listed_and_watched() {
    let project = sheets("color = 'rgba8'", &["instances = 2, uniforms.step = 0.5"]);
    let server = project.serve();
    let table = server.get("a/vertices?time=0&instance=1").ok().json();
    assert_eq!(
        (
            &table["total"],
            &table["instances"],
            table["vertices"].as_array().unwrap().len()
        ),
        (&json!(4), &json!(2), 4)
    );
    for row in table["vertices"].as_array().unwrap() {
        let [x, y] = [0, 1].map(|axis| row["inputs"]["aPos"][axis].as_f64().unwrap().signum());
        assert_eq!(
            (&row["outputs"]["gl_Position"], &row["outputs"]["instance"]),
            (&json!([x, y, 0.5, 1.0]), &json!(1))
        );
    }
    let trace = &server
        .get("a/explain?time=0&pass=sheets&vertex=2&instance=1")
        .ok()
        .json()["trace"];
    assert_eq!(
        columns(trace, &["line", "name", "value"]),
        json!([
            [6, "instance", 1],
            [
                7,
                "gl_Position",
                table["vertices"][2]["outputs"]["gl_Position"]
            ]
        ])
    );
    server
        .get("a/explain?vertex=9")
        .refused(400, "does not shade");
    server.get("a/explain?x=1").refused(400, "go together");
    assert_near(
        server
            .frame("a", "time=0&watch=a.vert:7:gl_Position")
            .at(1, 2),
        &[-0.625, 0.375, 0.5, 1.0],
        1e-5,
        "a varying",
    );
    assert_eq!(
        server
            .get("a/frame.png?time=0&watch=a.frag:9:color")
            .ok()
            .header("content-type"),
        "image/png"
    );
}

#[test]
fn an_invocation_is_traced_and_explaining_changes_no_state() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 1]\nbuffers.counts = { length = 4, persistent = true }\n[[passes]]\nname = 'count'\ncompute = 'a.wgsl'\nthreads = 'counts'\n[[passes]]\nclear = [1, 1, 1, 1]",
        ),
        (
            "a.wgsl",
            "var<storage, read_write> counts: array<u32>;\n@compute @workgroup_size(4) fn main(@builtin(global_invocation_id) id: vec3u) {\n    let step = id.x + 1u;\n    counts[id.x] += step;\n}",
        ),
    ]);
    let server = project.serve_with(". --viewer-token look --token lead");
    server
        .patch("a/clock?token=lead", r#"{"playing": false, "frame": 4}"#)
        .ok();
    for _ in 0..2 {
        let answer = server.get("a/explain?invocation=2&token=look").ok().json();
        assert_eq!(
            columns(&answer["trace"], &["name", "value"]),
            json!([["step", 3], ["counts[2]", 15]])
        );
    }
    assert_eq!(
        server.frame("a", "watch=a.wgsl:3:step&token=look").values,
        [1.0, 2.0, 3.0, 4.0]
    );
    server.patch("a/clock?token=lead", r#"{"step": 1}"#).ok();
    assert_eq!(
        server.frame("a", "buffer=counts&token=look").values,
        [6.0, 12.0, 18.0, 24.0]
    );
}
