//! The HTTP front.
//!
//! Each group of routes has a file that ends in its `routes()`. `routes` lists them all, and `router`
//! and `openapi` are made from that list. `dispatch` takes a request to its handler.

mod access;
mod app;
mod connections;
mod content;
mod dispatch;
mod drafts;
mod events;
mod explain;
mod frames;
mod gate;
mod lab;
mod openapi;
mod operations;
mod problem;
mod query;
mod regression;
mod request;
mod route;
mod router;
mod routes;
mod scenes;
mod socket;
mod sources;
mod streams;
mod studio;

use std::sync::Arc;

use tokio::sync::watch;

pub use access::Tokens;

use app::App;

use crate::diagnostic::{Report, Result};
use crate::service::Service;

pub fn bind(address: &str) -> Result<std::net::TcpListener> {
    let full = crate::config::with_loopback(address);
    let listener = std::net::TcpListener::bind(&full)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    listener.map_err(|error| match error.kind() {
        std::io::ErrorKind::AddrInUse => Report::error(format!("cannot listen on {full}: the port is already in use"))
            .hint("stop the program that has it, or choose another with `--listen`; port 0 takes any that is free"),
        _ => Report::error(format!("cannot listen on {full}: {error}")).hint("`--listen` takes an address and a port, such as 127.0.0.1:7420"),
    })
}

/// Serves until `draining` turns true, then finishes the requests that have begun.
pub async fn serve(
    service: Arc<Service>,
    listener: std::net::TcpListener,
    tokens: Tokens,
    draining: watch::Receiver<bool>,
) -> std::io::Result<()> {
    let app = Arc::new(App {
        service,
        tokens,
        gate: gate::Gate::default(),
        draft_gate: gate::Gate::default(),
        draining,
    });
    connections::serve(
        app.clone(),
        tokio::net::TcpListener::from_std(listener)?,
        router::router(app),
    )
    .await;
    Ok(())
}
