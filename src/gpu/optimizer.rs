//! Rewrites a plan for a CPU driver, on which every texel that is read or written costs time.
//!
//! What is done depends on the plan alone, never on what is cached, so equal plans give equal bytes.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::pipelines::Pipelines;
use crate::hash::Digest;
use crate::plan::*;
use crate::shader::fusion::{self, Link};
use crate::shader::{Footprint, Program, ResourceKind, footprint};

/// A pass that is fused into a later one runs again whenever that does. Up to this cost, that is
/// still cheaper than reading its result.
const MOST_REPEATED_COST: u32 = 100;
/// Of blocks and resources in a fused program. Every adapter allows a stage this many of each kind.
const MOST_BLOCKS: usize = 8;
const MOST_RESOURCES: usize = 16;

/// A step that is one draw over its whole target.
struct CoveringStep {
    index: usize,
    program: Arc<Program>,
    footprint: Footprint,
    /// How it reads the step before it in its chain.
    source: Option<(u32, wgpu::TextureFormat)>,
}

/// Gives how many steps were fused into later ones.
pub fn optimize(plan: &mut Cow<Plan>, pipelines: &mut Pipelines, may_fuse: bool) -> usize {
    let mut readers = vec![0; plan.slots.len()];
    for slot in plan.steps.iter().flat_map(Step::inputs).chain(plan.wanted) {
        readers[slot] += 1;
    }
    // What a frame hands to the next must not depend on which of its buffers was asked for.
    let may_fuse = may_fuse && plan.kept.is_empty();
    let mut chains: Vec<Vec<CoveringStep>> = Vec::new();
    for index in 0..plan.steps.len() {
        let Some(mut step) = analyze(plan, index, pipelines) else {
            continue;
        };
        drop_idle_filters(plan, &step);
        let joined = chains
            .iter_mut()
            .filter(|_| may_fuse)
            .find_map(|chain| Some((source_in(plan, chain, &step, &readers)?, chain)));
        match joined {
            Some((source, chain)) => {
                step.source = Some(source);
                chain.push(step);
            }
            None => chains.push(vec![step]),
        }
    }
    chains.retain(|chain| chain.len() > 1);
    chains.retain(|chain| fuse(plan.to_mut(), chain, pipelines).is_some());
    let fused: Vec<usize> = chains.iter().flatten().map(|step| step.index).collect();
    if !fused.is_empty() {
        mark_results(plan.to_mut(), &fused);
    }
    fused.len() - chains.len()
}

fn flat_kind(plan: &Plan, slot: SlotRef) -> Option<ImageKind> {
    let kind = plan.slots[slot.index].kind.image()?;
    (kind.dimension == wgpu::TextureViewDimension::D2 && kind.samples == 1).then_some(kind)
}

fn analyze(plan: &Plan, index: usize, pipelines: &mut Pipelines) -> Option<CoveringStep> {
    let Work::Render(rendering) = &plan.steps[index].work else {
        return None;
    };
    let [draw] = rendering.draws.as_slice() else {
        return None;
    };
    let (setup, target) = (
        plan.setup(draw),
        flat_kind(plan, rendering.colors.first()?.slot)?,
    );
    let program = pipelines.program(setup.program.id).ok()?.clone();
    let size = target.size.mip(rendering.part.levels.start).pair();
    if setup.viewport != [0, 0, size[0] as i32, size[1] as i32] || !setup.program.feeds.is_empty() {
        return None;
    }
    let mut inputs = footprint::Inputs {
        size,
        cover: program.cover?,
        uniform_blocks: HashMap::new(),
        texture_sizes: HashMap::new(),
    };
    for (block, at) in program.reflection.blocks.iter().zip(&draw.blocks) {
        let bytes = plan
            .uniforms
            .get(at.offset as usize..)?
            .get(..block.bytes.len())?;
        inputs.uniform_blocks.insert(block.binding, bytes);
    }
    for (resource, binding) in program
        .reflection
        .resources
        .iter()
        .zip(&setup.program.bindings)
    {
        let is_flat = matches!(
            resource.kind,
            ResourceKind::Texture {
                dimension: wgpu::TextureViewDimension::D2,
                ..
            }
        );
        let size = match binding {
            Binding::Slot(slot) => flat_kind(plan, *slot).map(|kind| kind.size),
            Binding::Image { size, .. } => Some(*size),
            Binding::Sampler(_) => None,
        };
        inputs.texture_sizes.extend(
            size.filter(|_| is_flat)
                .map(|size| (resource.binding, size.pair())),
        );
    }
    let footprint = Footprint::of(pipelines.fragment_module(setup.program.id)?, &inputs)?;
    Some(CoveringStep {
        index,
        program,
        footprint,
        source: None,
    })
}

fn only_draw(plan: &Plan, step: &CoveringStep) -> (Draw, DrawSetup) {
    let draw = &plan.steps[step.index].draws()[0];
    (draw.clone(), plan.setup(draw).clone())
}

/// Other draws may share the old setup.
fn replace_draw(plan: &mut Plan, step: &CoveringStep, mut draw: Draw, setup: DrawSetup) {
    draw.setup.index = plan.setups.len();
    plan.setups.push(setup);
    if let Work::Render(rendering) = &mut plan.steps[step.index].work {
        rendering.draws = vec![draw];
    }
}

