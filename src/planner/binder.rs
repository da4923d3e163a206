//! Binds the programs of one pass by name, and keeps track of what they read and store to.

use std::sync::Arc;

use wgpu::StorageTextureAccess;

use super::builder::PassAccess;
use super::inputs::{ShaderInputs, Source};
use super::resources::Resources;
use super::samplers::{self, NEAREST};
use super::texture_facts;
use super::textures::WantedTexture;
use super::uniforms::Packer;
use super::usage::Usage;
use super::{feeds, storage};
use crate::diagnostic::{Report, Result};
use crate::hash::Digest;
use crate::plan::*;
use crate::scene::{Data, Expr, Name};
use crate::shader::{
    self, Adaptation, Language, LinkOptions, Program, Resource, ResourceKind, Stage, StageKind,
};

pub struct Binder<'p, 'a> {
    pub resources: &'p mut Resources<'a>,
    /// Only while the scene is tried out.
    pub usage: Option<&'p mut Usage>,
    pub access: PassAccess,
    /// Which words of its uniforms the last program was given.
    pub last_set: Vec<bool>,
}

impl<'p, 'a> Binder<'p, 'a> {
    pub fn new(resources: &'p mut Resources<'a>, usage: Option<&'p mut Usage>) -> Self {
        Self {
            resources,
            usage,
            access: PassAccess::default(),
            last_set: Vec::new(),
        }
    }

    /// Links the stages for what they are bound to: an image with no format takes that of its
    /// framebuffer, and a texture with a border colour that WebGPU lacks is sampled another way.
    pub fn link(
        &self,
        stages: &[Arc<Stage>],
        mut options: LinkOptions,
        inputs: &ShaderInputs,
    ) -> Result<Arc<Program>> {
        let library = self.resources.library;
        let link = |adaptations: &[Adaptation], options: &LinkOptions| {
            let adapted = stages
                .iter()
                .zip(adaptations)
                .map(|(stage, adaptation)| library.adapted(stage, adaptation));
            library.program(&adapted.collect::<Result<Vec<_>>>()?, options)
        };
        let adapt = |stage: &Arc<Stage>| Adaptation {
            is_mirrored: options.is_mirrored && stage.kind == StageKind::Fragment,
            ..Adaptation::default()
        };
        let mut adaptations: Vec<Adaptation> = stages.iter().map(adapt).collect();
        let program = link(&adaptations, &options)?;
        let first_adaptations = adaptations.clone();

        for resource in &program.reflection.resources {
            let is_texture = matches!(resource.kind, ResourceKind::Texture { .. });
            if !is_texture && !matches!(resource.kind, ResourceKind::Image { .. }) {
                continue;
            }
            let Some(source) = inputs.source_of(resource, self.resources)? else {
                continue;
            };
            let is_wgsl = stages[resource.unit].file.language == Language::Wgsl;
            if let ResourceKind::Image { format, .. } = resource.kind {
                let Some(target) = self.resources.framebuffers.find(&source.name) else {
                    continue;
                };
                if format.is_none() {
                    options
                        .image_formats
                        .push((resource.name().into(), target.kind.format.gpu));
                }
                if !is_wgsl && target.kind.dimension != wgpu::TextureViewDimension::D2 {
                    adaptations[resource.unit]
                        .layer_counts
                        .push((resource.name().into(), target.kind.layers));
                }
            } else if let Some(color) =
                samplers::other_border([source.sampling, self.resources.sampling(&source.name)])
            {
                if is_wgsl {
                    let report = source.name.place.error(format!(
                        "a WGSL shader cannot sample `{}` with this `border`",
                        source.name.value
                    ));
                    return Err(report.hint("use `transparent`, `black` or `white`"));
                }
                adaptations[resource.unit]
                    .borders
                    .push((resource.name().into(), color.map(f32::to_bits)));
            }
        }
        if options.image_formats.is_empty() && adaptations == first_adaptations {
            return Ok(program);
        }
        link(&adaptations, &options)
    }

