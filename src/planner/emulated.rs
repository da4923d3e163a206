//! Draws whose stages before the rasteriser the engine runs by itself, and what it needs for them.

use super::assembly::{Assembly, fewest_items};
use super::binder::Binder;
use super::buffers::WantedLayout;
use super::settings::SettingsStack;
use super::values::Values;
use super::vertices::VertexData;
use crate::diagnostic::Result;
use crate::limits::{self, Limits, exceeded};
use crate::plan::{Asset, Draw, EmulatedDraw, Filled, Float, PlannedFrame, SlotRef};
use crate::scene::{At, Expr, Name, NumberKind, Primitive};
use crate::shader::{Emulation, Shape};

/// What the scene says of one such draw.
pub struct Stated<'a> {
    pub primitive: Primitive,
    pub settings: &'a SettingsStack<'a>,
    pub values: &'a Values<'a>,
    pub indirect: Option<&'a Name>,
    /// Whether the vertices, and the instances, are as many as were captured.
    pub follows_captures: [bool; 2],
    pub point_size: f32,
    pub line_width: f32,
    pub viewports: Vec<[i32; 4]>,
    pub is_layered: bool,
    pub rasterises: bool,
}

/// Takes the indices out of `assembly`.
pub fn plan(stated: Stated, assembly: &mut Assembly, binder: &mut Binder) -> Result<EmulatedDraw> {
    let Stated {
        primitive,
        settings,
        values,
        viewports,
        is_layered,
        rasterises,
        ..
    } = stated;
    let outer: [f32; 4] = levels(settings.first(|layer| layer.tess_outer.as_ref()), values)?;
    let inner: [f32; 2] = levels(settings.first(|layer| layer.tess_inner.as_ref()), values)?;
    let indices = assembly
        .indices
        .take()
        .map(|[indices, _]| binder.resources.builder.add_asset(Asset::Indices(indices)));
    let mut counted = [Vec::new(), Vec::new()];
    for stream in assembly
        .streams
        .iter()
        .filter(|stream| stream.filled == Filled::Counted)
    {
        let rate = usize::from(stream.layout.per_instance);
        if let (VertexData::Slot(slot), true) = (&stream.data, stated.follows_captures[rate]) {
            counted[rate].push(*slot);
        }
    }
    Ok(EmulatedDraw {
        primitive,
        indices,
        layouts: assembly
            .streams
            .iter()
            .map(|stream| stream.layout)
            .collect(),
        indirect: stated
            .indirect
            .map(|name| counts_buffer(name, indices.is_some(), binder))
            .transpose()?,
        available: [false, true]
            .map(|per_instance| fewest_items(&assembly.streams, per_instance).unwrap_or(u32::MAX)),
        counted,
        tess_levels: [outer[0], outer[1], outer[2], outer[3], inner[0], inner[1]].map(Float),
        point_size: Float(stated.point_size),
        line_width: Float(stated.line_width),
        viewports,
        is_layered,
        rasterises,
    })
}

fn levels<const N: usize>(stated: Option<&At<Expr>>, values: &Values) -> Result<[f32; N]> {
    stated.map_or(Ok([1.0; N]), |levels| levels.numbers(values, true))
}

fn counts_buffer(name: &Name, is_indexed: bool, binder: &mut Binder) -> Result<SlotRef> {
    let resources = &mut *binder.resources;
    if !resources.is_buffer(name) {
        return Err(name
            .place
            .unknown("storage buffer", name, resources.buffer_names()));
    }
    let shape = Shape::array_of_numbers(NumberKind::Unsigned, 1, 1);
    let slot = resources
        .buffer_as(name, WantedLayout::of(&shape))
        .map_err(|report| report.or_at(&name.place))?;
    let (words, hint) = match is_indexed {
        true => (
            5,
            "they are the indices, the instances, the first index, the base vertex and the first instance",
        ),
        false => (
            4,
            "they are the vertices, the instances, the first vertex and the first instance",
        ),
    };
    if resources.builder.slot(slot).kind.bytes() < words * 4 {
        return Err(name
            .place
            .error(format!(
                "the buffer `{}` has fewer than {words} counts",
                name.value
            ))
            .hint(hint));
    }
    Ok(binder.access.read(slot))
}

/// One emulated draw of a plan, with its numbers at their greatest.
pub struct Workload<'a> {
    pub emulation: &'a Emulation,
    pub draw: &'a EmulatedDraw,
    pub vertices: u64,
    pub primitives: u64,
}

pub fn workloads<'a>(
    draws: &'a [Draw],
    frame: &'a PlannedFrame,
) -> impl Iterator<Item = Workload<'a>> {
    draws.iter().filter_map(|draw| {
        let setup = frame.plan.setup(draw);
        let emulated = setup.emulated.as_ref()?;
        let (count, instances) = (draw.vertices.end, u64::from(draw.instances));
        Some(Workload {
            emulation: frame.program(setup.program.id)?.emulation.as_ref()?,
            draw: emulated,
            vertices: u64::from(count.min(emulated.available[0])) * instances,
            primitives: u64::from(emulated.primitive.count(count)) * instances,
        })
    })
}

/// What depends on the data, the engine checks when it knows it.
pub fn check_memory(draws: &[Draw], frame: &PlannedFrame, limits: &Limits) -> Result<()> {
    let known = workloads(draws, frame).filter(|work| work.draw.counted.iter().all(Vec::is_empty));
    let bytes = known
        .map(|work| work.emulation.known_bytes(work.vertices, work.primitives))
        .fold(0, u64::saturating_add);
    if bytes > limits::bytes(limits.stage_mib) {
        let message = format!(
            "the stages of this pass write {} MiB, and a pass may take {}",
            bytes.div_ceil(1 << 20),
            limits.stage_mib
        );
        return Err(exceeded(message, "stage_mib"));
    }
    Ok(())
}
