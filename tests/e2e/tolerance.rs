//! The default tolerance fails real changes and forgives other drivers, and references know their adapter.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::{Array, Project, Server, checkout, painting};

const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";

/// A disc and a box on a flat or graded ground. Each other parameter changes it in one way.
const DRAWING: &str = "
struct Changes {
    resolution: vec2f,
    line_start: vec2f,
    line_step: vec2f,
    shift: vec2f,
    disc_shift: vec2f,
    box_shift: vec2f,
    graded: f32,
    line: f32,
    spot: f32,
    tint: f32,
}
var<uniform> changes: Changes;

fn draw(position: vec2f) -> vec4f {
    let at = position - changes.shift;
    var color = vec3f(0.2 + changes.graded * 0.4 * at / changes.resolution, 0.3);
    let from_disc = distance(at - changes.disc_shift, vec2f(20.0, 44.0));
    color = mix(color, vec3f(0.7, 0.5, 0.1), saturate(11.5 - from_disc));
    if all(abs(at - changes.box_shift - vec2f(50.0, 36.0)) < vec2f(6.0, 18.0)) {
        color = vec3f(0.1, 0.4, 0.6);
    }
    for (var along = 0.0; along < 30.0; along += 1.0) {
        if all(floor(at) == changes.line_start + along * changes.line_step) {
            color += changes.line;
        }
    }
    if all(at > vec2f(8.0)) && all(at < vec2f(8.0 + changes.spot)) {
        color += 0.3;
    }
    return vec4f(color + vec3f(changes.tint, 0.0, 0.0), 1.0);
}";

const DRAWING_SCENE: &str = "size = [64, 64]
[params]
line_start = [20.0, 6.0]
line_step = [1.0, 0.0]
shift = [0.0, 0.0]
disc_shift = [0.0, 0.0]
box_shift = [0.0, 0.0]
graded = 0.0
line = 0.0
spot = 0.0
tint = 0.0
[[passes]]
shader = 'a.wgsl'
[[tests]]
name = 'plain'
";

const REAL: [(&str, &str); 13] = [
    ("a white hairline", "set.line=1"),
    ("a faint hairline", "set.line=0.03"),
    ("a faint diagonal", "set.line=0.03&set.line_step=1,1"),
    (
        "a faint hairline across edges",
        "set.line=0.05&set.line_start=22,44",
    ),
    (
        "a faint hairline near an edge",
        "set.line=0.05&set.line_start=42,20&set.line_step=0,1",
    ),
    (
        "a hairline that touches an edge",
        "set.line=0.3&set.line_start=43,20&set.line_step=0,1",
    ),
    ("an object of 2x2", "set.spot=2"),
    ("one bright pixel", "set.spot=1"),
    ("everything two pixels across", "set.shift=2,0"),
    ("everything two pixels down", "set.shift=0,2"),
    ("the disc two pixels across", "set.disc_shift=2,0"),
    ("the box two pixels down", "set.box_shift=0,2"),
    ("a tint", "set.tint=0.02"),
];

const HARMLESS: [(&str, &str); 3] = [
    (
        "a smooth edge a quarter of a pixel away",
        "set.disc_shift=0.25,0",
    ),
    ("a hard edge on the next pixel", "set.box_shift=0.6,0"),
    ("other rounding", "set.tint=0.004"),
];

fn drawing() -> Project {
    Project::with(&[
        ("a.toml", DRAWING_SCENE),
        ("a.wgsl", &painting(DRAWING, "draw(at.xy)")),
    ])
}

fn passes(server: &Server, scene: &str, query: &str, reference: &[u8]) -> bool {
    let verdict = server
        .ask(&format!("POST {scene}/compare?{query}"), &[], reference)
        .ok()
        .json();
    assert!(verdict["difference"].is_object(), "{verdict}");
    verdict["pass"] == true
}

fn frame(server: &Server, query: &str) -> Vec<u8> {
    server.get(&format!("a/frame.png?time=0&{query}")).ok().body
}

