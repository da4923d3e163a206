// The exposure curve comes last, so that the glow too rolls off toward white.

var<uniform> exposure: f32;
var<uniform> strength: f32;
var picture: texture_2d<f32>;
var glow: texture_2d<f32>;
var glow_sampler: sampler;

@fragment
fn main(@builtin(position) at: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
    let light = textureLoad(picture, vec2i(at.xy), 0).rgb + strength * textureSample(glow, glow_sampler, uv).rgb;
    return vec4f(pow(1.0 - exp(-light * exposure), vec3f(1.0 / 2.2)), 1.0);
}
