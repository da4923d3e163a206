//! Images and meshes: from files and declarations to data that is ready for a GPU.

mod adjacency;
mod geometry;
mod gltf;
mod image;
mod inline;
mod ktx;
mod obj;
mod shapes;
mod teapot;

pub use geometry::{Attribute, MeshMaterial, Model, Part};
pub use image::{Image, decode_picture};
pub use shapes::SHAPES;

use crate::diagnostic::{Report, Result, contain_panic};
use crate::files::Files;
use crate::limits::Limits;
use crate::scene::{Mesh, Name, Primitive};

/// What reading an asset needs, and the warnings that it gives.
pub struct Loader<'a> {
    pub files: &'a Files,
    pub limits: &'a Limits,
    pub warnings: Report,
}

impl Loader<'_> {
    pub fn model(&mut self, mesh: &Mesh) -> Result<Model> {
        let primitive = Primitive::stated(mesh.primitive, mesh.patch_vertices.as_ref())?;
        let is_inline = !mesh.attributes.0.is_empty();
        let mut parts = match (&mesh.file, &mesh.shape, is_inline) {
            (Some(file), None, false) => self.model_file(file).map_err(|e| e.or_at(&file.place))?,
            (None, Some(shape), false) => vec![shapes::build(shape, &mesh.measures)?],
            (None, None, true) => vec![inline::read(mesh, primitive)?],
            _ => {
                let report = mesh
                    .place
                    .error("a mesh has one of `file`, `shape` and `attributes`");
                return Err(report.hint("for example `shape = \"torus\"`"));
            }
        };
        if mesh.center || mesh.fit.is_some() {
            geometry::center(&mut parts, mesh.fit.map(|length| length.0 as f32));
        }
        let per_instance = inline::instance_attributes(mesh)?;
        if let Some(primitive) = primitive.filter(|_| !is_inline) {
            for surface in &mut parts {
                surface
                    .join_as(primitive)
                    .map_err(|report| report.or_at(&mesh.place))?;
            }
        }
        Ok(Model::new(parts, per_instance))
    }

    fn model_file(&mut self, file: &Name) -> Result<Vec<geometry::Surface>> {
        let location = self.files.locate(file, &file.place);
        let mut parts = contain_panic("reading a model", || match location.extension().as_str() {
            "obj" => obj::read(self, &location),
            "gltf" | "glb" => gltf::read(self, &location),
            _ => Err(
                Report::error(format!("`{}` is not a model that can be read", file.value))
                    .hint("export it as OBJ, glTF or GLB"),
            ),
        })?;
        self.warnings = std::mem::take(&mut self.warnings).or_at(&file.place);
        for part in parts
            .iter_mut()
            .filter(|part| part.columns.iter().any(|column| column.name == "color"))
        {
            part.material
                .values
                .push(("vertex_colors", crate::scene::Data::Number(1.0)));
        }
        if parts.is_empty() {
            let report = Report::error(format!("`{}` holds no geometry", file.value));
            return Err(report.hint("is the file cut off, or was the export empty?"));
        }
        Ok(parts)
    }
}
