//! Frames as files, and what can be asked about one.

use std::sync::Arc;

use axum::body::Bytes;
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::call::{Call, json};
use super::openapi::Content;
use super::problem::Reply;
use super::query::{Key, Kind, Query, key, required};
use super::routes::{Handler::Render, Route};
use crate::diagnostic::{Report, Result};
use crate::picture::{Encoding, FileFormat, PixelValue, Statistics, View};
use crate::plan::{Graph, Orbit, Pointer};
use crate::service::{FrameFile, FrameQuery, Stamp, When};

pub const MOMENT: &[Key] = &[
    key(
        "time",
        Kind::Number(-1e9, 1e9),
        "In seconds. With neither this nor `frame`, the live clock",
    ),
    key("frame", Kind::Whole(0, u32::MAX as u64), "Frame N is at time N / fps"),
];

pub const FRAME: &[Key] = &[
    key(
        "size",
        Kind::Pattern("^[1-9][0-9]*x[1-9][0-9]*$", "64x36"),
        "WIDTHxHEIGHT; the scene's by default",
    ),
    key("buffer", Kind::Text, "A framebuffer, attachment or storage buffer; `output` by default"),
    key("after", Kind::Text, "Read the buffer as it is after this pass"),
    key("set.", Kind::Text, "a parameter's value for this request alone"),
    key("base", Kind::OneOf(&["live", "defaults"]), "What `set.*` starts from"),
    key(
        "mouse",
        Kind::Pattern("^[^,]+(,[^,]+){1,2}$", "0.5,0.5"),
        "x,y in fractions of the picture from its upper left, then 1 if the button is down",
    ),
    key(
        "orbit",
        Kind::Pattern("^[^,]+,[^,]+,[^,]+$", "30,10,1"),
        "Turns the camera: yaw and pitch in degrees, and a factor on its distance",
    ),
];

pub const VIEW: &[Key] = &[
    key(
        "range",
        Kind::Pattern("^(auto|[^,]+,[^,]+)$", "0,4"),
        "The values shown as black and white, or `auto`",
    ),
    key(
        "channel",
        Kind::OneOf(&["r", "g", "b", "a", "rgb", "rgba"]),
        "One channel as grey, or colour with or without alpha",
    ),
    key("stops", Kind::Number(-64.0, 64.0), "Exposure of the picture: each stop doubles it"),
    key("invalid", Kind::Flag, "Show NaN as magenta and infinity as cyan"),
    key("quality", Kind::Whole(1, 100), "Of a JPEG; 85 by default"),
    key("bits", Kind::OneOf(&["8", "16"]), "Of each channel of a PNG"),
];

const TEXTURE: &[Key] = &[key(
    "texture",
    Kind::Text,
    "The texture that the body replaces; may be left out if the scene has one",
)];
const PIXEL: &[Key] = &[
    required("x", Kind::Whole(0, u32::MAX as u64), "The column, from 0 at the left"),
    required("y", Kind::Whole(0, u32::MAX as u64), "The row, from 0 at the top"),
    key(
        "span",
        Kind::Whole(1, 64),
        "Also give the square of this side whose upper left corner is there",
    ),
];
const HISTOGRAM: &[Key] = &[key("bins", Kind::Whole(1, 4096), "Of the histogram; 64 by default")];
const TIMED: &[Key] = &[key("timed", Kind::Flag, "Run each pass by itself and time it")];

pub fn frame_query(call: &Call) -> Result<FrameQuery> {
    Ok(FrameQuery { cancel: call.cancel.clone(), ..read_frame_query(&call.query)? })
}

