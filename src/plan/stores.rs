//! What each attachment and buffer holds as the frame goes on, and the plan that this makes.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Carried;
use super::library::Library;
use super::steps::*;
use crate::diagnostic::{Place, Report, Result, listed};
use crate::hash::Digest;
use crate::limits::Limits;
use crate::scene::read::Named;
use crate::scene::{Buffer, Framebuffer, Scene, Size};

/// One attachment of one framebuffer.
#[derive(Clone)]
pub struct Target {
    /// `framebuffer.attachment`.
    pub name: String,
    pub kind: ImageKind,
    pub framebuffer: Arc<Framebuffer>,
}

#[derive(Clone, Copy)]
pub enum Content {
    /// Cleared, though no step has done it yet: the next to draw there will.
    Blank(Color, u32),
    /// As it is drawn to and as it is read, which differ where there are several samples.
    Written { drawn: SlotRef, readable: Option<SlotRef> },
}

impl Target {
    pub fn blank(&self) -> Content {
        let format = self.kind.format;
        Content::Blank(
            Color([u8::from(format.is_depth()).into(), 0.0, 0.0, u8::from(format.opaque).into()]),
            0,
        )
    }

    pub fn readable_kind(&self) -> ImageKind {
        ImageKind { samples: 1, ..self.kind }
    }
}

pub struct Stores<'a> {
    pub plan: Plan,
    /// The pass that is being planned.
    pub pass: (String, Place),
    pub framebuffers: Named<Vec<Target>>,
    pub buffers: Named<Arc<Buffer>>,
    pub contents: HashMap<String, Content>,
    /// Carried buffers that no shader has bound yet in this frame.
    pub unconfirmed: HashSet<String>,
    mipmapped: HashMap<usize, SlotRef>,
    pub library: &'a Library,
    pub limits: &'a Limits,
}

impl<'a> Stores<'a> {
    pub fn new(
        scene: &Scene,
        size: Size,
        carried: &Carried,
        library: &'a Library,
        limits: &'a Limits,
    ) -> Result<Self> {
        let mut stores = Self {
            plan: Plan::default(),
            pass: Default::default(),
            framebuffers: Named::new(),
            buffers: scene
                .buffers
                .iter()
                .map(|(name, buffer)| (name.clone(), Arc::new(buffer.clone())))
                .collect(),
            contents: HashMap::new(),
            unconfirmed: HashSet::new(),
            mipmapped: HashMap::new(),
            library,
            limits,
        };
        for (name, framebuffer) in &scene.framebuffers {
            stores.declare(name, framebuffer.clone(), size)?;
        }
        for (name, (kind, digest)) in carried {
            let fits = match kind {
                SlotKind::Image(image) => stores
                    .targets()
                    .any(|t| t.name == *name && t.kind == *image && t.framebuffer.persistent),
                SlotKind::Buffer(_) => {
                    stores.buffers.get(name).is_some_and(|b| b.persistent)
                        && stores.unconfirmed.insert(name.clone())
                }
            };
            if fits {
                let slot = stores.add_slot(name, kind.clone(), *digest);
                stores.plan.slots[slot.index].is_carried = true;
                stores
                    .contents
                    .insert(name.clone(), Content::Written { drawn: slot, readable: Some(slot) });
            }
        }
        Ok(stores)
    }

    /// `base` is the size that its `scale` multiplies.
    pub fn declare(&mut self, name: &str, framebuffer: Framebuffer, base: Size) -> Result<()> {
        let size = framebuffer.size_in(base);
        self.limits.check_size(size).map_err(|report| report.or_at(&framebuffer.place))?;
        let framebuffer = Arc::new(framebuffer);
        let target = |(attachment, format): &(String, _)| Target {
            name: format!("{name}.{attachment}"),
            kind: ImageKind { size, format: *format, samples: framebuffer.samples, levels: 1 },
            framebuffer: framebuffer.clone(),
        };
        let targets: Vec<Target> = framebuffer.attachments.iter().map(target).collect();
        for target in &targets {
            self.contents.remove(&target.name);
            if framebuffer.persistent {
                self.contents.insert(target.name.clone(), target.blank());
            }
        }
        self.framebuffers.insert(name.into(), targets);
        Ok(())
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        self.framebuffers.values().flatten()
    }

    /// `g.normal`; or `g`, which is its first attachment.
    pub fn target(&self, name: &str) -> Option<&Target> {
        let attachment = || {
            self.framebuffers
                .get(name.rsplit_once('.')?.0)?
                .iter()
                .find(|target| target.name == name)
        };
        self.framebuffers.get(name).and_then(|targets| targets.first()).or_else(attachment)
    }

