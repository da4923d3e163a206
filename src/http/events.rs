//! Server-sent events. Those of a draft reach only whoever may know of it.

use std::convert::Infallible;

use axum::response::IntoResponse;
use axum::response::sse::{self, Sse};
use futures_util::{Stream, StreamExt, stream};
use serde_json::json;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::query::{Key, Kind, key};
use super::request::ApiRequest;
use super::route::{Handler, Route};
use super::streams::StreamPermit;
use crate::service::{Event, Service};

const DRAFT: &[Key] = &[key(
    "draft",
    Kind::Text,
    "The names of drafts whose events to send too, with commas between",
)];

fn stream_of(events: Receiver<Event>) -> impl Stream<Item = Event> {
    stream::unfold(events, |mut events| async {
        match events.recv().await {
            Ok(event) => Some((event, events)),
            Err(RecvError::Lagged(_)) => Some((Event::Hello, events.resubscribe())),
            Err(RecvError::Closed) => None,
        }
    })
}

/// Once under each name of its draft that the listener may know.
fn addressed(
    service: &Service,
    mut event: Event,
    is_presenter: bool,
    asked: &[String],
) -> Vec<Event> {
    let Some(alias) = event.scene_mut().cloned() else {
        return if is_presenter || matches!(event, Event::Hello) {
            vec![event]
        } else {
            Vec::new()
        };
    };
    let name = service
        .drafts
        .name_of(&alias)
        .filter(|name| is_presenter || asked.contains(name));
    let shown = service.presented().filter(|shown| *shown == alias);
    let under = |name| {
        let mut event = event.clone();
        event
            .scene_mut()
            .into_iter()
            .for_each(|scene| scene.clone_from(&name));
        event
    };
    name.into_iter().chain(shown).map(under).collect()
}

async fn events(request: ApiRequest) -> Reply {
    let (permit, service) = (
        StreamPermit::take(&request.app)?,
        request.app.service.clone(),
    );
    let asked: Vec<String> = request
        .query
        .text("draft")
        .unwrap_or("")
        .split(',')
        .map(Into::into)
        .collect();
    let is_presenter = request.role == Role::Presenter;
    let of_scenes = stream_of(service.context.events.subscribe());
    let of_drafts = stream_of(service.drafts.events.subscribe())
        .flat_map(move |event| stream::iter(addressed(&service, event, is_presenter, &asked)));
    let all = stream::iter([Event::Hello]).chain(stream::select(of_scenes, of_drafts));
    let named = all.take_until(permit.until_shutdown()).map(|event| {
        let data = json!(event);
        Ok::<_, Infallible>(
            sse::Event::default()
                .event(data["type"].as_str().unwrap_or("message"))
                .data(data.to_string()),
        )
    });
    Ok(Sse::new(named)
        .keep_alive(sse::KeepAlive::default())
        .into_response())
}

pub fn routes() -> Vec<Route> {
    let handler = Handler::Stream(|request| Box::pin(events(request)));
    vec![
        Route::new(
            "GET /v1/events",
            "Server-sent events, without end",
            handler,
            Content::text("text/event-stream"),
        )
        .keys(&[DRAFT]),
    ]
}
