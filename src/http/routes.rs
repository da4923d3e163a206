//! Every route, once: the router and the OpenAPI document are both made from this list.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::MethodFilter;
use futures_util::future::BoxFuture;

use super::access::{Role, allowed_origin};
use super::call::{Call, handle};
use super::openapi::Content;
use super::problem::{Problem, Reply};
use super::query::Key;
use super::{App, frames, lab, operations, regression, scenes, streams};
use crate::diagnostic::Report;

#[derive(Clone, Copy)]
pub enum Handler {
    /// Neither waits nor works.
    Instant(fn(&Call) -> Reply),
    /// May wait for files.
    Blocking(fn(&Call) -> Reply),
    /// Takes its turn in the queue.
    Render(fn(&Call) -> Reply),
    Stream(fn(Call) -> BoxFuture<'static, Reply>),
}

pub struct Route {
    pub method: Method,
    pub path: String,
    pub summary: &'static str,
    pub role: Role,
    pub keys: &'static [&'static [Key]],
    pub body: Option<Content>,
    pub reply: Content,
    pub handler: Handler,
}

impl Route {
    /// `line` is a method and a path. A viewer may call it.
    pub fn new(line: &str, summary: &'static str, handler: Handler, reply: Content) -> Self {
        let (method, path) = line.split_once(' ').expect("a method and a path");
        Self {
            method: method.parse().expect("a method"),
            path: path.into(),
            summary,
            role: Role::Viewer,
            keys: &[],
            body: None,
            reply,
            handler,
        }
    }

    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub fn keys(self, keys: &'static [&'static [Key]]) -> Self {
        Self { keys, ..self }
    }

    pub fn body(self, body: Content) -> Self {
        Self { body: Some(body), ..self }
    }

    pub fn takes_image(&self) -> bool {
        self.body.as_ref().is_some_and(Content::is_binary)
    }
}

pub static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    [
        operations::routes(),
        scenes::routes(),
        frames::routes(),
        regression::routes(),
        streams::routes(),
        lab::routes(),
    ]
    .into_iter()
    .flatten()
    .collect()
});

pub fn router(app: Arc<App>) -> Router {
    let add = |router: Router<Arc<App>>, route: &'static Route| {
        let method = MethodFilter::try_from(route.method.clone()).expect("a usual method");
        router.route(
            &route.path,
            axum::routing::on(method, move |State(app), request| handle(app, route, request)),
        )
    };
    let refuse = |status, what: &str, request: Request| {
        let report =
            Report::error(format!("{what} `{} {}`", request.method(), request.uri().path()));
        Problem::new(status, report.hint("/openapi.json lists every route"))
    };
    ROUTES
        .iter()
        .fold(Router::new(), add)
        .fallback(move |request| async move {
            refuse(StatusCode::NOT_FOUND, "there is no route", request)
        })
        .method_not_allowed_fallback(move |request| async move {
            refuse(StatusCode::METHOD_NOT_ALLOWED, "this path does not take", request)
        })
        .layer(axum::middleware::from_fn_with_state(app.clone(), common_headers))
        .with_state(app)
}

async fn common_headers(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let core = &app.service.core;
    let origin = allowed_origin(request.headers(), &core.config());
    let is_preflight = origin.is_some() && request.method() == Method::OPTIONS;
    // The path alone: a query may hold a token.
    let asked = tracing::enabled!(tracing::Level::DEBUG)
        .then(|| format!("{} {}", request.method(), request.uri().path()));
    let mut response =
        if is_preflight { StatusCode::NO_CONTENT.into_response() } else { next.run(request).await };
    let status = response.status().as_u16();
    core.metrics.add("http_requests_total", &format!("{{status=\"{status}\"}}"), 1.0);
    asked.into_iter().for_each(|asked| tracing::debug!("{asked}: {status}"));

    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        let fixed = [
            (header::VARY, "Origin"),
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, PUT, PATCH, DELETE"),
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type, If-None-Match"),
            (header::ACCESS_CONTROL_EXPOSE_HEADERS, "*"),
        ];
        headers.extend(fixed.map(|(name, value)| (name, HeaderValue::from_static(value))));
    }
    response
}
