//! glTF and GLB: the default scene's meshes in their rest pose, with base colour.

use std::collections::HashMap;
use std::sync::Arc;

use base64::Engine;
use glam::{Mat3, Mat4, Vec3};
use gltf::mesh::Mode;

use super::geometry::{MeshMaterial, Surface};
use super::{Image, Loader};
use crate::diagnostic::{Place, Report, Result};
use crate::files::Location;
use crate::scene::{Data, Primitive};

/// Bounds what a file whose nodes share children, or form a ring, can unfold into.
const MOST_NODES: usize = 100_000;
const MOST_VERTICES: usize = 100_000_000;

struct Reader<'a, 'b> {
    loader: &'a mut Loader<'b>,
    location: &'a Location,
    buffers: Vec<Vec<u8>>,
    images: HashMap<usize, Option<Arc<Image>>>,
    vertices: usize,
}

fn invalid(reason: impl std::fmt::Display) -> Report {
    let reason = reason.to_string();
    Report::error(format!(
        "invalid glTF: {}",
        reason.trim_start_matches("invalid glTF: ")
    ))
    .hint("is the file whole? Export it again")
}

pub fn read(loader: &mut Loader, location: &Location) -> Result<Vec<Surface>> {
    let file = loader.files.bytes(location)?;
    let text = (!file.bytes.starts_with(b"glTF")).then(|| crate::files::decode(&file.bytes));
    let bytes = text.as_ref().map_or(&file.bytes[..], String::as_bytes);
    let gltf::Gltf { document, mut blob } =
        gltf::Gltf::from_slice_without_validation(bytes).map_err(invalid)?;
    let mut json = document.into_json();
    // Extensions of materials and lights only add what is not drawn anyway.
    let changes_geometry =
        |name: &&String| name.contains("compression") || name.contains("quantization");
    if let Some(extension) = json.extensions_required.iter().find(changes_geometry) {
        let report = Report::error(format!("the model needs {extension}, which cannot be read"));
        return Err(report.hint("export it without mesh compression"));
    }
    json.extensions_required.clear();
    let document = gltf::Document::from_json(json).map_err(invalid)?;

    let mut reader = Reader {
        loader,
        location,
        buffers: Vec::new(),
        images: HashMap::new(),
        vertices: 0,
    };
    for buffer in document.buffers() {
        let data = match buffer.source() {
            gltf::buffer::Source::Bin => blob
                .take()
                .ok_or_else(|| invalid("it has no binary chunk"))?,
            gltf::buffer::Source::Uri(uri) => reader.fetch(uri)?,
        };
        if data.len() < buffer.length() {
            return Err(invalid(format!("buffer {} is cut off", buffer.index())));
        }
        reader.buffers.push(data);
    }

    let mut surfaces = Vec::new();
    let Some(scene) = document.default_scene().or(document.scenes().next()) else {
        for primitive in document.meshes().flat_map(|mesh| mesh.primitives()) {
            surfaces.extend(reader.surface(&primitive, Mat4::IDENTITY)?);
        }
        return Ok(surfaces);
    };
    let mut pending: std::collections::VecDeque<_> =
        scene.nodes().map(|node| (node, Mat4::IDENTITY)).collect();
    for _ in 0..MOST_NODES {
        let Some((node, parent)) = pending.pop_front() else {
            return Ok(surfaces);
        };
        let world = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
        for primitive in node.mesh().iter().flat_map(gltf::Mesh::primitives) {
            surfaces.extend(reader.surface(&primitive, world)?);
        }
        pending.extend(
            node.children()
                .take(MOST_NODES - pending.len().min(MOST_NODES))
                .map(|child| (child, world)),
        );
    }
    Err(invalid(format!(
        "it has more than {MOST_NODES} nodes, or its nodes form a ring"
    )))
}

impl Reader<'_, '_> {
    fn fetch(&self, uri: &str) -> Result<Vec<u8>> {
        match uri
            .strip_prefix("data:")
            .and_then(|rest| rest.split_once(','))
        {
            Some((_, data)) => base64::engine::general_purpose::STANDARD
                .decode(data)
                .map_err(invalid),
            None => {
                let path = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
                Ok(self
                    .loader
                    .files
                    .bytes(&self.location.beside(&path))?
                    .bytes
                    .clone())
            }
        }
    }

