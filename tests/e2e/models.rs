//! Model files. The values follow from each format's specification.

use std::f64::consts::PI;

use base64::Engine;
use serde_json::{Value as Json, json};

use crate::support::strips::*;
use crate::support::{Project, assert_near};

/// A glTF file that a test writes. It begins with one white, unlit quad over the first pixel.
struct Gltf(Json);

impl Gltf {
    fn new() -> Self {
        let mut gltf = Self(json!({
            "asset": {"version": "2.0"}, "nodes": [{"mesh": 0}], "accessors": [], "bufferViews": [], "buffers": [],
            "materials": [{"extensions": {"KHR_materials_unlit": {}}}],
        }));
        let corners = gltf.floats(
            "VEC3",
            &[-2., -1., 0., -1., -1., 0., -2., 1., 0., -1., 1., 0.],
        );
        gltf.0["meshes"] = json!([{"primitives": [{"attributes": {"POSITION": corners}, "mode": 5, "material": 0}]}]);
        gltf
    }

    /// Adds an accessor, and gives its index.
    fn floats(&mut self, kind: &str, numbers: &[f32]) -> usize {
        let bytes: Vec<u8> = numbers
            .iter()
            .flat_map(|number| number.to_le_bytes())
            .collect();
        let index = self.0["accessors"].as_array().unwrap().len();
        let count = numbers.len()
            / kind
                .strip_prefix("VEC")
                .map_or(1, |digit| digit.parse().unwrap());
        let uri = format!(
            "data:application/octet-stream;base64,{}",
            base64::prelude::BASE64_STANDARD.encode(&bytes)
        );
        for (list, item) in [
            ("buffers", json!({"uri": uri, "byteLength": bytes.len()})),
            (
                "bufferViews",
                json!({"buffer": index, "byteLength": bytes.len()}),
            ),
            (
                "accessors",
                json!({"bufferView": index, "componentType": 5126, "type": kind, "count": count}),
            ),
        ] {
            self.0[list].as_array_mut().unwrap().push(item);
        }
        index
    }

