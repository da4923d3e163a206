fn spot(at: vec2f, middle: vec2f, radius: f32) -> f32 {
    return 1.0 - smoothstep(0.0, radius, distance(at, middle));
}
