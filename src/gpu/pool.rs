//! Textures and buffers that go back to a pool when the last holder lets go.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use wgpu::{BufferUsages, TextureUsages};

use super::adapter::instance_flags;
use super::device::Gpu;
use crate::plan::{ImageKind, Slot, SlotKind, Subresource};

/// Things with one key can stand in for each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum PoolKey {
    Image {
        kind: ImageKind,
        is_storage: bool,
    },
    Buffer(u64),
    /// For the engine's own use within a step.
    Scratch(u64),
    /// For reading back.
    Staging(u64),
}

impl PoolKey {
    pub fn of(slot: &Slot) -> Self {
        match &slot.kind {
            SlotKind::Image(kind) => Self::Image {
                kind: *kind,
                is_storage: slot.is_storage,
            },
            SlotKind::Buffer(buffer) => Self::Buffer(buffer.bytes),
        }
    }

    pub fn bytes(self) -> u64 {
        match self {
            Self::Image { kind, .. } => SlotKind::Image(kind).bytes(),
            Self::Buffer(bytes) | Self::Scratch(bytes) | Self::Staging(bytes) => bytes,
        }
    }
}

#[derive(Clone)]
pub struct GpuImage {
    pub kind: ImageKind,
    pub texture: wgpu::Texture,
    /// The first level of the first layer.
    first: wgpu::TextureView,
    /// It has every mipmap, and of depth and stencil only the depth.
    pub sampled: wgpu::TextureView,
    /// The first level of every layer.
    pub stored: wgpu::TextureView,
}

impl GpuImage {
    /// To draw to.
    pub fn attached(&self, at: Subresource) -> wgpu::TextureView {
        if at == Subresource::default() {
            self.first.clone()
        } else {
            attachment_view(&self.texture, None, at)
        }
    }

    pub fn for_copy(
        &self,
        Subresource { layer, level }: Subresource,
    ) -> wgpu::TexelCopyTextureInfo<'_> {
        wgpu::TexelCopyTextureInfo {
            mip_level: level,
            origin: wgpu::Origin3d {
                x: 0,
                y: 0,
                z: layer,
            },
            ..self.texture.as_image_copy()
        }
    }
}

fn attachment_view(
    texture: &wgpu::Texture,
    label: wgpu::Label,
    at: Subresource,
) -> wgpu::TextureView {
    let is_volume = texture.dimension() == wgpu::TextureDimension::D3;
    texture.create_view(&wgpu::TextureViewDescriptor {
        label,
        dimension: (!is_volume).then_some(wgpu::TextureViewDimension::D2),
        base_mip_level: at.level,
        mip_level_count: Some(1),
        base_array_layer: at.layer,
        array_layer_count: Some(1),
        ..Default::default()
    })
}

#[derive(Clone)]
pub enum Memory {
    Image(GpuImage),
    Buffer(wgpu::Buffer),
}

struct Free {
    memory: Memory,
    label: String,
    since: Instant,
}

#[derive(Default)]
struct FreeLists {
    by_key: HashMap<PoolKey, Vec<Free>>,
    /// Of all that was made and not yet freed, in use or not.
    bytes: u64,
}

/// A texture or buffer that is in use.
pub struct Pooled {
    pub key: PoolKey,
    pub memory: Memory,
    /// What it was made for.
    pub label: String,
    /// Of a buffer that transform feedback wrote: how many items that was.
    captured: AtomicU32,
    home: Weak<Mutex<FreeLists>>,
}

impl Drop for Pooled {
    fn drop(&mut self) {
        if let Some(home) = self.home.upgrade() {
            let free = Free {
                memory: self.memory.clone(),
                label: std::mem::take(&mut self.label),
                since: Instant::now(),
            };
            home.lock().by_key.entry(self.key).or_default().push(free);
        }
    }
}

impl Pooled {
    pub fn captured(&self) -> u32 {
        self.captured.load(Ordering::Relaxed)
    }

    pub fn set_captured(&self, items: u32) {
        self.captured.store(items, Ordering::Relaxed);
    }

    pub fn image(&self) -> &GpuImage {
        match &self.memory {
            Memory::Image(image) => image,
            Memory::Buffer(_) => unreachable!("the planner gives this slot an image"),
        }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        match &self.memory {
            Memory::Buffer(buffer) => buffer,
            Memory::Image(_) => unreachable!("the planner gives this slot a buffer"),
        }
    }
}

#[derive(Clone)]
pub struct Pool {
    gpu: Arc<Gpu>,
    free: Arc<Mutex<FreeLists>>,
    /// A label cannot be changed. For a debugger, nothing serves under another name than its own.
    keeps_labels_true: bool,
}

impl Pool {
    const IDLE: Duration = Duration::from_secs(5);
    /// A window that is being resized leaves a new size behind with every frame.
    const MOST_FREE_BYTES: u64 = 256 << 20;

