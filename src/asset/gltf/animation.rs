//! One glTF animation: curves that move nodes.

use glam::{Mat4, Quat, Vec3};

use super::data::Data;
use super::{invalid, item, schema};
use crate::diagnostic::Result;
use crate::scene::Name;

/// The name that plays no animation.
const REST: &str = "none";

/// What a curve can change of a node.
#[derive(Clone)]
pub struct Local {
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
    /// In place of the three, for a node that no curve moves.
    pub matrix: Option<Mat4>,
    pub weights: Vec<f32>,
}

impl Local {
    pub fn to_parent(&self) -> Mat4 {
        self.matrix.unwrap_or_else(|| {
            Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
        })
    }
}

pub fn rotation(numbers: &[f32]) -> Quat {
    Quat::from_vec4(glam::Vec4::from_slice(numbers).normalize_or(glam::Vec4::W))
}

#[derive(Clone, Copy, PartialEq)]
enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
}

#[derive(Clone, Copy, PartialEq)]
enum Interpolation {
    Step,
    Linear,
    /// Each key has a tangent before its value, and one after.
    Cubic,
}

struct Curve {
    node: usize,
    property: Property,
    interpolation: Interpolation,
    times: Vec<f32>,
    values: Vec<f32>,
    /// Of one value.
    components: usize,
}

#[derive(Default)]
pub struct Animation {
    curves: Vec<Curve>,
    pub duration: f64,
}

impl Animation {
    /// Each answers to its name and to its index. With no name, it is the first.
    pub fn read(data: &Data, name: Option<&Name>) -> Result<Self> {
        let all = &data.document.animations;
        let chosen = match name {
            None => all.first(),
            Some(name) => {
                let named = all
                    .iter()
                    .find(|animation| animation.name.as_ref() == Some(&name.value));
                let found = named.or_else(|| all.get(name.parse::<usize>().ok()?));
                if found.is_none() && name.value != REST {
                    let names = all.iter().enumerate().map(|(index, animation)| {
                        animation.name.clone().unwrap_or(index.to_string())
                    });
                    return Err(name
                        .place
                        .unknown("animation", name, names.chain([REST.into()])));
                }
                found
            }
        };
        let mut curves = Vec::new();
        if let Some(animation) = chosen {
            for channel in &animation.channels {
                curves.extend(Curve::read(
                    data,
                    channel,
                    item(&animation.samplers, channel.sampler, "animation sampler")?,
                )?);
            }
        }
        let duration = curves
            .iter()
            .filter_map(|curve| curve.times.last())
            .fold(0.0f32, |end, time| end.max(*time));
        Ok(Self {
            curves,
            duration: duration.into(),
        })
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.curves.iter().map(|curve| curve.node)
    }

    /// It shows its end at the time of its end, and starts over after that.
    pub fn apply(&self, time: f64, nodes: &mut [Local]) {
        let is_within = self.duration == 0.0 || (0.0..=self.duration).contains(&time);
        let time = if is_within {
            time
        } else {
            time.rem_euclid(self.duration)
        };
        for curve in &self.curves {
            let (node, value) = (&mut nodes[curve.node], curve.at(time as f32));
            match curve.property {
                Property::Translation => node.translation = Vec3::from_slice(&value),
                Property::Rotation => node.rotation = rotation(&value),
                Property::Scale => node.scale = Vec3::from_slice(&value),
                Property::Weights => node.weights = value,
            }
            node.matrix = node.matrix.filter(|_| curve.property == Property::Weights);
        }
    }
}

impl Curve {
    /// None for what only an extension can move.
    fn read(
        data: &Data,
        channel: &schema::Channel,
        source: &schema::Curve,
    ) -> Result<Option<Self>> {
        let (property, expected) = match channel.target.path.as_str() {
            "translation" => (Property::Translation, Some(3)),
            "rotation" => (Property::Rotation, Some(4)),
            "scale" => (Property::Scale, Some(3)),
            "weights" => (Property::Weights, None),
            _ => return Ok(None),
        };
        let Some(node) = channel.target.node else {
            return Ok(None);
        };
        item(&data.document.nodes, node, "node")?;
        let (interpolation, values_a_key) = match source.interpolation.as_str() {
            "STEP" => (Interpolation::Step, 1),
            "CUBICSPLINE" => (Interpolation::Cubic, 3),
            _ => (Interpolation::Linear, 1),
        };
        let (times, values) = (
            data.floats(source.input)?.values,
            data.floats(source.output)?.values,
        );
        let components = values
            .len()
            .checked_div(times.len() * values_a_key)
            .unwrap_or(0);
        if components == 0
            || expected.is_some_and(|expected| expected != components)
            || times.iter().any(|time| !time.is_finite())
        {
            return Err(invalid("an animation's times and values do not agree"));
        }
        Ok(Some(Self {
            node,
            property,
            interpolation,
            times,
            values,
            components,
        }))
    }

    fn item(&self, index: usize) -> &[f32] {
        &self.values[index * self.components..][..self.components]
    }

    fn value(&self, key: usize) -> &[f32] {
        self.item(if self.interpolation == Interpolation::Cubic {
            3 * key + 1
        } else {
            key
        })
    }

    fn at(&self, time: f32) -> Vec<f32> {
        let next = self.times.partition_point(|start| *start <= time);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return self.value(next.saturating_sub(1)).to_vec();
        }
        let (from, to) = (self.value(next - 1), self.value(next));
        let span = self.times[next] - self.times[next - 1];
        let t = (time - self.times[next - 1]) / span;
        if self.interpolation == Interpolation::Cubic {
            let (leaving, arriving) = (self.item(3 * next - 1), self.item(3 * next));
            let eased = t * t * (3.0 - 2.0 * t);
            let bend =
                |at: usize| span * t * (1.0 - t) * ((1.0 - t) * leaving[at] - t * arriving[at]);
            (0..self.components)
                .map(|at| from[at] + (to[at] - from[at]) * eased + bend(at))
                .collect()
        } else if self.property == Property::Rotation {
            rotation(from).slerp(rotation(to), t).to_array().into()
        } else {
            from.iter()
                .zip(to)
                .map(|(from, to)| from + (to - from) * t)
                .collect()
        }
    }
}
