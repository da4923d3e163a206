//! The ways to join vertices, and the separate primitives that each makes.

use serde::{Deserialize, Serialize};

use super::read::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Primitive {
    Triangles,
    TriangleStrip,
    TriangleFan,
    Lines,
    LineStrip,
    LineLoop,
    Points,
    LinesAdjacency,
    LineStripAdjacency,
    TrianglesAdjacency,
    TriangleStripAdjacency,
    /// Of so many vertices each.
    Patches(u32),
}

words!(Primitive, "primitive" {
    "triangles" => Primitive::Triangles,
    "triangle_strip" => Primitive::TriangleStrip,
    "triangle_fan" => Primitive::TriangleFan,
    "lines" => Primitive::Lines,
    "line_strip" => Primitive::LineStrip,
    "line_loop" => Primitive::LineLoop,
    "points" => Primitive::Points,
    "lines_adjacency" => Primitive::LinesAdjacency,
    "line_strip_adjacency" => Primitive::LineStripAdjacency,
    "triangles_adjacency" => Primitive::TrianglesAdjacency,
    "triangle_strip_adjacency" => Primitive::TriangleStripAdjacency,
    "patches" => Primitive::Patches(3),
});

impl Primitive {
    pub const MOST_PATCH_VERTICES: u32 = 32;

    /// The keys `primitive` and `patch_vertices` together.
    pub fn stated(
        primitive: Option<Self>,
        patch_vertices: Option<&super::At<u32>>,
    ) -> crate::diagnostic::Result<Option<Self>> {
        let Some(count) = patch_vertices else {
            return Ok(primitive);
        };
        if !matches!(primitive, Some(Self::Patches(_))) {
            let report = count.place.error("`patch_vertices` goes with patches");
            return Err(report.hint("add `primitive = \"patches\"` beside it"));
        }
        if !(1..=Self::MOST_PATCH_VERTICES).contains(&count.value) {
            let message = format!("a patch cannot have {} vertices", count.value);
            return Err(count.place.error(message).hint("it has from 1 to 32"));
        }
        Ok(Some(Self::Patches(count.value)))
    }

    /// The primitives that it makes, where none shares a vertex with the next.
    pub fn separate(self) -> Self {
        match self {
            Self::TriangleStrip | Self::TriangleFan => Self::Triangles,
            Self::LineStrip | Self::LineLoop => Self::Lines,
            Self::LineStripAdjacency => Self::LinesAdjacency,
            Self::TriangleStripAdjacency => Self::TrianglesAdjacency,
            other => other,
        }
    }

    /// What is drawn of it where no geometry shader takes the adjacent vertices.
    pub fn without_adjacency(self) -> Self {
        match self.separate() {
            Self::LinesAdjacency => Self::Lines,
            Self::TrianglesAdjacency => Self::Triangles,
            other => other,
        }
    }

    /// The vertices of one primitive.
    pub fn corners(self) -> u32 {
        match self.separate() {
            Self::Points => 1,
            Self::Lines => 2,
            Self::LinesAdjacency => 4,
            Self::TrianglesAdjacency => 6,
            Self::Patches(count) => count,
            _ => 3,
        }
    }

    /// As a geometry shader calls its separate primitives.
    pub fn name(self) -> &'static str {
        match self.separate() {
            Self::Points => "points",
            Self::Lines => "lines",
            Self::LinesAdjacency => "lines_adjacency",
            Self::TrianglesAdjacency => "triangles_adjacency",
            Self::Patches(_) => "patches",
            _ => "triangles",
        }
    }

    /// None where WebGPU has no such thing.
    pub fn topology(self) -> Option<wgpu::PrimitiveTopology> {
        use wgpu::PrimitiveTopology as Topology;
        Some(match self {
            Self::Triangles => Topology::TriangleList,
            Self::TriangleStrip => Topology::TriangleStrip,
            Self::Lines => Topology::LineList,
            Self::LineStrip => Topology::LineStrip,
            Self::Points => Topology::PointList,
            _ => return None,
        })
    }

    /// How many primitives so many vertices make.
    pub fn count(self, vertices: u32) -> u32 {
        match self {
            Self::LineLoop if vertices > 1 => vertices,
            Self::TriangleStripAdjacency => vertices.saturating_sub(4) / 2,
            _ if self == self.separate() => vertices / self.corners(),
            _ => vertices.saturating_sub(self.corners() - 1),
        }
    }

    /// Adds the vertices of each primitive that `order` makes, in the order of section 10.1 of the
    /// OpenGL 4.6 specification.
    pub fn assemble(self, order: &[u32], out: &mut Vec<u32>) {
        let count = self.count(order.len() as u32) as usize;
        let corners = self.corners() as usize;
        if self == self.separate() {
            return out.extend_from_slice(&order[..count * corners]);
        }
        for index in 0..count {
            let is_odd = index % 2 == 1;
            match self {
                Self::TriangleStrip if is_odd => {
                    out.extend([order[index + 1], order[index], order[index + 2]]);
                }
                Self::TriangleFan => out.extend([order[0], order[index + 1], order[index + 2]]),
                Self::LineLoop => out.extend([order[index], order[(index + 1) % order.len()]]),
                Self::TriangleStripAdjacency => {
                    let first = index * 2;
                    let behind = if index == 0 { 1 } else { first - 2 };
                    let ahead = first + if index + 1 == count { 5 } else { 6 };
                    let places = if is_odd {
                        [first + 2, behind, first, first + 3, first + 4, ahead]
                    } else {
                        [first, behind, first + 2, ahead, first + 4, first + 3]
                    };
                    out.extend(places.map(|place| order[place]));
                }
                _ => out.extend_from_slice(&order[index..index + corners]),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Primitive;

    fn assembled(primitive: Primitive, vertices: u32) -> Vec<u32> {
        let mut out = Vec::new();
        primitive.assemble(&(1..=vertices).collect::<Vec<_>>(), &mut out);
        out
    }

    /// The specification counts vertices from 1; this is its table 10.1.
    #[test]
    fn strips_with_adjacency_follow_the_specification() {
        let strip = |vertices| assembled(Primitive::TriangleStripAdjacency, vertices);
        assert_eq!(strip(5), [0; 0]);
        assert_eq!(strip(7), [1, 2, 3, 6, 5, 4]);
        let three = [[1, 2, 3, 7, 5, 4], [5, 1, 3, 6, 7, 9], [5, 3, 7, 10, 9, 8]];
        assert_eq!(strip(10), three.concat());
    }

    #[test]
    fn what_is_too_short_for_a_primitive_is_dropped() {
        assert_eq!(assembled(Primitive::LineLoop, 1), [0; 0]);
        assert_eq!(assembled(Primitive::LineLoop, 2), [1, 2, 2, 1]);
        assert_eq!(assembled(Primitive::Patches(4), 7), [1, 2, 3, 4]);
        assert_eq!(assembled(Primitive::TriangleStrip, 4), [1, 2, 3, 3, 2, 4]);
    }
}
