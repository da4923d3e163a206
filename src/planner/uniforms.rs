//! Fills a program's uniform blocks by name.

use super::inputs::ShaderInputs;
use super::settings::SettingsStack;
use super::usage::Usage;
use super::values::Values;
use crate::diagnostic::{Report, Result, suggest};
use crate::hash::Digest;
use crate::scene::{At, Data, Expr, Name};
use crate::shader::{
    BLEND_UNIFORM, DEPTH_UNIFORM, Program, Shape, Uniform, VIEW_UNIFORM, put_number,
};

pub struct Packer<'a> {
    program: &'a Program,
    /// Of all the program's blocks.
    pub bytes: Vec<u8>,
    /// For each four bytes, whether anything set them.
    pub is_set: Vec<bool>,
}

impl<'a> Packer<'a> {
    pub fn pack(program: &'a Program, inputs: &ShaderInputs) -> Result<Self> {
        let size = program.reflection.uniform_bytes();
        let mut packer = Self {
            program,
            bytes: vec![0; size],
            is_set: vec![false; size / 4],
        };
        let layers = inputs.settings.layers.iter();
        let keys: Vec<_> = layers.rev().flat_map(|layer| &layer.uniforms.0).collect();
        let mut report = Report::default();
        for uniform in &program.reflection.uniforms {
            let values = Values {
                language: uniform.language,
                ..*inputs.values
            };
            report.keep(match uniform.name.as_str() {
                VIEW_UNIFORM => {
                    packer.write(uniform, "", &Data::AnyVector(inputs.entry_uniforms.view, 4))
                }
                BLEND_UNIFORM => packer.write(
                    uniform,
                    "",
                    &Data::AnyVector(inputs.entry_uniforms.blend_constant, 4),
                ),
                DEPTH_UNIFORM => packer.write(
                    uniform,
                    "",
                    &Data::AnyVector(inputs.entry_uniforms.depth_range, 4),
                ),
                _ => packer.fill(
                    uniform,
                    &keys,
                    &ShaderInputs {
                        values: &values,
                        ..*inputs
                    },
                ),
            });
        }
        for &column in &program.reflection.duplicated_columns {
            packer.bytes.copy_within(column..column + 8, column + 8);
        }
        report.or_ok(packer)
    }

    /// `keys` are the `uniforms` of all layers, the winner last.
    fn fill(
        &mut self,
        uniform: &Uniform,
        keys: &[&(Name, At<Expr>)],
        inputs: &ShaderInputs,
    ) -> Result<()> {
        // A key may set only a part of an array or struct, and leave the rest to what lies below.
        let is_plain = matches!(uniform.shape, Shape::Numbers { .. });
        let last_whole = keys.iter().rposition(|(key, _)| key.value == uniform.name);
        if uniform.is_active && (last_whole.is_none() || !is_plain) {
            self.fill_by_name(uniform, inputs, last_whole.is_some())?;
        }
        for (key, value) in &keys[last_whole.filter(|_| is_plain).unwrap_or(0)..] {
            let Some(path) = path_in(uniform, key) else {
                continue;
            };
            // In GLSL a struct may hold textures, which are bound, not written.
            if !path.is_empty() && self.program.reflection.has_resource(key) {
                continue;
            }
            let data = value.evaluate(inputs.values)?;
            self.write(uniform, path, &data)
                .map_err(|report| report.about(key).or_at(&value.place))?;
        }
        Ok(())
    }

    /// From a parameter, an engine value, the model file, `defaults` or the shader's initialiser.
    fn fill_by_name(
        &mut self,
        uniform: &Uniform,
        inputs: &ShaderInputs,
        is_overruled: bool,
    ) -> Result<()> {
        let (name, values, program) = (uniform.name.as_str(), inputs.values, self.program);
        let at_uniform = |report: Report| {
            report
                .about(name)
                .or_at(&program.place_of(uniform.unit, name))
        };
        if !is_overruled && let Some(param) = values.frame.named.get(name) {
            return self.write(uniform, "", param).map_err(|report| {
                at_uniform(report).hint(format!(
                    "the parameter `{name}` binds itself to it; give them one type, or rename one"
                ))
            });
        }
        if !is_overruled
            && let Some(mut data) = uniform.engine_value.and_then(|value| values.engine(value))
        {
            if values.is_covering && uniform.is_before_rasteriser && matches!(data, Data::Matrix(_))
            {
                data = Data::Matrix(glam::Mat4::IDENTITY);
            }
            return self.write(uniform, "", &data).map_err(at_uniform);
        }
        for (property, data) in &inputs.mesh_material.values {
            // A uniform of another type only happens to have the name.
            if *property == name && self.write(uniform, "", data).is_ok() {
                return Ok(());
            }
        }
        if let Some(default) = inputs.settings.first(|layer| layer.defaults.get(name)) {
            let data = default.evaluate(values)?;
            return self
                .write(uniform, "", &data)
                .map_err(|report| report.about(name).or_at(&default.place));
        }
        match &uniform.notes.initial {
            Some(initial) => self
                .write(uniform, "", &Data::Numbers(initial.clone()))
                .map_err(at_uniform),
            None => Ok(()),
        }
    }

