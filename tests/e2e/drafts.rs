//! Drafts: what they may read, who may change them, and that they cost the room nothing.

use std::io::{BufRead, Read};

use serde_json::{Value as Json, json};

use crate::support::{Answer, Project, Server, eventually, flat_project, painting};

const LAB: &str = ". --token lead --viewer-token look --option drafts=viewers";
const ENDLESS: &str = "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {\n\
    var sum = at.x; for (var i = 0; i < 60000; i++) { sum = sin(sum) + cos(sum * at.y); } return vec4f(sum); }";

fn ask(server: &Server, token: &str, line: &str, body: &Json) -> Answer {
    let body = if body.is_null() {
        String::new()
    } else {
        body.to_string()
    };
    server.ask(line, &[("authorization", &format!("Bearer {token}"))], body)
}

#[track_caller]
fn make(server: &Server, token: &str, body: Json) -> (String, Json) {
    let answer = ask(server, token, "POST /v1/drafts", &body);
    assert_eq!(answer.status, 201, "{}", answer.text());
    (
        answer.json()["name"].as_str().unwrap().into(),
        answer.json(),
    )
}

fn red(level: f64) -> String {
    painting("", &format!("vec4f({level:?}, 0.0, 0.0, 1.0)"))
}

#[track_caller]
fn first_byte(server: &Server, scene: &str) -> u8 {
    server
        .get(&format!("{scene}/frame.raw?time=0&token=look"))
        .ok()
        .body[0]
}

