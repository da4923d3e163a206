// One stroke of a letter: a line with round ends, measured in pixels so that its edge is smooth at any size.

struct Label {
    resolution: vec2f,
    at: vec2f,
    pivot: vec2f,
    size: f32,
    tint: vec4f,
}

var<uniform> label: Label;

struct Vertex {
    @builtin(position) clip: vec4f,
    // From the middle of the stroke, along it and across it.
    @location(0) offset: vec2f,
    @location(1) half_length: f32,
    @location(2) radius: f32,
}

@vertex
fn place(@location(0) position: vec2f, @location(1) stroke: vec4f) -> Vertex {
    let unit = label.size * label.resolution.x / 5.0;
    let half = (stroke.zw - stroke.xy) * unit / 2.0;
    let along = normalize(half + 1e-5);
    let radius = 0.4 * unit;
    let offset = position * (vec2f(length(half), 0.0) + radius + 1.0);
    let pixel = (stroke.xy - label.pivot) * unit + half + along * offset.x + vec2f(-along.y, along.x) * offset.y;
    let anchor = vec2f(label.at.x, 1.0 - label.at.y);
    return Vertex(vec4f((anchor + pixel / label.resolution) * 2.0 - 1.0, 0.0, 1.0), offset, length(half), radius);
}

@fragment
fn ink(vertex: Vertex) -> @location(0) vec4f {
    let away = length(vec2f(max(abs(vertex.offset.x) - vertex.half_length, 0.0), vertex.offset.y));
    let cover = saturate(vertex.radius - away + 0.4) * saturate(2.0 * vertex.radius);
    return vec4f(label.tint.rgb, label.tint.a * cover);
}
