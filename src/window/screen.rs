//! Puts pictures on a window's surface.
//!
//! It has a device of its own. Waiting for the monitor then never holds up other frames, and the
//! bytes on screen are the very ones that a PNG gets.

use std::sync::Arc;

use wgpu::CurrentSurfaceTexture as Current;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::diagnostic::{Report, Result};
use crate::gpu::AdapterChoice;
use crate::picture::{Picture, View};
use crate::scene::Size;

pub struct Screen {
    surface: wgpu::Surface<'static>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    config: wgpu::SurfaceConfiguration,
    is_configured: bool,
    blitter: wgpu::util::TextureBlitter,
    texture: Option<wgpu::Texture>,
}

impl Screen {
    pub fn new(
        window: &Arc<Window>,
        display: OwnedDisplayHandle,
        choice: &AdapterChoice,
    ) -> Result<Self> {
        let failed = |error: &dyn std::fmt::Display| {
            Report::error(format!("cannot draw to the window: {error}"))
                .hint("try another `--backend`, or watch in a browser")
        };
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle(Box::new(display));
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends: choice.backends(),
            flags: wgpu::InstanceFlags::empty(),
            ..descriptor
        });
        let surface = instance.create_surface(window.clone()).map_err(|error| failed(&error))?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .map_err(|error| failed(&error))?;
        let descriptor =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| failed(&error))?;
        device.on_uncaptured_error(Arc::new(|error| {
            tracing::debug!("the window's device reports: {error}")
        }));

        let mut config = surface
            .get_default_config(&adapter, 1, 1)
            .ok_or_else(|| failed(&"it has no usable format"))?;
        let formats = surface.get_capabilities(&adapter).formats;
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm]
            .into_iter()
            .find(|format| formats.contains(format));
        (config.format, config.present_mode) =
            (plain.unwrap_or(config.format), wgpu::PresentMode::AutoVsync);
        let blitter = wgpu::util::TextureBlitter::new(&device, config.format);
        Ok(Self { surface, device, queue, config, is_configured: false, blitter, texture: None })
    }

    /// Stretches the picture over a window of `size`. A window that is hidden is left alone.
    pub fn show(&mut self, picture: &Picture, size: Size) {
        for _ in 0..2 {
            if !self.is_configured || [self.config.width, self.config.height] != size.pair() {
                [self.config.width, self.config.height] = size.pair();
                self.surface.configure(&self.device, &self.config);
            }
            let current = self.surface.get_current_texture();
            self.is_configured =
                matches!(current, Current::Success(_) | Current::Timeout | Current::Occluded);
            if let Current::Success(frame) | Current::Suboptimal(frame) = current {
                let source = self.upload(picture).create_view(&Default::default());
                let mut encoder = self.device.create_command_encoder(&Default::default());
                self.blitter.copy(
                    &self.device,
                    &mut encoder,
                    &source,
                    &frame.texture.create_view(&Default::default()),
                );
                self.queue.submit([encoder.finish()]);
                return self.queue.present(frame);
            }
        }
    }

    fn upload(&mut self, picture: &Picture) -> &wgpu::Texture {
        let size = wgpu::Extent3d {
            width: picture.size.width,
            height: picture.size.height,
            depth_or_array_layers: 1,
        };
        self.texture.take_if(|texture| texture.size() != size);
        let texture = self.texture.get_or_insert_with(|| {
            self.device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size,
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                // If the surface encodes, decoding first leaves the bytes as they are.
                format: if self.config.format != self.config.format.remove_srgb_suffix() {
                    wgpu::TextureFormat::Rgba8UnormSrgb
                } else {
                    wgpu::TextureFormat::Rgba8Unorm
                },
                usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
                view_formats: &[],
                texture_binding_view_dimension: None,
            })
        });
        let mut bytes = View::default().rgba8(picture).into_owned();
        // Some compositors would let the desktop show through.
        bytes.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel[3] = 255);
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(size.width * 4),
            rows_per_image: None,
        };
        self.queue.write_texture(texture.as_image_copy(), &bytes, layout, size);
        texture
    }
}
