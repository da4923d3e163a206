//! Render workers: child processes that own a device each, and run plans for the server.
//!
//! A driver cannot be interrupted, and may crash. In a process of its own it can be killed, and
//! takes nothing else with it. A worker runs one frame at a time, so it is always known which frame
//! it died of.

mod failure;
mod pool;
mod protocol;
mod scheduler;
mod service;
mod share;
mod state;
mod survey;
mod worker;

pub use failure::{Failure, Loss};
pub use pool::{InjectedFault, WorkerPool};
pub use protocol::ARGUMENT;
pub use scheduler::{Lane, Tenant};
pub use service::serve;
pub use share::Share;
pub use state::State;
pub use survey::list_adapters;
pub use worker::{RenderJob, Rendered};
