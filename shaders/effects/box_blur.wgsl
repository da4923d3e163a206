// A box blur of 8-bit colour, in which one pixel of the images on the way holds those of four rows.
// Going down, the four share their taps; going across, one tap serves all four.

#include "builtin:shaders/effects/source.wgsl"

// The radius, if it never changes. A loop that a CPU driver can unroll runs twice as fast.
override RADIUS = -1;

// At most 128, so that a sum fits 16 bits.
var<uniform> reach: i32;
var stacked: texture_2d<u32>;

fn radius() -> i32 {
    return select(reach, RADIUS, RADIUS >= 0);
}

@fragment
fn down(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2i(position.xy) * vec2i(1, 4);
    let r = radius();
    var first = texel(at);
    for (var offset = 1; offset <= r; offset++) {
        first += texel(at - vec2i(0, offset)) + texel(at + vec2i(0, offset));
    }
    let second = first + texel(at + vec2i(0, 1 + r)) - texel(at + vec2i(0, -r));
    let third = second + texel(at + vec2i(0, 2 + r)) - texel(at + vec2i(0, 1 - r));
    let fourth = third + texel(at + vec2i(0, 3 + r)) - texel(at + vec2i(0, 2 - r));
    let share = 1.0 / f32(2 * r + 1);
    return vec4u(
        pack4x8unorm(first * share), pack4x8unorm(second * share),
        pack4x8unorm(third * share), pack4x8unorm(fourth * share),
    );
}

fn mean(sums: vec4u) -> vec4u {
    return vec4u(vec4f(sums) / f32(2 * radius() + 1) + 0.5);
}

// Red and blue are summed as the halves of one number, and so are green and alpha.
@fragment
fn across(@builtin(position) position: vec4f) -> @location(0) vec4u {
    const EVEN = vec4u(0x00ff00ffu);
    let at = vec2i(position.xy);
    let last = i32(textureDimensions(stacked).x) - 1;
    let own = textureLoad(stacked, at, 0);
    var even = own & EVEN;
    var odd = (own >> vec4u(8u)) & EVEN;
    for (var offset = 1; offset <= radius(); offset++) {
        let left = textureLoad(stacked, vec2i(max(at.x - offset, 0), at.y), 0);
        let right = textureLoad(stacked, vec2i(min(at.x + offset, last), at.y), 0);
        even += (left & EVEN) + (right & EVEN);
        odd += ((left >> vec4u(8u)) & EVEN) + ((right >> vec4u(8u)) & EVEN);
    }
    let low = mean(even & vec4u(0xffffu)) + mean(odd & vec4u(0xffffu)) * 0x100u;
    let high = mean(even >> vec4u(16u)) + mean(odd >> vec4u(16u)) * 0x100u;
    return low + high * 0x10000u;
}

@fragment
fn spread(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2u(position.xy);
    let four = textureLoad(stacked, vec2u(at.x, at.y >> 2u), 0);
    let two = select(four.xy, four.zw, (at.y & 2u) != 0u);
    return unpack4x8unorm(select(two.x, two.y, (at.y & 1u) != 0u));
}
