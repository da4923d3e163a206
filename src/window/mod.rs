//! The window front: the live picture of one scene at a time, with the mouse and the keyboard.

mod painter;
mod pilot;
mod screen;

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy};
use winit::keyboard::{Key, NamedKey, PhysicalKey};
use winit::window::{Window, WindowId};

use crate::diagnostic::{Report, Result};
use crate::planner::Orbit;
use crate::scene::Size;
use crate::service::{ClockChange, LiveScene, Service};
use painter::{Order, Painter};

const DEGREES_PER_PIXEL: f64 = 0.3;
const ZOOM_PER_LINE: f64 = 0.9;

/// What other threads tell the window.
#[derive(Debug)]
pub enum Notice {
    Title(String),
    Close,
}

pub struct Display(EventLoop<Notice>);

impl Display {
    /// Must be called on the main thread.
    pub fn connect() -> Result<Self> {
        let hint = "a window needs a desktop, or `xvfb-run`; without `--window` the picture is served over HTTP";
        let connected = crate::diagnostic::contain_panic("connecting to the display", || {
            EventLoop::with_user_event()
                .build()
                .map_err(|_| Report::error("cannot open a window: there is no display"))
        });
        connected.map(Self).map_err(|report| report.hint(hint))
    }

    pub fn proxy(&self) -> EventLoopProxy<Notice> {
        self.0.create_proxy()
    }

    /// Shows `scene` until the window is closed.
    pub fn show(self, service: Arc<Service>, scene: Arc<LiveScene>) -> Result<()> {
        let mut app = App {
            service,
            scene,
            proxy: self.proxy(),
            open: None,
            failure: None,
            cursor: PhysicalPosition::default(),
            is_dragging: false,
        };
        self.0
            .run_app(&mut app)
            .map_err(|error| Report::error(format!("the window failed: {error}")))?;
        app.failure.map_or(Ok(()), Err)
    }
}

struct Open {
    window: Arc<Window>,
    orders: Sender<Order>,
    painter: std::thread::JoinHandle<()>,
}

struct App {
    service: Arc<Service>,
    scene: Arc<LiveScene>,
    proxy: EventLoopProxy<Notice>,
    open: Option<Open>,
    failure: Option<Report>,
    cursor: PhysicalPosition<f64>,
    is_dragging: bool,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop) -> Result<Open> {
        let failed =
            |error: &dyn std::fmt::Display| Report::error(format!("cannot open a window: {error}"));
        let size = self
            .scene
            .loader
            .snapshot()
            .revision
            .map_or(Size::new(1280, 720), |revision| revision.scene.size());
        let attributes = Window::default_attributes()
            .with_title("Framewright")
            .with_inner_size(PhysicalSize::new(size.width, size.height));
        let window = Arc::new(
            event_loop
                .create_window(attributes)
                .map_err(|error| failed(&error))?,
        );
        let screen = screen::Screen::new(
            &window,
            event_loop.owned_display_handle(),
            &self.service.context.config().adapter,
        )?;
        let (orders, inbox) = std::sync::mpsc::channel();
        let painter = Painter::new(
            screen,
            self.scene.clone(),
            size_of(window.inner_size()),
            self.proxy.clone(),
        );
        let thread = crate::process::thread("painter");
        Ok(Open {
            window,
            orders,
            painter: thread
                .spawn(move || painter.run(&inbox))
                .map_err(|error| failed(&error))?,
        })
    }

    fn order(&self, order: Order) {
        // The painter only ends when it is told to.
        self.open
            .iter()
            .for_each(|open| drop(open.orders.send(order.clone())));
    }

    fn point(&mut self, cursor: PhysicalPosition<f64>, size: PhysicalSize<u32>) {
        let moved = [cursor.x - self.cursor.x, cursor.y - self.cursor.y]
            .map(|pixels| pixels * DEGREES_PER_PIXEL);
        self.cursor = cursor;
        self.scene.controls.change_view(|pointer, orbit| {
            *pointer = pointer.moved(
                [
                    cursor.x / f64::from(size.width.max(1)),
                    cursor.y / f64::from(size.height.max(1)),
                ],
                self.is_dragging,
            );
            if self.is_dragging {
                (orbit.yaw, orbit.pitch) = (orbit.yaw - moved[0], orbit.pitch + moved[1]);
            }
        });
    }

    fn scene_takes_keys(&self) -> bool {
        let snapshot = self.scene.loader.last_snapshot();
        let revision = snapshot.and_then(|snapshot| snapshot.revision);
        revision.is_some_and(|revision| revision.takes_keys())
    }

    fn change_key(&mut self, event: &KeyEvent, event_loop: &ActiveEventLoop) {
        let (key, is_down) = (event.logical_key.as_ref(), event.state.is_pressed());
        if is_down && (is_always_the_windows(&key) || !self.scene_takes_keys()) {
            // R is the scene's, and one who has flown off needs a way back.
            if matches!(key, Key::Named(NamedKey::Home)) && self.scene_takes_keys() {
                self.reset_camera();
            }
            self.press(key, event_loop);
        } else if let (PhysicalKey::Code(code), false) = (event.physical_key, event.repeat) {
            let at = Instant::now();
            self.order(Order::Key { code, is_down, at });
        }
    }

    fn reset_camera(&self) {
        self.scene
            .controls
            .change_view(|_, orbit| *orbit = Orbit::default());
    }

    fn press(&mut self, key: Key<&str>, event_loop: &ActiveEventLoop) {
        match key {
            Key::Named(NamedKey::Space) => self.order(Order::TogglePause),
            Key::Character(".") => self.order(Order::Clock(ClockChange {
                step: Some(1),
                ..Default::default()
            })),
            Key::Character(",") => self.order(Order::Clock(ClockChange {
                step: Some(-1),
                ..Default::default()
            })),
            Key::Named(NamedKey::Home) | Key::Character("0") => {
                self.order(Order::Clock(ClockChange {
                    frame: Some(0),
                    ..Default::default()
                }))
            }
            Key::Named(NamedKey::ArrowRight | NamedKey::Tab | NamedKey::PageDown)
            | Key::Character("n" | "N") => self.turn_page(1),
            Key::Named(NamedKey::ArrowLeft | NamedKey::PageUp) | Key::Character("p" | "P") => {
                self.turn_page(-1)
            }
            Key::Named(NamedKey::F12) | Key::Character("s" | "S") => self.order(Order::Screenshot),
            Key::Character("r" | "R") => self.reset_camera(),
            Key::Named(NamedKey::F11) | Key::Character("f" | "F") => {
                self.open.iter().for_each(|Open { window, .. }| {
                    window.set_fullscreen(
                        window
                            .fullscreen()
                            .is_none()
                            .then_some(winit::window::Fullscreen::Borderless(None)),
                    );
                })
            }
            Key::Named(NamedKey::Escape) | Key::Character("q" | "Q") => event_loop.exit(),
            _ => {}
        }
    }

    fn turn_page(&mut self, by: isize) {
        let scenes = self.service.catalog.scenes();
        let here = scenes
            .iter()
            .position(|scene| scene.name >= self.scene.name)
            .unwrap_or(0) as isize;
        if let Some(next) = (here + by).checked_rem_euclid(scenes.len() as isize) {
            self.scene = scenes[next as usize].clone();
            self.order(Order::Show(self.scene.clone()));
        }
    }
}

