//! Shaders of Shadertoy, glslViewer, GLSL Sandbox, Bonzomatic and ISF, as their tools run them.

use serde_json::{Value as Json, json};

use crate::support::Project;
use crate::support::strips::*;

const BLUE: Color = [64, 128, 191];

/// With a picture `a.png` that is red above green.
fn project(files: &[(&str, &str)]) -> Project {
    let project = Project::with(files);
    project.write_png("a.png", [1, 2], |_, y| {
        [255 * (1 - y as u8), 255 * y as u8, 0, 255]
    });
    project
}

fn main_image(color: &str) -> String {
    format!(
        "void mainImage(out vec4 color, in vec2 at) {{\nvec2 uv = at / iResolution.xy;\ncolor = {color};\n}}"
    )
}

fn tab(kind: &str, output: u32, code: &str, inputs: &[Json]) -> Json {
    json!({"type": kind, "code": code, "inputs": inputs, "outputs": [{"id": output, "channel": 0}]})
}

fn input(channel: u32, kind: &str, id: u32, path: &str) -> Json {
    json!({"channel": channel, "ctype": kind, "id": id, "src": path, "sampler": {"filter": "nearest", "wrap": "repeat", "vflip": "true"}})
}

fn shadertoy(tabs: &[Json]) -> Project {
    project(&[(
        "a.json",
        &json!({"Shader": {"info": {"name": "A"}, "renderpass": tabs}}).to_string(),
    )])
}

#[test]
fn shadertoys_buffers_run_in_order_after_common() {
    let (a, b) = (input(0, "buffer", 257, ""), input(1, "buffer", 258, ""));
    let project = shadertoy(&[
        tab(
            "image",
            37,
            &main_image(
                "vec4(texture(iChannel0, uv).r, texture(iChannel1, uv).r, HW_PERFORMANCE, 1)",
            ),
            &[a.clone(), b.clone()],
        ),
        tab(
            "buffer",
            257,
            &main_image("texture(iChannel1, uv) + STEP /* not iChannel2 */"),
            &[b],
        ),
        tab(
            "buffer",
            258,
            &main_image("texture(iChannel0, uv) * 2.0"),
            &[a],
        ),
        tab("common", 0, "#define STEP (10.0 / 255.0)", &[]),
    ]);
    // A is 10, 30, 70, and B twice that.
    assert_colors(
        &project.render("a.json --size 1x1 --frame 2"),
        &[[70, 140, 255]],
        "third frame",
    );
}

#[test]
fn a_shadertoy_channel_has_its_media_and_its_sampler() {
    for (is_flipped, wrap, wanted) in [
        ("true", "repeat", [R, G]),
        ("false", "repeat", [G, R]),
        ("true", "clamp", [R, R]),
    ] {
        let mut picture = input(0, "texture", 5, "/media/a/a.png");
        (picture["sampler"]["vflip"], picture["sampler"]["wrap"]) =
            (is_flipped.into(), wrap.into());
        let project = shadertoy(&[tab(
            "image",
            37,
            &main_image("texture(iChannel0, uv + 1.0)"),
            &[picture],
        )]);
        assert_colors(&project.render("a.json --size 1x2"), &wanted, wrap);
        std::fs::remove_file(project.path("a.png")).unwrap();
        project
            .run("render a.json --size 1x2 -o b.png")
            .expect(0, "`/media/a/a.png` is missing");
    }
}

#[test]
fn shadertoy_has_a_cube_tab_and_a_keyboard() {
    let cube = "void mainCubemap(out vec4 color, in vec2 at, in vec3 origin, in vec3 ray) { color = vec4(0.5 + 0.5 * ray, 1); }";
    let image =
        main_image("texture(iChannel0, vec3(2, -3, 6)) * texelFetch(iChannel1, ivec2(87, 0), 0).r");
    let project = shadertoy(&[
        tab(
            "image",
            37,
            &image,
            &[input(0, "cubemap", 41, ""), input(1, "keyboard", 33, "")],
        ),
        tab("cubemap", 41, cube, &[]),
    ]);
    // The direction is 7 long.
    assert_colors(
        &project.render("a.json --size 1x1 --keys w"),
        &[[164, 73, 237]],
        "held",
    );
    assert_colors(&project.render("a.json --size 1x1"), &[K], "released");
}

#[test]
fn an_error_in_an_export_names_its_tab_and_line() {
    let project = shadertoy(&[
        tab("common", 0, "\n\n\n", &[]),
        tab("image", 37, &main_image("missing"), &[]),
    ]);
    project.run("check a.json").expect(1, "a.json/Image:3");
    project.write("a.json", "{\"name\": 1}");
    project.run("check a.json").expect(1, "no Shadertoy export");
}