    /// Also gives its uniform blocks. All that is wrong is reported at once.
    pub fn bind(
        &mut self,
        program: &Arc<Program>,
        inputs: &ShaderInputs,
    ) -> Result<(BoundProgram, Vec<BlockRef>)> {
        let wanted = &program.reflection.resources;
        let mut report = Report::default();
        let mut bindings = vec![Binding::Sampler(NEAREST); wanted.len()];
        // How each texture asks to be sampled.
        let mut samplings = vec![NEAREST; wanted.len()];
        for (index, resource) in wanted.iter().enumerate() {
            if let Some(texture) = WantedTexture::of(resource, program) {
                if let Some(bound) =
                    report.keep(self.bind_texture(program, resource, &texture, inputs))
                {
                    (bindings[index], samplings[index]) = bound;
                }
            } else if !resource.is_sampler()
                && let Some(slot) = report.keep(self.bind_storage(program, resource, inputs))
            {
                bindings[index] = Binding::Slot(slot);
            }
        }
        let mut packer = report.keep(Packer::pack(program, inputs));
        let mut feeds = Vec::new();
        for uniform in &program.reflection.uniforms {
            if let (Some(source), Some(packer)) = (
                feeds::source_of(uniform, program, inputs.settings),
                &mut packer,
            ) {
                let planned =
                    feeds::plan(uniform, source, program, self.resources, &mut self.access);
                feeds.extend(report.keep(planned).unwrap_or_default());
                packer.mark_set(uniform);
            }
            if let Some(packer) = &mut packer
                && let Some(fact) = texture_facts::value(uniform, inputs, self.resources)
            {
                packer.write_if_unset(uniform, &fact);
            }
        }
        let Some(packer) = packer.filter(|_| report.0.is_empty()) else {
            return Err(report);
        };
        for (binding, resource) in bindings.iter_mut().zip(wanted) {
            if let Some(state) = samplers::for_sampler(resource, wanted, &samplings) {
                *binding = Binding::Sampler(state);
            }
        }
        self.note_usage(program, &packer, inputs);

        let builder = &mut self.resources.builder;
        let id = builder.add_asset(Asset::Program(program.clone()));
        let arena = &mut builder.uniforms;
        let blocks = if feeds.is_empty() {
            arena.add(program, &packer.bytes)
        } else {
            arena.add_unshared(program, &packer.bytes)
        };
        self.last_set = packer.is_set;
        Ok((
            BoundProgram {
                id,
                bindings,
                feeds,
            },
            blocks,
        ))
    }

    /// The uses of a program that may set its values for each other. OpenGL programs are shared by
    /// passes that each set a part of them.
    fn usage_group(&self, program: &Program) -> Digest {
        let is_shared = program
            .units
            .iter()
            .any(|unit| unit.language == Language::Glsl);
        Digest::of(&(
            program.digest,
            (!is_shared).then(|| self.resources.builder.pass_name()),
        ))
    }

    fn note_usage(&mut self, program: &Program, packer: &Packer, inputs: &ShaderInputs) {
        let Some(usage) = self.usage.take() else {
            return;
        };
        packer.note_usage(usage, inputs.settings, self.usage_group(program));
        usage.warn(program.warnings.clone());
        let bindable = program
            .reflection
            .resources
            .iter()
            .filter(|resource| !resource.is_sampler());
        let known = bindable.flat_map(|resource| &resource.names);
        for (key, _) in inputs
            .settings
            .layers
            .iter()
            .flat_map(|layer| &layer.inputs.0)
        {
            let is_taken = program.mentions(key) || known.clone().any(|name| *name == key.value);
            usage.offer(key, "texture or buffer", program, known.clone(), is_taken);
        }
        self.usage = Some(usage);
    }