    fn surface(&mut self, primitive: &gltf::Primitive, world: Mat4) -> Result<Option<Surface>> {
        let counts = primitive
            .attributes()
            .map(|(_, accessor)| accessor)
            .chain(primitive.indices());
        self.vertices = self
            .vertices
            .saturating_add(counts.map(|accessor| accessor.count()).max().unwrap_or(0));
        if self.vertices > MOST_VERTICES {
            return Err(Report::error(format!(
                "the model has more than {MOST_VERTICES} vertices"
            )));
        }
        let data = primitive.reader(|buffer| self.buffers.get(buffer.index()).map(Vec::as_slice));
        let Some(positions) = data.read_positions() else {
            return Ok(None);
        };
        let mode = match primitive.mode() {
            Mode::Points => Primitive::Points,
            Mode::Lines => Primitive::Lines,
            Mode::LineLoop => Primitive::LineLoop,
            Mode::LineStrip => Primitive::LineStrip,
            Mode::Triangles => Primitive::Triangles,
            Mode::TriangleStrip => Primitive::TriangleStrip,
            Mode::TriangleFan => Primitive::TriangleFan,
        };
        let mut surface = Surface::new(
            mode,
            data.read_indices().map(|all| all.into_u32().collect()),
        );
        surface.add(
            "position",
            3,
            positions
                .flat_map(|p| world.transform_point3(p.into()).to_array())
                .collect(),
        );
        let for_normals = Mat3::from_mat4(world).inverse().transpose();
        let turn = |normal: [f32; 3]| {
            (for_normals * Vec3::from(normal))
                .normalize_or(Vec3::Y)
                .to_array()
        };
        surface.add(
            "normal",
            3,
            data.read_normals()
                .into_iter()
                .flatten()
                .flat_map(turn)
                .collect(),
        );
        let base = primitive.material().pbr_metallic_roughness();
        let main_set = base
            .base_color_texture()
            .map_or(0, |texture| texture.tex_coord());
        for (name, set) in [("uv", main_set), ("uv1", u32::from(main_set == 0))] {
            let uvs = data
                .read_tex_coords(set)
                .into_iter()
                .flat_map(|all| all.into_f32());
            surface.add(name, 2, uvs.flat_map(|[u, v]| [u, 1.0 - v]).collect());
        }
        surface.add(
            "color",
            4,
            data.read_colors(0)
                .into_iter()
                .flat_map(|all| all.into_rgba_f32())
                .flatten()
                .collect(),
        );

        let vertices = surface.vertices();
        if surface
            .columns
            .iter()
            .any(|column| column.values.len() != vertices * column.components)
            || surface
                .indices
                .iter()
                .flatten()
                .any(|index| *index as usize >= vertices)
        {
            return Err(invalid("a primitive's attributes and indices do not agree"));
        }
        let mut triangles = surface.triangles();
        if !triangles.is_empty() {
            // A mirrored node turns its triangles inside out.
            if world.determinant() < 0.0 {
                triangles
                    .iter_mut()
                    .for_each(|triangle| triangle.swap(0, 1));
            }
            (surface.primitive, surface.indices) = (Primitive::Triangles, Some(triangles.concat()));
        }
        surface.complete();
        surface.material = self.material(&primitive.material());
        Ok((vertices > 0).then_some(surface))
    }

    fn material(&mut self, material: &gltf::Material) -> MeshMaterial {
        let mut read = MeshMaterial::default();
        if material.index().is_none() {
            return read;
        }
        let base = material.pbr_metallic_roughness();
        let [r, g, b, a] = base.base_color_factor().map(f64::from);
        read.values = vec![
            ("Kd", Data::AnyVector([r, g, b, a], 3)),
            ("Ka", Data::AnyVector([r, g, b, a], 3)),
            ("opacity", Data::Number(a)),
        ];
        let maps = [
            (
                "diffuse_map",
                base.base_color_texture().map(|map| map.texture()),
            ),
            (
                "normal_map",
                material.normal_texture().map(|map| map.texture()),
            ),
        ];
        for (name, texture) in maps {
            read.maps
                .extend(texture.and_then(|texture| Some((name, self.image(&texture.source())?))));
        }
        read
    }

    fn image(&mut self, image: &gltf::Image) -> Option<Arc<Image>> {
        if let Some(known) = self.images.get(&image.index()) {
            return known.clone();
        }
        let bytes = match image.source() {
            gltf::image::Source::Uri { uri, .. } => self.fetch(uri),
            gltf::image::Source::View { view, .. } => {
                let bytes = self.buffers[view.buffer().index()]
                    .get(view.offset()..)
                    .and_then(|rest| rest.get(..view.length()));
                bytes
                    .map(<[u8]>::to_vec)
                    .ok_or_else(|| invalid("an image lies outside its buffer"))
            }
        };
        let decoded = bytes
            .and_then(|bytes| Image::decode(&bytes, "", None, self.loader.limits))
            .map(Arc::new);
        for fault in decoded.as_ref().err().iter().flat_map(|report| &report.0) {
            self.loader.warnings.add(
                Place::Nowhere
                    .warning(&fault.message)
                    .hint("the model is drawn without this texture"),
            );
        }
        self.images
            .entry(image.index())
            .or_insert(decoded.ok())
            .clone()
    }
}
