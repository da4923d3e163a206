//! Writes a stage's entry point: the code that moves values between the pipeline and its ports.
//!
//! What the pipeline does differently from the shader's language is made up for here: OpenGL's
//! clip depth and window origin, and points, which WebGPU can only draw one pixel large.

use std::mem::discriminant;

use naga::{
    AddressSpace, BinaryOperator as Op, Binding, BuiltIn, Expression, Interpolation, Literal,
    Module, Sampling, Scalar,
};

use super::builder::{Builder, Value};
use super::ir::{Language, LinkOptions, Port, SourceScale, StageIr, vector_type};
use super::matching::{Varying, VaryingSource};
use super::probe::abi::UNKNOWN_PRIMITIVE;
use super::reflect::{BLEND_UNIFORM, VIEW_UNIFORM};
use crate::scene::Origin;

impl Varying<'_> {
    pub(super) fn binding(&self, location: u32) -> Binding {
        let interpolation = if self.is_flat() {
            Interpolation::Flat
        } else {
            self.input
                .interpolation
                .unwrap_or(Interpolation::Perspective)
        };
        let sampling = if self.is_flat() {
            Some(Sampling::Either)
        } else {
            self.input.sampling.or(Some(Sampling::Center))
        };
        Binding::Location {
            location,
            interpolation: Some(interpolation),
            sampling,
            blend_src: None,
            per_primitive: false,
        }
    }
}

fn plain_location(location: u32) -> Binding {
    Binding::Location {
        location,
        interpolation: None,
        sampling: None,
        blend_src: None,
        per_primitive: false,
    }
}

/// Which argument of a vertex stage's entry point is the index of the instance.
pub const INSTANCE_ARGUMENT: u32 = 1;

/// `attributes` are the stage's inputs, at the location of their index.
///
/// For points, the vertex index is four times a number plus the corner. That number is the point's,
/// or where the points are instances, the instance's.
pub fn vertex(
    stage: &StageIr,
    attributes: &[&Port],
    varyings: &[Varying],
    options: &LinkOptions,
) -> Module {
    let mut module = stage.module.clone();
    let mut b = Builder::new(&mut module);
    let mut vertex = b.argument(Scalar::U32, 1, Binding::BuiltIn(BuiltIn::VertexIndex));
    let mut instance = b.argument(Scalar::U32, 1, Binding::BuiltIn(BuiltIn::InstanceIndex));
    let corner = vertex;
    if options.points.is_some() {
        let four = b.literal(Literal::U32(4));
        let quad = b.binary(Op::Divide, vertex, four);
        (vertex, instance) = if options.points_are_instances {
            (instance, quad)
        } else {
            (quad, instance)
        };
    }
    for port in stage.inputs.iter().filter(|port| port.is_active) {
        match port.builtin {
            Some(BuiltIn::VertexIndex) => b.store_converted(port, vertex),
            Some(BuiltIn::InstanceIndex) => b.store_converted(port, instance),
            _ => {}
        }
    }
    for (location, port) in (0..).zip(attributes) {
        let scalar = Scalar {
            width: 4,
            ..port.scalar
        };
        let value = b.argument(scalar, port.components, plain_location(location));
        b.store_converted(port, value);
    }
    b.call(stage);

    let position = stage.outputs.iter().find(|port| port.is_position());
    let [mut x, mut y, mut z, w] = match position {
        Some(port) => b.components(port, 4),
        None => [b.float(0.0); 4],
    };
    if stage.language == Language::Glsl {
        let (sum, half) = (b.binary(Op::Add, z, w), b.float(0.5));
        z = b.binary(Op::Multiply, sum, half);
    }
    if options.reverses_depth {
        z = b.binary(Op::Subtract, w, z);
    }
    let mut point_coord = None;
    if let Some(origin) = options.points {
        let [width, height, _, default_size] = b.view();
        let size = match stage
            .outputs
            .iter()
            .find(|port| port.is_point_size(stage.language))
        {
            Some(port) => b.components(port, 1)[0],
            None => default_size,
        };
        let one = b.float(1.0);
        let size = b.emit(Expression::Math {
            fun: naga::MathFunction::Max,
            arg: size,
            arg1: Some(one),
            arg2: None,
            arg3: None,
        });
        let reach = b.binary(Op::Multiply, size, w);
        let [right, up] = [0, 1].map(|bit| b.bit(corner, bit));
        for (axis, side, extent) in [(&mut x, right, width), (&mut y, up, height)] {
            let twice = b.binary(Op::Add, side, side);
            let sign = b.binary(Op::Subtract, twice, one);
            let pixels = b.binary(Op::Multiply, sign, reach);
            let offset = b.binary(Op::Divide, pixels, extent);
            *axis = b.binary(Op::Add, *axis, offset);
        }
        let v = if origin == Origin::UpperLeft {
            b.binary(Op::Subtract, one, up)
        } else {
            up
        };
        point_coord = Some([right, v, one, one]);
    }

    if options.is_mirrored {
        y = b.emit(Expression::Unary {
            op: naga::UnaryOperator::Negate,
            expr: y,
        });
    }
    let builtin = position
        .and_then(|port| port.builtin)
        .unwrap_or(BuiltIn::Position { invariant: false });
    let mut results = vec![b.vector(Scalar::F32, &[x, y, z, w], Binding::BuiltIn(builtin))];
    for (location, varying) in (0..).zip(varyings) {
        let parts = match varying.source {
            VaryingSource::Output(port) => b.components(port, varying.input.components),
            VaryingSource::PointCoord => point_coord.unwrap_or([w; 4]),
            VaryingSource::Identity => {
                let [unknown, zero] = [UNKNOWN_PRIMITIVE, 0].map(|word| b.uint(word));
                [
                    instance,
                    if options.points.is_some() {
                        vertex
                    } else {
                        unknown
                    },
                    zero,
                    zero,
                ]
            }
            VaryingSource::PrimitiveId => unreachable!("only emulated stages count primitives"),
        };
        results.push(b.vector(
            varying.input.scalar,
            &parts[..varying.input.components as usize],
            varying.binding(location),
        ));
    }
    for port in stage
        .outputs
        .iter()
        .filter(|port| port.is_active && port.builtin == Some(BuiltIn::ClipDistances))
    {
        results.push((
            b.load(port.variable, &port.path),
            port.ty,
            Binding::BuiltIn(BuiltIn::ClipDistances),
        ));
    }
    b.finish(stage, results);
    module
}

