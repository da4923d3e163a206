// The true median of each colour channel, with no sorting: the range that holds it is halved, and
// shrunk to the values that are there, until one is left.

#include "builtin:shaders/effects/source.wgsl"

var<uniform> radius: i32;

@fragment
fn main(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let own = texel(at);
    let half = f32(2 * radius * (radius + 1));
    var low = vec3f(-3.0e38);
    var high = vec3f(3.0e38);
    var guess = own.rgb;
    for (var round = 0; round < 96 && any(low < high); round++) {
        var count = vec3f(0.0);
        var below = low;
        var above = high;
        var least = high;
        var most = low;
        for (var y = -radius; y <= radius; y++) {
            for (var x = -radius; x <= radius; x++) {
                let value = texel(at + vec2i(x, y)).rgb;
                let is_below = value <= guess;
                count += select(vec3f(0.0), vec3f(1.0), is_below);
                below = max(below, select(low, value, is_below));
                above = min(above, select(value, high, is_below));
                least = min(least, value);
                most = max(most, value);
            }
        }
        let is_in_lower = count > vec3f(half);
        low = select(above, max(low, least), is_in_lower);
        high = select(min(high, most), below, is_in_lower);
        let middle = low / 2.0 + high / 2.0;
        guess = select(low, middle, middle < high);
    }
    return vec4f(low, own.a);
}