#[test]
fn a_draft_is_a_scene_that_never_touches_the_disk() {
    let project = flat_project();
    let (server, before) = (project.serve_with(LAB), project.read("flat.wgsl"));
    let (name, made) = make(
        &server,
        "look",
        json!({"from": "flat", "files": {"flat.wgsl": red(0.4)}}),
    );
    assert!(
        name.len() >= 32 && made["status"] == "ok" && made["from"] == "flat",
        "{made}"
    );
    assert_eq!(
        [first_byte(&server, &name), first_byte(&server, "flat")],
        [102, 51]
    );
    assert_eq!(
        server.get("/v1/scenes?token=look").json()["scenes"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    assert_eq!(
        server
            .get(&format!("{name}/explain?x=0&y=0&token=look"))
            .ok()
            .json()["history"][1]["after"][0],
        0.4
    );

    let change = |text: &str| {
        ask(
            &server,
            "look",
            &format!("PATCH /v1/drafts/{name}"),
            &json!({"files": {"flat.wgsl": text}}),
        )
        .ok()
        .json()
    };
    assert_eq!(
        (&change(&red(0.8))["status"], first_byte(&server, &name)),
        (&json!("ok"), 204)
    );
    let broken = change("@fragment fn");
    assert_eq!(
        (
            &broken["status"],
            &broken["diagnostics"][0]["file"],
            first_byte(&server, &name)
        ),
        (&json!("stale"), &json!("flat.wgsl"), 204)
    );
    assert_eq!(
        server
            .get(&format!("{name}/sources/flat.wgsl?token=look"))
            .ok()
            .text(),
        "@fragment fn"
    );
    assert_eq!(project.read("flat.wgsl"), before);

    let mut stream = server.open(&format!("/v1/scenes/{name}/stream.mjpg?token=look"));
    stream.read_line(&mut String::new()).unwrap();
    assert_eq!(
        ask(
            &server,
            "look",
            &format!("DELETE /v1/drafts/{name}"),
            &Json::Null
        )
        .status,
        204
    );
    stream.read_to_end(&mut Vec::new()).unwrap();
    server
        .get(&format!("{name}?token=look"))
        .refused(404, "no draft");
}

#[test]
fn a_draft_reads_only_its_own_files_and_those_of_its_scene() {
    let project = flat_project();
    project.write("private.wgsl", "fn secret() -> f32 { return 1.0; }");
    project.write("private.lua", "error('the secret')");
    let server = project.serve_with(LAB);
    make(
        &server,
        "look",
        json!({"from": "flat", "files": {"other.wgsl": "fn secret() -> f32 { return 1.0; }"}}),
    );
    for path in [
        "private.wgsl",
        "privat.wgsl",
        "other.wgsl",
        "../flat.wgsl",
        project.path("private.wgsl").to_str().unwrap(),
    ] {
        let shader = painting(&format!("#include \"{path}\""), "vec4f(secret())");
        let (_, made) = make(
            &server,
            "look",
            json!({"from": "flat", "files": {"flat.wgsl": shader}}),
        );
        let said = made["diagnostics"].to_string();
        assert!(
            made["status"] == "error"
                && said.contains("only its own files")
                && !said.contains("did you mean `private"),
            "{said}"
        );
    }
    let (_, made) = make(
        &server,
        "look",
        json!({"main": "a.lua", "files": {"a.lua": "require('private')"}}),
    );
    assert!(
        made["status"] == "error" && !made.to_string().contains("the secret"),
        "{made}"
    );
    let (_, made) = make(
        &server,
        "look",
        json!({"main": "a.toml", "files": {"a.toml": "[[passes]]\nshader = 'flat.wgsl'"}}),
    );
    assert_eq!(made["status"], "error");
    for path in [
        "../up.wgsl",
        "/etc/up.wgsl",
        "builtin:scripts/prelude.lua",
        "C:/up.wgsl",
        "",
    ] {
        ask(
            &server,
            "look",
            "POST /v1/drafts",
            &json!({"from": "flat", "files": {path: ""}}),
        )
        .refused(400, "cannot have a file");
    }

    let library = painting("#include \"builtin:shaders/color.wgsl\"", "vec4f(0.2)");
    let (name, _) = make(
        &server,
        "look",
        json!({"main": "lab/a.wgsl", "files": {"lab/a.wgsl": library}}),
    );
    assert_eq!(first_byte(&server, &name), 51);
    ask(&server, "lead", &format!("POST {name}/tests"), &Json::Null).refused(400, "no references");
}

#[test]
fn only_its_maker_and_the_presenter_change_a_draft() {
    let project = flat_project();
    let new = json!({"from": "flat", "files": {}});
    ask(
        &project.serve_with(". --token lead --viewer-token look"),
        "look",
        "POST /v1/drafts",
        &new,
    )
    .refused(403, "may not make");
    ask(
        &project.serve_with(". --option drafts=off"),
        "",
        "POST /v1/drafts",
        &new,
    )
    .refused(403, "may not make");

    let server = project.serve_with(LAB);
    let ((own, _), (presenters, _)) = (
        make(&server, "look", new.clone()),
        make(&server, "lead", new),
    );
    let mut events = server.open("/v1/events?token=look");
    events.read_line(&mut String::new()).unwrap();
    ask(
        &server,
        "look",
        &format!("PATCH {own}/params"),
        &json!({"level": 0.6}),
    )
    .ok();
    ask(
        &server,
        "lead",
        &format!("PATCH /v1/drafts/{own}"),
        &json!({"label": "<b>Row 3</b>"}),
    )
    .ok();
    ask(&server, "look", "GET /v1/drafts", &Json::Null).refused(403, "viewer");
    assert_eq!(
        ask(&server, "lead", "GET /v1/drafts", &Json::Null).json()["drafts"][0]["label"],
        "<b>Row 3</b>"
    );

    ask(
        &server,
        "lead",
        "PUT /v1/presentation",
        &json!({"scene": own}),
    )
    .ok();
    let alias = server.get("/v1/session?token=look").json()["presenting"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(first_byte(&server, &alias), 153);
    assert!(
        !server
            .get(&format!("{alias}?token=look"))
            .ok()
            .text()
            .contains(&own)
    );
    for name in [&alias, &presenters] {
        for line in [
            format!("PATCH /v1/drafts/{name}"),
            format!("DELETE /v1/drafts/{name}"),
            format!("PATCH {name}/params"),
        ] {
            assert_eq!(
                ask(&server, "look", &line, &json!({})).status,
                403,
                "{line}"
            );
        }
    }
    ask(
        &server,
        "look",
        &format!("PATCH {own}/params"),
        &json!({"level": 1}),
    )
    .ok();
    let mut heard = String::new();
    while !heard.contains("\"params\"") {
        events.read_line(&mut heard).unwrap();
    }
    assert!(
        heard.contains(&alias) && !heard.contains(&own) && !heard.contains("0.6"),
        "{heard}"
    );

    assert_eq!(
        ask(
            &server,
            "lead",
            &format!("DELETE /v1/drafts/{own}"),
            &Json::Null
        )
        .status,
        204
    );
    assert_eq!(
        server.get("/v1/session?token=look").json()["presenting"],
        "flat"
    );
    server
        .get(&format!("{alias}?token=look"))
        .refused(404, "no draft");
}

#[test]
fn drafts_have_limits_of_number_bytes_and_idle_life() {
    let project = flat_project();
    let server = project.serve_with(&format!("{LAB} --option limits.drafts=3 --option limits.drafts_per_client=2 --option limits.draft_kib=1"));
    let with = |bytes: usize| json!({"from": "flat", "files": {"notes.txt": "x".repeat(bytes)}});
    ask(&server, "look", "POST /v1/drafts", &with(1025)).refused(413, "draft_kib");
    let (name, _) = make(&server, "look", with(1000));
    ask(
        &server,
        "look",
        &format!("PATCH /v1/drafts/{name}"),
        &json!({"files": {"more.txt": "x".repeat(25)}}),
    )
    .refused(413, "draft_kib");
    make(&server, "look", with(0));
    ask(&server, "look", "POST /v1/drafts", &with(0)).refused(429, "drafts_per_client");
    make(&server, "lead", with(0));
    ask(&server, "lead", "POST /v1/drafts", &with(0)).refused(429, "limits.drafts`");

    let server = project.serve_with(". --option limits.draft_idle_seconds=1");
    let (name, _) = make(&server, "", with(0));
    eventually("the draft to end", || {
        (server.metric("drafts") == 0.0).then_some(())
    });
    server.get(&name).refused(404, "lain idle");
}

#[test]
fn a_draft_that_loops_or_hoards_costs_the_room_nothing() {
    let project = flat_project();
    let server = project.serve_with(". --option limits.draft_seconds=3 --option limits.workers=1");
    first_byte(&server, "flat");
    let (endless, _) = make(
        &server,
        "",
        json!({"from": "flat", "files": {"flat.wgsl": ENDLESS}}),
    );
    let (light, _) = make(
        &server,
        "",
        json!({"from": "flat", "files": {"flat.wgsl": red(0.4)}}),
    );
    std::thread::scope(|scope| {
        let slow =
            scope.spawn(|| server.get(&format!("{endless}/frame.raw?time=0&size=2000x2000")));
        while !slow.is_finished() {
            assert_eq!(
                [first_byte(&server, "flat"), first_byte(&server, &light)],
                [51, 102]
            );
        }
        slow.join()
            .unwrap()
            .refused(422, "did not finish a frame in 3 s");
    });
    for (script, words) in [
        ("while true do end", "script_seconds"),
        (
            "local all = {} for i = 1, 1e9 do all[i] = ('x'):rep(1e5) .. i end",
            "script_mib",
        ),
    ] {
        let (_, made) = make(
            &server,
            "",
            json!({"main": "a.lua", "files": {"a.lua": script}}),
        );
        assert!(made["diagnostics"].to_string().contains(words), "{made}");
    }
    let (_, made) = make(
        &server,
        "",
        json!({"main": "a.toml", "files": {"a.toml": "size = [8000, 8000]\nframebuffers.output.color = 'rgba32f'\n[[passes]]\nclear = [1, 1, 1, 1]"}}),
    );
    assert!(
        made["diagnostics"]
            .to_string()
            .contains("MiB of GPU memory"),
        "{made}"
    );
    assert_eq!(server.metric("worker_restarts_total"), 0.0);
}

#[test]
fn a_draft_downloads_as_a_folder_that_runs() {
    let project = Project::with(&[]);
    let server = project.serve_with("");
    let source = server.get("opengl_lab/sources").ok().json();
    let fragment = source["files"]
        .as_array()
        .unwrap()
        .iter()
        .find(|file| file["name"].as_str().unwrap().ends_with(".frag"))
        .unwrap();
    let plain = "#version 330\nout vec4 color;\nvoid main() { color = vec4(1, 0, 1, 1); }";
    let (name, _) = make(
        &server,
        "",
        json!({"from": "opengl_lab", "files": {fragment["name"].as_str().unwrap(): plain}}),
    );
    let zip = server
        .get(&format!("/v1/drafts/{name}/folder.zip"))
        .ok()
        .body;
    zip::ZipArchive::new(std::io::Cursor::new(zip))
        .unwrap()
        .extract(project.path("."))
        .unwrap();

    project
        .run("render opengl_lab --size 64x36 -o frame.npy")
        .expect(0, "");
    let frame = server.frame(&name, "time=0&size=64x36");
    assert_eq!(
        crate::support::Array::from_npy(&project.read("frame.npy")),
        frame
    );
    assert!(
        frame
            .pixels()
            .any(|(.., pixel)| pixel[..3] == [255.0, 0.0, 255.0])
    );
}

#[test]
fn a_draft_cannot_fill_the_server_with_meshes() {
    let project = flat_project();
    let server = project.serve_with(". --option limits.draft_asset_mib=8");
    // Each has 201 x 201 vertices of 32 bytes or more, and 960,000 bytes of indices.
    for (count, is_refused) in [(1, false), (4, true)] {
        let script = format!(
            "for i = 1, {count} do scene.mesh('m' .. i, {{ shape = 'sphere', segments = 200 }}) end scene.pass({{ clear = {{ 1, 1, 1, 1 }} }})"
        );
        let (_, made) = make(
            &server,
            "",
            json!({"main": "a.lua", "files": {"a.lua": script}}),
        );
        assert_eq!(
            made["diagnostics"].to_string().contains("draft_asset_mib"),
            is_refused,
            "{made}"
        );
    }
}
