//! The parent's side: starting a child, asking it within a budget, and learning how it died.

use std::ffi::OsStr;
use std::io;
use std::marker::PhantomData;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::message;

/// What a child may spend on one request.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub time: Duration,
    /// Resident bytes of the whole process.
    pub memory: u64,
}

/// Why a child gave no answer. It is gone by then.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Death {
    #[error("ran past its time limit")]
    TimedOut,
    #[error("ran past its memory limit")]
    OutOfMemory,
    /// By an operator, or by a system that is short of memory.
    #[error("was killed")]
    Killed,
    #[error("crashed ({0})")]
    Crashed(String),
    #[error("cannot start: {0}")]
    NotStarted(String),
}

impl From<io::Error> for Death {
    fn from(error: io::Error) -> Self {
        Self::NotStarted(error.to_string())
    }
}

/// A running child. Dropping this kills it.
pub struct Child<Request, Reply> {
    process: std::process::Child,
    requests: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
    protocol: PhantomData<fn(Request) -> Reply>,
}

impl<Request: Serialize, Reply: DeserializeOwned> Child<Request, Reply> {
    /// The first argument tells `main` which kind of child to be.
    pub fn start(arguments: &[&OsStr], stderr: Stdio) -> Result<Self, Death> {
        let mut command = Command::new(this_program()?);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(stderr);
        // A child runs other people's shaders, and has no use for these.
        command
            .env_remove("FRAMEWRIGHT_TOKEN")
            .env_remove("FRAMEWRIGHT_VIEWER_TOKEN");
        keep_from_ctrl_c(&mut command);
        let (requests, to_send) = channel::<Vec<u8>>();
        let (received, replies) = channel();
        let mut child = Self {
            process: command.spawn()?,
            requests,
            replies,
            protocol: PhantomData,
        };
        let pipes = child.process.stdin.take().zip(child.process.stdout.take());
        let (mut input, mut output) = pipes.ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?;
        // Pipes have no time limit, in either direction, so a thread does the waiting.
        let exchange = move || {
            for request in to_send {
                let reply =
                    message::write(&mut input, &request).and_then(|()| message::read(&mut output));
                if !reply.is_ok_and(|reply| received.send(reply).is_ok()) {
                    return;
                }
            }
        };
        std::thread::Builder::new()
            .name("child's pipes".into())
            .spawn(exchange)?;
        Ok(child)
    }

    pub fn ask(&mut self, request: &Request, budget: Budget) -> Result<Reply, Death> {
        let encoded = message::encode(&(budget.memory, request))?;
        // If the pipes have closed, so has `replies`.
        let _ = self.requests.send(encoded);
        match self.replies.recv_timeout(budget.time) {
            Ok(bytes) => postcard::from_bytes(&bytes).map_err(|error| {
                self.end();
                Death::Crashed(format!("its reply cannot be read: {error}"))
            }),
            Err(RecvTimeoutError::Timeout) => {
                self.end();
                Err(Death::TimedOut)
            }
            Err(RecvTimeoutError::Disconnected) => Err(self.end().map_or(Death::Killed, cause_of)),
        }
    }

    /// How it died, if it has while it had no request.
    pub fn death(&mut self) -> Option<Death> {
        self.process.try_wait().ok().flatten().map(cause_of)
    }
}

impl<Request, Reply> Child<Request, Reply> {
    /// One that is already on its way out keeps its own status.
    fn end(&mut self) -> Option<ExitStatus> {
        let _ = self.process.kill();
        self.process.wait().ok()
    }
}

impl<Request, Reply> Drop for Child<Request, Reply> {
    fn drop(&mut self) {
        self.end();
    }
}

fn cause_of(status: ExitStatus) -> Death {
    #[cfg(unix)]
    {
        use rustix::process::Signal;
        let from_outside = [Signal::KILL, Signal::TERM, Signal::INT, Signal::HUP];
        let signal = std::os::unix::process::ExitStatusExt::signal(&status);
        if from_outside
            .iter()
            .any(|known| Some(known.as_raw()) == signal)
        {
            return Death::Killed;
        }
    }
    match status.code() {
        Some(message::OUT_OF_MEMORY) => Death::OutOfMemory,
        _ => Death::Crashed(status.to_string()),
    }
}

/// Ctrl-C is for the parent, which may still have requests to finish.
fn keep_from_ctrl_c(command: &mut Command) {
    #[cfg(unix)]
    {
        use std::os::unix::process::CommandExt;
        command.process_group(0).arg0(env!("CARGO_PKG_NAME"));
    }
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(command, CREATE_NEW_PROCESS_GROUP);
    }
}

fn this_program() -> io::Result<PathBuf> {
    if cfg!(test) {
        // Unit tests are a program of their own, one folder down.
        Ok(std::env::current_exe()?
            .with_file_name("..")
            .join(env!("CARGO_PKG_NAME")))
    } else if cfg!(target_os = "linux") {
        // This stays the same program when an upgrade replaces the file.
        Ok("/proc/self/exe".into())
    } else {
        std::env::current_exe()
    }
}
