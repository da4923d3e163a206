#include "glaze.wgsl"

struct Paint {
    tint: vec3f,
    backdrop: vec3f,
}

var<uniform> paint: Paint;

@fragment
fn glazed(@location(1) normal: vec3f, @location(2) world: vec3f) -> @location(0) vec4f {
    return vec4f(glaze(paint.tint, normal, world), 1.0);
}

// A pool of light that fades into the backdrop, so that the floor has no edge.
@fragment
fn ground(@location(0) uv: vec2f) -> @location(0) vec4f {
    return vec4f(mix(paint.tint, paint.backdrop, smoothstep(0.0, 0.5, distance(uv, vec2f(0.5)))), 1.0);
}

// A soft dark patch that seats an object on the floor.
@fragment
fn shadow(@location(0) uv: vec2f) -> @location(0) vec4f {
    return vec4f(mix(vec3f(0.16, 0.16, 0.26), vec3f(1.0), smoothstep(0.0, 0.5, distance(uv, vec2f(0.5)))), 1.0);
}
