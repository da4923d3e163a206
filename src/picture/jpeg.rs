//! JPEG files. Each strip of a large one is encoded as a file, and restart markers join their scans.

use std::ops::Range;

use libjpeg_turbo_rs::{PixelFormat, Result, Subsampling, compress};

use super::strips::Strips;
use crate::scene::Size;

const FRAME_HEADER: u8 = 0xc0;
const FIRST_RESTART: u8 = 0xd0;
const SCAN_HEADER: u8 = 0xda;
/// With its length.
const RESTART_INTERVAL: [u8; 4] = [0xff, 0xdd, 0, 4];
const END: [u8; 2] = [0xff, 0xd9];

pub fn write(rgba: &[u8], size: Size, quality: u8) -> Result<Vec<u8>> {
    // Whoever asks for high quality does not want colour at half the resolution.
    let (subsampling, unit_side) = if quality >= 90 {
        (Subsampling::S444, 8)
    } else {
        (Subsampling::S420, 16)
    };
    let [width, height] = size.pair().map(|side| side as usize);
    let encode = |rows: Range<usize>| {
        let pixels = &rgba[rows.start * width * 4..rows.end * width * 4];
        compress(
            pixels,
            width,
            rows.len(),
            PixelFormat::Rgba,
            quality,
            subsampling,
        )
    };
    let in_strips = Strips::of(size).and_then(|strips| {
        let height = u16::try_from(height).ok()?;
        let units = u16::try_from(width.div_ceil(unit_side) * (strips.rows / unit_side)).ok()?;
        let files = strips.map(|rows| encode(rows).ok());
        join(
            &files.into_iter().collect::<Option<Vec<_>>>()?,
            height,
            units,
        )
    });
    in_strips.map_or_else(|| encode(0..height), Ok)
}

/// The files have the standard tables, and each but the last has so many `units` of blocks.
fn join(files: &[Vec<u8>], height: u16, units: u16) -> Option<Vec<u8>> {
    let first = files.first()?;
    let (frame, scan) = (segment(first, FRAME_HEADER)?, segment(first, SCAN_HEADER)?);
    let mut joined = Vec::with_capacity(files.iter().map(Vec::len).sum());
    joined.extend_from_slice(&first[..scan.start]);
    // The height follows the marker, the length and the precision.
    joined
        .get_mut(frame.start + 5..frame.start + 7)?
        .copy_from_slice(&height.to_be_bytes());
    joined.extend(RESTART_INTERVAL);
    joined.extend(units.to_be_bytes());
    joined.extend_from_slice(first.get(scan.start..)?.strip_suffix(&END)?);
    for (file, number) in files[1..].iter().zip((0..8).cycle()) {
        joined.extend([0xff, FIRST_RESTART + number]);
        joined.extend_from_slice(file.get(scan.end..)?.strip_suffix(&END)?);
    }
    joined.extend(END);
    Some(joined)
}

/// Where a header lies, with its marker.
fn segment(file: &[u8], marker: u8) -> Option<Range<usize>> {
    let mut start = 2;
    loop {
        let [_, found, high, low] = *file.get(start..)?.first_chunk::<4>()?;
        let end = start + 2 + usize::from(u16::from_be_bytes([high, low]));
        if found == marker {
            return Some(start..end);
        }
        start = end;
    }
}
