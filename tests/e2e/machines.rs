//! Other drivers, and machines that are short of something.

use std::io::{BufRead, Read};
use std::process::Command;

use crate::support::{BINARY, NO_DISK_CACHE, Project, Server, eventually, flat_project, painting};

#[test]
fn the_doctor_tests_each_adapter_and_says_when_there_is_none() {
    let project = Project::with(&[]);
    let ran = project
        .run("doctor")
        .expect(0, "self-test: passed all 6 checks")
        .expect(0, "ffmpeg: ");
    assert_eq!(
        ran.text.matches("driver: ").count(),
        ran.text.matches("self-test: passed").count()
    );
    project
        .run("doctor --option adapter.name=nothing")
        .expect(1, "no graphics adapter was found");
}

#[test]
fn the_doctor_tells_of_a_wrong_pixel() {
    let project = Project::with(&[]);
    project.copy("shaders", "library/shaders");
    project.copy("scripts", "library/scripts");
    project.edit("library/shaders/doctor/sum.comp", "ID.x", "ID.x / 2u");
    project.run("doctor --option library=library").expect(
        1,
        "FAILED: compute gives [56, 0, 0, 255], not [120, 0, 0, 255]",
    );
}

#[test]
#[ignore = "needs Vulkan's validation layers"]
fn vulkans_validation_layers_are_silent_over_the_gallery() {
    let project = Project::with(&[]);
    // Its notes on starting show that it runs, and with which checks.
    project.write(
        "vk_layer_settings.txt",
        "khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\nkhronos_validation.report_flags = error,warn,info\n\
        khronos_validation.enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT\n",
    );
    let output = project
        .command("test --backend vulkan")
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && text.contains("SYNCHRONIZATION_VALIDATION"),
        "{text}"
    );
    assert!(
        !text.contains("Validation Error") && !text.contains("Validation Warning"),
        "{text}"
    );
}

#[cfg(unix)]
fn serve_within(project: &Project, limit: &str) -> Server {
    let mut command = Command::new("sh");
    command
        .args([
            "-c",
            &format!("ulimit {limit}; exec \"$0\" serve . --listen 127.0.0.1:0"),
            BINARY,
        ])
        .envs(NO_DISK_CACHE)
        .current_dir(project.path(""));
    Server::start(command)
}

#[cfg(unix)]
fn idle_connections(server: &Server, count: usize) -> Vec<std::net::TcpStream> {
    (0..count)
        .map(|_| std::net::TcpStream::connect(&server.address).unwrap())
        .collect()
}

#[test]
#[cfg(unix)]
fn a_low_limit_on_open_files_is_raised() {
    let project = flat_project();
    let server = serve_within(&project, "-S -n 256");
    let _idle = idle_connections(&server, 300);
    server.wait_for_red("flat", 51);
}

#[test]
#[cfg(unix)]
fn with_256_descriptors_all_taken_health_is_told_and_a_save_is_read() {
    let project = flat_project();
    let server = serve_within(&project, "-n 256");
    server.wait_for_red("flat", 51);
    let idle = idle_connections(&server, 300);
    server.get("/healthz").ok();
    server
        .get("flat/frame.png")
        .refused(503, "the limit on open files");
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level * 5.0)");
    server.wait_for_log("flat: reloaded");
    drop(idle);
    server.wait_for_red("flat", 255);
}

#[test]
#[cfg(target_os = "linux")]
fn a_save_that_could_not_be_read_for_lack_of_descriptors_is_read_later() {
    let project = flat_project();
    let server = project.serve();
    server.wait_for_red("flat", 51);
    let limit_to = |count: u32| {
        let arguments = [
            format!("--pid={}", server.process.0.id()),
            format!("--nofile={count}:"),
        ];
        assert!(
            Command::new("prlimit")
                .args(arguments)
                .status()
                .unwrap()
                .success()
        );
    };
    limit_to(3);
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level * 5.0)");
    server.wait_for_log("serving the last good revision");
    limit_to(1024);
    server.wait_for_log("flat: reloaded");
    server.wait_for_red("flat", 255);
}

/// Frames are counted and not seconds, so that a busy machine makes no difference.
#[test]
#[cfg(target_os = "linux")]
fn a_viewer_who_stopped_reading_mjpeg_has_few_old_frames_to_get_through() {
    let project = flat_project();
    project.write(
        "flat.wgsl",
        painting(
            "var<uniform> level: f32; var<uniform> time: f32;",
            "vec4f(level, fract(time * 7.0), 0.0, 1.0)",
        ),
    );
    let server = project.serve();
    let mut stream = server.open("/v1/scenes/flat/stream.mjpg?size=640x480");
    let mut next_red = || {
        let mut lines = stream
            .by_ref()
            .split(b'\n')
            .map(|line| String::from_utf8_lossy(&line.unwrap()).into_owned());
        let length = lines
            .find_map(|line| {
                line.strip_prefix("Content-Length: ")?
                    .trim()
                    .parse::<usize>()
                    .ok()
            })
            .unwrap();
        lines.next();
        let mut jpeg = vec![0; length];
        stream.read_exact(&mut jpeg).unwrap();
        crate::support::Array::from_image(&jpeg).values[0]
    };
    assert!(next_red() < 128.0);
    std::thread::sleep(std::time::Duration::from_secs(3));
    server.patch("flat/params", r#"{"level": 1}"#).ok();
    assert!((0..6).any(|_| next_red() > 128.0));
    eventually("the stream to go on", || (next_red() > 128.0).then_some(()));
}
