//! A sound's spectrum and waveform, as the analyser of Web Audio gives them to Shadertoy, or as
//! glslViewer has them.

use std::f32::consts::TAU;
use std::sync::Arc;

use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::ffmpeg::Media;
use crate::limits::{self, Limits, exceeded};
use crate::scene::{Size, SoundRows};

const RATE: usize = 44_100;
const WINDOW: usize = 2048;
/// Half of the bins, so the spectrum ends at a quarter of the rate.
const WIDTH: usize = 512;
/// The share of a browser frame's spectrum that is left in the next, sixty times a second.
const SMOOTHING: f32 = 0.8;
/// What is older counts for less than 0.1%.
const SMOOTHED_FRAMES: i32 = 32;
const DECIBELS: [f32; 2] = [-100.0, -30.0];

pub struct Sound {
    pub media: Arc<Media>,
    /// The mean of its channels.
    samples: Vec<f32>,
    rows: SoundRows,
}

impl Sound {
    pub fn read(media: Media, rows: SoundRows, limits: &Limits) -> Result<Self> {
        let most = limits::bytes(limits.file_mib);
        let output = format!("-map 0:a:0 -af aresample={RATE}:rematrix_maxval=1 -ac 1 -f f32le");
        let bytes = media.start("", &output)?.read_all(most + 1)?;
        if bytes.len() as u64 > most {
            return Err(exceeded(
                format!("the sound unpacks to more than {} MiB", limits.file_mib),
                "file_mib",
            ));
        }
        let samples: Vec<f32> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|word| f32::from_le_bytes(*word))
            .collect();
        if samples.is_empty() {
            return Err(Report::error("it holds no sound").hint("is the file whole?"));
        }
        Ok(Self {
            media: Arc::new(media),
            samples,
            rows,
        })
    }

    pub fn duration(&self) -> f64 {
        self.samples.len() as f64 / RATE as f64
    }

    /// The spectrum is the bottom row.
    pub fn at(&self, time: f64) -> Image {
        let end = (time.clamp(0.0, 1e12) * RATE as f64).round() as i64;
        if self.rows == SoundRows::GlslViewer {
            return self.as_in_glsl_viewer(end);
        }
        let mut texels = Vec::new();
        if self.rows != SoundRows::Spectrum {
            texels.extend(
                self.window::<WINDOW>(end)[..WIDTH]
                    .iter()
                    .copied()
                    .map(as_byte),
            );
        }
        if self.rows != SoundRows::Waveform {
            texels.extend(self.spectrum(end));
        }
        let size = Size::new(WIDTH as u32, (texels.len() / WIDTH) as u32);
        if self.rows == SoundRows::Both {
            return Image::flat(size, wgpu::TextureFormat::R8Unorm, texels);
        }
        // ISF's shaders read any channel.
        let greys = texels
            .into_iter()
            .flat_map(|level| [level, level, level, u8::MAX]);
        Image::flat(size, wgpu::TextureFormat::Rgba8Unorm, greys.collect())
    }

    /// glslViewer's bars take no window, and fall by 3% a frame.
    fn as_in_glsl_viewer(&self, end: i64) -> Image {
        const BARS: usize = 256;
        /// By then the highest bar has fallen to nothing.
        const FALLING_FRAMES: i32 = 180;
        let mut bars = [0.0f32; BARS];
        for age in 0..FALLING_FRAMES {
            let mut samples = self.window(frames_before(end, age));
            let bins = microfft::real::rfft_1024(&mut samples);
            bins[0].im = 0.0;
            for (bar, bin) in bars.iter_mut().zip(bins) {
                let height = (50.0 * bin.re.hypot(bin.im).sqrt()).min(255.0);
                *bar = bar.max(height * 0.97f32.powi(age));
            }
        }
        bars[0] *= 0.2;
        bars[BARS - 1] *= 0.2;
        let wave = self.window::<BARS>(end);
        let texels = (0..BARS).flat_map(|x| {
            let earlier = self.window::<BARS>(frames_before(end, (BARS - 1 - x) as i32));
            let peak = earlier.into_iter().fold(-1.0, f32::max);
            [bars[x] as u8, as_byte(wave[x]), as_byte(peak), u8::MAX]
        });
        Image::flat(
            Size::new(BARS as u32, 1),
            wgpu::TextureFormat::Rgba8Unorm,
            texels.collect(),
        )
    }

    /// The samples before `end`. It is silent before its start.
    fn window<const LENGTH: usize>(&self, end: i64) -> [f32; LENGTH] {
        std::array::from_fn(|index| {
            let at = usize::try_from(end - (LENGTH - index) as i64);
            at.map_or(0.0, |at| self.samples[at % self.samples.len()])
        })
    }

    fn spectrum(&self, end: i64) -> [u8; WIDTH] {
        let blackman: [f32; WINDOW] = std::array::from_fn(|index| {
            let angle = TAU * index as f32 / WINDOW as f32;
            0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos()
        });
        let mut magnitudes = [0.0; WIDTH];
        for age in 0..SMOOTHED_FRAMES {
            let mut samples = self.window::<WINDOW>(frames_before(end, age));
            samples
                .iter_mut()
                .zip(blackman)
                .for_each(|(sample, weight)| *sample *= weight);
            let bins = microfft::real::rfft_2048(&mut samples);
            // The transform packs the highest bin into the lowest.
            bins[0].im = 0.0;
            let weight = (1.0 - SMOOTHING) * SMOOTHING.powi(age) / WINDOW as f32;
            for (magnitude, bin) in magnitudes.iter_mut().zip(bins) {
                *magnitude += weight * bin.re.hypot(bin.im);
            }
        }
        let [low, high] = DECIBELS;
        magnitudes
            .map(|magnitude: f32| (255.0 * (20.0 * magnitude.log10() - low) / (high - low)) as u8)
    }
}

fn frames_before(sample: i64, frames: i32) -> i64 {
    sample - i64::from(frames) * (RATE / 60) as i64
}

fn as_byte(sample: f32) -> u8 {
    (128.0 * (1.0 + sample)) as u8
}
