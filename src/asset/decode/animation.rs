//! Animated GIF, PNG and WebP.

use std::io::Cursor;

use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::{AnimationDecoder, Frames, ImageFormat, ImageResult};
use wgpu::TextureFormat as Gpu;

use super::{check_extent, unreadable};
use crate::asset::Image;
use crate::diagnostic::{Result, contain_panic};
use crate::limits::Limits;
use crate::scene::Size;

/// Each frame with its seconds. A still picture has at most one. The size of a frame has been checked.
pub fn read(bytes: &[u8], limits: &Limits) -> Result<Vec<(Image, f64)>> {
    contain_panic("reading an animation", || {
        let mut all = Vec::new();
        for frame in frames(bytes).map_err(unreadable)?.into_iter().flatten() {
            let frame = frame.map_err(unreadable)?;
            let size = Size::new(frame.buffer().width(), frame.buffer().height());
            check_extent(size, all.len() as u32 + 1, limits)?;
            let (milliseconds, parts) = frame.delay().numer_denom_ms();
            let stated = f64::from(milliseconds) / f64::from(parts) / 1000.0;
            // Browsers slow these down, and old files count on it.
            let is_too_short = stated
                <= if bytes.starts_with(b"GIF") {
                    0.0101
                } else {
                    0.0
                };
            let image = Image::flat(size, Gpu::Rgba8Unorm, frame.into_buffer().into_raw());
            all.push((image, if is_too_short { 0.1 } else { stated }));
        }
        Ok(all)
    })
}

fn frames(bytes: &[u8]) -> ImageResult<Option<Frames<'_>>> {
    let file = Cursor::new(bytes);
    Ok(match image::guess_format(bytes) {
        Ok(ImageFormat::Gif) => Some(GifDecoder::new(file)?.into_frames()),
        Ok(ImageFormat::Png) => {
            let decoder = PngDecoder::new(file)?;
            if decoder.is_apng()? {
                Some(decoder.apng()?.into_frames())
            } else {
                None
            }
        }
        Ok(ImageFormat::WebP) => {
            let decoder = WebPDecoder::new(file)?;
            decoder.has_animation().then(|| decoder.into_frames())
        }
        _ => None,
    })
}
