//! What people steer of a live scene. It outlives revisions.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use utoipa::ToSchema;

use super::clock::{Clock, ClockChange, ClockState};
use super::{Event, Fault, LiveScene, Outcome};
use crate::diagnostic::Report;
use crate::plan::{Orbit, Pointer, Revision};
use crate::scene::{Name, Node, Overrides};

#[derive(Clone, Default)]
pub struct Controls {
    pub clock: Clock,
    /// Kept even while the files lack their parameter, which a slip of editing can cause.
    pub overrides: Overrides,
    pub pointer: Pointer,
    pub orbit: Orbit,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct ViewState {
    /// Yaw and pitch in degrees, and a factor on the camera's distance.
    orbit: [f64; 3],
    /// Fractions of the picture from its upper left, then 1 while the button is down.
    mouse: Option<[f64; 3]>,
}

/// What is left out stays as it is.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ViewChange {
    #[schema(value_type = Option<Vec<f64>>, min_items = 3, max_items = 3)]
    orbit: Option<[f64; 3]>,
    /// Null takes the mouse away.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<Vec<f64>>, min_items = 3, max_items = 3)]
    mouse: Option<Option<[f64; 3]>>,
}

fn given<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Option<[f64; 3]>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

fn fps_of(revision: Option<&Revision>) -> f64 {
    revision.map_or(60.0, |revision| revision.scene.fps())
}

impl LiveScene {
    pub fn clock(&self) -> ClockState {
        let fps = fps_of(self.snapshot().revision.as_deref());
        self.controls.lock().clock.state(fps)
    }

    pub fn change_clock(&self, change: ClockChange) -> Outcome<ClockState> {
        let revision = self.snapshot().revision;
        let fps = fps_of(revision.as_deref());
        let is_stateful = revision.is_some_and(|revision| revision.is_stateful);
        let mut controls = self.controls.lock();
        let mut changed = controls.clock;
        changed.change(change, fps)?;
        let (frame, most) = (changed.state(fps).frame, self.config().limits.steps);
        if is_stateful && changed.epoch != controls.clock.epoch && frame > most.into() {
            let message =
                format!("a scene with state can be sought up to frame {most}, not {frame}");
            return Err(Fault::Invalid(crate::limits::exceeded(message, "steps")));
        }
        controls.clock = changed;
        let clock = controls.clock.state(fps);
        self.publish(Event::Clock { scene: self.name.clone(), clock });
        Ok(clock)
    }

    /// Every parameter's live value.
    pub fn params(&self, revision: &Revision) -> Json {
        self.controls.lock().params(revision)
    }

    /// The parameters that have been set, and so follow neither their default nor their keyframes.
    pub fn overridden(&self, revision: &Revision) -> Vec<String> {
        self.controls.lock().overridden(revision)
    }

    /// Sets all of the values or none. `null` returns one to its default; with no object, all do.
    pub fn change_params(&self, values: Option<&serde_json::Map<String, Json>>) -> Outcome<Json> {
        let snapshot = self.snapshot();
        let revision = snapshot.good()?;
        let read = |(name, value): (&String, &Json)| {
            let name = Name::new(name, &Default::default());
            revision.scene.param(&name, &name.place)?;
            let read = || revision.scene.read_override(&name, &Node::from_json(value)?);
            let value = (!value.is_null()).then(read).transpose()?;
            Ok((name.value, value))
        };
        let mut report = Report::default();
        let changes: Vec<_> =
            values.into_iter().flatten().filter_map(|entry| report.keep(read(entry))).collect();
        report.or_ok(()).map_err(Fault::Invalid)?;
        // Published under the lock, so that events come in the order of the changes.
        let mut controls = self.controls.lock();
        controls
            .overrides
            .retain(|name, _| values.is_some_and(|values| !values.contains_key(name)));
        controls
            .overrides
            .extend(changes.into_iter().filter_map(|(name, value)| Some((name, value?))));
        let values = controls.params(revision);
        self.publish(Event::Params {
            scene: self.name.clone(),
            values: values.clone(),
            overridden: controls.overridden(revision),
        });
        Ok(values)
    }

    pub fn view(&self) -> ViewState {
        self.controls.lock().view()
    }

    pub fn change_view(&self, change: impl FnOnce(&mut Pointer, &mut Orbit)) -> ViewState {
        let controls = &mut *self.controls.lock();
        change(&mut controls.pointer, &mut controls.orbit);
        controls.orbit = controls.orbit.bounded();
        self.publish(Event::View { scene: self.name.clone(), view: controls.view() });
        controls.view()
    }

    pub fn set_view(&self, change: ViewChange) -> ViewState {
        self.change_view(|pointer, orbit| {
            *orbit = change.orbit.map_or(*orbit, |[yaw, pitch, distance]| Orbit {
                yaw,
                pitch,
                distance,
            });
            let moved = |[x, y, down]: [f64; 3]| pointer.moved([x, y], down != 0.0);
            *pointer = change.mouse.map_or(*pointer, |mouse| mouse.map(moved).unwrap_or_default());
        })
    }
}

impl Controls {
    fn overridden(&self, revision: &Revision) -> Vec<String> {
        let is_set = |(name, param): &(&String, &crate::scene::Param)| {
            self.overrides.get(*name).is_some_and(|value| param.admit(value).is_some())
        };
        revision.scene.params.iter().filter(is_set).map(|(name, _)| name.clone()).collect()
    }

    fn params(&self, revision: &Revision) -> Json {
        let scene = &revision.scene;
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
            mouse: pointer.position.map(|[x, y]| [x, y, u8::from(pointer.is_down).into()]),
        }
    }
}
