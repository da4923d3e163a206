//! glTF's materials, as values and maps under the names that the `pbr` material takes.

use std::collections::HashMap;
use std::sync::Arc;

use wgpu::AddressMode;

use super::data::Data;
use super::schema::{Material, Sampler, TextureUse};
use super::{invalid, item};
use crate::asset::Image;
use crate::asset::material::{MeshMap, MeshMaterial};
use crate::diagnostic::{Place, Report, Result};
use crate::scene::{Data as Value, Filter};

/// A material, with the sets of texture coordinates that become `uv` and `uv1`.
pub struct Appearance {
    pub material: MeshMaterial,
    pub sets: [u32; 2],
    /// Tangents that are computed along `uv` would not fit the normal map.
    pub needs_own_tangents: bool,
}

pub struct Materials<'a> {
    data: &'a Data<'a>,
    /// By index, and by whether it is decoded from sRGB. None if it cannot be read.
    images: HashMap<(usize, bool), Option<Arc<Image>>>,
    pub warnings: Report,
}

impl<'a> Materials<'a> {
    pub fn new(data: &'a Data<'a>) -> Self {
        Self {
            data,
            images: HashMap::new(),
            warnings: Report::default(),
        }
    }

    pub fn read(&mut self, index: Option<usize>) -> Result<Appearance> {
        let default = Material::default();
        let source = index.map_or(Ok(&default), |index| {
            item(&self.data.document.materials, index, "material")
        })?;
        let mut material = factors(source, index.is_some());
        let base = &source.pbr_metallic_roughness;
        let uses = [
            ("color_map", "color_map_uv", &base.base_color_texture, true),
            (
                "emissive_map",
                "emissive_map_uv",
                &source.emissive_texture,
                true,
            ),
            ("normal_map", "normal_map_uv", &source.normal_texture, false),
            (
                "metallic_roughness_map",
                "metallic_roughness_map_uv",
                &base.metallic_roughness_texture,
                false,
            ),
            (
                "occlusion_map",
                "occlusion_map_uv",
                &source.occlusion_texture,
                false,
            ),
        ];
        let main = base.base_color_texture.as_ref().map_or(0, TextureUse::set);
        let other = uses
            .iter()
            .filter_map(|(_, _, texture, _)| texture.as_ref())
            .map(TextureUse::set)
            .find(|set| *set != main);
        let sets = [main, other.unwrap_or((main == 0).into())];
        for (role, mapping, texture, is_srgb) in uses {
            let Some(texture) = texture else { continue };
            if !sets.contains(&texture.set()) {
                self.warn(&format!(
                    "a material uses a third set of texture coordinates, for its `{role}`"
                ));
            } else if let Some(map) = self.map(role, texture, is_srgb)? {
                material.maps.push(map);
                material.set(mapping, transform_rows(texture, texture.set() != main));
                match role {
                    "normal_map" => material.set_number("normal_scale", texture.scale),
                    "occlusion_map" => material.set_number("occlusion_strength", texture.strength),
                    // As the file stores it, for shaders that do not work in linear light.
                    "color_map" => material
                        .maps
                        .extend(self.map("diffuse_map", texture, false)?),
                    _ => {}
                }
            }
        }
        let needs_own_tangents = source.normal_texture.as_ref().is_some_and(|map| {
            let transform = &map.extensions.transform;
            map.set() != main
                || transform.rotation != 0.0
                || transform.scale.iter().any(|scale| *scale < 0.0)
        });
        Ok(Appearance {
            material,
            sets,
            needs_own_tangents,
        })
    }

    fn warn(&mut self, message: &str) {
        self.warnings.add(
            Place::Nowhere
                .warning(message)
                .hint("the model is drawn without this texture"),
        );
    }

    fn map(
        &mut self,
        role: &'static str,
        used: &TextureUse,
        is_srgb: bool,
    ) -> Result<Option<MeshMap>> {
        let document = self.data.document;
        let texture = item(&document.textures, used.index, "texture")?;
        let sources = [
            texture.extensions.basis.source,
            texture.extensions.webp.source,
            texture.source,
        ];
        if sources == [None; 3] {
            self.warn(&format!(
                "texture {} has no picture that can be read",
                used.index
            ));
        }
        let Some(image) = sources
            .into_iter()
            .flatten()
            .find_map(|index| self.image(index, is_srgb))
        else {
            return Ok(None);
        };
        let mut map = MeshMap::new(role, image);
        if let Some(index) = texture.sampler {
            let sampler = item(&document.samplers, index, "sampler")?;
            (map.filter, map.wrap) = (filter(sampler), [sampler.wrap_s, sampler.wrap_t].map(wrap));
            map.shrinks_linearly = !matches!(sampler.min_filter, Some(9728 | 9984 | 9986));
        }
        Ok(Some(map))
    }

