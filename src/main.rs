//! Framewright: a scriptable render server. `docs/architecture.md` is the map of this crate.

mod asset;
mod cli;
mod config;
mod diagnostic;
mod export;
mod files;
mod gpu;
mod hash;
mod http;
mod limits;
mod picture;
mod plan;
#[cfg(test)]
mod property;
mod regression;
mod scene;
mod script;
mod service;
mod shader;
mod window;

/// Scripts and plans make many small allocations, for which this is much faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Of every thread that reads users' input: parsers and drivers recurse on it.
const STACK_BYTES: usize = 64 << 20;

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(error) =
        std::thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(work)
    {
        tracing::error!("cannot start the {name} thread: {error}");
    }
}

// SAFETY: this is the C library's own declaration, and it takes any number.
unsafe extern "C" {
    safe fn _exit(status: std::ffi::c_int) -> !;
}

fn main() {
    if std::env::args_os().nth(1).is_some_and(|first| first == shader::glsl_helper::ARGUMENT) {
        shader::glsl_helper::serve();
        _exit(0)
    }
    // SAFETY: no other thread has been started.
    unsafe { gpu::prepare_environment() };
    let status = cli::run();
    let _ = std::io::Write::flush(&mut std::io::stdout());
    // The drivers' exit handlers would free what a thread that is stuck in them still uses.
    _exit(status.into())
}
