// Transform feedback: copies one slot of each listed record into a buffer.

struct Arguments {
    count: u32,
    record_slots: u32,
    slot: u32,
    components: u32,
    // In the buffer, in words.
    start: u32,
    stride: u32,
    per_row: u32,
}

@group(0) @binding(0) var<uniform> arguments: Arguments;
@group(0) @binding(1) var<storage> records: array<vec4u>;
@group(0) @binding(2) var<storage> list: array<u32>;
@group(0) @binding(4) var<storage, read_write> captured: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = id.y * arguments.per_row + id.x;
    if index >= arguments.count {
        return;
    }
    let value = records[list[index] * arguments.record_slots + arguments.slot];
    for (var component = 0u; component < arguments.components; component++) {
        captured[arguments.start + index * arguments.stride + component] = value[component];
    }
}
