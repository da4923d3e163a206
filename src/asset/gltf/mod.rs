//! glTF 2.0 and GLB, to a [`Rig`] that gives the surfaces of any moment.

mod animation;
mod compression;
mod data;
mod materials;
mod primitives;
mod rig;
mod schema;
mod tree;

pub use rig::Rig;

use super::Loader;
use crate::diagnostic::{Place, Report, Result};
use crate::files::Location;
use crate::scene::Name;
use data::Data;
use schema::{Document, Header};

const SUPPORTED: [&str; 11] = [
    "KHR_materials_unlit",
    "KHR_materials_emissive_strength",
    "KHR_texture_transform",
    "KHR_texture_basisu",
    "EXT_texture_webp",
    "KHR_lights_punctual",
    "EXT_mesh_gpu_instancing",
    "KHR_mesh_quantization",
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
];

fn invalid(reason: impl std::fmt::Display) -> Report {
    Report::error(format!("invalid glTF: {reason}")).hint("is the file whole? Export it again")
}

/// The item of one of the document's lists that an index stands for.
fn item<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    list.get(index)
        .ok_or_else(|| invalid(format!("it has no {what} {index}")))
}

/// With no `animation`, the first plays.
pub fn read(loader: &mut Loader, location: &Location, animation: Option<&Name>) -> Result<Rig> {
    let file = loader.files.bytes(location)?;
    let (json, binary) = if file.bytes.starts_with(b"glTF") {
        split_glb(&file.bytes)?
    } else {
        (&file.bytes[..], None)
    };
    let document = parse(&crate::files::decode(json))?;
    check_extensions(&document, loader)?;
    let data = Data::new(&document, loader, location, binary);
    let mut warnings = Report::default();
    let rig = Rig::read(&data, animation, &mut warnings)?;
    loader.warnings.add(warnings);
    Ok(rig)
}

/// The JSON, and the binary chunk if there is one.
fn split_glb(file: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let number = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize);
    let cut_off = || invalid("the file is cut off");
    if number(4).ok_or_else(cut_off)? != 2 {
        return Err(old_version());
    }
    let end = number(8)
        .filter(|length| *length <= file.len())
        .ok_or_else(cut_off)?;
    let (mut at, mut json, mut binary) = (12, None, None);
    while at + 8 <= end {
        let length = number(at).ok_or_else(cut_off)?;
        let chunk = file.get(at + 8..at + 8 + length).ok_or_else(cut_off)?;
        match &file[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        at += 8 + length;
    }
    Ok((json.ok_or_else(|| invalid("it has no JSON chunk"))?, binary))
}

fn old_version() -> Report {
    Report::error("it is not glTF 2.0").hint("export it as that version")
}

fn parse(text: &str) -> Result<Document> {
    let unreadable = |error: serde_json::Error| match error.classify() {
        serde_json::error::Category::Eof => invalid("the file is cut off"),
        serde_json::error::Category::Data => invalid(format!(
            "the value at line {}, column {} has the wrong type",
            error.line(),
            error.column()
        )),
        _ => invalid(format!("it is not JSON: {error}")),
    };
    let header: Header = serde_json::from_str(text).map_err(unreadable)?;
    if !header.asset.version.starts_with('2') {
        return Err(old_version());
    }
    serde_json::from_str(text).map_err(unreadable)
}

fn check_extensions(document: &Document, loader: &mut Loader) -> Result<()> {
    let is_lacking = |name: &&String| !SUPPORTED.contains(&name.as_str());
    if let Some(name) = document.extensions_required.iter().find(is_lacking) {
        return Err(
            Report::error(format!("the model requires {name}, which is not supported"))
                .hint("export it without that extension"),
        );
    }
    for name in document.extensions_used.iter().filter(is_lacking) {
        let warning =
            Place::Nowhere.warning(format!("the model uses {name}, which is not supported"));
        loader
            .warnings
            .add(warning.hint("it is drawn without that extension"));
    }
    Ok(())
}
