//! What a shader's storage buffers, storage images and buffer textures are given.

use wgpu::TextureViewDimension as Dimension;

use super::buffers::{self, WantedLayout};
use super::resources::Resources;
use crate::diagnostic::Result;
use crate::plan::{BufferKind, ImageKind, SlotKind, SlotRef, TexelLayout, Work};
use crate::scene::{Format, Name, NumberKind, Size};
use crate::shader::{Resource, ResourceKind, ResourceRole, Shape, number_kind};

/// The content that `resource` starts from, in the form that it declares.
pub fn slot_for(resource: &Resource, source: &Name, resources: &mut Resources) -> Result<SlotRef> {
    match (&resource.kind, resource.role) {
        (_, ResourceRole::AtomicImage(kind)) => atomic_image(resource, kind, source, resources),
        (
            ResourceKind::Buffer {
                shape, least_size, ..
            },
            _,
        ) if resources.is_buffer(source) => {
            let wanted = WantedLayout {
                least_size: *least_size,
                ..WantedLayout::of(shape)
            };
            resources
                .buffer_as(source, wanted)
                .map_err(|report| report.or_at(&source.place))
        }
        (
            &ResourceKind::Image {
                dimension, format, ..
            },
            _,
        ) => {
            let slot = image(resource, format.map(Format::of), source, resources)?;
            let slot = with_dimension(resource, slot, dimension, source, resources)?;
            resources.builder.slot_mut(slot).is_storage = true;
            Ok(slot)
        }
        _ => Err(source
            .place
            .unknown("storage buffer", source, resources.buffer_names())),
    }
}

/// A framebuffer, or for an `imageBuffer` also a buffer.
fn image(
    resource: &Resource,
    declared: Option<Format>,
    source: &Name,
    resources: &mut Resources,
) -> Result<SlotRef> {
    if let Some(format) =
        declared.filter(|_| resource.role != ResourceRole::Plain && resources.is_buffer(source))
    {
        return buffer_as_image(source, format, resources);
    }
    let Some(target) = resources.framebuffers.find(source).cloned() else {
        if resource.role == ResourceRole::TexelBuffer && resources.is_buffer(source) {
            let report = source.place.error(format!(
                "the shader's `{}` needs a format to take a buffer",
                resource.name()
            ));
            return Err(report.hint("declare it as in `layout(rgba32f) uniform imageBuffer`"));
        }
        return Err(source
            .place
            .unknown("framebuffer", source, resources.names()));
    };
    let format = target.kind.format;
    if declared.is_some_and(|declared| declared.gpu != format.gpu)
        || target.kind.samples > 1
        || format.is_depth()
    {
        let (name, declared) = (resource.name(), declared.map_or("colour", Format::name));
        let message = format!(
            "`{}` is {}, but the shader's image `{name}` is {declared}",
            source.value,
            format.name()
        );
        return Err(source
            .place
            .error(message)
            .hint("a storage image has one sample, and the format of its framebuffer"));
    }
    Ok(resources.read(&target))
}

fn with_dimension(
    resource: &Resource,
    slot: SlotRef,
    dimension: Dimension,
    source: &Name,
    resources: &mut Resources,
) -> Result<SlotRef> {
    let Some(ImageKind { layers, levels, .. }) = resources.builder.slot(slot).kind.image() else {
        return Ok(slot);
    };
    let (fault, hint) = match dimension {
        Dimension::D2 if layers > 1 => (
            format!("has {layers} layers"),
            "declare it as an array, a cube or a 3D image",
        ),
        Dimension::D3 if levels > 1 => (format!("has {levels} levels"), "declare it as an array"),
        Dimension::D2 | Dimension::D2Array | Dimension::D3 => {
            return Ok(resources.with_dimension(slot, dimension));
        }
        _ => (
            "is no 1D image or array of cubes that can be stored to".into(),
            "declare it 2D, or as a 2D array with six layers a cube",
        ),
    };
    let message = format!(
        "`{}` {fault}, so it cannot be the image `{}`",
        source.value,
        resource.name()
    );
    Err(source.place.error(message).hint(hint))
}

