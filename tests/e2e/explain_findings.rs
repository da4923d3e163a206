//! Mistakes that give a wrong picture with no error, and what is said of each.

use serde_json::Value as Json;

use crate::support::{Project, checkout};

const VERTEX: &str = "#version 330\nin vec3 aPos;\nin vec3 aNormal;\nout vec3 normal;\nuniform mat4 MVP;\nvoid main() {\n\
    normal = aNormal;\n    gl_Position = MVP * vec4(aPos, 1.0);\n}\n";
const FRAGMENT: &str = "#version 330\nin vec3 normal;\nout vec4 color;\nuniform float zero;\nvoid main() {\n\
    color = vec4(0.5 + 0.5 * normalize(normal), 1.0 + zero);\n}\n";
const PASS: &str = "[[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\n";
const QUAD: &str = "draws = [{ mesh = 'quad' }]\n";

/// The scene's first pass begins on line 4.
fn project(top: &str, passes: &str) -> Project {
    let scene = format!("size = [32, 32]\nparams.zero.default = 0.0\n{top}\n{passes}");
    let plain = "#version 330\nout vec4 color;\nvoid main() { color = vec4(1, 0, 1, 1); }\n";
    Project::with(&[
        ("a.toml", &scene),
        ("a.vert", VERTEX),
        ("a.frag", FRAGMENT),
        ("plain.frag", plain),
    ])
}

fn findings(project: &Project, scene: &str) -> Vec<Json> {
    let ran = project
        .run(&format!("explain {scene} --json"))
        .expect(0, "");
    let answer: Json = serde_json::from_slice(&ran.stdout).unwrap();
    answer["findings"].as_array().unwrap().clone()
}

/// `wanted` is `CODE FILE:LINE` and then words of the message.
#[track_caller]
fn assert_only(project: &Project, wanted: &str) {
    let found = findings(project, "a.toml");
    let [code, place, words] = wanted.splitn(3, ' ').collect::<Vec<_>>()[..] else {
        panic!()
    };
    let fits = |finding: &Json| {
        finding["code"] == code
            && format!("{}:{}", finding["file"].as_str().unwrap(), finding["line"]) == place
            && finding["message"].as_str().unwrap().contains(words)
            && finding["hint"].is_string()
    };
    assert!(
        found.len() == 1 && fits(&found[0]),
        "wanted {wanted}, got {found:#?}"
    );
}

#[test]
fn a_lost_draw_is_followed_to_where_it_was_lost() {
    // The default camera stands 3 units before the origin.
    for (keys, wanted) in [
        (
            "rotate = [0, 180, 0], cull = 'back'",
            "all_culled a.toml:7 faces away",
        ),
        (
            "translate = [0, 0, 9]",
            "outside_view a.toml:7 behind the camera, by 6",
        ),
        (
            "translate = [0, 0, -500]",
            "outside_view a.toml:7 beyond the far plane: 503",
        ),
        (
            "translate = [0, 0, 2.99]",
            "outside_view a.toml:7 near plane",
        ),
        (
            "translate = [-9, 0, 0]",
            "outside_view a.toml:7 to the left",
        ),
        ("translate = [0, 9, 0]", "outside_view a.toml:7 above"),
        ("scale = 0", "no_area a.toml:7 at one point"),
        ("scale = 0.001", "no_area a.toml:7 too small"),
        ("scale = [1, 0, 1]", "no_area a.toml:7 no area"),
        (
            "scale = 0.2, scissor = [0, 0, 0.1, 0.1]",
            "all_scissored a.toml:7 outside its `scissor`",
        ),
        ("instances = 0", "empty_draw a.toml:7 0 `instances`"),
        ("vertices = 2", "empty_draw a.toml:7 no whole primitive"),
        ("depth_test = 'greater'", "depth_failed a.toml:7 against 1"),
        ("write_mask = ''", "all_masked a.toml:7 `write_mask`"),
    ] {
        assert_only(
            &project("", &format!("{PASS}draws = [{{ mesh = 'quad', {keys} }}]")),
            wanted,
        );
    }
    let stencil = "framebuffers.output = { color = 'rgba8', depth = 'depth24_stencil8' }";
    let draw = format!("{PASS}{QUAD}stencil = {{ test = 'equal', reference = 1 }}");
    assert_only(
        &project(stencil, &draw),
        "stencil_failed a.toml:7 stencil test",
    );
}

