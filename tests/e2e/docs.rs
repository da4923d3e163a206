//! The manual's examples. After a fence's language, `file=NAME` writes that file, `append=NAME`
//! adds to it, and `run` runs it. Each page has a folder of its own, and a server on it.

use std::path::Path;

use crate::support::{BINARY, NO_DISK_CACHE, Project, checkout};

fn run_page(page: &Path) -> usize {
    let (project, text) = (Project::with(&[]), std::fs::read_to_string(page).unwrap());
    let server = std::cell::LazyCell::new(|| {
        project.serve_with(". {checkout}/scenes --config {checkout}/config.toml")
    });
    let (mut scenes, mut examples) = (Vec::new(), 0);
    for fence in text.split("\n```").skip(1).step_by(2) {
        let (heading, body) = fence.split_once('\n').unwrap();
        let (language, action) = heading.split_once(' ').unwrap_or((heading, ""));
        let is_served = !action.is_empty() && body.contains("127.0.0.1:7420");
        let body = if is_served {
            body.replace("127.0.0.1:7420", &server.address)
        } else {
            body.to_owned()
        } + "\n";
        examples += usize::from(!action.is_empty());
        match action.split_once('=') {
            Some(("file", name)) => {
                project.write(name, body);
                scenes
                    .extend((language == "toml" && !name.ends_with("config.toml")).then_some(name));
            }
            Some(("append", name)) => {
                project.write(name, [project.read(name), body.into()].concat())
            }
            _ if action == "run" => {
                let (program, flag) = if language == "python" {
                    ("python3", "-c")
                } else {
                    ("bash", "-ec")
                };
                let path = format!(
                    "{}:{}",
                    Path::new(BINARY).parent().unwrap().display(),
                    std::env::var("PATH").unwrap()
                );
                let output = std::process::Command::new(program)
                    .args([flag, &body])
                    .env("PATH", path)
                    .envs(NO_DISK_CACHE)
                    .current_dir(project.path(""))
                    .output()
                    .unwrap();
                let said = String::from_utf8_lossy(&output.stdout)
                    + String::from_utf8_lossy(&output.stderr);
                assert!(
                    output.status.success(),
                    "{}:\n{body}\n{said}",
                    page.display()
                );
            }
            _ if language == "toml" => drop(
                toml::de::DeTable::parse(&body)
                    .unwrap_or_else(|error| panic!("{}: {error}", page.display())),
            ),
            _ => assert_eq!(action, "", "{}", page.display()),
        }
    }
    if !scenes.is_empty() {
        project
            .run(&format!("check {}", scenes.join(" ")))
            .expect(0, "0 errors, 0 warnings");
    }
    examples
}

fn pages() -> impl Iterator<Item = std::path::PathBuf> {
    let all = std::fs::read_dir(checkout().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([checkout().join("README.md")])
}

#[test]
#[ignore = "needs curl, and Python with NumPy and pytest"]
fn the_examples_run() {
    assert!(pages().map(|page| run_page(&page)).sum::<usize>() >= 20);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for target in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(
                page.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
