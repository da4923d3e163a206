//! Passes, draws and materials.

use std::ops::Range;

use serde_json::{Value as Json, json};
use wgpu::{ColorWrites, FrontFace};

use super::image::{Sampling, Size};

use super::node::{At, Name, Node, Value};
use super::param::Param;
use super::primitive::Primitive;
use super::read::{FromNode, Named, Pairs, any_of, defaults, table, words};
use super::state::{Blend, Cull, DepthTest, Origin, PerAttachment, PolygonMode, Rect, Stencil};
use super::value::{Data, Expr, Scope};
use crate::diagnostic::Result;

table! {
    pub struct InputKeys {
        /// A texture, framebuffer, attachment or storage buffer, or a "$choice" of them.
        image: Name,
        ..sampling: Sampling,
    }
}

/// What a shader's texture, image or storage buffer is bound to.
#[derive(Clone, Debug)]
pub struct Input {
    pub source: Name,
    pub sampling: Option<Box<Sampling>>,
}

impl FromNode for Input {
    fn from_node(node: &Node) -> Result<Self> {
        if node.entries().is_none() {
            let source =
                Name::from_node(node).map_err(|_| node.expected("the name of an image"))?;
            return Ok(Self {
                source,
                sampling: None,
            });
        }
        let InputKeys {
            image, sampling, ..
        } = InputKeys::from_node(node)?;
        Ok(Self {
            source: image,
            sampling: Some(Box::new(sampling)),
        })
    }

    fn schema() -> Json {
        any_of([String::schema(), InputKeys::schema()])
    }
}

table! {
    /// How something is drawn. A draw's keys win over its material's, and those over its pass's.
    pub struct DrawSettings {
        /// A material to start from: built in, or declared in `materials`.
        material: Option<Name>,
        /// A WGSL file with a fragment entry point, and a vertex one if it draws geometry.
        shader: Option<Name>,
        /// A vertex shader, in GLSL or WGSL. `file.wgsl#name` picks an entry point.
        vertex: Option<Name>,
        /// A tessellation control shader, in GLSL.
        tess_control: Option<Name>,
        /// A tessellation evaluation shader, in GLSL.
        tess_evaluation: Option<Name>,
        /// A geometry shader, in GLSL.
        geometry: Option<Name>,
        /// A fragment shader, in GLSL or WGSL.
        fragment: Option<Name>,
        /// GLSL macros, or values for WGSL `override` constants.
        defines: Pairs<Node>,
        /// Values for the shader's uniforms, by name.
        uniforms: Pairs<At<Expr>>,
        /// Values and images for what nothing else sets.
        defaults: Pairs<At<Expr>>,
        /// Images and storage buffers, by the shader's name for them.
        inputs: Pairs<Input>,
        /// Mesh attributes, by the shader's name for them.
        attributes: Pairs<Name>,
        /// Storage buffers with one item an instance, by the shader's name for them.
        instance_attributes: Pairs<Name>,
        /// "alpha", "additive", "multiply", "premultiplied", factors, or a list with one for each attachment.
        blend: Option<At<Blend>>,
        /// The channels written, such as "rgb"; or a list with one for each attachment.
        write_mask: Option<PerAttachment<ColorWrites>>,
        /// A comparison, "less" by default, or `false`.
        depth_test: Option<DepthTest>,
        depth_write: Option<bool>,
        /// `[factor, units]`, as in `glPolygonOffset`.
        depth_bias: Option<[f64; 2]>,
        stencil: Option<Stencil>,
        /// "none" by default.
        cull: Option<Cull>,
        /// "ccw" by default.
        front_face: Option<FrontFace>,
        /// `[x, y, width, height]` as fractions of the target from its upper left, or `{ pixels = [...] }`.
        viewport: Option<Rect>,
        /// Written as `viewport` is.
        scissor: Option<Rect>,
        /// In pixels, for points whose shader sets no size.
        point_size: Option<At<Expr>>,
        /// Where the coordinate inside a point is zero, "upper_left" by default.
        point_origin: Option<Origin>,
        /// In pixels, 1 by default.
        line_width: Option<At<Expr>>,
        /// "fill" by default.
        polygon_mode: Option<PolygonMode>,
        /// `[near, far]`, as in `glDepthRange`.
        depth_range: Option<[f64; 2]>,
        /// The rectangles that `gl_ViewportIndex` chooses from, each written as `viewport` is.
        viewports: Option<Vec<Rect>>,
        /// The outer levels where there is no `tess_control`: one number or four.
        tess_outer: Option<At<Expr>>,
        /// The inner levels where there is no `tess_control`: one number or two.
        tess_inner: Option<At<Expr>>,
    }
}

impl Default for DrawSettings {
    fn default() -> Self {
        defaults()
    }
}

/// Whether a pass or draw takes part in a frame.
#[derive(Clone, Debug)]
pub struct Condition(pub Expr);

