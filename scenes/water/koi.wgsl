// Each instance is a strip that is bent along its own circle, with a wave running toward the tail.

struct Fish {
    mvp: mat4x4f,
    shade: vec4f,
    time: f32,
}

var<uniform> fish: Fish;
var koi: texture_2d<f32>;
var koi_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn place(@builtin(instance_index) instance: u32, @location(0) position: vec2f, @location(1) uv: vec2f) -> Vertex {
    let index = f32(instance);
    let orbit = 0.42 + 0.13 * index;
    let angle = index * 2.35 + 0.9 + (position.x * 0.36 + fish.time * 0.22) / orbit;
    let sway = 0.035 * (1.0 - uv.x) * sin(position.x * 3.0 + fish.time * 4.0 + index);
    let at = (orbit - position.y * 0.18 + sway) * vec2f(cos(angle), sin(angle));
    // The texture has two fish, one above the other.
    return Vertex(fish.mvp * vec4f(at, 0.0, 1.0), vec2f(uv.x, (uv.y + index % 2.0) / 2.0));
}

@fragment
fn paint(vertex: Vertex) -> @location(0) vec4f {
    return textureSample(koi, koi_sampler, vertex.uv) * fish.shade;
}
