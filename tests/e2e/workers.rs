//! Render workers and compilers that hang, crash and are killed. They are found through `/proc`.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

use crate::state::counting_project;
use crate::support::{Answer, Project, Server, eventually, flat_project, painting};

const ENDLESS: &str = "var<uniform> heavy: f32;\nfn burn(x: f32) -> f32 { var sum = x; while heavy > 0.0 && sum > -2.0 { sum = sin(sum + 1.0); } return sum; }";

/// The fields of `/proc/PID/stat` after the name, or none if the process has ended.
fn status(process: u32) -> Option<Vec<String>> {
    let text = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let fields: Vec<String> = text
        .rsplit_once(") ")?
        .1
        .split(' ')
        .map(Into::into)
        .collect();
    (fields[0] != "Z").then_some(fields)
}

fn children(server: &Server, role: &str) -> Vec<u32> {
    let parent = server.process.0.id().to_string();
    let has_role = |id: &u32| {
        std::fs::read_to_string(format!("/proc/{id}/cmdline")).is_ok_and(|line| line.contains(role))
    };
    std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
        .filter(|id| status(*id).is_some_and(|fields| fields[1] == parent))
        .filter(has_role)
        .collect()
}

fn workers(server: &Server) -> Vec<u32> {
    children(server, "render-worker")
}

fn processor_ticks(process: u32) -> u64 {
    status(process).map_or(0, |fields| fields[11].parse().unwrap())
}

fn signal(name: &str, process: u32) {
    // It may have ended since it was found.
    let _ = std::process::Command::new("kill")
        .args([name, &process.to_string()])
        .output();
}

/// The worker that is inside an endless frame.
fn burning_worker(server: &Server) -> u32 {
    eventually("a worker to burn", || {
        workers(server).into_iter().find(|worker| {
            let before = processor_ticks(*worker);
            processor_ticks_after_a_while(*worker) > before + 10 && processor_ticks(*worker) > 150
        })
    })
}

fn processor_ticks_after_a_while(process: u32) -> u64 {
    std::thread::sleep(Duration::from_millis(300));
    processor_ticks(process)
}

/// `flat`, and `heavy`, which never finishes a frame with `set.heavy=1`.
fn heavy_project() -> Project {
    let project = flat_project();
    project.write(
        "heavy.toml",
        "size = [2048, 2048]\n[params]\nheavy = 0.0\n[[passes]]\nshader = 'heavy.wgsl'",
    );
    project.write("heavy.wgsl", painting(ENDLESS, "vec4f(burn(uv.x))"));
    project
}

/// Three clients ask for frames that no cache has, and check each, for as long as `work` takes.
fn under_load(server: &Server, work: impl FnOnce(&dyn Fn())) {
    let (is_over, answered) = (AtomicBool::new(false), AtomicU32::new(0));
    std::thread::scope(|scope| {
        for client in 1..=3 {
            let (is_over, answered, address) = (&is_over, &answered, &server.address);
            scope.spawn(move || {
                for round in (0..20_000).take_while(|_| !is_over.load(Ordering::Relaxed)) {
                    let (grey, width) = (round % 256, 1 + round / 256);
                    let level = f64::from(grey) / 255.0;
                    let line =
                        format!("GET flat/frame.raw?size={width}x{client}&set.level={level}");
                    let answer = Answer::fetch(address, &line, &[], &[]).unwrap().ok();
                    assert_eq!(u32::from(answer.body[0]), grey);
                    answered.fetch_add(1, Ordering::Relaxed);
                }
            });
        }
        let wait_for_answers = || {
            let wanted = answered.load(Ordering::Relaxed) + 10;
            eventually("answers", || {
                (answered.load(Ordering::Relaxed) >= wanted).then_some(())
            });
        };
        let worked =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&wait_for_answers)));
        is_over.store(true, Ordering::Relaxed);
        worked.unwrap();
    });
}

#[test]
fn the_server_loads_no_driver_and_its_children_end_with_it() {
    let project = flat_project();
    let server = project.serve();
    server.wait_for_red("flat", 51);
    let has_a_driver = |process: u32| {
        let maps = std::fs::read_to_string(format!("/proc/{process}/maps")).unwrap();
        ["libvulkan", "libEGL"]
            .iter()
            .any(|name| maps.contains(name))
    };
    assert!(!has_a_driver(server.process.0.id()) && has_a_driver(workers(&server)[0]));
    assert_eq!(server.metric("workers"), workers(&server).len() as f64);
    let all = children(&server, "--be-a-");
    assert!(
        all.len() > workers(&server).len(),
        "a compiler stays for the next shader"
    );
    drop(server);
    eventually("the children to end", || {
        all.iter().all(|id| status(*id).is_none()).then_some(())
    });
}

#[test]
#[ignore = "would hang a real GPU; needs one of Mesa's CPU drivers"]
fn a_worker_in_an_endless_frame_ends_with_the_server() {
    let project = heavy_project();
    let server = project.serve_with(". --option limits.render_seconds=600");
    let _request = server.open("/v1/scenes/heavy/frame.png?set.heavy=1");
    let worker = burning_worker(&server);
    drop(server);
    eventually("the worker to end", || {
        status(worker).is_none().then_some(())
    });
}

#[test]
#[ignore = "would hang a real GPU; needs one of Mesa's CPU drivers"]
fn others_are_served_while_a_frame_hangs_and_its_worker_ends_at_the_limit() {
    let project = heavy_project();
    let server = project.serve_with(". --option limits.render_seconds=20");
    server.wait_for_red("flat", 51);
    under_load(&server, |wait_for_answers| {
        std::thread::scope(|scope| {
            let hanging = scope.spawn(|| server.get("heavy/frame.png?set.heavy=1"));
            let worker = burning_worker(&server);
            wait_for_answers();
            server.get("/readyz").ok();
            server.get("heavy/frame.png?size=4x4").ok();
            assert!(!hanging.is_finished(), "the others waited for it");
            hanging
                .join()
                .unwrap()
                .refused(422, "did not finish a frame in 20 s");
            assert!(status(worker).is_none());
        });
        wait_for_answers();
    });
    server.get("heavy/frame.png?size=5x5").ok();
}

