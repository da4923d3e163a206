#include "common/spot.wgsl"

struct Uniforms {
    fade: f32,
}
var<uniform> u: Uniforms;
var<storage, read> places: array<vec4f>;
var trail: texture_2d<f32>;

@fragment
fn main(@builtin(position) at: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
    let here = vec2f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y);
    var light = textureLoad(trail, vec2i(at.xy), 0).rgb * u.fade;
    for (var index = 0u; index < 12u; index++) {
        let hue = f32(index) / 11.0;
        light = max(light, spot(here, places[index].xy, 0.16) * vec3f(hue, 0.5, 1.0 - hue));
    }
    return vec4f(light, 1.0);
}
