//! A draw's fixed-function state, checked against its target.

use wgpu::{ColorWrites, CompareFunction, FrontFace};

use super::blending::{self, Blends};
use super::framebuffers::{RenderTarget, Target};
use super::settings::SettingsStack;
use super::values::Values;
use crate::diagnostic::{Report, Result};

use crate::scene::{DrawSettings, Rect, Size};
use crate::shader::{Program, abi};

/// A key that the parts of an effect take over from its pass.
fn inherited<'a, T>(
    settings: &SettingsStack<'a>,
    target: &RenderTarget<'a>,
    key: impl Fn(&'a DrawSettings) -> &'a Option<T>,
) -> Option<&'a T> {
    settings
        .layers
        .iter()
        .chain(&target.outer_settings)
        .find_map(|layer| key(layer).as_ref())
}

/// x, y, width and height from the upper left.
#[derive(Clone)]
pub struct Rectangles {
    pub viewport: [i32; 4],
    /// Within the target.
    pub scissor: [u32; 4],
    /// What `gl_ViewportIndex` chooses from, if the draw has `viewports`.
    pub viewports: Vec<[i32; 4]>,
}

impl Rectangles {
    /// For a target that is stored bottom row first.
    pub fn mirror(&mut self, target: Size) {
        for [_, y, _, height] in self.viewports.iter_mut().chain([&mut self.viewport]) {
            *y = target.height as i32 - *y - *height;
        }
        self.scissor[1] = target.height - self.scissor[1] - self.scissor[3];
    }

    pub fn viewport_size(&self) -> Size {
        Size::new(
            self.viewport[2].max(1) as u32,
            self.viewport[3].max(1) as u32,
        )
    }
}

pub fn rectangles(
    settings: &SettingsStack,
    target: &RenderTarget,
    values: &Values,
) -> Result<Rectangles> {
    let [width, height] = target.size.pair().map(|side| side as i32);
    let resolve = |rect: Option<&Rect>| {
        rect.map_or(Ok([0, 0, width, height]), |rect| {
            rect.resolve(values, target.size.pair())
        })
    };
    let stated = settings
        .first(|layer| layer.viewports.as_deref())
        .unwrap_or_default();
    if let Some(excess) = stated.get(abi::MOST_VIEWPORTS as usize) {
        let report = excess.bounds.place.error(format!(
            "a draw has at most {} `viewports`",
            abi::MOST_VIEWPORTS
        ));
        return Err(report.hint("draw again for the others"));
    }
    let viewports = stated
        .iter()
        .map(|rect| resolve(Some(rect)))
        .collect::<Result<_>>()?;
    let viewport = resolve(
        stated
            .first()
            .or(inherited(settings, target, |layer| &layer.viewport)),
    )?;
    let [x, y, across, down] = resolve(inherited(settings, target, |layer| &layer.scissor))?;
    let [left, right] = [x, x + across].map(|edge| edge.clamp(0, width) as u32);
    let [top, bottom] = [y, y + down].map(|edge| edge.clamp(0, height) as u32);
    Ok(Rectangles {
        viewport,
        viewports,
        scissor: [left, top, right - left, bottom - top],
    })
}

/// Points and wide lines are drawn as quads, which have no faces to cull.
pub fn primitive_state(
    settings: &SettingsStack,
    topology: wgpu::PrimitiveTopology,
    is_indexed: bool,
    has_faces: bool,
    is_mirrored: bool,
) -> wgpu::PrimitiveState {
    let mut state = wgpu::PrimitiveState {
        topology,
        strip_index_format: (topology.is_strip() && is_indexed)
            .then_some(wgpu::IndexFormat::Uint32),
        ..Default::default()
    };
    if has_faces {
        state.front_face = settings.first(|layer| layer.front_face).unwrap_or_default();
        state.cull_mode = settings.first(|layer| layer.cull).and_then(|cull| cull.0);
    }
    if is_mirrored {
        state.front_face = if state.front_face == FrontFace::Ccw {
            FrontFace::Cw
        } else {
            FrontFace::Ccw
        };
    }
    state
}

pub fn blends(settings: &SettingsStack, target: &RenderTarget, values: &Values) -> Result<Blends> {
    match inherited(settings, target, |layer| &layer.blend) {
        Some(blend) => blending::resolve(blend, target, values),
        None => Ok(Blends::default()),
    }
}

/// One for each colour attachment.
pub fn color_states(
    settings: &SettingsStack,
    target: &RenderTarget,
    program: &Program,
    blends: &Blends,
) -> Result<Vec<wgpu::ColorTargetState>> {
    let masks = inherited(settings, target, |layer| &layer.write_mask);
    let mut states = Vec::with_capacity(target.colors.len());
    for (index, attachment) in target.colors.iter().enumerate() {
        let stated = masks
            .and_then(|masks| masks.get(index))
            .copied()
            .unwrap_or(ColorWrites::ALL);
        let write_mask = write_mask(stated, attachment, index, program)?;
        states.push(wgpu::ColorTargetState {
            format: attachment.kind.format.gpu,
            blend: blends
                .states
                .get(index)
                .copied()
                .flatten()
                .filter(|_| !write_mask.is_empty()),
            write_mask,
        });
    }
    Ok(states)
}

/// The channels that are asked for, that the program gives, and that the attachment has.
fn write_mask(
    stated: ColorWrites,
    attachment: &Target,
    location: usize,
    program: &Program,
) -> Result<ColorWrites> {
    let format = attachment.kind.format;
    let output = program
        .outputs
        .iter()
        .find(|(at, _)| *at as usize == location);
    let Some((_, kind)) = output.filter(|_| !attachment.is_stand_in()) else {
        return Ok(ColorWrites::empty());
    };
    if *kind != format.kind() && !stated.is_empty() {
        let message = format!(
            "{} writes {} to `{}`, which is {} and holds {}",
            program.name,
            kind.plural(),
            attachment.name,
            format.name(),
            format.kind().plural()
        );
        let hint = "an integer format takes `vec4u` or `vec4i`, in GLSL `uvec4` or `ivec4`; all others take floats";
        return Err(Report::error(message).hint(hint));
    }
    Ok(if format.opaque {
        stated - ColorWrites::ALPHA
    } else {
        stated
    })
}

/// Geometry is tested against depth by default; a shader that covers its target is not.
pub fn depth_state(
    settings: &SettingsStack,
    target: &RenderTarget,
    is_geometry: bool,
    is_triangles: bool,
) -> Result<Option<wgpu::DepthStencilState>> {
    let format = target.depth.map(|depth| depth.kind.format.gpu);
    let stencil = settings.first(|layer| layer.stencil.as_ref());
    if let Some(stencil) = stencil
        && !format.is_some_and(|format| format.has_stencil_aspect())
    {
        let report = stencil
            .place
            .error("`stencil` needs a target with a stencil buffer");
        return Err(report.hint("give the framebuffer `depth = \"depth24_stencil8\"`"));
    }
    let writes = settings.first(|layer| layer.depth_write);
    let test = match settings.first(|layer| layer.depth_test) {
        Some(stated) => stated.0,
        None if is_geometry => Some(CompareFunction::Less),
        None => (writes == Some(true)).then_some(CompareFunction::Always),
    };
    let Some(format) = format.filter(|_| test.is_some() || stencil.is_some()) else {
        return Ok(None);
    };
    let [factor, units] = settings
        .first(|layer| layer.depth_bias)
        .filter(|_| is_triangles)
        .unwrap_or_default();
    Ok(Some(wgpu::DepthStencilState {
        format,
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
