//! Nothing in a scene or a request takes the server down.

use std::io::Write;

use crate::support::{Project, Server, eventually, flat_project, painting};

fn with_second_scene(project: Project) -> Project {
    project.write("other.toml", "size = [2, 2]\n[[passes]]\nclear = 1");
    project
}

/// Asks for a frame that no cache has.
#[track_caller]
fn assert_serves_the_other(server: &Server, side: u32) {
    assert_eq!(
        server
            .get(&format!("other/frame.raw?size={side}x3"))
            .ok()
            .body[0],
        255
    );
}

#[test]
fn a_broken_file_ends_in_a_diagnostic_and_mending_it_recovers() {
    let project = with_second_scene(flat_project());
    project.edit(
        "flat.toml",
        "[params.level]",
        "script = 'a.lua'\n[textures.t]\nfile = 't.png'\n[params.level]",
    );
    project.write("a.lua", "-- nothing");
    project.write_png("t.png", [64, 64], |x, y| [(x * y) as u8; 4]);
    let server = project.serve_with(". --option limits.script_seconds=1 --option limits.image_side=1000 --option limits.scene_gpu_mib=4");
    server.wait_for_red("flat", 51);
    project.write_png("wide.png", [1001, 1], |_, _| [0; 4]);
    let nested = painting(
        "",
        &format!("vec4f({}uv.x{})", "(".repeat(50_000), ")".repeat(50_000)),
    );
    let cases: [(&str, Vec<u8>, &str); 6] = [
        ("a.lua", "while true do pcall(function() while true do end end) end".into(), "time limit"),
        ("a.lua", "scene.framebuffer('big', { size = { 1000, 1000 }, color = 'rgba32f' })\nscene.pass({ target = 'big', clear = 0 })".into(), "GPU memory"),
        ("a.lua", "scene.pass({ clear = 0, iterations = 1e9 })".into(), "passes"),
        ("t.png", project.read("t.png")[..200].into(), "cannot be read"),
        ("t.png", project.read("wide.png"), "longer than 1000"),
        ("flat.wgsl", nested.into(), "nested"),
    ];
    for (side, (file, broken, words)) in (1..).zip(cases) {
        let good = project.read(file);
        project.write(file, broken);
        let scene = server.reload("flat");
        assert!(
            scene["status"] == "stale" && scene["diagnostics"].to_string().contains(words),
            "{words}: {scene}"
        );
        assert!(
            !scene
                .to_string()
                .contains(project.path("").to_str().unwrap())
        );
        assert_serves_the_other(&server, side);
        project.write(file, good);
        server.wait_for_red("flat", 51);
    }
}

#[test]
fn a_folder_that_vanishes_is_served_stale_until_it_is_back() {
    let project = Project::with(&[("scenes/a.toml", "size = [1, 1]\n[[passes]]\nclear = 1")]);
    let server = project.serve_with("scenes");
    server.wait_for_red("a", 255);
    std::fs::remove_dir_all(project.path("scenes")).unwrap();
    server.wait_for_log("serving the last good revision");
    assert_eq!(
        server.get("a/frame.raw").ok().header("x-scene-status"),
        "stale"
    );
    project.write("scenes/a.toml", "size = [1, 1]\n[[passes]]\nclear = 0.2");
    server.wait_for_log("a: reloaded");
    server.wait_for_red("a", 51);
}

#[test]
fn a_shader_that_crashes_the_compiler_is_only_an_error() {
    let good = "void main() { gl_FragColor = vec4(0.2); }";
    let project = Project::with(&[
        ("a.toml", "size = [1, 1]\n[[passes]]\nfragment = 'a.frag'"),
        ("a.frag", good),
    ]);
    let server = project.serve();
    server.wait_for_red("a", 51);
    project.write(
        "a.frag",
        format!("struct A {{ sampler2D map; }}; struct B {{ A a; }}; uniform B all[];\n{good}"),
    );
    let scene = server.reload("a");
    assert!(
        scene["status"] == "stale" && scene.to_string().contains("the compiler crashed"),
        "{scene}"
    );
    project.write("a.frag", good.replace("0.2", "1"));
    server.wait_for_red("a", 255);
}

