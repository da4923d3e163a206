//! A scene's textures, from their keys.

use std::sync::Arc;

use wgpu::TextureFormat as Gpu;

use super::clip::{self, Clip};
use super::{Image, Loader};
use crate::diagnostic::{Report, Result};
use crate::files::Location;
use crate::limits;
use crate::picture::pack;
use crate::scene::{Format, Name, Texture};

pub struct LoadedTexture {
    /// Of one that moves, the picture at time 0.
    pub image: Arc<Image>,
    pub clip: Option<Clip>,
}

impl LoadedTexture {
    pub fn still(image: Arc<Image>) -> Self {
        Self { image, clip: None }
    }

    pub fn at(&self, time: f64) -> Result<Arc<Image>> {
        self.clip
            .as_ref()
            .map_or_else(|| Ok(self.image.clone()), |clip| clip.at(time))
    }
}

impl Loader<'_> {
    /// `fps` is the scene's.
    pub fn texture(&mut self, texture: &Texture, fps: f64) -> Result<LoadedTexture> {
        let files: Vec<&Name> = texture
            .file
            .iter()
            .chain(texture.faces.iter().flatten())
            .chain(&texture.layers)
            .collect();
        let given = [
            texture.file.is_some(),
            texture.faces.is_some(),
            !texture.layers.is_empty(),
            texture.data.is_some(),
        ];
        if given.iter().filter(|given| **given).count() != 1 {
            let report = texture
                .place
                .error("a texture has one of `file`, `faces`, `layers` and `data`");
            return Err(report.hint("for example `file = \"photo.png\"`"));
        }
        if let (Some(format), None) = (&texture.format, &texture.data) {
            let report = format.place.error("`format` goes with `data`");
            return Err(
                report.hint("a file has its own format; `srgb = true` decodes it to linear")
            );
        }
        let mut still = None;
        if let Some(file) = &texture.file {
            let opened =
                clip::open(self, file, texture, fps).map_err(|report| report.or_at(&file.place))?;
            self.warnings = std::mem::take(&mut self.warnings).or_at(&file.place);
            match opened {
                clip::Opened::Still(image) => still = Some(image),
                clip::Opened::Moving(clip) => {
                    let image = clip.at(0.0).map_err(|report| report.or_at(&file.place))?;
                    return Ok(LoadedTexture {
                        image,
                        clip: Some(clip),
                    });
                }
            }
        }
        let image = match (still, &texture.data) {
            (Some(image), _) => image,
            (_, Some(data)) => self
                .written_out(texture, &data.0)
                .map_err(|e| e.or_at(&texture.place))?,
            _ => self.stacked(&files, texture.srgb)?,
        };
        Ok(LoadedTexture {
            image: Arc::new(if texture.flip { image.flipped() } else { image }),
            clip: None,
        })
    }

    pub fn image_file(&self, location: &Location, srgb: Option<bool>) -> Result<Image> {
        let file = self.files.bytes(location)?;
        Image::decode(&file.bytes, &location.extension(), srgb, self.limits)
            .map_err(|report| report.in_file(&self.files.name(location)))
    }

    fn stacked(&self, files: &[&Name], srgb: Option<bool>) -> Result<Image> {
        let read = |file: &Name| {
            self.image_file(&self.files.locate(file, &file.place), srgb)
                .map_err(|e| e.or_at(&file.place))
        };
        let first = read(files[0])?;
        if files.len() == 1 {
            return Ok(first);
        }
        if self.files.root().is_of_draft()
            && (first.levels[0].len() * files.len()) as u64
                > limits::bytes(self.limits.draft_asset_mib)
        {
            return Err(limits::exceeded(
                "these layers are too large for a draft",
                "draft_asset_mib",
            )
            .or_at(&files[0].place));
        }
        let mut texels = first.levels[0].to_vec();
        for file in &files[1..] {
            let layer = read(file)?;
            if (layer.size, layer.format, layer.layers) != (first.size, first.format, first.layers)
            {
                let [this, that] =
                    [&layer, &first].map(|i| format!("{} {}", i.size, i.format.name()));
                let report = file.place.error(format!(
                    "`{}` is {this}, but the first file is {that}",
                    file.value
                ));
                return Err(report.hint("all faces or layers have one size and depth"));
            }
            texels.extend(&layer.levels[0]);
        }
        Ok(Image::new(
            first.size,
            first.layers * files.len() as u32,
            first.format,
            vec![texels],
        ))
    }

    fn written_out(&self, texture: &Texture, data: &[f64]) -> Result<Image> {
        let size = texture.size.ok_or_else(|| {
            Report::error("a texture with `data` needs a `size`")
                .hint("add `size = [width, height]`")
        })?;
        self.limits.check_size(size)?;
        let mut format = texture
            .format
            .as_ref()
            .map_or(Format::RGBA8, |format| format.value);
        if format.gpu == Gpu::Rgba8Unorm && texture.srgb == Some(true) {
            format.gpu = Gpu::Rgba8UnormSrgb;
        }
        let channels = format.channels() - usize::from(format.opaque);
        let per_layer = size.pixels() as usize * channels;
        if data.is_empty() || !data.len().is_multiple_of(per_layer) {
            let message = format!(
                "`data` has {} numbers, but {size} pixels need {per_layer}",
                data.len()
            );
            return Err(
                Report::error(message).hint(format!("this format takes {channels} a pixel"))
            );
        }
        let values = data
            .chunks(channels)
            .flat_map(|pixel| pixel.iter().copied().chain(format.opaque.then_some(1.0)));
        let texels = pack(format, values).ok_or_else(|| {
            Report::error(format!("`data` cannot be given as `{}`", format.name()))
                .hint("use a float format")
        })?;
        Ok(Image::new(
            size,
            (data.len() / per_layer) as u32,
            format,
            vec![texels],
        ))
    }
}
