//! Images and meshes: from files and declarations to data that is ready for a GPU.

mod adjacency;
mod allowance;
mod clip;
mod decode;
mod geometry;
mod gltf;
mod image;
mod inline;
mod label;
mod material;
mod mipmap;
mod model;
mod mtl;
mod normals;
mod numbering;
mod obj;
mod ply;
mod polygons;
mod shapes;
mod stl;
mod teapot;
mod texture;

pub use clip::{SOUND_EXTENSIONS, VIDEO_EXTENSIONS};
pub use decode::{EXTENSIONS as PICTURE_EXTENSIONS, decode_picture};
pub use geometry::{Attribute, Part};
pub use image::Image;
pub use label::label;
pub use material::{MeshMap, MeshMaterial};
pub use model::{LoadedMesh, Model, ModelCamera, Shading};
pub use shapes::SHAPES;
pub use texture::LoadedTexture;

use crate::diagnostic::{Report, Result, contain_panic};
use crate::files::Files;
use crate::limits::Limits;
use crate::scene::read::Named;
use crate::scene::{Mesh, Name, Primitive};
pub use allowance::Allowance;
use model::{Finish, Fit, Geometry};

pub const MODEL_EXTENSIONS: [&str; 5] = ["gltf", "glb", "obj", "ply", "stl"];

/// Making a larger mesh leaves tens of megabytes free.
const MANY_VERTICES: u64 = 500_000;

/// A scene's textures and meshes, as far as they have been read.
#[derive(Default)]
pub struct Assets {
    pub textures: Named<LoadedTexture>,
    pub meshes: Named<LoadedMesh>,
}

/// What reading an asset needs, and the warnings that it gives.
pub struct Loader<'a> {
    pub files: &'a Files,
    pub limits: &'a Limits,
    pub warnings: Report,
}

impl<'a> Loader<'a> {
    pub fn new(files: &'a Files, limits: &'a Limits) -> Self {
        Self {
            files,
            limits,
            warnings: Report::default(),
        }
    }

    pub fn mesh(&mut self, mesh: &Mesh) -> Result<LoadedMesh> {
        let primitive = Primitive::stated(mesh.primitive, mesh.patch_vertices.as_ref())?;
        let is_inline = !mesh.attributes.0.is_empty();
        let geometry = match (&mesh.file, &mesh.shape, is_inline) {
            (Some(file), None, false) => self
                .model_file(file, mesh.animation.as_ref())
                .map_err(|e| e.or_at(&file.place))?,
            (None, Some(shape), false) => {
                Geometry::Surfaces(vec![shapes::build(shape, &mesh.measures)?])
            }
            (None, None, true) => Geometry::Surfaces(vec![inline::read(mesh, primitive)?]),
            _ => {
                let report = mesh
                    .place
                    .error("a mesh has one of `file`, `shape` and `attributes`");
                return Err(report.hint("for example `shape = \"torus\"`"));
            }
        };
        if let (Some(animation), Geometry::Surfaces(_)) = (&mesh.animation, &geometry) {
            return Err(animation
                .place
                .error("`animation` goes with a glTF file")
                .hint("move other meshes with keyframes on their draw"));
        }
        let bounds = geometry.bounds();
        let length = mesh.fit.map(|length| length.0 as f32);
        let finish = Finish {
            fit: (mesh.center || length.is_some()).then(|| Fit::centring(bounds, length)),
            primitive: primitive.filter(|_| !is_inline),
            per_instance: inline::instance_attributes(mesh)?,
        };
        let loaded = LoadedMesh::new(geometry, bounds, finish)
            .map_err(|report| report.or_at(&mesh.place))?;
        let parts = loaded.first.parts.iter();
        if parts.map(|part| u64::from(part.vertices)).sum::<u64>() > MANY_VERTICES {
            crate::process::return_freed_memory();
        }
        Ok(loaded)
    }

    fn model_file(&mut self, file: &Name, animation: Option<&Name>) -> Result<Geometry> {
        let location = self.files.locate(file, &file.place);
        let (content, name) = (self.files.bytes(&location)?, self.files.name(&location));
        let read = contain_panic("reading a model", || {
            let mut surfaces = match location.extension().as_str() {
                "gltf" | "glb" => {
                    return Ok(Geometry::Rig(Box::new(gltf::read(
                        self, &location, animation,
                    )?)));
                }
                "obj" => obj::read(self, &location)?,
                "ply" => ply::read(self, &location)?,
                "stl" => stl::read(&content.bytes)?,
                _ => {
                    return Err(Report::error("it is not a model that can be read")
                        .hint("export it as glTF, GLB, OBJ, PLY or STL"));
                }
            };
            surfaces
                .iter_mut()
                .for_each(geometry::Surface::note_vertex_colors);
            Ok(Geometry::Surfaces(surfaces))
        });
        let geometry = read.map_err(|report| report.in_file(&name))?;
        self.warnings = std::mem::take(&mut self.warnings).or_at(&file.place);
        if geometry.is_empty() {
            let report = Report::error(format!("`{}` holds no geometry", file.value));
            return Err(report.hint("is the file cut off, or was the export empty?"));
        }
        Ok(geometry)
    }
}
