//! A draw's blending, depth and stencil, checked against its target.

use wgpu::{ColorWrites, CompareFunction};

use super::draw::Surface;
use super::layers::Layers;
use super::steps::Color;
use super::values::Values;
use crate::diagnostic::{Place, Result};
use crate::scene::PerAttachment;
use crate::shader::Program;

pub fn color_states(
    layers: &Layers,
    surface: &Surface,
    program: &Program,
    values: &Values,
) -> Result<(Vec<wgpu::ColorTargetState>, Color)> {
    let looks = || layers.looks.iter().chain(&surface.outer);
    let (blend, mask) = (
        looks().find_map(|look| look.blend.as_ref()),
        looks().find_map(|look| look.write_mask.as_ref()),
    );
    if let Some((place, PerAttachment::Each(list))) =
        blend.map(|blend| (&blend.place, &blend.value))
        && list.len() != surface.colors.len()
    {
        let report = place.error(format!(
            "`blend` has {} entries, but the target has {} colour attachments",
            list.len(),
            surface.colors.len()
        ));
        return Err(report
            .hint("give one for each; factors go in a table, `{ src = \"one\", dst = \"one\" }`"));
    }
    let mut constant = Color::default();
    let mut states = Vec::with_capacity(surface.colors.len());
    for (index, target) in surface.colors.iter().enumerate() {
        let format = target.kind.format;
        let blending = blend.and_then(|blend| blend.get(index));
        if let Some(blend) =
            blend.filter(|_| format.is_integer() && blending.is_some_and(|own| own.state.is_some()))
        {
            let report = blend.place.error(format!(
                "`blend` cannot be used on `{}`: {} is an integer format",
                target.name,
                format.name()
            ));
            return Err(report.hint("remove `blend`, or use a float format; a list such as `[\"alpha\", false]` blends some attachments only"));
        }
        if let Some((blending, color)) =
            blending.and_then(|own| Some((own, own.constant.as_ref()?)))
        {
            let [r, g, b, a] = super::render::color(color, values)?.0;
            constant = Color(if blending.spread_alpha { [a; 4] } else { [r, g, b, a] });
        }
        let output = program.outputs.iter().find(|(location, _)| *location as usize == index);
        let mut write_mask =
            mask.and_then(|mask| mask.get(index)).copied().unwrap_or(ColorWrites::ALL);
        match output {
            _ if target.is_stand_in() => write_mask = ColorWrites::empty(),
            Some((_, kind)) if *kind != format.kind() && !write_mask.is_empty() => {
                let message = format!(
                    "{} writes {} to `{}`, which is {} and holds {}",
                    program.name(),
                    kind.plural(),
                    target.name,
                    format.name(),
                    format.kind().plural()
                );
                return Err(Place::Nowhere.error(message).hint("an integer format takes `vec4u` or `vec4i`, in GLSL `uvec4` or `ivec4`; all others take floats"));
            }
            Some(_) => write_mask
                .set(ColorWrites::ALPHA, write_mask.contains(ColorWrites::ALPHA) && !format.opaque),
            None => write_mask = ColorWrites::empty(),
        }
        states.push(wgpu::ColorTargetState {
            format: format.gpu,
            blend: blending.and_then(|own| own.state).filter(|_| !write_mask.is_empty()),
            write_mask,
        });
    }
    Ok((states, constant))
}

pub fn depth_state(
    layers: &Layers,
    surface: &Surface,
    is_geometry: bool,
    is_triangles: bool,
) -> Result<Option<wgpu::DepthStencilState>> {
    let stencil = layers.first(|look| look.stencil.as_ref());
    if let Some(stencil) = stencil
        .filter(|_| !surface.depth.is_some_and(|depth| depth.kind.format.gpu.has_stencil_aspect()))
    {
        return Err(stencil
            .place
            .error("`stencil` needs a target with a stencil buffer")
            .hint("give the framebuffer `depth = \"depth24_stencil8\"`"));
    }
    let writes = layers.first(|look| look.depth_write);
    let implied = if is_geometry {
        Some(CompareFunction::Less)
    } else {
        (writes == Some(true)).then_some(CompareFunction::Always)
    };
    let test = layers.first(|look| look.depth_test).map_or(implied, |test| test.0);
    let Some(target) = surface.depth.filter(|_| test.is_some() || stencil.is_some()) else {
        return Ok(None);
    };
    let [factor, units] =
        layers.first(|look| look.depth_bias).filter(|_| is_triangles).unwrap_or_default();
    Ok(Some(wgpu::DepthStencilState {
        format: target.kind.format.gpu,
        depth_write_enabled: Some(test.is_some() && writes != Some(false)),
        depth_compare: Some(test.unwrap_or(CompareFunction::Always)),
        stencil: stencil.map(|stencil| stencil.state()).unwrap_or_default(),
        bias: wgpu::DepthBiasState {
            constant: units as i32,
            slope_scale: factor as f32,
            clamp: 0.0,
        },
    }))
}
