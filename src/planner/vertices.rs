//! Binds a vertex shader's inputs by name: to a mesh's attributes, to buffers, or to constants.

use std::sync::Arc;

use wgpu::VertexFormat;

use super::binder::Binder;
use super::buffers::{self, WantedLayout};
use super::inputs::ShaderInputs;
use super::settings::SettingsStack;
use crate::asset::{Attribute, Part};
use crate::diagnostic::{Place, Report, Result, listed, nearest};
use crate::hash::Blob;
use crate::plan::{BufferArray, Filled, SlotRef, VertexLayout};
use crate::scene::{At, Expr, Name, NumberKind};
use crate::shader::{Language, Program, Shape, VertexInput, names, number_kind};

pub enum VertexData {
    Blob(Arc<Blob>),
    Slot(SlotRef),
}

/// What feeds one attribute.
pub struct VertexStream {
    pub data: VertexData,
    pub layout: VertexLayout,
    /// How many vertices or instances it has, unless it is a constant.
    pub length: Option<u32>,
    pub filled: Filled,
}

/// One stream for each of the program's attributes.
pub fn bind(
    program: &Program,
    part: &Part,
    inputs: &ShaderInputs,
    binder: &mut Binder,
) -> Result<Vec<VertexStream>> {
    if let Some(usage) = &mut binder.usage {
        let known = program.attributes.iter().map(|input| &input.name);
        for (key, _) in inputs.settings.layers.iter().flat_map(|layer| {
            layer
                .attributes
                .0
                .iter()
                .chain(&layer.instance_attributes.0)
        }) {
            let is_declared = program.mentions(key) || known.clone().any(|name| *name == key.value);
            usage.offer(key, "attribute", program, known.clone(), is_declared);
        }
    }
    let mut streams = Vec::with_capacity(program.attributes.len());
    for input in &program.attributes {
        streams.push(WantedAttribute { program, input }.bind(part, inputs, binder)?);
    }
    Ok(streams)
}

/// What `attributes` or `instance_attributes` names for an attribute, and whether it is the latter.
pub fn stated_source<'a>(
    attribute: &str,
    settings: &SettingsStack<'a>,
) -> Option<(&'a Name, bool)> {
    settings.first(|layer| {
        let per_vertex = layer.attributes.get(attribute).map(|name| (name, false));
        per_vertex.or(layer
            .instance_attributes
            .get(attribute)
            .map(|name| (name, true)))
    })
}

/// An attribute as the shader declares it.
struct WantedAttribute<'a> {
    program: &'a Program,
    input: &'a VertexInput,
}