#[test]
fn what_is_new_or_missing_fails_and_what_drivers_do_passes() {
    let project = drawing();
    let server = project.serve();
    for ground in ["set.graded=0", "set.graded=1", "set.graded=1&size=640x360"] {
        let plain = frame(&server, ground);
        for (changes, should_pass) in [(&REAL[..], false), (&HARMLESS[..], true)] {
            for (what, change) in changes {
                let query = format!("{ground}&{change}");
                let changed = frame(&server, &query);
                assert!(changed != plain, "{what} changes nothing");
                assert_eq!(
                    passes(&server, "a", &query, &plain),
                    should_pass,
                    "{what}, {ground}"
                );
                assert_eq!(
                    passes(&server, "a", ground, &changed),
                    should_pass,
                    "{what}, undone"
                );
            }
        }
    }
}

#[test]
fn named_limits_replace_the_default_and_a_threshold_keeps_it() {
    let project = drawing();
    let server = project.serve();
    let plain = frame(&server, "set.line=0");
    for (query, should_pass) in [
        ("set.line=1&pixels=30", true),
        ("set.line=1&pixels=29", false),
        ("set.line=1&patch=3", true),
        ("set.line=1&detail=300", true),
        ("set.line=1&detail=299", false),
        ("set.line=1&threshold=0.1", false),
        ("set.line=0.03&threshold=0.1", true),
        ("set.line=1&ignore=20,6,30,1", true),
        ("set.box_shift=0.6,0&fraction=0.0005", false),
    ] {
        assert_eq!(passes(&server, "a", query, &plain), should_pass, "{query}");
    }
}

/// A scene `a` whose one test is of a buffer that `value` paints; `change` is 0 in the reference.
fn buffer_project(format: &str, size: &str, value: &str) -> Project {
    let scene = format!(
        "size = {size}\nparams.change = 0.0\nframebuffers.b.color = '{format}'\n\
         [[passes]]\ntarget = 'b'\nshader = 'a.wgsl'\n[[passes]]\nclear = [0, 0, 0, 1]\n\
         [[tests]]\nname = 'b'\nbuffer = 'b'"
    );
    let mut shader = painting("var<uniform> change: f32;", value);
    if format == "r32ui" {
        shader = shader.replace("@location(0) vec4f", "@location(0) vec4u");
    }
    Project::with(&[("a.toml", &scene), ("a.wgsl", &shader)])
}

#[test]
fn floats_and_alpha_have_edges_but_integers_and_rows_have_none() {
    let edge = "f32(at.x < 32.0 + change)";
    let line = "change * f32(floor(at.x) == 9.0 && at.y < 30.0)";
    for (format, size, value, status) in [
        (
            "rgba16f",
            "[64, 64]",
            format!("vec4f(8.0, 8.0 + {edge}, 0.0, 1.0)"),
            0,
        ),
        ("rgba16f", "[64, 64]", format!("vec4f(8.0 + {line})"), 1),
        (
            "r32f",
            "[64, 64]",
            format!("vec4f(0.99 + 0.001 * {line})"),
            1,
        ),
        (
            "rgba8",
            "[64, 64]",
            format!("vec4f(0.5, 0.5, 0.5, 1.0 - 0.1 * {line})"),
            1,
        ),
        ("r32ui", "[64, 64]", format!("vec4u(u32({edge}))"), 1),
        ("r32f", "[4096, 1]", format!("vec4f({edge})"), 1),
    ] {
        let project = buffer_project(format, size, &value);
        project.run("test a.toml --update").expect(0, "1 updated");
        project.edit("a.toml", "change = 0.0", "change = 1.0");
        let ran = project.run("test a.toml");
        assert_eq!(ran.status, status, "{format} {value}: {}", ran.text);
    }
}

enum Change {
    /// 30 pixels, each this many levels from what it was.
    Line {
        step: [usize; 2],
        by: f64,
    },
    /// Of this side, in white or black.
    Square(usize),
    /// Two pixels across, for a square of this side.
    Shift(usize),
    Tint,
}

