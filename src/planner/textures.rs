//! A shader's texture: checking an image against what the shader declares, and binding it.

use wgpu::TextureViewDimension as Dimension;

use super::builder::{PassAccess, PlanBuilder};
use super::inputs::Source;
use super::resources::Resources;
use super::{samplers, storage};
use crate::asset::Image;
use crate::diagnostic::{Report, Result};
use crate::plan::{Binding, Color, ImageKind, SamplerState, SlotKind, Work};
use crate::scene::{Format, Name, NumberKind, Size};
use crate::shader::{Language, Program, Resource, ResourceKind, ResourceRole, TextureKind};

/// A texture as the shader declares it.
pub struct WantedTexture<'a> {
    name: &'a str,
    pub dimension: Dimension,
    kind: TextureKind,
    multisampled: bool,
    role: ResourceRole,
    language: Language,
    program: &'a Program,
}

impl<'a> WantedTexture<'a> {
    pub fn of(resource: &'a Resource, program: &'a Program) -> Option<Self> {
        let ResourceKind::Texture {
            dimension,
            kind,
            multisampled,
        } = resource.kind
        else {
            return None;
        };
        Some(Self {
            name: resource.name(),
            dimension,
            kind,
            multisampled,
            role: resource.role,
            program,
            language: program
                .units
                .get(resource.unit)
                .map_or(program.language, |unit| unit.language),
        })
    }

    /// None if the source is an attachment that nothing has written.
    pub fn bind(
        &self,
        source: &Source,
        resources: &mut Resources,
        access: &mut PassAccess,
    ) -> Result<Option<(Binding, SamplerState)>> {
        let Source { name, sampling, .. } = source;
        if let (ResourceRole::TexelBuffer, TextureKind::Numbers(kind), true) =
            (self.role, self.kind, resources.is_buffer(name))
        {
            let slot = storage::buffer_as_texture(name, kind, resources)?;
            return Ok(Some((Binding::Slot(access.read(slot)), samplers::NEAREST)));
        }
        let state = |format| {
            let mut state = samplers::state([*sampling, resources.sampling(name)], format, name)?;
            if self.role == ResourceRole::WhiteBorder {
                state.border = Some(wgpu::SamplerBorderColor::OpaqueWhite);
            }
            Ok::<_, Report>(state)
        };
        if let Some(image) = resources.texture(name, self.language) {
            self.check_format(name, image.format)?;
            self.check_shape(name, image.size, image.layers)?;
            self.check_samples(name, 1)?;
            let state = state(image.format)?;
            let has_mipmaps = state.filter.mipmaps.is_some()
                && !matches!(self.dimension, Dimension::D1 | Dimension::D3);
            let image = if has_mipmaps {
                image.with_mipmaps()
            } else {
                image
            };
            return Ok(Some((
                resources.builder.add_image(name, image, self.dimension),
                state,
            )));
        }

        let target = resources.attachment(name)?;
        let ImageKind {
            size,
            format,
            samples,
            layers,
            ..
        } = target.kind;
        self.check_format(name, format)?;
        self.check_shape(name, size, layers)?;
        if self.dimension == Dimension::D1 || (self.multisampled && self.dimension != Dimension::D2)
        {
            return Err(mismatch(
                name,
                format!("is a framebuffer, but `{}` is no 2D texture", self.name),
                "declare it 2D",
            ));
        }
        if self.dimension == Dimension::D3 && format.is_depth() {
            return Err(mismatch(
                name,
                format!("holds depth, but `{}` is a 3D texture", self.name),
                "declare it as an array",
            ));
        }
        let state = state(format)?;
        self.check_samples(name, samples)?;
        if resources.content(&target).is_none() {
            return Ok(None);
        }
        let slot = if self.multisampled {
            resources.read_samples(&target)
        } else if state.filter.mipmaps.is_some() && !format.is_depth() {
            resources.read_with_mipmaps(&target)
        } else if state.filter.mipmaps.is_none()
            && target.kind.levels > 1
            && self.program.mentions("textureQueryLod")
        {
            // The shader tells by the number of levels which one would be sampled.
            let (slot, kind) = (
                resources.read(&target),
                ImageKind {
                    levels: 1,
                    ..target.kind
                },
            );
            resources.convert(slot, SlotKind::Image(kind), Work::Relayout)
        } else {
            resources.read(&target)
        };
        // GLSL has the rows of a cube's face the other way round than those of a layer.
        let is_cube = matches!(self.dimension, Dimension::Cube | Dimension::CubeArray);
        let slot = match resources.builder.slot(slot).kind.image() {
            Some(kind) if self.language == Language::Glsl && kind.is_cube() != is_cube => {
                if format.is_integer() || self.dimension == Dimension::D3 {
                    return Err(mismatch(
                        name,
                        format!("cannot be read as `{}` is declared", self.name),
                        "read a cube as a cube, and layers as an array or a 3D texture",
                    ));
                }
                resources.convert(
                    slot,
                    SlotKind::Image(ImageKind {
                        dimension: self.dimension,
                        ..kind
                    }),
                    Work::Flip,
                )
            }
            _ => resources.with_dimension(slot, self.dimension),
        };
        Ok(Some((Binding::Slot(access.read(slot)), state)))
    }

