//! Geometry while it is built ([`Surface`]) and when it is ready to draw ([`Part`]).

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use glam::{Vec2, Vec3};

use super::material::MeshMaterial;
use super::normals::split_at_creases;
use crate::diagnostic::{Report, Result};
use crate::hash::Blob;
use crate::scene::Primitive;

/// One attribute's numbers.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub components: usize,
    pub values: Vec<f32>,
    /// The same values exactly, where all were written as whole numbers.
    pub integers: Option<Vec<u32>>,
    /// Texture coordinates with v up, which WGSL receives with v down.
    pub is_upward_uv: bool,
}

/// A box along the axes. It is empty while `low` is above `high`.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vec3,
    pub high: Vec3,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points
            .into_iter()
            .filter(|point| point.is_finite())
            .map(|point| Self {
                low: point,
                high: point,
            })
            .sum()
    }

    pub fn sides(self) -> Vec3 {
        (self.high - self.low).max(Vec3::ZERO)
    }

    pub fn middle(self) -> Vec3 {
        self.low / 2.0 + self.high / 2.0
    }
}

impl std::iter::Sum for Bounds {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        let empty = Self {
            low: Vec3::MAX,
            high: Vec3::MIN,
        };
        all.fold(empty, |sum, other| Self {
            low: sum.low.min(other.low),
            high: sum.high.max(other.high),
        })
    }
}

/// A position of any number of components.
fn as_point(numbers: &[f32]) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|axis| numbers.get(axis).copied().unwrap_or(0.0)))
}

#[derive(Clone, Debug)]
pub struct Surface {
    pub primitive: Primitive,
    pub indices: Option<Vec<u32>>,
    pub columns: Vec<Column>,
    pub material: MeshMaterial,
}

impl Surface {
    pub fn new(primitive: Primitive, indices: Option<Vec<u32>>) -> Self {
        Self {
            primitive,
            indices,
            columns: Vec::new(),
            material: MeshMaterial::default(),
        }
    }

    /// Adds an attribute, unless it is empty. A `uv` has v up.
    pub fn add(&mut self, name: &str, components: usize, values: Vec<f32>) {
        if !values.is_empty() {
            let is_upward_uv = name.starts_with("uv");
            self.columns.push(Column {
                name: name.into(),
                components,
                values,
                integers: None,
                is_upward_uv,
            });
        }
    }

    pub fn vertices(&self) -> usize {
        self.columns
            .first()
            .map_or(0, |column| column.values.len() / column.components)
    }

