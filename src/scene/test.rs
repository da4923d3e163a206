//! A scene's regression tests, as they are declared.

use super::read::{Pairs, table};
use super::{Name, Node, Overrides, Scene, Size};
use crate::diagnostic::Result;

table! {
    pub struct Test {
        /// Its reference is `references/SCENE/NAME.png` beside the scene.
        name: Name,
        /// In seconds.
        time: Option<f64>,
        frame: Option<u32>,
        size: Option<Size>,
        /// The buffer to compare, `output` by default.
        buffer: Option<Name>,
        /// Parameter values, on top of the defaults.
        set: Pairs<Node>,
    }
}

impl Test {
    pub fn cases(&self, scene: &Scene) -> Result<Overrides> {
        let read = |(name, node): &(Name, Node)| {
            Ok((name.value.clone(), scene.read_override(name, node)?))
        };
        self.set.0.iter().map(read).collect()
    }
}
