#include "builtin:shaders/color.wgsl"

override RESAMPLES = false;
// The greatest value that the blurred images can hold.
override MOST = 65000.0;

struct Bloom {
    resolution: vec2i,
    threshold: f32,
    low: f32,
    high: f32,
    strength: f32,
}

var<uniform> bloom: Bloom;
var source: texture_2d<f32>;
var source_sampler: sampler;
var glow: texture_2d<f32>;
var glow_sampler: sampler;

// The mean of the bright ones among all the pixels that this one stands for. Taking just one of
// them would make small highlights flicker.
@fragment
fn bright(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let size = vec2i(textureDimensions(source));
    let start = (at * size + bloom.resolution / 2) / bloom.resolution;
    let end = ((at + 1) * size + bloom.resolution / 2) / bloom.resolution;
    let is_soft = bloom.high > bloom.low;
    let slope = 1.0 / (bloom.high - bloom.low);
    var sum = vec3f(0.0);
    for (var y = start.y; y < end.y; y++) {
        for (var x = start.x; x < end.x; x++) {
            let color = min(textureLoad(source, vec2i(x, y), 0).rgb, vec3f(MOST));
            let level = luminance(color);
            let t = select(f32(level > bloom.threshold), saturate((level - bloom.low) * slope), is_soft);
            sum += select(vec3f(0.0), color * t * t * (3.0 - 2.0 * t), t > 0.0);
        }
    }
    let count = end - start;
    return vec4f(sum / f32(count.x * count.y), 1.0);
}

@fragment
fn add(@builtin(position) at: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
    var base: vec4f;
    if RESAMPLES {
        base = textureSample(source, source_sampler, uv);
    } else {
        base = textureLoad(source, vec2i(at.xy), 0);
    }
    return base + vec4f(bloom.strength * textureSample(glow, glow_sampler, uv).rgb, 0.0);
}
