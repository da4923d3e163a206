//! The server as its handlers see it.

use std::sync::Arc;

use tokio::sync::watch;

use super::access::Tokens;
use super::gate::Gate;
use crate::service::Service;

/// What every handler can reach.
pub struct App {
    pub service: Arc<Service>,
    pub tokens: Tokens,
    pub gate: Gate,
    /// Drafts wait in a queue of their own.
    pub draft_gate: Gate,
    /// True once the server is shutting down.
    pub draining: watch::Receiver<bool>,
}

impl App {
    /// Ends when the server begins to shut down.
    pub async fn drained(&self) {
        drop(self.draining.clone().wait_for(|draining| *draining).await);
    }
}
