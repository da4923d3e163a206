//! Scenes and their live controls.

use serde::Serialize;
use serde_json::Value as Json;
use utoipa::ToSchema;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::request::{ApiRequest, json};
use super::route::{Handler::Blocking, Route};
use crate::diagnostic::Diagnostic;
use crate::planner::{BufferInfo, PassInfo, Revision};
use crate::scene::ParamKind;
use crate::scene::read::Named;
use crate::service::{ClockChange, ClockState, Listed, LiveScene, Snapshot, Status};

#[derive(Serialize, ToSchema)]
struct SceneList {
    scenes: Vec<SceneSummary>,
}

#[derive(Serialize, ToSchema)]
struct SceneSummary {
    name: String,
    status: Status,
    /// The same for equal files. Null until one was good.
    revision: Option<String>,
    title: Option<String>,
    description: Option<String>,
    /// Width and height.
    size: Option<[u32; 2]>,
    fps: Option<f64>,
    /// Frame N is the result of all the frames before it.
    stateful: bool,
    /// Only in a list of more than 64 scenes, and then false: this one is not loaded yet. It has no
    /// revision, and the rest, its status too, is from its TOML alone. A `scenes` event follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    loaded: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Detail {
    #[serde(flatten)]
    summary: SceneSummary,
    /// Of a draft, the scene that it came from.
    from: Option<String>,
    diagnostics: Vec<Diagnostic>,
    #[schema(value_type = std::collections::HashMap<String, ParamInfo>)]
    params: Named<ParamInfo>,
    /// The parameters that have been set.
    overridden: Vec<String>,
    /// Those of frame 0 at the defaults.
    passes: Vec<PassInfo>,
    buffers: Vec<BufferInfo>,
    textures: Vec<String>,
    tests: Vec<String>,
    clock: ClockState,
    /// It reads keys, or its camera flies.
    takes_keys: bool,
    /// Null unless the main camera has `fly`.
    fly: Option<FlightInfo>,
}

#[derive(Serialize, ToSchema)]
struct FlightInfo {
    /// In units a second.
    speed: f64,
    /// The degrees by which the scene's camera looks down.
    pitch: f64,
}

#[derive(Serialize, ToSchema)]
struct ParamInfo {
    r#type: ParamKind,
    default: Json,
    /// The live value.
    value: Json,
    min: Option<f64>,
    max: Option<f64>,
    step: Option<f64>,
    choices: Vec<String>,
    label: Option<String>,
    description: Option<String>,
    /// It follows keyframes until it is set.
    animated: bool,
}

fn summary(scene: &LiveScene, snapshot: &Snapshot) -> SceneSummary {
    let revision = snapshot.revision.as_deref();
    let model = revision.map(|revision| &revision.scene);
    SceneSummary {
        name: scene.name.clone(),
        status: snapshot.status,
        revision: revision.map(|revision| revision.id.short()),
        title: model.and_then(|model| model.settings.title.clone()),
        description: model.and_then(|model| model.settings.description.clone()),
        size: model.map(|model| model.size().pair()),
        fps: model.map(|model| model.fps()),
        stateful: revision.is_some_and(|revision| revision.is_stateful),
        loaded: None,
    }
}

fn list_entry(scene: &LiveScene, listed: &Listed) -> SceneSummary {
    let (status, outline) = match listed {
        Listed::Loaded(snapshot) => return summary(scene, snapshot),
        Listed::Outlined(outline) => (Status::Ok, Some(outline)),
        Listed::Broken => (Status::Error, None),
        Listed::Unread => (Status::Ok, None),
    };
    SceneSummary {
        name: scene.name.clone(),
        status,
        revision: None,
        title: outline.and_then(|outline| outline.title.clone()),
        description: outline.and_then(|outline| outline.description.clone()),
        size: outline.map(|outline| outline.size),
        fps: outline.map(|outline| outline.fps),
        stateful: outline.is_some_and(|outline| outline.has_persistent),
        loaded: Some(false),
    }
}

fn params(scene: &LiveScene, revision: &Revision) -> Named<ParamInfo> {
    let values = scene.controls.params(revision);
    let info = |(name, param): (&String, &crate::scene::Param)| {
        let info = ParamInfo {
            r#type: param.kind,
            default: param.to_json(&param.default),
            value: values[name].clone(),
            min: param.min,
            max: param.max,
            step: param.step,
            choices: param.choices.clone(),
            label: param.label.clone(),
            description: param.description.clone(),
            animated: param.track.is_some(),
        };
        (name.clone(), info)
    };
    revision.scene.params.iter().map(info).collect()
}

