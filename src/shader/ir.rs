//! One compiled shader, in a form that no longer depends on its language.

use std::collections::HashMap;
use std::sync::Arc;

use naga::{
    BuiltIn, Function, GlobalVariable, Handle, Interpolation, Module, Sampling, Type, TypeInner,
};
use serde::{Deserialize, Serialize};

use super::emulation::{EmulationOptions, abi};
use super::kinds::StageLayout;
use super::{StageKind, Unit};
use crate::diagnostic::Result;
use crate::scene::Origin;

/// Macros for GLSL, `override` values for WGSL.
pub type Defines = Vec<(String, String)>;

/// What a GLSL stage has to do differently for the images that it is used with.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Adaptation {
    /// See [`LinkOptions::is_mirrored`].
    pub is_mirrored: bool,
    /// Textures with a border colour that WebGPU lacks, and the bits of that colour.
    pub borders: Vec<(String, [u32; 4])>,
    /// Storage images with layers, and how many they have.
    pub layer_counts: Vec<(String, u32)>,
    /// Code is added, to explain a frame. This holds for WGSL too.
    pub probe: Option<super::probe::Probe>,
}

/// What a program depends on, other than its stages.
#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub struct LinkOptions {
    /// It draws points, whose inner coordinate starts at this corner.
    pub points: Option<Origin>,
    /// Each point is an instance of one quad, where otherwise it has four vertices of its own.
    pub points_are_instances: bool,
    /// Nothing tests or writes depth, so the depth that the shader gives is dropped.
    pub drops_depth: bool,
    /// For the images that declare none.
    pub image_formats: Vec<(String, wgpu::TextureFormat)>,
    pub source_scales: Vec<SourceScale>,
    /// A blend factor takes the second colour of output 0.
    pub has_second_source: bool,
    /// It draws bottom row first, as OpenGL does. Cube faces are stored so, and no other image.
    pub is_mirrored: bool,
    /// The near end of the depth range is the greater, which a viewport cannot say.
    pub reverses_depth: bool,
    /// The stages before the rasteriser run as compute shaders.
    pub emulation: Option<EmulationOptions>,
}

/// A constant source factor of a blend, by which the shader multiplies one of its colours itself.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct SourceScale {
    pub location: u32,
    pub by_alpha: bool,
    pub one_minus: bool,
    /// The colour and the factor are first clamped to 0 to 1.
    pub clamps: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Language {
    Wgsl,
    Glsl,
}

/// A built-in variable of OpenGL that WebGPU lacks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Emulated {
    Layer,
    ViewportIndex,
    CullDistance,
    InvocationId,
    PatchVertices,
    TessCoord,
    TessLevelOuter,
    TessLevelInner,
}

/// One scalar or vector that enters or leaves a stage.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Port {
    /// A member of a GLSL block is `Block.member`.
    pub name: String,
    /// Which column, item or member of the named value this is.
    pub index: u32,
    pub builtin: Option<BuiltIn>,
    pub emulated: Option<Emulated>,
    /// Its variable is an array with an item for each vertex, and `path` starts within an item.
    pub is_arrayed: bool,
    /// A whole patch has one.
    pub is_patch: bool,
    /// Of a fragment stage: the second colour of its location, for blending.
    pub is_second_source: bool,
    pub location: Option<u32>,
    pub interpolation: Option<Interpolation>,
    pub sampling: Option<Sampling>,
    /// The stage reads or writes it.
    pub is_active: bool,
    /// A probe added it. It has what the adapter gives, whatever the language.
    pub is_probes: bool,
    /// It is held in this variable, at these indices.
    pub variable: Handle<GlobalVariable>,
    pub path: Vec<u32>,
    pub ty: Handle<Type>,
    pub scalar: naga::Scalar,
    pub components: u32,
}

impl Port {
    pub fn whole(module: &Module, name: String, variable: Handle<GlobalVariable>) -> Self {
        Self {
            name,
            index: 0,
            builtin: None,
            emulated: None,
            is_arrayed: false,
            is_patch: false,
            is_second_source: false,
            location: None,
            interpolation: None,
            sampling: None,
            is_active: true,
            is_probes: false,
            variable,
            path: Vec::new(),
            ty: module.global_variables[variable].ty,
            scalar: naga::Scalar::F32,
            components: 0,
        }
    }

