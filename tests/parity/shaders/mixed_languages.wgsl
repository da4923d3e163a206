@group(0) @binding(0) var image: texture_2d<f32>;
@group(0) @binding(1) var image_sampler: sampler;

@fragment
fn main(@builtin(position) position: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
    let upper_half = textureSample(image, image_sampler, uv * vec2f(1.0, 0.5));
    let loaded = textureLoad(image, vec2i(position.xy), 0);
    return vec4f(loaded.g, upper_half.g, position.y / 48.0, 1.0);
}