#[test]
fn a_hidden_draw_is_found_in_either_order() {
    let (small, large) = (
        "{ mesh = 'quad', scale = 0.2, translate = [0, 0, -1] },\n",
        "{ mesh = 'quad' },\n",
    );
    assert_only(
        &project("", &format!("{PASS}draws = [\n{large}{small}]")),
        "depth_failed a.toml:9 depth test",
    );
    assert_only(
        &project("", &format!("{PASS}draws = [\n{small}{large}]")),
        "painted_over a.toml:8 painted over",
    );
}

#[test]
fn faults_of_a_fragment_shader_are_found_at_their_lines() {
    for (code, keys, wanted) in [
        (
            "vec3 n = normalize(normal * zero);\ncolor = vec4(n, 1);",
            "",
            "nan a.frag:6 `normalize`",
        ),
        (
            "float s = sqrt(zero - 1.0);\ncolor = vec4(max(s, 0.5));",
            "",
            "nan a.frag:6 every run",
        ),
        (
            "float x = 1e30 + zero;\nx *= x;\ncolor = vec4(sin(x));",
            "",
            "nan a.frag:7 grows",
        ),
        (
            "color = vec4(1);\ncolor.r = 1.0 / zero;",
            "",
            "infinity a.frag:7 divides by zero",
        ),
        (
            "float a[3] = float[](1.0, zero, 1.0);\ncolor = vec4(1, a[3 + int(zero)], 1, 1);",
            "",
            "index_out_of_range a.frag:7 index 3",
        ),
        (
            "float x = zero;\nwhile (x < 1e6) x += 1.0 + normal.x;\ncolor = vec4(x * 1e-6);",
            "",
            "loop_cut a.frag:7 65,535",
        ),
        (
            "color = vec4(1);\nif (zero < 1.0) discard;",
            "",
            "all_discarded a.frag:7 discards",
        ),
        (
            "color = vec4(1, 1, 1, zero);",
            "blend = 'alpha'",
            "blended_away a.frag:6 alpha of 0",
        ),
        (
            "color = vec4(255, 128, zero, 1);",
            "",
            "all_clamped a.frag:6 clamps",
        ),
        (
            "float lit = max(-normal.z, zero);\ncolor = vec4(vec3(lit), 1);",
            "",
            "all_black a.frag:6 `lit` is 0",
        ),
        (
            "if (gl_FragCoord.x < 16.0 + zero)\ncolor = vec4(1);",
            "",
            "not_always_written a.frag:7 never written",
        ),
    ] {
        let project = project("", &format!("{PASS}{QUAD}{keys}"));
        project.edit(
            "a.frag",
            "color = vec4(0.5 + 0.5 * normalize(normal), 1.0 + zero);",
            code,
        );
        assert_only(&project, wanted);
    }
}

#[test]
fn what_needs_no_rendering_is_a_warning_of_check_too() {
    let edited = |file, from, to, keys: &str| {
        let project = project("", &format!("{PASS}{keys}"));
        project.edit(file, from, to);
        project
    };
    let lamps = "uniform struct { vec3 tint; float power; } lamps[2];\nvoid main() { color = vec4(lamps[0].tint * lamps[0].power + lamps[1].tint * lamps[1].power, 1); return;";
    let set = format!(
        "{QUAD}uniforms = {{ 'lamps[0].tint' = [1, 0, 0], 'lamps[0].power' = 1.0, 'lamps[1].tint' = [0, 1, 0] }}"
    );
    let reader = "#version 330\nuniform sampler2D side;\nout vec4 color;\nvoid main() { color = texture(side, vec2(0)) + 0.5; }";
    let reading = project(
        "framebuffers.side.color = 'rgba8'",
        "[[passes]]\ntarget = 'side'\nclear = [0, 0, 0, 1]\n[[passes]]\nshader = 'read.frag'",
    );
    reading.write("read.frag", reader);
    for (project, wanted) in [
        (
            edited("a.vert", "gl_Position =", "vec4 position =", QUAD),
            "never_written a.vert:6 `gl_Position`",
        ),
        (
            edited("a.vert", "normal = aNormal", "vec3 normal = aNormal", QUAD),
            "never_written a.vert:4 `normal`",
        ),
        (
            edited("a.frag", "color = vec4", "vec4 color = vec4", QUAD),
            "never_written a.frag:3 `color`",
        ),
        (
            edited(
                "a.vert",
                "MVP * ",
                "",
                "draws = [{ mesh = 'quad', scale = 0.2 }]",
            ),
            "unused_transform a.toml:7 no model matrix",
        ),
        (
            edited("a.frag", "void main() {", lamps, &set),
            "unset_uniform a.frag:5 `lamps[1].power`",
        ),
        (
            project(
                "framebuffers.output.color = 'rgba8'",
                &format!("{PASS}{QUAD}depth_test = 'less'"),
            ),
            "no_depth_buffer a.toml:4 no depth",
        ),
        (
            project("", &format!("{PASS}{QUAD}[[passes]]\nclear = [1, 0, 0, 1]")),
            "painted_over a.toml:4 clears it",
        ),
        (
            project(
                "",
                &format!("{PASS}{QUAD}[[passes]]\nshader = 'plain.frag'"),
            ),
            "painted_over a.toml:4 covers every pixel",
        ),
        (
            project(
                "framebuffers.side.color = 'rgba8'",
                &format!("{PASS}{QUAD}target = 'side'\n{PASS}{QUAD}"),
            ),
            "never_read a.toml:4 nothing reads `side`",
        ),
        (reading, "empty_texture a.toml:7 reads `side`"),
    ] {
        assert_only(&project, wanted);
        project
            .run("check a.toml")
            .expect(0, wanted.splitn(3, ' ').last().unwrap())
            .expect(0, "1 warning");
    }
}

