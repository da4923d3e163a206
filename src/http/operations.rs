//! Health, readiness, metrics and the API's description.

use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::access::Role;
use super::call::{Call, json};
use super::openapi::{self, Content};
use super::problem::Reply;
use super::query::{Key, Kind, required};
use super::routes::{Handler, Route};
use crate::diagnostic::Report;
use crate::gpu::AdapterInfo;
use crate::service::Fault;

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
    version: &'static str,
    /// Given by `/readyz`.
    #[serde(skip_serializing_if = "Option::is_none")]
    adapter: Option<AdapterInfo>,
}

fn health(adapter: Option<AdapterInfo>) -> Reply {
    json(Health { status: "ok", version: env!("CARGO_PKG_VERSION"), adapter })
}

fn ready(call: &Call) -> Reply {
    if *call.app.draining.borrow() {
        return Err(Fault::Unavailable(Report::error("the server is shutting down")).into());
    }
    health(Some(call.app.service.prove_ready().map_err(Fault::Unavailable)?))
}

fn metrics(call: &Call) -> Reply {
    Ok((
        [(header::CONTENT_TYPE, "text/plain; version=0.0.4")],
        call.app.service.core.metrics.text(),
    )
        .into_response())
}

/// Lets operators and tests see the server recover.
fn inject_fault(call: &Call) -> Reply {
    if !call.app.service.core.config().fault_injection {
        let report = Report::error("faults cannot be injected")
            .hint("`fault_injection = true` in config.toml allows it");
        return Err(Fault::NotFound(report).into());
    }
    call.app.service.inject_fault(call.query.text("kind") == Some("panic"));
    health(None)
}

pub fn routes() -> Vec<Route> {
    const FAULT: &[Key] = &[required(
        "kind",
        Kind::OneOf(&["device", "panic"]),
        "Lose the device, or panic on the render thread",
    )];
    vec![
        Route::new(
            "POST /v1/faults",
            "Inject a fault, if the config allows it",
            Handler::Blocking(inject_fault),
            Content::json::<Health>(),
        )
        .keys(&[FAULT])
        .role(Role::Presenter),
        Route::new(
            "GET /healthz",
            "Whether the process answers",
            Handler::Instant(|_| health(None)),
            Content::json::<Health>(),
        )
        .role(Role::Anyone),
        Route::new(
            "GET /readyz",
            "Whether the adapter renders",
            Handler::Blocking(ready),
            Content::json::<Health>(),
        )
        .role(Role::Anyone),
        Route::new(
            "GET /metrics",
            "Metrics for Prometheus",
            Handler::Instant(metrics),
            Content::text("text/plain"),
        ),
        Route::new(
            "GET /openapi.json",
            "This document",
            Handler::Blocking(|_| json(openapi::document())),
            Content::object(),
        )
        .role(Role::Anyone),
    ]
}
