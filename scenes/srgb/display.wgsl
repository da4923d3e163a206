// Shows the bytes of both targets. Reading an sRGB target decodes it, so that half is encoded again.

#include "builtin:shaders/color.wgsl"

var plain: texture_2d<f32>;
var encoded: texture_2d<f32>;

@fragment
fn main(@builtin(position) at: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
    let left = textureLoad(plain, vec2i(at.xy), 0).rgb;
    let right = srgb_from_linear(textureLoad(encoded, vec2i(at.xy), 0).rgb);
    return vec4f(select(left, right, uv.x > 0.5), 1.0);
}