#[test]
fn workers_that_crash_or_are_killed_under_load_cost_no_request() {
    let project = flat_project();
    let server = project.serve();
    server.patch("flat/params", r#"{"level": 0.6}"#).ok();
    server
        .patch("flat/clock", r#"{"playing": false, "frame": 77}"#)
        .ok();
    under_load(&server, |wait_for_answers| {
        for name in ["-KILL", "-ABRT", "-TERM", "-KILL", "-ABRT"] {
            wait_for_answers();
            children(&server, "--be-a-")
                .into_iter()
                .for_each(|child| signal(name, child));
        }
        wait_for_answers();
    });
    assert!(server.metric("worker_restarts_total") >= 5.0);
    assert_eq!(server.get("flat/frame.raw?size=99x99").ok().body[0], 153);
    assert_eq!(server.get("flat/clock").json()["frame"], 77);
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level / 3.0)");
    server.wait_for_red("flat", 51);
}

#[test]
#[ignore = "would hang a real GPU; needs one of Mesa's CPU drivers"]
fn a_frame_that_keeps_crashing_its_worker_rests_alone() {
    let project = heavy_project();
    let server = project.serve_with(". --option limits.render_seconds=600");
    std::thread::scope(|scope| {
        let request = scope.spawn(|| server.get("heavy/frame.png?set.heavy=1"));
        for _ in 0..2 {
            let worker = burning_worker(&server);
            signal("-ABRT", worker);
            eventually("the crash", || status(worker).is_none().then_some(()));
        }
        request.join().unwrap().refused(422, "crashed");
    });
    server
        .get("heavy/frame.png?set.heavy=1")
        .refused(422, "it is not tried again");
    server.get("heavy/frame.png?size=4x4").ok();
    server.wait_for_red("flat", 51);
    assert_eq!(server.metric("device_losses_total"), 2.0);
}

fn kill_workers(server: &Server) {
    for worker in workers(server) {
        signal("-KILL", worker);
        eventually("its end", || status(worker).is_none().then_some(()));
    }
}

#[test]
fn live_state_that_is_lost_is_made_again_with_each_move_of_a_slider() {
    let project = counting_project();
    let server = project.serve();
    let sums = || server.frame("count", "buffer=sum").values[..2].to_vec();
    server
        .patch("count/clock", r#"{"playing": false, "frame": 3}"#)
        .ok();
    assert_eq!(sums(), [4.0, 0.0 + 1.0 + 2.0 + 3.0]);
    server.patch("count/params", r#"{"rate": 10}"#).ok();
    server.patch("count/clock", r#"{"step": 2}"#).ok();
    assert_eq!(sums(), [6.0, 6.0 + 13.0 + 23.0]);
    kill_workers(&server);
    server.patch("count/clock", r#"{"step": 1}"#).ok();
    assert_eq!(sums(), [7.0, 42.0 + 33.0]);
}

#[test]
fn live_state_that_is_too_old_to_make_again_is_reported() {
    let project = counting_project();
    let server = project.serve();
    let count = || server.frame("count", "buffer=sum").values[0];
    server
        .patch("count/clock", r#"{"playing": false, "frame": 0}"#)
        .ok();
    count();
    for _ in 0..22 {
        server.patch("count/clock", r#"{"step": 60}"#).ok();
        count();
    }
    assert_eq!(count(), 1321.0);
    kill_workers(&server);
    server.patch("count/clock", r#"{"step": 1}"#).ok();
    count();
    let scene = server.get("count").json();
    assert!(
        scene["diagnostics"].to_string().contains("state"),
        "{scene}"
    );
}

#[test]
fn a_worker_that_needs_too_much_memory_is_503_and_nothing_stays_broken() {
    let project = flat_project();
    project.write("config.toml", "[limits]\nworker_mib = 400");
    let server = project.serve();
    server.wait_for_red("flat", 51);
    server
        .get("flat/frame.raw?size=8192x8192&set.level=1")
        .refused(503, "limits.worker_mib");
    assert_eq!(
        server.get("flat/frame.raw?size=9x9&set.level=1").ok().body[0],
        255
    );
}

#[test]
fn there_are_no_more_workers_than_the_limit() {
    let project = flat_project();
    for name in ["a", "b", "c", "d"] {
        project.write(&format!("{name}.toml"), project.read("flat.toml"));
    }
    let server = project.serve_with(". --option limits.workers=2");
    for name in ["a", "b", "c", "d"] {
        server.wait_for_red(name, 51);
    }
    assert_eq!((workers(&server).len(), server.metric("workers")), (2, 2.0));
}

#[test]
fn a_compiler_that_does_not_answer_is_ended_at_the_limit() {
    let project = flat_project();
    let server = project.serve_with(". --option limits.render_seconds=5");
    server.wait_for_red("flat", 51);
    let compilers = children(&server, "shader-compiler");
    compilers
        .iter()
        .for_each(|compiler| signal("-STOP", *compiler));
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level * 5.0)");
    server.wait_for_log("the compiler did not finish in 5 s");
    assert!(compilers.iter().any(|compiler| status(*compiler).is_none()));
    compilers
        .iter()
        .for_each(|compiler| signal("-CONT", *compiler));
    server.reload("flat");
    server.wait_for_red("flat", 255);
}
