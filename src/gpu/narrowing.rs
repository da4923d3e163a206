//! Draws only the part of a frame that somebody wants to read.

use std::borrow::Cow;

use crate::hash::Digest;
use crate::plan::{ImageKind, Plan, Step, Work};

/// Pixels are shaded in blocks: derivatives take 2x2 of them, and Mesa's CPU drivers run 4x4 at once.
const BLOCK: u32 = 4;

/// Cuts to [`Plan::wanted_area`] the draws of each step that is needed only there.
///
/// `was_seen` tells whether the frame before had a slot. A step that comes a second time stays
/// whole, so that its result is kept and serves every further pixel. For the same reason a cut
/// result is never reused, and its digest need not name the area.
pub fn narrow(plan: &mut Cow<Plan>, was_seen: impl Fn(Digest) -> bool) {
    let Some(area) = plan.wanted_area else {
        return;
    };
    let mut is_needed_whole = vec![false; plan.slots.len()];
    for &slot in &plan.kept {
        is_needed_whole[slot] = true;
    }
    for index in (0..plan.steps.len()).rev() {
        let step = &plan.steps[index];
        let may_cut = only_paints(plan, step)
            && step.outputs().all(|slot| {
                let digest = plan.slots[slot].digest;
                !(is_needed_whole[slot] || was_seen(digest) || was_seen(cut_digest(digest)))
            });
        if may_cut {
            // What it draws on top of is needed only where it draws.
            for slot in &step.reads {
                is_needed_whole[slot.index] = true;
            }
            cut(plan.to_mut(), index, area);
        } else {
            for slot in step.inputs() {
                is_needed_whole[slot] = true;
            }
        }
    }
}

fn cut_digest(whole: Digest) -> Digest {
    Digest::of(&(whole, "cut"))
}

/// Whether it writes nothing but attachments of one layer and one level.
fn only_paints(plan: &Plan, step: &Step) -> bool {
    let Work::Render(rendering) = &step.work else {
        return false;
    };
    let is_attached = |slot: usize| {
        rendering
            .attachments()
            .flat_map(|attachment| attachment.resolve.into_iter().chain([attachment.slot]))
            .any(|attached| attached.index == slot)
    };
    let is_flat = |kind: ImageKind| kind.layers == 1 && kind.levels == 1;
    rendering.captures.is_empty()
        && rendering.sample_counts.is_none()
        && step
            .outputs()
            .all(|slot| is_attached(slot) && plan.slots[slot].kind.image().is_some_and(is_flat))
}

fn cut(plan: &mut Plan, index: usize, area: [u32; 4]) {
    for slot in plan.steps[index].outputs() {
        plan.slots[slot].digest = cut_digest(plan.slots[slot].digest);
    }
    plan.change_setups(index, |setup| {
        setup.scissor = cut_scissor(setup.scissor, area)
    });
}

/// Its part in the blocks around `area`. One that misses them keeps its nearest pixels, since the
/// planner never gives a driver an empty scissor either.
fn cut_scissor(scissor: [u32; 4], area: [u32; 4]) -> [u32; 4] {
    let [(x, width), (y, height)] = [0, 1].map(|axis| {
        // With a pixel to spare, it does not matter how a driver cuts the samples along an edge.
        let first = area[axis].saturating_sub(1) / BLOCK * BLOCK;
        let last = area[axis].saturating_add(area[axis + 2]);
        let beyond = (last / BLOCK * BLOCK).saturating_add(BLOCK);
        let (least, most) = (scissor[axis], scissor[axis] + scissor[axis + 2]);
        let start = first.min(most.saturating_sub(1)).max(least);
        (start, beyond.max(start + 1).min(most) - start)
    });
    [x, y, width, height]
}

#[cfg(test)]
mod tests {
    use super::cut_scissor;

    #[test]
    fn a_scissor_keeps_whole_blocks_around_the_area_and_never_grows_or_empties() {
        let all = [0, 0, 30, 20];
        assert_eq!(cut_scissor(all, [5, 8, 1, 1]), [4, 4, 4, 8]);
        assert_eq!(cut_scissor(all, [27, 0, 64, 64]), [24, 0, 6, 20]);
        assert_eq!(cut_scissor([6, 6, 9, 9], [5, 5, 1, 1]), [6, 6, 2, 2]);
        assert_eq!(cut_scissor([20, 0, 5, 2], [1, 9, 1, 1]), [20, 1, 1, 1]);
        assert_eq!(cut_scissor(all, [u32::MAX; 4]), [29, 19, 1, 1]);
    }
}
