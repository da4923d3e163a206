//! Textures: image files, pixels written out, and their mipmaps.

use std::io::Cursor;
use std::sync::{Arc, OnceLock};

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use wgpu::TextureFormat as Gpu;

use super::{Loader, ktx};
use crate::diagnostic::{Report, Result, contain_panic};
use crate::files::Location;
use crate::hash::Digest;
use crate::limits::Limits;
use crate::picture::{Picture, Sample, linear_from_srgb, pack, srgb_from_linear};
use crate::scene::{Format, Name, Size, Texture};

/// Texels, top row first, layer after layer.
#[derive(Debug)]
pub struct Image {
    pub size: Size,
    pub layers: u32,
    pub format: Format,
    /// The full size first, then any mipmaps.
    pub levels: Vec<Vec<u8>>,
    pub digest: Digest,
    mipmapped: OnceLock<Arc<Image>>,
}

impl Image {
    pub fn new(size: Size, layers: u32, format: Format, levels: Vec<Vec<u8>>) -> Self {
        let digest = Digest::of(&(size, layers, format, &levels));
        Self {
            size,
            layers,
            format,
            levels,
            digest,
            mipmapped: OnceLock::new(),
        }
    }

    /// One pixel in each layer, with every channel at `value`.
    pub fn solid(format: Format, layers: u32, color: [f64; 4]) -> Arc<Self> {
        let values = (0..layers).flat_map(|_| color.into_iter().take(format.channels()));
        let blank = || vec![0; (format.bytes() * layers) as usize];
        Arc::new(Self::new(
            Size::new(1, 1),
            layers,
            format,
            vec![pack(format, values).unwrap_or_else(blank)],
        ))
    }

    /// Decodes an image file. `srgb` overrules what the file says of itself.
    pub fn decode(
        bytes: &[u8],
        extension: &str,
        srgb: Option<bool>,
        limits: &Limits,
    ) -> Result<Self> {
        let image = contain_panic("reading an image", || {
            if ktx::is_ktx(bytes) {
                ktx::read(bytes, limits)
            } else {
                decode_common(bytes, extension, limits)
            }
        })?;
        Ok(match (image.format.gpu, srgb) {
            (Gpu::Rgba8Unorm, Some(true)) => image.relabelled(Gpu::Rgba8UnormSrgb),
            (Gpu::Rgba8UnormSrgb, Some(false)) => image.relabelled(Gpu::Rgba8Unorm),
            // 16-bit PNG is held as floats, which no sampler decodes.
            (Gpu::Rgba32Float, Some(true)) if bytes.starts_with(b"\x89PNG") => {
                let picture = image.level(0);
                let values =
                    (0..picture.pixels() * 4).map(|at| match picture.value(at / 4, at % 4) {
                        alpha if at % 4 == 3 => alpha,
                        color => linear_from_srgb(color),
                    });
                Self::new(
                    image.size,
                    1,
                    image.format,
                    pack(image.format, values).into_iter().collect(),
                )
            }
            _ => image,
        })
    }

    fn relabelled(self, format: Gpu) -> Self {
        Self::new(self.size, self.layers, Format::of(format), self.levels)
    }

    pub fn flipped(mut self) -> Self {
        for (level, texels) in (0..).zip(&mut self.levels) {
            let size = self.size.mip(level);
            let row = (size.width * self.format.bytes()) as usize;
            let layers = texels.chunks(row * size.height as usize);
            *texels = layers
                .flat_map(|layer| layer.rchunks(row))
                .flatten()
                .copied()
                .collect();
        }
        Self::new(self.size, self.layers, self.format, self.levels)
    }

    /// A level as one picture, with its layers one below the other.
    fn level(&self, level: usize) -> Picture {
        let size = self.size.mip(level as u32);
        Picture::unpack(
            Size::new(size.width, size.height * self.layers),
            self.format,
            self.levels[level].clone().into(),
        )
    }

    /// The same image with every mipmap, made on first use.
    pub fn with_mipmaps(self: &Arc<Self>) -> Arc<Self> {
        if self.levels.len() > 1 || self.size.mip_levels() == 1 {
            return self.clone();
        }
        let make = || {
            let mut image = Self::new(self.size, self.layers, self.format, self.levels.clone());
            for level in 1..self.size.mip_levels() {
                image.levels.push(image.halved(level));
            }
            image.digest = Digest::of(&(self.digest, "mipmaps"));
            Arc::new(image)
        };
        self.mipmapped.get_or_init(make).clone()
    }

    /// Whether `other` is this image, with or without mipmaps.
    pub fn is_source_of(&self, other: &Self) -> bool {
        self.digest == other.digest
            || self
                .mipmapped
                .get()
                .is_some_and(|mipmapped| mipmapped.digest == other.digest)
    }

