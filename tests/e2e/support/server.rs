use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::Value as Json;

use super::{Array, eventually};

/// A process that ends with the test.
pub struct Child(pub std::process::Child);

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Server {
    pub process: Child,
    /// Such as `127.0.0.1:40000`.
    pub address: String,
    log: Arc<Mutex<String>>,
}

pub struct Answer {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub body: Vec<u8>,
}

impl Answer {
    pub fn fetch(
        address: &str,
        line: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Self, ureq::Error> {
        let (method, path) = line.split_once(' ').unwrap();
        let path = if path.starts_with('/') {
            path.to_owned()
        } else {
            format!("/v1/scenes/{path}")
        };
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("http://{address}{path}"));
        let request = headers.iter().fold(request, |request, (name, value)| {
            request.header(*name, *value)
        });
        let agent: ureq::Agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .build()
            .into();
        let response = if body.is_empty() {
            agent.run(request.body(()).unwrap())
        } else {
            agent.run(request.body(body).unwrap())
        };
        let (parts, body) = response?.into_parts();
        Ok(Self {
            status: parts.status.as_u16(),
            headers: parts.headers,
            body: body.into_with_config().limit(1 << 30).read_to_vec()?,
        })
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Json {
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, 200, "{}", self.text());
        self
    }

    #[track_caller]
    pub fn refused(self, status: u16, words: &str) -> Self {
        assert!(
            self.status == status && self.text().contains(words),
            "wanted {status} and {words:?}, got {}: {}",
            self.status,
            self.text()
        );
        assert_eq!(self.header("content-type"), "application/problem+json");
        assert_eq!(self.json()["status"], status);
        self
    }
}

impl Server {
    pub fn start(mut command: Command) -> Self {
        let mut process = Child(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let log = Arc::new(Mutex::new(String::new()));
        let pipes: [Box<dyn std::io::Read + Send>; 2] = [
            Box::new(process.0.stdout.take().unwrap()),
            Box::new(process.0.stderr.take().unwrap()),
        ];
        for pipe in pipes {
            let log = log.clone();
            std::thread::spawn(move || {
                BufReader::new(pipe)
                    .lines()
                    .map_while(Result::ok)
                    .for_each(|line| *log.lock().unwrap() += &(line + "\n"))
            });
        }
        let address = eventually("the server's address", || {
            let log = log.lock().unwrap().clone();
            assert!(
                process.0.try_wait().unwrap().is_none(),
                "the server ended:\n{log}"
            );
            Some(
                log.split_once(" at http://")?
                    .1
                    .split_once('/')?
                    .0
                    .to_owned(),
            )
        });
        Self {
            process,
            address,
            log,
        }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for_log(&self, words: &str) {
        eventually(words, || self.log().contains(words).then_some(()));
    }

    /// `line` is a method and a path; one with no leading slash is below `/v1/scenes/`.
    #[track_caller]
    pub fn ask(&self, line: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Answer {
        Answer::fetch(&self.address, line, headers, body.as_ref())
            .unwrap_or_else(|error| panic!("{line}: {error}\n{}", self.log()))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Answer {
        self.ask(&format!("GET {path}"), &[], "")
    }

    #[track_caller]
    pub fn patch(&self, path: &str, body: &str) -> Answer {
        self.ask(&format!("PATCH {path}"), &[], body)
    }

    #[track_caller]
    pub fn reload(&self, scene: &str) -> Json {
        self.ask(&format!("POST {scene}/reload"), &[], "")
            .ok()
            .json()
    }

    #[track_caller]
    pub fn frame(&self, scene: &str, query: &str) -> Array {
        Array::from_npy(&self.get(&format!("{scene}/frame.npy?{query}")).ok().body)
    }

    /// Waits until the first pixel of frame 0 has this much red.
    #[track_caller]
    pub fn wait_for_red(&self, scene: &str, red: u8) {
        eventually(&format!("{scene} to show {red}"), || {
            let answer = self.get(&format!("{scene}/frame.raw?time=0"));
            (answer.status == 200
                && answer.body[0] == red
                && answer.header("x-scene-status") == "ok")
                .then_some(())
        });
    }

    pub fn metric(&self, name: &str) -> f64 {
        let text = self.get("/metrics").ok().text();
        text.lines()
            .find_map(|line| line.strip_prefix(&format!("framewright_{name} ")))
            .map_or(0.0, |value| value.parse().unwrap())
    }

    /// A response without end. HTTP/1.0 has it come unchunked.
    pub fn open(&self, path: &str) -> BufReader<TcpStream> {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream
            .set_read_timeout(Some(std::time::Duration::from_secs(60)))
            .unwrap();
        write!(
            stream,
            "GET {path} HTTP/1.0\r\nHost: {}\r\n\r\n",
            self.address
        )
        .unwrap();
        BufReader::new(stream)
    }
}
