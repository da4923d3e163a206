//! Gives each step of a plan programs in which its counts, switches and plain textures are constants.
//!
//! What is compiled in depends on the step alone, so equal steps give equal bytes.

use std::borrow::Cow;
use std::collections::HashMap;

use super::pipelines::Pipelines;
use super::uploads::Uploads;
use crate::plan::{AssetId, Binding, BlockRef, BoundProgram, Plan, Step, Work};
use crate::shader::specialization::Constants;
use crate::shader::{Program, ResourceKind};

pub fn specialize(plan: &mut Cow<Plan>, pipelines: &mut Pipelines, uploads: &Uploads) {
    for index in 0..plan.steps.len() {
        let shared = shared_constants(plan, &plan.steps[index], pipelines);
        let mut special = |bound: &BoundProgram| {
            let constants = Constants {
                textures: pure_textures(pipelines.program(bound.id).ok()?, bound, uploads),
                ..shared.get(&bound.id)?.clone()
            };
            (constants != Constants::default())
                .then(|| pipelines.specialized(bound.id, &constants))?
        };
        if !plan
            .programs_of(&plan.steps[index])
            .any(|bound| special(bound).is_some())
        {
            continue;
        }
        let mut replace = |bound: &mut BoundProgram| bound.id = special(bound).unwrap_or(bound.id);
        let plan = plan.to_mut();
        match &mut plan.steps[index].work {
            Work::Compute { program, .. } => replace(program),
            _ => plan.change_setups(index, |setup| replace(&mut setup.program)),
        }
    }
}

/// Those that give one colour wherever they are sampled.
fn pure_textures(
    program: &Program,
    bound: &BoundProgram,
    uploads: &Uploads,
) -> Vec<(u32, [bool; 4])> {
    let resources = || program.reflection.resources.iter().zip(&bound.bindings);
    let has_border = |texture: u32| {
        resources().any(|(resource, binding)| match (&resource.kind, binding) {
            (ResourceKind::Sampler { textures, .. }, Binding::Sampler(state)) => {
                textures.contains(&texture) && state.border.is_some()
            }
            _ => false,
        })
    };
    let pure = resources().filter_map(|(resource, binding)| match binding {
        Binding::Image { id, .. } => Some((resource.binding, uploads.pure_color(*id)?)),
        _ => None,
    });
    pure.filter(|(texture, _)| !has_border(*texture)).collect()
}

/// For each program, those on which all of a step's draws agree.
fn shared_constants(
    plan: &Plan,
    step: &Step,
    pipelines: &mut Pipelines,
) -> HashMap<AssetId, Constants> {
    let draws = step.draws().iter();
    let mut uses: Vec<(&BoundProgram, &[BlockRef])> = draws
        .map(|draw| (&plan.setup(draw).program, &draw.blocks[..]))
        .collect();
    if let Work::Compute {
        program, blocks, ..
    } = &step.work
    {
        uses.push((program, blocks));
    }
    let mut shared: HashMap<AssetId, Constants> = HashMap::new();
    for (bound, blocks) in uses {
        let Some((program, steering)) = pipelines.steering(bound.id) else {
            continue;
        };
        let own = steering.constants(|address| {
            let mut declared = program.reflection.blocks.iter();
            let block = declared.position(|block| block.binding == address.binding)?;
            let at = (blocks.get(block)?.offset + address.offset) as usize;
            let bits = u32::from_le_bytes(*plan.uniforms.get(at..)?.first_chunk()?);
            // A feed changes the bytes on the device.
            bound.feeds.is_empty().then_some(bits)
        });
        let agreed = shared.entry(bound.id).or_insert_with(|| own.clone());
        agreed.uniforms.retain(|one| own.uniforms.contains(one));
        agreed.outcomes.retain(|one| own.outcomes.contains(one));
    }
    shared
}
