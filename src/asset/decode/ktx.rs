//! KTX and KTX2 textures: 2D, cube, array and 3D, plain, in blocks, or as Basis Universal.

use std::borrow::Cow;
use std::io::Read;

use wgpu::TextureFormat as Gpu;

use super::blocks::Block;
use super::check_extent;
use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::limits::Limits;
use crate::picture::pack;
use crate::scene::{Format, Size};

pub fn is_ktx(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xabKTX ")
}

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Image> {
    if bytes.starts_with(b"\xabKTX 11") {
        read_first(bytes, limits)
    } else {
        read_second(bytes, limits)
    }
}

fn damaged() -> Report {
    Report::error("the KTX file is cut off or damaged").hint("export it again")
}

fn unsupported(what: &str) -> Report {
    Report::error(format!("KTX files with {what} cannot be read"))
        .hint("export it uncompressed, or as BC, ETC, ASTC or Basis Universal")
}

#[derive(Clone, Copy)]
enum Channel {
    Byte,
    Short,
    Half,
    Float,
}

#[derive(Clone, Copy)]
enum Texels {
    /// For each of red, green, blue and alpha, which of the stored channels it is.
    Plain(Channel, &'static [usize]),
    Blocks(Block),
}

struct Layout {
    size: Size,
    layers: u32,
    /// The layers are slices of a volume, whose mipmaps have fewer of them.
    is_volume: bool,
    texels: Texels,
    srgb: bool,
    row_alignment: usize,
    swapped: bool,
}

impl Layout {
    fn check(&self, limits: &Limits) -> Result<()> {
        if self.size.width == 0 {
            return Err(damaged());
        }
        check_extent(self.size, self.layers, limits)
    }

    fn format(&self) -> Format {
        Format::of(match self.texels {
            Texels::Plain(Channel::Half, _) | Texels::Blocks(Block::Bc6 { .. } | Block::Rgb9e5) => {
                Gpu::Rgba16Float
            }
            Texels::Plain(Channel::Short | Channel::Float, _) => Gpu::Rgba32Float,
            _ if self.srgb => Gpu::Rgba8UnormSrgb,
            _ => Gpu::Rgba8Unorm,
        })
    }

    /// The bytes of one row of texels or blocks, and the number of such rows in a layer.
    fn rows(&self, size: Size) -> (usize, usize) {
        let [width, height] = size.pair().map(|side| side as usize);
        match self.texels {
            Texels::Blocks(block) => (
                width.div_ceil(block.sides()[0]) * block.bytes(),
                height.div_ceil(block.sides()[1]),
            ),
            Texels::Plain(channel, order) => (
                (width * stored_channels(order) * channel.bytes())
                    .next_multiple_of(self.row_alignment),
                height,
            ),
        }
    }

    fn level_bytes(&self, level: u32) -> usize {
        let (row, rows) = self.rows(self.size.mip(level));
        row * rows * self.layers as usize
    }

    fn decode(&self, level: u32, data: &[u8]) -> Result<Vec<u8>> {
        let size = self.size.mip(level);
        let (row, rows) = self.rows(size);
        let data = data.get(..self.level_bytes(level)).ok_or_else(damaged)?;
        let values: Vec<f32> = match self.texels {
            Texels::Plain(channel, order) => {
                let step = stored_channels(order) * channel.bytes();
                let texels = data
                    .chunks(row)
                    .flat_map(|row| row.chunks(step).take(size.width as usize));
                let rgba = |texel: &[u8]| -> [f32; 4] {
                    std::array::from_fn(|c| match order.get(c) {
                        Some(stored) => {
                            channel.read(&texel[stored * channel.bytes()..], self.swapped)
                        }
                        None => f32::from(c == 3),
                    })
                };
                texels.flat_map(rgba).collect()
            }
            Texels::Blocks(block) => data
                .chunks(row * rows)
                .flat_map(|layer| block.decode(layer, size))
                .collect(),
        };
        pack(self.format(), values.into_iter().map(f64::from)).ok_or_else(damaged)
    }

    fn image<'a>(
        &self,
        levels: impl Iterator<Item = Result<Cow<'a, [u8]>>>,
        bottom_first: bool,
    ) -> Result<Image> {
        let wanted = if self.is_volume {
            1
        } else {
            self.size.mip_levels()
        };
        let levels = (0..wanted)
            .zip(levels)
            .map(|(level, data)| self.decode(level, &data?));
        let levels: Vec<_> = levels.collect::<Result<_>>()?;
        if levels.is_empty() {
            return Err(damaged());
        }
        let image = Image::new(self.size, self.layers, self.format(), levels);
        Ok(if bottom_first { image.flipped() } else { image })
    }
}

fn stored_channels(order: &[usize]) -> usize {
    order.iter().max().map_or(1, |last| last + 1)
}

