//! One primitive of a glTF mesh: as it is stored, and bent by its morph targets and its skin.

use glam::{Mat3, Mat4, Vec3};
use indexmap::IndexMap;

use super::data::{Component, Data, Numbers, components_of};
use super::materials::{Appearance, Materials};
use super::{compression, invalid, item, schema};
use crate::asset::geometry::Surface;
use crate::diagnostic::Result;
use crate::scene::Primitive;

const MODES: [Primitive; 7] = [
    Primitive::Points,
    Primitive::Lines,
    Primitive::LineLoop,
    Primitive::LineStrip,
    Primitive::Triangles,
    Primitive::TriangleStrip,
    Primitive::TriangleFan,
];

/// Where the vertices of a primitive go.
pub enum Placing<'a> {
    Rigid(Mat4),
    /// A matrix for each joint.
    Skinned(&'a [Mat4]),
}

/// Four joints a vertex, and their weights.
struct Influence {
    joints: Vec<f32>,
    weights: Vec<f32>,
}

pub struct Shape {
    /// Its texture coordinates have v up.
    rest: Surface,
    /// For each morph target, what it adds to columns of `rest`.
    targets: Vec<Vec<(usize, Numbers)>>,
    influences: Vec<Influence>,
}

impl Shape {
    /// None if it has no vertices.
    pub fn read(
        data: &Data,
        source: &schema::Primitive,
        materials: &mut Materials,
    ) -> Result<Option<Self>> {
        let Stored {
            mut attributes,
            indices,
        } = Stored::read(data, source)?;
        let Some(vertices) = attributes
            .get("POSITION")
            .map(Numbers::len)
            .filter(|count| *count > 0)
        else {
            return Ok(None);
        };
        let disagree = || invalid("a primitive's attributes and indices do not agree");
        if attributes.values().any(|numbers| numbers.len() != vertices)
            || indices
                .iter()
                .flatten()
                .any(|index| *index as usize >= vertices)
        {
            return Err(disagree());
        }
        let Appearance {
            material,
            sets,
            needs_own_tangents,
        } = materials.read(source.material)?;
        let mut rest = Surface::new(*item(&MODES, source.mode as usize, "mode")?, indices);
        rest.material = material;

        let [first_set, second_set] = sets.map(|set| format!("TEXCOORD_{set}"));
        let columns = [
            ("POSITION", "position", 3),
            ("NORMAL", "normal", 3),
            (&first_set, "uv", 2),
            (&second_set, "uv1", 2),
            ("COLOR_0", "color", 4),
            ("TANGENT", "tangent", 4),
        ];
        let mut targets = vec![Vec::new(); source.targets.len()];
        for (stored, name, components) in columns {
            // Tangents count only with normals.
            let Some(numbers) = attributes
                .shift_remove(stored)
                .filter(|_| name != "tangent" || rest.has("normal"))
            else {
                continue;
            };
            let mut values = resized(numbers, components, 1.0);
            let is_uv = name.starts_with("uv");
            if is_uv {
                values
                    .iter_mut()
                    .skip(1)
                    .step_by(2)
                    .for_each(|v| *v = 1.0 - *v);
            }
            for (target, accessors) in targets.iter_mut().zip(&source.targets) {
                let Some(accessor) = accessors.get(stored) else {
                    continue;
                };
                let mut values = resized(data.floats(*accessor)?, components, 0.0);
                if values.len() != vertices * components {
                    return Err(disagree());
                }
                if is_uv {
                    values.iter_mut().skip(1).step_by(2).for_each(|v| *v = -*v);
                }
                target.push((rest.columns.len(), Numbers { components, values }));
            }
            rest.add(name, components, values);
        }
        if needs_own_tangents && !rest.has("tangent") {
            rest.material.set_number("ignores_tangents", 1);
        }
        if rest.primitive.separate() == Primitive::Triangles {
            (rest.indices, rest.primitive) =
                (Some(rest.triangles().concat()), Primitive::Triangles);
        } else if !rest.has("normal") {
            rest.material.set_number("unlit", 1);
        }
        rest.note_vertex_colors();

        let mut influences = Vec::new();
        for set in 0.. {
            let [Some(joints), Some(weights)] =
                ["JOINTS", "WEIGHTS"].map(|name| attributes.shift_remove(&format!("{name}_{set}")))
            else {
                break;
            };
            influences.push(Influence {
                joints: resized(joints, 4, 0.0),
                weights: resized(weights, 4, 0.0),
            });
        }
        Ok(Some(Self {
            rest,
            targets,
            influences,
        }))
    }

    /// About as many as each posed copy takes.
    pub fn bytes(&self) -> usize {
        const OF_A_PART: usize = 4096;
        let corners = self.rest.indices.as_ref().map_or(0, Vec::len);
        let vertices = if self.rest.has("normal") {
            self.rest.vertices()
        } else {
            self.rest.vertices().max(corners)
        };
        OF_A_PART + 4 * (corners + 16 * vertices)
    }

    pub fn has_skin(&self) -> bool {
        !self.influences.is_empty()
    }