/// At the centre of a texel, a linear filter reads four texels to give one of them.
fn drop_idle_filters(plan: &mut Cow<Plan>, step: &CoveringStep) {
    let (draw, mut setup) = only_draw(plan, step);
    let mut has_changed = false;
    for (resource, binding) in step
        .program
        .reflection
        .resources
        .iter()
        .zip(&mut setup.program.bindings)
    {
        if let Binding::Sampler(state) = binding
            && state.filter.mipmaps.is_none()
            && state.anisotropy == 1
            && !step
                .footprint
                .filtering_samplers
                .contains(&resource.binding)
        {
            has_changed |= state.filter.linear || state.shrinks_linearly;
            (state.filter.linear, state.shrinks_linearly) = (false, false);
        }
    }
    if has_changed {
        replace_draw(plan.to_mut(), step, draw, setup);
    }
}

/// How a step reads the end of a chain, if it can be fused with it.
fn source_in(
    plan: &Plan,
    chain: &[CoveringStep],
    step: &CoveringStep,
    readers: &[usize],
) -> Option<(u32, wgpu::TextureFormat)> {
    let (last, reading) = (chain.last()?, &plan.steps[step.index]);
    let earlier = &plan.steps[last.index];
    let [Write { to: slot, .. }] = earlier.writes[..] else {
        return None;
    };
    if readers[slot.index] != 1 || !reading.reads.iter().any(|read| read.index == slot.index) {
        return None;
    }
    let (kind, setup) = (flat_kind(plan, slot)?, plan.setup(&reading.draws()[0]));
    let painter = plan.setup(&earlier.draws()[0]);
    let is_plain = last.program.paints_all
        && last.program.outputs.len() == 1
        && painter.replaces_all(0, kind.size.pair())
        && kind == ImageKind::flat(kind.size, kind.format)
        && fusion::rounding(kind.format.gpu).is_some();

    let bound = step
        .program
        .reflection
        .resources
        .iter()
        .zip(&setup.program.bindings);
    let sources: Vec<_> = bound
        .filter(|(_, binding)| matches!(binding, Binding::Slot(other) if other.index == slot.index))
        .collect();
    let [(source, _)] = sources[..] else {
        return None;
    };
    let reads_own_pixel = setup.viewport == painter.viewport
        && setup.depth_range == painter.depth_range
        && matches!(source.kind, ResourceKind::Texture { .. })
        && !step.footprint.read_elsewhere.contains(&source.binding);

    let all = || {
        chain
            .iter()
            .chain([step])
            .map(|link| &link.program.reflection)
    };
    let fits = all()
        .map(|reflection| reflection.blocks.len())
        .sum::<usize>()
        <= MOST_BLOCKS
        && all()
            .map(|reflection| reflection.resources.len())
            .sum::<usize>()
            <= MOST_RESOURCES;

    // Mesa's drivers count the rounds of all a shader's loops against one limit.
    let cost = chain
        .iter()
        .fold(0u32, |cost, link| cost.saturating_add(link.footprint.cost));
    let may_change_alone = reading.inputs().count() > 1
        || step
            .program
            .reflection
            .uniforms
            .iter()
            .any(|uniform| uniform.is_active && !uniform.is_generated());
    let pays = cost <= MOST_REPEATED_COST
        || (!may_change_alone && step.footprint.cost <= MOST_REPEATED_COST && cost < u32::MAX);
    (is_plain && reads_own_pixel && fits && pays).then_some((source.binding, kind.format.gpu))
}

/// The last step does the work of all. The others stay, with nothing to draw.
fn fuse(plan: &mut Plan, chain: &[CoveringStep], pipelines: &mut Pipelines) -> Option<()> {
    let links: Vec<Link> = chain
        .iter()
        .map(|step| Link {
            program: &step.program,
            source: step.source,
        })
        .collect();
    let (last, earlier) = chain.split_last()?;
    let (mut draw, mut setup) = only_draw(plan, last);
    setup.program.id = pipelines.fused(&links)?;
    for step in earlier.iter().rev() {
        let (other_draw, other_setup) = only_draw(plan, step);
        draw.blocks.splice(..0, other_draw.blocks);
        setup
            .program
            .bindings
            .splice(..0, other_setup.program.bindings);

        let emptied = &mut plan.steps[step.index];
        let reads = std::mem::take(&mut emptied.reads);
        emptied.writes[0].from = None;
        if let Work::Render(rendering) = &mut emptied.work {
            rendering.draws.clear();
            rendering.colors[0].clear = None;
        }
        plan.steps[last.index].reads.extend(reads);
    }
    replace_draw(plan, last, draw, setup);
    Some(())
}

/// Gives all that comes of fused steps new digests, so that no other plan takes it for its own.
fn mark_results(plan: &mut Plan, fused: &[usize]) {
    let mut is_marked = vec![false; plan.slots.len()];
    for (index, step) in plan.steps.iter().enumerate() {
        if fused.contains(&index) || step.inputs().any(|slot| is_marked[slot]) {
            let inputs: Vec<Digest> = step.inputs().map(|slot| plan.slots[slot].digest).collect();
            for slot in step.outputs() {
                plan.slots[slot].digest = Digest::of(&(plan.slots[slot].digest, &inputs));
                is_marked[slot] = true;
            }
        }
    }
}