/// `name` is the one that the caller knows it by.
pub fn detail(request: &ApiRequest, name: &str, scene: &LiveScene, snapshot: Snapshot) -> Reply {
    let revision = snapshot.revision.as_deref();
    let graph = revision
        .map(|revision| revision.first_graph.clone())
        .unwrap_or_default();
    json(Detail {
        summary: SceneSummary {
            name: name.into(),
            ..summary(scene, &snapshot)
        },
        from: request
            .app
            .service
            .drafts
            .find(name)
            .and_then(|draft| draft.from.clone()),
        params: revision
            .map(|revision| params(scene, revision))
            .unwrap_or_default(),
        overridden: revision
            .map(|revision| scene.controls.overridden(revision))
            .unwrap_or_default(),
        passes: graph.passes,
        buffers: graph.buffers,
        textures: revision
            .iter()
            .flat_map(|revision| revision.scene.textures.keys().cloned())
            .collect(),
        tests: revision
            .iter()
            .flat_map(|revision| &revision.scene.tests)
            .map(|test| test.name.value.clone())
            .collect(),
        clock: scene.controls.clock(),
        takes_keys: revision.is_some_and(Revision::takes_keys),
        fly: revision
            .and_then(Revision::flight)
            .map(|flight| FlightInfo {
                speed: flight.speed,
                pitch: flight.pitch,
            }),
        diagnostics: snapshot.diagnostics.0.clone(),
    })
}

fn list(request: &ApiRequest) -> Reply {
    json(SceneList {
        scenes: request
            .app
            .service
            .catalog
            .list()
            .iter()
            .map(|(scene, listed)| list_entry(scene, listed))
            .collect(),
    })
}

fn describe(request: &ApiRequest) -> Reply {
    let scene = request.scene()?;
    detail(request, &request.name, &scene, scene.loader.snapshot())
}

fn reload(request: &ApiRequest) -> Reply {
    let scene = request.scene()?;
    detail(request, &request.name, &scene, scene.loader.reload())
}

fn live_values(request: &ApiRequest) -> Reply {
    let scene = request.scene()?;
    json(scene.controls.params(scene.loader.snapshot().good()?))
}

pub fn routes() -> Vec<Route> {
    let set_params = |request: &ApiRequest| {
        json(
            request
                .scene()?
                .controls
                .change_params(Some(&request.json()?))?,
        )
    };
    let reset_params = |request: &ApiRequest| json(request.scene()?.controls.change_params(None)?);
    let set_clock =
        |request: &ApiRequest| json(request.scene()?.controls.change_clock(request.json()?)?);
    let clock = Content::json::<ClockState>;
    vec![
        Route::new(
            "GET /v1/scenes",
            "Every scene",
            Blocking(list),
            Content::json::<SceneList>(),
        ),
        Route::new(
            "GET /v1/scenes/{name}",
            "One scene in full",
            Blocking(describe),
            Content::json::<Detail>(),
        ),
        Route::new(
            "POST /v1/scenes/{name}/reload",
            "Read the files now",
            Blocking(reload),
            Content::json::<Detail>(),
        )
        .role(Role::Presenter),
        Route::new(
            "GET /v1/scenes/{name}/params",
            "The live values",
            Blocking(live_values),
            Content::object(),
        ),
        Route::new(
            "PATCH /v1/scenes/{name}/params",
            "Set live values, all or none; null resets one",
            Blocking(set_params),
            Content::object(),
        )
        .body(Content::object())
        .role(Role::Presenter),
        Route::new(
            "DELETE /v1/scenes/{name}/params",
            "Reset all live values",
            Blocking(reset_params),
            Content::object(),
        )
        .role(Role::Presenter),
        Route::new(
            "GET /v1/scenes/{name}/clock",
            "The live clock",
            Blocking(|request| json(request.scene()?.controls.clock())),
            clock(),
        ),
        Route::new(
            "PATCH /v1/scenes/{name}/clock",
            "Play, pause, seek, step or change speed",
            Blocking(set_clock),
            clock(),
        )
        .body(Content::json::<ClockChange>())
        .role(Role::Presenter),
    ]
}
