//! Runs steps of the frame again, changed, and reads back what they leave.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::subject::{DrawAt, Subject};
use crate::diagnostic::{Report, Result};
use crate::hash::Digest;
use crate::picture::Picture;
use crate::plan::*;
use crate::planner::{PassAccess, PlanBuilder};
use crate::scene::Size;
use crate::shader::Program;
use crate::shader::probe::abi;

pub type Arguments = [u32; abi::ARGUMENT_WORDS];

/// The frame's plan, with steps added after its own. Only those that are needed will run.
pub struct Rerun<'a> {
    pub subject: &'a Subject<'a>,
    pub builder: PlanBuilder,
    /// The slots that later copies read in the place of the frame's own.
    replaced: HashMap<usize, SlotRef>,
    setups: HashMap<Digest, SetupRef>,
    /// What the probes have logged so far.
    log: Option<SlotRef>,
    pieces: Vec<SlotRef>,
    piece_bytes: usize,
}

/// A copy of one step, with slots of its own to write.
pub struct StepCopy {
    step: usize,
    /// A rendering has no draws until they are added.
    pub work: Work,
    pub access: PassAccess,
    /// By the slot that the original writes.
    outputs: HashMap<usize, SlotRef>,
    log: Option<SlotRef>,
}

/// Where something is in a [`Readout`].
#[derive(Clone)]
pub struct Piece(Range<usize>);

#[derive(Clone)]
pub struct ImagePiece {
    piece: Piece,
    kind: ImageKind,
    layout: TexelLayout,
}

pub struct Readout(Bytes);

impl<'a> Rerun<'a> {
    pub fn new(subject: &'a Subject<'a>, log_words: u32) -> Self {
        let frame = subject.frame;
        let without_notes = PlannedFrame {
            plan: frame.plan.clone(),
            assets: frame.assets.clone(),
            places: frame.places.clone(),
            notes: Vec::new(),
        };
        let mut rerun = Self {
            subject,
            builder: PlanBuilder::resume(without_notes),
            replaced: HashMap::new(),
            setups: HashMap::new(),
            log: None,
            pieces: Vec::new(),
            piece_bytes: 0,
        };
        rerun
            .builder
            .begin_pass("(explain)", &frame.place_of_last_step());
        rerun.log = (log_words > 0).then(|| rerun.zeros(u64::from(log_words) * 4));
        rerun
    }

    fn zeros(&mut self, bytes: u64) -> SlotRef {
        self.builder.derive(
            abi::LOG,
            SlotKind::Buffer(BufferKind::of_bytes(bytes)),
            None,
            |_| Work::Fill(None),
        )
    }

    /// The slot, or the one that has taken its place.
    pub fn current(&self, slot: SlotRef) -> SlotRef {
        let replacement = self.replaced.get(&slot.index).copied();
        self.builder.written(replacement.unwrap_or(slot))
    }

    /// Lets a copy go on from a slot, or with none make it afresh.
    pub fn write(
        &mut self,
        copy: &mut StepCopy,
        name: &str,
        kind: SlotKind,
        from: Option<SlotRef>,
    ) -> SlotRef {
        let digest = Digest::of(&(&kind, copy.access.writes.len()));
        let to = self.builder.add_slot(name, kind, digest);
        copy.access.writes.push(Write { from, to });
        to
    }

    /// With `attaches` false, it has no attachments until it is given some.
    pub fn copy(&mut self, index: usize, attaches: bool) -> StepCopy {
        let (plan, frame) = (self.subject.plan(), self.subject.frame);
        let step = &plan.steps[index];
        self.builder
            .begin_pass(&step.pass, &frame.place_of_step(index));
        let mut work = step.work.clone();
        let mut left_out = Vec::new();
        if let Work::Render(rendering) = &mut work {
            rendering.draws.clear();
            if !attaches {
                let attachments = rendering.colors.drain(..).chain(rendering.depth.take());
                left_out = attachments
                    .flat_map(|attachment| [Some(attachment.slot), attachment.resolve])
                    .flatten()
                    .map(|slot| slot.index)
                    .collect();
            }
        }
        let reads = step.reads.iter().map(|slot| self.current(*slot)).collect();
        let mut copy = StepCopy {
            step: index,
            work: Work::Mipmaps,
            access: PassAccess {
                reads,
                writes: Vec::new(),
            },
            outputs: HashMap::new(),
            log: None,
        };
        for write in step
            .writes
            .iter()
            .filter(|write| !left_out.contains(&write.to.index))
        {
            let (Slot { name, kind, .. }, from) = (
                &plan.slots[write.to.index],
                write.from.map(|from| self.current(from)),
            );
            let to = self.write(&mut copy, name, kind.clone(), from);
            copy.outputs.insert(write.to.index, to);
        }
        let slots: Vec<&mut SlotRef> = match &mut work {
            Work::Render(Rendering {
                colors,
                depth,
                captures,
                ..
            }) => {
                let attachments = colors.iter_mut().chain(depth);
                attachments
                    .flat_map(|Attachment { slot, resolve, .. }| resolve.iter_mut().chain([slot]))
                    .chain(captures)
                    .collect()
            }
            Work::Compute { program, .. } => program.slots_mut().collect(),
            _ => Vec::new(),
        };
        slots
            .into_iter()
            .for_each(|slot| *slot = self.slot_in(&copy, *slot));
        StepCopy { work, ..copy }
    }

