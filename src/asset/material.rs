//! What a model file says of a surface's appearance.

use std::sync::Arc;

use wgpu::AddressMode;

use super::Image;
use crate::scene::{Data, Filter};

#[derive(Clone, Debug)]
pub struct MeshMap {
    /// The name that shaders know it by, such as `diffuse_map`.
    pub role: &'static str,
    pub image: Arc<Image>,
    /// Its `linear` is for where the map is magnified.
    pub filter: Filter,
    pub shrinks_linearly: bool,
    pub wrap: [AddressMode; 2],
}

impl MeshMap {
    /// Trilinear and repeating.
    pub fn new(role: &'static str, image: Arc<Image>) -> Self {
        Self {
            role,
            image,
            filter: Filter {
                linear: true,
                mipmaps: Some(true),
            },
            shrinks_linearly: true,
            wrap: [AddressMode::Repeat; 2],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct MeshMaterial {
    /// For the uniforms of these names.
    pub values: Vec<(&'static str, Data)>,
    pub maps: Vec<MeshMap>,
    /// It shows what lies behind it.
    pub is_translucent: bool,
    pub culls_back_faces: bool,
}

impl MeshMaterial {
    pub fn set(&mut self, name: &'static str, value: Data) {
        self.values.retain(|(known, _)| *known != name);
        self.values.push((name, value));
    }

    pub fn set_number(&mut self, name: &'static str, number: impl Into<f64>) {
        self.set(name, Data::Number(number.into()));
    }

    pub fn set_color(&mut self, name: &'static str, [r, g, b]: [f32; 3]) {
        self.set(name, Data::AnyVector([r, g, b, 1.0].map(f64::from), 3));
    }
}
