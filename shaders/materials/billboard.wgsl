// Geometry that always faces the camera: each vertex is an offset from an anchor.

#include "builtin:shaders/materials/cutout.wgsl"

struct Billboard {
    model_view: mat4x4f,
    projection: mat4x4f,
    viewport_size: vec2f,
    // The width and height of the built-in quad, which runs from -1 to 1.
    extent: vec2f,
    // The point of the mesh that lies on the anchor.
    pivot: vec2f,
    // Whether `extent` is in pixels; otherwise it is in view units.
    in_pixels: u32,
}

var<uniform> billboard: Billboard;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
    @location(1) @interpolate(flat) rect: vec4f,
}

@vertex
fn place(
    @location(0) position: vec2f,
    @location(1) uv: vec2f,
    @location(2) anchor: vec3f,
    @location(3) rect: vec4f,
) -> Vertex {
    let offset = (position - billboard.pivot) * billboard.extent / 2.0;
    let eye = billboard.model_view * vec4f(anchor, 1.0);
    if billboard.in_pixels == 0u {
        return Vertex(billboard.projection * (eye + vec4f(offset, 0.0, 0.0)), uv, rect);
    }
    // Multiplying by w undoes the division to come, so the size is the same at any distance.
    let clip = billboard.projection * eye;
    return Vertex(clip + vec4f(offset * 2.0 / billboard.viewport_size * clip.w, 0.0, 0.0), uv, rect);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return cut_out(vertex.rect, vertex.uv, vec4f(1.0));
}
