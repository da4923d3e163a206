struct Uniforms { tint: vec3f, gain: f32, lit: f32, side: f32, time: f32 }
var<uniform> u: Uniforms;

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    let place = mix(uv, 1.0 - uv, u.side);
    let color = vec3f(place * u.gain, u.time) * u.tint * u.lit;
    return vec4f(color, 0.5);
}
