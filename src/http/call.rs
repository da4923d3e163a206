//! From a request to a handler: access, query, body, queue, and a thread that may block.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::body::Bytes;
use axum::extract::{ConnectInfo, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;

use super::App;
use super::access::{self, Role};
use super::problem::{Problem, Reply};
use super::query::Query;
use super::routes::{Handler, Route};
use crate::diagnostic::Report;
use crate::limits::{self, exceeded};
use crate::service::{Cancel, LiveScene, Outcome};

pub struct Call {
    pub app: Arc<App>,
    pub role: Role,
    pub parts: Parts,
    pub query: Query,
    pub body: Bytes,
    pub cancel: Cancel,
    /// The `{name}` of the path.
    pub name: String,
}

impl Call {
    pub fn scene(&self) -> Outcome<Arc<LiveScene>> {
        self.app.service.scene(&self.name)
    }

    /// What the path ends in, after its last dot.
    pub fn extension(&self) -> &str {
        self.parts.uri.path().rsplit('.').next().unwrap_or("")
    }

    pub fn header(&self, name: header::HeaderName) -> Option<&str> {
        access::text(&self.parts.headers, name)
    }

    /// The body, whatever type it claims: curl calls JSON a form unless it is told.
    pub fn json<T: serde::de::DeserializeOwned>(&self) -> Result<T, Report> {
        let text = crate::files::decode(&self.body);
        let unreadable = |error: serde_json::Error| {
            Report::error(format!("the body cannot be read: {error}")).hint("send one JSON object")
        };
        serde_json::from_str::<serde_json::Map<_, _>>(&text).map_err(unreadable)?;
        serde_json::from_str(&text).map_err(unreadable)
    }
}

pub fn json(value: impl serde::Serialize) -> Reply {
    Ok(([(header::CACHE_CONTROL, "no-store")], axum::Json(value)).into_response())
}

/// A request's future is dropped when its client leaves.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.set();
    }
}

pub async fn handle(app: Arc<App>, route: &Route, request: Request) -> Reply {
    let (mut parts, body) = request.into_parts();
    let (core, config) = (app.service.core.clone(), app.service.core.config());
    let query = Query::split(parts.uri.query().unwrap_or(""));
    let role = app.tokens.admit(route.role, &parts.headers, &query, &config)?;
    // A link to the studio may have been given any query on its way.
    if route.role != Role::Anyone {
        query.check(route.keys)?;
    }
    let params = RawPathParams::from_request_parts(&mut parts, &()).await;
    let params = params
        .map_err(|_| Problem::new(StatusCode::NOT_FOUND, Report::error("the name is not UTF-8")))?;
    let name = params.iter().next().map_or(String::new(), |(_, name)| name.to_owned());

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
    let most = limits::bytes(if route.takes_image() { config.limits.body_mib } else { 1 });
    let too_large = || {
        Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            exceeded(
                format!("the body is larger than {} MiB, or was cut off", most >> 20),
                "body_mib",
            ),
        )
    };
    if access::text(&parts.headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok())
        > Some(most)
    {
        return Err(too_large());
    }
    let client =
        parts.extensions.get::<ConnectInfo<SocketAddr>>().map_or([0; 4].into(), |peer| peer.ip());
    let started = Instant::now();
    let ticket = match route.handler {
        Handler::Render(_) => {
            let turn = app.gate.enter(client, &name, config.limits.queue, &core.metrics);
            Some(
                tokio::time::timeout(patience, turn)
                    .await
                    .map_err(|_| late(StatusCode::SERVICE_UNAVAILABLE))??,
            )
        }
        _ => None,
    };
    ticket.iter().for_each(|_| core.metrics.time("queue", started.elapsed()));
    let body = tokio::time::timeout(patience, axum::body::to_bytes(body, most as usize)).await;
    let body = body.map_err(|_| late(StatusCode::REQUEST_TIMEOUT))?.map_err(|_| too_large())?;

    let cancel = CancelOnDrop(Cancel::default());
    let call = Call { app, role, parts, query, body, cancel: cancel.0.clone(), name };
    let work = match route.handler {
        Handler::Instant(work) => return work(&call),
        Handler::Stream(start) => return start(call).await,
        Handler::Blocking(work) | Handler::Render(work) => work,
    };
    let done = tokio::task::spawn_blocking(move || {
        let _ticket = ticket;
        crate::diagnostic::contain_panic("answering", || Ok(work(&call)))
    });
    let done = done.await.unwrap_or_else(|error| Err(Report::error(error.to_string())));
    done.map_err(|report| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, report))?
}