    /// The shader declares it, and it is not built in.
    pub fn is_own(&self) -> bool {
        self.builtin.is_none() && self.emulated.is_none()
    }

    pub fn is_position(&self) -> bool {
        matches!(self.builtin, Some(BuiltIn::Position { .. }))
    }

    pub fn is_point_size(&self, language: Language) -> bool {
        let is_named = language == Language::Wgsl
            && self.name == "point_size"
            && self.scalar == naga::Scalar::F32;
        self.is_active && (is_named || self.builtin == Some(BuiltIn::PointSize))
    }

    /// It decides whether and where a primitive is drawn.
    pub fn is_routing(&self) -> bool {
        use Emulated::{CullDistance, Layer, ViewportIndex};
        self.is_active && matches!(self.emulated, Some(Layer | ViewportIndex | CullDistance))
    }

    pub fn part(&self, index: usize, ty: Handle<Type>) -> Self {
        Self {
            path: [&self.path[..], &[index as u32]].concat(),
            ty,
            ..self.clone()
        }
    }

    /// Splits arrays, matrices and structs into scalars and vectors, at consecutive locations.
    pub fn flatten(self, module: &mut Module, ports: &mut Vec<Port>) {
        let first = ports.len();
        self.push_leaves(module, ports);
        for (index, port) in (0..).zip(&mut ports[first..]) {
            port.index = index;
            port.location = port.location.map(|location| location + index);
        }
    }

    fn push_leaves(self, module: &mut Module, ports: &mut Vec<Port>) {
        let parts: Vec<Handle<Type>> = match module.types[self.ty].inner.clone() {
            _ if self.builtin == Some(BuiltIn::ClipDistances) => return ports.push(self),
            TypeInner::Scalar(scalar) => {
                return ports.push(Self {
                    scalar,
                    components: 1,
                    ..self
                });
            }
            TypeInner::Vector { size, scalar } => {
                return ports.push(Self {
                    scalar,
                    components: size as u32,
                    ..self
                });
            }
            TypeInner::Matrix {
                columns,
                rows,
                scalar,
            } => {
                vec![vector_type(module, scalar, rows as u32); columns as usize]
            }
            TypeInner::Array {
                base,
                size: naga::ArraySize::Constant(count),
                ..
            } => {
                // No adapter has more locations; the excess is refused when stages are linked.
                vec![base; count.get().min(64) as usize]
            }
            TypeInner::Struct { members, .. } => members.iter().map(|member| member.ty).collect(),
            _ => Vec::new(),
        };
        for (index, ty) in parts.into_iter().enumerate() {
            self.part(index, ty).push_leaves(module, ports);
        }
    }

    /// Such as `vec3` or `uint`.
    pub fn type_name(&self) -> String {
        super::shape::numbers_name(self.scalar.kind, 1, self.components)
    }
}

pub fn vector_size(components: u32) -> Option<naga::VectorSize> {
    use naga::VectorSize::{Bi, Quad, Tri};
    [None, Some(Bi), Some(Tri), Some(Quad)][components.clamp(1, 4) as usize - 1]
}

pub fn vector_type(module: &mut Module, scalar: naga::Scalar, components: u32) -> Handle<Type> {
    let inner = vector_size(components).map_or(TypeInner::Scalar(scalar), |size| {
        TypeInner::Vector { size, scalar }
    });
    module
        .types
        .insert(Type { name: None, inner }, naga::Span::UNDEFINED)
}

/// What the source says of a uniform and the module does not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UniformNotes {
    pub initial: Option<Vec<f64>>,
    /// The functions that a subroutine uniform chooses from.
    pub choices: Vec<String>,
    pub is_bool: bool,
    /// An image that takes the format of what it is bound to.
    pub has_no_format: bool,
    /// A matrix of two rows that is stored with four.
    pub is_widened: bool,
    pub role: super::ResourceRole,
}

/// How GLSL counts `gl_FragCoord`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct FragCoord {
    pub from_top: bool,
    pub integer_centers: bool,
}

#[derive(Serialize, Deserialize)]
pub struct StageIr {
    pub kind: StageKind,
    pub language: Language,
    pub unit: Arc<Unit>,

    /// It has no entry point.
    pub module: Module,
    /// Takes no arguments and returns nothing.
    pub main: Handle<Function>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub workgroup_size: [u32; 3],
    pub early_depth_test: Option<naga::EarlyDepthTest>,
    pub frag_coord: FragCoord,
    pub layout: StageLayout,
    pub notes: HashMap<String, UniformNotes>,
    /// Known only while a probed stage is compiled: spans do not leave their process.
    #[serde(skip)]
    pub lines: super::lines::SpanLines,
}

