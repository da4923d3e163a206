//! A frame's framebuffers at its size: the scene's, and those that effects declare.

use std::sync::Arc;

use crate::diagnostic::{Report, Result};
use crate::limits::Limits;
use crate::plan::{ImageKind, ImagePart, Subresource};
use crate::scene::read::Named;
use crate::scene::{DrawSettings, Format, Framebuffer, NO_TARGET, PassTarget, Scope, Size};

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
            kind: ImageKind::flat(size, format),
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

    pub fn check_part(&self, Subresource { layer, level }: Subresource) -> Result<()> {
        let name = self.name.split('.').next().unwrap_or(&self.name);
        for (what, index, count) in [
            ("layer", layer, self.kind.layers),
            ("level", level, self.kind.levels),
        ] {
            if index >= count {
                let hint = match count {
                    1 if what == "layer" => {
                        "it has only layer 0; `cube` or `layers` gives a framebuffer more".into()
                    }
                    1 => "it has only level 0; `levels` gives a framebuffer more".into(),
                    _ => format!("its {what}s are 0 to {}", count - 1),
                };
                return Err(Report::error(format!("`{name}` has no {what} {index}")).hint(hint));
            }
        }
        Ok(())
    }

    /// What a pass with this `target` clears.
    pub fn part(&self, stated: Option<&PassTarget>, scope: &impl Scope) -> Result<ImagePart> {
        let mut part = ImagePart {
            levels: 0..1,
            ..self.kind.whole()
        };
        if let Some(layer) = stated.and_then(|target| target.layer.as_ref()) {
            let index = layer.count(scope, u16::MAX.into())?;
            self.check_part(Subresource {
                layer: index,
                level: 0,
            })
            .map_err(|report| report.or_at(&layer.place))?;
            part.layers = index..index + 1;
        }
        if let Some(level) = stated.and_then(|target| target.level.as_ref()) {
            let index = level.count(scope, u16::MAX.into())?;
            self.check_part(Subresource {
                layer: 0,
                level: index,
            })
            .map_err(|report| report.or_at(&level.place))?;
            part.levels = index..index + 1;
        }
        Ok(part)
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
#[derive(Clone)]
pub struct RenderTarget<'a> {
    pub colors: &'a [Target],
    pub depth: Option<&'a Target>,
    /// Of the level that is drawn to.
    pub size: Size,
    pub part: ImagePart,
    /// It is a whole cube or array, among whose layers `gl_Layer` chooses.
    pub is_layered: bool,
    /// Those of the passes whose effect this is a part of; they give blending and rectangles.
    pub outer_settings: Vec<&'a DrawSettings>,
}

impl RenderTarget<'_> {
    pub fn attachments(&self) -> impl Iterator<Item = &Target> {
        self.colors.iter().chain(self.depth)
    }

    /// It has one colour attachment, with one sample, one layer and one level.
    pub fn is_one_flat_image(&self) -> bool {
        matches!(self.colors, [only] if only.kind == ImageKind::flat(only.kind.size, only.kind.format))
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
        check_shape(name, &framebuffer, size)?;
        let framebuffer = Arc::new(framebuffer);
        let mut targets = Vec::new();
        for (attachment, format) in &framebuffer.attachments {
            targets.push(Target {
                name: format!("{name}.{attachment}"),
                kind: ImageKind {
                    size,
                    format: *format,
                    samples: framebuffer.samples,
                    levels: framebuffer.levels,
                    layers: framebuffer.layers,
                    dimension: framebuffer.dimension,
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

fn check_shape(name: &str, framebuffer: &Framebuffer, size: Size) -> Result<()> {
    use wgpu::TextureViewDimension::{Cube, CubeArray};
    if matches!(framebuffer.dimension, Cube | CubeArray) && size.width != size.height {
        let report = framebuffer
            .place
            .error(format!("the cube `{name}` is {size}, which is not square"));
        return Err(report.hint("give it a `size`, such as `[256, 256]`"));
    }
    if framebuffer.levels > size.mip_levels() {
        let message = format!(
            "`{name}` cannot have {} levels: at {size} there are {}",
            framebuffer.levels,
            size.mip_levels()
        );
        return Err(framebuffer
            .place
            .error(message)
            .hint("each level has half the sides of the one before, down to one pixel"));
    }
    Ok(())
}
