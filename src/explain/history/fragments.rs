//! Every fragment that the draws of some steps make at one pixel, whatever then becomes of it.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::explain::merger::Rgba;
use crate::explain::programs::{self, Fragment as FragmentStage};
use crate::explain::rerun::{self, Rerun};
use crate::explain::subject::{self, DrawAt, Subject};
use crate::plan::{DrawSetup, Subresource};
use crate::shader::Program;
use crate::shader::probe::abi::fragments::*;
use crate::shader::probe::{Coverage, OutputRole, Probe, abi};

pub const LOG_WORDS: u32 = 1 + MOST * WORDS;

/// What it takes to find one fragment again.
#[derive(Clone)]
pub struct FragmentId {
    pub at: DrawAt,
    pub pixel: [u32; 2],
    pub coverage: Coverage,
    pub instance: u32,
    pub primitive: u32,
    pub serial: u32,
    pub sample_mask: u32,
}

pub struct Fragment {
    pub id: FragmentId,
    pub faces_front: bool,
    pub is_discarded: bool,
    /// At the pixel's centre, and its slopes to the right and downward.
    pub depth: [f64; 3],
    outputs: Vec<(OutputRole, Vec<f64>)>,
}

impl Fragment {
    pub fn output(&self, role: OutputRole) -> Option<&[f64]> {
        self.outputs
            .iter()
            .find(|(own, _)| *own == role)
            .map(|(_, numbers)| &numbers[..])
    }

    /// Channels that the output lacks are 0, 0, 0 and 1.
    pub fn color(&self, role: OutputRole) -> Option<Rgba> {
        let numbers = self.output(role)?;
        Some([0, 1, 2, 3].map(|channel| {
            numbers
                .get(channel)
                .copied()
                .unwrap_or(f64::from(channel == 3))
        }))
    }
}

/// Draws only around one pixel of a target of this size, with nothing culled or tested.
pub fn confine(setup: &mut DrawSetup, pixel: [u32; 2], size: [u32; 2]) {
    rerun::untested(setup);
    setup.state.primitive.cull_mode = None;
    let [x, y] = pixel.map(|at| at.saturating_sub(1));
    setup.scissor = [x, y, (size[0] - x).min(3), (size[1] - y).min(3)];
}

/// The draws that have been probed, by their numbers in the log.
pub struct Probed {
    pub pixel: [u32; 2],
    pub part: Subresource,
    /// Not every adapter can.
    pub counts_primitives: bool,
    pub draws: Vec<(DrawAt, Arc<Program>, Coverage)>,
}

impl Probed {
    pub fn add_step(&mut self, rerun: &mut Rerun, step: usize, samples: u32) -> Result<()> {
        let subject = rerun.subject;
        if subject.draws_of(step).next().is_none() {
            return Ok(());
        }
        let mut copy = rerun.copy_to_scratch(step);
        for at in subject.draws_of(step) {
            let original = &subject.note(at).program;
            let is_plain = original.emulation.is_none()
                && original.recipe.options.points.is_none()
                && programs::has_vertex_stage(original);
            let coverage = Coverage {
                counts_primitives: self.counts_primitives && is_plain,
                has_samples: samples > 1,
            };
            let program = programs::with_fragment_probe(
                subject.revision.library(),
                original,
                FragmentStage::Any,
                &Probe::Fragments(coverage),
            )?;
            rerun.add_draw(
                &mut copy,
                at,
                &program,
                |_| [self.draws.len() as u32, 0, 0, 0],
                |setup| confine(setup, self.pixel, subject.target_size(step)),
            )?;
            self.draws.push((at, program, coverage));
        }
        rerun.finish(copy, false);
        Ok(())
    }

    /// In the order in which they are drawn. Also tells whether the log lacked room for some.
    pub fn read(&self, subject: &Subject, log: &[u32]) -> (Vec<Fragment>, bool) {
        let records = log[1..].chunks(WORDS as usize).take(log[0] as usize);
        let mut fragments: Vec<Fragment> = records
            .filter_map(|record| self.fragment(subject, record))
            .collect();
        fragments.sort_by_key(|Fragment { id, .. }| {
            let serial = if id.primitive == abi::UNKNOWN_PRIMITIVE {
                0
            } else {
                id.serial
            };
            // Points that are instances take a draw for each of the scene's instances, in order too.
            (id.at.step, id.at.draw, id.instance, id.primitive, serial)
        });
        (fragments, log[0] > MOST)
    }

    fn fragment(&self, subject: &Subject, record: &[u32]) -> Option<Fragment> {
        let &[draw, instance, primitive, serial, layer, ..] = record else {
            return None;
        };
        let (at, program, coverage) = self.draws.get(draw as usize)?;
        if subject::rendering(&subject.plan().steps[at.step])?
            .part
            .layers
            .start
            + layer
            != self.part.layer
            || record[COVERAGE] & !abi::SAMPLE_BITS != abi::pixel_bits(self.pixel)
        {
            return None;
        }
        let is_discarded = record[IS_DISCARDED] != 0;
        let mut words = record[OUTPUTS..].iter().copied();
        let layouts = programs::fragment_stage(program)?
            .legend
            .fragment_outputs
            .iter()
            .filter(|_| !is_discarded);
        Some(Fragment {
            id: FragmentId {
                at: *at,
                pixel: self.pixel,
                coverage: *coverage,
                instance,
                primitive,
                serial,
                sample_mask: record[COVERAGE] & abi::SAMPLE_BITS,
            },
            faces_front: record[FACES_FRONT] != 0,
            is_discarded,
            depth: [0, 1, 2].map(|index| f32::from_bits(record[DEPTH + index]).into()),
            outputs: layouts
                .map(|(role, layout)| (*role, layout.read(&mut words).numbers()))
                .collect(),
        })
    }
}
