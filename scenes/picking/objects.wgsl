#include "../common/glaze.wgsl"

var<uniform> tint: vec3f;
var<uniform> id: u32;

struct Attachments {
    @location(0) color: vec4f,
    @location(1) id: u32,
}

@fragment
fn main(@location(1) normal: vec3f, @location(2) world: vec3f) -> Attachments {
    return Attachments(vec4f(glaze(tint, normal, world), 1.0), id);
}
