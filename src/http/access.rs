//! Who may do what: tokens, and the checks that keep other web pages from driving a local server.

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use subtle::ConstantTimeEq;

use super::problem::Problem;
use super::query::{Query, TOKEN};
use crate::config::Config;
use crate::diagnostic::{Report, Result};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, utoipa::ToSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Anyone,
    /// May look, and try values in private.
    Viewer,
    Presenter,
}

/// With none, everybody is a presenter.
#[derive(Clone, Default)]
pub struct Tokens {
    pub presenter: Option<String>,
    pub viewer: Option<String>,
}

impl Tokens {
    /// Beyond loopback there are always both.
    pub fn settle(config: &Config, is_loopback: bool) -> Result<Self> {
        let fresh = || {
            let mut bytes = [0; 16];
            getrandom::fill(&mut bytes).map_err(|error| {
                Report::error(format!("cannot make a token: {error}"))
                    .hint("set one with `--token`")
            })?;
            Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
        };
        let settle = |given: &Option<String>, is_needed: bool| match given {
            Some(token)
                if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) =>
            {
                Err(
                    Report::error("a token is empty, or has spaces or letters beyond ASCII")
                        .hint("leave it out to have one made"),
                )
            }
            Some(token) => Ok(Some(token.clone())),
            None => is_needed.then(fresh).transpose(),
        };
        Ok(Self {
            presenter: settle(&config.token, !is_loopback || config.viewer_token.is_some())?,
            viewer: settle(&config.viewer_token, !is_loopback)?,
        })
    }

    fn role(&self, headers: &HeaderMap, query: &Query) -> Role {
        let bearer = text(headers, header::AUTHORIZATION).and_then(|value| value.split_once(' '));
        let given = bearer
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim())
            .or(query.text(TOKEN));
        // Hashes have one length, so not even that of the token is given away.
        let is = |token: &Option<String>| {
            let hash = |text: &str| *blake3::hash(text.as_bytes()).as_bytes();
            token
                .as_deref()
                .zip(given)
                .is_some_and(|(token, given)| hash(token).ct_eq(&hash(given)).into())
        };
        match (
            self.presenter.is_none() || is(&self.presenter),
            is(&self.viewer),
        ) {
            (true, _) => Role::Presenter,
            (_, true) => Role::Viewer,
            _ => Role::Anyone,
        }
    }

    /// The caller's role, if that is at least `needed` and the request comes from where it may.
    pub fn admit(
        &self,
        needed: Role,
        headers: &HeaderMap,
        query: &Query,
        config: &Config,
    ) -> Result<Role, Problem> {
        let refuse = |status, message: String, hint: &str| {
            Err(Problem::new(status, Report::error(message).hint(hint)))
        };
        let role = self.role(headers, query);
        if needed == Role::Anyone {
            return Ok(role);
        }
        let host = text(headers, header::HOST).unwrap_or("localhost");
        // A page can point a name of its own at this machine, but it cannot know a token.
        if self.presenter.is_none() && !is_own_name(host, config) {
            return refuse(
                StatusCode::FORBIDDEN,
                format!("this server does not answer to the name `{host}`"),
                "add it to `hosts` in config.toml, or set a token",
            );
        }
        let is_foreign = |origin: &&str| {
            origin
                .split_once("://")
                .is_none_or(|(_, own)| !own.eq_ignore_ascii_case(host))
        };
        if let Some(origin) = text(headers, header::ORIGIN)
            .filter(is_foreign)
            .filter(|_| allowed_origin(headers, config).is_none())
        {
            return refuse(
                StatusCode::FORBIDDEN,
                format!("pages from `{origin}` may not call this server"),
                "add the origin to `cors` in config.toml",
            );
        }
        match role {
            Role::Anyone => refuse(
                StatusCode::UNAUTHORIZED,
                "this needs a token".into(),
                "send `Authorization: Bearer TOKEN`; the server prints its links as it starts",
            ),
            _ if role < needed => refuse(
                StatusCode::FORBIDDEN,
                "a viewer cannot change what is shared".into(),
                "try values in private with `set.NAME=VALUE` in a frame's query",
            ),
            _ => Ok(role),
        }
    }
}

pub fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

fn is_own_name(host: &str, config: &Config) -> bool {
    let name = host
        .rsplit_once(':')
        .filter(|(_, port)| !port.ends_with(']'))
        .map_or(host, |(name, _)| name)
        .to_lowercase();
    name.trim_matches(['[', ']'])
        .parse::<std::net::IpAddr>()
        .is_ok()
        || name == "localhost"
        || name.ends_with(".localhost")
        || config.hosts.0.iter().any(|allowed| {
            allowed.eq_ignore_ascii_case(&name) || allowed.eq_ignore_ascii_case(host)
        })
}

/// The request's origin, if `cors` lists it.
pub fn allowed_origin(headers: &HeaderMap, config: &Config) -> Option<HeaderValue> {
    let origin = text(headers, header::ORIGIN)?;
    let is_listed = config.cors.0.iter().any(|allowed| {
        allowed == "*" || allowed.trim_end_matches('/').eq_ignore_ascii_case(origin)
    });
    headers.get(header::ORIGIN).filter(|_| is_listed).cloned()
}
