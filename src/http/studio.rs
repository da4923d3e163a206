//! The studio's files. Those in `studio/` are served as they are written.

use std::sync::LazyLock;

use axum::http::header;
use axum::response::IntoResponse;
use include_dir::{Dir, include_dir};
use serde_json::json;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::route::{Handler, Route};
use crate::diagnostic::Report;
use crate::scene::Scene;
use crate::scene::read::FromNode;
use crate::service::Fault;
use crate::shader::names::EngineValue;

static STUDIO: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/http/studio");
/// CodeMirror, as `build.rs` bundled it. Empty where there was no Node.
pub static EDITOR: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/codemirror.js"));
/// What the editor completes.
static VOCABULARY: LazyLock<String> = LazyLock::new(|| {
    let values: Vec<_> = EngineValue::names().collect();
    json!({"scene": Scene::schema(), "lua": crate::script::annotations(), "values": values})
        .to_string()
});

/// CodeMirror writes its styles into the page.
const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; \
    media-src 'self' blob:; frame-ancestors 'self'";

fn file(name: &str) -> Reply {
    let content = match name {
        "codemirror.js" => Some(EDITOR).filter(|bundle| !bundle.is_empty()),
        "vocabulary.json" => Some(VOCABULARY.as_bytes()),
        _ => STUDIO.get_file(name).map(|file| file.contents()),
    };
    let content = content.ok_or_else(|| {
        Fault::NotFound(Report::error(format!("the studio has no file `{name}`")))
    })?;
    let media = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("json") => "application/json",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [
        (header::CONTENT_TYPE, media),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, content).into_response())
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(
            "GET /",
            "The studio",
            Handler::Instant(|_| file("index.html")),
            Content::text("text/html"),
        )
        .role(Role::Anyone),
        Route::new(
            "GET /studio/{file}",
            "",
            Handler::Blocking(|request| file(&request.name)),
            Content::text("text/plain"),
        )
        .role(Role::Anyone),
    ]
}
