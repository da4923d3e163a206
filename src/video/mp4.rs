//! The boxes of a fragmented MP4 with one track of H.264, by ISO/IEC 14496-12.
//!
//! Each viewer has a muxer, so that its times begin at 0 and have no gap where it skips.

use bytes::Bytes;

use super::FRAMES_PER_SECOND;
use crate::scene::Size;

const TRACK: u32 = 1;
const TICKS_PER_FRAME: u32 = 1000;
const TICKS_PER_SECOND: u32 = TICKS_PER_FRAME * FRAMES_PER_SECOND;
/// 1 in fixed point of 16 bits.
const ONE: u32 = 1 << 16;
const IDENTITY: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 1 << 30];

fn boxed(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [
        &(content.len() as u32 + 8).to_be_bytes()[..],
        kind,
        &content,
    ]
    .concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

#[derive(Clone)]
pub struct Track {
    /// Of the pictures that the encoder is given. It pads an odd side.
    pub size: Size,
    pub configuration: Bytes,
}

impl Track {
    pub fn media_type(&self) -> String {
        let profile: String = self
            .configuration
            .iter()
            .skip(1)
            .take(3)
            .map(|byte| format!("{byte:02x}"))
            .collect();
        format!("video/mp4; codecs=\"avc1.{profile}\"")
    }

    /// All that comes before the first fragment. It states no duration, so players take it as live.
    pub fn header(&self) -> Bytes {
        let [width, height] = self.size.pair().map(|side| side.next_multiple_of(2));
        const DOTS_PER_INCH: u32 = 72 * ONE;
        let entry = boxed(
            b"avc1",
            &[
                &words(&[
                    0,
                    1,
                    0,
                    0,
                    0,
                    0,
                    width << 16 | height,
                    DOTS_PER_INCH,
                    DOTS_PER_INCH,
                    0,
                ]),
                // One frame a sample, no name of a compressor, 24 bits a pixel.
                &[0, 1],
                &[0; 32],
                &[0, 24, 255, 255],
                &boxed(b"avcC", &[&self.configuration]),
            ],
        );
        let empty = |kind, count: usize| boxed(kind, &[&words(&vec![0; count])]);
        let samples = boxed(
            b"stbl",
            &[
                &boxed(b"stsd", &[&words(&[0, 1]), &entry]),
                &empty(b"stts", 2),
                &empty(b"stsc", 2),
                &empty(b"stsz", 3),
                &empty(b"stco", 2),
            ],
        );
        let in_this_file = boxed(
            b"dinf",
            &[&boxed(
                b"dref",
                &[&words(&[0, 1]), &boxed(b"url ", &[&words(&[1])])],
            )],
        );
        const NO_LANGUAGE: u32 = 0x55C4 << 16;
        let media = boxed(
            b"mdia",
            &[
                &boxed(
                    b"mdhd",
                    &[&words(&[0, 0, 0, TICKS_PER_SECOND, 0, NO_LANGUAGE])],
                ),
                &boxed(b"hdlr", &[&[0; 8], b"vide", &[0; 13]]),
                &boxed(
                    b"minf",
                    &[
                        &boxed(b"vmhd", &[&words(&[1, 0, 0])]),
                        &in_this_file,
                        &samples,
                    ],
                ),
            ],
        );
        const IS_ENABLED_AND_SHOWN: u32 = 3;
        let track = boxed(
            b"tkhd",
            &[
                &words(&[IS_ENABLED_AND_SHOWN, 0, 0, TRACK, 0, 0, 0, 0, 0, 0]),
                &words(&IDENTITY),
                &words(&[width << 16, height << 16]),
            ],
        );
        let movie = boxed(
            b"mvhd",
            &[
                &words(&[0, 0, 0, TICKS_PER_SECOND, 0, ONE, 1 << 24, 0, 0]),
                &words(&IDENTITY),
                &[0; 24],
                &words(&[TRACK + 1]),
            ],
        );
        let defaults = boxed(
            b"mvex",
            &[&boxed(
                b"trex",
                &[&words(&[0, TRACK, 1, TICKS_PER_FRAME, 0, 0])],
            )],
        );
        let brands = boxed(b"ftyp", &[b"iso5", &[0; 4], b"iso5avc1mp41"]);
        [
            brands,
            boxed(
                b"moov",
                &[&movie, &boxed(b"trak", &[&track, &media]), &defaults],
            ),
        ]
        .concat()
        .into()
    }
}

#[derive(Default)]
pub struct Muxer {
    frames: u32,
}

impl Muxer {
    /// Adds the fragment of one picture to `out`.
    pub fn write(&mut self, picture: &[u8], is_key: bool, out: &mut Vec<u8>) {
        const OFFSETS_COUNT_FROM_MOOF: u32 = 0x02_0000;
        const HAS_OFFSET_SIZE_AND_FLAGS: u32 = 0x601;
        let flags = if is_key { 0x0200_0000 } else { 0x0101_0000 };
        let time = u64::from(self.frames) * u64::from(TICKS_PER_FRAME);
        self.frames = self.frames.wrapping_add(1);
        let head = |offset: usize| {
            let run = boxed(
                b"trun",
                &[&words(&[
                    HAS_OFFSET_SIZE_AND_FLAGS,
                    1,
                    offset as u32,
                    picture.len() as u32,
                    flags,
                ])],
            );
            let start = boxed(b"tfdt", &[&words(&[1 << 24]), &time.to_be_bytes()]);
            let track = boxed(
                b"traf",
                &[
                    &boxed(b"tfhd", &[&words(&[OFFSETS_COUNT_FROM_MOOF, TRACK])]),
                    &start,
                    &run,
                ],
            );
            boxed(
                b"moof",
                &[&boxed(b"mfhd", &[&words(&[0, self.frames])]), &track],
            )
        };
        out.extend(head(head(0).len() + 8));
        out.extend(boxed(b"mdat", &[picture]));
    }
}
