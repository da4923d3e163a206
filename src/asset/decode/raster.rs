//! The formats that the `image` crate reads.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use wgpu::TextureFormat as Gpu;

use super::unreadable;
use crate::asset::Image;
use crate::diagnostic::{Report, Result, contain_panic};
use crate::limits::Limits;
use crate::picture::{Picture, Sample};
use crate::scene::Size;

fn decode_dynamic(bytes: &[u8], extension: &str, limits: &Limits) -> Result<DynamicImage> {
    let renamed = bytes
        .strip_prefix(b"#?RGBE")
        .map(|rest| [b"#?RADIANCE", rest].concat());
    let bytes = renamed.as_deref().unwrap_or(bytes);
    // Content decides, since files get renamed; only TGA has no signature.
    let format = image::guess_format(bytes)
        .ok()
        .or((extension == "tga").then_some(ImageFormat::Tga));
    let format = format
        .filter(ImageFormat::reading_enabled)
        .ok_or_else(|| unreadable("it is in no known format"))?;
    if format == ImageFormat::Jpeg && !has_jpeg_end(bytes) {
        return Err(
            Report::error("the image cannot be read: the JPEG is cut off")
                .hint("is the file whole?"),
        );
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut allowance = image::Limits::no_limits();
    allowance.max_alloc = Some(16 * limits.image_pixels());
    reader.limits(allowance);
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    if width == 0 || height == 0 {
        return Err(Report::error("the image has no pixels"));
    }
    limits.check_size(Size::new(width, height))?;
    let orientation = decoder
        .orientation()
        .unwrap_or(image::metadata::Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// The decoder would paint what is missing grey. A thumbnail in a header has an end of its own.
fn has_jpeg_end(file: &[u8]) -> bool {
    let mut rest = file.get(2..).unwrap_or_default();
    while let [0xff, 0xe0..=0xef, high, low, ..] = *rest {
        rest = rest
            .get(2 + usize::from(u16::from_be_bytes([high, low]))..)
            .unwrap_or_default();
    }
    rest.windows(2).any(|marker| marker == [0xff, 0xd9])
}

fn bytes_per_channel(image: &DynamicImage) -> u8 {
    image.color().bytes_per_pixel() / image.color().channel_count()
}

pub fn read(bytes: &[u8], extension: &str, limits: &Limits) -> Result<Image> {
    let image = decode_dynamic(bytes, extension, limits)?;
    let size = Size::new(image.width(), image.height());
    let (format, texels) = match bytes_per_channel(&image) {
        1 => (Gpu::Rgba8Unorm, image.into_rgba8().into_raw()),
        _ => (
            Gpu::Rgba32Float,
            bytemuck::cast_slice(image.into_rgba32f().as_raw()).to_vec(),
        ),
    };
    Ok(Image::flat(size, format, texels))
}

/// An image file as a picture with four channels, at the precision that it was stored with.
pub fn decode_picture(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let image = contain_panic("reading an image", || decode_dynamic(bytes, "", limits))?;
    let (size, opaque) = (
        Size::new(image.width(), image.height()),
        !image.color().has_alpha(),
    );
    let (sample, bytes) = match bytes_per_channel(&image) {
        1 => (Sample::Unorm8, image.into_rgba8().into_raw()),
        2 => (
            Sample::Unorm16,
            bytemuck::cast_slice(image.into_rgba16().as_raw()).to_vec(),
        ),
        _ => (
            Sample::F32,
            bytemuck::cast_slice(image.into_rgba32f().as_raw()).to_vec(),
        ),
    };
    Ok(Picture {
        size,
        channels: 4,
        sample,
        bytes: bytes.into(),
        opaque,
    })
}
