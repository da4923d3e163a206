//! `framewright render`, for one frame and for many.

use image::AnimationDecoder;

use crate::support::{Array, Project, painting};

/// Its red is ten times the frame's number.
fn numbered() -> Project {
    let shader = painting(
        "var<uniform> frame: f32;",
        "vec4f(frame * 10.0 / 255.0, 0.0, 0.0, 1.0)",
    );
    Project::with(&[
        (
            "a.toml",
            "size = [15, 9]\nfps = 10\n[[passes]]\nshader = 'a.wgsl'",
        ),
        ("a.wgsl", &shader),
    ])
}

#[test]
fn shards_cover_the_frames_once_and_resuming_keeps_what_is_there() {
    let project = numbered();
    let files = || {
        let mut names: Vec<String> = std::fs::read_dir(project.path("out"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    };
    project
        .run("render a.toml --frames 3..8 --shard 1/2 -o out/%04d.png")
        .expect(0, "");
    assert_eq!(files(), ["0005.png", "0006.png", "0007.png"]);
    assert_eq!(
        Array::from_image(&project.read("out/0006.png")).at(0, 0)[0],
        60.0
    );
    project.write("out/0006.png", "kept");
    project
        .run("render a.toml --frames 3..8 --resume -o out/%04d.png")
        .expect(0, "");
    assert_eq!(
        (files().len(), project.read("out/0006.png")),
        (5, b"kept".to_vec())
    );
}

#[test]
fn animations_and_the_pipe_hold_every_frame_at_its_pace() {
    let project = numbered();
    let piped = project
        .run("render a.toml --frames 1..4 --size 1x1 -o -")
        .expect(0, "")
        .stdout;
    assert_eq!(piped, [10, 0, 0, 255, 20, 0, 0, 255, 30, 0, 0, 255]);
    let file = |name: &str| {
        project
            .run(&format!("render a.toml --frames 1..4 -o {name}"))
            .expect(0, "");
        std::io::Cursor::new(project.read(name))
    };
    let gif = image::codecs::gif::GifDecoder::new(file("a.gif"))
        .unwrap()
        .into_frames();
    let apng = image::codecs::png::PngDecoder::new(file("a.apng"))
        .unwrap()
        .apng()
        .unwrap()
        .into_frames();
    for frames in [gif, apng] {
        let seen = frames.map(Result::unwrap).map(|frame| {
            (
                frame.buffer()[(0, 0)][0],
                std::time::Duration::from(frame.delay()).as_millis(),
            )
        });
        assert_eq!(seen.collect::<Vec<_>>(), [(10, 100), (20, 100), (30, 100)]);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn videos_go_through_ffmpeg() {
    let project = numbered();
    for name in ["a.mp4", "a.webm"] {
        project
            .run(&format!("render a.toml --frames 0..20 -o {name}"))
            .expect(0, "");
        let decoding = "-v error -i FILE -f rawvideo -pix_fmt rgb24 -"
            .split(' ')
            .map(|word| word.replace("FILE", project.path(name).to_str().unwrap()));
        let frames = std::process::Command::new("ffmpeg")
            .args(decoding)
            .output()
            .unwrap()
            .stdout;
        assert_eq!(frames.len(), 20 * 16 * 10 * 3);
        assert!(frames[19 * 16 * 10 * 3].abs_diff(190) < 8);
    }
}

#[test]
fn a_failure_leaves_no_file_and_has_its_exit_status() {
    let project = numbered();
    for (arguments, words) in [
        ("a.toml -o a.tiff", "known format"),
        ("a.toml --frames 0..2 -o a.png", "%04d"),
        ("a.toml --frames 2..2 -o %d.png", "A below B"),
        ("a.toml --set speed=1 -o a.png", "unknown parameter"),
        ("b.toml -o a.png", "no such file"),
    ] {
        project.run(&format!("render {arguments}")).expect(2, words);
    }
    project.write("a.lua", "scene.pass({ clear = 1 })\nscene.on_frame(function(frame) assert(frame.frame < 2, 'too late') end)");
    project
        .run("render a.lua --size 4x4 --frames 0..3 -o out/a.gif")
        .expect(1, "too late");
    assert_eq!(std::fs::read_dir(project.path("out")).unwrap().count(), 0);
    let output = project
        .command("render a.toml -o a.mp4")
        .env("PATH", "")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("install ffmpeg")
            && !project.path("a.mp4").exists()
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_in_every_format() {
    let project = numbered();
    for (name, frames) in [
        ("a.gif", "--frames 0..3"),
        ("a.apng", "--frames 0..3"),
        ("a.png", ""),
        ("a.jpg", ""),
        ("a.exr", ""),
        ("a.npy", ""),
    ] {
        std::os::unix::fs::symlink("/dev/full", project.path(name)).unwrap();
        project
            .run(&format!("render a.toml {frames} -o {name}"))
            .expect(1, "No space left");
    }
}
