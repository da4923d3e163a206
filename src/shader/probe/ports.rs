//! The inputs and outputs that probes add to a stage, and reading those that it has.

use naga::{AddressSpace, BinaryOperator as Op, BuiltIn, Interpolation, Scalar};

use super::body::Body;
use super::{Coverage, Field, Layout, abi};
use crate::shader::builder::{Builder, Value};
use crate::shader::ir::{Port, StageIr, vector_type};

pub fn new_port(stage: &mut StageIr, name: &str, scalar: Scalar, components: u32) -> Port {
    let ty = vector_type(&mut stage.module, scalar, components);
    let variable = Builder::new(&mut stage.module).variable(None, AddressSpace::Private, ty);
    Port {
        scalar,
        components,
        is_probes: true,
        ..Port::whole(&stage.module, name.into(), variable)
    }
}

pub fn builtin_input(stage: &mut StageIr, builtin: BuiltIn) -> Port {
    let (scalar, components) = match builtin {
        BuiltIn::Position { .. } => (Scalar::F32, 4),
        BuiltIn::FrontFacing => (Scalar::BOOL, 1),
        BuiltIn::GlobalInvocationId => (Scalar::U32, 3),
        _ => (Scalar::U32, 1),
    };
    let port = Port {
        builtin: Some(builtin),
        ..new_port(stage, "", scalar, components)
    };
    stage.inputs.push(port.clone());
    port
}

/// In pixels from the upper left of the stored image, in either language.
pub fn position_input(stage: &mut StageIr) -> Port {
    builtin_input(stage, BuiltIn::Position { invariant: false })
}

/// Four words take the place of all of a fragment stage's colours.
pub fn only_color(stage: &mut StageIr) -> Port {
    let port = Port {
        location: Some(0),
        ..new_port(stage, "(color)", Scalar::U32, 4)
    };
    stage.outputs.retain(|output| !output.is_own());
    stage.outputs.push(port.clone());
    port
}

/// What tells one fragment of a pixel from the others of its draw.
pub struct Identity {
    varying: Port,
    pub position: Port,
    counted: Option<Port>,
    sample_mask: Option<Port>,
}

impl Identity {
    pub fn declare(stage: &mut StageIr, coverage: Coverage) -> Self {
        let varying = Port {
            interpolation: Some(Interpolation::Flat),
            ..new_port(stage, abi::IDENTITY, Scalar::U32, 4)
        };
        stage.inputs.push(varying.clone());
        Self {
            varying,
            position: position_input(stage),
            counted: coverage
                .counts_primitives
                .then(|| builtin_input(stage, BuiltIn::PrimitiveIndex)),
            sample_mask: coverage
                .has_samples
                .then(|| builtin_input(stage, BuiltIn::SampleMask)),
        }
    }

    /// The four words of [`abi::IDENTITY`], and its coverage: see [`abi::SAMPLE_BITS`].
    pub fn words(&self, body: &mut Body) -> [Value; 5] {
        let b = &mut body.b;
        let [instance, mut primitive, serial, layer] = b.components(&self.varying, 4);
        if let Some(counted) = &self.counted {
            primitive = b.load(counted.variable, &[]);
        }
        // With no count of primitives, their depths tell them apart.
        let is_unknown = b.by_constant(Op::Equal, primitive, abi::UNKNOWN_PRIMITIVE);
        let depth = b.load(self.position.variable, &[2]);
        let depth = b.bitcast(depth, Scalar::U32, 1);
        let serial = b.select(is_unknown, depth, serial);
        let mask = match &self.sample_mask {
            Some(port) => b.load(port.variable, &[]),
            None => b.uint(1),
        };
        let [x, y, ..] = b.components(&self.position, 2);
        let mut coverage = body.b.by_constant(Op::And, mask, abi::SAMPLE_BITS);
        for (axis, shift) in [x, y].into_iter().zip(abi::PIXEL_SHIFTS) {
            let whole = body.convert(axis, Scalar::U32);
            let low = body.b.by_constant(Op::And, whole, 3);
            let shifted = body.b.by_constant(Op::ShiftLeft, low, shift);
            coverage = body.b.binary(Op::InclusiveOr, coverage, shifted);
        }
        [instance, primitive, serial, layer, coverage]
    }
}

impl Port {
    /// What the user calls it.
    pub fn shown_name(&self) -> &str {
        self.name
            .strip_prefix("gl_PerVertex.")
            .unwrap_or(&self.name)
    }
}

impl Body<'_> {
    pub fn port_words(&mut self, port: &Port) -> (Layout, Vec<Value>) {
        let (value, ty) = (
            self.b.load(port.variable, &port.path),
            self.b.module.types[port.ty].inner.clone(),
        );
        self.words(value, &ty)
    }

    pub fn port_floats(&mut self, port: &Port) -> Vec<Value> {
        let (value, ty) = (
            self.b.load(port.variable, &port.path),
            self.b.module.types[port.ty].inner.clone(),
        );
        self.floats(value, &ty)
    }

    /// The shader's own active ports, with the parts of an array or matrix together again.
    pub fn fields(&mut self, ports: &[Port]) -> Vec<(Field, Vec<Value>)> {
        let shown: Vec<&Port> = ports
            .iter()
            .filter(|port| port.is_active && !port.is_probes && !port.is_arrayed)
            .collect();
        let mut fields = Vec::new();
        for parts in shown.chunk_by(|a, b| a.name == b.name) {
            let (mut layouts, words): (Vec<_>, Vec<_>) =
                parts.iter().map(|port| self.port_words(port)).unzip();
            let layout = if layouts.len() == 1 {
                layouts.remove(0)
            } else {
                Layout::List(layouts)
            };
            fields.push((
                Field {
                    name: parts[0].shown_name().into(),
                    layout,
                },
                words.concat(),
            ));
        }
        fields
    }
}
