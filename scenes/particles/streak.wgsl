#include "particle.wgsl"

struct View {
    mvp: mat4x4f,
    resolution: vec2f,
}

var<uniform> view: View;
var<storage, read> particles: array<Particle>;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) color: vec3f,
}

@vertex
fn place(@builtin(vertex_index) index: u32) -> Vertex {
    let particle = particles[index / 2u];
    let tail = f32(index % 2u);
    let position = particle.position - particle.velocity * 0.04 * tail;
    // Slow is gold and fast is blue.
    let pace = length(particle.velocity) / 4.5;
    let warm = mix(vec3f(1.4, 0.5, 0.06), vec3f(0.8, 0.05, 0.2), smoothstep(0.2, 0.6, pace));
    let color = mix(warm, vec3f(0.02, 0.25, 1.0), smoothstep(0.5, 1.0, pace));
    // A line is one pixel wide at any size, so in a larger picture it must be brighter.
    return Vertex(view.mvp * vec4f(position, 1.0), color * (1.0 - tail) * view.resolution.y / 2000.0);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return vec4f(vertex.color, 0.0);
}
