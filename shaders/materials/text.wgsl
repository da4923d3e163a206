// A label: its coverage, drawn pixel for pixel at a place in the viewport or in the world.

struct Label {
    mvp: mat4x4f,
    tint: vec4f,
    // The colour of the text's box.
    backing: vec4f,
    viewport_size: vec2f,
    text_size: vec2f,
    // The anchor, in fractions of the viewport from its upper left.
    at: vec2f,
    // The point of the text's box that lies on the anchor.
    align: vec2f,
    // Whether the anchor is the draw's origin instead.
    in_world: u32,
}

var<uniform> label: Label;
var text_map: texture_2d<f32>;
var text_map_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn place(@location(0) position: vec2f) -> Vertex {
    var anchor = label.at;
    var depth = 0.0;
    if label.in_world != 0u {
        let origin = label.mvp[3];
        if origin.w <= 0.0 {
            return Vertex(vec4f(0.0, 0.0, -1.0, 1.0), position);
        }
        anchor = origin.xy / origin.w * vec2f(0.5, -0.5) + 0.5;
        depth = min(origin.z / origin.w, 1.0);
    }
    // On whole pixels, so that the glyphs stay sharp. Drivers round a tie differently, hence the 0.51.
    let corner = floor(anchor * label.viewport_size - label.align * label.text_size + 0.51);
    let within = (corner + position * label.text_size) / label.viewport_size;
    return Vertex(vec4f((within - 0.5) * vec2f(2.0, -2.0), depth, 1.0), position);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    let ink = label.tint.a * textureSampleLevel(text_map, text_map_sampler, vertex.uv, 0.0).r;
    let paper = label.backing.a * (1.0 - ink);
    return vec4f(mix(label.tint.rgb, label.backing.rgb, paper / max(ink + paper, 1e-6)), ink + paper);
}
