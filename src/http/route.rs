//! What is said of one route, for the router and the OpenAPI document alike.

use axum::http::{Method, StatusCode};
use futures_util::future::BoxFuture;

use super::access::Role;
use super::content::Content;
use super::problem::Reply;
use super::query::Key;
use super::request::ApiRequest;

#[derive(Clone, Copy)]
pub enum Handler {
    /// Neither waits nor works.
    Instant(fn(&ApiRequest) -> Reply),
    /// May wait for files.
    Blocking(fn(&ApiRequest) -> Reply),
    /// Takes its turn in the queue.
    Render(fn(&ApiRequest) -> Reply),
    Stream(fn(ApiRequest) -> BoxFuture<'static, Reply>),
}

pub struct Route {
    pub method: Method,
    pub path: String,
    pub summary: &'static str,
    pub role: Role,
    pub keys: &'static [&'static [Key]],
    pub body: Option<Content>,
    pub reply: Content,
    /// That of success.
    pub status: StatusCode,
    pub handler: Handler,
}

impl Route {
    /// `line` is a method and a path. A viewer may call it.
    pub fn new(line: &str, summary: &'static str, handler: Handler, reply: Content) -> Self {
        let (method, path) = line.split_once(' ').expect("a method and a path");
        Self {
            method: method.parse().expect("a method"),
            path: path.into(),
            summary,
            role: Role::Viewer,
            keys: &[],
            body: None,
            status: StatusCode::OK,
            reply,
            handler,
        }
    }

    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub fn keys(self, keys: &'static [&'static [Key]]) -> Self {
        Self { keys, ..self }
    }

    pub fn body(self, body: Content) -> Self {
        Self {
            body: Some(body),
            ..self
        }
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn takes_image(&self) -> bool {
        self.body.as_ref().is_some_and(Content::is_binary)
    }
}
