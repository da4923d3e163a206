//! The OpenAPI document, from the routes and the types that they answer with.

use serde_json::{Map, Value as Json, json};

use super::access::Role;
use super::content::Content;
use super::problem::{self, Problem};
use super::route::{Handler, Route};

fn operation(route: &Route, components: &mut Map<String, Json>) -> Json {
    let mut description = String::new();
    let mut parameters = Vec::new();
    if route.path.contains("{name}") {
        let schema = json!({"type": "string", "minLength": 1, "examples": ["bloom"]});
        parameters.push(json!({"name": "name", "in": "path", "required": true, "description": "The scene", "schema": schema}));
    }
    if route.path.contains("{*path}") {
        let schema = json!({"type": "string", "minLength": 1, "examples": ["bloom.toml"]});
        parameters.push(json!({"name": "path", "in": "path", "required": true, "description": "The file, as `/sources` names it", "schema": schema}));
    }
    for key in route.keys.iter().copied().flatten() {
        // OpenAPI has no way to write a family of keys.
        if key.name.ends_with('.') {
            description += &format!("`{}NAME=VALUE`: {}\n\n", key.name, key.about);
        } else {
            parameters.push(json!({"name": key.name, "in": "query", "required": key.is_required, "description": key.about, "schema": key.kind.schema()}));
        }
    }
    let problem = Content::json::<Problem>()
        .with_media_type(problem::MEDIA_TYPE)
        .describe(components);
    let mut done = json!({"description": "Done"});
    if route.status != axum::http::StatusCode::NO_CONTENT {
        done["content"] = route.reply.describe(components);
    }
    let mut responses = json!({
        route.status.as_str(): done,
        "4XX": {"description": "The request, or with 422 the scene, is at fault", "content": problem},
        "503": {"description": "Overloaded, out of time, or without an adapter", "content": problem},
    });
    if matches!(route.handler, Handler::Render(_))
        && route.reply.is_binary()
        && route.method == "GET"
    {
        responses["304"] = json!({"description": "The frame has the ETag of `If-None-Match`"});
    }
    let words = route
        .path
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !["", "v1"].contains(word));
    let id = std::iter::once(route.method.as_str().to_lowercase().as_str())
        .chain(words)
        .collect::<Vec<_>>()
        .join("_");
    let mut operation = json!({"operationId": id, "summary": route.summary, "description": description.trim(), "parameters": parameters, "responses": responses});
    if let Some(body) = &route.body {
        operation["requestBody"] = json!({"required": true, "content": body.describe(components)});
    }
    if route.role != Role::Anyone {
        operation["security"] = json!([{}, {"token": []}]);
    }
    operation
}

pub fn document(routes: &[Route]) -> Json {
    let (mut paths, mut schemas) = (json!({}), Map::new());
    for route in routes.iter().filter(|route| !route.summary.is_empty()) {
        paths[route.path.replace("{*", "{")][route.method.as_str().to_lowercase()] =
            operation(route, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Framewright", "version": env!("CARGO_PKG_VERSION"), "description": env!("CARGO_PKG_DESCRIPTION")},
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    })
}
