//! What the server and a render worker say to each other.
//!
//! The pipes carry only short messages. Plans, assets and pixels lie in shared memory.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Report;
use crate::gpu::{AdapterInfo, AdapterQuery, FrameStats, GpuError, Upload};
use crate::hash::Digest;
use crate::ipc::Extent;
use crate::plan::{AssetId, Plan};

/// A worker's first argument. The second is the path of its shared memory.
pub const ARGUMENT: &str = "--be-a-render-worker";

/// Names the persistent resources that one frame left on one worker.
pub type StateId = u64;

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// The first, and only the first.
    Open {
        query: AdapterQuery,
        /// It takes a lower priority.
        gives_way: bool,
    },
    Do(Housekeeping, Task),
    /// Of a worker that opens no adapter.
    List(AdapterQuery),
}

/// What a worker does before each task.
#[derive(Default, Serialize, Deserialize)]
pub struct Housekeeping {
    pub unused_assets: Vec<AssetId>,
    pub unused_states: Vec<StateId>,
    /// Its share of `cache.gpu_mib`, in bytes.
    pub reuse_budget: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    /// Builds the pipelines of the [`Parcel`] that lies there.
    Prepare(Extent),
    Render(RenderTask),
    /// Frees what has not been used for a while.
    Tidy,
    /// Frees all that can be made again.
    Release,
    LoseDevice,
    Panic,
}

#[derive(Serialize, Deserialize)]
pub struct RenderTask {
    /// Where the [`Parcel`] lies.
    pub parcel: Extent,
    /// Takes the slot that the plan wants.
    pub pixels: Option<Extent>,
    pub state_before: Option<StateId>,
    /// What to call the slots that the plan keeps.
    pub state_after: Option<StateId>,
    /// What the other workers leave of `limits.gpu_mib`, in bytes.
    pub gpu_budget: u64,
    pub label: String,
    pub reuse_key: Digest,
    pub is_timed: bool,
}

/// A plan, with those of its assets that the worker does not have yet.
#[derive(Serialize, Deserialize)]
pub struct Parcel<'a> {
    pub plan: Cow<'a, Plan>,
    #[serde(borrow)]
    pub uploads: Vec<(AssetId, Upload<'a>)>,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Opened(Result<AdapterInfo, Report>),
    Listed(Vec<AdapterInfo>),
    Done {
        /// After an error, the worker has none of the parcel's uploads.
        outcome: Result<FrameStats, GpuError>,
        /// Then the worker is of no further use.
        is_device_lost: bool,
        gpu_bytes: u64,
        warnings: Vec<String>,
    },
}
