//! Things with pixels: textures, framebuffers, and how they are sampled.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use wgpu::{AddressMode, CompareFunction, SamplerBorderColor, TextureViewDimension};

use super::format::Format;
use super::node::{At, Name, Node, Value};
use super::read::{FromNode, OneOrMore, Positive, any_of, table, words};
use super::value::{Expr, Numbers};
use crate::diagnostic::{Report, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub fn check_pixel(self, [x, y]: [u32; 2]) -> Result<()> {
        if x >= self.width || y >= self.height {
            let report = crate::diagnostic::Report::error(format!(
                "`x` and `y` name ({x}, {y}), outside the {self} picture"
            ));
            return Err(report.hint(format!(
                "`x` goes up to {} and `y` up to {}",
                self.width - 1,
                self.height - 1
            )));
        }
        Ok(())
    }

    pub fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub fn pair(self) -> [u32; 2] {
        [self.width, self.height]
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// Rounded down, as mipmaps are, and never empty.
    pub fn scaled(self, scale: f64) -> Self {
        let side = |length: u32| ((f64::from(length) * scale + 1e-6) as u32).max(1);
        Self::new(side(self.width), side(self.height))
    }

    pub fn mip(self, level: u32) -> Self {
        Self::new((self.width >> level).max(1), (self.height >> level).max(1))
    }

    pub fn mip_levels(self) -> u32 {
        self.width.max(self.height).ilog2() + 1
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| text.trim().parse().ok().filter(|length| *length > 0);
        let size = text
            .split_once(['x', 'X', '×'])
            .and_then(|(w, h)| Some(Self::new(side(w)?, side(h)?)));
        size.ok_or_else(|| "expected WIDTHxHEIGHT in pixels, such as 640x360".into())
    }
}

impl FromNode for Size {
    fn from_node(node: &Node) -> Result<Self> {
        let size = match &node.value {
            Value::Text(text) => text.parse().ok(),
            _ => <[u32; 2]>::from_node(node)
                .ok()
                .map(|[width, height]| Self::new(width, height)),
        };
        let size = size.filter(|size| size.pixels() > 0);
        size.ok_or_else(|| node.expected("`[width, height]` in whole pixels, both above 0"))
    }

    fn schema() -> Json {
        any_of([
            <[u32; 2]>::schema(),
            json!({"type": "string", "pattern": "^[0-9]+x[0-9]+$"}),
        ])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Filter {
    pub linear: bool,
    /// Whether to use mipmaps, and if so whether to blend between two of them.
    pub mipmaps: Option<bool>,
}

words!(Filter, "filter" {
    "nearest" => Filter { linear: false, mipmaps: None },
    "linear" | "bilinear" => Filter { linear: true, mipmaps: None },
    "trilinear" | "mipmap" | "linear_mipmap_linear" => Filter { linear: true, mipmaps: Some(true) },
    "linear_mipmap_nearest" => Filter { linear: true, mipmaps: Some(false) },
    "nearest_mipmap_linear" => Filter { linear: false, mipmaps: Some(true) },
    "nearest_mipmap_nearest" => Filter { linear: false, mipmaps: Some(false) },
});

words!(AddressMode, "wrap mode" {
    "clamp" | "clamp_to_edge" => AddressMode::ClampToEdge,
    "repeat" => AddressMode::Repeat,
    "mirror" | "mirrored_repeat" => AddressMode::MirrorRepeat,
    "border" | "clamp_to_border" => AddressMode::ClampToBorder,
});

words!(SamplerBorderColor, "border colour" {
    "transparent" => SamplerBorderColor::TransparentBlack,
    "black" => SamplerBorderColor::OpaqueBlack,
    "white" => SamplerBorderColor::OpaqueWhite,
});

/// The colour outside an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Border {
    /// One of the three that WebGPU has.
    Fixed(SamplerBorderColor),
    Other([f32; 4]),
}

impl FromNode for Border {
    fn from_node(node: &Node) -> Result<Self> {
        if matches!(&node.value, Value::Text(word) if !word.starts_with('#')) {
            return SamplerBorderColor::from_node(node).map(Self::Fixed);
        }
        let color = match Expr::constant(node)?.numbers().as_deref() {
            Some(&[grey]) => [grey, grey, grey, 1.0],
            Some(&[r, g, b]) => [r, g, b, 1.0],
            Some(&[r, g, b, a]) => [r, g, b, a],
            _ => [f64::NAN; 4],
        };
        Ok(match color.map(|channel| channel as f32) {
            [0.0, 0.0, 0.0, 0.0] => Self::Fixed(SamplerBorderColor::TransparentBlack),
            [0.0, 0.0, 0.0, 1.0] => Self::Fixed(SamplerBorderColor::OpaqueBlack),
            [1.0, 1.0, 1.0, 1.0] => Self::Fixed(SamplerBorderColor::OpaqueWhite),
            other if other.iter().all(|channel| channel.is_finite()) => Self::Other(other),
            _ => return Err(node.expected("a colour")),
        })
    }

    fn schema() -> Json {
        any_of([SamplerBorderColor::schema(), Numbers::schema()])
    }
}

table! {
    /// How an image is sampled. What a use leaves out comes from the image's own declaration.
    pub struct Sampling {
        /// "linear" by default; "trilinear" adds mipmaps.
        filter: Option<At<Filter>>,
        /// `true` adds mipmaps to the filter.
        mipmaps: Option<bool>,
        /// "clamp" by default. A list gives u and v apart.
        wrap: OneOrMore<AddressMode>,
        /// The colour outside the image, with `wrap = "border"`.
        border: Option<Border>,
        /// 1 to 16, with `filter = "trilinear"`.
        anisotropy: Option<u32>,
        /// The comparison of a shadow sampler, "less_equal" by default.
        compare: Option<CompareFunction>,
    }
}

/// What a texture shows of a sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SoundRows {
    Spectrum,
    Waveform,
    Both,
    /// One row, with the spectrum in red, the waveform in green and the latest peaks in blue.
    GlslViewer,
}

impl SoundRows {
    pub fn name(self) -> &'static str {
        match self {
            Self::Spectrum => "spectrum",
            Self::Waveform => "waveform",
            Self::Both => "both",
            Self::GlslViewer => "glsl_viewer",
        }
    }
}

