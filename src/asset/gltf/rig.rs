//! The nodes of a glTF scene, and the surfaces, cameras and lights that they carry.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use glam::{Mat4, Quat, Vec3};

use super::animation::{Animation, Local, rotation};
use super::data::Data;
use super::materials::Materials;
use super::primitives::{Placing, Shape};
use super::tree::Tree;
use super::{invalid, item, schema};
use crate::asset::geometry::{Bounds, Surface};
use crate::asset::model::{Fit, ModelCamera};
use crate::diagnostic::{Place, Report, Result};
use crate::scene::{Data as Value, Name, Projection};

/// As many as the `pbr` material takes.
const MOST_LIGHTS: usize = 16;

struct Skin {
    joints: Vec<usize>,
    inverse_binds: Vec<Mat4>,
}

/// One shape, where a node puts it.
struct Placed {
    shape: Arc<Shape>,
    node: usize,
    skin: Option<usize>,
    instance: Mat4,
    changes: bool,
}

struct Light {
    node: usize,
    is_directional: bool,
    color: Vec3,
    range: f32,
    /// The scale and offset that take the cosine from its axis to 0 to 1.
    cone: [f32; 2],
}

/// The nodes at one moment.
pub struct Pose {
    locals: Vec<Local>,
    worlds: Vec<Mat4>,
    /// For each skin, a matrix a joint.
    joints: Vec<Vec<Mat4>>,
}

#[derive(Default)]
pub struct Rig {
    rest: Vec<Local>,
    /// See [`Tree::originals`].
    originals: Vec<usize>,
    /// Each node with its parent, parents first.
    hierarchy: Vec<(usize, Option<usize>)>,
    skins: Vec<Skin>,
    animation: Animation,
    placed: Vec<Placed>,
    cameras: Vec<(usize, ModelCamera)>,
    lights: Vec<Light>,
}

impl Rig {
    pub(super) fn read(
        data: &Data,
        animation: Option<&Name>,
        warnings: &mut Report,
    ) -> Result<Self> {
        let document = data.document;
        let Tree {
            nodes,
            originals,
            hierarchy,
            shown,
        } = Tree::read(document)?;
        let mut rig = Self {
            originals,
            rest: nodes
                .iter()
                .map(|node| local(node, &document.meshes))
                .collect(),
            skins: document
                .skins
                .iter()
                .map(|skin| Skin::read(data, skin))
                .collect::<Result<_>>()?,
            animation: Animation::read(data, animation)?,
            hierarchy,
            ..Self::default()
        };

        let (mut materials, mut meshes) = (Materials::new(data), HashMap::new());
        for index in shown {
            let node = &nodes[index];
            if let Some(mesh) = node.mesh {
                if let Entry::Vacant(entry) = meshes.entry(mesh) {
                    entry.insert(shapes(
                        data,
                        item(&document.meshes, mesh, "mesh")?,
                        &mut materials,
                    )?);
                }
                rig.place(data, index, node, &meshes[&mesh])?;
            }
            if let Some(camera) = node.camera {
                rig.add_camera(index, node, item(&document.cameras, camera, "camera")?)?;
            }
            if let Some(used) = &node.extensions.light {
                rig.lights.push(Light::new(
                    index,
                    item(&document.extensions.punctual.lights, used.light, "light")?,
                ));
            }
        }
        warnings.add(materials.warnings);
        if rig.lights.len() > MOST_LIGHTS {
            let warning =
                Place::Nowhere.warning(format!("the model has {} lights", rig.lights.len()));
            warnings.add(warning.hint(format!("only the first {MOST_LIGHTS} shine")));
            rig.lights.truncate(MOST_LIGHTS);
        }
        rig.mark_changes();
        Ok(rig)
    }

    fn place(
        &mut self,
        data: &Data,
        index: usize,
        node: &schema::Node,
        shapes: &[Arc<Shape>],
    ) -> Result<()> {
        if let Some(skin) = node.skin {
            item(&self.skins, skin, "skin")?;
        }
        for instance in instances(data, node)? {
            for shape in shapes {
                data.spend(shape.bytes(), 1)?;
                let skin = node.skin.filter(|_| shape.has_skin());
                self.placed.push(Placed {
                    shape: shape.clone(),
                    node: index,
                    skin,
                    instance,
                    changes: false,
                });
            }
        }
        Ok(())
    }

