// The image that an effect reads.

var source: texture_2d<f32>;

// Beyond the edge it gives the nearest pixel.
fn texel(at: vec2i) -> vec4f {
    return textureLoad(source, clamp(at, vec2i(0), vec2i(textureDimensions(source)) - 1), 0);
}
