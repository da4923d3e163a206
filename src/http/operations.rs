//! Health, readiness, metrics and injected faults.

use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::query::{Key, Kind, required};
use super::request::{ApiRequest, json};
use super::route::{Handler, Route};
use crate::diagnostic::Report;
use crate::gpu::AdapterInfo;
use crate::service::Fault;
use crate::workers::InjectedFault;

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
    version: &'static str,
    /// Given by `/readyz`.
    #[serde(skip_serializing_if = "Option::is_none")]
    adapter: Option<AdapterInfo>,
}

fn health(adapter: Option<AdapterInfo>) -> Reply {
    json(Health {
        status: "ok",
        version: env!("CARGO_PKG_VERSION"),
        adapter,
    })
}

fn ready(request: &ApiRequest) -> Reply {
    if *request.app.draining.borrow() {
        return Err(Fault::Unavailable(Report::error("the server is shutting down")).into());
    }
    let workers = &request.app.service.context.workers;
    let adapter = workers.probe().and_then(|()| workers.adapter());
    health(Some(adapter.map_err(Fault::Unavailable)?))
}

fn metrics(request: &ApiRequest) -> Reply {
    Ok((
        [(header::CONTENT_TYPE, "text/plain; version=0.0.4")],
        request.app.service.context.metrics.text(),
    )
        .into_response())
}

/// Lets operators and tests see the server recover.
fn inject_fault(request: &ApiRequest) -> Reply {
    if !request.app.service.context.config().fault_injection {
        let report = Report::error("faults cannot be injected")
            .hint("`fault_injection = true` in config.toml allows it");
        return Err(Fault::NotFound(report).into());
    }
    let is_panic = request.query.text("kind") == Some("panic");
    let fault = if is_panic {
        InjectedFault::Panic
    } else {
        InjectedFault::LostDevice
    };
    request.app.service.context.workers.inject(fault);
    health(None)
}

pub fn routes() -> Vec<Route> {
    const FAULT: &[Key] = &[required(
        "kind",
        Kind::OneOf(&["device", "panic"]),
        "Lose the device, or panic in a render worker",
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
    ]
}
