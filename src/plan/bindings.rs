//! Binds a program's textures, samplers, images and buffers by name.

use std::sync::Arc;

use wgpu::{StorageTextureAccess, TextureViewDimension as Dimension};

use super::layers::Layers;
use super::planner::Planner;
use super::steps::*;
use super::stores::Content;
use super::textures::NEAREST;
use super::uniforms::Packer;
use super::values::Values;
use crate::asset::Finish;
use crate::diagnostic::{Place, Report, Result};
use crate::hash::Digest;
use crate::scene::{Data, Format, Name, Sampling, Scope};
use crate::shader::{Language, Options, Program, Resource, ResourceKind, Stage};

/// What the draws or the dispatch of one pass read and store to.
#[derive(Default)]
pub struct Access {
    pub reads: Vec<SlotRef>,
    pub writes: Vec<Write>,
}

impl Access {
    pub fn read(&mut self, slot: SlotRef) -> SlotRef {
        if !self.reads.contains(&slot) {
            self.reads.push(slot);
        }
        slot
    }
}

/// Where a resource's name leads.
pub struct Link<'a> {
    pub source: Name,
    pub sampling: Option<&'a Sampling>,
    /// Only the names agree; nobody wrote this link down.
    pub is_implied: bool,
}

/// One program as one draw or dispatch uses it.
pub struct Use<'a> {
    pub layers: &'a Layers<'a>,
    pub values: &'a Values<'a>,
    pub finish: &'a Finish,
    /// Fills the uniform of the generated entry points.
    pub view: [f64; 4],
}

