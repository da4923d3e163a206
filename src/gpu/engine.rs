//! One device with all that is kept on it, and the course of one frame.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::bind_groups::BindGroups;
use super::blit::Blitter;
use super::device::Gpu;
use super::encoder::{FrameEncoder, GpuObjects};
use super::error::{GpuError, GpuResult};
use super::narrowing;
use super::optimizer;
use super::pipelines::Pipelines;
use super::pool::{Pool, Pooled};
use super::readback::Readback;
use super::reuse::Reuse;
use super::specializer;
use super::support;
use super::uploads::{Upload, Uploads};
use crate::hash::Digest;
use crate::plan::{AssetId, Plan};

/// The persistent resources as one frame left them, by name. Nothing ever changes them, so keeping
/// one is a checkpoint.
#[derive(Default)]
pub struct GpuState(BTreeMap<String, Arc<Pooled>>);

impl GpuState {
    pub fn bytes(&self) -> u64 {
        self.0.values().map(|pooled| pooled.key.bytes()).sum()
    }
}

pub struct Frame<'a> {
    /// The scene's name.
    pub label: &'a str,
    /// Culled.
    pub plan: &'a Plan,
    pub state: &'a GpuState,
    /// Plans with one key resemble each other: what one rendered is kept for the next.
    pub reuse_key: Digest,
    /// Runs every step by itself, and times it.
    pub is_timed: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct FrameStats {
    /// The other steps were reused.
    pub steps_run: usize,
    /// Their work was done by a later step.
    pub steps_fused: usize,
    /// Of each step, by its pass, if the frame was timed.
    pub timings: Vec<(String, Duration)>,
}

pub struct Engine {
    pub gpu: Arc<Gpu>,
    objects: GpuObjects,
    reuse: Reuse,
    readback: Readback,
}

impl Engine {
    pub fn new(gpu: Gpu) -> Self {
        let gpu = Arc::new(gpu);
        let objects = GpuObjects {
            pool: Pool::new(&gpu),
            uploads: Uploads::default(),
            pipelines: Pipelines::new(&gpu),
            bind_groups: BindGroups::new(&gpu),
            blitter: Blitter::new(&gpu),
        };
        Self {
            objects,
            reuse: Reuse::new(&gpu),
            readback: Readback::new(&gpu),
            gpu,
        }
    }

    /// How many bytes of finished passes to keep for later frames.
    pub fn set_reuse_budget(&mut self, bytes: u64) {
        self.reuse.budget = bytes;
    }

    /// The memory of all its textures and buffers.
    pub fn bytes(&self) -> u64 {
        self.objects.pool.bytes() + self.objects.uploads.bytes()
    }

    /// Checks that the adapter can run a plan, and builds its pipelines. That takes only programs.
    pub fn prepare(&mut self, plan: &Plan, uploads: &[(AssetId, Upload)]) -> GpuResult<()> {
        self.with_uploads(plan, uploads, |engine| {
            for (index, step) in plan.steps.iter().enumerate() {
                engine
                    .objects
                    .pipelines
                    .of_step(plan, step)
                    .map_err(|error| error.in_step(index))?;
            }
            Ok(())
        })
    }

    /// Runs a frame to its end, and reads the slot that it wants, if any, into `pixels`.
    pub fn render(
        &mut self,
        frame: &Frame,
        uploads: &[(AssetId, Upload)],
        pixels: &mut [u8],
    ) -> GpuResult<(GpuState, FrameStats)> {
        let rendered = self.with_uploads(frame.plan, uploads, |engine| engine.run(frame, pixels));
        if rendered.is_err() {
            self.reuse.forget(frame.reuse_key);
        }
        self.tidy();
        rendered
    }

