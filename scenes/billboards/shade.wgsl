// The trees' own quads once more, lying on the ground as soft spots of shade.

struct Shade {
    mvp: mat4x4f,
    tree_size: f32,
}

var<uniform> shade: Shade;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) corner: vec2f,
}

@vertex
fn place(@location(0) position: vec2f, @location(1) anchor: vec3f) -> Vertex {
    let offset = position * 0.33 * shade.tree_size;
    return Vertex(shade.mvp * vec4f(anchor + vec3f(offset.x, 0.005, offset.y), 1.0), position);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return vec4f(0.1, 0.22, 0.2, 0.35 * (1.0 - smoothstep(0.3, 1.0, length(vertex.corner))));
}
