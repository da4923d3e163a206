//! The real window, under Xvfb.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::json;

use crate::support::{
    Array, Child, Project, Server, assert_near, eventually, flat_project, painting,
};

struct Desktop {
    _server: Child,
    display: String,
}

impl Desktop {
    fn start() -> Self {
        let command = Command::new("Xvfb")
            .args("-displayfd 1 -screen 0 400x300x24 -nolisten tcp".split(' '))
            .stdout(Stdio::piped())
            .spawn();
        let mut server = Child(command.expect("Xvfb"));
        let number = BufReader::new(server.0.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            _server: server,
            display: format!(":{number}"),
        }
    }

    fn run(&self, line: &str) -> Vec<u8> {
        let mut words = line.split(' ');
        Command::new(words.next().unwrap())
            .args(words)
            .env("DISPLAY", &self.display)
            .output()
            .expect(line)
            .stdout
    }

    fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line)).unwrap().trim().into()
    }

    /// The window's pixels, from a dump in X's own format.
    fn pixels(&self, window: &str) -> Vec<f64> {
        let dump = self.run(&format!("xwd -silent -id {window}"));
        let word =
            |index: usize| u32::from_be_bytes(dump[index * 4..][..4].try_into().unwrap()) as usize;
        let rows = dump[word(0) + word(19) * 12..].chunks(word(12));
        let pixels = rows.flat_map(|row| row.chunks(word(11) / 8).take(word(4)));
        pixels
            .flat_map(|bgr| [bgr[2], bgr[1], bgr[0], 255].map(f64::from))
            .collect()
    }
}