    pub fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column.name == name)
    }

    pub fn bounds(&self) -> Bounds {
        let positions = self
            .columns
            .iter()
            .filter(|column| column.name == "position");
        Bounds::of(
            positions
                .flat_map(|column| column.values.chunks(column.components))
                .map(as_point),
        )
    }

    pub fn move_points(&mut self, moved: impl Fn(Vec3) -> Vec3) {
        let positions = self
            .columns
            .iter_mut()
            .filter(|column| column.name == "position");
        for point in positions.flat_map(|column| column.values.chunks_mut(column.components)) {
            let new = moved(as_point(point)).to_array();
            point.iter_mut().zip(new).for_each(|(old, new)| *old = new);
        }
    }

    /// The colours of a file's vertices tint its material.
    pub fn note_vertex_colors(&mut self) {
        if self.has("color") {
            self.material.set_number("vertex_colors", 1);
        }
    }

    fn column(&self, name: &str, components: usize) -> Option<&[f32]> {
        let found = self
            .columns
            .iter()
            .find(|c| c.name == name && c.components == components);
        found.map(|column| column.values.as_slice())
    }

    fn order(&self) -> Vec<u32> {
        self.indices
            .clone()
            .unwrap_or_else(|| (0..self.vertices() as u32).collect())
    }

    /// Every triangle, counter-clockwise as the primitive defines it.
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.corners().as_chunks().0.to_vec()
    }

    /// The same, one corner after another.
    fn corners(&self) -> Cow<'_, [u32]> {
        if let (Primitive::Triangles, Some(indices)) = (self.primitive, &self.indices) {
            return Cow::Borrowed(indices.as_chunks::<3>().0.as_flattened());
        }
        let mut corners = Vec::new();
        if self.primitive.separate() == Primitive::Triangles {
            self.primitive.assemble(&self.order(), &mut corners);
        }
        Cow::Owned(corners)
    }

    /// Makes a surface from a file or a shape into another primitive.
    pub fn join_as(&mut self, primitive: Primitive) -> Result<()> {
        if primitive == self.primitive {
            return Ok(());
        }
        let triangles = self.triangles();
        match primitive {
            Primitive::Points => self.indices = None,
            Primitive::Lines if !triangles.is_empty() => self.indices = Some(edges(self)),
            Primitive::Patches(3) if !triangles.is_empty() => {
                self.indices = Some(triangles.concat())
            }
            Primitive::TrianglesAdjacency if !triangles.is_empty() => {
                let positions = self.column("position", 3).unwrap_or_default();
                self.indices = Some(super::adjacency::with_neighbours(&triangles, positions, 3));
            }
            Primitive::Patches(count)
                if count == self.primitive.corners()
                    && self.primitive == self.primitive.separate() => {}
            _ if primitive.without_adjacency() != primitive.separate()
                || matches!(primitive, Primitive::Patches(_)) =>
            {
                let message = format!(
                    "the {} of a file or shape cannot become such {}",
                    self.primitive.name(),
                    primitive.name()
                );
                let hint = "triangles become `triangles_adjacency`, or `patches` of 3 vertices; write others out in `attributes`";
                return Err(Report::error(message).hint(hint));
            }
            _ => {}
        }
        self.primitive = primitive;
        Ok(())
    }

    fn positions(&self) -> Vec<Vec3> {
        self.column("position", 3)
            .unwrap_or_default()
            .chunks(3)
            .map(Vec3::from_slice)
            .collect()
    }

    /// A vertex on a crease becomes one for each side.
    fn add_normals(&mut self) {
        if self.primitive != Primitive::Triangles || self.indices.is_none() {
            self.indices = Some(self.corners().into_owned());
            self.primitive = Primitive::Triangles;
        }
        let mut corners = self.indices.take().unwrap_or_default();
        corners.truncate(corners.len() / 3 * 3);
        let positions = self.column("position", 3).unwrap_or_default();
        let (vertices, normals) =
            split_at_creases(positions.as_chunks().0, corners.as_chunks_mut().0);
        self.indices = Some(vertices);
        self.unindex();
        self.indices = Some(corners);
        self.add("normal", 3, normals);
    }

    /// If it has triangles and no normals, gives each its own.
    pub fn add_flat_normals(&mut self) {
        if self.primitive != Primitive::Triangles || self.has("normal") {
            return;
        }
        self.unindex();
        let normal =
            |[a, b, c]: &[Vec3; 3]| [(*b - *a).cross(*c - *a).normalize_or(Vec3::Y).to_array(); 3];
        let normals = self
            .positions()
            .as_chunks()
            .0
            .iter()
            .flat_map(normal)
            .flatten()
            .collect();
        self.add("normal", 3, normals);
    }

    /// Adds normals where there are none, and tangents where there are texture coordinates.
    pub fn complete(&mut self) {
        if self.corners().is_empty() {
            return;
        }
        if self.column("normal", 3).is_none() {
            self.add_normals();
        }
        if let (Some(normals), Some(tangents)) =
            (self.column("normal", 3), self.column("tangent", 4))
        {
            let across = |(normal, tangent): (&[f32], &[f32])| {
                (Vec3::from_slice(normal).cross(Vec3::from_slice(tangent)) * tangent[3]).to_array()
            };
            let bitangents = normals
                .chunks(3)
                .zip(tangents.chunks(4))
                .flat_map(across)
                .collect();
            return self.add("bitangent", 3, bitangents);
        }
        let (Some(normals), Some(uvs)) = (self.column("normal", 3), self.column("uv", 2)) else {
            return;
        };
        let positions = self.positions();
        let mut sums = vec![(Vec3::ZERO, Vec3::ZERO); positions.len()];
        for corners in self
            .corners()
            .as_chunks::<3>()
            .0
            .iter()
            .map(|triangle| triangle.map(|index| index as usize))
        {
            let [a, b, c] = corners.map(|index| positions[index]);
            let [s, t, u] = corners.map(|index| Vec2::from_slice(&uvs[index * 2..]));
            let (ab, ac, st, su) = (b - a, c - a, t - s, u - s);
            let sign = st.perp_dot(su).signum();
            for index in corners {
                sums[index].0 += (ab * su.y - ac * st.y) * sign;
                sums[index].1 += (ac * st.x - ab * su.x) * sign;
            }
        }
        let (mut tangents, mut bitangents) = (Vec::new(), Vec::new());
        for (normal, (along_u, along_v)) in normals.chunks(3).map(Vec3::from_slice).zip(sums) {
            let tangent = (along_u - normal * normal.dot(along_u)).normalize_or(Vec3::X);
            let handedness = if normal.cross(tangent).dot(along_v) < 0.0 {
                -1.0
            } else {
                1.0
            };
            tangents.extend(tangent.extend(handedness).to_array());
            bitangents.extend((normal.cross(tangent) * handedness).to_array());
        }
        self.add("tangent", 4, tangents);
        self.add("bitangent", 3, bitangents);
    }

    /// Gives each index a vertex of its own.
    pub fn unindex(&mut self) {
        let Some(indices) = self.indices.take() else {
            return;
        };
        fn gather<T: Copy>(values: &[T], indices: &[u32], step: usize) -> Vec<T> {
            let mut gathered = Vec::with_capacity(indices.len() * step);
            for index in indices {
                gathered.extend_from_slice(&values[*index as usize * step..][..step]);
            }
            gathered
        }
        for column in &mut self.columns {
            column.values = gather(&column.values, &indices, column.components);
            column.integers = column
                .integers
                .as_ref()
                .map(|all| gather(all, &indices, column.components));
        }
    }
}

