// Rings of small tiles, laid as a flower.

@fragment
fn paint(@location(2) world: vec3f) -> @location(0) vec4f {
    let across = length(world.xy) * 16.0;
    let ring = floor(across);
    let tiles = 6.0 * ring + 3.0;
    let along = atan2(world.y, world.x) / radians(360.0) * tiles;
    let tile = floor(along);

    let petals = ring / 7.0 + 0.22 * cos((tile + 0.5) / tiles * radians(360.0) * 8.0) * min(ring / 8.0, 1.0);
    let glaze = mix(vec3f(0.08, 0.25, 0.48), vec3f(0.25, 0.62, 0.68), smoothstep(0.1, 0.9, fract(petals)));
    let unevenness = 0.94 + 0.08 * sin(tile * tile * 1.7 + ring * 5.3);
    let edge = 0.5 - abs(fract(vec2f(across, along)) - 0.5);
    return vec4f(glaze * unevenness * mix(0.72, 1.0, smoothstep(0.02, 0.12, min(edge.x, edge.y))), 1.0);
}
