//! Every route, once: the router and the OpenAPI document are both made from this list.

use std::sync::LazyLock;

use super::access::Role;
use super::content::Content;
use super::request::json;
use super::route::{Handler, Route};
use super::{
    drafts, events, explain, frames, lab, openapi, operations, regression, scenes, sources,
    streams, studio,
};

pub static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    let document = Handler::Blocking(|_| json(openapi::document(&ROUTES)));
    let document = Route::new(
        "GET /openapi.json",
        "This document",
        document,
        Content::object(),
    )
    .role(Role::Anyone);
    let groups = [
        operations::routes(),
        vec![document],
        scenes::routes(),
        frames::routes(),
        explain::routes(),
        regression::routes(),
        streams::routes(),
        lab::routes(),
        events::routes(),
        sources::routes(),
        drafts::routes(),
        studio::routes(),
    ];
    groups.into_iter().flatten().collect()
});