    /// An animation that moves the first node along x, between the times 0 and 4.
    fn sliding(&mut self, name: &str, interpolation: &str, xs: &[f32]) -> Json {
        let times = self.floats("SCALAR", &[0.0, 4.0]);
        let places = self.floats(
            "VEC3",
            &xs.iter().flat_map(|x| [*x, 0.0, 0.0]).collect::<Vec<_>>(),
        );
        json!({
            "name": name, "samplers": [{"input": times, "output": places, "interpolation": interpolation}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        })
    }

    fn project(&self) -> Project {
        let project = sample("gltf-skin");
        project.write("model.gltf", self.0.to_string());
        project
    }
}

#[test]
fn gltf_materials_are_drawn_in_linear_light_with_their_samplers() {
    let (brown, grey, half_red, purple) = ([188, 124, 63], [137; 3], [188, 0, 0], [188, 0, 188]);
    assert_strips(&[
        ("gltf-base-color", [brown, brown, grey, grey]),
        ("gltf-emission", [R, R, G, G]),
        ("gltf-alpha-mask", [K, K, R, R]),
        ("gltf-alpha-blend", [half_red, half_red, purple, purple]),
        ("gltf-wrap", [R, G, G, G]),
        ("gltf-filter", [R, R, G, G]),
        ("gltf-texture-transform", [G, B, W, R]),
        ("gltf-transform-texcoord", [W, B, G, R]),
        ("gltf-points-lines", [Y, K, Y, Y]),
        ("gltf-texture-file-case", [R, G, B, W]),
    ]);
}

#[test]
fn skins_morph_targets_and_instances_place_the_mesh() {
    assert_strips(&[
        ("gltf-skin", [K, K, W, K]),
        ("gltf-morph", [K, W, K, K]),
        ("gltf-instancing", [K, W, K, W]),
    ]);
}

/// gltfpack, Draco's encoder and Basis Universal's packed the same four stripes.
#[test]
fn compressed_geometry_and_textures_are_unpacked() {
    for name in ["quantized", "meshopt", "draco", "webp", "uastc", "etc1s"] {
        let project = sample("gltf-compressed");
        project.edit("scene.toml", "model.gltf", &format!("{name}.glb"));
        let frame = project.render("scene.toml");
        // Basis Universal is lossy.
        let within = if ["uastc", "etc1s"].contains(&name) {
            4.0
        } else {
            0.0
        };
        for (x, wanted) in [R, G, B, W].into_iter().enumerate() {
            assert_near(frame.at(x, 0), &wanted.map(f64::from), within, (name, x));
        }
    }
}

#[test]
fn an_animation_is_chosen_by_name_and_follows_the_time_in_a_loop() {
    assert_colors(
        &sample("gltf-animation").render("scene.toml --time 2"),
        &[K, K, W, K],
        "the first",
    );
    let mut gltf = Gltf::new();
    // Halfway, a cubic between two zeros is at an eighth of the span times the tangents' difference.
    gltf.0["animations"] = json!([
        gltf.sliding("even", "LINEAR", &[0.0, 4.0]),
        gltf.sliding("jump", "STEP", &[1.0, 3.0]),
        gltf.sliding("swing", "CUBICSPLINE", &[0.0, 0.0, 4.0, -2.0, 0.0, 0.0]),
    ]);
    let playing = |name: &str| {
        let project = gltf.project();
        project.edit(
            "scene.toml",
            "\"model.gltf\"",
            &format!("'model.gltf', animation = '{name}'"),
        );
        project
    };
    for (name, time, wanted) in [
        ("even", 5, [K, W, K, K]),
        ("jump", 3, [K, W, K, K]),
        ("swing", 2, [K, K, K, W]),
        ("none", 2, [W, K, K, K]),
    ] {
        assert_colors(
            &playing(name).render(&format!("scene.toml --time {time}")),
            &wanted,
            name,
        );
    }
    playing("swign")
        .run("check scene.toml")
        .expect(1, "`swing`");
}

#[test]
fn a_node_with_two_parents_is_drawn_under_each_and_a_ring_is_refused() {
    let mut gltf = Gltf::new();
    gltf.0["nodes"] =
        json!([{"mesh": 0}, {"children": [0]}, {"children": [0], "translation": [2, 0, 0]}]);
    gltf.0["animations"] = json!([gltf.sliding("even", "LINEAR", &[0.0, 4.0])]);
    assert_colors(
        &gltf.project().render("scene.toml --time 1"),
        &[K, W, K, W],
        "shared",
    );
    gltf.0["nodes"][0]["children"] = json!([1]);
    gltf.project().run("check scene.toml").expect(1, "ring");
}

#[test]
fn only_a_two_sided_material_shows_its_back() {
    for (is_two_sided, wanted) in [(false, K), (true, W)] {
        let mut gltf = Gltf::new();
        gltf.0["nodes"] = json!([{"mesh": 0, "rotation": [0, 1, 0, 0]}, {"mesh": 0, "scale": [-1, 1, 1], "translation": [-3, 0, 0]}]);
        gltf.0["materials"][0]["doubleSided"] = is_two_sided.into();
        assert_colors(
            &gltf.project().render("scene.toml"),
            &[W, K, K, wanted],
            "mirrored, and turned",
        );
    }
}

#[test]
fn a_models_light_is_reflected_by_the_specifications_brdf() {
    let (color, roughness, slant) = (0.5, 0.6f64, 1f64);
    // The eye is along the normal, and the light `slant` from it.
    let (alpha2, n_l, n_h) = (roughness.powi(4), slant.cos(), (slant / 2.0).cos());
    let distribution = alpha2 / (PI * (n_h * n_h * (alpha2 - 1.0) + 1.0).powi(2));
    let specular = distribution * 0.5 / (n_l + (n_l * n_l * (1.0 - alpha2) + alpha2).sqrt());
    let fresnel = |head_on: f64| head_on + (1.0 - head_on) * (1.0 - n_h).powi(5);
    let dielectric = (1.0 - fresnel(0.04)) * color / PI + fresnel(0.04) * specular;
    let spot = json!({"type": "spot", "intensity": 12, "spot": {"innerConeAngle": 0.1, "outerConeAngle": 0.2}});
    for (metallic, brdf) in [(0, dielectric), (1, fresnel(color) * specular)] {
        // From a distance of 2, each gives 3 lux.
        for light in [
            json!({"type": "directional", "intensity": 3}),
            json!({"type": "point", "intensity": 12}),
            spot.clone(),
        ] {
            let mut gltf = Gltf::new();
            gltf.0["materials"] = json!([{"pbrMetallicRoughness": {"baseColorFactor": [color, color, color, 1], "metallicFactor": metallic, "roughnessFactor": roughness}}]);
            gltf.0["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
            gltf.0["nodes"] = json!([{"mesh": 0}, {
                "translation": [2.0 * slant.sin() - 1.5, 0, 2.0 * n_l], "rotation": [0, (slant / 2.0).sin(), 0, n_h],
                "extensions": {"KHR_lights_punctual": {"light": 0}},
            }]);
            let project = gltf.project();
            project.edit(
                "scene.toml",
                "ambient = 1 }",
                "ambient = 0 }\nframebuffers.output.color = 'rgba32f'",
            );
            assert_near(
                project.render("scene.toml").at(0, 0),
                &[3.0 * brdf * n_l; 3],
                1e-3,
                (metallic, light),
            );
        }
    }
}

#[test]
fn a_decal_shows_on_the_surface_that_it_lies_in() {
    let mut gltf = Gltf::new();
    let (surface, plain) = (
        gltf.0["meshes"][0]["primitives"][0].clone(),
        gltf.0["materials"][0].clone(),
    );
    gltf.0["meshes"][0]["primitives"] = json!([surface, surface]);
    gltf.0["meshes"][0]["primitives"][0]["material"] = 1.into();
    gltf.0["materials"] = json!([plain, {"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 0.5]}, "extensions": plain["extensions"]}]);
    assert_colors(
        &gltf.project().render("scene.toml"),
        &[[255, 188, 188], K, K, K],
        "half red",
    );
}

#[test]
fn a_model_alone_is_not_washed_out_by_its_own_sun() {
    let mut gltf = Gltf::new();
    gltf.0["materials"] = json!([{"pbrMetallicRoughness": {"baseColorFactor": [0.1, 0.2, 0.4, 1], "metallicFactor": 0}}]);
    gltf.0["extensions"] =
        json!({"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": 100_000}]}});
    gltf.0["nodes"] = json!([{"mesh": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}}]);
    let frame = gltf.project().render("model.gltf --size 16x16");
    let [red, green, blue] = [0, 1, 2].map(|channel| frame.at(8, 8)[channel]);
    assert!(
        60.0 < red && red + 20.0 < green && green + 20.0 < blue,
        "{red} {green} {blue}"
    );
}

#[test]
fn a_pass_looks_through_a_camera_of_the_file() {
    let mut gltf = Gltf::new();
    gltf.0["cameras"] = json!([{"name": "left", "type": "orthographic", "orthographic": {"xmag": 2, "ymag": 0.5, "znear": 0.1, "zfar": 9}}]);
    gltf.0["nodes"] = json!([{"mesh": 0}, {"camera": 0, "translation": [-2, 0, 3]}]);
    let project = gltf.project();
    project.edit("scene.toml", "clear = 0", "camera = 'model.left'");
    assert_colors(&project.render("scene.toml"), &[K, K, W, K], "moved");
}

#[test]
fn a_users_shader_gets_the_posed_mesh_and_the_materials_values() {
    let mut gltf = Gltf::new();
    gltf.0["animations"] = json!([gltf.sliding("even", "LINEAR", &[0.0, 4.0])]);
    gltf.0["materials"] = json!([{"pbrMetallicRoughness": {"baseColorFactor": [0.2, 0, 0, 1], "metallicFactor": 0.4, "roughnessFactor": 0.6}}]);
    let project = gltf.project();
    project.edit(
        "scene.toml",
        "clear = 0",
        "vertex = 'a.vert'\nfragment = 'a.frag'",
    );
    project.write(
        "a.vert",
        "attribute vec4 position; uniform mat4 mvp; void main() { gl_Position = mvp * position; }",
    );
    project.write("a.frag", "uniform vec4 base_color; uniform float metallic, roughness; void main() { gl_FragColor = vec4(base_color.r, metallic, roughness, 1); }");
    assert_colors(
        &project.render("scene.toml --time 1"),
        &[K, [51, 102, 153], K, K],
        "own",
    );
}

#[test]
fn an_unknown_extension_is_named() {
    let mut gltf = Gltf::new();
    gltf.0["extensionsUsed"] = json!(["KHR_materials_sheen"]);
    gltf.project()
        .run("check scene.toml")
        .expect(0, "uses KHR_materials_sheen");
    gltf.0["extensionsRequired"] = json!(["KHR_materials_sheen"]);
    gltf.project()
        .run("check scene.toml")
        .expect(1, "requires KHR_materials_sheen");
}

#[test]
fn obj_and_mtl_are_read_as_exporters_write_them() {
    assert_strips(&[
        ("obj-some-without-vt", [R, G, B, W]),
        ("obj-usemtl-case", [R; 4]),
        ("obj-map-kd-lower", [R, G, B, W]),
        ("obj-map-scale", [R, G, R, G]),
        ("obj-ns-zero", [R; 4]),
        ("obj-mtl-file-case", [R; 4]),
        ("obj-texture-folder-case", [R, G, B, W]),
    ]);
    let matte = sample("obj-ns-zero");
    matte.edit("model.mtl", "illum 1", "illum 2");
    assert_colors(&matte.render("scene.toml"), &[R; 4], "as MeshLab writes it");
    sample("obj-cut-short")
        .run("check scene.toml")
        .expect(0, "model.obj:6");
    let project = sample("obj-usemtl-case");
    project.edit("model.obj", "PAINT", "varnish");
    project
        .run("check scene.toml")
        .expect(0, "no material `varnish`");
}

#[test]
fn ply_and_stl_are_read_as_text_and_binary() {
    let triangles = ["ply-ascii", "ply-binary", "stl-ascii", "stl-binary"];
    assert_strips(&triangles.map(|folder| (folder, [W, W, K, K])));
    assert_strips(&[("ply-cloud", [R, K, G, K])]);
}

#[test]
fn a_ply_header_may_have_loose_spaces_any_comment_and_carriage_returns() {
    let project = sample("ply-binary");
    let file = project.read("model.ply");
    let end = file
        .windows(11)
        .position(|word| word == b"end_header\n")
        .unwrap()
        + 11;
    let header = String::from_utf8_lossy(&file[4..end])
        .replace(' ', " \t ")
        .replace('\n', "\r");
    project.write(
        "model.ply",
        [b"ply\rCr\xe9\xe9 par\r", header.as_bytes(), &file[end..]].concat(),
    );
    assert_colors(
        &project.render("scene.toml"),
        &[W, W, K, K],
        "as Rhino writes it",
    );
}

#[test]
fn a_vertex_that_is_not_finite_does_not_count_for_the_fit() {
    let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    let project = Project::with(&[
        ("a.obj", triangle),
        ("b.obj", &format!("{triangle}v inf nan 0\nf 1 1 4\n")),
    ]);
    assert_eq!(
        project.render("a.obj --size 8x8"),
        project.render("b.obj --size 8x8")
    );
}

#[test]
fn a_model_alone_is_fitted_in_view() {
    let frame = sample("direct-model").render("model.glb --size 32x32");
    let red = frame
        .pixels()
        .filter(|(.., pixel)| pixel[..3] == [255.0, 0.0, 0.0])
        .count();
    assert!(red > 32 * 32 / 2, "{red} red pixels");
    for (x, y) in [(0, 16), (31, 16), (16, 0), (16, 31)] {
        assert!(frame.at(x, y)[0] < 255.0, "it reaches the edge at {x}, {y}");
    }
}

#[test]
fn a_broken_model_is_an_error_with_its_name_and_none_of_its_bytes() {
    for (folder, name) in [
        ("direct-model", "model.glb"),
        ("gltf-skin", "model.gltf"),
        ("ply-binary", "model.ply"),
        ("stl-binary", "model.stl"),
        ("stl-ascii", "model.stl"),
    ] {
        let project = sample(folder);
        let whole = project.read(name);
        for content in [&whole[..whole.len() - 30], b"\x89PNG\x01\x02secret\x00\xff"] {
            project.write(name, content);
            let ran = project
                .run(&format!("render {name} -o a.png"))
                .expect(1, name);
            assert!(
                !ran.text.contains("secret") && !ran.text.contains('\0'),
                "{}",
                ran.text
            );
        }
    }
    let mut gltf = Gltf::new();
    gltf.0["accessors"][0] = json!({"componentType": 5126, "type": "VEC3", "count": 2_000_000_000});
    gltf.project()
        .run("check scene.toml")
        .expect(1, "model.gltf");
}
