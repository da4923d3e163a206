//! The library is embedded folder by folder, so a file added to one must trigger a rebuild.

fn main() {
    for folder in ["scenes", "scripts", "shaders", "src/http/studio"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
