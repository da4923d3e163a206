//! The queue for work that renders. Each scene and each client has a share of it, so that no one of
//! them can keep the others waiting.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

use axum::http::StatusCode;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::problem::Problem;
use crate::limits::exceeded;
use crate::metrics::Metrics;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Party {
    All,
    Scene(String),
    /// One client's requests for one scene.
    Client(IpAddr, String),
}

impl Party {
    /// How many of its requests may be worked on at once.
    fn turns(&self) -> usize {
        // One frame is rendered while those before it are encoded.
        let per_scene = std::thread::available_parallelism()
            .map_or(2, usize::from)
            .clamp(2, 8)
            + 1;
        match self {
            Self::All => per_scene * 4,
            Self::Scene(_) | Self::Client(..) => per_scene,
        }
    }
}

/// For each party with requests in the queue: how many, and its turns.
type Parties = Arc<Mutex<HashMap<Party, (u32, Arc<Semaphore>)>>>;

#[derive(Default)]
pub struct Gate(Parties);

/// A place in the queue, and then among the turns.
pub struct Ticket {
    parties: Parties,
    members: [Party; 3],
    permits: Vec<OwnedSemaphorePermit>,
    metrics: Arc<Metrics>,
}

impl Gate {
    /// Waits for a turn, or refuses at once if too many wait already.
    pub async fn enter(
        &self,
        client: IpAddr,
        scene: &str,
        length: u32,
        metrics: &Arc<Metrics>,
    ) -> Result<Ticket, Problem> {
        let members = [
            Party::Client(client, scene.into()),
            Party::Scene(scene.into()),
            Party::All,
        ];
        let turns = {
            let mut parties = self.0.lock();
            let waiting = |party| parties.get(party).map_or(0, |(count, _)| *count);
            if waiting(&members[2]) >= length.max(1) {
                return Err(Problem::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    exceeded("the server has too much to do", "queue"),
                ));
            }
            if waiting(&members[1]) >= (length * 3 / 4).max(1)
                || waiting(&members[0]) >= (length / 2).max(1)
            {
                return Err(Problem::new(
                    StatusCode::TOO_MANY_REQUESTS,
                    exceeded(format!("too many requests wait for `{scene}`"), "queue"),
                ));
            }
            members.clone().map(|party| {
                let (count, turns) = parties
                    .entry(party)
                    .or_insert_with_key(|party| (0, Arc::new(Semaphore::new(party.turns()))));
                *count += 1;
                turns.clone()
            })
        };
        metrics.queue_length.inc();
        let mut ticket = Ticket {
            parties: self.0.clone(),
            members,
            permits: Vec::new(),
            metrics: metrics.clone(),
        };
        for semaphore in turns {
            ticket.permits.extend(semaphore.acquire_owned().await.ok());
        }
        Ok(ticket)
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.metrics.queue_length.dec();
        self.parties.lock().retain(|party, (count, _)| {
            *count -= u32::from(self.members.contains(party));
            *count > 0
        });
    }
}
