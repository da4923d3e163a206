//! The one model of a scene, which TOML and Lua both fill.

mod format;
mod image;
mod keyframes;
mod keys;
mod mesh;
mod node;
mod param;
mod pass;
mod primitive;
pub mod read;
mod state;
mod test;
mod value;
mod view;

pub use format::{Format, NumberKind};
pub use image::{Border, Buffer, Filter, Framebuffer, Length, Sampling, Size, SoundRows, Texture};
pub use keys::Keys;
pub use mesh::{Measures, Mesh};
pub use node::{At, Name, Node, Value};
pub use param::{Overrides, Param, ParamKind};
pub use pass::{Clear, Draw, DrawSettings, NumberRanges, Pass, PassTarget, Sort};
pub use primitive::Primitive;
pub use state::{Blend, Blending, ConstantPart, Origin, PerAttachment, PolygonMode, Rect};
pub use test::{Case, Expectation, Test, Tolerance};
pub use value::{Data, Expr, Numbers, Scope};
pub use view::{Camera, Light, Projection};

use crate::diagnostic::{Place, Report, Result};
use read::{FromNode, Named, OneOrMore, Positive, table};

/// The framebuffer that a frame shows.
pub const OUTPUT: &str = "output";
/// The `target` of a pass that only stores.
pub const NO_TARGET: &str = "none";

table! {
    pub struct Settings {
        title: Option<String>,
        /// A sentence on what it shows.
        description: Option<String>,
        /// `[width, height]` of a frame, `[1280, 720]` by default.
        size: Option<Size>,
        /// Frame N is at time N / fps; 60 by default.
        fps: Option<Positive>,
        /// `true` keeps the alpha of `output` in pictures.
        transparent: Option<bool>,
    }
}

table! {
    pub struct Scene {
        /// A Lua file, or a list of them.
        script: OneOrMore<Name>,
        params: Named<Param>,
        textures: Named<Texture>,
        meshes: Named<Mesh>,
        framebuffers: Named<Framebuffer>,
        buffers: Named<Buffer>,
        camera: Camera = read::defaults(),
        /// Further cameras, for passes to choose and for values such as "$sun.view_projection".
        cameras: Named<Camera>,
        lights: Named<Light>,
        materials: Named<DrawSettings>,
        /// Run in the order written.
        passes: Vec<Pass>,
        tests: Vec<Test>,
        ..settings: Settings,
    }
}

impl Scene {
    pub const DEFAULT_FPS: f64 = 60.0;

    pub fn size(&self) -> Size {
        self.settings.size.unwrap_or(Size::new(1280, 720))
    }

    pub fn fps(&self) -> f64 {
        self.settings.fps.map_or(Self::DEFAULT_FPS, |fps| fps.0)
    }

    pub fn is_transparent(&self) -> bool {
        self.settings.transparent == Some(true)
    }

    pub fn has_persistent(&self) -> bool {
        self.framebuffers
            .values()
            .any(|framebuffer| framebuffer.persistent)
            || self.buffers.values().any(|buffer| buffer.persistent)
    }

    /// The name of the pass at `index`: its own, else its number.
    pub fn pass_name(&self, index: usize) -> String {
        let named = self.passes[index].name.as_ref();
        named.map_or_else(|| format!("pass{}", index + 1), |name| name.value.clone())
    }

    pub fn param(&self, name: &str, place: &Place) -> Result<&Param> {
        self.params
            .get(name)
            .ok_or_else(|| place.unknown("parameter", name, self.params.keys()))
    }

    /// Reads `name=text` settings from a query or the command line.
    pub fn parse_overrides(&self, settings: &[(String, String)]) -> Result<Overrides> {
        let read = |(name, text): &(String, String)| {
            let param = self.param(name, &Place::Nowhere)?;
            Ok((name.clone(), param.check(name, &param.parse(text))?))
        };
        settings.iter().map(read).collect()
    }

    /// Checks a value for the parameter `name`.
    pub fn read_override(&self, name: &Name, node: &Node) -> Result<Data> {
        let value = Expr::constant(node)?;
        self.param(name, &name.place)?
            .check(name, &value)
            .map_err(|e| e.or_at(&node.place))
    }

    /// Every parameter's value at `time`. An override that no longer fits is passed over.
    pub fn param_values(&self, overrides: &Overrides, time: f64) -> Named<Data> {
        let value = |(name, param): (&String, &Param)| {
            let set = overrides.get(name).and_then(|value| param.admit(value));
            (name.clone(), set.unwrap_or_else(|| param.value_at(time)))
        };
        self.params.iter().map(value).collect()
    }

