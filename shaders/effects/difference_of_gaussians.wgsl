// Both Gaussians at once, as the two parts of a vector, and one axis at a time. On the way one pixel
// stands for two rows, then for four, which so share their taps.

#include "builtin:shaders/effects/source.wgsl"

// The radius, if it never changes. A loop that a CPU driver can unroll runs twice as fast.
override RADIUS = -1;

struct Kernels {
    // Tap i weighs middle * ratio^(i²).
    middle: vec2f,
    ratio: vec2f,
    radius: i32,
    tau: f32,
    phi: f32,
}

var<uniform> kernels: Kernels;
var means: texture_2d<f32>;
var greys: texture_2d<f32>;

fn radius() -> i32 {
    return select(kernels.radius, RADIUS, RADIUS >= 0);
}

// Of a pixel and of the one below it, each twice.
fn brightness(at: vec2i) -> vec4f {
    let shares = vec3f(0.299, 0.587, 0.114);
    return vec2f(dot(texel(at).rgb, shares), dot(texel(at + vec2i(0, 1)).rgb, shares)).xxyy;
}

@fragment
fn across(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy) * vec2i(1, 2);
    var weight = kernels.middle;
    var step = kernels.ratio;
    var sum = brightness(at) * weight.xyxy;
    for (var offset = 1; offset <= radius(); offset++) {
        weight *= step;
        step *= kernels.ratio * kernels.ratio;
        sum += (brightness(at + vec2i(offset, 0)) + brightness(at - vec2i(offset, 0))) * weight.xyxy;
    }
    return sum;
}

// Beyond the edge both rows are the nearest one.
fn row_pair(x: i32, pair: i32) -> vec4f {
    let last = i32(textureDimensions(means).y) - 1;
    let both = textureLoad(means, vec2i(x, clamp(pair, 0, last)), 0);
    return select(select(both, both.xyxy, pair < 0), both.zwzw, pair > last);
}

// Four rows of each Gaussian: the sums so far, and the weights that the last row had in them.
struct Sums {
    narrow: vec4f,
    wide: vec4f,
    narrow_weights: vec4f,
    wide_weights: vec4f,
}

// `offset` is from the first of the four rows. To each later one, a row is what the last was.
fn with_row(sums: Sums, row: vec2f, offset: i32) -> Sums {
    let falloff = log2(max(kernels.ratio, vec2f(1e-30)));
    let weight = kernels.middle * exp2(falloff * f32(offset * offset)) * f32(abs(offset) <= radius());
    let narrow = vec4f(weight.x, sums.narrow_weights.xyz);
    let wide = vec4f(weight.y, sums.wide_weights.xyz);
    return Sums(sums.narrow + row.x * narrow, sums.wide + row.y * wide, narrow, wide);
}

@fragment
fn down(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let pairs = (radius() + 1) / 2;
    var sums: Sums;
    for (var pair = -pairs; pair < pairs + 2; pair++) {
        let both = row_pair(at.x, 2 * at.y + pair);
        sums = with_row(with_row(sums, both.xy, 2 * pair), both.zw, 2 * pair + 1);
    }
    let difference = 50.0 * (sums.narrow - kernels.tau * sums.wide);
    let shade = 2.0 * smoothstep(vec4f(-2.0), vec4f(2.0), kernels.phi * difference);
    return select(shade, vec4f(1.0), difference > vec4f(0.0));
}

@fragment
fn spread(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2u(position.xy);
    let four = textureLoad(greys, vec2u(at.x, at.y >> 2u), 0);
    let two = select(four.xy, four.zw, (at.y & 2u) != 0u);
    return vec4f(vec3f(select(two.x, two.y, (at.y & 1u) != 0u)), textureLoad(source, at, 0).a);
}
