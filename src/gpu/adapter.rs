//! Choosing an adapter.

use serde::{Deserialize, Serialize};
use wgpu::{Backends, DeviceType};

use super::environment::may_have_gpu;
use crate::diagnostic::{Report, Result, listed};
use crate::scene::read::{table, words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Auto,
    Vulkan,
    Metal,
    Dx12,
    Gl,
}

words!(Backend, "back end" {
    "auto" => Backend::Auto,
    "vulkan" => Backend::Vulkan,
    "metal" => Backend::Metal,
    "dx12" => Backend::Dx12,
    "gl" | "opengl" | "gles" => Backend::Gl,
});

table! {
    pub struct AdapterChoice {
        /// "auto" takes a GPU, else a CPU driver for Vulkan, else one for OpenGL.
        backend: Backend = Backend::Auto,
        /// A part of the name of the adapter to use.
        name: Option<String>,
        /// On a CPU driver, lets passes be fused, idle filters be dropped and loops be made cheaper.
        optimize: bool = true,
    }
}

impl AdapterChoice {
    pub fn backends(&self) -> Backends {
        match self.backend {
            Backend::Auto => Backends::from_env().unwrap_or(Backends::all()),
            Backend::Vulkan => Backends::VULKAN,
            Backend::Metal => Backends::METAL,
            Backend::Dx12 => Backends::DX12,
            Backend::Gl => Backends::GL,
        }
    }

    pub fn query(&self) -> AdapterQuery {
        AdapterQuery {
            backends: self.backends(),
            name: self.name.as_deref().unwrap_or("").to_lowercase(),
            optimizes: self.optimize,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize, utoipa::ToSchema)]
pub struct AdapterInfo {
    pub name: String,
    pub backend: String,
    pub driver: String,
    /// A driver that runs on the processor.
    pub cpu: bool,
}

impl std::fmt::Display for AdapterInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} ({}, {})",
            self.name,
            self.backend,
            if self.cpu { "CPU driver" } else { "GPU" }
        )
    }
}

impl AdapterInfo {
    pub(super) fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            name: info.name,
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info)
                .trim()
                .into(),
            cpu: info.device_type == DeviceType::Cpu,
        }
    }
}

/// An [`AdapterChoice`] as it is sent to a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AdapterQuery {
    backends: Backends,
    /// A part of the name, in lower case.
    name: String,
    pub(super) optimizes: bool,
}

impl AdapterQuery {
    /// The same query for each of its back ends alone.
    pub fn by_backend(&self) -> Vec<(wgpu::Backend, Self)> {
        use wgpu::Backend::{Dx12, Gl, Metal, Vulkan};
        let wanted = [Vulkan, Metal, Dx12, Gl]
            .into_iter()
            .filter(|backend| self.backends.contains((*backend).into()));
        wanted
            .map(|backend| {
                (
                    backend,
                    Self {
                        backends: backend.into(),
                        ..self.clone()
                    },
                )
            })
            .collect()
    }

    /// Loads drivers, so only a worker calls it.
    pub fn list(&self) -> Vec<AdapterInfo> {
        self.candidates()
            .unwrap_or_default()
            .iter()
            .map(AdapterInfo::of)
            .collect()
    }

    /// The adapters that fit, the best first. There is at least one.
    pub(super) fn candidates(&self) -> Result<Vec<wgpu::Adapter>> {
        let is_wanted =
            |adapter: &wgpu::Adapter| adapter.get_info().name.to_lowercase().contains(&self.name);
        let mut all = enumerate(self.backends - Backends::GL);
        let has_gpu = all
            .iter()
            .any(|adapter| is_wanted(adapter) && adapter.get_info().device_type != DeviceType::Cpu);
        // Starting OpenGL takes time, and it can only win if nothing else has a GPU.
        if !has_gpu && (all.is_empty() || may_have_gpu() || !self.name.is_empty()) {
            all.extend(enumerate(self.backends & Backends::GL));
        }
        if all.is_empty() {
            let only = match self.backends {
                backends if backends == Backends::all() => String::new(),
                backends => format!(" for {backends:?}").replace("Backends", "the back end "),
            };
            return Err(
                Report::error(format!("no graphics adapter was found{only}")).hint(INSTALL_HINT),
            );
        }
        all.sort_by_key(rank);
        let names = listed(all.iter().map(|adapter| adapter.get_info().name));
        all.retain(is_wanted);
        if all.is_empty() {
            return Err(
                Report::error(format!("no adapter has `{}` in its name", self.name))
                    .hint(format!("there is {names}")),
            );
        }
        Ok(all)
    }
}

pub const INSTALL_HINT: &str = "install your GPU's driver, or Mesa's CPU drivers: \
    `apt install mesa-vulkan-drivers libegl1 libgl1-mesa-dri` on Debian and Ubuntu, \
    `dnf install mesa-vulkan-drivers` on Fedora, `pacman -S vulkan-swrast` on Arch";

/// `WGPU_DEBUG=1` passes labels on to the driver, and `WGPU_VALIDATION=1` loads its validation layers.
pub(super) fn instance_flags() -> wgpu::InstanceFlags {
    wgpu::InstanceFlags::empty().with_env()
}

fn enumerate(backends: Backends) -> Vec<wgpu::Adapter> {
    if backends.is_empty() {
        return Vec::new();
    }
    let descriptor = wgpu::InstanceDescriptor {
        backends,
        flags: instance_flags(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
}

/// Lower is better.
fn rank(adapter: &wgpu::Adapter) -> (bool, bool, bool) {
    let info = adapter.get_info();
    (
        info.device_type == DeviceType::Cpu,
        info.backend == wgpu::Backend::Gl,
        info.device_type != DeviceType::DiscreteGpu,
    )
}
