//! Real files, edited under a running server.

use std::io::BufRead;

use crate::support::{Project, eventually, flat_project, painting};

#[test]
fn every_kind_of_file_reloads_with_events_or_by_polling() {
    for arguments in [".", ". --poll --option watch.poll_seconds=0.05"] {
        let project = Project::with(&[
            (
                "a.toml",
                "size = [1, 1]\nscript = 'a.lua'\n[textures.tex]\nfile = 'art/tex.png'\n[[passes]]\nname = 'p'\nshader = 'a.wgsl'\nuniforms.first = 1",
            ),
            (
                "a.lua",
                "local third = require('lib.third')\nscene.on_frame(function(f) f:pass('p'):set('second', 2 + third) end)",
            ),
            ("lib/third.lua", "return 3"),
            (
                "a.wgsl",
                &painting(
                    "#include \"lib/fifth.wgsl\"\nvar<uniform> first: f32; var<uniform> second: f32; var tex: texture_2d<f32>;",
                    "vec4f((first + second + 4.0 + FIFTH) / 255.0) + textureLoad(tex, vec2i(0), 0)",
                ),
            ),
            ("lib/fifth.wgsl", "const FIFTH = 5.0;"),
        ]);
        project.write_png("art/tex.png", [1, 1], |_, _| [0; 4]);
        let server = project.serve_with(arguments);
        server.wait_for_red("a", 15);
        let mut reloads = server
            .open("/v1/events")
            .lines()
            .map(Result::unwrap)
            .filter(|line| ["event: hello", "event: reload"].contains(&line.as_str()));
        reloads.next();
        let edits = [
            ("a.toml", "= 1", "= 11"),
            ("a.lua", "2 +", "12 +"),
            ("lib/third.lua", "3", "13"),
            ("a.wgsl", "4.0", "14.0"),
            ("lib/fifth.wgsl", "5.0", "15.0"),
        ];
        for (red, (file, from, to)) in (25..).step_by(10).zip(edits) {
            project.edit(file, from, to);
            // No request is made meanwhile, so it is the watcher that noticed.
            reloads.next().unwrap();
            server.wait_for_red("a", red);
        }
        project.write_png("art/tex.png", [1, 1], |_, _| [100; 4]);
        server.wait_for_red("a", 165);
    }
}

#[test]
fn saves_by_rename_by_truncation_and_in_bursts_end_on_the_last() {
    let project = flat_project();
    let server = project.serve();
    let shader = |red: u32| painting("", &format!("vec4f({red}.0 / 255.0)"));
    server.wait_for_red("flat", 51);
    project.write(".swap", shader(1));
    std::fs::rename(project.path("flat.wgsl"), project.path("flat.wgsl~")).unwrap();
    std::fs::rename(project.path(".swap"), project.path("flat.wgsl")).unwrap();
    server.wait_for_red("flat", 1);

    project.write("flat.wgsl", "");
    assert_eq!(server.get("flat/frame.raw").ok().body[0], 1);
    project.write("flat.wgsl", shader(2));
    server.wait_for_red("flat", 2);
    (3..=200).for_each(|red| project.write("flat.wgsl", shader(red)));
    server.wait_for_red("flat", 200);
}

#[test]
fn a_broken_scene_is_served_stale_until_it_is_mended() {
    let project = flat_project();
    let server = project.serve();
    server.patch("flat/params", r#"{"level": 0.4}"#).ok();
    let good = server.get("flat").json()["revision"].clone();
    project.edit("flat.toml", "flat.wgsl", "later/new.wgsl");
    let broken = server.reload("flat");
    assert!(
        broken["status"] == "stale"
            && broken["revision"] == good
            && broken["diagnostics"][0]["line"] == 8,
        "{broken}"
    );
    let frame = server.get("flat/frame.raw").ok();
    assert_eq!(
        (frame.body[0], frame.header("x-scene-status")),
        (102, "stale")
    );

    // The file that could not be read is watched, though not even its folder was there.
    project.write(
        "later/new.wgsl",
        painting("var<uniform> level: f32;", "vec4f(level * 2.0)"),
    );
    server.wait_for_log("flat: reloaded");
    server.wait_for_red("flat", 204);
    assert_ne!(server.get("flat").json()["revision"], good);
}

#[test]
fn scenes_are_added_renamed_and_removed() {
    let project = flat_project();
    let server = project.serve();
    let wait_for = |wanted: &[&str]| {
        eventually("the list of scenes", || {
            let list = server.get("/v1/scenes").json();
            list["scenes"]
                .as_array()
                .unwrap()
                .iter()
                .map(|scene| &scene["name"])
                .eq(wanted)
                .then_some(())
        });
    };
    project.write("second.toml", project.read("flat.toml"));
    wait_for(&["flat", "second"]);
    std::fs::rename(project.path("second.toml"), project.path("third.toml")).unwrap();
    wait_for(&["flat", "third"]);
    server.wait_for_red("third", 51);
    std::fs::remove_file(project.path("flat.toml")).unwrap();
    wait_for(&["third"]);
    server.get("flat").refused(404, "unknown scene");
}

#[test]
fn the_config_reloads_and_says_what_needs_a_restart() {
    let project = flat_project();
    project.write("more/other.toml", "size = [40, 40]\n[[passes]]\nclear = 1");
    project.write("config.toml", "scenes = ['flat.toml']\n");
    let server = project.serve_with("");
    server.get("other").refused(404, "unknown scene");
    project.write(
        "config.toml",
        "scenes = ['flat.toml', 'more']\nviewer_token = 'x'\n[limits]\nimage_side = 50\n",
    );
    server.wait_for_log("a change of `viewer_token` needs a restart");
    server.wait_for_red("other", 255);
    eventually("the new limit", || {
        (server.get("flat/frame.png?size=51x1").status == 400).then_some(())
    });
    project.write("config.toml", "scenez = []\n");
    server.wait_for_log("did you mean `scenes`?");
    server.wait_for_red("other", 255);
}

#[test]
fn a_reload_compiles_only_what_changed() {
    let project = flat_project();
    project.write("other.wgsl", painting("", "vec4f(0.0)"));
    project.edit(
        "flat.toml",
        "[[passes]]",
        "[[passes]]\nshader = 'other.wgsl'\n[[passes]]",
    );
    let server = project.serve();
    server.wait_for_red("flat", 51);
    assert_eq!(server.metric("shaders_compiled_total"), 2.0);
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level * 2.0)");
    server.wait_for_red("flat", 102);
    assert_eq!(server.metric("shaders_compiled_total"), 3.0);
}
