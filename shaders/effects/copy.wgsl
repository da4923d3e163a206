// The source, stretched over the target.

var source: texture_2d<f32>;
var source_sampler: sampler;

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    return textureSample(source, source_sampler, uv);
}