impl StageIr {
    pub fn writes_depth(&self) -> bool {
        self.outputs
            .iter()
            .any(|port| port.is_active && port.builtin == Some(BuiltIn::FragDepth))
    }

    pub fn may_discard(&self) -> bool {
        let is_mask = |port: &Port| port.builtin == Some(BuiltIn::SampleMask);
        let mut kills = false;
        for (_, function) in self.module.functions.iter() {
            super::walk::each_statement(&function.body, &mut |statement| {
                kills |= matches!(statement, naga::Statement::Kill)
            });
        }
        kills || self.outputs.iter().any(is_mask)
    }

    /// Of a vertex stage.
    pub fn attributes(&self) -> impl Iterator<Item = &Port> {
        self.inputs
            .iter()
            .filter(|port| port.is_active && port.is_own())
    }

    /// Takes a module's only entry point and makes it an ordinary function, with no ports yet.
    pub(super) fn new(mut module: Module, kind: StageKind, unit: &Arc<Unit>) -> Result<Self> {
        let entry = module
            .entry_points
            .pop()
            .ok_or_else(|| unit.start().error("the shader has no entry point"))?;
        module.entry_points.clear();
        let main = module
            .functions
            .append(entry.function, naga::Span::UNDEFINED);
        Ok(Self {
            kind,
            layout: StageLayout::None,
            language: unit.language,
            unit: unit.clone(),

            module,
            main,
            inputs: Vec::new(),
            outputs: Vec::new(),
            workgroup_size: entry.workgroup_size,
            early_depth_test: entry.early_depth_test,
            frag_coord: FragCoord::default(),
            notes: HashMap::new(),
            lines: Default::default(),
        })
    }
}

/// Gives every resource a binding, so that users need not: all in group 0, from `first` on. Those of
/// the engine keep theirs.
pub fn number_bindings(module: &mut Module, first: u32) -> u32 {
    use naga::AddressSpace::{Handle, Storage, Uniform};
    let mut binding = first;
    for (_, variable) in module.global_variables.iter_mut() {
        let is_of_engine = variable.binding.is_some_and(|at| at.group == abi::GROUP);
        if matches!(variable.space, Uniform | Storage { .. } | Handle) && !is_of_engine {
            variable.binding = Some(naga::ResourceBinding { group: 0, binding });
            binding += 1;
        }
    }
    binding
}

/// Checks a module against everything that some adapter can do.
pub fn validate(module: &Module, unit: &Unit) -> Result<naga::valid::ModuleInfo> {
    let language = unit.language;
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module).map_err(|error| {
        // The spans of a GLSL module point into SPIR-V.
        let span = error.spans().filter_map(|(span, _)| span.to_range()).last().filter(|_| language == Language::Wgsl);
        let causes: Vec<String> =
            std::iter::successors(Some(error.as_inner() as &dyn std::error::Error), |error| error.source())
                .map(|cause| without_handles(&cause.to_string()))
                .collect();
        let place = span.map_or_else(|| unit.start(), |span| unit.span(span));
        let report = place.error(causes.last().cloned().unwrap_or_default());
        match language {
            _ if causes.iter().any(|cause| cause.contains("layout constraints")) => {
                report.hint("in a uniform, the items of an array are 16 bytes apart: use `array<vec4f, N>`, or `var<storage>`")
            }
            Language::Wgsl => report.hint("WGSL converts nothing by itself: check the types here, and write `f32(n)` or `vec3f(x)`"),
            Language::Glsl => report.hint("this is valid GLSL that WebGPU has no form for; see the limits in docs/glsl.md"),
        }
    })
}

/// The validator names expressions by number, as in `[12]`, which tells a user nothing.
fn without_handles(message: &str) -> String {
    let is_handle = |word: &&str| {
        let inner = word
            .trim_matches(['`', ',', '(', ')'])
            .strip_prefix('[')
            .and_then(|w| w.strip_suffix(']'));
        inner.is_some_and(|digits| digits.parse::<u32>().is_ok())
    };
    message
        .split(' ')
        .filter(|word| !is_handle(word))
        .collect::<Vec<_>>()
        .join(" ")
}
