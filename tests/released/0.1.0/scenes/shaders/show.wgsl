#include "builtin:shaders/color.wgsl"

var albedo: texture_2d<f32>;
var ids: texture_2d<u32>;

@fragment
fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let color = textureLoad(albedo, vec2i(at.xy), 0).rgb;
    let is_background = textureLoad(ids, vec2i(at.xy), 0).r == 0u;
    return vec4f(select(color, vec3f(2.0 * luminance(color)), is_background), 1.0);
}
