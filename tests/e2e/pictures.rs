//! Picture files beyond the plain ones: compressed, as arrays, and moving.

use std::io::Write;

use crate::support::strips::*;
use crate::support::{Project, assert_near};

/// A scene that copies a texture with these keys to its frame.
fn showing(size: [u32; 2], keys: &str) -> Project {
    let scene = format!(
        "size = {size:?}\ntextures.t = {{ {keys} }}\n[[passes]]\neffect = 'copy'\ninput = 't'"
    );
    Project::with(&[("a.toml", &scene)])
}

/// One level of 4x4 texels.
fn ktx2(vulkan_format: u32, compression: u32, data: &[u8], unpacked: u32) -> Vec<u8> {
    let header = [
        vulkan_format,
        1,
        4,
        4,
        0,
        0,
        1,
        1,
        compression,
        104,
        4,
        0,
        0,
        0,
        0,
        0,
        0,
    ];
    let level = [108, 0, data.len() as u32, 0, unpacked, 0];
    let words = header
        .into_iter()
        .chain(level)
        .chain([4])
        .flat_map(u32::to_le_bytes);
    b"\xabKTX 20\xbb\r\n\x1a\n"
        .iter()
        .copied()
        .chain(words)
        .chain(data.iter().copied())
        .collect()
}

#[test]
fn each_format_gives_its_texels() {
    assert_strips(&[
        ("webp", [R, G, B, W]),
        ("tiff", [R, G, B, W]),
        ("npy", [R, G, B, W]),
        ("dds", [R, R, B, B]),
        ("exr-one-channel", [K, [64; 3], [191; 3], W]),
        ("ktx2-bc1-rgb", [B, R, K, K]),
    ]);
    assert_eq!(
        sample("ktx2-bc1-rgb").render("scene.toml").at(3, 0)[3],
        255.0
    );
}

#[test]
fn ktx_holds_etc_astc_and_zlib() {
    // Base colours of 4 bits, each doubled, plus the first modifier, which is 2.
    let etc = [0x33, 0x66, 0x99, 0, 0, 0, 0, 0];
    // A block of one colour, with 16 bits a channel.
    let astc = [
        0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 53, 53, 104, 104, 155, 155, 255, 255,
    ];
    // Each channel in 512ths.
    let shared: u32 = 106 | 209 << 9 | 311 << 18 | 15 << 27;
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    zlib.write_all(&[53, 104, 155, 255].repeat(16)).unwrap();
    for (name, file) in [
        ("etc", ktx2(147, 0, &etc, 8)),
        ("astc", ktx2(157, 0, &astc, 16)),
        ("rgb9e5", ktx2(123, 0, &shared.to_le_bytes().repeat(16), 64)),
        ("zlib", ktx2(37, 3, &zlib.finish().unwrap(), 64)),
    ] {
        let project = showing([4, 4], "file = 'a.ktx2'");
        project.write("a.ktx2", file);
        assert_colors(&project.render("a.toml"), &[[53, 104, 155]; 16], name);
    }
}

/// The texels are those that Mesa's decoders give.
#[test]
fn astc_mixes_endpoint_modes_and_etc_has_transparent_black() {
    let mixed = [
        159, 11, 45, 223, 193, 34, 176, 17, 129, 143, 194, 220, 62, 148, 140, 225,
    ];
    let cut_out = [122, 90, 194, 205, 96, 172, 21, 112];
    for (file, wanted) in [
        (ktx2(157, 0, &mixed, 16), [3.0, 8.0, 108.0, 57.0]),
        (ktx2(149, 0, &cut_out, 8), [0.0; 4]),
    ] {
        let project = Project::with(&[]);
        project.write("a.ktx2", file);
        assert_near(
            project.render("a.ktx2").at(0, 3),
            &wanted,
            1.0,
            "lower left",
        );
    }
}

#[test]
fn an_animation_follows_the_time_in_a_loop() {
    let project = sample("gif-animated");
    project
        .run("render scene.toml --frames 0..60 -o a.apng")
        .expect(0, "");
    for file in ["picture.gif", "a.apng"] {
        for (time, wanted) in [(0.25, R), (0.75, G), (1.25, R)] {
            assert_colors(
                &project.render(&format!("{file} --time {time} --size 4x1")),
                &[wanted; 4],
                file,
            );
        }
    }
}

#[test]
fn numbered_pictures_play_in_the_order_of_their_numbers() {
    for pattern in ["%d", "*"] {
        let project = showing([1, 1], &format!("file = 'shots/s{pattern}.png', fps = 2"));
        for (number, [r, g, b]) in [(8, R), (9, G), (10, B)] {
            project.write_png(&format!("shots/s{number}.png"), [1, 1], |_, _| {
                [r, g, b, 255]
            });
        }
        for (time, wanted) in [(0.0, R), (0.5, G), (1.4, B), (1.5, R)] {
            assert_colors(
                &project.render(&format!("a.toml --time {time}")),
                &[wanted],
                pattern,
            );
        }
    }
}

#[test]
fn a_picture_alone_is_shown_at_its_own_size() {
    let frame = sample("direct-picture").render("photo.jpg");
    assert_eq!((frame.width, frame.height), (4, 1));
    assert_near(frame.at(2, 0), &[200.0, 100.0, 50.0], 2.0, "JPEG");
}

#[test]
fn a_broken_picture_is_an_error_with_its_name() {
    for (folder, name) in [
        ("webp", "picture.webp"),
        ("tiff", "picture.tif"),
        ("npy", "picture.npy"),
        ("dds", "picture.dds"),
        ("exr-one-channel", "picture.exr"),
        ("ktx2-bc1-rgb", "picture.ktx2"),
    ] {
        let project = sample(folder);
        let whole = project.read(name);
        for content in [&whole[..whole.len() / 2], b"\x01\x02secret"] {
            project.write(name, content);
            let ran = project
                .run(&format!("render {name} -o a.png"))
                .expect(1, name);
            assert!(!ran.text.contains("secret"), "{}", ran.text);
        }
    }
    let mut huge = ktx2(37, 3, &[0; 8], 64);
    huge[20..28].copy_from_slice(&[0, 0, 0, 1, 0, 0, 0, 1]);
    let project = showing([1, 1], "file = 'a.ktx2'");
    project.write("a.ktx2", huge);
    project.run("check a.toml").expect(1, "16777216");
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_where_the_command_names_it_or_a_root_allows_it() {
    let project = showing([1, 1], "file = 'maps/a.png'");
    project.write_png("outside/a.png", [1, 1], |_, _| [0, 255, 0, 255]);
    project.write("work/a.toml", project.read("a.toml"));
    std::os::unix::fs::symlink("../outside", project.path("work/maps")).unwrap();
    let render = |arguments: &str| {
        let mut command = project.command(&format!("render {arguments} -o -"));
        command.current_dir(project.path("work")).output().unwrap()
    };
    let refusal = String::from_utf8(render("a.toml").stderr).unwrap();
    assert!(
        refusal.contains("link") && refusal.contains("maps"),
        "{refusal}"
    );
    assert_eq!(render("a.toml --root ../outside").stdout, [0, 255, 0, 255]);
    assert_eq!(render("maps/a.png").stdout, [0, 255, 0, 255]);
}
