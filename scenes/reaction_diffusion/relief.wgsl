// Lights the second chemical as if it were a height.

var<uniform> resolution: vec2f;
var dish: texture_2d<f32>;
var dish_sampler: sampler;

fn height(uv: vec2f) -> f32 {
    return textureSample(dish, dish_sampler, uv).g;
}

@fragment
fn paint(@location(0) screen: vec2f) -> @location(0) vec4f {
    // The dish fills a picture of any shape without stretching.
    let size = vec2f(textureDimensions(dish));
    let fit = resolution / size;
    let uv = 0.5 + (screen - 0.5) * fit / max(fit.x, fit.y);

    let d = vec3f(0.75 / size, 0.0);
    let near = vec4f(height(uv - d.xz), height(uv + d.xz), height(uv - d.zy), height(uv + d.zy));
    let level = dot(near, vec4f(0.25));
    let normal = normalize(vec3f(near.x - near.y, near.z - near.w, 0.16));

    let outward = length((uv - 0.5) * size) / size.y;
    let coral = mix(vec3f(1.0, 0.55, 0.13), vec3f(0.8, 0.06, 0.14), smoothstep(0.0, 0.65, outward));
    let sea = mix(vec3f(0.002, 0.012, 0.03), vec3f(0.0, 0.09, 0.13), smoothstep(0.0, 0.12, level));
    let solid = smoothstep(0.14, 0.2, level);
    let diffuse = max(dot(normal, normalize(vec3f(-0.5, -0.6, 0.6))), 0.0);
    let gloss = pow(max(dot(normal, normalize(vec3f(-0.25, -0.3, 0.9))), 0.0), 40.0);
    let color = mix(sea, coral, solid) * (0.15 + diffuse) + 0.35 * gloss * solid;
    return vec4f(pow(color, vec3f(1.0 / 2.2)), 1.0);
}
