// Both Gaussians at once, as the two parts of a vector, and one axis at a time.

#include "builtin:shaders/effects/source.wgsl"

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

fn brightness(at: vec2i) -> f32 {
    return dot(texel(at).rgb, vec3f(0.299, 0.587, 0.114));
}

fn row_means(x: i32, y: i32) -> vec2f {
    return textureLoad(means, vec2i(x, clamp(y, 0, i32(textureDimensions(means).y) - 1)), 0).xy;
}

@fragment
fn across(@builtin(position) position: vec4f) -> @location(0) vec2f {
    let at = vec2i(position.xy);
    var weight = kernels.middle;
    var step = kernels.ratio;
    var sum = brightness(at) * weight;
    for (var offset = 1; offset <= kernels.radius; offset++) {
        weight *= step;
        step *= kernels.ratio * kernels.ratio;
        sum += (brightness(at + vec2i(offset, 0)) + brightness(at - vec2i(offset, 0))) * weight;
    }
    return sum;
}

@fragment
fn down(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    var weight = kernels.middle;
    var step = kernels.ratio;
    var sum = row_means(at.x, at.y) * weight;
    for (var offset = 1; offset <= kernels.radius; offset++) {
        weight *= step;
        step *= kernels.ratio * kernels.ratio;
        sum += (row_means(at.x, at.y + offset) + row_means(at.x, at.y - offset)) * weight;
    }
    let difference = 50.0 * (sum.x - kernels.tau * sum.y);
    let grey = select(2.0 * smoothstep(-2.0, 2.0, kernels.phi * difference), 1.0, difference > 0.0);
    return vec4f(vec3f(grey), texel(at).a);
}
