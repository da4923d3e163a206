//! Plans all repeats of a draw at once, and where it can, straight into instanced draws.

use glam::Mat4;
use wgpu::ShaderStages;

use super::batches;
use super::inputs::ShaderInputs;
use super::repacker::Repacker;
use super::resources::Resources;
use super::template::DrawTemplate;
use super::transform::repeated_matrices;
use super::values::Values;
use crate::diagnostic::Result;
use crate::plan::Draw;
use crate::scene;

/// For a draw that fits the template. None if each repeat has to be planned by itself.
pub fn plan(
    template: &DrawTemplate,
    (draw, repeats): (&scene::Draw, &[f64]),
    values: Values,
    resources: &mut Resources,
) -> Result<Option<Vec<Draw>>> {
    let ranges = draw.number_ranges();
    let models = repeated_matrices(draw, &ranges, repeats, &values)?;
    if !models.iter().all(|model| template.culls_alike(model)) {
        return Ok(None);
    }
    let settings = template.settings_of(draw);
    let values = Values {
        viewport: template.viewport,
        ..values
    };
    let inputs = ShaderInputs {
        settings: &settings,
        values: &values,
        mesh_material: &template.model.parts[0].material,
        entry_uniforms: template.entry_uniforms,
    };
    let Some(repacker) = Repacker::new(&template.program, &inputs, (draw, &ranges), repeats) else {
        return Ok(None);
    };
    let mut blocks = template.program.reflection.blocks.iter();
    let can_be_batched = models.len() >= batches::LEAST_RUN
        && blocks.all(|block| {
            block.visibility == ShaderStages::VERTEX || !repacker.varies_in(&block.bytes)
        });
    let capacity = batches::capacity(&template.planned, &resources.builder);
    let each: Vec<Repeat> = repeats.chunks(ranges.count).zip(&models).collect();
    match capacity.filter(|_| can_be_batched) {
        Some(capacity) => in_batches(template, repacker, &each, capacity, resources),
        None => singly(template, repacker, &each, resources),
    }
    .map(Some)
}

/// Its numbers and its transform.
type Repeat<'a> = (&'a [f64], &'a Mat4);

fn singly(
    template: &DrawTemplate,
    mut repacker: Repacker,
    each: &[Repeat],
    resources: &mut Resources,
) -> Result<Vec<Draw>> {
    let arena = &mut resources.builder.uniforms;
    let mut draws: Vec<Draw> = Vec::with_capacity(each.len());
    for &(numbers, model) in each {
        repacker.pack(numbers, *model)?;
        let mut draw = draws.last().unwrap_or(&template.planned).clone();
        arena.update(&mut draw.blocks, &template.program, &repacker.bytes);
        draws.push(draw);
    }
    Ok(draws)
}

fn in_batches(
    template: &DrawTemplate,
    mut repacker: Repacker,
    each: &[Repeat],
    capacity: usize,
    resources: &mut Resources,
) -> Result<Vec<Draw>> {
    let (program, builder) = (&template.program, &mut resources.builder);
    let mut shared = template.planned.clone();
    shared.setup = batches::add_setup(&shared, program, builder, resources.library)?;
    let arena = &mut builder.uniforms;
    arena.update(&mut shared.blocks, program, &repacker.bytes);
    let blocks = program.reflection.blocks.iter().enumerate();
    let mut arrays: Vec<_> = blocks
        .filter(|(_, block)| block.visibility == ShaderStages::VERTEX)
        .map(|(index, block)| (index, block.bytes.clone(), Vec::<u8>::new()))
        .collect();
    let mut draws = Vec::new();
    for batch in each.chunks(capacity) {
        for &(numbers, model) in batch {
            repacker.pack(numbers, *model)?;
            for (_, range, array) in &mut arrays {
                array.extend_from_slice(&repacker.bytes[range.clone()]);
            }
        }
        let mut draw = shared.clone();
        draw.instances = batch.len() as u32;
        for (index, range, array) in &mut arrays {
            draw.blocks[*index] = arena.add_padded(array, range.len() * capacity);
            array.clear();
        }
        draws.push(draw);
    }
    Ok(draws)
}
