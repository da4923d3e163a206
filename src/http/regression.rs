//! Comparing a frame with a reference, and running a scene's tests.

use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::content::Content;
use super::frames::{FRAME, MOMENT, frame_query, stamped};
use super::problem::Reply;
use super::query::{Key, Kind, Query, key};
use super::request::{ApiRequest, json};
use super::route::{Handler::Render, Route};
use crate::diagnostic::{Report, Result};
use crate::picture::{Difference, Encoding, FileFormat, Origin, compare};
use crate::regression::{Runner, Summary, adapter_note, read_picture};
use crate::scene::Tolerance;
use crate::service::{FrameQuery, When};

const AMOUNT: Kind = Kind::Number(0.0, 1e12);
const COUNT: Kind = Kind::Whole(0, u32::MAX as u64);

const TOLERANCE: &[Key] = &[
    key(
        "threshold",
        AMOUNT,
        "A pixel differs where a channel is off by more than this",
    ),
    key(
        "max_difference",
        AMOUNT,
        "The limit on the largest difference",
    ),
    key("pixels", COUNT, "How many pixels may differ"),
    key(
        "fraction",
        Kind::Number(0.0, 1.0),
        "What fraction of the pixels may differ",
    ),
    key(
        "detail",
        AMOUNT,
        "The weight of the heaviest detail that may be new or missing",
    ),
    key(
        "patch",
        COUNT,
        "The side of the largest square that may differ",
    ),
    key("rmse", AMOUNT, "The limit on the RMSE"),
    key("psnr", AMOUNT, "The least PSNR, in dB"),
    key("flip", Kind::Number(0.0, 1.0), "The limit on the mean FLIP"),
    key(
        "ignore",
        Kind::Pattern("^[0-9]+(,[0-9]+)*$", "0,0,8,8"),
        "x,y,width,height of each rectangle to leave out",
    ),
];
const FILTER: &[Key] = &[key(
    "filter",
    Kind::Text,
    "Only the tests with this in `scene/name`",
)];

#[derive(Serialize, ToSchema)]
struct Judgement {
    pass: bool,
    /// Why it does not pass.
    failures: Vec<String>,
    /// Null if the pictures could not be compared at all.
    difference: Option<Difference>,
}

fn tolerance(query: &Query) -> Result<(Tolerance, Vec<[u32; 4]>)> {
    let tolerance = Tolerance {
        place: Default::default(),
        threshold: query.get("threshold")?,
        max_difference: query.get("max_difference")?,
        pixels: query.get("pixels")?,
        fraction: query.get("fraction")?,
        detail: query.get("detail")?,
        patch: query.get("patch")?,
        rmse: query.get("rmse")?,
        psnr: query.get("psnr")?,
        flip: query.get("flip")?,
    };
    let counts: Vec<usize> = (1..=64).map(|rectangles| rectangles * 4).collect();
    let numbers = query
        .numbers(
            "ignore",
            &counts,
            "x,y,width,height, for up to 64 rectangles",
        )?
        .unwrap_or_default();
    Ok((
        tolerance,
        numbers
            .as_chunks::<4>()
            .0
            .iter()
            .map(|rectangle| rectangle.map(|number| number as u32))
            .collect(),
    ))
}

fn compare_frame(request: &ApiRequest) -> Reply {
    let query = frame_query(request)?;
    if request.query.text("base") == Some("live") {
        return Err(Report::error("`base` cannot be `live` here")
            .hint("a comparison always starts from the defaults")
            .into());
    }
    // Nothing that somebody else can move may count, the live clock and camera included.
    let when = if query.when == When::Live {
        When::Frame(0)
    } else {
        query.when
    };
    let (tolerance, ignored) = tolerance(&request.query)?;
    let scene = request.scene()?;
    let (picture, stamp) = scene.frames.picture(&FrameQuery {
        when,
        from_defaults: true,
        needs_fresh: true,
        ..query
    })?;
    let compared = compare(
        &read_picture(&request.body, &picture, &scene.context.config().limits)?,
        &picture,
        &tolerance,
        &ignored,
    );
    if request.extension() != "png" {
        let verdict = match compared {
            Ok(mut comparison) => {
                let pass = comparison.failures.is_empty();
                if !pass && let Ok(adapter) = scene.context.workers.adapter() {
                    let recorded = Origin::of_file(&request.body);
                    comparison.failures.extend(adapter_note(
                        recorded.as_ref(),
                        &adapter,
                        &comparison.difference,
                    ));
                }
                Judgement {
                    pass,
                    failures: comparison.failures,
                    difference: Some(comparison.difference),
                }
            }
            Err(report) => Judgement {
                pass: false,
                failures: vec![report.to_string()],
                difference: None,
            },
        };
        return stamped(json(verdict)?, &stamp, false);
    }
    let comparison = compared?;
    let headers = [
        (header::CONTENT_TYPE.as_str(), "image/png"),
        (
            "x-pass",
            if comparison.failures.is_empty() {
                "true"
            } else {
                "false"
            },
        ),
    ];
    stamped(
        (
            headers,
            Encoding::of(FileFormat::Png).encode(&comparison.heat_map)?,
        )
            .into_response(),
        &stamp,
        false,
    )
}

fn run_tests(request: &ApiRequest) -> Reply {
    if request.app.service.drafts.find(&request.name).is_some() {
        return Err(
            Report::error("a draft has no references to run tests against")
                .hint("send the expected picture to `compare`")
                .into(),
        );
    }
    let runner = Runner {
        filter: request.query.text("filter").unwrap_or(""),
        cancel: request.cancel.clone(),
        ..Runner::default()
    };
    let mut results = Vec::new();
    runner.run(&*request.scene()?, |result| results.push(result));
    json(Summary::of(results))
}

pub fn routes() -> Vec<Route> {
    let comparing = |line, summary, reply| {
        Route::new(line, summary, Render(compare_frame), reply)
            .keys(&[MOMENT, FRAME, TOLERANCE])
            .body(Content::binary(&["application/octet-stream"]))
    };
    vec![
        comparing(
            "POST /v1/scenes/{name}/compare",
            "Compare a frame, by default frame 0, with the image in the body",
            Content::json::<Judgement>(),
        ),
        comparing(
            "POST /v1/scenes/{name}/compare.png",
            "The same, as a heat map",
            Content::binary(&["image/png"]),
        ),
        Route::new(
            "POST /v1/scenes/{name}/tests",
            "Run the scene's tests",
            Render(run_tests),
            Content::json::<Summary>(),
        )
        .keys(&[FILTER]),
    ]
}
