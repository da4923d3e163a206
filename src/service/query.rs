//! What fronts ask for, and the request that it makes with a scene's live controls.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::clock::Clock;
use super::{Fault, LiveScene, Outcome};
use crate::asset::Image;
use crate::config::Config;
use crate::diagnostic::{Place, Report};
use crate::plan::{Moment, Orbit, Pointer, Request, Revision};
use crate::scene::{Overrides, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum When {
    /// By the live clock, with the live view's mouse and camera.
    #[default]
    Live,
    Time(f64),
    Frame(u64),
}

#[derive(Clone, Debug, Default)]
pub struct FrameQuery {
    pub when: When,
    pub size: Option<Size>,
    /// Parameters as they were typed, and as values. Both hold for this frame alone.
    pub set: Vec<(String, String)>,
    pub overrides: Overrides,
    /// Start from the scene's defaults, not from the live values.
    pub from_defaults: bool,
    pub buffer: Option<String>,
    pub after: Option<String>,
    pub pointer: Option<Pointer>,
    pub orbit: Option<Orbit>,
    /// Image files that stand in for the textures of these names.
    pub textures: Vec<(String, Arc<Vec<u8>>)>,
    /// Refuse a stale scene.
    pub needs_fresh: bool,
    pub cancel: Cancel,
}

impl FrameQuery {
    /// Whether it may ask more of the adapter than the scene's own frames do.
    pub(super) fn is_private(&self, own_size: Size) -> bool {
        !(self.set.is_empty() && self.overrides.is_empty() && self.textures.is_empty())
            || self.pointer.is_some()
            || self.orbit.is_some()
            || self.size.is_some_and(|size| size.pixels() > own_size.pixels())
    }
}

/// Set when nobody waits for the answer any more.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl LiveScene {
    /// The request of a query, that of the live view, and the clock.
    pub(super) fn requests(
        &self,
        revision: &Revision,
        query: &FrameQuery,
        config: &Config,
    ) -> Outcome<(Request, Request, Clock)> {
        let (scene, controls) = (&revision.scene, self.controls.lock().clone());
        let live = Request {
            moment: Moment::of_time(controls.clock.state(scene.fps()).time, scene.fps()),
            overrides: controls.overrides,
            pointer: controls.pointer,
            orbit: controls.orbit,
            ..Request::new(self.runs.live_size.lock().unwrap_or(scene.size()))
        };
        let mut request =
            if query.when == When::Live { live.clone() } else { Request::new(scene.size()) };
        request.moment = match query.when {
            When::Live => live.moment,
            When::Frame(frame) => Moment::of_frame(frame, scene.fps()),
            When::Time(time)
                if time.abs() <= Clock::LATEST && (time >= 0.0 || !revision.is_stateful) =>
            {
                Moment::of_time(time, scene.fps())
            }
            When::Time(time) => {
                let hint =
                    "it takes up to 1000000000 seconds, and in a scene with state none below 0";
                return Err(Fault::Invalid(
                    Report::error(format!("`time` cannot be {time}")).hint(hint),
                ));
            }
        };
        request.size = query.size.unwrap_or(scene.size());
        config.limits.check_size(request.size)?;
        request.overrides =
            if query.from_defaults { Overrides::new() } else { live.overrides.clone() };
        request.overrides.extend(query.overrides.clone());
        request.overrides.extend(scene.parse_overrides(&query.set)?);
        request.pointer = query.pointer.unwrap_or(request.pointer);
        request.orbit = query.orbit.unwrap_or(request.orbit);
        request.buffer = query.buffer.clone().unwrap_or(request.buffer);
        request.after.clone_from(&query.after);
        for (name, file) in &query.textures {
            let declared = scene
                .textures
                .get(name)
                .ok_or_else(|| Place::Nowhere.unknown("texture", name, scene.textures.keys()))?;
            let image = Image::decode(file, "tga", declared.srgb, &config.limits)?;
            request.textures.push((
                name.clone(),
                Arc::new(if declared.flip { image.flipped() } else { image }),
            ));
        }
        Ok((request, live, controls.clock))
    }
}
