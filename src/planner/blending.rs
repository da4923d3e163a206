//! OpenGL's blending in WebGPU's terms.
//!
//! OpenGL has the factors `constant_color` and `constant_alpha`, and WebGPU only the first. The
//! second is had by putting the constant's alpha in every channel. Where a draw needs both, the
//! shader multiplies its colour by the source factor itself.

use wgpu::{BlendFactor, BlendState};

use super::framebuffers::RenderTarget;
use super::values::Values;
use crate::diagnostic::Result;
use crate::plan::Color;
use crate::scene::{At, Blend, Blending, ConstantPart, PerAttachment};
use crate::shader::SourceScale;

#[derive(Clone, Default)]
pub struct Blends {
    /// By attachment; empty if none blends.
    pub states: Vec<Option<BlendState>>,
    /// For the pipeline.
    pub constant: Color,
    /// For the shader, with `scales`.
    pub stated_constant: [f64; 4],
    pub scales: Vec<SourceScale>,
    pub has_second_source: bool,
}

pub fn resolve(blend: &At<Blend>, target: &RenderTarget, values: &Values) -> Result<Blends> {
    check_against_target(blend, target)?;
    let all: Vec<&Blending> = (0..target.colors.len())
        .filter_map(|index| blend.get(index))
        .collect();
    let stated_constant = one_constant(blend, &all, values)?;
    let destinations = all.iter().filter_map(|blending| blending.dst_constant);
    let sources = all.iter().filter_map(|blending| blending.src_constant);
    let fixed_part = destinations
        .chain(sources)
        .next()
        .unwrap_or(ConstantPart::Color);
    let spread = [stated_constant[3]; 4];
    let constant = Color(if fixed_part == ConstantPart::Alpha {
        spread
    } else {
        stated_constant
    });

    let mut blends = Blends {
        constant,
        stated_constant,
        ..Blends::default()
    };
    for (location, (blending, attachment)) in (0..).zip(all.iter().zip(target.colors)) {
        let mut state = blending.state;
        let differs = |part: Option<ConstantPart>| part.is_some_and(|part| part != fixed_part);
        if let Some(BlendState { color, .. }) = &mut state {
            let reads_source = matches!(
                color.dst_factor,
                BlendFactor::Src | BlendFactor::OneMinusSrc
            );
            if differs(blending.dst_constant) || (differs(blending.src_constant) && reads_source) {
                let message = "these attachments cannot blend with both `constant_color` and `constant_alpha` in one draw";
                let hint = "WebGPU has one constant factor; draw twice, each time with a `write_mask` for one attachment";
                return Err(blend.place.error(message).hint(hint));
            }
            if differs(blending.src_constant) {
                blends.scales.push(SourceScale {
                    location,
                    by_alpha: blending.src_constant == Some(ConstantPart::Alpha),
                    one_minus: color.src_factor == BlendFactor::OneMinusConstant,
                    clamps: attachment.kind.format.is_normalized(),
                });
                color.src_factor = BlendFactor::One;
            }
        }
        blends.states.push(state);
    }
    let mut components = blends
        .states
        .iter()
        .flatten()
        .flat_map(|state| [state.color, state.alpha]);
    blends.has_second_source = components.any(|part| {
        part.src_factor.uses_second_blend_source() || part.dst_factor.uses_second_blend_source()
    });
    if blends.has_second_source && target.colors.len() > 1 {
        let report = blend
            .place
            .error("a `src1` factor needs a target with one colour attachment");
        return Err(report.hint("draw to the others in a pass of their own"));
    }
    Ok(blends)
}

fn check_against_target(blend: &At<Blend>, target: &RenderTarget) -> Result<()> {
    if let PerAttachment::Each(list) = &blend.value
        && list.len() != target.colors.len()
    {
        let (entries, attachments) = (list.len(), target.colors.len());
        let message = format!(
            "`blend` has {entries} entries, but the target has {attachments} colour attachments"
        );
        let hint = "give one for each; factors go in a table, `{ src = \"one\", dst = \"one\" }`";
        return Err(blend.place.error(message).hint(hint));
    }
    for (index, attachment) in target.colors.iter().enumerate() {
        let (name, format) = (&attachment.name, attachment.kind.format);
        if format.is_integer()
            && blend
                .get(index)
                .is_some_and(|blending| blending.state.is_some())
        {
            let message = format!(
                "`blend` cannot be used on `{name}`: {} is an integer format",
                format.name()
            );
            let hint = "remove `blend`, or use a float format; a list such as `[\"alpha\", false]` blends some attachments only";
            return Err(blend.place.error(message).hint(hint));
        }
    }
    Ok(())
}

/// As in OpenGL, all attachments share it. One that uses it has a say before one that only states it.
fn one_constant(blend: &At<Blend>, all: &[&Blending], values: &Values) -> Result<[f64; 4]> {
    let (mut used, mut stated) = (None, [0.0; 4]);
    for blending in all {
        let Some(constant) = &blending.constant else {
            continue;
        };
        stated = constant.color(values)?;
        let uses_it = blending
            .state
            .is_some_and(|state| state.color.uses_constant() || state.alpha.uses_constant());
        if uses_it && used.replace(stated).is_some_and(|other| other != stated) {
            let report = blend
                .place
                .error("the attachments of one draw have one blend `constant`");
            return Err(report.hint("state the same for each, or draw twice with a `write_mask`"));
        }
    }
    Ok(used.unwrap_or(stated))
}
