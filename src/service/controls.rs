//! What people steer of a live scene. It outlives revisions.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::Value as Json;
use utoipa::ToSchema;

use super::clock::{Clock, ClockChange, ClockState};
use super::context::Context;
use super::events::Event;
use super::fault::{Fault, Outcome};
use super::loader::Loader;
use super::publisher::Publisher;
use super::status::ViewState;
use crate::diagnostic::{Place, Report, Result};
use crate::planner::{Moment, Orbit, Pointer, Request, Revision};
use crate::scene::{Data, Keys, Name, Node, Overrides, Scene, Size};

/// What is left out stays as it is.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ViewChange {
    #[schema(value_type = Option<Vec<f64>>, min_items = 3, max_items = 3)]
    orbit: Option<[f64; 3]>,
    /// Null takes the mouse away.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<Vec<f64>>, min_items = 3, max_items = 3)]
    mouse: Option<Option<[f64; 3]>>,
    /// All that are held down.
    keys: Option<Vec<String>>,
    #[schema(value_type = Option<Vec<f64>>, min_items = 3, max_items = 3)]
    travel: Option<[f64; 3]>,
}

fn given<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Option<[f64; 3]>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

#[derive(Clone, Default)]
pub struct LiveValues {
    pub clock: Clock,
    /// Kept even while the files lack their parameter, which a slip of editing can cause.
    overrides: Overrides,
    pointer: Pointer,
    orbit: Orbit,
    keys: Keys,
    /// The size that a window has given the live view.
    size: Option<Size>,
}

impl LiveValues {
    /// That of the live view, now.
    pub fn request(&self, revision: &Revision) -> Request {
        let scene = &revision.scene;
        Request {
            moment: Moment::of_time(self.clock.state(scene.fps()).time, scene.fps()),
            overrides: self.overrides.clone(),
            pointer: self.pointer,
            orbit: self.orbit,
            keys: self.keys,
            ..Request::new(self.size.unwrap_or(scene.size()))
        }
    }

    fn overridden(&self, scene: &Scene) -> Vec<String> {
        let mut names = Vec::new();
        for (name, param) in &scene.params {
            if self
                .overrides
                .get(name)
                .is_some_and(|value| param.admit(value).is_some())
            {
                names.push(name.clone());
            }
        }
        names
    }

    fn params(&self, scene: &Scene) -> Json {
        let values = scene.param_values(&self.overrides, self.clock.state(scene.fps()).time);
        values
            .iter()
            .map(|(name, value)| (name.clone(), scene.params[name].to_json(value)))
            .collect()
    }

    fn view(&self) -> ViewState {
        let Self { pointer, orbit, .. } = self;
        ViewState {
            orbit: [orbit.yaw, orbit.pitch, orbit.distance],
            mouse: pointer
                .position
                .map(|[x, y]| [x, y, u8::from(pointer.is_down).into()]),
            keys: self.keys.names().map(String::from).collect(),
            travel: orbit.travel,
        }
    }
}

/// Each change is published under the lock, so that events come in the order of the changes.
pub struct Controls {
    context: Arc<Context>,
    loader: Arc<Loader>,
    publisher: Arc<Publisher>,
    values: Mutex<LiveValues>,
}

impl Controls {
    pub(super) fn new(
        context: &Arc<Context>,
        loader: &Arc<Loader>,
        publisher: &Arc<Publisher>,
    ) -> Self {
        Self {
            context: context.clone(),
            loader: loader.clone(),
            publisher: publisher.clone(),
            values: Mutex::default(),
        }
    }

    pub(super) fn values(&self) -> LiveValues {
        self.values.lock().clone()
    }

    /// Takes over another scene's values and time. Its state is not taken, so that starts afresh.
    pub(super) fn start_from(&self, other: &Self, is_stateful: bool) {
        let values = other.values();
        let clock = if is_stateful {
            Clock::default()
        } else {
            values.clock
        };
        *self.values.lock() = LiveValues {
            clock,
            overrides: values.overrides,
            orbit: values.orbit,
            ..LiveValues::default()
        };
    }

    pub fn clock(&self) -> ClockState {
        let fps = fps_of(self.loader.snapshot().revision.as_deref());
        self.values.lock().clock.state(fps)
    }

