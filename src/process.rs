//! This process: its threads and open files, how it treats panics, and how it ends.

/// Of every thread that reads users' input: parsers and drivers recurse on it.
pub const STACK_BYTES: usize = 64 << 20;

pub fn thread(name: &str) -> std::thread::Builder {
    std::thread::Builder::new()
        .name(name.into())
        .stack_size(STACK_BYTES)
}

/// Starts a thread that nobody waits for.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(error) = thread(name).spawn(work) {
        tracing::error!("cannot start the {name} thread: {error}");
    }
}

/// Lowers the priority of this thread, and of those that it starts from now on.
pub fn give_way() {
    // It only helps others, so a refusal does no harm.
    #[cfg(unix)]
    let _ = rustix::process::nice(5);
}

/// Gives the system the pages of what has been freed. The allocator would wait for its next work.
pub fn return_freed_memory() {
    // Links the library also into a program that has another allocator.
    use mimalloc as _;
    // SAFETY: this is mimalloc's own declaration, and any thread may call it at any time.
    unsafe extern "C" {
        safe fn mi_collect(force: bool);
    }
    mi_collect(true);
}

/// macOS starts a program with 256 open files at most, and most of Linux with 1024.
pub fn raise_descriptor_limit() {
    // If that is not allowed, the server takes fewer connections.
    let _ = rlimit::increase_nofile_limit(1 << 16);
}

/// None where the system has no such limit.
pub fn descriptor_limit() -> Option<u64> {
    #[cfg(unix)]
    return rlimit::Resource::NOFILE.get_soft().ok();
    #[cfg(not(unix))]
    None
}

/// Panics of libraries that become diagnostics are not printed as well.
pub fn silence_contained_panics() {
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if crate::diagnostic::is_containing_panics() {
            tracing::debug!("{panic}");
        } else {
            default_hook(panic);
        }
    }));
}

/// Skips the exit handlers: a driver's would free what a thread that is stuck in it still uses.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: this is the C library's own declaration, and it takes any number.
    unsafe extern "C" {
        safe fn _exit(status: std::ffi::c_int) -> !;
    }
    _exit(status)
}
