//! The API, over a socket.

use serde_json::json;

use crate::support::{Array, Project, assert_near, eventually, flat_project, painting};

#[test]
fn a_scene_describes_itself() {
    let project = flat_project();
    project.write(
        "broken.toml",
        "size = [8, 8]\n[[passes]]\nshadre = 'flat.wgsl'\n",
    );
    let server = project.serve();
    let list = server.get("/v1/scenes").ok().json();
    let statuses: Vec<_> = list["scenes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|scene| (scene["name"].clone(), scene["status"].clone()))
        .collect();
    assert_eq!(
        statuses,
        [
            (json!("broken"), json!("error")),
            (json!("flat"), json!("ok"))
        ]
    );

    let flat = server.get("flat").ok().json();
    assert_eq!(
        (
            &flat["params"]["level"]["max"],
            &flat["passes"][0]["name"],
            &flat["buffers"][0]["name"]
        ),
        (&json!(1.0), &json!("paint"), &json!("output"))
    );
    let wanted = json!({"severity": "error", "message": "unknown key `shadre`", "file": "broken.toml", "line": 3, "column": 1, "length": 6,
        "source": "shadre = 'flat.wgsl'", "hint": "did you mean `shader`?"});
    assert_eq!(server.get("broken").json()["diagnostics"], json!([wanted]));
    server.get("broken/frame.png").refused(422, "shadre");
    server.wait_for_log("broken.toml:3:1");
    assert!(
        server
            .get("flat/graph.dot")
            .ok()
            .text()
            .contains("\"pass paint\" -> \"output\"")
    );
    assert!(
        server.get("flat/graph.json?timed=true").ok().json()["passes"][0]["milliseconds"].as_f64()
            > Some(0.0)
    );
}

#[test]
fn every_file_format_holds_the_frame() {
    let scene = "size = [16, 8]\n[framebuffers.hdr]\ncolor = 'rgba32f'\n[[passes]]\ntarget = 'hdr'\nclear = [0.25, 0.5, 3, 0.2]\n[[passes]]\nclear = [1, 0.4, 0, 0.2]";
    let project = Project::with(&[
        ("a.toml", scene),
        ("glass.toml", &format!("transparent = true\n{scene}")),
    ]);
    let server = project.serve();
    let shown = |path: &str| {
        Array::from_image(&server.get(path).ok().body)
            .at(3, 3)
            .to_vec()
    };
    assert_eq!(shown("a/frame.png"), [255.0, 102.0, 0.0, 255.0]);
    assert_eq!(shown("glass/frame.png"), [255.0, 102.0, 0.0, 51.0]);
    assert_near(
        &shown("a/frame.jpg?quality=95"),
        &[255.0, 102.0, 0.0],
        2.0,
        "jpg",
    );
    assert_eq!(
        shown("a/frame.png?buffer=hdr&channel=b&range=1,11"),
        [51.0, 51.0, 51.0, 255.0]
    );
    assert_eq!(
        shown("a/frame.png?buffer=hdr&channel=rgb&stops=-2"),
        [16.0, 32.0, 191.0, 255.0]
    );
    let decoded = |path: &str| image::load_from_memory(&server.get(path).ok().body).unwrap();
    assert_eq!(
        decoded("a/frame.png?buffer=hdr&bits=16").into_rgba16()[(0, 0)].0,
        [16384, 32768, 65535, 13107]
    );
    assert_eq!(
        decoded("a/frame.exr?buffer=hdr").into_rgba32f()[(0, 0)].0,
        [0.25, 0.5, 3.0, 0.2]
    );
    let raw = server.get("a/frame.raw?size=3x2").ok();
    assert_eq!(
        (raw.header("x-shape"), raw.header("x-dtype"), &raw.body),
        ("2,3,4", "uint8", &[255, 102, 0, 51].repeat(6))
    );
}

#[test]
fn parameters_are_live_private_or_default_and_a_patch_is_all_or_nothing() {
    let project = flat_project();
    project.edit(
        "flat.toml",
        "[params.level]",
        "[params]\nsteps = { default = 2, max = 5 }\n[params.level]",
    );
    let server = project.serve();
    let red = |query: &str| server.frame("flat", query).at(0, 0)[0];
    assert_eq!(
        server.patch("flat/params", r#"{"level": 0.6}"#).ok().json(),
        json!({"steps": 2, "level": 0.6})
    );
    assert_eq!(
        [
            red("set.level=1"),
            red("time=4"),
            red("base=defaults"),
            red("")
        ],
        [255.0, 153.0, 51.0, 153.0]
    );
    server
        .patch("flat/params", r#"{"level": 0.4, "steps": 2.5}"#)
        .refused(400, "a whole number, at most 5");
    server
        .patch("flat/params", r#"{"level": 0.4, "levle": 1}"#)
        .refused(400, "did you mean `level`");
    server
        .patch("flat/params", "[1]")
        .refused(400, "JSON object");
    assert_eq!(server.get("flat/params").json()["level"], 0.6);
    assert_eq!(
        server.ask("DELETE flat/params", &[], "").ok().json()["level"],
        0.2
    );
}

#[test]
fn the_clock_plays_pauses_seeks_and_changes_speed() {
    let shader = painting("var<uniform> time: f32;", "vec4f(time)");
    let project = Project::with(&[
        (
            "a.toml",
            "size = [1, 1]\n[framebuffers.output]\ncolor = 'r32f'\n[[passes]]\nshader = 'a.wgsl'",
        ),
        ("a.wgsl", &shader),
    ]);
    let server = project.serve();
    let time = || server.frame("a", "").values[0];
    eventually("the clock to run", || (time() > 0.05).then_some(()));
    assert_eq!(
        server
            .patch("a/clock", r#"{"playing": false, "time": 2.5}"#)
            .ok()
            .json()["frame"],
        150
    );
    assert_eq!([time(), time()], [2.5, 2.5]);
    server
        .patch("a/clock", r#"{"playing": true, "speed": 0, "frame": 30}"#)
        .ok();
    assert_eq!(time(), 0.5);
    server.patch("a/clock", r#"{"speed": 100}"#).ok();
    // At its usual speed the clock would not get there before the wait is given up.
    eventually("the clock to race", || (time() > 70.0).then_some(()));
    server
        .patch("a/clock", r#"{"speed": -1}"#)
        .refused(400, "`speed`");
    server
        .patch("a/clock", r#"{"tim": 1}"#)
        .refused(400, "unknown field");
}

#[test]
fn equal_frames_have_equal_etags_in_any_process_and_folder() {
    let (project, elsewhere) = (flat_project(), flat_project());
    let (server, other) = (project.serve(), elsewhere.serve());
    let first = server.get("flat/frame.png?time=1").ok();
    let again = other.get("flat/frame.png?time=1").ok();
    for header in ["etag", "x-scene-revision", "x-scene-status"] {
        assert_eq!(first.header(header), again.header(header));
    }
    assert!(first.body == again.body && first.header("server-timing").contains("render;dur="));
    let asked = |query: &str| {
        server
            .ask(
                &format!("GET flat/frame.{query}"),
                &[("if-none-match", first.header("etag"))],
                "",
            )
            .status
    };
    assert_eq!(
        ["png?time=1", "png?set.level=1", "jpg", "png?size=4x4"].map(asked),
        [304, 200, 200, 200]
    );
}

#[test]
fn bad_requests_name_the_key_and_what_is_allowed() {
    let project = flat_project();
    let server = project.serve();
    for (query, words) in [
        ("tiem=1", "did you mean `time`"),
        ("time=soon", "`time` cannot be `soon`"),
        ("time=NaN", "`time` cannot be"),
        ("time=1&time=2", "given twice"),
        ("time=1&frame=2", "exclude each other"),
        ("frame=-1", "a whole number from 0"),
        ("size=0x4", "WIDTHxHEIGHT"),
        ("size=99999x4", "limits.image_side"),
        ("quality=101", "from 1 to 100"),
        ("buffer=outptu", "did you mean `output`"),
        ("after=pain", "did you mean `paint`"),
        ("set.level=2", "a number from 0 to 1"),
        ("set.levels=1", "did you mean `level`"),
        ("range=1", "`range` cannot be"),
    ] {
        server
            .get(&format!("flat/frame.png?{query}"))
            .refused(400, words);
    }
    server
        .get("flta/frame.png")
        .refused(404, "did you mean `flat`");
    server
        .get("..%2Fflat/frame.png")
        .refused(404, "unknown scene");
    server.get("flat/frame.tiff").refused(404, "no route");
    server
        .ask("PUT flat/params", &[], "{}")
        .refused(405, "does not take");
    assert_eq!(server.get("flat").json()["diagnostics"], json!([]));
}

#[test]
fn pixels_and_statistics_are_exact() {
    let shader = painting(
        "var<uniform> zero: f32;",
        "vec4f(floor(at.x), floor(at.y) / zero, 0.0, 0.0)",
    );
    let scene = "size = [4, 2]\n[framebuffers.output]\ncolor = 'rg32f'\n[[passes]]\nshader = 'a.wgsl'\nuniforms.zero = 0";
    let project = Project::with(&[("a.toml", scene), ("a.wgsl", &shader)]);
    let server = project.serve();
    assert_eq!(
        server.get("a/pixel?x=3&y=1").ok().json()["value"],
        json!([3.0, "Infinity"])
    );
    server
        .get("a/pixel?x=4&y=0")
        .refused(400, "`x` goes up to 3");
    let channels = server.get("a/stats?bins=2").ok().json()["channels"].clone();
    let wanted = json!({"min": 0.0, "max": 3.0, "mean": 1.5, "deviation": 1.25f64.sqrt(), "nan": 0, "infinite": 0, "histogram": [4, 4]});
    assert_eq!(
        (&channels[0], &channels[1]["nan"], &channels[1]["infinite"]),
        (&wanted, &json!(4), &json!(4))
    );
    assert_eq!(
        Array::from_image(&server.get("a/frame.png?invalid=true").body).at(0, 0),
        [255.0, 0.0, 255.0, 255.0]
    );
}

#[test]
fn a_posted_image_replaces_a_texture_for_that_request_alone() {
    let project = Project::with(&[(
        "a.toml",
        "size = [2, 2]\n[textures.photo]\nfile = 'own.png'\n[[passes]]\neffect = 'grayscale'\ninput = 'photo'",
    )]);
    project.write_png("own.png", [2, 2], |_, _| [255, 0, 0, 255]);
    project.write_png("posted.png", [5, 3], |_, _| [0, 255, 0, 255]);
    let server = project.serve();
    assert_eq!(
        server
            .ask(
                "POST a/frame.raw?texture=photo",
                &[],
                project.read("posted.png")
            )
            .ok()
            .body[0],
        182
    );
    assert_eq!(server.get("a/frame.raw").body[0], 54);
    server
        .ask("POST a/frame.raw", &[], "no image")
        .refused(400, "cannot be read");
    server
        .ask(
            "POST a/frame.raw?texture=foto",
            &[],
            project.read("posted.png"),
        )
        .refused(400, "unknown texture");
}

#[test]
fn operations_answer_and_the_api_is_described() {
    let project = flat_project();
    let server = project.serve_with(". --option log.format=json");
    server.get("/healthz").ok();
    let adapter = server.get("/readyz").ok().json()["adapter"]["name"].clone();
    let first: serde_json::Value = serde_json::from_str(
        server
            .log()
            .lines()
            .find(|line| line.starts_with('{'))
            .unwrap(),
    )
    .unwrap();
    assert!(
        first["message"]
            .as_str()
            .unwrap()
            .contains(adapter.as_str().unwrap())
    );
    server.get("flat/frame.png").ok();
    assert_eq!(server.metric("stage_seconds_count{stage=\"encode\"}"), 1.0);
    assert!(server.get("/openapi.json").ok().json()["paths"]["/v1/scenes/{name}/frame.png"]["get"]["parameters"].is_array());
    assert!(
        server
            .get("/")
            .ok()
            .header("content-type")
            .starts_with("text/html")
    );
    project
        .run(&format!("serve . --listen {}", server.address))
        .expect(1, "already in use");
    project
        .run("serve . --option adapter.name=no-such-thing --listen 127.0.0.1:0")
        .expect(1, "no adapter has");
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_driver_the_message_says_what_to_install() {
    let project = flat_project();
    let mut command = project.command("render flat.toml -o a.png");
    let output = command
        .env("VK_ICD_FILENAMES", "none")
        .env("VK_DRIVER_FILES", "none")
        .env("__EGL_VENDOR_LIBRARY_FILENAMES", "none")
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("apt install mesa-vulkan-drivers")
    );
}

#[test]
#[ignore = "needs schemathesis"]
fn schemathesis_finds_no_fault_and_no_mismatch() {
    let project = flat_project();
    project.edit(
        "flat.toml",
        "[[passes]]",
        "[textures.t]\nsize = [1, 1]\ndata = [1, 1, 1, 1]\n[[tests]]\nname = 'a'\n[[passes]]",
    );
    project.write(
        "run/schemathesis.toml",
        "[parameters]\n'path.name' = 'flat'",
    );
    // So that no case can ask for a frame that takes long.
    let server = project.serve_with(". --option limits.image_side=256");
    let checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance";
    let output = std::process::Command::new("schemathesis")
        .args([
            "run",
            &format!("http://{}/openapi.json", server.address),
            "--checks",
            checks,
        ])
        // Streams never end.
        .args([
            "--exclude-path-regex",
            "stream|events",
            "--phases",
            "examples,coverage,fuzzing",
        ])
        .args([
            "--max-examples",
            "20",
            "--seed",
            "1",
            "--suppress-health-check",
            "all",
        ])
        .current_dir(project.path("run"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}
