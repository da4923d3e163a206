//! Where a pass that covers its target reads its textures.
//!
//! The fragment shader is interpreted once, with the draw's real uniforms and with coordinates as
//! linear functions of the pixel. A driver cannot do this: it compiles before it knows either.

mod expressions;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};

use naga::{Binding, BuiltIn, FunctionArgument, Module, ScalarKind};

use super::interpreter::{Number, Run, Value};
use super::program::Cover;
use expressions::Reads;

/// A few milliseconds. A shader that takes more steps takes seconds for a frame.
const MOST_STEPS: usize = 100_000;
/// Of a shader that reads no texture, only a low cost is of interest.
const MOST_STEPS_WITHOUT_TEXTURES: usize = 4000;

/// One draw whose viewport is its whole target. All is by binding.
pub struct Inputs<'a> {
    pub size: [u32; 2],
    pub cover: Cover,
    pub uniform_blocks: HashMap<u32, &'a [u8]>,
    /// Of the plain 2D ones.
    pub texture_sizes: HashMap<u32, [u32; 2]>,
}

#[derive(Default)]
pub struct Footprint {
    /// The samplers that may be used between the centres of texels.
    pub filtering_samplers: HashSet<u32>,
    /// The textures of which a pixel may read another texel than its own.
    pub read_elsewhere: HashSet<u32>,
    /// For a pixel, in simple operations.
    pub cost: u32,
}

impl Footprint {
    /// None if it cannot be told.
    pub fn of(fragment: &Module, inputs: &Inputs) -> Option<Self> {
        let most_steps = if inputs.texture_sizes.is_empty() {
            MOST_STEPS_WITHOUT_TEXTURES
        } else {
            MOST_STEPS
        };
        let uniform = |global: &naga::GlobalVariable| {
            let block = global
                .binding
                .and_then(|at| inputs.uniform_blocks.get(&at.binding));
            let word_at = |offset: u32| {
                Some(u32::from_le_bytes(
                    *block?.get(offset as usize..)?.first_chunk()?,
                ))
            };
            Value::read(fragment, global.ty, 0, &word_at)
        };
        let parameters = &fragment.entry_points.first()?.function.arguments;
        let arguments = parameters
            .iter()
            .map(|parameter| input(fragment, parameter, inputs))
            .collect();
        let reads = Reads {
            inputs,
            footprint: Self::default(),
        };
        let run = Run::of(fragment, reads, most_steps, arguments, uniform)?;
        let footprint = run.evaluator.footprint;
        let cost = if run.has_open_loop {
            u32::MAX
        } else {
            footprint.cost
        };
        Some(Self { cost, ..footprint })
    }
}

/// Whether each loop has a number of rounds that is the same for all invocations and all uniforms.
pub fn has_only_counted_loops(module: &Module) -> bool {
    run_with_any_uniforms(module).is_some_and(|(_, has_open_loop)| !has_open_loop)
}

/// See [`Footprint::cost`]. A loop that is not counted stands for a few rounds.
pub fn cost_for_any_uniforms(module: &Module) -> Option<u32> {
    run_with_any_uniforms(module).map(|(cost, _)| cost)
}

fn run_with_any_uniforms(module: &Module) -> Option<(u32, bool)> {
    let inputs = Inputs {
        size: [1, 1],
        cover: Cover::Downward,
        uniform_blocks: HashMap::new(),
        texture_sizes: HashMap::new(),
    };
    let reads = Reads {
        inputs: &inputs,
        footprint: Footprint::default(),
    };
    Run::of(module, reads, MOST_STEPS, Vec::new(), |_| Value::Unknown)
        .map(|run| (run.evaluator.footprint.cost, run.has_open_loop))
}

fn input(module: &Module, argument: &FunctionArgument, inputs: &Inputs) -> Value {
    let [width, height] = inputs.size.map(f64::from);
    let is_float = module.types[argument.ty].inner.scalar() == Some(naga::Scalar::F32);
    let [x, y] = match argument.binding {
        Some(Binding::BuiltIn(BuiltIn::Position { .. })) => [(0.0, 1.0), (0.0, 1.0)],
        Some(Binding::Location { interpolation, .. })
            if is_float && interpolation != Some(naga::Interpolation::Flat) =>
        {
            match inputs.cover {
                Cover::Downward => [(0.0, 1.0 / width), (0.0, 1.0 / height)],
                Cover::Upward => [(0.0, 1.0 / width), (1.0, -1.0 / height)],
            }
        }
        _ => return Value::Unknown,
    };
    let at_centers = |(edge, slope): (f64, f64), slopes| {
        Value::from(Number::linear(
            ScalarKind::Float,
            edge + slope / 2.0,
            slopes,
        ))
    };
    let components = [
        at_centers(x, [x.1, 0.0]),
        at_centers(y, [0.0, y.1]),
        Value::Unknown,
        Value::Unknown,
    ];
    let count = module.types[argument.ty]
        .inner
        .vector_size_and_scalar()
        .and_then(|(size, _)| size);
    components
        .into_iter()
        .take(count.map_or(0, |size| size as usize))
        .collect()
}
