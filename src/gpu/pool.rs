//! Textures and buffers that go back to a pool when the last holder lets go.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use wgpu::{BufferUsages, TextureUsages};

use super::Gpu;
use crate::plan::{ImageKind, Slot, SlotKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Image {
        kind: ImageKind,
        is_storage: bool,
    },
    Buffer(u64),
    /// For reading back.
    Staging(u64),
}

impl Key {
    pub fn of(slot: &Slot) -> Self {
        match &slot.kind {
            SlotKind::Image(kind) => Self::Image { kind: *kind, is_storage: slot.is_storage },
            SlotKind::Buffer(buffer) => Self::Buffer(buffer.bytes),
        }
    }

    pub fn bytes(self) -> u64 {
        match self {
            Self::Image { kind, .. } => SlotKind::Image(kind).bytes(),
            Self::Buffer(bytes) | Self::Staging(bytes) => bytes,
        }
    }
}

#[derive(Clone)]
pub enum Memory {
    /// `attached` is to draw to. `sampled` has every mipmap, and of depth and stencil only the depth.
    Image {
        texture: wgpu::Texture,
        attached: wgpu::TextureView,
        sampled: wgpu::TextureView,
    },
    Buffer(wgpu::Buffer),
}

#[derive(Default)]
struct Shelf {
    free: HashMap<Key, Vec<(Memory, Instant)>>,
    /// Of all that was made and not yet freed, in use or not.
    bytes: u64,
}

pub struct Lease {
    pub key: Key,
    pub memory: Memory,
    shelf: Weak<Mutex<Shelf>>,
}

pub type Held = Arc<Lease>;

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(shelf) = self.shelf.upgrade() {
            shelf
                .lock()
                .free
                .entry(self.key)
                .or_default()
                .push((self.memory.clone(), Instant::now()));
        }
    }
}

impl Lease {
    pub fn image(&self) -> (&wgpu::Texture, &wgpu::TextureView, &wgpu::TextureView) {
        match &self.memory {
            Memory::Image { texture, attached, sampled } => (texture, attached, sampled),
            Memory::Buffer(_) => unreachable!("the planner gives this slot an image"),
        }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        match &self.memory {
            Memory::Buffer(buffer) => buffer,
            Memory::Image { .. } => unreachable!("the planner gives this slot a buffer"),
        }
    }
}

pub struct Pool {
    gpu: Arc<Gpu>,
    shelf: Arc<Mutex<Shelf>>,
}

impl Pool {
    const IDLE: Duration = Duration::from_secs(5);
    /// A window that is being resized leaves a new size behind with every frame.
    const MOST_FREE_BYTES: u64 = 256 << 20;

    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), shelf: Arc::default() }
    }

    pub fn bytes(&self) -> u64 {
        self.shelf.lock().bytes
    }

    /// Whether it came from this pool, and so from this device.
    pub fn made(&self, held: &Held) -> bool {
        held.shelf.as_ptr() == Arc::as_ptr(&self.shelf)
    }

    /// Its content is whatever it last held.
    pub fn take(&self, key: Key) -> Held {
        let mut shelf = self.shelf.lock();
        let memory =
            shelf.free.get_mut(&key).and_then(Vec::pop).map(|(memory, _)| memory).unwrap_or_else(
                || {
                    shelf.bytes += key.bytes();
                    self.create(key)
                },
            );
        Arc::new(Lease { key, memory, shelf: Arc::downgrade(&self.shelf) })
    }

    fn create(&self, key: Key) -> Memory {
        let buffer = |size, usage| {
            Memory::Buffer(self.gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            }))
        };
        let (kind, is_storage) = match key {
            Key::Image { kind, is_storage } => (kind, is_storage),
            Key::Staging(size) => {
                return buffer(size, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
            }
            Key::Buffer(size) => {
                return buffer(
                    size,
                    BufferUsages::STORAGE
                        | BufferUsages::VERTEX
                        | BufferUsages::COPY_SRC
                        | BufferUsages::COPY_DST,
                );
            }
        };
        let mut usage = TextureUsages::RENDER_ATTACHMENT;
        usage.set(TextureUsages::TEXTURE_BINDING, self.gpu.can_sample(kind.samples));
        usage.set(
            TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            self.gpu.can_copy(kind.format.gpu, kind.samples),
        );
        usage.set(TextureUsages::STORAGE_BINDING, is_storage);
        let texture = self.gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: kind.size.width,
                height: kind.size.height,
                depth_or_array_layers: 1,
            },
            mip_level_count: kind.levels,
            sample_count: kind.samples,
            dimension: wgpu::TextureDimension::D2,
            format: kind.format.gpu,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        let aspect = if kind.format.is_depth() {
            wgpu::TextureAspect::DepthOnly
        } else {
            wgpu::TextureAspect::All
        };
        Memory::Image {
            attached: texture.create_view(&wgpu::TextureViewDescriptor {
                mip_level_count: Some(1),
                ..Default::default()
            }),
            sampled: texture
                .create_view(&wgpu::TextureViewDescriptor { aspect, ..Default::default() }),
            texture,
        }
    }

    /// Frees what has lain longest. True if there was any.
    pub fn trim(&self) -> bool {
        let mut ages: Vec<(Instant, u64)> = Vec::new();
        for (key, free) in &self.shelf.lock().free {
            ages.extend(free.iter().map(|(_, since)| (*since, key.bytes())));
        }
        ages.sort_by(|a, b| b.cmp(a));
        let mut kept = 0;
        let too_old = ages.into_iter().find(|(since, bytes)| {
            kept += bytes;
            // What the last frame used stays, however large it is.
            since.elapsed() > Self::IDLE
                || (kept > Self::MOST_FREE_BYTES && since.elapsed() > Self::IDLE / 20)
        });
        too_old.inspect(|(since, _)| self.free_until(*since)).is_some()
    }

    pub fn clear(&self) {
        self.free_until(Instant::now());
    }

    fn free_until(&self, moment: Instant) {
        let Shelf { free, bytes } = &mut *self.shelf.lock();
        free.retain(|key, all| {
            *bytes -=
                key.bytes() * all.extract_if(.., |(_, since)| *since <= moment).count() as u64;
            !all.is_empty()
        });
    }
}
