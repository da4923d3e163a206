//! The list of scenes, in folders small and large.

use std::io::BufRead;

use serde_json::{Value as Json, json};

use crate::support::{Project, Server, painting};

/// `count` good scenes, and after them in the list two that are broken.
fn project_of(count: usize) -> Project {
    let project = Project::with(&[
        ("grey.wgsl", &painting("", "vec4f(0.2)")),
        ("x_shader.toml", "[[passes]]\nshader = 'missing.wgsl'\n"),
        ("y_toml.toml", "size = ["),
    ]);
    for number in 0..count {
        let scene = format!(
            "title = 'Number {number}'\ndescription = 'Grey.'\nsize = [8, 4]\nfps = 25\n\
             [[passes]]\nshader = 'grey.wgsl'\n"
        );
        project.write(&format!("s{number:03}.toml"), scene);
    }
    project
}

fn list(server: &Server) -> Vec<Json> {
    let answer = server.get("/v1/scenes").ok().json();
    answer["scenes"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_all_loaded(scenes: &[Json], good: usize) {
    assert_eq!(scenes.len(), good + 2);
    for (index, scene) in scenes.iter().enumerate() {
        let is_good = index < good;
        assert_eq!(scene["status"], if is_good { "ok" } else { "error" });
        assert_eq!(scene["revision"].is_string(), is_good, "{scene}");
        assert!(scene.get("loaded").is_none(), "{scene}");
    }
}

#[test]
fn the_list_of_a_small_folder_waits_for_every_scene() {
    let project = project_of(62);
    assert_all_loaded(&list(&project.serve()), 62);
}

#[test]
fn the_list_of_a_large_folder_marks_what_is_not_loaded_and_tells_when_it_is() {
    let project = project_of(70);
    let server = project.serve();
    let mut events = server.open("/v1/events").lines().map(Result::unwrap);
    assert!(events.any(|line| line == "event: hello"));

    // Only the first 64 are read unasked.
    let first = list(&server);
    let mut expected = json!({
        "name": "s069", "status": "ok", "revision": null, "title": "Number 69",
        "description": "Grey.", "size": [8, 4], "fps": 25.0, "stateful": false, "loaded": false,
    });
    assert_eq!(first[69], expected);
    assert_eq!(first[70]["loaded"], false);
    assert_eq!(first[71]["status"], "error");

    assert!(events.any(|line| line == "event: scenes"));
    let second = list(&server);
    assert_all_loaded(&second, 70);
    expected["revision"] = server.get("s069").ok().json()["revision"].clone();
    expected.as_object_mut().unwrap().remove("loaded");
    assert_eq!(second[69], expected);
}
