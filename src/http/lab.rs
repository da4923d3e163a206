//! What a room needs to follow its presenter.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::request::{ApiRequest, json};
use super::route::{Handler, Route};

use crate::gpu::AdapterInfo;
use crate::service::{ViewChange, ViewState, has_encoder};

#[derive(Serialize, ToSchema)]
struct Session {
    role: Role,
    version: &'static str,
    adapter: Option<AdapterInfo>,
    /// The scene that viewers follow.
    presenting: Option<String>,
    /// The caller may make drafts.
    drafts: bool,
    /// The caller may save sources.
    edit: bool,
    /// `stream.mp4` has its encoder.
    video: bool,
    /// `full`, or `plain` in a build that was made without Node.
    editor: &'static str,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Presentation {
    scene: Option<String>,
}

fn session(request: &ApiRequest) -> Reply {
    let service = &request.app.service;
    json(Session {
        role: request.role,
        version: env!("CARGO_PKG_VERSION"),
        adapter: service.context.workers.adapter().ok(),
        presenting: service.presented(),
        drafts: super::drafts::may_make(request),
        edit: request.role == Role::Presenter && service.context.config().edit,
        video: has_encoder(),
        editor: if super::studio::EDITOR.is_empty() {
            "plain"
        } else {
            "full"
        },
    })
}

fn present(request: &ApiRequest) -> Reply {
    let presentation: Presentation = request.json()?;
    request.app.service.present(presentation.scene)?;
    json(Presentation {
        scene: request.app.service.presented(),
    })
}

pub fn routes() -> Vec<Route> {
    use Handler::Blocking;
    let (view, presentation) = (Content::json::<ViewState>, Content::json::<Presentation>);
    vec![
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
    ]
}
