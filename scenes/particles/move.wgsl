#include "particle.wgsl"

struct Step {
    frame: u32,
    delta: f32,
    speed: f32,
    swirl: f32,
}

var<uniform> step: Step;
var<storage, read_write> particles: array<Particle>;

// Aizawa's equations, with y as the axis: up through the middle, and down around the outside.
fn flow(p: vec3f) -> vec3f {
    let around = (p.y - 0.7) * p.xz + step.swirl * vec2f(-p.z, p.x);
    let rise = 0.6 + 0.95 * p.y - p.y * p.y * p.y / 3.0 - dot(p.xz, p.xz) * (1.0 + 0.25 * p.y);
    return vec3f(around.x, rise + 0.1 * p.y * p.x * p.x * p.x, around.y);
}

// The midpoint method: a plain Euler step would spiral outward.
fn advance(particle: Particle, dt: f32) -> Particle {
    let velocity = flow(particle.position + flow(particle.position) * dt / 2.0);
    return Particle(particle.position + velocity * dt, velocity);
}

fn random(seed: u32) -> f32 {
    var bits = seed * 2654435769u;
    bits = (bits ^ (bits >> 15u)) * 2654435769u;
    bits = (bits ^ (bits >> 13u)) * 2654435769u;
    return f32(bits >> 8u) / 16777216.0;
}

// Each particle starts on a line and is carried some way along, so that frame 0 already shows the attractor.
fn born(index: u32) -> Particle {
    var particle = Particle(vec3f(0.03 + 0.5 * random(index * 2u), 0.0, 0.0), vec3f());
    let head_start = 12.0 * random(index * 2u + 1u);
    for (var count = 0; count < 300; count++) {
        particle = advance(particle, head_start / 300.0);
    }
    return particle;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&particles) {
        return;
    }
    if step.frame == 0u {
        particles[id.x] = born(id.x);
    }
    particles[id.x] = advance(particles[id.x], step.delta * step.speed);
}
