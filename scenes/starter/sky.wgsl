// `time` has the name of an engine value, so it fills itself.
@group(0) @binding(0) var<uniform> time: f32;

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    let height = uv.y + 0.03 * sin(uv.x * 6.0 + time);
    return vec4f(mix(vec3f(0.1, 0.16, 0.34), vec3f(0.95, 0.8, 0.65), height * height), 1.0);
}
