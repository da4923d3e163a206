//! The server's end of one render worker: what the worker has, and what is sent to it.

use std::any::Any;
use std::borrow::Cow;
use std::collections::HashMap;
use std::process::Stdio;
use std::sync::{Arc, Weak};

use bytes::Bytes;

use super::failure::{Failure, Loss};
use super::protocol::*;
use super::state::{DroppedStates, State};
use crate::diagnostic::Report;
use crate::gpu::{AdapterInfo, AdapterQuery, FrameStats, GpuError, Upload};
use crate::hash::Digest;
use crate::ipc::{Budget, Child, Region, SharedMemory};
use crate::picture::Picture;
use crate::plan::{Asset, AssetId, PlannedFrame};

pub struct RenderJob<'a> {
    /// Culled.
    pub frame: &'a PlannedFrame,
    pub state: &'a State,
    /// Frames with one key resemble each other: what one rendered is kept for the next.
    pub reuse_key: Digest,
    /// Runs every step by itself, and times it.
    pub is_timed: bool,
}

pub struct Rendered {
    /// Of the slot that the plan wants.
    pub picture: Option<Picture>,
    pub state: State,
    pub stats: FrameStats,
}

/// What a worker may use for one task.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub process: Budget,
    pub gpu_bytes: u64,
    pub reuse_bytes: u64,
}

/// An asset that the worker has.
struct Sent {
    owner: Weak<dyn Any + Send + Sync>,
    /// Tasks since its owner went. Some assets are made anew for each frame, with the same content.
    orphaned_for: u32,
}

pub struct Worker {
    child: Child<Request, Reply>,
    memory: SharedMemory,
    assets: HashMap<AssetId, Sent>,
    pub dropped_states: Arc<DroppedStates>,
    next_state: StateId,
    pub gpu_bytes: u64,
    /// Once this is set, the worker is only good for dropping.
    loss: Option<Loss>,
}

impl Worker {
    const LONGEST_ORPHANED: u32 = 8;
    /// A smaller picture is copied out, so that the frame cache does not fill with regions.
    const LEAST_SHARED_BYTES: usize = 1 << 20;

    pub fn start(
        query: &AdapterQuery,
        budget: Budget,
        gives_way: bool,
    ) -> Result<(Self, AdapterInfo), Failure> {
        let mut memory =
            SharedMemory::new().map_err(|error| Failure::NoAdapter(no_shared_memory(&error)))?;
        let mut child = Child::start(
            &[ARGUMENT.as_ref(), memory.path().as_os_str()],
            Stdio::inherit(),
        )?;
        let Reply::Opened(opened) = child.ask(
            &Request::Open {
                query: query.clone(),
                gives_way,
            },
            budget,
        )?
        else {
            return Err(Failure::WorkerLost(Loss::Device));
        };
        let adapter = opened.map_err(Failure::NoAdapter)?;
        memory.unlink();
        let worker = Self {
            child,
            memory,
            assets: HashMap::new(),
            dropped_states: Arc::default(),
            next_state: 0,
            gpu_bytes: 0,
            loss: None,
        };
        Ok((worker, adapter))
    }

    /// How it ended, if it has.
    pub fn loss(&mut self) -> Option<Loss> {
        self.loss
            .clone()
            .or_else(|| self.child.death().map(Loss::Process))
    }

    pub fn prepare(&mut self, frame: &PlannedFrame, allowance: Allowance) -> Result<(), Failure> {
        let programs = self.missing_assets(frame, |asset| matches!(asset, Asset::Program(_)));
        let parcel = self.pack(frame, &programs)?;
        self.ask(Task::Prepare(parcel.extent()), allowance)
            .map_err(|error| error.located_in(frame))?;
        self.note_sent(&programs);
        Ok(())
    }

    pub fn render(
        &mut self,
        scene: &str,
        job: &RenderJob,
        allowance: Allowance,
    ) -> Result<Rendered, Failure> {
        let plan = &job.frame.plan;
        let assets = self.missing_assets(job.frame, |_| true);
        let parcel = self.pack(job.frame, &assets)?;
        let wanted = plan.wanted.map(|slot| &plan.slots[slot].kind);
        let pixels = wanted
            .map(|kind| self.allocate(kind.read_back_bytes() as usize))
            .transpose()?;
        self.next_state += 1;
        let state_after = (!plan.kept.is_empty()).then_some(self.next_state);
        let task = RenderTask {
            parcel: parcel.extent(),
            pixels: pixels.as_ref().map(Region::extent),
            state_before: job.state.id(),
            state_after,
            gpu_budget: allowance.gpu_bytes,
            label: scene.into(),
            reuse_key: job.reuse_key,
            is_timed: job.is_timed,
        };
        let stats = self
            .ask(Task::Render(task), allowance)
            .map_err(|error| error.located_in(job.frame))?;
        self.note_sent(&assets);

        let picture = wanted.zip(pixels).map(|(kind, pixels)| {
            let is_large = pixels.as_ref().len() >= Self::LEAST_SHARED_BYTES;
            let bytes = if is_large {
                Bytes::from_owner(pixels)
            } else {
                Bytes::copy_from_slice(pixels.as_ref())
            };
            kind.unpack(bytes, plan.is_opaque)
        });
        let state = state_after.map_or_else(State::default, |id| {
            State::new(id, plan.carried(), &self.dropped_states)
        });
        Ok(Rendered {
            picture,
            state,
            stats,
        })
    }