impl Planner<'_> {
    /// Links the stages, with each image that has no format taking that of what it is bound to.
    pub fn program(
        &self,
        stages: [Option<&Stage>; 2],
        mut options: Options,
        layers: &Layers,
        values: &Values,
    ) -> Result<Arc<Program>> {
        let program = self.revision.library.program(stages, &options)?;
        for resource in program
            .reflection
            .resources
            .iter()
            .filter(|r| matches!(r.kind, ResourceKind::Image { format: None, .. }))
        {
            let target = self
                .link(resource, layers, values)?
                .and_then(|link| self.stores.target(&link.source));
            options
                .image_formats
                .extend(target.map(|target| (resource.names[0].clone(), target.kind.format.gpu)));
        }
        if options.image_formats.is_empty() {
            Ok(program)
        } else {
            self.revision.library.program(stages, &options)
        }
    }

    pub fn call(&mut self, program: Arc<Program>, used: &Use, access: &mut Access) -> Result<Call> {
        // OpenGL programs are shared by passes that each set a part of them.
        let is_shared = program.units.iter().any(|unit| unit.language == Language::Glsl);
        let group = if self.usage.is_none() || is_shared {
            program.digest
        } else {
            Digest::of(&(program.digest, &self.stores.pass.0))
        };
        let resources = &program.reflection.resources;
        let mut report = Report::default();
        let mut bound = Vec::with_capacity(resources.len());
        for resource in resources {
            let is_sampler = matches!(resource.kind, ResourceKind::Sampler { .. });
            bound.push(if is_sampler {
                None
            } else {
                report.keep(self.bind(resource, used, group, access))
            });
        }
        let packer = report.keep(Packer::pack(
            &program,
            used.layers,
            used.values,
            &used.finish.values,
            used.view,
        ));
        let Some(packer) = packer.filter(|_| report.0.is_empty()) else { return Err(report) };

        let binding = |(index, resource): (usize, &Resource)| match (&resource.kind, &bound[index])
        {
            (_, Some((binding, _))) => binding.clone(),
            (ResourceKind::Sampler { comparison, textures }, _) => {
                let sampled = || {
                    resources
                        .iter()
                        .zip(&bound)
                        .filter(|(texture, _)| textures.contains(&texture.binding))
                };
                let own = resource.names.first().and_then(|name| name.strip_suffix("_sampler"));
                let named =
                    sampled().find(|(texture, _)| texture.names.first().map(String::as_str) == own);
                let state = named
                    .or(sampled().next())
                    .and_then(|(_, bound)| Some(bound.as_ref()?.1))
                    .unwrap_or(NEAREST);
                Binding::Sampler(SamplerState {
                    compare: comparison
                        .then(|| state.compare.unwrap_or(wgpu::CompareFunction::LessEqual)),
                    ..state
                })
            }
            _ => Binding::Sampler(NEAREST),
        };
        let bindings = resources.iter().enumerate().map(binding).collect();
        if let Some(usage) = &mut self.usage {
            packer.note(usage, used.layers, group);
            usage.warn(program.warnings.clone());
            let known = || {
                resources
                    .iter()
                    .filter(|r| !matches!(r.kind, ResourceKind::Sampler { .. }))
                    .flat_map(|r| &r.names)
            };
            for (key, _) in used.layers.looks.iter().flat_map(|look| &look.inputs.0) {
                usage.offer(
                    key,
                    "texture or buffer",
                    &program,
                    known(),
                    program.mentions(key) || known().any(|name| *name == key.value),
                );
            }
        }
        let blocks = self.arena.add(&program, &packer.bytes);
        Ok(Call { blocks, bindings, program: program.clone() })
    }

    fn link<'l>(
        &self,
        resource: &Resource,
        layers: &Layers<'l>,
        values: &Values,
    ) -> Result<Option<Link<'l>>> {
        let written =
            |source: Name, sampling| Ok(Some(Link { source, sampling, is_implied: false }));
        let word = |data: &Data, place: &Place| {
            let wrong = || {
                place
                    .error(format!("`{}` takes the name of an image or buffer", resource.names[0]))
                    .hint("there are no texture units; write the name in quotes")
            };
            data.word().map(|word| Name::new(word, place)).ok_or_else(wrong)
        };
        for (look, name) in layers
            .looks
            .iter()
            .flat_map(|look| resource.names.iter().map(move |name| (*look, name)))
        {
            if let Some(value) = look.uniforms.get(name) {
                return written(word(&*value.evaluate(values)?, &value.place)?, None);
            }
            if let Some(input) = look.inputs.get(name) {
                let place = &input.source.place;
                let source = match input.source.strip_prefix('$') {
                    Some(choice) => word(&*values.lookup(&Name::new(choice, place))?, place)?,
                    None => input.source.clone(),
                };
                return written(source, input.sampling.as_deref());
            }
        }
        let exists = |name: &&String| {
            self.revision.library.textures.contains_key(*name)
                || self.stores.target(name).is_some()
                || self.stores.buffers.contains_key(*name)
        };
        let implied = |name: &String| Link {
            source: Name::new(name, &self.stores.pass.1),
            sampling: None,
            is_implied: true,
        };
        Ok(resource.names.iter().find(exists).map(implied))
    }

    fn bind(
        &mut self,
        resource: &Resource,
        used: &Use,
        group: Digest,
        access: &mut Access,
    ) -> Result<(Binding, SamplerState)> {
        let name = resource.names.first().map_or("", String::as_str);
        let link = self.link(resource, used.layers, used.values)?;
        if let ResourceKind::Texture { dimension, kind, multisampled } = resource.kind {
            return self.bind_texture(
                resource,
                (dimension, kind, multisampled),
                link,
                used,
                group,
                access,
            );
        }
        let Link { source, .. } = link.ok_or_else(|| {
            let report = resource.place.error(format!("nothing is bound to `{name}` in the pass `{}`", self.stores.pass.0));
            report.hint(format!("name a buffer or framebuffer in its `inputs = {{ {name} = \"...\" }}`, or call one `{name}`"))
        })?;
        let (slot, stores) = match &resource.kind {
            ResourceKind::Buffer { shape, least_size, writes }
                if self.stores.buffers.contains_key(&source.value) =>
            {
                (
                    self.stores
                        .buffer_as(&source, shape, *least_size)
                        .map_err(|report| report.or_at(&source.place))?,
                    *writes,
                )
            }
            ResourceKind::Image { dimension, format, access } => {
                let target = self.stores.target(&source).cloned();
                let target = target.ok_or_else(|| {
                    source.place.unknown("framebuffer", &source, self.stores.names())
                })?;
                let own = target.kind.format;
                if format.is_some_and(|format| format != own.gpu)
                    || *dimension != Dimension::D2
                    || target.kind.samples > 1
                    || own.is_depth()
                {
                    let declared = format.map_or("colour", |format| Format::of(format).name());
                    let report = source.place.error(format!(
                        "`{}` is {}, but the shader's image `{name}` is {declared}",
                        source.value,
                        own.name()
                    ));
                    return Err(report.hint("a storage image is 2D, has one sample, and has the format of its framebuffer"));
                }
                let slot = self.stores.read_or_clear(&target);
                self.stores.plan.slots[slot.index].is_storage = true;
                (slot, *access != StorageTextureAccess::ReadOnly)
            }
            _ => {
                return Err(source.place.unknown(
                    "storage buffer",
                    &source,
                    self.stores.buffers.keys(),
                ));
            }
        };
        if !stores {
            return Ok((Binding::Slot(access.read(slot)), NEAREST));
        }
        let known =
            access.writes.iter().find(|write| write.from == Some(slot)).map(|write| write.to);
        let to = known.unwrap_or_else(|| {
            let Slot { name, kind, .. } = self.stores.plan.slots[slot.index].clone();
            let to = self.stores.add_slot(&name, kind, Digest::of(&(slot, "stored to")));
            access.writes.push(Write { from: Some(slot), to });
            to
        });
        Ok((Binding::Slot(to), NEAREST))
    }

    /// Makes what a pass stored the content of its name.
    pub fn commit(&mut self, writes: &[Write]) {
        for write in writes {
            let slot = self.stores.finished(write.to);
            let name = self.stores.plan.slots[slot.index].name.clone();
            self.stores
                .contents
                .insert(name, Content::Written { drawn: slot, readable: Some(slot) });
        }
    }
}
