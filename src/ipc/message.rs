//! What parent and child agree on: each message is its length, then its bytes in postcard's format.

use std::io::{self, Read, Write};

use serde::Serialize;

/// The exit status of a child that passed its memory limit.
pub const OUT_OF_MEMORY: i32 = 86;

const LENGTH_BYTES: usize = size_of::<u32>();

pub fn encode(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes =
        postcard::to_extend(message, vec![0; LENGTH_BYTES]).map_err(io::Error::other)?;
    let length = u32::try_from(bytes.len() - LENGTH_BYTES).map_err(io::Error::other)?;
    bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    Ok(bytes)
}

/// Sends what [`encode`] made.
pub fn write(pipe: &mut impl Write, encoded: &[u8]) -> io::Result<()> {
    pipe.write_all(encoded)?;
    pipe.flush()
}

/// The next message, without its length.
pub fn read(pipe: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; LENGTH_BYTES];
    pipe.read_exact(&mut length)?;
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    pipe.read_exact(&mut bytes)?;
    Ok(bytes)
}
