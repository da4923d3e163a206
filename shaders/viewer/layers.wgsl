// The layers of a texture side by side, in rows from the upper left.

struct Sheet {
    resolution: vec2f,
    grid: vec2f,
    layers: f32,
}

var<uniform> sheet: Sheet;
var picture: texture_2d_array<f32>;
var picture_sampler: sampler;

@fragment
fn paint(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let cell = pixel.xy / sheet.resolution * sheet.grid;
    let layer = floor(cell.y) * sheet.grid.x + floor(cell.x);
    let color = textureSampleLevel(picture, picture_sampler, fract(cell), i32(layer), 0.0);
    return select(vec4f(0.0), color, layer < sheet.layers);
}