fn is_always_the_windows(key: &Key<&str>) -> bool {
    use NamedKey::{Escape, F11, F12, Home, PageDown, PageUp, Tab};
    matches!(
        key,
        Key::Named(Escape | F11 | F12 | Home | PageDown | PageUp | Tab)
    )
}

/// None while the window is minimised.
fn size_of(size: PhysicalSize<u32>) -> Option<Size> {
    Some(Size::new(size.width, size.height)).filter(|size| size.pixels() > 0)
}

impl ApplicationHandler<Notice> for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.open.is_none() {
            match self.open(event_loop) {
                Ok(open) => self.open = Some(open),
                Err(report) => {
                    self.failure = Some(report);
                    event_loop.exit();
                }
            }
        }
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, notice: Notice) {
        match (notice, &self.open) {
            (Notice::Title(title), Some(open)) => open.window.set_title(&title),
            (Notice::Title(_), None) => {}
            (Notice::Close, _) => event_loop.exit(),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(size) = self.open.as_ref().map(|open| open.window.inner_size()) else {
            return;
        };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::Resized(size) => self.order(Order::Resize(size_of(size))),
            WindowEvent::CursorMoved { position, .. } => self.point(position, size),
            WindowEvent::MouseInput {
                state,
                button: MouseButton::Left,
                ..
            } => {
                self.is_dragging = state.is_pressed();
                self.point(self.cursor, size);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let lines = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / 40.0,
                };
                self.scene
                    .controls
                    .change_view(|_, orbit| orbit.distance *= ZOOM_PER_LINE.powf(lines));
            }
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } => self.change_key(&event, event_loop),
            WindowEvent::Focused(false) => self.order(Order::ReleaseKeys),
            WindowEvent::Occluded(is_occluded) => self.order(Order::Occlude(is_occluded)),
            WindowEvent::RedrawRequested => self.order(Order::Expose),
            _ => return,
        }
        self.order(Order::Refresh);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the display does.
        if let Some(Open {
            orders, painter, ..
        }) = self.open.take()
        {
            drop(orders);
            let _ = painter.join();
        }
    }
}
