//! What kernels and the engine agree on: bindings, the order of arguments, and the bits of a mark.

/// The bind group of the engine's own buffers. The user's are in group 0.
pub const GROUP: u32 = 1;

/// A uniform array of `vec4u`. The first holds the number of invocations, and then:
///
/// | Kernel | Rest of the first | Further ones |
/// |---|---|---|
/// | Vertex | Vertices an instance, first vertex, first instance | For each attribute: first word, words an item, components, 1 if by instance |
/// | Evaluation | Where the coordinates begin in the list | The outer and the inner levels of a draw with no control stage |
pub const ARGUMENTS: u32 = 0;
pub const ARGUMENT_COUNT: u32 = 1 + MOST_ATTRIBUTES;
pub const MOST_ATTRIBUTES: u32 = 32;

/// The records of the stage before.
pub const INPUT: u32 = 1;

/// Words. For the vertex kernel, all attributes. For the others, the records of each primitive and
/// then its id; for evaluation, u, v and the patch of each vertex follow.
pub const LIST: u32 = 2;

pub const OUTPUT: u32 = 3;

/// Words for the engine to read: six levels for each patch, or a mark for each record.
pub const MARKS: u32 = 4;

pub const SLOT_BYTES: u64 = 16;

/// Of every kernel but the control stage's, which has a workgroup for each patch.
pub const WORKGROUP_SIZE: u32 = 64;

/// More workgroups than this are dispatched in rows.
pub const WORKGROUPS_PER_ROW: u32 = 32_768;

/// The low bits of a mark say which cull distances are negative.
pub const CULL_BITS: u32 = 8;
pub const VIEWPORT_SHIFT: u32 = CULL_BITS;
pub const MOST_VIEWPORTS: u32 = 16;
pub const LAYER_SHIFT: u32 = 12;
pub const LAYER_MASK: u32 = 0xFFFF;
/// A geometry shader emitted this record.
pub const EMITTED: u32 = 1 << 30;
/// It belongs to the strip of the record before.
pub const CONTINUES: u32 = 1 << 31;
