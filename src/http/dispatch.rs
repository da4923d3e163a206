//! From a request to its handler: access, query, queue, body, and a thread that may block.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{ConnectInfo, FromRequestParts, RawPathParams, Request};
use axum::http::{StatusCode, header};

use super::access::{self, Role};
use super::app::App;
use super::drafts;
use super::problem::{Problem, Reply};
use super::query::Query;
use super::request::ApiRequest;
use super::route::{Handler, Route};
use crate::diagnostic::Report;
use crate::limits::{self, exceeded};
use crate::service::{Cancel, Maker};

/// A request's future is dropped when its client leaves.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.set();
    }
}

pub async fn handle(app: Arc<App>, route: &Route, incoming: Request) -> Reply {
    let (mut parts, body) = incoming.into_parts();
    let (context, config) = (app.service.context.clone(), app.service.context.config());
    let query = Query::split(parts.uri.query().unwrap_or(""));
    let params = RawPathParams::from_request_parts(&mut parts, &()).await;
    let param = |index| {
        params
            .as_ref()
            .ok()
            .and_then(|params| Some(params.iter().nth(index)?.1.to_owned()))
    };
    let (name, path) = (param(0).unwrap_or_default(), param(1).unwrap_or_default());
    let client = parts
        .extensions
        .get::<ConnectInfo<SocketAddr>>()
        .map_or([0; 4].into(), |peer| peer.ip());
    let draft = app.service.drafts.find(&name);
    // A draft's controls are its maker's.
    let as_viewer = Maker {
        address: client,
        is_presenter: false,
    };
    let is_own = draft
        .as_ref()
        .is_some_and(|draft| draft.may_be_changed(&name, as_viewer));
    let needed = if is_own {
        route.role.min(Role::Viewer)
    } else {
        route.role
    };
    let role = app.tokens.admit(needed, &parts.headers, &query, &config)?;
    // A link to the studio may have been given any query on its way.
    if route.role != Role::Anyone {
        query.check(route.keys)?;
    }
    if params.is_err() {
        return Err(Problem::new(
            StatusCode::NOT_FOUND,
            Report::error("the name is not UTF-8"),
        ));
    }

    let patience = limits::duration(config.limits.request_seconds);
    let late = |status| {
        Problem::new(
            status,
            exceeded(
                format!("the request was not done in {} s", patience.as_secs_f64()),
                "request_seconds",
            ),
        )
    };
    let (most, limit) = match route.body {
        _ if route.takes_image() => (limits::bytes(config.limits.body_mib), "body_mib"),
        // JSON may take six bytes for one.
        Some(_) if route.path.starts_with(drafts::PATH) => (
            u64::from(config.limits.draft_kib) * 6 * 1024 + (64 << 10),
            "draft_kib",
        ),
        _ if !path.is_empty() => (limits::bytes(config.limits.body_mib), "body_mib"),
        _ => (limits::bytes(1), "body_mib"),
    };
    let too_large = || {
        let size = if most % (1 << 20) == 0 {
            format!("{} MiB", most >> 20)
        } else {
            format!("{} KiB", most >> 10)
        };
        Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            exceeded(
                format!("the body is larger than {size}, or was cut off"),
                limit,
            ),
        )
    };
    if access::text(&parts.headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok())
        > Some(most)
    {
        return Err(too_large());
    }
    let started = Instant::now();
    let ticket = match route.handler {
        Handler::Render(_) => {
            let gate = if draft.is_some() || route.path.starts_with(drafts::PATH) {
                &app.draft_gate
            } else {
                &app.gate
            };
            let turn = gate.enter(client, &name, config.limits.queue, &context.metrics);
            Some(
                tokio::time::timeout(patience, turn)
                    .await
                    .map_err(|_| late(StatusCode::SERVICE_UNAVAILABLE))??,
            )
        }
        _ => None,
    };
    if ticket.is_some() {
        context.metrics.time("queue", started.elapsed());
    }
    let body = tokio::time::timeout(patience, axum::body::to_bytes(body, most as usize)).await;
    let body = body
        .map_err(|_| late(StatusCode::REQUEST_TIMEOUT))?
        .map_err(|_| too_large())?;

    let cancel = CancelOnDrop(Cancel::default());
    let request = ApiRequest {
        app,
        role,
        parts,
        query,
        body,
        cancel: cancel.0.clone(),
        name,
        path,
        client,
    };
    let work = match route.handler {
        Handler::Instant(work) => return work(&request),
        Handler::Stream(start) => return start(request).await,
        Handler::Blocking(work) | Handler::Render(work) => work,
    };
    let done = tokio::task::spawn_blocking(move || {
        let _ticket = ticket;
        crate::diagnostic::contain_panic("answering", || Ok(work(&request)))
    });
    let done = done
        .await
        .unwrap_or_else(|error| Err(Report::error(error.to_string())));
    done.map_err(|report| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, report))?
}
