// A photographer's studio as an equirectangular picture: grey walls, a darker floor and soft boxes.

#include "builtin:shaders/effects/environment_layout.wgsl"

// 1 within a rectangle around `middle`, whose half sides are `extent` at a distance of 1.
fn soft_box(direction: vec3f, middle: vec3f, extent: vec2f) -> f32 {
    let ahead = normalize(middle);
    let right = normalize(cross(ahead, vec3f(0.0, 1.0, 0.0)));
    let place = vec2f(dot(direction, right), dot(direction, cross(right, ahead))) / max(dot(direction, ahead), 1e-3);
    let inside = 1.0 - smoothstep(extent - 0.06, extent + 0.06, abs(place));
    return inside.x * inside.y;
}

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    let direction = direction_of_place(uv);
    var light = vec3f(mix(0.16, 0.34, smoothstep(-0.35, 0.1, direction.y)) + 0.1 * max(direction.y, 0.0));
    light += vec3f(5.6, 5.45, 5.2) * soft_box(direction, vec3f(-0.6, 0.6, 0.7), vec2f(0.3, 0.24));
    light += vec3f(2.4, 2.5, 2.7) * soft_box(direction, vec3f(0.9, 0.15, 0.55), vec2f(0.2, 0.42));
    light += vec3f(5.0) * soft_box(direction, vec3f(0.5, 0.5, -0.8), vec2f(0.36, 0.2));
    light += vec3f(2.6) * soft_box(direction, vec3f(-0.9, 0.15, -0.5), vec2f(0.18, 0.42));
    light += vec3f(1.6) * soft_box(direction, vec3f(0.0, 1.0, 0.05), vec2f(0.35, 0.35));
    return vec4f(light, 1.0);
}