    fn add_camera(
        &mut self,
        index: usize,
        node: &schema::Node,
        camera: &schema::Camera,
    ) -> Result<()> {
        /// Stands in for a far plane at infinity.
        const DEEPEST: f32 = 1e7;
        let (projection, extent, lens) = match (&camera.perspective, &camera.orthographic) {
            (Some(lens), _) => (Projection::Perspective, lens.yfov, lens),
            (None, Some(lens)) => (Projection::Orthographic, 2.0 * lens.ymag, lens),
            (None, None) => return Err(invalid("a camera has no projection")),
        };
        let is_free = |name: &&String| {
            !name.is_empty() && self.cameras.iter().all(|(_, other)| other.name != **name)
        };
        let name = camera
            .name
            .iter()
            .chain(&node.name)
            .find(is_free)
            .cloned()
            .unwrap_or(self.cameras.len().to_string());
        let (near, far) = (lens.znear, lens.zfar.unwrap_or(lens.znear * DEEPEST));
        self.cameras.push((
            index,
            ModelCamera {
                name,
                to_mesh: Mat4::IDENTITY,
                projection,
                extent,
                near,
                far,
            },
        ));
        Ok(())
    }

    fn mark_changes(&mut self) {
        let mut moves = vec![false; self.rest.len()];
        self.animation.nodes().for_each(|node| moves[node] = true);
        for (node, parent) in &self.hierarchy {
            moves[*node] |=
                moves[self.originals[*node]] || parent.is_some_and(|parent| moves[parent]);
        }
        // The lights are among the values of every surface.
        let lights_move = self.lights.iter().any(|light| moves[light.node]);
        for placed in &mut self.placed {
            let joints_move = placed
                .skin
                .is_some_and(|skin| self.skins[skin].joints.iter().any(|joint| moves[*joint]));
            placed.changes = lights_move || joints_move || moves[placed.node];
        }
    }

    pub fn duration(&self) -> f64 {
        self.animation.duration
    }

    pub fn moves(&self) -> bool {
        self.duration() > 0.0
    }

    /// Roughly how much its lights give the middle of its box, in lux.
    pub fn illuminance(&self, bounds: Bounds) -> f32 {
        let (pose, nearest) = (self.pose(0.0), bounds.sides().length() / 8.0);
        let of_light = |light: &Light| {
            let position = pose.worlds[light.node].w_axis.truncate();
            let distance = if light.is_directional {
                1.0
            } else {
                position.distance(bounds.middle()).max(nearest)
            };
            light.color.max_element() / (distance * distance).max(f32::MIN_POSITIVE)
        };
        self.lights
            .iter()
            .map(of_light)
            .sum::<f32>()
            .clamp(0.0, f32::MAX)
    }

    pub fn surface_count(&self) -> usize {
        self.placed.len()
    }

    /// Whether that surface is another at another time.
    pub fn changes(&self, index: usize) -> bool {
        self.placed[index].changes
    }

    pub fn pose(&self, time: f64) -> Pose {
        let mut locals = self.rest.clone();
        self.animation.apply(time, &mut locals);
        let mut worlds = vec![Mat4::IDENTITY; locals.len()];
        for (node, parent) in &self.hierarchy {
            worlds[*node] = parent.map_or(Mat4::IDENTITY, |parent| worlds[parent])
                * locals[self.originals[*node]].to_parent();
        }
        let of_skin = |skin: &Skin| {
            skin.joints
                .iter()
                .zip(&skin.inverse_binds)
                .map(|(joint, inverse)| worlds[*joint] * *inverse)
                .collect()
        };
        Pose {
            joints: self.skins.iter().map(of_skin).collect(),
            locals,
            worlds,
        }
    }

    fn bent(&self, index: usize, pose: &Pose) -> Surface {
        let Placed {
            shape,
            node,
            skin,
            instance,
            ..
        } = &self.placed[index];
        // The joints alone place a skinned mesh.
        let placing = skin.map_or(Placing::Rigid(pose.worlds[*node] * *instance), |skin| {
            Placing::Skinned(&pose.joints[skin])
        });
        shape.posed(&pose.locals[self.originals[*node]].weights, &placing)
    }

    pub fn bounds(&self, pose: &Pose) -> Bounds {
        (0..self.placed.len())
            .map(|index| self.bent(index, pose).bounds())
            .sum()
    }

    pub fn surface(&self, index: usize, pose: &Pose) -> Surface {
        let mut surface = self.bent(index, pose);
        surface.add_flat_normals();
        surface.complete();
        surface
    }

    pub fn cameras(&self, pose: &Pose, fit: Fit) -> Vec<ModelCamera> {
        let mut all = Vec::new();
        for (node, camera) in &self.cameras {
            let (_, turn, position) = pose.worlds[*node].to_scale_rotation_translation();
            let is_length = camera.projection == Projection::Orthographic;
            all.push(ModelCamera {
                to_mesh: Mat4::from_rotation_translation(turn.normalize(), fit.point(position)),
                extent: camera.extent * if is_length { fit.scale } else { 1.0 },
                near: camera.near * fit.scale,
                far: camera.far * fit.scale,
                ..camera.clone()
            });
        }
        all
    }

