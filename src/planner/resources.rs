//! What each name of a scene holds as the frame goes on: textures, attachments and buffers.
//!
//! Reading one may add a step: a clear that was put off, a resolve, mipmaps, or a buffer's first
//! content.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::buffers::{self, WantedLayout};
use super::builder::PlanBuilder;
use super::conversions::Conversions;
use super::framebuffers::{Framebuffers, Target};
use super::keyboard;
use super::library::Library;
use super::request::Request;
use crate::asset::Image;
use crate::diagnostic::{Place, Report, Result, listed};
use crate::plan::*;
use crate::scene::read::Named;
use crate::scene::{Buffer, Format, Framebuffer, Name, OUTPUT, Sampling, Scene, Size};
use crate::shader::Language;

#[derive(Clone, Copy)]
pub enum Content {
    /// Cleared, though no step has done it yet: the next to draw there will.
    Blank { color: Color, stencil: u32 },
    /// As it is drawn to and as it is read, which differ where there are several samples.
    Written {
        drawn: SlotRef,
        resolved: Option<SlotRef>,
    },
}

impl Content {
    /// Transparent black, opaque where the format has no alpha, and far for depth.
    pub fn blank(format: Format) -> Self {
        let [depth, alpha] = [format.is_depth(), format.opaque].map(|flag| u8::from(flag).into());
        Self::Blank {
            color: Color([depth, 0.0, 0.0, alpha]),
            stencil: 0,
        }
    }

    pub fn of(slot: SlotRef) -> Self {
        Self::Written {
            drawn: slot,
            resolved: Some(slot),
        }
    }
}

pub struct Resources<'a> {
    pub scene: &'a Scene,
    pub library: &'a Library,
    request: &'a Request,
    pub builder: PlanBuilder,
    pub framebuffers: Framebuffers,
    carried: &'a Carried,
    /// Those of this frame: the scene's at its time, the request's, and what effects bring.
    textures: HashMap<String, Arc<Image>>,
    buffers: Named<Arc<Buffer>>,
    contents: HashMap<String, Content>,
    /// Carried buffers that no shader has bound yet in this frame.
    unconfirmed: HashSet<String>,
    conversions: Conversions,
}

impl<'a> Resources<'a> {
    pub fn new(
        scene: &'a Scene,
        library: &'a Library,
        request: &'a Request,
        carried: &'a Carried,
    ) -> Result<Self> {
        let mut textures: HashMap<_, _> = request.textures.iter().cloned().collect();
        for (name, texture) in library
            .textures
            .iter()
            .filter(|(_, texture)| texture.clip.is_some())
        {
            if !textures.contains_key(name) {
                let image = texture
                    .at(request.moment.time)
                    .map_err(|report| report.or_at(&scene.textures[name].place))?;
                textures.insert(name.clone(), image);
            }
        }
        let mut resources = Self {
            scene,
            library,
            request,
            carried,
            textures,
            builder: PlanBuilder::default(),
            framebuffers: Framebuffers::default(),
            buffers: Named::new(),
            contents: HashMap::new(),
            unconfirmed: HashSet::new(),
            conversions: Conversions::default(),
        };
        for (name, buffer) in &scene.buffers {
            resources.declare_buffer(name, buffer.clone());
        }
        for (name, framebuffer) in &scene.framebuffers {
            resources.declare_framebuffer(name, framebuffer.clone(), request.size)?;
        }
        for (name, _) in scene.buffers.iter().filter(|(_, buffer)| buffer.persistent) {
            if resources.carry(name, |kind| kind.image().is_none()) {
                resources.unconfirmed.insert(name.clone());
            }
        }
        Ok(resources)
    }

    /// Takes over what the frame before left, if it `fits`: a reload or another size may have
    /// changed what the name stands for.
    fn carry(&mut self, name: &str, fits: impl Fn(&SlotKind) -> bool) -> bool {
        let Some((kind, digest)) = self.carried.get(name).filter(|(kind, _)| fits(kind)) else {
            return false;
        };
        let slot = self.builder.add_slot(name, kind.clone(), *digest);
        self.builder.slot_mut(slot).is_carried = true;
        self.contents.insert(name.into(), Content::of(slot));
        true
    }