    fn write(&mut self, uniform: &Uniform, path: &str, data: &Data) -> Result<()> {
        let (offset, shape) = uniform.shape.part(path)?;
        let choices = &uniform.notes.choices;
        let chosen = if choices.is_empty() {
            None
        } else {
            Some(choose(choices, data)?)
        };
        shape.write(
            uniform.offset + offset,
            chosen.as_ref().unwrap_or(data),
            &mut |at, scalar, number| {
                put_number(&mut self.bytes, at, scalar, number);
                self.is_set[at / 4] = true;
            },
        )
    }

    /// A uniform of another type only happens to have the name, and is left alone.
    pub fn write_if_unset(&mut self, uniform: &Uniform, data: &Data) {
        if !self.is_set[uniform.offset / 4] {
            let _ = self.write(uniform, "", data);
        }
    }

    /// For a uniform that the engine will fill.
    pub fn mark_set(&mut self, uniform: &Uniform) {
        uniform
            .shape
            .each_number(uniform.offset, &mut |at, _| self.is_set[at / 4] = true);
    }

    /// Notes which keys found a uniform, and which uniforms nothing set.
    pub fn note_usage(&self, usage: &mut Usage, settings: &SettingsStack, group: Digest) {
        let reflection = &self.program.reflection;
        let known = reflection
            .uniforms
            .iter()
            .filter(|uniform| !uniform.is_generated())
            .map(|uniform| &uniform.name);
        for (key, _) in settings.layers.iter().flat_map(|layer| &layer.uniforms.0) {
            // A block that the shader declares and never reads is gone from its reflection.
            let is_taken = reflection
                .uniforms
                .iter()
                .any(|uniform| path_in(uniform, key).is_some())
                || reflection.has_resource(key)
                || self.program.mentions(key);
            usage.offer(key, "uniform", self.program, known.clone(), is_taken);
        }
        for uniform in reflection
            .uniforms
            .iter()
            .filter(|uniform| uniform.is_active)
        {
            let mut need = |name: &str, offset: u32, shape: &Shape| {
                let mut is_set = false;
                shape.each_number(uniform.offset + offset as usize, &mut |at, _| {
                    is_set |= self.is_set[at / 4]
                });
                let warning = || {
                    let place = self.program.place_of(uniform.unit, &uniform.name);
                    let hint = format!(
                        "give it a value in the pass's `uniforms`, or declare a parameter called `{}`",
                        uniform.name
                    );
                    place
                        .warning(format!("nothing sets the uniform `{name}`, so it is zero"))
                        .coded("unset_uniform")
                        .hint(hint)
                };
                usage.need(group, name, (!is_set).then_some(warning));
            };
            match &uniform.shape {
                Shape::Struct(members) => {
                    for member in members {
                        need(
                            &format!("{}.{}", uniform.name, member.name),
                            member.offset,
                            &member.shape,
                        );
                    }
                }
                whole => need(&uniform.name, 0, whole),
            }
        }
    }
}

/// What follows the uniform's name in a key such as `Lights[1].La`.
pub fn path_in<'a>(uniform: &Uniform, key: &'a str) -> Option<&'a str> {
    key.strip_prefix(&uniform.name)
        .filter(|path| path.is_empty() || path.starts_with(['.', '[']))
}

/// The names of subroutines as their numbers.
fn choose(choices: &[String], data: &Data) -> Result<Data> {
    if let Data::List(items) = data {
        return items
            .iter()
            .map(|item| choose(choices, item))
            .collect::<Result<_>>()
            .map(Data::List);
    }
    let Some(word) = data.word() else {
        return Ok(data.clone());
    };
    match choices.iter().position(|choice| choice == word) {
        Some(index) => Ok(Data::Number(index as f64)),
        None => {
            Err(Report::error(format!("has no subroutine `{word}`")).hint(suggest(word, choices)))
        }
    }
}