    /// The uploads stay only if all goes well.
    fn with_uploads<T>(
        &mut self,
        plan: &Plan,
        uploads: &[(AssetId, Upload)],
        work: impl FnOnce(&mut Self) -> GpuResult<T>,
    ) -> GpuResult<T> {
        let ids: Vec<AssetId> = uploads.iter().map(|(id, _)| *id).collect();
        let gpu = self.gpu.clone();
        let done = gpu.checked("this frame", || {
            let GpuObjects {
                pipelines,
                uploads: on_device,
                ..
            } = &mut self.objects;
            for (id, upload) in uploads {
                if let Upload::Program(program) = upload {
                    pipelines.add_program(*id, program);
                }
            }
            // Before any image is made, so that one which is too large is refused by name.
            support::check(&gpu, plan, pipelines)?;
            for (id, upload) in uploads {
                match upload {
                    Upload::Program(_) => {}
                    Upload::Buffer {
                        label,
                        bytes,
                        usage,
                    } => on_device.add_buffer(&gpu, *id, label, bytes, *usage)?,
                    Upload::Indices(bytes) => on_device.add_indices(*id, bytes),
                    Upload::Image(image) => on_device.add_image(&gpu, *id, image),
                }
            }
            work(self)
        });
        if done.is_err() {
            // An object whose creation failed stays invalid for good, and wgpu does not say which.
            self.forget(&ids);
            self.objects.pool.clear();
            self.objects.bind_groups = BindGroups::new(&gpu);
            self.objects.blitter = Blitter::new(&gpu);
            self.objects.pipelines.forget_own();
            self.readback = Readback::new(&gpu);
        }
        done
    }

    fn run(&mut self, frame: &Frame, pixels: &mut [u8]) -> GpuResult<(GpuState, FrameStats)> {
        let mut plan = Cow::Borrowed(frame.plan);
        let GpuObjects {
            pipelines, uploads, ..
        } = &mut self.objects;
        if self.gpu.optimizes_for_lavapipe() {
            specializer::specialize(&mut plan, pipelines, uploads);
        }
        let steps_fused = if self.gpu.optimizes {
            optimizer::optimize(&mut plan, pipelines, !frame.is_timed)
        } else {
            0
        };
        narrowing::narrow(&mut plan, |digest| {
            self.reuse.has_seen(frame.reuse_key, digest)
        });
        let plan = &*plan;
        let mut slots = vec![None; plan.slots.len()];
        for (pooled, slot) in slots
            .iter_mut()
            .zip(&plan.slots)
            .filter(|(_, slot)| slot.is_carried)
        {
            let carried = frame
                .state
                .0
                .get(&slot.name)
                .ok_or_else(|| GpuError::missing("a scene's state"))?;
            *pooled = Some(carried.clone());
        }
        if frame.is_timed {
            self.reuse.forget(frame.reuse_key);
        }
        let schedule = self.reuse.schedule(frame.reuse_key, plan, &mut slots);
        self.objects.bind_groups.set_uniforms(&plan.uniforms);

        let mut encoder = FrameEncoder::new(
            &self.gpu,
            &mut self.objects,
            frame.label,
            plan,
            &schedule,
            slots,
        );
        let mut stats = FrameStats {
            steps_run: schedule.steps.len(),
            steps_fused,
            timings: Vec::new(),
        };
        for &index in &schedule.steps {
            let started = Instant::now();
            encoder.step(index).map_err(|error| error.in_step(index))?;
            if frame.is_timed {
                encoder.commands.flush()?;
                stats
                    .timings
                    .push((plan.steps[index].pass.clone(), started.elapsed()));
            }
        }
        let (commands, slots) = encoder.finish();
        let filled = |slot: usize| {
            slots[slot]
                .clone()
                .ok_or_else(|| GpuError::missing("a slot's content"))
        };
        let wanted = plan.wanted.map(filled).transpose()?;
        self.readback
            .submit_and_read(commands, wanted, &mut self.objects, pixels)?;

        let mut state = GpuState::default();
        for &slot in &plan.kept {
            state.0.insert(plan.slots[slot].name.clone(), filled(slot)?);
        }
        self.reuse.retain(frame.reuse_key, plan, &schedule, slots);
        Ok((state, stats))
    }

    pub fn forget(&mut self, assets: &[AssetId]) {
        for &id in assets {
            self.objects.uploads.remove(id);
            self.objects.pipelines.remove_program(id);
        }
        if !assets.is_empty() {
            // A bind group keeps alive all that it binds.
            self.objects.bind_groups.clear();
        }
    }

    /// Frees what has not been used for a while.
    pub fn tidy(&mut self) {
        self.reuse.trim();
        self.objects.pipelines.trim();
        if self.objects.pool.trim() {
            self.objects.bind_groups.clear();
        }
    }

    /// Frees all that can be made again.
    pub fn release(&mut self) {
        self.reuse.clear();
        self.objects.pool.clear();
        self.objects.bind_groups.clear();
    }
}
