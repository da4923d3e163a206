struct Water {
    resolution: vec2f,
    time: f32,
    refraction: f32,
    tint: vec3f,
    caustics: f32,
}

var<uniform> water: Water;
var pool: texture_2d<f32>;
var pool_sampler: sampler;

@fragment
fn paint(@location(0) uv: vec2f) -> @location(0) vec4f {
    let aspect = vec2f(water.resolution.x / water.resolution.y, 1.0);

    // A few waves in different directions. Each is bent by those before it, which hides the pattern.
    var slope = vec2f();
    var curvature = 0.0;
    for (var wave = 0.0; wave < 6.0; wave += 1.0) {
        let direction = vec2f(cos(wave * 2.4), sin(wave * 2.4));
        let phase = dot((uv - 0.5) * aspect + 0.018 * slope, direction) * (13.0 + 4.5 * wave)
            + water.time * (1.2 + 0.25 * wave);
        slope += direction * cos(phase);
        curvature += sin(phase);
    }

    // The displacement: a tilted surface shows another part of the floor.
    let below = textureSample(pool, pool_sampler, uv + 0.005 * water.refraction * slope / aspect).rgb;

    // The tint: water takes red from what is below it, and its crests gather light into bright lines.
    let gathered = water.caustics * (0.26 * exp(-3.0 * abs(curvature - 1.2)) + 0.016 * curvature);
    let depth = 0.2 + 0.8 * smoothstep(0.1, 0.75, distance(uv, vec2f(0.5)));
    let color = below * mix(vec3f(1.15), water.tint * 0.85, depth) + gathered * water.tint;
    return vec4f(color, 1.0);
}
