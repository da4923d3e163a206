// Shows the texture with coordinates that run past 0 and 1 on every side.

var<uniform> repeats: f32;
var picture: texture_2d<f32>;
var picture_sampler: sampler;

@fragment
fn paint(@location(0) uv: vec2f) -> @location(0) vec4f {
    return textureSample(picture, picture_sampler, 0.5 + (uv - 0.5) * repeats);
}
