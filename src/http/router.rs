//! The router, with the answers to unknown routes and the headers that all answers have.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::MethodFilter;

use super::access::allowed_origin;
use super::app::App;
use super::dispatch::handle;
use super::problem::Problem;
use super::route::Route;
use super::routes::ROUTES;
use crate::diagnostic::Report;

pub fn router(app: Arc<App>) -> Router {
    let add = |router: Router<Arc<App>>, route: &'static Route| {
        let method = MethodFilter::try_from(route.method.clone()).expect("a usual method");
        router.route(
            &route.path,
            axum::routing::on(method, move |State(app), request| {
                handle(app, route, request)
            }),
        )
    };
    let refuse = |status, what: &str, request: Request| {
        let report = Report::error(format!(
            "{what} `{} {}`",
            request.method(),
            request.uri().path()
        ));
        Problem::new(status, report.hint("/openapi.json lists every route"))
    };
    ROUTES
        .iter()
        .fold(Router::new(), add)
        .fallback(move |request| async move {
            refuse(StatusCode::NOT_FOUND, "there is no route", request)
        })
        .method_not_allowed_fallback(move |request| async move {
            refuse(
                StatusCode::METHOD_NOT_ALLOWED,
                "this path does not take",
                request,
            )
        })
        .layer(axum::middleware::from_fn_with_state(
            app.clone(),
            common_headers,
        ))
        .with_state(app)
}

async fn common_headers(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let context = &app.service.context;
    let origin = allowed_origin(request.headers(), &context.config());
    let is_preflight = origin.is_some() && request.method() == Method::OPTIONS;
    // The path alone: a query may hold a token.
    let asked = tracing::enabled!(tracing::Level::DEBUG)
        .then(|| format!("{} {}", request.method(), request.uri().path()));
    let mut response = if is_preflight {
        StatusCode::NO_CONTENT.into_response()
    } else {
        next.run(request).await
    };
    let status = response.status();
    context.metrics.count_answer(status.as_str());
    if let Some(asked) = asked {
        tracing::debug!("{asked}: {}", status.as_str());
    }

    let headers = response.headers_mut();
    headers.insert(
        header::X_CONTENT_TYPE_OPTIONS,
        HeaderValue::from_static("nosniff"),
    );
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        let fixed = [
            (header::VARY, "Origin"),
            (
                header::ACCESS_CONTROL_ALLOW_METHODS,
                "GET, POST, PUT, PATCH, DELETE",
            ),
            (
                header::ACCESS_CONTROL_ALLOW_HEADERS,
                "Authorization, Content-Type, If-Match, If-None-Match",
            ),
            (header::ACCESS_CONTROL_EXPOSE_HEADERS, "*"),
        ];
        headers.extend(fixed.map(|(name, value)| (name, HeaderValue::from_static(value))));
    }
    response
}
