//! Errors as RFC 9457 problem documents.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::diagnostic::{Diagnostic, Report};
use crate::service::Fault;

pub const MEDIA_TYPE: &str = "application/problem+json";

#[derive(Debug, Serialize, utoipa::ToSchema)]
pub struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: String,
    diagnostics: Vec<Diagnostic>,
}

pub type Reply = Result<Response, Problem>;

impl Problem {
    pub fn new(status: StatusCode, report: Report) -> Self {
        let title = status.canonical_reason().unwrap_or("Error");
        Self {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: report.to_string(),
            diagnostics: report.0,
        }
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::NotFound(report) => Self::new(StatusCode::NOT_FOUND, report),
            Fault::Invalid(report) => Self::new(StatusCode::BAD_REQUEST, report),
            Fault::Scene(report) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, report),
            Fault::Unavailable(report) => Self::new(StatusCode::SERVICE_UNAVAILABLE, report),
        }
    }
}

impl From<Report> for Problem {
    fn from(report: Report) -> Self {
        Fault::from(report).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (
            status,
            [(header::CONTENT_TYPE, MEDIA_TYPE)],
            axum::Json(self),
        )
            .into_response();
        let extra = match status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((header::RETRY_AFTER, "1"))
            }
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(extra.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}
