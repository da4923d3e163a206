//! `framewright test`, and comparing over HTTP.

use serde_json::Value as Json;

use crate::support::{Array, Project, assert_near, painting};

/// 256x256 in three passes. `side` paints a square of that side in the second.
fn staged(tests: &str) -> Project {
    let scene = format!(
        "size = [256, 256]\n[params]\nside = 0.0\ngain = 1.0\n[framebuffers.hdr]\ncolor = 'rgba16f'\n[[passes]]\nname = 'base'\ntarget = 'hdr'\nshader = 'base.wgsl'\n\
         [[passes]]\nname = 'mark'\ntarget = 'hdr'\nshader = 'mark.wgsl'\n[[passes]]\nname = 'show'\neffect = 'copy'\ninput = 'hdr'\n{tests}"
    );
    let mark = "select(textureLoad(hdr, vec2i(at.xy), 0), vec4f(0.0, 0.0, 0.9, 1.0), all(at.xy > vec2f(99.0)) && all(at.xy < vec2f(99.0 + side)))";
    Project::with(&[
        ("a.toml", &scene),
        (
            "base.wgsl",
            &painting("var<uniform> gain: f32;", "vec4f(uv * gain, 0.5, 1.0)"),
        ),
        (
            "mark.wgsl",
            &painting("var hdr: texture_2d<f32>; var<uniform> side: f32;", mark),
        ),
    ])
}

