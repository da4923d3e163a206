//! Cuts a rendering of millions of triangles into several render passes.
//!
//! Mesa's CPU driver sets triangles up faster than it rasterises them, and keeps a few hundred bytes
//! for each that waits. It catches up only at the end of a pass.

use std::ops::Range;
use std::sync::Arc;

use super::pipelines::Pipeline;
use crate::plan::{Draw, Plan, Rendering};

/// Of one piece. With many fewer, setting up and rasterising would no longer overlap.
const MOST_CORNERS: u32 = 3 << 19;

pub struct Piece {
    pub rendering: Rendering,
    /// One for each run of draws with one setup.
    pub pipelines: Vec<Arc<Pipeline>>,
}

/// Drawn in turn, they give the same picture, if all but the last store every attachment.
/// There are none if the rendering should stay whole.
pub fn cut(plan: &Plan, whole: &Rendering, pipelines: &[Arc<Pipeline>]) -> Vec<Piece> {
    let most = u64::from(MOST_CORNERS);
    let total = whole.draws.iter().map(corners).fold(0, u64::saturating_add);
    let has_one_target = whole.part.layers.len() == 1 && whole.part.levels.len() == 1;
    if total <= 2 * most || !has_one_target || whole.sample_counts.is_some() {
        return Vec::new();
    }
    let mut pieces: Vec<Piece> = Vec::new();
    let mut held = 0_u64;
    let runs = whole.draws.chunk_by(|a, b| a.setup == b.setup);
    for (run, pipeline) in runs.zip(pipelines) {
        let topology = plan.setup(&run[0]).state.primitive.topology;
        // The index would start from 0 again in each piece.
        let may_cut = topology == wgpu::PrimitiveTopology::TriangleList
            && !pipeline.program.reads_primitive_index;
        for draw in run {
            let is_cut = may_cut && draw.instances == 1 && corners(draw) > most;
            let length = if is_cut { MOST_CORNERS } else { u32::MAX };
            for vertices in ranges(draw.vertices.clone(), length) {
                let part = Draw {
                    vertices,
                    ..draw.clone()
                };
                held = held.saturating_add(corners(&part));
                if held > most || pieces.is_empty() {
                    held = corners(&part);
                    pieces.push(Piece::empty(whole));
                }
                if let Some(piece) = pieces.last_mut() {
                    piece.add(part, pipeline);
                }
            }
        }
    }
    let count = pieces.len();
    for (index, Piece { rendering, .. }) in pieces.iter_mut().enumerate() {
        for attachment in rendering.colors.iter_mut().chain(&mut rendering.depth) {
            attachment.clear = attachment.clear.filter(|_| index == 0);
            attachment.clear_stencil = attachment.clear_stencil.filter(|_| index == 0);
            attachment.resolve = attachment.resolve.filter(|_| index + 1 == count);
        }
    }
    pieces
}

impl Piece {
    fn empty(whole: &Rendering) -> Self {
        Self {
            rendering: Rendering {
                colors: whole.colors.clone(),
                depth: whole.depth.clone(),
                part: whole.part.clone(),
                draws: Vec::new(),
                captures: Vec::new(),
                sample_counts: None,
            },
            pipelines: Vec::new(),
        }
    }

    fn add(&mut self, draw: Draw, pipeline: &Arc<Pipeline>) {
        let draws = &mut self.rendering.draws;
        if draws.last().is_none_or(|last| last.setup != draw.setup) {
            self.pipelines.push(pipeline.clone());
        }
        draws.push(draw);
    }
}

fn corners(draw: &Draw) -> u64 {
    draw.vertices.len() as u64 * u64::from(draw.instances)
}

fn ranges(whole: Range<u32>, length: u32) -> impl Iterator<Item = Range<u32>> {
    let end = whole.end;
    let starts = whole.step_by(length as usize);
    starts.map(move |start| start..start.saturating_add(length).min(end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_cover_the_vertices_once() {
        let cut = |whole, length| ranges(whole, length).collect::<Vec<_>>();
        assert_eq!(cut(3..18, 6), [3..9, 9..15, 15..18]);
        assert_eq!(cut(3..18, u32::MAX).pop(), Some(3..18));
    }
}
