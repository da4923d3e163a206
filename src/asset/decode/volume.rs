//! Shadertoy's volumes: five numbers, and then bytes or floats.

use wgpu::TextureFormat as Gpu;

use super::{check_extent, unreadable};
use crate::asset::Image;
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::scene::{Format, Size};

pub const MAGIC: &[u8] = b"BIN";

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let cut_off = || unreadable("the volume is cut off");
    let (header, data) = bytes.split_first_chunk::<20>().ok_or_else(cut_off)?;
    let [_, width, height, depth, kind] =
        bytemuck::pod_read_unaligned::<[u32; 5]>(header).map(u32::from_le);
    let size = Size::new(width, height);
    check_extent(size, depth, limits)?;
    let format = Format::of(match (kind & 0xff, kind >> 16) {
        (1, 0) => Gpu::R8Unorm,
        (2, 0) => Gpu::Rg8Unorm,
        (4, 0) => Gpu::Rgba8Unorm,
        (1, 10) => Gpu::R32Float,
        (4, 10) => Gpu::Rgba32Float,
        _ => return Err(unreadable("the volume has an unknown kind of texel")),
    });
    let texels = data
        .get(..size.pixels() as usize * depth as usize * format.bytes() as usize)
        .ok_or_else(cut_off)?;
    Ok(Image::new(size, depth, format, vec![texels.to_vec()]).flipped())
}
