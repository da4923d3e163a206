// Shows the off-screen picture. To a shader it is a texture like any other.

#include "builtin:shaders/color.wgsl"

var picture: texture_2d<f32>;
var picture_sampler: sampler;

@fragment
fn screen(@location(0) uv: vec2f, @location(1) normal: vec3f, @location(2) world: vec3f) -> @location(0) vec4f {
    let shown = linear_from_srgb(textureSample(picture, picture_sampler, uv).rgb);
    let edge = max(abs(uv.x - 0.5), abs(uv.y - 0.5));
    let frame = saturate((edge - 0.475) / fwidth(edge) + 0.5);
    let light = 0.7 + 0.3 * dot(normalize(normal), vec3f(-0.3, 0.6, 0.74));
    return vec4f(mix(shown, vec3f(0.75, 0.72, 0.66), frame) * light, 1.0);
}
