//! What the adapter does with a fragment once its shader has run: the tests, and blending.
//!
//! No adapter tells why a fragment was dropped, or what a pixel held in the middle of a pass, so
//! this follows the specification for one sample. `history` checks it against the real pixel.

use wgpu::{
    BlendFactor, BlendOperation, CompareFunction, DepthStencilState, StencilOperation,
    TextureFormat,
};

use super::answer::Outcome;
use crate::picture::{linear_from_srgb, srgb_from_linear};
use crate::scene::Format;

pub type Rgba = [f64; 4];

/// Its colour is as the buffer holds it: encoded in an sRGB format.
#[derive(Clone, Copy)]
pub struct Sample {
    pub color: Rgba,
    pub depth: f64,
    pub stencil: u32,
}

/// Where the samples of a pixel lie, in sixteenths of it from its centre.
pub fn sample_offset(index: usize, count: usize) -> [f64; 2] {
    let pattern: &[[i8; 2]] = match count {
        2 => &[[4, 4], [-4, -4]],
        4 => &[[-2, -6], [6, -2], [-6, 2], [2, 6]],
        8 => &[
            [1, -3],
            [-1, 3],
            [5, 1],
            [-3, -5],
            [-5, 5],
            [-7, -1],
            [3, 7],
            [7, -7],
        ],
        _ => &[],
    };
    pattern.get(index).map_or([0.0; 2], |offset| {
        offset.map(|sixteenths| f64::from(sixteenths) / 16.0)
    })
}

fn passes(function: CompareFunction, new: f64, old: f64) -> bool {
    match function {
        CompareFunction::Never => false,
        CompareFunction::Less => new < old,
        CompareFunction::Equal => new == old,
        CompareFunction::LessEqual => new <= old,
        CompareFunction::Greater => new > old,
        CompareFunction::NotEqual => new != old,
        CompareFunction::GreaterEqual => new >= old,
        CompareFunction::Always => true,
    }
}

fn in_steps(value: f64, steps: f64) -> f64 {
    if value.is_nan() {
        0.0
    } else {
        (value.clamp(0.0, 1.0) * steps).round() / steps
    }
}

pub fn stored_depth(format: TextureFormat, depth: f64) -> f64 {
    match format {
        TextureFormat::Depth16Unorm => in_steps(depth, 65_535.0),
        TextureFormat::Depth32Float => (depth.clamp(0.0, 1.0) as f32).into(),
        _ => in_steps(depth, 16_777_215.0),
    }
}

/// Runs the stencil and the depth test, and changes the sample as they do.
pub fn test(
    state: &DepthStencilState,
    reference: u32,
    faces_front: bool,
    depth: f64,
    sample: &mut Sample,
) -> Outcome {
    let (stencil, depth) = (&state.stencil, stored_depth(state.format, depth));
    let face = if faces_front {
        stencil.front
    } else {
        stencil.back
    };
    let masked = |value: u32| f64::from(value & stencil.read_mask & 255);
    let (outcome, operation) = if stencil.is_enabled()
        && !passes(face.compare, masked(reference), masked(sample.stencil))
    {
        (Outcome::StencilFailed, face.fail_op)
    } else if !passes(
        state.depth_compare.unwrap_or(CompareFunction::Always),
        depth,
        sample.depth,
    ) {
        (Outcome::DepthFailed, face.depth_fail_op)
    } else {
        (Outcome::Written, face.pass_op)
    };
    let old = sample.stencil;
    let new = match operation {
        StencilOperation::Keep => old,
        StencilOperation::Zero => 0,
        StencilOperation::Replace => reference,
        StencilOperation::Invert => !old,
        StencilOperation::IncrementClamp => (old + 1).min(255),
        StencilOperation::DecrementClamp => old.saturating_sub(1),
        StencilOperation::IncrementWrap => old + 1,
        StencilOperation::DecrementWrap => old.wrapping_sub(1),
    };
    sample.stencil = (new & stencil.write_mask | old & !stencil.write_mask) & 255;
    if outcome == Outcome::Written && state.depth_write_enabled == Some(true) {
        sample.depth = depth;
    }
    outcome
}

fn with_color(color: Rgba, change: impl Fn(f64) -> f64) -> Rgba {
    [
        change(color[0]),
        change(color[1]),
        change(color[2]),
        color[3],
    ]
}

