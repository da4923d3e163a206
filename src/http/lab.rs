//! The studio's files, and what a room needs to follow its presenter.

use axum::http::header;
use axum::response::IntoResponse;
use include_dir::{Dir, include_dir};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::request::{ApiRequest, json};
use super::route::{Handler, Route};
use crate::diagnostic::Report;
use crate::files::{BUILTIN, Location};
use crate::gpu::AdapterInfo;
use crate::service::{Fault, ViewChange, ViewState};

static STUDIO: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/http/studio");

fn studio_file(name: &str) -> Reply {
    let file = STUDIO.get_file(name).ok_or_else(|| {
        Fault::NotFound(Report::error(format!("the studio has no file `{name}`")))
    })?;
    let media = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [
        (header::CONTENT_TYPE, media),
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'self'",
        ),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, file.contents()).into_response())
}

#[derive(Serialize, ToSchema)]
struct Session {
    role: Role,
    version: &'static str,
    adapter: Option<AdapterInfo>,
    /// The scene that viewers follow.
    presenting: Option<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Presentation {
    scene: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Sources {
    files: Vec<SourceFile>,
}

#[derive(Serialize, ToSchema)]
struct SourceFile {
    name: String,
    text: String,
}

fn session(request: &ApiRequest) -> Reply {
    let service = &request.app.service;
    json(Session {
        role: request.role,
        version: env!("CARGO_PKG_VERSION"),
        adapter: service.context.workers.adapter().ok(),
        presenting: service.presented(),
    })
}

fn present(request: &ApiRequest) -> Reply {
    let presentation: Presentation = request.json()?;
    request.app.service.present(presentation.scene.clone())?;
    json(presentation)
}

/// Scene files, scripts and shaders, the scene's own first: no models, and nothing built in.
fn sources(request: &ApiRequest) -> Reply {
    let scene = request.scene()?;
    let files = scene.loader.snapshot().files;
    let is_own = |name: &str| {
        !name.starts_with(BUILTIN)
            || (matches!(scene.location, Location::Builtin(_))
                && name.starts_with("builtin:scenes/"))
    };
    let mut sources = files.sources();
    sources.retain(|source| is_own(&source.name) && !source.name.to_lowercase().ends_with(".obj"));
    sources.sort_by_key(|source| source.name != files.name(&scene.location));
    json(Sources {
        files: sources
            .iter()
            .map(|source| SourceFile {
                name: source.name.clone(),
                text: source.text.clone(),
            })
            .collect(),
    })
}

pub fn routes() -> Vec<Route> {
    use Handler::{Blocking, Instant};
    let (view, presentation) = (Content::json::<ViewState>, Content::json::<Presentation>);
    vec![
        Route::new(
            "GET /",
            "The studio",
            Instant(|_| studio_file("index.html")),
            Content::text("text/html"),
        )
        .role(Role::Anyone),
        Route::new(
            "GET /studio/{file}",
            "",
            Instant(|request| studio_file(&request.name)),
            Content::text("text/plain"),
        )
        .role(Role::Anyone),
        Route::new(
            "GET /v1/session",
            "The caller's role, and what the room follows",
            Blocking(session),
            Content::json::<Session>(),
        ),
        Route::new(
            "PUT /v1/presentation",
            "Choose the scene that viewers follow",
            Blocking(present),
            presentation(),
        )
        .body(presentation())
        .role(Role::Presenter),
        Route::new(
            "GET /v1/scenes/{name}/view",
            "The live view's camera, mouse and keys",
            Blocking(|request| json(request.scene()?.controls.view())),
            view(),
        ),
        Route::new(
            "PATCH /v1/scenes/{name}/view",
            "Move them",
            Blocking(|request| json(request.scene()?.controls.set_view(request.json()?)?)),
            view(),
        )
        .body(Content::json::<ViewChange>())
        .role(Role::Presenter),
        Route::new(
            "GET /v1/scenes/{name}/sources",
            "The scene's own text files",
            Blocking(sources),
            Content::json::<Sources>(),
        ),
    ]
}
