//! Why a frame looks as it does.

use super::content::Content;
use super::frames::{FRAME, MOMENT, frame_query, stamped};
use super::problem::Reply;
use super::query::{Key, Kind, Query, key};
use super::request::{ApiRequest, json};
use super::route::{Handler::Render, Route};
use crate::diagnostic::{Report, Result};
use crate::explain::{DrawChoice, Explanation, Focus, VertexRange, VertexTable};

const COUNT: Kind = Kind::Whole(0, u32::MAX as u64);

const FOCUS: &[Key] = &[
    key(
        "x",
        COUNT,
        "With `y`, the pixel whose history and trace to give: its column, from 0 at the left",
    ),
    key("y", COUNT, "Its row, from 0 at the top"),
    key(
        "event",
        COUNT,
        "The entry of the history to trace; by default the last that was written",
    ),
    key(
        "vertex",
        COUNT,
        "Trace the vertex shader for this vertex of `draw`",
    ),
    key(
        "invocation",
        Kind::Pattern("^[0-9]+(,[0-9]+){0,2}$", "0,0,0"),
        "Trace the compute shader of `pass` for this global id",
    ),
    key(
        "findings",
        Kind::Flag,
        "`false` leaves the findings out, which saves a frame's time",
    ),
];

const DRAW: &[Key] = &[
    key(
        "pass",
        Kind::Text,
        "The pass of the vertex or invocation; by default the last that has one",
    ),
    key("draw", COUNT, "Among the draws of that pass, from 0"),
    key("part", COUNT, "Of a model with several parts, from 0"),
    key("instance", COUNT, "Of that draw, from 0"),
];

const ROWS: &[Key] = &[
    key("first", COUNT, "The first vertex"),
    key(
        "count",
        Kind::Whole(1, 1024),
        "How many vertices; 64 by default",
    ),
];

fn draw_choice(query: &Query) -> Result<DrawChoice> {
    Ok(DrawChoice {
        pass: query.get("pass")?,
        draw: query.get("draw")?.unwrap_or(0),
        part: query.get("part")?.unwrap_or(0),
    })
}

fn focus(query: &Query) -> Result<Focus> {
    let pixel = match (query.get("x")?, query.get("y")?) {
        (Some(x), Some(y)) => Some([x, y]),
        (None, None) => None,
        _ => return Err(Report::error("`x` and `y` go together").hint("give both, or neither")),
    };
    let vertex = query
        .get("vertex")?
        .map(|vertex| Ok::<_, Report>((query.get("instance")?.unwrap_or(0), vertex)))
        .transpose()?;
    Focus::choose(
        pixel,
        query.get("event")?,
        draw_choice(query)?,
        vertex,
        query.get("invocation")?,
    )
}

fn explain(request: &ApiRequest) -> Reply {
    let has_findings = request.query.get("findings")?.unwrap_or(true);
    let (explanation, stamp) = request.scene()?.frames.explain(
        &frame_query(request)?,
        &focus(&request.query)?,
        has_findings,
    )?;
    stamped(json(explanation)?, &stamp, false)
}

fn vertices(request: &ApiRequest) -> Reply {
    let query = &request.query;
    let range = VertexRange {
        instance: query.get("instance")?.unwrap_or(0),
        first: query.get("first")?.unwrap_or(0),
        count: query.get("count")?.unwrap_or(64),
    };
    let (table, stamp) =
        request
            .scene()?
            .frames
            .vertices(&frame_query(request)?, &draw_choice(query)?, &range)?;
    stamped(json(table)?, &stamp, false)
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(
            "GET /v1/scenes/{name}/explain",
            "A frame's findings, and a pixel's history and trace",
            Render(explain),
            Content::json::<Explanation>(),
        )
        .keys(&[FOCUS, DRAW, MOMENT, FRAME]),
        Route::new(
            "GET /v1/scenes/{name}/vertices",
            "A draw's vertices before and after its vertex shader",
            Render(vertices),
            Content::json::<VertexTable>(),
        )
        .keys(&[DRAW, ROWS, MOMENT, FRAME]),
    ]
}