    /// A copy whose attachments are of the same kinds, hold anything, and are never read.
    pub fn copy_to_scratch(&mut self, index: usize) -> StepCopy {
        let mut copy = self.copy(index, false);
        let plan = self.subject.plan();
        let Some(original) = super::subject::rendering(&plan.steps[index]) else {
            return copy;
        };
        let mut scratch = |attachment: &Attachment| {
            let slot = self.write(
                &mut copy,
                "(scratch)",
                plan.slots[attachment.slot.index].kind.clone(),
                None,
            );
            Attachment {
                slot,
                clear: None,
                clear_stencil: None,
                resolve: None,
            }
        };
        let (colors, depth) = (
            original.colors.iter().map(&mut scratch).collect(),
            original.depth.as_ref().map(&mut scratch),
        );
        copy.attach(colors, depth);
        copy
    }

    fn slot_in(&self, copy: &StepCopy, slot: SlotRef) -> SlotRef {
        copy.outputs
            .get(&slot.index)
            .copied()
            .unwrap_or_else(|| self.current(slot))
    }

    /// `arguments` are those of the probe of each stage, by its index.
    pub fn add_draw(
        &mut self,
        copy: &mut StepCopy,
        at: DrawAt,
        program: &Arc<Program>,
        arguments: impl Fn(usize) -> Arguments,
        change: impl FnOnce(&mut DrawSetup),
    ) -> Result<()> {
        let mut draw = self.subject.draw(at).clone();
        let mut setup = self.subject.plan().setup(&draw).clone();
        setup
            .slots_mut()
            .for_each(|slot| *slot = self.slot_in(copy, *slot));
        let original = &self.subject.note(at).program;
        self.rebind(
            copy,
            (&mut setup.program, &mut draw.blocks),
            original,
            program,
            arguments,
        )?;
        change(&mut setup);
        // Slots with one digest may still be two.
        let slots: Vec<usize> = setup.slots_mut().map(|slot| slot.index).collect();
        draw.setup = *self
            .setups
            .entry(Digest::of(&(&setup, slots)))
            .or_insert_with(|| self.builder.add_setup(setup));
        if let Work::Render(rendering) = &mut copy.work {
            rendering.draws.push(draw);
        }
        Ok(())
    }

    /// Gives the copy of a compute step another program.
    pub fn set_program(
        &mut self,
        copy: &mut StepCopy,
        probed: &Arc<Program>,
        arguments: Arguments,
    ) -> Result<()> {
        let mut work = copy.work.clone();
        if let (
            Work::Compute {
                program, blocks, ..
            },
            Some(note),
        ) = (&mut work, self.subject.dispatch(copy.step))
        {
            self.rebind(copy, (program, blocks), &note.program, probed, |_| {
                arguments
            })?;
        }
        copy.work = work;
        Ok(())
    }

