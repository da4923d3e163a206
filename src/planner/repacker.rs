//! Packs the uniforms of a draw's repeats. Names are matched once, and each repeat writes only the
//! numbers that differ.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::Mat4;

use super::inputs::ShaderInputs;
use super::uniforms::{Packer, path_in};
use super::values::Values;
use crate::diagnostic::Result;
use crate::scene::{Data, Draw, Expr, NumberRanges};
use crate::shader::names::EngineValue;
use crate::shader::{Program, Scalar, Uniform, put_number};

/// By its offset in the blocks: the type of a number, and its index among those of a repeat.
type Slots = BTreeMap<usize, (Scalar, usize)>;

pub struct Repacker<'a> {
    program: &'a Program,
    values: Values<'a>,
    /// Of all the program's blocks, as they were packed last.
    pub bytes: Vec<u8>,
    slots: Vec<(usize, (Scalar, usize))>,
    matrices: Vec<(&'a Uniform, EngineValue)>,
}

impl<'a> Repacker<'a> {
    /// None if each repeat has to be packed in full. The first layer of `inputs` is the draw's.
    pub fn new(
        program: &'a Program,
        inputs: &ShaderInputs<'a>,
        (draw, ranges): (&Draw, &NumberRanges),
        repeats: &[f64],
    ) -> Option<Self> {
        let layers = inputs.settings.layers.iter();
        let mut written = layers.flat_map(|layer| layer.uniforms.0.iter().chain(&layer.defaults.0));
        if written.any(|(_, value)| names_model(value)) {
            return None;
        }
        let mut bytes = Packer::pack(program, inputs).ok()?.bytes;
        let (mut slots, mut matrices) = (Slots::new(), Vec::new());
        let uniforms = program.reflection.uniforms.iter();
        for uniform in uniforms.filter(|uniform| !uniform.is_generated()) {
            slots.extend(slots_in(uniform, draw, ranges)?);
            let Some(value) = uniform.engine_value.filter(|value| follows_model(*value)) else {
                continue;
            };
            let layers = inputs.settings.layers.iter();
            let paths: Vec<&str> = layers
                .flat_map(|layer| &layer.uniforms.0)
                .filter_map(|(key, _)| path_in(uniform, key))
                .collect();
            let is_overruled =
                paths.contains(&"") || inputs.values.frame.named.contains_key(&uniform.name);
            if uniform.is_active && !is_overruled {
                // A key that sets a part of it would have to be written again.
                if !paths.is_empty() {
                    return None;
                }
                matrices.push((uniform, value));
            }
        }
        // A number that all repeats share is written once, and keeps no block from being shared.
        slots.retain(|at, (scalar, index)| {
            let first = repeats[*index];
            put_number(&mut bytes, *at, *scalar, first);
            let mut all = repeats[*index..].iter().step_by(ranges.count);
            all.any(|number| number.to_bits() != first.to_bits())
        });
        let mut repacker = Self {
            program,
            values: *inputs.values,
            bytes,
            slots: slots.into_iter().collect(),
            matrices,
        };
        repacker.duplicate_columns();
        Some(repacker)
    }

    /// Whether these bytes may differ from one repeat to the next.
    pub fn varies_in(&self, block: &Range<usize>) -> bool {
        let numbers = self.slots.iter().map(|(at, _)| at);
        let matrices = self.matrices.iter().map(|(uniform, _)| &uniform.offset);
        numbers.chain(matrices).any(|at| block.contains(at))
    }

    pub fn pack(&mut self, numbers: &[f64], model: Mat4) -> Result<()> {
        let bytes = &mut self.bytes;
        for &(at, (scalar, index)) in &self.slots {
            put_number(bytes, at, scalar, numbers[index]);
        }
        for &(uniform, value) in &self.matrices {
            let values = Values {
                model,
                language: uniform.language,
                ..self.values
            };
            if let Some(data) = values.engine(value) {
                let mut put = |at, scalar, number| put_number(bytes, at, scalar, number);
                uniform.shape.write(uniform.offset, &data, &mut put)?;
            }
        }
        self.duplicate_columns();
        Ok(())
    }

    fn duplicate_columns(&mut self) {
        for &column in &self.program.reflection.duplicated_columns {
            self.bytes.copy_within(column..column + 8, column + 8);
        }
    }
}

/// Where the draw's own numbers go in one uniform. None if another of its values may cover them.
fn slots_in(uniform: &Uniform, draw: &Draw, ranges: &NumberRanges) -> Option<Slots> {
    let mut slots = Slots::new();
    for ((key, _), range) in draw.settings.uniforms.0.iter().zip(&ranges.uniforms) {
        let Some(path) = path_in(uniform, key) else {
            continue;
        };
        if range.is_empty() {
            slots.is_empty().then_some(())?;
            continue;
        }
        // Each index is written in place of its number, and so tells where that goes.
        let indices = Data::Numbers(range.clone().map(|index| index as f64).collect());
        let (offset, shape) = uniform.shape.part(path).ok()?;
        let mut note = |at: usize, scalar: Scalar, index: f64| {
            slots.insert(at, (scalar, index as usize));
        };
        shape
            .write(uniform.offset + offset, &indices, &mut note)
            .ok()?;
    }
    Some(slots)
}

fn follows_model(value: EngineValue) -> bool {
    use EngineValue::{Model, ModelView, Mvp, NormalMatrix, WorldNormalMatrix};
    [Model, ModelView, Mvp, NormalMatrix, WorldNormalMatrix].contains(&value)
}

/// Whether it has a `"$name"` or `"$camera.name"` that follows the draw's transform.
fn names_model(expr: &Expr) -> bool {
    match expr {
        Expr::Reference(name) => {
            let last = name.value.rsplit('.').next();
            last.and_then(EngineValue::named).is_some_and(follows_model)
        }
        Expr::List(items) => items.iter().any(names_model),
        Expr::Struct(fields) => fields.iter().any(|(_, item)| names_model(item)),
        Expr::Constant(_) | Expr::Keyframes(_) => false,
    }
}
