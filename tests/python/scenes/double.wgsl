var photo: texture_2d<f32>;
var<storage, read_write> squares: array<u32>;

@compute @workgroup_size(1)
fn count(@builtin(global_invocation_id) id: vec3u) {
    squares[id.x] = id.x * id.x;
}

@fragment
fn paint(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return 2.0 * textureLoad(photo, vec2i(at.xy), 0);
}
