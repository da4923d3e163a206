//! What fronts ask for, and the request that it makes with a scene's live controls.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::clock::Clock;

use crate::asset::Image;
use crate::diagnostic::{Place, Report, Result};
use crate::explain::Watch;
use crate::hash::Digest;
use crate::limits::Limits;
use crate::plan::Subresource;
use crate::planner::{Moment, Orbit, Pointer, Request, Revision};
use crate::scene::{Keys, Overrides, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum When {
    /// By the live clock, with the live view's mouse, keys and camera.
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
    pub part: Subresource,
    pub after: Option<String>,
    /// A shader's variable, in the place of the buffer.
    pub watch: Option<Watch>,
    /// It is to be explained, so it is nobody else's frame.
    pub is_explained: bool,
    pub pointer: Option<Pointer>,
    /// Its own `travel` does not count.
    pub orbit: Option<Orbit>,
    pub travel: Option<[f64; 3]>,
    pub keys: Option<Keys>,
    /// Image files that stand in for the textures of these names.
    pub textures: Vec<(String, Arc<Vec<u8>>)>,
    /// Refuse a stale scene.
    pub needs_fresh: bool,
    pub cancel: Cancel,
}

impl FrameQuery {
    /// Whether it may ask more of the adapter than the scene's own frames do.
    pub(super) fn is_private(&self, scene_size: Size) -> bool {
        !(self.set.is_empty() && self.overrides.is_empty() && self.textures.is_empty())
            || self.pointer.is_some()
            || self.orbit.is_some()
            || self.travel.is_some()
            || self.keys.is_some()
            || self.takes_notes()
            || self.part != Subresource::default()
            || self
                .size
                .is_some_and(|size| size.pixels() > scene_size.pixels())
    }

    pub(super) fn takes_notes(&self) -> bool {
        self.is_explained || self.watch.is_some()
    }

    /// Equal for queries that ask the adapter for the same.
    pub(super) fn key(&self) -> Digest {
        let Self {
            when,
            size,
            set,
            overrides,
            from_defaults,
            buffer,
            part,
            after,
            pointer,
            orbit,
            travel,
            keys,
            ..
        } = self;
        let controls = (set, overrides, from_defaults, pointer, orbit, travel, keys);
        let text = format!("{:?}", (when, size, buffer, part, after, controls));
        let probes = (self.watch.as_ref().map(Watch::to_string), self.is_explained);
        Digest::of(&(text, &self.textures, probes))
    }

    /// `live` is the request of the live view.
    pub(super) fn request(
        &self,
        revision: &Revision,
        live: &Request,
        limits: &Limits,
    ) -> Result<Request> {
        let scene = &revision.scene;
        let mut request = match self.when {
            When::Live => live.clone(),
            When::Frame(frame) => Request {
                moment: Moment::of_frame(frame, scene.fps()),
                ..Request::new(scene.size())
            },
            When::Time(time)
                if time.abs() <= Clock::LATEST && (time >= 0.0 || !revision.is_stateful) =>
            {
                Request {
                    moment: Moment::of_time(time, scene.fps()),
                    ..Request::new(scene.size())
                }
            }
            When::Time(time) => {
                let hint =
                    "it takes up to 1000000000 seconds, and in a scene with state none below 0";
                return Err(Report::error(format!("`time` cannot be {time}")).hint(hint));
            }
        };
        request.size = self.size.unwrap_or(scene.size());
        limits.check_size(request.size)?;
        request.overrides = if self.from_defaults {
            Overrides::new()
        } else {
            live.overrides.clone()
        };
        request.overrides.extend(self.overrides.clone());
        request.overrides.extend(scene.parse_overrides(&self.set)?);
        request.pointer = self.pointer.unwrap_or(request.pointer);
        let orbit = Orbit {
            travel: self.travel.unwrap_or(request.orbit.travel),
            ..self.orbit.unwrap_or(request.orbit)
        };
        request.orbit = orbit.bounded();
        request.keys = self.keys.unwrap_or(request.keys);
        request.part = self.part;
        request.buffer = self.buffer.clone().unwrap_or(request.buffer);
        request.after.clone_from(&self.after);
        request.takes_notes = self.takes_notes();
        for (name, file) in &self.textures {
            let Some(declared) = scene.textures.get(name) else {
                return Err(Place::Nowhere.unknown("texture", name, scene.textures.keys()));
            };
            let image = Image::decode(file, "tga", declared.srgb, limits)?;
            request.textures.push((
                name.clone(),
                Arc::new(if declared.flip {
                    image.flipped()
                } else {
                    image
                }),
            ));
        }
        Ok(request)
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
