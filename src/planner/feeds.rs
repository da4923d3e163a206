//! Uniforms that take what an earlier pass of the same frame computed.

use super::buffers::{self, WantedLayout};
use super::builder::PassAccess;
use super::resources::Resources;
use super::settings::SettingsStack;
use super::storage::format_of;
use crate::diagnostic::Result;
use crate::plan::{BufferKind, Feed, ImageKind, SlotKind, SlotRef, Subresource, TexelLayout, Work};
use crate::scene::{Name, NumberKind, Size};
use crate::shader::{Program, Scalar, Shape, Uniform, number_kind};

/// The offset and the type of each number.
type Numbers = Vec<(usize, Scalar)>;

/// What `inputs` names for a uniform, unless a layer above gives it a value.
pub fn source_of<'a>(
    uniform: &Uniform,
    program: &Program,
    settings: &SettingsStack<'a>,
) -> Option<&'a Name> {
    let name = &uniform.name;
    let input = settings.first(|layer| {
        if layer.uniforms.get(name).is_some() {
            Some(None)
        } else {
            layer.inputs.get(name).map(Some)
        }
    })??;
    (!program.reflection.has_resource(name)).then_some(&input.source)
}

pub fn plan(
    uniform: &Uniform,
    source: &Name,
    program: &Program,
    resources: &mut Resources,
    access: &mut PassAccess,
) -> Result<Vec<Feed>> {
    let mut wanted = Numbers::new();
    uniform
        .shape
        .each_number(uniform.offset, &mut |at, scalar| wanted.push((at, scalar)));
    let (buffer, given) = if resources.is_buffer(source) {
        of_buffer(source, &wanted, resources)?
    } else {
        of_pixel(source, resources)?
    };
    let is_alike = wanted
        .iter()
        .zip(&given)
        .all(|(to, from)| to.1 == from.1 && to.1.width >= 4);
    if given.len() < wanted.len() || !is_alike {
        let message = format!(
            "`{}` does not begin with the numbers of the {} `{}`",
            source.value,
            uniform.shape.name(),
            uniform.name
        );
        return Err(source
            .place
            .error(message)
            .hint("nothing is converted: it needs at least as many, of the same type"));
    }

    let reflection = &program.reflection;
    let block = reflection
        .blocks
        .iter()
        .position(|block| block.bytes.contains(&uniform.offset))
        .unwrap_or(0);
    let buffer = access.read(buffer);
    let mut feeds: Vec<Feed> = Vec::new();
    for (&(at, scalar), &(from, _)) in wanted.iter().zip(&given) {
        let is_duplicated = reflection
            .duplicated_columns
            .iter()
            .any(|column| (*column..column + 8).contains(&at));
        for at in [at].into_iter().chain(is_duplicated.then_some(at + 8)) {
            let (from, to, bytes) = (
                from as u32,
                (at - reflection.blocks[block].bytes.start) as u32,
                u32::from(scalar.width),
            );
            match feeds.last_mut() {
                Some(last) if (last.from + last.bytes, last.to + last.bytes) == (from, to) => {
                    last.bytes += bytes
                }
                _ => feeds.push(Feed {
                    buffer,
                    from,
                    block,
                    to,
                    bytes,
                }),
            }
        }
    }
    Ok(feeds)
}

/// At least as many numbers as are wanted, if it has them.
fn of_buffer(
    source: &Name,
    wanted: &Numbers,
    resources: &mut Resources,
) -> Result<(SlotRef, Numbers)> {
    let declared = resources
        .declared_buffer(source)
        .filter(|buffer| buffer.data.is_some());
    if let (None, Some(declared), Some((_, scalar))) =
        (resources.buffer(source), declared, wanted.first())
    {
        let shape = Shape::array_of_numbers(
            number_kind(scalar.kind),
            buffers::numbers_per_item(declared).unwrap_or(1),
            1,
        );
        resources.buffer_as(source, WantedLayout::of(&shape))?;
    }
    let Some((slot, kind)) = resources.buffer(source) else {
        let report = source.place.error(format!(
            "no earlier pass has used the buffer `{}`",
            source.value
        ));
        return Err(report.hint(
            "passes run in the order written: move the one that computes it before this one",
        ));
    };
    let mut numbers = Numbers::new();
    let mut take = |at, scalar| numbers.push((at, scalar));
    kind.shape.each_number(0, &mut take);
    if let Some((offset, item, stride)) = kind.shape.open_array() {
        for index in 0..wanted.len().min(kind.length as usize) {
            item.each_number(offset as usize + index * stride as usize, &mut take);
        }
    }
    Ok((slot, numbers))
}

/// The upper left pixel of an attachment.
fn of_pixel(source: &Name, resources: &mut Resources) -> Result<(SlotRef, Numbers)> {
    let Some(target) = resources.framebuffers.find(source).cloned() else {
        return Err(source
            .place
            .unknown("buffer or framebuffer", source, resources.names()));
    };
    if resources.content(&target).is_none() {
        return Err(resources.unwritten(source));
    }
    let stored = target.kind.format;
    let channels = if stored.kind() == NumberKind::Float {
        4
    } else {
        stored.channels() as u32
    };
    let Some(format) = format_of(stored.kind(), channels)
        .filter(|format| !stored.is_integer() || format.gpu == stored.gpu)
    else {
        let report = source.place.error(format!(
            "a pixel of {} cannot feed a uniform",
            stored.name()
        ));
        return Err(report.hint("use a format of floats, or of integers with 32 bits"));
    };
    let (whole, pixel) = (
        resources.read(&target),
        ImageKind::flat(Size::new(1, 1), format),
    );
    let pixel = resources.convert(
        whole,
        SlotKind::Image(pixel),
        Work::Extract(Subresource::default()),
    );
    let kind = SlotKind::Buffer(BufferKind::of_bytes(format.bytes().into()));
    let mut numbers = Numbers::new();
    Shape::numbers(stored.kind(), channels, 1)
        .each_number(0, &mut |at, scalar| numbers.push((at, scalar)));
    Ok((
        resources.convert(pixel, kind, Work::Texels(TexelLayout::Tight)),
        numbers,
    ))
}
