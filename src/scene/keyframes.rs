//! Keyframe animation with easing.

use serde_json::{Value as Json, json};

use super::node::{Node, Value};
use super::read::{FromNode, any_of, table, words};
use super::value::{Data, Numbers};
use crate::diagnostic::Result;

/// How a value travels from one key to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ease {
    Curve(Curve),
    /// The two inner control points, as in CSS's `cubic-bezier`.
    Bezier([f64; 4]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Linear,
    Step,
    In,
    Out,
    InOut,
    Sine,
}

words!(Curve, "easing" {
    "linear" => Curve::Linear,
    "step" | "hold" => Curve::Step,
    "ease_in" => Curve::In,
    "ease_out" => Curve::Out,
    "ease_in_out" | "smooth" | "smoothstep" => Curve::InOut,
    "sine" => Curve::Sine,
});

impl Ease {
    fn apply(self, t: f64) -> f64 {
        match self {
            Self::Curve(Curve::Linear) => t,
            Self::Curve(Curve::Step) => 0.0,
            Self::Curve(Curve::In) => t * t,
            Self::Curve(Curve::Out) => t * (2.0 - t),
            Self::Curve(Curve::InOut) => t * t * (3.0 - 2.0 * t),
            Self::Curve(Curve::Sine) => 0.5 - 0.5 * (std::f64::consts::PI * t).cos(),
            Self::Bezier([x1, y1, x2, y2]) => {
                let along = |a: f64, b: f64, s: f64| {
                    3.0 * (1.0 - s) * s * ((1.0 - s) * a + s * b) + s * s * s
                };
                let (mut low, mut high) = (0.0, 1.0);
                for _ in 0..48 {
                    let middle = f64::midpoint(low, high);
                    *(if along(x1, x2, middle) < t {
                        &mut low
                    } else {
                        &mut high
                    }) = middle;
                }
                along(y1, y2, low)
            }
        }
    }
}

impl FromNode for Ease {
    fn from_node(node: &Node) -> Result<Self> {
        if node.items().is_none() {
            return Curve::from_node(node).map(Self::Curve);
        }
        let points @ [x1, _, x2, _] = <[f64; 4]>::from_node(node)?;
        if ![x1, x2].iter().all(|x| (0.0..=1.0).contains(x)) {
            return Err(node
                .place
                .error("in `[x1, y1, x2, y2]`, x1 and x2 lie between 0 and 1"));
        }
        Ok(Self::Bezier(points))
    }

    fn schema() -> Json {
        any_of([Curve::schema(), <[f64; 4]>::schema()])
    }
}

/// What happens after the last key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loop {
    Hold,
    Repeat,
    Mirror,
}

impl FromNode for Loop {
    fn from_node(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Bool(false) => Ok(Self::Hold),
            Value::Bool(true) => Ok(Self::Repeat),
            Value::Text(text) if text.eq_ignore_ascii_case("mirror") => Ok(Self::Mirror),
            _ => Err(node.expected("`true`, `false` or \"mirror\"")),
        }
    }

    fn schema() -> Json {
        json!({"enum": [true, false, "mirror"]})
    }
}

table! {
    pub struct Key {
        /// In seconds.
        time: f64,
        value: Numbers,
        /// The easing from this key to the next.
        ease: Option<Ease>,
    }
}

table! {
    pub struct Keyframes {
        /// Values at rising times.
        keys: Vec<Key>,
        /// The easing of the keys that name none.
        ease: Ease = Ease::Curve(Curve::Linear),
        /// `true` starts again after the last key; "mirror" plays back and forth.
        r#loop: Loop = Loop::Hold,
    }
}

/// Keyframes that have been checked: at least one, at rising times, all of one size.
#[derive(Clone, Debug)]
pub struct Track(Keyframes);

impl Track {
    pub fn new(frames: Keyframes) -> Result<Self> {
        if frames.keys.is_empty() {
            let report = frames.place.error("`keys` is empty");
            return Err(report.hint("a key looks like `{ time = 0, value = 1 }`"));
        }
        for pair in frames.keys.windows(2) {
            if pair[1].time < pair[0].time {
                let report = pair[1]
                    .place
                    .error("this key's `time` is before the previous key's");
                return Err(report.hint("list keys from early to late"));
            }
            let (before, size) = (pair[0].value.0.len(), pair[1].value.0.len());
            if size != before {
                let message =
                    format!("this `value` has {size} numbers, the one before has {before}");
                return Err(pair[1]
                    .place
                    .error(message)
                    .hint("all keys have values of one size"));
            }
        }
        Ok(Self(frames))
    }

    pub fn at(&self, time: f64) -> Data {
        let Keyframes {
            keys, ease, r#loop, ..
        } = &self.0;
        let (start, length) = (keys[0].time, keys[keys.len() - 1].time - keys[0].time);
        let time = match r#loop {
            Loop::Repeat if length > 0.0 => start + (time - start).rem_euclid(length),
            Loop::Mirror if length > 0.0 => {
                start + length - ((time - start).rem_euclid(2.0 * length) - length).abs()
            }
            _ => time,
        };
        let passed = keys.partition_point(|key| key.time <= time);
        let (from, to) = (
            &keys[passed.saturating_sub(1)],
            &keys[passed.min(keys.len() - 1)],
        );
        let progress = if to.time > from.time {
            from.ease
                .unwrap_or(*ease)
                .apply((time - from.time) / (to.time - from.time))
        } else {
            0.0
        };
        let mix = |(a, b): (&f64, &f64)| a + (b - a) * progress;
        match from
            .value
            .0
            .iter()
            .zip(&to.value.0)
            .map(mix)
            .collect::<Vec<_>>()
        {
            one if one.len() == 1 => Data::Number(one[0]),
            many => Data::Numbers(many),
        }
    }
}

impl FromNode for Track {
    fn from_node(node: &Node) -> Result<Self> {
        Self::new(Keyframes::from_node(node)?)
    }

    fn schema() -> Json {
        Keyframes::schema()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Source;

    fn sample(options: &str, time: f64) -> f64 {
        let text =
            format!("keys = [{{time = 1, value = 10}}, {{time = 3, value = 20}}]\n{options}");
        let track = Track::from_node(&Node::from_toml(&Source::new("t", text)).unwrap()).unwrap();
        track.at(time).numbers().unwrap()[0]
    }

    #[test]
    fn each_easing_follows_its_formula_at_a_quarter() {
        for (ease, progress) in [
            ("'linear'", 0.25),
            ("'step'", 0.0),
            ("'ease_in'", 0.0625),
            ("'ease_out'", 0.4375),
            ("'ease-in-out'", 0.15625),
            ("'sine'", 0.5 - 0.125f64.sqrt()),
            // With x controls at thirds, x(s) = s, and these y controls give s³.
            ("[0.333333333333, 0, 0.666666666667, 0]", 0.015625),
        ] {
            let value = sample(&format!("ease = {ease}"), 1.5);
            assert!(
                (value - (10.0 + 10.0 * progress)).abs() < 1e-9,
                "{ease}: {value}"
            );
        }
    }

    #[test]
    fn beyond_the_keys_it_holds_repeats_or_mirrors() {
        assert_eq!((sample("", 0.0), sample("", 9.0)), (10.0, 20.0));
        assert_eq!(sample("loop = true", 3.5), 12.5);
        assert_eq!(sample("loop = 'mirror'", 3.5), 17.5);
        assert_eq!(sample("loop = 'mirror'", 5.5), 12.5);
    }
}
