//! Puts pictures on a window's surface.
//!
//! It has a device of its own. Waiting for the monitor then never holds up other frames, and the
//! bytes on screen are the very ones that a PNG gets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use wgpu::CurrentSurfaceTexture as Current;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::diagnostic::{Report, Result, contain_panic};
use crate::gpu::AdapterChoice;
use crate::picture::{Picture, View};
use crate::scene::Size;

/// Opens another device when it has lost one.
pub struct Screen {
    window: Arc<Window>,
    display: OwnedDisplayHandle,
    backends: wgpu::Backends,
    presenter: Option<Presenter>,
    last_opened: Instant,
}

impl Screen {
    /// A driver that is being reset gains nothing from being asked more often.
    const BETWEEN_OPENINGS: Duration = Duration::from_secs(1);

    pub fn new(
        window: &Arc<Window>,
        display: OwnedDisplayHandle,
        choice: &AdapterChoice,
    ) -> Result<Self> {
        let backends = choice.backends();
        let presenter = Some(Presenter::open(window, display.clone(), backends)?);
        Ok(Self {
            window: window.clone(),
            display,
            backends,
            presenter,
            last_opened: Instant::now(),
        })
    }

    /// Then what it showed must be shown again.
    pub fn has_lost_its_device(&self) -> bool {
        self.presenter
            .as_ref()
            .is_none_or(|presenter| presenter.is_lost.load(Ordering::Relaxed))
    }

    /// For an injected fault.
    pub fn lose_device(&self) {
        if let Some(presenter) = &self.presenter {
            presenter.device.destroy();
            // The loss is only reported to a device that is polled.
            let _ = presenter.device.poll(wgpu::PollType::wait_indefinitely());
        }
    }

    /// Stretches the picture over a window of `size`.
    pub fn show(&mut self, picture: &Picture, size: Size) -> Result<()> {
        if self.has_lost_its_device() {
            // A window takes one surface at a time.
            if self.presenter.take().is_some() {
                tracing::warn!("the window lost its device, and opens another");
            }
            std::thread::sleep(Self::BETWEEN_OPENINGS.saturating_sub(self.last_opened.elapsed()));
            self.last_opened = Instant::now();
            self.presenter = Some(Presenter::open(
                &self.window,
                self.display.clone(),
                self.backends,
            )?);
        }
        let Some(presenter) = &mut self.presenter else {
            return Ok(());
        };
        // wgpu panics in some calls on a device that has just been lost.
        contain_panic("drawing to the window", || {
            presenter.show(picture, size);
            Ok(())
        })
        .inspect_err(|_| presenter.is_lost.store(true, Ordering::Relaxed))
    }
}

/// A device, and the window's surface for it.
struct Presenter {
    surface: wgpu::Surface<'static>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    config: wgpu::SurfaceConfiguration,
    is_configured: bool,
    is_lost: Arc<AtomicBool>,
    blitter: wgpu::util::TextureBlitter,
    texture: Option<wgpu::Texture>,
}

impl Presenter {
    fn open(
        window: &Arc<Window>,
        display: OwnedDisplayHandle,
        backends: wgpu::Backends,
    ) -> Result<Self> {
        let failed = |error: &dyn std::fmt::Display| {
            Report::error(format!("cannot draw to the window: {error}"))
                .hint("try another `--backend`, or watch in a browser")
        };
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle(Box::new(display));
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends,
            flags: wgpu::InstanceFlags::empty(),
            ..descriptor
        });
        let surface = instance
            .create_surface(window.clone())
            .map_err(|error| failed(&error))?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .map_err(|error| failed(&error))?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("window"),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| failed(&error))?;
        device.on_uncaptured_error(Arc::new(|error| {
            tracing::debug!("the window's device reports: {error}")
        }));
        let is_lost = Arc::new(AtomicBool::new(false));
        let flag = is_lost.clone();
        device.set_device_lost_callback(move |_, _| flag.store(true, Ordering::Relaxed));

        let mut config = surface
            .get_default_config(&adapter, 1, 1)
            .ok_or_else(|| failed(&"it has no usable format"))?;
        let formats = surface.get_capabilities(&adapter).formats;
        let plain = [
            wgpu::TextureFormat::Bgra8Unorm,
            wgpu::TextureFormat::Rgba8Unorm,
        ]
        .into_iter()
        .find(|format| formats.contains(format));
        config.format = plain.unwrap_or(config.format);
        config.present_mode = wgpu::PresentMode::AutoVsync;
        let blitter = wgpu::util::TextureBlitter::new(&device, config.format);
        Ok(Self {
            surface,
            device,
            queue,
            config,
            is_configured: false,
            is_lost,
            blitter,
            texture: None,
        })
    }

    /// A window that is hidden is left alone.
    fn show(&mut self, picture: &Picture, size: Size) {
        // The first attempt may only find that the surface is out of date.
        for _ in 0..2 {
            if !self.is_configured || [self.config.width, self.config.height] != size.pair() {
                [self.config.width, self.config.height] = size.pair();
                self.surface.configure(&self.device, &self.config);
            }
            let current = self.surface.get_current_texture();
            self.is_configured = matches!(
                current,
                Current::Success(_) | Current::Timeout | Current::Occluded
            );
            match current {
                Current::Success(frame) | Current::Suboptimal(frame) => {
                    return self.present(picture, frame);
                }
                Current::Lost => return self.is_lost.store(true, Ordering::Relaxed),
                _ => {}
            }
        }
    }

    fn present(&mut self, picture: &Picture, frame: wgpu::SurfaceTexture) {
        let source = self.upload(picture).create_view(&Default::default());
        let target = frame.texture.create_view(&Default::default());
        let mut encoder = self
            .device
            .create_command_encoder(&wgpu::CommandEncoderDescriptor {
                label: Some("window"),
            });
        self.blitter
            .copy(&self.device, &mut encoder, &source, &target);
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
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
                label: Some("window"),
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
        bytes
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .for_each(|pixel| pixel[3] = 255);
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(size.width * 4),
            rows_per_image: None,
        };
        self.queue
            .write_texture(texture.as_image_copy(), &bytes, layout, size);
        texture
    }
}
