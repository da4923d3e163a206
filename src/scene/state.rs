//! Fixed-function state: blending, depth, stencil, culling and rectangles.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use wgpu::{BlendComponent, BlendFactor, BlendOperation, BlendState, ColorWrites};
use wgpu::{CompareFunction, FrontFace, StencilOperation};

use super::node::{At, Node, Value};
use super::read::{FromNode, OneOrMore, any_of, table, words};
use super::value::Expr;
use crate::diagnostic::Result;

/// A blend factor, and whether it takes the constant's alpha in place of its colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor(pub BlendFactor, pub bool);

words!(Factor, "blend factor" {
    "zero" => Factor(BlendFactor::Zero, false),
    "one" => Factor(BlendFactor::One, false),
    "src_color" | "src" => Factor(BlendFactor::Src, false),
    "one_minus_src_color" | "one_minus_src" => Factor(BlendFactor::OneMinusSrc, false),
    "src_alpha" => Factor(BlendFactor::SrcAlpha, false),
    "one_minus_src_alpha" => Factor(BlendFactor::OneMinusSrcAlpha, false),
    "dst_color" | "dst" => Factor(BlendFactor::Dst, false),
    "one_minus_dst_color" | "one_minus_dst" => Factor(BlendFactor::OneMinusDst, false),
    "dst_alpha" => Factor(BlendFactor::DstAlpha, false),
    "one_minus_dst_alpha" => Factor(BlendFactor::OneMinusDstAlpha, false),
    "src_alpha_saturate" | "src_alpha_saturated" => Factor(BlendFactor::SrcAlphaSaturated, false),
    "constant_color" | "constant" => Factor(BlendFactor::Constant, false),
    "one_minus_constant_color" | "one_minus_constant" => Factor(BlendFactor::OneMinusConstant, false),
    "constant_alpha" => Factor(BlendFactor::Constant, true),
    "one_minus_constant_alpha" => Factor(BlendFactor::OneMinusConstant, true),
    "src1_color" => Factor(BlendFactor::Src1, false),
    "one_minus_src1_color" => Factor(BlendFactor::OneMinusSrc1, false),
    "src1_alpha" => Factor(BlendFactor::Src1Alpha, false),
    "one_minus_src1_alpha" => Factor(BlendFactor::OneMinusSrc1Alpha, false),
});

words!(BlendOperation, "blend operation" {
    "add" | "func_add" => BlendOperation::Add,
    "subtract" | "func_subtract" => BlendOperation::Subtract,
    "reverse_subtract" | "func_reverse_subtract" => BlendOperation::ReverseSubtract,
    "min" => BlendOperation::Min,
    "max" => BlendOperation::Max,
});

table! {
    pub struct Equation {
        /// Multiplies the shader's colour.
        src: Factor = Factor(BlendFactor::One, false),
        /// Multiplies the colour that is there.
        dst: Factor = Factor(BlendFactor::Zero, false),
        op: BlendOperation = BlendOperation::Add,
        /// For alpha, where it differs from `src`.
        src_alpha: Option<Factor>,
        /// For alpha, where it differs from `dst`.
        dst_alpha: Option<Factor>,
        /// For alpha, where it differs from `op`.
        alpha_op: Option<BlendOperation>,
        /// The colour of the `constant_...` factors.
        constant: Option<At<Expr>>,
    }
}

