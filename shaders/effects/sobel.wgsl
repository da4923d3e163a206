#include "builtin:shaders/color.wgsl"
#include "builtin:shaders/effects/source.wgsl"

var<uniform> threshold: f32;

// The luminance of three pixels, one above the other.
fn column(at: vec2i) -> vec3f {
    let step = vec2i(0, 1);
    return vec3f(luminance(texel(at - step).rgb), luminance(texel(at).rgb), luminance(texel(at + step).rgb));
}

@fragment
fn main(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let left = column(at - vec2i(1, 0));
    let right = column(at + vec2i(1, 0));
    let rows = left + 2.0 * column(at) + right;
    let gradient = vec2f(dot(right - left, vec3f(1.0, 2.0, 1.0)), rows.z - rows.x);
    return vec4f(vec3f(f32(dot(gradient, gradient) > threshold)), texel(at).a);
}
