//! Choosing an adapter, opening it, and keeping wgpu's errors from reaching users raw.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use wgpu::{Backends, DeviceType, Features};

use super::process::may_have_gpu;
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
}

#[derive(Clone, Debug, Hash, serde::Serialize, utoipa::ToSchema)]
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

/// Taken where the adapter has them. What needs one that is missing says so.
const USEFUL: Features = Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::FLOAT32_BLENDABLE)
    .union(Features::RG11B10UFLOAT_RENDERABLE)
    .union(Features::ADDRESS_MODE_CLAMP_TO_BORDER)
    .union(Features::VERTEX_WRITABLE_STORAGE)
    .union(Features::TEXTURE_ATOMIC)
    .union(Features::CLIP_DISTANCES)
    .union(Features::PRIMITIVE_INDEX)
    .union(Features::SHADER_EARLY_DEPTH_TEST)
    .union(Features::MEMORY_DECORATION_COHERENT)
    .union(Features::MEMORY_DECORATION_VOLATILE)
    .union(Features::SHADER_F16)
    .union(Features::SHADER_F64);

pub struct Gpu {
    pub info: AdapterInfo,
    pub(super) adapter: wgpu::Adapter,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    pub(super) downlevel: wgpu::DownlevelFlags,
    pub(super) is_gl: bool,
    is_lost: Arc<AtomicBool>,
}

