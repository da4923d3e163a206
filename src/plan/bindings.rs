//! Binds a program's textures, samplers, images and buffers by name.

use std::sync::Arc;

use wgpu::{AddressMode, StorageTextureAccess, TextureViewDimension as Dimension};

use super::layers::Layers;
use super::planner::Planner;
use super::steps::*;
use super::stores::{Content, Target};
use super::uniforms::Packer;
use super::values::Values;
use crate::asset::{Finish, Image};
use crate::diagnostic::{Place, Report, Result};
use crate::hash::Digest;
use crate::scene::{Data, Expr, Filter, Format, Name, NumberKind, Sampling, Scope};
use crate::shader::{Language, Options, Program, Resource, ResourceKind, Stage, TextureKind};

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
struct Link<'a> {
    source: Name,
    sampling: Option<&'a Sampling>,
    /// Only the names agree; nobody wrote this link down.
    is_implied: bool,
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
                let is_declared = program
                    .units
                    .iter()
                    .any(|unit| key.split(['.', '[']).take(1).all(|word| unit.mentions(word)));
                usage.offer(
                    key,
                    "texture or buffer",
                    &program,
                    known(),
                    is_declared || known().any(|name| *name == key.value),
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

    fn bind_texture(
        &mut self,
        resource: &Resource,
        wanted: Wanted,
        link: Option<Link>,
        used: &Use,
        group: Digest,
        access: &mut Access,
    ) -> Result<(Binding, SamplerState)> {
        let name = resource.names.first().map_or("", String::as_str);
        let of_model = used
            .finish
            .maps
            .iter()
            .find(|(role, _)| crate::shader::names::map_role(name) == Some(role));
        let default = used.layers.first(|look| look.defaults.get(name)).and_then(|value| {
            match &value.value {
                Expr::Constant(Data::Word(word)) => Some(Link {
                    source: Name::new(word, &value.place),
                    sampling: None,
                    is_implied: false,
                }),
                _ => None,
            }
        });
        let outcome = match (link, of_model, default) {
            (None, Some((_, image)), _) => Ok((Binding::Image(image.with_mipmaps()), OF_MODELS)),
            (Some(link), ..) | (None, None, Some(link)) => {
                match self.texture(name, wanted, &link, access)? {
                    Some(bound) => Ok(bound),
                    None if link.is_implied => Err(self.unwritten(&link.source)),
                    None => return Err(self.unwritten(&link.source)),
                }
            }
            (None, None, None) => Err(Report::default()),
        };
        if let Some(usage) = &mut self.usage {
            let unbound = || {
                let warning = resource
                    .place
                    .warning(format!("nothing is bound to the texture `{name}`, so it is black"));
                warning.hint(format!("name an image in the pass's `inputs = {{ {name} = \"...\" }}`, or call one `{name}`"))
            };
            usage.need(
                group,
                name,
                outcome.as_ref().err().map(|unwritten| {
                    || if unwritten.0.is_empty() { unbound() } else { unwritten.clone() }
                }),
            );
        }
        Ok(outcome.unwrap_or_else(|_| (self.placeholder(wanted, access), NEAREST)))
    }

    /// None if it names an attachment that nothing has written.
    fn texture(
        &mut self,
        name: &str,
        wanted: Wanted,
        link: &Link,
        access: &mut Access,
    ) -> Result<Option<(Binding, SamplerState)>> {
        let Link { source, sampling, .. } = link;
        if let Some(image) = self.file_image(source) {
            check_texture(
                name,
                wanted,
                source,
                image.format,
                image.layers,
                (image.size.width, image.size.height),
            )?;
            if wanted.2 {
                return Err(not_multisampled(name, source));
            }
            let declared =
                self.revision.scene.textures.get(&source.value).map(|texture| &texture.sampling);
            let state = sampler_state([*sampling, declared], image.format, source)?;
            let has_mipmaps = state.filter.mipmaps.is_some()
                && !matches!(wanted.0, Dimension::D1 | Dimension::D3);
            return Ok(Some((
                Binding::Image(if has_mipmaps { image.with_mipmaps() } else { image.clone() }),
                state,
            )));
        }
        let target = self.image_target(source)?;
        check_texture(
            name,
            wanted,
            source,
            target.kind.format,
            1,
            (target.kind.size.width, target.kind.size.height),
        )?;
        if wanted.0 != Dimension::D2 {
            return Err(source
                .place
                .error(format!(
                    "`{}` is a framebuffer, but `{name}` is no 2D texture",
                    source.value
                ))
                .hint("declare it 2D"));
        }
        let state = sampler_state(
            [*sampling, Some(&target.framebuffer.sampling)],
            target.kind.format,
            source,
        )?;
        let slot = match self.stores.contents.get(&target.name) {
            _ if wanted.2 && target.kind.samples == 1 => {
                return Err(not_multisampled(name, source));
            }
            Some(Content::Written { drawn, .. }) if wanted.2 => Some(*drawn),
            Some(&Content::Blank(color, stencil)) if wanted.2 => {
                Some(self.stores.cleared(&target.name, target.kind, color, stencil))
            }
            _ => self.stores.read(&target),
        };
        let has_mipmaps =
            state.filter.mipmaps.is_some() && !wanted.2 && !target.kind.format.is_depth();
        let slot = slot
            .map(|slot| if has_mipmaps { self.stores.with_mipmaps(slot, &target) } else { slot });
        Ok(slot.map(|slot| (Binding::Slot(access.read(slot)), state)))
    }

    /// A texture of the scene, or what the request puts in its place.
    pub fn file_image(&self, name: &str) -> Option<&Arc<Image>> {
        let replaced =
            self.frame.request.textures.iter().find(|(own, _)| own == name).map(|(_, image)| image);
        replaced.or(self.revision.library.textures.get(name))
    }

    pub fn image_target(&self, source: &Name) -> Result<Target> {
        let images = self
            .revision
            .library
            .textures
            .keys()
            .chain(self.stores.names().filter(|name| !self.stores.buffers.contains_key(*name)));
        self.stores
            .target(source)
            .cloned()
            .ok_or_else(|| source.place.unknown("image", source, images))
    }

    pub fn unwritten(&self, source: &Name) -> Report {
        let scene = &self.revision.scene;
        let framebuffer = source.split('.').next().unwrap_or(source);
        let writes = |pass: &crate::scene::Pass| {
            pass.target.as_ref().map_or(crate::scene::OUTPUT, |target| target) == framebuffer
        };
        let message = format!(
            "`{}` is read by the pass `{}` before it is written",
            source.value, self.stores.pass.0
        );
        let for_feedback =
            format!("to read the frame before, give `{framebuffer}` `persistent = true`");
        source.place.error(message).hint(
            match scene.passes.iter().position(writes).map(|index| scene.pass_name(index)) {
                Some(writer) if writer != self.stores.pass.0 => format!(
                    "passes run in the order written: move `{writer}` before it; or, {for_feedback}"
                ),
                Some(_) => for_feedback,
                None => format!("no pass has `target = \"{framebuffer}\"`"),
            },
        )
    }

    /// Opaque black, as OpenGL gives for a texture that is not there.
    fn placeholder(
        &mut self,
        (dimension, kind, multisampled): Wanted,
        access: &mut Access,
    ) -> Binding {
        let format = Format::of(match kind {
            TextureKind::Depth => Format::DEPTH.gpu,
            TextureKind::Numbers(NumberKind::Float) => wgpu::TextureFormat::Rgba8Unorm,
            TextureKind::Numbers(NumberKind::Signed) => wgpu::TextureFormat::Rgba8Sint,
            TextureKind::Numbers(NumberKind::Unsigned) => wgpu::TextureFormat::Rgba8Uint,
        });
        if dimension == Dimension::D2 && (multisampled || format.is_depth()) {
            let kind = ImageKind {
                size: crate::scene::Size::new(1, 1),
                format,
                samples: if multisampled { 4 } else { 1 },
                levels: 1,
            };
            return Binding::Slot(access.read(self.stores.cleared(
                "(unbound)",
                kind,
                Color([u8::from(format.is_depth()).into(), 0.0, 0.0, 1.0]),
                0,
            )));
        }
        let layers =
            if matches!(dimension, Dimension::Cube | Dimension::CubeArray) { 6 } else { 1 };
        Binding::Image(Image::solid(format, layers, [0.0, 0.0, 0.0, 1.0]))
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

/// A shader's texture: its dimension, what it holds, and whether it is multisampled.
type Wanted = (Dimension, TextureKind, bool);

const NEAREST: SamplerState = SamplerState {
    filter: Filter { linear: false, mipmaps: None },
    wrap: [AddressMode::ClampToEdge; 3],
    border: None,
    anisotropy: 1,
    compare: None,
};

const OF_MODELS: SamplerState = SamplerState {
    filter: Filter { linear: true, mipmaps: Some(true) },
    wrap: [AddressMode::Repeat; 3],
    ..NEAREST
};

fn not_multisampled(name: &str, source: &Name) -> Report {
    let report = source.place.error(format!(
        "`{}` has one sample a pixel, but `{name}` is a multisampled texture",
        source.value
    ));
    report.hint("give the framebuffer `samples = 4`, or declare a plain texture")
}

fn check_texture(
    name: &str,
    (dimension, kind, _): Wanted,
    source: &Name,
    format: Format,
    layers: u32,
    (width, height): (u32, u32),
) -> Result<()> {
    let fault = |what: String, hint: &str| {
        Err(source.place.error(format!("`{}` {what}", source.value)).hint(hint))
    };
    match kind {
        TextureKind::Depth if !format.is_depth() => {
            return fault(
                format!("holds colour, but `{name}` is a depth or shadow texture"),
                "bind a depth attachment, such as \"shadow.depth\"",
            );
        }
        TextureKind::Numbers(kind) if kind != format.kind() => {
            let hint = "integer formats are read through `texture_2d<u32>` or `<i32>`, in GLSL `usampler2D` or `isampler2D`; all others as floats";
            return fault(
                format!(
                    "is {} and holds {}, but `{name}` reads {}",
                    format.name(),
                    format.kind().plural(),
                    kind.plural()
                ),
                hint,
            );
        }
        _ => {}
    }
    match dimension {
        Dimension::D1 if height != 1 || layers != 1 => {
            fault(format!("is not one pixel high, but `{name}` is a 1D texture"), "declare it 2D")
        }
        Dimension::D2 if layers != 1 => fault(
            format!("has {layers} layers, but `{name}` is a 2D texture"),
            "declare a cube, array or 3D texture",
        ),
        Dimension::Cube | Dimension::CubeArray
            if width != height
                || !layers.is_multiple_of(6)
                || (dimension == Dimension::Cube && layers != 6) =>
        {
            fault(
                format!("is no cube map, but `{name}` is one"),
                "give the texture six square `faces`",
            )
        }
        _ => Ok(()),
    }
}

/// `settings` are those of the use, then those of the image.
fn sampler_state(
    settings: [Option<&Sampling>; 2],
    format: Format,
    source: &Name,
) -> Result<SamplerState> {
    let all = || settings.iter().flatten();
    let stated = all().find_map(|own| own.filter.as_ref());
    let mut filter = stated
        .map_or(Filter { linear: !format.is_integer(), mipmaps: None }, |filter| filter.value);
    // The use's own filter also overrules the image's `mipmaps`.
    if let Some(wanted) =
        all().find_map(|own| own.mipmaps.map(Some).or(own.filter.as_ref().map(|_| None))).flatten()
    {
        filter.mipmaps = wanted.then(|| filter.mipmaps.unwrap_or(filter.linear));
    }
    if format.is_integer() && (filter.linear || filter.mipmaps.is_some()) {
        let place = stated.map_or(&source.place, |filter| &filter.place);
        let report = place.error(format!(
            "`{}` is {}, an integer format, which cannot be filtered",
            source.value,
            format.name()
        ));
        return Err(report.hint("use `filter = \"nearest\"`, or a float format"));
    }
    let modes = all().map(|own| &own.wrap.0).find(|modes| !modes.is_empty());
    let wrap = [0, 1, 2].map(|axis| {
        modes.map_or(AddressMode::ClampToEdge, |modes| modes[axis.min(modes.len() - 1)])
    });
    let border =
        all().find_map(|own| own.border).unwrap_or(wgpu::SamplerBorderColor::TransparentBlack);
    let is_trilinear = filter.linear && filter.mipmaps == Some(true);
    Ok(SamplerState {
        filter,
        wrap,
        border: wrap.contains(&AddressMode::ClampToBorder).then_some(border),
        anisotropy: all()
            .find_map(|own| own.anisotropy)
            .filter(|_| is_trilinear)
            .map_or(1, |most| most.clamp(1, 16) as u16),
        compare: all().find_map(|own| own.compare),
    })
}
