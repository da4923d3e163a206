var<uniform> view_projection: mat4x4f;
var<uniform> teapots: f32;
var<uniform> resolution: vec2u;
var<storage, read_write> counts: array<atomic<u32>>;
var<storage, read_write> total: atomic<u32>;

// Stands the instances in a ring.
@vertex
fn place(@builtin(instance_index) index: u32, @location(0) position: vec3f) -> @builtin(position) vec4f {
    let angle = radians(360.0) * f32(index) / teapots;
    let turn = mat2x2f(cos(angle), sin(angle), -sin(angle), cos(angle));
    let ground = turn * (position.xz + vec2f(0.0, 2.15));
    return view_projection * vec4f(ground.x, position.y, ground.y, 1.0);
}

// Fragments of one pixel may run at the same time. Only an atomic addition loses none of them.
@fragment
fn count(@builtin(position) at: vec4f) {
    atomicAdd(&counts[u32(at.y) * resolution.x + u32(at.x)], 1u);
    atomicAdd(&total, 1u);
}
