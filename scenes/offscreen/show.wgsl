// Shows the off-screen picture. To a shader it is a texture like any other.

var shown: texture_2d<f32>;
var shown_sampler: sampler;

@fragment
fn screen(@location(0) uv: vec2f, @location(1) normal: vec3f) -> @location(0) vec4f {
    let picture = textureSample(shown, shown_sampler, uv).rgb;
    let edge = max(abs(uv.x - 0.5), abs(uv.y - 0.5));
    let frame = saturate((edge - 0.48) / fwidth(edge) + 0.5);
    let light = 0.8 + 0.2 * dot(normalize(normal), vec3f(-0.3, 0.6, 0.74));
    return vec4f(mix(picture, vec3f(0.95, 0.92, 0.86), frame) * light, 1.0);
}
