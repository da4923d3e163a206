//! Picture files, each to an [`Image`]. The content decides the format, since files get renamed.

pub mod animation;
mod blocks;
mod dds;
mod exr;
mod ktx;
mod npy;
mod raster;
mod volume;

use wgpu::TextureFormat as Gpu;

pub use raster::decode_picture;

use super::Image;
use crate::diagnostic::{Report, Result, contain_panic};
use crate::limits::{Limits, exceeded};
use crate::scene::Size;

pub const EXTENSIONS: [&str; 16] = [
    "png", "apng", "jpg", "jpeg", "tga", "bmp", "gif", "webp", "tif", "tiff", "hdr", "exr", "dds",
    "ktx", "ktx2", "npy",
];

impl Image {
    /// `srgb` overrules what the file says of itself.
    pub fn decode(
        bytes: &[u8],
        extension: &str,
        srgb: Option<bool>,
        limits: &Limits,
    ) -> Result<Self> {
        let image = contain_panic("reading an image", || match bytes {
            [] => Err(unreadable("the file is empty")),
            _ if ktx::is_ktx(bytes) => ktx::read(bytes, limits),
            _ if bytes.starts_with(dds::MAGIC) => dds::read(bytes, limits),
            _ if bytes.starts_with(exr::MAGIC) && !exr::has_rgb(bytes) => exr::read(bytes, limits),
            _ if bytes.starts_with(crate::picture::npy::MAGIC) => npy::read(bytes, limits),
            _ if bytes.starts_with(volume::MAGIC) => volume::read(bytes, limits),
            _ => raster::read(bytes, extension, limits),
        })?;
        let is_deep = image.format.gpu == Gpu::Rgba32Float
            && [b"\x89PNG", b"II*\0", b"MM\0*"]
                .iter()
                .any(|magic| bytes.starts_with(*magic));
        Ok(if is_deep && srgb == Some(true) {
            image.linearised()
        } else {
            image.with_srgb(srgb)
        })
    }
}

fn unreadable(reason: impl std::fmt::Display) -> Report {
    Report::error(format!("the image cannot be read: {reason}"))
        .hint("is the file whole? PNG, JPEG, WebP, TIFF, TGA, BMP, GIF, HDR, EXR, DDS, KTX, KTX2 and npy are read")
}

/// Before anything is unpacked.
fn check_extent(size: Size, layers: u32, limits: &Limits) -> Result<()> {
    if size.pixels() == 0 || layers == 0 {
        return Err(Report::error("the image has no pixels"));
    }
    limits.check_size(size)?;
    if size.pixels() * u64::from(layers) > limits.image_pixels() {
        let message = format!(
            "{layers} layers of {size} have more than {} million pixels",
            limits.image_megapixels
        );
        return Err(exceeded(message, "image_megapixels"));
    }
    Ok(())
}

/// One channel is a grey. Of more, those that are missing are 0, and alpha is `one`.
fn to_rgba<T: Copy + Default>(channels: &[T], one: T) -> [T; 4] {
    match *channels {
        [grey] => [grey, grey, grey, one],
        [r, g] => [r, g, T::default(), one],
        [r, g, b] => [r, g, b, one],
        [r, g, b, a, ..] => [r, g, b, a],
        [] => [T::default(); 4],
    }
}
