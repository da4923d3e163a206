//! Most draws of a script are the one before with another transform and other uniforms. Such a draw
//! takes over all else that was worked out.

use std::sync::Arc;

use glam::Mat4;

use super::arena::UniformArena;
use super::inputs::{EntryUniforms, ShaderInputs};
use super::settings::SettingsStack;
use super::uniforms::Packer;
use super::values::Values;
use crate::asset::Model;
use crate::diagnostic::Result;
use crate::plan::Draw;
use crate::scene::{self, Data, DrawSettings, Expr, Name, Size};
use crate::shader::{Program, TextureFact, Uniform};

/// A draw that has been planned, for others to follow.
pub struct DrawTemplate<'a> {
    pub source: &'a scene::Draw,
    pub planned: Draw,
    pub program: Arc<Program>,
    /// The first layer is the draw's own.
    pub settings: SettingsStack<'a>,
    /// It has one part.
    pub model: Arc<Model>,
    pub entry_uniforms: EntryUniforms,
    pub viewport: Size,
    /// Whether its transform mirrors, where the faces that are culled depend on that.
    pub is_turned_inside_out: Option<bool>,
}

/// Whether a draw with this program can be a template.
pub fn can_be_followed(draw: &scene::Draw, program: &Program) -> bool {
    // Such a key is no uniform: it binds an image, or stands in for an attribute.
    let binds = |key: &Name| {
        program.reflection.has_resource(key)
            || program
                .attributes
                .iter()
                .any(|input| input.name == key.value)
    };
    let tells_of_texture = |uniform: &Uniform| {
        uniform.engine_value.is_none() && TextureFact::named(&uniform.name).is_some()
    };
    is_plain(draw)
        && !program.reflection.uniforms.iter().any(tells_of_texture)
        && !draw.settings.uniforms.0.iter().any(|(key, _)| binds(key))
}

impl DrawTemplate<'_> {
    pub fn fits(&self, draw: &scene::Draw) -> bool {
        let same = |a: &Option<Name>, b: &Option<Name>| a.as_deref() == b.as_deref();
        let [keys, other_keys] = [self.source, draw]
            .map(|draw| draw.settings.uniforms.0.iter().map(|(key, _)| &key.value));
        same(&self.source.mesh, &draw.mesh)
            && same(&self.source.settings.material, &draw.settings.material)
            && keys.eq(other_keys)
            && is_plain(draw)
    }

    /// Whether the same faces are culled of a draw with this transform.
    pub fn culls_alike(&self, model: &Mat4) -> bool {
        self.is_turned_inside_out
            .is_none_or(|is_turned| is_turned == (model.determinant() < 0.0))
    }

    /// The settings of a draw that [`Self::fits`].
    pub fn settings_of<'s>(&'s self, draw: &'s scene::Draw) -> SettingsStack<'s> {
        let mut settings: SettingsStack<'s> = self.settings.clone();
        settings.layers[0] = &draw.settings;
        settings
    }

    /// Plans a draw that [`Self::fits`].
    pub fn follow(
        &self,
        draw: &scene::Draw,
        values: Values,
        arena: &mut UniformArena,
    ) -> Result<Draw> {
        let settings = self.settings_of(draw);
        let inputs = ShaderInputs {
            settings: &settings,
            values: &Values {
                viewport: self.viewport,
                ..values
            },
            mesh_material: &self.model.parts[0].material,
            entry_uniforms: self.entry_uniforms,
        };
        let packer = Packer::pack(&self.program, &inputs)?;
        let Draw {
            setup,
            vertices,
            instances,
            note,
            ..
        } = &self.planned;
        Ok(Draw {
            setup: *setup,
            blocks: arena.add(&self.program, &packer.bytes),
            vertices: vertices.clone(),
            instances: *instances,
            note: *note,
        })
    }
}

/// Whether it has no key but a mesh, a material, a transform and numbers for uniforms.
fn is_plain(draw: &scene::Draw) -> bool {
    // No `..`, so that a new key has to be thought of here.
    let DrawSettings {
        place: _,
        material: _,
        uniforms,
        defines,
        defaults,
        inputs,
        attributes,
        instance_attributes,
        shader: None,
        vertex: None,
        tess_control: None,
        tess_evaluation: None,
        geometry: None,
        fragment: None,
        blend: None,
        write_mask: None,
        depth_test: None,
        depth_write: None,
        depth_bias: None,
        stencil: None,
        cull: None,
        front_face: None,
        viewport: None,
        scissor: None,
        point_size: None,
        point_origin: None,
        line_width: None,
        polygon_mode: None,
        depth_range: None,
        viewports: None,
        tess_outer: None,
        tess_inner: None,
    } = &draw.settings
    else {
        return false;
    };
    let has_no_tables = defines.0.is_empty()
        && defaults.0.is_empty()
        && inputs.0.is_empty()
        && attributes.0.is_empty()
        && instance_attributes.0.is_empty();
    let is_whole_mesh = draw.vertices.is_none()
        && draw.instances.is_none()
        && draw.primitive.is_none()
        && draw.patch_vertices.is_none()
        && draw.indirect.is_none()
        && draw.text.is_none()
        && draw.font.is_none()
        && draw.font_size.is_none();
    let names_image = |value: &Expr| matches!(value, Expr::Constant(Data::Word(_)));
    has_no_tables && is_whole_mesh && !uniforms.0.iter().any(|(_, value)| names_image(value))
}