#[derive(Debug)]
pub struct Attribute {
    pub name: String,
    pub components: u32,
    pub per_instance: bool,
    pub floats: Arc<Blob>,
    /// For shaders that take integers.
    pub integers: Option<Arc<Blob>>,
    /// The same texture coordinates with v down, for WGSL.
    pub downward: Option<Arc<Blob>>,
}

impl Attribute {
    fn new(column: &Column, per_instance: bool) -> Self {
        let flip = |uv: &[f32]| [uv[0], 1.0 - uv[1]];
        let downward = || Blob::of(&column.values.chunks(2).flat_map(flip).collect::<Vec<_>>());
        Self {
            name: column.name.clone(),
            components: column.components as u32,
            per_instance,
            floats: Blob::of(&column.values),
            integers: column.integers.as_deref().map(Blob::of),
            downward: column.is_upward_uv.then(downward),
        }
    }

    pub fn len(&self) -> u32 {
        self.floats.bytes.len() as u32 / (4 * self.components)
    }
}

/// Geometry that one draw call covers.
#[derive(Debug)]
pub struct Part {
    /// Never a fan or a loop.
    pub primitive: Primitive,
    pub vertices: u32,
    /// 32 bits each.
    pub indices: Option<Arc<Blob>>,
    pub attributes: Vec<Attribute>,
    pub material: MeshMaterial,
    /// Of its bounding box, if it is translucent and so has to be sorted.
    pub middle: Vec3,
    /// Points with indices are written out one by one. This has them as they were, for emulated stages.
    pub indexed_points: Option<Box<Part>>,
    /// By whether the last vertex is to give `flat` values: see [`Self::for_flat_values`].
    rotated: [OnceLock<Rotated>; 2],
}