    /// `base` is the size that its `scale` multiplies.
    pub fn declare_framebuffer(
        &mut self,
        name: &str,
        framebuffer: Framebuffer,
        base: Size,
    ) -> Result<()> {
        let before = self
            .framebuffers
            .attachments(name)
            .and_then(<[_]>::first)
            .map(|target| target.kind);
        for target in self
            .framebuffers
            .declare(name, framebuffer, base, &self.library.limits)?
            .to_vec()
        {
            // A filter that runs again in this frame goes on from where it was.
            if target.framebuffer.persistent && before == Some(target.kind) {
                continue;
            }
            self.contents.remove(&target.name);
            if target.framebuffer.persistent
                && !self.carry(&target.name, |kind| kind.image() == Some(target.kind))
            {
                self.contents
                    .insert(target.name.clone(), Content::blank(target.kind.format));
            }
        }
        Ok(())
    }

    pub fn declare_texture(&mut self, name: String, image: Arc<Image>) {
        self.textures.insert(name, image);
    }

    pub fn takes_notes(&self) -> bool {
        self.request.takes_notes
    }

    pub fn declare_buffer(&mut self, name: &str, buffer: Buffer) {
        self.contents.remove(name);
        self.buffers.insert(name.into(), Arc::new(buffer));
    }

    pub fn is_buffer(&self, name: &str) -> bool {
        self.buffers.contains_key(name)
    }

    pub fn buffer_names(&self) -> impl Iterator<Item = &String> {
        self.buffers.keys()
    }

