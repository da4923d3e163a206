//! What stays open: the live picture, as MJPEG, over a WebSocket and as video.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::FromRequestParts;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;

use futures_util::{StreamExt, stream};
use serde_json::json;

use super::app::App;
use super::content::Content;
use super::frames::{self, FRAME, MOMENT, VIEW};
use super::problem::{Problem, Reply};
use super::query::{Key, Kind, Query, key};
use super::request::ApiRequest;
use super::route::{Handler, Route};
use super::socket::Backlog;
use crate::diagnostic::{Report, Result};
use crate::limits::exceeded;
use crate::picture::FileFormat;
use crate::service::{Fault, FrameFile, LiveScene, StreamView, Subscription, VideoViewer};

const ADAPT: &[Key] = &[key(
    "adapt",
    Kind::Flag,
    "Let a moving picture shrink on a slow adapter; the default on a WebSocket",
)];
const KEYS: &[&[Key]] = &[MOMENT, FRAME, VIEW, ADAPT];
const MJPEG: &str = "multipart/x-mixed-replace; boundary=frame";

/// Counts as one open stream for as long as it lives.
pub struct StreamPermit(Arc<App>);

impl StreamPermit {
    pub fn take(app: &Arc<App>) -> Result<Self, Problem> {
        let (context, permit) = (&app.service.context, Self(app.clone()));
        context.metrics.streams.inc();
        if context.metrics.streams.get() > context.config().limits.streams.into() {
            return Err(
                Fault::Unavailable(exceeded("too many streams are open", "streams")).into(),
            );
        }
        Ok(permit)
    }

    /// Ends when the server shuts down.
    pub async fn until_shutdown(self) {
        self.0.drained().await;
    }
}

impl Drop for StreamPermit {
    fn drop(&mut self) {
        self.0.service.context.metrics.streams.dec();
    }
}

fn view(query: &Query, adapts: bool) -> Result<StreamView> {
    let (encoding, adapts) = (
        frames::encoding(query, FileFormat::Jpeg)?,
        query.get("adapt")?.unwrap_or(adapts),
    );
    Ok(StreamView {
        query: frames::read_frame_query(query)?,
        encoding,
        adapts,
    })
}

async fn scene(request: &ApiRequest) -> Result<Arc<LiveScene>, Problem> {
    let (service, name) = (request.app.service.clone(), request.name.clone());
    let found = tokio::task::spawn_blocking(move || service.scene(&name)).await;
    Ok(found.unwrap_or_else(|error| Err(Fault::Unavailable(Report::error(error.to_string()))))?)
}

struct MjpegViewer {
    frames: Subscription,
    backlog: Option<Arc<Backlog>>,
    last: Arc<FrameFile>,
    was_repeated: bool,
}

impl MjpegViewer {
    /// The viewer sends no word of what it has shown, so a frame is chosen once it has begun to read
    /// the one before.
    async fn next(&mut self) -> Option<Arc<FrameFile>> {
        if let Some(backlog) = &self.backlog {
            backlog.drained_to(self.last.bytes.len()).await;
        }
        // Browsers show a part once the next begins, and players give up on a silent stream.
        let silence = Duration::from_millis(if self.was_repeated { 5000 } else { 500 });
        let frame = tokio::time::timeout(silence, self.frames.next()).await;
        self.was_repeated = frame.is_err();
        if let Ok(frame) = frame
            && let Ok((file, _)) = frame?
        {
            self.last = file;
        }
        Some(self.last.clone())
    }
}

async fn mjpeg(request: ApiRequest) -> Reply {
    let permit = StreamPermit::take(&request.app)?;
    let mut frames = scene(&request)
        .await?
        .streams
        .subscribe(view(&request.query, false)?);
    let (first, _) = frames
        .next()
        .await
        .unwrap_or_else(|| Err(Fault::Unavailable(Report::error("the stream ended"))))?;
    let backlog = request.parts.extensions.get::<Arc<Backlog>>().cloned();
    backlog.iter().for_each(|backlog| backlog.keep_short());
    let viewer = MjpegViewer {
        frames,
        backlog,
        last: first.clone(),
        was_repeated: false,
    };
    let later = stream::unfold(viewer, |mut viewer| async {
        Some((viewer.next().await?, viewer))
    });
    let parts = stream::iter([first]).chain(later).flat_map(|file| {
        let head = format!(
            "Content-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
            file.bytes.len()
        );
        stream::iter([
            head.into(),
            file.bytes.clone(),
            Bytes::from_static(b"\r\n--frame\r\n"),
        ])
    });
    let body = stream::iter([Bytes::from_static(b"--frame\r\n")])
        .chain(parts)
        .take_until(permit.until_shutdown())
        .map(Ok::<_, Infallible>);
    Ok((
        [
            (header::CONTENT_TYPE, MJPEG),
            (header::CACHE_CONTROL, "no-store"),
        ],
        Body::from_stream(body),
    )
        .into_response())
}