    /// A probed program takes some of what the original does, and the probes' own.
    fn rebind(
        &mut self,
        copy: &mut StepCopy,
        (bound, blocks): (&mut BoundProgram, &mut Vec<BlockRef>),
        original: &Program,
        probed: &Arc<Program>,
        arguments: impl Fn(usize) -> Arguments,
    ) -> Result<()> {
        if probed.digest == original.digest {
            return Ok(());
        }
        let unused = |name: &str| {
            Report::error(format!(
                "{} never uses `{name}`, so that has no value",
                original.name
            ))
            .hint("choose a variable that the shader reads")
        };
        let (old, new) = (&original.reflection, &probed.reflection);
        let mut bindings = Vec::new();
        for resource in &new.resources {
            let identity = |resource: &crate::shader::Resource| {
                (
                    resource.names.clone(),
                    resource.unit,
                    resource.role,
                    resource.is_sampler(),
                )
            };
            bindings.push(
                match old
                    .resources
                    .iter()
                    .position(|other| identity(other) == identity(resource))
                {
                    Some(index) => bound.bindings[index].clone(),
                    None if resource.name() == abi::LOG => Binding::Slot(self.log_of(copy)?),
                    None => return Err(unused(resource.name())),
                },
            );
        }
        let (mut new_blocks, mut feeds) = (Vec::new(), Vec::new());
        for index in 0..new.blocks.len() {
            let (name, unit) = new.first_uniform(index);
            new_blocks.push(
                match (0..old.blocks.len()).find(|other| old.first_uniform(*other) == (name, unit))
                {
                    Some(other) => {
                        feeds.extend(bound.feeds.iter().filter(|feed| feed.block == other).map(
                            |feed| Feed {
                                block: index,
                                ..*feed
                            },
                        ));
                        blocks[other]
                    }
                    None if name == abi::ARGUMENTS => self
                        .builder
                        .uniforms
                        .add_block(bytemuck::cast_slice(&arguments(unit))),
                    None => return Err(unused(name)),
                },
            );
        }
        let id = self.builder.add_asset(Asset::Program(probed.clone()));
        (*bound, *blocks) = (
            BoundProgram {
                id,
                bindings,
                feeds,
            },
            new_blocks,
        );
        Ok(())
    }

    fn log_of(&mut self, copy: &mut StepCopy) -> Result<SlotRef> {
        let before = self
            .log
            .ok_or_else(|| Report::error("internal error: a probe has no log"))?;
        if copy.log.is_none() {
            copy.log = Some(self.write(
                copy,
                abi::LOG,
                self.builder.slot(before).kind.clone(),
                Some(before),
            ));
        }
        Ok(copy.log.unwrap_or(before))
    }

    /// Counts what each run of a copy's draws leaves. Read the slot once the copy is finished.
    pub fn count_samples(&mut self, copy: &mut StepCopy, starts: Vec<usize>) -> Option<SlotRef> {
        let layers = match &copy.work {
            Work::Render(rendering)
                if !starts.is_empty() && starts.len() <= SampleCounts::MOST_RUNS =>
            {
                rendering.part.layers.len()
            }
            _ => return None,
        };
        let zeros = self.zeros(SampleCounts::layer_bytes(starts.len()) * layers as u64);
        let buffer = self.write(
            copy,
            abi::LOG,
            self.builder.slot(zeros).kind.clone(),
            Some(zeros),
        );
        if let Work::Render(rendering) = &mut copy.work {
            rendering.sample_counts = Some(SampleCounts { buffer, starts });
        }
        Some(buffer)
    }

    /// With `replaces`, later copies read what it wrote.
    pub fn finish(&mut self, copy: StepCopy, replaces: bool) {
        self.builder.add_step(copy.work, copy.access);
        self.log = copy.log.or(self.log).map(|log| self.builder.written(log));
        if replaces {
            self.replaced.extend(copy.outputs);
        }
    }

    /// Runs a step again as it is, here among the new ones.
    pub fn repeat(&mut self, step: usize) -> Result<()> {
        let mut copy = self.copy(step, true);
        for at in self.subject.draws_of(step) {
            self.add_draw(
                &mut copy,
                at,
                &self.subject.note(at).program,
                |_| Arguments::default(),
                |_| {},
            )?;
        }
        self.finish(copy, true);
        Ok(())
    }

    pub fn read(&mut self, buffer: SlotRef) -> Piece {
        let start = self.piece_bytes;
        self.piece_bytes += self.builder.slot(buffer).kind.bytes() as usize;
        self.pieces.push(self.builder.written(buffer));
        Piece(start..self.piece_bytes)
    }

    /// As the steps so far leave it.
    pub fn read_log(&mut self) -> Piece {
        match self.log {
            Some(log) => self.read(log),
            None => Piece(0..0),
        }
    }

