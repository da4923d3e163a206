//! Where a test's references are kept: `references/SCENE/TEST.png` beside the scene, and those of
//! its passes in `references/SCENE/TEST.passes/`.

use crate::asset::decode_picture;
use crate::config::Config;
use crate::diagnostic::{Report, Result};
use crate::files::{Files, Location, write_atomically};
use crate::limits::Limits;
use crate::picture::{Encoding, FileFormat, Origin, Picture, Sample, View, npy};

/// A pass, and a buffer that it writes.
type Intermediate<'a> = Option<(&'a str, &'a str)>;

pub struct References<'a> {
    scene: &'a Location,
    stem: String,
    config: &'a Config,
}

pub struct Reference {
    pub picture: Picture,
    /// The adapter that rendered it, if its file says.
    pub origin: Option<Origin>,
}

/// A reference of any format, with its values meaning what those of `result` mean.
pub fn read_picture(bytes: &[u8], result: &Picture, limits: &Limits) -> Result<Picture> {
    if bytes.starts_with(npy::MAGIC) {
        let picture = npy::read(bytes, result.sample)?;
        if picture.channels != result.channels && picture.channels + result.channels != 7 {
            return Err(Report::error(format!(
                "the reference has {} channels, but the frame has {}",
                picture.channels, result.channels
            )));
        }
        return Ok(Picture {
            opaque: result.opaque && picture.channels == 4,
            ..picture
        });
    }
    let picture = decode_picture(bytes, limits)?;
    Ok(match (picture.sample, result.sample) {
        (Sample::Unorm8, Sample::U8) => Picture {
            sample: Sample::U8,
            ..picture
        },
        // An EXR holds linear light.
        (Sample::F32, Sample::Srgb8) => Picture {
            opaque: picture.opaque,
            ..Picture::unpack(
                picture.size,
                crate::scene::Format::RGBA8,
                encoded(&picture).into(),
            )
        },
        _ => picture,
    })
}

fn encoded(linear: &Picture) -> Vec<u8> {
    let colors = View::default().colors(linear).flat_map(|[r, g, b, a]| {
        [r, g, b]
            .map(crate::picture::srgb_from_linear)
            .into_iter()
            .chain([a])
    });
    colors.map(|level| (level * 255.0).round() as u8).collect()
}

/// PNG where that loses nothing.
fn format_for(picture: &Picture) -> (FileFormat, &'static str) {
    let is_rgba8 =
        picture.channels == 4 && matches!(picture.sample, Sample::Unorm8 | Sample::Srgb8);
    if is_rgba8 {
        (FileFormat::Png, "png")
    } else {
        (FileFormat::Npy, "npy")
    }
}

impl<'a> References<'a> {
    pub fn new(scene: &'a Location, test: &str, config: &'a Config) -> Self {
        Self {
            scene,
            stem: format!("references/{}/{test}", scene.stem()),
            config,
        }
    }

    fn location(&self, intermediate: Intermediate, picture: &Picture) -> Location {
        let is_plain = |letter: char| letter.is_alphanumeric() || "_-.".contains(letter);
        let part = intermediate.map(|(pass, buffer)| {
            format!(
                ".passes/{}",
                format!("{pass}--{buffer}").replace(|letter| !is_plain(letter), "+")
            )
        });
        self.scene.beside(&format!(
            "{}{}.{}",
            self.stem,
            part.unwrap_or_default(),
            format_for(picture).1
        ))
    }

    pub fn has_intermediates(&self) -> bool {
        matches!(self.scene.beside(&format!("{}.passes", self.stem)), Location::Disk(folder) if folder.is_dir())
    }

    pub fn read(&self, intermediate: Intermediate, result: &Picture) -> Result<Reference> {
        let (files, location) = (
            Files::new(self.config.root_of(self.scene)),
            self.location(intermediate, result),
        );
        let file = files.bytes(&location).map_err(|report| {
            Report::error(format!("the reference is missing: {}", report.0[0].message))
                .hint("`framewright test --update` writes it")
        })?;
        let picture = read_picture(&file.bytes, result, &self.config.limits)?;
        Ok(Reference {
            picture,
            origin: Origin::of_file(&file.bytes),
        })
    }

    pub fn write(
        &self,
        intermediate: Intermediate,
        picture: &Picture,
        origin: &Origin,
    ) -> Result<()> {
        let Location::Disk(path) = self.location(intermediate, picture) else {
            return Err(
                Report::error("the built-in gallery's references cannot be written")
                    .hint("copy the scene with `framewright new`"),
            );
        };
        let encoding = Encoding {
            is_compact: true,
            ..Encoding::of(format_for(picture).0)
        };
        write_atomically(&path, &origin.encode(&encoding, picture)?)
    }
}
