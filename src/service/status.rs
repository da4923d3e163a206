//! What the API tells of a live scene, other than its clock.

use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    /// The files are broken, and the last good revision is served.
    Stale,
    /// No revision was ever good.
    Error,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Stale => "stale",
            Self::Error => "error",
        }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ViewState {
    /// Yaw and pitch in degrees, and a factor on the camera's distance.
    pub(super) orbit: [f64; 3],
    /// Fractions of the picture from its upper left, then 1 while the button is down.
    pub(super) mouse: Option<[f64; 3]>,
    /// Those that are held down.
    pub(super) keys: Vec<String>,
    /// How far the camera has flown to the right, upward and backward.
    pub(super) travel: [f64; 3],
}