impl Channel {
    fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Short | Self::Half => 2,
            Self::Float => 4,
        }
    }

    fn read(self, data: &[u8], swapped: bool) -> f32 {
        let mut bytes = [0; 4];
        bytes[..self.bytes()].copy_from_slice(&data[..self.bytes()]);
        if swapped {
            bytes[..self.bytes()].reverse();
        }
        let bits = u32::from_le_bytes(bytes);
        match self {
            Self::Byte => bits as f32 / 255.0,
            Self::Short => bits as f32 / 65535.0,
            Self::Half => half::f16::from_bits(bits as u16).to_f32(),
            Self::Float => f32::from_bits(bits),
        }
    }
}

const R: &[usize] = &[0];
const RG: &[usize] = &[0, 1];
const RGB: &[usize] = &[0, 1, 2];
const RGBA: &[usize] = &[0, 1, 2, 3];
const BGR: &[usize] = &[2, 1, 0];
const BGRA: &[usize] = &[2, 1, 0, 3];

/// The texels that OpenGL's type, format and internal format describe.
fn gl_texels(kind: u32, format: u32, internal: u32) -> Option<Texels> {
    let channel = match kind {
        0 => {
            return Some(Texels::Blocks(match internal {
                0x83F0 | 0x8C4C => Block::Bc1 { has_alpha: false },
                0x83F1 | 0x8C4D => Block::Bc1 { has_alpha: true },
                0x83F2 | 0x8C4E => Block::Bc2,
                0x83F3 | 0x8C4F => Block::Bc3,
                0x8DBB => Block::Bc4,
                0x8DBD => Block::Bc5,
                0x8E8E | 0x8E8F => Block::Bc6 {
                    is_signed: internal == 0x8E8E,
                },
                0x8E8C | 0x8E8D => Block::Bc7,
                0x8D64 | 0x9274 | 0x9275 => Block::Etc2,
                0x9276 | 0x9277 => Block::Etc2PunchThrough,
                0x9278 | 0x9279 => Block::Etc2Alpha,
                0x9270 => Block::EacR,
                0x9272 => Block::EacRg,
                0x93B0..=0x93BD | 0x93D0..=0x93DD => Block::Astc(internal & 15),
                _ => return None,
            }));
        }
        0x1401 => Channel::Byte,
        0x1403 => Channel::Short,
        0x140B => Channel::Half,
        0x1406 => Channel::Float,
        _ => return None,
    };
    let order: &[usize] = match format {
        0x1903 => R,
        0x8227 => RG,
        0x1907 | 0x8C40 => RGB,
        0x1908 | 0x8C42 => RGBA,
        0x80E0 => BGR,
        0x80E1 => BGRA,
        0x1909 => &[0, 0, 0],
        0x190A => &[0, 0, 0, 1],
        _ => return None,
    };
    Some(Texels::Plain(channel, order))
}

/// Version 1 has no maintained crate, and is thirteen numbers before its levels.
fn read_first(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let swapped = bytes.get(12) == Some(&4);
    let word = |at: usize| -> Result<u32> {
        let word = u32::from_le_bytes(
            *bytes
                .get(at..)
                .and_then(<[u8]>::first_chunk)
                .ok_or_else(damaged)?,
        );
        Ok(if swapped { word.swap_bytes() } else { word })
    };
    let (internal, depth, faces) = (word(28)?, word(44)?, word(52)?.max(1));
    let mut layout = Layout {
        size: Size::new(word(36)?, word(40)?.max(1)),
        layers: depth
            .max(1)
            .saturating_mul(word(48)?.max(1))
            .saturating_mul(faces),
        is_volume: depth > 1,
        texels: gl_texels(word(16)?, word(24)?, internal)
            .ok_or_else(|| unsupported(&format!("format {internal:#x}")))?,
        srgb: matches!(internal, 0x8C40..=0x8C43 | 0x8C4C..=0x8C4F | 0x8E8D | 0x9275 | 0x9277 | 0x9279 | 0x93D0..=0x93DD),
        row_alignment: 4,
        swapped,
    };
    layout.check(limits)?;
    let mut at = 64 + word(60)? as usize;
    let notes = bytes.get(64..at).ok_or_else(damaged)?;
    // The files of the OpenGL SuperBible leave out row padding and the length before each level.
    let stated = word(at)? as usize;
    let has_lengths = [1, faces as usize]
        .iter()
        .any(|parts| stated * parts == layout.level_bytes(0));
    if !has_lengths {
        layout.row_alignment = 1;
    }
    let levels = (0..word(56)?.clamp(1, 32)).map(|level| {
        let start = at + if has_lengths { 4 } else { 0 };
        at = start + layout.level_bytes(level);
        bytes.get(start..at).map(Cow::Borrowed).ok_or_else(damaged)
    });
    // OpenGL puts the first row at the bottom, unless the file says that its rows run down.
    let bottom_first = faces == 1 && !notes.windows(3).any(|text| text == b"T=d");
    layout.image(levels, bottom_first)
}

