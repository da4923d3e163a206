//! Compiled shaders that are kept between runs.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use serde_json::json;

use crate::support::{Project, Server, flat_project, painting};

const FOLDER: &str = "cache/framewright/shaders";

fn serve(project: &Project, mib: u32) -> Server {
    let mut command = project.command(&format!(
        "serve . --listen 127.0.0.1:0 --option cache.disk_mib={mib}"
    ));
    command.env("XDG_CACHE_HOME", project.path("cache"));
    Server::start(command)
}

/// Starts a server, checks its frame of `flat`, and gives the number of stages that it compiled.
#[track_caller]
fn compiled_by_a_start(project: &Project, mib: u32, grey: u8) -> f64 {
    let server = serve(project, mib);
    let frame = server.get("flat/frame.raw?time=0").ok().body;
    assert_eq!(frame, [grey, grey, grey, 255].repeat(64));
    // This waits for the first reading, which counts its stages after it serves frames.
    server.reload("flat");
    server.metric("shaders_compiled_total")
}

fn entries(project: &Project) -> Vec<PathBuf> {
    let all = std::fs::read_dir(project.path(FOLDER)).unwrap();
    all.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_second_start_compiles_only_what_changed() {
    let project = flat_project();
    assert_eq!(compiled_by_a_start(&project, 8, 51), 1.0);
    let kept = entries(&project).len();
    assert_eq!(compiled_by_a_start(&project, 8, 51), 0.0);
    assert_eq!(entries(&project).len(), kept);
    assert_eq!(compiled_by_a_start(&project, 0, 51), 1.0);
    project.edit("flat.wgsl", "vec3f(level)", "vec3f(level * 2.0)");
    assert_eq!(compiled_by_a_start(&project, 8, 102), 1.0);
}

#[test]
fn damaged_entries_are_made_again() {
    let project = flat_project();
    compiled_by_a_start(&project, 8, 51);
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| *bytes.last_mut().unwrap() ^= 1,
    ];
    for damage in damages {
        for path in entries(&project) {
            let mut bytes = std::fs::read(&path).unwrap();
            if !bytes.is_empty() {
                damage(&mut bytes);
            }
            std::fs::write(path, bytes).unwrap();
        }
        assert_eq!(compiled_by_a_start(&project, 8, 51), 1.0);
    }
    assert_eq!(compiled_by_a_start(&project, 8, 51), 0.0);
}

#[test]
fn the_oldest_entries_go_when_the_folder_is_full() {
    let project = flat_project();
    let name = |number: u64| format!("{FOLDER}/{number:032x}");
    for number in 0..8 {
        project.write(&name(number), vec![0_u8; 256 << 10]);
        let file = std::fs::File::options()
            .write(true)
            .open(project.path(&name(number)));
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + 60 * number);
        file.unwrap().set_modified(time).unwrap();
    }
    assert_eq!(compiled_by_a_start(&project, 1, 51), 1.0);
    let length = |path: &PathBuf| path.metadata().unwrap().len();
    assert!(entries(&project).iter().map(length).sum::<u64>() <= 1 << 20);
    assert!(!project.path(&name(0)).exists() && project.path(&name(7)).exists());
    assert_eq!(compiled_by_a_start(&project, 1, 51), 0.0);
}

#[test]
fn a_folder_that_cannot_be_made_is_no_cache() {
    let project = flat_project();
    project.write("cache/framewright", "a file in the folder's way");
    assert_eq!(compiled_by_a_start(&project, 8, 51), 1.0);
    assert_eq!(compiled_by_a_start(&project, 8, 51), 1.0);
}

#[test]
fn the_shaders_of_a_draft_are_not_kept() {
    let project = flat_project();
    let server = serve(&project, 8);
    server.wait_for_red("flat", 51);
    let kept = entries(&project).len();
    let draft = json!({"from": "flat", "files": {"flat.wgsl": painting("", "vec4f(0.4)")}});
    let made = server.ask("POST /v1/drafts", &[], draft.to_string()).json();
    let name = made["name"].as_str().unwrap();
    let frame = server.get(&format!("{name}/frame.raw?time=0")).ok().body;
    assert_eq!(frame[0], 102);
    assert_eq!(entries(&project).len(), kept);
}
