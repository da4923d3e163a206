//! From a request to its handler: access, query, queue, body, and a thread that may block.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{ConnectInfo, FromRequestParts, RawPathParams, Request};
use axum::http::{StatusCode, header};

use super::access::{self, Role};
use super::app::App;
use super::problem::{Problem, Reply};
use super::query::Query;
use super::request::ApiRequest;
use super::route::{Handler, Route};
use crate::diagnostic::Report;
use crate::limits::{self, exceeded};
use crate::service::Cancel;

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
    let role = app
        .tokens
        .admit(route.role, &parts.headers, &query, &config)?;
    // A link to the studio may have been given any query on its way.
    if route.role != Role::Anyone {
        query.check(route.keys)?;
    }
    let params = RawPathParams::from_request_parts(&mut parts, &()).await;
    let params = params.map_err(|_| {
        Problem::new(
            StatusCode::NOT_FOUND,
            Report::error("the name is not UTF-8"),
        )
    })?;
    let name = params
        .iter()
        .next()
        .map_or(String::new(), |(_, name)| name.to_owned());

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
    let most = limits::bytes(if route.takes_image() {
        config.limits.body_mib
    } else {
        1
    });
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
    let client = parts
        .extensions
        .get::<ConnectInfo<SocketAddr>>()
        .map_or([0; 4].into(), |peer| peer.ip());
    let started = Instant::now();
    let ticket = match route.handler {
        Handler::Render(_) => {
            let turn = app
                .gate
                .enter(client, &name, config.limits.queue, &context.metrics);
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
