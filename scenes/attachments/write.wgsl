#include "../common/glaze.wgsl"

var<uniform> tint: vec3f;
var<uniform> view: mat4x4f;

// Output N goes to attachment N. Depth needs no output: the depth test writes it.
struct Attachments {
    @location(0) color: vec4f,
    @location(1) normal: vec4f,
}

@fragment
fn main(@location(1) normal: vec3f, @location(2) world: vec3f) -> Attachments {
    let seen = view * vec4f(normalize(normal), 0.0);
    return Attachments(vec4f(glaze(tint, normal, world), 1.0), vec4f(seen.xyz, 1.0));
}
