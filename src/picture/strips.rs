//! Cuts a picture into strips that are encoded at the same time.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, OnceLock};

use crate::scene::Size;

/// A smaller strip would not pay for its thread and its header.
const PIXELS: u64 = 1 << 18;
/// JPEG's tallest unit of blocks.
const ROW_MULTIPLE: usize = 16;

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// The size alone decides them, so a file has the same bytes on any number of cores.
#[derive(Clone, Copy)]
pub struct Strips {
    pub size: Size,
    /// Of each but the last.
    pub rows: usize,
}

impl Strips {
    /// None for a picture that is best left whole.
    pub fn of(size: Size) -> Option<Self> {
        let count = size.pixels().div_ceil(PIXELS).max(1) as usize;
        let height = size.height as usize;
        let rows = height.div_ceil(count).next_multiple_of(ROW_MULTIPLE);
        (rows < height).then_some(Self { size, rows })
    }

    /// What `encode` makes of the rows of each, from the top down.
    pub fn map<T: Send + Sync>(self, encode: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        let height = self.size.height as usize;
        let tops = (0..height).step_by(self.rows);
        let strips: Vec<(usize, OnceLock<T>)> = tops.map(|top| (top, OnceLock::new())).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some((top, made)) = strips.get(next.fetch_add(1, Ordering::Relaxed)) {
                made.get_or_init(|| encode(*top..height.min(top + self.rows)));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..strips.len().min(*CORES) {
                // If it cannot be started, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        strips
            .into_iter()
            .filter_map(|(_, made)| made.into_inner())
            .collect()
    }
}