    /// The names of all that can be read.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        let attachments = self.framebuffers.values().filter(|targets| targets.len() > 1).flatten();
        self.framebuffers
            .keys()
            .chain(attachments.map(|target| &target.name))
            .chain(self.buffers.keys())
    }

    pub fn add_slot(&mut self, name: &str, kind: SlotKind, digest: Digest) -> SlotRef {
        self.plan.slots.push(Slot {
            name: name.into(),
            kind,
            digest,
            is_carried: false,
            is_storage: false,
        });
        SlotRef { index: self.plan.slots.len() - 1, digest }
    }

    /// A slot for a step to write. Its digest is known once the step is.
    pub fn new_slot(&mut self, name: &str, kind: SlotKind) -> SlotRef {
        let digest = Digest::of(&kind);
        self.add_slot(name, kind, digest)
    }

    /// The slot as later steps name it.
    pub fn finished(&self, slot: SlotRef) -> SlotRef {
        SlotRef { digest: self.plan.slots[slot.index].digest, ..slot }
    }

    pub fn add_step(&mut self, work: Work, reads: Vec<SlotRef>, writes: Vec<Write>) {
        let digest = Digest::of(&(&work, &reads, &writes));
        for (index, write) in writes.iter().enumerate() {
            self.plan.slots[write.to.index].digest = Digest::of(&(digest, index));
        }
        let (name, place) = self.pass.clone();
        self.plan.steps.push(Step {
            name,
            place,
            is_implied: false,
            draws: 0,
            work,
            reads,
            writes,
        });
    }

    /// Adds a step that fills one new slot.
    pub fn derive(
        &mut self,
        name: &str,
        kind: SlotKind,
        work: impl FnOnce(SlotRef) -> Work,
        reads: Vec<SlotRef>,
    ) -> SlotRef {
        let to = self.new_slot(name, kind);
        self.add_step(work(to), reads, vec![Write { from: None, to }]);
        self.plan.steps.iter_mut().rev().take(1).for_each(|step| step.is_implied = true);
        self.finished(to)
    }

    pub fn cleared(&mut self, name: &str, kind: ImageKind, color: Color, stencil: u32) -> SlotRef {
        let work = |slot| {
            let attachment = Attachment {
                slot,
                clear: Some(color),
                clear_stencil: Some(stencil),
                resolve: None,
            };
            let (colors, depth) = if kind.format.is_depth() {
                (Vec::new(), Some(attachment))
            } else {
                (vec![attachment], None)
            };
            Work::Render { colors, depth, draws: Vec::new() }
        };
        self.derive(name, SlotKind::Image(kind), work, Vec::new())
    }

    /// What an attachment holds now, with one sample a pixel. None if nothing has written it.
    pub fn read(&mut self, target: &Target) -> Option<SlotRef> {
        let (drawn, readable) = match *self.contents.get(&target.name)? {
            Content::Written { readable: Some(slot), .. } => return Some(slot),
            Content::Written { drawn, readable: None } => (
                drawn,
                self.derive(
                    &target.name,
                    SlotKind::Image(target.readable_kind()),
                    |_| Work::ResolveDepth,
                    vec![drawn],
                ),
            ),
            Content::Blank(color, stencil) => {
                let slot = self.cleared(&target.name, target.readable_kind(), color, stencil);
                if target.kind.samples > 1 {
                    return Some(slot);
                }
                (slot, slot)
            }
        };
        self.contents
            .insert(target.name.clone(), Content::Written { drawn, readable: Some(readable) });
        Some(readable)
    }

    /// As [`Self::read`], with what nothing has written cleared.
    pub fn read_or_clear(&mut self, target: &Target) -> SlotRef {
        self.contents.entry(target.name.clone()).or_insert(target.blank());
        self.read(target).expect("it has content now")
    }

    pub fn with_mipmaps(&mut self, slot: SlotRef, target: &Target) -> SlotRef {
        if let Some(known) = self.mipmapped.get(&slot.index) {
            return *known;
        }
        let kind = ImageKind { levels: target.kind.size.mip_levels(), ..target.readable_kind() };
        let made = self.derive(&target.name, SlotKind::Image(kind), |_| Work::Mipmaps, vec![slot]);
        self.mipmapped.insert(slot.index, made);
        made
    }

    /// What is asked for by name: an attachment or a buffer.
    pub fn read_named(&mut self, name: &str) -> Result<SlotRef> {
        if let Some(target) = self.target(name).cloned() {
            return Ok(self.read_or_clear(&target));
        }
        self.buffer(name).map(|(slot, _)| slot).ok_or_else(|| {
            match self.buffers.contains_key(name) {
                true => {
                    Report::error(format!("no pass has used the buffer `{name}`")).hint(format!(
                        "those in use are {}",
                        listed(self.buffers.keys().filter(|other| self.buffer(other).is_some()))
                    ))
                }
                false => Place::Nowhere.unknown("buffer", name, self.names()),
            }
        })
    }

    pub fn finish(mut self) -> Plan {
        let images = self
            .targets()
            .filter(|target| target.framebuffer.persistent)
            .map(|target| &target.name);
        let persistent: Vec<&String> = images
            .chain(self.buffers.iter().filter(|(_, b)| b.persistent).map(|(name, _)| name))
            .collect();
        let written = |name: &&String| {
            if let Content::Written { drawn, .. } = self.contents.get(*name)? {
                Some(drawn.index)
            } else {
                None
            }
        };
        let kept = persistent.iter().filter_map(written).collect();
        // A slot is written in place where it can be, so all of one name need the same usage.
        let stored: HashSet<String> = self
            .plan
            .slots
            .iter()
            .filter(|slot| slot.is_storage)
            .map(|slot| slot.name.clone())
            .collect();
        self.plan.slots.iter_mut().for_each(|slot| slot.is_storage = stored.contains(&slot.name));
        Plan { kept, ..self.plan }
    }
}
