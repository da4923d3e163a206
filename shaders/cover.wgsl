// The vertex stage of a pass that covers its target: one triangle, twice as wide and high.

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) downward: vec2f,
    @location(1) upward: vec2f,
}

@vertex
fn main(@builtin(vertex_index) index: u32) -> Corner {
    let uv = vec2f(f32((index & 1u) * 2u), f32(index & 2u));
    return Corner(vec4f(uv * 2.0 - 1.0, 0.0, 1.0), vec2f(uv.x, 1.0 - uv.y), uv);
}
