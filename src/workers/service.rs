//! What runs inside a render worker's process.

use std::collections::HashMap;
use std::path::PathBuf;

use super::protocol::*;
use crate::diagnostic::{Report, contain_panic};
use crate::gpu::{AdapterQuery, Engine, Frame, FrameStats, Gpu, GpuError, GpuState, Upload};
use crate::ipc::{self, Extent, SharedView};
use crate::plan::AssetId;

/// With more bytes of meshes, a parcel is freed before its frame is drawn.
const LARGE_MESHES: usize = 64 << 20;

/// Answers the server until it has gone.
pub fn serve(shared_memory: PathBuf) -> ! {
    ipc::serve(|| {
        let mut renderer = None;
        move |request| match (request, &mut renderer) {
            (Request::Open { query, gives_way }, renderer) => {
                if gives_way {
                    crate::process::give_way();
                }
                let opened = Renderer::open(&query, &shared_memory);
                Reply::Opened(opened.map(|opened| renderer.insert(opened).engine.gpu.info.clone()))
            }
            (Request::Do(housekeeping, task), Some(renderer)) => {
                renderer.answer(housekeeping, task)
            }
            (Request::List(query), _) => Reply::Listed(query.list()),
            (Request::Do(..), None) => Reply::Opened(Err(Report::error("no adapter is open"))),
        }
    })
}

struct Renderer {
    engine: Engine,
    memory: SharedView,
    states: HashMap<StateId, GpuState>,
}

impl Renderer {
    fn open(query: &AdapterQuery, shared_memory: &std::path::Path) -> Result<Self, Report> {
        let memory = SharedView::open(shared_memory).map_err(unmappable)?;
        let engine = contain_panic("opening the adapter", || Gpu::open(query).map(Engine::new))?;
        Ok(Self {
            engine,
            memory,
            states: HashMap::new(),
        })
    }

    fn answer(&mut self, housekeeping: Housekeeping, task: Task) -> Reply {
        self.engine.set_reuse_budget(housekeeping.reuse_budget);
        self.engine.forget(&housekeeping.unused_assets);
        for id in housekeeping.unused_states {
            self.states.remove(&id);
        }
        // After a panic that came this far, nothing here can be trusted.
        let gpu = self.engine.gpu.clone();
        let done = contain_panic("rendering", || Ok(self.run(task)));
        let mut warnings = gpu.take_warnings();
        let outcome = done.unwrap_or_else(|panic| {
            warnings.push(panic.to_string());
            Err(GpuError::DeviceLost)
        });
        let is_device_lost = gpu.is_lost() || matches!(outcome, Err(GpuError::DeviceLost));
        Reply::Done {
            outcome,
            is_device_lost,
            gpu_bytes: self.engine.bytes(),
            warnings,
        }
    }

    fn run(&mut self, task: Task) -> Result<FrameStats, GpuError> {
        match task {
            Task::Render(task) => return self.render(&task),
            Task::Prepare(parcel) => {
                let (parcel, _) = open_parcel(&mut self.memory, parcel, None)?;
                self.engine.prepare(&parcel.plan, &parcel.uploads)?;
            }
            Task::Tidy => self.engine.tidy(),
            Task::Release => self.engine.release(),
            Task::LoseDevice => self.engine.gpu.destroy(),
            Task::Panic => panic!("an injected fault"),
        }
        Ok(FrameStats::default())
    }

    fn render(&mut self, task: &RenderTask) -> Result<FrameStats, GpuError> {
        let (Parcel { plan, uploads }, pixels) =
            open_parcel(&mut self.memory, task.parcel, task.pixels)?;
        // It borrows nothing from the parcel, which may be freed below.
        let plan = plan.into_owned();
        let no_state = GpuState::default();
        let state = task
            .state_before
            .and_then(|id| self.states.get(&id))
            .unwrap_or(&no_state);

        let needed = plan.peak_bytes();
        if self.engine.bytes() + needed > task.gpu_budget {
            self.engine.release();
        }
        // The state is counted both among what is held and among what is needed.
        if self.engine.bytes() + needed > task.gpu_budget + state.bytes() {
            let report = crate::limits::exceeded(
                "the scenes together need more GPU memory than they may have",
                "gpu_mib",
            );
            return Err(GpuError::OutOfMemory(report));
        }
        let frame = Frame {
            label: &task.label,
            plan: &plan,
            state,
            reuse_key: task.reuse_key,
            is_timed: task.is_timed,
        };
        let (state, stats) = if buffer_bytes(&uploads) > LARGE_MESHES {
            let ids: Vec<AssetId> = uploads.iter().map(|(id, _)| *id).collect();
            self.engine.prepare(&plan, &uploads)?;
            drop(uploads);
            self.memory.discard(task.parcel);
            self.memory
                .input_and_output(task.parcel, task.pixels)
                .map_err(|error| GpuError::OutOfMemory(unmappable(error)))
                .and_then(|(_, pixels)| self.engine.render(&frame, &[], pixels))
                .inspect_err(|_| self.engine.forget(&ids))?
        } else {
            self.engine.render(&frame, &uploads, pixels)?
        };
        if let Some(id) = task.state_after {
            self.states.insert(id, state);
        }
        Ok(stats)
    }
}

fn buffer_bytes(uploads: &[(AssetId, Upload)]) -> usize {
    let lengths = uploads.iter().map(|(_, upload)| match upload {
        Upload::Buffer { bytes, .. } => bytes.len(),
        _ => 0,
    });
    lengths.sum()
}

/// Also gives the place for the pixels.
fn open_parcel(
    memory: &mut SharedView,
    parcel: Extent,
    pixels: Option<Extent>,
) -> Result<(Parcel<'_>, &mut [u8]), GpuError> {
    let (bytes, pixels) = memory
        .input_and_output(parcel, pixels)
        .map_err(|error| GpuError::OutOfMemory(unmappable(error)))?;
    let parcel = postcard::from_bytes(bytes)
        .map_err(|error| GpuError::missing(&format!("a plan that it can read: {error}")))?;
    Ok((parcel, pixels))
}

fn unmappable(error: std::io::Error) -> Report {
    Report::error(format!(
        "a render worker cannot map its shared memory: {error}"
    ))
}
