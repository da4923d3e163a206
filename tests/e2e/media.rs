//! Video and sound, through ffmpeg.

use std::f64::consts::TAU;
use std::process::Command;

use crate::support::{Array, Project, assert_near};

fn ffmpeg(project: &Project, arguments: &str) -> Vec<u8> {
    let mut command = Command::new("ffmpeg");
    let output = command
        .args(["-v", "error"])
        .args(arguments.split(' '))
        .current_dir(project.path("."))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// Sixty grey pictures at 10 a second, each 4 brighter than the one before.
fn write_video(project: &Project, name: &str, codec: &str) {
    project.write(
        "greys",
        (0..60)
            .flat_map(|index| [4 * index; 16 * 16 * 3])
            .collect::<Vec<u8>>(),
    );
    ffmpeg(
        project,
        &format!(
            "-f rawvideo -pix_fmt rgb24 -s 16x16 -r 10 -i greys -pix_fmt yuv420p -g 25 {codec} {name}"
        ),
    );
}

/// Two seconds of a sine that makes `cycles` in 2,048 samples.
fn write_tone(project: &Project, cycles: f64, amplitude: f64) {
    let samples =
        (0..88_200).map(|at| (amplitude * (TAU * cycles * f64::from(at) / 2048.0).sin()) as f32);
    project.write(
        "samples",
        samples.flat_map(f32::to_le_bytes).collect::<Vec<u8>>(),
    );
    ffmpeg(project, "-y -f f32le -ar 44100 -i samples -c copy tone.wav");
}

fn loudest(frame: &Array, row: usize) -> usize {
    (0..frame.width)
        .max_by_key(|x| frame.at(*x, row)[0] as u8)
        .unwrap()
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_is_exact_at_any_time_in_any_order() {
    for (name, codec) in [
        ("a.mp4", "-c:v libx264 -qp 1 -bf 3"),
        ("a.webm", "-lossless 1"),
        ("a.ts", "-c:v libx264 -qp 1"),
    ] {
        let project = Project::with(&[]);
        write_video(&project, name, codec);
        let server = project.serve_with(name);
        for index in [59, 0, 1, 2, 51, 50, 49, 33, 3, 60, 95] {
            let frame = server.frame("a", &format!("time={}", f64::from(index) / 10.0));
            assert_near(
                frame.at(8, 8),
                &[f64::from(index % 60 * 4); 3],
                1.0,
                (name, index),
            );
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_sound_has_its_spectrum_below_its_waveform() {
    let scene =
        "size = [512, 2]\ntextures.s.file = 'tone.wav'\n[[passes]]\neffect = 'copy'\ninput = 's'";
    let project = Project::with(&[("a.toml", scene)]);
    write_tone(&project, 100.0, 0.05);
    let frame = project.render("a.toml --time 1");
    // Web Audio: a Blackman window leaves 0.42 of half the amplitude, and bytes span -100 to -30 dB.
    let level = 255.0 * (20.0 * (0.05f64 * 0.42 / 2.0).log10() + 100.0) / 70.0;
    assert_eq!(loudest(&frame, 1), 100);
    assert_near(frame.at(100, 1), &[level], 1.0, "spectrum");
    for x in 0..512 {
        let sample = 0.05 * (TAU * 100.0 * (44_100 - 2048 + x) as f64 / 2048.0).sin();
        assert_near(frame.at(x, 0), &[128.0 * (1.0 + sample)], 1.0, x);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn glsl_viewers_texture_has_a_sound_in_its_channels() {
    let shader = "uniform sampler2D u_tex0; void main() { gl_FragColor = texture2D(u_tex0, gl_FragCoord.xy / 256.0); }";
    let project = Project::with(&[("a.frag", shader)]);
    write_tone(&project, 100.0, 1.0 / 32.0);
    let frame = project.render("a.frag tone.wav --size 256x1 --time 1");
    // Its window is 1,024 samples long, and a bar is 50 times the root of the magnitude.
    assert_eq!(loudest(&frame, 0), 50);
    assert_near(
        frame.at(50, 0),
        &[50.0 * (512f64 / 32.0).sqrt()],
        1.0,
        "bar",
    );
    assert_near(&frame.at(255, 0)[2..], &[128.0 + 4.0], 1.0, "peak");
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_exported_video_has_the_scenes_sound() {
    let project = Project::with(&[]);
    write_tone(&project, 20.0, 0.5);
    project
        .run("render tone.wav --size 32x16 --frames 0..30 -o a.mp4")
        .expect(0, "");
    let bytes = ffmpeg(&project, "-i a.mp4 -map 0:a -ac 1 -ar 44100 -f f32le -");
    let samples: Vec<f64> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|word| f32::from_le_bytes(*word).into())
        .collect();
    assert!(samples.len().abs_diff(22_050) < 2048, "{}", samples.len());
    let wanted = (10_000..10_200).map(|at| 0.5 * (TAU * 20.0 * f64::from(at) / 2048.0).sin());
    assert_near(
        &samples[10_000..],
        &wanted.collect::<Vec<_>>(),
        0.05,
        "sound",
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_playlist_or_a_cut_off_video_is_refused() {
    let project = Project::with(&[]);
    write_video(&project, "other.mp4", "-movflags faststart");
    let other = project.path("other.mp4");
    let lists = [
        format!("ffconcat version 1.0\nfile '{}'\n", other.display()),
        format!(
            "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n{}\n#EXT-X-ENDLIST\n",
            other.display()
        ),
    ];
    for list in lists {
        project.write("a.mp4", list);
        project.run("render a.mp4 -o a.png").expect(1, "a.mp4");
    }
    let whole = project.read("other.mp4");
    project.write("a.mp4", &whole[..whole.len() - 200]);
    project.run("render a.mp4 -o a.png").expect(1, "cut off");
}

#[test]
fn a_missing_ffmpeg_is_an_error_that_says_how_to_get_it() {
    let project = Project::with(&[("a.mp4", "any")]);
    let output = project
        .command("check a.mp4")
        .env("PATH", project.path("."))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert!(
        !output.status.success() && text.contains("apt install ffmpeg"),
        "{text}"
    );
}
