//! A frame's framebuffers at its size: the scene's, and those that effects declare.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::plan::ImageKind;
use crate::scene::read::Named;
use crate::scene::{DrawSettings, Format, Framebuffer, NO_TARGET, Size};

/// One attachment of one framebuffer.
#[derive(Clone)]
pub struct Target {
    /// `framebuffer.attachment`.
    pub name: String,
    pub kind: ImageKind,
    pub framebuffer: Arc<Framebuffer>,
}

impl Target {
    /// WebGPU cannot draw without an attachment, so a pass that has none gets one that nothing writes.
    pub fn stand_in(size: Size) -> Self {
        let format = Format::of(wgpu::TextureFormat::R8Unorm);
        Self {
            name: NO_TARGET.into(),
            kind: ImageKind {
                size,
                format,
                samples: 1,
                levels: 1,
            },
            framebuffer: Arc::new(Framebuffer::default_output()),
        }
    }

    pub fn is_stand_in(&self) -> bool {
        self.name == NO_TARGET
    }

    /// Without its framebuffer's.
    pub fn attachment_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or("")
    }

    /// With one sample a pixel.
    pub fn resolved_kind(&self) -> ImageKind {
        ImageKind {
            samples: 1,
            ..self.kind
        }
    }
}

/// What a pass draws to.
pub struct RenderTarget<'a> {
    pub colors: &'a [Target],
    pub depth: Option<&'a Target>,
    pub size: Size,
    /// Those of the passes whose effect this is a part of; they give blending and rectangles.
    pub outer_settings: Vec<&'a DrawSettings>,
}

impl RenderTarget<'_> {
    pub fn attachments(&self) -> impl Iterator<Item = &Target> {
        self.colors.iter().chain(self.depth)
    }
}

#[derive(Default)]
pub struct Framebuffers(Named<Vec<Target>>);

impl Framebuffers {
    /// `base` is the size that its `scale` multiplies.
    pub fn declare(
        &mut self,
        name: &str,
        framebuffer: Framebuffer,
        base: Size,
        limits: &Limits,
    ) -> Result<&[Target]> {
        let size = framebuffer.size_in(base);
        limits
            .check_size(size)
            .map_err(|report| report.or_at(&framebuffer.place))?;
        let framebuffer = Arc::new(framebuffer);
        let mut targets = Vec::new();
        for (attachment, format) in &framebuffer.attachments {
            targets.push(Target {
                name: format!("{name}.{attachment}"),
                kind: ImageKind {
                    size,
                    format: *format,
                    samples: framebuffer.samples,
                    levels: 1,
                },
                framebuffer: framebuffer.clone(),
            });
        }
        self.0.insert(name.into(), targets);
        Ok(&self.0[name])
    }

    /// Colour first.
    pub fn attachments(&self, framebuffer: &str) -> Option<&[Target]> {
        self.0.get(framebuffer).map(Vec::as_slice)
    }

    pub fn all_attachments(&self) -> impl Iterator<Item = &Target> {
        self.0.values().flatten()
    }

    /// `g.normal`; or `g`, which is its first attachment.
    pub fn find(&self, name: &str) -> Option<&Target> {
        if let Some(first) = self.attachments(name).and_then(<[_]>::first) {
            return Some(first);
        }
        let (framebuffer, _) = name.rsplit_once('.')?;
        self.attachments(framebuffer)?
            .iter()
            .find(|target| target.name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    /// The framebuffers, and the attachments of those that have several.
    pub fn readable_names(&self) -> impl Iterator<Item = &String> {
        let attachments = self
            .0
            .values()
            .filter(|targets| targets.len() > 1)
            .flatten();
        self.names().chain(attachments.map(|target| &target.name))
    }
}