fn decoded(format: TextureFormat, stored: Rgba) -> Rgba {
    if format == TextureFormat::Rgba8UnormSrgb {
        with_color(stored, linear_from_srgb)
    } else {
        stored
    }
}

/// What a buffer holds once it has been given a colour.
pub fn stored_color(format: TextureFormat, color: Rgba) -> Rgba {
    use TextureFormat::*;
    let mut stored = match format {
        Rgba8UnormSrgb => with_color(color, |linear| srgb_from_linear(linear.clamp(0.0, 1.0)))
            .map(|value| in_steps(value, 255.0)),
        R8Unorm | Rg8Unorm | Rgba8Unorm => color.map(|value| in_steps(value, 255.0)),
        Rgb10a2Unorm => [0, 1, 2, 3]
            .map(|channel| in_steps(color[channel], if channel == 3 { 3.0 } else { 1023.0 })),
        R16Float | Rg16Float | Rgba16Float => {
            color.map(|value| half::f16::from_f64(value).to_f64())
        }
        Rg11b10Ufloat => color.map(|value| value.max(0.0)),
        _ => color,
    };
    if format.components() < 4 {
        stored[3] = 1.0;
    }
    stored
}

/// The mean of some samples, as a resolve gives it.
pub fn resolved(format: TextureFormat, samples: &[Sample]) -> Rgba {
    if samples.len() == 1 || Format::of(format).is_integer() {
        return samples[0].color;
    }
    let sum = |channel: usize| {
        samples
            .iter()
            .map(|sample| decoded(format, sample.color)[channel])
            .sum::<f64>()
    };
    stored_color(
        format,
        [0, 1, 2, 3].map(|channel| sum(channel) / samples.len() as f64),
    )
}

/// What a fragment gives to blending.
#[derive(Clone, Copy)]
pub struct Source {
    pub color: Rgba,
    pub second: Rgba,
    pub constant: Rgba,
}

/// What the buffer holds after the fragment, from what it held before.
pub fn blend(target: &wgpu::ColorTargetState, source: Source, before: Rgba) -> Rgba {
    let clamp = |color: Rgba| {
        if Format::of(target.format).is_normalized() {
            color.map(|value| in_steps(value, 1e12))
        } else {
            color
        }
    };
    let (
        Source {
            color,
            second,
            constant,
        },
        below,
    ) = (source, decoded(target.format, before));
    let [color, second, constant] = [color, second, constant].map(clamp);
    let blended = |channel: usize| {
        let Some(state) = target.blend else {
            return color[channel];
        };
        let component = if channel == 3 {
            state.alpha
        } else {
            state.color
        };
        let factor = |factor| match factor {
            BlendFactor::Zero => 0.0,
            BlendFactor::One => 1.0,
            BlendFactor::Src => color[channel],
            BlendFactor::OneMinusSrc => 1.0 - color[channel],
            BlendFactor::SrcAlpha => color[3],
            BlendFactor::OneMinusSrcAlpha => 1.0 - color[3],
            BlendFactor::Dst => below[channel],
            BlendFactor::OneMinusDst => 1.0 - below[channel],
            BlendFactor::DstAlpha => below[3],
            BlendFactor::OneMinusDstAlpha => 1.0 - below[3],
            BlendFactor::SrcAlphaSaturated if channel == 3 => 1.0,
            BlendFactor::SrcAlphaSaturated => color[3].min(1.0 - below[3]),
            BlendFactor::Constant => constant[channel],
            BlendFactor::OneMinusConstant => 1.0 - constant[channel],
            BlendFactor::Src1 => second[channel],
            BlendFactor::OneMinusSrc1 => 1.0 - second[channel],
            BlendFactor::Src1Alpha => second[3],
            BlendFactor::OneMinusSrc1Alpha => 1.0 - second[3],
        };
        let (new, old) = (
            color[channel] * factor(component.src_factor),
            below[channel] * factor(component.dst_factor),
        );
        match component.operation {
            BlendOperation::Add => new + old,
            BlendOperation::Subtract => new - old,
            BlendOperation::ReverseSubtract => old - new,
            BlendOperation::Min => color[channel].min(below[channel]),
            BlendOperation::Max => color[channel].max(below[channel]),
        }
    };
    let after = stored_color(target.format, [0, 1, 2, 3].map(blended));
    [0, 1, 2, 3].map(|channel| {
        if target.write_mask.bits() >> channel & 1 == 1 {
            after[channel]
        } else {
            before[channel]
        }
    })
}