    pub fn new(gpu: &Arc<Gpu>) -> Self {
        let keeps_labels_true = instance_flags()
            .intersects(wgpu::InstanceFlags::DEBUG | wgpu::InstanceFlags::VALIDATION);
        Self {
            gpu: gpu.clone(),
            free: Arc::default(),
            keeps_labels_true,
        }
    }

    pub fn bytes(&self) -> u64 {
        self.free.lock().bytes
    }

    /// Its content is whatever it last held.
    pub fn take(&self, key: PoolKey, label: &str) -> Arc<Pooled> {
        let FreeLists { by_key, bytes } = &mut *self.free.lock();
        let list = by_key.entry(key).or_default();
        let namesake = list.iter().rposition(|free| free.label == label);
        let any = list
            .len()
            .checked_sub(1)
            .filter(|_| !self.keeps_labels_true);
        let (memory, label) = match namesake.or(any).map(|index| list.remove(index)) {
            Some(free) => (free.memory, free.label),
            None => {
                *bytes += key.bytes();
                (self.create(key, label), label.into())
            }
        };
        Arc::new(Pooled {
            key,
            memory,
            label,
            captured: AtomicU32::new(0),
            home: Arc::downgrade(&self.free),
        })
    }

    fn create(&self, key: PoolKey, label: &str) -> Memory {
        let (size, usage) = match key {
            PoolKey::Image { kind, is_storage } => {
                return Memory::Image(self.create_image(kind, is_storage, label));
            }
            PoolKey::Staging(size) => (size, BufferUsages::MAP_READ),
            PoolKey::Scratch(size) => (
                size,
                BufferUsages::STORAGE
                    | BufferUsages::UNIFORM
                    | BufferUsages::INDEX
                    | BufferUsages::COPY_SRC,
            ),
            PoolKey::Buffer(size) => (
                size,
                BufferUsages::STORAGE
                    | BufferUsages::VERTEX
                    | BufferUsages::COPY_SRC
                    | BufferUsages::QUERY_RESOLVE,
            ),
        };
        Memory::Buffer(self.gpu.buffer(label, size, usage | BufferUsages::COPY_DST))
    }

    fn create_image(&self, kind: ImageKind, is_storage: bool, label: &str) -> GpuImage {
        let dimension = kind.dimension.compatible_texture_dimension();
        let mut usage = TextureUsages::empty();
        usage.set(
            TextureUsages::RENDER_ATTACHMENT,
            dimension == wgpu::TextureDimension::D2,
        );
        usage.set(
            TextureUsages::TEXTURE_BINDING,
            self.gpu.can_sample(kind.samples),
        );
        usage.set(
            TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            self.gpu.can_copy(kind.format.gpu, kind.samples),
        );
        usage.set(TextureUsages::STORAGE_BINDING, is_storage);
        let label = Some(label);
        let texture = self.gpu.device.create_texture(&wgpu::TextureDescriptor {
            label,
            size: wgpu::Extent3d {
                width: kind.size.width,
                height: kind.size.height,
                depth_or_array_layers: kind.layers,
            },
            mip_level_count: kind.levels,
            sample_count: kind.samples,
            dimension,
            format: kind.format.gpu,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: Some(kind.dimension),
        });
        let aspect = if kind.format.is_depth() {
            wgpu::TextureAspect::DepthOnly
        } else {
            wgpu::TextureAspect::All
        };
        let whole = wgpu::TextureViewDescriptor {
            label,
            aspect,
            dimension: Some(kind.dimension),
            ..Default::default()
        };
        let sampled = texture.create_view(&whole);
        let stored = match kind.levels {
            1 => sampled.clone(),
            _ => texture.create_view(&wgpu::TextureViewDescriptor {
                mip_level_count: Some(1),
                ..whole
            }),
        };
        GpuImage {
            kind,
            first: attachment_view(&texture, label, Subresource::default()),
            sampled,
            stored,
            texture,
        }
    }

    /// Frees what has lain longest. True if there was any.
    pub fn trim(&self) -> bool {
        let mut latest_first: Vec<(Instant, u64)> = Vec::new();
        for (key, list) in &self.free.lock().by_key {
            latest_first.extend(list.iter().map(|free| (free.since, key.bytes())));
        }
        latest_first.sort_by(|a, b| b.cmp(a));
        let mut kept_bytes = 0;
        for (since, bytes) in latest_first {
            kept_bytes += bytes;
            // What the last frame used stays, however large it is.
            let allowed = if kept_bytes > Self::MOST_FREE_BYTES {
                Self::IDLE / 20
            } else {
                Self::IDLE
            };
            if since.elapsed() > allowed {
                self.free_until(since);
                return true;
            }
        }
        false
    }

    pub fn clear(&self) {
        self.free_until(Instant::now());
    }

    fn free_until(&self, moment: Instant) {
        let FreeLists { by_key, bytes } = &mut *self.free.lock();
        for (key, list) in by_key.iter_mut() {
            let freed = list.extract_if(.., |free| free.since <= moment).count();
            *bytes -= key.bytes() * freed as u64;
        }
        by_key.retain(|_, list| !list.is_empty());
    }
}