/// The picture with a change at a place. Dark places get lighter, and light ones darker.
fn altered(picture: &Array, change: &Change, [left, top]: [usize; 2]) -> Array {
    let mut altered = picture.clone();
    let is_dark = picture.at(left, top)[..3].iter().sum::<f64>() < 384.0;
    let sign: f64 = if is_dark { 1.0 } else { -1.0 };
    for (x, y, pixel) in picture.pixels() {
        let is_within =
            |side: usize| (left..left + side).contains(&x) && (top..top + side).contains(&y);
        for (channel, old) in pixel[..3].iter().enumerate() {
            let new = match *change {
                Change::Line {
                    step: [across, down],
                    by,
                } if is_within(30) && (x - left) * down == (y - top) * across => old + sign * by,
                Change::Square(side) if is_within(side) => old + sign * 255.0,
                Change::Shift(side) if is_within(side) => picture.at(x.max(2) - 2, y)[channel],
                Change::Tint if channel == 0 => old + 5.0,
                _ => *old,
            };
            altered.values[(y * picture.width + x) * 4 + channel] = new.clamp(0.0, 255.0);
        }
    }
    altered
}

/// The table of `docs/tolerance.md`. A change can hide in a busy place, so each row has its count.
#[test]
fn changes_to_the_gallerys_pictures_fail() {
    let project = Project::with(&[]);
    let mut pictures = Vec::new();
    for folder in std::fs::read_dir(checkout().join("scenes/references")).unwrap() {
        let folder = folder.unwrap();
        let name = folder.file_name().into_string().unwrap();
        let file = std::fs::read(folder.path().join("default.png")).unwrap();
        let picture = Array::from_image(&file);
        let scene = format!(
            "size = [{}, {}]\ntextures.picture.file = '{name}.png'\n\
             [[passes]]\neffect = 'copy'\ninput = 'picture'",
            picture.width, picture.height
        );
        project.write(&format!("{name}.toml"), scene);
        project.write(&format!("{name}.png"), file);
        pictures.push((name, picture));
    }
    let server = project.serve();
    let is_passed = |name: &str, reference: &Array| {
        let size = [reference.width as u32, reference.height as u32];
        let bytes = reference.values.iter().map(|value| *value as u8).collect();
        let mut file = std::io::Cursor::new(Vec::new());
        let image = image::RgbaImage::from_raw(size[0], size[1], bytes).unwrap();
        image.write_to(&mut file, image::ImageFormat::Png).unwrap();
        passes(&server, name, "time=0", file.get_ref())
    };
    for (name, picture) in &pictures {
        assert!(is_passed(name, picture), "{name} is not shown as it is");
    }

    // A corner, the middle, and the foreground.
    let (places, whole) = (&[[10, 8], [66, 40], [110, 56]][..], &[[0, 0]][..]);
    let line = |step, by| Change::Line { step, by };
    // These are full of fine detail, so their misses are counted apart.
    let detailed = [
        "fountain",
        "image_lighting",
        "linked_lists",
        "point_shadows",
        "shadow_volumes",
        "terrain",
    ];
    for (what, change, places, most_missed) in [
        ("a strong hairline", line([1, 0], 255.0), places, [1, 0]),
        ("a strong diagonal", line([1, 1], 255.0), places, [1, 0]),
        ("a faint hairline", line([0, 1], 32.0), places, [1, 0]),
        ("a fainter diagonal", line([1, 1], 12.0), places, [2, 1]),
        ("an object of 2x2", Change::Square(2), places, [8, 1]),
        ("one pixel", Change::Square(1), places, [31, 5]),
        ("a part shifted", Change::Shift(16), places, [9, 4]),
        ("everything shifted", Change::Shift(160), whole, [0, 0]),
        ("a tint", Change::Tint, whole, [0, 0]),
    ] {
        let mut missed = [Vec::new(), Vec::new()];
        for (name, picture) in &pictures {
            for place in places {
                let reference = altered(picture, &change, *place);
                if reference != *picture && is_passed(name, &reference) {
                    missed[usize::from(detailed.contains(&name.as_str()))].push((name, place));
                }
            }
        }
        for (missed, most) in missed.iter().zip(most_missed) {
            assert!(missed.len() <= most, "{what} passes in {missed:?}");
        }
    }
}

