//! Binds a vertex shader's inputs to a mesh's attributes by name.

use wgpu::VertexFormat;

use super::bindings::{Access, Use};
use super::planner::Planner;
use super::steps::{VertexLayout, VertexSource};
use crate::asset::{Attribute, Part};
use crate::diagnostic::{Result, listed, nearest};
use crate::hash::Blob;
use crate::scene::{Name, NumberKind};
use crate::shader::{Language, Program, Shape, VertexInput, names};

/// An attribute's data, and how many vertices or instances it has, if it is not a constant.
pub struct Feed {
    pub source: VertexSource,
    pub layout: VertexLayout,
    pub length: Option<u32>,
}

fn format(kind: NumberKind, components: u32) -> VertexFormat {
    use VertexFormat::*;
    let formats = match kind {
        NumberKind::Float => [Float32, Float32x2, Float32x3, Float32x4],
        NumberKind::Signed => [Sint32, Sint32x2, Sint32x3, Sint32x4],
        NumberKind::Unsigned => [Uint32, Uint32x2, Uint32x3, Uint32x4],
    };
    formats[components.clamp(1, 4) as usize - 1]
}

impl Planner<'_> {
    pub fn feeds(
        &mut self,
        program: &Program,
        part: &Part,
        used: &Use,
        access: &mut Access,
    ) -> Result<Vec<Feed>> {
        if let Some(usage) = &mut self.usage {
            for (key, _) in used.layers.looks.iter().flat_map(|look| &look.attributes.0) {
                let is_declared = program.mentions(key)
                    || program.attributes.iter().any(|input| input.name == key.value);
                usage.offer(
                    key,
                    "attribute",
                    program,
                    program.attributes.iter().map(|input| &input.name),
                    is_declared,
                );
            }
        }
        program
            .attributes
            .iter()
            .map(|input| self.feed(input, program, part, used, access))
            .collect()
    }

    fn feed(
        &mut self,
        input: &VertexInput,
        program: &Program,
        part: &Part,
        used: &Use,
        access: &mut Access,
    ) -> Result<Feed> {
        let stated = used.layers.first(|look| look.attributes.get(&input.name));
        let name = stated.map_or(&input.name, |name| &name.value);
        let exact = part.attributes.iter().find(|attribute| attribute.name == *name);
        let usual = || {
            let standard = names::attribute(name)?;
            part.attributes
                .iter()
                .find(|attribute| names::attribute(&attribute.name) == Some(standard))
        };
        let is_buffer = self.stores.buffers.contains_key(name);
        if let Some(attribute) =
            exact.or_else(|| usual().filter(|_| !is_buffer || stated.is_none()))
        {
            return from_mesh(input, attribute, program.language);
        }
        if is_buffer {
            return self.feed_from_buffer(
                input,
                &stated.cloned().unwrap_or_else(|| Name::new(name, &input.place)),
                access,
            );
        }
        // As with glVertexAttrib, one value may stand in for an attribute that the mesh lacks.
        let given = used
            .layers
            .first(|look| look.uniforms.0.iter().rfind(|(key, _)| key.value == input.name));
        if let Some((usage, (key, _))) = self.usage.as_mut().zip(given) {
            usage.offer(key, "uniform", program, std::iter::empty(), true);
        }
        let constant = given
            .map(|(_, value)| value)
            .or(used.layers.first(|look| look.defaults.get(&input.name)));
        if let Some(value) = constant.filter(|_| stated.is_none()) {
            let numbers = value
                .evaluate(used.values)?
                .numbers()
                .filter(|numbers| (1..=4).contains(&numbers.len()))
                .map(|n| n.to_vec());
            let numbers = numbers.ok_or_else(|| {
                value
                    .place
                    .error(format!("the attribute `{}` takes one to four numbers", input.name))
            })?;
            let bits = |number: &f64| {
                if input.kind == NumberKind::Float {
                    (*number as f32).to_bits()
                } else {
                    *number as i64 as u32
                }
            };
            let blob = Blob::of(&numbers.iter().map(bits).collect::<Vec<_>>());
            let layout = VertexLayout {
                format: format(input.kind, numbers.len() as u32),
                offset: 0,
                stride: 0,
                per_instance: false,
            };
            return Ok(Feed { source: VertexSource::Blob(blob), layout, length: None });
        }
        let own = || part.attributes.iter().map(|attribute| &attribute.name);
        let has = if part.attributes.is_empty() {
            "the draw has no mesh".into()
        } else {
            format!("the mesh has {}", listed(own()))
        };
        let place = stated.map_or(&input.place, |name| &name.place);
        Err(place.error(format!("nothing feeds the attribute `{name}`: {has}")).hint(
            match nearest(name, own()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "say which it is, as in `attributes = {{ {} = \"{}\" }}`",
                    input.name,
                    own().next().map_or("position", |first| first)
                ),
            },
        ))
    }

    fn feed_from_buffer(
        &mut self,
        input: &VertexInput,
        name: &Name,
        access: &mut Access,
    ) -> Result<Feed> {
        let fault = |what: &str| {
            let report = name.place.error(format!("the buffer `{}` {what}", name.value));
            report.hint(format!(
                "an earlier shader must use it as an array of {} or of their vectors",
                input.kind.plural()
            ))
        };
        let (slot, kind) = self.stores.buffer(name).ok_or_else(|| fault("has no layout yet"))?;
        match kind.items() {
            Some((length, offset, &Shape::Numbers { scalar, rows, columns: 1, .. }, stride))
                if crate::shader::number_kind(scalar.kind) == input.kind && scalar.width == 4 =>
            {
                let layout = VertexLayout {
                    format: format(input.kind, rows),
                    offset,
                    stride,
                    per_instance: false,
                };
                Ok(Feed {
                    source: VertexSource::Slot(access.read(slot)),
                    layout,
                    length: Some(length),
                })
            }
            _ => Err(fault(&format!("cannot feed the attribute `{}`", input.name))),
        }
    }
}

fn from_mesh(input: &VertexInput, attribute: &Attribute, language: Language) -> Result<Feed> {
    let fault = |what: String, hint: &str| {
        Err(input.place.error(format!("`{}` {what}", input.name)).hint(hint))
    };
    let rows = attribute.components / input.columns;
    if !attribute.components.is_multiple_of(input.columns) || rows > 4 {
        let what = format!(
            "cannot take the {} numbers of each `{}`",
            attribute.components, attribute.name
        );
        return fault(what, "a matrix takes 4, 9 or 16 numbers, a vector up to 4");
    }
    let blob = match (input.kind, &attribute.integers, &attribute.downward) {
        (NumberKind::Float, _, Some(downward)) if language == Language::Wgsl => downward,
        (NumberKind::Float, ..) => &attribute.floats,
        (_, Some(integers), _) => integers,
        _ => {
            return fault(
                format!("takes integers, but the mesh's `{}` holds fractions", attribute.name),
                "declare it as floats",
            );
        }
    };
    let layout = VertexLayout {
        format: format(input.kind, rows),
        offset: input.column * rows * 4,
        stride: attribute.components * 4,
        per_instance: attribute.per_instance,
    };
    Ok(Feed { source: VertexSource::Blob(blob.clone()), layout, length: Some(attribute.len()) })
}
