//! What happens to scenes, for whoever listens, and for the log.

use serde::Serialize;
use tokio::sync::broadcast;

use super::clock::ClockState;
use super::status::{Status, ViewState};
use crate::config::LogFormat;
use crate::diagnostic::{Report, Severity};

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Event {
    /// The first on a connection, and what stands for events that were missed.
    Hello,
    Presentation {
        scene: Option<String>,
    },
    /// A scene was added or removed, or the rest of a long list has loaded.
    Scenes,
    /// A draft was made, changed, shown or ended.
    Drafts,
    Reload {
        scene: String,
        revision: Option<String>,
        status: Status,
    },
    Diagnostics {
        scene: String,
        diagnostics: Report,
    },
    Params {
        scene: String,
        values: serde_json::Value,
        overridden: Vec<String>,
    },
    Clock {
        scene: String,
        clock: ClockState,
    },
    /// The shared camera, mouse or keys changed.
    View {
        scene: String,
        view: ViewState,
    },
    Print {
        scene: String,
        text: String,
    },
}

impl Event {
    /// The scene that it is about.
    pub fn scene_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::Hello | Self::Presentation { .. } | Self::Scenes | Self::Drafts => None,
            Self::Reload { scene, .. }
            | Self::Diagnostics { scene, .. }
            | Self::Params { scene, .. }
            | Self::Clock { scene, .. }
            | Self::View { scene, .. }
            | Self::Print { scene, .. } => Some(scene),
        }
    }
}

#[derive(Clone)]
pub struct Events(broadcast::Sender<Event>);

impl Default for Events {
    fn default() -> Self {
        Self(broadcast::channel(512).0)
    }
}

impl Events {
    pub fn send(&self, event: Event) {
        // Nobody has to be listening.
        let _ = self.0.send(event);
    }

    pub fn subscribe(&self) -> broadcast::Receiver<Event> {
        self.0.subscribe()
    }
}

pub fn log_report(report: &Report, about: &str, format: LogFormat) {
    if format == LogFormat::Plain {
        return report.print();
    }
    for found in &report.0 {
        let (file, hint) = (found.file.as_deref(), found.hint.as_deref());
        match found.severity {
            Severity::Error => tracing::error!(
                about,
                file,
                line = found.line,
                column = found.column,
                hint,
                "{}",
                found.message
            ),
            Severity::Warning => tracing::warn!(
                about,
                file,
                line = found.line,
                column = found.column,
                hint,
                "{}",
                found.message
            ),
        }
    }
}