fn on_swiftshader(project: &Project, arguments: &str) -> Command {
    assert!(
        std::path::Path::new(SWIFTSHADER).is_file(),
        "{SWIFTSHADER} is missing"
    );
    let mut command = project.command(&format!("{arguments} --backend vulkan"));
    // A newer loader prefers the second name.
    command
        .env("VK_ICD_FILENAMES", SWIFTSHADER)
        .env("VK_DRIVER_FILES", SWIFTSHADER);
    command
}

fn swiftshader_server(project: &Project, paths: &str) -> Server {
    let arguments = format!("serve --listen 127.0.0.1:0 {paths}");
    let server = Server::start(on_swiftshader(project, &arguments));
    let session = server.get("/v1/session").ok().json();
    let name = session["adapter"]["name"].as_str().unwrap_or_default();
    assert!(name.contains("SwiftShader"), "{session}");
    server
}

#[test]
#[ignore = "needs SwiftShader, which Debian's chromium brings"]
fn the_gallery_passes_on_swiftshader() {
    let project = Project::with(&[]);
    let server = swiftshader_server(&project, "");
    let ran = project
        .run(&format!("test --json --server {}", server.address))
        .expect(0, "");
    let summary: Json = serde_json::from_slice(&ran.stdout).unwrap();
    assert!(
        summary["passed"].as_u64().unwrap() >= 41 && summary["failed"] == 0,
        "{summary}"
    );
}

#[test]
#[ignore = "needs SwiftShader, which Debian's chromium brings"]
fn a_server_lends_its_adapter_to_references_and_failures() {
    let project = drawing();
    let server = swiftshader_server(&project, ".");
    let remote = format!("test a.toml --server {}", server.address);
    project
        .run(&format!("{remote} --update"))
        .expect(0, "1 updated");
    project.edit("a.toml", "line = 0.0", "line = 1.0");
    project
        .run("test a.toml")
        .expect(1, "came from another adapter: SwiftShader");
    server.reload("a");
    let ran = project.run(&remote).expect(1, "missing detail");
    assert!(!ran.text.contains("another adapter"), "{}", ran.text);
}

#[test]
fn a_failure_names_another_adapter() {
    let project = buffer_project("r32f", "[8, 8]", "vec4f(change)");
    project.run("test a.toml --update").expect(0, "1 updated");
    let mut file = project.read("references/a/b.npy");
    assert_eq!(Array::from_npy(&file).values, [0.0; 64]);
    project.edit("a.toml", "change = 0.0", "change = 1.0");
    let ran = project.run("test a.toml").expect(1, "64 pixels differ");
    assert!(!ran.text.contains("another adapter"), "{}", ran.text);

    let label = b"# Adapter: ";
    let name = file
        .windows(label.len())
        .position(|bytes| bytes == label)
        .unwrap()
        + label.len();
    file[name..name + 5].copy_from_slice(b"Other");
    project.write("references/a/b.npy", file);
    project
        .run("test a.toml")
        .expect(1, "the reference came from another adapter: Other");
    project.edit("a.toml", "change = 1.0", "change = 0.0");
    project.run("test a.toml").expect(0, "1 passed");
}

#[test]
fn an_unknown_adapter_is_mentioned_only_for_differences_along_edges() {
    let project = drawing();
    project
        .run("render a.toml -o references/a/plain.png")
        .expect(0, "");
    project.run("test a.toml").expect(0, "1 passed");
    project.edit(
        "a.toml",
        "name = 'plain'",
        "name = 'plain'\ntolerance.pixels = 0",
    );
    project.edit("a.toml", "box_shift = [0.0", "box_shift = [0.6");
    project
        .run("test a.toml")
        .expect(1, "the reference's adapter is unknown");
    project.edit("a.toml", "line = 0.0", "line = 1.0");
    assert!(
        !project
            .run("test a.toml")
            .expect(1, "pixels differ")
            .text
            .contains("unknown")
    );

    project.run("test a.toml --update").expect(0, "1 updated");
    project.edit("a.toml", "box_shift = [0.6", "box_shift = [0.0");
    assert!(
        !project
            .run("test a.toml")
            .expect(1, "pixels differ")
            .text
            .contains("unknown")
    );
}
