//! H.264 from the installed ffmpeg, and fragmented MP4 around it.
//!
//! x264 needs the fewest bytes of the free encoders. Its licence and H.264's patents stay out of this
//! binary because it runs as ffmpeg, and so a crash of it ends only one stream.

mod encoder;
mod mp4;

pub use encoder::{Encoder, Packet, Packets, has_encoder};
pub use mp4::{Muxer, Track};

pub const FRAMES_PER_SECOND: u32 = 30;
