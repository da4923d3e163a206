// Sums blocks of pixels, on the way to the log-average luminance of an image.

#include "builtin:shaders/effects/log_factor.wgsl"

// The side of a block. In the first pass it is at most `FACTORS`.
override BLOCK = 16;

// In the last pass, how many pixels the image has; before that, 0.
var<uniform> pixels: f32;
var source: texture_2d<f32>;

// Its loops have a fixed length, so that a CPU driver can unroll them.
@fragment
fn first(@builtin(position) position: vec4f) -> @location(0) f32 {
    let last = vec2i(textureDimensions(source)) - 1;
    var sum = 0.0;
    for (var y = 0; y < BLOCK; y++) {
        var product = 1.0;
        for (var x = 0; x < BLOCK; x++) {
            let at = vec2i(position.xy) * BLOCK + vec2i(x, y);
            product *= select(log_factor(textureLoad(source, min(at, last), 0).rgb), 1.0, any(at > last));
        }
        sum += log(product);
    }
    return sum;
}

@fragment
fn further(@builtin(position) position: vec4f) -> @location(0) f32 {
    let start = vec2i(position.xy) * BLOCK;
    let end = min(start + BLOCK, vec2i(textureDimensions(source)));
    var sum = 0.0;
    for (var y = start.y; y < end.y; y++) {
        for (var x = start.x; x < end.x; x++) {
            sum += textureLoad(source, vec2i(x, y), 0).r;
        }
    }
    return select(sum, exp(sum / pixels), pixels > 0.0);
}
