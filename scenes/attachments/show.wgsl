// Turns each attachment into something to look at.

struct Panel {
    viewport_size: vec2f,
    depth_range: vec2f,
    camera_near: f32,
    camera_far: f32,
}

const BACKDROP = vec4f(0.11, 0.137, 0.22, 1.0);

var<uniform> panel: Panel;
var image: texture_2d<f32>;
var image_sampler: sampler;
var depths: texture_2d<f32>;

// Fits the image's width to the panel's, without stretching it.
fn fit(uv: vec2f, size: vec2u) -> vec2f {
    let shape = panel.viewport_size / vec2f(size);
    return saturate(vec2f(uv.x, 0.5 + (uv.y - 0.5) * shape.y / shape.x));
}

@fragment
fn color(@location(0) uv: vec2f) -> @location(0) vec4f {
    return textureSample(image, image_sampler, fit(uv, textureDimensions(image)));
}

// A float attachment keeps the negative components, which a screen cannot show.
@fragment
fn normal(@location(0) uv: vec2f) -> @location(0) vec4f {
    let stored = textureSample(image, image_sampler, fit(uv, textureDimensions(image)));
    return mix(BACKDROP, 0.5 + 0.5 * stored, stored.a);
}

// Stored depth crowds toward 1, so it is turned back into distance first.
@fragment
fn depth(@location(0) uv: vec2f) -> @location(0) vec4f {
    let size = textureDimensions(depths);
    let stored = textureLoad(depths, vec2i(fit(uv, size) * vec2f(size - 1u) + 0.5), 0).r;
    let away = panel.camera_near * panel.camera_far / mix(panel.camera_far, panel.camera_near, stored);
    let range = panel.depth_range;
    return mix(vec4f(1.0), BACKDROP, saturate((away - range.x) / (range.y - range.x)));
}