/// How one attachment blends.
#[derive(Clone, Debug, Default)]
pub struct Blending {
    pub state: Option<BlendState>,
    pub constant: Option<At<Expr>>,
    /// What of the constant the two factors of the colour equation take, if anything.
    pub src_constant: Option<ConstantPart>,
    pub dst_constant: Option<ConstantPart>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConstantPart {
    Color,
    Alpha,
}

struct Preset(Option<[BlendFactor; 4]>);

words!(Preset, "blend preset" {
    "none" | "off" | "replace" => Preset(None),
    "alpha" => Preset(Some([BlendFactor::SrcAlpha, BlendFactor::OneMinusSrcAlpha, BlendFactor::One, BlendFactor::OneMinusSrcAlpha])),
    "additive" => Preset(Some([BlendFactor::One; 4])),
    "multiply" => Preset(Some([BlendFactor::Dst, BlendFactor::Zero, BlendFactor::DstAlpha, BlendFactor::Zero])),
    "premultiplied" => Preset(Some([BlendFactor::One, BlendFactor::OneMinusSrcAlpha, BlendFactor::One, BlendFactor::OneMinusSrcAlpha])),
});

fn component(src: BlendFactor, dst: BlendFactor, operation: BlendOperation) -> BlendComponent {
    // OpenGL ignores the factors of min and max; WebGPU wants them to be one.
    let ignored = matches!(operation, BlendOperation::Min | BlendOperation::Max);
    let factor = |factor| if ignored { BlendFactor::One } else { factor };
    BlendComponent {
        src_factor: factor(src),
        dst_factor: factor(dst),
        operation,
    }
}

impl FromNode for Blending {
    fn from_node(node: &Node) -> Result<Self> {
        match node.value {
            Value::Bool(false) => return Ok(Self::default()),
            Value::Bool(true) => {
                return Err(node.expected("a preset such as \"alpha\", or factors"));
            }
            Value::Text(_) => {
                let state = Preset::from_node(node)?.0.map(|[a, b, c, d]| BlendState {
                    color: component(a, b, BlendOperation::Add),
                    alpha: component(c, d, BlendOperation::Add),
                });
                return Ok(Self {
                    state,
                    ..Self::default()
                });
            }
            _ => {}
        }
        let Equation {
            src,
            dst,
            op,
            src_alpha,
            dst_alpha,
            alpha_op,
            constant,
            ..
        } = Equation::from_node(node)?;
        let (src_alpha, dst_alpha) = (src_alpha.unwrap_or(src), dst_alpha.unwrap_or(dst));
        let state = BlendState {
            color: component(src.0, dst.0, op),
            alpha: component(src_alpha.0, dst_alpha.0, alpha_op.unwrap_or(op)),
        };
        let part = |factor, takes_alpha| {
            let is_constant = matches!(
                factor,
                BlendFactor::Constant | BlendFactor::OneMinusConstant
            );
            is_constant.then_some(if takes_alpha {
                ConstantPart::Alpha
            } else {
                ConstantPart::Color
            })
        };
        Ok(Self {
            state: Some(state),
            constant,
            src_constant: part(state.color.src_factor, src.1),
            dst_constant: part(state.color.dst_factor, dst.1),
        })
    }

    fn schema() -> Json {
        any_of([
            Preset::schema(),
            Equation::schema(),
            json!({"const": false}),
        ])
    }
}

/// One setting for all attachments, or a list with one for each.
#[derive(Clone, Debug)]
pub enum PerAttachment<T> {
    All(T),
    Each(Vec<T>),
}

impl<T> PerAttachment<T> {
    pub fn get(&self, index: usize) -> Option<&T> {
        match self {
            Self::All(one) => Some(one),
            Self::Each(list) => list.get(index),
        }
    }
}

impl<T: FromNode> FromNode for PerAttachment<T> {
    fn from_node(node: &Node) -> Result<Self> {
        match node.value {
            Value::List(_) => Vec::from_node(node).map(Self::Each),
            _ => T::from_node(node).map(Self::All),
        }
    }

