//! `stream.mp4`, as ffmpeg plays it.

use std::io::{BufRead, Read};
use std::process::{Command, Stdio};

use crate::support::{Child, Server, assert_near, flat_project, painting};

fn player(server: &Server, query: &str) -> Child {
    let url = format!(
        "http://{}/v1/scenes/flat/stream.mp4?{query}",
        server.address
    );
    let arguments =
        format!("-v error -probesize 32 -threads 1 -i {url} -f rawvideo -pix_fmt rgb24 -");
    Child(
        Command::new("ffmpeg")
            .args(arguments.split(' '))
            .env_remove("http_proxy")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    )
}

/// The first pixel of the next picture, which has 64x36.
fn next_color(player: &mut Child) -> [f64; 3] {
    let mut picture = [0; 64 * 36 * 3];
    player
        .0
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut picture)
        .unwrap();
    [0, 1, 2].map(|channel| picture[channel].into())
}

#[test]
#[ignore = "needs ffmpeg"]
fn viewers_of_one_view_share_an_encoder_and_see_its_colours() {
    let project = flat_project();
    project.write(
        "flat.wgsl",
        painting("var<uniform> level: f32;", "vec4f(level, 0.8, 0.4, 1.0)"),
    );
    let server = project.serve_with(". --option limits.encoders=1");
    // An odd side is padded.
    let mut first = player(&server, "size=63x35");
    assert_near(
        &next_color(&mut first),
        &[51.0, 204.0, 102.0],
        4.0,
        "the first picture",
    );
    server.patch("flat/params", r#"{"level": 1}"#).ok();
    while next_color(&mut first)[0] < 250.0 {}

    // A late joiner begins at the last key frame, and catches up.
    let mut late = player(&server, "size=63x35");
    while next_color(&mut late)[0] < 250.0 {}
    server
        .get("flat/stream.mp4?size=32x32")
        .refused(503, "limits.encoders");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_viewer_who_stalls_goes_on_at_a_key_frame_with_no_gap_in_time() {
    let project = flat_project();
    let noise = "vec4f(fract(sin(dot(at.xy, vec2f(12.9, 78.2)) + time) * 43758.5))";
    project.write("flat.wgsl", painting("var<uniform> time: f32;", noise));
    let server = project.serve();
    let mut stream = server.open("/v1/scenes/flat/stream.mp4?size=256x256");
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        stream.read_line(&mut head).unwrap();
    }
    assert!(head.contains("video/mp4; codecs=\"avc1."), "{head}");
    let mut keys = Vec::new();
    // Key frames are 60 apart, unless some frames were left out.
    while keys.len() < 2 || keys[keys.len() - 1] - keys[keys.len() - 2] == 60 {
        for index in keys.last().map_or(0, |last| last + 1).. {
            let fragment = loop {
                let mut head = [0; 8];
                stream.read_exact(&mut head).unwrap();
                let mut content =
                    vec![0; u32::from_be_bytes(head[..4].try_into().unwrap()) as usize - 8];
                stream.read_exact(&mut content).unwrap();
                if &head[4..] == b"moof" {
                    break content;
                }
            };
            let time = fragment
                .windows(4)
                .position(|kind| kind == b"tfdt")
                .unwrap()
                + 8;
            assert_eq!(
                u64::from_be_bytes(fragment[time..time + 8].try_into().unwrap()),
                index * 1000
            );
            if fragment[fragment.len() - 4] == 2 {
                keys.push(index);
                break;
            }
        }
        assert!(keys.len() < 10, "no frame was left out");
        std::thread::sleep(std::time::Duration::from_secs(3));
    }
}

#[test]
fn without_ffmpeg_the_answer_names_what_to_install() {
    let project = flat_project();
    let mut command = project.command("serve --listen 127.0.0.1:0 .");
    command.env("PATH", "");
    let server = Server::start(command);
    assert_eq!(server.get("/v1/session").json()["video"], false);
    server.get("flat/stream.mp4").refused(503, "install ffmpeg");
}
