//! Why a request got no answer, in terms that any front can turn into a status.

use crate::diagnostic::{Place, Report};
use crate::workers::Loss;

#[derive(Clone, Debug)]
pub enum Fault {
    NotFound(Report),
    /// The request asks for something that cannot be.
    Invalid(Report),
    /// The scene's files are at fault.
    Scene(Report),
    /// Not now: too much work, too little time or memory, or no device.
    Unavailable(Report),
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn report(&self) -> &Report {
        let (Self::NotFound(report)
        | Self::Invalid(report)
        | Self::Scene(report)
        | Self::Unavailable(report)) = self;
        report
    }

    pub fn report_mut(&mut self) -> &mut Report {
        let (Self::NotFound(report)
        | Self::Invalid(report)
        | Self::Scene(report)
        | Self::Unavailable(report)) = self;
        report
    }
}

/// A fault that points into no file comes from the request.
impl From<Report> for Fault {
    fn from(report: Report) -> Self {
        if report.0.iter().any(|fault| fault.file.is_some()) {
            Self::Scene(report)
        } else {
            Self::Invalid(report)
        }
    }
}

/// Why one attempt at a request ended. Some reasons call for another.
#[derive(Clone, Debug)]
pub enum Setback {
    /// The request's answer.
    Fault(Fault),
    /// With the pass that the frame ended in.
    WorkerLost(Loss, Place),
    StateLost,
    /// It waited for the same frame of somebody else, whose time or luck ran out.
    SharedWorkFailed,
}

pub type Attempt<T> = Result<T, Setback>;

impl From<Fault> for Setback {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Report> for Setback {
    fn from(report: Report) -> Self {
        Self::Fault(report.into())
    }
}