#[test]
#[ignore = "needs Xvfb, xdotool and xwd"]
fn the_window_shows_the_live_picture_and_takes_keys_and_the_mouse() {
    let desktop = Desktop::start();
    let project = flat_project();
    project.write(
        "art.toml",
        "size = [96, 64]\n[[passes]]\nshader = 'art.wgsl'\n[[passes]]\ndraws = [{ mesh = 'cube' }]",
    );
    project.write(
        "art.wgsl",
        painting(
            "var<uniform> mouse: vec2f;",
            "vec4f(uv.x, mouse / 255.0, 0.5)",
        ),
    );
    let mut command =
        project.command("serve . --listen 127.0.0.1:0 --window art --option fault_injection=true");
    command
        .env("DISPLAY", &desktop.display)
        .env_remove("WAYLAND_DISPLAY");
    let mut server = Server::start(command);
    let window = eventually("the window", || {
        Some(desktop.text("xdotool search --onlyvisible --name art")).filter(|id| !id.is_empty())
    });
    let shows_the_png = |size: &str| {
        eventually("the window to equal the PNG", || {
            let png =
                Array::from_image(&server.get(&format!("art/frame.png?size={size}")).ok().body);
            (desktop.pixels(&window) == png.values).then_some(png)
        })
    };
    let has_title = |words: &str| {
        eventually(words, || {
            desktop
                .text(&format!("xdotool getwindowname {window}"))
                .contains(words)
                .then_some(())
        })
    };
    shows_the_png("96x64");

    desktop.run(&format!("xdotool windowsize --sync {window} 120 80 windowfocus --sync {window} mousemove --window {window} 30 20"));
    eventually("the mouse", || {
        (shows_the_png("120x80").at(0, 0)[1..3] == [30.0, 20.0]).then_some(())
    });
    desktop.run(&format!(
        "xdotool mousedown 1 mousemove --window {window} 80 20 mouseup 1"
    ));
    eventually("the orbit", || {
        (server.get("art/view").json()["orbit"][0] == -15.0).then_some(())
    });
    let turned = shows_the_png("120x80");

    desktop.run("xdotool key space");
    has_title("[paused]");
    assert_eq!(server.get("art/clock").json()["playing"], false);
    desktop.run("xdotool key s");
    server.wait_for_log("saved art-");
    let log = server.log();
    assert_eq!(
        Array::from_image(
            &project.read(log.split("saved ").nth(1).unwrap().lines().next().unwrap())
        ),
        turned
    );

    server.ask("POST /v1/faults?kind=device", &[], "").ok();
    server.wait_for_log("the window lost its device");
    project.edit("art.wgsl", "uv.x", "1.0 - uv.x");
    let turned = eventually("a new picture on the new device", || {
        Some(shows_the_png("120x80")).filter(|png| *png != turned)
    });

    project.edit("art.wgsl", "uv.x", "uv.q");
    has_title("stale");
    assert_eq!(desktop.pixels(&window), turned.values);
    desktop.run("xdotool key n");
    has_title("flat");
    eventually("the next scene", || {
        (desktop.pixels(&window)[0] == 51.0).then_some(())
    });
    desktop.run("xdotool key q");
    assert!(
        eventually("the end", || server.process.0.try_wait().unwrap()).success(),
        "{}",
        server.log()
    );
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_the_message_says_so() {
    let project = flat_project();
    let output = project
        .command("serve . --window --listen 127.0.0.1:0")
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("there is no display")
    );
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_covered_window_renders_nothing() {
    let desktop = Desktop::start();
    let project = flat_project();
    project.write(
        "wave.toml",
        "size = [32, 32]\n[[passes]]\nshader = 'wave.wgsl'",
    );
    project.write(
        "wave.wgsl",
        painting("var<uniform> time: f32;", "vec4f(sin(time))"),
    );
    project.edit("flat.toml", "[8, 8]", "[400, 300]");
    let open = |scene: &str| {
        let mut command =
            project.command(&format!("serve . --listen 127.0.0.1:0 --window {scene}"));
        command
            .env("DISPLAY", &desktop.display)
            .env_remove("WAYLAND_DISPLAY");
        Server::start(command)
    };
    let server = open("wave");
    let renders_on = || {
        let before = server.metric("renders_total");
        std::thread::sleep(std::time::Duration::from_secs(1));
        server.metric("renders_total") > before
    };
    eventually("the window to render", || {
        (server.metric("renders_total") > 10.0).then_some(())
    });
    let cover = open("flat");
    eventually("the window to rest", || (!renders_on()).then_some(()));
    drop(cover);
    eventually("the window to render again", || renders_on().then_some(()));
}

/// A window on the scene `a`, which has the focus. The scene after it is `flat`.
fn focused_on(desktop: &Desktop, project: &Project) -> (Server, String) {
    let mut command = project.command("serve . --listen 127.0.0.1:0 --window a");
    command
        .env("DISPLAY", &desktop.display)
        .env_remove("WAYLAND_DISPLAY");
    let server = Server::start(command);
    let window = eventually("the window", || {
        Some(desktop.text("xdotool search --onlyvisible --name ^a.-.Framewright"))
            .filter(|id| !id.is_empty())
    });
    desktop.run(&format!("xdotool windowfocus --sync {window}"));
    (server, window)
}

#[track_caller]
fn wait_for_keys(server: &Server, keys: &[&str]) {
    eventually(&format!("the keys to be {keys:?}"), || {
        (server.get("a/view").json()["keys"] == json!(keys)).then_some(())
    });
}

#[test]
#[ignore = "needs Xvfb, xdotool and xwd"]
fn a_scene_that_takes_keys_gets_them_in_place_of_the_window() {
    let desktop = Desktop::start();
    let project = flat_project();
    project.write("a.toml", "script = 'a.lua'");
    project.write(
        "a.lua",
        "scene.settings({ size = { 32, 32 } })
scene.pass({ name = 'paint', shader = 'flat.wgsl' })
local has_tapped = false
scene.on_step(function(_, _, keys) has_tapped = has_tapped or keys.t end)
scene.on_frame(function(frame)
  frame:pass('paint'):set('level', frame.keys.space and 1 or has_tapped and 0.4 or 0)
end)",
    );
    let (mut server, window) = focused_on(&desktop, &project);
    let shows = |red: f64| {
        eventually(&format!("the window to show {red}"), || {
            (desktop.pixels(&window)[0] == red).then_some(())
        })
    };

    desktop.run("xdotool keydown space keydown q keydown Left keydown bracketleft keydown 1");
    wait_for_keys(&server, &["q", "1", "space", "left", "bracket_left"]);
    shows(255.0);
    assert_eq!(server.get("a/clock").json()["playing"], true);
    desktop.run("xdotool keyup space keyup q keyup Left keyup bracketleft keyup 1");
    wait_for_keys(&server, &[]);
    shows(0.0);

    desktop.run("xdotool key --delay 0 t");
    shows(102.0);

    desktop.run("xdotool keydown w");
    wait_for_keys(&server, &["w"]);
    let root = desktop.text("xdotool search --maxdepth 0 --name .*");
    desktop.run(&format!("xdotool windowfocus {root}"));
    wait_for_keys(&server, &[]);
    desktop.run(&format!("xdotool keyup w windowfocus --sync {window}"));

    desktop.run("xdotool keydown w");
    wait_for_keys(&server, &["w"]);
    desktop.run("xdotool key Tab");
    shows(51.0);
    wait_for_keys(&server, &[]);
    desktop.run("xdotool keyup w key q");
    assert!(eventually("the end", || server.process.0.try_wait().unwrap()).success());
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_window_flies_the_way_that_the_camera_looks() {
    let desktop = Desktop::start();
    let project = flat_project();
    project.write(
        "a.toml",
        "size = [32, 32]\ncamera = { position = [4, 3, 0], fly = 2 }\n[[passes]]\ndraws = [{ mesh = 'cube' }]",
    );
    let (mut server, _) = focused_on(&desktop, &project);
    let travel = || {
        [0, 1, 2].map(|axis| {
            server.get("a/view").json()["travel"][axis]
                .as_f64()
                .unwrap()
        })
    };
    let length = |way: [f64; 3]| way.iter().map(|part| part * part).sum::<f64>().sqrt();

    // The camera looks down a slope of 3 in 4.
    for (yaw, key, direction) in [
        (0, "w", [0.0, -0.6, -0.8]),
        (0, "d", [1.0, 0.0, 0.0]),
        (90, "s", [0.8, 0.6, 0.0]),
        (90, "a", [0.0, 0.0, 1.0]),
        (90, "e", [0.0, 1.0, 0.0]),
    ] {
        let view = json!({"orbit": [yaw, 0, 1], "travel": [0, 0, 0]});
        server.patch("a/view", &view.to_string()).ok();
        let started = Instant::now();
        desktop.run(&format!("xdotool keydown {key}"));
        eventually("the camera to fly", || {
            (length(travel()) > 1.0).then_some(())
        });
        desktop.run(&format!("xdotool keyup {key}"));
        wait_for_keys(&server, &[]);
        let way = travel();
        assert_near(&way.map(|part| part / length(way)), &direction, 1e-4, key);
        assert!(
            length(way) <= 2.0 * started.elapsed().as_secs_f64(),
            "{key}"
        );
    }

    desktop.run("xdotool key Home");
    eventually("the way back", || (travel() == [0.0; 3]).then_some(()));
    desktop.run("xdotool key Escape");
    assert!(eventually("the end", || server.process.0.try_wait().unwrap()).success());
}
