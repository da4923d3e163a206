// The Gray-Scott model. Red holds the food, and green the chemical that eats it to make more of itself.

struct Rates {
    feed: f32,
    kill: f32,
}

var<uniform> rates: Rates;
var dish: texture_2d<f32>;

// Wavy rings about the middle.
@fragment
fn seed(@location(0) uv: vec2f) -> @location(0) vec4f {
    let p = (uv - 0.5) * vec2f(16.0 / 9.0, 1.0);
    let radius = length(p);
    let wave = sin(radius * 42.0 + 2.6 * sin(atan2(p.y, p.x) * 7.0 + radius * 9.0) * min(radius * 5.0, 1.0));
    return select(vec4f(1.0, 0.0, 0.0, 1.0), vec4f(0.5, 0.25, 0.0, 1.0), wave > 0.3 && radius < 0.62);
}

fn cell(at: vec2i) -> vec2f {
    return textureLoad(dish, clamp(at, vec2i(0), vec2i(textureDimensions(dish)) - 1), 0).rg;
}

// A pass that reads its own target sees it as it was before, so there is no ping-pong to write.
@fragment
fn react(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let here = cell(at);
    let around = cell(at + vec2i(1, 0)) + cell(at - vec2i(1, 0)) + cell(at + vec2i(0, 1)) + cell(at - vec2i(0, 1));
    let diffusion = vec2f(0.21, 0.105) * (around - 4.0 * here);
    let eaten = here.r * here.g * here.g;
    let reaction = vec2f(rates.feed * (1.0 - here.r) - eaten, eaten - (rates.feed + rates.kill) * here.g);
    return vec4f(saturate(here + diffusion + reaction), 0.0, 1.0);
}
