// Shows the counts. The size of the pass that counted is GRID.

const GRID = vec2f(1280.0, 720.0);

var<uniform> resolution: vec2f;
var<storage> counts: array<u32>;
var<storage> total: u32;
var digits: texture_2d<f32>;
var digits_sampler: sampler;

// From night blue at 0, through purple, red and orange, to white at 12.
fn heat(count: f32) -> vec4f {
    let rise = smoothstep(vec3f(-1.5, 3.0, 8.0), vec3f(7.5, 12.0, 13.0), vec3f(count));
    let blue = 0.3 * smoothstep(0.0, 2.0, count) * (1.0 - smoothstep(3.0, 8.0, count));
    return vec4f(mix(vec3f(0.0, 0.1, 0.16), vec3f(1.0), rise) + vec3f(0.0, 0.0, blue), 1.0);
}

@fragment
fn map(@location(0) uv: vec2f) -> @location(0) vec4f {
    // The nudge keeps off the borders between cells, where drivers round differently.
    let at = (uv - 0.5) * resolution / resolution.y * GRID.y + GRID / 2.0 + 0.01;
    let cell = vec2u(clamp(at, vec2f(0.0), GRID - 1.0));
    return heat(f32(counts[cell.y * u32(GRID.x) + cell.x]));
}

@fragment
fn scale(@location(0) uv: vec2f) -> @location(0) vec4f {
    return heat(floor(uv.x * 13.0));
}

// Writes the total from a strip of the ten digits, so that it never has to leave the GPU.
@fragment
fn number(@location(0) uv: vec2f) -> @location(0) vec4f {
    let leading = total / u32(round(pow(10.0, floor(8.0 - uv.x * 8.0))));
    let within = vec2f((f32(leading % 10u) + fract(uv.x * 8.0)) / 10.0, uv.y);
    let ink = textureSampleGrad(digits, digits_sampler, within, dpdx(uv) * 0.8, dpdy(uv));
    return ink * f32(leading > 0u);
}