#[test]
fn channel_lines_bind_pictures_cubes_and_other_shaders() {
    let copy = main_image("texture(iChannel0, uv)");
    let project = project(&[
        ("a.frag", &format!("#iChannel0 \"file://b.glsl\"\n{copy}")),
        ("b.glsl", &format!("#iChannel0 \"file://a.png\"\n{copy}")),
        (
            "cube.frag",
            &main_image("texture(iChannel0, vec3(0, -1, 0))"),
        ),
        (
            "cube.toml",
            "textures.sky.faces = ['k.png', 'k.png', 'k.png', 'y.png', 'k.png', 'k.png']\n[[passes]]\nfragment = 'cube.frag'\ninputs.iChannel0 = 'sky'",
        ),
    ]);
    assert_colors(
        &project.render("a.frag --size 1x2"),
        &[R, G],
        "through a buffer",
    );
    project.write_png("k.png", [1, 1], |_, _| [0, 0, 0, 255]);
    project.write_png("y.png", [1, 1], |_, _| [255, 255, 0, 255]);
    assert_colors(&project.render("cube.toml --size 1x1"), &[Y], "cube");
}

#[test]
fn one_file_gets_its_tools_passes_and_names() {
    let either = |sampler: &str, name: &str, defined: &str, otherwise: &str| {
        let old = format!("vec4 old = texture2D({sampler}, vec2(0.5));");
        format!(
            "uniform sampler2D {sampler}; void main() {{ {old}\n#ifdef {name}\ngl_FragColor = {defined};\n#else\ngl_FragColor = {otherwise};\n#endif\n}}"
        )
    };
    let (blue, quarter) = (
        "vec4(0.25, 0.5, 0.75, 1)",
        "old + vec4(16, 32, 48, 255) / 255.0",
    );
    let cases = [
        (either("u_buffer0", "BUFFER_0", blue, "old"), ""),
        (either("u_doubleBuffer0", "DOUBLE_BUFFER_0", quarter, "old"), "--frame 3"),
        (either("backbuffer", "GL_ES", quarter, quarter), "--frame 3"),
        ("uniform vec2 u_tex0Resolution; void main() { gl_FragColor = vec4(u_tex0Resolution / 4.0, 0.75, 1); }".into(), "a.png"),
        ("#include \"library.glsl\"\nvoid main() { gl_FragColor = BLUE; }".into(), "-I far"),
        ("#version 410\nuniform float fGlobalTime; uniform vec2 v2Resolution; out vec4 c; void main() { c = vec4(v2Resolution.x / 4.0, fGlobalTime, 0.75, 1); }".into(), "--time 0.5"),
    ];
    for (shader, arguments) in cases {
        let project = project(&[
            ("a.frag", &shader),
            ("far/library.glsl", &format!("#define BLUE {blue}")),
        ]);
        assert_colors(
            &project.render(&format!("a.frag {arguments} --size 1x1")),
            &[BLUE],
            &shader,
        );
    }
}

#[test]
fn a_pyramid_fills_what_is_transparent_from_its_surroundings() {
    let shader = "uniform sampler2D u_pyramid0; void main() {
        #ifdef PYRAMID_0
        gl_FragColor = gl_FragCoord.x < 4.0 ? vec4(1, 0, 0, 1) : gl_FragCoord.x > 28.0 ? vec4(0, 0, 1, 1) : vec4(0);
        #else
        gl_FragColor = texture2D(u_pyramid0, gl_FragCoord.xy / 32.0);
        #endif
        }";
    let frame = project(&[("a.frag", shader)]).render("a.frag --size 32x32");
    // Each pixel is a weighted mean of the two colours, in which the nearer weighs more.
    for (x, y, pixel) in frame.pixels() {
        assert!(
            (pixel[0] + pixel[2] - 255.0).abs() <= 1.0,
            "{x}, {y}: {pixel:?}"
        );
        assert!(
            (8..24).contains(&x) || (pixel[0] > pixel[2]) == (x < 8),
            "{x}, {y}: {pixel:?}"
        );
    }
}

#[test]
fn a_shader_may_bring_its_own_step_for_a_pyramid() {
    let shader = "uniform sampler2D u_pyramid0, u_pyramidTex0, u_pyramidTex1; uniform bool u_pyramidUpscaling; void main() {
        #if defined(PYRAMID_0)
        gl_FragColor = vec4(1, 0, 0, 1);
        #elif defined(PYRAMID_ALGORITHM)
        gl_FragColor = texture2D(u_pyramidTex1, vec2(0.5)) + (u_pyramidUpscaling ? vec4(0, 20, 0, 0) : vec4(0, 0, 10, 0)) / 255.0;
        #else
        gl_FragColor = texture2D(u_pyramid0, vec2(0.5));
        #endif
        }";
    // 16 pixels are halved three times.
    let frame = project(&[("a.frag", shader)]).render("a.frag --size 16x16");
    assert_colors(&frame, &[[255, 60, 30]; 256], "own step");
}