words!(SoundRows, "view of a sound" {
    "spectrum" => SoundRows::Spectrum,
    "waveform" => SoundRows::Waveform,
    "both" => SoundRows::Both,
    "glsl_viewer" => SoundRows::GlslViewer,
});

table! {
    pub struct Texture {
        /// A picture, a video or a sound; or numbered pictures, as "frames/%04d.png" or "frames/*.png".
        file: Option<Name>,
        /// The six files of a cube map: +x, -x, +y, -y, +z, -z.
        faces: Option<[Name; 6]>,
        /// The files of an array texture.
        layers: Vec<Name>,
        /// Pixels written out, top row first: 0 to 1 for the 8-bit colour formats.
        data: Option<Numbers>,
        /// The size of `data`.
        size: Option<Size>,
        /// The format of `data`, "rgba8" by default.
        format: Option<At<Format>>,
        /// `true` decodes to linear when sampled.
        srgb: Option<bool>,
        /// Turns the image upside down, as OpenGL programs that load it unflipped have it.
        flip: bool = false,
        /// The rate of numbered pictures, the scene's by default.
        fps: Option<Positive>,
        /// Makes it the sound of its `file`: "spectrum", "waveform", "glsl_viewer", or "both" as on Shadertoy, which is the default for a sound file.
        sound: Option<SoundRows>,
        ..sampling: Sampling,
    }
}

table! {
    pub struct NamedAttachment {
        /// Read as "framebuffer.name".
        name: Option<String>,
        format: At<Format>,
    }
}

#[derive(Clone, Debug)]
pub struct Attachment(pub NamedAttachment);

impl FromNode for Attachment {
    fn from_node(node: &Node) -> Result<Self> {
        Ok(Self(match node.entries() {
            Some(_) => NamedAttachment::from_node(node)?,
            None => NamedAttachment {
                place: node.place.clone(),
                name: None,
                format: FromNode::from_node(node)?,
            },
        }))
    }

    fn schema() -> Json {
        any_of([Format::schema(), NamedAttachment::schema()])
    }
}

table! {
    pub struct FramebufferKeys {
        /// A format, or a list of attachments: shader output N goes to entry N.
        color: Option<OneOrMore<Attachment>>,
        /// A depth format.
        depth: Option<At<Format>>,
        /// A fixed size in pixels.
        size: Option<Size>,
        /// A fraction of the frame's size.
        scale: Option<Positive>,
        /// Samples a pixel, for antialiasing: 1, 2, 4, 8 or 16.
        samples: Option<At<u32>>,
        /// Makes it a cube map, with a square `size`.
        cube: bool = false,
        /// Makes it an array of so many layers, or with `cube` of so many cubes.
        layers: Option<At<u32>>,
        /// How many mip levels passes may draw to, 1 by default.
        levels: Option<At<u32>>,
        /// Starts at zero and keeps its content from frame to frame.
        persistent: bool = false,
        ..sampling: Sampling,
    }
}

#[derive(Clone, Debug)]
pub struct Framebuffer {
    pub place: crate::diagnostic::Place,
    /// The colour attachments in order, then the depth attachment, named `depth`.
    pub attachments: Vec<(String, Format)>,
    pub size: Option<Size>,
    pub scale: f64,
    pub samples: u32,
    pub dimension: TextureViewDimension,
    /// Six for each cube.
    pub layers: u32,
    pub levels: u32,
    pub persistent: bool,
    pub sampling: Sampling,
}

impl Framebuffer {
    pub const MOST_COLORS: usize = 8;
    const MOST_LAYERS: u32 = 2048;

    /// `output`, where the scene does not declare it.
    pub fn default_output() -> Self {
        let mut output: Self = super::read::defaults();
        output.attachments.push(("depth".into(), Format::DEPTH));
        output
    }

    pub fn size_in(&self, frame: Size) -> Size {
        self.size.unwrap_or(frame).scaled(self.scale)
    }
}