#[test]
fn numbers_that_cannot_be_meant_are_found() {
    let square = "meshes.m.attributes = { position = [[0, 0], [1, 0], [1, 1], [0, 1]], normal = [[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 1]] }";
    for (top, keys, wanted) in [
        (square, "mesh = 'm'", "spare_vertices a.toml:7 4 vertices"),
        (
            "",
            "mesh = 'quad', instances = 3",
            "identical_instances a.toml:7 all 3",
        ),
        (
            "",
            "mesh = 'quad', uniforms.MVP = [1, 0, 0, 0.3, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]",
            "transposed_matrix a.toml:7 `MVP`",
        ),
        (
            "camera.fov = 0.785",
            "mesh = 'quad'",
            "narrow_camera a.toml:7 degrees",
        ),
    ] {
        assert_only(
            &project(top, &format!("{PASS}draws = [{{ {keys} }}]")),
            wanted,
        );
    }
    project("camera.near = 1e-7", &format!("{PASS}{QUAD}"))
        .run("check a.toml")
        .expect(0, "no precision");
}

#[test]
fn slips_with_textures_and_variables_are_found() {
    for (code, wanted) in [
        (
            "color = texture(tiles, gl_FragCoord.xy);",
            "clamped_texture a.frag:6 `tiles` is sampled",
        ),
        (
            "color = texelFetch(tiles, ivec2(gl_FragCoord.xy / 32.0), 0);",
            "one_texel a.frag:6 first column",
        ),
        (
            "color = texelFetch(tiles, ivec2(gl_FragCoord.xy) + 4, 0) + 1.0;",
            "index_out_of_range a.frag:6 every texel",
        ),
        (
            "color = vec4(1 / 9, 1, 1, 1);",
            "integer_division a.frag:6 `1 / 9`",
        ),
        (
            "float lit = 0.2;\nif (zero < 1.0) { float lit = normal.z; }\ncolor = vec4(lit);",
            "shadowed_variable a.frag:7 second `lit`",
        ),
    ] {
        let project = project(
            "textures.tiles = { file = 'tiles.png', wrap = 'clamp' }",
            &format!("{PASS}{QUAD}"),
        );
        project.write_png("tiles.png", [4, 4], |x, y| {
            [200, 60 * x as u8, 60 * y as u8, 255]
        });
        project.edit(
            "a.frag",
            "uniform float zero;",
            "uniform float zero; uniform sampler2D tiles;",
        );
        project.edit(
            "a.frag",
            "color = vec4(0.5 + 0.5 * normalize(normal), 1.0 + zero);",
            code,
        );
        assert_only(&project, wanted);
    }
}

#[test]
fn faults_of_a_vertex_shader_are_found() {
    let project = project("", &format!("{PASS}{QUAD}"));
    project.edit("a.vert", "aPos, 1.0", "aPos, 0.0");
    assert_only(&project, "zero_w a.toml:7 `w` is 0");
    project.edit("a.vert", "MVP * vec4(aPos, 0.0)", "vec4(aPos, 1.0) * MVP");
    let found = findings(&project, "a.toml");
    assert!(
        found[0]["code"] == "matrix_order" && found[0]["line"] == 8,
        "{found:#?}"
    );
    project.write(
        "a.vert",
        VERTEX.replace("normal = aNormal", "normal = normalize(aNormal.xyx)"),
    );
    assert_only(&project, "nan a.vert:7 vertex shader");
}