impl Condition {
    /// A value that its parameter can never have is a slip.
    pub fn check(&self, params: &Named<Param>) -> Result<()> {
        let Expr::Struct(wanted) = &self.0 else {
            return Ok(());
        };
        for (name, allowed) in wanted {
            let (Some(param), Expr::Constant(allowed)) = (params.get(&name.value), allowed) else {
                continue;
            };
            let values = if let Data::List(items) = allowed {
                &items[..]
            } else {
                std::slice::from_ref(allowed)
            };
            if let Some(word) = values
                .iter()
                .filter(|value| param.admit(value).is_none())
                .find_map(Data::word)
            {
                return Err(name.place.unknown(
                    &format!("choice of `{}`", name.value),
                    word,
                    &param.choices,
                ));
            }
        }
        Ok(())
    }

    pub fn holds(&self, scope: &impl Scope) -> Result<bool> {
        let Expr::Struct(wanted) = &self.0 else {
            return Ok(self.0.evaluate(scope)?.is_true());
        };
        let mut all = true;
        for (name, allowed) in wanted {
            let value = scope.lookup(name)?;
            let same = |other: &Data| match other.word() {
                Some(word) => value
                    .word()
                    .is_some_and(|given| given.eq_ignore_ascii_case(word)),
                None => value.numbers() == other.numbers(),
            };
            all &= match &*allowed.evaluate(scope)? {
                Data::List(items) => items.iter().any(same),
                Data::Numbers(items) => items.iter().any(|item| same(&Data::Number(*item))),
                one => same(one),
            };
        }
        Ok(all)
    }
}

impl FromNode for Condition {
    fn from_node(node: &Node) -> Result<Self> {
        match Expr::from_node(node)? {
            Expr::Constant(Data::Word(word)) => Err(node.expected("a condition").hint(format!(
                "write \"${word}\" for a switch, or `{{ parameter = \"{word}\" }}` for a choice"
            ))),
            expr => Ok(Self(expr)),
        }
    }

    fn schema() -> Json {
        json!({"type": ["boolean", "string", "object"]})
    }
}

table! {
    pub struct Draw {
        /// A declared mesh or a built-in shape.
        mesh: Option<Name>,
        /// A label to draw, in place of a mesh.
        text: Option<Name>,
        /// A TrueType or OpenType file for `text`, DejaVu Sans by default.
        font: Option<Name>,
        /// The size of `text` in pixels, 16 by default.
        font_size: Option<At<Expr>>,
        /// How many vertices: of the mesh, or with no mesh, made by the shader from their index.
        vertices: Option<At<Expr>>,
        /// How vertices are joined, where there is no mesh; or "points" or "patches", for a mesh's vertices or triangles.
        primitive: Option<Primitive>,
        /// Of each of the "patches", 3 by default.
        patch_vertices: Option<At<u32>>,
        /// A buffer that begins with the counts, as for `glDrawArraysIndirect` or `glDrawElementsIndirect`.
        indirect: Option<Name>,
        instances: Option<At<Expr>>,
        /// One number or three. Applied first.
        scale: Option<At<Expr>>,
        /// Degrees about x, then y, then z; one number turns about z.
        rotate: Option<At<Expr>>,
        /// Two numbers or three.
        translate: Option<At<Expr>>,
        /// A matrix, column by column. Applied last.
        transform: Option<At<Expr>>,
        /// Lower layers are drawn first.
        layer: f64 = 0.0,
        /// "$switch", or `{ parameter = value }`.
        when: Option<Condition>,
        ..settings: DrawSettings,
    }
}

/// Where each value of a draw lies among its [`Draw::numbers_mut`]. The range is empty for one that
/// is absent, or is not constant numbers.
pub struct NumberRanges {
    pub rotate: Range<usize>,
    pub scale: Range<usize>,
    pub transform: Range<usize>,
    pub translate: Range<usize>,
    pub uniforms: Vec<Range<usize>>,
    pub count: usize,
}

impl Draw {
    pub const NUMBER_KEYS: [&str; 5] = ["rotate", "scale", "transform", "translate", "uniforms"];

    /// The constant numbers of [`Self::NUMBER_KEYS`], in that order.
    pub fn numbers_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let placing = [
            &mut self.rotate,
            &mut self.scale,
            &mut self.transform,
            &mut self.translate,
        ];
        let uniforms = self.settings.uniforms.0.iter_mut().map(|(_, value)| value);
        placing
            .into_iter()
            .flatten()
            .chain(uniforms)
            .flat_map(|value| match &mut value.value {
                Expr::Constant(Data::Number(one)) => std::slice::from_mut(one),
                Expr::Constant(Data::Numbers(all)) => all,
                _ => &mut [],
            })
    }

    pub fn number_ranges(&self) -> NumberRanges {
        let mut count = 0;
        let mut take = |value: Option<&At<Expr>>| {
            let start = count;
            count += match value.map(|value| &value.value) {
                Some(Expr::Constant(Data::Number(_))) => 1,
                Some(Expr::Constant(Data::Numbers(all))) => all.len(),
                _ => 0,
            };
            start..count
        };
        let uniforms = self.settings.uniforms.0.iter();
        NumberRanges {
            rotate: take(self.rotate.as_ref()),
            scale: take(self.scale.as_ref()),
            transform: take(self.transform.as_ref()),
            translate: take(self.translate.as_ref()),
            uniforms: uniforms.map(|(_, value)| take(Some(value))).collect(),
            count,
        }
    }

    /// Calls `visit` with this draw as it is with each further set of its numbers.
    pub fn repeat(
        &self,
        numbers: &[f64],
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        if numbers.is_empty() {
            return Ok(());
        }
        let mut draw = self.clone();
        numbers
            .chunks(draw.numbers_mut().count().max(1))
            .try_for_each(|numbers| {
                draw.numbers_mut()
                    .zip(numbers)
                    .for_each(|(number, new)| *number = *new);
                visit(&draw)
            })
    }

    /// How many draws [`Self::repeat`] makes of these numbers.
    pub fn repeat_count(&self, numbers: &[f64]) -> u32 {
        if numbers.is_empty() {
            return 0;
        }
        (numbers.len() / self.clone().numbers_mut().count().max(1)) as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    BackToFront,
    FrontToBack,
}

