// Four-colour printing. Each vec4f holds cyan, magenta, yellow and black, so all four screens are worked at once.

struct Halftone {
    cosines: vec4f,
    sines: vec4f,
    paper: vec3f,
    dots: f32,
    resolution: vec2f,
}

var<uniform> halftone: Halftone;
var source: texture_2d<f32>;
var source_sampler: sampler;

@fragment
fn main(@location(0) uv: vec2f) -> @location(0) vec4f {
    // Black takes over some of what the three colours have in common.
    let color = textureSample(source, source_sampler, uv).rgb;
    let black = 0.8 * smoothstep(0.25, 1.0, 1.0 - max(color.r, max(color.g, color.b)));
    let amount = saturate(vec4f(1.0 - color / (1.0 - black), black));

    // A dot's area is the amount of its ink. Below four pixels there is no room to draw one.
    let pitch = max(halftone.resolution.y / halftone.dots, 4.0);
    let at = (uv - 0.5) * halftone.resolution / pitch;
    let across = fract(at.x * halftone.cosines + at.y * halftone.sines) - 0.5;
    let down = fract(at.y * halftone.cosines - at.x * halftone.sines) - 0.5;
    let radius = sqrt(amount / radians(180.0)) * (1.0 + 0.2 * amount * amount);
    let edge = (radius - sqrt(across * across + down * down)) * pitch;
    let cover = saturate(edge + 0.5) * saturate(radius * pitch);

    // Each ink filters the light that the paper reflects.
    var light = halftone.paper;
    light *= mix(vec3f(1.0), vec3f(0.0, 0.8, 0.98), cover.x);
    light *= mix(vec3f(1.0), vec3f(0.98, 0.12, 0.7), cover.y);
    light *= mix(vec3f(1.0), vec3f(1.0, 0.95, 0.05), cover.z);
    light *= mix(vec3f(1.0), vec3f(0.12, 0.11, 0.16), cover.w);
    return vec4f(light, 1.0);
}