async fn websocket(mut request: ApiRequest) -> Reply {
    let (scene, view) = (scene(&request).await?, view(&request.query, true)?);
    let upgrade = WebSocketUpgrade::from_request_parts(&mut request.parts, &())
        .await
        .map_err(|_| {
            Problem::new(
                StatusCode::UPGRADE_REQUIRED,
                Report::error("this route is a WebSocket").hint("`stream.mjpg` takes a plain GET"),
            )
        })?;
    let permit = StreamPermit::take(&request.app)?;
    Ok(upgrade
        .max_message_size(1 << 16)
        .on_upgrade(|socket| async {
            tokio::select! {
                _ = converse(socket, scene, view) => {}
                () = permit.until_shutdown() => {}
            }
        }))
}

/// The viewer acknowledges each frame, so none waits in a buffer to be shown late.
async fn converse(mut socket: WebSocket, scene: Arc<LiveScene>, first: StreamView) -> Option<()> {
    const MOST_UNACKNOWLEDGED: u32 = 2;
    let (mut frames, mut unacknowledged) = (scene.streams.subscribe(first), 0);
    let complaint = |problem: Problem| Message::text(json!(problem).to_string());
    loop {
        let answer = tokio::select! {
            frame = frames.next(), if unacknowledged < MOST_UNACKNOWLEDGED => match frame? {
                Ok((file, stamp)) => {
                    let ([width, height], moment) = (file.size.pair(), stamp.moment);
                    let head = json!({"frame": moment.frame, "time": moment.time, "revision": stamp.revision, "status": stamp.status, "width": width, "height": height}).to_string();
                    unacknowledged += 1;
                    Message::binary([&(head.len() as u32).to_le_bytes(), head.as_bytes(), &file.bytes].concat())
                }
                Err(fault) => complaint(fault.into()),
            },
            message = socket.recv() => {
                let Message::Text(text) = message?.ok()? else { continue };
                let Some(query) = text.strip_prefix("view").map(|query| Query::split(query.trim().trim_start_matches('?'))) else {
                    unacknowledged = unacknowledged.saturating_sub(1);
                    continue;
                };
                match query.check(KEYS).and_then(|()| view(&query, true)) {
                    Ok(view) => {
                        frames = scene.streams.subscribe(view);
                        continue;
                    }
                    Err(report) => complaint(report.into()),
                }
            }
        };
        socket.send(answer).await.ok()?;
    }
}

async fn mp4(request: ApiRequest) -> Reply {
    let permit = StreamPermit::take(&request.app)?;
    let (scene, view) = (scene(&request).await?, view(&request.query, false)?);
    let mut viewer = scene.video.subscribe(view)?;
    let (media_type, header) = viewer.start().await?;
    let backlog = request.parts.extensions.get::<Arc<Backlog>>().cloned();
    backlog.iter().for_each(|backlog| backlog.keep_short());
    let fragments = stream::unfold(
        (viewer, backlog, 0),
        |(mut viewer, backlog, last): (VideoViewer, _, usize)| async move {
            if let Some(backlog) = &backlog {
                backlog.drained_to(last).await;
            }
            let fragments = viewer.next().await?;
            let length = fragments.len();
            Some((fragments, (viewer, backlog, length)))
        },
    );
    let body = stream::iter([header])
        .chain(fragments)
        .take_until(permit.until_shutdown())
        .map(Ok::<_, Infallible>);
    Ok((
        [
            (header::CONTENT_TYPE, media_type),
            (header::CACHE_CONTROL, "no-store".into()),
        ],
        Body::from_stream(body),
    )
        .into_response())
}

pub fn routes() -> Vec<Route> {
    let pictures = || Content::binary(&["multipart/x-mixed-replace"]);
    vec![
        Route::new(
            "GET /v1/scenes/{name}/stream.mp4",
            "The live picture as H.264 in fragmented MP4, without end",
            Handler::Stream(|request| Box::pin(mp4(request))),
            Content::binary(&["video/mp4"]),
        )
        .keys(KEYS),
        Route::new(
            "GET /v1/scenes/{name}/stream.mjpg",
            "The live picture, without end",
            Handler::Stream(|request| Box::pin(mjpeg(request))),
            pictures(),
        )
        .keys(KEYS),
        Route::new(
            "GET /v1/scenes/{name}/stream.ws",
            "The live picture over a WebSocket",
            Handler::Stream(|request| Box::pin(websocket(request))),
            pictures(),
        )
        .keys(KEYS),
    ]
}
