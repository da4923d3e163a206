//! Keys, cameras that fly, and the choice of a layer and level, through each front.

use std::io::BufRead;

use serde_json::json;

use crate::support::{Project, assert_near, flat_project, painting};

const EXACT: &str = "size = [4, 1]\nframebuffers.output.color = 'rgba32f'\n";

/// A scene `a` whose pixels are the uniform `shown`. `keys` go on its pass.
fn showing(keys: &str) -> Project {
    let scene = format!("{EXACT}[[passes]]\nname = 'show'\nshader = 'show.wgsl'\n{keys}");
    let shader = painting("var<uniform> shown: vec4f;", "shown");
    Project::with(&[("a.toml", &scene), ("show.wgsl", &shader)])
}

fn scripted(script: &str) -> Project {
    let project = showing("uniforms.shown = [0, 0, 0, 0]");
    project.edit("a.toml", "size", "script = 'a.lua'\nsize");
    project.write("a.lua", script);
    project
}

const FOUR_KEYS: &str = "uniforms.shown = ['$keys.w', '$keys.space', '$keys.1', '$keys.page_up']\n";

const WALKER: &str = "local way = 0
scene.on_step(function(dt, params, keys)
  way = way + (keys.d and 1 or 0) - (keys.a and 2 or 0)
end)
scene.on_frame(function(frame)
  frame:pass('show'):set('shown', { way, 0, 0, 0 })
end)";

#[test]
fn keys_are_values_in_a_query_and_on_the_command_line() {
    let project = showing(FOUR_KEYS);
    let server = project.serve();
    for (keys, wanted) in [
        ("w", [1.0, 0.0, 0.0, 0.0]),
        ("page_up,space", [0.0, 1.0, 0.0, 1.0]),
        ("1,W,x", [1.0, 0.0, 1.0, 0.0]),
        ("", [0.0; 4]),
    ] {
        let asked = server.frame("a", &format!("time=0&keys={keys}"));
        assert_eq!(asked.at(0, 0), wanted, "{keys}");
        assert_eq!(project.render(&format!("a.toml --keys={keys}")), asked);
    }
}

#[test]
fn a_key_switches_a_pass() {
    for when in ["'$keys.space'", "{ 'keys.space' = 1 }"] {
        let project = showing(&format!("when = {when}\nuniforms.shown = [7, 0, 0, 1]"));
        let red = |arguments: &str| project.render(arguments).at(0, 0)[0];
        assert_eq!([red("a.toml"), red("a.toml --keys space")], [0.0, 7.0]);
    }
}

#[test]
fn a_camera_may_be_called_keys() {
    let project =
        showing("uniforms.shown = '$keys.camera_position'\n[cameras.keys]\nposition = [1, 2, 3]");
    let server = project.serve();
    assert_eq!(server.frame("a", "time=0").at(0, 0), [1.0, 2.0, 3.0, 1.0]);
    assert_eq!(server.get("a").json()["takes_keys"], false);
}

