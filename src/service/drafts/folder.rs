//! A draft as a folder that runs by itself, in a ZIP file.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use zip::write::SimpleFileOptions;

use super::Draft;
use crate::config;
use crate::diagnostic::Report;
use crate::files::Location;
use crate::service::{Fault, Outcome};

impl Draft {
    pub fn as_zip(&self) -> Outcome<Vec<u8>> {
        let (sent, read) = (
            self.files.lock().clone(),
            self.scene.loader.snapshot().files,
        );
        // A draft of the gallery may read files of the gallery that its scene did not.
        let mut locations: Vec<Location> = sent
            .overlay
            .locations()
            .into_iter()
            .chain(read.locations())
            .collect();
        locations.retain(|location| {
            !location.is_of_library()
                && std::mem::discriminant(location) == std::mem::discriminant(&sent.main)
        });
        locations.sort();
        locations.dedup();
        let root = sent.root();
        let files: Vec<_> = locations
            .iter()
            .filter_map(|location| Some((location.path(), root.read(location).ok()?)))
            .collect();
        let holds_all = |folder: &&Path| files.iter().all(|(path, _)| path.starts_with(folder));
        let top = sent
            .main
            .path()
            .ancestors()
            .skip(1)
            .find(holds_all)
            .unwrap_or(Path::new(""));
        let name_of = |path: &Path| {
            let parts: Vec<_> = path
                .strip_prefix(top)
                .ok()?
                .iter()
                .map(|part| part.to_string_lossy())
                .collect();
            Some(parts.join("/"))
        };

        let include_folders: Vec<String> = root
            .include_folders()
            .iter()
            .map(PathBuf::as_path)
            .filter_map(name_of)
            .collect();
        let [scenes, include_folders] =
            [Vec::from_iter(name_of(sent.main.path())), include_folders]
                .map(|names| serde_json::json!(names));
        let settings = format!("scenes = {scenes}\ninclude_folders = {include_folders}\n");
        let named = files
            .iter()
            .filter_map(|(path, content)| Some((name_of(path)?, &content.bytes[..])));
        let entries = named
            .filter(|(name, _)| name != config::FILE_NAME)
            .chain([(config::FILE_NAME.into(), settings.as_bytes())]);
        zip(entries).map_err(|error| {
            Fault::Unavailable(Report::error(format!(
                "the folder cannot be packed: {error}"
            )))
        })
    }
}

fn zip<'a>(entries: impl Iterator<Item = (String, &'a [u8])>) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        zip.start_file(name, SimpleFileOptions::default())?;
        zip.write_all(content)?;
    }
    Ok(zip.finish()?.into_inner())
}
