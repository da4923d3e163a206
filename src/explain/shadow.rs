//! Draws the passes of one framebuffer again, tested as before, into an image of integers.

use super::rerun::{Rerun, StepCopy};
use super::subject::{self, Subject};
use crate::plan::{Attachment, Color, DrawSetup, ImageKind, SlotKind, SlotRef};
use crate::scene::Format;

pub struct Shadow {
    format: Format,
    /// As the last step left them. They have one sample a pixel.
    pub color: Option<SlotRef>,
    depth: Option<SlotRef>,
}

/// The steps up to `last` that draw to its framebuffer.
pub fn steps_until(subject: &Subject, last: usize) -> Vec<usize> {
    let plan = subject.plan();
    let target = |index: usize| {
        let first = subject::rendering(&plan.steps[index])?
            .attachments()
            .next()?;
        Some((
            subject::framebuffer(plan, &plan.steps[index]),
            plan.slots[first.slot.index].kind.image()?.size,
        ))
    };
    (0..=last)
        .filter(|index| target(*index).is_some() && target(*index) == target(last))
        .collect()
}

impl Shadow {
    pub fn new(format: wgpu::TextureFormat) -> Self {
        Self {
            format: Format::of(format),
            color: None,
            depth: None,
        }
    }

    /// A copy of a step that draws here. Give each of its draws [`Self::redirect`].
    pub fn copy(&mut self, rerun: &mut Rerun, index: usize) -> StepCopy {
        let (mut copy, plan) = (rerun.copy(index, false), rerun.subject.plan());
        let step = &plan.steps[index];
        let kind_of = |attachment: &Attachment| plan.slots[attachment.slot.index].kind.image();
        let Some((original, kind)) = subject::rendering(step)
            .and_then(|original| Some((original, original.attachments().find_map(kind_of)?)))
        else {
            return copy;
        };
        let kind = ImageKind {
            format: self.format,
            samples: 1,
            ..kind
        };
        let before = self.color.map(|slot| rerun.current(slot));
        let before =
            before.unwrap_or_else(|| rerun.builder.cleared("(shadow)", kind, Color::default(), 0));
        let slot = rerun.write(&mut copy, "(shadow)", SlotKind::Image(kind), Some(before));
        let is_cleared = original
            .attachments()
            .next()
            .is_some_and(|first| first.clear.is_some());
        let color = Attachment {
            slot,
            clear: is_cleared.then(Color::default),
            clear_stencil: None,
            resolve: None,
        };
        self.color = Some(slot);

        let depth = original
            .depth
            .as_ref()
            .zip(original.depth.as_ref().and_then(kind_of))
            .map(|(depth, kind)| {
                let real = step
                    .writes
                    .iter()
                    .find(|write| write.to.index == depth.slot.index)
                    .and_then(|write| write.from);
                let from = real.and(
                    self.depth
                        .map(|slot| rerun.current(slot))
                        .or(real.filter(|_| kind.samples == 1)),
                );
                let slot = rerun.write(
                    &mut copy,
                    "(shadow depth)",
                    SlotKind::Image(ImageKind { samples: 1, ..kind }),
                    from,
                );
                self.depth = Some(slot);
                let far = from.is_none().then_some(Color([1.0; 4]));
                Attachment {
                    slot,
                    clear: depth.clear.or(far),
                    clear_stencil: depth.clear_stencil.or(far.map(|_| 0)),
                    resolve: None,
                }
            });
        copy.attach(vec![color], depth);
        copy
    }

    pub fn redirect(&self, setup: &mut DrawSetup, write_mask: wgpu::ColorWrites) {
        setup.state.colors = vec![wgpu::ColorTargetState {
            format: self.format.gpu,
            blend: None,
            write_mask,
        }];
    }
}

/// Whether the draw leaves nothing of the colours that were there.
pub fn is_opaque(setup: &DrawSetup) -> bool {
    let replaces = |color: &wgpu::ColorTargetState| {
        color.blend.is_none() && color.write_mask.contains(wgpu::ColorWrites::COLOR)
    };
    !setup.state.colors.is_empty() && setup.state.colors.iter().all(replaces)
}