    /// The names of all that can be read back.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.framebuffers
            .readable_names()
            .chain(self.buffers.keys())
    }

    pub fn exists(&self, name: &str) -> bool {
        name == keyboard::NAME || self.is_declared(name)
    }

    fn is_declared(&self, name: &str) -> bool {
        self.library.textures.contains_key(name)
            || self.framebuffers.find(name).is_some()
            || self.is_buffer(name)
    }

    /// A texture of the scene, or what the request puts in its place.
    pub fn texture(&self, name: &str, language: Language) -> Option<Arc<Image>> {
        if name == keyboard::NAME && !self.is_declared(name) {
            self.library.takes_keys.store(true, Ordering::Relaxed);
            return Some(keyboard::image(self.request.keys, language));
        }
        let still = || Some(&self.library.textures.get(name)?.image);
        self.textures.get(name).or_else(still).cloned()
    }

    /// What a texture or framebuffer declares of how it is sampled.
    pub fn sampling(&self, name: &str) -> Option<&Sampling> {
        let of_texture = self
            .scene
            .textures
            .get(name)
            .map(|texture| &texture.sampling);
        of_texture.or_else(|| {
            self.framebuffers
                .find(name)
                .map(|target| &target.framebuffer.sampling)
        })
    }

    /// For a name that is no texture, and so has to be an attachment.
    pub fn attachment(&self, name: &Name) -> Result<Target> {
        let images = self
            .library
            .textures
            .keys()
            .chain(self.framebuffers.readable_names());
        self.framebuffers
            .find(name)
            .cloned()
            .ok_or_else(|| name.place.unknown("image", name, images))
    }

    /// The size and format of a texture or attachment.
    pub fn image(&self, name: &Name) -> Result<(Size, Format)> {
        match self.texture(name, Language::Wgsl) {
            Some(image) => Ok((image.size, image.format)),
            None => self
                .attachment(name)
                .map(|target| (target.kind.size, target.kind.format)),
        }
    }

    /// None if nothing has written or cleared it.
    pub fn content(&self, target: &Target) -> Option<Content> {
        self.contents.get(&target.name).copied()
    }

    pub fn content_or_blank(&self, target: &Target) -> Content {
        self.content(target)
            .unwrap_or(Content::blank(target.kind.format))
    }

    pub fn set_content(&mut self, target: &Target, content: Content) {
        self.contents.insert(target.name.clone(), content);
    }

    pub fn clear_if_unwritten(&mut self, target: &Target) {
        self.set_content(target, self.content_or_blank(target));
    }

    /// Makes what a pass stored the content of its name.
    pub fn commit(&mut self, stores: &[Write]) {
        for store in stores {
            let slot = self.conversions.restore(&mut self.builder, store);
            self.contents
                .insert(self.builder.slot(slot).name.clone(), Content::of(slot));
        }
    }

    /// What an attachment holds now, with one sample a pixel. If nothing has written it, it is cleared.
    pub fn read(&mut self, target: &Target) -> SlotRef {
        let kind = target.resolved_kind();
        let (content, slot) = match self.content_or_blank(target) {
            Content::Written {
                resolved: Some(slot),
                ..
            } => return slot,
            Content::Written {
                drawn,
                resolved: None,
            } => {
                let slot =
                    self.builder
                        .derive(&target.name, SlotKind::Image(kind), Some(drawn), |_| {
                            Work::Extract(Subresource::default())
                        });
                (
                    Content::Written {
                        drawn,
                        resolved: Some(slot),
                    },
                    slot,
                )
            }
            blank @ Content::Blank { color, stencil } => {
                let slot = self.builder.cleared(&target.name, kind, color, stencil);
                // The samples themselves are still to be cleared.
                (
                    if target.kind.samples > 1 {
                        blank
                    } else {
                        Content::of(slot)
                    },
                    slot,
                )
            }
        };
        self.set_content(target, content);
        slot
    }

    /// What a multisampled attachment holds now, with all its samples.
    pub fn read_samples(&mut self, target: &Target) -> SlotRef {
        match self.content_or_blank(target) {
            Content::Written { drawn, .. } => drawn,
            Content::Blank { color, stencil } => {
                self.builder
                    .cleared(&target.name, target.kind, color, stencil)
            }
        }
    }

    /// An attachment with `levels` has those that passes drew.
    pub fn read_with_mipmaps(&mut self, target: &Target) -> SlotRef {
        let slot = self.read(target);
        if target.kind.levels > 1 {
            return slot;
        }
        let kind = ImageKind {
            levels: target.kind.size.mip_levels(),
            ..target.resolved_kind()
        };
        self.convert(slot, SlotKind::Image(kind), Work::Mipmaps)
    }

    pub fn convert(&mut self, slot: SlotRef, kind: SlotKind, work: Work) -> SlotRef {
        self.conversions
            .convert(&mut self.builder, slot, kind, work)
    }

    /// The same bytes in a format of the same size, which no copy between images gives on GL.
    pub fn reinterpret(&mut self, slot: SlotRef, kind: ImageKind) -> SlotRef {
        let (name, layout) = (self.builder.slot(slot).name.clone(), TexelLayout::Described);
        let buffer = SlotKind::Buffer(BufferKind::of_bytes(layout.bytes(kind)));
        let bytes = self
            .builder
            .derive(&name, buffer, Some(slot), |_| Work::Texels(layout));
        self.builder
            .derive(&name, SlotKind::Image(kind), Some(bytes), |_| {
                Work::Texels(layout)
            })
    }

    /// The same layers, for a shader that declares them so.
    pub fn with_dimension(
        &mut self,
        slot: SlotRef,
        dimension: wgpu::TextureViewDimension,
    ) -> SlotRef {
        let Some(kind) = self.builder.slot(slot).kind.image() else {
            return slot;
        };
        let levels = if dimension == wgpu::TextureViewDimension::D3 {
            1
        } else {
            kind.levels
        };
        self.convert(
            slot,
            SlotKind::Image(ImageKind {
                dimension,
                levels,
                ..kind
            }),
            Work::Relayout,
        )
    }

    pub fn declared_buffer(&self, name: &str) -> Option<&Buffer> {
        self.buffers.get(name).map(Arc::as_ref)
    }

    /// What a buffer holds now, if a shader has given it a layout.
    pub fn buffer(&self, name: &str) -> Option<(SlotRef, &BufferKind)> {
        let Content::Written { drawn, .. } = *self.contents.get(name)? else {
            return None;
        };
        let SlotKind::Buffer(kind) = &self.builder.slot(drawn).kind else {
            return None;
        };
        Some((drawn, kind))
    }

    /// What a buffer holds now. If this is its first use, it takes this layout and is filled.
    pub fn buffer_as(&mut self, name: &str, wanted: WantedLayout) -> Result<SlotRef> {
        let least_size = wanted.least_size;
        let is_carried = self.unconfirmed.remove(name);
        let slot = match self.buffer(name) {
            Some((slot, _)) if !is_carried => slot,
            _ => self.lay_out_buffer(name, wanted)?,
        };
        let bytes = self.builder.slot(slot).kind.bytes();
        if bytes < u64::from(least_size) {
            let message = format!(
                "the buffer `{name}` has {bytes} bytes, but this shader needs {least_size}"
            );
            let hint =
                "it has the layout of the first shader that uses it; declare it alike in all";
            return Err(Report::error(message).hint(hint));
        }
        Ok(slot)
    }

    /// What the frame before left stays, if it still has the right size.
    fn lay_out_buffer(&mut self, name: &str, wanted: WantedLayout) -> Result<SlotRef> {
        let declared = self.buffers[name].clone();
        let kind = buffers::layout(
            name,
            &declared,
            wanted,
            &self.framebuffers,
            &self.library.limits,
        )
        .map_err(|report| report.or_at(&declared.place))?;
        if let Some((slot, carried)) = self.buffer(name)
            && carried.bytes == kind.bytes
        {
            return Ok(slot);
        }
        let mut initial = None;
        if let Some(data) = &declared.data {
            // An effect's buffer may have other data in each frame.
            let key = (name, &kind, name.contains('/').then_some(data));
            let blob = self
                .library
                .blob(&key, || buffers::initial_bytes(name, data, &kind))?;
            initial = Some(self.builder.add_buffer(
                format!("{name} (data)"),
                &blob,
                wgpu::BufferUsages::COPY_SRC,
            ));
        }
        let slot = self
            .builder
            .derive(name, SlotKind::Buffer(kind), None, |_| Work::Fill(initial));
        self.contents.insert(name.into(), Content::of(slot));
        Ok(slot)
    }

    /// What a request asks for by name: an attachment or a buffer.
    pub fn read_named(&mut self, name: &str, part: Subresource) -> Result<SlotRef> {
        if let Some(target) = self.framebuffers.find(name).cloned() {
            target.check_part(part)?;
            let (slot, whole) = (self.read(&target), target.resolved_kind());
            if whole == ImageKind::flat(whole.size, whole.format) {
                return Ok(slot);
            }
            let kind = ImageKind::flat(whole.size.mip(part.level), whole.as_read_back().format);
            return Ok(self.builder.derive(
                &target.name,
                SlotKind::Image(kind),
                Some(slot),
                |_| Work::Extract(part),
            ));
        }
        match self.buffer(name) {
            Some(_) if part != Subresource::default() => {
                let report = Report::error(format!(
                    "the storage buffer `{name}` has no layers or levels"
                ));
                Err(report.hint("leave `layer` and `level` out"))
            }
            Some((slot, _)) => Ok(slot),
            None if self.is_buffer(name) => {
                let in_use = self
                    .buffers
                    .keys()
                    .filter(|other| self.buffer(other).is_some());
                let report = Report::error(format!("no pass has used the buffer `{name}`"));
                Err(report.hint(format!("those in use are {}", listed(in_use))))
            }
            None => Err(Place::Nowhere.unknown("buffer", name, self.names())),
        }
    }

    /// The error for reading an attachment that has no content.
    pub fn unwritten(&self, source: &Name) -> Report {
        let reader = self.builder.pass_name();
        let framebuffer = source.split('.').next().unwrap_or(source);
        let mut targets = self
            .scene
            .passes
            .iter()
            .map(|pass| pass.framebuffer().map_or(OUTPUT, |target| target));
        let writer = targets
            .position(|target| target == framebuffer)
            .map(|index| self.scene.pass_name(index));
        let for_feedback =
            format!("to read the frame before, give `{framebuffer}` `persistent = true`");
        let hint = match writer {
            Some(writer) if writer != reader => {
                format!(
                    "passes run in the order written: move `{writer}` before it; or, {for_feedback}"
                )
            }
            Some(_) => for_feedback,
            None => format!("no pass has `target = \"{framebuffer}\"`"),
        };
        let message = format!(
            "`{}` is read by the pass `{reader}` before it is written",
            source.value
        );
        source.place.error(message).hint(hint)
    }

    pub fn finish(self, wanted: SlotRef) -> PlannedFrame {
        let images = self
            .framebuffers
            .all_attachments()
            .filter(|target| target.framebuffer.persistent);
        let buffers = self.buffers.iter().filter(|(_, buffer)| buffer.persistent);
        let mut kept = Vec::new();
        for name in images
            .map(|target| &target.name)
            .chain(buffers.map(|(name, _)| name))
        {
            if let Some(Content::Written { drawn, .. }) = self.contents.get(name) {
                kept.push(drawn.index);
            }
        }
        self.builder.finish(wanted, kept)
    }
}
