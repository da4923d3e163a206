//! Cameras and lights. Each number may be a parameter or have keyframes.

use super::node::At;
use super::read::{Positive, table, words};
use super::value::Expr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    Perspective,
    Orthographic,
}

words!(Projection, "projection" {
    "perspective" => Projection::Perspective,
    "orthographic" | "ortho" => Projection::Orthographic,
});

table! {
    pub struct Camera {
        /// `[0, 0, 3]` by default.
        position: Option<At<Expr>>,
        /// The point that it looks at, the origin by default.
        target: Option<At<Expr>>,
        /// `[0, 1, 0]` by default.
        up: Option<At<Expr>>,
        /// Degrees by which `position` is carried around `target`, about `up`.
        orbit: Option<At<Expr>>,
        projection: Option<Projection>,
        /// The vertical field of view in degrees, 60 by default.
        fov: Option<At<Expr>>,
        /// The height that an orthographic camera sees, 2 by default.
        height: Option<At<Expr>>,
        /// 0.1 by default.
        near: Option<At<Expr>>,
        /// 100 by default.
        far: Option<At<Expr>>,
        /// Width over height; the viewport's by default.
        aspect: Option<At<Expr>>,
        /// A speed in units a second, at which viewers fly the main camera with W, A, S and D.
        fly: Option<Positive>,
    }
}

impl Camera {
    /// Takes the keys that `change` has.
    pub fn update(&mut self, change: Self) {
        self.place = change.place;
        self.projection = change.projection.or(self.projection);
        self.fly = change.fly.or(self.fly);
        replace_given([
            (&mut self.position, change.position),
            (&mut self.target, change.target),
            (&mut self.up, change.up),
            (&mut self.orbit, change.orbit),
            (&mut self.fov, change.fov),
            (&mut self.height, change.height),
            (&mut self.near, change.near),
            (&mut self.far, change.far),
            (&mut self.aspect, change.aspect),
        ]);
    }
}

table! {
    pub struct Light {
        /// Where a point light is.
        position: Option<At<Expr>>,
        /// The way that a directional light shines.
        direction: Option<At<Expr>>,
        /// White by default.
        color: Option<At<Expr>>,
        /// Multiplies `color`; one number or three.
        intensity: Option<At<Expr>>,
        /// The light that it adds everywhere; one number or three, 0 by default.
        ambient: Option<At<Expr>>,
        /// `[constant, linear, quadratic]`, `[1, 0, 0]` by default.
        attenuation: Option<At<Expr>>,
    }
}

impl Light {
    /// Takes the keys that `change` has.
    pub fn update(&mut self, change: Self) {
        if change.position.is_some() || change.direction.is_some() {
            (self.position, self.direction) = (change.position, change.direction);
        }
        replace_given([
            (&mut self.color, change.color),
            (&mut self.intensity, change.intensity),
            (&mut self.ambient, change.ambient),
            (&mut self.attenuation, change.attenuation),
        ]);
    }
}

fn replace_given<T, const N: usize>(pairs: [(&mut Option<T>, Option<T>); N]) {
    for (old, new) in pairs.into_iter().filter(|(_, new)| new.is_some()) {
        *old = new;
    }
}
