//! Every route, once: the router and the OpenAPI document are both made from this list.

use std::sync::LazyLock;

use super::access::Role;
use super::content::Content;
use super::request::json;
use super::route::{Handler, Route};
use super::{frames, lab, openapi, operations, regression, scenes, streams};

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
        regression::routes(),
        streams::routes(),
        lab::routes(),
    ];
    groups.into_iter().flatten().collect()
});