impl WantedAttribute<'_> {
    fn place(&self) -> Place {
        self.program.place_of(0, &self.input.name)
    }

    fn bind(
        &self,
        part: &Part,
        inputs: &ShaderInputs,
        binder: &mut Binder,
    ) -> Result<VertexStream> {
        let (declared, settings) = (&self.input.name, inputs.settings);
        let stated = stated_source(declared, settings);
        if let Some((name, true)) = stated {
            if !binder.resources.is_buffer(name) {
                return Err(name.place.unknown(
                    "storage buffer",
                    name,
                    binder.resources.buffer_names(),
                ));
            }
            let mut stream = self.buffer_stream(name, Some(name), binder)?;
            stream.layout.per_instance = true;
            return Ok(stream);
        }
        let stated = stated.map(|(name, _)| name);
        let name = stated.map_or(declared, |name| &name.value);
        let is_buffer = binder.resources.is_buffer(name);
        let mut attribute = part
            .attributes
            .iter()
            .find(|attribute| attribute.name == *name);
        if attribute.is_none()
            && !(is_buffer && stated.is_some())
            && let Some(standard) = names::attribute(name)
        {
            attribute = part
                .attributes
                .iter()
                .find(|attribute| names::attribute(&attribute.name) == Some(standard));
        }
        if let Some(attribute) = attribute {
            return self.mesh_stream(attribute);
        }
        if is_buffer {
            return self.buffer_stream(name, stated, binder);
        }

        // As with glVertexAttrib, one value may stand in for an attribute that the mesh lacks.
        let given = settings.first(|layer| {
            layer
                .uniforms
                .0
                .iter()
                .rfind(|(key, _)| key.value == *declared)
        });
        if let (Some(usage), Some((key, _))) = (&mut binder.usage, given) {
            usage.offer(key, "uniform", self.program, std::iter::empty(), true);
        }
        let constant = given
            .map(|(_, value)| value)
            .or(settings.first(|layer| layer.defaults.get(declared)));
        match (constant, stated) {
            (Some(value), None) => self.constant_stream(value, inputs),
            _ => Err(self.unfed(name, stated, part)),
        }
    }

    fn mesh_stream(&self, attribute: &Attribute) -> Result<VertexStream> {
        let VertexInput {
            name,
            column,
            columns,
            kind,
            ..
        } = self.input;
        let rows = attribute.components / columns;
        if !attribute.components.is_multiple_of(*columns) || rows > 4 {
            let message = format!(
                "`{name}` cannot take the {} numbers of each `{}`",
                attribute.components, attribute.name
            );
            return Err(self
                .place()
                .error(message)
                .hint("a matrix takes 4, 9 or 16 numbers, a vector up to 4"));
        }
        let blob = match (kind, &attribute.integers, &attribute.downward) {
            (NumberKind::Float, _, Some(downward)) if self.program.language == Language::Wgsl => {
                downward
            }
            (NumberKind::Float, ..) => &attribute.floats,
            (_, Some(integers), _) => integers,
            _ => {
                let message = format!(
                    "`{name}` takes integers, but the mesh's `{}` holds fractions",
                    attribute.name
                );
                return Err(self.place().error(message).hint("declare it as floats"));
            }
        };
        let layout = VertexLayout {
            format: self.format(rows),
            offset: column * rows * 4,
            stride: attribute.components * 4,
            per_instance: attribute.per_instance,
        };
        Ok(VertexStream {
            data: VertexData::Blob(blob.clone()),
            layout,
            length: Some(attribute.len()),
            filled: Filled::Whole,
        })
    }

    fn buffer_stream(
        &self,
        buffer: &str,
        stated: Option<&Name>,
        binder: &mut Binder,
    ) -> Result<VertexStream> {
        let fault = |what: &str| {
            let place = stated.map_or_else(|| self.place(), |name| name.place.clone());
            let hint = format!(
                "give it `data`, or let an earlier shader use it as an array of {} or of their vectors",
                self.input.kind.plural()
            );
            place
                .error(format!("the buffer `{buffer}` {what}"))
                .hint(hint)
        };
        let VertexInput {
            column,
            columns,
            components,
            kind: numbers,
            ..
        } = *self.input;
        let resources = &mut *binder.resources;
        if let Some(declared) = resources.declared_buffer(buffer)
            && (declared.data.is_some() || declared.persistent)
            && resources.buffer(buffer).is_none()
        {
            let given = buffers::numbers_per_item(declared)
                .filter(|count| columns == 1 && (1..=4).contains(count));
            let shape = Shape::array_of_numbers(numbers, given.unwrap_or(components), columns);
            resources.buffer_as(buffer, WantedLayout::of(&shape))?;
        }
        let (slot, kind) = binder
            .resources
            .buffer(buffer)
            .ok_or_else(|| fault("has no layout yet"))?;
        match kind.as_array() {
            Some(BufferArray {
                length,
                offset,
                item:
                    &Shape::Numbers {
                        scalar,
                        rows,
                        columns: given,
                        column_stride,
                    },
                stride,
            }) if given == columns
                && number_kind(scalar.kind) == self.input.kind
                && scalar.width == 4 =>
            {
                let layout = VertexLayout {
                    format: self.format(rows),
                    offset: offset + column * column_stride,
                    stride,
                    per_instance: false,
                };
                Ok(VertexStream {
                    data: VertexData::Slot(binder.access.read(slot)),
                    layout,
                    length: Some(length),
                    filled: kind.filled,
                })
            }
            _ => Err(fault(&format!(
                "cannot feed the attribute `{}`",
                self.input.name
            ))),
        }
    }

    fn constant_stream(&self, value: &At<Expr>, inputs: &ShaderInputs) -> Result<VertexStream> {
        let data = value.evaluate(inputs.values)?;
        let Some(numbers) = data
            .numbers()
            .filter(|numbers| (1..=4).contains(&numbers.len()))
        else {
            return Err(value.place.error(format!(
                "the attribute `{}` takes one to four numbers",
                self.input.name
            )));
        };
        let bits = |number: &f64| match self.input.kind {
            NumberKind::Float => (*number as f32).to_bits(),
            _ => *number as i64 as u32,
        };
        let words: Vec<u32> = numbers.iter().map(bits).collect();
        let layout = VertexLayout {
            format: self.format(words.len() as u32),
            offset: 0,
            stride: 0,
            per_instance: false,
        };
        Ok(VertexStream {
            data: VertexData::Blob(Blob::of(&words)),
            layout,
            length: None,
            filled: Filled::Whole,
        })
    }

    fn unfed(&self, name: &str, stated: Option<&Name>, part: &Part) -> Report {
        let available: Vec<&str> = part
            .attributes
            .iter()
            .map(|attribute| attribute.name.as_str())
            .collect();
        let reason = if available.is_empty() {
            "the draw has no mesh".into()
        } else {
            format!("the mesh has {}", listed(&available))
        };
        let hint = match nearest(name, &available) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                let example = available.first().unwrap_or(&"position");
                format!(
                    "say which it is, as in `attributes = {{ {} = \"{example}\" }}`",
                    self.input.name
                )
            }
        };
        let place = stated.map_or_else(|| self.place(), |name| name.place.clone());
        place
            .error(format!("nothing feeds the attribute `{name}`: {reason}"))
            .hint(hint)
    }

    fn format(&self, components: u32) -> VertexFormat {
        use VertexFormat::*;
        let formats = match self.input.kind {
            NumberKind::Float => [Float32, Float32x2, Float32x3, Float32x4],
            NumberKind::Signed => [Sint32, Sint32x2, Sint32x3, Sint32x4],
            NumberKind::Unsigned => [Uint32, Uint32x2, Uint32x3, Uint32x4],
        };
        formats[components.clamp(1, 4) as usize - 1]
    }
}
