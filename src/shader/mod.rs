//! From shader source to checked modules and their reflection.
//!
//! Each language compiles to a [`Stage`]: an ordinary function whose inputs and outputs are
//! variables. Linking matches the stages and writes their entry points, which gives a [`Program`].
//! Both are done by a [`Compiler`], in a child process.
//!
//! The stages that WebGPU lacks are linked by `emulation`, as compute shaders.

mod addresses;
mod batch;
mod bounds;
mod builder;
mod calls;
mod compiler;
mod emulation;
mod entry;
mod file;
pub mod footprint;
pub mod fusion;
mod glsl;
mod hoisting;
mod includes;
mod indices;
mod interpreter;
mod ir;
mod kinds;
mod layout;
mod lines;
mod link;
mod loops;
mod matching;
mod merge;
pub mod names;
mod prints;
pub mod probe;
mod program;
mod reflect;
mod shape;
pub mod specialization;
mod steering;
mod tables;
mod terms;
mod thresholds;
mod uniform_conditions;
mod unit;
mod walk;
mod wgsl;
mod wgsl_statements;

pub use compiler::{ARGUMENT as COMPILER_ARGUMENT, Compiler, serve as serve_as_compiler};
pub use emulation::{Capture, Emulation, EmulationOptions, Expansion, abi};
pub use file::{ShaderFile, is_shader_extension};
pub use footprint::Footprint;
pub use glsl::{CHANNELS, channel_define, stage_by_name};
pub use hoisting::hoist_from_loops;
pub use indices::separate_store_indices;
pub use ir::{Adaptation, Defines, Language, LinkOptions, SourceScale};
pub use kinds::{Domain, GeometryLayout, Spacing, StageKind, Tessellation};
pub use names::TextureFact;
pub use program::{Program, Recipe, Stage, VertexInput};
pub use reflect::{
    BLEND_UNIFORM, DEPTH_UNIFORM, Resource, ResourceKind, ResourceRole, TextureKind, Uniform,
    VIEW_UNIFORM, number_kind,
};
pub use shape::{Scalar, Shape, put_number};
pub use steering::Steering;
pub use uniform_conditions::hide_uniform_conditions;
pub use unit::Unit;
