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
    let particle = particles[index / 3u];
    let head = view.mvp * vec4f(particle.position, 1.0);
    let tail = view.mvp * vec4f(particle.position - particle.velocity * 0.05, 1.0);

    // Two corners lie a pixel to each side of the head, and the third is the tail.
    let along = normalize((head.xy / head.w - tail.xy / tail.w) * view.resolution);
    let aside = vec4f(vec2f(-along.y, along.x) * 2.0 / view.resolution * head.w, 0.0, 0.0);
    let corners = array(head + aside, head - aside, tail);

    // Slow is gold and fast is blue.
    let pace = length(particle.velocity) / 4.5;
    let warm = mix(vec3f(1.4, 0.5, 0.06), vec3f(0.8, 0.05, 0.2), smoothstep(0.2, 0.6, pace));
    let color = mix(warm, vec3f(0.02, 0.25, 1.0), smoothstep(0.5, 1.0, pace));
    // The width is in pixels, so in a larger picture a streak must be brighter.
    return Vertex(corners[index % 3u], color * f32(index % 3u < 2u) * view.resolution.y / 2400.0);
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return vec4f(vertex.color, 0.0);
}
