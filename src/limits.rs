//! How much a scene or a request may ask for. Each is checked before anything is allocated.

use std::time::Duration;

use crate::diagnostic::{Report, Result};
use crate::ipc::Budget;
use crate::scene::Size;
use crate::scene::read::{Positive, defaults, table};

table! {
    pub struct Limits {
        /// The longest side of a frame, framebuffer or texture, in pixels.
        image_side: u32 = 16_384,
        /// The pixels of one frame or image file, in millions.
        image_megapixels: u32 = 140,
        /// The size of one file that a scene reads.
        file_mib: u32 = 512,
        /// The GPU memory of one frame of one scene.
        scene_gpu_mib: u32 = 4096,
        /// The GPU memory of all scenes together.
        gpu_mib: u32 = 8192,
        /// What the stages before the rasteriser write in one pass: geometry, tessellation and captures.
        stage_mib: u32 = 1024,
        /// Passes in one frame, each iteration counted.
        passes: u32 = 4096,
        /// Draws in one frame.
        draws: u32 = 200_000,
        /// Frames of a scene with state that one request may replay.
        steps: u32 = 100_000,
        /// The time that a script has to load, and for each call.
        script_seconds: Positive = Positive(5.0),
        /// The memory of one script.
        script_mib: u32 = 512,
        /// The time that one request may take.
        request_seconds: Positive = Positive(60.0),
        /// Requests that may wait for their turn.
        queue: u32 = 128,
        /// The time that the adapter may spend on one frame, and a compiler on one shader.
        render_seconds: Positive = Positive(30.0),
        /// Render worker processes; as many again may compile shaders.
        workers: u32 = 4,
        /// The resident memory of each such process.
        worker_mib: u32 = 12_288,
        /// Open connections.
        connections: u32 = 900,
        /// Open streams of pictures and events.
        streams: u32 = 400,
        /// The size of a request's body.
        body_mib: u32 = 64,
        /// Views that are encoded as video at one time; as many again of drafts.
        encoders: u32 = 4,
        /// Drafts in all.
        drafts: u32 = 200,
        /// Drafts that viewers make from one address.
        drafts_per_client: u32 = 64,
        /// The files that are sent for one draft, together.
        draft_kib: u32 = 1024,
        /// The meshes, textures and texts of one draft, once they are made.
        draft_asset_mib: u32 = 256,
        /// A draft that nobody asks for or watches for this long ends.
        draft_idle_seconds: Positive = Positive(1800.0),
        /// The time that the adapter may spend on one frame of a draft, and a compiler or script on one task.
        draft_seconds: Positive = Positive(5.0),
        /// Render workers for drafts, which never use the scenes' own.
        draft_workers: u32 = 4,
        /// The resident memory of each of those. A frame of a draft may take a quarter of that on the GPU.
        draft_worker_mib: u32 = 2048,
    }
}

impl Default for Limits {
    fn default() -> Self {
        defaults()
    }
}

pub fn bytes(mib: u32) -> u64 {
    u64::from(mib) << 20
}

/// A limit in seconds. Anything beyond a year is a year.
pub fn duration(seconds: Positive) -> Duration {
    Duration::from_secs_f64(seconds.0.min(3.2e7))
}

/// The error for going past the limit `key`.
pub fn exceeded(message: impl Into<String>, key: &str) -> Report {
    Report::error(message).hint(format!("`limits.{key}` in config.toml sets this limit"))
}

impl Limits {
    /// None is higher than for a scene.
    pub fn for_drafts(&self) -> Self {
        let at_most = |seconds: Positive| Positive(seconds.0.min(self.draft_seconds.0));
        let worker_mib = self.worker_mib.min(self.draft_worker_mib);
        Self {
            render_seconds: at_most(self.render_seconds),
            script_seconds: at_most(self.script_seconds),
            request_seconds: Positive(self.request_seconds.0.min(self.draft_seconds.0 * 4.0)),
            script_mib: self.script_mib.min(32),
            workers: self.draft_workers,
            worker_mib,
            scene_gpu_mib: self.scene_gpu_mib.min(worker_mib / 4),
            stage_mib: self.stage_mib.min(worker_mib / 8),
            gpu_mib: self.gpu_mib.min(worker_mib),
            ..self.clone()
        }
    }

    pub fn worker_count(&self) -> usize {
        self.workers.clamp(1, 256) as usize
    }

    pub fn image_pixels(&self) -> u64 {
        u64::from(self.image_megapixels) * 1_000_000
    }

    /// Of a worker or a compiler, for one piece of work.
    pub fn child_budget(&self) -> Budget {
        Budget {
            time: duration(self.render_seconds),
            memory: bytes(self.worker_mib.max(1)),
        }
    }

    pub fn check_size(&self, size: Size) -> Result<()> {
        if size.width.max(size.height) > self.image_side {
            let message = format!("{size} has a side longer than {} pixels", self.image_side);
            return Err(exceeded(message, "image_side"));
        }
        if size.pixels() > self.image_pixels() {
            let message = format!(
                "{size} has more than {} million pixels",
                self.image_megapixels
            );
            return Err(exceeded(message, "image_megapixels"));
        }
        Ok(())
    }
}