    /// What is stated, else the model file's own map, else `defaults`, else black.
    fn bind_texture(
        &mut self,
        program: &Program,
        resource: &Resource,
        texture: &WantedTexture,
        inputs: &ShaderInputs,
    ) -> Result<(Binding, SamplerState)> {
        let name = resource.name();
        let mut source = inputs.source_of(resource, self.resources)?;
        let role = shader::names::map_role(name);
        let of_mesh = inputs
            .mesh_material
            .maps
            .iter()
            .find(|map| map.role == name || Some(map.role) == role);
        if source.is_none()
            && of_mesh.is_none()
            && let Some(value) = inputs.settings.first(|layer| layer.defaults.get(name))
            && let Expr::Constant(Data::Word(word)) = &value.value
        {
            source = Some(Source::stated(Name::new(word, &value.place), None));
        }

        let bound = match (&source, of_mesh) {
            (Some(source), _) => texture.bind(source, self.resources, &mut self.access)?,
            (None, Some(map)) => {
                let image = if map.filter.mipmaps.is_some() {
                    map.image.with_mipmaps()
                } else {
                    map.image.clone()
                };
                Some((
                    self.resources
                        .builder
                        .add_image(map.role, image, texture.dimension),
                    samplers::of_map(map),
                ))
            }
            (None, None) => None,
        };
        if let (
            None,
            Some(
                source @ Source {
                    is_implied: false, ..
                },
            ),
        ) = (&bound, &source)
        {
            return Err(self.resources.unwritten(&source.name));
        }
        if let Some(usage) = self.usage.take() {
            let complaint = || {
                match &source {
                Some(source) => self.resources.unwritten(&source.name),
                None => program
                    .place_of(resource.unit, name)
                    .warning(format!("nothing is bound to the texture `{name}`, so it is black")).coded("unbound_texture")
                    .hint(format!("name an image in the pass's `inputs = {{ {name} = \"...\" }}`, or call one `{name}`")),
            }
            };
            usage.need(
                self.usage_group(program),
                name,
                bound.is_none().then_some(complaint),
            );
            self.usage = Some(usage);
        }
        Ok(bound.unwrap_or_else(|| {
            (
                texture.placeholder(&mut self.resources.builder, &mut self.access),
                NEAREST,
            )
        }))
    }

    /// A storage buffer or a storage image.
    fn bind_storage(
        &mut self,
        program: &Program,
        resource: &Resource,
        inputs: &ShaderInputs,
    ) -> Result<SlotRef> {
        let name = resource.name();
        let Some(Source { name: source, .. }) = inputs.source_of(resource, self.resources)? else {
            let message = format!(
                "nothing is bound to `{name}` in the pass `{}`",
                self.resources.builder.pass_name()
            );
            let hint = format!(
                "name a buffer or framebuffer in its `inputs = {{ {name} = \"...\" }}`, or call one `{name}`"
            );
            return Err(program
                .place_of(resource.unit, name)
                .error(message)
                .hint(hint));
        };
        let slot = storage::slot_for(resource, &source, self.resources)?;
        let only_reads = matches!(
            resource.kind,
            ResourceKind::Buffer { writes: false, .. }
                | ResourceKind::Image {
                    access: StorageTextureAccess::ReadOnly,
                    ..
                }
        );
        Ok(if only_reads {
            self.access.read(slot)
        } else {
            self.store_to(slot)
        })
    }

    /// The slot that follows `from`. All the draws of a pass store to the same one.
    pub fn store_to(&mut self, from: SlotRef) -> SlotRef {
        if let Some(known) = self
            .access
            .writes
            .iter()
            .find(|write| write.from == Some(from))
        {
            return known.to;
        }
        let Slot { name, kind, .. } = self.resources.builder.slot(from).clone();
        let to = self
            .resources
            .builder
            .add_slot(&name, kind, Digest::of(&(from, "stored to")));
        self.access.writes.push(Write {
            from: Some(from),
            to,
        });
        to
    }
}