/// `colors` are the stage's outputs, each with its location. All are widened to four channels.
pub fn fragment(
    stage: &StageIr,
    varyings: &[Varying],
    colors: &[(u32, &Port)],
    options: &LinkOptions,
) -> Module {
    let mut module = stage.module.clone();
    let mut b = Builder::new(&mut module);
    for (location, varying) in (0..).zip(varyings) {
        let value = b.argument(
            varying.input.scalar,
            varying.input.components,
            varying.binding(location),
        );
        b.store(varying.input.variable, &varying.input.path, value);
    }
    // Behind emulated stages, the adapter's count of primitives is not the shader's.
    let is_from_adapter =
        |port: &Port| options.emulation.is_none() || port.builtin != Some(BuiltIn::PrimitiveIndex);
    b.read_builtins(stage, options.is_mirrored, is_from_adapter);
    b.call(stage);
    let mut results = Vec::new();
    for (location, port) in colors {
        let mut parts = b.components(port, 4);
        let scale = options
            .source_scales
            .iter()
            .find(|scale| scale.location == *location);
        if let Some(scale) = scale.filter(|_| port.scalar == Scalar::F32) {
            b.scale_color(&mut parts, scale);
        }
        let mut binding = plain_location(*location);
        if let Binding::Location { blend_src, .. } = &mut binding {
            *blend_src = options
                .has_second_source
                .then_some(port.is_second_source.into());
        }
        results.push(b.vector(port.scalar, &parts, binding));
    }
    for (port, builtin) in stage
        .outputs
        .iter()
        .filter(|port| port.is_active)
        .filter_map(|port| Some((port, port.builtin?)))
    {
        if options.drops_depth && builtin == BuiltIn::FragDepth {
            continue;
        }
        let (value, scalar) = (b.load(port.variable, &port.path), unsigned(port.scalar));
        let value = b.emit(Expression::As {
            expr: value,
            target: scalar,
        });
        results.push(b.vector(scalar, &[value], Binding::BuiltIn(builtin)));
    }
    b.finish(stage, results);
    module
}

