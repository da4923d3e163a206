#include "builtin:shaders/color.wgsl"
#include "builtin:shaders/effects/source.wgsl"

var<uniform> amount: f32;

@fragment
fn copy(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return texel(vec2i(at.xy));
}

@fragment
fn grayscale(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = texel(vec2i(at.xy));
    return vec4f(vec3f(luminance(color.rgb)), color.a);
}

@fragment
fn quantize(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = texel(vec2i(at.xy));
    // 51/255 is a fifth, and must not round down to less.
    return vec4f(floor(color.rgb * amount * 1.0000005) / amount, color.a);
}

@fragment
fn gamma(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = texel(vec2i(at.xy));
    return vec4f(pow(max(color.rgb, vec3f(0.0)), vec3f(amount)), color.a);
}
