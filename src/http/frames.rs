//! Frames as files, and what can be asked about one.

use std::sync::Arc;

use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::content::Content;
use super::problem::Reply;
use super::query::{Key, Kind, Query, key, required};
use super::request::{ApiRequest, json};
use super::route::{Handler::Render, Route};
use crate::diagnostic::{Report, Result};
use crate::picture::{Encoding, FileFormat, PixelValue, Statistics, View};
use crate::plan::Subresource;
use crate::planner::{Graph, Orbit, Pointer};
use crate::service::{FrameQuery, Stamp, When};

pub const MOMENT: &[Key] = &[
    key(
        "time",
        Kind::Number(-1e9, 1e9),
        "In seconds. With neither this nor `frame`, the live clock",
    ),
    key(
        "frame",
        Kind::Whole(0, u32::MAX as u64),
        "Frame N is at time N / fps",
    ),
];

pub const FRAME: &[Key] = &[
    key(
        "size",
        Kind::Pattern("^[1-9][0-9]*x[1-9][0-9]*$", "64x36"),
        "WIDTHxHEIGHT; the scene's by default",
    ),
    key(
        "buffer",
        Kind::Text,
        "A framebuffer, attachment or storage buffer; `output` by default",
    ),
    key(
        "layer",
        Kind::Whole(0, u32::MAX as u64),
        "The buffer's face or layer; 0 by default",
    ),
    key(
        "level",
        Kind::Whole(0, u32::MAX as u64),
        "The buffer's mip level; 0 by default",
    ),
    key(
        "after",
        Kind::Text,
        "Read the buffer as it is after this pass",
    ),
    key(
        "watch",
        Kind::Pattern("^.+:[0-9]+:[^:]+$", "lit.frag:12:n"),
        "In place of the buffer, a shader's variable after a line: FILE:LINE:NAME",
    ),
    key(
        "set.",
        Kind::Text,
        "a parameter's value for this request alone",
    ),
    key(
        "base",
        Kind::OneOf(&["live", "defaults"]),
        "What `set.*` starts from",
    ),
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
    key(
        "travel",
        Kind::Pattern("^[^,]+,[^,]+,[^,]+$", "0,1,-2"),
        "Moves the camera to the right, upward and backward",
    ),
    key(
        "keys",
        Kind::Pattern("^[A-Za-z0-9_, ]*$", "w,space"),
        "The keys that are held down",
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
    key(
        "stops",
        Kind::Number(-64.0, 64.0),
        "Exposure of the picture: each stop doubles it",
    ),
    key(
        "invalid",
        Kind::Flag,
        "Show NaN as magenta and infinity as cyan",
    ),
    key("quality", Kind::Whole(1, 100), "Of a JPEG; 85 by default"),
    key(
        "bits",
        Kind::OneOf(&["8", "16"]),
        "Of each channel of a PNG",
    ),
];

const TEXTURE: &[Key] = &[key(
    "texture",
    Kind::Text,
    "The texture that the body replaces; may be left out if the scene has one",
)];
const PIXEL: &[Key] = &[
    required(
        "x",
        Kind::Whole(0, u32::MAX as u64),
        "The column, from 0 at the left",
    ),
    required(
        "y",
        Kind::Whole(0, u32::MAX as u64),
        "The row, from 0 at the top",
    ),
    key(
        "span",
        Kind::Whole(1, 64),
        "Also give the square of this side whose upper left corner is there",
    ),
];
const HISTOGRAM: &[Key] = &[key(
    "bins",
    Kind::Whole(1, 4096),
    "Of the histogram; 64 by default",
)];
const TIMED: &[Key] = &[key(
    "timed",
    Kind::Flag,
    "Run each pass by itself and time it",
)];

pub fn frame_query(request: &ApiRequest) -> Result<FrameQuery> {
    Ok(FrameQuery {
        cancel: request.cancel.clone(),
        ..read_frame_query(&request.query)?
    })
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
    let travel = query.numbers("travel", &[3], "right,up,back")?;
    Ok(FrameQuery {
        when,
        size: query.get("size")?,
        set: query.prefixed("set."),
        from_defaults: query.text("base") == Some("defaults"),
        buffer: query.get("buffer")?,
        part: Subresource {
            layer: query.get("layer")?.unwrap_or(0),
            level: query.get("level")?.unwrap_or(0),
        },
        after: query.get("after")?,
        watch: query.get("watch")?,
        pointer: mouse.map(|at| {
            Pointer::default().moved([at[0], at[1]], at.get(2).is_some_and(|down| *down != 0.0))
        }),
        orbit: orbit.map(|turn| Orbit {
            yaw: turn[0],
            pitch: turn[1],
            distance: turn[2],
            ..Orbit::default()
        }),
        travel: travel.map(|way| [way[0], way[1], way[2]]),
        keys: query.get("keys")?,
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
        Some((
            HeaderName::from_static(name),
            HeaderValue::try_from(value).ok()?,
        ))
    });
    response.headers_mut().extend(valid);
}

/// Says which frame an answer is of.
pub fn stamped(mut response: Response, stamp: &Stamp, is_cached: bool) -> Reply {
    let stages = stamp
        .timings
        .iter()
        .map(|(stage, time)| format!("{stage};dur={:.2}", time.as_secs_f64() * 1000.0));
    let timing: Vec<String> = stages
        .chain(is_cached.then(|| "cache;desc=hit".into()))
        .collect();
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

fn file(request: &ApiRequest, query: &FrameQuery) -> Reply {
    let encoding = encoding(
        &request.query,
        FileFormat::from_extension(request.extension()).unwrap_or(FileFormat::Png),
    )?;
    let known = request
        .header(header::IF_NONE_MATCH)
        .filter(|_| request.parts.method != "POST")
        .unwrap_or("");
    let is_known = |etag| {
        known
            .split(',')
            .map(|tag| tag.trim().trim_start_matches("W/"))
            .any(|tag| tag == "*" || tag == format!("\"{etag}\""))
    };
    let (encoded, stamp) = request
        .scene()?
        .frames
        .encoded(query, &encoding, is_known)?;
    let mut response = encoded
        .file
        .map_or(StatusCode::NOT_MODIFIED.into_response(), |file| {
            let layout = [
                (
                    "x-shape",
                    format!("{},{},{}", file.size.height, file.size.width, file.channels),
                ),
                ("x-dtype", file.sample.dtype().0.into()),
                ("x-values", file.sample.word()),
                ("x-opaque", file.opaque.to_string()),
            ];
            let mut response = (
                [(header::CONTENT_TYPE, encoding.format.media_type())],
                file.bytes.clone(),
            )
                .into_response();
            add_headers(&mut response, layout);
            response
        });
    add_headers(
        &mut response,
        [
            ("etag", format!("\"{}\"", encoded.etag)),
            ("cache-control", "no-cache".into()),
        ],
    );
    stamped(response, &stamp, encoded.is_cached)
}

fn filtered(request: &ApiRequest) -> Reply {
    let snapshot = request.scene()?.loader.snapshot();
    let textures: Vec<&String> = snapshot.good()?.scene.textures.keys().collect();
    let name = match (request.query.text("texture"), &textures[..]) {
        (Some(name), _) => name,
        (None, [only]) => only,
        (None, all) => {
            return Err(Report::error("`texture` is missing")
                .hint(crate::diagnostic::suggest("", all))
                .into());
        }
    };
    file(
        request,
        &FrameQuery {
            textures: vec![(name.into(), Arc::new(request.body.to_vec()))],
            ..frame_query(request)?
        },
    )
}

fn pixel(request: &ApiRequest) -> Reply {
    let (scene, query) = (request.scene()?, frame_query(request)?);
    let [x, y] = [request.query.get("x")?, request.query.get("y")?].map(Option::unwrap_or_default);
    let span: Option<u32> = request.query.get("span")?;
    let side = span.unwrap_or(1);
    let (picture, stamp) = scene.frames.picture_in(&query, [x, y, side, side])?;
    stamped(json(PixelValue::of(&picture, x, y, span)?)?, &stamp, false)
}

fn statistics(request: &ApiRequest) -> Reply {
    let (picture, stamp) = request.scene()?.frames.picture(&frame_query(request)?)?;
    stamped(
        json(Statistics::of(
            &picture,
            request.query.get("bins")?.unwrap_or(64),
        ))?,
        &stamp,
        false,
    )
}

fn graph(request: &ApiRequest) -> Reply {
    let (graph, stamp) = request
        .scene()?
        .frames
        .graph(&frame_query(request)?, request.query.flag("timed"))?;
    let response = if request.extension() == "dot" {
        (
            [(header::CONTENT_TYPE, "text/vnd.graphviz")],
            graph.to_dot(),
        )
            .into_response()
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
                Render(|request| file(request, &frame_query(request)?)),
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::property::config(1000))]

        #[test]
        fn a_value_is_taken_or_its_key_is_named(
            key in prop::sample::select([MOMENT, FRAME, VIEW].into_iter().flatten().map(|key| key.name).collect::<Vec<_>>()),
            value in "(-?[0-9]{1,12}|[,x.e%+]|nan|inf|auto|true|rgb|é){0,4}",
        ) {
            let query = Query::split(&format!("{key}={value}"));
            let read = query.check(&[MOMENT, FRAME, VIEW]).and_then(|()| read_frame_query(&query)).and_then(|_| encoding(&query, FileFormat::Png));
            prop_assert!(read.err().is_none_or(|report| report.0[0].message.contains(key) && report.0[0].hint.is_some()));
        }
    }
}
