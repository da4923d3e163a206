struct Settings {
    resolution: vec2f,
    keep: f32,
    drift: f32,
}

var<uniform> settings: Settings;
var canvas: texture_2d<f32>;
var canvas_sampler: sampler;

// The feedback: the last frame's picture, a little dimmer and a little larger.
@fragment
fn fade(@location(0) uv: vec2f) -> @location(0) vec4f {
    return settings.keep * textureSample(canvas, canvas_sampler, 0.5 + (uv - 0.5) / (1.0 + settings.drift));
}

// Fills a picture of any shape without stretching, and maps the light to what a screen can show.
@fragment
fn display(@location(0) uv: vec2f) -> @location(0) vec4f {
    let fit = settings.resolution / vec2f(textureDimensions(canvas));
    let light = textureSample(canvas, canvas_sampler, 0.5 + (uv - 0.5) * fit / max(fit.x, fit.y)).rgb;
    return vec4f(pow(1.0 - exp(-light - vec3f(0.001, 0.001, 0.005)), vec3f(1.0 / 2.2)), 1.0);
}