    pub fn change_clock(&self, change: ClockChange) -> Outcome<ClockState> {
        let revision = self.loader.snapshot().revision;
        let fps = fps_of(revision.as_deref());
        let mut values = self.values.lock();
        let mut changed = values.clock;
        changed.change(change, fps)?;
        let (state, most) = (changed.state(fps), self.context.config().limits.steps);
        let is_seek = changed.epoch != values.clock.epoch;
        if is_seek
            && state.frame > most.into()
            && revision.is_some_and(|revision| revision.is_stateful)
        {
            let message = format!(
                "a scene with state can be sought up to frame {most}, not {}",
                state.frame
            );
            return Err(Fault::Invalid(crate::limits::exceeded(message, "steps")));
        }
        values.clock = changed;
        self.publisher.publish(Event::Clock {
            scene: self.publisher.scene.clone(),
            clock: state,
        });
        Ok(state)
    }

    /// Every parameter's live value.
    pub fn params(&self, revision: &Revision) -> Json {
        self.values.lock().params(&revision.scene)
    }

    /// The parameters that have been set, and so follow neither their default nor their keyframes.
    pub fn overridden(&self, revision: &Revision) -> Vec<String> {
        self.values.lock().overridden(&revision.scene)
    }

    /// Sets all of the values or none. `null` returns one to its default; with no object, all do.
    pub fn change_params(&self, changes: Option<&serde_json::Map<String, Json>>) -> Outcome<Json> {
        let snapshot = self.loader.snapshot();
        let scene = &snapshot.good()?.scene;
        let (mut set, mut report) = (Overrides::new(), Report::default());
        for (name, value) in changes.into_iter().flatten() {
            if let Some(Some(value)) = report.keep(read_param(scene, name, value)) {
                set.insert(name.clone(), value);
            }
        }
        report.or_ok(()).map_err(Fault::Invalid)?;

        let mut values = self.values.lock();
        values
            .overrides
            .retain(|name, _| changes.is_some_and(|changes| !changes.contains_key(name)));
        values.overrides.extend(set);
        let params = values.params(scene);
        self.publisher.publish(Event::Params {
            scene: self.publisher.scene.clone(),
            values: params.clone(),
            overridden: values.overridden(scene),
        });
        Ok(params)
    }

    pub fn view(&self) -> ViewState {
        self.values.lock().view()
    }

    pub fn change_view(&self, change: impl FnOnce(&mut Pointer, &mut Orbit)) -> ViewState {
        self.steer(|values| change(&mut values.pointer, &mut values.orbit))
    }

    /// Releases all others.
    pub fn hold_keys(&self, keys: Keys) {
        self.steer(|values| values.keys = keys);
    }

    fn steer(&self, change: impl FnOnce(&mut LiveValues)) -> ViewState {
        let values = &mut *self.values.lock();
        change(values);
        values.orbit = values.orbit.bounded();
        self.publisher.publish(Event::View {
            scene: self.publisher.scene.clone(),
            view: values.view(),
        });
        values.view()
    }

    pub fn set_view(&self, change: ViewChange) -> Result<ViewState> {
        let held = change
            .keys
            .as_ref()
            .map(|names| Keys::of(names.iter().map(String::as_str), &Place::Nowhere))
            .transpose()?;
        Ok(self.steer(|values| {
            let LiveValues {
                pointer,
                orbit,
                keys,
                ..
            } = values;
            if let Some([yaw, pitch, distance]) = change.orbit {
                (orbit.yaw, orbit.pitch, orbit.distance) = (yaw, pitch, distance);
            }
            orbit.travel = change.travel.unwrap_or(orbit.travel);
            *keys = held.unwrap_or(*keys);
            match change.mouse {
                Some(Some([x, y, down])) => *pointer = pointer.moved([x, y], down != 0.0),
                Some(None) => *pointer = Pointer::default(),
                None => {}
            }
        }))
    }

    /// Gives the live view a window's size, or back the scene's own.
    pub fn set_live_size(&self, size: Option<Size>) {
        self.values.lock().size = size;
    }
}

fn fps_of(revision: Option<&Revision>) -> f64 {
    revision.map_or(60.0, |revision| revision.scene.fps())
}

/// None for `null`.
fn read_param(scene: &Scene, name: &str, value: &Json) -> Result<Option<Data>> {
    let name = Name::new(name, &Default::default());
    scene.param(&name, &name.place)?;
    if value.is_null() {
        return Ok(None);
    }
    scene
        .read_override(&name, &Node::from_json(value)?)
        .map(Some)
}
