// Point sprites, each with its own size, colour, rotation and rectangle of an atlas.

#include "builtin:shaders/materials/cutout.wgsl"

struct Points {
    mvp: mat4x4f,
    projection: mat4x4f,
    viewport_size: vec2f,
    size_scale: f32,
    // Whether sizes are in world units; otherwise they are in pixels.
    in_world: u32,
}

var<uniform> points: Points;

struct Vertex {
    @builtin(position) clip: vec4f,
    // The engine knows these two by name: it reads the first and fills in the second.
    @location(0) point_size: f32,
    @location(1) point_coord: vec2f,
    @location(2) color: vec4f,
    @location(3) @interpolate(flat) rect: vec4f,
    @location(4) @interpolate(flat) turn: vec2f,
}

@vertex
fn place(
    @location(0) position: vec4f,
    @location(1) size: f32,
    @location(2) color: vec4f,
    @location(3) rotation: f32,
    @location(4) rect: vec4f,
) -> Vertex {
    let clip = points.mvp * position;
    // w is the distance in perspective and 1 in an orthographic view, so this serves both.
    let pixels_per_unit = points.projection[1][1] * points.viewport_size.y / (2.0 * clip.w);
    let pixels = size * points.size_scale * select(1.0, pixels_per_unit, points.in_world != 0u);
    // A point stays upright, so it grows to hold the corners of its turned picture.
    let turn = vec2f(cos(radians(rotation)), sin(radians(rotation)));
    let growth = abs(turn.x) + abs(turn.y);
    return Vertex(clip, pixels * growth, vec2f(), color, rect, turn * growth);
}

@fragment
fn paint(
    @location(1) point_coord: vec2f,
    @location(2) color: vec4f,
    @location(3) @interpolate(flat) rect: vec4f,
    @location(4) @interpolate(flat) turn: vec2f,
) -> @location(0) vec4f {
    let turned = mat2x2f(turn.x, turn.y, -turn.y, turn.x) * (point_coord - 0.5);
    let painted = cut_out(rect, turned + 0.5, color);
    if any(abs(turned) > vec2f(0.5001)) {
        discard;
    }
    return painted;
}
