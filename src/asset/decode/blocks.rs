//! Block-compressed texels, unpacked here so that every adapter can sample them.

use texture2ddecoder as mobile;

use crate::scene::Size;

#[derive(Clone, Copy, PartialEq)]
pub enum Block {
    /// With no alpha, the fourth colour of a block is opaque black.
    Bc1 {
        has_alpha: bool,
    },
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc6 {
        is_signed: bool,
    },
    Bc7,
    /// Which ETC1 is a part of.
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    EacR,
    EacRg,
    /// The index of its footprint, in the order of OpenGL and Vulkan.
    Astc(u32),
    /// One texel, whose three channels share an exponent.
    Rgb9e5,
}

const ASTC_FOOTPRINTS: [[usize; 2]; 14] = [
    [4, 4],
    [5, 4],
    [5, 5],
    [6, 5],
    [6, 6],
    [8, 5],
    [8, 6],
    [8, 8],
    [10, 5],
    [10, 6],
    [10, 8],
    [10, 10],
    [12, 10],
    [12, 12],
];

type Texel = [f32; 4];

impl Block {
    pub fn sides(self) -> [usize; 2] {
        match self {
            Self::Astc(index) => ASTC_FOOTPRINTS[index as usize],
            Self::Rgb9e5 => [1, 1],
            _ => [4, 4],
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Bc1 { .. } | Self::Bc4 | Self::Etc2 | Self::Etc2PunchThrough | Self::EacR => 8,
            Self::Rgb9e5 => 4,
            _ => 16,
        }
    }

    /// The channels of one layer, whose blocks are `data`.
    pub fn decode(self, data: &[u8], size: Size) -> Vec<f32> {
        let ([width, height], [across, down]) =
            (size.pair().map(|side| side as usize), self.sides());
        let mut texels = vec![[0.0; 4]; width * height];
        let mut unpacked = vec![[0.0, 0.0, 0.0, 1.0]; across * down];
        for (index, block) in data.chunks(self.bytes()).enumerate() {
            self.unpack(block, &mut unpacked);
            let (left, top) = (
                index % width.div_ceil(across) * across,
                index / width.div_ceil(across) * down,
            );
            for (at, texel) in unpacked.iter().enumerate() {
                let (x, y) = (left + at % across, top + at / across);
                if x < width && y < height {
                    texels[y * width + x] = *texel;
                }
            }
        }
        texels.into_flattened()
    }

    fn unpack(self, block: &[u8], texels: &mut [Texel]) {
        let mut by_bytes = |stored: usize, kept: usize, decode: fn(&[u8], &mut [u8], usize)| {
            let mut bytes = [0; 64];
            decode(block, &mut bytes, 4 * stored);
            for (texel, bytes) in texels.iter_mut().zip(bytes.chunks(stored)) {
                (0..kept).for_each(|channel| texel[channel] = fraction(bytes[channel]));
            }
        };
        let by_words: fn(&[u8], &mut [u32]) = match self {
            Self::Bc1 { has_alpha } => {
                return by_bytes(4, 3 + usize::from(has_alpha), bcdec_rs::bc1);
            }
            Self::Bc2 => return by_bytes(4, 4, bcdec_rs::bc2),
            Self::Bc3 => return by_bytes(4, 4, bcdec_rs::bc3),
            Self::Bc4 => {
                return by_bytes(1, 1, |block, bytes, row| {
                    bcdec_rs::bc4(block, bytes, row, false)
                });
            }
            Self::Bc5 => {
                return by_bytes(2, 2, |block, bytes, row| {
                    bcdec_rs::bc5(block, bytes, row, false)
                });
            }
            Self::Bc7 => return by_bytes(4, 4, bcdec_rs::bc7),
            Self::Bc6 { is_signed } => {
                let mut floats = [0.0; 48];
                bcdec_rs::bc6h_float(block, &mut floats, 12, is_signed);
                return texels
                    .iter_mut()
                    .zip(floats.chunks(3))
                    .for_each(|(texel, rgb)| texel[..3].copy_from_slice(rgb));
            }
            Self::Astc(_) => {
                let ([across, down], mut words) = (self.sides(), [0; 144]);
                mobile::decode_astc_block(block, across, down, &mut words);
                return unpack_words(&words, texels);
            }
            Self::Rgb9e5 => {
                let word = u32::from_le(bytemuck::pod_read_unaligned(block));
                let scale = 2f32.powi((word >> 27) as i32 - 24);
                return texels[0][..3]
                    .copy_from_slice(&[0, 9, 18].map(|bit| (word >> bit & 511) as f32 * scale));
            }
            Self::Etc2 => mobile::decode_etc2_rgb_block,
            // The crate leaves a colour in transparent texels, which are black.
            Self::Etc2PunchThrough => |block, words| {
                mobile::decode_etc2_rgba1_block(block, words);
                words
                    .iter_mut()
                    .filter(|word| **word >> 24 == 0)
                    .for_each(|word| *word = 0);
            },
            Self::Etc2Alpha => mobile::decode_etc2_rgba8_block,
            // The crate's decoders of these two read their bits in the wrong order. A channel has
            // the layout of ETC2's alpha, which gives its upper eight bits.
            Self::EacR | Self::EacRg => {
                for (channel, half) in block.chunks(8).enumerate() {
                    let mut words = [0; 16];
                    mobile::decode_etc2_a8_block(half, &mut words);
                    texels
                        .iter_mut()
                        .zip(words)
                        .for_each(|(texel, word)| texel[channel] = fraction(word.to_le_bytes()[3]));
                }
                return;
            }
        };
        let mut words = [0xff00_0000; 16];
        by_words(block, &mut words);
        unpack_words(&words, texels);
    }
}

fn fraction(byte: u8) -> f32 {
    f32::from(byte) / 255.0
}

fn unpack_words(words: &[u32], texels: &mut [Texel]) {
    for (texel, word) in texels.iter_mut().zip(words) {
        let [b, g, r, a] = word.to_le_bytes();
        *texel = [r, g, b, a].map(fraction);
    }
}
