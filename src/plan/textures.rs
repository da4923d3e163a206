//! Finds the image for a shader's texture, and how it is sampled.

use std::sync::Arc;

use wgpu::{AddressMode, TextureViewDimension as Dimension};

use super::bindings::{Access, Link, Use};
use super::planner::Planner;
use super::steps::*;
use super::stores::{Content, Target};
use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::hash::Digest;
use crate::scene::{Data, Expr, Filter, Format, Name, NumberKind, Sampling};
use crate::shader::{Resource, TextureKind};

impl Planner<'_> {
    pub fn bind_texture(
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
}

/// A shader's texture: its dimension, what it holds, and whether it is multisampled.
type Wanted = (Dimension, TextureKind, bool);

pub const NEAREST: SamplerState = SamplerState {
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