    /// The values of the uniforms that take the lights.
    pub fn lights(&self, pose: &Pose, fit: Fit) -> Vec<(&'static str, Value)> {
        if self.lights.is_empty() {
            return Vec::new();
        }
        let all = self
            .lights
            .iter()
            .map(|light| light.value(pose.worlds[light.node], fit))
            .collect();
        vec![
            ("model_lights", Value::Superset(Arc::new(Value::List(all)))),
            ("model_light_count", Value::Number(self.lights.len() as f64)),
        ]
    }
}

impl Light {
    fn new(node: usize, light: &schema::Light) -> Self {
        let [inner, outer] =
            [light.spot.inner_cone_angle, light.spot.outer_cone_angle].map(f32::cos);
        let steepness = 1.0 / (inner - outer).max(0.001);
        Self {
            node,
            is_directional: light.r#type == "directional",
            color: Vec3::from(light.color) * light.intensity,
            range: light.range,
            cone: if light.r#type == "spot" {
                [steepness, -outer * steepness]
            } else {
                [0.0, 1.0]
            },
        }
    }

    fn value(&self, world: Mat4, fit: Fit) -> Value {
        let direction = world
            .transform_vector3(Vec3::NEG_Z)
            .normalize_or(Vec3::NEG_Z);
        // A model that is scaled stays as bright as it was.
        let (position, color) = if self.is_directional {
            (-direction.extend(0.0), self.color)
        } else {
            (
                fit.point(world.w_axis.truncate()).extend(1.0),
                self.color * fit.scale * fit.scale,
            )
        };
        let numbers =
            |values: &[f32]| Value::Numbers(values.iter().copied().map(f64::from).collect());
        let members = [
            ("position", numbers(&position.to_array())),
            ("direction", numbers(&direction.to_array())),
            ("color", numbers(&color.to_array())),
            ("range", Value::Number((self.range * fit.scale).into())),
            ("cone", numbers(&self.cone)),
        ];
        Value::Struct(members.map(|(name, value)| (name.into(), value)).into())
    }
}

impl Skin {
    fn read(data: &Data, skin: &schema::Skin) -> Result<Self> {
        for joint in &skin.joints {
            item(&data.document.nodes, *joint, "node")?;
        }
        let mut inverse_binds = Vec::new();
        if let Some(accessor) = skin.inverse_bind_matrices {
            inverse_binds.extend(
                data.floats(accessor)?
                    .values
                    .as_chunks()
                    .0
                    .iter()
                    .map(Mat4::from_cols_array),
            );
        }
        inverse_binds.resize(skin.joints.len(), Mat4::IDENTITY);
        Ok(Self {
            joints: skin.joints.clone(),
            inverse_binds,
        })
    }
}

fn local(node: &schema::Node, meshes: &[schema::Mesh]) -> Local {
    let matrix = node.matrix.as_ref().map(Mat4::from_cols_array);
    let stated = (
        node.scale.into(),
        rotation(&node.rotation),
        node.translation.into(),
    );
    let (scale, rotation, translation) =
        matrix.map_or(stated, |matrix| matrix.to_scale_rotation_translation());
    let of_mesh = node
        .mesh
        .and_then(|mesh| meshes.get(mesh))
        .map(|mesh| &mesh.weights);
    Local {
        translation,
        rotation,
        scale,
        matrix,
        weights: node
            .weights
            .as_ref()
            .or(of_mesh)
            .cloned()
            .unwrap_or_default(),
    }
}

fn shapes(data: &Data, mesh: &schema::Mesh, materials: &mut Materials) -> Result<Vec<Arc<Shape>>> {
    let mut shapes = Vec::new();
    for primitive in &mesh.primitives {
        shapes.extend(Shape::read(data, primitive, materials)?.map(Arc::new));
    }
    Ok(shapes)
}

/// Where the node's mesh stands in the node's space: once, unless it is instanced.
fn instances(data: &Data, node: &schema::Node) -> Result<Vec<Mat4>> {
    let Some(instancing) = &node.extensions.instancing else {
        return Ok(vec![Mat4::IDENTITY]);
    };
    let read = |name: &str| {
        instancing
            .attributes
            .get(name)
            .map(|accessor| data.floats(*accessor))
            .transpose()
            .map(Option::unwrap_or_default)
    };
    let (translations, rotations, scales) =
        (read("TRANSLATION")?, read("ROTATION")?, read("SCALE")?);
    let count = translations
        .len()
        .max(rotations.len())
        .max(scales.len())
        .max(1);
    data.spend(count, size_of::<Mat4>())?;
    let matrix = |index: usize| {
        let vector = |all: &[f32]| all.as_chunks().0.get(index).copied().map(Vec3::from_array);
        let turn = rotations
            .values
            .as_chunks::<4>()
            .0
            .get(index)
            .map_or(Quat::IDENTITY, |numbers| rotation(numbers));
        Mat4::from_scale_rotation_translation(
            vector(&scales.values).unwrap_or(Vec3::ONE),
            turn,
            vector(&translations.values).unwrap_or(Vec3::ZERO),
        )
    };
    Ok((0..count).map(matrix).collect())
}
