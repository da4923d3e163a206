struct Particle {
    position: vec3f,
    velocity: vec3f,
}