fn adapters(backends: Backends) -> Vec<wgpu::Adapter> {
    if backends.is_empty() {
        return Vec::new();
    }
    let descriptor = wgpu::InstanceDescriptor {
        backends,
        flags: wgpu::InstanceFlags::empty().with_env(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
}

fn rank(adapter: &wgpu::Adapter) -> (bool, bool, bool) {
    let info = adapter.get_info();
    (
        info.device_type == DeviceType::Cpu,
        info.backend == wgpu::Backend::Gl,
        info.device_type != DeviceType::DiscreteGpu,
    )
}

impl Gpu {
    pub fn open(choice: &AdapterChoice) -> Result<Self> {
        let wanted = choice.name.as_deref().unwrap_or("").to_lowercase();
        let is_wanted =
            |adapter: &wgpu::Adapter| adapter.get_info().name.to_lowercase().contains(&wanted);
        let mut all = adapters(choice.backends() - Backends::GL);
        // Starting OpenGL takes time, and it can only win if nothing else has a GPU.
        if !all.iter().any(|adapter| is_wanted(adapter) && !rank(adapter).0)
            && (all.is_empty() || may_have_gpu() || !wanted.is_empty())
        {
            all.extend(adapters(choice.backends() & Backends::GL));
        }
        all.sort_by_key(rank);
        let mut refusal = None;
        for adapter in all.iter().filter(|adapter| is_wanted(adapter)) {
            match Self::on(adapter) {
                Ok(gpu) => return Ok(gpu),
                Err(error) => {
                    refusal = Some(format!("{} cannot be opened: {error}", adapter.get_info().name))
                }
            }
        }
        if refusal.is_none() && !all.is_empty() {
            let report = Report::error(format!("no adapter has `{wanted}` in its name"));
            return Err(report.hint(format!(
                "there is {}",
                listed(all.iter().map(|adapter| adapter.get_info().name))
            )));
        }
        let only = if choice.backends() == Backends::all() {
            String::new()
        } else {
            format!(
                " for {}",
                format!("{:?}", choice.backends()).replace("Backends", "the back end ")
            )
        };
        Err(Report::error(refusal.unwrap_or(format!("no graphics adapter was found{only}"))).hint(
            "install your GPU's driver, or Mesa's CPU drivers: `apt install mesa-vulkan-drivers libegl1 libgl1-mesa-dri` \
             on Debian and Ubuntu, `dnf install mesa-vulkan-drivers` on Fedora, `pacman -S vulkan-swrast` on Arch",
        ))
    }

    fn on(adapter: &wgpu::Adapter) -> Result<Self, wgpu::RequestDeviceError> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & USEFUL,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        let is_lost = Arc::new(AtomicBool::new(false));
        let flag = is_lost.clone();
        device.set_device_lost_callback(move |_, _| flag.store(true, Ordering::Relaxed));
        device.on_uncaptured_error(Arc::new(|error| {
            tracing::error!("the adapter reports: {}", root_cause(&error))
        }));
        let own = adapter.get_info();
        let info = AdapterInfo {
            name: own.name,
            backend: own.backend.to_string(),
            driver: format!("{} {}", own.driver, own.driver_info).trim().into(),
            cpu: own.device_type == DeviceType::Cpu,
        };
        let downlevel = adapter.get_downlevel_capabilities().flags;
        Ok(Self {
            info,
            adapter: adapter.clone(),
            limits: device.limits(),
            downlevel,
            is_gl: own.backend == wgpu::Backend::Gl,
            device,
            queue,
            is_lost,
        })
    }

    pub fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Relaxed)
    }

    /// Loses the device, as a driver's reset would.
    pub fn destroy(&self) {
        self.device.destroy();
        let _ = self.device.poll(wgpu::PollType::Poll);
    }

    /// The error for work whose device is gone.
    pub fn lost() -> Report {
        Report::error("the graphics device was lost").hint("a new one has been opened; try again")
    }

    pub(super) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    pub(super) fn wait(&self, submission: Option<wgpu::SubmissionIndex>) -> Result<()> {
        let submission = submission.ok_or_else(Self::lost)?;
        let waited = self
            .device
            .poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None });
        if waited.is_err() || self.is_lost() { Err(Self::lost()) } else { Ok(()) }
    }

    /// On GL, wgpu keeps several samples only in renderbuffers, which no shader can read.
    pub(super) fn can_sample(&self, samples: u32) -> bool {
        samples == 1 || !self.is_gl
    }

    /// Whether one command copies such an image, whole and exactly.
    pub(super) fn can_copy(&self, format: wgpu::TextureFormat, samples: u32) -> bool {
        (samples == 1 && !format.has_depth_aspect())
            || self.downlevel.contains(wgpu::DownlevelFlags::DEPTH_TEXTURE_AND_BUFFER_COPIES)
    }

    pub(super) fn format_features(
        &self,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureFormatFeatures {
        let features = self.device.features();
        let is_own = features.contains(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
            || !self.downlevel.contains(wgpu::DownlevelFlags::WEBGPU_TEXTURE_FORMAT_SUPPORT);
        if is_own {
            self.adapter.get_texture_format_features(format)
        } else {
            format.guaranteed_format_features(features)
        }
    }

    /// Runs `work`, and makes any fault that wgpu finds in it an error about `what`.
    pub(super) fn checked<T>(&self, what: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes =
            [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        // Scopes must end in order, also after a panic.
        let result = crate::diagnostic::contain_panic("rendering", work);
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match errors.first() {
            _ if self.is_lost() => Err(Self::lost()),
            None => result,
            Some(wgpu::Error::OutOfMemory { .. }) => {
                Err(Report::error(format!("the adapter has too little memory for {what}"))
                    .hint("ask for a smaller size"))
            }
            Some(error) => Err(super::support::refusal(
                self,
                &format!("cannot run {what}: {}", root_cause(error)),
            )),
        }
    }
}

/// The innermost reason, on one line.
pub(super) fn root_cause(error: &dyn std::error::Error) -> String {
    let causes = std::iter::successors(Some(error), |error| error.source());
    let text = causes.last().map(ToString::to_string).unwrap_or_default();
    let text = text.split_once("} shader: ").map_or(text.as_str(), |(_, reason)| reason);
    text.lines()
        .map(str::trim)
        .find(|line| !line.is_empty())
        .unwrap_or("no reason given")
        .replace(" with '' label", "")
}
