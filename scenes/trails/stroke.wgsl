// One instance for each comet: a glowing line with round ends, on a quad that is stretched to hold it.

struct Strokes {
    mvp: mat4x4f,
    // From xy to zw.
    stretches: array<vec4f, 19>,
    colors: array<vec3f, 19>,
    brightness: f32,
}

var<uniform> strokes: Strokes;

const REACH = 0.05;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) from_tail: vec2f,
    @location(1) @interpolate(flat) path: vec2f,
    @location(2) @interpolate(flat) color: vec3f,
}

@vertex
fn place(@builtin(instance_index) comet: u32, @location(0) position: vec2f) -> Vertex {
    let tail = strokes.stretches[comet].xy;
    let path = strokes.stretches[comet].zw - tail;
    let from_tail = path / 2.0 + position * (abs(path) / 2.0 + REACH);
    let color = strokes.colors[comet] * strokes.brightness;
    return Vertex(strokes.mvp * vec4f(tail + from_tail, 0.0, 1.0), from_tail, path, color);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    let along = saturate(dot(vertex.from_tail, vertex.path) / max(dot(vertex.path, vertex.path), 1e-9));
    let away = distance(vertex.from_tail, vertex.path * along) / REACH;
    let glow = 9.0 * exp(-50.0 * away * away) + 0.6 * pow(saturate(1.0 - away), 3.0);
    return vec4f(vertex.color * glow, 1.0);
}
