// What sprites, billboards and points share: a tinted texture with holes.

struct Cutout {
    tint: vec4f,
    alpha_cutoff: f32,
}

var<uniform> cutout: Cutout;
var sprite_map: texture_2d<f32>;
var sprite_map_sampler: sampler;

// `within` runs from 0 to 1 across `rect`, which is x, y, width and height in the texture.
fn cut_out(rect: vec4f, within: vec2f, color: vec4f) -> vec4f {
    // Half a texel inside, so that no filter reaches the neighbour in an atlas.
    let margin = min(0.5 / vec2f(textureDimensions(sprite_map)), abs(rect.zw) / 2.0);
    let low = min(rect.xy, rect.xy + rect.zw) + margin;
    let uv = clamp(rect.xy + within * rect.zw, low, low + abs(rect.zw) - 2.0 * margin);
    let tinted = textureSample(sprite_map, sprite_map_sampler, uv) * cutout.tint * color;
    if tinted.a < cutout.alpha_cutoff {
        discard;
    }
    return tinted;
}
