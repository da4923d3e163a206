// A box blur of 8-bit colour, in which one pixel of the images on the way holds those of four columns.
// Going across, the four share their taps; going down, one tap serves all four. For a wide box the
// image is turned between the two, to hold four rows, so that one tap reads four.

#include "builtin:shaders/effects/fours.wgsl"
#include "builtin:shaders/effects/source.wgsl"

// The radius, if it never changes. A loop that a CPU driver can unroll runs twice as fast.
override RADIUS = -1;
// Whether `spread` is given a turned image.
override IS_TURNED = false;

// At most 128, so that a sum fits 16 bits.
var<uniform> reach: i32;
var stacked: texture_2d<u32>;

fn radius() -> i32 {
    return select(reach, RADIUS, RADIUS >= 0);
}

@fragment
fn across(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2i(position.xy) * vec2i(4, 1);
    let r = radius();
    var first = texel(at);
    for (var offset = 1; offset <= r; offset++) {
        first += texel(at - vec2i(offset, 0)) + texel(at + vec2i(offset, 0));
    }
    let second = first + texel(at + vec2i(1 + r, 0)) - texel(at + vec2i(-r, 0));
    let third = second + texel(at + vec2i(2 + r, 0)) - texel(at + vec2i(1 - r, 0));
    let fourth = third + texel(at + vec2i(3 + r, 0)) - texel(at + vec2i(2 - r, 0));
    let share = 1.0 / f32(2 * r + 1);
    return vec4u(
        pack4x8unorm(first * share), pack4x8unorm(second * share),
        pack4x8unorm(third * share), pack4x8unorm(fourth * share),
    );
}

// Red and blue are summed as the halves of one number, and so are green and alpha.
fn even(pixels: vec4u) -> vec4u {
    return pixels & vec4u(0x00ff00ffu);
}

fn odd(pixels: vec4u) -> vec4u {
    return even(pixels >> vec4u(8u));
}

// By way of signed numbers, which a CPU converts faster.
fn mean(sums: vec4u) -> vec4u {
    return vec4u(vec4i(vec4f(vec4i(sums)) * (1.0 / f32(2 * radius() + 1)) + 0.5));
}

fn means(evens: vec4u, odds: vec4u) -> vec4u {
    let low = mean(evens & vec4u(0xffffu)) + mean(odds & vec4u(0xffffu)) * 0x100u;
    let high = mean(evens >> vec4u(16u)) + mean(odds >> vec4u(16u)) * 0x100u;
    return low + high * 0x10000u;
}

// The pixel `offset` rows below `at`. Beyond the edge it gives the nearest.
fn below(at: vec2i, offset: i32) -> vec4u {
    return textureLoad(stacked, vec2i(at.x, clamp(at.y + offset, 0, i32(textureDimensions(stacked).y) - 1)), 0);
}

@fragment
fn down(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2i(position.xy);
    let own = below(at, 0);
    var evens = even(own);
    var odds = odd(own);
    for (var offset = 1; offset <= radius(); offset++) {
        let upper = below(at, -offset);
        let lower = below(at, offset);
        evens += even(upper) + even(lower);
        odds += odd(upper) + odd(lower);
    }
    return means(evens, odds);
}

// From four columns in a pixel to four rows.
@fragment
fn turn(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2i(position.xy);
    let top = vec2i(at.x >> 2u, 4 * at.y);
    let column = u32(at.x);
    return vec4u(
        one_of(below(top, 0), column), one_of(below(top, 1), column),
        one_of(below(top, 2), column), one_of(below(top, 3), column),
    );
}

// Of a turned image. Beyond the edge all four are the nearest row.
fn four_rows(at: vec2i, offset: i32) -> vec4u {
    let y = at.y + offset;
    let four = below(at, offset);
    return select(select(four, four.xxxx, y < 0), four.wwww, y >= i32(textureDimensions(stacked).y));
}

// They begin `start` rows below the first that `at` holds.
fn three_rows(at: vec2i, start: i32) -> vec3u {
    let first = four_rows(at, start >> 2u);
    let second = four_rows(at, (start >> 2u) + 1);
    let four = select(first, vec4u(first.zw, second.xy), (start & 2) != 0);
    return select(four.xyz, four.yzw, (start & 1) != 0);
}

// The sum of `parts`, and that after each of three changes.
fn slid(parts: vec4u, changes: vec4u) -> vec4u {
    let first = parts.x + parts.y + parts.z + parts.w;
    return first + vec4u(0u, changes.x, changes.x + changes.y, changes.x + changes.y + changes.z);
}

@fragment
fn down_turned(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2i(position.xy);
    let r = radius();
    var evens = vec4u(0u);
    var odds = vec4u(0u);
    for (var offset = -r >> 2u; offset <= r >> 2u; offset++) {
        let is_inside = abs(4 * offset + vec4i(0, 1, 2, 3)) <= vec4i(r);
        let four = select(vec4u(0u), four_rows(at, offset), is_inside);
        evens += even(four);
        odds += odd(four);
    }
    let entering = vec4u(three_rows(at, r + 1), 0u);
    let leaving = vec4u(three_rows(at, -r), 0u);
    return means(slid(evens, even(entering) - even(leaving)), slid(odds, odd(entering) - odd(leaving)));
}

@fragment
fn spread(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2u(vec2i(position.xy));
    let four = textureLoad(stacked, at >> select(vec2u(2u, 0u), vec2u(0u, 2u), IS_TURNED), 0);
    let bytes = vec4u(one_of(four, select(at.x, at.y, IS_TURNED))) >> vec4u(0u, 8u, 16u, 24u);
    // `unpack4x8unorm` would divide.
    return vec4f(vec4i(bytes & vec4u(0xffu))) * (1.0 / 255.0);
}
