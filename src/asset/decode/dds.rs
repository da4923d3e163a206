//! DirectDraw surfaces: 2D with mipmaps, cubes, arrays and volumes.

use dds::{ColorFormat, Decoder, ImageViewMut, Precision};
use wgpu::TextureFormat as Gpu;

use super::{check_extent, unreadable};
use crate::asset::Image;
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::scene::{Format, Size};

pub const MAGIC: &[u8] = b"DDS ";

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let mut options = dds::header::ParseOptions::default();
    // Many tools write headers that are slightly wrong.
    (options.permissive, options.file_len) = (true, Some(bytes.len() as u64));
    let mut decoder =
        Decoder::new_with_options(std::io::Cursor::new(bytes), &options).map_err(unreadable)?;
    let size = Size::new(decoder.main_size().width, decoder.main_size().height);
    let (layers, stored_levels) = match decoder.layout() {
        dds::DataLayout::Texture(texture) => (1, texture.mipmaps()),
        dds::DataLayout::TextureArray(array) => {
            (array.len().try_into().unwrap_or(u32::MAX), array.mipmaps())
        }
        // The mipmaps of a volume have fewer slices.
        dds::DataLayout::Volume(volume) => (volume.main().depth(), 1),
    };
    check_extent(size, layers, limits)?;
    let (color, format) = match decoder.native_color().precision {
        Precision::U8 if decoder.header().is_srgb() => (ColorFormat::RGBA_U8, Gpu::Rgba8UnormSrgb),
        Precision::U8 => (ColorFormat::RGBA_U8, Gpu::Rgba8Unorm),
        _ => (ColorFormat::RGBA_F32, Gpu::Rgba32Float),
    };
    let format = Format::of(format);
    let mut levels = vec![Vec::new(); u32::from(stored_levels).min(size.mip_levels()) as usize];
    for _ in 0..layers {
        for (level, texels) in (0..).zip(&mut levels) {
            let (size, start) = (size.mip(level), texels.len());
            texels.resize(start + size.pixels() as usize * format.bytes() as usize, 0);
            let view = ImageViewMut::new(
                &mut texels[start..],
                dds::Size::new(size.width, size.height),
                color,
            );
            decoder
                .read_surface(view.ok_or_else(|| unreadable("it is too large"))?)
                .map_err(unreadable)?;
        }
        for _ in levels.len()..stored_levels.into() {
            decoder.skip_surface().map_err(unreadable)?;
        }
    }
    Ok(Image::new(size, layers, format, levels))
}
