//! Framewright: a scriptable render server. `docs/architecture.md` is the map of this crate.

mod asset;
mod cli;
mod config;
mod diagnostic;
mod disk_cache;
mod explain;
mod export;
mod ffmpeg;
mod files;
mod gpu;
mod hash;
mod http;
mod import;
mod ipc;
mod limits;
mod metrics;
mod osc;
mod picture;
mod plan;
mod planner;
mod process;
#[cfg(test)]
mod property;
mod regression;
mod scene;
mod script;
mod service;
mod shader;
mod video;
mod window;
mod workers;

/// Scripts and plans make many small allocations, for which this is much faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    // SAFETY: no other thread has been started.
    unsafe { gpu::prepare_environment() };
    process::silence_contained_panics();

    // The server starts its children as this same program.
    let mut arguments = std::env::args_os().skip(1);
    match (arguments.next(), arguments.next()) {
        (Some(role), None) if role == shader::COMPILER_ARGUMENT => shader::serve_as_compiler(),
        (Some(role), Some(memory)) if role == workers::ARGUMENT => workers::serve(memory.into()),
        _ => {}
    }

    process::raise_descriptor_limit();
    let status = cli::run();
    let _ = std::io::Write::flush(&mut std::io::stdout());
    process::exit_now(status.into())
}