    /// One layer and level as an image that can be copied to a buffer.
    fn flat(&mut self, slot: SlotRef, part: Subresource) -> Result<(SlotRef, ImageKind)> {
        let slot = self.builder.written(slot);
        let whole = self
            .builder
            .slot(slot)
            .kind
            .image()
            .ok_or_else(|| Report::error("internal error: a buffer has no pixels"))?;
        let kind = ImageKind::flat(whole.size.mip(part.level), whole.as_read_back().format);
        if kind == whole {
            return Ok((slot, kind));
        }
        Ok((
            self.builder
                .derive("(part)", SlotKind::Image(kind), Some(slot), |_| {
                    Work::Extract(part)
                }),
            kind,
        ))
    }

    pub fn read_pixel(
        &mut self,
        slot: SlotRef,
        part: Subresource,
        at: [u32; 2],
    ) -> Result<ImagePiece> {
        const LARGEST_TEXEL: u64 = 16;
        let (image, kind) = self.flat(slot, part)?;
        let texel = self.builder.derive(
            "(pixel)",
            SlotKind::Buffer(BufferKind::of_bytes(LARGEST_TEXEL)),
            Some(image),
            |_| Work::Texel(at),
        );
        Ok(ImagePiece {
            piece: self.read(texel),
            kind: ImageKind::flat(Size::new(1, 1), kind.format),
            layout: TexelLayout::Tight,
        })
    }

    pub fn read_image(&mut self, slot: SlotRef, part: Subresource) -> Result<ImagePiece> {
        let ((image, kind), layout) = (self.flat(slot, part)?, TexelLayout::Described);
        let buffer = SlotKind::Buffer(BufferKind::of_bytes(layout.bytes(kind)));
        let texels = self
            .builder
            .derive("(texels)", buffer, Some(image), |_| Work::Texels(layout));
        Ok(ImagePiece {
            piece: self.read(texels),
            kind,
            layout,
        })
    }

    pub fn run(mut self) -> Result<Readout> {
        if self.pieces.is_empty() {
            return Ok(Readout(Bytes::new()));
        }
        let to = self.builder.unwritten_slot(
            "(readout)",
            SlotKind::Buffer(BufferKind::of_bytes(self.piece_bytes as u64)),
        );
        self.builder.add_step(
            Work::Concatenate,
            PassAccess {
                reads: self.pieces,
                writes: vec![Write { from: None, to }],
            },
        );
        Ok(Readout(
            (self.subject.render)(self.builder.finish(to, Vec::new()))?.bytes,
        ))
    }
}

impl StepCopy {
    pub fn attach(&mut self, colors: Vec<Attachment>, depth: Option<Attachment>) {
        if let Work::Render(rendering) = &mut self.work {
            (rendering.colors, rendering.depth) = (colors, depth);
        }
    }
}

impl Readout {
    pub fn words(&self, piece: &Piece) -> Vec<u32> {
        self.0[piece.0.clone()]
            .as_chunks()
            .0
            .iter()
            .map(|word| u32::from_le_bytes(*word))
            .collect()
    }

    /// Whether each run left a sample in some layer.
    pub fn runs_with_samples(&self, piece: &Piece, runs: usize) -> Vec<bool> {
        let layers = self.0[piece.0.clone()].chunks(SampleCounts::layer_bytes(runs) as usize);
        (0..runs)
            .map(|run| {
                layers
                    .clone()
                    .any(|counts| counts[run * 8..][..8] != [0; 8])
            })
            .collect()
    }

    pub fn picture(
        &self,
        ImagePiece {
            piece,
            kind,
            layout,
        }: &ImagePiece,
    ) -> Picture {
        let (stride, row_bytes) = (
            layout.row_bytes(*kind) as usize,
            TexelLayout::Tight.row_bytes(*kind) as usize,
        );
        let start = piece.0.start + layout.first_byte() as usize;
        let padded = self
            .0
            .slice(start..start + stride * kind.size.height as usize);
        let texels = if stride == row_bytes {
            padded
        } else {
            padded
                .chunks(stride)
                .map(|row| &row[..row_bytes])
                .collect::<Vec<_>>()
                .concat()
                .into()
        };
        Picture::unpack(kind.size, kind.format, texels)
    }
}

/// Lets every fragment of a draw run, and none change its target. Its depth keeps its bias.
pub fn untested(setup: &mut DrawSetup) {
    for color in &mut setup.state.colors {
        (color.blend, color.write_mask) = (None, wgpu::ColorWrites::empty());
    }
    if let Some(depth) = &mut setup.state.depth {
        depth.depth_write_enabled = Some(false);
        depth.depth_compare = Some(wgpu::CompareFunction::Always);
        depth.stencil = Default::default();
    }
}
