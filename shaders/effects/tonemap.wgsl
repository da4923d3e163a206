#include "builtin:shaders/color.wgsl"

override HAS_GAMMA = false;
// Bloom has its glow added here, which saves it a pass.
override HAS_GLOW = false;

struct Tone {
    exposure: f32,
    white: f32,
    spacing: f32,
    // 1 / gamma.
    power: f32,
    // Of the glow.
    strength: f32,
}

var<uniform> tone: Tone;
var source: texture_2d<f32>;
var average: texture_2d<f32>;
var brightness: texture_2d<f32>;
var brightness_sampler: sampler;
var glow: texture_2d<f32>;
var glow_sampler: sampler;

fn read(at: vec4f) -> vec4f {
    return textureLoad(source, vec2i(at.xy), 0);
}

fn shown(at: vec4f, mapped: vec3f, alpha: f32) -> vec4f {
    var color = mapped;
    if HAS_GLOW {
        let uv = at.xy / vec2f(textureDimensions(source));
        // Given a level, even 0, a CPU driver looks it up for each pixel.
        color = color + tone.strength * textureSample(glow, glow_sampler, uv).rgb;
    }
    if HAS_GAMMA {
        color = pow(max(color, vec3f(0.0)), vec3f(tone.power));
    }
    return vec4f(color, alpha);
}

@fragment
fn map_clamp(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = read(at);
    return shown(at, saturate(color.rgb), color.a);
}

@fragment
fn map_exposure(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = read(at);
    return shown(at, 1.0 - exp(-color.rgb * tone.exposure), color.a);
}

// Krzysztof Narkowicz's fit of the ACES curve.
@fragment
fn map_aces(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = read(at);
    let x = clamp(color.rgb * tone.exposure, vec3f(0.0), vec3f(1e6));
    return shown(at, saturate(x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)), color.a);
}

struct Exposed {
    @builtin(position) at: vec4f,
    @location(0) @interpolate(flat) gain: f32,
}

// Covers the target. The average is read here three times, not once for every pixel.
@vertex
fn expose(@builtin(vertex_index) index: u32) -> Exposed {
    let corner = vec2f(f32((index & 1u) * 4u), f32((index & 2u) * 2u)) - 1.0;
    return Exposed(vec4f(corner, 0.0, 1.0), tone.exposure / textureLoad(average, vec2i(0), 0).r);
}

// Scaling red, green and blue alike changes Y and keeps x and y, with no trip through xyY.
@fragment
fn map_reinhard(exposed: Exposed) -> @location(0) vec4f {
    let at = exposed.at;
    let gain = exposed.gain;
    let color = read(at);
    let level = gain * clamp(luminance(color.rgb), 0.0, 1e12);
    return shown(at, color.rgb * (gain * (1.0 + level / (tone.white * tone.white)) / (1.0 + level)), color.a);
}

@fragment
fn measure(@builtin(position) at: vec4f) -> @location(0) f32 {
    return dot(read(at).rgb, vec3f(0.3, 0.59, 0.11));
}

fn brightness_at(at: vec2f, x: f32, y: f32) -> f32 {
    let uv = (at + vec2f(x, y) * tone.spacing) / vec2f(textureDimensions(brightness));
    return textureSampleLevel(brightness, brightness_sampler, uv, 0.0).r;
}

// One row of the kernel: the weights of its middle, inner and outer taps.
fn row(at: vec2f, y: f32, weights: vec3f) -> f32 {
    let inner = brightness_at(at, -1.0, y) + brightness_at(at, 1.0, y);
    let outer = brightness_at(at, -2.0, y) + brightness_at(at, 2.0, y);
    return dot(vec3f(brightness_at(at, 0.0, y), inner, outer), weights);
}

@fragment
fn map_adaptive(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let inner = row(at.xy, -1.0, vec3f(26.0, 16.0, 4.0)) + row(at.xy, 1.0, vec3f(26.0, 16.0, 4.0));
    let outer = row(at.xy, -2.0, vec3f(7.0, 4.0, 1.0)) + row(at.xy, 2.0, vec3f(7.0, 4.0, 1.0));
    let around = (row(at.xy, 0.0, vec3f(41.0, 26.0, 7.0)) + inner + outer) / 273.0;
    let color = read(at);
    return shown(at, 1.0 - exp(-color.rgb * sqrt(8.0 / (max(around, 0.0) + 0.25))), color.a);
}