fn atomic_image(
    resource: &Resource,
    kind: NumberKind,
    source: &Name,
    resources: &mut Resources,
) -> Result<SlotRef> {
    let mut slot = image(resource, format_of(kind, 1), source, resources)?;
    let Some(image) = resources
        .builder
        .slot(slot)
        .kind
        .image()
        .filter(|image| image.levels == 1)
    else {
        let message = format!(
            "`{}` has `levels`, so the atomics on `{}` cannot give a result",
            source.value,
            resource.name()
        );
        return Err(source
            .place
            .error(message)
            .hint("give them a framebuffer of their own"));
    };
    // GL copies no cube to a buffer.
    if image.is_cube() {
        slot = resources.with_dimension(slot, Dimension::D2Array);
    }
    let layout = TexelLayout::Described;
    Ok(resources.convert(
        slot,
        SlotKind::Buffer(BufferKind::of_bytes(layout.bytes(image))),
        Work::Texels(layout),
    ))
}

/// The format with so many channels of 32 bits.
pub fn format_of(kind: NumberKind, channels: u32) -> Option<Format> {
    Format::all().find(|format| {
        !format.is_depth()
            && format.kind() == kind
            && format.channels() == channels as usize
            && format.bytes() == 4 * channels
    })
}

/// For a `samplerBuffer`, whose texels are the items of the buffer.
pub fn buffer_as_texture(
    source: &Name,
    kind: NumberKind,
    resources: &mut Resources,
) -> Result<SlotRef> {
    let channels = match resources
        .buffer(source)
        .map(|(_, buffer)| buffer.as_array())
    {
        None => Some(
            resources
                .declared_buffer(source)
                .and_then(buffers::numbers_per_item)
                .unwrap_or(1),
        ),
        Some(array) => array.and_then(|array| match *array.item {
            Shape::Numbers {
                scalar,
                rows,
                columns,
                ..
            } if number_kind(scalar.kind) == kind && array.stride == rows * columns * 4 => {
                Some(rows)
            }
            _ => None,
        }),
    };
    let Some(format) = channels.and_then(|channels| format_of(kind, channels)) else {
        let report = source.place.error(format!(
            "the buffer `{}` cannot be a buffer texture of {}",
            source.value,
            kind.plural()
        ));
        return Err(report.hint("it has to be an array whose items have 1, 2 or 4 such numbers"));
    };
    buffer_as_image(source, format, resources)
}

fn buffer_as_image(source: &Name, format: Format, resources: &mut Resources) -> Result<SlotRef> {
    /// Every adapter has images of this side.
    const WIDEST: u32 = 8192;
    let shape = match format.channels() as u32 {
        channels if format.bytes() == 4 * channels => {
            Shape::array_of_numbers(format.kind(), channels, 1)
        }
        _ => Shape::array_of_numbers(NumberKind::Unsigned, format.bytes().div_ceil(4), 1),
    };
    let slot = resources
        .buffer_as(source, WantedLayout::of(&shape))
        .map_err(|report| report.or_at(&source.place))?;
    let texels = (resources.builder.slot(slot).kind.bytes() / u64::from(format.bytes())) as u32;
    // The rows are full, so that the size tells the shader how many texels there are.
    let fits = |width: &u32| {
        texels.is_multiple_of(*width)
            && texels / width <= WIDEST
            && (width * format.bytes()).is_multiple_of(4)
    };
    let Some(width) = (1..=texels.min(WIDEST)).rev().find(fits) else {
        let report = source.place.error(format!(
            "the {texels} texels of `{}` cannot be laid out in rows",
            source.value
        ));
        return Err(report.hint(format!(
            "give it up to {WIDEST} texels, or a multiple of {WIDEST}"
        )));
    };
    let kind = SlotKind::Image(ImageKind::flat(Size::new(width, texels / width), format));
    Ok(resources.convert(slot, kind, Work::Texels(TexelLayout::Tight)))
}