/// A part's primitives as a list.
#[derive(Debug)]
pub struct Rotated {
    pub topology: wgpu::PrimitiveTopology,
    /// With the vertex that gives `flat` values first in each, and with it last.
    pub indices: [Arc<Blob>; 2],
}

impl Part {
    pub fn new(mut surface: Surface, per_instance: &[Column]) -> Self {
        let mut indexed_points = None;
        let primitive = match surface.primitive {
            Primitive::TriangleFan => {
                surface.indices = Some(surface.triangles().concat());
                Primitive::Triangles
            }
            Primitive::LineLoop => {
                let mut order = surface.order();
                order.extend(order.first().copied());
                surface.indices = Some(order);
                Primitive::LineStrip
            }
            // Each point becomes an instance of a quad, and instances have no indices.
            Primitive::Points if surface.indices.is_some() => {
                indexed_points = Some(Box::new(Self::unchanged(surface.clone(), per_instance)));
                surface.unindex();
                Primitive::Points
            }
            other => other,
        };
        Self {
            primitive,
            indexed_points,
            ..Self::unchanged(surface, per_instance)
        }
    }

    fn unchanged(surface: Surface, per_instance: &[Column]) -> Self {
        let vertices = surface.vertices() as u32;
        let middle = if surface.material.is_translucent {
            surface.bounds().middle()
        } else {
            Vec3::ZERO
        };
        // Each list is freed once it is copied, so that a large mesh is never held twice.
        let per_vertex = surface
            .columns
            .into_iter()
            .map(|column| Attribute::new(&column, false));
        Self {
            primitive: surface.primitive,
            indexed_points: None,
            middle,
            vertices,
            indices: surface.indices.map(|indices| Blob::of(indices.as_slice())),
            attributes: per_vertex
                .chain(
                    per_instance
                        .iter()
                        .map(|column| Attribute::new(column, true)),
                )
                .collect(),
            material: surface.material,
            rotated: Default::default(),
        }
    }

    /// No attributes: the shader makes `vertices` vertices from their index.
    pub fn bare(primitive: Primitive, vertices: u32) -> Self {
        let needs_indices = matches!(primitive, Primitive::TriangleFan | Primitive::LineLoop);
        let surface = Surface::new(primitive, needs_indices.then(|| (0..vertices).collect()));
        Self {
            vertices,
            ..Self::new(surface, &[])
        }
    }

    /// A `flat` value comes from a primitive's last vertex in GLSL, and from its first in WGSL.
    /// Back ends differ in the same way, whatever the language.
    pub fn for_flat_values(&self, from_last: bool) -> &Rotated {
        use wgpu::PrimitiveTopology as Topology;
        self.rotated[usize::from(from_last)].get_or_init(|| {
            let order: Vec<u32> = match &self.indices {
                Some(blob) => blob
                    .bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|word| u32::from_ne_bytes(*word))
                    .collect(),
                None => (0..self.vertices).collect(),
            };
            let (topology, corners) = if self.primitive.separate() == Primitive::Triangles {
                (Topology::TriangleList, 3)
            } else {
                (Topology::LineList, 2)
            };
            let (mut first, mut last) = (Vec::<u32>::new(), Vec::new());
            for (index, run) in order
                .windows(corners)
                .step_by(if self.primitive == self.primitive.separate() {
                    corners
                } else {
                    1
                })
                .enumerate()
            {
                let mut corners = run.to_vec();
                corners.rotate_right(from_last.into());
                // Every second triangle of a strip runs the other way round.
                if self.primitive == Primitive::TriangleStrip && index % 2 == 1 {
                    corners.swap(1, 2);
                }
                first.extend(&corners);
                corners.rotate_left(1);
                last.extend(corners);
            }
            Rotated {
                topology,
                indices: [Blob::of(&first), Blob::of(&last)],
            }
        })
    }
}

/// Each edge of the triangles, once.
fn edges(surface: &Surface) -> Vec<u32> {
    let all = surface
        .triangles()
        .into_iter()
        .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    let unique: std::collections::BTreeSet<[u32; 2]> =
        all.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    unique.into_iter().flatten().collect()
}