    /// With no normals or tangents but the file's.
    pub fn posed(&self, weights: &[f32], placing: &Placing) -> Surface {
        let mut surface = self.rest.clone();
        for (target, weight) in self
            .targets
            .iter()
            .zip(weights)
            .filter(|(_, weight)| **weight != 0.0)
        {
            for (column, offsets) in target {
                for (value, offset) in surface.columns[*column]
                    .values
                    .iter_mut()
                    .zip(&offsets.values)
                {
                    *value += weight * offset;
                }
            }
        }
        let matrices: Vec<Mat4> = match placing {
            Placing::Rigid(matrix) => vec![*matrix],
            Placing::Skinned(joints) => (0..surface.vertices())
                .map(|vertex| self.blend(vertex, joints))
                .collect(),
        };
        transform(&mut surface, &matrices);
        // A mirrored node turns its triangles inside out.
        if let (Placing::Rigid(matrix), Primitive::Triangles, Some(indices)) =
            (placing, surface.primitive, &mut surface.indices)
            && matrix.determinant() < 0.0
        {
            indices
                .chunks_mut(3)
                .for_each(|triangle| triangle.swap(0, 1));
        }
        surface
    }

    fn blend(&self, vertex: usize, joints: &[Mat4]) -> Mat4 {
        let (mut sum, mut total) = (Mat4::ZERO, 0.0);
        for influence in &self.influences {
            for at in vertex * 4..vertex * 4 + 4 {
                let weight = influence.weights[at];
                if let Some(joint) = joints
                    .get(influence.joints[at] as usize)
                    .filter(|_| weight != 0.0)
                {
                    sum += *joint * weight;
                    total += weight;
                }
            }
        }
        if total > 0.0 {
            sum / total
        } else {
            joints.first().copied().unwrap_or_default()
        }
    }
}

/// `matrices` has one for all the vertices, or one for each.
fn transform(surface: &mut Surface, matrices: &[Mat4]) {
    let axes: Vec<Mat3> = matrices.iter().copied().map(Mat3::from_mat4).collect();
    for column in &mut surface.columns {
        let items = column.values.chunks_mut(column.components);
        match column.name.as_str() {
            "position" => {
                for (point, matrix) in items.zip(matrices.iter().cycle()) {
                    matrix
                        .transform_point3(Vec3::from_slice(point))
                        .write_to_slice(point);
                }
            }
            "normal" => {
                let for_normals: Vec<Mat3> = axes.iter().map(inverse_transpose_direction).collect();
                for (normal, matrix) in items.zip(for_normals.iter().cycle()) {
                    (*matrix * Vec3::from_slice(normal))
                        .normalize_or(Vec3::Y)
                        .write_to_slice(normal);
                }
            }
            "tangent" => {
                for (tangent, matrix) in items.zip(axes.iter().cycle()) {
                    (*matrix * Vec3::from_slice(tangent))
                        .normalize_or(Vec3::X)
                        .write_to_slice(tangent);
                    tangent[3] *= matrix.determinant().signum();
                }
            }
            _ => {}
        }
    }
}

/// A multiple of the inverse transpose, which a matrix that flattens has too.
fn inverse_transpose_direction(axes: &Mat3) -> Mat3 {
    let longest = axes
        .abs()
        .to_cols_array()
        .into_iter()
        .fold(f32::MIN_POSITIVE, f32::max);
    let [x, y, z] = [axes.x_axis, axes.y_axis, axes.z_axis].map(|axis| axis / longest);
    Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * x.dot(y.cross(z)).signum()
}

/// Each item with so many components, of which those that it lacked are `filler`.
fn resized(numbers: Numbers, components: usize, filler: f32) -> Vec<f32> {
    if numbers.components == components {
        return numbers.values;
    }
    let items = numbers.values.chunks(numbers.components);
    items
        .flat_map(|item| {
            item.iter()
                .copied()
                .chain(std::iter::repeat(filler))
                .take(components)
        })
        .collect()
}

struct Stored {
    attributes: IndexMap<String, Numbers>,
    indices: Option<Vec<u32>>,
}

impl Stored {
    fn read(data: &Data, source: &schema::Primitive) -> Result<Self> {
        let mut stored = Self {
            attributes: IndexMap::new(),
            indices: None,
        };
        if let Some(draco) = &source.extensions.draco {
            stored.unpack(data, source, draco)?;
        }
        for (name, accessor) in &source.attributes {
            if !stored.attributes.contains_key(name) && !name.starts_with('_') {
                stored
                    .attributes
                    .insert(name.clone(), data.floats(*accessor)?);
            }
        }
        if let (None, Some(accessor)) = (&stored.indices, source.indices) {
            stored.indices = Some(data.integers(accessor)?);
        }
        Ok(stored)
    }

    fn unpack(
        &mut self,
        data: &Data,
        source: &schema::Primitive,
        draco: &schema::Draco,
    ) -> Result<()> {
        let mesh = compression::unpack_draco(&data.view(draco.buffer_view)?, data.bytes_left())?;
        data.spend(mesh.num_faces(), 12)?;
        self.indices = Some(
            mesh.faces()
                .as_flattened()
                .iter()
                .map(|corner| corner.0)
                .collect(),
        );
        for (name, id) in &draco.attributes {
            let (Some(index), Some(attribute)) = (
                source.attributes.get(name),
                mesh.attribute_by_unique_id(*id),
            ) else {
                return Err(invalid("its Draco data lacks an attribute"));
            };
            let accessor = item(&data.document.accessors, *index, "accessor")?;
            let (component, components) = (
                Component::of(accessor.component_type)?,
                components_of(accessor)?,
            );
            data.spend(mesh.num_points(), 4 * components)?;
            let mut values = attribute.read_f32s(mesh.num_points(), components);
            if accessor.normalized && attribute.data_type() != draco_core::DataType::Float32 {
                values
                    .iter_mut()
                    .for_each(|value| *value = component.normalize(*value));
            }
            self.attributes
                .insert(name.clone(), Numbers { components, values });
        }
        Ok(())
    }
}
