//! From stored values to something that a screen can show.

use std::borrow::Cow;
use std::str::FromStr;

use super::{Picture, Sample};

/// The values shown as black and as white.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    Between(f64, f64),
    /// From the least to the greatest finite value.
    Auto,
}

impl FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse().ok().filter(|n: &f64| n.is_finite());
        match text
            .split_once(',')
            .and_then(|(low, high)| number(low).zip(number(high)))
        {
            Some((low, high)) => Ok(Self::Between(low, high)),
            None if text == "auto" => Ok(Self::Auto),
            None => Err("expected `auto`, or two numbers such as `0,4`".into()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channels {
    /// One, as grey.
    One(usize),
    Rgb,
    Rgba,
}

impl FromStr for Channels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (
            text,
            ["r", "g", "b", "a"]
                .iter()
                .position(|letter| *letter == text),
        ) {
            (_, Some(index)) => Ok(Self::One(index)),
            ("rgb", _) => Ok(Self::Rgb),
            ("rgba", _) => Ok(Self::Rgba),
            _ => Err("expected `r`, `g`, `b`, `a`, `rgb` or `rgba`".into()),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct View {
    /// By default 0 to 1, and 0 to 255 for integers.
    pub range: Option<Range>,
    pub channels: Option<Channels>,
    /// In stops.
    pub exposure: f64,
    /// Shows NaN as magenta and infinity as cyan.
    pub mark_invalid: bool,
}

impl View {
    /// Whether 8-bit colour passes through it unchanged.
    fn is_plain(&self) -> bool {
        self.range.is_none()
            && self.exposure == 0.0
            && !matches!(self.channels, Some(Channels::One(_)))
    }

    pub fn has_alpha(&self, picture: &Picture) -> bool {
        self.channels
            .map_or(picture.channels == 4 && !picture.opaque, |shown| {
                shown == Channels::Rgba
            })
    }

    /// Which stored channel is shown as red, green and blue.
    fn sources(&self, picture: &Picture) -> [usize; 3] {
        match self.channels {
            Some(Channels::One(index)) => [index; 3],
            _ if picture.channels == 1 => [0; 3],
            _ => [0, 1, 2],
        }
    }

    /// The values shown as black and as white.
    pub fn bounds(&self, picture: &Picture) -> (f64, f64) {
        match self.range {
            Some(Range::Between(low, high)) => (low, high),
            Some(Range::Auto) => {
                let sources = self
                    .sources(picture)
                    .into_iter()
                    .filter(|c| *c < picture.channels);
                let values =
                    sources.flat_map(|c| (0..picture.pixels()).map(move |p| picture.value(p, c)));
                let finite = values.filter(|value| value.is_finite());
                finite.fold((f64::MAX, f64::MIN), |(low, high), v| {
                    (low.min(v), high.max(v))
                })
            }
            None if picture.sample.is_integer() => (0.0, 255.0),
            None => (0.0, 1.0),
        }
    }

    /// Each pixel as red, green, blue and alpha from 0 to 1.
    pub fn colors(self, picture: &Picture) -> impl Iterator<Item = [f64; 4]> {
        let (low, high) = self.bounds(picture);
        let gain = self.exposure.exp2() / if high == low { 1.0 } else { high - low };
        let sources = self.sources(picture);
        let alpha_scale = if picture.sample.is_integer() {
            255.0
        } else {
            1.0
        };
        let has_alpha = self.has_alpha(picture) && picture.channels >= 4;
        (0..picture.pixels()).map(move |pixel| {
            let values = sources.map(|c| {
                if c < picture.channels {
                    picture.value(pixel, c)
                } else {
                    low
                }
            });
            if self.mark_invalid && values.iter().any(|value| !value.is_finite()) {
                let is_nan = values.iter().any(|value| value.is_nan());
                return if is_nan {
                    [1.0, 0.0, 1.0, 1.0]
                } else {
                    [0.0, 1.0, 1.0, 1.0]
                };
            }
            let [r, g, b] = values.map(|value| (value - low) * gain);
            let alpha = if has_alpha {
                picture.value(pixel, 3) / alpha_scale
            } else {
                1.0
            };
            [r, g, b, alpha].map(|value| {
                if value.is_nan() {
                    0.0
                } else {
                    value.clamp(0.0, 1.0)
                }
            })
        })
    }

    /// Four bytes a pixel. Alpha means nothing unless [`Self::has_alpha`].
    pub fn rgba8<'a>(&self, picture: &'a Picture) -> Cow<'a, [u8]> {
        let is_rgba8 =
            picture.channels == 4 && matches!(picture.sample, Sample::Unorm8 | Sample::Srgb8);
        if is_rgba8 && self.is_plain() {
            return Cow::Borrowed(&picture.bytes);
        }
        self.colors(picture)
            .flat_map(|color| color.map(|c| (c * 255.0 + 0.5) as u8))
            .collect()
    }
}
