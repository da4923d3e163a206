//! The child's side: answering requests, and ending with the parent or at the memory limit.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use filedescriptor::{FileDescriptor, StdioDescriptor};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::message;
use crate::process::{exit_now, thread};

/// Compilers and drivers recurse on nested expressions.
const STACK_BYTES: usize = 256 << 20;

/// Answers requests until the parent has gone, and then ends, even in the middle of one.
///
/// `start` makes the function that answers. Both run on one thread with a deep stack.
pub fn serve<Request, Reply, Answer>(start: impl FnOnce() -> Answer + Send + 'static) -> !
where
    Request: DeserializeOwned,
    Reply: Serialize,
    Answer: FnMut(Request) -> Reply,
{
    let (sender, requests) = channel();
    let worker = thread("work").stack_size(STACK_BYTES).spawn(move || {
        // A panic must end the process, or the parent would wait until its time limit.
        let answer_all = std::panic::AssertUnwindSafe(|| answer_all(&requests, start));
        if let Ok(Err(error)) = std::panic::catch_unwind(answer_all)
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            eprintln!("framewright: a child process cannot answer: {error}");
        }
        exit_now(1)
    });
    let mut input = io::stdin().lock();
    while worker.is_ok()
        && let Ok(request) = message::read(&mut input)
        && sender.send(request).is_ok()
    {}
    exit_now(0)
}

fn answer_all<Request, Reply, Answer>(
    requests: &Receiver<Vec<u8>>,
    start: impl FnOnce() -> Answer,
) -> io::Result<()>
where
    Request: DeserializeOwned,
    Reply: Serialize,
    Answer: FnMut(Request) -> Reply,
{
    // Drivers and their layers print, which must not land among the replies.
    let mut replies = FileDescriptor::redirect_stdio(&io::stderr(), StdioDescriptor::Stdout)
        .map_err(io::Error::other)?;
    let watchdog = MemoryWatchdog::start()?;
    let mut answer = start();
    for bytes in requests {
        let (memory_limit, request) = postcard::from_bytes(&bytes).map_err(io::Error::other)?;
        let reply = watchdog.during(memory_limit, || answer(request));
        message::write(&mut replies, &message::encode(&reply)?)?;
    }
    Ok(())
}

/// Ends the process when its resident memory passes a limit. A limit on address space would not
/// serve: GPU drivers reserve far more than they use.
struct MemoryWatchdog {
    /// In bytes; 0 between requests, when the thread sleeps.
    limit: Arc<AtomicU64>,
    thread: std::thread::Thread,
}

impl MemoryWatchdog {
    const INTERVAL: Duration = Duration::from_millis(25);

    fn start() -> io::Result<Self> {
        let limit = Arc::new(AtomicU64::new(0));
        let watched = limit.clone();
        let watch = move || {
            loop {
                std::thread::sleep(Self::INTERVAL);
                match watched.load(Ordering::Relaxed) {
                    0 => std::thread::park(),
                    limit if resident_bytes() > limit => exit_now(message::OUT_OF_MEMORY),
                    _ => {}
                }
            }
        };
        let thread = std::thread::Builder::new()
            .name("memory".into())
            .spawn(watch)?;
        Ok(Self {
            limit,
            thread: thread.thread().clone(),
        })
    }

    fn during<T>(&self, limit: u64, work: impl FnOnce() -> T) -> T {
        self.limit.store(limit, Ordering::Relaxed);
        self.thread.unpark();
        let result = work();
        self.limit.store(0, Ordering::Relaxed);
        result
    }
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
