var<storage, read_write> places: array<vec4f>;
var<uniform> frame: f32;
var<uniform> delta: f32;

@compute @workgroup_size(8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&places) {
        return;
    }
    var place = places[id.x].xy;
    if frame == 0.0 {
        let angle = f32(id.x) * 2.39996;
        place = vec2f(cos(angle), sin(angle)) * 0.24 * sqrt(f32(id.x + 1u));
    }
    places[id.x] = vec4f(place + delta * vec2f(-place.y, place.x), 0.0, 1.0);
}
