//! Why a worker gave no frame.

use crate::diagnostic::Report;
use crate::ipc::Death;

/// How a worker ended in the middle of some work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Loss {
    #[error("the graphics device was lost")]
    Device,
    #[error("the render worker {0}")]
    Process(Death),
}

#[derive(Clone, Debug)]
pub enum Failure {
    /// The adapter cannot do this.
    Refused(Report),
    OutOfMemory(Report),
    /// No worker with a device can be had.
    NoAdapter(Report),
    /// The state that the frame starts from is gone, or on a worker that another scene holds up.
    /// The frame was not tried.
    StateLost,
    /// By the time that its turn came, the frame was no longer wanted.
    Withdrawn,
    /// Whether the work is to blame is not known.
    WorkerLost(Loss),
}

impl From<Death> for Failure {
    fn from(death: Death) -> Self {
        Self::WorkerLost(Loss::Process(death))
    }
}
