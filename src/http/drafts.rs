//! Drafts: scenes whose files are sent, and held in memory.

use std::sync::Arc;

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::{Problem, Reply};
use super::request::{ApiRequest, json};
use super::route::Handler::{Blocking, Render};
use super::route::Route;
use super::scenes::{Detail, detail};
use crate::config::DraftMakers;
use crate::diagnostic::{Diagnostic, Report};
use crate::service::{Draft, DraftChange, DraftError, Drafts, NewDraft, Status};

pub const PATH: &str = "/v1/drafts";

#[derive(Serialize, ToSchema)]
struct DraftList {
    drafts: Vec<DraftSummary>,
}

#[derive(Serialize, ToSchema)]
struct DraftSummary {
    name: String,
    /// What its maker calls it.
    label: String,
    from: Option<String>,
    status: Status,
    revision: Option<String>,
    diagnostics: Vec<Diagnostic>,
    idle_seconds: f64,
    /// The room follows it.
    shown: bool,
}

impl From<DraftError> for Problem {
    fn from(error: DraftError) -> Self {
        match error {
            DraftError::TooLarge(report) => Self::new(StatusCode::PAYLOAD_TOO_LARGE, report),
            DraftError::TooMany(report) => Self::new(StatusCode::TOO_MANY_REQUESTS, report),
            DraftError::Fault(fault) => fault.into(),
        }
    }
}

pub fn may_make(request: &ApiRequest) -> bool {
    match request.app.service.context.config().drafts {
        DraftMakers::Nobody => false,
        DraftMakers::Presenter => request.role == Role::Presenter,
        DraftMakers::Viewers => true,
    }
}

fn forbidden(message: &str, hint: &str) -> Problem {
    Problem::new(StatusCode::FORBIDDEN, Report::error(message).hint(hint))
}

fn check_may_make(request: &ApiRequest) -> Result<(), Problem> {
    let hint = "the setting `drafts` says who may: \"presenter\", \"viewers\" or \"off\"";
    if may_make(request) {
        Ok(())
    } else {
        Err(forbidden(
            "you may not make or change drafts on this server",
            hint,
        ))
    }
}

fn named(request: &ApiRequest) -> Result<Arc<Draft>, Problem> {
    request
        .app
        .service
        .drafts
        .find(&request.name)
        .ok_or_else(|| Drafts::absent(&request.name).into())
}

fn own(request: &ApiRequest) -> Result<Arc<Draft>, Problem> {
    let hint = "make one of your own, with this one as `from`";
    Some(named(request)?)
        .filter(|draft| draft.may_be_changed(&request.name, request.maker()))
        .ok_or_else(|| {
            forbidden(
                "only its maker and the presenter can change or end a draft",
                hint,
            )
        })
}

fn create(request: &ApiRequest) -> Reply {
    check_may_make(request)?;
    let (service, new): (_, NewDraft) = (&request.app.service, request.json()?);
    let from = new
        .from
        .as_deref()
        .map(|name| service.scene(name))
        .transpose()?;
    let draft = service
        .drafts
        .create(new, from.as_deref(), request.maker())?;
    let described = detail(
        request,
        &draft.name,
        &draft.scene,
        draft.scene.loader.snapshot(),
    )?;
    Ok((StatusCode::CREATED, described).into_response())
}

fn change(request: &ApiRequest) -> Reply {
    let draft = own(request)?;
    check_may_make(request)?;
    let snapshot = request.app.service.drafts.change(&draft, request.json()?)?;
    detail(request, &request.name, &draft.scene, snapshot)
}

fn end(request: &ApiRequest) -> Reply {
    request.app.service.drafts.end(&*own(request)?);
    Ok(StatusCode::NO_CONTENT.into_response())
}

fn list(request: &ApiRequest) -> Reply {
    let service = &request.app.service;
    let summary = |draft: Arc<Draft>| {
        let snapshot = draft.scene.loader.last_snapshot()?;
        Some(DraftSummary {
            name: draft.name.clone(),
            label: draft.label(),
            from: draft.from.clone(),
            status: snapshot.status,
            revision: snapshot.revision.map(|revision| revision.id.short()),
            diagnostics: snapshot.diagnostics.0,
            idle_seconds: draft.since_change().as_secs_f64(),
            shown: service.presented().as_ref() == Some(&draft.scene.name),
        })
    };
    json(DraftList {
        drafts: service
            .drafts
            .all()
            .into_iter()
            .filter_map(summary)
            .collect(),
    })
}

fn folder(request: &ApiRequest) -> Reply {
    let headers = [
        (header::CONTENT_TYPE, "application/zip"),
        (
            header::CONTENT_DISPOSITION,
            "attachment; filename=\"draft.zip\"",
        ),
    ];
    Ok((headers, named(request)?.as_zip()?).into_response())
}

pub fn routes() -> Vec<Route> {
    let described = Content::json::<Detail>;
    vec![
        Route::new(
            "POST /v1/drafts",
            "Make a draft; its name then works as a scene's",
            Render(create),
            described(),
        )
        .body(Content::json::<NewDraft>())
        .status(StatusCode::CREATED),
        Route::new(
            "GET /v1/drafts",
            "Every draft",
            Blocking(list),
            Content::json::<DraftList>(),
        )
        .role(Role::Presenter),
        Route::new(
            "PATCH /v1/drafts/{name}",
            "Replace some of its files",
            Render(change),
            described(),
        )
        .body(Content::json::<DraftChange>()),
        Route::new(
            "DELETE /v1/drafts/{name}",
            "End it",
            Blocking(end),
            Content::object(),
        )
        .status(StatusCode::NO_CONTENT),
        Route::new(
            "GET /v1/drafts/{name}/folder.zip",
            "All its files, as a folder that runs",
            Render(folder),
            Content::binary(&["application/zip"]),
        ),
    ]
}