    /// Samples the level above with a linear filter, in linear light, as `glGenerateMipmap` does.
    fn halved(&self, level: u32) -> Vec<u8> {
        let (from, to) = (self.size.mip(level - 1), self.size.mip(level));
        let above = &self.level(level as usize - 1);
        let decoded: &Vec<f64> = &(0..=255)
            .map(|byte| linear_from_srgb(f64::from(byte) / 255.0))
            .collect();
        let taps = |at: u32, new: u32, old: u32| {
            let middle = (f64::from(at) + 0.5) * f64::from(old) / f64::from(new) - 0.5;
            let first = middle as u32;
            [
                (first, 1.0 - middle.fract()),
                ((first + 1).min(old - 1), middle.fract()),
            ]
        };
        let texel = move |layer: u32, x: u32, y: u32, channel: usize| {
            let is_encoded = above.sample == Sample::Srgb8 && channel < 3;
            let mut sum = 0.0;
            for (row, down) in taps(y, to.height, from.height) {
                for (column, across) in taps(x, to.width, from.width) {
                    let pixel = (layer * from.height + row) as usize * from.width as usize
                        + column as usize;
                    let value = if is_encoded {
                        decoded[above.stored(pixel, channel) as usize]
                    } else {
                        above.value(pixel, channel)
                    };
                    sum += value * down * across;
                }
            }
            if is_encoded {
                srgb_from_linear(sum)
            } else {
                sum
            }
        };
        let rows = (0..self.layers).flat_map(|layer| (0..to.height).map(move |y| (layer, y)));
        let values = rows.flat_map(|(layer, y)| {
            (0..to.width).flat_map(move |x| (0..above.channels).map(move |c| texel(layer, x, y, c)))
        });
        pack(self.format, values).unwrap_or_default()
    }
}