    fn schema() -> Json {
        OneOrMore::<T>::schema()
    }
}

pub type Blend = PerAttachment<Blending>;

impl FromNode for ColorWrites {
    fn from_node(node: &Node) -> Result<Self> {
        let wrong = || node.expected("letters of `rgba`, or `false`");
        let letters = match &node.value {
            Value::Bool(all) => return Ok(if *all { Self::ALL } else { Self::empty() }),
            Value::Text(text) if text.eq_ignore_ascii_case("none") => return Ok(Self::empty()),
            Value::Text(text) => text.to_lowercase(),
            _ => return Err(wrong()),
        };
        let channel = |letter| {
            "rgba"
                .find(letter)
                .map(|bit| Self::from_bits_truncate(1 << bit))
        };
        letters
            .chars()
            .map(channel)
            .collect::<Option<_>>()
            .ok_or_else(wrong)
    }

    fn schema() -> Json {
        json!({"type": ["string", "boolean"]})
    }
}

words!(CompareFunction, "comparison" {
    "never" => CompareFunction::Never,
    "less" => CompareFunction::Less,
    "equal" => CompareFunction::Equal,
    "less_equal" | "lequal" => CompareFunction::LessEqual,
    "greater" => CompareFunction::Greater,
    "not_equal" | "notequal" => CompareFunction::NotEqual,
    "greater_equal" | "gequal" => CompareFunction::GreaterEqual,
    "always" => CompareFunction::Always,
});

/// A comparison, or none: as in OpenGL, a test that is off writes no depth either.
#[derive(Clone, Copy, Debug)]
pub struct DepthTest(pub Option<CompareFunction>);

impl FromNode for DepthTest {
    fn from_node(node: &Node) -> Result<Self> {
        match node.value {
            Value::Bool(on) => Ok(Self(on.then_some(CompareFunction::Less))),
            _ => Option::from_node(node).map(Self),
        }
    }

