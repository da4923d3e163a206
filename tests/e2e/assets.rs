//! Image and model files, and text as people save it.

use base64::Engine;
use image::{DynamicImage, ImageFormat, Luma, Rgb, Rgba};
use serde_json::json;

use crate::support::{Array, Project, assert_near, painting};

/// The texels of a file, as a shader reads them.
fn texels(name: &str, file: &[u8], size: [u32; 2]) -> Array {
    let scene = format!(
        "size = {size:?}\n[textures.t]\nfile = '{name}'\n[framebuffers.output]\ncolor = 'rgba32f'\n[[passes]]\neffect = 'copy'\ninput = 't'"
    );
    let project = Project::with(&[("a.toml", &scene)]);
    project.write(name, file);
    project.render("a.toml")
}

fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

#[test]
fn image_files_keep_their_values_and_their_way_up() {
    let bytes = image::ImageBuffer::from_fn(1, 2, |_, y| Rgb([51u8, 102 * y as u8, 255]));
    let floats = image::ImageBuffer::from_fn(1, 2, |_, y| Rgb([0.5f32, 40.0 * y as f32, 2.0]));
    let cases = [
        (
            "a.TGA",
            encoded(bytes.clone(), ImageFormat::Tga),
            [0.2, 0.4, 1.0, 1.0],
        ),
        (
            "a.bmp",
            encoded(bytes.clone(), ImageFormat::Bmp),
            [0.2, 0.4, 1.0, 1.0],
        ),
        (
            "misnamed.jpg",
            encoded(bytes, ImageFormat::Png),
            [0.2, 0.4, 1.0, 1.0],
        ),
        (
            "grey.png",
            encoded(
                image::ImageBuffer::from_fn(1, 2, |_, y| Luma([51 * y as u8])),
                ImageFormat::Png,
            ),
            [0.2, 0.2, 0.2, 1.0],
        ),
        (
            "deep.png",
            encoded(
                image::ImageBuffer::from_fn(1, 2, |_, y| {
                    Rgba([1, 2, 3, 4u16].map(|c| c * y as u16))
                }),
                ImageFormat::Png,
            ),
            [1.0, 2.0, 3.0, 4.0].map(|c| c / 65535.0),
        ),
        (
            "a.hdr",
            encoded(floats.clone(), ImageFormat::Hdr),
            [0.5, 40.0, 2.0, 1.0],
        ),
        (
            "a.exr",
            encoded(floats, ImageFormat::OpenExr),
            [0.5, 40.0, 2.0, 1.0],
        ),
    ];
    for (name, file, lower) in cases {
        assert_near(texels(name, &file, [1, 2]).at(0, 1), &lower, 1e-6, name);
    }
}

#[test]
fn a_jpeg_is_turned_as_its_exif_says() {
    let plain = encoded(
        image::ImageBuffer::from_fn(16, 8, |x, _| Luma([if x < 8 { 255u8 } else { 0 }])),
        ImageFormat::Jpeg,
    );
    // Orientation 6: to be turned a quarter clockwise, so the left comes to the top.
    let exif =
        b"\xff\xe1\x00\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let turned = texels("a.jpg", &[&plain[..2], exif, &plain[2..]].concat(), [8, 16]);
    assert_near(
        &[turned.at(7, 2)[0], turned.at(0, 13)[0]],
        &[1.0, 0.0],
        0.02,
        "top and bottom",
    );
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

#[test]
fn ktx_files_of_both_versions_are_read() {
    // BGR bytes in rows padded to four, the bottom row first.
    let header = words(&[
        0x0403_0201,
        0x1401,
        1,
        0x80E0,
        0x8051,
        0x1907,
        1,
        2,
        0,
        0,
        1,
        1,
        0,
        8,
    ]);
    let first = [
        &b"\xabKTX 11\xbb\r\n\x1a\n"[..],
        &header,
        &[255, 0, 51, 0, 0, 255, 0, 0],
    ]
    .concat();
    assert_near(
        &texels("a.ktx", &first, [1, 2]).values,
        &[0.0, 1.0, 0.0, 1.0, 0.2, 0.0, 1.0, 1.0],
        1e-6,
        "KTX",
    );

    // One BC1 block of red and blue: the first row takes the first colour, the others the second.
    let header = words(&[
        131, 1, 4, 4, 0, 0, 1, 1, 0, 104, 4, 0, 0, 0, 0, 0, 0, 108, 0, 8, 0, 8, 0, 4,
    ]);
    let second = [
        &b"\xabKTX 20\xbb\r\n\x1a\n"[..],
        &header,
        &[0x00, 0xf8, 0x1f, 0x00, 0x00, 0x55, 0x55, 0x55],
    ]
    .concat();
    let block = texels("a.ktx2", &second, [4, 4]);
    assert_eq!(
        [block.at(3, 0), block.at(0, 3)],
        [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]]
    );
}