#[test]
fn references_are_written_once_and_a_wrong_patch_fails_at_its_pass() {
    let project = staged(
        "[[tests]]\nname = 'plain'\nintermediates = true\n[[tests]]\nname = 'hdr'\nbuffer = 'hdr'\nsweep.gain = [1, 8]\nignore = [[99, 99, 8, 8]]",
    );
    project
        .run("test a.toml")
        .expect(1, "the reference is missing");
    project
        .run("test a.toml --update")
        .expect(0, "3 passed, 0 failed, 3 updated");
    assert!(
        project.path("references/a/plain.png").is_file()
            && project.path("references/a/hdr.gain=8.0.npy").is_file()
    );
    assert!(
        !project
            .run("test . --update")
            .expect(0, "3 passed")
            .text
            .contains("updated")
    );

    project.edit("a.toml", "side = 0.0", "side = 8.0");
    let ran = project
        .run("test a.toml --junit out/a.xml --html out/a.html --json")
        .expect(1, "");
    let summary: Json = serde_json::from_slice(&ran.stdout).unwrap();
    let plain = &summary["tests"][0];
    assert!(
        summary["failed"] == 1
            && plain["first_wrong_pass"] == "mark"
            && plain["difference"]["differing_pixels"] == 64,
        "{summary}"
    );
    let [xml, html] =
        ["out/a.xml", "out/a.html"].map(|name| String::from_utf8(project.read(name)).unwrap());
    assert!(
        xml.contains(r#"tests="3" failures="1""#)
            && xml.contains("<failure message=\"64 pixels differ"),
        "{xml}"
    );
    assert!(html.matches("data:image/png;base64,").count() == 9 && html.contains("type=\"range\""));
}

#[test]
fn nothing_passes_by_accident() {
    let project = staged("");
    project.run("test a.toml").expect(1, "no test was found");
    project.edit(
        "a.toml",
        "input = 'hdr'",
        "input = 'hdr'\n[[tests]]\nname = 'plain'",
    );
    project.write_png("references/a/plain.png", [8, 8], |_, _| [0; 4]);
    project
        .run("test a.toml")
        .expect(1, "the reference is 8x8, but the frame is 256x256");
    project.run("test a.toml --update").expect(0, "1 updated");
    project
        .run("test a.toml --filter other")
        .expect(1, "no test was found");

    let server = project.serve();
    let remote = format!("test a.toml --server http://{}", server.address);
    server.patch("a/params", r#"{"gain": 0.1}"#).ok();
    project.run(&remote).expect(0, "1 passed");
    Project::with(&[])
        .run(&format!("test --server {}", server.address))
        .expect(0, "1 passed");
    let elsewhere = staged("[[tests]]\nname = 'plain'");
    elsewhere.write(
        "references/a/plain.png",
        project.read("references/a/plain.png"),
    );
    project.write("base.wgsl", "broken");
    assert_eq!(server.reload("a")["status"], "stale");
    elsewhere.run(&remote).expect(1, "stale");
    project.run("test a.toml").expect(1, "the scene is broken");
    assert_eq!(
        server.ask("POST a/tests", &[], "").ok().json()["pass"],
        false
    );
    server
        .ask(
            "POST a/compare",
            &[],
            project.read("references/a/plain.png"),
        )
        .refused(422, "stale");
}

#[test]
fn expectations_need_no_reference() {
    let project = staged(
        "[[tests]]\nname = 'good'\nexpect = [{ pixel = [63, 0], value = [0.25, 0, 0.5] }, { region = [128, 0, 128, 256], mean = [0.75, 0.5] }, { buffer = 'hdr', finite = true }]\n\
         [[tests]]\nname = 'dim'\nset.gain = 0.9\nexpect.mean = [0.5]\n[[tests]]\nname = 'outside'\nexpect = { pixel = [256, 0], value = 0 }\n\
         [framebuffers.nan]\ncolor = 'r32f'\n[[passes]]\ntarget = 'nan'\nshader = 'nan.wgsl'\n[[tests]]\nname = 'nan'\nbuffer = 'nan'\nexpect.finite = true",
    );
    project.write("nan.wgsl", painting("", "vec4f(1.0 / floor(at.x))"));
    let ran = project
        .run("test a.toml --update")
        .expect(1, "1 passed, 3 failed");
    for words in [
        "is [0.4",
        "not inside the 256x256",
        "256 pixels are NaN or infinite, the first at (0, 0)",
    ] {
        assert!(ran.text.contains(words), "{}", ran.text);
    }
}

#[test]
fn the_metrics_follow_their_definitions() {
    let project = Project::with(&[(
        "a.toml",
        "size = [40, 30]\ntransparent = true\n[[passes]]\nclear = [0.4, 0.6, 0.2, 1]",
    )]);
    let server = project.serve();
    let compared = |query: &str, pixel: fn(u32, u32) -> [u8; 4]| {
        project.write_png("reference.png", [40, 30], pixel);
        server
            .ask(
                &format!("POST a/compare{query}"),
                &[],
                project.read("reference.png"),
            )
            .ok()
    };
    let patched = |x, y| {
        if (10..18).contains(&x) && (5..11).contains(&y) {
            [204, 153, 51, 255]
        } else {
            [102, 153, 51, 255]
        }
    };
    let verdict = compared("", patched).json();
    let measured = [
        "differing_pixels",
        "patch",
        "max_difference",
        "rmse",
        "psnr",
        "flip",
    ]
    .map(|key| verdict["difference"][key].as_f64().unwrap());
    let rmse = (48.0 * 0.16 / 4800.0f64).sqrt();
    // The last is what NVIDIA's flip-evaluator gives for these two pictures.
    assert_near(
        &measured,
        &[48.0, 6.0, 0.4, rmse, -20.0 * rmse.log10(), 0.060_144],
        1e-5,
        "metrics",
    );
    assert_eq!(verdict["pass"], false);
    for (query, passes) in [
        ("?pixels=48", true),
        ("?pixels=47", false),
        ("?psnr=27", true),
        ("?psnr=29", false),
        ("?ignore=10,5,8,6", true),
        ("?size=8x8", false),
    ] {
        assert_eq!(compared(query, patched).json()["pass"], passes, "{query}");
    }
    assert_eq!(
        compared("", |x, y| [
            102 + (x % 2) as u8,
            153 - (y % 2) as u8,
            51,
            255
        ])
        .json()["pass"],
        true
    );
    assert_eq!(
        compared("", |_, _| [102, 153, 51, 200]).json()["pass"],
        false
    );
    let heat = Array::from_image(&compared(".png", patched).body);
    assert!(heat.at(13, 8)[0] > 150.0 && heat.at(39, 29)[0] < 10.0);
}

#[test]
fn a_server_with_other_files_passes_no_test() {
    let [here, there] = [(); 2].map(|()| staged("[[tests]]\nname = 'plain'"));
    here.run("test a.toml --update").expect(0, "1 passed");
    there.write("config.toml", "");
    for file in ["a.toml", "base.wgsl", "mark.wgsl"] {
        there.write(&format!("below/{file}"), here.read(file));
    }
    let server = there.serve_with("below");
    let test = format!("test a.toml --server {}", server.address);
    here.run(&test).expect(0, "1 passed");
    here.edit("a.toml", "side = 0.0", "side = 8.0");
    here.run(&test).expect(1, "other files");
}

#[test]
fn a_comparison_waits_for_a_slow_reload() {
    let project = staged("");
    project.write("a.lua", "-- nothing");
    project.edit("a.toml", "[params]", "script = 'a.lua'\n[params]");
    let server = project.serve_with(". --option limits.script_seconds=2");
    let reference = server.get("a/frame.png?time=0").ok().body;
    project.write("a.lua", "while true do end");
    server
        .ask("POST a/compare", &[], reference)
        .refused(422, "stale");
}

#[test]
fn a_small_change_of_depth_fails() {
    let scene = "size = [64, 64]\n[camera]\nposition = [0, 0, 20]\n[[passes]]\ndraws = [{ mesh = 'quad', scale = 4 }]\n[[tests]]\nname = 'depth'\nbuffer = 'output.depth'";
    let project = Project::with(&[("a.toml", scene)]);
    project.run("test a.toml --update").expect(0, "1 passed");
    project.edit("a.toml", "scale = 4", "scale = 2");
    project.run("test a.toml").expect(1, "pixels differ");
}
