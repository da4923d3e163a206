// The engine's own copies, for what a GPU has no command for. The engine defines `Source`.

@group(0) @binding(0) var source: Source;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32((index & 1u) * 4u) - 1.0, f32((index & 2u) * 2u) - 1.0, 0.0, 1.0);
}

@fragment
fn to_color(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return textureLoad(source, vec2i(at.xy), 0);
}

@fragment
fn to_depth(@builtin(position) at: vec4f) -> @builtin(frag_depth) f32 {
    return textureLoad(source, vec2i(at.xy), 0).r;
}

// The next mipmap: a linear filter written out, since not every format can be filtered.
@fragment
fn halve(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let size = vec2i(textureDimensions(source));
    let middle = at.xy * vec2f(size) / vec2f(max(size / 2, vec2i(1))) - 0.5;
    let low = vec2i(middle);
    let high = min(low + 1, size - 1);
    let weight = fract(middle);
    let upper = mix(textureLoad(source, low, 0), textureLoad(source, vec2i(high.x, low.y), 0), weight.x);
    let lower = mix(textureLoad(source, vec2i(low.x, high.y), 0), textureLoad(source, high, 0), weight.x);
    return mix(upper, lower, weight.y);
}
