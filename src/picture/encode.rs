//! Pictures as files.

use std::borrow::Cow;

use super::strips::Strips;
use super::{Picture, Sample, View, jpeg, linear_from_srgb, png_strips};
use crate::diagnostic::{Report, Result};

/// What a PNG's chunk takes besides its content.
const CHUNK_BYTES: usize = 12;
/// The signature, the header and the end.
const PNG_FRAME_BYTES: usize = 8 + 13 + 2 * CHUNK_BYTES;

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
            FileFormat::Jpeg => jpeg::write(&self.view.rgba8(picture), picture.size, self.quality)
                .map_err(|error| failed(&error)),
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
        let channels = 3 + usize::from(has_alpha);
        let mut data: Cow<[u8]> = if self.deep {
            self.view
                .colors(picture)
                .flat_map(|c| c.into_iter().take(channels))
                .flat_map(|c| ((c * 65535.0 + 0.5) as u16).to_be_bytes())
                .collect()
        } else {
            self.view.rgba8(picture)
        };
        let parts = Strips::of(picture.size)
            .filter(|_| !self.deep && !self.is_compact)
            .and_then(|strips| png_strips::image_data(strips, &data, channels));
        if parts.is_none() && !self.deep && !has_alpha {
            data = without_alpha(&data).into();
        }
        let room = parts.as_ref().map_or(data.len() / 3, |parts| {
            parts.iter().map(|part| part.len() + CHUNK_BYTES).sum()
        });
        let mut file = Vec::with_capacity(room + PNG_FRAME_BYTES);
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
        match parts {
            Some(parts) => parts
                .iter()
                .try_for_each(|part| writer.write_chunk(png::chunk::IDAT, part))?,
            None => writer.write_image_data(&data)?,
        }
        writer.finish()?;
        Ok(file)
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

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress};

    use super::*;
    use crate::scene::Size;

    /// Of three strips, with sides that are no multiple of a block's.
    fn large(opaque: bool, color: impl Fn(u32, u32) -> [u8; 4]) -> Picture {
        let pixels = (0..1001 * 531).flat_map(|at| color(at % 1001, at / 1001));
        Picture {
            size: Size::new(1001, 531),
            channels: 4,
            sample: Sample::Unorm8,
            bytes: pixels.collect(),
            opaque,
        }
    }

    fn pattern(x: u32, y: u32) -> [u8; 4] {
        [x + y, x * y / 64, (x ^ y) / 4, y + x / 3].map(|value| value as u8)
    }

    fn decoded(file: &[u8]) -> Vec<u8> {
        image::load_from_memory(file).unwrap().into_bytes()
    }

    #[test]
    fn a_png_in_strips_holds_the_pixels() {
        for opaque in [false, true] {
            let picture = large(opaque, pattern);
            let file = Encoding::of(FileFormat::Png).encode(&picture).unwrap();
            let expected = if opaque {
                without_alpha(&picture.bytes)
            } else {
                picture.bytes.to_vec()
            };
            assert_eq!(file.windows(4).filter(|name| *name == b"IDAT").count(), 3);
            assert!(decoded(&file) == expected);

            let mut whole = Vec::new();
            let mut encoder = png::Encoder::new(&mut whole, 1001, 531);
            encoder.set_color([png::ColorType::Rgba, png::ColorType::Rgb][usize::from(opaque)]);
            encoder.set_compression(png::Compression::Fast);
            encoder
                .write_header()
                .unwrap()
                .write_image_data(&expected)
                .unwrap();
            assert!(file.len().abs_diff(whole.len()) < 200);
        }
    }

    #[test]
    fn a_png_of_noise_is_no_larger_than_its_pixels() {
        let mut picture = large(false, pattern);
        let mut noise = picture.bytes.to_vec();
        blake3::Hasher::new().finalize_xof().fill(&mut noise);
        picture.bytes = noise.into();
        let file = Encoding::of(FileFormat::Png).encode(&picture).unwrap();
        assert!(file.len() < picture.bytes.len() + 1000);
        assert!(picture.bytes == decoded(&file));
    }

    #[test]
    fn a_jpeg_in_strips_shows_the_same_as_a_whole_one() {
        let picture = large(true, pattern);
        for (quality, subsampling) in [(85, Subsampling::S420), (95, Subsampling::S444)] {
            let encoding = Encoding {
                quality,
                ..Encoding::of(FileFormat::Jpeg)
            };
            let file = encoding.encode(&picture).unwrap();
            let whole = compress(
                &picture.bytes,
                1001,
                531,
                PixelFormat::Rgba,
                quality,
                subsampling,
            )
            .unwrap();
            assert!(file != whole && file.len() < whole.len() + 50);
            assert!(decoded(&file) == decoded(&whole));
        }
    }
}
