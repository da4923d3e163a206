#include "common/spot.wgsl"

var source: texture_2d<f32>;
var source_sampler: sampler;
var blurred: texture_2d<f32>;
var blurred_sampler: sampler;
var<uniform> reach: f32;

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    let sharp = textureSample(source, source_sampler, uv).rgb;
    let soft = textureSample(blurred, blurred_sampler, uv).rgb;
    return vec4f(mix(soft, sharp, spot(uv, vec2f(0.5), reach)), 1.0);
}
