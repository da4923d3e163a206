//! An open device: what it can do, and its errors as [`GpuError`]s.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use wgpu::{DownlevelFlags, Features};

use super::adapter::{AdapterInfo, AdapterQuery, INSTALL_HINT};
use super::error::{GpuError, GpuResult, root_cause};
use crate::diagnostic::{Report, Result, contain_panic};

/// Taken where the adapter has them. What needs one that is missing says so.
const USEFUL: Features = Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::FLOAT32_BLENDABLE)
    .union(Features::RG11B10UFLOAT_RENDERABLE)
    .union(Features::ADDRESS_MODE_CLAMP_TO_BORDER)
    .union(Features::VERTEX_WRITABLE_STORAGE)
    .union(Features::TEXTURE_ATOMIC)
    .union(Features::CLIP_DISTANCES)
    .union(Features::DUAL_SOURCE_BLENDING)
    .union(Features::PRIMITIVE_INDEX)
    .union(Features::SHADER_EARLY_DEPTH_TEST)
    .union(Features::MEMORY_DECORATION_COHERENT)
    .union(Features::MEMORY_DECORATION_VOLATILE)
    .union(Features::SHADER_F16)
    .union(Features::SHADER_F64);

pub struct Gpu {
    pub info: AdapterInfo,
    adapter: wgpu::Adapter,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    pub(super) downlevel: DownlevelFlags,
    pub(super) is_gl: bool,
    /// Mesa's Vulkan driver for CPUs.
    pub(super) is_lavapipe: bool,

    /// It is a CPU driver, for which plans and shaders may be rewritten.
    pub(super) optimizes: bool,
    is_lost: Arc<AtomicBool>,
    /// For the server's log.
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Gpu {
    /// Opens the best adapter that can be opened.
    pub fn open(query: &AdapterQuery) -> Result<Self> {
        let mut refusal = String::new();
        for adapter in query.candidates()? {
            match Self::on(&adapter, query.optimizes) {
                Ok(gpu) => return Ok(gpu),
                Err(error) => {
                    refusal = format!("{} cannot be opened: {error}", adapter.get_info().name)
                }
            }
        }
        Err(Report::error(refusal).hint(INSTALL_HINT))
    }

    fn on(adapter: &wgpu::Adapter, may_optimize: bool) -> Result<Self, wgpu::RequestDeviceError> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some(env!("CARGO_PKG_NAME")),
            required_features: adapter.features() & USEFUL,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        let info = adapter.get_info();
        let gpu = Self {
            info: AdapterInfo::of(adapter),
            adapter: adapter.clone(),
            limits: device.limits(),
            downlevel: adapter.get_downlevel_capabilities().flags,
            is_gl: info.backend == wgpu::Backend::Gl,
            is_lavapipe: info.backend == wgpu::Backend::Vulkan && info.name.starts_with("llvmpipe"),
            optimizes: may_optimize && AdapterInfo::of(adapter).cpu,
            device,
            queue,
            is_lost: Arc::default(),
            warnings: Arc::default(),
        };
        let (is_lost, warnings) = (gpu.is_lost.clone(), gpu.warnings.clone());
        gpu.device
            .set_device_lost_callback(move |_, _| is_lost.store(true, Ordering::Relaxed));
        gpu.device.on_uncaptured_error(Arc::new(move |error| {
            warnings
                .lock()
                .push(format!("the adapter reports: {}", root_cause(&error)));
        }));
        Ok(gpu)
    }

    /// For the rewrites that only this driver gains by.
    pub(super) fn optimizes_for_lavapipe(&self) -> bool {
        self.optimizes && self.is_lavapipe
    }

    pub fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Relaxed)
    }

    /// Loses the device, as a driver's reset would.
    pub fn destroy(&self) {
        self.device.destroy();
        let _ = self.device.poll(wgpu::PollType::Poll);
    }

    pub(super) fn warn(&self, warning: String) {
        self.warnings.lock().push(warning);
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.warnings.lock())
    }

    pub(super) fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device
            .create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(super) fn wait(&self, submission: Option<wgpu::SubmissionIndex>) -> GpuResult<()> {
        let submission_index = Some(submission.ok_or(GpuError::DeviceLost)?);
        let waited = self.device.poll(wgpu::PollType::Wait {
            submission_index,
            timeout: None,
        });
        if waited.is_err() || self.is_lost() {
            Err(GpuError::DeviceLost)
        } else {
            Ok(())
        }
    }

    /// On GL, wgpu keeps several samples only in renderbuffers, which no shader can read.
    pub(super) fn can_sample(&self, samples: u32) -> bool {
        samples == 1 || !self.is_gl
    }

    /// Whether one command copies such an image, whole and exactly.
    pub(super) fn can_copy(&self, format: wgpu::TextureFormat, samples: u32) -> bool {
        (samples == 1 && !format.has_depth_aspect())
            || self
                .downlevel
                .contains(DownlevelFlags::DEPTH_TEXTURE_AND_BUFFER_COPIES)
    }

    pub(super) fn format_features(
        &self,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureFormatFeatures {
        let features = self.device.features();
        let is_adapter_specific = features
            .contains(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
            || !self
                .downlevel
                .contains(DownlevelFlags::WEBGPU_TEXTURE_FORMAT_SUPPORT);
        if is_adapter_specific {
            self.adapter.get_texture_format_features(format)
        } else {
            format.guaranteed_format_features(features)
        }
    }

    /// `lack` reads on from "this adapter".
    pub(super) fn refusal(&self, lack: &str) -> Report {
        let hint = format!(
            "the adapter is {}; `--backend` or `[adapter]` in config.toml chooses another",
            self.info
        );
        Report::error(format!("this adapter {lack}")).hint(hint)
    }

    /// Runs `work`, and makes any fault that wgpu finds in it an error about `what`.
    pub(super) fn checked<T>(
        &self,
        what: &str,
        work: impl FnOnce() -> GpuResult<T>,
    ) -> GpuResult<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes =
            [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        // Scopes must end in order, also after a panic.
        let result = contain_panic("rendering", || Ok(work()));
        let errors: Vec<_> = scopes
            .into_iter()
            .rev()
            .filter_map(|scope| pollster::block_on(scope.pop()))
            .collect();
        // Memory comes first: all else follows from it, and it may cost the device too.
        match (errors.first(), result) {
            (Some(wgpu::Error::OutOfMemory { .. }), _) => {
                let report = Report::error(format!("the adapter has too little memory for {what}"));
                Err(GpuError::OutOfMemory(
                    report.hint("try again later, or ask for a smaller size"),
                ))
            }
            (_, Ok(Err(error @ GpuError::OutOfMemory(_)))) => Err(error),
            _ if self.is_lost() => Err(GpuError::DeviceLost),
            (Some(error), _) => Err(self
                .refusal(&format!("cannot run {what}: {}", root_cause(error)))
                .into()),
            (None, result) => result?,
        }
    }
}

pub(super) fn read_mapped<T>(buffer: &wgpu::Buffer, read: impl FnOnce(&[u8]) -> T) -> GpuResult<T> {
    let value = buffer.get_mapped_range(..).map(|bytes| read(&bytes));
    buffer.unmap();
    value.map_err(|_| GpuError::DeviceLost)
}