impl FromNode for Framebuffer {
    fn from_node(node: &Node) -> Result<Self> {
        let keys = FramebufferKeys::from_node(node)?;
        let mut report = Report::default();
        let mut attachments: Vec<(String, Format)> = Vec::new();
        let colors = keys.color.as_ref().map_or(&[][..], |colors| &colors.0);
        for (index, Attachment(color)) in colors.iter().enumerate() {
            let unnamed = if colors.len() == 1 {
                "color".into()
            } else {
                format!("color{index}")
            };
            let name = color.name.clone().unwrap_or(unnamed);
            if color.format.is_depth() {
                let fault = color
                    .format
                    .place
                    .error("a depth format cannot hold colour");
                report.add(fault.hint("write it as `depth = ...`"));
            }
            if attachments.iter().any(|other| other.0 == name)
                || (name == "depth" && keys.depth.is_some())
            {
                let fault = color
                    .place
                    .error(format!("two attachments are called `{name}`"));
                report.add(fault.hint("give each its own name; the depth attachment is `depth`"));
            }
            if index == Self::MOST_COLORS {
                report.add(
                    color
                        .place
                        .error("a framebuffer has at most 8 colour attachments"),
                );
            }
            attachments.push((name, color.format.value));
        }
        match &keys.depth {
            Some(depth) if depth.is_depth() => attachments.push(("depth".into(), depth.value)),
            Some(depth) => report.add(
                depth
                    .place
                    .error(format!("`{}` is not a depth format", depth.name()))
                    .hint("use `depth16`, `depth24`, `depth32f` or `depth24_stencil8`"),
            ),
            None if attachments.is_empty() => attachments.push(("color".into(), Format::RGBA8)),
            None => {}
        }
        if let Some(samples) = keys.samples.as_ref().filter(|samples| samples.value != 1) {
            let fault = match attachments.iter().find(|(_, format)| format.is_integer()) {
                _ if ![2, 4, 8, 16].contains(samples) => Some("`samples` is 1, 2, 4, 8 or 16"),
                _ if keys.persistent => Some("a `persistent` framebuffer cannot be multisampled"),
                _ if keys.cube || keys.layers.is_some() || keys.levels.is_some() => {
                    Some("a framebuffer with `cube`, `layers` or `levels` cannot be multisampled")
                }
                integer => integer.map(|_| "integer attachments cannot be multisampled"),
            };
            fault.into_iter().for_each(|fault| {
                report.add(
                    samples
                        .place
                        .error(fault)
                        .hint("every adapter has 1 and 4; leave `samples` out for 1"),
                )
            });
        }
        let faces = if keys.cube { 6 } else { 1 };
        for (key, count, most) in [
            ("layers", &keys.layers, Self::MOST_LAYERS / faces),
            ("levels", &keys.levels, 16),
        ] {
            if let Some(count) = count
                .as_ref()
                .filter(|count| !(1..=most).contains(&count.value))
            {
                let fault = count
                    .place
                    .error(format!("`{key}` cannot be {}", count.value));
                report.add(fault.hint(format!("it takes 1 to {most}")));
            }
        }
        let mut sampling = keys.sampling;
        let can_filter = attachments.iter().all(|(_, format)| !format.is_integer());
        if can_filter
            && sampling.filter.is_none()
            && keys.levels.as_ref().is_some_and(|levels| levels.value > 1)
        {
            sampling.mipmaps.get_or_insert(true);
        }
        report.or_ok(Self {
            dimension: match (keys.cube, &keys.layers) {
                (false, None) => TextureViewDimension::D2,
                (false, Some(_)) => TextureViewDimension::D2Array,
                (true, None) => TextureViewDimension::Cube,
                (true, Some(_)) => TextureViewDimension::CubeArray,
            },
            layers: keys
                .layers
                .map_or(1, |layers| layers.value)
                .saturating_mul(faces),
            levels: keys.levels.map_or(1, |levels| levels.value),
            place: keys.place,
            attachments,
            size: keys.size,
            scale: keys.scale.map_or(1.0, |scale| scale.0),
            samples: keys.samples.map_or(1, |samples| samples.value),
            persistent: keys.persistent,
            sampling,
        })
    }

    fn schema() -> Json {
        FramebufferKeys::schema()
    }
}

#[derive(Clone, Debug)]
pub enum Length {
    Items(u32),
    PixelsOf(Name),
}

impl FromNode for Length {
    fn from_node(node: &Node) -> Result<Self> {
        Name::from_node(node)
            .map(Self::PixelsOf)
            .or_else(|_| u32::from_node(node).map(Self::Items))
    }

    fn schema() -> Json {
        any_of([u32::schema(), String::schema()])
    }
}

table! {
    /// A storage buffer. Its layout is that of the first shader of a frame to use it, or to capture to it.
    pub struct Buffer {
        /// The number of items in its array of open length, or a framebuffer to have one for each pixel of; by default, as many as `data` has.
        length: Option<Length>,
        /// What it starts with, shaped as the shader declares it. Zero by default.
        data: Option<Node>,
        /// Keeps its content from frame to frame.
        persistent: bool = false,
    }
}