    /// Adds what a script declared with `scene.KIND(name, table)` or `scene.KIND(table)`.
    pub fn declare(&mut self, kind: &str, name: Option<&Name>, node: &Node) -> Result<()> {
        fn insert<T: FromNode>(
            all: &mut Named<T>,
            kind: &str,
            name: &Name,
            node: &Node,
        ) -> Result<()> {
            if all.contains_key(&name.value) {
                let report = name
                    .place
                    .error(format!("the {kind} `{}` is declared twice", name.value));
                return Err(report.hint("give one of them another name"));
            }
            all.insert(name.value.clone(), T::from_node(node)?);
            Ok(())
        }
        match (kind, name) {
            ("param", Some(name)) => insert(&mut self.params, "parameter", name, node)?,
            ("texture", Some(name)) => insert(&mut self.textures, kind, name, node)?,
            ("mesh", Some(name)) => insert(&mut self.meshes, kind, name, node)?,
            ("framebuffer", Some(name)) => insert(&mut self.framebuffers, kind, name, node)?,
            ("buffer", Some(name)) => insert(&mut self.buffers, kind, name, node)?,
            ("camera", Some(name)) => insert(&mut self.cameras, kind, name, node)?,
            ("light", Some(name)) => insert(&mut self.lights, kind, name, node)?,
            ("material", Some(name)) => insert(&mut self.materials, kind, name, node)?,
            ("camera", None) => self.camera.update(Camera::from_node(node)?),
            ("pass", None) => self.passes.push(Pass::from_node(node)?),
            ("test", None) => self.tests.push(Test::from_node(node)?),
            ("settings", None) => {
                let (new, old) = (Settings::from_node(node)?, &mut self.settings);
                old.title = new.title.or(old.title.take());
                old.description = new.description.or(old.description.take());
                old.size = new.size.or(old.size);
                old.fps = new.fps.or(old.fps);
                old.transparent = new.transparent.or(old.transparent);
            }
            (_, None) => {
                let report = node
                    .place
                    .error(format!("`scene.{kind}` takes a name and a table"));
                return Err(report.hint(format!("write `scene.{kind}(\"name\", {{ ... }})`")));
            }
            (_, Some(_)) => {
                let report = node.place.error(format!("`scene.{kind}` takes one table"));
                return Err(report.hint(format!(
                    "write `scene.{kind}({{ ... }})`, with any name inside"
                )));
            }
        }
        Ok(())
    }

    /// Checks what can be checked once everything is declared, and adds `output`.
    pub fn finish(&mut self) -> Result<()> {
        self.framebuffers
            .entry(OUTPUT.into())
            .or_insert_with(Framebuffer::default_output);
        let mut report = Report::default();
        let textures = self
            .textures
            .iter()
            .map(|(name, texture)| (name, &texture.place));
        let buffers = self
            .buffers
            .iter()
            .map(|(name, buffer)| (name, &buffer.place));
        let targets = self
            .framebuffers
            .iter()
            .map(|(name, target)| (name, &target.place));
        let mut seen = std::collections::HashSet::new();
        for (name, place) in targets.chain(textures).chain(buffers) {
            if !seen.insert(name) {
                let fault = place.error(format!("the name `{name}` is taken"));
                report.add(fault.hint("textures, framebuffers and buffers share their names"));
            }
        }
        for (name, target) in &self.framebuffers {
            if name.contains(['.', '/']) || name == NO_TARGET {
                let fault = target
                    .place
                    .error(format!("a framebuffer cannot be called `{name}`"));
                report.add(fault.hint("`none` means no target, and `.` and `/` separate names"));
            }
        }
        let mut seen = std::collections::HashSet::new();
        for name in self.passes.iter().filter_map(|pass| pass.name.as_ref()) {
            if !seen.insert(&name.value) {
                let fault = name
                    .place
                    .error(format!("two passes are called `{}`", name.value));
                report.add(fault.hint("give each its own name"));
            }
        }
        let mut seen = std::collections::HashSet::new();
        for test in &self.tests {
            if let Some(twice) = report
                .keep(test.cases(self))
                .into_iter()
                .flatten()
                .find(|case| !seen.insert(case.name.to_lowercase()))
            {
                report.add(
                    test.name
                        .place
                        .error(format!("two tests are called `{}`", twice.name))
                        .hint("give each its own name"),
                );
            }
        }
        let of_draws = self
            .passes
            .iter()
            .flat_map(|pass| pass.draws.iter().flatten())
            .map(|draw| &draw.when);
        for condition in self
            .passes
            .iter()
            .map(|pass| &pass.when)
            .chain(of_draws)
            .flatten()
        {
            report.keep(condition.check(&self.params));
        }
        report.or_ok(())
    }
}
