#include "builtin:shaders/color.wgsl"
#include "builtin:shaders/effects/log_factor.wgsl"

override RESAMPLES = false;
// The greatest value that the blurred images can hold.
override MOST = 65000.0;
override MAY_BE_SOFT = true;
// The most pixels that a small one stands for.
override COLUMNS = 1;
override ROWS = 1;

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

// The first pixel of those that a small one stands for.
fn start_of(small: vec2i) -> vec2i {
    return (small * vec2i(textureDimensions(source)) + bloom.resolution / 2) / bloom.resolution;
}

fn bright_part(pixel: vec3f) -> vec3f {
    let color = min(pixel, vec3f(MOST));
    let level = luminance(color);
    let is_bright = level > bloom.threshold;
    if !MAY_BE_SOFT {
        return select(vec3f(0.0), color, is_bright);
    }
    let slope = 1.0 / (bloom.high - bloom.low);
    let t = select(f32(is_bright), saturate((level - bloom.low) * slope), bloom.high > bloom.low);
    return select(vec3f(0.0), color * (t * t * (3.0 - 2.0 * t)), t > 0.0);
}

// The mean of the bright ones among all the pixels that this one stands for. Taking just one of
// them would make small highlights flicker.
@fragment
fn bright(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let start = start_of(vec2i(position.xy));
    let end = start_of(vec2i(position.xy) + 1);
    var sum = vec3f(0.0);
    for (var y = start.y; y < end.y; y++) {
        for (var x = start.x; x < end.x; x++) {
            sum += bright_part(textureLoad(source, vec2i(x, y), 0).rgb);
        }
    }
    let count = end - start;
    return vec4f(sum / f32(count.x * count.y), 1.0);
}

struct Block {
    @location(0) bright: vec4f,
    @location(1) log_sum: f32,
}

// The same in loops of a fixed length, which a CPU driver can unroll, and the sum of ln Y besides.
fn block(small: vec2i) -> Block {
    let start = start_of(small);
    let count = vec2f(start_of(small + 1) - start);
    let pixel_size = 1.0 / vec2f(textureDimensions(source));
    var sum = vec3f(0.0);
    var log_sum = 0.0;
    for (var y = 0; y < ROWS; y++) {
        var product = 1.0;
        for (var x = 0; x < COLUMNS; x++) {
            let offset = vec2f(vec2i(x, y));
            let color = textureSample(source, source_sampler, (vec2f(start) + 0.5 + offset) * pixel_size).rgb;
            // A block is at most one pixel short of the longest.
            let is_inside = (x < COLUMNS - 1 || offset.x < count.x) && offset.y < count.y;
            sum += select(vec3f(0.0), bright_part(color), is_inside);
            product *= select(1.0, log_factor(color), is_inside);
            if x % FACTORS == FACTORS - 1 || x == COLUMNS - 1 {
                log_sum += log(product);
                product = 1.0;
            }
        }
    }
    return Block(vec4f(sum / (count.x * count.y), 1.0), log_sum);
}

@fragment
fn bright_fixed(@builtin(position) position: vec4f) -> @location(0) vec4f {
    return block(vec2i(position.xy)).bright;
}

@fragment
fn bright_and_sums(@builtin(position) position: vec4f) -> Block {
    return block(vec2i(position.xy));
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
