//! Pictures as files.

use std::borrow::Cow;

use super::{Picture, Sample, View, linear_from_srgb};
use crate::diagnostic::{Report, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileFormat {
    Png,
    Jpeg,
    Exr,
    Npy,
    Raw,
}

impl FileFormat {
    pub const EXTENSIONS: [&str; 5] = ["png", "jpg", "exr", "npy", "raw"];

    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension.to_lowercase().as_str() {
            "png" => Self::Png,
            "jpg" | "jpeg" => Self::Jpeg,
            "exr" => Self::Exr,
            "npy" => Self::Npy,
            "raw" => Self::Raw,
            _ => return None,
        })
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Png => "image/png",
            Self::Jpeg => "image/jpeg",
            Self::Exr => "image/x-exr",
            Self::Npy | Self::Raw => "application/octet-stream",
        }
    }
}

/// Everything that decides a file's bytes, other than the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    pub format: FileFormat,
    /// Of a JPEG, 1 to 100.
    pub quality: u8,
    /// 16 bits a channel in a PNG.
    pub deep: bool,
    /// A PNG that is to be kept: smaller, and slower to write.
    pub is_compact: bool,
    /// Of a PNG or JPEG; the other formats hold the values themselves.
    pub view: View,
}

impl Encoding {
    pub fn of(format: FileFormat) -> Self {
        Self {
            format,
            quality: 85,
            deep: false,
            is_compact: false,
            view: View::default(),
        }
    }

    /// As [`Self::encode`], with no copy for raw values.
    pub fn encode_owned(&self, picture: Picture) -> Result<bytes::Bytes> {
        if self.format == FileFormat::Raw {
            return Ok(picture.bytes);
        }
        // A cache counts it by its length.
        Ok(self.encode(&picture)?.into_boxed_slice().into())
    }

    pub fn encode(&self, picture: &Picture) -> Result<Vec<u8>> {
        let failed = |error: &dyn std::fmt::Display| {
            Report::error(format!("cannot encode the picture: {error}"))
        };
        match self.format {
            FileFormat::Png => self.png(picture, &[]).map_err(|error| failed(&error)),
            FileFormat::Jpeg => self.jpeg(picture).map_err(|error| failed(&error)),
            FileFormat::Exr => exr(picture).map_err(|error| failed(&error)),
            FileFormat::Npy => Ok(super::npy::write(picture)),
            FileFormat::Raw => Ok(picture.bytes.to_vec()),
        }
    }

    /// Each of `notes` is a keyword and its text.
    pub(super) fn png(
        &self,
        picture: &Picture,
        notes: &[(&str, &str)],
    ) -> Result<Vec<u8>, png::EncodingError> {
        let has_alpha = self.view.has_alpha(picture);
        let data: Cow<[u8]> = if self.deep {
            let channels = self
                .view
                .colors(picture)
                .flat_map(|c| c.into_iter().take(3 + usize::from(has_alpha)));
            channels
                .flat_map(|c| ((c * 65535.0 + 0.5) as u16).to_be_bytes())
                .collect()
        } else if has_alpha {
            self.view.rgba8(picture)
        } else {
            without_alpha(&self.view.rgba8(picture)).into()
        };
        let mut file = Vec::with_capacity(data.len() / 3);
        let mut encoder = png::Encoder::new(&mut file, picture.size.width, picture.size.height);
        encoder.set_color(if has_alpha {
            png::ColorType::Rgba
        } else {
            png::ColorType::Rgb
        });
        encoder.set_depth(if self.deep {
            png::BitDepth::Sixteen
        } else {
            png::BitDepth::Eight
        });
        encoder.set_compression(if self.is_compact {
            png::Compression::High
        } else {
            png::Compression::Fast
        });
        for (keyword, text) in notes {
            encoder.add_text_chunk(keyword.to_string(), text.to_string())?;
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&data)?;
        writer.finish()?;
        Ok(file)
    }

    fn jpeg(&self, picture: &Picture) -> libjpeg_turbo_rs::Result<Vec<u8>> {
        use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress};
        // Whoever asks for high quality does not want colour at half the resolution.
        let subsampling = if self.quality >= 90 {
            Subsampling::S444
        } else {
            Subsampling::S420
        };
        let [width, height] = picture.size.pair().map(|side| side as usize);
        compress(
            &self.view.rgba8(picture),
            width,
            height,
            PixelFormat::Rgba,
            self.quality,
            subsampling,
        )
    }
}

fn without_alpha(rgba: &[u8]) -> Vec<u8> {
    let mut rgb = vec![0; rgba.len() / 4 * 3];
    for (to, [r, g, b, _]) in rgb.as_chunks_mut().0.iter_mut().zip(rgba.as_chunks().0) {
        *to = [*r, *g, *b];
    }
    rgb
}

/// Linear floats, as EXR readers expect: sRGB is decoded, and one channel becomes grey.
fn exr(picture: &Picture) -> image::ImageResult<Vec<u8>> {
    use image::{ExtendedColorType, ImageEncoder};
    let has_alpha = picture.channels == 4 && !picture.opaque;
    let channel = |pixel, index: usize| match picture.channels {
        1 => picture.value(pixel, 0),
        count if index >= count => 0.0,
        _ if picture.sample == Sample::Srgb8 && index < 3 => {
            linear_from_srgb(picture.value(pixel, index))
        }
        _ => picture.value(pixel, index),
    };
    let values: Vec<f32> = (0..picture.pixels())
        .flat_map(|pixel| {
            (0..3 + usize::from(has_alpha)).map(move |index| channel(pixel, index) as f32)
        })
        .collect();
    let layout = if has_alpha {
        ExtendedColorType::Rgba32F
    } else {
        ExtendedColorType::Rgb32F
    };
    let mut file = std::io::Cursor::new(Vec::new());
    let [width, height] = picture.size.pair();
    let encoder = image::codecs::openexr::OpenExrEncoder::new(&mut file);
    encoder.write_image(bytemuck::cast_slice(&values), width, height, layout)?;
    Ok(file.into_inner())
}