    /// Opaque black, as OpenGL gives for a texture that is not there.
    pub fn placeholder(&self, builder: &mut PlanBuilder, access: &mut PassAccess) -> Binding {
        const LABEL: &str = "(unbound)";
        let format = Format::of(match self.kind {
            TextureKind::Depth => Format::DEPTH.gpu,
            TextureKind::Numbers(NumberKind::Float) => wgpu::TextureFormat::Rgba8Unorm,
            TextureKind::Numbers(NumberKind::Signed) => wgpu::TextureFormat::Rgba8Sint,
            TextureKind::Numbers(NumberKind::Unsigned) => wgpu::TextureFormat::Rgba8Uint,
        });
        // Neither samples nor depth can be uploaded.
        if self.dimension == Dimension::D2 && (self.multisampled || format.is_depth()) {
            let samples = if self.multisampled { 4 } else { 1 };
            let kind = ImageKind {
                samples,
                ..ImageKind::flat(Size::new(1, 1), format)
            };
            let color = Color([u8::from(format.is_depth()).into(), 0.0, 0.0, 1.0]);
            return Binding::Slot(access.read(builder.cleared(LABEL, kind, color, 0)));
        }
        let layers = if matches!(self.dimension, Dimension::Cube | Dimension::CubeArray) {
            6
        } else {
            1
        };
        builder.add_image(
            LABEL,
            Image::solid(format, layers, [0.0, 0.0, 0.0, 1.0]),
            self.dimension,
        )
    }

    fn check_format(&self, source: &Name, format: Format) -> Result<()> {
        let name = self.name;
        match self.kind {
            TextureKind::Depth if !format.is_depth() => Err(mismatch(
                source,
                format!("holds colour, but `{name}` is a depth or shadow texture"),
                "bind a depth attachment, such as \"shadow.depth\"",
            )),
            TextureKind::Numbers(kind) if kind != format.kind() => Err(mismatch(
                source,
                format!(
                    "is {} and holds {}, but `{name}` reads {}",
                    format.name(),
                    format.kind().plural(),
                    kind.plural()
                ),
                "integer formats are read through `texture_2d<u32>` or `<i32>`, in GLSL `usampler2D` or \
                 `isampler2D`; all others as floats",
            )),
            _ => Ok(()),
        }
    }

    fn check_shape(&self, source: &Name, size: Size, layers: u32) -> Result<()> {
        let name = self.name;
        let is_cubes = size.width == size.height && layers.is_multiple_of(6);
        let (what, hint) = match self.dimension {
            Dimension::D1 if size.height != 1 || layers != 1 => (
                format!("is not one pixel high, but `{name}` is a 1D texture"),
                "declare it 2D",
            ),
            Dimension::D2 if layers != 1 => (
                format!("has {layers} layers, but `{name}` is a 2D texture"),
                "declare a cube, array or 3D texture",
            ),
            Dimension::Cube | Dimension::CubeArray
                if !is_cubes || (self.dimension == Dimension::Cube && layers != 6) =>
            {
                (
                    format!("is no cube map, but `{name}` is one"),
                    "give a texture six square `faces`, or a framebuffer `cube = true`",
                )
            }
            _ => return Ok(()),
        };
        Err(mismatch(source, what, hint))
    }

    fn check_samples(&self, source: &Name, samples: u32) -> Result<()> {
        if self.multisampled && samples == 1 {
            let what = format!(
                "has one sample a pixel, but `{}` is a multisampled texture",
                self.name
            );
            return Err(mismatch(
                source,
                what,
                "give the framebuffer `samples = 4`, or declare a plain texture",
            ));
        }
        Ok(())
    }
}

fn mismatch(source: &Name, what: String, hint: &str) -> Report {
    source
        .place
        .error(format!("`{}` {what}", source.value))
        .hint(hint)
}