#[test]
fn wgsl_has_findings_too() {
    let shader = "struct Corner { @builtin(position) at: vec4f, @location(0) tint: vec3f }\nvar<uniform> mvp: mat4x4f;\n\
        @vertex fn place(@location(0) position: vec3f) -> Corner {\n    var corner: Corner;\n    corner.at = mvp * vec4f(position, 1.0);\n    return corner;\n}\n\
        @fragment fn paint(corner: Corner) -> @location(0) vec4f {\n    let weights = array(0.5, 1.0);\n    return vec4f(corner.tint + weights[u32(corner.at.x) / 8u], 1.0);\n}\n";
    let project = project("", &format!("[[passes]]\nshader = 'a.wgsl'\n{QUAD}"));
    project.write("a.wgsl", shader);
    assert_only(&project, "never_written a.wgsl:1 `tint`");
    project.edit(
        "a.wgsl",
        "    return corner;",
        "    corner.tint = position; return corner;",
    );
    assert_only(&project, "index_out_of_range a.wgsl:10 has 2 items");
}

#[test]
fn what_is_meant_is_no_finding() {
    let project = project(
        "",
        &format!("{PASS}cull = 'back'\ndraws = [{{ mesh = 'cube', rotate = [20, 30, 0] }}]"),
    );
    assert_eq!(findings(&project, "a.toml"), [] as [Json; 0]);
    // NaN that the shader itself keeps out of its result.
    project.edit(
        "a.frag",
        "1.0 + zero",
        "normal.y > 0.5 ? sqrt(normal.y - 0.5) : 1.0 + zero",
    );
    assert_eq!(findings(&project, "a.toml"), [] as [Json; 0]);
    // Some of a loop's draws are out of view.
    let script = "scene.pass { name = 'a' }\nscene.on_frame(function(frame)\n for x = -20, 20, 4 do frame:pass('a'):draw { mesh = 'cube', translate = { x, 0, 0 } } end\nend)";
    project.write("b.lua", script);
    assert_eq!(findings(&project, "b.lua"), [] as [Json; 0]);
}

fn assert_no_findings(folder: &str) {
    let server = Project::with(&[]).serve_with(checkout().join(folder).to_str().unwrap());
    let scenes = server.get("/v1/scenes").ok().json();
    let mut found = Vec::new();
    for scene in scenes["scenes"].as_array().unwrap() {
        let name = scene["name"].as_str().unwrap();
        let [width, height] = [0, 1].map(|axis| scene["size"][axis].as_u64().unwrap());
        let size = if width > 640 {
            format!("&size={}x{}", width / 2, height / 2)
        } else {
            String::new()
        };
        let answer = server
            .get(&format!("{name}/explain?time=0{size}"))
            .ok()
            .json();
        found.extend(
            answer["findings"]
                .as_array()
                .unwrap()
                .iter()
                .map(|finding| format!("{name}: {}", finding["message"])),
        );
    }
    assert_eq!(found, [""; 0]);
}

#[test]
fn the_gallery_has_no_findings() {
    assert_no_findings("scenes");
}

#[test]
fn the_parity_scenes_have_no_findings() {
    assert_no_findings("tests/parity");
}

#[test]
fn a_failed_test_reports_the_findings_and_its_worst_pixel() {
    let project = project(
        "",
        &format!("{PASS}{QUAD}cull = 'back'\n[[tests]]\nname = 'front'"),
    );
    project.run("test a.toml --update").expect(0, "1 updated");
    project.edit("a.toml", "cull = 'back'", "cull = 'front'");
    let ran = project
        .run("test a.toml --json --html report.html")
        .expect(1, "");
    let test = &serde_json::from_slice::<Json>(&ran.stdout).unwrap()["tests"][0];
    assert_eq!(
        (&test["findings"][0]["code"], &test["history"][1]["outcome"]),
        (&"all_culled".into(), &"culled".into())
    );
    let page = String::from_utf8(project.read("report.html")).unwrap();
    assert!(page.contains("`cull` removed it") && page.contains("the history of the worst pixel"));
}
