//! The record, inside a reference's file, of the adapter that rendered it.
//!
//! A PNG holds it in a text chunk. A `.npy` file holds it in a comment at the end of its header,
//! which is Python: NumPy refuses a header with another key, but reads past a comment.

use super::{Encoding, FileFormat, Picture, npy};
use crate::diagnostic::{Report, Result};

const PNG_KEYWORD: &str = "Adapter";
const NPY_COMMENT: &str = " # Adapter: ";
const MOST_LETTERS: usize = 200;
/// The magic word and the version, after which a `.npy` file gives the length of its header.
const NPY_LENGTH_AT: usize = npy::MAGIC.len() + 2;
const NPY_HEADER_AT: usize = NPY_LENGTH_AT + 2;

/// An adapter's name, as one short line of ASCII that both formats can hold and a terminal can show.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin(String);

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl Origin {
    pub fn new(adapter: &str) -> Self {
        let plain = |letter: char| {
            if matches!(letter, ' '..='~') {
                letter
            } else {
                '?'
            }
        };
        let name: String = adapter.chars().take(MOST_LETTERS).map(plain).collect();
        Self(name.trim().into())
    }

    /// None for a file with no record, such as one that another program wrote.
    pub fn of_file(file: &[u8]) -> Option<Self> {
        if file.starts_with(npy::MAGIC) {
            let (header, _) = split_npy(file)?;
            return Some(Self::new(header.split_once(NPY_COMMENT)?.1.trim_end()));
        }
        let reader = png::Decoder::new(std::io::Cursor::new(file))
            .read_info()
            .ok()?;
        let chunks = &reader.info().uncompressed_latin1_text;
        let record = chunks.iter().find(|chunk| chunk.keyword == PNG_KEYWORD)?;
        Some(Self::new(&record.text))
    }

    /// The picture's file with this record in it, if it is a PNG or a `.npy` file.
    pub fn encode(&self, encoding: &Encoding, picture: &Picture) -> Result<Vec<u8>> {
        match encoding.format {
            FileFormat::Png => encoding
                .png(picture, &[(PNG_KEYWORD, self.0.as_str())])
                .map_err(|error| Report::error(format!("cannot encode the picture: {error}"))),
            FileFormat::Npy => {
                let file = npy::write(picture);
                Ok(self.added_to_npy(&file).unwrap_or(file))
            }
            _ => encoding.encode(picture),
        }
    }

    fn added_to_npy(&self, file: &[u8]) -> Option<Vec<u8>> {
        let (header, data) = split_npy(file)?;
        let mut header = format!("{}{NPY_COMMENT}{self}", header.trim_end());
        // The data starts at a multiple of 64 bytes.
        while !(NPY_HEADER_AT + header.len() + 1).is_multiple_of(64) {
            header.push(' ');
        }
        header.push('\n');
        let length = u16::try_from(header.len()).ok()?.to_le_bytes();
        Some([&file[..NPY_LENGTH_AT], &length[..], header.as_bytes(), data].concat())
    }
}

/// The header and the data.
fn split_npy(file: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = file.get(NPY_LENGTH_AT..)?.split_first_chunk()?;
    let (header, data) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
    Some((std::str::from_utf8(header).ok()?, data))
}
