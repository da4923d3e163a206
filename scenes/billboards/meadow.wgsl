// A clearing that fades into the haze.

@fragment
fn ground(@location(2) world: vec3f) -> @location(0) vec4f {
    let away = length(world.xz);
    let grass = mix(vec3f(0.80, 0.78, 0.46), vec3f(0.42, 0.56, 0.36), smoothstep(1.0, 4.5, away));
    return vec4f(mix(grass, vec3f(0.969, 0.875, 0.753), smoothstep(4.0, 15.0, away)), 1.0);
}
