//! A pixel's history. The driver gives its fragments, and its real value after each step; `fates`
//! works out what lies between.

mod fates;
mod fragments;

pub use fragments::{FragmentId, confine};

use super::answer::Event;
use super::rerun::{ImagePiece, Rerun};
use super::subject::{self, Subject};
use crate::diagnostic::{Report, Result};
use crate::plan::{ImageKind, SlotRef, Subresource, Work};
use crate::shader::probe::abi;
use fates::Pixel;
use fragments::Probed;

#[derive(Default)]
pub struct History {
    /// Each with its fragment, if it has one.
    pub events: Vec<(Event, Option<FragmentId>)>,
    pub notes: Vec<String>,
}

/// One pixel of one attachment, up to and with some step.
pub struct Spot<'a> {
    pub name: &'a str,
    pub part: Subresource,
    pub pixel: [u32; 2],
    pub last_step: usize,
}

/// In the buffer that the frame was asked for.
pub fn of_wanted(subject: &Subject, pixel: [u32; 2]) -> Result<History> {
    let wanted = &subject.plan().slots[subject.plan().wanted.unwrap_or(0)];
    let Some(ImageKind { size, .. }) = wanted.kind.image() else {
        let report = Report::error(format!(
            "the storage buffer `{}` has no pixels",
            wanted.name
        ));
        return Err(report.hint("follow one `invocation` of its compute pass"));
    };
    size.check_pixel(pixel)?;
    match subject.last_step() {
        Some(last_step) => of(
            subject,
            &Spot {
                name: &wanted.name,
                part: subject.part,
                pixel,
                last_step,
            },
        ),
        None => Ok(History {
            notes: vec!["no pass of this frame writes the buffer".into()],
            ..History::default()
        }),
    }
}

pub fn of(subject: &Subject, spot: &Spot) -> Result<History> {
    attempt(subject, spot, true).or_else(|_| attempt(subject, spot, false))
}

/// A step that writes the attachment.
struct Writer {
    step: usize,
    kind: ImageKind,
    from: Option<SlotRef>,
    /// None where the adapter may be unable to read it.
    readable: Option<SlotRef>,
}

fn writers(subject: &Subject, spot: &Spot) -> Vec<Writer> {
    let plan = subject.plan();
    let writer = |(index, step): (usize, &crate::plan::Step)| {
        let is_named = |slot: SlotRef| plan.slots[slot.index].name == spot.name;
        let (write, rendering) = (
            step.writes.iter().find(|write| is_named(write.to))?,
            subject::rendering(step),
        );
        let attachment = rendering.and_then(|rendering| {
            Some((
                rendering,
                rendering
                    .attachments()
                    .find(|attachment| is_named(attachment.slot))?,
            ))
        });
        let written = plan.slots[write.to.index].kind.image();
        let (kind, readable) = match (attachment, written) {
            (Some((rendering, attachment)), Some(kind)) => {
                let reaches = rendering.part.layers.contains(&spot.part.layer)
                    && rendering.part.levels.contains(&spot.part.level);
                reaches.then_some((
                    kind,
                    if kind.samples == 1 {
                        Some(attachment.slot)
                    } else {
                        attachment.resolve
                    },
                ))?
            }
            // A shader stores to it.
            (None, Some(kind)) if matches!(step.work, Work::Render(_) | Work::Compute { .. }) => {
                (kind, Some(write.to))
            }
            _ => return None,
        };
        Some(Writer {
            step: index,
            kind,
            from: write.from,
            readable,
        })
    };
    plan.steps[..=spot.last_step]
        .iter()
        .enumerate()
        .filter_map(writer)
        .collect()
}

fn attempt(subject: &Subject, spot: &Spot, counts_primitives: bool) -> Result<History> {
    let (plan, writers) = (subject.plan(), writers(subject, spot));
    let Some(first) = writers.first() else {
        return Ok(History::default());
    };
    let mut rerun = Rerun::new(subject, fragments::LOG_WORDS);
    let mut probed = Probed {
        pixel: spot.pixel,
        part: spot.part,
        counts_primitives,
        draws: Vec::new(),
    };
    let read = |rerun: &mut Rerun, slot: Option<SlotRef>| {
        slot.map(|slot| rerun.read_pixel(rerun.current(slot), spot.part, spot.pixel))
            .transpose()
    };
    let is_readable = |slot: &SlotRef| {
        plan.slots[slot.index]
            .kind
            .image()
            .is_some_and(|kind| kind.samples == 1)
    };

    // What a persistent framebuffer begins with.
    let first_color = read(&mut rerun, first.from.filter(is_readable))?;
    let depth_writes = writers.iter().filter_map(|writer| {
        let step = &plan.steps[writer.step];
        let depth = subject::rendering(step)?.depth.as_ref()?;
        step.writes
            .iter()
            .find(|write| write.to.index == depth.slot.index)
    });
    let first_depth = read(
        &mut rerun,
        depth_writes
            .take(1)
            .find_map(|write| write.from)
            .filter(is_readable),
    )?;

    // Each step runs again, and is read before the next draws over it.
    let mut reals = Vec::new();
    let mut later = writers.iter().peekable();
    for step in 0..=spot.last_step {
        let writer = later.next_if(|writer| writer.step == step);
        let is_attached = |rendering: &crate::plan::Rendering| {
            rendering.part.levels.start == spot.part.level
                && rendering
                    .attachments()
                    .any(|attachment| plan.slots[attachment.slot.index].name == spot.name)
        };
        if let Some(writer) =
            writer.filter(|_| subject::rendering(&plan.steps[step]).is_some_and(is_attached))
        {
            probed.add_step(&mut rerun, step, writer.kind.samples)?;
        }
        rerun.repeat(step)?;
        if let Some(writer) = writer {
            reals.push(read(&mut rerun, writer.readable)?);
        }
    }
    let log = rerun.read_log();
    let readout = rerun.run()?;

    let value = |piece: &Option<ImagePiece>| {
        let picture = readout.picture(piece.as_ref()?);
        Some([0, 1, 2, 3].map(|channel| {
            if channel < picture.channels {
                picture.value(0, channel)
            } else {
                f64::from(channel == 3)
            }
        }))
    };
    let (fragments, is_cut) = probed.read(subject, &readout.words(&log));
    let most_samples = writers
        .iter()
        .map(|writer| writer.kind.samples)
        .max()
        .unwrap_or(1);
    let mut pixel = Pixel::new(
        subject,
        spot.name,
        most_samples,
        value(&first_color),
        value(&first_depth),
    );
    for (writer, real) in writers.iter().zip(&reals) {
        let of_step: Vec<_> = fragments
            .iter()
            .filter(|fragment| fragment.id.at.step == writer.step)
            .collect();
        pixel.follow_step(writer.step, writer.kind.format, &of_step, value(real));
    }
    let mut history = pixel.history;
    if is_cut {
        history.notes = vec![format!(
            "the history is cut at {} fragments",
            abi::fragments::MOST
        )];
    }
    Ok(history)
}
