//! Meshes as they are declared.

use super::node::{At, Name, Node};
use super::primitive::Primitive;
use super::read::{Pairs, Positive, table};
use super::value::Numbers;

table! {
    /// The measures of the built-in shapes.
    pub struct Measures {
        /// Of a `plane`, `quad`, `cube`, `wire_cube` or `teapot`: one number, or one for each axis.
        size: Option<Numbers>,
        /// Of a `sphere`, `cylinder` or `cone`, or of the ring of a `torus`.
        radius: Option<Positive>,
        /// The radius of the tube of a `torus`.
        tube: Option<Positive>,
        /// Of a `cylinder` or `cone`.
        height: Option<Positive>,
        /// How finely it is divided: one number, or two.
        segments: Option<Numbers>,
    }
}

table! {
    pub struct Mesh {
        /// A glTF, GLB, OBJ, PLY or STL file.
        file: Option<Name>,
        /// Which of a glTF file's animations plays, by name or number: the first by default, or "none".
        animation: Option<Name>,
        /// `plane`, `quad`, `cube`, `wire_cube`, `sphere`, `torus`, `cylinder`, `cone` or `teapot`.
        shape: Option<Name>,
        /// How the vertices of inline data are joined, "triangles" by default.
        primitive: Option<Primitive>,
        /// Of each of the "patches", 3 by default.
        patch_vertices: Option<At<u32>>,
        indices: Option<Node>,
        /// The number in `indices` that ends one strip, fan or loop and begins the next.
        restart_index: Option<At<u32>>,
        /// A list for each attribute, with one item a vertex.
        attributes: Pairs<Node>,
        /// A list for each attribute, with one item an instance.
        instance_attributes: Pairs<Node>,
        /// Moves the middle of its bounding box to the origin.
        center: bool = false,
        /// Centres it, and scales its longest side to this length.
        fit: Option<Positive>,
        ..measures: Measures,
    }
}