pub fn read_frame_query(query: &Query) -> Result<FrameQuery> {
    let when = match (query.get("time")?, query.get("frame")?) {
        (None, None) => When::Live,
        (Some(time), None) => When::Time(time),
        (None, Some(frame)) => When::Frame(frame),
        _ => {
            return Err(
                Report::error("`time` and `frame` exclude each other").hint("give one of them")
            );
        }
    };
    let mouse = query.numbers("mouse", &[2, 3], "x,y or x,y,1")?;
    let orbit = query.numbers("orbit", &[3], "yaw,pitch,distance")?;
    Ok(FrameQuery {
        when,
        size: query.get("size")?,
        set: query.prefixed("set."),
        from_defaults: query.text("base") == Some("defaults"),
        buffer: query.get("buffer")?,
        after: query.get("after")?,
        pointer: mouse.map(|at| {
            Pointer::default().moved([at[0], at[1]], at.get(2).is_some_and(|down| *down != 0.0))
        }),
        orbit: orbit
            .map(|turn| Orbit { yaw: turn[0], pitch: turn[1], distance: turn[2] }.bounded()),
        ..FrameQuery::default()
    })
}

pub fn encoding(query: &Query, format: FileFormat) -> Result<Encoding> {
    let view = View {
        range: query.get("range")?,
        channels: query.get("channel")?,
        exposure: query.get("stops")?.unwrap_or(0.0),
        mark_invalid: query.flag("invalid"),
    };
    let default = Encoding::of(format);
    Ok(Encoding {
        view,
        quality: query.get("quality")?.unwrap_or(default.quality),
        deep: query.text("bits") == Some("16"),
        ..default
    })
}

