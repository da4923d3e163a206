//! One ffmpeg that takes pictures and gives each back at once as a packet of H.264.

use std::io::{self, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::LazyLock;

use bytes::Bytes;

use super::FRAMES_PER_SECOND;
use crate::scene::Size;

/// A viewer can begin, or skip ahead, only at a key frame.
const KEY_FRAME_INTERVAL: u32 = 2 * FRAMES_PER_SECOND;

pub fn has_encoder() -> bool {
    static IS_THERE: LazyLock<bool> = LazyLock::new(|| {
        let list = Command::new("ffmpeg")
            .args(["-v", "error", "-encoders"])
            .stdin(Stdio::null())
            .output();
        list.is_ok_and(|list| String::from_utf8_lossy(&list.stdout).contains(" libx264 "))
    });
    *IS_THERE
}

/// It is killed when dropped.
pub struct Encoder(Child);

/// What comes out of an [`Encoder`]. It is FLV, the one format in which ffmpeg gives the length of a
/// packet without waiting for the next.
pub struct Packets(BufReader<ChildStdout>);

pub enum Packet {
    /// The parameter sets, as MP4 holds them.
    Configuration(Bytes),
    Picture {
        bytes: Bytes,
        is_key: bool,
    },
}

impl Encoder {
    /// `quality` is that of a JPEG that looks alike.
    pub fn start(size: Size, quality: u8) -> io::Result<(Self, Packets)> {
        let rate_factor = (22.0 + (85.0 - f64::from(quality)) * 0.4).min(45.0);
        let arguments = format!(
            "-v error -probesize 32 -analyzeduration 0 -f rawvideo -pix_fmt rgb0 -s {size} -framerate {FRAMES_PER_SECOND} -i - \
             -vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p \
             -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv \
             -c:v libx264 -preset veryfast -tune zerolatency,psnr -crf {rate_factor} -g {KEY_FRAME_INTERVAL} -sc_threshold 0 \
             -flush_packets 1 -flvflags no_metadata+no_duration_filesize -f flv -"
        );
        let mut command = Command::new("ffmpeg");
        command
            .args(arguments.split_whitespace())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut encoder = Self(command.spawn()?);
        let output = encoder.0.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((encoder, Packets(BufReader::new(output))))
    }

    /// Four bytes a pixel, of which the last does not count.
    pub fn send(&mut self, pixels: &[u8]) -> io::Result<()> {
        self.0
            .stdin
            .as_mut()
            .ok_or(io::ErrorKind::BrokenPipe)?
            .write_all(pixels)
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Packets {
    /// Calls `take` with each, until the encoder has ended.
    pub fn read_all(mut self, mut take: impl FnMut(Packet)) -> io::Result<()> {
        const FILE_HEADER_BYTES: usize = 9;
        const VIDEO_TAG: u8 = 9;
        self.0.read_exact(&mut [0; FILE_HEADER_BYTES])?;
        loop {
            // The length of the tag before, and then this one's kind, length, time and stream.
            let mut head = [0; 15];
            self.0.read_exact(&mut head)?;
            let mut body = vec![0; u32::from_be_bytes([0, head[5], head[6], head[7]]) as usize];
            self.0.read_exact(&mut body)?;
            let body = Bytes::from(body);
            match (head[4], &body[..]) {
                (VIDEO_TAG, [_, 0, _, _, _, ..]) => take(Packet::Configuration(body.slice(5..))),
                (VIDEO_TAG, [kind, 1, _, _, _, ..]) => take(Packet::Picture {
                    bytes: body.slice(5..),
                    is_key: kind >> 4 == 1,
                }),
                _ => {}
            }
        }
    }
}