pub fn compute(stage: &StageIr) -> Module {
    let mut module = stage.module.clone();
    let mut b = Builder::new(&mut module);
    b.read_builtins(stage, false, |_| true);
    b.call(stage);
    b.finish_as_compute(stage.workgroup_size);
    module
}

/// GLSL's integer built-ins are signed where WebGPU's are not.
fn unsigned(scalar: Scalar) -> Scalar {
    if scalar == Scalar::I32 {
        Scalar::U32
    } else {
        scalar
    }
}

impl Builder<'_> {
    /// The viewport's width and height, the target's height, and the default size of a point.
    fn view(&mut self) -> [Value; 4] {
        self.uniform(VIEW_UNIFORM)
    }

    fn uniform(&mut self, name: &str) -> [Value; 4] {
        let known = self
            .module
            .global_variables
            .iter()
            .find(|(_, variable)| variable.name.as_deref() == Some(name));
        let variable = known.map(|(handle, _)| handle).unwrap_or_else(|| {
            let ty = vector_type(self.module, Scalar::F32, 4);
            self.variable(Some(name), AddressSpace::Uniform, ty)
        });
        let value = self.load(variable, &[]);
        self.split(value)
    }

    fn scale_color(&mut self, color: &mut [Value; 4], scale: &SourceScale) {
        let (constant, one) = (self.uniform(BLEND_UNIFORM), self.float(1.0));
        for channel in 0..3 {
            let mut operands = [
                color[channel],
                constant[if scale.by_alpha { 3 } else { channel }],
            ];
            if scale.clamps {
                let fun = naga::MathFunction::Saturate;
                operands = operands.map(|arg| {
                    self.emit(Expression::Math {
                        fun,
                        arg,
                        arg1: None,
                        arg2: None,
                        arg3: None,
                    })
                });
            }
            let [value, mut factor] = operands;
            if scale.one_minus {
                factor = self.binary(Op::Subtract, one, factor);
            }
            color[channel] = self.binary(Op::Multiply, value, factor);
        }
    }

    fn read_builtins(
        &mut self,
        stage: &StageIr,
        is_mirrored: bool,
        is_wanted: impl Fn(&Port) -> bool,
    ) {
        // A probe may read a built-in that the shader reads too.
        let mut arguments: Vec<(BuiltIn, Value)> = Vec::new();
        for port in stage
            .inputs
            .iter()
            .filter(|port| port.is_active && is_wanted(port))
        {
            let Some(builtin) = port
                .builtin
                .filter(|builtin| *builtin != BuiltIn::PointCoord)
            else {
                continue;
            };
            let known = arguments
                .iter()
                .find(|(other, _)| discriminant(other) == discriminant(&builtin));
            let mut value = known.map(|(_, value)| *value).unwrap_or_else(|| {
                self.argument(
                    unsigned(port.scalar),
                    port.components,
                    Binding::BuiltIn(builtin),
                )
            });
            arguments.push((builtin, value));
            if stage.language == Language::Glsl
                && !port.is_probes
                && matches!(builtin, BuiltIn::Position { .. })
            {
                value = self.opengl_frag_coord(stage, value, is_mirrored);
            }
            self.store_converted(port, value);
        }
    }

    fn opengl_frag_coord(&mut self, stage: &StageIr, position: Value, is_mirrored: bool) -> Value {
        let [mut x, mut y, z, w] = self.split(position);
        if stage.frag_coord.from_top == is_mirrored {
            let [_, _, height, _] = self.view();
            y = self.binary(Op::Subtract, height, y);
        }
        if stage.frag_coord.integer_centers {
            let half = self.float(0.5);
            [x, y] = [x, y].map(|axis| self.binary(Op::Subtract, axis, half));
        }
        let ty = vector_type(self.module, Scalar::F32, 4);
        self.emit(Expression::Compose {
            ty,
            components: vec![x, y, z, w],
        })
    }
}