    fn schema() -> Json {
        any_of([CompareFunction::schema(), bool::schema()])
    }
}

words!(StencilOperation, "stencil operation" {
    "keep" => StencilOperation::Keep,
    "zero" => StencilOperation::Zero,
    "replace" => StencilOperation::Replace,
    "invert" => StencilOperation::Invert,
    "increment" | "incr" => StencilOperation::IncrementClamp,
    "decrement" | "decr" => StencilOperation::DecrementClamp,
    "increment_wrap" | "incr_wrap" => StencilOperation::IncrementWrap,
    "decrement_wrap" | "decr_wrap" => StencilOperation::DecrementWrap,
});

table! {
    pub struct StencilFace {
        /// Passes where `reference` compares so with the stored value.
        test: CompareFunction = CompareFunction::Always,
        /// Done where the stencil test fails.
        fail: StencilOperation = StencilOperation::Keep,
        /// Done where only the depth test fails.
        depth_fail: StencilOperation = StencilOperation::Keep,
        /// Done where both pass.
        pass: StencilOperation = StencilOperation::Keep,
    }
}

table! {
    pub struct Stencil {
        reference: u32 = 0,
        read_mask: u32 = 0xff,
        write_mask: u32 = 0xff,
        /// For back faces, where they differ.
        back: Option<StencilFace>,
        ..front: StencilFace,
    }
}

impl Stencil {
    pub fn state(&self) -> wgpu::StencilState {
        // wgpu skips the test when both masks are 0, so writing nothing is said another way.
        let writes = self.write_mask != 0;
        let operation = |stated| {
            if writes {
                stated
            } else {
                StencilOperation::Keep
            }
        };
        let face = |face: &StencilFace| wgpu::StencilFaceState {
            compare: face.test,
            fail_op: operation(face.fail),
            depth_fail_op: operation(face.depth_fail),
            pass_op: operation(face.pass),
        };
        let mut state = wgpu::StencilState {
            front: face(&self.front),
            back: face(self.back.as_ref().unwrap_or(&self.front)),
            read_mask: self.read_mask,
            write_mask: if writes { self.write_mask } else { 0xff },
        };
        // Vulkan wants a reference wherever the test is on, and wgpu sets one only if it is used.
        // So "always" and "never" become comparisons of no bits.
        if state.is_enabled() && !state.needs_ref_value() {
            state.read_mask = 0;
            for face in [&mut state.front, &mut state.back] {
                let passes = face.compare == CompareFunction::Always;
                face.compare = if passes {
                    CompareFunction::Equal
                } else {
                    CompareFunction::NotEqual
                };
            }
        }
        state
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cull(pub Option<wgpu::Face>);

words!(Cull, "side to cull" {
    "none" => Cull(None),
    "back" => Cull(Some(wgpu::Face::Back)),
    "front" => Cull(Some(wgpu::Face::Front)),
});

words!(FrontFace, "winding" {
    "ccw" => FrontFace::Ccw,
    "cw" => FrontFace::Cw,
});

/// What is drawn of a triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum PolygonMode {
    #[default]
    Fill,
    Line,
    Point,
}

words!(PolygonMode, "polygon mode" {
    "fill" => PolygonMode::Fill,
    "line" => PolygonMode::Line,
    "point" => PolygonMode::Point,
});

/// The corner that coordinates count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Origin {
    UpperLeft,
    LowerLeft,
}

words!(Origin, "origin" {
    "upper_left" | "top_left" => Origin::UpperLeft,
    "lower_left" | "bottom_left" => Origin::LowerLeft,
});

table! {
    pub struct RectKeys {
        /// `[x, y, width, height]` as fractions of the target.
        fraction: Option<At<Expr>>,
        /// `[x, y, width, height]` in pixels.
        pixels: Option<At<Expr>>,
        /// "lower_left" counts as `glViewport` does.
        origin: Origin = Origin::UpperLeft,
    }
}

/// A part of a target.
#[derive(Clone, Debug)]
pub struct Rect {
    pub bounds: At<Expr>,
    pub in_pixels: bool,
    pub origin: Origin,
}

impl Rect {
    /// `[x, y, width, height]` in whole pixels from the upper left. It may reach past the target.
    pub fn resolve(&self, scope: &impl super::Scope, size: [u32; 2]) -> Result<[i32; 4]> {
        let [x, y, width, height] = self.bounds.numbers(scope, false)?;
        let [across, down] = if self.in_pixels {
            [1.0; 2]
        } else {
            size.map(|side| side as f32)
        };
        // Rounding the edges, not the sizes, makes neighbouring fractions meet exactly.
        let edge = |at: f32| at.round().clamp(-1e6, 1e6) as i32;
        let (left, right) = (edge(x * across), edge((x + width) * across));
        let (near, far) = (edge(y * down), edge((y + height) * down));
        let top = if self.origin == Origin::UpperLeft {
            near
        } else {
            size[1] as i32 - far
        };
        Ok([left, top, (right - left).max(0), (far - near).max(0)])
    }
}

impl FromNode for Rect {
    fn from_node(node: &Node) -> Result<Self> {
        if node.entries().is_none() || node.get("keys").is_some() {
            let bounds = At::<Expr>::from_node(node)?;
            if node
                .items()
                .unwrap_or_default()
                .iter()
                .any(|item| item.number() > Some(4.0))
            {
                let report = node
                    .place
                    .error("a rectangle is in fractions of the target, 0 to 1");
                return Err(report.hint("for pixels write `{ pixels = [x, y, width, height] }`"));
            }
            return Ok(Self {
                bounds,
                in_pixels: false,
                origin: Origin::UpperLeft,
            });
        }
        match RectKeys::from_node(node)? {
            RectKeys {
                fraction: Some(bounds),
                pixels: None,
                origin,
                ..
            } => Ok(Self {
                bounds,
                in_pixels: false,
                origin,
            }),
            RectKeys {
                fraction: None,
                pixels: Some(bounds),
                origin,
                ..
            } => Ok(Self {
                bounds,
                in_pixels: true,
                origin,
            }),
            _ => Err(node
                .place
                .error("a rectangle has either `fraction` or `pixels`")),
        }
    }

    fn schema() -> Json {
        Expr::schema()
    }
}