fn decode_dynamic(bytes: &[u8], extension: &str, limits: &Limits) -> Result<DynamicImage> {
    let unreadable = |error: image::ImageError| {
        Report::error(format!("the image cannot be read: {error}"))
            .hint("is the file whole? PNG, JPEG, TGA, BMP, GIF, HDR, EXR, KTX and KTX2 are read")
    };
    let renamed = bytes
        .strip_prefix(b"#?RGBE")
        .map(|rest| [b"#?RADIANCE", rest].concat());
    let bytes = renamed.as_deref().unwrap_or(bytes);
    // Content decides, since files get renamed; only TGA has no signature.
    let format =
        image::guess_format(bytes).or_else(|e| ImageFormat::from_extension(extension).ok_or(e));
    if matches!(format, Ok(ImageFormat::Jpeg)) && !has_jpeg_end(bytes) {
        return Err(
            Report::error("the image cannot be read: the JPEG is cut off")
                .hint("is the file whole?"),
        );
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format.map_err(unreadable)?);
    let mut allowance = image::Limits::no_limits();
    allowance.max_alloc = Some(u64::from(limits.image_megapixels) * 16_000_000);
    reader.limits(allowance);
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    if width == 0 || height == 0 {
        return Err(Report::error("the image has no pixels"));
    }
    limits.check_size(Size::new(width, height))?;
    let orientation = decoder
        .orientation()
        .unwrap_or(image::metadata::Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// The decoder would paint what is missing grey. A thumbnail in a header has an end of its own.
fn has_jpeg_end(file: &[u8]) -> bool {
    let mut rest = file.get(2..).unwrap_or_default();
    while let [0xff, 0xe0..=0xef, high, low, ..] = *rest {
        rest = rest
            .get(2 + usize::from(u16::from_be_bytes([high, low]))..)
            .unwrap_or_default();
    }
    rest.windows(2).any(|marker| marker == [0xff, 0xd9])
}

fn bytes_per_channel(image: &DynamicImage) -> u8 {
    image.color().bytes_per_pixel() / image.color().channel_count()
}

fn decode_common(bytes: &[u8], extension: &str, limits: &Limits) -> Result<Image> {
    let image = decode_dynamic(bytes, extension, limits)?;
    let size = Size::new(image.width(), image.height());
    let (format, texels) = match bytes_per_channel(&image) {
        1 => (Gpu::Rgba8Unorm, image.into_rgba8().into_raw()),
        _ => (
            Gpu::Rgba32Float,
            bytemuck::cast_slice(image.into_rgba32f().as_raw()).to_vec(),
        ),
    };
    Ok(Image::new(size, 1, Format::of(format), vec![texels]))
}

/// An image file as a picture with four channels, at the precision that it was stored with.
pub fn decode_picture(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let image = contain_panic("reading an image", || decode_dynamic(bytes, "", limits))?;
    let (size, opaque) = (
        Size::new(image.width(), image.height()),
        !image.color().has_alpha(),
    );
    let (sample, bytes) = match bytes_per_channel(&image) {
        1 => (Sample::Unorm8, image.into_rgba8().into_raw()),
        2 => (
            Sample::Unorm16,
            bytemuck::cast_slice(image.into_rgba16().as_raw()).to_vec(),
        ),
        _ => (
            Sample::F32,
            bytemuck::cast_slice(image.into_rgba32f().as_raw()).to_vec(),
        ),
    };
    Ok(Picture {
        size,
        channels: 4,
        sample,
        bytes: bytes.into(),
        opaque,
    })
}

impl Loader<'_> {
    pub fn texture(&self, texture: &Texture) -> Result<Image> {
        let files: Vec<&Name> = texture
            .file
            .iter()
            .chain(texture.faces.iter().flatten())
            .chain(&texture.layers)
            .collect();
        let given = [
            texture.file.is_some(),
            texture.faces.is_some(),
            !texture.layers.is_empty(),
            texture.data.is_some(),
        ];
        if given.iter().filter(|given| **given).count() != 1 {
            let report = texture
                .place
                .error("a texture has one of `file`, `faces`, `layers` and `data`");
            return Err(report.hint("for example `file = \"photo.png\"`"));
        }
        if let (Some(format), None) = (&texture.format, &texture.data) {
            let report = format.place.error("`format` goes with `data`");
            return Err(
                report.hint("a file has its own format; `srgb = true` decodes it to linear")
            );
        }
        let image = match &texture.data {
            Some(data) => self
                .written_out(texture, &data.0)
                .map_err(|e| e.or_at(&texture.place))?,
            None => self.stacked(&files, texture.srgb)?,
        };
        Ok(if texture.flip { image.flipped() } else { image })
    }

    pub(super) fn image_file(&self, location: &Location, srgb: Option<bool>) -> Result<Image> {
        let file = self.files.bytes(location)?;
        Image::decode(&file.bytes, &location.extension(), srgb, self.limits).map_err(
            |mut report| {
                for fault in &mut report.0 {
                    fault.message = format!("`{}`: {}", self.files.name(location), fault.message);
                }
                report
            },
        )
    }

    fn stacked(&self, files: &[&Name], srgb: Option<bool>) -> Result<Image> {
        let read = |file: &Name| {
            self.image_file(&self.files.locate(file, &file.place), srgb)
                .map_err(|e| e.or_at(&file.place))
        };
        let first = read(files[0])?;
        if files.len() == 1 {
            return Ok(first);
        }
        let mut texels = first.levels[0].clone();
        for file in &files[1..] {
            let layer = read(file)?;
            if (layer.size, layer.format, layer.layers) != (first.size, first.format, first.layers)
            {
                let [this, that] =
                    [&layer, &first].map(|i| format!("{} {}", i.size, i.format.name()));
                let report = file.place.error(format!(
                    "`{}` is {this}, but the first file is {that}",
                    file.value
                ));
                return Err(report.hint("all faces or layers have one size and depth"));
            }
            texels.extend(&layer.levels[0]);
        }
        Ok(Image::new(
            first.size,
            first.layers * files.len() as u32,
            first.format,
            vec![texels],
        ))
    }

    fn written_out(&self, texture: &Texture, data: &[f64]) -> Result<Image> {
        let size = texture.size.ok_or_else(|| {
            Report::error("a texture with `data` needs a `size`")
                .hint("add `size = [width, height]`")
        })?;
        self.limits.check_size(size)?;
        let mut format = texture
            .format
            .as_ref()
            .map_or(Format::RGBA8, |format| format.value);
        if format.gpu == Gpu::Rgba8Unorm && texture.srgb == Some(true) {
            format.gpu = Gpu::Rgba8UnormSrgb;
        }
        let channels = format.channels() - usize::from(format.opaque);
        let per_layer = size.pixels() as usize * channels;
        if data.is_empty() || !data.len().is_multiple_of(per_layer) {
            let message = format!(
                "`data` has {} numbers, but {size} pixels need {per_layer}",
                data.len()
            );
            return Err(
                Report::error(message).hint(format!("this format takes {channels} a pixel"))
            );
        }
        let values = data
            .chunks(channels)
            .flat_map(|pixel| pixel.iter().copied().chain(format.opaque.then_some(1.0)));
        let texels = pack(format, values).ok_or_else(|| {
            Report::error(format!("`data` cannot be given as `{}`", format.name()))
                .hint("use a float format")
        })?;
        Ok(Image::new(
            size,
            (data.len() / per_layer) as u32,
            format,
            vec![texels],
        ))
    }
}
