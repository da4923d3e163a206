//! Child processes of this same program, for work that may hang or crash: drivers and compilers.
//!
//! A child answers one request at a time over its standard input and output. It ends when its
//! input closes, which the system sees to however the parent dies. Bulk data goes through
//! [`SharedMemory`].

mod child;
mod message;
mod parent;
mod shared_memory;

pub use child::serve;
pub use parent::{Budget, Child, Death};
pub use shared_memory::{Extent, Region, SharedMemory, SharedView};
