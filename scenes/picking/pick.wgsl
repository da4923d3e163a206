var<uniform> pointer: vec2f;
var<uniform> highlight: vec3f;
var ids: texture_2d<u32>;
var picked: texture_2d<u32>;
var picture: texture_2d<f32>;

fn id_at(pixel: vec2f) -> u32 {
    return textureLoad(ids, clamp(vec2i(pixel), vec2i(0), vec2i(textureDimensions(ids)) - 1), 0).r;
}

@fragment
fn pick() -> @location(0) u32 {
    return id_at(pointer * vec2f(textureDimensions(ids)));
}

// How many of two opposite neighbours belong to the object.
fn hits(object: u32, pixel: vec2f, offset: vec2f) -> f32 {
    return f32(id_at(pixel + offset) == object) + f32(id_at(pixel - offset) == object);
}

@fragment
fn show(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let size = vec2f(textureDimensions(ids));
    let width = max(size.y / 160.0, 1.0);
    let object = textureLoad(picked, vec2i(0), 0).r;
    var color = textureLoad(picture, vec2i(at.xy), 0).rgb;
    if object != 0u {
        // The object brightens, and the pixels just outside it become its outline.
        let near = hits(object, at.xy, vec2f(width, 0.0)) + hits(object, at.xy, vec2f(0.0, width))
            + hits(object, at.xy, vec2f(0.7, 0.7) * width) + hits(object, at.xy, vec2f(0.7, -0.7) * width);
        color = select(mix(color, highlight, saturate(near)), color * 1.2 + 0.08, id_at(at.xy) == object);
    }
    let away = distance(at.xy, pointer * size);
    color *= saturate(away - 1.6 * width) * 0.8 + 0.2;
    return vec4f(mix(color, vec3f(1.0), saturate(1.1 * width - away)), 1.0);
}
