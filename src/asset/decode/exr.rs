//! OpenEXR files whose channels are not plain R, G and B.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::prelude::{ReadChannels, ReadLayers};
use wgpu::TextureFormat as Gpu;

use super::{check_extent, to_rgba, unreadable};
use crate::asset::Image;
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::scene::Size;

pub const MAGIC: &[u8] = b"\x76\x2f\x31\x01";

/// Sets of channels that belong together, the most telling first.
const SETS: [&[&str]; 6] = [
    &["r", "g", "b", "a"],
    &["r", "g", "b"],
    &["x", "y", "z"],
    &["r", "g"],
    &["u", "v"],
    &["y", "y", "y", "a"],
];

pub fn has_rgb(bytes: &[u8]) -> bool {
    let headers = MetaData::read_from_buffered(bytes, false)
        .map(|data| data.headers)
        .unwrap_or_default();
    headers.iter().any(|header| {
        ["R", "G", "B"].iter().all(|name| {
            header
                .channels
                .list
                .iter()
                .any(|channel| channel.name.to_string() == *name)
        })
    })
}

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let size_of = |size: exr::math::Vec2<usize>| Size::new(size.0 as u32, size.1 as u32);
    for header in MetaData::read_from_buffered(bytes, false)
        .map_err(unreadable)?
        .headers
    {
        check_extent(
            size_of(header.layer_size),
            header.channels.list.len().div_ceil(4) as u32,
            limits,
        )?;
    }
    let reader = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .first_valid_layer()
        .all_attributes();
    let layer = reader
        .non_parallel()
        .from_buffered(Cursor::new(bytes))
        .map_err(unreadable)?
        .layer_data;
    let channels = &layer.channel_data.list;
    let names: Vec<String> = channels
        .iter()
        .map(|channel| channel.name.to_string().to_lowercase())
        .collect();
    let chosen = choose(&names);
    let (mut texels, mut values) = (Vec::new(), Vec::new());
    for pixel in 0..layer.size.area() {
        values.clear();
        values.extend(chosen.iter().map(|index| {
            channels[*index]
                .sample_data
                .value_by_flat_index(pixel)
                .to_f32()
        }));
        texels.extend(to_rgba(&values, 1.0).map(f32::to_le_bytes).as_flattened());
    }
    Ok(Image::flat(size_of(layer.size), Gpu::Rgba32Float, texels))
}

/// A known set of one layer, such as `beauty.R` to `beauty.A`; else the first four channels.
fn choose(names: &[String]) -> Vec<usize> {
    let mut layers: Vec<&str> = names
        .iter()
        .map(|name| &name[..name.rfind('.').map_or(0, |dot| dot + 1)])
        .collect();
    // Blender calls its picture so.
    layers.sort_by_key(|layer| !layer.is_empty() && !layer.ends_with("combined."));
    for layer in layers {
        for set in SETS {
            let found = set.iter().map(|channel| {
                names
                    .iter()
                    .position(|name| name.strip_prefix(layer) == Some(channel))
            });
            if let Some(indices) = found.collect() {
                return indices;
            }
        }
    }
    (0..names.len().min(4)).collect()
}
