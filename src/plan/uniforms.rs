//! Fills a program's uniform blocks by name.

use std::collections::HashMap;

use super::layers::Layers;
use super::steps::{BlockRef, Plan};
use super::usage::Usage;
use super::values::Values;
use crate::diagnostic::{Place, Report, Result, suggest};
use crate::hash::Digest;
use crate::scene::{At, Data, Expr, Name};
use crate::shader::{Program, Shape, Uniform, VIEW_UNIFORM, put_number};

/// The bytes of all a frame's uniform blocks. Draws that repeat a block share it.
#[derive(Default)]
pub struct Arena {
    pub bytes: Vec<u8>,
    latest: HashMap<(Digest, usize), BlockRef>,
}

impl Arena {
    pub fn add(&mut self, program: &Program, bytes: &[u8]) -> Vec<BlockRef> {
        let add = |(index, block): (usize, &crate::shader::Block)| {
            let (key, own) = ((program.digest, index), &bytes[block.bytes.clone()]);
            if let Some(known) = self
                .latest
                .get(&key)
                .filter(|known| self.bytes[known.offset as usize..].starts_with(own))
            {
                return *known;
            }
            self.bytes.resize(self.bytes.len().next_multiple_of(Plan::BLOCK_ALIGNMENT), 0);
            let added = BlockRef { offset: self.bytes.len() as u32, digest: Digest::of(own) };
            self.bytes.extend_from_slice(own);
            self.latest.insert(key, added);
            added
        };
        program.reflection.blocks.iter().enumerate().map(add).collect()
    }

    /// Blocks of `stride` bytes one after the other, in an array of `length`.
    pub fn add_array(
        &mut self,
        items: impl Iterator<Item = BlockRef>,
        stride: usize,
        length: usize,
    ) -> BlockRef {
        let start = self.bytes.len().next_multiple_of(Plan::BLOCK_ALIGNMENT);
        self.bytes.resize(start, 0);
        items.for_each(|item| {
            self.bytes.extend_from_within(item.offset as usize..item.offset as usize + stride)
        });
        let digest = Digest::of(&self.bytes[start..]);
        self.bytes.resize(start + stride * length, 0);
        BlockRef { offset: start as u32, digest }
    }
}

/// Begins the messages of [`Shape::write`] with the name that they are about.
pub fn about(mut report: Report, name: &str, place: &Place) -> Report {
    report.0.iter_mut().for_each(|fault| fault.message = format!("`{name}` {}", fault.message));
    report.or_at(place)
}

pub struct Packer<'a> {
    program: &'a Program,
    pub bytes: Vec<u8>,
    /// For each four bytes, whether anything set them.
    is_set: Vec<bool>,
}

impl<'a> Packer<'a> {
    /// `finish` is what a model file says of the surface; `view` fills [`VIEW_UNIFORM`].
    pub fn pack(
        program: &'a Program,
        layers: &Layers,
        values: &Values,
        finish: &[(&str, Data)],
        view: [f64; 4],
    ) -> Result<Self> {
        let size = program.reflection.uniform_bytes();
        let mut packer = Self { program, bytes: vec![0; size], is_set: vec![false; size / 4] };
        let keys: Vec<_> = layers.looks.iter().rev().flat_map(|look| &look.uniforms.0).collect();
        let mut report = Report::default();
        for uniform in &program.reflection.uniforms {
            let values = Values { language: uniform.language, ..*values };
            let done = match uniform.name.as_str() {
                VIEW_UNIFORM => packer.write(uniform, "", &Data::Elastic(view, 4)),
                _ => packer.fill(uniform, &keys, layers, &values, finish),
            };
            report.keep(done);
        }
        program
            .reflection
            .echoes
            .iter()
            .for_each(|at| packer.bytes.copy_within(*at..at + 8, at + 8));
        report.or_ok(packer)
    }

    /// `keys` are the `uniforms` of all layers, the winner last.
    fn fill(
        &mut self,
        uniform: &Uniform,
        keys: &[&(Name, At<Expr>)],
        layers: &Layers,
        values: &Values,
        finish: &[(&str, Data)],
    ) -> Result<()> {
        let is_plain = matches!(uniform.shape, Shape::Numbers { .. });
        let last_whole = keys.iter().rposition(|(key, _)| key.value == uniform.name);
        if uniform.is_active && (last_whole.is_none() || !is_plain) {
            self.fill_by_name(uniform, layers, values, finish, last_whole.is_some())?;
        }
        for (key, value) in &keys[last_whole.filter(|_| is_plain).unwrap_or(0)..] {
            let Some(path) = path_in(uniform, key) else { continue };
            // In GLSL a struct may hold textures, which are bound, not written.
            if !path.is_empty()
                && self
                    .program
                    .reflection
                    .resources
                    .iter()
                    .any(|resource| resource.names.contains(key))
            {
                continue;
            }
            let data = value.evaluate(values)?;
            self.write(uniform, path, &data).map_err(|report| about(report, key, &value.place))?;
        }
        Ok(())
    }

