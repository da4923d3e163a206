use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Array, Server};

pub const BINARY: &str = env!("CARGO_BIN_EXE_framewright");

/// For the environment, so that no test uses the user's cache folder or another test's shaders.
pub const NO_DISK_CACHE: [(&str, &str); 1] = [("FRAMEWRIGHT_CACHE_DISK_MIB", "0")];

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A folder of files that goes away with the test.
pub struct Project(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub stdout: Vec<u8>,
    /// Standard output, then standard error.
    pub text: String,
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32, words: &str) -> Self {
        assert!(
            self.status == status && self.text.contains(words),
            "wanted {status} and {words:?}, got {}:\n{}",
            self.status,
            self.text
        );
        self
    }
}

impl Project {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| project.write(name, text));
        project
    }

    /// Copies a folder of this repository to `destination`.
    pub fn copy(&self, folder: &str, destination: &str) {
        let folder = &checkout().join(folder);
        let mut folders = vec![folder.to_owned()];
        while let Some(next) = folders.pop() {
            for entry in std::fs::read_dir(next).unwrap() {
                let path = entry.unwrap().path();
                if path.is_dir() {
                    folders.push(path);
                } else {
                    let name = path.strip_prefix(folder).unwrap().to_str().unwrap();
                    self.write(
                        &format!("{destination}/{name}"),
                        std::fs::read(&path).unwrap(),
                    );
                }
            }
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = String::from_utf8(self.read(name)).unwrap();
        assert!(text.contains(from), "{name} has no {from:?}");
        self.write(name, text.replace(from, to));
    }

    pub fn write_png(
        &self,
        name: &str,
        [width, height]: [u32; 2],
        pixel: impl Fn(u32, u32) -> [u8; 4],
    ) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        image::RgbaImage::from_fn(width, height, |x, y| pixel(x, y).into())
            .save(self.path(name))
            .unwrap();
    }

    /// `arguments` have spaces between them; `{checkout}` stands for this repository.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        let arguments = arguments
            .split_whitespace()
            .map(|word| word.replace("{checkout}", checkout().to_str().unwrap()));
        command.args(arguments).current_dir(self.0.path());
        command.envs(NO_DISK_CACHE);
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text =
            String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        Ran {
            status: output.status.code().unwrap_or(-1),
            text: text.into(),
            stdout: output.stdout,
        }
    }

    /// The stored values of a frame that renders with no warning.
    #[track_caller]
    pub fn render(&self, arguments: &str) -> Array {
        let ran = self
            .run(&format!("render {arguments} -o rendered.npy"))
            .expect(0, "");
        assert!(!ran.text.contains("warning"), "{}", ran.text);
        Array::from_npy(&self.read("rendered.npy"))
    }

    /// Serves the whole folder.
    pub fn serve(&self) -> Server {
        self.serve_with(".")
    }

    pub fn serve_with(&self, arguments: &str) -> Server {
        Server::start(self.command(&format!("serve --listen 127.0.0.1:0 {arguments}")))
    }
}
