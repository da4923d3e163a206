// Sun and sky on a matte surface. The vertex stage is the built-in one.

struct Settings {
    to_map: mat4x4f,
    sun_position: vec3f,
    softness: f32,
    albedo: vec3f,
    bias: f32,
}

var<uniform> settings: Settings;
var shadow_map: texture_depth_2d;
var shadow_map_sampler: sampler_comparison;

// How much of the sun reaches a point. Each tap compares four texels and blends the answers.
fn sunlight(world: vec3f) -> f32 {
    let clip = settings.to_map * vec4f(world, 1.0);
    let uv = clip.xy * vec2f(0.5, -0.5) + 0.5;
    let spread = 0.5 * settings.softness / vec2f(textureDimensions(shadow_map));
    var sum = 0.0;
    for (var tap = 0; tap < 4; tap++) {
        let corner = vec2f(vec2i(tap % 2, tap / 2)) * 2.0 - 1.0;
        sum += textureSampleCompareLevel(shadow_map, shadow_map_sampler, uv + corner * spread, min(clip.z, 1.0));
    }
    return sum / 4.0;
}

@fragment
fn paint(@location(1) normal: vec3f, @location(2) world: vec3f) -> @location(0) vec4f {
    let n = normalize(normal);
    let facing = max(dot(n, normalize(settings.sun_position)), 0.0);
    // Stepping off the surface keeps it from shadowing itself.
    let sun = vec3f(2.9, 1.7, 0.55) * facing * sunlight(world + n * settings.bias);
    let sky = mix(vec3f(0.45, 0.22, 0.12), vec3f(0.13, 0.17, 0.42), n.y * 0.5 + 0.5);
    let exposure = 1.4 / (1.0 + 0.025 * dot(world.xz, world.xz));
    return vec4f(1.0 - exp(-exposure * settings.albedo * (sun + sky)), 1.0);
}
