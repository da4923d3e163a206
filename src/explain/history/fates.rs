//! Follows one pixel through the steps that write it, fragment by fragment.

use serde_json::{Value as Json, json};
use wgpu::Face;

use super::History;
use super::fragments::Fragment;
use crate::diagnostic::Place;
use crate::explain::answer::{self, Event, Outcome};
use crate::explain::merger::{self, Rgba, Sample, Source};
use crate::explain::programs;
use crate::explain::subject::{self, Subject};
use crate::plan::{DrawNote, DrawSetup, Rendering};
use crate::scene::Format;
use crate::shader::probe::{OutputRole, abi};

pub struct Pixel<'a> {
    subject: &'a Subject<'a>,
    name: &'a str,
    samples: Vec<Sample>,
    /// Of the attachment, in the step at hand.
    format: Format,
    /// Nothing is known of it before its first clear.
    is_known: bool,
    pub history: History,
}

impl<'a> Pixel<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        name: &'a str,
        samples: u32,
        color: Option<Rgba>,
        depth: Option<Rgba>,
    ) -> Self {
        let sample = Sample {
            color: color.unwrap_or_default(),
            depth: depth.map_or(1.0, |depth| depth[0]),
            stencil: 0,
        };
        Self {
            subject,
            name,
            samples: vec![sample; samples as usize],
            format: Format::RGBA8,
            is_known: color.is_some(),
            history: History::default(),
        }
    }

    fn value(&self) -> Rgba {
        if self.format.is_depth() {
            [self.samples[0].depth, 0.0, 0.0, 1.0]
        } else {
            merger::resolved(self.format.gpu, &self.samples)
        }
    }

    fn listed(&self, values: &[f64]) -> Vec<Json> {
        values
            .iter()
            .map(|value| {
                if self.format.is_integer() {
                    json!(*value as i64)
                } else {
                    answer::float(*value as f32)
                }
            })
            .collect()
    }

    fn shown(&self, value: Rgba) -> Option<Vec<Json>> {
        Some(self.listed(&value[..self.format.channels()]))
    }

    /// With the pixel as it is now for its `before`.
    fn event(&self, step: usize, place: &Place, outcome: Outcome) -> Event {
        let (file, line) = subject::located(place);
        Event {
            pass: self.subject.plan().steps[step].pass.clone(),
            draw: None,
            part: None,
            instance: None,
            primitive: None,
            outcome,
            output: None,
            before: self.shown(self.value()).filter(|_| self.is_known),
            after: None,
            depth: None,
            depth_before: None,
            samples: None,
            file,
            line,
        }
    }

    /// `real` is what the driver left.
    pub fn follow_step(
        &mut self,
        step: usize,
        format: Format,
        fragments: &[&Fragment],
        real: Option<Rgba>,
    ) {
        self.format = format;
        let (plan, first_event) = (self.subject.plan(), self.history.events.len());
        let rendering = subject::rendering(&plan.steps[step]);
        let index = rendering.and_then(|rendering| {
            rendering
                .attachments()
                .position(|attachment| plan.slots[attachment.slot.index].name == self.name)
        });
        if let Some((rendering, index)) = rendering.zip(index) {
            self.clear(step, rendering, index);
            // With several samples, a primitive may be shaded once for each.
            let is_same = |a: &&Fragment, b: &&Fragment| {
                let key = |fragment: &Fragment| {
                    (
                        fragment.id.at,
                        fragment.id.instance,
                        fragment.id.primitive,
                        fragment.id.serial,
                    )
                };
                key(a) == key(b) && a.id.sample_mask & b.id.sample_mask == 0
            };
            fragments
                .chunk_by(is_same)
                .for_each(|of_primitive| self.draw(of_primitive, index));
        }
        let Some(real) = real else { return };
        let (expected, channels) = (self.value(), format.channels());
        let differs = |slack: f64| {
            let is_near = |(a, b): (&f64, &f64)| {
                a == b || (a - b).abs() <= slack * a.abs().max(1.0) || (a.is_nan() && b.is_nan())
            };
            !expected[..channels].iter().zip(&real).all(is_near)
        };
        if index.is_none() && differs(0.0) {
            let event = self.event(
                step,
                &self.subject.frame.place_of_step(step),
                Outcome::Written,
            );
            self.history.events.push((event, None));
        } else if differs(0.04) {
            let pass = &plan.steps[step].pass;
            let [expected, real] =
                [expected, real].map(|value| answer::short(&json!(self.shown(value))));
            self.history.notes.push(format!(
                "the pass `{pass}` left {real}, where its fragments should give {expected}"
            ));
        }
        let (after, events) = (self.shown(real), &mut self.history.events[first_event..]);
        let last_change = events
            .iter()
            .rposition(|(event, _)| matches!(event.outcome, Outcome::Written | Outcome::Cleared));
        for (index, (event, _)) in events
            .iter_mut()
            .enumerate()
            .skip(last_change.unwrap_or(usize::MAX))
        {
            if Some(index) != last_change {
                event.before.clone_from(&after);
            }
            event.after.clone_from(&after);
        }
        self.is_known = true;
        let is_even = self
            .samples
            .iter()
            .all(|sample| sample.color == self.samples[0].color);
        if is_even && !format.is_depth() {
            self.samples
                .iter_mut()
                .for_each(|sample| sample.color = real);
        }
    }

    fn clear(&mut self, step: usize, rendering: &Rendering, index: usize) {
        let mut event = self.event(
            step,
            &self.subject.frame.place_of_step(step),
            Outcome::Cleared,
        );
        let depth = rendering.depth.as_ref().and_then(|depth| {
            Some((
                depth,
                self.subject.plan().slots[depth.slot.index].kind.image()?,
            ))
        });
        for sample in &mut self.samples {
            if let Some((depth, kind)) = depth {
                sample.depth = depth.clear.map_or(sample.depth, |clear| {
                    merger::stored_depth(kind.format.gpu, clear.0[0])
                });
                sample.stencil = depth.clear_stencil.unwrap_or(sample.stencil);
            }
            if let Some(clear) = rendering.colors.get(index).and_then(|color| color.clear) {
                sample.color = merger::stored_color(self.format.gpu, clear.0);
            }
        }
        if let Some(clear) = rendering
            .attachments()
            .nth(index)
            .and_then(|attachment| attachment.clear)
        {
            (event.output, event.after, self.is_known) =
                (self.shown(clear.0), self.shown(self.value()), true);
            // What a frame begins with is undefined, and nothing can read it.
            event.before = event.before.or(self.shown([0.0; 4]));
            self.history.events.push((event, None));
        }
    }

    /// The fragments of one primitive. `index` is that of the attachment.
    fn draw(&mut self, fragments: &[&Fragment], index: usize) {
        let id = &fragments[0].id;
        let (note, setup) = (
            self.subject.note(id.at),
            self.subject.plan().setup(self.subject.draw(id.at)),
        );
        let mut event = self.event(id.at.step, &note.place, Outcome::Culled);
        let depths_before: Vec<f64> = self.samples.iter().map(|sample| sample.depth).collect();
        let mut fates = Vec::new();
        for fragment in fragments {
            for sample in
                (0..self.samples.len()).filter(|sample| fragment.id.sample_mask >> sample & 1 == 1)
            {
                fates.push((
                    self.merge(fragment, (note, setup), sample, index),
                    sample,
                    *fragment,
                ));
            }
        }
        let written = fates
            .iter()
            .find(|((outcome, _), ..)| *outcome == Outcome::Written);
        let Some(&((outcome, depth), sample, fragment)) = written.or(fates.first()) else {
            return;
        };
        let output = if self.format.is_depth() {
            Some(vec![depth])
        } else {
            fragment
                .output(OutputRole::Color(index as u32))
                .map(<[f64]>::to_vec)
        };
        let covers = !programs::has_vertex_stage(&note.program);
        event = Event {
            draw: Some(note.number),
            part: Some(note.part),
            instance: Some(id.instance),
            primitive: if covers {
                Some(0)
            } else {
                Some(id.primitive).filter(|primitive| *primitive != abi::UNKNOWN_PRIMITIVE)
            },
            outcome,
            output: output.map(|output| self.listed(&output)),
            after: self.shown(self.value()),
            depth: setup.state.depth.as_ref().map(|_| depth as f32),
            depth_before: setup
                .state
                .depth
                .as_ref()
                .map(|_| depths_before[sample] as f32),
            samples: (self.samples.len() > 1).then(|| {
                fates
                    .iter()
                    .filter(|((other, _), ..)| *other == outcome)
                    .count() as u32
            }),
            ..event
        };
        self.history.events.push((event, Some(fragment.id.clone())));
    }

    /// The fate of one sample of a fragment, and its depth there.
    fn merge(
        &mut self,
        fragment: &Fragment,
        (note, setup): (&DrawNote, &DrawSetup),
        sample: usize,
        index: usize,
    ) -> (Outcome, f64) {
        let ([centre, across, down], [x, y]) = (
            fragment.depth,
            merger::sample_offset(sample, self.samples.len()),
        );
        let depth = fragment
            .output(OutputRole::Depth)
            .map_or(centre + x * across + y * down, |written| written[0]);
        let depth = depth
            .max(setup.depth_range[0].0.into())
            .min(setup.depth_range[1].0.into());
        let is_in_scissor = (0..2).all(|axis| {
            (setup.scissor[axis]..setup.scissor[axis] + setup.scissor[axis + 2])
                .contains(&fragment.id.pixel[axis])
        });
        let is_masked_out = fragment
            .output(OutputRole::SampleMask)
            .is_some_and(|mask| self.samples.len() > 1 && mask[0] as i64 >> sample & 1 == 0);
        let sample = &mut self.samples[sample];
        let outcome = match &setup.state.depth {
            _ if setup.state.primitive.cull_mode
                == Some(if fragment.faces_front {
                    Face::Front
                } else {
                    Face::Back
                }) =>
            {
                Outcome::Culled
            }
            _ if !is_in_scissor => Outcome::Scissored,
            _ if fragment.is_discarded || is_masked_out => Outcome::Discarded,
            Some(state) => merger::test(
                state,
                setup.stencil_reference,
                fragment.faces_front,
                depth,
                sample,
            ),
            None => Outcome::Written,
        };
        if let (Outcome::Written, Some(target), Some(color)) = (
            outcome,
            setup.state.colors.get(index),
            fragment.color(OutputRole::Color(index as u32)),
        ) {
            let source = Source {
                color: scaled(color, note, index),
                second: fragment.color(OutputRole::SecondSource).unwrap_or_default(),
                constant: setup.blend_constant.0,
            };
            sample.color = merger::blend(target, source, sample.color);
        }
        (outcome, depth)
    }
}

/// A constant factor that the shader's entry point applies, where the adapter cannot.
fn scaled(mut color: Rgba, note: &DrawNote, index: usize) -> Rgba {
    for scale in note
        .program
        .recipe
        .options
        .source_scales
        .iter()
        .filter(|scale| scale.location as usize == index)
    {
        for (channel, value) in color[..3].iter_mut().enumerate() {
            let clamp = |number: f64| {
                if scale.clamps {
                    number.clamp(0.0, 1.0)
                } else {
                    number
                }
            };
            let factor = clamp(note.blend_constant[if scale.by_alpha { 3 } else { channel }]);
            *value = clamp(*value)
                * if scale.one_minus {
                    1.0 - factor
                } else {
                    factor
                };
        }
    }
    color
}
