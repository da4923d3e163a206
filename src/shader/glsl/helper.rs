//! Runs glslang in a child process, since some shaders make it abort. The child is this program, and
//! stays for the next shader: glslang takes longer to start than to compile.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use parking_lot::Mutex;

use super::glslang;
use crate::shader::StageKind;

/// The only argument of the child.
pub const ARGUMENT: &str = "--be-the-glsl-compiler";

const PATIENCE: Duration = Duration::from_secs(20);
const STAGES: [StageKind; 3] = [StageKind::Vertex, StageKind::Fragment, StageKind::Compute];
const MOST_IDLE: usize = 2;

static IDLE: Mutex<Vec<Helper>> = Mutex::new(Vec::new());

/// A tag and some bytes. A request's tag is twice the stage's index, plus 1 to compile; an answer's
/// is 1 if it holds glslang's log of errors.
type Message = (u8, Vec<u8>);

/// As [`glslang::preprocess`].
pub fn preprocess(text: &str, kind: StageKind) -> Result<String, String> {
    ask(text, kind, false).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// As [`glslang::compile`].
pub fn compile(text: &str, kind: StageKind) -> Result<Vec<u32>, String> {
    let bytes = ask(text, kind, true)?;
    Ok(bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect())
}

fn ask(text: &str, kind: StageKind, compiles: bool) -> Result<Vec<u8>, String> {
    let stage = STAGES.iter().position(|own| *own == kind).unwrap_or(0) as u8;
    let request = (stage * 2 + u8::from(compiles), text.as_bytes().to_vec());
    let idle = IDLE.lock().pop();
    let answered = match idle.map(|helper| helper.ask(&request)) {
        // One that was idle may have been ended for no fault of this shader.
        None | Some(Err(RecvTimeoutError::Disconnected)) => match Helper::start() {
            Ok(helper) => helper.ask(&request),
            Err(error) => {
                tracing::debug!("compiling GLSL in this process: {error}");
                Ok(answer(request))
            }
        },
        Some(answered) => answered,
    };
    match answered {
        Ok((0, bytes)) => Ok(bytes),
        Ok((_, log)) => Err(String::from_utf8_lossy(&log).into_owned()),
        Err(RecvTimeoutError::Timeout) => {
            Err(format!("the compiler did not finish in {} s", PATIENCE.as_secs()))
        }
        Err(RecvTimeoutError::Disconnected) => Err("the compiler crashed on it".into()),
    }
}

fn answer((tag, text): Message) -> Message {
    let (text, kind) =
        (String::from_utf8_lossy(&text), STAGES[usize::from(tag / 2) % STAGES.len()]);
    let done = match tag % 2 {
        0 => glslang::preprocess(&text, kind).map(String::into_bytes),
        _ => glslang::compile(&text, kind).map(|words| bytemuck::cast_slice(&words).to_vec()),
    };
    done.map_or_else(|log| (1, log.into_bytes()), |bytes| (0, bytes))
}

/// The child's work. It returns when the parent has gone, even in the middle of a shader.
pub fn serve() {
    let (requests, queue) = channel();
    crate::spawn("glslang", move || {
        let _ =
            queue.iter().try_for_each(|request| write(&mut io::stdout().lock(), &answer(request)));
    });
    while read(&mut io::stdin().lock()).is_ok_and(|request| requests.send(request).is_ok()) {}
}

struct Helper {
    child: Child,
    answers: Receiver<Message>,
}

impl Helper {
    fn start() -> io::Result<Self> {
        let mut command = Command::new(program()?);
        command.arg(ARGUMENT).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // Ctrl-C is for the parent, which may still have requests to finish.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let (sender, answers) = channel();
        let mut helper = Self { child: command.spawn()?, answers };
        let mut output = helper.child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        crate::spawn("glslang's answers", move || {
            while read(&mut output).is_ok_and(|answer| sender.send(answer).is_ok()) {}
        });
        Ok(helper)
    }

    fn ask(mut self, request: &Message) -> Result<Message, RecvTimeoutError> {
        let sent = self.child.stdin.as_mut().and_then(|input| write(input, request).ok());
        sent.ok_or(RecvTimeoutError::Disconnected)?;
        let answer = self.answers.recv_timeout(PATIENCE)?;
        let mut idle = IDLE.lock();
        if idle.len() < MOST_IDLE {
            idle.push(self);
        }
        Ok(answer)
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        // It may have ended by itself.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn program() -> io::Result<PathBuf> {
    if cfg!(test) {
        // Unit tests are a program of their own, one folder down.
        Ok(std::env::current_exe()?.with_file_name("..").join(env!("CARGO_PKG_NAME")))
    } else if cfg!(target_os = "linux") {
        // This stays the same program when an upgrade replaces the file.
        Ok("/proc/self/exe".into())
    } else {
        std::env::current_exe()
    }
}

fn write(to: &mut impl Write, (tag, bytes): &Message) -> io::Result<()> {
    to.write_all(&[&[*tag], &(bytes.len() as u32).to_ne_bytes()[..], bytes].concat())?;
    to.flush()
}

fn read(from: &mut impl Read) -> io::Result<Message> {
    let mut head = [0; 5];
    from.read_exact(&mut head)?;
    let [tag, length @ ..] = head;
    let mut bytes = vec![0; u32::from_ne_bytes(length) as usize];
    from.read_exact(&mut bytes).map(|()| (tag, bytes))
}
