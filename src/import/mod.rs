//! Scenes for files that are not scenes: shaders, other tools' exports, models and media.

mod channels;
mod draft;
mod glsl_viewer;
pub mod isf;
mod one_file;
mod params;
mod shadertoy;
mod stand_ins;
mod viewer;

use crate::asset::{
    Assets, MODEL_EXTENSIONS, PICTURE_EXTENSIONS, SOUND_EXTENSIONS, VIDEO_EXTENSIONS,
};
use crate::diagnostic::{Place, Report, Result, Source};
use crate::files::{Files, Location};
use crate::limits::Limits;
use crate::scene::Scene;
use crate::shader::{StageKind, stage_by_name};
use draft::Draft;

/// What a file is, by its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    /// TOML or Lua.
    Scene,
    /// Also a file of any unknown name.
    Shader,
    VertexShader,
    Shadertoy,
    Model,
    /// Or a video.
    Picture,
    Sound,
}

impl FileKind {
    pub fn of(location: &Location) -> Self {
        match location.extension().as_str() {
            "toml" | "lua" => Self::Scene,
            "json" => Self::Shadertoy,
            other if MODEL_EXTENSIONS.contains(&other) => Self::Model,
            other if PICTURE_EXTENSIONS.contains(&other) || VIDEO_EXTENSIONS.contains(&other) => {
                Self::Picture
            }
            other if SOUND_EXTENSIONS.contains(&other) => Self::Sound,
            _ if stage_by_name(location.file_name()) == Some(StageKind::Vertex) => {
                Self::VertexShader
            }
            _ => Self::Shader,
        }
    }

    /// Named beside a shader, it is that shader's input.
    pub fn is_input(self) -> bool {
        matches!(
            self,
            Self::VertexShader | Self::Model | Self::Picture | Self::Sound
        )
    }
}

pub struct Imported {
    pub scene: Scene,
    /// Those of the scene that had to be read to write it.
    pub assets: Assets,
    pub warnings: Report,
}

/// Where to point at a file as a whole. It quotes no line of one that people do not read.
pub fn start_of(files: &Files, location: &Location) -> Result<Place> {
    let source = match FileKind::of(location) {
        FileKind::Scene | FileKind::Shader | FileKind::VertexShader => files.text(location)?,
        _ => files
            .bytes(location)
            .map(|_| Source::new(files.name(location), ""))?,
    };
    Ok(Place::Line(source, 1))
}

/// `inputs` are the files that were named beside a shader.
pub fn open(
    files: &Files,
    location: &Location,
    inputs: &[Location],
    limits: &Limits,
) -> Result<Imported> {
    let mut draft = Draft::new(files, limits, location)?;
    match FileKind::of(location) {
        FileKind::Model => viewer::show_model(&mut draft)?,
        FileKind::Picture => viewer::show_picture(&mut draft)?,
        FileKind::Sound => viewer::show_sound(&mut draft)?,
        FileKind::Shadertoy => shadertoy::declare(&mut draft)?,
        _ if isf::is_isf(&files.text(location)?.text) => isf::declare(&mut draft, inputs)?,
        _ => one_file::declare(&mut draft, inputs)?,
    }
    draft.finish()
}

fn of_kind(inputs: &[Location], kind: FileKind) -> impl Iterator<Item = &Location> {
    inputs
        .iter()
        .filter(move |input| FileKind::of(input) == kind)
}
