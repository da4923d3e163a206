//! A running server, as the renderer of tests.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;
use ureq::http::Response;
use ureq::tls::{RootCerts, TlsConfig};

use super::Summary;
use crate::diagnostic::{Report, Result};
use crate::explain::Explanation;
use crate::gpu::AdapterInfo;
use crate::picture::{Picture, Sample, npy};
use crate::service::{FrameQuery, When};

pub struct Server {
    url: String,
    token: Option<String>,
    agent: ureq::Agent,
}

fn encode(text: &str) -> impl std::fmt::Display {
    utf8_percent_encode(text, NON_ALPHANUMERIC)
}

impl Server {
    #[allow(
        deprecated,
        reason = "the other provider adds minutes and a C++ library to every build"
    )]
    pub fn new(url: &str, token: Option<String>) -> Self {
        let url = format!(
            "{}{}",
            if url.contains("://") { "" } else { "http://" },
            url.trim_end_matches('/')
        );
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .tls_config(
                TlsConfig::builder()
                    .root_certs(RootCerts::PlatformVerifier)
                    .unversioned_rustls_crypto_provider(
                        rustls::crypto::ring::default_provider().into(),
                    )
                    .build(),
            )
            .timeout_global(Some(std::time::Duration::from_secs(600)));
        Self {
            url,
            token,
            agent: config.build().into(),
        }
    }

    fn ask(&self, method: &str, path: &str) -> Result<Response<Vec<u8>>> {
        let failed = |error: &dyn std::fmt::Display| {
            Report::error(format!("{} does not answer: {error}", self.url))
                .hint("`--server` takes the http:// or https:// address of a running server")
        };
        let mut request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let (parts, body) = self
            .agent
            .run(request.body("").map_err(|error| failed(&error))?)
            .map_err(|error| failed(&error))?
            .into_parts();
        let bytes = body
            .into_with_config()
            .limit(4 << 30)
            .read_to_vec()
            .map_err(|error| failed(&error))?;
        if !parts.status.is_success() {
            let problem: Json = serde_json::from_slice(&bytes).unwrap_or_default();
            return Err(Report::error(format!(
                "the server answers {}: {}",
                parts.status,
                problem["detail"].as_str().unwrap_or("")
            )));
        }
        Ok(Response::from_parts(parts, bytes))
    }

    fn json<T: serde::de::DeserializeOwned>(&self, method: &str, path: &str) -> Result<T> {
        serde_json::from_slice(self.ask(method, path)?.body()).map_err(|error| {
            Report::error(format!("{} is no Framewright server: {error}", self.url))
        })
    }

    /// The one that the server renders on.
    pub fn adapter(&self) -> Result<AdapterInfo> {
        #[derive(serde::Deserialize)]
        struct Session {
            adapter: Option<AdapterInfo>,
        }
        let session: Session = self.json("GET", "/v1/session")?;
        session
            .adapter
            .ok_or_else(|| Report::error(format!("{} has no adapter", self.url)))
    }

    fn path(scene: &str, route: &str, query: &FrameQuery) -> String {
        let moment = match query.when {
            When::Frame(frame) => format!("frame={frame}"),
            When::Time(time) => format!("time={time}"),
            When::Live => String::new(),
        };
        let mut path = format!(
            "/v1/scenes/{}/{route}?base=defaults&{moment}",
            encode(scene)
        );
        // A server of an earlier release knows neither `layer` nor `level`.
        let unless_first = |index: u32| (index > 0).then(|| index.to_string());
        let named = [
            ("size", query.size.map(|size| size.to_string())),
            ("buffer", query.buffer.clone()),
            ("layer", unless_first(query.part.layer)),
            ("level", unless_first(query.part.level)),
            ("after", query.after.clone()),
            ("watch", query.watch.as_ref().map(ToString::to_string)),
            ("keys", query.keys.map(|keys| keys.to_string())),
        ];
        path.extend(
            named
                .into_iter()
                .filter_map(|(key, value)| Some(format!("&{key}={}", encode(&value?)))),
        );
        for (name, value) in &query.overrides {
            path += &format!(
                "&set.{}={}",
                encode(name),
                encode(&value.word().map_or(value.to_json().to_string(), Into::into))
            );
        }
        path
    }

    pub fn explain(
        &self,
        scene: &str,
        query: &FrameQuery,
        pixel: Option<[u32; 2]>,
    ) -> Result<Explanation> {
        let focus = pixel.map_or(String::new(), |[x, y]| format!("&x={x}&y={y}"));
        self.json("GET", &(Self::path(scene, "explain", query) + &focus))
    }

    /// With the revision that it is of.
    pub fn picture(&self, scene: &str, query: &FrameQuery) -> Result<(Picture, String)> {
        let response = self.ask("GET", &Self::path(scene, "frame.npy", query))?;
        let header = |name| {
            response
                .headers()
                .get(name)
                .and_then(|value| value.to_str().ok())
                .unwrap_or("")
        };
        if header("x-scene-status") != "ok" {
            return Err(Report::error(
                "the server's scene is stale: its files are broken",
            ));
        }
        let sample = Sample::ALL
            .into_iter()
            .find(|sample| sample.word() == header("x-values"))
            .unwrap_or(Sample::Unorm8);
        let picture = Picture {
            opaque: header("x-opaque") == "true",
            ..npy::read(response.body(), sample)?
        };
        Ok((picture, header("x-scene-revision").into()))
    }

    /// The server's own tests, against its own references.
    pub fn run_tests(&self) -> Result<Vec<super::TestResult>> {
        let list: Json = self.json("GET", "/v1/scenes")?;
        let mut results = Vec::new();
        for name in list["scenes"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|scene| scene["name"].as_str())
        {
            results.extend(
                self.json::<Summary>("POST", &format!("/v1/scenes/{}/tests", encode(name)))?
                    .tests,
            );
        }
        Ok(results)
    }
}