#[test]
fn a_stream_goes_on_when_its_scene_is_back() {
    let project = flat_project();
    let server = project.serve();
    server.wait_for_red("flat", 51);
    let stream = server.open("/v1/scenes/flat/stream.mjpg");
    let mut lines = std::io::BufRead::split(stream, b'\n').map(Result::unwrap);
    let mut next_picture = || lines.find(|line| line.ends_with(b"image/jpeg\r")).unwrap();
    next_picture();
    let scene = project.read("flat.toml");
    std::fs::remove_file(project.path("flat.toml")).unwrap();
    server.wait_for_log("flat: removed");
    project.write("flat.toml", scene);
    server.wait_for_red("flat", 51);
    for level in 3..9 {
        server
            .patch("flat/params", &format!(r#"{{"level": 0.{level}}}"#))
            .ok();
        next_picture();
    }
}

#[test]
fn a_lost_device_or_a_panic_costs_no_request() {
    let project = with_second_scene(crate::state::counting_project());
    project
        .serve()
        .ask("POST /v1/faults?kind=device", &[], "")
        .refused(404, "fault_injection");
    let server = project.serve_with(". --option fault_injection=true");
    for (round, kind) in (1..).zip(["device", "panic", "device"]) {
        server.frame("count", "");
        server.frame("count", &format!("frame={round}"));
        server
            .ask(&format!("POST /v1/faults?kind={kind}"), &[], "")
            .ok();
        assert_serves_the_other(&server, round);
        assert_eq!(
            server
                .frame("count", &format!("frame={}&buffer=sum", round + 5))
                .values[0],
            f64::from(round + 6)
        );
        server.frame("count", "size=3x3");
        server.get("/readyz").ok();
        assert_eq!(server.metric("device_losses_total"), f64::from(round));
    }
}

#[test]
#[ignore = "would hang a real GPU; needs one of Mesa's CPU drivers"]
fn a_shader_that_runs_for_minutes_is_given_up() {
    let project = with_second_scene(flat_project());
    let server = project.serve_with(". --option limits.render_seconds=5");
    let good = project.read("flat.wgsl");
    let endless = "fn burn(x: f32) -> f32 { var sum = x; while sum > -2.0 { sum = sin(sum + 1.0); } return sum; }";
    project.write("flat.wgsl", painting(endless, "vec4f(burn(uv.x))"));
    project.edit("flat.toml", "[8, 8]", "[2048, 2048]");
    server.reload("flat");
    server
        .get("flat/frame.png?set.level=1")
        .refused(422, "did not finish a frame in 5 s");
    server
        .get("flat/frame.png")
        .refused(422, "did not finish a frame in 5 s");
    server
        .get("flat/frame.png?time=1")
        .refused(422, "rests until it is reloaded");
    assert_serves_the_other(&server, 1);
    project.write("flat.wgsl", good);
    project.edit("flat.toml", "[2048, 2048]", "[8, 8]");
    server.wait_for_red("flat", 51);
}

/// Frame N of it takes N long steps.
fn slow_project() -> Project {
    let project = with_second_scene(flat_project());
    project.write("slow.lua", "scene.settings({ size = { 1, 1 } })\nscene.pass({ clear = 1 })\nscene.on_step(function() for _ = 1, 1e6 do end end)");
    project
}

#[test]
fn overload_is_refused_quickly_and_the_work_of_those_who_left_is_dropped() {
    let project = slow_project();
    let server = project.serve_with(". slow.lua --option limits.queue=8 --option limits.body_mib=1 --option limits.request_seconds=1000");
    let waiting: Vec<_> = (0..4)
        .map(|_| server.open("/v1/scenes/slow/frame.png?frame=99999"))
        .collect();
    eventually("the queue to fill", || {
        (server.metric("queue_length") == 4.0).then_some(())
    });
    assert_eq!(
        server
            .get("slow/frame.png?frame=1")
            .refused(429, "limits.queue")
            .header("retry-after"),
        "1"
    );
    assert_serves_the_other(&server, 1);
    drop(waiting);
    eventually("the queue to empty", || {
        (server.metric("queue_length") == 0.0).then_some(())
    });
    server
        .get("slow/frame.png?frame=4000000")
        .refused(400, "limits.steps");

    let mut upload = std::net::TcpStream::connect(&server.address).unwrap();
    upload
        .write_all(b"POST /v1/scenes/flat/compare HTTP/1.0\r\nContent-Length: 2000000\r\n\r\n")
        .unwrap();
    assert!(
        std::io::read_to_string(upload)
            .unwrap()
            .contains("413 Payload Too Large")
    );
}

#[test]
fn requests_streams_and_connections_have_their_limits() {
    let project = slow_project();
    let server = project.serve_with(". slow.lua --option limits.request_seconds=0.5 --option limits.streams=1 --option limits.connections=8");
    server
        .get("slow/frame.png?frame=99999")
        .refused(503, "limits.request_seconds");
    let _stream = server.open("/v1/events");
    eventually("the stream", || {
        (server.metric("streams") == 1.0).then_some(())
    });
    server
        .get("flat/stream.mjpg")
        .refused(503, "limits.streams");
    let idle: Vec<_> = (0..8)
        .map(|_| std::net::TcpStream::connect(&server.address).unwrap())
        .collect();
    server.get("/healthz").refused(503, "limits.connections");
    drop(idle);
    eventually("room", || {
        (server.get("/healthz").status == 200).then_some(())
    });
}

#[test]
#[cfg(unix)]
fn sigterm_lets_requests_finish_and_ends_streams() {
    let project = slow_project();
    let mut server = project.serve_with(". slow.lua");
    let (events, frame) = (
        server.open("/v1/events"),
        server.open("/v1/scenes/slow/frame.raw?frame=200"),
    );
    eventually("the request to begin", || {
        (server.metric("queue_length") + server.metric("renders_total") >= 1.0).then_some(())
    });
    std::process::Command::new("kill")
        .arg(server.process.0.id().to_string())
        .status()
        .unwrap();
    assert!(
        std::io::BufRead::lines(frame)
            .next()
            .unwrap()
            .unwrap()
            .contains("200 OK")
    );
    assert!(std::io::read_to_string(events).unwrap().contains("hello"));
    assert!(server.process.0.wait().unwrap().success());
}
