//! Where one draw or dispatch finds its values, and which image or buffer each name leads to.

use super::resources::Resources;
use super::settings::SettingsStack;
use super::values::Values;
use crate::asset::MeshMaterial;
use crate::diagnostic::{Place, Result};
use crate::scene::{Data, Name, Sampling, Scope};
use crate::shader::Resource;

#[derive(Clone, Copy)]
pub struct ShaderInputs<'a> {
    pub settings: &'a SettingsStack<'a>,
    pub values: &'a Values<'a>,
    pub mesh_material: &'a MeshMaterial,
    pub entry_uniforms: EntryUniforms,
}

/// The image or buffer that a shader's resource is to be given.
pub struct Source<'a> {
    pub name: Name,
    pub sampling: Option<&'a Sampling>,
    /// Only the names agree; nobody wrote this down.
    pub is_implied: bool,
}

impl<'a> Source<'a> {
    pub fn stated(name: Name, sampling: Option<&'a Sampling>) -> Self {
        Self {
            name,
            sampling,
            is_implied: false,
        }
    }
}

impl<'a> ShaderInputs<'a> {
    pub fn source_of(
        &self,
        resource: &Resource,
        resources: &Resources,
    ) -> Result<Option<Source<'a>>> {
        source_named(&resource.names, self.settings, self.values, resources)
    }
}

/// From `uniforms` or `inputs`, else whatever has one of these names itself.
pub fn source_named<'a>(
    names: &[impl AsRef<str>],
    settings: &SettingsStack<'a>,
    values: &Values,
    resources: &Resources,
) -> Result<Option<Source<'a>>> {
    let names = || names.iter().map(AsRef::as_ref);
    let as_name = |data: &Data, place: &Place| match data.word() {
        Some(word) => Ok(Name::new(word, place)),
        None => {
            let message = format!(
                "`{}` takes the name of an image or buffer",
                names().next().unwrap_or("")
            );
            Err(place
                .error(message)
                .hint("there are no texture units; write the name in quotes"))
        }
    };
    for layer in &settings.layers {
        for name in names() {
            if let Some(value) = layer.uniforms.get(name) {
                let name = as_name(&*value.evaluate(values)?, &value.place)?;
                return Ok(Some(Source::stated(name, None)));
            }
            if let Some(input) = layer.inputs.get(name) {
                let place = &input.source.place;
                let name = match input.source.strip_prefix('$') {
                    Some(choice) => as_name(&*values.lookup(&Name::new(choice, place))?, place)?,
                    None => input.source.clone(),
                };
                return Ok(Some(Source::stated(name, input.sampling.as_deref())));
            }
        }
    }
    let namesake = names().find(|name| resources.exists(name));
    Ok(namesake.map(|name| Source {
        name: Name::new(name, &resources.builder.pass_place()),
        sampling: None,
        is_implied: true,
    }))
}

/// What generated entry points read.
#[derive(Clone, Copy, Default)]
pub struct EntryUniforms {
    /// The viewport's width and height, the target's height, and the default size of a point.
    pub view: [f64; 4],
    pub blend_constant: [f64; 4],
    /// Near and far, then zeros.
    pub depth_range: [f64; 4],
}