/// A model under white ambient light, seen from the front, one pixel a unit, with back faces culled.
fn model_scene(file: &str, keys: &str) -> String {
    format!(
        "size = [4, 4]\n[camera]\nheight = 4\n[lights.flat]\nposition = [0, 0, 9]\nintensity = 0\nambient = 1\n[meshes.m]\nfile = '{file}'\n{keys}\n[[passes]]\ncull = 'back'\ndraws = [{{ mesh = 'm' }}]"
    )
}

#[test]
fn an_obj_has_concave_polygons_negative_indices_materials_and_textures() {
    let obj = "mtllib my materials.mtl\nv 10 0 0\nv 12 0 0\nv 12 1 0\nv 11 1 0\nv 11 2 0\nv 10 2 0\nvt 0.5 0.25\nvt 0.5 0.75\n\
               usemtl paint\nf -4/1 -3/1 -2/1 -1/1 -6/1 -5/1 # an L\n";
    let project = Project::with(&[
        ("a.toml", &model_scene("art/a.OBJ", "fit = 4")),
        ("art/a.OBJ", obj),
        (
            "art/my materials.mtl",
            "newmtl paint\nKd 1 0.4 1\nmap_Kd -s 1 1 1 maps\\two rows.png\n",
        ),
    ]);
    project.write_png("art/maps/two rows.png", [1, 2], |_, y| {
        [255, 255, 255 * y as u8, 255]
    });
    let frame = project.render("a.toml");
    assert_eq!(
        [frame.at(0, 0), frame.at(3, 3), frame.at(2, 1)],
        [
            [255.0, 102.0, 255.0, 255.0],
            [255.0, 102.0, 255.0, 255.0],
            [0.0; 4]
        ]
    );

    std::fs::remove_file(project.path("art/my materials.mtl")).unwrap();
    project
        .run("render a.toml -o a.png")
        .expect(0, "without its materials");
    project.edit("art/a.OBJ", "v 12 1 0", "v 12 1,5 0");
    project.run("check a.toml").expect(1, "a.OBJ:4:");
}

#[test]
fn a_gltf_has_nodes_mirrors_strips_and_sparse_interleaved_data() {
    // A unit square as a strip, with a spare number after each vertex. The sparse part mends the last.
    let numbers = [
        0.0f32, 0.0, 0.0, 9.0, 1.0, 0.0, 0.0, 9.0, 0.0, 1.0, 0.0, 9.0, 0.0, 0.0, 0.0, 9.0, 1.0,
        1.0, 0.0,
    ];
    let buffer = [words(&numbers.map(f32::to_bits)), words(&[3])].concat();
    let mut document = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"translation": [0, 1, 0], "children": [1, 2]}, {"mesh": 0, "translation": [1, 0, 0]}, {"mesh": 0, "scale": [-2, 1, 1]}],
        "meshes": [{"primitives": [{"mode": 5, "attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.2, 0, 0, 1]}, "extensions": {"KHR_materials_unlit": {}}}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0],
            "sparse": {"count": 1, "values": {"bufferView": 1}, "indices": {"bufferView": 2, "componentType": 5125}}}],
        "bufferViews": [{"buffer": 0, "byteLength": 64, "byteStride": 16}, {"buffer": 0, "byteOffset": 64, "byteLength": 12}, {"buffer": 0, "byteOffset": 76, "byteLength": 4}],
        "buffers": [{"byteLength": 80}],
    });
    let text = format!("{:<2048}", document.to_string());
    let binary = [
        &words(&[0x4654_6C67, 2, 2048 + 108, 2048, 0x4E4F_534A])[..],
        text.as_bytes(),
        &words(&[80, 0x4E_4942]),
        &buffer,
    ]
    .concat();
    let project = Project::with(&[
        ("a.toml", &model_scene("a.gltf", "")),
        ("b.toml", &model_scene("b.glb", "")),
    ]);
    document["buffers"][0]["uri"] = format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(&buffer)
    )
    .into();
    project.write("a.gltf", document.to_string());
    project.write("b.glb", &binary);
    for scene in ["a.toml", "b.toml"] {
        let reds: Vec<f64> = project
            .render(scene)
            .pixels()
            .map(|(.., pixel)| pixel[0])
            .collect();
        // The factor is linear: 255 * (1.055 * 0.2^(1 / 2.4) - 0.055) is 123.6.
        let wanted = [[123.6, 123.6, 0.0, 123.6], [0.0; 4], [0.0; 4], [0.0; 4]].concat();
        assert_near(&reds, &wanted, 0.6, scene);
    }

    project.write("b.glb", &binary[..binary.len() - 30]);
    project.run("check b.toml").expect(1, "invalid glTF");
    document["buffers"][0]["uri"] = "%2E%2E/secret.bin".into();
    project.write("a.gltf", document.to_string());
    project.run("check a.toml").expect(1, "outside the root");
}

