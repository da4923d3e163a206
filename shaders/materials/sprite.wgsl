// A textured quad that shows one cell of a sheet, chosen from the time.

#include "builtin:shaders/materials/cutout.wgsl"

struct Sprite {
    mvp: mat4x4f,
    // Columns and rows. Cells count across, then down.
    grid: vec2f,
    first_cell: f32,
    // How many to cycle through; 0 takes all from the first on.
    cells: f32,
    // Cells a second.
    rate: f32,
    time: f32,
}

var<uniform> sprite: Sprite;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
    @location(1) @interpolate(flat) rect: vec4f,
}

@vertex
fn place(@location(0) position: vec4f, @location(1) uv: vec2f) -> Vertex {
    let count = max(select(sprite.grid.x * sprite.grid.y - sprite.first_cell, sprite.cells, sprite.cells > 0.0), 1.0);
    let step = floor(sprite.time * sprite.rate + 1e-4);
    let cell = u32(sprite.first_cell + step - count * floor((step + 0.5) / count));
    let columns = max(u32(sprite.grid.x), 1u);
    let corner = vec2f(f32(cell % columns), f32(cell / columns));
    return Vertex(sprite.mvp * position, uv, vec4f(corner, 1.0, 1.0) / sprite.grid.xyxy);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return cut_out(vertex.rect, vertex.uv, vec4f(1.0));
}
