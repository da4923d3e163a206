//! NumPy's `.npy` files.

use super::{Picture, Sample};
use crate::diagnostic::{Report, Result};
use crate::scene::Size;

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn write(picture: &Picture) -> Vec<u8> {
    let (code, [width, height]) = (picture.sample.dtype().1, picture.size.pair());
    let header = format!(
        "{{'descr': '{code}', 'fortran_order': False, 'shape': ({height}, {width}, {}), }}",
        picture.channels
    );
    // The data starts at a multiple of 64 bytes.
    let before = MAGIC.len() + 4;
    let length = (before + header.len() + 1).next_multiple_of(64) - before;
    let header = format!("{header:<0$}\n", length - 1);
    [
        MAGIC,
        &[1, 0],
        &(length as u16).to_le_bytes(),
        header.as_bytes(),
        &picture.bytes,
    ]
    .concat()
}

/// The file does not say whether its integers stand for fractions: they do as those of `like` do.
pub fn read(bytes: &[u8], like: Sample) -> Result<Picture> {
    parse(bytes, like).ok_or_else(|| {
        Report::error("the .npy file cannot be read")
            .hint("it holds a whole C-ordered array of (height, width, channels), of float32 or of integers of up to 32 bits")
    })
}

fn parse(bytes: &[u8], like: Sample) -> Option<Picture> {
    let (length, rest) = bytes
        .strip_prefix(MAGIC)?
        .strip_prefix(&[1, 0])?
        .split_first_chunk()?;
    let (header, data) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
    let header = std::str::from_utf8(header)
        .ok()
        .filter(|header| header.contains("'fortran_order': False"))?;
    let between = |start: &str, end: char| Some(header.split_once(start)?.1.split_once(end)?.0);
    let code = between("'descr': '", '\'')?;
    let sample = std::iter::once(like)
        .chain(Sample::ALL)
        .find(|sample| sample.dtype().1 == code)?;
    let sides = between("'shape': (", ')')?
        .split(',')
        .map(str::trim)
        .filter(|side| !side.is_empty());
    let (height, width, channels) = match sides
        .map(|side| side.parse().ok())
        .collect::<Option<Vec<u32>>>()?[..]
    {
        [height, width] => (height, width, 1),
        [height, width, channels] => (height, width, channels as usize),
        _ => return None,
    };
    let size = Size::new(width, height);
    let expected = size
        .pixels()
        .checked_mul((channels * sample.bytes()) as u64)?;
    (expected == data.len() as u64 && expected > 0).then(|| Picture {
        size,
        channels,
        sample,
        bytes: data.to_vec().into(),
        opaque: false,
    })
}