#[test]
fn files_as_people_save_them_give_the_same_picture() {
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let project = Project::with(&[]);
    project.write("A.TOML", utf16("size = [2.0, 2]\r\nscript = 'Mes scènes\\a.LUA'\r\n[framebuffers.output]\r\ncolor = 'RGBA8'\r\n[params]\r\ntint = '#FF6633'\r\n"));
    project.write("Mes scènes/a.LUA", b"-- caf\xe9\r\nscene.pass({ fragment = 'a b.FRAG', blend = 'Alpha', uniforms = { gain = 1 } })\r\nscene.pass({ shader = 'b.WGSL', write_mask = 'A' })");
    // The Big5 character in the comment ends in the byte of a backslash.
    project.write("Mes scènes/a b.FRAG", b"// \xb0\xa1\xa5\\\r\nuniform vec3 tint; uniform float gain;\r\nvoid main() { gl_FragColor = vec4(tint * gain, 1); }");
    project.write(
        "Mes scènes/b.WGSL",
        format!("\u{feff}{}", painting("", "vec4f(0.2)")),
    );
    assert_eq!(
        project.render("A.TOML").at(0, 0),
        [255.0, 102.0, 51.0, 51.0]
    );
}

#[test]
fn a_shader_alone_is_a_scene_whose_uniforms_are_parameters() {
    let wave = "uniform float u_time; uniform vec2 u_resolution; uniform float gain = 0.1; uniform bool on = true; uniform vec3 tint;\n\
        void main() { gl_FragColor = vec4(gl_FragCoord.y / u_resolution.y, on ? u_time * gain : 0.0, tint.b, 1.0); }";
    let project = Project::with(&[("wave.frag", wave), ("a.geom", "void main() {}")]);
    let server = project.serve_with("wave.frag");
    assert_eq!(
        server.get("wave/params").json(),
        json!({"gain": 0.1, "on": true, "tint": [0.0, 0.0, 0.0]})
    );
    assert_near(
        server
            .frame("wave", "size=1x2&time=2&set.gain=0.2&set.tint=%230000ff")
            .at(0, 0),
        &[191.25, 102.0, 255.0],
        0.5,
        "wave",
    );
    project
        .run("check wave.frag a.geom")
        .expect(1, "must specify an input layout");
}

#[test]
fn a_cut_off_jpeg_is_refused() {
    let project = Project::with(&[(
        "a.toml",
        "textures.t.file = 't.jpg'\n[[passes]]\neffect = 'copy'\ninput = 't'",
    )]);
    image::RgbImage::from_fn(64, 64, |x, y| [(x * y) as u8; 3].into())
        .save(project.path("t.jpg"))
        .unwrap();
    project.run("check a.toml").expect(0, "0 errors");
    let whole = project.read("t.jpg");
    project.write("t.jpg", &whole[..whole.len() * 3 / 4]);
    project.run("check a.toml").expect(1, "cut off");
}

#[test]
fn a_material_may_have_one_number_for_grey_and_a_path_from_another_machine() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [2, 2]\nmeshes.m.file = 'a.obj'\n[[passes]]\nshader = 'a.wgsl'\ndraws = [{ mesh = 'm' }]",
        ),
        (
            "a.obj",
            "mtllib a.mtl\nv -9 -9 0\nv 9 -9 0\nv 0 9 0\nvt 0\nusemtl a\nf 1/1 2/1 3/1\n",
        ),
        ("a.mtl", "newmtl a\nKd 0.2\nmap_Kd C:\\Models\\WOOD.PNG\n"),
        (
            "a.wgsl",
            "var<uniform> Kd: vec3f; var diffuse_map: texture_2d<f32>;\n\
            @vertex fn place(@location(0) position: vec3f) -> @builtin(position) vec4f { return vec4f(position, 1.0); }\n\
            @fragment fn paint() -> @location(0) vec4f { return vec4f(Kd, textureLoad(diffuse_map, vec2i(0), 0).r); }",
        ),
    ]);
    project.write_png("wood.png", [1, 1], |_, _| [77; 4]);
    assert_eq!(project.render("a.toml").at(0, 0), [51.0, 51.0, 51.0, 77.0]);
}
