// One axis of a Gaussian or box blur.

#include "builtin:shaders/effects/source.wgsl"

override BLACK_BORDER = false;
// The radius, if it never changes. A loop that a CPU driver can unroll runs twice as fast.
override RADIUS = -1;

struct Kernel {
    direction: vec2i,
    radius: i32,
    // Tap i weighs middle * ratio^(i²).
    middle: f32,
    ratio: f32,
}

var<uniform> kernel: Kernel;

fn tap(at: vec2i) -> vec4f {
    let is_outside = BLACK_BORDER && any(vec2u(at) >= textureDimensions(source));
    return select(texel(at), vec4f(0.0), is_outside);
}

@fragment
fn main(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    var weight = kernel.middle;
    var step = kernel.ratio;
    var sum = texel(at) * weight;
    let radius = select(kernel.radius, RADIUS, RADIUS >= 0);
    for (var offset = 1; offset <= radius; offset++) {
        // i² grows by odd numbers, so two products give each weight.
        weight *= step;
        step *= kernel.ratio * kernel.ratio;
        sum += (tap(at + kernel.direction * offset) + tap(at - kernel.direction * offset)) * weight;
    }
    return sum;
}
