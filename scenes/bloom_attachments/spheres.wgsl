#include "builtin:shaders/color.wgsl"

struct Material {
    color: vec3f,
    emission: f32,
}

struct Spheres {
    view_projection: mat4x4f,
    placements: array<mat4x4f, 32>,
    materials: array<Material, 32>,
    camera_position: vec3f,
    low: f32,
    high: f32,
}

var<uniform> spheres: Spheres;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) view: vec3f,
    @location(2) @interpolate(flat) color: vec3f,
    @location(3) @interpolate(flat) emission: f32,
}

// Output N goes to attachment N.
struct Attachments {
    @location(0) color: vec4f,
    @location(1) bright: vec4f,
}

@vertex
fn place(@builtin(instance_index) index: u32, @location(0) position: vec4f, @location(1) normal: vec3f) -> Vertex {
    let world = spheres.placements[index] * position;
    let turned = (spheres.placements[index] * vec4f(normal, 0.0)).xyz;
    let material = spheres.materials[index];
    let view = world.xyz - spheres.camera_position;
    return Vertex(spheres.view_projection * world, turned, view, material.color, material.emission);
}

@fragment
fn paint(vertex: Vertex) -> Attachments {
    let light = vec3f(-0.6, 0.78, -0.18);
    let normal = normalize(vertex.normal);
    let view = normalize(vertex.view);
    let facing = abs(dot(normal, view));
    let lit = 0.02 + 0.7 * max(dot(normal, light), 0.0) + 0.35 * pow(1.001 - facing, 3.0);
    let highlight = 2.0 * pow(max(dot(normal, normalize(light - view)), 1e-6), 200.0);
    let color = vertex.color * (lit + vertex.emission * facing * facing) + highlight;
    let bright = 4.0 * color * smoothstep(spheres.low, spheres.high, luminance(color));
    return Attachments(vec4f(color, 1.0), vec4f(bright, 1.0));
}