fn vulkan_texels(format: u32) -> Option<(Texels, bool)> {
    use Channel::{Byte, Float, Half, Short};
    let texels = match format {
        9 | 15 => Texels::Plain(Byte, R),
        16 | 22 => Texels::Plain(Byte, RG),
        23 | 29 => Texels::Plain(Byte, RGB),
        30 | 36 => Texels::Plain(Byte, BGR),
        37 | 43 => Texels::Plain(Byte, RGBA),
        44 | 50 => Texels::Plain(Byte, BGRA),
        70 | 77 | 84 | 91 => Texels::Plain(Short, &RGBA[..(format as usize - 63) / 7]),
        76 | 83 | 90 | 97 => Texels::Plain(Half, &RGBA[..(format as usize - 69) / 7]),
        100 | 103 | 106 | 109 => Texels::Plain(Float, &RGBA[..(format as usize - 97) / 3]),
        123 => Texels::Blocks(Block::Rgb9e5),
        131..=134 => Texels::Blocks(Block::Bc1 {
            has_alpha: format > 132,
        }),
        135 | 136 => Texels::Blocks(Block::Bc2),
        137 | 138 => Texels::Blocks(Block::Bc3),
        139 => Texels::Blocks(Block::Bc4),
        141 => Texels::Blocks(Block::Bc5),
        143 | 144 => Texels::Blocks(Block::Bc6 {
            is_signed: format == 144,
        }),
        145 | 146 => Texels::Blocks(Block::Bc7),
        147 | 148 => Texels::Blocks(Block::Etc2),
        149 | 150 => Texels::Blocks(Block::Etc2PunchThrough),
        151 | 152 => Texels::Blocks(Block::Etc2Alpha),
        153 => Texels::Blocks(Block::EacR),
        155 => Texels::Blocks(Block::EacRg),
        157..=184 => Texels::Blocks(Block::Astc((format - 157) / 2)),
        _ => return None,
    };
    let is_srgb = match format {
        131..=138 | 145..=152 | 157..=184 => format.is_multiple_of(2),
        _ => [15, 22, 29, 36, 43, 50].contains(&format),
    };
    Some((texels, is_srgb))
}

fn read_second(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let reader = ktx2::Reader::new(bytes).map_err(|_| damaged())?;
    let header = reader.header();
    let (texels, srgb) = match header.format {
        Some(format) => vulkan_texels(format.value())
            .ok_or_else(|| unsupported(&format!("format {format:?}")))?,
        None => (
            Texels::Plain(Channel::Byte, RGBA),
            reader.transfer_function() == Some(ktx2::TransferFunction::SRGB),
        ),
    };
    let layout = Layout {
        size: Size::new(header.pixel_width, header.pixel_height.max(1)),
        layers: [header.pixel_depth, header.layer_count, header.face_count]
            .iter()
            .fold(1u32, |all, n| all.saturating_mul(*n.max(&1))),
        is_volume: header.pixel_depth > 1,
        texels,
        srgb,
        row_alignment: 1,
        swapped: false,
    };
    layout.check(limits)?;
    let bottom_first = reader
        .key_value_data()
        .any(|(key, value)| key == "KTXorientation" && value.starts_with(b"ru"));
    if header.format.is_none() {
        // The transcoder allocates what the file says that a level unpacks to. No block format takes more.
        let most = 16 * u64::from(layout.layers) * (layout.size.pixels() + 144);
        if reader
            .levels()
            .any(|level| level.uncompressed_byte_length > most)
        {
            return Err(damaged());
        }
        let transcoder = basisu::Transcoder::new(bytes).map_err(|_| damaged())?;
        let levels = (0..transcoder.level_count())
            .map(|level| transcode(&transcoder, level).map(Cow::Owned));
        return layout.image(levels, bottom_first);
    }
    let inflate = |stream: &mut dyn Read| {
        let mut data = Vec::new();
        stream
            .take(layout.level_bytes(0) as u64)
            .read_to_end(&mut data)
            .map_err(|_| damaged())?;
        Ok(Cow::Owned(data))
    };
    let levels = reader
        .levels()
        .map(|level| match header.supercompression_scheme {
            None => Ok(Cow::Borrowed(level.data)),
            Some(ktx2::SupercompressionScheme::Zstandard) => inflate(
                &mut ruzstd::decoding::StreamingDecoder::new(level.data).map_err(|_| damaged())?,
            ),
            Some(ktx2::SupercompressionScheme::ZLIB) => {
                inflate(&mut flate2::read::ZlibDecoder::new(level.data))
            }
            Some(other) => Err(unsupported(&format!("{other:?} compression"))),
        });
    layout.image(levels, bottom_first)
}

/// All layers of one level of Basis Universal data, as RGBA bytes.
fn transcode(transcoder: &basisu::Transcoder, level: u32) -> Result<Vec<u8>> {
    let (format, mut texels) = (basisu::TargetFormat::Rgba32, Vec::new());
    if !transcoder.supports(format) {
        return Err(unsupported("HDR Basis Universal data"));
    }
    for layer in 0..transcoder.layer_count().max(1) {
        for face in 0..transcoder.face_count().max(1) {
            texels.extend(
                transcoder
                    .transcode_image(level, layer, face, format, basisu::DecodeFlags::NONE)
                    .map_err(|_| damaged())?,
            );
        }
    }
    Ok(texels)
}
