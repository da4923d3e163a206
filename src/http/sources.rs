//! A scene's own text files: reading them, and saving them to the disk.

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::{Problem, Reply};
use super::request::{ApiRequest, json};
use super::route::{Handler::Blocking, Route};
use crate::diagnostic::Report;
use crate::service::{SaveError, SourceFile};

#[derive(Serialize, ToSchema)]
struct Sources {
    files: Vec<SourceFile>,
}

fn may_save(request: &ApiRequest) -> bool {
    request.role == Role::Presenter && request.app.service.context.config().edit
}

fn list(request: &ApiRequest) -> Reply {
    let mut files = request.scene()?.sources();
    files
        .iter_mut()
        .for_each(|file| file.writable &= may_save(request));
    json(Sources { files })
}

fn as_text(file: SourceFile) -> Reply {
    let headers = [
        (header::CONTENT_TYPE, "text/plain; charset=utf-8".into()),
        (header::CACHE_CONTROL, "no-store".into()),
        (header::ETAG, file.etag),
    ];
    Ok((headers, file.text).into_response())
}

fn save(request: &ApiRequest) -> Reply {
    let refuse = |status, message: &str, hint: &str| {
        Err(Problem::new(status, Report::error(message).hint(hint)))
    };
    if !may_save(request) {
        return refuse(
            StatusCode::FORBIDDEN,
            "this server does not let you save files",
            "the presenter can, once it is started with `--edit`",
        );
    }
    let scene = request.scene()?;
    scene.source(&request.path)?;
    let Some(known) = request
        .header(header::IF_MATCH)
        .filter(|tags| tags.trim() != "*")
    else {
        return refuse(
            StatusCode::PRECONDITION_REQUIRED,
            "saving needs `If-Match`",
            "send the `ETag` that `GET` of this address gave",
        );
    };
    let Ok(text) = std::str::from_utf8(&request.body) else {
        return refuse(
            StatusCode::BAD_REQUEST,
            "the body is not UTF-8",
            "send UTF-8; the file keeps its own encoding",
        );
    };
    match scene.save(
        &request.path,
        |etag| known.split(',').any(|tag| tag.trim() == etag),
        text,
    ) {
        Ok(file) => as_text(file),
        Err(SaveError::Changed) => refuse(
            StatusCode::PRECONDITION_FAILED,
            "the file has changed since it was read",
            "read it again, and choose what to keep",
        ),
        Err(SaveError::Forbidden(report)) => Err(Problem::new(StatusCode::FORBIDDEN, report)),
        Err(SaveError::Fault(fault)) => Err(fault.into()),
    }
}

pub fn routes() -> Vec<Route> {
    let (text, read) = (
        || Content::text("text/plain"),
        |request: &ApiRequest| as_text(request.scene()?.source(&request.path)?),
    );
    vec![
        Route::new(
            "GET /v1/scenes/{name}/sources",
            "The scene's own text files",
            Blocking(list),
            Content::json::<Sources>(),
        ),
        Route::new(
            "GET /v1/scenes/{name}/sources/{*path}",
            "One of them as it is now, with its ETag",
            Blocking(read),
            text(),
        ),
        Route::new(
            "PUT /v1/scenes/{name}/sources/{*path}",
            "Save it; needs `--edit` and `If-Match`",
            Blocking(save),
            text(),
        )
        .body(text())
        .role(Role::Presenter),
    ]
}