#[test]
fn on_frame_reads_each_key_as_a_boolean_and_lists_those_that_are_down() {
    let project = scripted(
        "scene.on_frame(function(frame)
  local names = ''
  for name in pairs(frame.keys) do names = names .. name end
  local keys = frame.keys
  frame:pass('show'):set('shown', { keys.w == true and 1 or 0, keys.s == false and 1 or 0, keys['1'] and 1 or 0, #names })
end)",
    );
    let shown = |arguments: &str| project.render(arguments).at(0, 0).to_vec();
    assert_eq!(shown("a.toml"), [0.0, 1.0, 0.0, 0.0]);
    assert_eq!(shown("a.toml --keys w,s,1,space"), [1.0, 0.0, 1.0, 8.0]);
}

#[test]
fn a_frame_with_state_has_had_its_own_keys_down_in_every_step() {
    let project = scripted(WALKER);
    let server = project.serve();
    server.patch("a/view", r#"{"keys": ["a"]}"#).ok();
    for (query, wanted) in [
        ("frame=10&keys=d", 10.0),
        ("frame=40&keys=a", -80.0),
        ("frame=45", 0.0),
        ("frame=50&keys=d", 50.0),
        ("frame=50&keys=a,d", -50.0),
        ("frame=10&keys=d", 10.0),
    ] {
        assert_eq!(server.frame("a", query).at(0, 0)[0], wanted, "{query}");
    }
    assert_eq!(project.render("a.toml --frame 7 --keys d").at(0, 0)[0], 7.0);
}

#[test]
fn the_live_state_keeps_what_the_keys_did() {
    let project = scripted(WALKER);
    let server = project.serve();
    server
        .patch("a/clock", r#"{"playing": false, "frame": 0}"#)
        .ok();
    assert_eq!(server.frame("a", "").at(0, 0)[0], 0.0);
    for (keys, wanted) in [(r#"["d"]"#, 3.0), ("[]", 3.0), (r#"["a"]"#, -3.0)] {
        server
            .patch("a/view", &format!(r#"{{"keys": {keys}}}"#))
            .ok();
        server.patch("a/clock", r#"{"step": 3}"#).ok();
        // A viewer's own keys leave no trace in it.
        server.frame("a", "keys=d");
        assert_eq!(server.frame("a", "").at(0, 0)[0], wanted, "{keys}");
    }
}

#[test]
fn the_keyboard_texture_has_a_texel_for_each_browser_code() {
    let scene = "size = [256, 3]\nframebuffers.output.color = 'rgba32f'\n[[passes]]\n";
    let project = Project::with(&[
        ("gl.toml", &format!("{scene}fragment = 'a.frag'")),
        ("web.toml", &format!("{scene}shader = 'a.wgsl'")),
        (
            "a.frag",
            "#version 330\nuniform sampler2D keyboard;\nout vec4 color;\nvoid main() {\n\
             color = texelFetch(keyboard, ivec2(gl_FragCoord.xy), 0);\n}",
        ),
        (
            "a.wgsl",
            &painting(
                "var keyboard: texture_2d<f32>;",
                "textureLoad(keyboard, vec2i(at.xy), 0)",
            ),
        ),
    ]);
    let server = project.serve();
    // GLSL counts the picture's rows from the bottom.
    for (name, row) in [("gl", 2), ("web", 0)] {
        let lit = |keys: &str| -> Vec<(usize, usize, f64)> {
            let frame = server.frame(name, &format!("time=0&keys={keys}"));
            let reds = frame.pixels().map(|(x, y, pixel)| (x, y, pixel[0]));
            reds.filter(|(_, _, red)| *red != 0.0).collect()
        };
        let wanted = [32, 37, 87].map(|code: usize| (code, row, 1.0));
        assert_eq!(lit("w,space,left"), wanted, "{name}");
        assert!(lit("").is_empty(), "{name}");
        assert_eq!(server.get(name).json()["takes_keys"], true, "{name}");
    }
}

#[test]
fn the_live_keys_reach_only_live_frames() {
    let project = showing(FOUR_KEYS);
    let server = project.serve();
    let view = server.patch("a/view", r#"{"keys": ["space", "w"]}"#).ok();
    assert_eq!(view.json()["keys"], json!(["w", "space"]));
    server.patch("a/view", r#"{"orbit": [10, 0, 1]}"#).ok();
    for (query, wanted) in [
        ("", [1.0, 1.0, 0.0, 0.0]),
        ("keys=1", [0.0, 0.0, 1.0, 0.0]),
        ("keys=", [0.0; 4]),
        ("time=0", [0.0; 4]),
    ] {
        assert_eq!(server.frame("a", query).at(0, 0), wanted, "{query}");
    }
    server.patch("a/view", r#"{"keys": []}"#).ok();
    assert_eq!(server.frame("a", "").at(0, 0), [0.0; 4]);
}

#[test]
fn a_test_holds_its_own_keys_here_and_on_a_server() {
    let project = showing(&format!(
        "{FOUR_KEYS}[[tests]]\nname = 'held'\nkeys = ['w', '1']\nexpect = {{ pixel = [0, 0], value = [1, 0, 1, 0] }}\n\
         [[tests]]\nname = 'free'\nexpect = {{ pixel = [0, 0], value = [0, 0, 0, 0] }}"
    ));
    let server = project.serve();
    server.patch("a/view", r#"{"keys": ["space"]}"#).ok();
    let remote = format!("test a.toml --server {}", server.address);
    for command in ["test a.toml", remote.as_str()] {
        project.run(command).expect(0, "2 passed");
    }
    project.edit("a.toml", "['w', '1']", "'w'");
    project.run("test a.toml").expect(1, "1 failed");
}

#[test]
fn a_misspelt_key_is_refused_with_the_right_name() {
    let hint = "did you mean `space`?";
    let project = showing(FOUR_KEYS);
    let server = project.serve();
    server.get("a/frame.png?keys=w,spaec").refused(400, hint);
    server
        .patch("a/view", r#"{"keys": ["spaec"], "travel": [1, 0, 0]}"#)
        .refused(400, hint);
    assert_eq!(server.get("a/view").json()["travel"][0], 0.0);
    project
        .run("render a.toml -o a.png --keys spaec")
        .expect(2, hint);

    for (project, place) in [
        (
            showing("uniforms.shown = ['$keys.spaec', 0, 0, 0]"),
            "a.toml:6",
        ),
        (
            showing(&format!("{FOUR_KEYS}[[tests]]\nname = 't'\nkeys = 'spaec'")),
            "a.toml:9",
        ),
        (
            scripted("scene.on_frame(function(frame)\nlocal _ = frame.keys.spaec\nend)"),
            "a.lua:2",
        ),
        (
            scripted("scene.on_step(function(_, _, keys)\nlocal _ = keys.spaec\nend)"),
            "a.lua:2",
        ),
    ] {
        project.run("check a.toml").expect(1, hint).expect(1, place);
    }
}

#[test]
fn a_scene_takes_keys_if_it_may_read_any() {
    let late = |line: &str| {
        scripted(&format!(
            "scene.on_frame(function(f) if f.time > 100 then {line} end end)"
        ))
    };
    let cases = [
        (showing(FOUR_KEYS), true),
        (showing(&format!("when = false\n{FOUR_KEYS}")), true),
        (late("print(f.keys.w)"), true),
        (late("f:set('jump', '$keys.space')"), true),
        (
            scripted("scene.on_step(function(dt, params, keys) end)"),
            true,
        ),
        (scripted("scene.on_step(function(dt, params) end)"), false),
        (late("local track = { keys = 1 } print(track.keys)"), false),
        (showing("uniforms.shown = [0, 0, 0, 0] # '$keys.w'"), false),
    ];
    for (index, (project, wanted)) in cases.into_iter().enumerate() {
        let scene = project.serve().get("a").json();
        assert_eq!(scene["status"], "ok", "{index}: {scene}");
        assert_eq!(scene["takes_keys"], wanted, "{index}");
        assert!(scene["fly"].is_null(), "{index}");
    }
}

#[test]
fn clients_are_told_when_a_late_frame_reads_keys_or_flies() {
    let project = scripted(
        "local function jumps(moment) return moment.keys.space end
scene.on_frame(function(f)
  if f.time > 100 then jumps(f) end
  if f.time > 200 then f:camera({ fly = 4, position = { 0, 1, 1 } }) end
end)",
    );
    let server = project.serve();
    assert_eq!(server.get("a").json()["takes_keys"], false);
    let mut lines = server.open("/v1/events").lines().map(Result::unwrap);
    let mut hears =
        |words: &str| assert!(lines.any(|line| line.starts_with("data: ") && line.contains(words)));
    hears("hello");

    server.frame("a", "time=101");
    hears("reload");
    let scene = server.get("a").json();
    assert!(scene["takes_keys"] == true && scene["fly"].is_null());

    server.frame("a", "time=201");
    hears("reload");
    let scene = server.get("a").json();
    let fly = ["speed", "pitch"].map(|key| scene["fly"][key].as_f64().unwrap());
    assert_near(&fly, &[4.0, 45.0], 1e-4, "fly");
}

/// Its pixels are the camera's position, its backward axis, the origin as it sees it, and the
/// cotangent of half its field of view.
fn through_camera(camera: &str) -> Project {
    let scene = format!(
        "{EXACT}[camera]\nfov = 90\n{camera}\n[[passes]]\nshader = 'a.wgsl'\n\
         uniforms = {{ stand = '$camera_position', seen = '$view', lens = '$projection' }}"
    );
    let shader = painting(
        "var<uniform> stand: vec3f; var<uniform> seen: mat4x4f; var<uniform> lens: mat4x4f;",
        "array(vec4f(stand, 1.0), transpose(seen)[2], seen[3], vec4f(lens[1][1]))[u32(at.x)]",
    );
    Project::with(&[("a.toml", &scene), ("a.wgsl", &shader)])
}

#[test]
fn travel_is_along_the_level_axes_of_the_scenes_camera() {
    for (camera, wanted) in [
        ("", [1.0, 2.0, 6.0]),
        // From +x, right is -z. That it looks down does not count.
        ("position = [4, 3, 0]", [7.0, 5.0, -1.0]),
        ("orbit = 90", [6.0, 2.0, -1.0]),
        ("position = [0, -5, 0]\nup = [0, 0, 2]", [1.0, -8.0, 2.0]),
        // Straight down, the top of the picture is -z.
        ("position = [0, 5, 0]", [1.0, 7.0, 3.0]),
    ] {
        let project = through_camera(&format!("fly = 1\n{camera}"));
        let [rest, moved] = ["a.toml", "a.toml --travel 1,2,3"].map(|line| project.render(line));
        assert_near(moved.at(0, 0), &wanted, 1e-5, camera);
        assert_near(moved.at(1, 0), &rest.at(1, 0)[..3], 1e-6, camera);
    }
    let project = through_camera("fly = 1");
    let moved = project.render("a.toml --travel -1,2,3");
    assert_near(moved.at(2, 0), &[1.0, -2.0, -6.0], 1e-5, "the origin");
    project
        .run("render a.toml -o a.png --travel 1,2")
        .expect(2, "three numbers");
}

#[test]
fn a_camera_that_flies_turns_and_zooms_where_it_stands() {
    // It looks down by atan(3 / 4), or 36.8699 degrees.
    let projects =
        ["fly = 2", ""].map(|fly| through_camera(&format!("position = [4, 3, 0]\n{fly}")));
    let [flying, orbiting] = projects.each_ref().map(Project::serve);
    for (orbit, backward, orbited, zoom) in [
        ("0,0,1", [0.8, 0.6, 0.0], [4.0, 3.0, 0.0], 1.0),
        ("90,0,1", [0.0, 0.6, -0.8], [0.0, 3.0, -4.0], 1.0),
        ("0,-36.8699,1", [1.0, 0.0, 0.0], [5.0, 0.0, 0.0], 1.0),
        ("-90,-73.7398,1", [0.0, -0.6, 0.8], [0.0, -3.0, 4.0], 1.0),
        ("0,0,0.5", [0.8, 0.6, 0.0], [2.0, 1.5, 0.0], 2.0),
    ] {
        let query = format!("time=0&orbit={orbit}");
        let frame = flying.frame("a", &format!("{query}&travel=1,2,3"));
        assert_near(frame.at(0, 0), &[7.0, 5.0, -1.0], 1e-4, orbit);
        assert_near(frame.at(1, 0), &backward, 1e-4, orbit);
        assert_near(frame.at(3, 0), &[zoom], 1e-4, orbit);

        let frame = orbiting.frame("a", &query);
        assert_near(frame.at(0, 0), &orbited, 1e-4, orbit);
        assert_near(frame.at(1, 0), &backward, 1e-4, orbit);
        assert_near(frame.at(3, 0), &[1.0], 1e-4, orbit);
    }
    let scene = flying.get("a").json();
    let fly = ["speed", "pitch"].map(|key| scene["fly"][key].as_f64().unwrap());
    assert_near(&fly, &[2.0, 36.8699], 1e-3, "fly");
    assert_eq!(scene["takes_keys"], true);
    assert_eq!(orbiting.get("a").json()["takes_keys"], false);
}

#[test]
fn orbit_and_travel_do_not_reset_each_other() {
    let project = through_camera("fly = 1");
    let server = project.serve();
    server.patch("a/view", r#"{"travel": [1, 2, 3]}"#).ok();
    server.patch("a/view", r#"{"orbit": [90, 0, 1]}"#).ok();
    for (query, position, backward) in [
        ("", [1.0, 2.0, 6.0], [1.0, 0.0, 0.0]),
        ("orbit=180,0,1", [1.0, 2.0, 6.0], [0.0, 0.0, -1.0]),
        ("travel=0,5,0", [0.0, 5.0, 3.0], [1.0, 0.0, 0.0]),
        ("time=0", [0.0, 0.0, 3.0], [0.0, 0.0, 1.0]),
    ] {
        let frame = server.frame("a", query);
        assert_near(frame.at(0, 0), &position, 1e-5, query);
        assert_near(frame.at(1, 0), &backward, 1e-5, query);
    }
    let view = server.patch("a/view", r#"{"travel": [0, 0, 0]}"#).ok();
    assert_eq!(view.json()["orbit"][0], 90.0);
    server.get("a/frame.png?travel=1,2").refused(400, "travel");
}

#[test]
fn every_front_reads_the_layer_and_level_that_it_is_asked_for() {
    let project = flat_project();
    project.write(
        "a.toml",
        "size = [8, 8]
[framebuffers.stack]
color = 'rgba32f'
layers = 3
levels = 2
[[passes]]
target = { framebuffer = 'stack', layer = '$iteration', level = 0 }
iterations = 3
shader = 'flat.wgsl'
uniforms.level = '$iteration'
[[passes]]
target = { framebuffer = 'stack', layer = 1, level = 1 }
shader = 'flat.wgsl'
uniforms.level = 7
[[passes]]
shader = 'flat.wgsl'
uniforms.level = 1
[[tests]]
name = 'part'
buffer = 'stack'
layer = 1
level = 1
expect = [{ mean = [7] }, { buffer = 'stack', mean = [7] }, { buffer = 'output', mean = [1] }]",
    );
    let server = project.serve();
    for (layer, level, side, wanted) in [(0, 0, 8, 0.0), (2, 0, 8, 2.0), (1, 1, 4, 7.0)] {
        let asked = server.frame("a", &format!("buffer=stack&layer={layer}&level={level}"));
        assert_eq!(
            (asked.pixels().count(), asked.at(0, 0)[0]),
            (side * side, wanted)
        );
        let line = format!("a.toml --buffer stack --layer {layer} --level {level}");
        assert_eq!(project.render(&line), asked);
    }
    let remote = format!("test a.toml --server {}", server.address);
    for command in ["test a.toml", remote.as_str()] {
        project.run(command).expect(0, "1 passed");
    }
    server
        .get("a/frame.png?buffer=stack&layer=3")
        .refused(400, "layer");
    server
        .get("a/frame.png?buffer=stack&level=2")
        .refused(400, "level");
}
