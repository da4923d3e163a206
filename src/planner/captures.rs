//! A pass's `capture`: the buffers that transform feedback fills, and how far.

use super::binder::Binder;
use super::buffers::WantedLayout;
use super::emulated::workloads;
use crate::diagnostic::Result;
use crate::plan::{Draw, Filled, SlotKind, SlotRef};
use crate::scene::Name;
use crate::shader::{Capture, Shape};

/// `stated` pairs outputs with buffers, and `outputs` says what those are. The slots are in that order.
pub fn plan(
    stated: &[(Name, Name)],
    outputs: Option<&[Capture]>,
    draws: &[Draw],
    binder: &mut Binder,
) -> Result<Vec<SlotRef>> {
    let (most, is_exact) = most_vertices(draws, binder);
    let mut slots = Vec::new();
    for (index, (_, name)) in stated.iter().enumerate() {
        if !binder.resources.is_buffer(name) {
            return Err(name.place.unknown(
                "storage buffer",
                name,
                binder.resources.buffer_names(),
            ));
        }
        let before = match (outputs, binder.resources.buffer(name)) {
            (Some(outputs), _) => lay_out(name, &outputs[index], most, binder)?,
            // With no draw, nothing is captured.
            (None, Some((slot, _))) => slot,
            (None, None) => continue,
        };
        if binder
            .access
            .writes
            .iter()
            .any(|write| write.from == Some(before))
        {
            let report = name.place.error(format!(
                "the pass writes to the buffer `{}` twice",
                name.value
            ));
            return Err(report.hint("give each captured output a buffer of its own, which no shader of the pass stores to"));
        }
        slots.push(binder.store_to(before));
    }

    let builder = &mut binder.resources.builder;
    let length = |slot: &SlotRef| {
        if let SlotKind::Buffer(kind) = &builder.slot(*slot).kind {
            kind.length
        } else {
            0
        }
    };
    let room = slots.iter().map(length).min().unwrap_or(0);
    let certain = most.filter(|_| is_exact);
    for (index, slot) in slots.iter().enumerate() {
        if let SlotKind::Buffer(kind) = &mut builder.slot_mut(*slot).kind {
            kind.filled = certain
                .filter(|count| *count <= room)
                .map_or(Filled::Counted, Filled::Items);
            if let Some(outputs) = outputs {
                kind.shape = array_of(&outputs[index]);
            }
        }
    }
    if let (Some(usage), Some(count), Some((_, name))) = (
        &mut binder.usage,
        certain.filter(|count| *count > room),
        stated.first(),
    ) {
        let warning = name.place.warning(format!(
            "the pass captures {count} vertices, but there is room for {room}"
        ));
        usage.warn(
            warning.hint("the rest is left out; give the buffers a greater `length`, or none"),
        );
    }
    Ok(slots)
}

/// None if that is not known before they run. Also tells whether it is always so many.
fn most_vertices(draws: &[Draw], binder: &Binder) -> (Option<u32>, bool) {
    let (mut most, mut is_exact) = (Some(0u64), true);
    for work in workloads(draws, binder.resources.builder.frame()) {
        let primitives = work
            .emulation
            .most_primitives(work.primitives)
            .filter(|_| work.draw.indirect.is_none());
        let vertices =
            primitives.map(|count| count.saturating_mul(work.emulation.primitive.corners().into()));
        most = most
            .zip(vertices)
            .map(|(before, more)| before.saturating_add(more));
        is_exact &=
            work.emulation.geometry.is_none() && work.draw.counted.iter().all(Vec::is_empty);
    }
    (
        most.map(|count| count.try_into().unwrap_or(u32::MAX)),
        is_exact,
    )
}

fn array_of(output: &Capture) -> Shape {
    Shape::Array {
        item: Box::new(output.item.clone()),
        length: None,
        stride: output.stride,
    }
}

fn lay_out(
    name: &Name,
    output: &Capture,
    most: Option<u32>,
    binder: &mut Binder,
) -> Result<SlotRef> {
    let resources = &mut *binder.resources;
    let shape = array_of(output);
    let wanted = WantedLayout {
        default_length: most.map_or(0, |count| count.max(1)),
        ..WantedLayout::of(&shape)
    };
    let slot = resources
        .buffer_as(name, wanted)
        .map_err(|report| report.or_at(&name.place))?;
    let array = resources
        .buffer(name)
        .and_then(|(_, kind)| kind.as_array().filter(|array| array.length == kind.length));
    if !array.is_some_and(|array| array.offset == 0 && array.stride == output.stride) {
        let message = format!(
            "the buffer `{}` is no open array of {}, so it cannot capture one",
            name.value,
            output.item.name()
        );
        return Err(name
            .place
            .error(message)
            .hint("it has the layout of the first shader that uses it; declare it alike in all"));
    }
    Ok(slot)
}
