//! Mipmaps of the formats that pictures load as: quickly, and to the bit as any other format's.

use std::sync::LazyLock;

use half::f16;
use wgpu::TextureFormat as Gpu;

use crate::picture::{linear_from_srgb, srgb_from_linear};
use crate::scene::Size;

/// The two rows or columns of `old` that a linear filter reads for one of `new`, with their weights.
pub fn taps(at: u32, new: u32, old: u32) -> [(u32, f64); 2] {
    let middle = (f64::from(at) + 0.5) * f64::from(old) / f64::from(new) - 0.5;
    let first = middle as u32;
    [
        (first, 1.0 - middle.fract()),
        ((first + 1).min(old - 1), middle.fract()),
    ]
}

/// The level below `texels`, which are layers of `size`. None for other formats.
pub fn halved(format: Gpu, size: Size, texels: &[u8]) -> Option<Vec<u8>> {
    static LINEAR: LazyLock<Curve> = LazyLock::new(|| Curve::new(|value| value, |value| value));
    static SRGB: LazyLock<Curve> = LazyLock::new(|| Curve::new(linear_from_srgb, srgb_from_linear));
    let (linear, srgb) = (&*LINEAR, &*SRGB);
    Some(match format {
        Gpu::R8Unorm => halve(size, texels, [linear]),
        Gpu::Rg8Unorm => halve(size, texels, [linear; 2]),
        Gpu::Rgba8Unorm => halve(size, texels, [linear; 4]),
        Gpu::Rgba8UnormSrgb => halve(size, texels, [srgb, srgb, srgb, linear]),
        Gpu::Rgba16Float => halve(size, texels, [&Half; 4]),
        Gpu::Rgba32Float => halve(size, texels, [&Single; 4]),
        _ => return None,
    })
}

/// How a channel holds its value.
trait Channel<const BYTES: usize>: Sync {
    fn decode(&self, stored: [u8; BYTES]) -> f64;
    fn encode(&self, value: f64) -> [u8; BYTES];
}

struct Half;

impl Channel<2> for Half {
    fn decode(&self, stored: [u8; 2]) -> f64 {
        f16::from_le_bytes(stored).to_f64()
    }

    fn encode(&self, value: f64) -> [u8; 2] {
        f16::from_f64(value).to_le_bytes()
    }
}

struct Single;

impl Channel<4> for Single {
    fn decode(&self, stored: [u8; 4]) -> f64 {
        f32::from_le_bytes(stored).into()
    }

    fn encode(&self, value: f64) -> [u8; 4] {
        (value as f32).to_le_bytes()
    }
}

/// So many that a step is narrower than the darkest byte of sRGB.
const STEPS: u16 = 4096;

/// A transfer function between bytes and 0 to 1, as tables.
struct Curve {
    decoded: [f64; 256],
    /// The byte where each step begins. A step reaches no further than the next byte.
    bytes: [u8; STEPS as usize + 1],
    /// For each byte, the least value that rounds to a higher one.
    limits: [f64; 256],
}

impl Curve {
    fn new(decode: fn(f64) -> f64, encode: fn(f64) -> f64) -> Self {
        let byte_of = |value: f64| (encode(value) * 255.0).round() as u8;
        // Positive floats are in the order of their bits.
        let limit = |byte: usize| {
            let (mut low, mut high) = (0, 2.0_f64.to_bits());
            while high - low > 1 {
                let middle = u64::midpoint(low, high);
                if usize::from(byte_of(f64::from_bits(middle))) > byte {
                    high = middle;
                } else {
                    low = middle;
                }
            }
            f64::from_bits(high)
        };
        Self {
            decoded: std::array::from_fn(|byte| decode(byte as f64 / 255.0)),
            bytes: std::array::from_fn(|step| byte_of(step as f64 / f64::from(STEPS))),
            limits: std::array::from_fn(limit),
        }
    }
}

impl Channel<1> for Curve {
    #[inline]
    fn decode(&self, [byte]: [u8; 1]) -> f64 {
        self.decoded[usize::from(byte)]
    }

    #[inline]
    fn encode(&self, value: f64) -> [u8; 1] {
        let step = ((value * f64::from(STEPS)) as u16).min(STEPS);
        let byte = self.bytes[usize::from(step)];
        [byte + u8::from(value >= self.limits[usize::from(byte)])]
    }
}

fn halve<C: Channel<BYTES>, const BYTES: usize, const CHANNELS: usize>(
    from: Size,
    texels: &[u8],
    channels: [&C; CHANNELS],
) -> Vec<u8> {
    let to = from.mip(1);
    let above = texels.as_chunks::<BYTES>().0.as_chunks::<CHANNELS>().0;
    let (width, height) = (from.width as usize, from.height as usize);
    let is_even = width.is_multiple_of(2) && height.is_multiple_of(2);
    let columns: Vec<_> = (0..to.width)
        .map(|x| taps(x, to.width, from.width))
        .collect();
    let fill = |row: usize, bytes: &mut [u8]| {
        let out = bytes.as_chunks_mut::<BYTES>().0;
        let out = out.as_chunks_mut::<CHANNELS>().0;
        let (layer, y) = (row / to.height as usize, row % to.height as usize);
        let rows = taps(y as u32, to.height, from.height).map(|(y, down)| {
            (
                &above[(layer * height + y as usize) * width..][..width],
                down,
            )
        });
        if is_even {
            let [upper, lower] = rows.map(|(row, _)| row.as_chunks::<2>().0);
            for ((texel, [a, b]), [c, d]) in out.iter_mut().zip(upper).zip(lower) {
                for (at, channel) in channels.iter().enumerate() {
                    let sum = channel.decode(a[at])
                        + channel.decode(b[at])
                        + channel.decode(c[at])
                        + channel.decode(d[at]);
                    texel[at] = channel.encode(sum * 0.25);
                }
            }
            return;
        }
        for (texel, pair) in out.iter_mut().zip(&columns) {
            let mut sums = [0.0_f64; CHANNELS];
            for (row, down) in rows {
                for &(x, across) in pair {
                    let stored = &row[x as usize];
                    for (at, channel) in channels.iter().enumerate() {
                        sums[at] += channel.decode(stored[at]) * down * across;
                    }
                }
            }
            for (at, channel) in channels.iter().enumerate() {
                texel[at] = channel.encode(sums[at]);
            }
        }
    };
    let rows = above.len() / (width * height) * to.height as usize;
    by_rows(rows, to.width as usize * CHANNELS * BYTES, fill)
}

/// Rows of `length` bytes, each filled by its number, on as many threads as they are worth.
fn by_rows(rows: usize, length: usize, fill: impl Fn(usize, &mut [u8]) + Sync) -> Vec<u8> {
    const BYTES_FOR_A_THREAD: usize = 1 << 18;
    let mut bytes = vec![0_u8; rows * length];
    let threads = match bytes.len() / BYTES_FOR_A_THREAD {
        0 | 1 => 1,
        most => std::thread::available_parallelism().map_or(1, |cores| most.min(cores.get())),
    };
    let share = rows.div_ceil(threads).max(1);
    let fill_band = &|band: usize, part: &mut [u8]| {
        for (row, out) in part.chunks_mut(length).enumerate() {
            fill(band * share + row, out);
        }
    };
    std::thread::scope(|scope| {
        for (band, part) in bytes.chunks_mut(share * length).enumerate().rev() {
            if band == 0 {
                fill_band(band, part);
            } else {
                scope.spawn(move || fill_band(band, part));
            }
        }
    });
    bytes
}