    fn image(&mut self, index: usize, is_srgb: bool) -> Option<Arc<Image>> {
        if let Some(known) = self.images.get(&(index, is_srgb)) {
            return known.clone();
        }
        let image = if is_srgb {
            self.image(index, false)
                .map(|stored| Arc::new(stored.decoded_from_srgb()))
        } else {
            self.decode(index)
                .map_err(|report| self.warn(report.reason()))
                .ok()
                .map(Arc::new)
        };
        self.images.insert((index, is_srgb), image.clone());
        image
    }

    fn decode(&self, index: usize) -> Result<Image> {
        let source = item(&self.data.document.images, index, "image")?;
        let bytes = match (&source.uri, source.buffer_view) {
            (Some(uri), _) => self.data.fetch(uri)?,
            (None, Some(view)) => self.data.view(view)?,
            (None, None) => return Err(invalid(format!("image {index} has no data"))),
        };
        let name = source
            .uri
            .clone()
            .filter(|uri| !uri.starts_with("data:"))
            .unwrap_or(format!("image {index}"));
        let image = Image::decode(&bytes, "", Some(false), self.data.limits)
            .map_err(|report| report.in_file(&name))?;
        if image.layers != 1 || image.format.is_integer() {
            return Err(Report::error(format!("`{name}` is not a flat picture")));
        }
        Ok(image)
    }
}

fn factors(source: &Material, is_declared: bool) -> MeshMaterial {
    let base = &source.pbr_metallic_roughness;
    let mut material = MeshMaterial {
        is_translucent: source.alpha_mode == "BLEND",
        culls_back_faces: !source.double_sided,
        ..MeshMaterial::default()
    };
    let color = base.base_color_factor.map(f64::from);
    if is_declared {
        material.set("Kd", Value::AnyVector(color, 3));
        material.set("Ka", Value::AnyVector(color, 3));
    }
    material.set("base_color", Value::AnyVector(color, 4));
    material.set_number("opacity", color[3]);
    material.set_number("metallic", base.metallic_factor);
    material.set_number("roughness", base.roughness_factor);
    material.set_color(
        "emissive",
        source
            .emissive_factor
            .map(|channel| channel * source.extensions.emission.emissive_strength),
    );
    material.set_number("unlit", source.extensions.unlit.is_some());
    let is_masked = source.alpha_mode == "MASK";
    material.set_number(
        "alpha_mode",
        if material.is_translucent {
            2
        } else {
            u8::from(is_masked)
        },
    );
    if is_masked {
        material.set_number("alpha_cutoff", source.alpha_cutoff);
    }
    material
}

/// The two rows that take a coordinate, with v down, to the map's. The first ends in the set.
fn transform_rows(texture: &TextureUse, takes_second_set: bool) -> Value {
    let transform = &texture.extensions.transform;
    let ((sin, cos), [wide, high], [x, y]) = (
        transform.rotation.sin_cos(),
        transform.scale,
        transform.offset,
    );
    let rows = [
        [cos * wide, sin * high, x, takes_second_set.into()],
        [-sin * wide, cos * high, y, 0.0],
    ];
    Value::List(
        rows.map(|row| Value::AnyVector(row.map(f64::from), 4))
            .into(),
    )
}

/// The numbers are OpenGL's.
fn filter(sampler: &Sampler) -> Filter {
    let mipmaps = match sampler.min_filter {
        Some(9728 | 9729) => None,
        Some(9984 | 9985) => Some(false),
        _ => Some(true),
    };
    Filter {
        linear: sampler.mag_filter != Some(9728),
        mipmaps,
    }
}

fn wrap(mode: u32) -> AddressMode {
    match mode {
        33071 => AddressMode::ClampToEdge,
        33648 => AddressMode::MirrorRepeat,
        _ => AddressMode::Repeat,
    }
}