fn add_headers<const N: usize>(response: &mut Response, headers: [(&'static str, String); N]) {
    let valid = headers.into_iter().filter_map(|(name, value)| {
        Some((HeaderName::from_static(name), HeaderValue::try_from(value).ok()?))
    });
    response.headers_mut().extend(valid);
}

/// Says which frame an answer is of.
pub fn stamped(mut response: Response, stamp: &Stamp, is_cached: bool) -> Reply {
    let stages = stamp
        .timings
        .iter()
        .map(|(stage, time)| format!("{stage};dur={:.2}", time.as_secs_f64() * 1000.0));
    let timing: Vec<String> = stages.chain(is_cached.then(|| "cache;desc=hit".into())).collect();
    add_headers(
        &mut response,
        [
            ("x-scene-revision", stamp.revision.clone()),
            ("x-scene-status", stamp.status.word().into()),
            ("x-frame", stamp.moment.frame.to_string()),
            ("x-time", stamp.moment.time.to_string()),
            ("server-timing", timing.join(", ")),
        ],
    );
    Ok(response)
}

/// A cached file as a body, with no copy.
pub fn shared_bytes(file: Arc<FrameFile>) -> Bytes {
    struct Owner(Arc<FrameFile>);
    impl AsRef<[u8]> for Owner {
        fn as_ref(&self) -> &[u8] {
            &self.0.bytes
        }
    }
    Bytes::from_owner(Owner(file))
}

fn file(call: &Call, query: &FrameQuery) -> Reply {
    let encoding = encoding(
        &call.query,
        FileFormat::from_extension(call.extension()).unwrap_or(FileFormat::Png),
    )?;
    let known =
        call.header(header::IF_NONE_MATCH).filter(|_| call.parts.method != "POST").unwrap_or("");
    let is_known = |etag| {
        known
            .split(',')
            .map(|tag| tag.trim().trim_start_matches("W/"))
            .any(|tag| tag == "*" || tag == format!("\"{etag}\""))
    };
    let (encoded, stamp) = call.scene()?.encoded(query, &encoding, is_known)?;
    let mut response = encoded.file.map_or(StatusCode::NOT_MODIFIED.into_response(), |file| {
        let layout = [
            ("x-shape", format!("{},{},{}", file.size.height, file.size.width, file.channels)),
            ("x-dtype", file.sample.dtype().0.into()),
            ("x-values", file.sample.word()),
            ("x-opaque", file.opaque.to_string()),
        ];
        let mut response =
            ([(header::CONTENT_TYPE, encoding.format.media_type())], shared_bytes(file))
                .into_response();
        add_headers(&mut response, layout);
        response
    });
    add_headers(
        &mut response,
        [("etag", format!("\"{}\"", encoded.etag)), ("cache-control", "no-cache".into())],
    );
    stamped(response, &stamp, encoded.is_cached)
}

fn filtered(call: &Call) -> Reply {
    let snapshot = call.scene()?.snapshot();
    let textures: Vec<&String> = snapshot.good()?.scene.textures.keys().collect();
    let name = match (call.query.text("texture"), &textures[..]) {
        (Some(name), _) => name,
        (None, [only]) => only,
        (None, all) => {
            return Err(Report::error("`texture` is missing")
                .hint(crate::diagnostic::suggest("", all))
                .into());
        }
    };
    file(
        call,
        &FrameQuery {
            textures: vec![(name.into(), Arc::new(call.body.to_vec()))],
            ..frame_query(call)?
        },
    )
}

fn pixel(call: &Call) -> Reply {
    let (picture, stamp) = call.scene()?.picture(&frame_query(call)?)?;
    let [x, y] = [call.query.get("x")?, call.query.get("y")?].map(Option::unwrap_or_default);
    stamped(json(PixelValue::of(&picture, x, y, call.query.get("span")?)?)?, &stamp, false)
}

fn statistics(call: &Call) -> Reply {
    let (picture, stamp) = call.scene()?.picture(&frame_query(call)?)?;
    stamped(json(Statistics::of(&picture, call.query.get("bins")?.unwrap_or(64)))?, &stamp, false)
}

fn graph(call: &Call) -> Reply {
    let (graph, stamp) = call.scene()?.graph(&frame_query(call)?, call.query.flag("timed"))?;
    let response = if call.extension() == "dot" {
        ([(header::CONTENT_TYPE, "text/vnd.graphviz")], graph.to_dot()).into_response()
    } else {
        json(graph)?
    };
    stamped(response, &stamp, false)
}

pub fn routes() -> Vec<Route> {
    let mut routes = vec![
        Route::new(
            "GET /v1/scenes/{name}/pixel",
            "One pixel's exact value",
            Render(pixel),
            Content::json::<PixelValue>(),
        )
        .keys(&[PIXEL, MOMENT, FRAME]),
        Route::new(
            "GET /v1/scenes/{name}/stats",
            "A buffer's statistics and histogram",
            Render(statistics),
            Content::json::<Statistics>(),
        )
        .keys(&[MOMENT, FRAME, HISTOGRAM]),
        Route::new(
            "GET /v1/scenes/{name}/graph.json",
            "A frame's passes and buffers",
            Render(graph),
            Content::json::<Graph>(),
        )
        .keys(&[MOMENT, FRAME, TIMED]),
        Route::new(
            "GET /v1/scenes/{name}/graph.dot",
            "The same, for Graphviz",
            Render(graph),
            Content::text("text/vnd.graphviz"),
        )
        .keys(&[MOMENT, FRAME]),
    ];
    for (extension, format) in FileFormat::EXTENSIONS
        .iter()
        .filter_map(|extension| Some((extension, FileFormat::from_extension(extension)?)))
    {
        let (path, reply) = (format!("/v1/scenes/{{name}}/frame.{extension}"), || {
            Content::binary(&[format.media_type()])
        });
        routes.push(
            Route::new(
                &format!("GET {path}"),
                "One frame",
                Render(|call| file(call, &frame_query(call)?)),
                reply(),
            )
            .keys(&[MOMENT, FRAME, VIEW]),
        );
        routes.push(
            Route::new(
                &format!("POST {path}"),
                "One frame, with the image in the body in the place of a texture",
                Render(filtered),
                reply(),
            )
            .keys(&[TEXTURE, MOMENT, FRAME, VIEW])
            .body(Content::binary(&["application/octet-stream"])),
        );
    }
    routes
}
