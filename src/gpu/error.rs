//! Why a device did not do what was asked, in the kinds that call for different answers.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Report;
use crate::plan::AssetId;

pub type GpuResult<T> = Result<T, GpuError>;

#[derive(Debug, Serialize, Deserialize)]
pub enum GpuError {
    /// Nothing more can be done on it.
    DeviceLost,
    /// The same work may succeed later.
    OutOfMemory(Report),
    /// The same work will be refused again. The sender knows where the step or program was written.
    Refused {
        report: Report,
        step: Option<usize>,
        program: Option<AssetId>,
    },
}

impl GpuError {
    pub fn in_step(mut self, index: usize) -> Self {
        if let Self::Refused { step, .. } = &mut self {
            step.get_or_insert(index);
        }
        self
    }

    pub fn in_program(mut self, id: AssetId) -> Self {
        if let Self::Refused { program, .. } = &mut self {
            program.get_or_insert(id);
        }
        self
    }

    /// For a plan that names something which its engine does not have.
    pub fn missing(what: &str) -> Self {
        Report::error(format!("internal error: the engine lacks {what}")).into()
    }
}

impl From<Report> for GpuError {
    fn from(report: Report) -> Self {
        Self::Refused {
            report,
            step: None,
            program: None,
        }
    }
}

/// The innermost reason, on one line.
pub fn root_cause(error: &dyn std::error::Error) -> String {
    let causes = std::iter::successors(Some(error), |error| error.source());
    let text = causes.last().map(ToString::to_string).unwrap_or_default();
    let text = text
        .split_once("} shader: ")
        .map_or(text.as_str(), |(_, reason)| reason);
    let first_line = text.lines().map(str::trim).find(|line| !line.is_empty());
    first_line.unwrap_or("no reason given").into()
}
