// Fills the viewport with a part of a picture, and frames it.

struct Lens {
    viewport_size: vec2f,
    middle: vec2f,
    magnify: f32,
}

var<uniform> lens: Lens;
var picture: texture_2d<f32>;
var picture_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn place(@location(0) position: vec4f, @location(1) uv: vec2f) -> Vertex {
    return Vertex(position, uv);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    let pixels = (vertex.uv - 0.5) * lens.viewport_size;
    let uv = lens.middle + pixels / lens.magnify / vec2f(textureDimensions(picture));
    let is_frame = lens.magnify > 1.0 && any(abs(pixels) > lens.viewport_size / 2.0 - 1.0);
    return select(textureSample(picture, picture_sampler, uv), vec4f(0.5, 0.55, 0.65, 1.0), is_frame);
}
