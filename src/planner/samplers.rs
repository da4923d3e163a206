//! How a texture is sampled. Scenes say that of images, as OpenGL does, and samplers follow.

use wgpu::AddressMode;

use crate::asset::MeshMap;
use crate::diagnostic::Result;
use crate::plan::SamplerState;
use crate::scene::{Border, Filter, Format, Name, Sampling};
use crate::shader::{Resource, ResourceKind};

pub const NEAREST: SamplerState = SamplerState {
    filter: Filter {
        linear: false,
        mipmaps: None,
    },
    shrinks_linearly: false,
    wrap: [AddressMode::ClampToEdge; 3],
    border: None,
    anisotropy: 1,
    compare: None,
};

/// For a texture that a model file brings.
pub fn of_map(map: &MeshMap) -> SamplerState {
    let [across, down] = map.wrap;
    SamplerState {
        filter: map.filter,
        shrinks_linearly: map.shrinks_linearly,
        wrap: [across, down, down],
        ..NEAREST
    }
}

/// `settings` are those of the use, then those of the image.
pub fn state(
    settings: [Option<&Sampling>; 2],
    format: Format,
    source: &Name,
) -> Result<SamplerState> {
    let layers = || settings.iter().flatten();
    let stated = layers().find_map(|layer| layer.filter.as_ref());
    let default = Filter {
        linear: !format.is_integer(),
        mipmaps: None,
    };
    let mut filter = stated.map_or(default, |filter| filter.value);
    // The use's own filter also overrules the image's `mipmaps`.
    let deciding = layers().find(|layer| layer.mipmaps.is_some() || layer.filter.is_some());
    if let Some(has_mipmaps) = deciding.and_then(|layer| layer.mipmaps) {
        filter.mipmaps = has_mipmaps.then(|| filter.mipmaps.unwrap_or(filter.linear));
    }
    if format.is_integer() && (filter.linear || filter.mipmaps.is_some()) {
        let place = stated.map_or(&source.place, |filter| &filter.place);
        let message = format!(
            "`{}` is {}, an integer format, which cannot be filtered",
            source.value,
            format.name()
        );
        return Err(place
            .error(message)
            .hint("use `filter = \"nearest\"`, or a float format"));
    }

    let wrap = match layers()
        .map(|layer| &layer.wrap.0)
        .find(|modes| !modes.is_empty())
    {
        Some(modes) => [0, 1, 2].map(|axis| modes[axis.min(modes.len() - 1)]),
        None => NEAREST.wrap,
    };
    let border = match layers().find_map(|layer| layer.border) {
        Some(Border::Fixed(color)) => color,
        _ => wgpu::SamplerBorderColor::TransparentBlack,
    };
    let is_trilinear = filter.linear && filter.mipmaps == Some(true);
    let anisotropy = layers()
        .find_map(|layer| layer.anisotropy)
        .filter(|_| is_trilinear);
    Ok(SamplerState {
        filter,
        shrinks_linearly: filter.linear,
        wrap,
        border: wrap.contains(&AddressMode::ClampToBorder).then_some(border),
        anisotropy: anisotropy.map_or(1, |most| most.clamp(1, 16) as u16),
        compare: layers().find_map(|layer| layer.compare),
    })
}

/// The colour of a border that is in use, if WebGPU has no such.
pub fn other_border(settings: [Option<&Sampling>; 2]) -> Option<[f32; 4]> {
    let layers = || settings.iter().flatten();
    let Border::Other(color) = layers().find_map(|layer| layer.border)? else {
        return None;
    };
    let wrap = layers()
        .map(|layer| &layer.wrap.0)
        .find(|modes| !modes.is_empty())?;
    wrap.contains(&AddressMode::ClampToBorder).then_some(color)
}

/// If `resource` is a sampler: the state of the texture that it is named after, else of the first
/// that it samples. `states` has one for each of `all`.
pub fn for_sampler(
    resource: &Resource,
    all: &[Resource],
    states: &[SamplerState],
) -> Option<SamplerState> {
    let ResourceKind::Sampler {
        comparison,
        textures,
    } = &resource.kind
    else {
        return None;
    };
    let sampled = || {
        all.iter()
            .zip(states)
            .filter(|(texture, _)| textures.contains(&texture.binding))
    };
    let namesake = resource.name().strip_suffix("_sampler");
    let chosen = sampled()
        .find(|(texture, _)| Some(texture.name()) == namesake)
        .or(sampled().next());
    let state = chosen.map_or(NEAREST, |(_, state)| *state);
    let compare = comparison.then(|| state.compare.unwrap_or(wgpu::CompareFunction::LessEqual));
    Some(SamplerState { compare, ..state })
}