    fn fill_by_name(
        &mut self,
        uniform: &Uniform,
        layers: &Layers,
        values: &Values,
        finish: &[(&str, Data)],
        is_overruled: bool,
    ) -> Result<()> {
        let name = uniform.name.as_str();
        if let Some(param) = values.frame.named.get(name).filter(|_| !is_overruled) {
            return self.write(uniform, "", param).map_err(|report| {
                let hint = format!(
                    "the parameter `{name}` binds itself to it; give them one type, or rename one"
                );
                about(report, name, &uniform.place).hint(hint)
            });
        }
        if let Some(data) =
            uniform.engine_value.filter(|_| !is_overruled).and_then(|value| values.engine(value))
        {
            let is_placing = matches!(data, Data::Matrix(_)) && uniform.is_in_vertex_stage;
            let data = if values.is_covering && is_placing {
                Data::Matrix(glam::Mat4::IDENTITY)
            } else {
                data
            };
            return self
                .write(uniform, "", &data)
                .map_err(|report| about(report, name, &uniform.place));
        }
        if finish.iter().any(|(own, data)| *own == name && self.write(uniform, "", data).is_ok()) {
            return Ok(());
        }
        if let Some(default) = layers.first(|look| look.defaults.get(name)) {
            let data = default.evaluate(values)?;
            return self
                .write(uniform, "", &data)
                .map_err(|report| about(report, name, &default.place));
        }
        match &uniform.notes.initial {
            Some(initial) => self
                .write(uniform, "", &Data::Numbers(initial.clone()))
                .map_err(|report| about(report, name, &uniform.place)),
            None => Ok(()),
        }
    }

    fn write(&mut self, uniform: &Uniform, path: &str, data: &Data) -> Result<()> {
        let (offset, shape) = uniform.shape.part(path)?;
        let chosen = (!uniform.notes.choices.is_empty())
            .then(|| choose(&uniform.notes.choices, data))
            .transpose()?;
        shape.write(
            uniform.offset + offset,
            chosen.as_ref().unwrap_or(data),
            &mut |at, scalar, number| {
                put_number(&mut self.bytes, at, scalar, number);
                self.is_set[at / 4] = true;
            },
        )
    }

    /// Notes which keys found a uniform, and which uniforms nothing set.
    pub fn note(&self, usage: &mut Usage, layers: &Layers, group: Digest) {
        let reflection = &self.program.reflection;
        for (key, _) in layers.looks.iter().flat_map(|look| &look.uniforms.0) {
            let known = reflection
                .uniforms
                .iter()
                .map(|uniform| &uniform.name)
                .filter(|name| *name != VIEW_UNIFORM);
            // A block that the shader declares and never reads is gone from its reflection.
            let is_taken =
                reflection.uniforms.iter().any(|uniform| path_in(uniform, key).is_some())
                    || reflection.resources.iter().any(|resource| resource.names.contains(key))
                    || self.program.mentions(key);
            usage.offer(key, "uniform", self.program, known, is_taken);
        }
        for uniform in reflection.uniforms.iter().filter(|uniform| uniform.is_active) {
            let parts = match &uniform.shape {
                Shape::Struct(members) => members
                    .iter()
                    .map(|m| (format!("{}.{}", uniform.name, m.name), m.offset as usize, &m.shape))
                    .collect(),
                whole => vec![(uniform.name.clone(), 0, whole)],
            };
            for (name, offset, shape) in parts {
                let mut is_set = false;
                shape.each_number(uniform.offset + offset, &mut |at, _| {
                    is_set |= self.is_set[at / 4]
                });
                let warning = || {
                    let warning = uniform
                        .place
                        .warning(format!("nothing sets the uniform `{name}`, so it is zero"));
                    warning.hint(format!("give it a value in the pass's `uniforms`, or declare a parameter called `{}`", uniform.name))
                };
                usage.need(group, &name, (!is_set).then_some(warning));
            }
        }
    }
}

/// What follows the uniform's name in a key such as `Lights[1].La`.
fn path_in<'a>(uniform: &Uniform, key: &'a str) -> Option<&'a str> {
    key.strip_prefix(&uniform.name).filter(|path| path.is_empty() || path.starts_with(['.', '[']))
}

/// The names of subroutines as their numbers.
fn choose(choices: &[String], data: &Data) -> Result<Data> {
    match (data, data.word()) {
        (Data::List(items), _) => {
            items.iter().map(|item| choose(choices, item)).collect::<Result<_>>().map(Data::List)
        }
        (_, Some(word)) => {
            match choices.iter().position(|choice| choice == word) {
                Some(index) => Ok(Data::Number(index as f64)),
                None => Err(Report::error(format!("has no subroutine `{word}`"))
                    .hint(suggest(word, choices))),
            }
        }
        _ => Ok(data.clone()),
    }
}
