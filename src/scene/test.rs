//! A scene's regression tests, as they are declared.

use super::read::{OneOrMore, Pairs, table};
use super::{Keys, Name, Node, Numbers, Overrides, Scene, Size};
use crate::diagnostic::{Report, Result};

table! {
    /// How far a picture may be from its reference. By default it may differ along edges,
    /// as drivers do, but have nothing new. Naming any limit drops the default ones.
    pub struct Tolerance {
        /// A pixel differs where a channel is off by more than this: 0.0125 by default, 0 for integers.
        threshold: Option<f64>,
        /// The largest difference in any channel.
        max_difference: Option<f64>,
        /// How many pixels may differ.
        pixels: Option<u32>,
        /// What fraction of the pixels may differ, along edges or not.
        fraction: Option<f64>,
        /// The weight of the heaviest group of touching pixels that are new or missing; 6 by default.
        detail: Option<f64>,
        /// The side of the largest square in which every pixel differs; 3 by default.
        patch: Option<u32>,
        rmse: Option<f64>,
        /// The least peak signal-to-noise ratio, in dB.
        psnr: Option<f64>,
        /// The mean FLIP error; 0.05 by default.
        flip: Option<f64>,
    }
}

table! {
    /// Something that must hold of a frame, with no reference.
    pub struct Expectation {
        /// The test's own by default.
        buffer: Option<Name>,
        /// `[x, y]` from the upper left, to go with `value`.
        pixel: Option<[u32; 2]>,
        /// That pixel's channels, as a shader reads them.
        value: Option<Numbers>,
        /// `[x, y, width, height]`, to go with `mean` or `finite`; the whole picture by default.
        region: Option<[u32; 4]>,
        mean: Option<Numbers>,
        /// `true`: no NaN and no infinity.
        finite: Option<bool>,
        /// For `value` and `mean`: 0.005 by default, 0 for an integer's `value`.
        within: Option<f64>,
    }
}

table! {
    pub struct Test {
        /// Its reference is `references/SCENE/NAME.png` beside the scene; `.npy` if the buffer is not 8-bit RGBA.
        name: Name,
        /// In seconds; 0 by default.
        time: Option<f64>,
        frame: Option<u32>,
        size: Option<Size>,
        /// The buffer to compare, `output` by default.
        buffer: Option<Name>,
        /// The face or layer of it.
        layer: u32 = 0,
        /// The mip level of it.
        level: u32 = 0,
        /// In place of the buffer, a shader's variable after a line, such as `lit.frag:12:n`.
        watch: Option<Name>,
        /// The keys that are held down.
        keys: Keys,
        /// Parameter values, on top of the defaults.
        set: Pairs<Node>,
        /// Lists of parameter values. Each combination is a test of its own.
        sweep: Pairs<Vec<Node>>,
        tolerance: Tolerance = super::read::defaults(),
        /// Rectangles, `[x, y, width, height]` in pixels from the upper left, that are not compared.
        ignore: Vec<[u32; 4]>,
        expect: OneOrMore<Expectation>,
        /// Whether to compare with a reference; by default, unless there is an `expect`.
        reference: Option<bool>,
        /// Keeps a reference of every pass too, so that a failure names the first that went wrong.
        intermediates: bool = false,
    }
}

/// One combination of a test's sweep.
pub struct Case {
    /// Such as `bright`, or `bright.exposure=0.5`.
    pub name: String,
    pub overrides: Overrides,
}

impl Test {
    const MOST_CASES: usize = 1000;

    pub fn has_reference(&self) -> bool {
        self.reference.unwrap_or(self.expect.0.is_empty())
    }

    pub fn cases(&self, scene: &Scene) -> Result<Vec<Case>> {
        self.check()?;
        let read = |(name, node): &(Name, Node)| {
            Ok((name.value.clone(), scene.read_override(name, node)?))
        };
        let mut cases = vec![Case {
            name: self.name.value.clone(),
            overrides: self.set.0.iter().map(read).collect::<Result<_>>()?,
        }];
        for (name, nodes) in &self.sweep.0 {
            if nodes.is_empty() || cases.len() * nodes.len() > Self::MOST_CASES {
                return Err(name.place.error(format!(
                    "the sweep over `{}` is empty, or makes more than 1000 tests",
                    name.value
                )));
            }
            let values: Vec<_> = nodes
                .iter()
                .map(|node| scene.read_override(name, node))
                .collect::<Result<_>>()?;
            let with = |case: &Case, value: &super::Data| {
                let text = scene.params[&name.value]
                    .to_json(value)
                    .to_string()
                    .replace(['"', '[', ']'], "");
                let label = format!("{}={text}", name.value).replace(is_unsafe, "_");
                let overrides = case
                    .overrides
                    .clone()
                    .into_iter()
                    .chain([(name.value.clone(), value.clone())])
                    .collect();
                Case {
                    name: format!("{}.{label}", case.name),
                    overrides,
                }
            };
            cases = cases
                .iter()
                .flat_map(|case| values.iter().map(|value| with(case, value)))
                .collect();
        }
        Ok(cases)
    }

    fn check(&self) -> Result<()> {
        let mut report = Report::default();
        if self.name.is_empty() || self.name.starts_with('.') || self.name.contains(is_unsafe) {
            report.add(
                self.name
                    .place
                    .error("this `name` cannot be a file's name")
                    .hint("use letters, digits, spaces, `-` and `_`"),
            );
        }
        if self.time.is_some() && self.frame.is_some() {
            report.add(
                self.place
                    .error("`time` and `frame` exclude each other")
                    .hint("give one of them"),
            );
        }
        if !self.has_reference() && self.expect.0.is_empty() {
            report.add(
                self.place
                    .error("this test checks nothing")
                    .hint("give it an `expect`, or let it have its `reference`"),
            );
        }
        for expectation in &self.expect.0 {
            let Expectation {
                pixel,
                value,
                region,
                mean,
                finite,
                ..
            } = expectation;
            if pixel.is_some() != value.is_some()
                || (pixel.is_some() && region.is_some())
                || (value.is_none() && mean.is_none() && *finite != Some(true))
            {
                let fault = expectation.place.error("this expectation is incomplete");
                report.add(fault.hint(
                    "write `pixel` with `value`, or `mean` or `finite = true` with any `region`",
                ));
            }
        }
        report.or_ok(())
    }
}

fn is_unsafe(letter: char) -> bool {
    letter.is_control() || "/\\:*?\"<>|".contains(letter)
}
