//! The image data of a large PNG: each strip is deflated by itself, and the streams are joined.

use std::io;
use std::ops::Range;

use super::png_filter::RowFilter;
use super::strips::Strips;

const ZLIB_HEADER_BYTES: usize = 2;
/// The length of an empty stored block, and its complement.
const NO_LENGTH: [u8; 4] = [0, 0, 0xff, 0xff];
const ADLER_MODULUS: u64 = 65521;

/// Deflate blocks that end at a byte's end, and of which none is marked as the last.
struct Deflated {
    /// With a zlib header.
    stream: Vec<u8>,
    /// The Adler-32 and the length of what went in.
    checksum: u32,
    length: usize,
}

/// The parts of one zlib stream, for the first 3 or 4 `channels` of `rgba`. None if it would be
/// larger than the pixels, as it is for noise.
pub fn image_data(strips: Strips, rgba: &[u8], channels: usize) -> Option<Vec<Vec<u8>>> {
    let width = strips.size.width as usize;
    let (mut parts, mut checksum) = (Vec::new(), 1);
    for strip in strips.map(|rows| deflate(rgba, width, rows, channels)) {
        let mut strip = strip.ok()?;
        checksum = joined_checksum(checksum, strip.checksum, strip.length);
        if !parts.is_empty() {
            strip.stream.drain(..ZLIB_HEADER_BYTES);
        }
        parts.push(strip.stream);
    }
    // An empty stored block is the last.
    let end = parts.last_mut()?;
    end.push(1);
    end.extend(NO_LENGTH);
    end.extend(checksum.to_be_bytes());
    let bytes: usize = parts.iter().map(Vec::len).sum();
    (bytes < rgba.len() / 4 * channels).then_some(parts)
}

fn deflate(rgba: &[u8], width: usize, rows: Range<usize>, channels: usize) -> io::Result<Deflated> {
    // A row starts with the black pixel that filters see on its left, and has room for one alpha
    // more: copying whole pixels, each over the alpha of the last, is the fast way to drop it.
    let mut above = vec![0; (width + 1) * channels + 1];
    let mut row = above.clone();
    let load = |row: &mut [u8], y: usize| {
        let (pixels, _) = rgba[y * width * 4..][..width * 4].as_chunks::<4>();
        for (x, pixel) in pixels.iter().enumerate() {
            let at = (x + 1) * channels;
            row[at..at + 4].copy_from_slice(pixel);
        }
    };
    if let Some(y) = rows.start.checked_sub(1) {
        load(&mut above, y);
    }
    let mut filter = RowFilter::new(width, channels);
    let length = (1 + width * channels) * rows.len();
    let mut compressor = fdeflate::Compressor::new(Vec::with_capacity(length / 3))?;
    for y in rows {
        load(&mut row, y);
        compressor.write_data(filter.apply(&row, &above))?;
        std::mem::swap(&mut row, &mut above);
    }
    let mut stream = compressor.finish()?;
    let checksum = reopen(&mut stream).ok_or(io::ErrorKind::InvalidData)?;
    Ok(Deflated {
        stream,
        checksum,
        length,
    })
}

/// Lets more blocks follow a finished stream, and gives the checksum that it ended with.
///
/// fdeflate writes one block, whose last bit is a 1. `Cargo.toml` pins its version for that.
fn reopen(stream: &mut Vec<u8>) -> Option<u32> {
    let checksum = u32::from_be_bytes(*stream.last_chunk()?);
    stream.truncate(stream.len() - 4);
    *stream.get_mut(ZLIB_HEADER_BYTES)? &= !1;
    // An empty stored block leads to a byte's end. It starts with three zero bits.
    if stream.last()?.leading_zeros() < 3 {
        stream.push(0);
    }
    stream.extend(NO_LENGTH);
    Some(checksum)
}

/// The Adler-32 of two texts, one after the other.
fn joined_checksum(first: u32, second: u32, second_length: usize) -> u32 {
    let halves = |checksum: u32| (u64::from(checksum & 0xffff), u64::from(checksum >> 16));
    let ((low_1, high_1), (low_2, high_2)) = (halves(first), halves(second));
    // Each low half starts from 1.
    let carried = low_1 + ADLER_MODULUS - 1;
    let low = (carried + low_2) % ADLER_MODULUS;
    let high = (high_1 + high_2 + carried * second_length as u64) % ADLER_MODULUS;
    ((high << 16) | low) as u32
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;
    use crate::scene::Size;

    /// PNG decoders may skip the checksum, and this one does not. So many strips end at every bit.
    #[test]
    fn the_parts_are_one_zlib_stream() {
        let strips = Strips {
            size: Size::new(200, 128),
            rows: 2,
        };
        let rgba: Vec<u8> = (0..200 * 128 * 4u32).map(|at| (at / 37) as u8).collect();
        let stream = image_data(strips, &rgba, 3).unwrap().concat();
        let mut filtered = Vec::new();
        flate2::read::ZlibDecoder::new(&stream[..])
            .read_to_end(&mut filtered)
            .unwrap();
        assert_eq!(filtered.len(), (1 + 200 * 3) * 128);
    }
}
