//! Settings of the whole process, made for the drivers before any of them loads.

/// A CPU driver takes and frees megabytes in every frame. glibc would give them back to the system
/// each time, and getting them again costs a fifth of a frame with many triangles.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's own declaration, and it refuses numbers that it cannot use.
        unsafe extern "C" {
            safe fn mallopt(setting: std::ffi::c_int, value: std::ffi::c_int) -> std::ffi::c_int;
        }
        let (trim_threshold, top_pad, mmap_threshold) = (-1, -2, -3);
        for (setting, mib) in [(trim_threshold, 64), (top_pad, 16), (mmap_threshold, 2)] {
            mallopt(setting, mib << 20);
        }
    }
}

/// Works around some habits of Mesa, through the variables that it reads.
///
/// # Safety
/// No other thread may be running.
pub unsafe fn prepare_environment() {
    keep_freed_memory();
    let is_set = |name| std::env::var_os(name).is_some();
    // Float targets are core since OpenGL 3.0, but wgpu looks for the extension, which some of
    // Mesa's drivers list only in the old profile.
    let mut settings = vec![("MESA_EXTENSION_OVERRIDE", "+GL_ARB_color_buffer_float")];
    // The same goes for border colours, which only that profile can bring back. It is safe to ask
    // for where the CPU driver is the only one.
    if !may_have_gpu() {
        settings.push(("MESA_GL_VERSION_OVERRIDE", "4.5COMPAT"));
    }
    // With no desktop to ask for its GPU, the layer that asks would only print errors.
    if !["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .into_iter()
        .any(is_set)
    {
        settings.push(("NODEVICE_SELECT", "1"));
    }
    for (name, value) in settings.into_iter().filter(|(name, _)| !is_set(name)) {
        // SAFETY: by the caller's promise nothing reads the environment meanwhile.
        unsafe { std::env::set_var(name, value) };
    }
}

/// On Linux, a machine with neither of these has only CPU drivers.
pub(super) fn may_have_gpu() -> bool {
    !cfg!(target_os = "linux")
        || ["/dev/dri", "/dev/dxg", "/dev/nvidiactl"]
            .iter()
            .any(|path| std::path::Path::new(path).exists())
}
