//! `PUT .../sources/PATH`.

use crate::support::{Answer, Server, flat_project, painting};

fn put(server: &Server, path: &str, etag: &str, text: &str) -> Answer {
    server.ask(
        &format!("PUT flat/sources/{path}"),
        &[("if-match", etag)],
        text,
    )
}

#[test]
fn saving_needs_the_flag_the_role_and_the_files_etag() {
    let project = flat_project();
    project.write("notes.txt", "mine");
    let (old, new) = (project.read("flat.wgsl"), painting("", "vec4f(1.0)"));
    let server = project.serve();
    let etag = server
        .get("flat/sources/flat.wgsl")
        .ok()
        .header("etag")
        .to_owned();
    put(&server, "flat.wgsl", &etag, &new).refused(403, "--edit");
    put(
        &project.serve_with(". --edit --token lead --viewer-token look"),
        "flat.wgsl?token=look",
        &etag,
        &new,
    )
    .refused(403, "viewer");

    let server = project.serve_with(". --edit");
    assert_eq!(server.get("flat/sources").json()["files"][1]["etag"], etag);
    server
        .ask("PUT flat/sources/flat.wgsl", &[], &new)
        .refused(428, "If-Match");
    put(&server, "flat.wgsl", "*", &new).refused(428, "If-Match");
    for path in [
        "notes.txt",
        "new.wgsl",
        "..%2Fflat.wgsl",
        "builtin:shaders/color.wgsl",
    ] {
        put(&server, path, &etag, &new).refused(404, "unknown source");
    }
    let draft = server
        .ask("POST /v1/drafts", &[], r#"{"from": "flat"}"#)
        .json()["name"]
        .as_str()
        .unwrap()
        .to_owned();
    server
        .ask(
            &format!("PUT {draft}/sources/flat.wgsl"),
            &[("if-match", &etag)],
            &new,
        )
        .refused(403, "no file on the disk");
    assert_eq!(
        (project.read("flat.wgsl"), project.read("notes.txt")),
        (old, b"mine".to_vec())
    );

    let saved = put(&server, "flat.wgsl", &etag, &new)
        .ok()
        .header("etag")
        .to_owned();
    assert_eq!(
        (
            project.read("flat.wgsl"),
            server.frame("flat", "time=0").values[0]
        ),
        (new.clone().into_bytes(), 255.0)
    );
    put(&server, "flat.wgsl", &etag, "lost").refused(412, "has changed");
    project.write("flat.wgsl", format!("// from elsewhere\n{new}"));
    put(&server, "flat.wgsl", &saved, "lost").refused(412, "has changed");
    assert!(project.read("flat.wgsl").starts_with(b"// from elsewhere"));
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let latin = |text: &str| -> Vec<u8> { text.chars().map(|letter| letter as u8).collect() };
    let marked = |text: &str| format!("\u{feff}{text}").into_bytes();
    let project = flat_project();
    let server = project.serve_with(". --edit");
    for encode in [&utf16 as &dyn Fn(&str) -> Vec<u8>, &marked, &latin] {
        // One line has another end than the rest, and keeps it.
        project.write(
            "flat.toml",
            encode("# café\r\n[[passes]]\r\n# odd\nshader = 'flat.wgsl'\r\n"),
        );
        let read = server.get("flat/sources/flat.toml").ok();
        assert_eq!(
            read.text(),
            "# café\n[[passes]]\n# odd\nshader = 'flat.wgsl'\n"
        );
        put(
            &server,
            "flat.toml",
            read.header("etag"),
            &read.text().replace("# café\n", "# thé\n\n"),
        )
        .ok();
        assert_eq!(
            project.read("flat.toml"),
            encode("# thé\r\n\r\n[[passes]]\r\n# odd\nshader = 'flat.wgsl'\r\n")
        );
    }
    let read = server.get("flat/sources/flat.toml").ok();
    put(&server, "flat.toml", read.header("etag"), "# 茶").refused(422, "has no `茶`");
    assert_eq!(server.get("flat/sources/flat.toml").text(), read.text());
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_permissions_stay() {
    use std::os::unix::fs::PermissionsExt;
    let project = flat_project();
    std::fs::rename(project.path("flat.wgsl"), project.path("real.wgsl")).unwrap();
    std::os::unix::fs::symlink("real.wgsl", project.path("flat.wgsl")).unwrap();
    std::fs::set_permissions(project.path("real.wgsl"), PermissionsExt::from_mode(0o640)).unwrap();
    let server = project.serve_with(". --edit");
    put(
        &server,
        "flat.wgsl",
        server.get("flat/sources/flat.wgsl").header("etag"),
        "// new",
    )
    .ok();
    assert!(project.path("flat.wgsl").is_symlink() && project.read("real.wgsl") == b"// new");
    assert_eq!(
        project
            .path("real.wgsl")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
}
