// No gamma here. Where the formats are sRGB, the sampler decodes before it filters and the target encodes after
// it blends.

struct Chart {
    viewport_size: vec2f,
    // A column and a row of the palette.
    entry: vec2f,
    opacity: f32,
    softness: f32,
}

var<uniform> chart: Chart;
var palette: texture_2d<f32>;
var palette_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) at: vec2f,
}

@vertex
fn place(@location(0) position: vec4f) -> Vertex {
    return Vertex(position, position.xy);
}

fn look_up(entry: vec2f) -> vec3f {
    return textureSample(palette, palette_sampler, (entry + 0.5) / vec2f(textureDimensions(palette))).rgb;
}

@fragment
fn ramp(vertex: Vertex) -> @location(0) vec4f {
    return vec4f(look_up(vec2f(0.5 + 0.5 * vertex.at.x, chart.entry.y)), 1.0);
}

@fragment
fn disc(vertex: Vertex) -> @location(0) vec4f {
    let away = length(vertex.at * chart.viewport_size) / min(chart.viewport_size.x, chart.viewport_size.y);
    return vec4f(look_up(chart.entry), chart.opacity * smoothstep(0.0, chart.softness, 1.0 - away));
}