    /// For a task whose only failure is the worker's end, which [`Self::loss`] tells.
    pub fn order(&mut self, task: Task, allowance: Allowance) {
        self.memory.trim();
        let _ = self.ask(task, allowance);
    }

    /// Those that it has get a new lease of life.
    fn missing_assets<'f>(
        &mut self,
        frame: &'f PlannedFrame,
        is_needed: fn(&Asset) -> bool,
    ) -> Vec<(AssetId, &'f Asset)> {
        let mut missing = Vec::new();
        for id in frame.plan.asset_ids() {
            let Some(asset) = frame.assets.get(&id) else {
                continue;
            };
            match self.assets.get_mut(&id) {
                Some(sent) if sent.owner.strong_count() == 0 => {
                    *sent = Sent {
                        owner: asset.owner(),
                        orphaned_for: 0,
                    }
                }
                None if is_needed(asset) => missing.push((id, asset)),
                _ => {}
            }
        }
        missing
    }

    fn note_sent(&mut self, assets: &[(AssetId, &Asset)]) {
        for (id, asset) in assets {
            self.assets.insert(
                *id,
                Sent {
                    owner: asset.owner(),
                    orphaned_for: 0,
                },
            );
        }
    }

    fn unused_assets(&mut self) -> Vec<AssetId> {
        let unused = self.assets.extract_if(|_, sent| {
            let is_orphan = sent.owner.strong_count() == 0;
            sent.orphaned_for += u32::from(is_orphan);
            sent.orphaned_for >= Self::LONGEST_ORPHANED
        });
        unused.map(|(id, _)| id).collect()
    }

    /// Writes the parcel straight into shared memory.
    fn pack(
        &mut self,
        frame: &PlannedFrame,
        assets: &[(AssetId, &Asset)],
    ) -> Result<Region, Failure> {
        let unwritable = |error| {
            Failure::Refused(Report::error(format!(
                "internal error: a plan cannot be sent: {error}"
            )))
        };
        let uploads = assets
            .iter()
            .map(|(id, asset)| (*id, Upload::of(asset)))
            .collect();
        let parcel = Parcel {
            plan: Cow::Borrowed(&frame.plan),
            uploads,
        };
        let mut region =
            self.allocate(postcard::experimental::serialized_size(&parcel).map_err(unwritable)?)?;
        postcard::to_slice(&parcel, region.as_mut()).map_err(unwritable)?;
        Ok(region)
    }

    fn allocate(&mut self, bytes: usize) -> Result<Region, Failure> {
        self.memory
            .allocate(bytes)
            .map_err(|error| Failure::OutOfMemory(no_shared_memory(&error)))
    }

    fn ask(&mut self, task: Task, allowance: Allowance) -> Result<FrameStats, TaskError> {
        let housekeeping = Housekeeping {
            unused_assets: self.unused_assets(),
            unused_states: std::mem::take(&mut self.dropped_states.lock()),
            reuse_budget: allowance.reuse_bytes,
        };
        let loss = match self
            .child
            .ask(&Request::Do(housekeeping, task), allowance.process)
        {
            Ok(Reply::Done {
                outcome,
                is_device_lost,
                gpu_bytes,
                warnings,
            }) => {
                for warning in warnings {
                    tracing::warn!("{warning}");
                }
                self.gpu_bytes = gpu_bytes;
                self.loss = is_device_lost.then_some(Loss::Device);
                return outcome.map_err(TaskError::Gpu);
            }
            Ok(_) => Loss::Device,
            Err(death) => Loss::Process(death),
        };
        self.loss = Some(loss.clone());
        Err(TaskError::Lost(loss))
    }
}

enum TaskError {
    Gpu(GpuError),
    Lost(Loss),
}

impl TaskError {
    fn located_in(self, frame: &PlannedFrame) -> Failure {
        match self {
            Self::Lost(loss) => Failure::WorkerLost(loss),
            Self::Gpu(GpuError::DeviceLost) => Failure::WorkerLost(Loss::Device),
            Self::Gpu(GpuError::OutOfMemory(report)) => Failure::OutOfMemory(report),
            Self::Gpu(GpuError::Refused {
                report,
                step,
                program,
            }) => {
                let of_program = program
                    .and_then(|id| frame.program(id))
                    .map(|program| program.place());
                let place = of_program.or(step.map(|step| frame.place_of_step(step)));
                Failure::Refused(report.or_at(&place.unwrap_or_default()))
            }
        }
    }
}

fn no_shared_memory(error: &std::io::Error) -> Report {
    Report::error(format!(
        "there is no memory to share with a render worker: {error}"
    ))
}
