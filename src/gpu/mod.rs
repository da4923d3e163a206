//! Runs plans on a wgpu device. It knows no scene, script or effect.

mod adapter;
mod bind;
mod blit;
mod encode;
mod pipelines;
mod pool;
mod process;
mod readback;
mod reuse;
mod support;
mod uploads;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use adapter::{AdapterChoice, AdapterInfo, Gpu};
pub use process::prepare_environment;
pub use readback::Readback;

use crate::diagnostic::{Report, Result};
use crate::hash::Digest;
use crate::plan::{Carried, Plan, Slot, SlotKind};
use pool::{Held, Pool};

/// The persistent resources as one frame left them. Nothing ever changes them, so a clone is a
/// checkpoint.
#[derive(Clone, Default)]
pub struct State(BTreeMap<String, (SlotKind, Digest, Held)>);

impl State {
    pub fn carried(&self) -> Carried {
        self.0
            .iter()
            .map(|(name, (kind, digest, _))| (name.clone(), (kind.clone(), *digest)))
            .collect()
    }

    pub fn bytes(&self) -> u64 {
        self.0.values().map(|(kind, ..)| kind.bytes()).sum()
    }
}

pub struct Job<'a> {
    /// Culled.
    pub plan: &'a Plan,
    pub state: &'a State,
    /// Plans of one owner resemble each other: what one rendered is kept for the next.
    pub owner: Digest,
    /// Runs every step by itself, and times it.
    pub is_timed: bool,
}

pub struct Submitted {
    pub state: State,
    pub readback: Readback,
    /// How many steps ran; the others were reused.
    pub steps: usize,
    pub timings: Vec<(String, Duration)>,
}

pub struct Engine {
    pub gpu: Arc<Gpu>,
    pool: Pool,
    uploads: uploads::Uploads,
    pipelines: pipelines::Pipelines,
    groups: bind::Groups,
    blitter: blit::Blitter,
    reuse: reuse::Reuse,
}

impl Engine {
    pub fn new(gpu: Gpu) -> Self {
        let gpu = Arc::new(gpu);
        Self {
            pool: Pool::new(&gpu),
            uploads: uploads::Uploads::new(&gpu),
            pipelines: pipelines::Pipelines::new(&gpu),
            groups: bind::Groups::new(&gpu),
            blitter: blit::Blitter::new(&gpu),
            reuse: reuse::Reuse::new(&gpu),
            gpu,
        }
    }

    /// How many bytes of finished passes to keep for later frames.
    pub fn set_reuse_budget(&mut self, bytes: u64) {
        self.reuse.budget = bytes;
    }

    /// The memory of all its textures and buffers.
    pub fn bytes(&self) -> u64 {
        self.pool.bytes() + self.uploads.bytes()
    }

    /// Checks that the adapter can run a plan, and builds its pipelines.
    pub fn prepare(&mut self, plan: &Plan) -> Result<()> {
        support::check(&self.gpu, plan)?;
        plan.steps.iter().try_for_each(|step| self.pipelines.of_step(plan, step).map(drop))
    }

    /// Starts a frame. It has ended once its [`Readback`] has.
    pub fn submit(&mut self, job: &Job) -> Result<Submitted> {
        let gpu = self.gpu.clone();
        support::check(&gpu, job.plan)?;
        let submitted = gpu.checked("this frame", || self.submit_unchecked(job));
        if submitted.is_err() {
            self.reuse.forget(job.owner);
        }
        self.tidy();
        submitted
    }

    fn submit_unchecked(&mut self, job: &Job) -> Result<Submitted> {
        let plan = job.plan;
        let mut slots: Vec<Option<Held>> = vec![None; plan.slots.len()];
        for (held, Slot { name, .. }) in
            slots.iter_mut().zip(&plan.slots).filter(|(_, slot)| slot.is_carried)
        {
            let (.., carried) = job
                .state
                .0
                .get(name)
                .filter(|(.., held)| self.pool.made(held))
                .ok_or_else(Gpu::lost)?;
            *held = Some(carried.clone());
        }
        let schedule = self.reuse.schedule(job, &mut slots);
        self.groups.set_uniforms(&plan.uniforms);

        let mut encoder = self.gpu.encoder();
        let mut timings = Vec::new();
        for &index in &schedule.steps {
            let (step, started) = (&plan.steps[index], Instant::now());
            self.encode_step(&mut encoder, plan, index, &schedule, &mut slots)
                .map_err(|report| report.or_at(&step.place))?;
            for slot in step.inputs().chain(step.writes.iter().map(|write| write.to.index)) {
                if schedule.last_use[slot] <= index && !schedule.is_retained[slot] {
                    slots[slot] = None;
                }
            }
            if job.is_timed {
                let finished = std::mem::replace(&mut encoder, self.gpu.encoder()).finish();
                self.gpu.wait(self.gpu.queue.submit([finished]))?;
                timings.push((step.name.clone(), started.elapsed()));
            }
        }
        let filled = |slot: usize| {
            slots[slot]
                .clone()
                .ok_or_else(|| Report::error("internal error: a slot was never filled"))
        };
        let wanted = plan
            .wanted
            .map(|slot| filled(slot).map(|held| (held, &plan.slots[slot].kind)))
            .transpose()?;
        let readback = self.submit_with_readback(encoder, wanted, plan.is_opaque)?;
        let keep = |slot: &usize| {
            let Slot { name, kind, digest, .. } = plan.slots[*slot].clone();
            Ok((name, (kind, digest, filled(*slot)?)))
        };
        let state = State(plan.kept.iter().map(keep).collect::<Result<_>>()?);
        self.reuse.retain(job, &schedule, slots);
        Ok(Submitted { state, readback, steps: schedule.steps.len(), timings })
    }

    /// Frees what has not been used for a while, or belongs to no revision any more.
    pub fn tidy(&mut self) {
        self.reuse.trim();
        self.pipelines.trim();
        // A bind group keeps alive all that it binds.
        if self.pool.trim() | self.uploads.trim() {
            self.groups.clear();
        }
    }

    /// Frees all that can be made again.
    pub fn release(&mut self) {
        self.reuse.clear();
        self.pool.clear();
        self.groups.clear();
    }
}
