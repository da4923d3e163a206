// One triangle over the whole target, at one depth.
var<uniform> depth: f32;
var<uniform> color: vec4f;

@vertex fn place(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, depth, 1.0);
}

@fragment fn paint() -> @location(0) vec4f {
    return color;
}
