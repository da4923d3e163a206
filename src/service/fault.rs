//! Why a request got no answer, in terms that any front can turn into a status.

use crate::diagnostic::Report;

#[derive(Clone, Debug)]
pub enum Fault {
    NotFound(Report),
    /// The request asks for something that cannot be.
    Invalid(Report),
    /// The scene's files are at fault.
    Scene(Report),
    /// Not now: too much work, too little time, or no device.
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
