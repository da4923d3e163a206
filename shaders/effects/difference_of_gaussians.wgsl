// Two Gaussians, one axis at a time. One pixel of the images on the way holds four columns, and each
// axis is blurred for four neighbours at once, which so share their taps.

#include "builtin:shaders/effects/fours.wgsl"
#include "builtin:shaders/effects/source.wgsl"

// The radius, if it never changes. A loop that a CPU driver can unroll runs twice as fast.
override RADIUS = -1;
// For a target of 8 bits, a pixel of `greys` holds four rows as well, a byte for each.
override IS_COARSE = false;

struct Kernels {
    // Tap i weighs middle * ratio^(i²). x is of the narrow Gaussian, and y of the wide one.
    middle: vec2f,
    ratio: vec2f,
    radius: i32,
    tau: f32,
    phi: f32,
}

var<uniform> kernels: Kernels;
var narrow: texture_2d<f32>;
var narrow_sampler: sampler;
var wide: texture_2d<f32>;
var wide_sampler: sampler;
var greys: texture_2d<u32>;

fn radius() -> i32 {
    return select(kernels.radius, RADIUS, RADIUS >= 0);
}

// Taps go outward from the middle of pixels 0 to 3: in round i they are pixels 2 + i and 1 - i.
struct Walk {
    // What the first of these weighs in each of the four. The second's weights are the reverse.
    weights: vec4f,
    step: f32,
    growth: f32,
}

// Before round 0.
fn walk_from(middle: f32, ratio: f32) -> Walk {
    let beside = select(0.0, middle * ratio, radius() >= 1);
    return Walk(vec4f(beside, middle, beside, 0.0), ratio * ratio * ratio, ratio * ratio);
}

// i² grows by odd numbers, so two products give each weight.
fn walked(walk: Walk, round: i32) -> Walk {
    let farthest = select(0.0, walk.weights.x * walk.step, round + 2 <= radius());
    return Walk(vec4f(farthest, walk.weights.xyz), walk.step * walk.growth, walk.growth);
}

fn brightness(at: vec2i) -> f32 {
    return dot(texel(at).rgb, vec3f(0.299, 0.587, 0.114));
}

struct Means {
    @location(0) narrow: vec4f,
    @location(1) wide: vec4f,
}

@fragment
fn across(@builtin(position) position: vec4f) -> Means {
    let at = vec2i(position.xy) * vec2i(4, 1);
    var near = walk_from(kernels.middle.x, kernels.ratio.x);
    var far = walk_from(kernels.middle.y, kernels.ratio.y);
    var means: Means;
    for (var round = 0; round < radius() + 2; round++) {
        near = walked(near, round);
        far = walked(far, round);
        let right = brightness(at + vec2i(2 + round, 0));
        let left = brightness(at + vec2i(1 - round, 0));
        means.narrow += right * near.weights + left * near.weights.wzyx;
        means.wide += right * far.weights + left * far.weights.wzyx;
    }
    return means;
}

// The four columns of four rows, of which the first is at `at`.
fn blurred(image: texture_2d<f32>, nearest: sampler, at: vec2f, start: Walk) -> mat4x4f {
    let pixel_size = 1.0 / vec2f(textureDimensions(image));
    var walk = start;
    var sums: mat4x4f;
    for (var round = 0; round < radius() + 2; round++) {
        walk = walked(walk, round);
        let below = textureSample(image, nearest, (at + vec2f(0.0, f32(2 + round))) * pixel_size);
        let above = textureSample(image, nearest, (at + vec2f(0.0, f32(1 - round))) * pixel_size);
        sums[0] += below * walk.weights.x + above * walk.weights.w;
        sums[1] += below * walk.weights.y + above * walk.weights.z;
        sums[2] += below * walk.weights.z + above * walk.weights.y;
        sums[3] += below * walk.weights.w + above * walk.weights.x;
    }
    return sums;
}

fn shade(near: vec4f, far: vec4f) -> vec4f {
    let difference = 50.0 * (near - kernels.tau * far);
    let grey = 2.0 * smoothstep(vec4f(-2.0), vec4f(2.0), kernels.phi * difference);
    return select(grey, vec4f(1.0), difference > vec4f(0.0));
}

@fragment
fn down(@builtin(position) position: vec4f) -> @location(0) vec4u {
    let at = vec2f(position.x, select(position.y, 4.0 * position.y - 1.5, IS_COARSE));
    let near = blurred(narrow, narrow_sampler, at, walk_from(kernels.middle.x, kernels.ratio.x));
    let far = blurred(wide, wide_sampler, at, walk_from(kernels.middle.y, kernels.ratio.y));
    if !IS_COARSE {
        return bitcast<vec4u>(shade(near[0], far[0]));
    }
    let columns = transpose(mat4x4f(
        shade(near[0], far[0]), shade(near[1], far[1]), shade(near[2], far[2]), shade(near[3], far[3]),
    ));
    return vec4u(pack4x8unorm(columns[0]), pack4x8unorm(columns[1]), pack4x8unorm(columns[2]), pack4x8unorm(columns[3]));
}

@fragment
fn spread(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2u(vec2i(position.xy));
    let column = one_of(textureLoad(greys, at >> vec2u(2u, select(0u, 2u, IS_COARSE)), 0), at.x);
    let byte = (column >> (8u * (at.y & 3u))) & 0xffu;
    let grey = select(bitcast<f32>(column), f32(i32(byte)) * (1.0 / 255.0), IS_COARSE);
    return vec4f(vec3f(grey), textureLoad(source, at, 0).a);
}
