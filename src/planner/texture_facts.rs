//! Uniforms that tell of the texture that they are named after, such as `u_tex0Resolution`.

use super::inputs::{ShaderInputs, source_named};
use super::resources::Resources;
use crate::scene::Data;
use crate::shader::{TextureFact, Uniform};

/// None if there is no such texture, or if it has no such fact.
pub fn value(uniform: &Uniform, inputs: &ShaderInputs, resources: &Resources) -> Option<Data> {
    let (texture, fact) =
        TextureFact::named(&uniform.name).filter(|_| uniform.engine_value.is_none())?;
    let source = source_named(&[texture], inputs.settings, inputs.values, resources)
        .ok()??
        .name;
    if fact == TextureFact::Resolution {
        let (size, _) = resources.image(&source).ok()?;
        return Some(Data::AnyVector(
            [size.width.into(), size.height.into(), 1.0, 1.0],
            2,
        ));
    }
    let clip = resources
        .library
        .textures
        .get(&source.value)?
        .clip
        .as_ref()?;
    let progress = clip.progress(inputs.values.frame.request.moment.time);
    Some(Data::Number(match fact {
        TextureFact::Time => progress.seconds,
        TextureFact::Duration => progress.duration,
        TextureFact::Fps => progress.frames as f64 / progress.duration,
        TextureFact::CurrentFrame => progress.frame as f64,
        _ => progress.frames as f64,
    }))
}
