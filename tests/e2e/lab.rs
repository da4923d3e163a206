//! Streams, events, and who may do what.

use std::io::{BufRead, BufReader, Read};
use std::net::TcpStream;

use crate::support::{Array, Server, eventually, flat_project};

fn next_picture(stream: &mut BufReader<TcpStream>) -> Array {
    let mut lines = stream.lines().map(Result::unwrap);
    let mut file = vec![
        0;
        lines
            .find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())
            .unwrap()
    ];
    lines.next();
    stream.read_exact(&mut file).unwrap();
    Array::from_image(&file)
}

#[test]
fn viewers_share_one_render_and_one_who_stalls_holds_up_nobody() {
    let project = flat_project();
    let server = project.serve();
    server.patch("flat/clock", r#"{"playing": false}"#).ok();
    let mut viewers: Vec<_> = (0..8)
        .map(|_| server.open("/v1/scenes/flat/stream.mjpg"))
        .collect();
    let stalled = viewers.pop();
    for step in 0..=10 {
        server
            .patch(
                "flat/params",
                &format!(r#"{{"level": {}}}"#, f64::from(step) / 10.0),
            )
            .ok();
        for viewer in &mut viewers {
            while (next_picture(viewer).at(0, 0)[0] - f64::from(step) * 25.5).abs() > 2.0 {}
        }
    }
    // A picture at rest is sent again now and then, but not made again.
    next_picture(&mut viewers[0]);
    assert!(server.metric("renders_total") <= 12.0);
    assert_eq!(
        next_picture(&mut server.open("/v1/scenes/flat/stream.mjpg?set.level=0&size=4x2")).values,
        [0.0, 0.0, 0.0, 255.0].repeat(8)
    );
    drop((viewers, stalled));
    eventually("the streams to close", || {
        (server.metric("streams") == 0.0).then_some(())
    });
    server
        .get("flat/stream.mjpg?buffer=none")
        .refused(400, "unknown buffer");
}

#[test]
fn events_tell_of_parameters_clocks_reloads_diagnostics_and_prints() {
    let project = flat_project();
    let server = project.serve();
    server.get("flat").ok();
    let mut lines = server.open("/v1/events").lines().map(Result::unwrap);
    let mut hears =
        |words: &str| assert!(lines.any(|line| line.starts_with("data: ") && line.contains(words)));
    hears("hello");
    server.patch("flat/params", r#"{"level": 1}"#).ok();
    hears(r#""values":{"level":1.0}"#);
    server.patch("flat/clock", r#"{"playing": false}"#).ok();
    hears(r#""playing":false"#);
    project.write("a.lua", "print('two\\nlines')\nerror('mine')");
    project.edit("flat.toml", "size", "script = 'a.lua'\nsize");
    [
        r#""text":"two\nlines""#,
        r#""status":"stale""#,
        r#""message":"mine""#,
    ]
    .into_iter()
    .for_each(hears);
}

#[test]
fn a_viewer_looks_and_changes_nothing_and_tokens_stay_out_of_the_log() {
    let project = flat_project();
    let server = project.serve_with(
        ". --token presenter-secret --viewer-token viewer-secret --option log.level=debug",
    );
    let [presenter, viewer] =
        ["Bearer presenter-secret", "Bearer viewer-secret"].map(|value| [("authorization", value)]);
    server.get("/healthz").ok();
    server.get("flat/frame.png").refused(401, "token");
    server
        .get("/metrics?token=viewer-secre")
        .refused(401, "token");
    assert_eq!(
        server
            .get("flat/frame.raw?set.level=1&token=viewer-secret")
            .ok()
            .body[0],
        255
    );
    for line in [
        "PATCH flat/params",
        "DELETE flat/params",
        "PATCH flat/clock",
        "PATCH flat/view",
        "POST flat/reload",
        "PUT /v1/presentation",
    ] {
        server.ask(line, &viewer, "{}").refused(403, "a viewer");
        server.ask(line, &presenter, "{}").ok();
    }
    server
        .ask("PUT /v1/presentation", &presenter, r#"{"scene": "flat"}"#)
        .ok();
    let session = server.ask("GET /v1/session", &viewer, "").ok().json();
    assert!(session["role"] == "viewer" && session["presenting"] == "flat");
    assert_eq!(
        server.ask("GET flat/sources", &viewer, "").ok().json()["files"][1]["name"],
        "flat.wgsl"
    );
    server.wait_for_log("/sources: 200");
    assert!(!server.log().contains("presenter-secret") && !server.log().contains("?token"));
}

#[test]
fn beyond_loopback_tokens_are_made() {
    let project = flat_project();
    let mut server = Server::start(project.command("serve . --listen 0.0.0.0:0"));
    server.address = format!("127.0.0.1:{}", server.address.rsplit(':').next().unwrap());
    server.wait_for_log("█");
    server.get("flat").refused(401, "token");
    let log = server.log();
    let roles = log.split("#token=").skip(1).map(|rest| {
        server
            .get(&format!("/v1/session?token={}", &rest[..32]))
            .ok()
            .json()["role"]
            .clone()
    });
    assert_eq!(roles.collect::<Vec<_>>(), ["presenter", "viewer"]);
}

#[test]
fn other_web_pages_cannot_drive_a_local_server() {
    let project = flat_project();
    let server = project.serve_with(". --option cors=http://friend.test --option hosts=lab.test");
    let patch = |name: &str, value: &str| server.ask("PATCH flat/params", &[(name, value)], "{}");
    patch("host", "rebound.test:80").refused(403, "`hosts`");
    patch("origin", "http://stranger.test").refused(403, "`cors`");
    patch("host", "lab.test").ok();
    assert!(
        !patch("origin", &format!("http://{}", server.address))
            .ok()
            .headers
            .contains_key("access-control-allow-origin")
    );
    assert_eq!(
        patch("origin", "http://friend.test")
            .ok()
            .header("access-control-allow-origin"),
        "http://friend.test"
    );
    assert_eq!(
        server
            .ask(
                "OPTIONS flat/params",
                &[("origin", "http://friend.test")],
                ""
            )
            .status,
        204
    );
}
