//! NumPy arrays of height, width and channels, as textures.

use wgpu::TextureFormat as Gpu;

use super::{check_extent, to_rgba, unreadable};
use crate::asset::Image;
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::picture::npy::Array;
use crate::picture::pack;
use crate::scene::{Format, Size};

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let array = Array::parse(bytes).ok_or_else(|| unreadable("it is no plain NumPy array"))?;
    let [layers, height, width, channels] = match array.shape[..] {
        [width] => [1, 1, width, 1],
        [height, width] => [1, height, width, 1],
        [height, width, channels @ 1..=4] => [1, height, width, channels],
        [layers, height, width] => [layers, height, width, 1],
        [layers, height, width, channels @ 1..=4] => [layers, height, width, channels],
        _ => {
            return Err(unreadable(format!(
                "its shape is {:?}, not (height, width, 1 to 4 channels)",
                array.shape
            )));
        }
    };
    let size = Size::new(width, height);
    check_extent(size, layers, limits)?;
    let (item_bytes, number) =
        reader(array.code).ok_or_else(|| unreadable("it holds neither integers nor floats"))?;
    let sides = [layers, height, width, channels].map(|side| side as usize);
    if array.data.len() < sides.iter().product::<usize>() * item_bytes {
        return Err(unreadable("the array is cut off"));
    }
    let value = |pixel: usize, channel: usize| {
        let (layer, y, x) = (
            pixel / sides[2] / sides[1],
            pixel / sides[2] % sides[1],
            pixel % sides[2],
        );
        let index = if array.is_fortran {
            ((channel * sides[2] + x) * sides[1] + y) * sides[0] + layer
        } else {
            pixel * sides[3] + channel
        };
        let mut word = [0; 8];
        word[..item_bytes].copy_from_slice(&array.data[index * item_bytes..][..item_bytes]);
        if array.code.starts_with('>') {
            word[..item_bytes].reverse();
        }
        number(u64::from_le_bytes(word))
    };
    let texel = |pixel| {
        let values = [0, 1, 2, 3].map(|channel| value(pixel, channel.min(sides[3] - 1)));
        to_rgba(&values[..sides[3]], 1.0)
    };
    let format = Format::of(if array.code.ends_with("u1") {
        Gpu::Rgba8Unorm
    } else {
        Gpu::Rgba32Float
    });
    let texels = pack(format, (0..sides[..3].iter().product()).flat_map(texel));
    Ok(Image::new(
        size,
        layers,
        format,
        texels.into_iter().collect(),
    ))
}

type Number = fn(u64) -> f64;

/// The bytes of an item, and what its bits stand for. Unsigned integers of 8 and 16 bits are fractions.
fn reader(code: &str) -> Option<(usize, Number)> {
    Some(match code.get(1..)? {
        "b1" => (1, |bits| bits as f64),
        "u1" => (1, |bits| bits as f64 / 255.0),
        "u2" => (2, |bits| bits as f64 / 65535.0),
        "u4" => (4, |bits| bits as f64),
        "u8" => (8, |bits| bits as f64),
        "i1" => (1, |bits| (bits as i8).into()),
        "i2" => (2, |bits| (bits as i16).into()),
        "i4" => (4, |bits| (bits as i32).into()),
        "i8" => (8, |bits| bits as i64 as f64),
        "f2" => (2, |bits| half::f16::from_bits(bits as u16).to_f64()),
        "f4" => (4, |bits| f32::from_bits(bits as u32).into()),
        "f8" => (8, f64::from_bits),
        _ => return None,
    })
}
