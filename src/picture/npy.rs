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

/// A file as its header describes it.
pub struct Array<'a> {
    /// Such as `<f4`.
    pub code: &'a str,
    pub shape: Vec<u32>,
    /// The first axis runs fastest.
    pub is_fortran: bool,
    pub data: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (length, rest) = match bytes.strip_prefix(MAGIC)? {
            [1, 0, low, high, rest @ ..] => (u16::from_le_bytes([*low, *high]).into(), rest),
            [2 | 3, 0, rest @ ..] => (u32::from_le_bytes(*rest.first_chunk()?), &rest[4..]),
            _ => return None,
        };
        let (header, data) = rest.split_at_checked(length as usize)?;
        let header = std::str::from_utf8(header).ok()?;
        let between = |start: &str, end: char| Some(header.split_once(start)?.1.split_once(end)?.0);
        let sides = between("'shape': (", ')')?
            .split(',')
            .map(str::trim)
            .filter(|side| !side.is_empty());
        Some(Self {
            code: between("'descr': '", '\'')?,
            shape: sides.map(|side| side.parse().ok()).collect::<Option<_>>()?,
            is_fortran: header.contains("'fortran_order': True"),
            data,
        })
    }
}

fn parse(bytes: &[u8], like: Sample) -> Option<Picture> {
    let Array {
        code, shape, data, ..
    } = Array::parse(bytes).filter(|array| !array.is_fortran)?;
    let sample = std::iter::once(like)
        .chain(Sample::ALL)
        .find(|sample| sample.dtype().1 == code)?;
    let (height, width, channels) = match shape[..] {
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