#[test]
fn a_shader_draws_a_model_over_a_background_and_through_a_last_pass() {
    let project = sample("ply-ascii");
    project.write(
        "a.vert",
        "attribute vec4 a_position; void main() { gl_Position = vec4(a_position.xy / 2.0, 0, 1); }",
    );
    project.write(
        "a.frag",
        "uniform sampler2D u_scene; void main() {
        #if defined(BACKGROUND)
        gl_FragColor = vec4(0, 0, 1, 1);
        #elif defined(POSTPROCESSING)
        gl_FragColor = texture2D(u_scene, gl_FragCoord.xy / vec2(4, 1)).grba;
        #elif defined(MODEL_VERTEX_NORMAL)
        gl_FragColor = vec4(0, 1, 0, 1);
        #endif
        }",
    );
    assert_colors(
        &project.render("a.frag a.vert model.ply --size 4x1"),
        &[R, R, B, B],
        "model",
    );
}

#[test]
fn what_another_tool_has_and_we_lack_is_a_warning() {
    let project = project(&[(
        "a.frag",
        "uniform sampler2D u_flood0; void main() {\n#ifndef FLOOD_0\ngl_FragColor = texture2D(u_flood0, vec2(0));\n#endif\n}",
    )]);
    project
        .run("render a.frag --size 1x1 -o b.png")
        .expect(0, "flood fills");
}

fn isf(header: &Json, body: &str) -> String {
    format!("/*{header}*/\nvoid main() {{ {body} }}")
}

#[test]
fn isf_inputs_are_parameters() {
    let header = json!({"INPUTS": [
        {"NAME": "level", "TYPE": "float", "DEFAULT": 0.25, "MIN": 0, "MAX": 1},
        {"NAME": "mode", "TYPE": "long", "VALUES": [2, 4], "LABELS": ["Half", "Full"], "DEFAULT": 2},
        {"NAME": "tone", "TYPE": "color", "DEFAULT": [0, 0, 0.75, 1]},
        {"NAME": "spot", "TYPE": "point2D", "DEFAULT": [0, 1]},
        {"NAME": "dark", "TYPE": "bool", "DEFAULT": 0},
    ]});
    let project = project(&[(
        "a.fs",
        &isf(
            &header,
            "gl_FragColor = vec4(level, float(mode) / 4.0, dark ? 0.0 : tone.b * spot.y, 1);",
        ),
    )]);
    assert_colors(&project.render("a.fs --size 1x1"), &[BLUE], "defaults");
    assert_colors(
        &project.render("a.fs --size 1x1 --set level=1 --set mode=Full --set dark=true"),
        &[Y],
        "set",
    );
}

#[test]
fn isf_passes_have_sized_float_and_persistent_targets() {
    let header = json!({"PASSES": [{"TARGET": "sum", "PERSISTENT": true, "FLOAT": true, "WIDTH": "floor($WIDTH * 0.75) + 64"}, {}]});
    let body = "float old = IMG_THIS_NORM_PIXEL(sum).r;
        gl_FragColor = PASSINDEX == 0 ? vec4(old + 100.0) : vec4(IMG_SIZE(sum).x, old - 172.0, 191, 255) / 255.0;";
    assert_colors(
        &project(&[("a.fs", &isf(&header, body))]).render("a.fs --size 1x1 --frame 2"),
        &[BLUE],
        "third frame",
    );
}

#[test]
fn an_isf_filter_has_its_own_pictures_and_vertex_shader_and_is_an_effect() {
    let header = json!({"INPUTS": [{"NAME": "inputImage", "TYPE": "image"}, {"NAME": "gain", "TYPE": "float", "DEFAULT": 0}], "IMPORTED": {"own": {"PATH": "a.png"}}});
    let project = project(&[
        (
            "a.fs",
            &(isf(
                &header,
                "gl_FragColor = IMG_THIS_PIXEL(inputImage) + gain * IMG_NORM_PIXEL(own, turned);",
            )
            .replace("void", "varying vec2 turned; void")),
        ),
        (
            "a.vs",
            "varying vec2 turned; void main() { isf_vertShaderInit(); turned = 1.0 - isf_FragNormCoord; }",
        ),
        (
            "a.toml",
            "size = [1, 2]\n[[passes]]\nclear = [0, 0, 1]\n[[passes]]\neffect = 'a.fs'\ninput = 'output'\noptions.gain = 1",
        ),
    ]);
    assert_colors(&project.render("a.fs a.png --size 1x2"), &[R, G], "alone");
    assert_colors(
        &project.render("a.toml"),
        &[[0, 255, 255], [255, 0, 255]],
        "as an effect",
    );
    project
        .run("render a.fs --size 1x2 -o b.png")
        .expect(0, "a test card stands in");
}
