//! A request as a handler gets it: admitted, checked, and with its body read.

use std::sync::Arc;

use axum::body::Bytes;
use axum::http::header;
use axum::http::request::Parts;
use axum::response::IntoResponse;

use super::access::{self, Role};
use super::app::App;
use super::problem::Reply;
use super::query::Query;
use crate::diagnostic::Report;
use crate::service::{Cancel, LiveScene, Maker, Outcome};

pub struct ApiRequest {
    pub app: Arc<App>,
    pub role: Role,
    pub parts: Parts,
    pub query: Query,
    pub body: Bytes,
    pub cancel: Cancel,
    /// The `{name}` of the path.
    pub name: String,
    /// Its `{path}`.
    pub path: String,
    pub client: std::net::IpAddr,
}

impl ApiRequest {
    pub fn scene(&self) -> Outcome<Arc<LiveScene>> {
        self.app.service.scene(&self.name)
    }

    pub fn maker(&self) -> Maker {
        Maker {
            address: self.client,
            is_presenter: self.role == Role::Presenter,
        }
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