words!(Sort, "order" {
    "back_to_front" => Sort::BackToFront,
    "front_to_back" => Sort::FrontToBack,
});

#[derive(Clone, Debug)]
pub enum Clear {
    /// Every colour attachment to this, depth to far and stencil to zero.
    All(At<Expr>),
    /// Only what is named: `color`, `depth`, `stencil`, or an attachment.
    Parts(Pairs<At<Expr>>),
}

impl FromNode for Clear {
    fn from_node(node: &Node) -> Result<Self> {
        Ok(match &node.value {
            Value::Bool(false) => Self::Parts(Pairs(Vec::new())),
            Value::Bool(true) => Self::All(At::new(
                Expr::Constant(Data::Numbers(vec![0.0; 4])),
                &node.place,
            )),
            Value::Table(_) if node.get("keys").is_none() => Self::Parts(Pairs::from_node(node)?),
            _ => Self::All(FromNode::from_node(node)?),
        })
    }

    fn schema() -> Json {
        Expr::schema()
    }
}

table! {
    pub struct TargetKeys {
        framebuffer: Name,
        /// A face of a cube, from +x as 0 to -z as 5, or a layer of an array. By default `gl_Layer` chooses.
        layer: Option<At<Expr>>,
        /// The mip level, 0 by default.
        level: Option<At<Expr>>,
    }
}

/// What a pass draws to.
#[derive(Clone, Debug)]
pub struct PassTarget {
    pub framebuffer: Name,
    pub layer: Option<At<Expr>>,
    pub level: Option<At<Expr>>,
}

impl FromNode for PassTarget {
    fn from_node(node: &Node) -> Result<Self> {
        if node.entries().is_none() {
            return Ok(Self {
                framebuffer: Name::from_node(node)?,
                layer: None,
                level: None,
            });
        }
        let TargetKeys {
            framebuffer,
            layer,
            level,
            ..
        } = TargetKeys::from_node(node)?;
        Ok(Self {
            framebuffer,
            layer,
            level,
        })
    }

    fn schema() -> Json {
        any_of([String::schema(), TargetKeys::schema()])
    }
}

table! {
    pub struct Pass {
        /// Names it in scripts, errors and the studio.
        name: Option<Name>,
        /// The framebuffer drawn to, `output` by default; `{ framebuffer, layer, level }` for a part of one; "none" for a pass that only stores or captures.
        target: Option<PassTarget>,
        /// Transform feedback: a buffer for each output of the last stage before the rasteriser.
        capture: Pairs<Name>,
        /// The size of a pass with no target, the frame's by default.
        size: Option<Size>,
        /// A colour; or a table with `color`, `depth`, `stencil` or attachment names.
        clear: Option<At<Clear>>,
        /// One of `cameras`, in place of `camera`.
        camera: Option<Name>,
        /// The geometry. With none, a shader covers the target.
        draws: Option<Vec<Draw>>,
        /// Orders the draws of each layer by their distance from the camera.
        sort: Option<Sort>,
        /// "$switch", or `{ parameter = value }`.
        when: Option<Condition>,
        /// Runs the pass this many times; `$iteration` counts from 0.
        iterations: Option<At<Expr>>,
        /// A built-in or declared effect, or an ISF file.
        effect: Option<Name>,
        /// The image that the effect reads.
        input: Option<Name>,
        /// The effect's options.
        options: Pairs<At<Expr>>,
        /// A compute shader.
        compute: Option<Name>,
        /// How many invocations at least: one to three numbers, or the name of an image or buffer.
        threads: Option<At<Expr>>,
        /// How many workgroups: one to three numbers.
        workgroups: Option<At<Expr>>,
        ..settings: DrawSettings,
    }
}

impl Pass {
    /// The name that `target` gives, if it gives one.
    pub fn framebuffer(&self) -> Option<&Name> {
        self.target.as_ref().map(|target| &target.framebuffer)
    }

    /// That is `output`, or for a part of an effect, the target of the effect's pass.
    pub fn draws_to_default_target(&self) -> bool {
        self.target.is_none() && self.compute.is_none()
    }
}
