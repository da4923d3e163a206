//! The gallery that is built into the binary, far from the checkout.

use serde_json::json;

use crate::support::Project;

#[test]
fn every_scene_is_described_and_free_of_warnings() {
    let project = Project::with(&[]);
    let server = project.serve_with("");
    let scenes = server.get("/v1/scenes").json()["scenes"]
        .as_array()
        .unwrap()
        .clone();
    assert!(scenes.len() >= 35);
    for name in scenes.iter().map(|scene| scene["name"].as_str().unwrap()) {
        let scene = server.get(name).json();
        assert_eq!(scene["diagnostics"], json!([]), "{name}");
        assert!(
            scene["title"].is_string()
                && scene["description"].is_string()
                && scene["tests"][0].is_string(),
            "{name}"
        );
    }
}

/// The references were made on Mesa's Vulkan driver, so a run on GL shows that the two agree.
#[test]
#[ignore = "needs one of Mesa's CPU drivers"]
fn every_scene_matches_its_reference() {
    Project::with(&[])
        .run("test")
        .expect(0, " passed, 0 failed");
}

#[test]
fn deferred_shading_equals_forward_shading() {
    let project = Project::with(&[]);
    let [deferred, forward] = ["deferred", "forward"].map(|shading| {
        project
            .render(&format!(
                "deferred --time 1 --size 161x91 --set shading={shading}"
            ))
            .values
    });
    let differences: Vec<f64> = deferred
        .iter()
        .zip(&forward)
        .map(|(a, b)| (a - b).abs())
        .collect();
    // The G-buffer rounds albedo to 8 bits, which shows only in the darkest colours.
    assert!(
        differences.iter().all(|difference| *difference <= 4.0)
            && differences.iter().sum::<f64>() < 0.25 * differences.len() as f64
    );
    assert!(deferred.iter().any(|value| (60.0..200.0).contains(value)));
}

#[test]
fn new_writes_a_project_that_passes_its_tests_and_replaces_nothing() {
    let project = Project::with(&[]);
    project.run("new fresh").expect(0, "hello");
    project.run("test fresh/scenes").expect(0, "1 passed");
    let schema: serde_json::Value =
        serde_json::from_slice(&project.read("fresh/.framewright/scene.schema.json")).unwrap();
    assert_eq!(
        schema["properties"]["passes"]["items"]["properties"]["cull"]["anyOf"][0]["enum"],
        json!(["none", "back", "front"])
    );
    assert!(
        String::from_utf8(project.read("fresh/.framewright/framewright.lua"))
            .unwrap()
            .contains("---@field draws? (Draw)[]")
    );

    project.write("fresh/scenes/hello.lua", "-- mine");
    project.run("new fresh").expect(2, "exists already");
    assert_eq!(project.read("fresh/scenes/hello.lua"), b"-- mine");
    project
        .run("new other --from blom")
        .expect(2, "did you mean `bloom`?");
    project.run("new other --from bloom").expect(0, "bloom");
    assert_eq!(
        project.render("other/scenes/bloom.toml --size 32x18"),
        project.render("bloom --size 32x18")
    );
    project.run("completions bash").expect(0, "--listen");
}
